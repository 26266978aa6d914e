"""A time that spans columns, such as day and hour, or year, month and day."""

from dataclasses import replace

import numpy as np
import polars as pl

from sirneo.basics.arrays import Floats
from sirneo.basics.times import DAY
from sirneo.errors import InputError
from sirneo.files.columns.dates import TimeStyle, is_time_of_day, looks_like_dates, read_times
from sirneo.files.columns.quantities import read_numbers
from sirneo.files.text.cells import Field
from sirneo.files.text.names import words_in

# From coarse to fine. A slot is a part of a day whose length is unknown.
_SPELLINGS = {
    "year": "year yr jahr annee ano anno jaar",
    "month": "month monat mois mes mese maand",
    "week": "week wk epiweek woche semaine semana settimana",
    "date": "",
    "day": "day jour dia giorno dag",
    "slot": "slot timeslot period session shift lesson ampm",
    "clock": "",
    "hour": "hour hr stunde heure hora uur",
    "minute": "minute minuto",
    "second": "second sekunde seconde segundo",
}
UNITS = tuple(_SPELLINGS)
_UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_SECONDS = {"week": 7 * DAY, "day": DAY, "clock": 1, "hour": 3_600, "minute": 60, "second": 1}
_SLOTS = {"am": 0, "morning": 0, "pm": 1, "afternoon": 1, "evening": 2, "night": 3}


def unit_of(field: Field) -> str | None:
    """Which of UNITS a column counts, by its values or its name."""
    if is_time_of_day(field):
        return "clock"
    if looks_like_dates(field):
        return "date"
    if len(sample := field.sample()) and sample.str.to_lowercase().is_in(list(_SLOTS)).all():
        return "slot"
    words = words_in(field.name)
    if "per" in words or (words[:1] == ["second"] and len(words) > 1):
        return None
    return next((_UNIT_OF[word] for word in words if word in _UNIT_OF), None)


def join_time_parts(roles: dict[str, Field], style: TimeStyle, notices: list[str]) -> TimeStyle:
    """Make one time of each role that joins columns, and give the style in which to read it."""
    joined = [role for role in ("time", "start", "end") if role in roles and roles[role].parts]
    counted = False
    for role in joined:
        field = roles[role]
        units = [unit_of(part) for part in field.parts]
        if (moments := _moments(field, units)) is not None:
            roles[role] = field.holding(moments)
            continue
        if set(units) <= _SECONDS.keys():
            unit = DAY if set(units) <= {"week", "day"} else 1
            seconds = [
                _count(p, style) * _SECONDS[str(u)] for p, u in zip(field.parts, units, strict=True)
            ]
            values, meaning = np.sum(seconds, axis=0) / unit, "days" if unit == DAY else "seconds"
        elif "end" in roles:
            raise InputError(f"Cannot tell how long the parts of {field.label} are: join them.")
        else:
            values, meaning = _in_order(field, style), f"steps of {field.parts[-1].label}"
        if "end" in roles and len(joined) < 2:
            raise InputError(
                f"{field.label} counts {meaning}, so start and end must both be joined."
            )
        advice = ", so give lengths with their unit, as in 3d" if meaning == "seconds" else ""
        notices.append(f"The times of {field.label} count {meaning}{advice}.")
        roles[role], counted = field.holding(pl.Series(values).fill_nan(None)), True
    return replace(style, date_format="number") if counted else style


def _moments(field: Field, units: list[str | None]) -> pl.Series | None:
    """The parts as the text of a date or date-time, if they make one."""
    texts = {u: p.texts().str.strip_suffix(".0") for u, p in zip(units, field.parts, strict=True)}
    if len(texts) < len(units):
        return None
    if {"year", "month", "day"} <= texts.keys():
        day = texts.pop("year") + "-" + texts.pop("month") + "-" + texts.pop("day")
    elif "date" in texts:
        day = texts.pop("date").str.strip_suffix(" 00:00:00")
    else:
        return None
    if texts.keys() == {"clock"}:
        return day + " " + texts["clock"]
    if not texts:
        return day
    if texts.keys() != set(UNITS[-3:][: len(texts)]):
        return None
    moments = day + " " + texts["hour"]
    for unit in ("minute", "second"):
        moments += ":" + texts[unit].str.zfill(2) if unit in texts else ":00"
    return moments


def _count(part: Field, style: TimeStyle) -> Floats:
    """A part as a number, NaN where it is blank."""
    unit, texts = unit_of(part), part.texts()
    if unit == "date":
        return read_times([part], style, [])[0][0] // DAY
    given = texts.is_not_null().to_numpy()
    if unit == "clock":
        values = np.full(len(texts), np.nan)
        moments = part.holding("1970-01-01 " + texts).with_rows(np.flatnonzero(given))
        values[given] = read_times([moments], TimeStyle(), [])[0][0]
        return values
    slots = texts.str.to_lowercase().replace({word: str(at) for word, at in _SLOTS.items()})
    values = read_numbers(part.holding(slots), style.decimal)
    part.refuse(given & ~np.isfinite(values), "a part of a time must be a number")
    return values


def _in_order(field: Field, style: TimeStyle) -> Floats:
    """Each part takes as many steps as it has values, within one step of the part before."""
    total = np.zeros(len(field.values))
    for at, part in enumerate(field.parts):
        values = _count(part, style)
        part.refuse(values % 1 != 0, "a part of a time must be a whole number")
        if at or unit_of(part) == "date":
            values = values - values.min()
        total = total * (values.max() + 1) + values
    return total
