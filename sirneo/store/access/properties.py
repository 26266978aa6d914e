"""Which values a graph's contacts have, and how statements read them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from neo4j.time import Date, DateTime

from sirneo.basics.times import Clock
from sirneo.errors import InputError
from sirneo.store.access.connection import Runner
from sirneo.store.access.scope import Scope
from sirneo.store.access.statements import cypher, quoted
from sirneo.values.network import CONTACT_COLUMNS

# Contacts looked at to learn the layout. Every contact is checked against it later.
SAMPLE = 1_000
EVERY = 2**62
CONTACT_TYPE = "CONTACT"


@dataclass(frozen=True)
class ContactProperties:
    """`columns` maps p, weight, time and end to a property, or to a column of a query."""

    columns: Mapping[str, str]
    directed: bool
    clock: Clock = "number"
    # The type of the relationships; None for a query.
    relationship: str | None = None
    empty: bool = False
    notices: tuple[str, ...] = ()

    def raw(self, column: str) -> str:
        if column not in self.columns:
            return "null"
        return ("" if self.relationship is None else "contact.") + quoted(self.columns[column])

    def parts(self) -> dict[str, str]:
        """Cypher for each column as numbers, and for the relationships' type."""
        parts = dict.fromkeys(CONTACT_COLUMNS, "null")
        for column in self.columns:
            calendar = column in ("time", "end") and self.clock != "number"
            parts[column] = cypher("seconds" if calendar else "number", value=self.raw(column))
        return parts | ({} if self.relationship is None else {"type": quoted(self.relationship)})


def sampled_keys(
    runner: Runner, scope: Scope, relationship: str, limit: int = SAMPLE
) -> tuple[int, dict[str, int]]:
    """How many contacts were looked at, and how many of them have each property."""
    statement = scope.cypher("graph_keys", type=quoted(relationship))
    counts = dict(runner.rows(statement, network=scope.network, limit=limit))
    return counts.pop(None, 0), counts


def sampled_clock(runner: Runner, scope: Scope, layout: ContactProperties) -> Clock:
    if "time" not in layout.columns or layout.relationship is None:
        return "number"
    raw = {column: layout.raw(column) for column in ("time", "end")}
    statement = scope.cypher("graph_times", type=quoted(layout.relationship), **raw)
    return clock_of(runner.rows(statement, network=scope.network, limit=SAMPLE))


def clock_of(rows: Iterable[Iterable[Any]]) -> Clock:
    clocks = {_clock(value) for row in rows for value in row}
    return "datetime" if "datetime" in clocks else "date" if "date" in clocks else "number"


def _clock(value: Any) -> Clock:
    if isinstance(value, str) and (spelt := re.match(r"\d{4}-\d\d-\d\d(.)?", value)):
        return "datetime" if spelt[1] else "date"
    if isinstance(value, DateTime):
        return "datetime"
    return "date" if isinstance(value, Date) else "number"


def stored_layout(runner: Runner, scope: Scope, header: Mapping[str, Any]) -> ContactProperties:
    directed = header.get("directed", False)
    if not isinstance(directed, bool):
        raise InputError(f"The {scope} has directed = {directed!r}; it must be true or false.")
    # A script may have given a value to only a few contacts, anywhere.
    declared = header.get("contact_properties")
    seen, keys = sampled_keys(runner, scope, CONTACT_TYPE, EVERY if declared is None else SAMPLE)
    present = keys if seen else declared or ()
    columns = {column: column for column in CONTACT_COLUMNS if column in present}
    clock = sampled_clock(
        runner, scope, ContactProperties(columns, directed, relationship=CONTACT_TYPE)
    )
    clock = clock if seen else header.get("clock", clock)
    return ContactProperties(columns, directed, clock, CONTACT_TYPE, empty=not seen)
