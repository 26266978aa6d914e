"""Sums over all histories of a part: forward for the likelihood, and back for what it implies."""

import math
from collections import defaultdict
from enum import IntEnum

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.kernels.posterior.answer import NOWHERE
from sirneo.kernels.posterior.exact.laws import Laws
from sirneo.kernels.posterior.exact.moves import HIT, Attempt, Began, Ended, Move
from sirneo.kernels.posterior.exact.parts import Part
from sirneo.kernels.process import NEVER, NOBODY

# Masses are scaled up this often, so that they cannot underflow.
_SCALE_EVERY = 4


class Sum(IntEnum):
    """What is expected of a node. A key is (sum, node, source or NOBODY, detail)."""

    FIRST = 0  # first infections at k = detail
    BEGUN = 1  # all infections at k = detail
    CAUSED = 2  # the infections that those cause
    SOURCE = 3  # first infections by a source at k = detail
    TYPE = 4  # infections by a source through the type in detail
    PLACE = 5  # infections in the place in detail
    INFECTED = 6  # infected in the step that stands at position detail among the readings


Key = tuple[int, int, int, int]


def _along(move: Move, attempt: Attempt) -> Floats:
    """An attempt's hazard, shaped to meet the other nodes' axes."""
    shape = [size if node == attempt.source else 1 for node, size in move.others.items()]
    return attempt.hazard.reshape(*shape, -1)


def _flat(move: Move, values: Floats) -> Floats:
    whole = np.broadcast_to(values, (*move.others.values(), values.shape[-1]))
    return whole.reshape(move.ahead, move.behind, -1)


def _hazard(move: Move) -> Floats:
    return np.asarray(sum(_along(move, attempt) for attempt in move.attempts))


def _outcomes(move: Move) -> list[Floats]:
    """The chance of each sort of outcome, by the other nodes' statuses."""
    if not move.attempts:
        return [np.ones(1)]
    exponent = -_hazard(move)
    return [np.ones(1), _flat(move, np.exp(exponent)), _flat(move, -np.expm1(exponent))]


def _moved(move: Move, mass: Floats, counting: bool = False) -> Floats:
    """`mass` is (counts, states, points). With `counting`, counted options raise the count."""
    counts, _, points = mass.shape
    before = mass.reshape(counts, move.ahead, move.before, move.behind, points)
    after = np.zeros((counts + counting, move.after, move.ahead, move.behind, points))
    outcomes = _outcomes(move)
    for option, status in move.options:
        more = counting and option.counted
        chance = outcomes[option.outcome] * option.weight
        after[more : more + counts, status] += before[:, :, option.before] * chance
    return after.reshape(len(after), -1, points)


class Sweep:
    """With `keep`, each move's `masses` beforehand are kept, as (ahead, before, behind, points)."""

    def __init__(self, part: Part, laws: Laws, moves: list[Move], *, keep: bool = False) -> None:
        self.part, self.laws, self.moves, self.points = part, laws, moves, len(laws.points)
        self.masses: list[Floats] = []
        self.scales: dict[int, Floats] = {}
        self.log_likelihood = np.zeros(self.points)
        mass = np.ones((1, 1, self.points))
        for index, move in enumerate(moves):
            if keep:
                self.masses.append(mass.reshape(move.ahead, move.before, move.behind, -1))
            mass = _moved(move, mass)
            if (len(moves) - 1 - index) % _SCALE_EVERY == 0:
                total = mass.sum(axis=(0, 1))
                total[total < 1e-300] = 0
                with np.errstate(divide="ignore"):
                    self.log_likelihood += np.log(total)
                self.scales[index] = (total > 0) / np.maximum(total, 1e-300)
                mass *= self.scales[index]

    def counts(self, among: list[bool]) -> Floats:
        """(points, nodes + 1): the chance that so many of some nodes are ever infected."""
        flags = [{among[m.node] and each.counted for each, _ in m.options} for m in self.moves]
        certain, mass = flags.count({True}), np.ones((1, 1, self.points))
        for index, move in enumerate(self.moves if {True, False} in flags else ()):
            mass = _moved(move, mass, len(flags[index]) == 2)
            if index in self.scales:
                mass *= self.scales[index]
        counts = np.zeros((self.points, len(among) + 1))
        counts[:, certain : certain + len(mass)] = mass[:, 0].T
        return counts

    def sums(self, readings: Ints, *, blame: bool) -> dict[Key, Floats]:
        """By point, given the observations."""
        back = _Backward(self, readings, blame)
        for index in reversed(range(len(self.moves))):
            back.take(index)
        for node, rows in back.infected.items():
            back.sums |= {(Sum.INFECTED, node, NOBODY, at): row for at, row in enumerate(rows)}
        return back.sums


class _Backward:
    """`future[0]` is the likelihood of what is to come, by state.

    Each further row weighs that by the infections that one of the `senders` has yet to cause
    before it recovers.
    """

    def __init__(self, sweep: Sweep, readings: Ints, blame: bool) -> None:
        self.sweep, self.readings, self.blame = sweep, readings[:, None], blame
        self.future: Floats = np.ones((1, 1, sweep.points))
        self.senders: list[int] = []
        self.sums: dict[Key, Floats] = defaultdict(lambda: np.zeros(sweep.points))
        self.infected: dict[int, Floats] = defaultdict(
            lambda: np.zeros((len(readings), sweep.points))
        )
        self.first_move = {move.node: at for at, move in reversed(list(enumerate(sweep.moves)))}

    def take(self, index: int) -> None:
        move, mass = self.sweep.moves[index], self.sweep.masses[index]
        if index in self.sweep.scales:
            self.future *= self.sweep.scales[index]
        rows, outcomes = len(self.senders) + 1, _outcomes(move)
        after = self.future.reshape(rows, move.after, move.ahead, move.behind, -1)
        own = 1 + self.senders.index(move.node) if move.node in self.senders else 0
        if self.blame:
            sources = {attempt.source for attempt in move.attempts}
            self.senders += sorted(sources - {NOBODY, *self.senders})
        before = np.zeros((len(self.senders) + 1, *mass.shape))
        struck: dict[tuple[int, Began], Floats] = {}
        for option, status in move.options:
            future = after[:, status] * (outcomes[option.outcome] * option.weight)
            there, note = mass[:, option.before], option.note
            if note:
                self._note(move.node, note, np.einsum("ijp,ijp->p", there, future[0]))
            if self.blame and option.outcome == HIT and isinstance(note, Began):
                key = option.before, note._replace(infectious=0)
                struck[key] = struck.get(key, 0) + future[0]
                if own:
                    caused = np.einsum("ijp,ijp->p", there, future[own])
                    self.sums[Sum.CAUSED, move.node, NOBODY, note.infected] += caused
                    future[own] = 0
            before[:rows, :, option.before] += future
        for (status, note), future in struck.items():
            self._share(move, note, mass[:, status], future, before[:, :, status])
        self.future = before.reshape(len(before), -1, self.sweep.points)
        if own and index == self.first_move[move.node]:
            self.future = np.delete(self.future, own, axis=0)
            self.senders.remove(move.node)

    def _note(self, node: int, note: Began | Ended, chance: Floats) -> None:
        if isinstance(note, Began):
            for what in (Sum.FIRST, Sum.BEGUN) if note.first else (Sum.BEGUN,):
                self.sums[what, node, NOBODY, note.infected] += chance
            self.infected[node] += (self.readings >= note.infected) * chance
        elif len(self.readings):
            laws, course = self.sweep.laws, (self.sweep.part.people[node], *note[:2])
            so_far = 1 - laws.lasts(*course, np.minimum(self.readings, note.by))
            whole = 1 - laws.lasts(*course, note.by) if note.by < NEVER else 1.0
            self.infected[node] -= so_far / np.maximum(whole, 1e-300) * chance

    def _share(self, move: Move, note: Began, mass: Floats, future: Floats, out: Floats) -> None:
        """Blame an infection on the attempts, in proportion to their hazards."""
        future = future / _flat(move, np.maximum(_hazard(move), 1e-300))
        joint, nodes, sizes = mass * future, list(move.others), list(move.others.values())
        for attempt in move.attempts:
            source, ahead = attempt.source, 1
            if source in move.others:
                ahead = math.prod(sizes[: nodes.index(source)])
            shaped = joint.reshape(ahead, len(attempt.hazard), -1, self.sweep.points)
            share = (np.einsum("isjp->sp", shaped) * attempt.hazard).sum(axis=0)
            self.sums[Sum.TYPE, move.node, source, attempt.type] += share
            if note.first:
                self.sums[Sum.SOURCE, move.node, source, note.infected] += share
            if attempt.place != NOWHERE:
                self.sums[Sum.PLACE, move.node, NOBODY, attempt.place] += share
            if source != NOBODY:
                out[1 + self.senders.index(source)] += future * _flat(move, _along(move, attempt))
