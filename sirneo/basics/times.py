"""Times and lengths of time as users write them.

A network keeps times as floats. Its clock says what they mean: plain numbers, or seconds since
1970 in UTC that stand for dates or date-times.
"""

import math
import re
from datetime import UTC, date, datetime, timedelta
from numbers import Real
from typing import Any, Literal, cast

from sirneo.errors import InputError

Clock = Literal["number", "date", "datetime"]
Moment = float | str | date | datetime
Length = float | str | timedelta

DAY = 86_400
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3_600, "d": DAY, "w": 7 * DAY}
_LENGTH = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(s|min|m|h|d|w)\s*", re.IGNORECASE)


def as_number(value: object) -> float | None:
    """The finite number that a value is or spells, else None."""
    # NumPy counts its timedelta64 as an integer, in whatever unit it happens to have.
    if isinstance(value, bool) or not isinstance(value, Real | str) or _is_numpy_length(value):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def _is_numpy_length(value: object) -> bool:
    return type(value).__name__ == "timedelta64"


def parse_moment(value: Moment, clock: Clock, what: str, *, inclusive: bool = False) -> float:
    """A moment on a network's clock. With `inclusive`, a date stands for the end of its day."""
    if clock == "number":
        number = as_number(value)
        if number is None:
            raise InputError(f"{what} is {value!r}, but this network's times are plain numbers.")
        return number
    moment = _calendar_moment(value)
    if moment is None:
        raise InputError(
            f"{what} is {value!r}, but this network's times are dates: "
            "write it like 2019-04-01 or 2019-04-01T14:30."
        )
    if isinstance(moment, datetime):
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    midnight = float((moment - _EPOCH.date()).days * DAY)
    return midnight + DAY - 1e-6 if inclusive and clock == "datetime" else midnight


def _calendar_moment(value: object) -> date | None:
    if isinstance(value, date):
        return value
    for kind in (date, datetime):
        try:
            return kind.fromisoformat(str(value).strip())
        except ValueError:
            continue
    return None


def length_in_seconds(value: object) -> float | None:
    """The seconds in `20s`, `5m`, `6h`, `3d`, `2w` or a timedelta; None for anything else."""
    if _is_numpy_length(value):
        value = cast(Any, value).astype("timedelta64[us]").item()
    if isinstance(value, timedelta):
        return value.total_seconds()
    match = _LENGTH.fullmatch(value) if isinstance(value, str) else None
    return float(match[1]) * _SECONDS[match[2].lower()] if match else None


def to_python(time: float, clock: Clock) -> float | date | datetime:
    """A kept time as an int, float, date or UTC datetime."""
    if clock == "number":
        return int(time) if float(time).is_integer() else float(time)
    moment = _EPOCH + timedelta(seconds=float(time))
    return moment.date() if clock == "date" else moment


def to_json(time: float, clock: Clock) -> float | str:
    """A kept time as a number or ISO 8601 text."""
    value = to_python(time, clock)
    return value.isoformat() if isinstance(value, date) else value
