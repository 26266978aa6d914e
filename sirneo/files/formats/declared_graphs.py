"""What the graph formats have in common: declared nodes, and edges with attributes."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from sirneo.errors import InputError
from sirneo.files.columns.attributes import attribute_notices, node_attributes
from sirneo.files.columns.contacts import (
    MIXED_DIRECTIONS,
    contact_values,
    roles_notice,
    settle_direction,
)
from sirneo.files.columns.ids import check_ids, clean_ids, one_id
from sirneo.files.columns.left_out import left_out_notices
from sirneo.files.columns.roles import named_roles, value_roles
from sirneo.files.formats.frames import as_series
from sirneo.files.text.cells import Field, Table, Where, at_lines, quoted
from sirneo.options.declaring import refuse_options
from sirneo.options.reading import ReadOptions
from sirneo.values.network import Network

_TABLE_OPTIONS = [
    "source_column",
    "target_column",
    "columns",
    "nobody",
    "layout",
    "header",
    "comments",
    "separator",
    "sheet",
]


def records_table(origin: str, records: Sequence[Mapping[Any, Any]], where: Where) -> Table:
    """A column for each key that any record has."""
    names = list(dict.fromkeys(name for record in records for name in record))
    if len(names) * len(records) > 100 * sum(map(len, records)) + 10**6:
        raise InputError(f"{origin} has {len(names):,} attributes, nearly all of them missing.")
    columns = [as_series([record.get(name) for record in records]) for name in names]
    return Table.of(origin, list(map(str, names)), columns, where)


@dataclass
class Item:
    """A node, or an edge with its two ends. `directed` is None where the file does not say."""

    line: int
    keys: tuple[str, ...]
    values: dict[str, str] = field(default_factory=dict)
    directed: bool | None = None


@dataclass
class Description:
    """A graph as a file describes it. With `by_label`, labels become ids if they can."""

    origin: str
    nodes: list[Item] = field(default_factory=list)
    edges: list[Item] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    by_label: bool = False

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.origin}, line {line}: {problem}.")

    def network(self, options: ReadOptions) -> Network:
        if not self.nodes:
            raise InputError(f"{self.origin} has no nodes.")
        kinds = {edge.directed for edge in self.edges}
        if True in kinds and len(kinds) > 1:
            self._double_undirected_edges()
        source, target = self._ends()
        ids = self._ids()
        nodes = self.table(self.nodes)
        attributes = node_attributes(nodes.fields, None)
        edges = self.table(self.edges)
        edges.notices = self.notices + attribute_notices(attributes)
        stated = True in kinds or (False if False in kinds else None)
        return graph_network(ids, source, target, edges, stated, options, attributes)

    def table(self, items: list[Item]) -> Table:
        where = at_lines(self.origin, [item.line for item in items])
        return records_table(self.origin, [item.values for item in items], where)

    def _double_undirected_edges(self) -> None:
        both_ways = [edge for edge in self.edges if not edge.directed]
        self.edges += [
            Item(edge.line, edge.keys[::-1], edge.values, directed=True) for edge in both_ways
        ]
        self.notices.append(MIXED_DIRECTIONS)

    def _ends(self) -> Any:
        position: dict[str, int] = {}
        for at, node in enumerate(self.nodes):
            if position.setdefault(node.keys[0], at) != at:
                raise self.error(node.line, f"the node {quoted(node.keys[0])} is declared twice")
        for edge in self.edges:
            for key in edge.keys:
                if key not in position:
                    raise self.error(edge.line, f"an edge names the undeclared node {quoted(key)}")
        ends = [position[key] for edge in self.edges for key in edge.keys]
        return np.array(ends, dtype=np.int32).reshape(-1, 2).T

    def _ids(self) -> list[str]:
        if self.by_label and any("label" in node.values for node in self.nodes):
            given = [node.values.get("label", node.keys[0]) for node in self.nodes]
            labels = clean_ids(pl.Series(given, dtype=pl.String))
            if labels.is_unique().all() and (labels != "").all():
                for node in self.nodes:
                    node.values.pop("label", None)
                return labels.to_list()
            notice = "Some labels are blank or repeated, so ids are the nodes' numbers."
            if alike := _same_when_clean(given, labels):
                notice += f" Here {alike[1]}."
            self.notices.append(notice)
        keys = pl.Series([node.keys[0] for node in self.nodes], dtype=pl.String)
        column = Field("id", 1, keys, at_lines(self.origin, [node.line for node in self.nodes]))
        ids = check_ids(column)
        if alike := _same_when_clean(keys.to_list(), ids):
            raise self.error(self.nodes[alike[0]].line, f"{alike[1]}, so rename one or merge them")
        return ids.to_list()


def _same_when_clean(given: list[str], clean: pl.Series) -> tuple[int, str] | None:
    """The position of an id that only padding or an accent's form tells from an earlier one."""
    first: dict[str, str] = {}
    for at, (text, key) in enumerate(zip(given, clean, strict=True)):
        if first.setdefault(key, text) != text:
            return at, one_id(first[key], text)
    return None


def graph_network(
    ids: Sequence[Hashable],
    source: Any,
    target: Any,
    edges: Table,
    stated_direction: bool | None,
    options: ReadOptions,
    attributes: Mapping[str, Sequence[Any]],
) -> Network:
    """A network from a graph format, whose edges' attributes stand in for columns."""
    refuse_options(options, _TABLE_OPTIONS, "a graph format")
    roles = value_roles(edges, named_roles(options), unasked=("p", "time", "end"))
    unused = edges.other_fields(roles.values())
    values = contact_values(edges, roles, unused, options)
    notices = edges.notices + ([roles_notice(roles)] if roles else [])
    notices += left_out_notices(unused, roles, options)
    directed = settle_direction(edges.origin, stated_direction, options, notices)
    return Network(
        ids,
        source,
        target,
        directed=directed,
        attributes=attributes,
        notices=tuple(notices),
        **values,
    )
