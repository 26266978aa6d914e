"""Observations from files and data frames."""

import os
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from sirneo.basics.arrays import Flags, Floats
from sirneo.basics.times import DAY, Clock
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.files.columns.dates import TimeStyle, read_times
from sirneo.files.columns.ids import check_ids, lookalikes
from sirneo.files.columns.quantities import decimal_mark
from sirneo.files.companions import companion_table
from sirneo.files.observations import names
from sirneo.files.observations.results import parse_meanings, read_findings, spelling, without_code
from sirneo.files.observations.roles import Columns, Hints, filled, find_columns
from sirneo.files.text.cells import Field, Table, column_names, quoted
from sirneo.files.text.headers import Expectation
from sirneo.options.declaring import given, refuse_options
from sirneo.options.observations import ObservationColumns
from sirneo.values.observations import Finding, Observations

_HAS_TIME = r"[1-9]\d?:\d\d|:0?[1-9]|\d{9}|\dT\d{4}|(?i:[ap]m)"
_NO_SYMPTOMS = ("asymptomatic", "no symptoms", "no")
# A column's times, NaN where it has none, and which of them are dates with no time of day.
Times = tuple[Floats, Flags]


def read_observations(source: Any, options: Mapping[str, Any]) -> Observations:
    """`source` is a path, a data frame, Observations, or a list of those.

    Beside the keywords of `Observations.from_file`, `options` may hold `network`, whose ids help
    to find the column of ids, `node_id_column` and `reporting`.
    """
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if all(isinstance(each, Observations) for each in sources):
        refuse_options(options, given(options, ObservationColumns), "observations already read")
    network = options.get("network")
    hints = Hints(
        frozenset() if network is None else frozenset(map(str, network.ids)),
        options.get("node_id_column"),
        options.get("reporting") is not None,
    )
    parts = [
        each if isinstance(each, Observations) else _read(each, options, hints) for each in sources
    ]
    return _without_copies(parts)


def _without_copies(parts: list[Observations]) -> Observations:
    """Daily exports overlap, so a row that an earlier file has too is the same test."""
    whole = Observations.joined(parts)
    if len(parts) < 2:
        return whole
    rows = iter(zip(whole.keys, whole.findings, strict=True))
    earlier: set[Any] = set()
    fresh: list[bool] = []
    for part in parts:
        own = [next(rows) for _ in range(len(part))]
        fresh += [row not in earlier for row in own]
        earlier.update(own)
    if all(fresh):
        return whole
    notice = (
        f"Counted once {count(fresh.count(False), 'observation')} that an earlier file has too, "
        f"such as {whole.described(fresh.index(False))}."
    )
    return whole.with_rows(np.array(fresh), notice)


def _heads_observations(cells: list[str]) -> bool:
    plain = set(map(names.header_name, cells))
    if plain & {*names.RESULTS[:3], *names.ONSETS[1:]}:
        return True
    observed = plain & {*names.RESULTS, *names.ONSETS, *names.KINDS, *names.TIMES}
    has_id = any(names.id_rank(cell) is not None and cell.isascii() for cell in cells)
    return has_id and bool(observed or any(map(names.time_in_header, cells)))


def _table(source: Any, options: Mapping[str, Any]) -> Table:
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "columns"):
        raise InputError(
            "--observations takes a path, a data frame, sirneo.Observations or a list of those, "
            f"not a {type(source).__name__}."
        )
    reading = {name: options.get(name) for name in ("encoding", "separator", "observations_sheet")}
    expected = Expectation(_heads_observations, header=True, lists_everyone=True)
    return companion_table(source, expected, reading, "observations_sheet")


def _read(source: Any, options: Mapping[str, Any], hints: Hints) -> Observations:
    table = _table(source, options)
    columns = find_columns(table, options, hints)
    fields = [column.field for column in columns.results]
    findings = read_findings(fields, parse_meanings(options.get("results")))
    onsets = _onset_findings(columns.onset, table.height)
    tested = [np.array([each is not None for each in column], bool) for column in findings]
    ill = np.array([each == "onset" for each in onsets], bool)
    noted = np.array([each is not None for each in onsets], bool)
    used = np.any([*tested, noted], axis=0)
    ids = _ids(columns.id, used, is_frame=not isinstance(source, str | os.PathLike))
    timed = [(column.time, rows) for column, rows in zip(columns.results, tested, strict=True)]
    times, clock = _times(table, [*timed, (columns.onset, ill)], options)
    kinds = [None] * table.height if columns.test is None else columns.test.texts().to_list()
    rows: list[tuple[Hashable, Finding, float, str, bool, str]] = []
    seen = set()
    for row in np.flatnonzero(used).tolist():
        where = table.fields[0].where(row)
        for column, found, (time, whole) in zip(columns.results, findings, times, strict=False):
            if (finding := found[row]) is not None:
                test = "" if finding == "onset" else without_code(kinds[row] or column.test)
                rows.append((ids[row], finding, time[row], test, whole[row], where))
        time, whole = times[-1]
        # A row for each test repeats the person's onset.
        if (onset := onsets[row]) and (key := (ids[row], str(time[row]))) not in seen:
            seen.add(key)
            rows.append((ids[row], onset, time[row], "", whole[row], where))
    parts: list[Any] = list(zip(*rows, strict=True)) or [()] * 6
    read = Observations(
        *parts[:3], tests=parts[3], clock=clock, date_only=parts[4], places=parts[5]
    )
    notices = [*table.notices, *_account(table, columns, read, used)]
    return replace(read, notices=tuple(dict.fromkeys(notices)))


def _ids(field: Field, used: Flags, *, is_frame: bool) -> dict[int, Hashable]:
    """By row. A row that observes nothing needs no id."""
    field = field.with_rows(np.flatnonzero(used))
    texts = check_ids(field)
    ids = (field.values if is_frame and field.values.dtype.is_integer() else texts).to_list()
    return dict(zip(np.flatnonzero(used).tolist(), ids, strict=True))


def _onset_findings(field: Field | None, height: int) -> list[Finding | None]:
    if field is None:
        return [None] * height
    words = [spelling(text) for text in field.texts().to_list()]
    return [
        None
        if not given or word in _NO_SYMPTOMS
        else "no onset"
        if word == "withdrawn"
        else "onset"
        for word, given in zip(words, filled(field).to_list(), strict=True)
    ]


def _times(
    table: Table, wanted: list[tuple[Field | str | None, Flags]], options: Mapping[str, Any]
) -> tuple[list[Times], Clock]:
    """All the times are read together, so that any of them may settle the order of a date."""
    found = [(np.full(table.height, np.nan), np.zeros(table.height, bool)) for _ in wanted]
    headed = [at for at, (time, _) in enumerate(wanted) if isinstance(time, str)]
    fields, cells = [], []
    if headed:
        texts = pl.Series([wanted[at][0] for at in headed], dtype=pl.String)
        fields.append(Field("the date in a header", 0, texts, lambda row: table.origin))
    for at, (time, rows) in enumerate(wanted):
        if isinstance(time, Field) and (kept := rows & filled(time).to_numpy()).any():
            fields.append(time.with_rows(np.flatnonzero(kept)))
            cells.append((at, kept))
    if not fields:
        return found, "number"
    values, clock = _read_times(fields, options, table)
    if clock == "datetime" and not any((each % DAY).any() for each in values):
        clock = "date"
    whole = [
        (clock == "datetime") & (each % DAY == 0) & ~field.texts().str.contains(":").to_numpy()
        for field, each in zip(fields, values, strict=True)
    ]
    if headed:
        for at, time, is_whole in zip(headed, values.pop(0), whole.pop(0), strict=True):
            found[at][0][:], found[at][1][:] = time, is_whole
    for (at, kept), each, are_whole in zip(cells, values, whole, strict=True):
        found[at][0][kept], found[at][1][kept] = each, are_whole
    return found, clock


def _read_times(
    fields: list[Field], options: Mapping[str, Any], table: Table
) -> tuple[list[Floats], Clock]:
    decimal = decimal_mark(options.get("decimal"), table)
    style = TimeStyle(options.get("date_format"), options.get("time_zone"), decimal)
    style = style.suited_to(fields[0])
    # A date is the same day in every zone.
    if not any(each.texts().str.contains(_HAS_TIME).any() for each in fields):
        style = replace(style, time_zone=None)
    try:
        return read_times(fields, style, table.notices)
    except InputError as error:
        advice = "; --time-column _ leaves times out"
        raise InputError(error.flagged.replace(advice, "")) from None


def _account(table: Table, columns: Columns, read: Observations, used: Flags) -> list[str]:
    """What was read from where, and what is no evidence or may be misread."""
    roles = [f"id = {columns.id.label}"]
    results = [column.field for column in columns.results]
    dates = {c.time.label: c.time for c in columns.results if isinstance(c.time, Field)}
    if any(isinstance(column.time, str) for column in columns.results):
        roles.append(f"results by time = {count(len(results), 'column')} from {results[0].label}")
    elif results:
        roles.append(f"result = {column_names(results)}")
    named: dict[str, list[Field | None]] = {
        "time": list(dates.values()),
        "test": [columns.test],
        "onset": [columns.onset],
    }
    roles += [
        f"{role} = {column_names(f)}"
        for role, each in named.items()
        if (f := [*filter(None, each)])
    ]
    notices = [f"Observations in {table.origin}: {read.summary()}; {', '.join(roles)}."]
    if pair := lookalikes(pl.Series(sorted(set(read.tests)), dtype=pl.String)):
        notices.append(f"Warning: {pair} are two kinds of test.")
    if (unused := read.are("no result")).any():
        notices.append(
            f"{count(int(unused.sum()), 'test')} gave no result and so no evidence, such as "
            f"{read.described(int(unused.argmax()))}."
        )
    if results and not used.all():
        notices.append(
            f"Nothing was observed in {count(int((~used).sum()), 'row')}, such as "
            f"{table.fields[0].where(int(used.argmin()))}."
        )
    tests = read.are("positive", "negative")
    if (undated := tests & ~read.dated).any():
        notices.append(
            f"Took {count(int(undated.sum()), 'result')} with no date to say who was ever "
            f"infected, such as {read.described(int(undated.argmax()))}."
        )
    rows = [
        row
        for row, is_test in zip(zip(read.keys, read.findings, strict=True), tests, strict=True)
        if is_test
    ]
    if repeats := len(rows) - len(set(rows)):
        (node, *_), _ = Counter(rows).most_common(1)[0][0]
        notices.append(
            f"Found {count(repeats, 'repeated result')}, as for {quoted(node)}. Each counts as a "
            "test of its own, so remove any that is a copy."
        )
    return notices
