"""Intervals for sums over the infected, which use what is proved about who can be infected.

A large outbreak may be too rare to have been seen, so an interval has to allow for the largest that
there can be. In a large network that allowance swamps a small outbreak, unless it is ruled out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from sirneo.basics.arrays import Flags, Floats
from sirneo.kernels.posterior.model import Model
from sirneo.kernels.process import Process, Questions
from sirneo.values.intervals import Z, normal_reach, reach
from sirneo.values.ranged import Ranged

if TYPE_CHECKING:
    from sirneo.kernels.approximate.bounds import Bounds

# An allowance below this share of a node's weight does not show.
_NEGLIGIBLE = 1e-3
# A bound may be loose by so many infections in all the runs together.
_SLACK = 30
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Total:
    """A mean whose interval is found when it is first read, since a proof can be dear."""

    value: float
    find: Callable[[], Ranged[float]]

    @classmethod
    def known(cls, ranged: Ranged[float]) -> "Total":
        return cls(ranged.value, partial(Ranged, *ranged))

    @cached_property
    def ranged(self) -> Ranged[float]:
        return self.find()


@dataclass(frozen=True)
class Ceiling:
    """For means over so many independent `runs`, given evidence with at least this chance."""

    process: Process | Model
    questions: Questions
    runs: float
    evidence: float = 1.0

    @cached_property
    def possible(self) -> Flags:
        from sirneo.kernels.approximate.bounds import exposed_nodes

        if isinstance(self.process, Model):
            possible = ~np.isin(np.arange(self.process.nodes), self.process.immune)
        else:
            possible = exposed_nodes(self.process)
        possible[self.questions.negative] = False
        return possible

    @cached_property
    def bounds(self) -> "Bounds":
        from sirneo.kernels.approximate.bounds import Bounds, risk_bounds

        slack = _SLACK * self.evidence / self.runs
        if isinstance(self.process, Model):
            from sirneo.kernels.approximate.model_bounds import model_bounds

            within, risk, further = model_bounds(self.process, slack)
        else:
            within, risk, further = risk_bounds(self.process, slack)
        risk = np.minimum(risk / self.evidence, 1.0) * self.possible
        return Bounds(within & self.possible, risk, further / self.evidence)

    def of(self, weights: Floats | None = None) -> "Limit":
        """For the sum of `weights` over the infected, or for their number."""
        return Limit(self, np.ones(self.process.nodes) if weights is None else weights)


@dataclass(frozen=True)
class Limit:
    """Intervals for a quantity that in no run exceeds the sum of `weights` over the infected."""

    ceiling: Ceiling
    weights: Floats

    @cached_property
    def _most(self) -> float:
        return float(self.weights[self.ceiling.possible].sum())

    @cached_property
    def _heaviest(self) -> float:
        return float(self.weights.max(initial=0))

    @cached_property
    def _proved(self) -> tuple[float, float, float, float]:
        """The largest sum, the largest among the likely, and the mean's bound for rest and all."""
        from sirneo.kernels.approximate.bounds import largest_outbreak

        (within, risk, further), weights = self.ceiling.bounds, self.weights
        likely, remainder = risk > Z * Z / self.ceiling.runs, further * self._heaviest
        largest = float(weights[within].sum())
        if isinstance(self.ceiling.process, Process):
            largest = largest_outbreak(self.ceiling.process, weights * within)
        return (
            largest,
            min(float(weights[likely].sum()), largest),
            float(weights[~likely] @ risk[~likely]) + remainder,
            (float(weights @ risk) + remainder) * (1 + _ROUNDING),
        )

    def high(self, mean: float, variance: float) -> float:
        runs = self.ceiling.runs
        normal, allowance = normal_reach(variance, runs), Z * Z * (self._most - mean) / runs
        if allowance <= max(normal, _NEGLIGIBLE * self._heaviest):
            return mean + reach(variance, runs, self._most - mean)
        largest, among_likely, among_rest, bound = self._proved
        plain = mean + reach(variance, runs, largest - mean)
        # The runs answer for the likely nodes, and the proof for the rest.
        split = mean + max(reach(variance, runs, among_likely - mean), normal) + among_rest
        # A bound may lie below the estimate, which the interval has to hold.
        return min(plain, split, max(bound, mean + normal))

    def interval(self, mean: float, variance: float, least: float) -> Ranged[float]:
        low = mean - reach(variance, self.ceiling.runs, mean - least)
        return Ranged(mean, low, self.high(mean, variance))

    def total(self, mean: float, variance: float, least: float) -> Total:
        return Total(mean, partial(self.interval, mean, variance, least))

    def difference(self, mean: float, variance: float, *, signed: bool) -> Ranged[float]:
        """For one such quantity less another, in the same runs. Unless `signed`, it is ≥ 0."""
        if not signed:
            return self.interval(mean, variance, 0.0)
        return Ranged(mean, -self.high(-mean, variance), self.high(mean, variance))
