"""Final outbreaks one at a time, skipping from one open arc to the next.

Cost follows the outbreak's size, not the network's.
"""

import math
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats, Ints, Nodes, Words
from sirneo.kernels.graph import Graph, hazard
from sirneo.kernels.jit.compiling import helper, hot_kernel, kernel
from sirneo.kernels.jit.random import Word, next_exponential, next_word, stream, to_uniform
from sirneo.kernels.process import NEVER, NO_STEPS, NO_VALUES, NOBODY, Course, Questions, Starts
from sirneo.kernels.sampling.lengths import alias_table, draw_length
from sirneo.kernels.sampling.records import CERTAIN_HAZARD, Records, draw_start, record_run
from sirneo.kernels.sampling.ziggurat import next_wait

# Unsigned indices are spared the test for a negative one.
_ONE = np.uint64(1)


_CELL_BITS = 12


class EvenArcs(NamedTuple):
    """Arcs that all have one chance, so that a unit of hazard is `trials_per_unit` of them.

    `skips` has the closed arcs before an open one, by the leading bits of a uniform number, or −1
    where those do not settle it.
    """

    trials_per_unit: float
    skips: Array

    @classmethod
    def of(cls, p: Floats) -> "EvenArcs":
        per_unit = 1 / min(float(hazard(p[:1])[0]), CERTAIN_HAZARD)
        edges = -np.log(np.linspace(0, 1, 2**_CELL_BITS + 1)[1:]) * per_unit
        # The margin leaves to the logarithm whatever its rounding might decide.
        most, least = np.floor(edges[:-1] * (1 + 1e-9)), np.floor(edges[1:] * (1 - 1e-9))
        skips = np.append(-1, np.where((most == least) & (most < 2**15), most, -1))
        return cls(per_unit, skips.astype(np.int16))


class UnevenArcs(NamedTuple):
    """`running` sums the arcs' hazards along each row; `rows` has each total, and arcs per unit.

    A node draws its duration if its `recovery` is above 0, or else if its `shortest` is below
    NEVER, to which the alias table `durations` adds. Its hazards are then those of one step.
    """

    running: Floats
    rows: Floats
    recovery: Floats
    shortest: Ints
    durations: Words

    @classmethod
    def of(cls, graph: Graph, course: Course) -> "UnevenArcs":
        running, degree = hazard(graph.p), np.diff(graph.indptr)
        running_hazard(graph.indptr, running)
        total = np.zeros(len(degree))
        total[degree > 0] = running[graph.indptr[1:][degree > 0] - 1]
        return cls(
            running,
            np.column_stack([total, degree / np.maximum(total, 1e-290)]),
            course.recovery if course.recovery.any() else NO_VALUES,
            course.duration if len(course.duration_table) > 1 else NO_STEPS,
            alias_table(course.duration_table),
        )


class DrawnArcs(NamedTuple):
    """Arcs that all have one chance in a step. The alias table `durations` adds to `shortest`."""

    trials_per_unit: float
    shortest: Ints
    durations: Words


class WalkGraph(NamedTuple):
    """Two of the three kinds of arcs are None, and the walks for those are not compiled."""

    indptr: Ints
    head: Nodes
    even: EvenArcs | None = None
    drawn: DrawnArcs | None = None
    uneven: UnevenArcs | None = None

    @classmethod
    def of(cls, graph: Graph, course: Course) -> "WalkGraph":
        rows, table = cls(graph.indptr, graph.head), course.duration_table
        if not course.recovery.any() and graph.p.min(initial=1) == graph.p.max(initial=0) > 1e-15:
            even = EvenArcs.of(graph.p)
            if len(table) == 1:
                return rows._replace(even=even)
            # A node's trials are counted in one word.
            if course.longest_duration.max() < 2**31:
                drawn = DrawnArcs(even.trials_per_unit, course.duration, alias_table(table))
                return rows._replace(drawn=drawn)
        return rows._replace(uneven=UnevenArcs.of(graph, course))


@kernel
def running_hazard(indptr: Ints, hazards: Floats) -> None:
    """Turn hazards into their running sums along each row, in place."""
    for node in range(len(indptr) - 1):
        total = 0.0
        for arc in range(indptr[node], indptr[node + 1]):
            total += min(hazards[arc], CERTAIN_HAZARD)
            hazards[arc] = total


@helper
def draw_duration(recovery: float, state: Word) -> tuple[Word, float]:
    state, wait = next_exponential(state)
    return state, np.floor(wait / -math.log1p(-recovery)) + 1.0


@helper
def _arc_reaching(running: Floats, low: Word, high: Word, guess: Word, wanted: float) -> Word:
    """The first arc in `low:high` whose running hazard is at least `wanted`; the last one's is."""
    arc = max(min(guess, high - _ONE), low)
    while running[arc] < wanted:
        arc += _ONE
    while (running[arc - np.uint64(arc > low)] >= wanted) & (arc > low):
        arc -= _ONE
    return arc


@helper
def _walk(
    graph: WalkGraph, arcs: UnevenArcs | None, reached: Flags, order: Nodes, size: int, state: Word
) -> int:
    """Spread from `order[:size]`, and give the final size."""
    if arcs is None:
        return size
    indptr, head = graph.indptr, graph.head
    running, rows, recovery, shortest, durations = arcs
    # The hazard still to be used up before the next open arc. It carries over between nodes.
    state, wait = next_exponential(state)
    # One draw ahead, so that its logarithm is ready when an arc turns out to be open.
    state, upcoming = next_exponential(state)
    done = 0
    while done < size:
        node = np.uint64(order[np.uint64(done)])
        done += 1
        total, duration = rows[node, 0], 1.0
        if len(recovery) and recovery[node] > 0:
            state, duration = draw_duration(recovery[node], state)
            wait /= duration
        elif len(shortest) and shortest[node] < NEVER:
            state, longer = draw_length(durations, state)
            duration = float(shortest[node] + longer)
            wait /= duration
        if wait < total:
            row = low = np.uint64(indptr[node])
            high, per_step = np.uint64(indptr[node + _ONE]), 1.0 / duration
            while wait < total:
                # The guess is right where p is equal along the row.
                guess = row + np.uint64(np.int64(wait * rows[node, 1]))
                arc = _arc_reaching(running, low, high, guess, wait)
                other = np.uint32(head[arc])
                order[np.uint64(size)] = other
                size += not reached[other]
                reached[other] = True
                low, wait = arc + _ONE, float(running[arc]) + upcoming * per_step
                state, upcoming = next_exponential(state)
        wait = (wait - total) * duration
    return size


@helper
def _next_skip(arcs: EvenArcs, state: Word) -> tuple[Word, int]:
    state, word = next_word(state)
    skip = np.int64(arcs.skips[word >> np.uint64(64 - _CELL_BITS)])
    if skip < 0:
        skip = np.int64(-math.log(to_uniform(word)) * arcs.trials_per_unit)
    return state, skip  # type: ignore[return-value]


@helper
def _walk_evenly(
    graph: WalkGraph, arcs: EvenArcs | None, reached: Flags, order: Nodes, size: int, state: Word
) -> int:
    """The same outbreak as `_walk` gives, counting arcs where that adds up their hazards."""
    if arcs is None:
        return size
    indptr, head = graph.indptr, graph.head
    state, skipped = _next_skip(arcs, state)
    state, upcoming = _next_skip(arcs, state)
    done = 0
    while done < size:
        node = np.uint64(order[np.uint64(done)])
        done += 1
        arc, high = indptr[node] + skipped, indptr[node + _ONE]
        while arc < high:
            other = np.uint32(head[np.uint64(arc)])
            order[np.uint64(size)] = other
            size += not reached[other]
            reached[other] = True
            arc += 1 + upcoming
            state, upcoming = _next_skip(arcs, state)
        skipped = arc - high
    return size


@helper
def _walk_drawn(
    graph: WalkGraph, arcs: DrawnArcs | None, reached: Flags, order: Nodes, size: int, state: Word
) -> int:
    """As `_walk_evenly`, where an arc is a trial for each step of its tail's duration."""
    if arcs is None:
        return size
    state, wait = next_wait(state)
    skipped, done = int(wait * arcs.trials_per_unit), 0
    while done < size:
        node = np.uint64(order[np.uint64(done)])
        done += 1
        state, longer = draw_length(arcs.durations, state)
        duration = arcs.shortest[node] + longer
        arc, high = graph.indptr[node], graph.indptr[node + _ONE]
        while skipped < (high - arc) * duration:
            arc += np.int64(np.uint64(skipped) // np.uint64(duration)) + 1
            other = np.uint32(graph.head[np.uint64(arc - 1)])
            order[np.uint64(size)] = other
            size += not reached[other]
            reached[other] = True
            state, wait = next_wait(state)
            skipped = int(wait * arcs.trials_per_unit)
        skipped -= (high - arc) * duration
    return size


@hot_kernel
def walk_runs(
    graph: WalkGraph,
    starts: Starts,
    questions: Questions,
    space: tuple[Flags, Nodes],
    records: Records,
    seed: int,
    first: int,
    stop: Flags,
) -> None:
    reached, order = space
    for run in range(len(records.size)):
        if stop[0]:
            return
        state, drawn = draw_start(starts, stream(seed, first + run))
        records.drawn[run] = drawn
        size = 0
        for index in range(starts.certain + (drawn >= 0)):
            node = starts.node[index if index < starts.certain else drawn]
            if node != NOBODY and not reached[node]:
                reached[node], order[size] = True, node
                size += 1
        size = _walk_evenly(graph, graph.even, reached, order, size, state)
        size = _walk_drawn(graph, graph.drawn, reached, order, size, state)
        size = _walk(graph, graph.uneven, reached, order, size, state)
        record_run(records, run, questions, order, size, reached)
        for index in range(size):
            reached[order[index]] = False
