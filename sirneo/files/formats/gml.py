"""GML. networkx's reader takes only ASCII, and refuses repeated edges and unlabelled nodes."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from sirneo.files.formats.declared_graphs import Description, Item
from sirneo.files.text import limits
from sirneo.files.text.cells import quoted

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&(#\d{1,7}|#x[\da-fA-F]{1,6}|\w{2,8});")


class _Entry(NamedTuple):
    key: str
    value: "str | list[_Entry]"
    line: int


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line, counted = 1, 0
    for match in _TOKEN.finditer(text):
        line += text.count("\n", counted, match.start())
        counted = match.start()
        if match[0][0] != "#":
            yield match[0], line


def _entries(text: str, graph: Description) -> list[_Entry]:
    nest: list[list[_Entry]] = [[]]
    tokens, line = _tokens(text), 1
    for key, line in tokens:
        if key == "]" and len(nest) > 1:
            nest.pop()
            continue
        value, _ = next(tokens, ("]", line))
        if not _KEY.fullmatch(key) or value in ("]", '"'):
            raise graph.error(line, f"expected a GML key and its value at {quoted(key)}")
        if value != "[":
            plain = _ENTITY.sub(lambda entity: html.unescape(entity[0]), value.strip('"'))
            nest[-1].append(_Entry(key, plain, line))
        elif len(nest) < limits.NESTING:
            inner: list[_Entry] = []
            nest[-1].append(_Entry(key, inner, line))
            nest.append(inner)
        else:
            raise graph.error(line, f"nesting passes the limit of {limits.NESTING}")
    if len(nest) > 1:
        raise graph.error(line, "the file ends before its last ], so it is cut short")
    return nest[0]


def _item(entry: _Entry, keys: tuple[str, ...], graph: Description) -> Item:
    values: dict[str, str] = {}
    for key, value, line in entry.value if isinstance(entry.value, list) else []:
        name = key.lower() if key.lower() in (*keys, "label") else key
        if isinstance(value, str):
            if name in values and name in keys:
                raise graph.error(line, f"this {entry.key} has its {name} twice")
            values[name] = f"{values[name]} / {value}" if name in values else value
    if missing := [key for key in keys if key not in values]:
        raise graph.error(entry.line, f"this {entry.key} has no {missing[0]}")
    return Item(entry.line, tuple(map(values.pop, keys)), values)


def read_gml(data: bytes, origin: str) -> Description:
    graph = Description(origin, by_label=True)
    graphs = [entry for entry in _entries(data.decode(), graph) if entry.key.lower() == "graph"]
    if len(graphs) != 1 or isinstance(graphs[0].value, str):
        raise graph.error(graphs[-1].line if graphs else 1, "a GML file must hold one graph")
    directed = None
    for entry in graphs[0].value:
        if entry.key.lower() == "node":
            graph.nodes.append(_item(entry, ("id",), graph))
        elif entry.key.lower() == "edge":
            graph.edges.append(_item(entry, ("source", "target"), graph))
        elif entry.key.lower() == "directed":
            if entry.value not in ("0", "1"):
                raise graph.error(entry.line, "directed must be 0 or 1")
            directed = entry.value == "1"
    for edge in graph.edges:
        edge.directed = directed
    return graph
