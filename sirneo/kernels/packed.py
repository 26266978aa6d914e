"""Final outbreaks in 512 worlds at once. Cost follows the arcs that any of them reaches."""

from typing import NamedTuple

import numpy as np

from sirneo.arrays import Array, Flags, Nodes, Words
from sirneo.kernels.compiling import kernel
from sirneo.kernels.graph import Graph
from sirneo.kernels.lanes import LANES, any_lane, lane_rows, load, splat, store
from sirneo.kernels.process import NOBODY, Questions, Starts
from sirneo.kernels.random import stream
from sirneo.kernels.records import Records, draw_start, record_worlds
from sirneo.kernels.worlds import (
    COUNTER_ROWS,
    first_lanes,
    fitting,
    seed_generators,
    set_lane,
    thin,
)

# Keeping the worlds in which each arc is open takes 64 bytes an arc, for each thread.
MOST_KEPT_ARCS = 4_000_000
_QUEUED, _VISITED = 1, 2


class PackedSpace(NamedTuple):
    """Either `open_in` (by arc) or `sent` (by node) has rows."""

    reached: Words
    open_in: Words
    sent: Words
    counter: Words
    spare: Words
    status: Array
    queue: Nodes
    order: Nodes

    @classmethod
    def of(cls, graph: Graph) -> "PackedSpace":
        nodes, arcs = len(graph.indptr) - 1, len(graph.head)
        keep = arcs <= MOST_KEPT_ARCS
        rows = (nodes, arcs if keep else 0, 0 if keep else nodes, COUNTER_ROWS, 4)
        return cls(
            *map(lane_rows, rows),  # type: ignore[call-arg]
            status=np.zeros(nodes, np.uint8),
            queue=np.empty(1 << (nodes + 1).bit_length(), np.int32),
            order=np.empty(nodes, np.int32),
        )


@kernel
def packed_runs(
    graph: Graph,
    starts: Starts,
    questions: Questions,
    space: PackedSpace,
    records: Records,
    seed: int,
    first: int,
    stop: Flags,
) -> None:
    indptr, head, p = graph
    reached, open_in, sent, counter, spare, status, queue, order = space
    wrap = len(queue) - 1
    for run in range(0, len(records.size), LANES):
        lanes = min(LANES, len(records.size) - run)
        state, generators = seed_generators(stream(seed, first + run), spare)
        worlds = first_lanes(lanes, spare)
        front = back = size = 0
        for index in range(starts.certain + (lanes if len(starts.cumulative) else 0)):
            row, lane = index, index - starts.certain
            if lane >= 0:
                state, row = draw_start(starts, state)
                records.drawn[run + lane] = row
            node = starts.node[row]
            if node == NOBODY:
                continue
            if lane >= 0:
                set_lane(reached, node, lane)
            else:
                store(reached, node, worlds)
            queue[back] = node
            back += status[node] == 0
            status[node] = _QUEUED
        while front < back and not stop[0]:
            node = queue[front & wrap]
            front += 1
            active = load(reached, node)
            if not status[node] & _VISITED:
                order[size] = node
                size += 1
                if not len(sent):
                    for arc in range(indptr[node], indptr[node + 1]):
                        generators, drawn = thin(generators, worlds, p[arc])
                        store(open_in, arc, drawn)
            status[node] = _VISITED
            if len(sent):
                # Draw each arc for a world when its tail is new there: once, so nothing is kept.
                active &= ~load(sent, node)
                store(sent, node, load(reached, node))
            for arc in range(np.uint64(indptr[node]), np.uint64(indptr[node + 1])):
                other = np.uint32(head[arc])
                known = load(reached, other)
                if len(sent):
                    generators, fresh = thin(generators, active & ~known, p[arc])
                else:
                    fresh = active & ~known & load(open_in, arc)
                store(reached, other, known | fresh)
                # Without branches: whether a node gains a world cannot be predicted.
                gained, before = np.uint8(any_lane(fresh)), status[other]
                queue[np.uint64(back & wrap)] = other
                back += gained & ~before & _QUEUED
                status[other] = before | gained
        if stop[0]:
            return
        fit = fitting(worlds, reached, questions)
        record_worlds(records, run, lanes, questions, order, size, reached, fit, counter, spare)
        for index in range(size):
            status[order[index]] = 0
            store(reached, order[index], splat(0))
            if len(sent):
                store(sent, order[index], splat(0))
