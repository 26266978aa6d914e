"""A table of contacts as a network, with an account of what was taken and left."""

import re
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import polars as pl

from sirneo.basics.arrays import Flags, Nodes
from sirneo.errors import InputError
from sirneo.files.columns.attributes import node_attributes
from sirneo.files.columns.dates import TimeStyle, read_times
from sirneo.files.columns.doubts import doubts
from sirneo.files.columns.gephi import row_directions, with_time_sets
from sirneo.files.columns.ids import categories, doubtful_id_notices
from sirneo.files.columns.left_out import left_out_notices
from sirneo.files.columns.nobody import placeholder_warnings, without_nobody
from sirneo.files.columns.published import apply_convention
from sirneo.files.columns.quantities import decimal_mark, read_amounts, read_probabilities
from sirneo.files.columns.roles import Roles, assign_roles
from sirneo.files.columns.spans import read_spans, with_their_dates
from sirneo.files.columns.time_parts import join_time_parts
from sirneo.files.text.cells import Field, Table, quoted
from sirneo.options.declaring import refuse_options
from sirneo.options.reading import ReadOptions
from sirneo.values.contacts import is_mirrored
from sirneo.values.network import Network

IdReader = Callable[[Field, Field], tuple[Sequence[Hashable], Nodes, Nodes]]
MIXED_DIRECTIONS = "Directed and undirected edges are mixed; the latter go both ways."
_OF_AN_END = re.compile(r"(source|target)[ _.](.+)", re.IGNORECASE)


def table_network(table: Table, options: ReadOptions, read_ids: IdReader) -> Network:
    if not table.height:
        raise InputError(f"{table.origin} has no contacts: there are no rows of data.")
    convention = apply_convention(table, options)
    options = with_time_sets(table, options)
    directions = row_directions(table, options)
    roles = assign_roles(table, options)
    unused = table.other_fields(roles.values())
    remark = _header_remark(table, roles, options)
    ends = roles["source"], roles["target"]
    if known := without_nobody(*ends, options.get("nobody"), table.notices):
        ends = known.source, known.target
        roles = {role: field.with_rows(known.rows) for role, field in roles.items()}
        unused = [field.with_rows(known.rows) for field in unused]
        directions = directions and directions.with_rows(known.rows)
    with ThreadPoolExecutor(1) as pool:
        pending = pool.submit(contact_values, table, roles, unused, options)
        ids, source, target = read_ids(*ends)
        values = pending.result()
    suspects = placeholder_warnings(ends, ids, source, target, options.get("nobody"))
    if known:
        source, target = source[known.are_contacts], target[known.are_contacts]
    attributes = {}
    if options.get("columns") is None:
        attributes = _attributes_of_ends(unused, len(ids), source, target)
    notices = [*table.notices, roles_notice(roles) + remark]
    if attributes:
        notices.append(f"Took the node attributes {', '.join(map(quoted, attributes))}.")
    notices += left_out_notices(unused, roles, options) + doubtful_id_notices(ids) + suspects
    stated = convention.directed if directions is None else bool(directions.values.any())
    if convention.unless_mirrored and lists_both_ways(Network(ids, source, target)):
        stated = None
    directed = settle_direction(table.origin, stated, options, notices)
    network = Network(ids, source, target, directed=directed, attributes=attributes, **values)
    notices += doubts(table, roles, unused, network, options)
    if directed and directions is not None and not directions.values.all():
        network = _with_both_ways(network, ~directions.values.to_numpy())
        notices.append(MIXED_DIRECTIONS)
    return network.with_columns({}, *notices)


def _with_both_ways(network: Network, undirected: Flags) -> Network:
    rows = np.concatenate([np.arange(network.contacts), np.flatnonzero(undirected)])
    source = np.concatenate([network.source, network.target[undirected]])
    target = np.concatenate([network.target, network.source[undirected]])
    return network.with_rows(rows).with_columns({"source": source, "target": target})


def contact_values(
    table: Table, roles: Roles, unused: list[Field], options: ReadOptions
) -> dict[str, Any]:
    """The values of a Network's contacts, by keyword. Columns that it uses leave `unused`."""
    decimal = decimal_mark(options.get("decimal"), table)
    values: dict[str, Any] = {}
    if "p" in roles:
        values["p"] = read_probabilities(roles["p"], decimal)
    if "weight" in roles:
        values["weight"] = read_amounts(roles["weight"], decimal)
    if "type" in roles:
        values["type"], values["types"] = categories(roles["type"], "type", table.notices)
    if "time" not in roles:
        if "end" in roles:
            raise InputError("The contacts have an end but no start: give --time-column.")
        if options.get("stays") is None:
            refuse_options(options, ("date_format", "time_zone"), "contacts without a time column")
        return values
    with_their_dates(roles, unused, table.notices)
    style = TimeStyle(options.get("date_format"), options.get("time_zone"), decimal)
    if options.get("stays") is not None:
        style = style.suited_to(roles["time"])
    style = join_time_parts(roles, style, table.notices)
    if "end" not in roles:
        (time,), clock = read_times([roles["time"]], style, table.notices)
        return values | {"time": time, "clock": clock}
    time, end, clock = read_spans(roles["time"], roles["end"], style, table.notices)
    roles["end"].refuse(end < time, "a contact cannot end before it starts")
    return values | {"time": time, "end": end, "clock": clock}


def _attributes_of_ends(
    unused: list[Field], nodes: int, source: Nodes, target: Nodes
) -> dict[str, list[Any]]:
    """Pairs of columns such as `source_ward` and `target_ward`, if each node has one value."""
    sides = {(m[1].lower(), m[2]): e for e in unused if (m := _OF_AN_END.fullmatch(e.name))}
    fields = []
    for (side, name), first in sides.items():
        if side == "source" and (second := sides.get(("target", name))):
            ends = np.concatenate([source, target])
            values = pl.concat([first.texts().alias(name), second.texts().alias(name)])
            # A node without contacts gets the blank at the end.
            rows = np.full(nodes, len(ends))
            rows[ends] = np.arange(len(ends))
            per_node = pl.concat([values, values.clear(1)]).gather(rows)
            if per_node.gather(ends).equals(values):
                fields.append(_per_node(first, name, per_node, rows % len(source)))
                unused.remove(first)
                unused.remove(second)
    return node_attributes(fields, None)


def _per_node(field: Field, name: str, values: pl.Series, rows: Any) -> Field:
    return Field(name, field.position, values, lambda node: field.where(rows[node]))


def roles_notice(roles: Roles) -> str:
    taken = (
        role if field.name == role else f"{role} = {field.label}" for role, field in roles.items()
    )
    return f"Columns: {', '.join(taken)}."


def _header_remark(table: Table, roles: Roles, options: ReadOptions) -> str:
    """Where a header of words could pass for a contact, show that it was read as one."""
    if table.has_header or table.separator is None or options.get("header") is not None:
        return ""
    first = [str(roles[end].sample()[0]) for end in ("source", "target")]
    if len(roles) > 2 or any(text.isdigit() or len(text) == 1 for text in first):
        return ""
    return (
        f" The first row, {quoted(first[0])} with {quoted(first[1])}, is taken for a contact; "
        "--header skips it."
    )


def lists_both_ways(network: Network) -> bool:
    return is_mirrored(network.with_rows(network.source != network.target))


def settle_direction(
    origin: str, stated: bool | None, options: ReadOptions, notices: list[str]
) -> bool:
    """Whether contacts are directed, from what the file states and what the user asked."""
    if options.get("directed"):
        if stated is False:
            raise InputError(
                f"{origin} says that its contacts are undirected, so the order of the two ids "
                "means nothing. Leave out --directed."
            )
        return True
    if stated:
        notices.append("The contacts are directed, as the file says.")
    return bool(stated)
