"""Which of some watched nodes would see an outbreak that goes on from a history."""

from dataclasses import dataclass

import numpy as np

from sirneo.basics.arrays import Flags
from sirneo.kernels.posterior.simulation import Simulator
from sirneo.running.workers import Counts, add_counts


@dataclass(frozen=True)
class SightingSampler:
    """A node sees an outbreak if it is infected in step `now` or later.

    `hits` counts, by node, the outbreaks that it sees and none of the `watched` does. `by_past`
    counts for each history the runs in which each of the watched is the first of them to see it.
    """

    simulator: Simulator
    now: int
    watched: tuple[int, ...] = ()
    block = 64

    def __call__(self, seed: int, first: int, runs: int, stop: Flags) -> Counts:
        simulator, counts, nobody = self.simulator, Counts(), len(self.watched)
        pasts, nodes = simulator.pasts, simulator.model.nodes
        assert pasts is not None
        rank = np.full(nodes, nobody)
        rank[list(self.watched)] = np.arange(nobody)
        for numbers in simulator.batches(first, runs, stop):
            new = simulator.spread(seed, simulator.outbreaks(seed, numbers))
            old = pasts.take(numbers % pasts.outbreaks)
            lasts = old.recovered > self.now
            run = np.append(old.outbreak[lasts], new.outbreak)
            node = np.append(old.node[lasts], new.infections["node"])
            if simulator.model.reinfection:
                run, node = np.divmod(np.unique(run * nodes + node), nodes)
            seer = np.full(len(numbers), nobody)
            np.minimum.at(seer, run, rank[node])
            by_past = np.zeros((pasts.outbreaks, nobody + 1), np.int64)
            np.add.at(by_past, (numbers % pasts.outbreaks, seer), 1)
            hits = np.bincount(node[seer[run] == nobody], minlength=nodes)
            add_counts(counts, {"hits": hits, "by_past": by_past[:, :nobody]})
        return counts
