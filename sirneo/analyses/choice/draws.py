"""Intervals for means over draws from a posterior, which are few and may be correlated."""

import math
from typing import NamedTuple

import numpy as np

from sirneo.analyses.infer.diagnostics import summarise
from sirneo.basics.arrays import Array, Floats
from sirneo.values.intervals import Z, proportion_interval, reach
from sirneo.values.ranged import Ranged

_FEWEST_FOR_CORRELATION = 8


class Draws(NamedTuple):
    """Each draw's value, or its mean over the runs that went on from it, in the chains' order.

    `chains` is 0 where the draws are independent.
    """

    values: Floats
    chains: int

    @property
    def variance(self) -> float:
        return float(self.values.var())

    @property
    def effective(self) -> float:
        """As many independent draws would give the mean this error."""
        count = len(self.values)
        length = count // max(self.chains, 1)
        if not self.chains or length < _FEWEST_FOR_CORRELATION or np.ptp(self.values) == 0:
            return float(count)
        found = summarise(self.values[: length * self.chains].reshape(self.chains, length))
        return min(float(count), (found.sd / found.error) ** 2) if found.error else float(count)

    def proportion(self, value: float, runs: int) -> Ranged[float]:
        """Wilson's interval, for as many independent runs as these `runs` are worth."""
        effective, spread = self.effective, value * (1 - value)
        worth = effective * spread / self.variance if spread and self.variance else effective
        worth = min(max(worth, effective), runs) / _widening(effective) ** 2
        low, high = proportion_interval(np.array([value * worth]), worth)  # type: ignore[arg-type]
        return Ranged(value, min(float(low[0]), value), max(float(high[0]), value))

    def mean(
        self, value: float, variance: float, runs: int, ends: tuple[float, float], unit: float
    ) -> Ranged[float]:
        """For runs with this `variance`, each of which lies within the `ends`.

        To their own error comes that of the draws. A draw that was not made may be as far out as
        any that was, or one `unit` away.
        """
        effective = self.effective
        shared = max(self.variance - variance * effective / runs, 0.0)
        worth, sides = effective / _widening(effective) ** 2, []
        for end, seen in zip(ends, (self.values.min(), self.values.max()), strict=True):
            room = abs(end - value)
            drawn = reach(shared, worth, min(max(abs(seen - value), unit), room))
            sides.append(min(math.hypot(reach(variance, runs, room), drawn), room))
        return Ranged(value, value - sides[0], value + sides[1])


def means_by_draw(sums: Array, first: int, runs: int) -> Floats:
    """From sums over runs number `first` … onward, which take the draws in turn."""
    turn = (np.arange(len(sums)) - first) % len(sums)
    each = runs // len(sums) + (turn < runs % len(sums))
    return np.asarray(sums[each > 0] / each[each > 0, None])


def _widening(effective: float) -> float:
    """Student's t over the normal, since the error is itself estimated."""
    from scipy.special import stdtrit

    return float(stdtrit(max(effective - 1, 1.0), 0.975)) / Z
