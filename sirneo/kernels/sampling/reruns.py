"""A model's outbreaks, run again on the same random numbers without some nodes, places or contacts.

An outbreak in which an item passed nothing on is the same without it, and is not run again.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Flags, Ints
from sirneo.kernels.jit.compiling import plain_kernel
from sirneo.kernels.posterior.answer import Histories
from sirneo.kernels.posterior.forward import Items, Outbreaks
from sirneo.kernels.posterior.simulation import Simulator, Spread
from sirneo.kernels.process import NEVER, NOBODY
from sirneo.kernels.sampling.paired import paired_counts
from sirneo.running.workers import Counts, add_counts


class Ran(NamedTuple):
    """Each outbreak's `cost`; and by new infection, its outbreak, item and own cost."""

    spread: Spread
    cost: Ints
    outbreak: Ints
    item: Ints
    own: Ints


@dataclass(frozen=True)
class Reruns:
    """There are `count` items. A node costs its weight once, however often it is infected."""

    simulator: Simulator
    items: Items
    count: int
    weights: Ints

    @cached_property
    def _past_costs(self) -> Ints:
        pasts = self.simulator.pasts
        if pasts is None:
            return np.zeros(1, np.int64)
        own = self.weights[pasts.node] * first_infections(pasts)
        return _sums(pasts.outbreak, own, pasts.outbreaks)

    def past_cost(self, numbers: Ints) -> Ints:
        return self._past_costs[numbers % len(self._past_costs)]

    def ranks(self, removed: Sequence[int]) -> Ints:
        rank = np.full(self.count, NEVER)
        rank[list(removed)] = np.arange(len(removed))
        return rank

    def run(self, seed: int, rows: Outbreaks) -> Ran:
        """The costs leave out the past."""
        spread = self.simulator.spread(seed, rows, self.items)
        own, outbreak = (
            self.weights[spread.infections["node"]] * spread.trace["first"],
            spread.outbreak,
        )
        item = spread.trace["item"].astype(np.int64)
        return Ran(spread, _sums(outbreak, own, len(rows.keys)), outbreak, item, own)


def first_infections(histories: Histories) -> Flags:
    return np.asarray(
        (np.diff(histories.node, prepend=NOBODY) != 0)
        | (np.diff(histories.outbreak, prepend=0) != 0)
    )


def _sums(groups: Ints, values: Array, count: int) -> Ints:
    """Exact, since no batch's sum comes near 2^53."""
    return np.bincount(groups, values, count).astype(np.int64)


@plain_kernel
def _add_descendants(parent: Ints, cost: Ints) -> None:
    for row in range(len(parent) - 1, -1, -1):
        if parent[row] != NOBODY:
            cost[parent[row]] += cost[row]


@dataclass(frozen=True)
class SurveySampler:
    """With some items `removed`, the new `cost`, and by item what guides the choice of the next.

    `lineage` is the cost of an item's infections and all their descendants. Without the item, some
    would be infected in other ways. `own` leaves out the descendants, `direct` is the part of
    `lineage` that comes straight from the first cases, and `uses` counts the infections.
    """

    reruns: Reruns
    removed: tuple[int, ...]
    block = 64

    def __call__(self, seed: int, first: int, runs: int, stop: Flags) -> Counts:
        reruns, counts = self.reruns, Counts()
        rank = reruns.ranks(self.removed)
        for numbers in reruns.simulator.batches(first, runs, stop):
            rows = reruns.simulator.outbreaks(seed, numbers)
            ran = reruns.run(seed, rows._replace(rank=rank, taken=rows.taken + len(self.removed)))
            parent = ran.spread.trace["parent"].astype(np.int64)
            is_root = parent == NOBODY
            parent = np.where(is_root, NOBODY, parent + ran.spread.indptr[ran.outbreak])
            lineage = ran.own.copy()
            _add_descendants(parent, lineage)
            # Within a place, only the first of a chain counts.
            lineage *= is_root | (ran.item[parent] != ran.item)
            is_case = ran.spread.infections["source"] == reruns.simulator.model.nodes
            guides = {
                "lineage": lineage,
                "own": ran.own,
                "direct": lineage * (is_root | is_case[parent]),
                "uses": np.ones(len(parent)),
            }
            found = {
                n: _sums(ran.item + 1, each, reruns.count + 1)[1:] for n, each in guides.items()
            }
            totals = {"cost": ran.cost.sum(keepdims=True), "infections": ran.spread.indptr[-1:]}
            add_counts(counts, found | totals)
        return counts


@dataclass(frozen=True)
class TrialSampler:
    """With some items `removed`, the `gain` from removing each of those `tried` as well."""

    reruns: Reruns
    removed: tuple[int, ...]
    tried: Ints
    block = 64

    def __call__(self, seed: int, first: int, runs: int, stop: Flags) -> Counts:
        reruns, gain = self.reruns, np.zeros(len(self.tried), np.int64)
        simulator, rank = reruns.simulator, reruns.ranks(self.removed)
        position = np.full(reruns.count + 1, NOBODY)
        position[self.tried] = np.arange(len(gain))
        for numbers in simulator.batches(first, runs, stop):
            rows = simulator.outbreaks(seed, numbers)
            rows = rows._replace(rank=rank, taken=rows.taken + len(self.removed))
            ran = reruns.run(seed, rows)
            which = position[ran.item]
            used = np.unique((ran.outbreak * len(gain) + which)[which != NOBODY])
            for some in simulator.batches(0, len(used), stop):
                run, trial = np.divmod(used[some], len(gain))
                again = reruns.run(seed, rows.take(run)._replace(also=self.tried[trial]))
                gain += _sums(trial, ran.cost[run] - again.cost, len(gain))
        return {"gain": gain}


@dataclass(frozen=True)
class RerunSampler:
    """The `paired_counts` where trial i lacks the first i of the `chosen`, and trial 0's `hits`.

    Where runs go on from histories, a last trial has the past alone, and `by_past` sums the costs
    for each history.
    """

    reruns: Reruns
    chosen: tuple[int, ...]
    block = 64

    def __call__(self, seed: int, first: int, runs: int, stop: Flags) -> Counts:
        reruns, counts = self.reruns, Counts()
        simulator, rank = reruns.simulator, reruns.ranks(self.chosen)
        pasts, steps = simulator.pasts, len(self.chosen)
        following = np.append(np.minimum(rank, steps), steps)
        for numbers in simulator.batches(first, runs, stop):
            rows = simulator.outbreaks(seed, numbers)._replace(rank=rank)
            costs = np.zeros((len(numbers), steps + 1 + (pasts is not None)), np.int64)
            # By run, the rank of the next item whose removal will change it.
            due = np.full(len(numbers), -1)
            for taken in range(steps + 1):
                run = np.flatnonzero(due == taken - 1)
                ran = reruns.run(seed, rows.take(run)._replace(taken=np.full(len(run), taken)))
                costs[run, taken : steps + 1], due[run] = ran.cost[:, None], steps
                np.minimum.at(due, run[ran.outbreak], following[ran.item])
                if not taken:
                    nodes, is_first = ran.spread.infections["node"], ran.spread.trace["first"]
                    add_counts(counts, {"hits": _sums(nodes, is_first, len(reruns.weights))})
            costs += reruns.past_cost(numbers)[:, None]
            add_counts(counts, paired_counts(costs))
            if pasts is not None:
                by_past = np.zeros((pasts.outbreaks, costs.shape[1]), np.int64)
                np.add.at(by_past, numbers % pasts.outbreaks, costs)
                add_counts(counts, {"by_past": by_past})
        return counts
