"""Event-driven simulation of the SIS process, summed into integer counts.

There are two exact samplers. The sender's lets infected nodes fire at their neighbours, infected
or not, at a constant cost per event. Where infection is much faster than cure nearly all of those
shots are wasted, so the receiver's keeps the true rate of every node in a tree of sums instead.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats, Ints, Nodes
from sirneo.kernels.graph import tails
from sirneo.kernels.jit.compiling import helper, hot_kernel, kernel
from sirneo.kernels.jit.random import Word, next_exponential, next_uniform, stream
from sirneo.kernels.sis.model import Groups, Model, reached

# Values stay below 2^28 and squares are summed in two halves, so 10^10 runs cannot overflow.
_HALF_BITS = 28
_SECONDS_PER_EVENT = 3e-8


class EventRates(NamedTuple):
    """The model as kernels take it. `seeds` are the nodes that may be infected at time 0."""

    indptr: Ints
    head: Nodes
    weight: Floats
    beta: float
    cure: Floats
    seeds: Nodes
    start: Floats
    member: Nodes
    times: Floats
    link_unit: float


class Tally(NamedTuple):
    """Sums over runs. A last axis of 3 holds the values, and the two halves of their squares.

    `totals` counts the infected by time and group, and has a last column for all groups.
    """

    infected: Ints
    totals: Ints
    active_links: Ints
    sizes: Ints


class Senders(NamedTuple):
    """Nodes in bands of similar total rate: band b has the slots from `first[b]` on, and no rate
    above `ceiling[b]`. `aim` holds each row's running shares of weight, or nothing if even."""

    rate: Floats
    band: Nodes
    first: Ints
    ceiling: Floats
    aim: Floats


def moments(sums: Ints, runs: int) -> tuple[Floats, Floats]:
    """The mean and variance behind a tally."""
    mean = sums[..., 0] / runs
    squares = sums[..., 1] * 2.0**_HALF_BITS + sums[..., 2]
    return mean, squares / runs - mean * mean


def costs(model: Model, until: float) -> tuple[float, float]:
    """Rough seconds per run for the sender's and the receiver's sampler, if infection persists."""
    live = reached(model.links, model.beta, model.start)
    cure, degree = model.cure[live], np.diff(model.links.indptr)[live]
    sends, receives = (model.beta * model.links.sum(axis=axis)[live] for axis in (1, 0))
    changes = 1 + 2 * until * np.minimum(cure, receives)
    updates = changes @ (1 + 0.1 * degree * math.log2(len(live) + 1))
    shots = until * (cure + sends).sum()
    return float(shots * _SECONDS_PER_EVENT), float(updates * _SECONDS_PER_EVENT)


@dataclass(frozen=True)
class Simulator:
    process: EventRates
    groups: int
    senders: Senders | None
    block = 1

    @classmethod
    def of(cls, model: Model, times: Floats, groups: Groups, by_sender: bool) -> "Simulator":
        seeds = np.flatnonzero(model.start).astype(np.int32)
        process = EventRates(
            model.links.indptr.astype(np.int64),
            model.links.indices.astype(np.int32),
            model.links.data,
            model.beta,
            model.cure,
            seeds,
            model.start[seeds],
            groups.member,
            times,
            2.0 ** (math.frexp(model.links.sum())[1] - _HALF_BITS),
        )
        return cls(process, len(groups.sizes), _senders(process) if by_sender else None)

    def __call__(self, seed: int, first: int, runs: int, stop: Flags) -> dict[str, Ints]:
        nodes = len(self.process.cure)
        shapes = nodes, (len(self.process.times), self.groups + 1, 3), 3, nodes + 1
        tally = Tally(*(np.zeros(shape, dtype=np.int64) for shape in shapes))
        if self.senders is None:
            _by_receiver(self.process, tally, seed, first, runs, stop)
        else:
            _by_sender(self.process, self.senders, tally, seed, first, runs, stop)
        return tally._asdict()


def _senders(process: EventRates) -> Senders:
    weight = process.weight
    sends = np.bincount(tails(process.indptr), weight, len(process.cure))
    rate = process.cure + process.beta * sends
    _, band = np.unique(np.frexp(rate)[1], return_inverse=True)
    ceiling = np.zeros(band.max() + 1)
    np.maximum.at(ceiling, band, rate)
    first = np.append(0, np.cumsum(np.bincount(band)))
    aim = np.empty(0 if (weight == weight[:1]).all() else len(weight))
    if len(aim):
        _running_shares(process.indptr, weight, aim)
    return Senders(rate, band.astype(np.int32), first, ceiling, aim)


@kernel
def _running_shares(indptr: Ints, weight: Floats, shares: Floats) -> None:
    for node in range(len(indptr) - 1):
        total = 0.0
        for arc in range(indptr[node], indptr[node + 1]):
            total += weight[arc]
            shares[arc] = total
        for arc in range(indptr[node], indptr[node + 1]):
            shares[arc] /= total


@helper
def _add(sums: Ints, value: int) -> None:
    sums[0] += value
    sums[1] += (value * value) >> _HALF_BITS
    sums[2] += (value * value) & ((1 << _HALF_BITS) - 1)


@hot_kernel
def _record(times: Floats, point: int, now: float, counts: Ints, totals: Ints) -> int:
    """Tally the counts at the times up to `now`; returns the next point in time."""
    while point < len(times) and times[point] <= now:
        everyone = 0
        for group in range(len(counts)):
            everyone += counts[group]
            _add(totals[point, group], counts[group])
        _add(totals[point, len(counts)], everyone)
        point += 1
    return point


@hot_kernel
def _finish(process: EventRates, tally: Tally, sick: Flags, nodes: Nodes, uniform: float) -> None:
    """Tally the last state, whose infected are `nodes`, and make everyone healthy."""
    tally.sizes[len(nodes)] += 1
    active = 0.0
    for node in nodes:
        tally.infected[node] += 1
        for arc in range(process.indptr[node], process.indptr[node + 1]):
            active += process.weight[arc] * (not sick[process.head[arc]])
    # Rounding at random keeps the mean unbiased.
    units = active / process.link_unit
    _add(tally.active_links, int(units) + (uniform < units - int(units)))
    for node in nodes:
        sick[node] = False


@helper
def _target(indptr: Ints, head: Nodes, aim: Floats, node: int, uniform: float) -> Any:
    low, high = indptr[node], indptr[node + 1] - 1
    if len(aim) == 0:
        return head[min(low + int(uniform * (high + 1 - low)), high)]
    while low < high:
        middle = (low + high) >> 1
        if aim[middle] < uniform:
            low = middle + 1
        else:
            high = middle
    return head[low]


@kernel
def _by_sender(
    process: EventRates,
    senders: Senders,
    tally: Tally,
    seed: int,
    first: int,
    runs: int,
    stop: Flags,
) -> None:
    indptr, head, _, _, cure, seeds, start, member, times, _ = process
    rate, band_of, first_slot, ceiling, aim = senders
    sick, slots = np.zeros(len(cure), np.bool_), np.empty(len(cure), np.int32)
    filled, counts = np.zeros(len(ceiling), np.int64), np.zeros(tally.totals.shape[1] - 1, np.int64)

    def infect(node: int) -> None:
        sick[node] = True
        slots[first_slot[band_of[node]] + filled[band_of[node]]] = node
        filled[band_of[node]] += 1
        counts[member[node]] += 1

    for run in range(first, first + runs):
        if stop[0]:
            return
        state: Word = stream(seed, run)
        for position in range(len(seeds)):
            state, uniform = next_uniform(state)
            if uniform < start[position]:
                infect(seeds[position])
        now, point = 0.0, 0
        while not stop[0]:
            total = 0.0
            for band in range(len(filled)):
                total += filled[band] * ceiling[band]
            state, wait = next_exponential(state)
            now += wait / total
            if now >= times[point]:
                point = _record(times, point, now, counts, tally.totals)
                if point == len(times):
                    break
            state, uniform = next_uniform(state)
            mark, band = uniform * total, 0
            while band < len(filled) and mark >= filled[band] * ceiling[band]:
                mark -= filled[band] * ceiling[band]
                band += 1
            if band == len(filled):
                continue
            slot = first_slot[band] + min(int(mark / ceiling[band]), filled[band] - 1)
            node = slots[slot]
            state, uniform = next_uniform(state)
            mark = uniform * ceiling[band]
            if mark < cure[node]:
                sick[node] = False
                filled[band] -= 1
                slots[slot] = slots[first_slot[band] + filled[band]]
                counts[member[node]] -= 1
            elif mark < rate[node]:
                state, uniform = next_uniform(state)
                target = _target(indptr, head, aim, node, uniform)
                if not sick[target]:
                    infect(target)
        left = 0
        for band in range(len(filled)):
            for slot in range(first_slot[band], first_slot[band] + filled[band]):
                slots[left] = slots[slot]
                left += 1
            filled[band] = 0
        counts[:] = 0
        _finish(process, tally, sick, slots[:left], next_uniform(state)[1])


@helper
def _set_rate(tree: Floats, node: int, rate: float) -> None:
    """Leaves fill the second half of the tree, and entry 1 is the total."""
    place = len(tree) // 2 + node
    tree[place] = rate
    while place > 1:
        rate += tree[place ^ 1]
        place >>= 1
        tree[place] = rate


@helper
def _pick(tree: Floats, uniform: float) -> int:
    place, mark = 1, uniform * tree[1]
    while place < len(tree) // 2:
        place *= 2
        if mark >= tree[place] and tree[place + 1] > 0:
            mark -= tree[place]
            place += 1
    return place - len(tree) // 2


@hot_kernel
def _flip(process: EventRates, sick: Flags, exposure: Array, tree: Floats, node: Any) -> int:
    """Infect or cure a node; returns the change in the number infected.

    `exposure` holds the weight and the number of each node's links from the infected. The number
    tells when the weight is truly 0, whatever rounding has left in it.
    """
    sick[node] = not sick[node]
    change = 1 if sick[node] else -1
    _set_rate(tree, node, process.cure[node] if sick[node] else process.beta * exposure[node, 0])
    for arc in range(process.indptr[node], process.indptr[node + 1]):
        other = process.head[arc]
        exposure[other, 1] += change
        weight = max(exposure[other, 0] + change * process.weight[arc], 0.0)
        exposure[other, 0] = weight if exposure[other, 1] else 0.0
        if not sick[other]:
            _set_rate(tree, other, process.beta * exposure[other, 0])
    return change


@kernel
def _by_receiver(
    process: EventRates, tally: Tally, seed: int, first: int, runs: int, stop: Flags
) -> None:
    nodes, times = len(process.cure), process.times
    sick, survivors = np.zeros(nodes, np.bool_), np.empty(nodes, np.int32)
    for run in range(first, first + runs):
        if stop[0]:
            return
        exposure, tree = np.zeros((nodes, 2)), np.zeros(2 * nodes)
        counts = np.zeros(tally.totals.shape[1] - 1, np.int64)
        state: Word = stream(seed, run)
        for position, node in enumerate(process.seeds):
            state, uniform = next_uniform(state)
            if uniform < process.start[position]:
                counts[process.member[node]] += _flip(process, sick, exposure, tree, node)
        now, point = 0.0, 0
        while not stop[0]:
            state, wait = next_exponential(state)
            now += wait / tree[1]
            if now >= times[point]:
                point = _record(times, point, now, counts, tally.totals)
                if point == len(times):
                    break
            state, uniform = next_uniform(state)
            chosen = np.int32(_pick(tree, uniform))
            counts[process.member[chosen]] += _flip(process, sick, exposure, tree, chosen)
        left = 0
        for position in range(nodes):
            survivors[left] = position
            left += sick[position]
        _finish(process, tally, sick, survivors[:left], next_uniform(state)[1])
