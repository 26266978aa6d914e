"""The time-expanded DAG of timed contacts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Unpack, cast

from sirneo.analyses.common.features import features
from sirneo.basics.arrays import Floats, Nodes
from sirneo.basics.late import pl
from sirneo.basics.promised import members
from sirneo.basics.times import Clock, to_json
from sirneo.errors import InputError
from sirneo.kernels.approximate.dag import expand as expand_process
from sirneo.kernels.graph import tails
from sirneo.options.keywords import keywords
from sirneo.options.methods import METHODS, described
from sirneo.options.outbreak import Cases, OutbreakOptions, TimedNodes
from sirneo.options.questions import ExpandOptions
from sirneo.outbreak.scenario import build_scenario
from sirneo.outbreak.starts import ANYONE
from sirneo.values.network import Network
from sirneo.values.result import Column, frame, json_ids


@dataclass(frozen=True, eq=False, repr=False)
class TimeExpanded:
    """Vertex `i` is `network.ids[node[i]]` at `time[i]`; arc `j` joins `tail[j]` to `head[j]`.

    There is a vertex only where something happens. An arc within one node carries the chance of
    staying infected, and an arc between two is a contact.
    """

    __all__ = members("network node time tail head p notices to_network to_networkx to_frame")

    network: Network
    node: Nodes
    time: Floats
    tail: Nodes
    head: Nodes
    p: Floats
    _clock: Clock
    notices: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<TimeExpanded: {len(self.node):,} vertices, {len(self.tail):,} arcs>"

    def _labels(self) -> list[str]:
        nodes = json_ids(self.network, self.node)
        times = (to_json(time, self._clock) for time in self.time)
        return [f"{node}@{time}" for node, time in zip(nodes, times, strict=True)]

    def table(self) -> list[Column]:
        labels = self._labels()
        return [
            Column("source", "From", [labels[vertex] for vertex in self.tail.tolist()]),
            Column("target", "To", [labels[vertex] for vertex in self.head.tolist()]),
            Column("p", "p", self.p.tolist(), "{:.6g}".format),
        ]

    def to_network(self) -> Network:
        """A directed static network with ids like `A@3`, for `risk(..., method="dag")`."""
        return Network(self._labels(), self.tail, self.head, directed=True, p=self.p)

    def to_networkx(self) -> Any:
        """The same as a networkx graph."""
        return self.to_network().to_networkx()

    def to_frame(self) -> pl.DataFrame:
        """The arcs, as `source`, `target` and `p`."""
        return frame(self.table())


@keywords(ExpandOptions, Cases)
def expand(
    network: Network, cases: TimedNodes | None = None, **options: Unpack[ExpandOptions]
) -> TimeExpanded:
    """The time-expanded DAG for SI, or for SIS with a `recovery` probability.

    Each of the `cases` gets a vertex at its introduction; without any, every node gets one at the
    first contact's time.

    >>> timed = sirneo.Network("ABC", [0, 1], [1, 2], time=[0, 5], directed=True)
    >>> sirneo.expand(timed, cases=["A"], p=0.5).to_frame().columns
    ['source', 'target', 'p']
    """
    scenario = build_scenario(
        network,
        cast(OutbreakOptions, options),
        cases=cases,
        random_case=ANYONE if cases is None else None,
        by_steps=True,
    )
    if scenario.lowered is None:
        raise InputError(f"A time-expanded DAG cannot show {described(features(scenario)[0])}.")
    if not scenario.process.timed:
        raise InputError("Only timed contacts have a time-expanded DAG, and these have no times.")
    if refused := METHODS["dag"].lacks(features(scenario)):
        raise InputError(
            f"A time-expanded DAG cannot show {described(refused[0])}: "
            "only SI, or --model sis with --recovery."
        )
    node, steps, graph = expand_process(scenario.process)
    scale, arcs = scenario.scale, (tails(graph.indptr), graph.head, graph.p)
    clock = scale.shown_clock(steps)
    return TimeExpanded(scenario.network, node, scale.times(steps), *arcs, clock, scenario.notices)
