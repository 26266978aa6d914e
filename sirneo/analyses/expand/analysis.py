"""The time-expanded DAG of timed contacts."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sirneo.analyses.common.methods import FEATURES, METHODS
from sirneo.analyses.common.solver import features
from sirneo.basics.arrays import Floats, Nodes
from sirneo.basics.times import Clock, Length, Moment, to_json
from sirneo.errors import InputError
from sirneo.kernels.approximate.dag import expand as expand_process
from sirneo.kernels.graph import tails
from sirneo.outbreak.options import OutbreakOptions, TimedNodes
from sirneo.outbreak.scenario import build_scenario
from sirneo.outbreak.starts import ANYONE
from sirneo.values.network import Network
from sirneo.values.result import Column, frame, json_ids

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, eq=False, repr=False)
class TimeExpanded:
    """Vertex `i` is `network.ids[node[i]]` at `time[i]`; arc `j` joins `tail[j]` to `head[j]`.

    There is a vertex only where something happens. An arc within one node carries the chance of
    staying infected, and an arc between two is a contact.
    """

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
        return self.to_network().to_networkx()

    def to_frame(self) -> "pl.DataFrame":
        """The arcs, as `source`, `target` and `p`."""
        return frame(self.table())


def expand(
    network: Network,
    cases: TimedNodes | None = None,
    *,
    p: float | None = None,
    model: str | None = None,
    recovery: Any = None,
    since: Moment | None = None,
    until: Moment | None = None,
    step: Length | None = None,
) -> TimeExpanded:
    """The time-expanded DAG for SI, or for SIS with a `recovery` probability.

    Each of the `cases` gets a vertex at its introduction; without any, every node gets one at the
    first contact's time.
    """
    options = OutbreakOptions(
        p=p, model=model, recovery=recovery, since=since, until=until, step=step
    )
    scenario = build_scenario(
        network, options, cases=cases, random_case=ANYONE if cases is None else None
    )
    if not scenario.process.timed:
        raise InputError("Only timed contacts have a time-expanded DAG, and these have no times.")
    if refused := [name for name in METHODS["dag"].refuses if name in features(scenario)]:
        raise InputError(
            f"A time-expanded DAG cannot show {FEATURES[refused[0]]}: "
            "only SI, or --model sis with --recovery."
        )
    node, steps, graph = expand_process(scenario.process)
    scale, arcs = scenario.scale, (tails(graph.indptr), graph.head, graph.p)
    clock = scale.shown_clock(steps)
    return TimeExpanded(scenario.network, node, scale.times(steps), *arcs, clock, scenario.notices)
