"""A table of node attributes, added to a network."""

import re
from dataclasses import replace
from typing import Any

import polars as pl

from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.files.columns.attributes import attribute_notices, node_attributes
from sirneo.files.columns.ids import (
    check_ids,
    id_positions,
    new_id_notices,
    one_id,
    typed_like,
)
from sirneo.files.columns.node_ids import fitting_id_field, heads_nodes
from sirneo.files.columns.quantities import decimal_mark
from sirneo.files.columns.roles import SKIP, find_field, is_among
from sirneo.files.companions import advising, companion_table, table_flags
from sirneo.files.text.cells import Field, Table, column_names, option_for, quoted
from sirneo.files.text.headers import Expectation, is_figure
from sirneo.files.text.names import SYNONYMS, plain_name
from sirneo.files.text.totals import drop_total
from sirneo.options.reading import ReadOptions, listed
from sirneo.values.network import Network


def with_node_file(
    network: Network, source: Any, options: ReadOptions, *, alone: bool = False
) -> Network:
    """Add the attributes in a table with a row for each node, and the nodes that are new."""
    positions, named = id_positions(network), options.get("node_id_column")

    def names_columns(cells: list[str]) -> bool:
        if named and not re.fullmatch(r"[\d+]+", named):
            return is_among(named, cells) or heads_nodes(cells)
        return heads_nodes(cells) and cells[0] not in positions

    expected = Expectation(
        names_columns,
        lambda cells: cells[0] in positions,
        header=options.get("header"),
        advice="Head the column of ids with the word id.",
        is_header=lambda cells, below: _is_unknown_above_known(cells, below, positions),
        lists_everyone=True,
        one_column=lambda line: line in positions,
    )
    with advising("--node-columns", "--node-id-column", "--node-sheet", *table_flags(alone)):
        table = companion_table(source, expected, options, "node_sheet")
        if not table.height:
            raise InputError(f"{table.origin} has no nodes: there are no rows of data.")
        drop_total(table, positions)
        key, fields = _node_fields(table, pl.Series(list(positions), dtype=pl.String), options)
        ids = check_ids(key)
        fields = _lasting_fields(ids, fields, table)
        attributes = node_attributes(fields, decimal_mark(options.get("decimal"), table))
    rows = _rows_by_id(key, ids, attributes, fields)
    more = f" and {len(attributes) - 12} more" if len(attributes) > 12 else ""
    taken = ", ".join(map(quoted, list(attributes)[:12])) + more or "no attributes"
    notices = [*table.notices, f"Nodes: id = {key.label}, with {taken}."]
    if len(rows) < table.height:
        again = int(ids.is_first_distinct().arg_min() or 0)
        notices.append(
            f"Merged {count(table.height - len(rows), 'repeated row')} of nodes."
            + _spelled_apart(key, rows[ids[again]], again)
        )
    new = _new_nodes(network, positions, rows, bool(attributes), table.origin, notices)
    network = network.with_new_nodes(typed_like(network, new, key, table))
    if new and positions:
        notices += new_id_notices(network)
    positions |= {node: at for at, node in enumerate(new, network.nodes - len(new))}
    merged = {name: list(values) for name, values in network.attributes.items()}
    for name, values in attributes.items():
        if name in merged:
            notices.append(
                f"The values of {quoted(name)} in {table.origin} replace the network's own."
            )
        column = merged.setdefault(name, [None] * network.nodes)
        for node, row in rows.items():
            if node in positions and values[row] is not None:
                column[positions[node]] = values[row]
    notices += attribute_notices(attributes)
    return replace(network, attributes=merged, notices=(*network.notices, *notices))


def _is_unknown_above_known(cells: list[str], below: set[str], positions: dict[str, int]) -> bool:
    """A first row of words names no node, and none of its other cells recurs below."""
    return (
        len(cells) > 1
        and not any(cell in positions or is_figure(cell) or cell in below for cell in cells if cell)
        and not any(character.isdigit() for character in cells[0])
        and min(len(cell) for cell in cells if cell) > 1
    )


def _node_fields(table: Table, known: pl.Series, options: ReadOptions) -> tuple[Field, list[Field]]:
    """The column of ids, and those of attributes. The parts of a joined id are attributes too."""
    named = options.get("node_id_column")
    if (columns := options.get("node_columns")) is not None:
        names = listed(columns)
        if (named is None and names.count("id") != 1) or len(names) > len(table.fields):
            raise InputError(
                f"--node-columns must name id once, and at most the {len(table.fields)} columns "
                f"of {table.origin}."
            )
        pairs = zip(table.fields, names, strict=False)
        table.fields = [replace(each, name=name) for each, name in pairs if name != SKIP]
        named = named or "id"
    key = find_field(table, named) if named else fitting_id_field(table, known, "--node-id-column")
    fields = [each for each in table.filled_fields() if each is not key]
    if fields and not table.has_header:
        table.notices.append(f"{table.origin} has no header; --node-columns names its columns.")
        if len(fields) == 1:
            fields = [replace(fields[0], name="group")]
    return key, fields


def _time_field(fields: list[Field]) -> Field | None:
    return next((each for each in fields if plain_name(each.name) in SYNONYMS["time"]), None)


def _are_distinct(*columns: pl.Series) -> bool:
    frame = pl.DataFrame({str(at): column for at, column in enumerate(columns)})
    return frame.n_unique() == frame.height


def _lasting_fields(ids: pl.Series, fields: list[Field], table: Table) -> list[Field]:
    """Where there is a row for each node and time, the columns that do not change."""
    time, nodes = _time_field(fields), ids.n_unique()
    # A few ids that recur are more likely a mistake than a series.
    if time is None or 2 * nodes > len(ids) or not _are_distinct(ids, time.texts()):
        return fields
    changing = [e for e in fields if pl.DataFrame({"id": ids, "is": e.texts()}).n_unique() > nodes]
    table.notices.append(
        f"{table.origin} has a row for each node and {time.label}. What changes is no attribute "
        f"of a node: {column_names(changing, 6)}."
    )
    return [each for each in fields if each not in changing]


def _rows_by_id(
    key: Field, ids: pl.Series, attributes: dict[str, list[Any]], fields: list[Field]
) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, node in enumerate(ids.to_list()):
        first = rows.setdefault(node, row)
        for name, values in attributes.items() if first != row else ():
            if values[first] != values[row]:
                raise InputError(
                    f"{key.where(row)}: the node {quoted(node)} has {name} = {values[row]!r}, "
                    f"but {values[first]!r} at {key.where(first)}."
                    + (_spelled_apart(key, first, row) or _wider_id_advice(key, ids, fields))
                )
    return rows


def _spelled_apart(key: Field, *rows: int) -> str:
    first, second = (str(key.values[row]) for row in rows)
    return "" if first == second else f" Here {one_id(first, second)}."


def _wider_id_advice(key: Field, ids: pl.Series, fields: list[Field]) -> str:
    """Members are often numbered afresh in each household or pen."""
    time = _time_field(fields)
    times = [] if time is None else [time.texts()]
    for other in fields[:50]:
        texts = other.texts()
        usable = other is not time and not texts.null_count() and texts.n_unique() < len(texts)
        if usable and _are_distinct(ids, texts, *times):
            return f" If an id spans two columns, give --node-id-column {option_for(other, key)}."
    return ""


def _new_nodes(
    network: Network,
    positions: dict[str, int],
    rows: dict[str, int],
    has_attributes: bool,
    origin: str,
    notices: list[str],
) -> list[str]:
    new = [node for node in rows if node not in positions]
    if not positions:
        return new
    if len(new) == len(rows) and has_attributes and not network.partial:
        raise InputError(
            f"No id in {origin} is in the network: the file has ids such as {quoted(new[0])}, "
            f"and the network has ids such as {quoted(network.ids[0])}. If other columns hold "
            "them, name one with --node-id-column, or join two, as in house+member."
        )
    if has_attributes and (absent := [node for node in positions if node not in rows]):
        notices.append(
            f"{origin} has no row for {count(len(absent), 'node')}, such as {quoted(absent[0])}."
        )
    fixed = network.origin is not None or network.partial
    if new:
        notices.append(
            f"Left out {count(len(new), 'node')} not in the network, such as {quoted(new[0])}."
            if fixed
            else f"Added {count(len(new), 'node')} without contacts, such as {quoted(new[0])}."
        )
    return [] if fixed else new
