"""Dominators, and the groups of nodes that they leave entangled.

A node dominates another if every path from the root to the other passes through it. In an
undirected network the dominators are the cut vertices.
"""

import numpy as np

from sirneo.basics.arrays import Flags, Ints, Nodes
from sirneo.kernels.exact.rooted import Piece
from sirneo.kernels.graph import row_starts
from sirneo.kernels.jit.compiling import plain_kernel


def entangled(whole: Piece) -> tuple[Nodes, Nodes, Flags]:
    """Each node's nearest dominator, the first node of its group, and the arcs that matter.

    A group is entered only from the dominator of its first node. Members must be numbered
    nearest first, so that a dominator comes before what it dominates.
    """
    nodes = whole.size + 1
    indptr = row_starts(whole.tail, nodes)
    above, group = np.zeros(nodes, np.int32), np.arange(nodes, dtype=np.int32)
    matters = np.empty(len(whole.head), np.bool_)
    earlier = np.empty(len(whole.head), np.int32)
    _dominate(indptr, whole.tail, whole.head, earlier, np.full((9, nodes), -1, np.int32), above)
    _group(whole.tail, whole.head, above, np.ones((4, nodes), np.int32), group, matters)
    return above, group, matters


@plain_kernel
def _dominate(
    indptr: Ints, tail: Nodes, head: Nodes, earlier: Nodes, work: Nodes, above: Nodes
) -> None:
    """Lengauer and Tarjan's algorithm with path compression, on depth-first numbers."""
    NUMBER, NODE, PARENT, LATEST, SEMI, LINK, BEST, BUCKET, STACK = 0, 1, 2, 3, 4, 5, 6, 7, 8
    work[NUMBER, 0] = work[NODE, 0] = work[STACK, 0] = 0
    at, count = 0, 1
    while at >= 0:
        arc = work[STACK, at]
        if arc == indptr[work[NODE, at] + 1]:
            at = work[PARENT, at]
            continue
        work[STACK, at] += 1
        node = head[arc]
        earlier[arc], work[LATEST, node] = work[LATEST, node], arc
        if work[NUMBER, node] < 0:
            work[NUMBER, node], work[NODE, count], work[PARENT, count] = count, node, at
            work[SEMI, count], work[BEST, count], work[STACK, count] = count, count, indptr[node]
            at = count
            count += 1
    # One loop serves a node's bucket and then its predecessors, as both need the same search.
    for at in range(count - 1, -1, -1):
        arc = work[LATEST, work[NODE, at]]
        waiting = work[BUCKET, at]
        while waiting >= 0 or arc >= 0:
            start = waiting if waiting >= 0 else work[NUMBER, tail[arc]]
            depth, step = 0, start
            while step > at and work[LINK, step] > at:
                work[STACK, depth] = step
                depth += 1
                step = work[LINK, step]
            while depth:
                depth -= 1
                step = work[STACK, depth]
                link = work[LINK, step]
                if work[SEMI, work[BEST, link]] < work[SEMI, work[BEST, step]]:
                    work[BEST, step] = work[BEST, link]
                work[LINK, step] = work[LINK, link]
            semi = work[SEMI, work[BEST, start]] if start > at else start
            if waiting >= 0:
                above[work[NODE, start]] = work[BEST, start] if semi < at else at
                waiting = work[BUCKET, start]
            else:
                if semi < work[SEMI, at]:
                    work[SEMI, at] = semi
                arc = earlier[arc]
        if at:
            # A served bucket's cell is free to hold the link to the next in another bucket.
            work[BUCKET, at], work[BUCKET, work[SEMI, at]] = work[BUCKET, work[SEMI, at]], at
            work[LINK, at] = work[PARENT, at]
    for at in range(1, count):
        node = work[NODE, at]
        other = work[NODE, above[node]]
        above[node] = other if above[node] == work[SEMI, at] else above[other]


@plain_kernel
def _group(
    tail: Nodes, head: Nodes, above: Nodes, work: Nodes, group: Nodes, matters: Flags
) -> None:
    SIZE, START, FREE, ESCAPE = 0, 1, 2, 3
    nodes = len(above)
    for node in range(nodes - 1, 0, -1):
        work[SIZE, above[node]] += work[SIZE, node]
    work[START, 0] = 0
    for node in range(1, nodes):
        work[START, node] = work[FREE, above[node]]
        work[FREE, above[node]] += work[SIZE, node]
        work[FREE, node] = work[START, node] + 1
        work[ESCAPE, node] = node
    # First the arcs tie their ends; then a node whose branch leads out is tied to its dominator.
    for turn in range(len(tail) + nodes - 1):
        if turn < len(tail):
            one, other = tail[turn], head[turn]
            offset = work[START, one] - work[START, other]
            matters[turn] = offset < 0 or offset >= work[SIZE, other]
            if not matters[turn] or one == above[other]:
                continue
            escape = above[other]
        else:
            other = len(tail) + nodes - 1 - turn
            one, escape = above[other], work[ESCAPE, other]
            if escape >= one:
                continue
        if escape < work[ESCAPE, one]:
            work[ESCAPE, one] = escape
        while group[one] != group[other]:
            if group[one] < group[other]:
                one, other = other, one
            step = group[one]
            group[one] = group[other]
            one = step
    for node in range(nodes):
        group[node] = group[group[node]]
