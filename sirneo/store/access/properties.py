"""Which values a graph's contacts have, and how statements read them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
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
TRANSMISSION_TYPE = "INFECTED"
PROPERTIES = (*CONTACT_COLUMNS, "type")


@dataclass(frozen=True)
class ContactProperties:
    """`columns` maps some of PROPERTIES to a property, or to a column of a query."""

    columns: Mapping[str, str]
    directed: bool
    clock: Clock = "number"
    # The types of the relationships; none for a query.
    relationships: tuple[str, ...] = ()
    empty: bool = False
    notices: tuple[str, ...] = ()
    # Whether a contact's type is that of its relationship.
    by_relationship: bool = False

    def raw(self, column: str) -> str:
        if column not in self.columns:
            return "null"
        return ("contact." if self.relationships else "") + quoted(self.columns[column])

    def parts(self) -> dict[str, str]:
        """Cypher for each column, with times as numbers, and for the relationships."""
        parts = dict.fromkeys(PROPERTIES, "null")
        for column in self.columns:
            calendar = column in ("time", "end") and self.clock != "number"
            parts[column] = cypher("seconds" if calendar else "number", value=self.raw(column))
        if self.by_relationship:
            parts["type"] = "type(contact)"
        return parts | {"types": pattern_of(self.relationships)}


def pattern_of(relationships: Sequence[str], variable: str = "contact") -> str:
    """What follows the colon in a pattern. The transmissions that sirneo wrote never match."""
    types = "|".join(map(quoted, relationships))
    return types + f" WHERE {variable}.sirneo_key IS NULL" * (TRANSMISSION_TYPE in relationships)


def sampled_keys(
    runner: Runner, scope: Scope, relationships: Sequence[str], limit: int = SAMPLE
) -> tuple[int, dict[str, int]]:
    """How many contacts were looked at, and how many of them have each property."""
    statement = scope.cypher("graph_keys", types=pattern_of(relationships))
    counts = dict(runner.rows(statement, network=scope.network, limit=limit))
    return counts.pop(None, 0), counts


def sampled_clock(runner: Runner, scope: Scope, layout: ContactProperties) -> Clock:
    if "time" not in layout.columns or not layout.relationships:
        return "number"
    raw = {column: layout.raw(column) for column in ("time", "end")}
    statement = scope.cypher("graph_times", types=pattern_of(layout.relationships), **raw)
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
    seen, keys = sampled_keys(runner, scope, [CONTACT_TYPE], EVERY if declared is None else SAMPLE)
    present = set(keys if seen else declared or ())
    # A contact that is still going on has no end.
    present |= {"end"} & set(declared or ())
    notices: tuple[str, ...] = ()
    if seen and "type" not in (declared or ()) and 0 < keys.get("type", 0) < seen:
        present.remove("type")
        notices = ("Left out the contacts' type, since only some of them have one.",)
    columns = {column: column for column in PROPERTIES if column in present}
    layout = ContactProperties(columns, directed, "number", (CONTACT_TYPE,), not seen, notices)
    clock = sampled_clock(runner, scope, layout) if seen else header.get("clock", "number")
    return replace(layout, clock=clock)
