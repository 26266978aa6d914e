"""The result of `risk`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sirneo.analyses.common.answer import Amount, Values
from sirneo.analyses.common.timeline import Timeline
from sirneo.basics.arrays import Floats, Ints, Nodes
from sirneo.basics.wording import amount, count, percent
from sirneo.values.result import (
    Column,
    Kind,
    Result,
    Scores,
    highest_first,
    json_ids,
    listed,
    records,
)


def stated(value: Amount, kind: Kind, show: Any = amount) -> str:
    """A number with what is promised about it."""
    if kind == "estimate":
        return f"{show(value.value)} (95% interval {show(value.low)} to {show(value.high)})"
    prefix = {"exact": "", "upper-bound": "at most ", "approximation": "roughly "}[kind]
    return f"{prefix}{show(value.value)}"


def amount_fields(name: str, value: Amount) -> dict[str, float | None]:
    return {name: value.value, f"{name}_low": value.low, f"{name}_high": value.high}


def probability_columns(
    name: str, heading: str, values: Values, order: Ints, kind: Kind
) -> list[Column]:
    """A probability with its interval, which readers are shown only for an estimate."""
    sampled = kind == "estimate"
    return [
        Column(name, heading, listed(values.value, order), percent),
        Column("low", "Low" * sampled, listed(values.low, order), percent),
        Column("high", "High" * sampled, listed(values.high, order), percent),
    ]


def probability_scores(values: Values) -> dict[str, list[Any]]:
    order = np.arange(len(values.value))
    return {
        suffix: listed(each, order)
        for suffix, each in zip(("", "_low", "_high"), values, strict=True)
    }


def evidence_sentence(evidence: Amount, kind: Kind, fitting_runs: int | None) -> str:
    fit = "" if fitting_runs is None else f"; {fitting_runs:,} runs fit them"
    return f"Given the test results, whose chance was {stated(evidence, kind, percent)}{fit}."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RiskResult(Result):
    """Arrays follow `network.ids`. `size_distribution[k]` is the chance that k are infected."""

    size_distribution: Floats | None
    fitting_runs: int | None
    _risk: Values
    _size: Amount
    _cost: Amount
    _has_costs: bool
    _cases: Nodes
    _immune: Nodes
    _evidence: Amount | None
    _timeline: Timeline | None

    @property
    def risk(self) -> dict[Any, float]:
        """Each node's probability of ever being infected, by id."""
        return dict(zip(self.network.ids, self._risk.value.tolist(), strict=True))

    @property
    def expected_size(self) -> float:
        return self._size.value

    @property
    def expected_cost(self) -> float:
        return self._cost.value

    def _headline(self) -> list[str]:
        known = f", including {count(len(self._cases), 'known case')}" if len(self._cases) else ""
        size = stated(self._size, self.kind)
        lines = [f"Expected number infected: {size} of {self.network.nodes:,}{known}."]
        if self._has_costs:
            lines.append(f"Expected cost: {stated(self._cost, self.kind)}.")
        if self.size_distribution is not None:
            shares = np.array([0.05, 0.5, 0.95]) - 1e-12
            few, middle, many = np.searchsorted(self.size_distribution.cumsum(), shares).tolist()
            if few < many:
                lines.append(
                    f"Half of outbreaks infect {middle:,} or fewer; "
                    f"9 in 10 infect between {few:,} and {many:,}."
                )
        if self._timeline is not None:
            lines += self._timeline.sentences("step" if self.network.time is None else "time")
        if self._evidence is not None:
            lines.append(evidence_sentence(self._evidence, self.kind, self.fitting_runs))
        return lines

    def _order(self) -> Ints:
        return highest_first(self._risk.value)

    def _table(self) -> list[Column]:
        order = self._order()
        heading = {"upper-bound": "Risk, at most", "approximation": "Risk, roughly"}.get(self.kind)
        columns = [
            Column("id", "Node", json_ids(self.network, order)),
            *probability_columns("risk", heading or "Risk", self._risk, order, self.kind),
        ]
        if self._timeline is not None:
            labels, points = [*self._timeline.labels, None], self._timeline.median_points()
            times = [labels[point] for point in points[order].tolist()]
            columns.append(Column("median_time", "Median time", times))
        return columns

    def _extra_tables(self) -> dict[str, list[Column]]:
        return {} if self._timeline is None else {"timeline": self._timeline.columns()}

    def _kind_of(self, table: str | None) -> Kind:
        return self._timeline.kind if table and self._timeline is not None else self.kind

    def _fields(self) -> dict[str, Any]:
        sizes, nodes = self.size_distribution, records(self._table())
        fields: dict[str, Any] = {
            **amount_fields("expected_size", self._size),
            **amount_fields("expected_cost", self._cost),
            "size_distribution": None if sizes is None else sizes.tolist(),
        }
        if self._evidence is not None:
            fields |= amount_fields("evidence_probability", self._evidence)
            fields["fitting_runs"] = self.fitting_runs
        if self._timeline is not None:
            fields["timeline"] = self._timeline.to_dict()
            for node, so_far in zip(nodes, self._timeline.by_step.T[self._order()], strict=True):
                node["risk_by_step"] = so_far.tolist()
        return fields | {"nodes": nodes}

    def _scores(self) -> Scores:
        columns = probability_scores(self._risk)
        if self._timeline is not None:
            columns["_time"] = self._timeline.median_times()
        return Scores("risk", columns)
