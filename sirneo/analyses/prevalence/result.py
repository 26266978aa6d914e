"""The answer of `prevalence`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from sirneo.analyses.common.presenting import probability_columns, probability_scores, stated
from sirneo.analyses.prevalence.outlook import PartitionBound, SteadyState, Threshold
from sirneo.analyses.prevalence.partition import Partition
from sirneo.basics.arrays import Floats, Ints
from sirneo.basics.promised import members
from sirneo.basics.wording import amount, count, percent
from sirneo.kernels.sis.model import Trajectory
from sirneo.options.methods import Kind
from sirneo.values.ranged import Ranged
from sirneo.values.result import Column, Result, Scores, highest_first, json_ids, listed, records

_GROUPS_SHOWN_OVER_TIME = 8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PrevalenceResult(Result):
    """`kind` covers `prevalence`, `infected` and the groups' prevalence. The threshold, the steady
    state, the active links and the partition's bound each have a kind of their own."""

    __all__ = members("times prevalence infected threshold steady_state size_distribution")

    times: Floats
    threshold: Threshold
    # Its totals have a column for each group, and a last one for all nodes.
    _trajectory: Ranged[Trajectory]
    partition: Partition | None
    _steady: SteadyState | None
    _bound: PartitionBound | None

    @property
    def prevalence(self) -> Floats:
        """The expected share of nodes that is infected at each of `times`."""
        return self.overall.value

    @property
    def infected(self) -> dict[Any, float]:
        """Each node's probability of being infected at the last time, by id."""
        return dict(zip(self.network.ids, self.by_node.value.tolist(), strict=True))

    @property
    def steady_state(self) -> float | None:
        """The prevalence on which the mean field settles: an approximation."""
        return None if self._steady is None else float(self._steady.infected.mean())

    @property
    def size_distribution(self) -> Floats | None:
        """Entry k is the chance that k are infected at the last time. The mean fields give none."""
        return self._trajectory.value.sizes

    @property
    def by_node(self) -> Ranged[Floats]:
        return self._trajectory.part(lambda course: course.infected)

    @property
    def overall(self) -> Ranged[Floats]:
        return self._share(-1, self.network.nodes)

    def _share(self, group: int, size: float) -> Ranged[Floats]:
        return self._trajectory.part(lambda course: np.clip(course.totals[:, group] / size, 0, 1))

    def group_curves(self) -> dict[str, Ranged[Floats]]:
        if self.partition is None:
            return {}
        names, groups = self.partition
        return {name: self._share(group, groups.sizes[group]) for group, name in enumerate(names)}

    def _columns(
        self, name: str, heading: str, values: Ranged[Floats], order: Ints
    ) -> list[Column]:
        heading += {"upper-bound": ", at most", "approximation": ", roughly"}.get(self.kind, "")
        return probability_columns(name, heading, Ranged(*values), order, self.kind)

    def _steady_column(self, values: Floats | None, order: Ints) -> Column:
        heading = "Long run (approx.)"
        return Column("approximate_steady_state", heading, listed(values, order), percent)

    @property
    def _at_the_end(self) -> str:
        return f"Infected at time {self.times[-1]:g}"

    def table(self) -> list[Column]:
        order = highest_first(self.by_node.value)
        columns = [
            Column("id", "Node", json_ids(self.network, order)),
            *self._columns("infected", self._at_the_end, self.by_node, order),
            self._steady_column(None if self._steady is None else self._steady.infected, order),
        ]
        if self.partition is not None:
            names, groups = self.partition
            columns.append(Column("group", "Group", [names[k] for k in groups.member[order]]))
        return columns

    def _group_table(self, partition: Partition) -> list[Column]:
        names, groups = partition
        last = self._trajectory.part(
            lambda course: np.clip(course.totals[-1, :-1] / groups.sizes, 0, 1)
        )
        order = highest_first(last.value)
        steady = None
        if self._steady is not None:
            steady = groups.totals(self._steady.infected) / groups.sizes
        return [
            Column("group", "Group", [names[group] for group in order]),
            Column("nodes", "Nodes", groups.sizes[order].astype(int).tolist(), "{:,}".format),
            *self._columns("infected", self._at_the_end, last, order),
            self._steady_column(steady, order),
        ]

    def extra_tables(self) -> dict[str, list[Column]]:
        order, curves = np.arange(len(self.times)), self.group_curves()
        shown = 1 < len(curves) <= _GROUPS_SHOWN_OVER_TIME
        timeline = [
            Column("time", "Time", self.times.tolist(), "{:g}".format),
            *self._columns("prevalence", "Prevalence", self.overall, order),
            *(
                Column(f"group:{name}", name if shown else "", curve.value.tolist(), percent)
                for name, curve in curves.items()
            ),
        ]
        if self.partition is None:
            return {"timeline": timeline}
        return {"groups": self._group_table(self.partition), "timeline": timeline}

    def scores(self) -> Scores:
        return Scores("infected", probability_scores(Ranged(*self.by_node)))

    @property
    def _active_links(self) -> tuple[Ranged[float], Kind]:
        links = self._trajectory.part(lambda course: float(course.active_links))
        if self.kind == "upper-bound":
            # Bounds on the nodes do not bound the links between infected and healthy ones.
            return Ranged(links.value, None, None), "approximation"
        return links, self.kind

    def _fields(self) -> dict[str, Any]:
        (links, links_kind), sizes = self._active_links, self.size_distribution
        return {
            "times": self.times.tolist(),
            **self.overall.part(np.ndarray.tolist).as_fields("prevalence", "prevalence_"),
            "size_distribution": None if sizes is None else sizes.tolist(),
            "threshold": self.threshold._asdict(),
            "steady_state": self._steady
            and {
                "prevalence": self.steady_state,
                "method": self._steady.method,
                "kind": "approximation",
            },
            "active_links": {**links.as_fields("value"), "kind": links_kind},
            "partition_bound": self._bound and {**self._bound._asdict(), "kind": "upper-bound"},
            "groups": self._group_fields(),
            "nodes": records(self.table()),
        }

    def _group_fields(self) -> list[dict[str, Any]]:
        if self.partition is None:
            return []
        curves = self.group_curves()
        return [
            row
            | curves[row["group"]].part(np.ndarray.tolist).as_fields("prevalence", "prevalence_")
            for row in records(self._group_table(self.partition))
        ]

    def headline(self) -> list[str]:
        return [*self.summary(), *self._technical()]

    def summary(self) -> list[str]:
        return [self._level(), *self._extinction(), self._persistence(), *self._long_run()]

    def _stated(self, value: Ranged[float]) -> str:
        return stated(Ranged(*value), self.kind, percent)

    def _level(self) -> str:
        share = self.overall.part(lambda curve: float(curve[-1]))
        return (
            f"Expected share infected at time {self.times[-1]:g}: {self._stated(share)}, "
            f"or {amount(share.value * self.network.nodes)} of {count(self.network.nodes, 'node')}."
        )

    def _extinction(self) -> list[str]:
        if self.size_distribution is None:
            return []
        chance = self._trajectory.part(lambda course: float(np.asarray(course.sizes)[0]))
        return [f"Chance that it has died out by then: {self._stated(chance)}."]

    def _persistence(self) -> str:
        _, critical, side, kind = self.threshold
        if critical is None:
            return (
                "Infection cannot persist at any rate: no chain of links leads back to its start."
            )
        if critical == 0:
            return "Infection persists in any node that it reaches and that is never cured."
        verdict = {
            "below": "Infection dies out",
            "at": "Infection fades, but slowly at first",
            "above": "Infection may persist",
        }[side]
        return (
            f"{verdict}: the rate of infection, {self.parameters['beta']:g}, is {side} the "
            f"network's threshold of {'' if kind == 'exact' else 'roughly '}{critical:.4g}."
        )

    def _long_run(self) -> list[str]:
        if self._steady is None or self.threshold.side != "above":
            return []
        level, by = self.steady_state or 0.0, f"an approximation by {self._steady.method}"
        if level == 0:
            return [f"From this start it dies out nonetheless ({by})."]
        ending = (
            ""
            if self.threshold.critical_beta == 0
            else " Chance ends it soon where few are infected."
        )
        return [f"While it persists, it settles near {percent(level)} of the nodes ({by}).{ending}"]

    def _technical(self) -> list[str]:
        links, kind = self._active_links
        weighed = "" if self.network.weight is None else ", counted by weight"
        sentences = [
            f"Links from an infected node to a healthy one at that time{weighed}: "
            f"{amount(links.value)} ({kind})."
        ]
        if self._bound is not None:
            sentences.append(
                "Knowing only how many are infected in each group misjudges those links by at "
                f"most {amount(self._bound.links)}."
            )
        return sentences

    def certainty(self) -> str:
        return super().certainty().replace("These numbers", "Prevalence and each node's chance", 1)
