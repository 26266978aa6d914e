"""A table of contacts as a network, with an account of what was taken and left."""

import re
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import polars as pl

from sirneo.basics.arrays import Nodes
from sirneo.errors import InputError
from sirneo.files.columns.attributes import node_attributes
from sirneo.files.columns.dates import TimeStyle, looks_like_dates, read_times
from sirneo.files.columns.ids import categories, doubtful_id_notices
from sirneo.files.columns.published import apply_convention
from sirneo.files.columns.quantities import decimal_mark, read_amounts, read_probabilities
from sirneo.files.columns.roles import Roles, assign_roles, column_names
from sirneo.files.columns.spans import read_spans, with_their_dates
from sirneo.files.text.cells import Field, Table, quoted
from sirneo.options.declaring import refuse_options
from sirneo.options.reading import ReadOptions
from sirneo.values.contacts import is_mirrored
from sirneo.values.network import Network

IdReader = Callable[[Field, Field], tuple[Sequence[Hashable], Nodes, Nodes]]
_OF_AN_END = re.compile(r"(source|target)[ _.](.+)", re.IGNORECASE)


def table_network(table: Table, options: ReadOptions, read_ids: IdReader) -> Network:
    if not table.height:
        raise InputError(f"{table.origin} has no contacts: there are no rows of data.")
    convention = apply_convention(table, options)
    roles = assign_roles(table, options)
    unused = table.other_fields(roles.values())
    with ThreadPoolExecutor(1) as pool:
        pending = pool.submit(contact_values, table, roles, unused, options)
        ids, source, target = read_ids(roles["source"], roles["target"])
        values = pending.result()
    attributes = {}
    if options.get("columns") is None:
        attributes = _attributes_of_ends(unused, len(ids), source, target)
    notices = [*table.notices, roles_notice(roles) + _header_remark(table, roles, options)]
    if attributes:
        notices.append(f"Took the node attributes {', '.join(map(quoted, attributes))}.")
    notices += left_out_notices(unused, roles) + doubtful_id_notices(ids)
    stated = convention.directed
    if convention.unless_mirrored and lists_both_ways(Network(ids, source, target)):
        stated = None
    directed = settle_direction(table.origin, stated, options, notices)
    return Network(
        ids,
        source,
        target,
        directed=directed,
        attributes=attributes,
        notices=tuple(notices),
        **values,
    )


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
            rows = np.empty(nodes, dtype=np.int64)
            rows[ends] = np.arange(len(ends))
            per_node = values.gather(rows)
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


def left_out_notices(
    unused: list[Field], roles: Roles, advice: str = "--{role}-column"
) -> list[str]:
    if not unused:
        return []
    notice = f"Left out {column_names(unused, 6)}."
    dated = [
        each
        for each in unused
        if "time" not in roles
        and (re.search("time|date", each.name.lower()) or looks_like_dates(each))
    ]
    if dated:
        notice += f" The contacts have no times unless {advice.format(role='time')} names one"
        notice += f", such as {dated[0].label}."
    elif any(not each.name for each in unused):
        notice += " --columns can take a column as time, p or weight."
    elif "weight" not in roles and any(map(_holds_numbers, unused)):
        notice += f" A number is used only when named, as with {advice.format(role='weight')}."
    return [notice]


def _holds_numbers(field: Field) -> bool:
    return bool(field.sample().str.contains(r"^[\d.,]+$").any())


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
