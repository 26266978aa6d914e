"""Peyrard and Sabbadin's iterative mean field, for infections that last one step."""

import math

import numpy as np

from sirneo.basics.arrays import Floats, Ints, Nodes
from sirneo.kernels.graph import Graph
from sirneo.kernels.jit.compiling import kernel
from sirneo.kernels.process import NEVER, Marginals, Process

_NEGLIGIBLE = 1e-15
_VISIBLE = 1e-9


@kernel
def _next_generation(
    graph: Graph,
    isolated_from: Ints,
    step: int,
    active: Nodes,
    infected: Floats,
    risk: Floats,
    hazard: Floats,
    following: Nodes,
) -> int:
    length = 0
    for node in active:
        if step < isolated_from[node]:
            for arc in range(graph.indptr[node], graph.indptr[node + 1]):
                other, chance = graph.head[arc], graph.p[arc] * infected[node]
                if chance > 0 and risk[other] < 1 and step < isolated_from[other]:
                    if hazard[other] == 0:
                        following[length] = other
                        length += 1
                    hazard[other] -= math.log1p(-chance)
        infected[node] = 0.0
    for node in following[:length]:
        infected[node] = (1 - risk[node]) * -math.expm1(-hazard[node])
        risk[node] = min(risk[node] + infected[node], 1.0)
        hazard[node] = 0.0
    return length


def mean_field(process: Process, grid: Ints) -> Marginals:
    """Iterate until what is still spreading is negligible. Longer courses are folded into p."""
    limits, starts = process.limits, process.starts
    infected, risk, hazard = np.zeros((3, process.nodes))
    by_step, infected_by_step = np.zeros((len(grid), process.nodes)), np.zeros(len(grid))
    graph, scale = process.folded(), 1.0
    active = np.empty(0, np.int32)
    step, latest, before, point = int(starts.step.min(initial=0)), 0, 0.0, 0
    while step < NEVER:
        introduced = starts.node[starts.step == step]
        if len(introduced):
            infected[introduced] += 1 - risk[introduced]
            risk[introduced] = 1.0
            active = np.union1d(active, introduced)
        spreading = float(infected[active].sum())
        latest = step + 1 if spreading > _VISIBLE else latest
        over = step > limits.until or (spreading < _NEGLIGIBLE and spreading <= before)
        next_step = int(starts.step[starts.step > step].min(initial=NEVER)) if over else step + 1
        while point < len(grid) and grid[point] < next_step:
            by_step[point] = risk if grid[point] >= step else 0.0
            infected_by_step[point] = spreading if grid[point] == step else 0.0
            point += 1
        if over:
            infected[active], active = 0.0, active[:0]
        else:
            if (now := float(limits.scale_at(step))) != scale:
                graph, scale = process.step_graph(now), now
            following = np.empty(process.nodes, np.int32)
            state = (active, infected, risk, hazard, following)
            active = following[: _next_generation(graph, limits.isolated_from, step, *state)]
        step, before = next_step, spreading
    return Marginals(risk, None, by_step, infected_by_step, latest=latest)
