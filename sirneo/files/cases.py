"""A file that lists the known cases."""

from dataclasses import replace

import numpy as np
import polars as pl

from sirneo.basics.times import to_json
from sirneo.errors import InputError
from sirneo.files.columns.dates import TimeStyle, looks_like_dates, read_times
from sirneo.files.columns.ids import check_ids, id_positions
from sirneo.files.columns.node_ids import fitting_id_field, heads_nodes, id_fields
from sirneo.files.columns.quantities import decimal_mark
from sirneo.files.columns.roles import SKIP, find_field, is_among
from sirneo.files.columns.time_parts import join_time_parts
from sirneo.files.companions import advising
from sirneo.files.formats.tabular import read_table
from sirneo.files.observations.names import ONSETS, header_name
from sirneo.files.observations.roles import filled
from sirneo.files.text.cells import Field, Table, column_names, option_for, quoted, quoted_option
from sirneo.files.text.content import read_content
from sirneo.files.text.end_names import is_group_name
from sirneo.files.text.headers import Expectation, is_figure
from sirneo.files.text.names import SYNONYMS, are_column_words, plain_name, words_in
from sirneo.options.reading import Location, ReadOptions
from sirneo.running import feedback
from sirneo.values.network import Network

_CASE_TIMES = SYNONYMS["time"] | {"introduced", "introduction", "introducedat", "introducedon"}
_STATES = {"status", "state", "result", "classification", "infected", "positive", "sick", "ill"}
_FLAGS = ("--cases-id-column", "--cases-time-column")


class CaseFile:
    """It is read once, since it may be a pipe, and perhaps before the network is."""

    def __init__(
        self,
        path: Location,
        id_column: str | None = None,
        time_column: str | None = None,
        reading: ReadOptions | None = None,
    ) -> None:
        """Of the options for `reading` the network, the encoding and the dates' format apply."""
        reading = reading or {}
        self._date_format = reading.get("date_format")
        self._path, self._id_column, self._time_column = path, id_column, time_column
        named = [n for n in (id_column, time_column) if n and n != SKIP and not n[0].isdigit()]
        expected = Expectation(
            lambda cells: heads_nodes(cells) or any(is_among(name, cells) for name in named),
            # A header taken for a case is soon refused; a case taken for a header would be lost.
            lambda cells: len(cells) == 1 and not are_column_words(cells),
            advice="Head the column of ids with the word id.",
            one_column=lambda line: (
                not is_figure(line.partition(" ")[2].strip())
                and plain_name(line.split()[-1]) not in _CASE_TIMES
            ),
        )
        with advising("--encoding"):
            content = read_content(path)
            is_text = not (content.is_workbook or content.is_parquet)
            own: ReadOptions = {"encoding": reading.get("encoding")} if is_text else {}
            self._table = read_table(content, expected, own)
        if not self._table.height:
            raise InputError(f"{self._table.origin} lists no cases.")

    def ids(self) -> list[str]:
        """The cases, as far as they can be told without the network."""
        with advising(*_FLAGS):
            keys, _ = self._fields(replace(self._table, notices=[]), None)
            return [node for key in keys for node in check_ids(key).to_list()]

    def cases(self, network: Network | None = None) -> list[tuple[str, str | None]]:
        """Each case's id, and its time of introduction as a plain number or ISO 8601 text."""
        table = replace(self._table, notices=list(self._table.notices))
        with advising(*_FLAGS, "--date-format"):
            keys, time = self._fields(table, network)
            ids = [node for key in keys for node in check_ids(key).to_list()]
            times = (
                [None] * len(ids) if time is None else _case_times(time, table, self._date_format)
            )
        if unused := table.other_fields([*keys, *filter(None, [time])]):
            table.notices.append(
                f"Every row of {table.origin} is a case; left out {column_names(unused)}."
            )
            table.notices += self._advice(keys[0], unused, time, network)
        for notice in table.notices:
            feedback.say(notice)
        return list(dict.fromkeys(zip(ids, times, strict=True)))

    def _fields(self, table: Table, network: Network | None) -> tuple[list[Field], Field | None]:
        """The columns of ids (a list on one line has several), and that of times."""
        fields = table.filled_fields()
        if not table.has_header and not self._id_column and not self._time_column:
            return _unheaded_fields(table)
        timed = [each for each in fields if plain_name(each.name) in _CASE_TIMES]
        if self._time_column is not None:
            timed = [] if self._time_column == SKIP else [find_field(table, self._time_column)]
        if len(timed) > 1:
            raise InputError(
                f"{table.origin}: {column_names(timed)} could each be the time of a case. Name "
                "one with --cases-time-column."
            )
        time, free = next(iter(timed), None), table.other_fields(timed)
        if self._id_column is not None:
            return [find_field(table, self._id_column)], time
        if not free or (len(free) > 1 and not id_fields(table)):
            raise InputError(
                f"{table.origin} has the columns {column_names(fields)}. Name the one with the "
                "cases with --cases-id-column; house+member joins two."
            )
        known = pl.Series([] if network is None else list(id_positions(network)), dtype=pl.String)
        return [fitting_id_field(replace(table, fields=free), known, _FLAGS[0])], time

    def _advice(
        self, key: Field, unused: list[Field], time: Field | None, network: Network | None
    ) -> list[str]:
        notices, path = [], quoted_option(str(self._path))
        for state in (each for each in unused if _STATES & set(words_in(each.name))):
            if len(values := state.texts().drop_nulls().unique(maintain_order=True)) > 1:
                chosen = quoted_option(f"{state.name}={values[0]}")
                notices.append(
                    f"Warning: rows count as cases whatever {state.label} says. For only those "
                    f"with {quoted(values[0])}, give --nodes {path} --cases-property {chosen} "
                    "instead."
                )
        onsets = [each for each in unused if header_name(each.name) in ONSETS]
        dated = onsets or [each for each in unused if _is_dated(each)]
        if dated and time is None and self._time_column is None:
            notice = f"Warning: all cases start at once, whatever {dated[0].label} says."
            if _can_start_at(dated[0], network):
                notice += f" To start each then, give --cases-time-column {option_for(dated[0])}."
            if onsets:
                notice += f" As onsets, they are evidence for `sirneo infer --observations {path}`."
            notices.append(notice)
        if network is not None and all(network.find(node) is None for node in key.sample()):
            notices += [
                f"If an id spans two columns, give --cases-id-column {option_for(group, key)}."
                for group in unused
                if is_group_name(group.name)
            ][:1]
        return notices


def _is_dated(field: Field) -> bool:
    return looks_like_dates(field) and not {"birth", "dob"} & set(words_in(field.name))


def _can_start_at(time: Field, network: Network | None) -> bool:
    """Whether a column's times are of the kind that the network has."""
    dated = looks_like_dates(time.with_rows(np.flatnonzero(filled(time))))
    return network is None or dated == (network.clock != "number")


def _unheaded_fields(table: Table) -> tuple[list[Field], Field | None]:
    fields = table.filled_fields()
    figures = [all(map(is_figure, each.sample())) for each in fields]
    if len(fields) == 2 and (looks_like_dates(fields[1]) or figures == [False, True]):
        return fields[:1], fields[1]
    if len(fields) == 1 or (table.height == 1 and figures != [True, True]):
        return fields, None
    raise InputError(
        f"{table.origin} has {len(fields)} columns and no header, so they may be ids or times. "
        "Write one id to a line, or add the header id,time."
    )


def _case_times(field: Field, table: Table, date_format: str | None) -> list[str | None]:
    """A blank time leaves a case to be introduced at the start."""
    given = filled(field)
    if not given.any():
        return [None] * table.height
    roles = {"time": field.with_rows(np.flatnonzero(given))}
    style = join_time_parts(roles, TimeStyle(decimal=decimal_mark(None, table)), table.notices)
    try:
        (times,), clock = read_times([roles["time"]], style, table.notices)
    except InputError:
        # The format may be meant for the contacts alone, so it only settles what is in doubt.
        style = replace(style, date_format=date_format).suited_to(roles["time"])
        (times,), clock = read_times([roles["time"]], style, table.notices)
    texts = (str(to_json(time, clock)) for time in times.tolist())
    return [next(texts) if has_time else None for has_time in given]
