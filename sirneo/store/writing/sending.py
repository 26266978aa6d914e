"""Sending a network's nodes and contacts to Neo4j, in batches."""

from collections.abc import Callable, Sequence
from hashlib import blake2b
from typing import Any

import numpy as np

from sirneo.basics.arrays import Floats, Ints, Words
from sirneo.basics.times import Clock, to_json
from sirneo.basics.wording import count
from sirneo.running import feedback
from sirneo.store.access import values
from sirneo.store.access.properties import PROPERTIES
from sirneo.store.access.scope import batches
from sirneo.store.access.statements import cypher
from sirneo.store.access.tasks import require
from sirneo.values.network import Network

_ENDS = ("source", "target")
# Each contact rewrites records of its target, which in a large network lie far apart. With more at
# once, they have left the processor's cache by the commit, and the cost grows with the network.
_CONTACTS_AT_ONCE = 2_500

# Runs a statement with some parameters, and gives its one value.
Send = Callable[..., Any]


def contact_properties(network: Network) -> list[str]:
    return [name for name in PROPERTIES if getattr(network, name) is not None]


def header_of(network: Network) -> dict[str, Any]:
    return {
        "directed": bool(network.directed),
        "contact_properties": contact_properties(network),
        "clock": network.clock,
    }


def describe_contacts(network: Network) -> str:
    if not network.contacts:
        return "no contacts"
    text = count(network.contacts, "directed contact" if network.directed else "contact")
    if network.type is not None:
        text += f" of {count(len(np.unique(network.type)), 'type')}"
    if network.time is None:
        return text
    last = (network.time if network.end is None else network.end).max()
    until = "on" if last == np.inf else f"to {to_json(last, network.clock)}"
    return f"{text} (from {to_json(network.time.min(), network.clock)} {until})"


def in_words(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def end_expression(clock: Clock) -> str:
    """Cypher that turns one of `sent_ends` into what is stored."""
    return f"CASE WHEN $end[i] IS NOT NULL THEN {values.time_expression('$end[i]', clock)} END"


def sent_ends(ends: Floats, clock: Clock) -> list[Any]:
    """What is still going on is stored with no end."""
    is_open = ends == np.inf
    sent: list[Any] = values.sent_times(np.where(is_open, 0.0, ends), clock)
    for row in np.flatnonzero(is_open).tolist():
        sent[row] = None
    return sent


def attribute_rows(network: Network, nodes: Sequence[int]) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [{} for _ in nodes]
    for attribute, column in network.attributes.items():
        name = values.property_name(attribute)
        for row, node in zip(rows, nodes, strict=True):
            if column[node] is not None:
                row[name] = values.to_property(column[node])
    return rows


def send_nodes(
    send: Send, network: Network, nodes: Sequence[int], label: str, name: str | None
) -> list[str]:
    """Create some of a network's nodes; gives their element ids."""
    handles: list[str] = []
    with feedback.progress("Storing nodes", len(nodes)) as advance:
        for part in batches(len(nodes)):
            rows = attribute_rows(network, nodes[part])
            for row, node in zip(rows, nodes[part], strict=True):
                row["id"] = values.stored_id(network.ids[node])
            handles += send(cypher("create_nodes", label=label), rows=rows, network=name)
            advance(len(rows))
    return handles


def send_contacts(send: Send, network: Network, handles: Sequence[str]) -> None:
    """Create a network's contacts, given an element id for each of its nodes."""
    present = contact_properties(network)
    expressions = {column: f"${column}[i]" for column in present}
    if "time" in present:
        expressions["time"] = values.time_expression("$time[i]", network.clock)
    if "end" in present:
        expressions["end"] = end_expression(network.clock)
    properties = ", ".join(f"`{column}`: {value}" for column, value in expressions.items())
    statement = cypher("create_contacts", properties=properties)
    by_position = np.array(handles, dtype=object)
    # A node's contacts then lie together on disk, which speeds up both writing and reading.
    order = np.argsort(network.source, kind="stable")
    with feedback.progress("Storing contacts", network.contacts) as advance:
        for part in batches(network.contacts, _CONTACTS_AT_ONCE):
            rows = order[part]
            batch = {end: by_position[getattr(network, end)[rows]].tolist() for end in _ENDS}
            batch |= {column: _sent(network, column, rows) for column in present}
            require(send(statement, **batch) == len(rows))
            advance(len(rows))


def _sent(network: Network, column: str, rows: Ints) -> list[Any]:
    taken = getattr(network, column)[rows]
    if column == "time":
        return values.sent_times(taken, network.clock)
    if column == "end":
        return sent_ends(taken, network.clock)
    if column == "type":
        taken = np.array(network.types, dtype=object)[taken]
    return list(taken.tolist())


def fingerprint(network: Network) -> str:
    """Text that is equal for equal contacts, in whatever order they come. It is stored."""
    by_node = _digests(network.ids)
    first, second = by_node[network.source], by_node[network.target]
    if not network.directed:
        first, second = np.minimum(first, second), np.maximum(first, second)
    rows = _mixed(_mixed(first) ^ second)
    for column in contact_properties(network):
        held = getattr(network, column)
        words = _digests(network.types)[held] if column == "type" else held.view(np.uint64)
        rows = _mixed(rows ^ words)
    return f"{network.contacts}:{int(rows.sum()):016x}"


def _digests(names: Sequence[object]) -> Words:
    texts = (str(name).encode(errors="surrogatepass") for name in names)
    return np.frombuffer(b"".join(blake2b(text, digest_size=8).digest() for text in texts), "<u8")


def _mixed(words: Words) -> Words:
    """SplitMix64's finaliser, in place."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        words ^= words >> np.uint64(shift)
        words *= np.uint64(factor)
    return words
