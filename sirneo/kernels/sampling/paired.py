"""The cost of the same outbreaks, as more and more of a list of nodes are immunised.

Where gains are true (see `gains`), one traced outbreak gives every cost. Elsewhere it is run again
on the same random numbers, which gives the same outbreak until it meets the node that was added.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from sirneo.basics.arrays import Flags, Ints, Nodes
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.jit.random import stream
from sirneo.kernels.process import NEVER, Process, Starts
from sirneo.kernels.sampling.events import EventModel, EventSpace, clear, simulate
from sirneo.kernels.sampling.gains import GainSpace, gains_are_true, link, order_in_time
from sirneo.kernels.sampling.records import wide_sum
from sirneo.running.workers import Counts, add_counts

_CELLS = 2**18


@helper
def _lasting(space: GainSpace, events: EventSpace, count: int, timed: bool) -> None:
    """By rank, `saved` gets the number of trials in which a node is still infected.

    `parent` has the number in which it is not yet immune itself.
    """
    links, lasts, low = space.links, space.saved, 0
    if timed:
        order_in_time(space, events, count)
    in_time = events.trace
    while timed and low < count:
        # Links with one key do not chain, so all are read before any takes effect.
        high = low
        while high < count and links[in_time[high, 0], 2] == links[in_time[low, 0], 2]:
            in_time[high, 1] = lasts[links[in_time[high, 0], 0]]
            high += 1
        for index in range(low, high):
            head = links[in_time[index, 0], 1]
            lasts[head] = max(lasts[head], min(in_time[index, 1], space.parent[head]))
        low = high
    changed = not timed
    while changed:
        changed = False
        for row in range(count):
            tail, head = links[row, 0], links[row, 1]
            passed = min(lasts[tail], space.parent[head])
            changed |= passed > lasts[head]
            lasts[head] = max(lasts[head], passed)


@hot_kernel
def _traced_runs(
    model: EventModel,
    starts: Starts,
    nodes: tuple[Ints, Nodes, Ints],
    events: EventSpace,
    space: GainSpace,
    costs: Ints,
    seed: int,
    first: int,
    stop: Flags,
) -> None:
    weights, exposed_in, hits = nodes
    trials = costs.shape[1]
    for run in range(len(costs)):
        if stop[0]:
            return
        drawn, size, _, traced = simulate(model, starts, events, stream(seed, first + run))
        space.saved[0] = trials
        for index in range(size):
            node = events.order[index]
            space.rank[node], space.saved[index + 1] = index + 1, 0
            space.parent[index + 1] = exposed_in[node]
            hits[node] += 1
        _lasting(space, events, link(model, starts, drawn, events, traced, space), model.timed)
        for index in range(size):
            costs[run, space.saved[index + 1] - 1] += weights[events.order[index]]
        for trial in range(trials - 1, 0, -1):
            costs[run, trial - 1] += costs[run, trial]
        clear(events, size)


@hot_kernel
def _repeated_runs(
    model: EventModel,
    starts: Starts,
    nodes: tuple[Ints, Nodes, Ints],
    events: EventSpace,
    chosen: tuple[Nodes, Ints],
    costs: Ints,
    seed: int,
    first: int,
    stop: Flags,
) -> None:
    """An immune node is one that costs nothing and never becomes infectious."""
    weights, exposed_in, hits = nodes
    listed, usual = chosen
    for run in range(len(costs)):
        if stop[0]:
            return
        size = 0
        for trial in range(len(listed) + 1):
            if trial:
                model.course.latency[listed[trial - 1]] = NEVER
                if not events.reached[listed[trial - 1]]:
                    costs[run, trial] = costs[run, trial - 1]
                    continue
            clear(events, size)
            size = simulate(model, starts, events, stream(seed, first + run))[1]
            for index in range(size):
                node = events.order[index]
                costs[run, trial] += weights[node] * (trial < exposed_in[node])
                hits[node] += trial == 0
        clear(events, size)
        for index in range(len(listed)):
            model.course.latency[listed[index]] = usual[index]


def paired_counts(costs: Ints) -> Counts:
    """Sums from each run's cost in each trial, and from what each trial gains on the last."""
    gains = -np.diff(costs, axis=1)
    return {
        "cost": wide_sum(costs.T),
        "cost_squares": wide_sum((costs * costs).T),
        "gain_squares": wide_sum((gains * gains).T),
    }


@dataclass(frozen=True)
class PairedSampler:
    """Trial i has the first i of the `chosen` immune. `hits` are those of trial 0."""

    model: EventModel
    starts: Starts
    weights: Ints
    chosen: Nodes
    block = 16

    @classmethod
    def of(cls, process: Process, weights: Ints, chosen: list[int]) -> "PairedSampler":
        weights = weights if len(weights) else np.ones(process.nodes, np.int64)
        model = EventModel.of(process)._replace(tracing=gains_are_true(process))
        return cls(model, process.starts, weights, np.array(chosen, np.int32))

    def __call__(self, seed: int, first: int, runs: int, stop: Flags) -> Counts:
        model, trials, hits = self.model, len(self.chosen) + 1, np.zeros_like(self.weights)
        exposed_in = np.full(len(hits), trials, np.int32)
        exposed_in[self.chosen] = np.arange(1, trials)
        events, nodes = EventSpace.of(model, self.starts), (self.weights, exposed_in, hits)
        if model.tracing:
            run = partial(_traced_runs, model, self.starts, nodes, events)
            run = partial(run, GainSpace.of(len(hits), len(events.trace)))
        else:
            latency = model.course.latency
            model = model._replace(course=model.course._replace(latency=latency.copy()))
            run = partial(_repeated_runs, model, self.starts, nodes, events)
            run = partial(run, (self.chosen, latency[self.chosen]))
        counts, batch = Counts(), _CELLS // trials
        for start in range(first, first + runs, batch):
            costs = np.zeros((min(batch, first + runs - start), trials), np.int64)
            run(costs, seed, start, stop)
            add_counts(counts, paired_counts(costs))
        return counts | {"hits": hits}
