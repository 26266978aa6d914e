"""Times that may each be a number, a date or a date-time, as those of stays and tests are."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sirneo.basics.arrays import Flags, Floats
from sirneo.basics.times import Clock
from sirneo.errors import InputError
from sirneo.store.access.scope import unwrapped
from sirneo.store.access.statements import cypher
from sirneo.store.access.values import shown

CLOCK_NAMES = {"number": "plain numbers", "date": "dates", "datetime": "date-times"}


def moment(value: str) -> str:
    """Cypher for one of the pairs that `Moments.of` takes."""
    return cypher("moment", value=value, seconds=cypher("seconds", value=value))


@dataclass(frozen=True)
class Moments:
    """`time` is NaN where there is none, and `clock` is None if there are none at all."""

    time: Floats
    is_date: Flags
    clock: Clock | None

    @classmethod
    def of(cls, pairs: Sequence[Sequence[Any] | None], subject: Callable[[int], str]) -> "Moments":
        """`subject` words a row's value for a message, up to its equals sign."""
        time, is_date = np.full(len(pairs), np.nan), np.zeros(len(pairs), np.bool_)
        first: dict[Clock, int] = {}
        for row, pair in enumerate(pairs):
            if pair is None:
                continue
            clock, value = pair
            if type(value) not in (int, float) or not abs(value) < 2**53:
                raise InputError(
                    f"{subject(row)} = {shown(unwrapped(value))}; it must be a number, a date or "
                    "a date-time."
                )
            time[row], is_date[row] = value, clock == "date"
            first.setdefault(clock, row)
        if "number" in first and len(first) > 1:
            raise InputError(
                f"{subject(first['number'])} = {time[first['number']]:g}, but others have dates. "
                "The times must all be numbers, or else all dates and date-times."
            )
        return cls(time, is_date, finest(first))


def finest(clocks: Iterable[Clock | None]) -> Clock | None:
    given = set(clocks)
    order: tuple[Clock, ...] = ("datetime", "date", "number")
    return next((clock for clock in order if clock in given), None)


def require_one_calendar(clocks: dict[str, Clock | None], outcome: str) -> None:
    """Refuse plain numbers beside dates. `clocks` is keyed by whose times they are."""
    numbered = [name for name, clock in clocks.items() if clock == "number"]
    dated = [name for name, clock in clocks.items() if clock not in (None, "number")]
    if numbered and dated:
        raise InputError(
            f"{outcome}: the times of {numbered[0]} are plain numbers, and those of {dated[0]} "
            "are dates."
        )
