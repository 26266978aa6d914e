"""The account of the columns that a table of contacts has, but that are not used."""

import re
from collections.abc import Callable

import polars as pl

from sirneo.errors import InputError
from sirneo.files.columns.dates import TimeStyle, looks_like_dates
from sirneo.files.columns.ends import JUDGED_ROWS
from sirneo.files.columns.roles import SKIP, Roles
from sirneo.files.columns.spans import read_spans
from sirneo.files.columns.time_parts import UNITS, unit_of
from sirneo.files.text.cells import Field, column_names, option_for
from sirneo.files.text.headers import is_figure
from sirneo.files.text.names import words_in
from sirneo.options.reading import ReadOptions

# How the user gives a role to a column, or to the columns that it joins.
Naming = Callable[[str, list[Field]], str]

_TIME = re.compile(
    r"(date|time)(?!s$)\w*|\w*(time|stamp|datum|zeit)|(start|end|event|contact|visit|move)date|t|ts"
    "|tick|step|epoch|frame|round|wave|when|onset|terminus|begin|start|stop|end|since|until|from|to"
    "|fecha|data|tijd|debut|fin|beginn|ende|inicio"
)
_NO_MOMENT = re.compile(
    r"birth\w*|dob|born|created|updated|duration|length|spent|total|count|number|num|n|censored|id"
    "|age|lifetime|zone|timezone"
)


def as_flag(role: str, fields: list[Field]) -> str:
    return f"--{role}-column {option_for(*fields) if fields else ''}".strip()


def left_out_notices(
    unused: list[Field], roles: Roles, options: ReadOptions, naming: Naming = as_flag
) -> list[str]:
    if not unused:
        return []
    notice = f"Left out {column_names(unused, 6)}."
    if options.get("columns") is not None:
        timed = [each for each in unused if _looks_like_time(each)]
        return [
            notice + " To take a time, list it in --columns." * bool(timed and "time" not in roles)
        ]
    timed = [e for e in unused[:200] if options.get("time_column") != SKIP and _looks_like_time(e)]
    rest = [each for each in unused if each not in timed]
    if any(not each.name for each in rest):
        notice += " --columns can take a column as time, p or weight."
    elif "weight" not in roles and any(map(_holds_numbers, rest)):
        notice += f" A number is used only when named, as with {naming('weight', [])}."
    if not timed:
        return [notice]
    if "time" not in roles:
        return [notice, _untimed_warning(timed, naming)]
    return [notice, *_second_time(timed, roles, options.get("time_column") is not None, naming)]


def _holds_numbers(field: Field) -> bool:
    return bool(field.sample().str.contains(r"^[\d.,]+$").any())


def _looks_like_time(field: Field) -> bool:
    words, sample = words_in(field.name), field.sample()
    if not len(sample) or any(map(_NO_MOMENT.fullmatch, words)):
        return False
    unit = unit_of(field)
    if unit in ("date", "clock") or (unit == "slot" and not any(map(is_figure, sample))):
        return unit != "slot" or bool(sample.str.contains("(?i)^(am|pm|morning|afternoon)$").any())
    if sample.str.contains(r"^1\d{9}(\d{3}|\.\d+)?$").all():
        return True
    if (
        words[1:]
        and {"from", "to", "data"} & set(words)
        and not {"date", "time", "valid"} & set(words)
    ):
        return unit is not None
    named = unit is not None or any(map(_TIME.fullmatch, words))
    return named and bool(sample.str.contains(r"\d").any() or unit in ("day", "month"))


def _is_readable(field: Field) -> bool:
    """Whether naming it as the time would work."""
    texts = field.head(JUDGED_ROWS).texts()
    if texts.null_count() or texts.is_in(["NA", "N/A", "NaN"]).any():
        return False
    return looks_like_dates(field) or not texts.cast(pl.Float64, strict=False).null_count()


def _ending(start: Field, others: list[Field]) -> Field | None:
    """The first of the others that is never before the start."""
    for other in others:
        if unit_of(other) != unit_of(start) and {unit_of(other), unit_of(start)} - {None, "day"}:
            continue
        for order in ("ymd", "dmy", "mdy") if looks_like_dates(start) else ("number",):
            try:
                first, last, _ = read_spans(start.head(200), other.head(200), TimeStyle(order), [])
            except InputError:
                continue
            if (last >= first).all() and (last > first).any():
                return other
    return None


def _by_unit(fields: list[Field]) -> list[Field]:
    """From coarse to fine, with one column for each unit that can be joined."""
    units = {unit_of(each): each for each in reversed(fields)}
    units.pop(None, None)
    for whole, parts in (("date", ("year", "month", "week", "day")), ("clock", UNITS[-3:])):
        for part in parts if whole in units else ():
            units.pop(part, None)
    if {"year", "month", "day"} <= units.keys():
        units.pop("week", None)
    return [units[unit] for unit in UNITS if unit in units]


def _untimed_warning(timed: list[Field], naming: Naming) -> str:
    usable = [each for each in timed if _is_readable(each)]
    shown = (usable or timed)[0]
    warning = (
        f"Warning: {shown.label} looks like a time but is left out, so infection can pass along "
        "the contacts in any order."
    )
    if not usable:
        return f"{warning} To be used, it needs a date or a number in every row."
    parts = _by_unit([each for each in timed if each in usable or _is_fine_part(each)])
    parts = parts if shown in parts and not _has_clock(shown) else [shown]
    advice = naming("time", parts)
    if len(parts) == 1 and (end := _ending(shown, [each for each in timed if each is not shown])):
        advice += f" (and, for the end of each contact, {naming('end', [end])})"
    return f"{warning} To use it, give {advice}."


def _is_fine_part(field: Field) -> bool:
    return unit_of(field) in ("clock", "slot") and not field.head(JUDGED_ROWS).texts().null_count()


def _has_clock(field: Field) -> bool:
    return bool(field.sample().str.strip_suffix(" 00:00:00").str.contains(":").any())


def _second_time(timed: list[Field], roles: Roles, told: bool, naming: Naming) -> list[str]:
    time = roles["time"]
    if "end" not in roles and not time.parts and not _has_clock(time):
        parts = _parts_with(time, [e for e in timed if _is_readable(e) or _is_fine_part(e)])
        if lost := [each for each in parts if each is not time and _matters(each, time, parts)]:
            return [
                f"Warning: {column_names(lost)} looks like a part of the time but is left out, so "
                f"{time.label} alone orders the contacts. To use it, give {naming('time', parts)}."
            ]
    end = None if "end" in roles else _ending(time, timed)
    shown = end or timed[0]
    notice = f"{shown.label} looks like a time too, but the contacts follow {time.label}."
    if end is not None:
        notice += f" If it is their end, give {naming('end', [end])}."
    return [notice if told else f"Warning: {notice}"]


def _parts_with(time: Field, others: list[Field]) -> list[Field]:
    """A plain count such as `t` may start afresh each day, and a day may have such a count."""
    if unit_of(time) is None:
        return [*_by_unit([e for e in others if unit_of(e) in UNITS[:5]]), time]
    parts = _by_unit([time, *others])
    if len(parts) == 1 and unit_of(time) == "day":
        parts += [e for e in others if words_in(e.name) in (["time"], ["t"], ["step"])][:1]
    return parts if time in parts else [time]


def _matters(part: Field, time: Field, parts: list[Field]) -> bool:
    """A constant part does not, nor a coarser one that only follows the time."""
    rows = pl.DataFrame(
        {"part": part.head(JUDGED_ROWS).texts(), "time": time.head(JUDGED_ROWS).texts()}
    )
    if rows["part"].n_unique() == 1 and len(part.values) <= JUDGED_ROWS:
        return False
    if parts.index(part) > parts.index(time):
        return True
    figures = rows.unique().cast(pl.Float64, strict=False)
    if any(column.null_count() for column in figures):
        return rows.n_unique() > rows["time"].n_unique() or unit_of(time) is not None
    return not (figures.sort("part", "time")["time"].diff().drop_nulls() > 0).all()
