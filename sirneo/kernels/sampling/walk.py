"""Final outbreaks one at a time, skipping from one open arc to the next.

Cost follows the outbreak's size, not the network's.
"""

import math
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints, Nodes
from sirneo.kernels.graph import Graph, hazard
from sirneo.kernels.jit.compiling import helper, hot_kernel, kernel
from sirneo.kernels.jit.random import Word, next_exponential, stream
from sirneo.kernels.process import NO_VALUES, NOBODY, Questions, Starts
from sirneo.kernels.sampling.records import CERTAIN_HAZARD, Records, draw_start, record_run

# Unsigned indices are spared the test for a negative one.
_ONE = np.uint64(1)


class WalkGraph(NamedTuple):
    """`running` sums the arcs' hazards along each row; `rows` has each total, and arcs per unit.

    A node with a `recovery` above 0 draws its duration, and its hazards are those of one step.
    Where every arc has the same fixed chance, `arcs_per_unit` of hazard says all, and is above 0.
    """

    indptr: Ints
    head: Nodes
    running: Floats
    rows: Floats
    recovery: Floats
    arcs_per_unit: float = 0.0

    @classmethod
    def of(cls, graph: Graph, recovery: Floats) -> "WalkGraph":
        if not recovery.any() and graph.p.min(initial=1) == graph.p.max(initial=0) > 1e-15:
            even = 1 / min(float(hazard(graph.p[:1])[0]), CERTAIN_HAZARD)
            return cls(graph.indptr, graph.head, NO_VALUES, np.empty((0, 2)), NO_VALUES, even)
        running, degree = hazard(graph.p), np.diff(graph.indptr)
        running_hazard(graph.indptr, running)
        total = np.zeros(len(degree))
        total[degree > 0] = running[graph.indptr[1:][degree > 0] - 1]
        rows = np.column_stack([total, degree / np.maximum(total, 1e-290)])
        return cls(
            graph.indptr, graph.head, running, rows, recovery if recovery.any() else NO_VALUES
        )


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
def _walk(graph: WalkGraph, reached: Flags, order: Nodes, size: int, state: Word) -> int:
    """Spread from `order[:size]`, and give the final size."""
    indptr, head, running, rows, recovery, _ = graph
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
def _walk_evenly(graph: WalkGraph, reached: Flags, order: Nodes, size: int, state: Word) -> int:
    """The same outbreak as `_walk` gives, counting arcs where that adds up their hazards."""
    indptr, head, per_unit = graph.indptr, graph.head, graph.arcs_per_unit
    state, wait = next_exponential(state)
    state, upcoming = next_exponential(state)
    skipped, done = int(wait * per_unit), 0
    while done < size:
        node = np.uint64(order[np.uint64(done)])
        done += 1
        arc, high = indptr[node] + skipped, indptr[node + _ONE]
        while arc < high:
            other = np.uint32(head[np.uint64(arc)])
            order[np.uint64(size)] = other
            size += not reached[other]
            reached[other] = True
            arc += 1 + int(upcoming * per_unit)
            state, upcoming = next_exponential(state)
        skipped = arc - high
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
        if graph.arcs_per_unit > 0:
            size = _walk_evenly(graph, reached, order, size, state)
        else:
            size = _walk(graph, reached, order, size, state)
        record_run(records, run, questions, order, size, reached)
        for index in range(size):
            reached[order[index]] = False
