"""The outbreak as arrays. Time is in whole steps throughout.

A contact in step t infects its receiver at t + 1. A node infected or introduced at k transmits
in steps k + latency … k + latency + duration − 1.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints, Nodes
from sirneo.kernels.graph import Graph, hazard, merged_graph, row_starts, tails

# Later than any step, and longer than any duration; a few of these still add up within int64.
NEVER = 2**60
NOBODY = -1
NO_NODES: Nodes = np.empty(0, dtype=np.int32)
NO_STEPS: Ints = np.empty(0, dtype=np.int64)
NO_VALUES: Floats = np.empty(0, dtype=np.float64)
# The table of a length that is not drawn: nothing is added, for certain.
NOT_DRAWN: Floats = np.ones(1)


class Arcs(NamedTuple):
    """Arcs by tail. One transmits in a step with chance 1 − (1 − min(1, factor × p))^weight.

    `weight` is empty where it has been folded into p. `step` is empty on a static network, whose
    arcs are there in every step; otherwise it ascends within each row.
    """

    indptr: Ints
    head: Nodes
    p: Floats
    weight: Floats
    step: Ints

    def select(self, kept: Flags) -> "Arcs":
        indptr = row_starts(tails(self.indptr)[kept], len(self.indptr) - 1)
        head, p, weight, step = (values[kept] if len(values) else values for values in self[1:])
        return Arcs(indptr, head, p, weight, step)  # type: ignore[arg-type]

    def hazard(self, factor: Floats | float = 1.0) -> Floats:
        return hazard(np.minimum(self.p * factor, 1.0), self.weight if len(self.weight) else 1.0)


class Course(NamedTuple):
    """The course of infection. A node stops at `duration`, or earlier by chance.

    After each infectious step it recovers with its `recovery`, or with that of its stage.

    Each infection adds i steps to its node's `latency` with chance `latency_table[i]`, and likewise
    to a `duration` below NEVER. No duration comes to 0, and stages have no `duration_table`.
    """

    latency: Ints
    duration: Ints
    recovery: Floats
    stage_infectivity: Floats
    stage_recovery: Floats
    latency_table: Floats = NOT_DRAWN
    duration_table: Floats = NOT_DRAWN

    @property
    def is_drawn(self) -> bool:
        """Whether `latency` or `duration` is only the least that a length can be."""
        return len(self.latency_table) > 1 or len(self.duration_table) > 1

    @property
    def has_random_duration(self) -> bool:
        by_chance = self.recovery.any() or self.stage_recovery[:-1].any()
        return bool(by_chance) or len(self.duration_table) > 1

    @property
    def is_random(self) -> bool:
        return self.has_random_duration or self.is_drawn

    @property
    def has_latency(self) -> bool:
        return bool(self.longest_latency.any())

    @property
    def longest_latency(self) -> Ints:
        return np.minimum(self.latency + (len(self.latency_table) - 1), NEVER)

    @property
    def longest_duration(self) -> Ints:
        return np.minimum(self.duration + (len(self.duration_table) - 1), NEVER)

    @property
    def has_recovery(self) -> bool:
        return bool(self.recovery.any() or (self.duration < NEVER).any())

    def stage_chances(self) -> Floats:
        """The chance that each stage is the last."""
        reached: Floats = np.cumprod(np.append(1.0, 1 - self.stage_recovery[:-1]))
        return reached * self.stage_recovery


class Starts(NamedTuple):
    """Introductions. The first `certain` all happen; one of the rest is drawn.

    `cumulative` holds the running chances of the rest. NOBODY is a draw that comes to nothing.
    """

    node: Nodes
    step: Ints
    certain: int
    cumulative: Floats


class Limits(NamedTuple):
    """What changes with time on a static network; timed arcs have all this folded in.

    p is multiplied by `scale[i]` from step `scale_from[i]` on; `scale_from` runs from −NEVER to
    NEVER. `until` is the last step whose contacts count.
    """

    until: int
    isolated_from: Ints
    scale_from: Ints
    scale: Floats

    @property
    def has_schedule(self) -> bool:
        return len(self.scale) > 1

    def scale_at(self, step: Ints | int) -> Floats:
        return np.asarray(self.scale[np.searchsorted(self.scale_from, step, side="right") - 1])

    @classmethod
    def none(cls, nodes: int, until: int = NEVER) -> "Limits":
        return cls(until, np.full(nodes, NEVER), np.array([-NEVER, NEVER]), np.ones(1))


class Questions(NamedTuple):
    """What to record beyond each node's risk, and the evidence to condition on.

    `weights` are whole numbers in proportion to costs, or empty. `grid` lists the steps of the
    timeline.
    """

    weights: Ints = NO_STEPS
    positive: Nodes = NO_NODES
    negative: Nodes = NO_NODES
    grid: Ints = NO_STEPS

    @property
    def has_evidence(self) -> bool:
        return len(self.positive) + len(self.negative) > 0


class Marginals(NamedTuple):
    """What a method without sampling finds. Every value is joint with the evidence.

    `by_step` is (grid, nodes): the risk so far. `infected` is the expected number at each point
    of the grid. `latest` is the last step in which anything changes, where a method finds it.
    """

    risk: Floats
    sizes: Floats | None = None
    by_step: Floats | None = None
    infected: Floats | None = None
    evidence: float = 1.0
    latest: int = 0

    def weighted(self, share: float) -> "Marginals":
        arrays = (None if values is None else values * share for values in self[1:4])
        return Marginals(self.risk * share, *arrays, self.evidence * share, self.latest)  # type: ignore[arg-type, call-arg]

    def plus(self, other: "Marginals") -> "Marginals":
        def both(mine: Floats | None, theirs: Floats | None) -> Floats | None:
            if mine is None or theirs is None:
                return None
            longer, shorter = sorted((mine, theirs), key=len, reverse=True)
            total = longer.copy()
            total[: len(shorter)] += shorter
            return total

        return Marginals(
            self.risk + other.risk,
            both(self.sizes, other.sizes),
            both(self.by_step, other.by_step),
            both(self.infected, other.infected),
            self.evidence + other.evidence,
            max(self.latest, other.latest),
        )


@dataclass(frozen=True)
class Process:
    """Immune nodes have no arcs. With `reinfection`, recovered nodes are susceptible again."""

    arcs: Arcs
    course: Course
    starts: Starts
    limits: Limits
    timed: bool
    reinfection: bool

    @property
    def nodes(self) -> int:
        return len(self.arcs.indptr) - 1

    @property
    def cases(self) -> Nodes:
        return np.unique(self.starts.node[: self.starts.certain])

    @property
    def horizon(self) -> int:
        """A step by which everyone on a static network has recovered, or NEVER."""
        if self.reinfection:
            return NEVER
        lengths = self.course.longest_latency + self.course.longest_duration
        total = lengths.sum(dtype=np.float64) + self.starts.step.max(initial=0)
        return int(min(total, NEVER))

    @property
    def is_timeless(self) -> bool:
        """Whether who is infected in the end does not depend on when things happen."""
        limits = self.limits
        restricted = limits.has_schedule or (limits.isolated_from < NEVER).any()
        return not (self.timed or self.reinfection or restricted or limits.until < self.horizon)

    def immunised(self, nodes: Nodes) -> "Process":
        if not len(nodes):
            return self
        immune = np.zeros(self.nodes, dtype=bool)
        immune[nodes] = True
        kept = ~(immune[self.arcs.head] | np.repeat(immune, np.diff(self.arcs.indptr)))
        node = np.where(np.isin(self.starts.node, nodes), np.int32(NOBODY), self.starts.node)
        return replace(self, arcs=self.arcs.select(kept), starts=self.starts._replace(node=node))

    def each_draw(self) -> list[tuple[float, "Process"]]:
        """The processes with certain starts that this one is a mixture of."""
        node, step, certain, cumulative = self.starts
        if not len(cumulative):
            return [(1.0, self)]
        draws = []
        for row, chance in enumerate(np.diff(cumulative, prepend=0.0).tolist(), start=certain):
            rows = [*range(certain), *([] if node[row] == NOBODY else [row])]
            starts = Starts(node[rows], step[rows], len(rows), NO_VALUES)
            draws.append((chance, replace(self, starts=starts)))
        return draws

    def folded(self) -> Graph:
        """Each arc's chance of ever transmitting, once its tail is infected.

        Reachability on this graph is the final outbreak if no duration is random, and an upper
        bound on risk otherwise.
        """
        arcs, course = self.arcs, self.course
        if len(course.stage_recovery):
            graphs = [self.step_graph(factor, keep_all=True) for factor in course.stage_infectivity]
            so_far = np.cumsum([hazard(graph.p) for graph in graphs], axis=0)
            chance = np.minimum(course.stage_chances() @ -np.expm1(-so_far), 1.0)
            return merged_graph(self.nodes, tails(graphs[0].indptr), graphs[0].head, chance)
        graph = self.step_graph(1.0) if len(arcs.weight) else Graph(*arcs[:3])
        if (course.duration == 1).all() and len(course.duration_table) == 1:
            return graph
        tail = tails(graph.indptr)
        duration, recovery = course.duration[tail], course.recovery[tail]
        fixed = -np.expm1(-hazard(graph.p, np.where(duration < NEVER, duration, np.inf)))
        if len(course.duration_table) > 1:
            fixed += (1 - fixed) * _within_drawn_steps(graph.p, course.duration_table)
        random = graph.p / (graph.p + recovery * (1 - graph.p))
        return graph._replace(p=np.where(recovery > 0, random, fixed))

    def step_graph(self, factor: float, *, keep_all: bool = False) -> Graph:
        """One step's chances, with parallel arcs merged. `keep_all` keeps those of chance 0."""
        arcs = self.arcs
        tail = tails(arcs.indptr)
        fresh = np.ones(len(tail), dtype=bool)
        fresh[1:] = (np.diff(tail) != 0) | (np.diff(arcs.head) != 0)
        total = np.bincount(np.cumsum(fresh) - 1, arcs.hazard(factor)).astype(np.float64)
        kept = np.flatnonzero(fresh)
        if not keep_all:
            kept, total = kept[total > 0], total[total > 0]
        return Graph(row_starts(tail[kept], self.nodes), arcs.head[kept], -np.expm1(-total))

    def unrolled(self, last: int) -> "Process":
        """A static network as timed contacts, from the first introduction to step `last`."""
        steps = np.arange(self.starts.step.min(initial=last + 1), last + 1)
        tail = np.repeat(tails(self.arcs.indptr), len(steps))
        rows = np.repeat(np.arange(len(self.arcs.head)), len(steps))
        step = np.tile(steps, len(self.arcs.head))
        order = np.lexsort((step, tail))
        rows = rows[order]
        weight = self.arcs.weight[rows] if len(self.arcs.weight) else NO_VALUES
        arcs = Arcs(
            self.arcs.indptr * len(steps),
            self.arcs.head[rows],
            self.arcs.p[rows],
            weight,
            step[order],
        )
        return timed_process(arcs, self.course, self.starts, self.limits, self.reinfection)


def _within_drawn_steps(p: Floats, table: Floats) -> Floats:
    """The chance of transmitting in i steps, where i has the chance `table[i]`."""
    distinct = p[:1] if (p == p[:1]).all() else p
    # By the step that first transmits, so that nothing is subtracted from a tiny p.
    reaching_from_last = np.cumsum(table[:0:-1])
    return np.asarray(np.minimum(distinct * np.polyval(reaching_from_last, 1 - distinct), 1.0))


def timed_process(
    arcs: Arcs, course: Course, starts: Starts, limits: Limits, reinfection: bool
) -> Process:
    """Fold the schedule and isolation into timed arcs."""
    if limits.has_schedule:
        arcs = arcs._replace(p=arcs.p * limits.scale_at(arcs.step))
    isolated = limits.isolated_from
    apart_from = np.minimum(np.repeat(isolated, np.diff(arcs.indptr)), isolated[arcs.head])
    kept = (arcs.p > 0) & (arcs.step < apart_from)
    if not kept.all():
        arcs = arcs.select(kept)
    return Process(
        arcs, course, starts, Limits.none(len(isolated), limits.until), True, reinfection
    )
