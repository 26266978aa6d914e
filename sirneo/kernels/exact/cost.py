"""What a piece of exact work is expected to take."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sirneo.basics.arrays import Floats


class Cost(NamedTuple):
    """From counts and fixed rates, never from the clock. The rates are those of one fast core."""

    seconds: float
    bytes: float


def power(base: float, exponent: ArrayLike) -> Floats:
    """A count of states, cut off far beyond every budget so that sums of them stay finite."""
    counts: Floats = float(base) ** np.minimum(exponent, 300)
    return counts
