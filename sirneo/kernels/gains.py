"""What immunising each node would have saved, in each sampled outbreak.

A node saves those that it dominates: every chain of transmission to them passes through it. On a
static network without a time limit that is exactly its gain. Where time matters it leaves out
infections that would merely come too late, so it guides the search and is never reported.
"""

from dataclasses import dataclass

import numpy as np

from sirneo.arrays import Flags, Ints, Nodes
from sirneo.kernels.compiling import helper, hot_kernel
from sirneo.kernels.events import EventModel, EventSpace, clear, simulate
from sirneo.kernels.process import NOBODY, Process, Starts
from sirneo.kernels.random import stream
from sirneo.sampling import Counts


@helper
def _dominators(trace: Nodes, traced: int, parent: Nodes) -> None:
    """Lift each parent to the nearest dominator. Ranks follow infection; 0 is the outside."""
    changed = True
    while changed:
        changed = False
        for row in range(traced):
            tail, head = trace[row, 0], trace[row, 1]
            common = parent[head]
            while tail != common and common > 0:
                if tail > common:
                    tail = parent[tail]
                else:
                    common = parent[common]
            changed |= common != parent[head]
            parent[head] = common


@hot_kernel
def _gain_runs(
    model: EventModel,
    starts: Starts,
    weights: Ints,
    space: EventSpace,
    tree: tuple[Nodes, Nodes, Ints],
    gain: Ints,
    seed: int,
    runs: tuple[int, int],
    stop: Flags,
) -> None:
    """`gain` has one more place at its end, for the whole cost."""
    rank, parent, below = tree
    for run in range(runs[0], runs[1]):
        if stop[0]:
            return
        drawn, size, _, traced = simulate(model, starts, space, stream(seed, run))
        below[0] = parent[0] = 0
        for index in range(size):
            rank[space.order[index]], below[index + 1] = index + 1, weights[space.order[index]]
        for row in range(traced):
            tail, head = rank[space.trace[row, 0]], rank[space.trace[row, 1]]
            space.trace[row, 0], space.trace[row, 1] = tail, head
            if tail < head:
                parent[head] = tail
        for index in range(starts.certain + (drawn >= 0)):
            node = starts.node[index if index < starts.certain else drawn]
            if node != NOBODY:
                parent[rank[node]] = 0
        _dominators(space.trace, traced, parent)
        for index in range(size, 0, -1):
            gain[space.order[index - 1]] += below[index]
            below[parent[index]] += below[index]
        gain[-1] += below[0]
        clear(space, size)


@dataclass(frozen=True)
class GainSampler:
    """Sums each node's `gain`, and the outbreaks' `cost`, in units of `weights`."""

    model: EventModel
    starts: Starts
    weights: Ints
    block = 16

    @classmethod
    def of(cls, process: Process, weights: Ints) -> "GainSampler":
        weights = weights if len(weights) else np.ones(process.nodes, np.int64)
        return cls(EventModel.of(process)._replace(tracing=True), process.starts, weights)

    def __call__(self, seed: int, first: int, runs: int, stop: Flags) -> Counts:
        space, places = EventSpace.of(self.model, self.starts), len(self.weights) + 1
        tree = np.empty(places, np.int32), np.empty(places, np.int32), np.empty(places, np.int64)
        gain, span = np.zeros(places, np.int64), (first, first + runs)
        _gain_runs(self.model, self.starts, self.weights, space, tree, gain, seed, span, stop)
        return {"gain": gain[:-1], "cost": gain[-1:]}
