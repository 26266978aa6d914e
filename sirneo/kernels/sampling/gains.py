"""What immunising each node would have saved, in each sampled outbreak.

On a static network a node saves those that it dominates: every chain of transmission to them
passes through it. On timed contacts the transmissions are replayed without it. These are its true
gains when the order of events does not matter, or when timed contacts meet no latency or recovery.
Elsewhere they only guide a search.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Ints, Nodes, Words
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.jit.lanes import LANES, lane_rows, load, splat, store
from sirneo.kernels.jit.radix_heap import pop, push, restart
from sirneo.kernels.jit.random import stream
from sirneo.kernels.process import NEVER, NOBODY, Process, Starts
from sirneo.kernels.sampling.events import EventModel, EventSpace, clear, simulate
from sirneo.kernels.sampling.worlds import COUNTER_ROWS, clear_lane, count_up, read_counter
from sirneo.running.workers import Counts

# Replaying takes time in proportion to the square of an outbreak's size.
_MOST_REPLAYED = 16 * LANES


class GainSpace(NamedTuple):
    """Nodes are ranked in order of infection from 1; rank 0 is the outside.

    `links` has a row for each transmission and introduction: the ranks of tail and head, and a key
    that orders it in time. In a replay, each lane leaves out one node.
    """

    rank: Nodes
    parent: Nodes
    saved: Ints
    links: Ints
    reached: Words
    arriving: Words
    counter: Words

    @classmethod
    def of(cls, nodes: int, links: int) -> "GainSpace":
        rows = min(nodes, _MOST_REPLAYED) + 1
        return cls(
            rank=np.empty(nodes, np.int32),
            parent=np.empty(nodes + 1, np.int32),
            saved=np.empty(nodes + 1, np.int64),
            links=np.empty((links, 3), np.int64),
            reached=lane_rows(rows),
            arriving=lane_rows(rows),
            counter=lane_rows(COUNTER_ROWS),
        )


@helper
def link(
    model: EventModel, starts: Starts, drawn: int, events: EventSpace, traced: int, space: GainSpace
) -> int:
    rank, links = space.rank, space.links
    for row in range(traced):
        tail, arc = events.trace[row, 0], events.trace[row, 1]
        links[row, 0], links[row, 1] = rank[tail], rank[model.arcs.head[arc]]
        links[row, 2] = 2 * model.arcs.step[arc] + 1 if model.timed else 0
    for index in range(starts.certain + (drawn >= 0)):
        row = index if index < starts.certain else drawn
        if starts.node[row] != NOBODY:
            links[traced, 0], links[traced, 1] = 0, rank[starts.node[row]]
            links[traced, 2] = 2 * starts.step[row]
            traced += 1
    return traced


@helper
def _dominate(space: GainSpace, count: int, size: int) -> None:
    """Start from any tree of infection, and lift each parent to the nearest dominator."""
    links, parent, saved = space.links, space.parent, space.saved
    for row in range(count):
        if links[row, 0] < links[row, 1]:
            parent[links[row, 1]] = links[row, 0]
    changed = True
    while changed:
        changed = False
        for row in range(count):
            tail, head = links[row, 0], links[row, 1]
            common = parent[head]
            while tail != common and common > 0:
                if tail > common:
                    tail = parent[tail]
                else:
                    common = parent[common]
            changed |= common != parent[head]
            parent[head] = common
    for rank in range(size, 0, -1):
        saved[parent[rank]] += saved[rank]


@helper
def order_in_time(space: GainSpace, events: EventSpace, count: int) -> None:
    """The trace has been copied, so its first column can hold the links' order in time."""
    restart(events.heap, -4 * NEVER)
    for row in range(count):
        push(events.heap, space.links[row, 2], row)
    for index in range(count):
        events.trace[index, 0] = pop(events.heap)[1]


@helper
def _replay(space: GainSpace, events: EventSpace, count: int, size: int, weights: Ints) -> None:
    links, reached, arriving, in_time = space.links, space.reached, space.arriving, events.trace
    order_in_time(space, events, count)
    for first in range(1, size + 1, LANES):
        lanes = min(LANES, size + 1 - first)
        for rank in range(size + 1):
            store(reached, rank, splat(-(rank == 0)))
            store(arriving, rank, splat(0))
        low = 0
        while low < count:
            # Links with one key do not chain, so all are read before any takes effect.
            high = low
            while high < count and links[in_time[high, 0], 2] == links[in_time[low, 0], 2]:
                tail, head = links[in_time[high, 0], 0], links[in_time[high, 0], 1]
                store(arriving, head, load(arriving, head) | load(reached, tail))
                high += 1
            for index in range(low, high):
                head = links[in_time[index, 0], 1]
                store(reached, head, load(arriving, head))
                if first <= head < first + lanes:
                    clear_lane(reached, head, head - first)
            low = high
        for rank in range(1, size + 1):
            count_up(space.counter, ~load(reached, rank), weights[events.order[rank - 1]])
        for lane in range(lanes):
            space.saved[first + lane] = 0
        read_counter(space.counter, space.saved, first, lanes)


@hot_kernel
def _gain_runs(
    model: EventModel,
    starts: Starts,
    weights: Ints,
    events: EventSpace,
    space: GainSpace,
    gain: Ints,
    seed: int,
    runs: tuple[int, int],
    stop: Flags,
) -> None:
    """`gain` has two more places at its end, for the number of infections and the whole cost."""
    for run in range(runs[0], runs[1]):
        if stop[0]:
            return
        drawn, size, _, traced = simulate(model, starts, events, stream(seed, run))
        space.saved[0] = 0
        gain[-2] += size
        for index in range(size):
            node = events.order[index]
            space.rank[node], space.saved[index + 1] = index + 1, weights[node]
            gain[-1] += weights[node]
        count = link(model, starts, drawn, events, traced, space)
        if model.timed and size <= _MOST_REPLAYED:
            _replay(space, events, count, size, weights)
        else:
            _dominate(space, count, size)
        for index in range(size):
            gain[events.order[index]] += space.saved[index + 1]
        clear(events, size)


@dataclass(frozen=True)
class GainSampler:
    """Sums each node's `gain`, and the outbreaks' `cost`, in units of `weights`."""

    model: EventModel
    starts: Starts
    weights: Ints
    block = 16

    @classmethod
    def of(cls, process: Process, weights: Ints) -> "GainSampler":
        weights = weights if len(weights) else np.ones(process.nodes, np.int64)
        return cls(EventModel.of(process)._replace(tracing=True), process.starts, weights)

    def __call__(self, seed: int, first: int, runs: int, stop: Flags) -> Counts:
        events = EventSpace.of(self.model, self.starts)
        space = GainSpace.of(len(self.weights), len(events.trace))
        gain, span = np.zeros(len(self.weights) + 2, np.int64), (first, first + runs)
        _gain_runs(self.model, self.starts, self.weights, events, space, gain, seed, span, stop)
        return {"gain": gain[:-2], "infections": gain[-2:-1], "cost": gain[-1:]}


def gains_are_true(process: Process) -> bool:
    if not process.timed:
        return process.is_timeless
    return not (process.course.has_recovery or process.course.has_latency)
