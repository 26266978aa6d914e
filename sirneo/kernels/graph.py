"""Arcs in compressed sparse rows."""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints, Nodes
from sirneo.kernels.jit.compiling import plain_kernel


class Graph(NamedTuple):
    """The arcs out of node u are `indptr[u]:indptr[u + 1]`; each is open with probability p.

    Heads ascend within a row. There are no parallel arcs, no loops and no arcs with p = 0.
    """

    indptr: Ints
    head: Nodes
    p: Floats


def row_starts(tail: Nodes, nodes: int) -> Ints:
    """The `indptr` that arcs have once they are sorted by tail."""
    return np.append(0, np.cumsum(np.bincount(tail, minlength=nodes)))


def tails(indptr: Ints) -> Nodes:
    return np.repeat(np.arange(len(indptr) - 1, dtype=np.int32), np.diff(indptr))


def arc_keys(indptr: Ints, head: Nodes) -> Ints:
    """tail × nodes + head, for each arc."""
    return tails(indptr).astype(np.int64) * (len(indptr) - 1) + head


def hazard(p: Floats, exposure: Floats | float = 1.0) -> Floats:
    """−log of the chance of escaping some units of exposure: hazards add, and keep tiny p."""
    with np.errstate(divide="ignore", invalid="ignore"):
        total: Floats = np.log1p(-p) * -np.asarray(exposure)
    # No exposure to a certainty, or endless exposure to nothing.
    return np.asarray(np.fmax(total, 0.0))


def exposed(p: Floats, exposure: Floats | float) -> Floats:
    """1 − (1 − p)^exposure, and p itself where the exposure is 1."""
    return np.where(np.asarray(exposure) == 1, p, -np.expm1(-hazard(p, exposure)))


def merged_graph(nodes: int, tail: Nodes, head: Nodes, p: Floats) -> Graph:
    """A graph from arcs in any order. Parallel arcs are separate chances."""
    keys = tail.astype(np.int64) * nodes + head
    useful = (p > 0) & (tail != head)
    if not useful.all():
        keys, tail, head, p = keys[useful], tail[useful], head[useful], p[useful]
    if (keys[1:] < keys[:-1]).any():
        order = np.argsort(keys, kind="stable")
        keys, tail, head, p = keys[order], tail[order], head[order], p[order]
    if len(repeated := np.flatnonzero(keys[1:] == keys[:-1]) + 1):
        # The place that each repeated arc's first row has once the repeats are gone.
        places, group = np.unique(repeated - np.arange(1, len(repeated) + 1), return_inverse=True)
        more = np.bincount(group, hazard(p[repeated]))
        tail, head, p = np.delete(tail, repeated), np.delete(head, repeated), np.delete(p, repeated)
        p[places] = -np.expm1(-hazard(p[places]) - more)
    # The tails are sorted by now, so searching is faster than counting with `row_starts`.
    indptr = np.searchsorted(tail, np.arange(nodes + 1, dtype=np.int32))
    return Graph(indptr, _writable(head), _writable(p, np.float64))


def both_ways(graph: Graph) -> Graph:
    """Add the reverse of each arc, in a graph whose arcs all lead to a higher node.

    Unlike `arcs_by_tail` it places p along the way, which spares a slow gather of every arc's.
    """
    indptr = graph.indptr + row_starts(graph.head, len(graph.indptr) - 1)
    both = Graph(indptr.copy(), np.empty(indptr[-1], np.int32), np.empty(indptr[-1]))
    _mirror(graph, both)
    return both._replace(indptr=indptr)


@plain_kernel
def _mirror(graph: Graph, both: Graph) -> None:
    free, head, p = both
    for node in range(len(free) - 1):
        for arc in range(graph.indptr[node], graph.indptr[node + 1]):
            other = np.int64(graph.head[arc])
            for start, end in ((node, other), (other, node)):
                head[free[start]], p[free[start]] = end, graph.p[arc]
                free[start] += 1


@plain_kernel
def _deal(tail: Nodes, head: Nodes, free: Ints, arcs: Nodes, both: bool) -> None:
    for row in range(len(tail)):
        for side in range(1 + both):
            start, end = (head[row], tail[row]) if side else (tail[row], head[row])
            arcs[free[start], 0], arcs[free[start], 1] = end, row
            free[start] += 1


def arcs_by_tail(
    nodes: int, source: Nodes, target: Nodes, directed: bool
) -> tuple[Ints, Nodes, Nodes]:
    """The `indptr`, and each arc's head and contact. Within a row, contacts keep their order."""
    indptr = row_starts(source, nodes)
    if not directed:
        indptr += row_starts(target, nodes)
    arcs = np.empty((indptr[-1], 2), np.int32)
    _deal(_writable(source), _writable(target), indptr.copy(), arcs, not directed)
    return indptr, arcs[:, 0].copy(), arcs[:, 1]


def _writable(values: Array, dtype: type = np.int32) -> Array:
    """Numba would compile a second version of a kernel for read-only arrays."""
    return np.require(values, dtype, ["C", "W"])
