"""Small helpers for messages."""

import difflib
import math
from collections.abc import Callable, Iterable

_MOST_DECIMALS = 9
_UNITS = (("day", 86_400), ("hour", 3_600), ("minute", 60), ("second", 1))


def count(number: int, noun: str, plural: str | None = None) -> str:
    """'1 node', '1,200 nodes'."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def percent(probability: float) -> str:
    """A probability for reading, which shows 0% and 100% only when they are true."""
    if probability in (0, 1):
        return f"{probability:.0%}"
    if probability > 0.9995:
        return ">99.9%"
    if probability < 0.001:
        return f"{probability * 100:.2g}%"
    return f"{probability:.1%}"


def amount(value: float) -> str:
    """An expected number for reading."""
    return f"{value:,.1f}" if abs(value) >= 100 else f"{value:.4g}"


def one_decimal(value: float) -> str:
    """An expected number of cases, which is seldom known or wanted more closely."""
    return f"{value:,.{0 if value >= 10 else 1}f}"


def measured(size: float, unit: str) -> str:
    """'1 step', '2.5 days'."""
    number = f"{size:,.0f}" if size >= 100 else f"{size:.3g}"
    return f"{number} {unit}{'' if number == '1' else 's'}"


def spoken_length(seconds: float) -> str:
    unit, size = next((each for each in _UNITS if seconds >= each[1]), _UNITS[-1])
    return measured(seconds / size, unit)


def suggestion(wrong: str, names: Iterable[str]) -> str:
    """' Did you mean …?' with the nearest names, or nothing when none is near."""
    folded = {name.casefold(): name for name in names if abs(len(name) - len(wrong)) <= 4}
    near = difflib.get_close_matches(wrong.casefold(), folded, n=3, cutoff=0.5)
    return f" Did you mean {' or '.join(repr(folded[name]) for name in near)}?" if near else ""


def method_and_kind(method: str, kind: str) -> str:
    return method if method == kind else f"{method} ({kind})"


def decimals_known(margin: float) -> int:
    """The decimal place of a margin's first digit, or of its second where the first is 1."""
    return -math.floor(math.log10(margin / 2))


def to_decimals(value: float, decimals: int, rounding: Callable[[float], int] = round) -> str:
    """A number with so many decimals; with fewer than none, whole tens or hundreds."""
    if decimals > _MOST_DECIMALS:
        return f"{value:.3g}"
    rounded = rounding(round(value * 10.0**decimals, 6)) / 10.0**decimals
    return f"{rounded:,.{max(decimals, 0)}f}"


def amounts(value: float, low: float, high: float) -> tuple[str, str, str]:
    """An estimate and its interval, with the digits that are known. Ends are rounded outward."""
    margin = min((side for side in (value - low, high - value) if side > 0), default=0.0)
    if margin <= abs(value) * 1e-12 or abs(value) > 1e15:
        return amount(value), amount(low), amount(high)
    # An end that a hard limit holds close says little of what is known.
    margin = max(margin, (high - low) / 20) if high - low < abs(value) else margin
    decimals = max(decimals_known(margin), 0 if margin < 200 else -99)

    def end(at: float, rounding: Callable[[float], int]) -> str:
        far = max(decimals_known(abs(at - value)) + 1, 0) if at != value else decimals
        return to_decimals(at, min(decimals, far), rounding)

    return to_decimals(value, decimals), end(low, math.floor), end(high, math.ceil)


def percent_from(runs: float) -> Callable[[float], str]:
    """Shows a probability with the digits that so many independent runs can give."""

    def show(probability: float) -> str:
        margin = 2 * math.sqrt(max(probability * (1 - probability), 0.0) / runs)
        if margin < 0.0101:
            return percent(probability)
        if 0.01 <= probability <= 0.99:
            return f"{probability:.0%}"
        return ">99%" if probability > 0.99 else f"{probability * 100:.1g}%"

    return show
