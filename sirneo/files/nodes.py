"""Files about nodes: their attributes, or which of them are cases."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import polars as pl

from sirneo.basics.times import to_json
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.files.columns.attributes import MODEL_ATTRIBUTES, attribute_notices, node_attributes
from sirneo.files.columns.dates import TimeStyle, looks_like_dates, read_times
from sirneo.files.columns.ids import check_ids, clean_ids
from sirneo.files.columns.names import ID_NAMES, SYNONYMS, are_column_words, named_ends, plain_name
from sirneo.files.columns.quantities import decimal_mark
from sirneo.files.columns.roles import SKIP, labels
from sirneo.files.formats.tabular import read_table
from sirneo.files.text.cells import Field, Table, quoted
from sirneo.files.text.content import read_content
from sirneo.files.text.headers import Expectation, is_figure
from sirneo.options.reading import Location, listed
from sirneo.running import feedback
from sirneo.values.network import Network

_CASE_TIMES = SYNONYMS["time"] | {"introduced", "introduction", "introducedat", "introducedon"}


@contextmanager
def _without_options(*usable: str) -> Iterator[None]:
    """Most options describe the contact file, so advice to give one does not hold here."""
    try:
        yield
    except InputError as error:
        if set(re.findall(r"--[a-z-]+", error.flagged)) - set(usable):
            raise InputError(
                f"{error} Since that option is for the contact file only, change this file instead."
            ) from None
        raise


def _heads_nodes(cells: list[str]) -> bool:
    words = {*ID_NAMES, *MODEL_ATTRIBUTES}
    return any(plain_name(cell) in words for cell in cells) and not all(named_ends(cells))


def _id_fields(table: Table) -> list[Field]:
    """The columns whose names speak of ids, the likeliest first."""
    named = [each for each in table.fields if plain_name(each.name) in ID_NAMES]
    return sorted(named, key=lambda each: ID_NAMES.index(plain_name(each.name)))


def with_node_file(
    network: Network,
    path: Location,
    *,
    columns: str | Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Add the attributes in a table with a row for each node, and the nodes that are new."""
    known = clean_ids(pl.Series(list(map(str, network.ids)), dtype=pl.String))
    positions = dict(zip(known.to_list(), range(network.nodes), strict=True))
    expected = Expectation(
        lambda cells: _heads_nodes(cells) and cells[0] not in positions,
        lambda cells: cells[0] in positions,
        advice="Head the column of ids with the word id.",
        is_header=lambda cells, below: _is_unknown_above_known(cells, below, positions),
        one_column=lambda line: line in positions,
    )
    with _without_options("--encoding", "--decimal", "--node-columns"):
        content = read_content(path)
        is_text = not (content.is_parquet or content.is_workbook)
        table = read_table(content, expected, {"encoding": encoding if is_text else None})
        if not table.height:
            raise InputError(f"{table.origin} has no nodes: there are no rows of data.")
        _drop_total(table, positions)
        key, fields = _node_fields(table, known, columns)
        ids = check_ids(key)
        attributes = node_attributes(fields, decimal_mark(decimal, table))
    rows = _rows_by_id(key, ids.to_list(), attributes)
    taken = ", ".join(map(quoted, attributes)) or "no attributes"
    notices = [*table.notices, f"Nodes: id = {key.label}, with {taken}."]
    if len(rows) < table.height:
        notices.append(f"Merged {count(table.height - len(rows), 'repeated row')} of nodes.")
    merged = _merge(network, positions, rows, attributes, table.origin, notices)
    return replace(merged, notices=(*network.notices, *notices, *attribute_notices(attributes)))


def _is_unknown_above_known(cells: list[str], below: set[str], positions: dict[str, int]) -> bool:
    """A first row of words names no node, and none of its other cells recurs below."""
    return (
        len(cells) > 1
        and not any(cell in positions or is_figure(cell) or cell in below for cell in cells if cell)
        and not any(character.isdigit() for character in cells[0])
        and min(len(cell) for cell in cells if cell) > 1
    )


def _drop_total(table: Table, positions: dict[str, int]) -> None:
    first = table.fields[0]
    last = first.holding(first.values.tail(1)).texts()[0] or ""
    if (
        plain_name(last) in ("total", "totals", "grandtotal")
        and last not in positions
        and table.height > 1
    ):
        table.notices.append(f"Skipped the row {quoted(last)} at the end of {table.origin}.")
        table.keep_rows(pl.int_range(table.height, eager=True) < table.height - 1)


def _node_fields(
    table: Table, known: pl.Series, columns: str | Sequence[str] | None
) -> tuple[Field, list[Field]]:
    """The column of ids, and those of attributes."""
    fields = table.filled_fields()
    if columns is not None:
        names = listed(columns)
        if names.count("id") != 1 or len(names) > len(table.fields):
            raise InputError(
                f"--node-columns must name id once, and at most the {len(table.fields)} columns "
                f"of {table.origin}."
            )
        pairs = zip(table.fields, names, strict=False)
        fields = [replace(each, name=name) for each, name in pairs if name != SKIP]
        key = next(each for each in fields if each.name == "id")
    elif table.has_header:
        candidates = _id_fields(table) or fields
        key = max(candidates, key=lambda each: _share_known(each, known))
    else:
        key = max(fields, key=lambda each: _share_known(each, known))
        if len(fields) == 2:
            fields = [each if each is key else replace(each, name="group") for each in fields]
        if len(fields) > 1:
            table.notices.append(f"{table.origin} has no header; --node-columns names its columns.")
    return key, [each for each in fields if each is not key]


def _share_known(field: Field, known: pl.Series) -> float:
    """Roughly what share of the network's ids a column holds; near ties go to the first."""
    texts = field.texts()
    if field.values.dtype.is_float():
        texts = texts.str.strip_suffix(".0")
    return round(int(known.is_in(clean_ids(texts).implode()).sum()) / max(1, len(known)), 1)


def _rows_by_id(key: Field, ids: list[str], attributes: dict[str, list[Any]]) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, node in enumerate(ids):
        first = rows.setdefault(node, row)
        for name, values in attributes.items() if first != row else ():
            if values[first] != values[row]:
                raise InputError(
                    f"{key.place(row)}: the node {quoted(node)} has {name} = {values[row]!r}, "
                    f"but {values[first]!r} at {key.place(first)}."
                )
    return rows


def _merge(
    network: Network,
    positions: dict[str, int],
    rows: dict[str, int],
    attributes: dict[str, list[Any]],
    origin: str,
    notices: list[str],
) -> Network:
    new = [node for node in rows if node not in positions]
    if len(new) == len(rows) and attributes and positions and not network.partial:
        raise InputError(
            f"No id in {origin} is in the network: the file has ids such as {quoted(new[0])}, "
            f"and the network has ids such as {quoted(network.ids[0])}."
        )
    if attributes and (absent := [node for node in positions if node not in rows]):
        notices.append(
            f"{origin} has no row for {count(len(absent), 'node')}, such as {quoted(absent[0])}."
        )
    if new:
        fixed = network.origin is not None or network.partial
        notices.append(
            f"Left out {count(len(new), 'node')} not in the network, such as {quoted(new[0])}."
            if fixed
            else f"Added {count(len(new), 'node')} without contacts, such as {quoted(new[0])}."
        )
        new = [] if fixed else new
    merged = {name: [*values, *[None] * len(new)] for name, values in network.attributes.items()}
    places = positions | {node: at for at, node in enumerate(new, network.nodes)}
    for name, values in attributes.items():
        if name in merged:
            notices.append(f"The values of {quoted(name)} in {origin} replace the network's own.")
        column = merged.setdefault(name, [None] * (network.nodes + len(new)))
        for node, row in rows.items():
            if node in places and values[row] is not None:
                column[places[node]] = values[row]
    return replace(network, ids=[*network.ids, *_typed_like(network, new)], attributes=merged)


def _typed_like(network: Network, texts: list[str]) -> Sequence[int | str]:
    """New ids are integers where the network's are."""
    numerals = all(re.fullmatch("0|-?[1-9][0-9]{0,17}", text) for text in texts)
    if texts and numerals and set(map(type, network.ids)) == {int}:
        return list(map(int, texts))
    return texts


def read_cases(path: Location) -> list[tuple[str, str | None]]:
    """Each case's id, and its time of introduction as a plain number or ISO 8601 text."""
    expected = Expectation(
        _heads_nodes,
        # A header taken for a case is soon refused; a case taken for a header would be lost.
        lambda cells: len(cells) == 1 and not are_column_words(cells),
        advice="Head the column of ids with the word id.",
        one_column=lambda line: (
            not is_figure(line.partition(" ")[2].strip())
            and plain_name(line.split()[-1]) not in _CASE_TIMES
        ),
    )
    with _without_options():
        table = read_table(read_content(path), expected, {})
        if not table.height:
            raise InputError(f"{table.origin} lists no cases.")
        keys, time = _case_fields(table)
        ids = [node for key in keys for node in check_ids(key).to_list()]
        times = [None] * len(ids) if time is None else _case_times(time, table)
    if unused := [each for each in table.filled_fields() if each not in (*keys, time)]:
        table.notices.append(f"Every row of {table.origin} is a case; left out {labels(unused)}.")
    for notice in table.notices:
        feedback.say(notice)
    return list(dict.fromkeys(zip(ids, times, strict=True)))


def _case_fields(table: Table) -> tuple[list[Field], Field | None]:
    """The columns of ids (a list on one line has several), and that of times."""
    fields = table.filled_fields()
    if table.has_header:
        timed = [each for each in fields if plain_name(each.name) in _CASE_TIMES]
        keys = _id_fields(table) or [each for each in fields if each not in timed]
        if len(timed) > 1 or not keys or (len(keys) > 1 and not _id_fields(table)):
            raise InputError(
                f"{table.origin} has the columns {labels(fields)}. Head the one with the cases "
                "id, and at most one other time."
            )
        return keys[:1], next(iter(timed), None)
    figures = [all(map(is_figure, each.sample())) for each in fields]
    if len(fields) == 2 and (looks_like_dates(fields[1]) or figures == [False, True]):
        return fields[:1], fields[1]
    if len(fields) == 1 or (table.height == 1 and figures != [True, True]):
        return fields, None
    raise InputError(
        f"{table.origin} has {len(fields)} columns and no header, so they may be ids or times. "
        "Write one id to a line, or add the header id,time."
    )


def _case_times(field: Field, table: Table) -> list[str | None]:
    """A blank time leaves a case to be introduced at the start."""
    given = field.texts().is_not_null()
    if not given.any():
        return [None] * table.height
    dated = Table(table.origin, [field])
    dated.keep_rows(given)
    style = TimeStyle(decimal=decimal_mark(None, table))
    (times,), clock = read_times(dated.fields, style, table.notices)
    texts = (str(to_json(time, clock)) for time in times.tolist())
    return [next(texts) if has_time else None for has_time in given]
