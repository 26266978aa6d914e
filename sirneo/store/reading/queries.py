"""Reading the contacts that a user's query returns."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count as counter
from typing import Any

import numpy as np
from neo4j import exceptions

from sirneo.errors import InputError
from sirneo.running import feedback
from sirneo.store.access.connection import Runner
from sirneo.store.access.properties import SAMPLE, ContactProperties, clock_of
from sirneo.store.access.scope import ID_TYPES, Scope, check_distinct, first_outside, unwrapped
from sirneo.store.access.statements import cypher, split_script
from sirneo.store.reading.columns import Chunk, Columns, Window
from sirneo.store.reading.graphs import P_NAMES, read_attributes, require_label
from sirneo.values.network import CONTACT_COLUMNS, Network

_ENDS = ("source", "target")


def single_statement(query: str) -> str:
    statements = split_script(query, "--query")
    if len(statements) != 1:
        raise InputError(f"--query must be one Cypher statement, and has {len(statements)}.")
    return statements[0].text


def query_layout(runner: Runner, query: str, directed: bool) -> ContactProperties:
    """Learn a query's columns from its plan, refusing one that would write."""
    try:
        explained = runner.stream("EXPLAIN " + query)
        returned, reads_only = list(explained.keys()), explained.consume().query_type == "r"
    except exceptions.ClientError as error:
        if "AccessMode" not in str(error.code):
            raise InputError(f"Neo4j cannot run --query: {error.message}") from None
        returned, reads_only = [], False
    if not reads_only:
        raise InputError("--query would write to the database; it must be read-only.")
    if not set(_ENDS) <= set(returned):
        raise InputError(
            "--query must return columns named source and target, as in RETURN a.id AS source, "
            f"b.id AS target. It returns: {', '.join(returned) or 'nothing'}."
        )
    spellings = {column: (column,) for column in CONTACT_COLUMNS} | {"p": P_NAMES}
    columns = {
        column: found[0]
        for column, names in spellings.items()
        if (found := [name for name in names if name in returned])
    }
    unused = ", ".join(repr(name) for name in returned if name not in (*_ENDS, *columns.values()))
    notice = f"Left out the query's {unused}: only p, weight, time and end are used."
    layout = ContactProperties(columns, directed, notices=(notice,) if unused else ())
    if "time" not in columns:
        return layout
    sample = cypher("query_times", query=query, time=layout.raw("time"), end=layout.raw("end"))
    rows = runner.rows(sample, limit=SAMPLE)
    return replace(layout, clock=clock_of(rows), empty=not rows)


def read_query(runner: Runner, query: str, layout: ContactProperties, window: Window) -> Network:
    position: dict[Any, int] = defaultdict(counter().__next__)
    columns = Columns(layout, window)
    with feedback.progress("Running the query"):
        for chunk in columns.fetch(runner, cypher("query_rows", query=query)):
            _check_ends(chunk)
            source, target = (
                np.fromiter(map(position.__getitem__, chunk[end]), np.int32) for end in _ENDS
            )
            columns.add(source, target, chunk, lambda node: list(position)[node])
        ids = list(position)
        if not window.is_open:
            # As in a file, those whose contacts all lie outside the window are still nodes.
            everyone = runner.value(cypher("query_ids", query=query))
            ids += [node for node in everyone if type(node) in ID_TYPES and node not in position]
    if not ids:
        raise InputError("--query returned no contacts.")
    check_distinct(ids, "the query, once as text and once as an integer")
    return columns.network(ids, {})


def _check_ends(chunk: Chunk) -> None:
    for end in _ENDS:
        if (row := first_outside(chunk[end], ID_TYPES)) is not None:
            source, target = (_shown(unwrapped(chunk[name][row])) for name in _ENDS)
            raise InputError(
                f"--query returned a row with source = {source} and target = {target}; each "
                "must be an id that is text or an integer."
            )


def _shown(value: Any) -> str:
    return "null" if value is None else "a whole node" if hasattr(value, "labels") else repr(value)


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
    return replace(network, attributes=attributes)
