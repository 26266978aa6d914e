"""The result of `risk`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sirneo.analyses.common.ceiling import Total
from sirneo.analyses.common.presenting import (
    amount_fields,
    evidence_fields,
    evidence_sentence,
    from_chains,
    probability_columns,
    probability_scores,
    stated,
)
from sirneo.analyses.common.timeline import Timeline
from sirneo.analyses.risk.doubt import Doubt
from sirneo.basics.arrays import Floats, Ints, Nodes
from sirneo.basics.promised import members
from sirneo.basics.wording import count
from sirneo.options.methods import CHAINS, Kind
from sirneo.values.ranged import Ranged
from sirneo.values.result import Column, Result, Scores, highest_first, json_ids, records


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RiskResult(Result):
    """Arrays follow `network.ids`. `size_distribution[k]` is the chance that k are infected."""

    __all__ = members("risk expected_size expected_cost size_distribution fitting_runs")

    size_distribution: Floats | None
    fitting_runs: int | None
    risks: Ranged[Floats]
    _size: Total
    _cost: Total
    _has_costs: bool
    case_nodes: Nodes
    immune_nodes: Nodes
    _evidence: Ranged[float] | None
    timeline: Timeline | None
    _doubted: tuple[str, ...] = ()
    doubt: Doubt | None = None

    @property
    def risk(self) -> dict[Any, float]:
        """Each node's probability of ever being infected, by id."""
        return dict(zip(self.network.ids, self.risks.value.tolist(), strict=True))

    @property
    def expected_size(self) -> float:
        return self._size.value

    @property
    def expected_cost(self) -> float:
        return self._cost.value

    def headline(self) -> list[str]:
        known = (
            f", including {count(len(self.case_nodes), 'known case')}"
            if len(self.case_nodes)
            else ""
        )
        size = stated(self._size.ranged, self.kind)
        lines = [f"Expected number infected: {size} of {self.network.nodes:,}{known}."]
        if self.doubt is not None:
            lines += self.doubt.sentences()
        if self._has_costs:
            lines.append(f"Expected cost: {stated(self._cost.ranged, self.kind)}.")
        if self.size_distribution is not None:
            shares = np.array([0.05, 0.5, 0.95]) - 1e-12
            few, middle, many = np.searchsorted(self.size_distribution.cumsum(), shares).tolist()
            if few < many:
                lines.append(
                    f"Half of outbreaks infect {middle:,} or fewer; "
                    f"9 in 10 infect between {few:,} and {many:,}."
                )
        if self.timeline is not None:
            lines += self.timeline.sentences("step" if self.network.time is None else "time")
        if self._evidence is not None or self.method == CHAINS:
            lines.append(evidence_sentence(self._evidence, self.kind, self.fitting_runs))
        return lines

    def certainty(self) -> str:
        said = from_chains(super().certainty(), self.method)
        sampled = self.kind == "estimate"
        if self._doubted:
            said += f" They average over the doubt about {', '.join(self._doubted)}"
            if self.doubt is None:
                return f"{said}, as the evidence weighs it; `sirneo infer` tells how far it goes."
            said += "; the intervals are the error of sampling alone." if sampled else "."
        if any(name.partition(".")[0] == "p" for name in self._doubted):
            return said
        return (
            f"{said} {'The intervals take' if sampled else 'They take'} p as given; if it is a "
            "guess, give a range, as in --p uniform:LOW:HIGH."
        )

    def _order(self) -> Ints:
        return highest_first(self.risks.value)

    def table(self) -> list[Column]:
        order = self._order()
        heading = {"upper-bound": "Risk, at most", "approximation": "Risk, roughly"}.get(self.kind)
        columns = [
            Column("id", "Node", json_ids(self.network, order)),
            *probability_columns("risk", heading or "Risk", self.risks, order, self.kind),
        ]
        if self.timeline is not None:
            labels, points = [*self.timeline.labels, None], self.timeline.median_points()
            times = [labels[point] for point in points[order].tolist()]
            columns.append(Column("median_time", "Median time", times))
        return columns

    def extra_tables(self) -> dict[str, list[Column]]:
        return {} if self.timeline is None else {"timeline": self.timeline.columns()}

    def kind_of(self, table: str | None) -> Kind:
        return self.timeline.kind if table and self.timeline is not None else self.kind

    def _fields(self) -> dict[str, Any]:
        sizes, nodes = self.size_distribution, records(self.table())
        fields: dict[str, Any] = {
            **amount_fields("expected_size", self._size.ranged),
            **amount_fields("expected_cost", self._cost.ranged),
            "size_distribution": None if sizes is None else sizes.tolist(),
        }
        if self.doubt is not None:
            fields["doubt"] = self.doubt.to_dict()
        if self._evidence is not None or self.method == CHAINS:
            fields |= evidence_fields(self._evidence, self.fitting_runs)
        if self.timeline is not None:
            fields["timeline"] = self.timeline.to_dict()
            for node, so_far in zip(nodes, self.timeline.by_step.T[self._order()], strict=True):
                node["risk_by_step"] = so_far.tolist()
        return fields | {"nodes": nodes}

    def scores(self) -> Scores:
        columns = probability_scores(self.risks)
        if self.timeline is not None:
            columns["_time"] = self.timeline.median_times()
        return Scores("risk", columns)
