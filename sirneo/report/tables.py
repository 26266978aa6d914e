"""The report's two tables: the groups, and every node."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from sirneo.basics.times import as_number
from sirneo.basics.wording import amount, one_decimal
from sirneo.options.methods import Kind
from sirneo.report.content import Subject
from sirneo.values.attributes import is_missing, labels
from sirneo.values.network import Network
from sirneo.values.result import Column, highest_first
from sirneo.values.stays import Stays

_FEW_GROUPS = 20


class Grouping(NamedTuple):
    """What the nodes are grouped by, and each node's group."""

    by: str
    labels: list[str]


class GroupRow(NamedTuple):
    name: str
    nodes: str
    infected: str
    average: str
    bar: float


def grouping(network: Network, content: Subject, group_by: str | None) -> Grouping:
    """The groups asked for; else the partition, an attribute that suits, or numbers of contacts."""
    if group_by is None and content.groups is not None:
        return Grouping(*content.groups)
    if group_by is None:
        suited = (name for name, values in network.attributes.items() if _is_category(values))
        group_by = min(suited, default=None)
    if group_by is None and network.stays is not None and not network.contacts:
        return Grouping("last place", _last_places(network.nodes, network.stays))
    if group_by is None:
        return Grouping("number of contacts", _contact_bands(network))
    return Grouping(group_by, labels(network, group_by))


def _is_category(values: Any) -> bool:
    if not all(value is None or isinstance(value, str) for value in values):
        return False
    distinct = {value for value in values if not is_missing(value)}
    few = 1 < len(distinct) <= min(_FEW_GROUPS, len(values) - 1)
    return few and any(as_number(value) is None for value in distinct)


def _last_places(nodes: int, stays: Stays) -> list[str]:
    order, place = np.argsort(stays.start, kind="stable"), np.full(nodes, len(stays.places))
    place[stays.node[order]] = stays.place[order]
    names = [*stays.places, "(none)"]
    return [names[at] for at in place.tolist()]


def _contact_bands(network: Network) -> list[str]:
    contacts = np.bincount(np.append(network.source, network.target), minlength=network.nodes)
    tops = np.unique(np.quantile(contacts, [0.25, 0.5, 0.75, 0.9, 1], method="lower"))
    band = np.searchsorted(tops, contacts)
    ranges = ((contacts[band == number].min(), top) for number, top in enumerate(tops))
    names = [f"{top:,}" if least == top else f"{least:,} to {top:,}" for least, top in ranges]
    return [names[number] for number in band.tolist()]


def group_rows(
    groups: Grouping, content: Subject, kind: Kind, limit: int
) -> tuple[list[GroupRow], int]:
    """The groups with the highest averages, and how many more there are."""
    sizes, totals = Counter(groups.labels), dict.fromkeys(groups.labels, 0.0)
    for name, value in zip(groups.labels, content.values.tolist(), strict=True):
        totals[name] += value
    averages = {name: min(total / sizes[name], 1.0) for name, total in totals.items()}
    names = sorted(averages, key=lambda name: -averages[name])
    highest = averages[names[0]] or 1.0
    rows = [
        GroupRow(
            name,
            f"{sizes[name]:,}",
            (amount if kind == "exact" else one_decimal)(totals[name]),
            content.show(averages[name]),
            round(100 * averages[name] / highest, 1),
        )
        for name in names[:limit]
    ]
    return rows, len(names) - len(rows)


def node_columns(content: Subject, groups: Grouping) -> list[dict[str, Any]]:
    """Columns as the page's script takes them: the distinct texts in order, and an index per row.

    So the script sorts by comparing integers, and searches each text once.
    """
    columns = [
        column
        for column in content.table
        if column.heading
        and column.name != "group"
        and any(value is not None for value in column.values)
    ]
    in_order = [groups.labels[node] for node in highest_first(content.values).tolist()]
    columns.insert(1, Column("group", groups.by[:1].upper() + groups.by[1:], in_order))
    return [_encoded(column) for column in columns]


def _sort_key(value: Any) -> tuple[int, float, str]:
    if value is None:
        return 0, 0, ""
    text = str(value)
    number = as_number(text.partition(" ")[0].replace(",", "")) if text[:1].isdigit() else None
    if isinstance(value, int | float):
        number = value
    return (2, 0, text.casefold()) if number is None else (1, number, text)


def _encoded(column: Column) -> dict[str, Any]:
    is_text = column.name in ("id", "group", "known")
    distinct = dict.fromkeys(column.values)
    plain = not is_text and None not in distinct
    texts: dict[str, int] = {}
    for value in sorted(distinct, key=None if plain else _sort_key):
        text = "" if value is None else column.show(value)
        distinct[value] = texts.setdefault(text, len(texts))
    codes = [distinct[value] for value in column.values]
    return {"heading": column.heading, "isText": is_text, "texts": list(texts), "codes": codes}
