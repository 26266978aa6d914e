"""Reading the highest stored scores."""

import json
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial
from numbers import Integral
from typing import Any, Unpack

from sirneo.errors import InputError
from sirneo.options.database import Stored, TopOptions
from sirneo.options.keywords import keywords
from sirneo.store.access import records
from sirneo.store.access.connection import Runner, address, connect
from sirneo.store.access.scope import Scope
from sirneo.store.access.statements import cypher, quoted
from sirneo.store.access.values import from_property

_EVERY = 2**31 - 1


@dataclass(frozen=True)
class Ranking:
    """The nodes with the highest scores, and how those were made.

    Each of `nodes` has `id` and a value under the key `score`, such as 'risk', whatever
    `property` they are stored as. `low`, `high` and the like follow. `out_of_date` says that the
    network's observations have changed since. `fitted` and `diagnostics` are those of `infer`.
    """

    property: str
    score: str
    method: str
    kind: str
    parameters: dict[str, Any]
    runs: int | None
    rng_seed: int | None
    partial_network: bool
    written_at: datetime
    version: str
    nodes: list[dict[str, Any]]
    out_of_date: bool = False
    fitted: dict[str, dict[str, Any]] = field(default_factory=dict)
    diagnostics: dict[str, Any] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The ranking as JSON values."""
        nodes = [{key: _as_json(value) for key, value in node.items()} for node in self.nodes]
        if self.score == "posterior":
            # As in the JSON of `infer` itself.
            nodes = [node | {"risk": node["posterior"]} for node in nodes]
        return {key: _as_json(value) for key, value in vars(self).items()} | {"nodes": nodes}


def _as_json(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value


@keywords(TopOptions, Stored)
def top(network: str | None = None, **options: Unpack[TopOptions]) -> Ranking:
    """The highest scores that were written to a stored network, or to your own `label`.

    >>> _ = sirneo.load(sirneo.generate("grid", rows=2), "square")
    >>> _ = sirneo.write_back(sirneo.risk(sirneo.Network.from_neo4j("square"), [0], p=0.5))
    >>> sirneo.top("square", limit=1).nodes[0]["risk"]
    1.0
    """
    limit, property, label = options.get("limit", 20), options.get("property"), options.get("label")
    if not (isinstance(limit, Integral) and limit >= 0):
        raise InputError(f"--limit is {limit!r}; it must be a whole number, 0 or more.")
    if (network is None) == (label is None):
        raise InputError("Give either --network or --label.")
    scope = Scope(str(label), "id") if network is None else Scope.stored(network)
    with connect(address(options)) as database:
        read = partial(_read, database, scope, property, min(int(limit) or _EVERY, _EVERY))
        return database.read_consistently(
            scope.lock, partial(records.score_records, scope=scope), read
        )


def top_statement(scope: Scope, name: str) -> str:
    return scope.cypher("top_own" if scope.network is None else "top_stored", score=quoted(name))


def _read(runner: Runner, scope: Scope, name: str | None, limit: int) -> Ranking:
    record = _choose(runner, scope, name)
    name, properties = record["name"], record["properties"]
    statement = top_statement(Scope(scope.label, record["id_property"], scope.network), str(name))
    rows = runner.rows(statement, network=scope.network, properties=properties, limit=limit)
    keys = [each.removeprefix(name).removeprefix("_") or record["score"] for each in properties]
    return Ranking(
        property=record["name"],
        score=record["score"],
        method=record["method"],
        kind=record["kind"],
        parameters=json.loads(record["parameters"]),
        runs=record.get("runs"),
        rng_seed=int(record["rng_seed"]) if "rng_seed" in record else None,
        partial_network=record["partial"],
        written_at=from_property(record["written_at"]),
        version=record["version"],
        nodes=[
            {"id": node, **dict(zip(keys, from_property(values), strict=True))}
            for node, values in rows
        ],
        out_of_date=bool(record.get("out_of_date")),
        fitted={
            values.pop("name"): dict(sorted(values.items(), key=lambda item: item[0] != "mean"))
            for values in runner.column(cypher("fitted_values"), key=record["key"])
        },
        diagnostics=json.loads(record.get("diagnostics", "null")),
    )


def _choose(runner: Runner, scope: Scope, name: str | None) -> records.Properties:
    if scope.network is not None:
        records.require_header(runner, scope)
    by_name = {
        record["name"]: record
        for record in records.score_records(runner, scope)
        if record["label"] == scope.label
    }
    if not by_name:
        raise InputError(
            f"The {scope} has no scores. Run `sirneo risk` or `sirneo infer` on it with --write."
        )
    if name is None:
        # The latest come first.
        return min(
            by_name.values(), key=lambda r: (bool(r.get("out_of_date")), r["name"] != "risk")
        )
    if name not in by_name:
        known = ", ".join(map(repr, sorted(by_name)))
        raise InputError(f"The {scope} has no scores named {name!r}. It has: {known}.")
    return by_name[name]
