"""The parts of a model, joined by the chances and the first case that they share."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.errors import OutOfReachError
from sirneo.kernels.posterior.answer import ImpossibleError
from sirneo.kernels.posterior.exact import quadrature
from sirneo.kernels.posterior.exact.final import generations, is_timeless
from sirneo.kernels.posterior.exact.laws import Laws
from sirneo.kernels.posterior.exact.meter import Meter
from sirneo.kernels.posterior.exact.moves import Move
from sirneo.kernels.posterior.exact.parts import Part, last_step, split
from sirneo.kernels.posterior.exact.passes import Sweep
from sirneo.kernels.posterior.exact.quadrature import Axis, Grid
from sirneo.kernels.posterior.exact.steps import Steps, attempts_in, horizon
from sirneo.kernels.posterior.model import Model

_SECONDS_A_MOVE, _SECONDS_AN_OPTION, _SECONDS_AN_ATTEMPT = 4e-5, 1.5e-5, 1.5e-5
_SECONDS_A_STATE, _SECONDS_A_POINT = 2.5e-9, 2e-7
# The cost of one more draw, beside the fixed cost of a pass.
_DRAW_BESIDE_PASS = 6e-4
# As many points are swept at once as keep this many numbers.
_CHUNK = 4e6
# A sum of logs treats this as the log of 0, since −∞ × 0 is not a number.
_NOTHING = -1e200


class Price(NamedTuple):
    """Seconds for one forward pass, and for each of its points; numbers held for each point."""

    fixed: float
    each: float
    held: float

    @property
    def chunk(self) -> int:
        return max(int(_CHUNK / self.held), 1)

    def seconds(self, points: float) -> float:
        return math.ceil(points / self.chunk) * self.fixed + points * self.each


class Engine:
    """`readings` are the steps in which to count the infected, if times are wanted at all.

    `present` is the last step that was observed, if the outbreak goes on after it.
    """

    def __init__(
        self,
        model: Model,
        meter: Meter,
        readings: Ints | None,
        *,
        blame: bool,
        present: int | None = None,
    ) -> None:
        self.present = last_step(model) if present is None else present
        self.model, self.meter, self.blame, self.timed = model, meter, blame, readings is not None
        self.readings = np.zeros(0, np.int64) if readings is None else readings
        self.observed = bool(len(model.tests.node) or model.onsets)
        # Values inside each range, and low in it, at which all that can happen does.
        self.usual = self._laws_at(1e-3)
        # What the parts that are priced so far must cost, whatever the grid.
        self._least = 0.0
        self.split = split(model, meter, self._price)
        self.copies = self.split.copies()
        meter.expect(2 * sum(map(self._cost_of_listing, self.split.parts)))
        self.prices = [self._price(part) for part in self.split.parts]

    def _laws_at(self, share: float) -> Laws:
        values = [each.low + (each.high - each.low) * share for each in self.model.chances]
        return Laws(self.model, np.array([values]), self.present)

    def _moves(self, part: Part, laws: Laws) -> Iterable[Move]:
        return generations(part, laws) if self._is_final(part) else Steps(part, laws)

    def _is_final(self, part: Part) -> bool:
        return not self.timed and is_timeless(part, self.usual)

    def passes(self, part: Part) -> float:
        """What summing everything costs, in forward passes."""
        return 5 + 0.8 * min(len(part.people), 12) if self.blame else 3.5

    def _cost_of_listing(self, part: Part) -> float:
        """Of the attempts that a part has step by step, whether or not they can transmit."""
        if self._is_final(part):
            return 0.0
        return attempts_in(part, horizon(part, self.usual)) * _SECONDS_AN_ATTEMPT

    def _price(self, part: Part) -> Price:
        self.meter.expect(listing := self._cost_of_listing(part))
        self.meter.spend(listing / 4)
        fixed = each = widest = 0.0
        held, passes = 1.0 + len(part.people) * len(self.readings), self.passes(part)
        for move in self._moves(part, self.usual):
            others = float(move.ahead * move.behind)
            fixed += _SECONDS_A_MOVE + len(move.options) * _SECONDS_AN_OPTION
            fixed += len(move.attempts) * _SECONDS_AN_ATTEMPT
            each += others * (len(move.options) + 4 * bool(move.attempts)) * _SECONDS_A_STATE
            held, widest = held + others * move.before, max(widest, others * move.after)
            self.meter.expect(4 * fixed + passes * each, 8 * (held + 3 * passes * widest))
        self.meter.spend(fixed / 2)
        self._least += 3 * fixed + passes * each
        self.meter.expect(self._least)
        return Price(fixed, each, held + 3 * passes * widest)

    def cost_of_sums(self, points: float) -> float:
        return sum(
            price._replace(fixed=3 * price.fixed, each=self.passes(part) * price.each).seconds(
                points
            )
            for part, price in zip(self.split.parts, self.prices, strict=True)
        )

    def cost_of_a_history(self) -> float:
        fixed = np.array([price.fixed for price in self.prices])
        return float(fixed @ self.copies @ self.split.shares) * _DRAW_BESIDE_PASS

    def _cost_of_likelihood(self, points: float) -> float:
        combining = points * (
            _SECONDS_A_POINT + self.copies.size * 1e-9 + self.copies.shape[1] * 3e-8
        )
        sweeping = sum(price.seconds(points) for price in self.prices) if self.observed else 0.0
        return float(combining + sweeping)

    def sweeps(self, index: int, points: Floats, *, keep: bool) -> Iterator[tuple[slice, Sweep]]:
        """A part at some points, which are rows of all the model's chances, a few at a time."""
        part, chunk = self.split.parts[index], self.prices[index].chunk
        for first in range(0, len(points), chunk):
            rows = slice(first, first + chunk)
            laws = Laws(self.model, points[rows], self.present)
            yield rows, Sweep(part, laws, list(self._moves(part, laws)), keep=keep)

    def points(self, fitted: Floats) -> Floats:
        """All the model's chances, for rows of the fitted ones."""
        points = np.tile([float(each.low) for each in self.model.chances], (len(fitted), 1))
        points[:, self.model.fitted] = fitted
        return points

    def log_joint(self, points: Floats) -> Floats:
        """(points, draws of the first case): the chance of that draw and of the observations."""
        self.meter.spend(self._cost_of_likelihood(len(points)))
        shares = self.split.shares
        joint = np.tile(
            np.log(shares, np.full(len(shares), _NOTHING), where=shares > 0), (len(points), 1)
        )
        for index, copies in enumerate(self.copies if self.observed else ()):
            for rows, sweep in self.sweeps(index, points, keep=False):
                joint[rows] += np.outer(np.maximum(sweep.log_likelihood, _NOTHING), copies)
        return np.where(joint > _NOTHING / 2, joint, -np.inf)

    def _log_likelihood(self, values: list[Floats]) -> Floats:
        shape = [len(each) for each in values]
        count, width = math.prod(shape), 4 * (len(self.split.shares) + len(self.model.chances))
        self.meter.expect(self._cost_of_likelihood(count), 8.0 * count * width)
        fitted = np.array(np.meshgrid(*values, indexing="ij")).reshape(len(values), count).T
        joint = self.log_joint(self.points(fitted))
        return np.asarray(np.logaddexp.reduce(joint, axis=1).reshape(shape))

    def grids(self) -> Iterator[Grid]:
        """Ever finer ones, for as long as the budget allows."""
        axes = tuple(Axis.of(self.model.chances[at], self._factors(at)) for at in self.model.fitted)
        panels = math.prod(len(axis.panels) for axis in axes)
        # What grids usually come to, so that a hopeless request is refused before any is made.
        fine, halves = (panels * size ** min(len(axes), 20) for size in (64.0, 28.0))
        rounds = 4 if axes else 1
        self.meter.expect(
            rounds * self._cost_of_likelihood(fine / 2.5 if axes else 1)
            + self.cost_of_sums(2 * halves if axes else 1)
        )
        grid = quadrature.survey(axes, self._log_likelihood)
        if grid.log_evidence == -np.inf:
            raise self._conflict()
        while True:
            grid = quadrature.refined(grid, self._log_likelihood)
            yield grid

    def _factors(self, chance: int) -> set[float]:
        """What a chance is multiplied by."""
        factors, recovery = set(), self.model.recovery
        for people, links in self.split.parts:
            linked = {link.factor for link in links if link.chance == chance}
            factors |= {factor * stage for factor in linked for stage in self.usual.stages}
            factors |= {way.factor for each in people for way in each.ways if way.chance == chance}
            if recovery and recovery.chance == chance:
                factors |= {each.recovery for each in people}
        return factors - {0.0}

    def _is_possible(self, part: Part) -> bool:
        return any(
            Sweep(part, laws, list(self._moves(part, laws))).log_likelihood[0] > -np.inf
            for laws in (self.usual, self._laws_at(0.5))
        )

    def _conflict(self) -> ImpossibleError:
        """Names the rows of as few nodes as it can, within the budget."""
        model, (parts, uses, _) = self.model, self.split
        wrong = [not self._is_possible(part) for part in parts]
        uses = [use for use in uses if wrong[use.part]]
        nodes = np.concatenate([np.zeros(0, np.int64), *(use.nodes.ravel() for use in uses)])
        if always := [use for use in uses if use.draws.all()]:
            nodes = always[0].nodes[0][self._to_blame(parts[always[0].part])]
        tests, onsets = model.tests, model.onsets
        sure = [
            row
            for row in np.flatnonzero(np.isin(tests.node, nodes)).tolist()
            for assay in [model.assays[tests.assay[row] if len(tests.assay) else 0]]
            if len(assay.curve) or max(model.chances[each].low for each in assay[:2]) == 1
        ]
        began = np.flatnonzero(np.isin(onsets.node, nodes)).tolist() if onsets else []
        return ImpossibleError("no outbreak of this model gives all of them", sure, began)

    def _to_blame(self, part: Part) -> list[int]:
        """Nodes whose observations are in conflict, though those of no fewer of them are."""
        needed = []
        for node, person in enumerate(part.people):
            unseen = person._replace(tests=(), onset=(), watched=False)
            fewer = part._replace(people=(*part.people[:node], unseen, *part.people[node + 1 :]))
            try:
                self._price(fewer)
                is_needed = self._is_possible(fewer)
            except OutOfReachError:
                is_needed = True
            if is_needed:
                needed.append(node)
            else:
                part = fewer
        return needed
