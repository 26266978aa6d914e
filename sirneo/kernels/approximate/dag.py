"""Enright and Kao's recursion, P(v) = 1 − ∏ (1 − p · P(parent)), and the time-expanded DAG.

The recursion treats a vertex's parents as independent. They are positively associated, so it is
an upper bound.
"""

import math
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats, Ints, Nodes
from sirneo.errors import InputError
from sirneo.kernels.graph import Graph, hazard, merged_graph, tails
from sirneo.kernels.jit.compiling import kernel
from sirneo.kernels.process import NOBODY, Marginals, Process


class Expansion(NamedTuple):
    """A vertex for each node and step at which something happens, by node and then by step."""

    node: Nodes
    step: Ints
    graph: Graph


@kernel
def _recurse(graph: Graph, parents: Ints, ready: Ints, values: Floats) -> int:
    """Turn each vertex's hazard into its probability. Gives how many were not on a cycle."""
    length = done = 0
    for vertex in range(len(parents)):
        ready[length] = vertex
        length += parents[vertex] == 0
    while done < length:
        vertex = ready[done]
        done += 1
        values[vertex] = -math.expm1(-values[vertex])
        for arc in range(graph.indptr[vertex], graph.indptr[vertex + 1]):
            child = graph.head[arc]
            values[child] -= math.log1p(-graph.p[arc] * values[vertex])
            parents[child] -= 1
            ready[length] = child
            length += parents[child] == 0
    return done


def recursion(graph: Graph, starts: Nodes | Ints) -> Floats:
    vertices = len(graph.indptr) - 1
    values = np.zeros(vertices)
    values[starts] = np.inf
    parents = np.bincount(graph.head, minlength=vertices)
    if _recurse(graph, parents, np.empty(vertices + 1, np.int64), values) < vertices:
        raise InputError(
            "--method dag needs timed contacts, or a directed network without cycles. "
            "--method message-passing gives an upper bound on any static network."
        )
    return values


class _Index:
    """Finds the last of some sorted (node, step) pairs that is at or before a given pair."""

    def __init__(self, node: Nodes, step: Ints) -> None:
        self.steps, rank = np.unique(step, return_inverse=True)
        self.keys = np.unique(node.astype(np.int64) * len(self.steps) + rank)

    def find(self, node: Nodes | Ints, step: Ints) -> Ints:
        rank = np.searchsorted(self.steps, step, side="right") - 1
        keys = node.astype(np.int64) * len(self.steps) + rank
        return np.searchsorted(self.keys, keys, side="right") - 1


def _staying(process: Process, node: Nodes | Ints, steps: Ints) -> Floats:
    course = process.course
    recovery = np.where(course.duration[node] == 1, 1.0, course.recovery[node])
    return np.exp(-hazard(recovery, steps.astype(np.float64)))


def expand(process: Process) -> Expansion:
    """The DAG of timed contacts, for SI, or for SIS with a recovery probability."""
    arcs, starts = process.arcs, process.starts
    tail, real = tails(arcs.indptr), starts.node != NOBODY
    index = _Index(
        np.concatenate([tail, arcs.head, starts.node[real]]),
        np.concatenate([arcs.step, arcs.step + 1, starts.step[real]]),
    )
    node, rank = np.divmod(index.keys, max(len(index.steps), 1))
    step, stays = index.steps[rank], np.flatnonzero(node[1:] == node[:-1])
    graph = merged_graph(
        len(node),
        np.append(stays, index.find(tail, arcs.step)).astype(np.int32),
        np.append(stays + 1, index.find(arcs.head, arcs.step + 1)).astype(np.int32),
        np.append(_staying(process, node[stays], np.diff(step)[stays]), -np.expm1(-arcs.hazard())),
    )
    return Expansion(node.astype(np.int32), step, graph)


def timed_recursion(process: Process, grid: Ints) -> Marginals:
    """Bounds on being infected at each point of the grid, and on ever having been."""
    node, step, graph = expand(process)
    nodes, index = process.nodes, _Index(node, step)
    tail = tails(graph.indptr)
    contact = np.flatnonzero(node[tail] != node[graph.head])
    sender, receiver = tail[contact], graph.head[contact]
    cell = np.searchsorted(grid, step) * nodes + node
    expected, ever = np.zeros(len(node)), np.zeros((len(grid) + 1, nodes))
    for share, draw in process.each_draw():
        starts = index.find(draw.starts.node, draw.starts.step)
        infected = recursion(graph, starts)
        expected += share * infected
        exposure = hazard(graph.p[contact] * infected[sender])
        so_far = np.bincount(cell[receiver], exposure, minlength=ever.size).astype(np.float64)
        so_far[cell[starts]] = np.inf
        ever += share * -np.expm1(-so_far.reshape(ever.shape).cumsum(axis=0))
    infected_by_step = np.zeros(len(grid))
    for point, moment in enumerate(grid):
        last = np.flatnonzero(
            (step <= moment) & np.append((np.diff(node) > 0) | (step[1:] > moment), True)
        )
        infected_by_step[point] = expected[last] @ _staying(
            process, node[last], moment - step[last]
        )
    return Marginals(ever[-1], None, ever[:-1], infected_by_step)
