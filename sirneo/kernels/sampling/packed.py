"""Final outbreaks in 512 worlds at once. Cost follows the arcs that any of them reaches.

While few nodes have news to pass on, they wait in a queue. While many do, all nodes are swept in
order, which reads memory in sequence and needs no test for each arc.
"""

from typing import Any, NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints, Nodes, Words
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.jit.lanes import LANES, Lanes, any_lane, lane_rows, load, prefetch, splat, store
from sirneo.kernels.jit.random import Word, stream
from sirneo.kernels.process import NOBODY, Questions, Starts
from sirneo.kernels.sampling.drawn_arcs import (
    Durations,
    DurationSpace,
    draw_durations,
    thin_by_duration,
)
from sirneo.kernels.sampling.records import Records, draw_start, record_worlds
from sirneo.kernels.sampling.worlds import (
    COUNTER_ROWS,
    Generators,
    first_lanes,
    fitting,
    seed_generators,
    set_lane,
    thin,
)

# Keeping the worlds in which each arc is open takes 64 bytes an arc, for each thread.
MOST_KEPT_ARCS = 4_000_000
# Sweep while more than this share of the nodes has news.
_CROWDED = 1 / 16


class PackedGraph(NamedTuple):
    """With `durations`, p is that of one step. Without, their use is not compiled."""

    indptr: Ints
    head: Nodes
    p: Floats
    durations: Durations | None


class PackedSpace(NamedTuple):
    """By node, the worlds in which it is `reached` and those it has `sent` on.

    `open_in` has each arc's worlds, or no rows: then an arc is drawn for a world when its tail
    is new there, which happens once.
    """

    reached: Words
    sent: Words
    open_in: Words
    counter: Words
    spare: Words
    queued: Flags
    queue: Nodes
    order: Nodes
    durations: DurationSpace | None

    @classmethod
    def of(cls, graph: PackedGraph) -> "PackedSpace":
        nodes, arcs = len(graph.indptr) - 1, len(graph.head)
        return cls(
            lane_rows(nodes),
            lane_rows(nodes),
            lane_rows(arcs if arcs <= MOST_KEPT_ARCS else 0),
            lane_rows(COUNTER_ROWS),
            lane_rows(4),
            np.zeros(nodes, np.bool_),
            np.empty(1 << (nodes + 1).bit_length(), np.int32),
            np.empty(nodes, np.int32),
            None if graph.durations is None else DurationSpace.of(graph.durations),
        )


@helper
def _enqueue(space: PackedSpace, back: int, node: Word, has_news: bool) -> int:
    # Without branches: whether a node has news cannot be predicted.
    space.queue[np.uint64(back & (len(space.queue) - 1))] = node
    back += has_news & (not space.queued[node])
    space.queued[node] |= has_news
    return back


@helper
def _pass_on(space: PackedSpace, head: int, worlds: Lanes, back: int, queueing: bool) -> int:
    node: Word = np.int64(np.uint32(head))
    known = load(space.reached, node)
    store(space.reached, node, known | worlds)
    return _enqueue(space, back, node, any_lane(worlds & ~known)) if queueing else back


@helper
def _draw_node(
    durations: Durations | None, space: Any, generators: Generators, node: int, worlds: Lanes
) -> Generators:
    if durations is None:
        return generators
    return draw_durations(durations, space, generators, node, worlds)


@helper
def _draw_arc(
    space: DurationSpace | None, generators: Generators, worlds: Lanes, p: float
) -> tuple[Generators, Lanes]:
    if space is None:
        return thin(generators, worlds, p)
    return thin_by_duration(space, generators, worlds, p)


@helper
def _send(
    graph: PackedGraph,
    space: PackedSpace,
    generators: Generators,
    node: int,
    size: int,
    back: int,
    queueing: bool,
) -> tuple[Generators, int, int]:
    """Pass a node's news along its arcs."""
    indptr, head, p, durations = graph
    reached, open_in = space.reached, space.open_in
    low, high = np.uint64(indptr[node]), np.uint64(indptr[node + 1])
    before, keeping = load(space.sent, node), len(open_in) > 0
    news = load(reached, node) & ~before
    store(space.sent, node, before | news)
    if not (keeping and any_lane(before)):
        undrawn = splat(-1) if keeping else news
        generators = _draw_node(durations, space.durations, generators, node, undrawn)
    if not any_lane(before):
        space.order[size] = node
        size += 1
        for arc in range(low, high if keeping else low):
            generators, drawn = _draw_arc(space.durations, generators, splat(-1), p[arc])
            store(open_in, arc, drawn)
    # A loop of its own keeps its vectors in registers, which drawing needs.
    for arc in range(low, high if keeping else low):
        back = _pass_on(space, head[arc], news & load(open_in, arc), back, queueing)
    # Drawing has branches that cannot be predicted, which would make each load wait its turn.
    for arc in range(low, low if keeping else high):
        prefetch(reached, head[arc])
    for arc in range(low, low if keeping else high):
        attempts = news & ~load(reached, head[arc])
        generators, passed = _draw_arc(space.durations, generators, attempts, p[arc])
        back = _pass_on(space, head[arc], passed, back, queueing)
    return generators, size, back


@helper
def _has_news(space: PackedSpace, node: int) -> bool:
    return bool(any_lane(load(space.reached, node) ^ load(space.sent, node)))


@helper
def _introduce(
    starts: Starts, space: PackedSpace, records: Records, run: int, lanes: int, state: Word
) -> tuple[Lanes, int]:
    worlds, back = first_lanes(lanes, space.spare), 0
    for index in range(starts.certain + (lanes if len(starts.cumulative) else 0)):
        row, lane = index, index - starts.certain
        if lane >= 0:
            state, row = draw_start(starts, state)
            records.drawn[run + lane] = row
        node: Word = np.int64(starts.node[row])
        if node != NOBODY:
            if lane >= 0:
                set_lane(space.reached, node, lane)
            else:
                store(space.reached, node, worlds)
            back = _enqueue(space, back, node, True)
    return worlds, back


@hot_kernel
def packed_runs(
    graph: PackedGraph,
    starts: Starts,
    questions: Questions,
    space: PackedSpace,
    records: Records,
    seed: int,
    first: int,
    stop: Flags,
) -> None:
    reached, sent, _open_in, counter, spare, queued, queue, order, _durations = space
    nodes = len(queued)
    crowd = int(nodes * _CROWDED) + 1
    for run in range(0, len(records.size), LANES):
        lanes = min(LANES, len(records.size) - run)
        state, generators = seed_generators(stream(seed, first + run), spare)
        worlds, back = _introduce(starts, space, records, run, lanes, state)
        front = size = 0
        while front < back and not stop[0]:
            if back - front <= 2 * crowd:
                node: Word = np.int64(queue[front & (len(queue) - 1)])
                front, queued[node] = front + 1, False
                generators, size, back = _send(graph, space, generators, node, size, back, True)
                continue
            senders, forwards = nodes, False
            while senders > crowd and not stop[0]:
                senders, forwards = 0, not forwards
                for index in range(nodes):
                    swept = index if forwards else nodes - 1 - index
                    if _has_news(space, swept):
                        senders += 1
                        generators, size, _ = _send(graph, space, generators, swept, size, 0, False)
            front = back = 0
            for index in range(nodes):
                queued[index] = False
                back = _enqueue(space, back, index, _has_news(space, index))
        if stop[0]:
            return
        fit = fitting(worlds, reached, questions)
        record_worlds(records, run, lanes, questions, order, size, reached, fit, counter, spare)
        for index in range(size):
            store(reached, order[index], splat(0))
            store(sent, order[index], splat(0))
