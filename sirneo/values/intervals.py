"""95% intervals from counts."""

import math

import numpy as np

from sirneo.basics.arrays import Array, Floats

Z = 1.959963984540054
# One-sided 95% Poisson limits for 1, 2 and 3 events.
_FEW_EVENTS = np.array([0.0, 0.051293294387550536, 0.35536151069866205, 0.8176914471639534])
_MANY_EVENTS = 30


def proportion_interval(hits: Array, runs: int) -> tuple[Floats, Floats]:
    """Wilson's interval, widened at 1 to 3 hits or misses, where it covers too little."""

    def lower(events: Array) -> Floats:
        spread = Z * np.sqrt(events * (runs - events) / runs + Z * Z / 4)
        wilson = np.maximum((events + Z * Z / 2 - spread) / (runs + Z * Z), 0.0)
        poisson = _FEW_EVENTS[np.minimum(events, 3).astype(np.int64)] / runs
        return np.asarray(np.where(events <= 3, np.minimum(wilson, poisson), wilson))

    events = np.asarray(hits, dtype=np.float64)
    return lower(events), 1 - lower(runs - events)


def widest_side(hits: Array, runs: int) -> float:
    """How far the longest side of any of the proportions' intervals goes."""
    low, high = proportion_interval(hits, runs)
    return float(np.maximum(high - hits / runs, hits / runs - low).max())


def mean_interval(
    mean: float, variance: float, runs: float, least: float, most: float
) -> tuple[float, float]:
    """An interval for the mean of a quantity that lies between `least` and `most`.

    `variance` is that of the runs themselves. Outbreak sizes are skewed, and a rare large one
    may not have been seen at all, so each side allows for outcomes at its extreme. For a quantity
    with two values, both often seen, this is Wilson's interval.
    """
    return mean - reach(variance, runs, mean - least), mean + reach(variance, runs, most - mean)


def reach(variance: float, runs: float, room: float) -> float:
    """How far one side of a mean's interval goes, where no run can go further than `room`."""
    if room <= 0:
        return 0.0
    # Mix in a share of outcomes at the extreme, until the shift is Z standard errors.
    variance, pull = max(variance, 0.0), Z * Z / runs
    slope = pull * (room - variance / room)
    root = math.sqrt(slope * slope + 4 * (1 + pull) * pull * variance)
    shift = (slope + root) / (2 * (1 + pull))
    if runs * room * room < _MANY_EVENTS * variance:
        # A few runs make up the whole distance from the extreme, and count as Poisson events do.
        # This is Wilson and Hilferty's form of the lower limit for so many.
        events = runs * room * room / variance
        share = max(1 - 1 / (9 * events) - Z / (3 * math.sqrt(events)), 0.0) ** 3
        shift = max(shift, room * (1 - share))
    return min(shift, room)


def normal_reach(variance: float, runs: float) -> float:
    return Z * math.sqrt(max(variance, 0.0) / runs)
