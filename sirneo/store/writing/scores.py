"""Writing a result's scores onto the nodes that it came from."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any
from uuid import uuid4

import sirneo
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.running import feedback
from sirneo.store.access import records
from sirneo.store.access.connection import Runner, Transaction, connect
from sirneo.store.access.indexes import create_score_index
from sirneo.store.access.outcome import Written
from sirneo.store.access.scope import Origin, Scope, batches, check_distinct
from sirneo.store.access.statements import cypher, quoted
from sirneo.store.access.values import RESERVED, to_property
from sirneo.store.writing.findings import describe_findings, write_findings
from sirneo.values.network import Network
from sirneo.values.result import Result

_RENAME = "Choose another name with --write-property."
_LONGEST_NAME = 200
_EXAMPLES = 5


def write_back(result: Result, *, write_property: str | None = None) -> Written:
    """Set a result's scores on its nodes in Neo4j, and record how they were made.

    All are written or none, and earlier scores under the same name are removed. No property is
    overwritten unless sirneo wrote it. `write_property` names them, in place of such as "risk".
    The result of `infer` also stores its fitted values, and its transmissions as relationships.

    >>> _ = sirneo.load(sirneo.generate("grid", rows=2), "square")
    >>> result = sirneo.risk(sirneo.Network.from_neo4j("square"), [0], p=0.5)
    >>> sirneo.write_back(result).properties
    ('risk', 'risk_low', 'risk_high')
    """
    scores = result.scores()
    name = scores.name if write_property is None else write_property
    origin, scope = check_destination(result.network, name, list(scores.columns))
    columns = {name + suffix: values for suffix, values in scores.columns.items()}
    record = _record(result, origin, scope) | {
        "name": name,
        "score": scores.name,
        "properties": list(columns),
    }

    def write(transaction: Transaction) -> tuple[list[str | None], records.Properties]:
        transaction.lock(scope.lock)
        out_of_date = scope.network is not None and _is_overtaken(transaction, origin, scope)
        with feedback.progress("Finding the nodes"):
            handles, others = _match(transaction, scope, result.network)
            stale = _make_room(transaction, scope, name, list(columns))
        _set(transaction, handles, dict.fromkeys(stale) | columns, others if stale else [])
        nodes = len(handles) - handles.count(None)
        written = record | {"key": str(uuid4()), "nodes": nodes, "out_of_date": out_of_date}
        write_findings(transaction, result, written, handles)
        return handles, written

    with connect(origin.address) as database:
        database.prepare()
        handles, written = database.atomically(write, scope.lock)
        notices = describe_findings(result, written)
        if written["out_of_date"]:
            notices.append(
                f"The observations of {scope} changed after it was read, so these scores are "
                "marked as out of date."
            )
        if scope.network is not None:
            notices += create_score_index(database, name)
    account = _account(result.network, scope, columns, handles, notices)
    return replace(account, transmissions=written.get("transmissions", 0))


def _is_overtaken(runner: Runner, origin: Origin, scope: Scope) -> bool:
    """Whether observations came since the network was read. Any other change is refused."""
    header = records.find_header(runner, scope)
    if header is None or str(header.get("revision")) != origin.revision:
        raise InputError(
            f"The {scope} was changed or dropped after it was read, so these scores no "
            "longer fit it and were not written. Run the analysis again."
        )
    return header.get("observations_revision") != origin.observations_revision


def check_destination(
    network: Network, name: str, suffixes: Sequence[str] = ("",)
) -> tuple[Origin, Scope]:
    """Refuse what can be known to be unwritable without asking the database."""
    origin = network.origin
    if not isinstance(origin, Origin):
        raise InputError(
            "This network did not come from Neo4j. Store it with load, and read it with "
            "Network.from_neo4j."
        )
    if (scope := origin.scope) is None:
        raise InputError("With --query, --write needs --label and --id-property to find the nodes.")
    if len(quoted(name)) > _LONGEST_NAME:
        raise InputError(f"--write-property is over {_LONGEST_NAME} characters long.")
    identifying = (scope.id_property,) if scope.network is None else RESERVED
    for written in (name + suffix for suffix in suffixes):
        if written in identifying:
            raise InputError(f"Will not overwrite {written!r}: it identifies the nodes. {_RENAME}")
        if written in network.attributes or written in origin.inputs:
            raise InputError(f"Will not overwrite {written!r}: it is an input property. {_RENAME}")
    return origin, scope


def _record(result: Result, origin: Origin, scope: Scope) -> records.Properties:
    cases = result.parameters.get("cases")
    return {
        "network": scope.network,
        "label": scope.label,
        "id_property": scope.id_property,
        "method": result.method,
        "kind": result.kind,
        "cases": list(map(str, cases)) if isinstance(cases, list | tuple | dict) else None,
        "parameters": json.dumps(dict(result.parameters), default=str),
        "extraction": json.dumps(dict(origin.options), default=str),
        "runs": to_property(result.runs),
        "rng_seed": to_property(result.rng_seed),
        "partial": bool(result.network.partial),
        "version": sirneo.__version__,
    }


def _match(runner: Runner, scope: Scope, network: Network) -> tuple[list[str | None], list[str]]:
    """The element id of each node of the network, if it is still there, and those of the rest."""
    handles, ids = scope.scan(runner)
    positions = [None if node is None else network.find(node) for node in ids]
    check_distinct([network.ids[at] for at in positions if at is not None], str(scope))
    matched: list[str | None] = [None] * network.nodes
    others = []
    for handle, position in zip(handles, positions, strict=True):
        if position is None:
            others.append(handle)
        else:
            matched[position] = handle
    if len(others) == len(handles):
        example = "".join(f", such as {node!r}" for node in network.ids[:1])
        raise InputError(
            f"No node of {scope} has a {scope.id_property!r} from this result{example}, so "
            "nothing was written."
        )
    return matched, others


def _make_room(runner: Runner, scope: Scope, name: str, properties: list[str]) -> list[str]:
    """Forget earlier scores of this name; gives the properties that they leave on the nodes."""
    stale: list[str] = []
    for record in records.owned_by(runner, scope):
        if record["name"] != name:
            if shared := sorted(set(record["properties"]) & set(properties)):
                raise InputError(
                    f"Will not overwrite {shared[0]!r}: it belongs to the scores named "
                    f"{record['name']!r}. {_RENAME}"
                )
        elif record["label"] == scope.label:
            stale += record["properties"]
            runner.run(cypher("delete_record"), key=record["key"])
        else:
            records.erase(runner, record)
    if fresh := [each for each in properties if each not in stale]:
        statement = scope.cypher("first_holder", has_any=records.has_any(fresh))
        for node, held in runner.rows(statement, network=scope.network, properties=fresh):
            raise InputError(
                f"Will not overwrite {held!r}: it is a property of the nodes, such as {node!r}, "
                f"that sirneo did not write. {_RENAME}"
            )
    return stale


def _set(
    runner: Runner,
    handles: list[str | None],
    columns: Mapping[str, Sequence[Any] | None],
    emptied: list[str],
) -> None:
    """Give each node its values, and the `emptied` none. A column of None is removed."""

    def statement(filled: Sequence[str]) -> str:
        values = dict.fromkeys(columns, "null")
        values |= {name: f"$values[{place}][i]" for place, name in enumerate(filled)}
        assignments = ", ".join(f"node.{quoted(name)} = {value}" for name, value in values.items())
        return cypher("set_scores", assignments=assignments)

    filled = {name: column for name, column in columns.items() if column is not None}
    with feedback.progress("Writing scores", len(handles) + len(emptied)) as advance:
        for part in batches(len(handles)):
            values = [list(map(to_property, column[part])) for column in filled.values()]
            runner.run(statement(list(filled)), nodes=handles[part], values=values)
            advance(len(handles[part]))
        for part in batches(len(emptied)):
            runner.run(statement([]), nodes=emptied[part])
            advance(len(emptied[part]))


def _account(
    network: Network,
    scope: Scope,
    columns: Mapping[str, Sequence[Any]],
    handles: list[str | None],
    warnings: list[str],
) -> Written:
    vanished = [node for node, handle in zip(network.ids, handles, strict=True) if handle is None]
    written = [name for name, column in columns.items() if any(v is not None for v in column)]
    rows = zip(handles, zip(*columns.values(), strict=True), strict=True)
    nodes = sum(handle is not None and row.count(None) < len(row) for handle, row in rows)
    notices = [f"Wrote {', '.join(written)} for {count(nodes, 'node')} of {scope}."]
    if not written:
        notices = [f"No node of {scope} has a score to write. Earlier ones of this name are gone."]
    if vanished:
        examples = ", ".join(map(repr, vanished[:_EXAMPLES]))
        notices.append(
            f"Skipped {count(len(vanished), 'node')} that vanished from the database, or never "
            f"had a place there: {examples}{', …' if len(vanished) > _EXAMPLES else '.'}"
        )
    return Written(tuple(written), nodes, tuple(vanished), (*notices, *warnings))
