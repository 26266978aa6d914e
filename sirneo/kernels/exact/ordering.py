"""Orders of nodes that keep the frontier narrow.

The frontier is the nodes already placed that still have a neighbour to come.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from sirneo.basics.arrays import Floats, Ints, Nodes
from sirneo.kernels.exact.cost import power
from sirneo.kernels.jit.compiling import hot_kernel
from sirneo.kernels.jit.random import next_uniform, stream

# Polishing does not bring an order from this width to one that can be swept.
_HOPELESS_WIDTH = 22
# Looking at only some of a hub's neighbours keeps the search linear.
_LOOKAHEAD = 32
_PLAIN_STARTS = 8
_LARGEST_POLISHED = 400
_MOVES_PER_NODE = 150
_STEP_SECONDS = 1e-9
# States multiply by about this much with each node of the frontier.
_WEIGHTS = power(4, np.arange(_LARGEST_POLISHED + 1))


def orders(indptr: Ints, neighbour: Nodes) -> Iterator[tuple[Nodes | None, float]]:
    """Ever more orders of a connected graph, the same on every call, with the seconds each took.

    An attempt that grows too wide gives None. The last node should be at a far end.
    """
    nodes = len(indptr) - 1
    starts = np.random.default_rng(0)
    for attempt in count():
        order = np.empty(nodes, np.int32)
        start = (nodes - 1, 0)[attempt // 2] if attempt < 4 else int(starts.integers(nodes))
        work = np.zeros((4, nodes), np.int64)
        work[0], work[1] = np.diff(indptr), indptr[:-1]
        frontier = np.empty(_HOPELESS_WIDTH + 1, np.int32)
        steps = _grow(indptr, neighbour, start, attempt % 2 == 1, work, frontier, order)
        if not work[3].all():
            yield None, _STEP_SECONDS * 3 * (steps + nodes)
            continue
        steps *= 3
        if attempt >= _PLAIN_STARTS and nodes <= _LARGEST_POLISHED:
            moves = _MOVES_PER_NODE * nodes
            _polish(indptr, neighbour, attempt, moves, _WEIGHTS, work, order)
            steps += moves * (len(neighbour) + 4 * nodes)
        yield order, _STEP_SECONDS * steps


@hot_kernel
def _grow(
    indptr: Ints,
    neighbour: Nodes,
    node: int,
    newest_first: bool,
    work: Ints,
    frontier: Nodes,
    order: Nodes,
) -> int:
    """Always place the neighbour that widens the frontier least; return the steps taken."""
    WAITING, CURSOR, CLOSES, PLACED = 0, 1, 2, 3
    width = steps = 0
    for position in range(len(order)):
        order[position], work[PLACED, node], frontier[width] = node, 1, node
        for arc in range(indptr[node], indptr[node + 1]):
            work[WAITING, neighbour[arc]] -= 1
        kept = 0
        for place in range(width + 1):
            member = frontier[place]
            if work[WAITING, member]:
                frontier[kept] = member
                kept += 1
                while work[PLACED, neighbour[work[CURSOR, member]]]:
                    work[CURSOR, member] += 1
                # A member's last neighbour is credited once with closing it.
                if work[WAITING, member] == 1 and work[PLACED, member] == 1:
                    work[PLACED, member] = 2
                    work[CLOSES, neighbour[work[CURSOR, member]]] += 1
        width = kept
        if width == len(frontier):
            break
        best = 1 << 62
        for place in range(width):
            member = frontier[width - 1 - place if newest_first else place]
            arc = work[CURSOR, member]
            while arc < indptr[member + 1] and arc < work[CURSOR, member] + _LOOKAHEAD:
                other = neighbour[arc]
                arc += 1
                steps += 1
                if not work[PLACED, other]:
                    widening = (work[WAITING, other] > 0) - work[CLOSES, other]
                    score = (widening << 32) + work[WAITING, other]
                    score -= indptr[other + 1] - indptr[other]
                    if score < best:
                        best, node = score, other
    return steps


@hot_kernel
def _polish(
    indptr: Ints, neighbour: Nodes, seed: int, moves: int, weights: Floats, work: Ints, order: Nodes
) -> None:
    """Move one node at a time, accepting a setback within a margin that shrinks to nothing."""
    POSITION, CLOSING = 0, 1
    nodes = len(order)
    for place in range(nodes):
        work[POSITION, order[place]], work[CLOSING, place] = place, 0
    state, current = stream(seed, 0), np.inf
    node = origin = target = 0
    undoing = False
    move = 0
    while move < moves or undoing:
        if undoing:
            target = origin
        else:
            state, draw = next_uniform(state)
            node = neighbour[int(draw * len(neighbour))]
            state, draw = next_uniform(state)
            near = neighbour[indptr[node] + int(draw * (indptr[node + 1] - indptr[node]))]
            state, draw = next_uniform(state)
            target = work[POSITION, near] if move % 2 else int(draw * nodes)
            move += 1
        origin = place = work[POSITION, node]
        while place != target:
            step = 1 if target > place else -1
            order[place] = order[place + step]
            work[POSITION, order[place]] = place
            place += step
        order[target], work[POSITION, node] = node, target
        if undoing:
            undoing = False
            continue
        total, width = 0.0, 0
        for place in range(nodes):
            last = place
            for arc in range(indptr[order[place]], indptr[order[place] + 1]):
                later = work[POSITION, neighbour[np.uint64(arc)]]
                last = later if later > last else last
            work[CLOSING, last] += 1
            width += 1 - work[CLOSING, place]
            work[CLOSING, place] = 0
            total += weights[width]
        state, draw = next_uniform(state)
        undoing = total > current * (1 + 0.3 * draw * draw * (1 - move / moves))
        if not undoing:
            current = total
