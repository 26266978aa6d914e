"""The Markov chain on 2^N states, solved by uniformisation for each connected piece.

Bit i of a state tells whether node i is infected. Jumps come at one fixed rate, some of them
idle, so the law at any time is a Poisson mixture of the laws after k jumps. Nothing is subtracted,
and small probabilities keep their digits.
"""

import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph
from scipy.special import gammaln, xlogy

from sirneo.basics.arrays import Array, Floats, Ints
from sirneo.kernels.jit.compiling import hot_kernel
from sirneo.kernels.sis.model import Groups, Model, Trajectory, reached
from sirneo.running import feedback

_ROW_BITS = 9
_SQUARED_NODES = 13
_LONGEST_LAW = 20_000
# Beyond this a piece is hopeless anyway, and its cost would overflow.
_COUNTED_NODES = 200
_SECONDS_PER_FLIP = 6e-10
_SECONDS_PER_PRODUCT = 5e-11
_SECONDS_PER_PIECE = 1e-3


class ChainPlan(NamedTuple):
    """The nodes that can be infected, in pieces that do not interact, and the estimated cost."""

    nodes: Ints
    bounds: Ints
    alone: Ints
    seconds: float
    bytes: float

    @property
    def largest(self) -> int:
        return int(np.diff(self.bounds).max(initial=1))


def plan(model: Model, times: Floats) -> ChainPlan:
    live = np.flatnonzero(reached(model.links, model.beta, model.start))
    if model.beta == 0 or not len(live):
        return ChainPlan(live[:0], np.zeros(1, dtype=np.int64), live, 0.0, 0.0)
    links = model.links if len(live) == len(model.cure) else model.links[live][:, live]
    _, label = csgraph.connected_components(links, directed=False)
    sizes = np.bincount(label)
    # Either end of an undirected link may be the infected one, but not both.
    outflow = model.beta * links.sum(axis=1) / (1 if model.directed else 2)
    jumps = np.bincount(label, model.cure[live] + outflow)[sizes > 1] * times[-1]
    linked = sizes[label] > 1
    nodes = live[linked][np.argsort(label[linked], kind="stable")]
    sizes = sizes[sizes > 1]
    stepping, squaring = _seconds(sizes, jumps, len(times))
    states = 2.0 ** np.minimum(sizes, _COUNTED_NODES)
    memory = np.where(squaring < stepping, 24 * states**2, 56 * states).max(initial=0)
    seconds = (np.minimum(stepping, squaring) + _SECONDS_PER_PIECE).sum()
    return ChainPlan(nodes, np.append(0, np.cumsum(sizes)), live[~linked], seconds, memory)


def _terms(jumps: Array | float, size: Array | int) -> Array:
    """Enough terms of the Poisson mixture to leave out less than 1e-17."""
    return np.asarray(np.ceil(jumps + 9 * np.sqrt(jumps) + 25 + size))


def _seconds(size: Array | int, jumps: Array | float, points: int) -> tuple[Array, Array]:
    """The cost of stepping through the jumps, and of squaring a dense matrix of them."""
    size = np.minimum(size, _COUNTED_NODES)
    states = 2.0**size
    jump = _SECONDS_PER_FLIP * states * (size + 4)
    stepping = _terms(jumps, size) * (jump + 3e-8 * points)
    products = np.log2(np.maximum(jumps / points, 1)) + 1 + points / states
    squaring = _terms(1.0, size) * jump * states + products * _SECONDS_PER_PRODUCT * states**3
    return stepping, np.where(size <= _SQUARED_NODES, squaring + 3e-3, np.inf)


def course(model: Model, planned: ChainPlan, times: Floats, groups: Groups) -> Trajectory:
    totals, infected = np.zeros((len(times), len(groups.sizes))), np.zeros(len(model.cure))
    alone = planned.alone
    for row, time in zip(totals, times, strict=True):
        infected[alone] = model.start[alone] * np.exp(-model.cure[alone] * time)
        row += np.bincount(groups.member[alone], infected[alone], len(row))
    # Links join such nodes only when beta is 0, which leaves them independent.
    active = float(infected @ (model.links @ (1 - infected)))
    links = model.links[planned.nodes][:, planned.nodes]
    sizes = [np.array([1 - chance, chance]) for chance in infected[alone]]
    with feedback.progress("Solving", len(planned.bounds) - 1) as advance:
        for first, end in zip(planned.bounds[:-1], planned.bounds[1:], strict=True):
            nodes = planned.nodes[first:end]
            piece = _Chain(links[first:end, first:end].toarray(), model.beta, model.cure[nodes])
            seen = piece.solve(model.start[nodes], times, advance)
            chances, counts, cuts = np.split(seen, [len(nodes), -1], axis=1)
            np.add.at(totals.T, groups.member[nodes], chances.T)
            infected[nodes] = chances[-1]
            sizes.append(counts[-1])
            active += cuts[-1, 0]
    return Trajectory(totals, np.minimum(infected, 1), float(active), _sum_of_counts(sizes))


def _sum_of_counts(laws: list[Floats]) -> Floats | None:
    """The law of a sum of independent counts, unless it is too long to be worth its cost."""
    if sum(map(len, laws)) > _LONGEST_LAW:
        return None
    return np.minimum(np.trim_zeros(reduce(np.convolve, laws, np.ones(1)), "b"), 1)


def _bits(count: int) -> Floats:
    """Row i holds bit i of every number below 2^count."""
    return ((np.arange(2**count) >> np.arange(count)[:, np.newaxis]) & 1).astype(np.float64)


class _Chain:
    """One piece. A law is a matrix: its columns go by a state's low bits, its rows by the rest.

    What is seen of a law is each node's probability, then that of each number infected, and last
    the weight of the active links.
    """

    def __init__(self, links: Floats, beta: float, cure: Floats) -> None:
        self.size = len(cure)
        low = min(self.size, _ROW_BITS)
        self.low_bits, self.high_bits = _bits(low), _bits(self.size - low)
        self.low_counts, self.high_counts = (
            np.eye(len(bits) + 1)[bits.sum(axis=0).astype(int)]
            for bits in (self.low_bits, self.high_bits)
        )
        from_low, from_high = links[:low].T @ self.low_bits, links[low:].T @ self.high_bits
        self.active = np.zeros((from_high.shape[1], from_low.shape[1]))
        for node, healthy in enumerate(self._by_state(1 - self.low_bits, 1 - self.high_bits)):
            self.active += healthy * np.add.outer(from_high[node], from_low[node])
        curing = np.add.outer(cure[low:] @ self.high_bits, cure[:low] @ self.low_bits)
        leaving = beta * self.active + curing
        self.rate = float(leaving.max()) or 1.0
        scale = beta / self.rate
        self.moves = 1 - leaving / self.rate, from_low * scale, from_high * scale, cure / self.rate

    @staticmethod
    def _by_state(low: Floats, high: Floats) -> list[Floats]:
        """Each node's values, shaped to broadcast over a law."""
        return [*low, *high[:, :, np.newaxis]]

    def solve(self, start: Floats, times: Floats, advance: feedback.Advance) -> Floats:
        """What is seen at each of some evenly spaced times."""
        law = np.ones_like(self.active)
        for chance, bit in zip(start, self._by_state(self.low_bits, self.high_bits), strict=True):
            law *= np.where(bit, chance, 1 - chance)
        stepping, squaring = _seconds(self.size, self.rate * times[-1], len(times))
        if stepping <= squaring or len(times) == 1:
            return self._by_stepping(law, times, advance)
        transition = self._transition(times[1])
        seen = [self._seen(law[np.newaxis])]
        for _ in times[1:]:
            law = (law.ravel() @ transition).reshape(law.shape)
            seen.append(self._seen(law[np.newaxis]))
        advance(1)
        return np.vstack(seen)

    def _seen(self, laws: Floats) -> Floats:
        low, high = laws.sum(axis=1) @ self.low_bits.T, laws.sum(axis=2) @ self.high_bits.T
        sizes = np.zeros((len(laws), self.size + 1))
        by_counts = self.high_counts.T @ laws @ self.low_counts
        for count, rest in enumerate(by_counts.swapaxes(0, 1)):
            sizes[:, count : count + rest.shape[1]] += rest
        return np.column_stack([low, high, sizes, np.einsum("kij,ij->k", laws, self.active)])

    def _laws(self, law: Floats, terms: int) -> Iterator[Floats]:
        """The laws after 0, 1, … jumps, in batches that share one buffer."""
        laws = np.empty((min(max(2**16 // law.size, 1), terms, 256) + 1, *law.shape))
        laws[-1] = law
        for _ in range(0, terms, len(laws) - 1):
            laws[0] = laws[-1]
            _jump(laws, *self.moves)
            yield laws[:-1]

    def _by_stepping(self, law: Floats, times: Floats, advance: feedback.Advance) -> Floats:
        means = self.rate * times[:, np.newaxis]
        terms, done = int(_terms(means[-1, 0], self.size)), 0
        seen, mass = np.zeros((len(times), 2 * self.size + 2)), np.zeros_like(means)
        for laws in self._laws(law, terms):
            chances = _poisson(np.arange(done, done + len(laws)), means)
            seen += chances @ self._seen(laws)
            mass += chances.sum(axis=1, keepdims=True)
            done += len(laws)
            advance(len(laws) / terms)
        return seen / mass

    def _transition(self, time: float) -> Floats:
        """The dense matrix of transitions over a time, at a cost that is logarithmic in it."""
        halvings = math.ceil(math.log2(max(self.rate * time, 1)))
        terms = int(_terms(1.0, self.size))
        chances = _poisson(np.arange(terms), self.rate * time / 2**halvings)
        laws = np.empty((terms, *self.active.shape))
        matrix = np.empty((self.active.size, self.active.size))
        for state, row in enumerate(matrix):
            laws[0] = 0
            laws[0].flat[state] = 1
            _jump(laws, *self.moves)
            row[:] = chances @ laws.reshape(terms, -1)
        for _ in range(halvings):
            # Subnormal numbers would slow the product a hundredfold.
            matrix[matrix < 1e-150] = 0
            matrix = matrix @ matrix
            # Otherwise rounding in the rows' sums doubles with every squaring.
            matrix /= matrix.sum(axis=1, keepdims=True)
        return matrix


def _poisson(counts: Ints, mean: Floats | float) -> Floats:
    return np.asarray(np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1)))


@hot_kernel
def _jump(laws: Floats, stay: Floats, from_low: Floats, from_high: Floats, cure: Floats) -> None:
    """Fill each of `laws` after the first with the law one jump later."""
    rows, width = stay.shape
    for jump in range(1, len(laws)):
        for row in range(rows):
            before, after = laws[jump - 1, row], laws[jump, row]
            for column in range(width):
                after[column] = before[column] * stay[row, column]
            for node in range(len(cure)):
                bit, force = 1 << node, from_low[node]
                extra, cured = from_high[node, row], cure[node]
                if bit < width:
                    for column in range(width):
                        chance = force[column] + extra if column & bit else cured
                        after[column] += before[np.uint64(column ^ bit)] * chance
                    continue
                flipped = laws[jump - 1, row ^ (bit // width)]
                if row & (bit // width):
                    for column in range(width):
                        after[column] += flipped[column] * (force[column] + extra)
                else:
                    for column in range(width):
                        after[column] += flipped[column] * cured
            for column in range(width):
                if after[column] < 1e-250:
                    after[column] = 0.0
