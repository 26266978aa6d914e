"""Small helpers for messages."""

import difflib
from collections.abc import Iterable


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


def suggestion(wrong: str, names: Iterable[str]) -> str:
    """' Did you mean …?' with the nearest names, or nothing when none is near."""
    folded = {name.casefold(): name for name in names if abs(len(name) - len(wrong)) <= 4}
    near = difflib.get_close_matches(wrong.casefold(), folded, n=3, cutoff=0.5)
    return f" Did you mean {' or '.join(repr(folded[name]) for name in near)}?" if near else ""


def method_and_kind(method: str, kind: str) -> str:
    return method if method == kind else f"{method} ({kind})"
