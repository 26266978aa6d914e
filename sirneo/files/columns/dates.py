"""Columns of times: plain numbers, dates or date-times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from sirneo.basics.arrays import Flags, Floats
from sirneo.basics.times import DAY, Clock
from sirneo.errors import InputError
from sirneo.files.columns.distinct import distinct
from sirneo.files.columns.quantities import read_numbers
from sirneo.files.columns.spellings import ORDERS, read_date, read_formatted
from sirneo.files.text.cells import Field
from sirneo.files.text.names import plain_name

# For each way of counting: the seconds in a unit, and the count at the start of 1970.
_COUNTS = {"unix": (1.0, 0), "unix-ms": (1e-3, 0), "excel": (float(DAY), 25_569)}
_SERIALS = (32_874, 55_153)  # 1990 to 2050, as a spreadsheet counts days
_YEARS = (-62_135_510_400, 253_402_214_400)  # 1 to 9999, as Python's dates allow
_ISO = ["%Y-%m-%d"] + [
    f"%Y-%m-%d{gap}%H:%M:%S{fraction}{zone}"
    for gap in "T "
    for fraction in ("", "%.f")
    for zone in ("", "Z", "%:z")
]
_TIME_OF_DAY = r"(?i)^\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?(z|utc|[-+][\d:]+)?$"
_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class TimeStyle:
    """What the user said about how times are written."""

    date_format: str | None = None
    time_zone: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        known = (None, *ORDERS, *_COUNTS, "number")
        if self.date_format not in known and "%" not in str(self.date_format):
            raise InputError(
                f"--date-format is {self.date_format!r}; it must be one of "
                f"{', '.join(map(str, known[1:]))}, or a pattern such as %d/%m/%Y."
            )

    def suited_to(self, field: Field) -> "TimeStyle":
        """Where several files share the options, those that can be meant for this column."""
        form, sample = self.date_format or "", field.sample()
        numeric = _are_plain_numbers(field, TimeStyle())
        if "%" in form:
            suits = any(not np.isnan(read_formatted(text, form).wall[0]) for text in sample)
        else:
            suits = form == "number" or numeric == (form in _COUNTS)
        style = self if suits else replace(self, date_format=None)
        return replace(style, time_zone=None) if _are_plain_numbers(field, style) else style


@dataclass
class _Reading:
    """A column's wall-clock seconds under each order (or one for all), and its zones' offsets."""

    field: Field
    walls: list[Floats]
    offsets: Floats | float = np.nan


def is_time_of_day(field: Field) -> bool:
    sample = field.sample()
    return 2 * sample.str.contains(_TIME_OF_DAY).sum() > len(sample)


def looks_like_dates(field: Field) -> bool:
    sample = field.sample().head(25)
    readable = sum(not np.isnan(read_date(text, told=False).wall).all() for text in sample)
    return 2 * readable > len(sample)


def read_times(
    fields: Sequence[Field], style: TimeStyle, notices: list[str]
) -> tuple[list[Floats], Clock]:
    """Read a start, and perhaps an end, on one clock; either may settle the order of the other."""
    if _are_plain_numbers(fields[0], style):
        return [_plain_numbers(field, style, notices) for field in fields], "number"
    readings = [_read(field, style) for field in fields]
    order = _settle_order(readings, style, notices)
    walls = [each.walls[order % len(each.walls)] for each in readings]
    for field, wall in zip(fields, walls, strict=True):
        field.refuse(~((wall >= _YEARS[0]) & (wall <= _YEARS[1])), _date_rule(field, style))
    naive = [np.broadcast_to(np.isnan(each.offsets), len(each.field.values)) for each in readings]
    if all(map(np.all, naive)) and all(map(_are_midnights, walls)) and not style.time_zone:
        return walls, "date"
    mixed = any(not each.all() for each in naive)
    moments = [
        _in_utc(each, wall, unzoned, style.time_zone, mixed)
        for each, wall, unzoned in zip(readings, walls, naive, strict=True)
    ]
    return moments, "datetime"


def _are_midnights(wall: Floats) -> bool:
    return not (wall[:100] % DAY).any() and not (wall % DAY).any()


def _are_plain_numbers(field: Field, style: TimeStyle) -> bool:
    if style.date_format or field.values.dtype.is_temporal():
        return style.date_format == "number" or field.values.dtype == pl.Duration
    sample = field.sample()
    figures = sample.str.contains(r"^[-+−]?[\d.,'’\s]+([eE][-+]?\d+)?$")
    compact = sample.str.contains(
        r"^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?(\.0)?$"
    )
    if 2 * compact.sum() > len(sample):
        return False
    return 2 * figures.sum() >= len(sample) and not looks_like_dates(field)


def _plain_numbers(field: Field, style: TimeStyle, notices: list[str]) -> Floats:
    if style.time_zone:
        raise InputError(f"--time-zone is for date-times, but {field.label} holds plain numbers.")
    if field.values.dtype == pl.Duration:
        field = field.holding(field.values.dt.total_microseconds() / 1e6)
    values = read_numbers(field, style.decimal)
    low, high = (values.min(), values.max()) if len(values) else (0, 0)
    if not -(2**53) < low <= high < 2**53:
        field.refuse(~(np.abs(values) < 2**53), "these times must be numbers, below 2^53 in size")
    if style.date_format is None:
        dated = re.search("date|admi|discharg", plain_name(field.name))
        if _SERIALS[0] <= low and high <= _SERIALS[1] and (dated or (values % 1).any()):
            field.refuse(
                np.arange(len(values)) == 0,
                "that may be a spreadsheet's count of days: give --date-format excel or number",
            )
        if low > 1e12 and high < 3e12:
            notices.append(
                f"{field.label} was read as plain numbers. If they are milliseconds since 1970, "
                "give --date-format unix-ms."
            )
    return values


def _read(field: Field, style: TimeStyle) -> _Reading:
    values, pattern = field.values, style.date_format or ""
    if pattern in _COUNTS:
        unit, epoch = _COUNTS[pattern]
        seconds = (read_numbers(field, style.decimal) - epoch) * unit
        # A fraction of a day is seldom a whole second exactly.
        return _Reading(field, [seconds.round()]) if epoch else _Reading(field, [seconds], 0.0)
    if values.dtype == pl.Date or values.dtype == pl.Datetime:
        return _from_moments(field, values)
    if "%" not in pattern and (quick := _read_iso(field)):
        return quick
    texts = field.texts().fill_null("")
    texts, codes = distinct(texts.str.strip_suffix(".0") if values.dtype.is_float() else texts)
    spelled = [
        read_formatted(text, pattern) if "%" in pattern else read_date(text, told=bool(pattern))
        for text in texts.to_list()
    ]
    walls = np.array([each.wall for each in spelled]).reshape(-1, len(ORDERS))
    offsets = np.array([each.offset for each in spelled], dtype=np.float64)
    return _Reading(field, [wall[codes] for wall in walls.T], offsets[codes])


def _from_moments(field: Field, moments: pl.Series, *, utc: bool = False) -> _Reading:
    zoned = utc or getattr(moments.dtype, "time_zone", None) is not None
    return _Reading(field, [moments.dt.epoch("us").to_numpy() / 1e6], 0.0 if zoned else np.nan)


def _read_iso(field: Field) -> _Reading | None:
    """The fast way, for a long column in one ISO 8601 form."""
    values = field.values
    if values.dtype != pl.String or len(values) < 1000:
        return None
    for form in _ISO:
        parse = pl.first().str.to_datetime(form, time_unit="us", strict=False, cache=False)
        if values.head(20).to_frame().select(parse).to_series().null_count():
            continue
        moments = values.to_frame().lazy().select(parse).collect(engine="streaming").to_series()
        reading = _from_moments(field, moments, utc=form.endswith("Z"))
        # polars takes `20-03-04` for a date in the year 20.
        return reading if reading.walls[0].min() > -30_610_224_000 else None
    return None


def _settle_order(readings: list[_Reading], style: TimeStyle, notices: list[str]) -> int:
    """Which of ORDERS to read by: the one that fits every date."""
    if style.date_format in ORDERS:
        return ORDERS.index(style.date_format)
    open_ = [each for each in readings if len(each.walls) > 1]
    misfits = [sum(np.isnan(each.walls[at]).sum() for each in open_) for at in range(len(ORDERS))]
    best, *rivals = (at for at, misses in enumerate(misfits) if misses == min(misfits))
    if misfits[best]:
        return best
    for each in open_:
        for rival in rivals:
            names = ORDERS[best], ORDERS[rival]
            each.field.refuse(
                each.walls[best] != each.walls[rival],
                f"that is ambiguous, and no other date settles it: give --date-format {names[0]} "
                f"({_WORDS[names[0]]}) or {names[1]} ({_WORDS[names[1]]})",
            )
    if not rivals:
        notices.append(f"Read the dates {_WORDS[ORDERS[best]]}.")
    return best


def _date_rule(field: Field, style: TimeStyle) -> str:
    if style.date_format:
        return f"that is not a date under --date-format {style.date_format}"
    if is_time_of_day(field):
        return "a time of day needs its date, in this column or the one before"
    return (
        "that is not a date, or is not written like the others. Write 2020-04-30 or "
        "2020-04-30T14:30+02:00, or give --date-format; --time-column _ leaves times out"
    )


def _in_utc(reading: _Reading, wall: Floats, naive: Flags, zone: str | None, mixed: bool) -> Floats:
    if zone is None:
        if mixed:
            reading.field.refuse(
                naive, "other times have a zone and this has none: give --time-zone"
            )
        return wall - np.nan_to_num(reading.offsets)
    moments = pl.Series(np.round(wall * 1e6).astype(np.int64)).cast(pl.Datetime("us"))
    try:
        local = moments.dt.replace_time_zone(zone, ambiguous="null", non_existent="null")
    except pl.exceptions.PolarsError:
        raise InputError(f"--time-zone {zone!r} is unknown; write it like Europe/Paris.") from None
    seconds = np.where(naive, local.dt.epoch("us").to_numpy() / 1e6, wall - reading.offsets)
    reading.field.refuse(
        np.isnan(seconds), f"clocks in {zone} skipped or repeated that time: add its offset"
    )
    return seconds
