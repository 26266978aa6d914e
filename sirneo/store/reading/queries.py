"""Reading the contacts that a user's query returns."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count as counter
from typing import Any

import numpy as np
from neo4j import Result, exceptions

from sirneo.errors import InputError
from sirneo.running import feedback
from sirneo.store.access.connection import Runner
from sirneo.store.access.properties import PROPERTIES, SAMPLE, ContactProperties, clock_of
from sirneo.store.access.scope import ID_TYPES, Scope, check_distinct, first_outside, unwrapped
from sirneo.store.access.statements import cypher, quoted, split_script
from sirneo.store.access.values import from_property, shown
from sirneo.store.reading.columns import Chunk, Columns, Window
from sirneo.store.reading.graphs import P_NAMES, read_attributes, require_label
from sirneo.values.network import Network

_ENDS = ("source", "target")
_GAP = r"(?:\s|//[^\n]*+|/\*.*?\*/)*+"
_FLAGS = re.IGNORECASE | re.DOTALL
_MODE = re.compile(rf"(EXPLAIN|PROFILE)\b{_GAP}", _FLAGS)
_OPTIONS = re.compile(rf"CYPHER\b{_GAP}(?:\d[\d.]*{_GAP})?(?:\w+{_GAP}={_GAP}\w+{_GAP})*", _FLAGS)
_USE = re.compile(rf"USE\b{_GAP}((?:`[^`]*`|[\w.])++)(?!\()", _FLAGS)


class _Prefixing(Runner):
    """Puts a query's CYPHER options in front of each statement that it is a subquery of."""

    def __init__(self, runner: Runner, query: str) -> None:
        self._runner, self._prefix, self.body = runner, "", query
        while found := _OPTIONS.match(self.body) or _MODE.match(self.body):
            if found.re is _OPTIONS:
                self._prefix += found[0] + "\n"
            elif found[1].upper() == "EXPLAIN":
                raise InputError("--query starts with EXPLAIN, so it returns no rows; remove that.")
            self.body = self.body[found.end() :]

    def stream(self, text: str, /, **parameters: Any) -> Result:
        return self._runner.stream(self._prefix + text, **parameters)


def single_statement(query: str) -> str:
    statements = split_script(query, "--query")
    if len(statements) != 1:
        raise InputError(f"--query must be one Cypher statement, and has {len(statements)}.")
    return statements[0].text


def _returned(runner: _Prefixing) -> list[str]:
    """Learn a query's columns from its plan, refusing one that would write."""
    try:
        explained = runner.stream("EXPLAIN " + runner.body)
        returned, reads_only = list(explained.keys()), explained.consume().query_type == "r"
    except exceptions.ClientError as error:
        if "AccessMode" not in str(error.code):
            raise InputError(f"Neo4j cannot run --query: {error.message}") from None
        returned, reads_only = [], False
    if not reads_only:
        raise InputError("--query would write to the database; it must be read-only.")
    return returned


def _check_database(runner: Runner, body: str) -> None:
    """Scores go back to the database of the connection, so contacts must come from there."""
    if used := _USE.match(body):
        name, current = used[1].replace("`", ""), str(runner.run(cypher("greet")).database)
        if not f"{name}.".lower().startswith(f"{current}.".lower()):
            raise InputError(
                f"--query uses the database {name!r}, but this is {current!r}. Leave USE out, and "
                f"on a server of your own give --database {name!r}."
            )


def _attribute_names(returned: Sequence[str]) -> list[str]:
    """The columns source_ward and target_ward give each node a ward."""
    names = (name.removeprefix("source_") for name in returned if name.startswith("source_"))
    return [name for name in names if name and f"target_{name}" in returned]


def query_layout(runner: Runner, query: str, directed: bool) -> ContactProperties:
    prefixing = _Prefixing(runner, query)
    _check_database(runner, prefixing.body)
    returned = _returned(prefixing)
    if not set(_ENDS) <= set(returned):
        raise InputError(
            "--query must return columns named source and target, as in RETURN a.id AS source, "
            f"b.id AS target. It returns: {', '.join(returned) or 'nothing'}."
        )
    spellings = {column: (column,) for column in PROPERTIES} | {"p": P_NAMES}
    columns = {
        column: found[0]
        for column, names in spellings.items()
        if (found := [name for name in names if name in returned])
    }
    of_nodes = [f"{end}_{name}" for name in _attribute_names(returned) for end in _ENDS]
    used = (*_ENDS, *columns.values(), *of_nodes)
    unused = ", ".join(repr(name) for name in returned if name not in used)
    notice = (
        f"Left out the query's {unused}: only p, weight, time, end and type are used, and pairs "
        "such as source_ward and target_ward."
    )
    layout = ContactProperties(columns, directed, notices=(notice,) if unused else ())
    if "time" not in columns:
        return layout
    raw = {column: layout.raw(column) for column in ("time", "end")}
    rows = prefixing.rows(cypher("query_times", query=prefixing.body, **raw), limit=SAMPLE)
    return replace(layout, clock=clock_of(rows), empty=not rows)


def read_query(runner: Runner, query: str, layout: ContactProperties, window: Window) -> Network:
    prefixing = _Prefixing(runner, query)
    position: dict[Any, int] = defaultdict(counter().__next__)
    columns = Columns(layout, window)
    with feedback.progress("Running the query"):
        for chunk in columns.fetch(prefixing, cypher("query_rows", query=prefixing.body)):
            _check_ends(chunk)
            source, target = (
                np.fromiter(map(position.__getitem__, chunk[end]), np.int32) for end in _ENDS
            )
            columns.add(source, target, chunk, lambda node: list(position)[node])
        ids = list(position)
        if not window.is_open:
            # As in a file, those whose contacts all lie outside the window are still nodes.
            everyone = prefixing.value(cypher("query_ids", query=prefixing.body))
            ids += [node for node in everyone if type(node) in ID_TYPES and node not in position]
    if not ids:
        raise InputError("--query returned no contacts.")
    check_distinct(ids, "the query, once as text and once as an integer")
    attributes, notices = _returned_attributes(prefixing, ids)
    network = columns.network(ids, attributes)
    return replace(network, notices=(*network.notices, *notices)) if notices else network


def _returned_attributes(
    runner: _Prefixing, ids: Sequence[Any]
) -> tuple[dict[str, list[Any]], list[str]]:
    """The node attributes that a query returns, and a notice for each pair that is not one."""
    if not (names := _attribute_names(_returned(runner))):
        return {}, []
    parts = {end: ", ".join(quoted(f"{end}_{name}") for name in names) for end in _ENDS}
    found = from_property(runner.value(cypher("query_attributes", query=runner.body, **parts)))
    rows = [row for row in found if type(row[0]) in ID_TYPES]
    attributes, notices = {}, []
    for at, name in enumerate(names, 1):
        values: dict[Any, Any] = {}
        for node, value in ((row[0], row[at]) for row in rows if row[at] is not None):
            if (first := values.setdefault(node, value)) is not value and first != value:
                notices.append(
                    f"Left out the query's source_{name} and target_{name}: a node has one value, "
                    f"but {node!r} has both {shown(first)} and {shown(value)}."
                )
                break
        else:
            attributes[name] = [values.get(node) for node in ids]
    return attributes, notices


def _check_ends(chunk: Chunk) -> None:
    for end in _ENDS:
        if (row := first_outside(chunk[end], ID_TYPES)) is not None:
            source, target = (shown(unwrapped(chunk[name][row])) for name in _ENDS)
            raise InputError(
                f"--query returned a row with source = {source} and target = {target}; each "
                "must be an id that is text or an integer."
            )


def with_attributes(
    runner: Runner, scope: Scope, network: Network, wanted: Sequence[str] | None
) -> Network:
    """Give a query's nodes the properties of the labelled nodes that have their ids."""
    require_label(runner, scope.label)
    handles, ids = scope.scan(runner)
    scope.check_ids(runner, handles, ids)
    by_text = dict(zip(map(str, ids), handles, strict=True))
    found = [by_text.get(str(node)) for node in network.ids]
    attributes = {}
    for name, column in read_attributes(runner, scope, list(filter(None, found)), wanted).items():
        remaining = iter(column)
        attributes[name] = [next(remaining) if handle else None for handle in found]
    return replace(network, attributes=attributes | dict(network.attributes))
