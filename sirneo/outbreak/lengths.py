"""Lengths that are drawn: from `gamma:5d:2d`, or a frozen distribution, to chances by step."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats
from sirneo.errors import InputError
from sirneo.kernels.posterior.model import Lengths
from sirneo.kernels.process import NEVER
from sirneo.options.outbreak import LENGTH_FAMILIES
from sirneo.outbreak.course import non_negative
from sirneo.outbreak.timescale import Timescale

# A tail this unlikely joins the last step before it. That is far within what "exact" promises.
_TAIL = 1e-12
_MOST_STEPS = 20_000_000
_NOTABLE_SHIFT = 0.05


class _Law(NamedTuple):
    """A length in steps. `above` is the chance of exceeding a value."""

    above: Callable[[Floats], Floats]
    mean: float


def drawn_lengths(given: Any, option: str, scale: Timescale, least: int) -> Lengths:
    """Each length is rounded to the nearest step, and up to `least`."""
    what = f"{option} is {spelt(given)}"
    if not scale.stepped:
        scale.require_steps(f"A distribution for {option}")
    family, *parts = given.strip().lower().split(":") if isinstance(given, str) else [""]
    if family == "table":
        table = np.array([non_negative(part, f"A weight in {option}") for part in parts])
        if not table.any():
            raise InputError(f"{what}; at least one weight must be above 0.")
        if table[:least].any():
            scale.notices.append(
                f"Warning: {what}, whose first weight is that of 0 steps, which count as 1. "
                f"If it is meant for 1 step, write table:0:{':'.join(parts)}."
            )
        return _trimmed(table / table.sum(), least)
    law = _named(family, parts, what, scale) if family else _frozen(given, option, scale)
    longest = max(law.mean, 1.0)
    while law.above(np.array([longest]))[0] > _TAIL and longest <= _MOST_STEPS:
        longest *= 1.25
    if not longest <= _MOST_STEPS:
        raise InputError(f"{what}, which can last over {_MOST_STEPS:,} steps. Give a wider --step.")
    above = law.above(np.arange(0.5, math.ceil(longest) + 1, dtype=np.float64))
    above = np.concatenate([[1.0], np.minimum(above[above > _TAIL], 1.0), [0.0]])
    lengths = _trimmed(np.maximum(-np.diff(above), 0.0), least)
    if abs((mean := mean_length(lengths)) - law.mean) > _NOTABLE_SHIFT * law.mean:
        scale.notices.append(
            f"Warning: {what}, but in whole steps its mean is {mean:.3g} steps, not "
            f"{law.mean:.3g}." + " A finer --step keeps it." * scale.timed
        )
    return lengths


def spelt(given: Any) -> str:
    """A frozen distribution as the call that makes it; anything else as its text."""
    if not hasattr(given, "dist"):
        return str(given)
    arguments = [*map(str, given.args), *(f"{k}={v}" for k, v in given.kwds.items())]
    return f"{given.dist.name}({', '.join(arguments)})"


def mean_length(lengths: Lengths) -> float:
    """Of lengths that are the same for all nodes."""
    return float(np.max(lengths.base) + np.arange(len(lengths.table)) @ lengths.table)


def nearly_longest(lengths: Lengths) -> int:
    """The 99th percentile, for the node whose finite lengths are longest."""
    base = np.atleast_1d(lengths.base)
    added = np.searchsorted(np.cumsum(lengths.table), 0.99 - 1e-12)
    return int(base[base < NEVER].max(initial=0) + added)


def _trimmed(table: Floats, least: int) -> Lengths:
    table = np.append(table[: least + 1].sum(), table[least + 1 :])
    used = np.flatnonzero(table)
    return Lengths(least + int(used[0]), table[used[0] : used[-1] + 1])


def _frozen(given: Any, option: str, scale: Timescale) -> _Law:
    """It counts what a bare number does."""
    unit = scale.in_steps(1, option)
    try:
        mean = float(given.mean())
    except (TypeError, AttributeError):
        raise InputError(
            f"{option} needs a frozen distribution, such as scipy.stats.gamma(4, scale=2)."
        ) from None
    if not 0 <= mean < math.inf:
        raise InputError(f"{option} is {spelt(given)}, whose mean must be finite, and 0 or more.")
    return _Law(lambda steps: 1 - np.asarray(given.cdf(steps / unit)), mean * unit)


def _named(family: str, parts: list[str], what: str, scale: Timescale) -> _Law:
    form = "LOW:HIGH" if family == "uniform" else "MEAN:SD"
    if family not in LENGTH_FAMILIES:
        raise InputError(f"{what}, but a length is drawn from {', '.join(LENGTH_FAMILIES)}.")
    if len(parts) != 2:
        raise InputError(f"{what}; write it as {family}:{form}.")
    first, second = (scale.in_steps(part, f"{what}, and a part of it") for part in parts)
    if family == "uniform":
        if not 0 <= first < second:
            raise InputError(f"{what}; LOW must be 0 or more, and below HIGH.")
        return _Law(
            lambda at: np.clip((second - at) / (second - first), 0, 1), (first + second) / 2
        )
    if min(first, second) <= 0:
        raise InputError(f"{what}; MEAN and SD must be above 0. A fixed length is a plain number.")
    return _Law(_ABOVE[family](first, max(second / first, 1e-6)), first)


def _gamma(mean: float, variation: float) -> Callable[[Floats], Floats]:
    from scipy.special import gammaincc

    return lambda at: np.asarray(gammaincc(variation**-2, at / (mean * variation**2)))


def _lognormal(mean: float, variation: float) -> Callable[[Floats], Floats]:
    from scipy.special import ndtr

    sigma = math.sqrt(math.log1p(variation**2))
    return lambda at: np.asarray(ndtr(np.log(mean / at) / sigma - sigma / 2))


def _weibull(mean: float, variation: float) -> Callable[[Floats], Floats]:
    # The variation grows with the reciprocal of the shape, which is found by bisection.
    low, high = 0.0, 100.0
    for _ in range(100):
        middle = (low + high) / 2
        wider = math.lgamma(1 + 2 * middle) - 2 * math.lgamma(1 + middle) > math.log1p(variation**2)
        low, high = (low, middle) if wider else (middle, high)
    size = mean / math.gamma(1 + high)
    return lambda at: np.exp(-np.exp(np.minimum(np.log(at / size) / high, 700)))


_ABOVE = {"gamma": _gamma, "lognormal": _lognormal, "weibull": _weibull}
