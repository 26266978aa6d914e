"""What the store knows about a network and its scores."""

from collections.abc import Iterable
from typing import Any

from sirneo.basics.wording import suggestion
from sirneo.errors import InputError
from sirneo.store.access.connection import Runner
from sirneo.store.access.scope import Scope
from sirneo.store.access.statements import cypher, quoted

Properties = dict[str, Any]


def find_header(runner: Runner, scope: Scope) -> Properties | None:
    """A stored network's own node. Nodes that were written by hand may lack one."""
    header: Properties | None = runner.value(cypher("header"), network=scope.network)
    if header is None and runner.value(cypher("has_nodes"), network=scope.network):
        return {}
    return header


def require_header(runner: Runner, scope: Scope) -> Properties:
    if (header := find_header(runner, scope)) is None:
        hint = suggestion(str(scope.network), runner.column(cypher("network_names")))
        raise InputError(f"There is no stored {scope}.{hint or ' `sirneo networks` lists them.'}")
    return header


def stamp(runner: Runner, scope: Scope) -> object:
    """Differs after every change to a stored network or to its observations."""
    header = find_header(runner, scope)
    return None if header is None else (header.get("revision"), header.get("observations_revision"))


def score_records(runner: Runner, scope: Scope) -> list[Properties]:
    """The records of a stored network's scores, or of those on any label; the latest first."""
    return runner.column(cypher("score_records"), network=scope.network)


def owned_by(runner: Runner, scope: Scope) -> list[Properties]:
    """The records of the scores that can be on a scope's nodes, which may have other labels too."""

    def overlaps(other: str) -> bool:
        return bool(runner.value(scope.cypher("labels_overlap", other=quoted(other))))

    return [
        record
        for record in score_records(runner, scope)
        if record["label"] == scope.label or overlaps(record["label"])
    ]


def has_any(properties: Iterable[str]) -> str:
    return " OR ".join(f"node.{quoted(name)} IS NOT NULL" for name in properties)


def erase(runner: Runner, record: Properties) -> None:
    """Remove some scores from their nodes, along with their record and transmissions."""
    scope = Scope(record["label"], record["id_property"], record.get("network"))
    names = record["properties"]
    listed = ", ".join(f"node.{quoted(name)}" for name in names)
    statement = scope.cypher("clear_scores", has_any=has_any(names), properties=listed)
    runner.run(statement, network=scope.network)
    runner.run(cypher("delete_record"), key=record["key"])


def erase_all(runner: Runner, scope: Scope) -> list[str]:
    """Remove the scores of a stored network that is changing; gives the notices."""
    records = score_records(runner, scope)
    for record in records:
        erase(runner, record)
    return stale_notices(scope, records)


def stale_notices(scope: Scope, records: Iterable[Properties]) -> list[str]:
    return [
        f"Removed the scores named {record['name']!r}, which no longer fit {scope}."
        for record in records
    ]
