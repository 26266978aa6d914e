"""A network's ids, attributes and times as Neo4j holds them, and back."""

import json
from collections.abc import Hashable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import numpy as np
from neo4j import graph
from neo4j import time as temporal
from neo4j.spatial import Point

from sirneo.basics.arrays import Floats
from sirneo.basics.times import DAY, Clock
from sirneo.errors import InputError
from sirneo.store.access.statements import cypher

RESERVED = ("id", "network")
# An index entry holds about 8,000 bytes, and a character can take four.
_LONGEST_ID = 1_500
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_WHOLE = (graph.Node, graph.Relationship, graph.Path)
_PLAIN = (str, bool, float, bytes, date, time, timedelta)


def fits_integer(number: int) -> bool:
    return -(2**63) <= number < 2**63


def stored_id(node: Hashable) -> str | int:
    """Integers and text as they are, anything else as its text."""
    if isinstance(node, int | np.integer) and type(node) is not bool and fits_integer(int(node)):
        return int(node)
    if len(text := str(node)) > _LONGEST_ID:
        raise InputError(f"The id {text[:40]!r}… is over {_LONGEST_ID:,} characters long.")
    return text


def property_name(attribute: str) -> str:
    """An attribute named id or network is stored with an underscore after it."""
    if not (name := str(attribute)) or "\0" in name:
        raise InputError(f"Neo4j cannot store an attribute named {name!r}.")
    return name + "_" if name.rstrip("_") in RESERVED else name


def attribute_name(stored: str) -> str:
    return stored.removesuffix("_") if stored.rstrip("_") in RESERVED else stored


def to_property(value: Any) -> Any:
    """A value that a property can hold; JSON or plain text for one that it cannot."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, datetime) and value.tzinfo is not None:
        # The driver can garble other zones.
        with suppress(OverflowError):
            return value.astimezone(UTC)
        return value.isoformat()
    if value is None or isinstance(value, _PLAIN):
        return value
    if isinstance(value, int):
        return value if fits_integer(value) else str(value)
    if isinstance(value, list | tuple):
        items = [to_property(item) for item in value]
        types = set(map(type, items))
        if len(types) <= 1 and not types & {list, bytes, type(None)}:
            return items
        return json.dumps(items, default=str)
    if isinstance(value, dict):
        return json.dumps({str(key): item for key, item in value.items()}, default=str)
    return str(value)


def from_property(value: Any) -> Any:
    """The driver's values as Python's, and as text where Python has no such value."""
    if value is None or type(value) in (str, int, float, bool):
        return value
    if hasattr(value, "to_native"):
        return value.to_native()
    if isinstance(value, temporal.Duration):
        with suppress(OverflowError):
            if not value.months:
                return timedelta(value.days, value.seconds, value.nanoseconds / 1000)
        return value.iso_format()
    if isinstance(value, list | Point):
        return [from_property(item) for item in value]
    if isinstance(value, dict):
        return {key: from_property(item) for key, item in value.items()}
    if hasattr(value, "raw_data"):
        return _undecoded(value.raw_data)
    return value if isinstance(value, bytes | bytearray) else shown(value)


def _undecoded(raw: Any) -> Any:
    """What the driver could not decode: a date outside the years 1 to 9999, or an unknown zone."""
    match getattr(raw, "tag", None), getattr(raw, "fields", None):
        case b"D", [days]:
            return str(np.datetime64(days, "D"))
        case b"d", [seconds, _]:
            return str(np.datetime64(seconds, "s"))
        case b"I" | b"i", [seconds, nanoseconds, _]:
            with suppress(OverflowError):
                return _EPOCH + timedelta(0, seconds, nanoseconds // 1000)
            return f"{np.datetime64(seconds, 's')}Z"
    return from_property(raw) if isinstance(raw, list | dict) else "a value of an unknown type"


def seconds_of(duration: temporal.Duration) -> float | None:
    """None for one with months, which have no fixed length."""
    if duration.months:
        return None
    return duration.days * DAY + duration.seconds + duration.nanoseconds / 1e9


def shown(value: Any) -> str:
    """Any value from the database, for a message."""
    if value is None:
        return "null"
    if isinstance(value, _WHOLE):
        return "a whole " + next(k.__name__ for k in _WHOLE if isinstance(value, k)).lower()
    if isinstance(value, list):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {shown(item)}" for key, item in value.items()) + "}"
    if hasattr(value, "raw_data"):
        return str(_undecoded(value.raw_data))
    return repr(value) if isinstance(value, str) else str(value)


def time_expression(value: str, clock: Clock) -> str:
    """Cypher that turns one of `sent_times` into what is stored."""
    if clock == "number":
        return value
    return cypher(
        "date_from_days" if clock == "date" else "datetime_from_microseconds", value=value
    )


def sent_times(times: Floats, clock: Clock) -> list[int | float]:
    """Plain numbers, which travel many times faster than dates do."""
    if clock == "number":
        return [int(each) if each.is_integer() else each for each in times.tolist()]
    units = times / DAY if clock == "date" else times * 1e6
    return list(np.rint(units).astype(np.int64).tolist())
