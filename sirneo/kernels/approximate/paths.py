"""Upper bounds on risk, from the chances of all the chains of transmission that end at a node.

An infected node is the end of one chain from a way in, and a chain is no likelier than the product
of the most that each link can be. So the bounds need neither independent links out of one node nor
a model in which risk is monotone. They are tight for small outbreaks.
"""

import math

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints, Nodes
from sirneo.kernels.graph import Graph, tails
from sirneo.kernels.jit.compiling import kernel
from sirneo.kernels.sampling.records import first_at_least

_MOST_SWEEPS = 4
_LEAST_WORK = 20_000_000
_MOST_GENERATIONS = 24
_HOPELESS = 1_000


@kernel
def _spread(indptr: Ints, head: Nodes, hops: Ints, queue: Nodes, size: int, most: int) -> None:
    done = 0
    while done < size and hops[queue[done]] < most:
        node = queue[done]
        done += 1
        for arc in range(indptr[node], indptr[node + 1]):
            if hops[head[arc]] < 0:
                hops[head[arc]], queue[size] = hops[node] + 1, head[arc]
                size += 1


def reachable(indptr: Ints, head: Nodes, sources: Flags, most_hops: int) -> Flags:
    hops, queue = sources.astype(np.int64) - 1, np.empty(len(sources), np.int32)
    size = int(sources.sum())
    queue[:size] = np.flatnonzero(sources)
    _spread(indptr, head, hops, queue, size, most_hops)
    return hops >= 0


@kernel
def _follow(
    graph: Graph, mass: Floats, by_arc: Floats, queue: Nodes, size: int, rest: float, work: int
) -> None:
    """`mass` has each node's sum, and the part of it not yet passed on, which is above 0 just for
    the queued. `by_arc` has what each arc has carried, and what its reverse has."""
    indptr, head, p = graph
    waiting, front = mass[:, 1].sum(), 0
    while front < size and waiting > rest and work > 0:
        node = queue[front % len(queue)]
        front += 1
        total = mass[node, 0]
        waiting -= mass[node, 1]
        # A node whose sum reaches 1 is taken for a case, and later chains to it add nothing.
        mass[node, 1] = -1.0 if total >= 1 else 0.0
        work -= indptr[node + 1] - indptr[node] + 1
        for arc in range(indptr[node], indptr[node + 1]):
            other = head[arc]
            carried = p[arc] * (1.0 if total >= 1 else total - by_arc[arc, 1])
            more = carried - by_arc[arc, 0]
            if more <= 0 or mass[other, 1] < 0:
                continue
            by_arc[arc, 0] = carried
            back = first_at_least(head, indptr[other], indptr[other + 1], node)
            if back < indptr[other + 1] and head[back] == node:
                by_arc[back, 1] = carried
            if mass[other, 1] == 0:
                queue[size % len(queue)] = other
                size += 1
            mass[other, 0] += more
            mass[other, 1] += more
            waiting += more


@kernel
def _offspring(graph: Graph, before: Floats, after: Floats) -> None:
    indptr, head, p = graph
    for node in range(len(after)):
        total = 0.0
        for arc in range(indptr[node], indptr[node + 1]):
            total += p[arc] * before[np.uint32(head[arc])]
        after[node] = total


def _most_progeny(graph: Graph) -> float:
    """A bound on the expected size of an outbreak from any one node.

    If every node's k-th generation is below 1, later ones shrink at least as a geometric series.
    """
    nodes = len(graph.indptr) - 1
    generation, best, so_far, largest = np.ones(nodes), float(nodes), 0.0, 1.0
    for _ in range(_MOST_GENERATIONS):
        so_far, before, generation = so_far + largest, generation, np.empty(nodes)
        _offspring(graph, before, generation)
        if (largest := float(generation.max())) < 1:
            best = min(best, so_far / (1 - largest))
        if largest < 0.7 or largest > _HOPELESS:
            break
    return best


def static_chains(graph: Graph, entry: Floats, slack: float) -> tuple[Floats, float]:
    """Sum the chains that never turn straight back, from each node's chance of `entry`.

    Also gives a bound on the expected number infected along the chains that were not followed to
    their end. It stops when that is within `slack`, or after a few sweeps.
    """
    mass, queue = np.column_stack([entry, entry]), np.empty(len(entry), np.int32)
    first = np.flatnonzero(entry)
    queue[: len(first)] = first
    progeny, work = _most_progeny(graph), max(_MOST_SWEEPS * len(graph.head), _LEAST_WORK)
    _follow(graph, mass, np.zeros((len(graph.head), 2)), queue, len(first), slack / progeny, work)
    return np.minimum(mass[:, 0], 1.0), float(np.maximum(mass[:, 1], 0).sum()) * progeny


@kernel
def _in_order(
    arcs: tuple[Ints, Nodes, Nodes, Ints, Floats],
    order: Ints,
    course: tuple[Ints, Ints, Floats],
    entries: tuple[Nodes, Ints, Ints, Floats],
    total: Floats,
    change: Floats,
    level: Floats,
) -> None:
    """`change` has, by arc, what its tail's chance of being infectious gains since the last."""
    indptr, tail, head, step, chance = arcs
    earliest, latest, decay = course
    for index in range(len(entries[0]) + len(order)):
        if index < len(entries[0]):
            node, mass = entries[0][index], entries[3][index]
            first, last = entries[1][index], entries[2][index]
        else:
            arc = order[index - len(entries[0])]
            sender = tail[arc]
            if arc > indptr[sender]:
                level[sender] *= math.exp(-decay[sender] * (step[arc] - step[arc - 1]))
            level[sender] += change[arc]
            node, mass = head[arc], chance[arc] * min(level[sender], 1.0)
            first, last = step[arc] + 1, step[arc] + 1
        if mass > 0:
            total[node] += mass
            end = indptr[node + 1]
            low = first_at_least(step, indptr[node], end, first + earliest[node])
            if low < end and decay[node] > 0:
                age = step[low] - first - earliest[node]
                change[low] += mass * math.exp(-decay[node] * age)
            elif low < end:
                change[low] += mass
                high = first_at_least(step, low, end, last + latest[node])
                if high < end:
                    change[high] -= mass


def timed_chains(
    arcs: tuple[Ints, Nodes, Ints, Floats],
    course: tuple[Ints, Ints, Floats],
    entries: tuple[Nodes, Ints, Ints, Floats],
) -> Floats:
    """Sum the chains that follow time, in one pass. Contacts of one step must not chain.

    `arcs` has the rows, and each arc's head, step and highest chance. `course` has, by node, the
    first step after its infection in which it can transmit, the first in which it no longer can,
    and the hazard of recovery in a step. `entries` has nodes, first and last steps, and chances.
    """
    indptr, head, step, chance = arcs
    total, level = np.zeros((2, len(indptr) - 1))
    # An entry over many steps may come at any of them, so its node is never taken to recover.
    decay = course[2].copy()
    decay[entries[0][entries[2] > entries[1]]] = 0.0
    order, listed = np.argsort(step, kind="stable"), (indptr, tails(indptr), head, step, chance)
    _in_order(listed, order, (*course[:2], decay), entries, total, np.zeros(len(head)), level)
    return np.asarray(np.minimum(total, 1.0))
