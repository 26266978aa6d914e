"""Drops what the cases cannot reach, and merges them into one root."""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints, Nodes
from sirneo.kernels.graph import Graph, merged_graph, tails
from sirneo.kernels.jit.compiling import plain_kernel


class Piece(NamedTuple):
    """An infected root, numbered 0, and `size` members that it can reach.

    Arcs are sorted, and none enters the root. Each is open with probability p and closed with
    probability q: keeping both keeps the digits of whichever is tiny.
    """

    size: int
    tail: Nodes
    head: Nodes
    p: Floats
    q: Floats


class Rooted(NamedTuple):
    """`certain` nodes form the root of `piece`; its member i is node `members[i - 1]`."""

    certain: Nodes
    members: Nodes
    piece: Piece


def certain_nodes(graph: Graph, cases: Nodes) -> Nodes:
    """The cases, and everyone whom they reach along arcs that cannot fail."""
    cases = np.unique(cases).astype(np.int32)
    if not (graph.p[arcs_out(graph, cases)] == 1).any():
        return cases
    return nearest(with_arcs(graph, graph.p == 1), cases)[0]


def rooted(graph: Graph, certain: Nodes, limit: int | None = None) -> Rooted:
    """Number the nodes within reach, nearest first. With a `limit`, keep only that many."""
    found, _ = nearest(graph, certain, limit)
    members = found[len(certain) :]
    number = np.zeros(len(graph.indptr) - 1, np.int32)
    number[members] = np.arange(1, len(members) + 1)
    arcs = arcs_out(graph, found)
    tail = np.repeat(number[found], graph.indptr[found + 1] - graph.indptr[found])
    head = number[graph.head[arcs]]
    useful = head > 0
    tail, head, p = tail[useful], head[useful], graph.p[arcs[useful]]
    merged = merged_graph(len(members) + 1, tail, head, p)
    escape = np.ones(len(members) + 1)
    np.multiply.at(escape, head[tail == 0], 1 - p[tail == 0])
    q = 1 - merged.p
    q[: merged.indptr[1]] = escape[merged.head[: merged.indptr[1]]]
    piece = Piece(len(members), tails(merged.indptr), merged.head, merged.p, q)
    return Rooted(certain, members, piece)


def arcs_out(graph: Graph, nodes: Nodes) -> Ints:
    """The positions of the arcs that leave some nodes, node after node."""
    degree = graph.indptr[nodes + 1] - graph.indptr[nodes]
    arcs: Ints = np.repeat(graph.indptr[nodes + 1] - np.cumsum(degree), degree)
    return arcs + np.arange(len(arcs))


def with_arcs(graph: Graph, kept: Flags) -> Graph:
    return Graph(np.append(0, np.cumsum(kept))[graph.indptr], graph.head[kept], graph.p[kept])


def nearest(graph: Graph, starts: Nodes, limit: int | None = None) -> tuple[Nodes, Nodes]:
    """The starts, then up to `limit` nodes that they reach, nearest first.

    Also gives, by node, the one that it was reached from, or −1.
    """
    parent = np.full(len(graph.indptr) - 1, -1, np.int32)
    parent[starts] = starts
    queue = np.empty(len(parent) if limit is None else len(starts) + limit, np.int32)
    queue[: len(starts)] = starts
    return queue[: _search(graph.indptr, graph.head, parent, queue, len(starts))], parent


@plain_kernel
def _search(indptr: Ints, head: Nodes, parent: Nodes, queue: Nodes, found: int) -> int:
    """Search breadth first until the queue is full."""
    done = 0
    while done < found < len(queue):
        for arc in range(indptr[queue[done]], indptr[queue[done] + 1]):
            if parent[head[arc]] < 0 and found < len(queue):
                parent[head[arc]] = queue[done]
                queue[found] = head[arc]
                found += 1
        done += 1
    return found
