"""Integration over the chances that are not plain numbers.

The trapezoid rule converges geometrically on a smooth function that vanishes at both ends. So each
chance is written as logistic(centre + scale × sinh t), which also tames the singularities that
priors, weights and shares of blame have at 0 and 1. Its range is cut wherever an attempt becomes
certain, since the integrand has a kink there.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.kernels.posterior.model import Chance

_SURVEY_STEP, _FIRST_STEP = 0.45, 0.1
_MOST_SURVEYS = 12
_WIDEST_SCALE = 1.5
_LEAST_LOG = -600
# The mass that may be left out at an end, and the amplitude of waves that the grid may miss.
_NEGLIGIBLE, _TOLERANCE = 1e-15, 1e-9
# Waves are measured just short of the shortest, which symmetry can hide.
_FREQUENCY = 0.95 * math.pi


class Panel(NamedTuple):
    """A stretch of a chance's range, in shares of it. `first` and `last` bound t."""

    low: float
    high: float
    centre: float
    scale: float
    first: float
    last: float

    @classmethod
    def whole(cls, chance: Chance, low: float, high: float, centre: float, sd: float) -> "Panel":
        scale = min(2.5 * sd, _WIDEST_SCALE)
        reach = math.asinh((abs(centre) + 36 / min(chance.alpha, chance.beta, 1)) / scale)
        return cls(low, high, centre, scale, -reach, reach)

    def logit(self, t: Floats) -> Floats:
        return self.centre + self.scale * np.sinh(t)

    def share(self, t: Floats) -> Floats:
        return self.low + (self.high - self.low) * np.exp(-np.logaddexp(0, -self.logit(t)))

    def log_prior(self, chance: Chance, t: Floats) -> Floats:
        """The prior's density in t."""
        u, width, (alpha, beta) = self.logit(t), math.log(self.high - self.low), chance[3:]
        rising, falling = width - np.logaddexp(0, -u), width - np.logaddexp(0, u)
        below = np.logaddexp(math.log(self.low), rising) if self.low > 0 else rising
        above = np.logaddexp(math.log1p(-self.high), falling) if self.high < 1 else falling
        constant = math.lgamma(alpha + beta) - math.lgamma(alpha) - math.lgamma(beta) - width
        slope = rising + falling + np.log(self.scale * np.cosh(t))
        return np.asarray(constant + (alpha - 1) * below + (beta - 1) * above + slope)


@dataclass(frozen=True)
class Axis:
    chance: Chance
    panels: tuple[Panel, ...]
    step: float

    @classmethod
    def of(cls, chance: Chance, factors: set[float]) -> "Axis":
        """`factors` are those by which the chance is multiplied."""
        kinks = {
            round((1 / each - chance.low) / (chance.high - chance.low), 14) for each in factors
        }
        cuts = [0.0, *sorted(kink for kink in kinks if 0 < kink < 1), 1.0]
        centre = math.log(chance.alpha / chance.beta) if len(cuts) == 2 else 0.0
        sd = math.sqrt(1 / chance.alpha + 1 / chance.beta) if len(cuts) == 2 else 1.0
        panels = tuple(Panel.whole(chance, *ends, centre, sd) for ends in pairwise(cuts))
        return cls(chance, panels, _SURVEY_STEP)

    def _pieces(self) -> list[tuple[Panel, Floats]]:
        step = self.step
        return [
            (panel, step * np.arange(math.floor(panel.first / step), panel.last / step + 1))
            for panel in self.panels
        ]

    def _beside(self, values: Floats) -> list[tuple[Panel, Floats, Floats]]:
        pieces = self._pieces()
        parts = np.split(values, np.cumsum([len(t) for _, t in pieces])[:-1])
        return [(*piece, part) for piece, part in zip(pieces, parts, strict=True)]

    def _value(self, share: Floats) -> Floats:
        return self.chance.low + (self.chance.high - self.chance.low) * share

    @property
    def values(self) -> Floats:
        return self._value(np.concatenate([panel.share(t) for panel, t in self._pieces()]))

    @property
    def log_weights(self) -> Floats:
        priors = [panel.log_prior(self.chance, t) for panel, t in self._pieces()]
        return np.asarray(np.concatenate(priors) + math.log(self.step))

    def centred(self, mass: Floats) -> "Axis":
        """On the mass; or unchanged, if it is centred well enough."""
        panels = []
        for panel, t, part in self._beside(mass):
            if part.sum() > _NEGLIGIBLE:
                u = panel.logit(t)
                centre = float(np.average(u, weights=part))
                sd = math.sqrt(np.average((u - centre) ** 2, weights=part))
                # A peak that is narrower than the grid lies somewhere between two points.
                spacing = self.step * math.hypot(panel.scale, centre - panel.centre)
                new = Panel.whole(self.chance, panel.low, panel.high, centre, max(sd, spacing / 4))
                if abs(centre - panel.centre) > new.scale / 2 or new.scale < 0.6 * panel.scale:
                    panel = new
            panels.append(panel)
        return replace(self, panels=tuple(panels))

    def trimmed(self, mass: Floats) -> "Axis":
        panels = []
        for panel, t, part in self._beside(mass):
            if len(kept := np.flatnonzero(part > _NEGLIGIBLE)):
                first, last = t[max(kept[0] - 1, 0)], t[min(kept[-1] + 1, len(t) - 1)]
                panels.append(panel._replace(first=first, last=last))
        return replace(self, panels=tuple(panels))

    def quantile(self, mass: Floats, share: float) -> float:
        """By the sinc series through the grid, which is as accurate as the grid is fine."""
        from scipy.special import sici

        pieces = self._beside(mass)
        while len(pieces) > 1 and share > pieces[0][2].sum():
            share -= pieces.pop(0)[2].sum()
        panel, t, part = pieces[0]
        low, high = t[0], t[-1]
        for _ in range(50):
            middle = (low + high) / 2
            below = part @ (0.5 + sici(math.pi * (middle - t) / self.step)[0] / math.pi)
            low, high = (middle, high) if below < share else (low, middle)
        return float(self._value(panel.share(np.array(low))))


class Grid(NamedTuple):
    """`log_mass` has an axis for each chance: the prior's weight times the likelihood."""

    axes: tuple[Axis, ...]
    log_mass: Floats

    @property
    def log_evidence(self) -> float:
        return float(np.logaddexp.reduce(self.log_mass.ravel()))

    @property
    def evidence(self) -> float | None:
        """None where it is too small for a float."""
        return math.exp(self.log_evidence) if self.log_evidence > _LEAST_LOG else None

    @property
    def mass(self) -> Floats:
        return np.asarray(np.exp(self.log_mass - self.log_evidence))

    def marginals(self) -> list[Floats]:
        mass, every = self.mass, range(len(self.axes))
        return [mass.sum(axis=tuple(set(every) - {axis})) for axis in every]

    def halves(self) -> tuple[Floats, Floats, Ints]:
        """Points that matter of the two grids of twice the step that interleave in this one.

        Gives their values, their masses, and which grid each belongs to.
        """
        if not self.axes:
            return np.zeros((1, 0)), np.ones(1), np.zeros(1, np.int64)
        mass = self.mass
        rows = np.argwhere(mass > 1e-12 / mass.size)
        rows = rows[(rows % 2 == rows[:, :1] % 2).all(axis=1)]
        values = [axis.values[at] for axis, at in zip(self.axes, rows.T, strict=True)]
        return np.column_stack(values), mass[tuple(rows.T)], rows[:, 0] % 2


# From the values on each axis to the log-likelihood on their grid.
LogLikelihood = Callable[[list[Floats]], Floats]


def _evaluated(axes: tuple[Axis, ...], log_likelihood: LogLikelihood) -> Grid:
    found = log_likelihood([axis.values for axis in axes])
    return Grid(axes, found + reduce(np.add.outer, [a.log_weights for a in axes], np.zeros(())))


def survey(axes: tuple[Axis, ...], log_likelihood: LogLikelihood) -> Grid:
    """A coarse grid over the whole of each range, centred on the mass."""
    for _ in range(_MOST_SURVEYS):
        grid = _evaluated(axes, log_likelihood)
        if grid.log_evidence == -np.inf:
            break
        axes = tuple(axis.centred(m) for axis, m in zip(axes, grid.marginals(), strict=True))
        if axes == grid.axes:
            break
    return grid


def refined(grid: Grid, log_likelihood: LogLikelihood) -> Grid:
    """A finer grid, and so fine that half its points would integrate the mass."""
    axes = tuple(
        replace(axis.trimmed(mass), step=min(0.7 * axis.step, _FIRST_STEP))
        for axis, mass in zip(grid.axes, grid.marginals(), strict=True)
    )
    while axes:
        grid = _evaluated(axes, log_likelihood)
        mass = grid.mass
        axes = tuple(_resolving(axis, np.moveaxis(mass, at, -1)) for at, axis in enumerate(axes))
        if axes == grid.axes:
            break
    return grid


def _resolving(axis: Axis, mass: Floats) -> Axis:
    """With a shorter step, if the mass has short waves along its last axis, at whatever slant."""
    waves = mass @ np.exp(1j * _FREQUENCY * np.arange(mass.shape[-1]))
    amplitude = float(np.abs(np.fft.fftn(np.atleast_1d(waves))).max())
    if amplitude <= _TOLERANCE:
        return axis
    shorter = 0.9 * math.log(amplitude) / math.log(_TOLERANCE)
    return replace(axis, step=axis.step * min(max(shorter, 0.5), 0.85))
