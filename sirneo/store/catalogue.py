"""Listing and removing stored networks."""

from dataclasses import dataclass
from functools import partial
from typing import Unpack

from sirneo.options.database import ConnectOptions
from sirneo.options.keywords import keywords
from sirneo.store.access import records
from sirneo.store.access.connection import Runner, address, connect
from sirneo.store.access.scope import Scope
from sirneo.store.access.statements import cypher
from sirneo.store.access.tasks import Task, turn


@dataclass(frozen=True)
class StoredNetwork:
    """A network in the store. `scores` names those that were written to it."""

    name: str
    nodes: int
    contacts: int
    directed: bool
    timed: bool
    scores: tuple[str, ...]


@keywords(ConnectOptions)
def networks(**options: Unpack[ConnectOptions]) -> list[StoredNetwork]:
    """The stored networks, by name.

    >>> _ = sirneo.load(sirneo.generate("grid", rows=2), "square")
    >>> [(stored.name, stored.nodes) for stored in sirneo.networks()]
    [('square', 4)]
    """
    with connect(address(options)) as database:
        found = [
            database.read_consistently(
                scope.lock,
                partial(records.revision, scope=scope),
                partial(_describe, database, scope),
            )
            for scope in map(Scope.stored, database.column(cypher("network_names")))
        ]
    return [network for network in found if network is not None]


def _describe(runner: Runner, scope: Scope) -> StoredNetwork | None:
    if (header := records.find_header(runner, scope)) is None:
        return None
    [(nodes, contacts)] = runner.rows(cypher("network_size"), network=scope.network)
    return StoredNetwork(
        name=str(scope.network),
        nodes=nodes,
        contacts=contacts,
        directed=header.get("directed") is True,
        timed=bool(runner.value(cypher("is_timed"), network=scope.network)),
        scores=tuple(sorted(record["name"] for record in records.score_records(runner, scope))),
    )


@keywords(ConnectOptions)
def drop(network: str, **options: Unpack[ConnectOptions]) -> None:
    """Remove a stored network with its scores.

    >>> _ = sirneo.load(sirneo.generate("grid", rows=2), "square")
    >>> sirneo.drop("square")
    >>> sirneo.networks()
    []
    """
    scope, purpose = Scope.stored(network), f"drop {network}"
    with connect(address(options)) as database:
        if not database.check_format():
            # A mistyped name must not leave a schema in someone's database.
            records.require_header(database, scope)
        with turn(database) as interrupted:
            if purpose in interrupted and records.find_header(database, scope) is None:
                return
            records.require_header(database, scope)
            with Task.begin(database, purpose, scope).swapping():
                pass
