"""Final outbreaks one at a time, skipping from one open arc to the next.

Cost follows the outbreak's size, not the network's.
"""

import math
from typing import NamedTuple

import numpy as np

from sirneo.arrays import Flags, Floats, Ints, Nodes
from sirneo.kernels.compiling import helper, kernel
from sirneo.kernels.process import NOBODY, Questions, Starts
from sirneo.kernels.random import Word, next_exponential, stream
from sirneo.kernels.records import CERTAIN_HAZARD, Records, draw_start, record_run


class WalkGraph(NamedTuple):
    """`running` sums the arcs' hazards along each row.

    A node with a `recovery` above 0 draws its duration, and its hazards are those of one step.
    """

    indptr: Ints
    head: Nodes
    running: Floats
    recovery: Floats


@kernel
def running_hazard(indptr: Ints, hazard: Floats) -> None:
    """Turn hazards into their running sums along each row, in place."""
    for node in range(len(indptr) - 1):
        total = 0.0
        for arc in range(indptr[node], indptr[node + 1]):
            total += min(hazard[arc], CERTAIN_HAZARD)
            hazard[arc] = total


@helper
def draw_duration(recovery: float, state: Word) -> tuple[Word, float]:
    state, wait = next_exponential(state)
    return state, np.floor(wait / -math.log1p(-recovery)) + 1.0


@helper
def arc_reaching(running: Floats, low: int, high: int, below: float, wanted: float) -> int:
    """The first arc in `low:high` whose running hazard is at least `wanted`; the last one's is.

    `below` is the running hazard before `low`. The first guess is right where p is equal.
    """
    guess = low + int((wanted - below) / (running[high - 1] - below) * (high - low))
    arc = max(min(guess, high - 1), low)
    while running[arc] < wanted:
        arc += 1
    while arc > low and running[arc - 1] >= wanted:
        arc -= 1
    return arc


@kernel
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
    indptr, head, running, recovery = graph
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
        # The hazard still to be used up before the next open arc. It carries over between nodes.
        state, wait = next_exponential(state)
        done = 0
        while done < size:
            node = order[done]
            done += 1
            low, high = indptr[node], indptr[node + 1]
            if low == high:
                continue
            duration = 1.0
            if len(recovery) and recovery[node] > 0:
                state, duration = draw_duration(recovery[node], state)
            below, total, per_step = 0.0, running[high - 1], 1.0 / duration
            while low < high and below + wait * per_step < total:
                arc = arc_reaching(running, low, high, below, below + wait * per_step)
                other = head[arc]
                order[size] = other
                size += not reached[other]
                reached[other] = True
                low, below = arc + 1, running[arc]
                state, wait = next_exponential(state)
            wait = max(wait - (total - below) * duration, 1e-300)
        record_run(records, run, questions, order, size, reached)
        for index in range(size):
            reached[order[index]] = False
