"""Arcs in compressed sparse rows."""

from typing import NamedTuple

import numpy as np

from sirneo.arrays import Floats, Ints, Nodes


class Graph(NamedTuple):
    """The arcs out of node u are `indptr[u]:indptr[u + 1]`; each is open with probability p.

    Heads ascend within a row. There are no parallel arcs, no loops and no arcs with p = 0.
    """

    indptr: Ints
    head: Nodes
    p: Floats


def row_starts(tail: Nodes, nodes: int) -> Ints:
    """The `indptr` of arcs that are sorted by tail."""
    return np.append(0, np.cumsum(np.bincount(tail, minlength=nodes)))


def tails(indptr: Ints) -> Nodes:
    return np.repeat(np.arange(len(indptr) - 1, dtype=np.int32), np.diff(indptr))


def hazard(p: Floats, exposure: Floats | float = 1.0) -> Floats:
    """−log of the chance of escaping some units of exposure: hazards add, and keep tiny p."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((p > 0) & (np.asarray(exposure) > 0), -np.log1p(-p) * exposure, 0.0)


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
    if (repeated := keys[1:] == keys[:-1]).any():
        firsts = np.flatnonzero(np.append(True, ~repeated))
        alone = np.diff(firsts, append=len(keys)) == 1
        p = np.where(alone, p[firsts], -np.expm1(-np.add.reduceat(hazard(p), firsts)))
        tail, head = tail[firsts], head[firsts]
    return Graph(row_starts(tail, nodes), np.array(head, np.int32), np.array(p, np.float64))


def both_ways(source: Nodes, target: Nodes, directed: bool) -> tuple[Nodes, Nodes, Nodes]:
    """The tail, head and contact of each arc, sorted by tail and then by contact."""
    rows = np.arange(len(source), dtype=np.int64)
    keys = (source.astype(np.int64) << 32) | rows
    if not directed:
        keys = np.append(keys, (target.astype(np.int64) << 32) | rows)
    # Sorting packed keys is several times faster than a stable argsort.
    keys.sort()
    contact = keys.astype(np.int32)
    tail = (keys >> 32).astype(np.int32)
    return tail, (source ^ target)[contact] ^ tail, contact
