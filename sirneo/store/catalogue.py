"""Listing stored networks, and removing them or what sirneo wrote."""

from dataclasses import dataclass
from functools import partial
from typing import Unpack

from sirneo.errors import InputError
from sirneo.options.database import CleanOptions, ConnectOptions, Stored
from sirneo.options.keywords import keywords
from sirneo.store.access import indexes, records
from sirneo.store.access.connection import Runner, Transaction, address, connect
from sirneo.store.access.outcome import Cleaned
from sirneo.store.access.scope import Scope
from sirneo.store.access.statements import cypher
from sirneo.store.access.tasks import Task, sweep, turn


@dataclass(frozen=True)
class StoredNetwork:
    """A network in the store. `scores` names those that were written to it.

    Those in `out_of_date` were written before its observations last changed.
    """

    name: str
    nodes: int
    contacts: int
    directed: bool
    timed: bool
    scores: tuple[str, ...]
    stays: int = 0
    places: int = 0
    observations: int = 0
    out_of_date: tuple[str, ...] = ()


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
                partial(records.stamp, scope=scope),
                partial(_describe, database, scope),
            )
            for scope in map(Scope.stored, database.column(cypher("network_names")))
        ]
    return [network for network in found if network is not None]


def _describe(runner: Runner, scope: Scope) -> StoredNetwork | None:
    if (header := records.find_header(runner, scope)) is None:
        return None
    [(nodes, contacts, stays, places, observations)] = runner.rows(
        cypher("network_size"), network=scope.network
    )
    scores = {record["name"]: record for record in records.score_records(runner, scope)}
    return StoredNetwork(
        name=str(scope.network),
        nodes=nodes,
        contacts=contacts,
        directed=header.get("directed") is True,
        timed=bool(stays or runner.value(cypher("is_timed"), network=scope.network)),
        scores=tuple(sorted(scores)),
        stays=stays,
        places=places,
        observations=observations,
        out_of_date=tuple(name for name in sorted(scores) if scores[name].get("out_of_date")),
    )


@keywords(ConnectOptions)
def drop(network: str, **options: Unpack[ConnectOptions]) -> None:
    """Remove a stored network with its observations and scores.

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
            if purpose not in interrupted or records.find_header(database, scope) is not None:
                records.require_header(database, scope)
                Task.begin(database, purpose, scope).swap(lambda transaction: None)
        indexes.drop_unused_score_indexes(database)


@keywords(CleanOptions, Stored)
def clean(network: str | None = None, **options: Unpack[CleanOptions]) -> Cleaned:
    """Remove the scores and transmissions that sirneo wrote to your own graph, or to `network`.

    Once the database holds no scores and no stored network, sirneo's schema is removed too.

    >>> _ = sirneo.load(sirneo.generate("grid", rows=2), "square")
    >>> _ = sirneo.write_back(sirneo.risk(sirneo.Network.from_neo4j("square"), [0], p=0.5))
    >>> sirneo.clean("square").scores
    ('risk',)
    """
    label, name = options.get("label"), options.get("property")
    if network is not None and label is not None:
        raise InputError("Give --network or --label, not both.")
    scope = Scope(label or "", "id") if network is None else Scope.stored(network)
    whose = "your own graph" if network is None and label is None else str(scope)

    def erase(transaction: Transaction) -> tuple[str, ...]:
        transaction.lock(scope.lock)
        chosen = _chosen(transaction, scope, label, name)
        for record in chosen:
            records.erase(transaction, record)
        return tuple(sorted({record["name"] for record in chosen}))

    with connect(address(options)) as database:
        if network is not None:
            records.require_header(database, scope)
        removed = database.atomically(erase, scope.lock) if database.check_format() else ()
        if database.check_format():
            with database.transaction() as holder:
                # What a killed load left would otherwise stay for ever.
                holder.lock("tasks")
                database.run(cypher("abandon_tasks"))
                sweep(database)
        is_empty = database.value(cypher("unmark_format"))
        schema = is_empty and indexes.drop_schema(database)
        indexes.drop_unused_score_indexes(database)
    named = ", ".join(map(repr, removed))
    summary = f"Removed the scores named {named} from" if removed else "There were no scores on"
    summary += f" {whose}."
    if schema:
        summary += " Removed sirneo's constraints and indexes: nothing of it is left."
    elif not is_empty and network is None:
        summary += " The schema stays, for the stored networks or scores that are left."
    return Cleaned(removed, bool(schema), summary)


def _chosen(
    runner: Runner, scope: Scope, label: str | None, name: str | None
) -> list[records.Properties]:
    """A label or name that picks none of the scores is likely mistyped."""
    chosen = records.score_records(runner, scope)
    for key, wanted, wording in (("label", label, "on the label"), ("name", name, "named")):
        known = sorted({record[key] for record in chosen})
        if wanted is not None and known and wanted not in known:
            raise InputError(
                f"There are no scores {wording} {wanted!r}, only {', '.join(map(repr, known))}."
            )
        chosen = [record for record in chosen if wanted in (None, record[key])]
    return chosen
