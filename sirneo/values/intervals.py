"""95% intervals from counts."""

import math

import numpy as np

from sirneo.basics.arrays import Array, Floats

Z = 1.959963984540054
# One-sided 95% Poisson limits for 1, 2 and 3 events.
_FEW_EVENTS = np.array([0.0, 0.051293294387550536, 0.35536151069866205, 0.8176914471639534])


def proportion_interval(hits: Array, runs: int) -> tuple[Floats, Floats]:
    """Wilson's interval, widened at 1 to 3 hits or misses, where it covers too little."""

    def lower(events: Array) -> Floats:
        spread = Z * np.sqrt(events * (runs - events) / runs + Z * Z / 4)
        wilson = np.maximum((events + Z * Z / 2 - spread) / (runs + Z * Z), 0.0)
        poisson = _FEW_EVENTS[np.minimum(events, 3).astype(np.int64)] / runs
        return np.asarray(np.where(events <= 3, np.minimum(wilson, poisson), wilson))

    events = np.asarray(hits, dtype=np.float64)
    return lower(events), 1 - lower(runs - events)


def mean_interval(
    mean: float, variance: float, runs: int, least: float, most: float
) -> tuple[float, float]:
    """An interval for the mean of a quantity that lies between `least` and `most`.

    `variance` is that of the runs themselves. Outbreak sizes are skewed, and a rare large one
    may not have been seen at all, so each side allows for outcomes at its extreme. For a quantity
    with two values this is Wilson's interval.
    """

    def reach(room: float) -> float:
        # Mix in a share of outcomes at the extreme, until the shift is Z standard errors.
        if room <= 0:
            return 0.0
        pull = Z * Z / runs
        slope = pull * (room - variance / room)
        root = math.sqrt(slope * slope + 4 * (1 + pull) * pull * variance)
        return min((slope + root) / (2 * (1 + pull)), room)

    variance = max(variance, 0.0)
    return mean - reach(mean - least), mean + reach(most - mean)
