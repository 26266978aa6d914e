"""When each row starts and ends, from the columns that say so."""

import re
from collections.abc import Callable

import numpy as np
import polars as pl

from sirneo.basics.arrays import Flags, Floats
from sirneo.basics.times import Clock
from sirneo.basics.wording import count
from sirneo.files.columns.dates import TimeStyle, is_time_of_day, looks_like_dates, read_times
from sirneo.files.text.cells import Field
from sirneo.files.text.names import plain_name

_OPEN = (
    r"(?i)^(|n/?a|<na>|#n/a|nat|nan|null|none|\\n|[-–—.]+|\+?inf(inity)?|∞|open|ongoing|current"
    r"|present|still .*|not discharged)$"
)
# Record systems write a date such as 9999-12-31 for an end that has not come. This is 2900.
_FAR_FUTURE = 29_348_006_400


def read_spans(
    start: Field, end: Field, style: TimeStyle, notices: list[str]
) -> tuple[Floats, Floats, Clock]:
    """Starts and ends on one clock. An end that is blank, NA or the like is infinite."""
    start = _without_open_starts(start, end, notices)
    going_on = _are_open(end)
    if not going_on.any():
        (starts, ends), clock = read_times([start, end], style, notices)
    else:
        closed = [] if going_on.all() else [end.with_rows(np.flatnonzero(~going_on))]
        (starts, *given), clock = read_times([start, *closed], style, notices)
        ends = np.full(len(starts), np.inf)
        ends[~going_on] = given[0] if given else []
    if clock != "number" and ends.max(initial=0) >= _FAR_FUTURE:
        ends = np.where((ends >= _FAR_FUTURE) & (starts < _FAR_FUTURE), np.inf, ends)
    if unended := int(np.count_nonzero(ends == np.inf)):
        notices.append(f"{end.label} gives no end in {count(unended, 'row')}: still going on.")
    return starts, ends, clock


def _without_open_starts(start: Field, end: Field, notices: list[str]) -> Field:
    """networkDynamic writes -Inf for what has always been there."""
    values = start.values
    if values.dtype == pl.String and (values < ".").any():
        values = start.texts().cast(pl.Float64, strict=False)
    if not values.dtype.is_float() or values.null_count() or not (values == -np.inf).any():
        return start
    always = values == -np.inf
    times = np.concatenate([values, end.texts().cast(pl.Float64, strict=False)])
    first = min(times[np.isfinite(times)].tolist(), default=0.0)
    rows = count(int(always.sum()), "row")
    notices.append(f"{start.label} gives no start in {rows}: there from the first time on.")
    return start.holding(values.set(always, first))


def _are_open(end: Field) -> Flags:
    values = end.values
    if values.dtype.is_float():
        return (values.is_nan() | (values == np.inf)).fill_null(True).to_numpy()
    if values.dtype.is_integer() or values.dtype.is_temporal():
        return values.is_null().to_numpy()
    # Nearly every time begins with a digit, which a comparison shows quickly.
    texts = values if values.dtype == pl.String else end.texts()
    found: Flags = ((texts < "0") | (texts >= ":")).fill_null(True).to_numpy(writable=True)
    odd = end.holding(texts.filter(pl.Series(found))).texts().fill_null("")
    found[found.copy()] = odd.str.contains(_OPEN).to_numpy()
    return found


def with_their_dates(roles: dict[str, Field], unused: list[Field], notices: list[str]) -> None:
    """Join dates and times of day that stand in separate columns, which then leave `unused`."""
    day = None
    for role in ("time", "start", "end"):
        if role in roles and not roles[role].parts:
            roles[role], day = _with_its_date(roles[role], day, unused, notices, role == "end")


def _with_its_date(
    field: Field, day: Field | None, unused: list[Field], notices: list[str], is_end: bool
) -> tuple[Field, Field | None]:
    """Also gives the column of dates. `day` serves an end that has no date of its own."""

    def partner(step: int, fits: Callable[[Field], bool]) -> Field | None:
        beside = [e for e in unused if e.position == field.position + step and _may_be_time(e)]
        named = [each for each in unused if plain_name(each.name) in ("date", "time")]
        return next(filter(fits, beside + named), None)

    clock: Field | None = None
    if is_time_of_day(field):
        day, clock = partner(-1, looks_like_dates) or day, field
    elif looks_like_dates(field) and _without_clock(field):
        day, clock = field, partner(1, is_time_of_day)
    if day is None or clock is None:
        return field, None
    unused[:] = [each for each in unused if each not in (day, clock)]
    notices.append(f"Joined the dates in {day.label} to the times of day in {clock.label}.")
    going_on = pl.Series(_are_open(field) & is_end)
    for part in (day, clock):
        part.refuse(part.texts().is_null() & ~going_on, "a row needs its date and its time of day")
    joined = day.texts().str.strip_suffix(" 00:00:00") + " " + clock.texts()
    return field.holding(joined.set(going_on, None)), day


def _without_clock(field: Field) -> bool:
    return not field.sample().str.strip_suffix(" 00:00:00").str.contains(":").any()


def _may_be_time(field: Field) -> bool:
    words = "time|date|hour|day|zeit|datum|heure|hora|fecha|tijd"
    return not field.name or bool(re.search(words, plain_name(field.name)))
