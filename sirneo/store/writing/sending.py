"""Sending a network's nodes and contacts to Neo4j, in batches."""

from collections.abc import Callable, Sequence
from hashlib import blake2b
from typing import Any

import numpy as np

from sirneo.basics.arrays import Words
from sirneo.basics.times import to_json
from sirneo.basics.wording import count
from sirneo.running import feedback
from sirneo.store.access import values
from sirneo.store.access.scope import batches
from sirneo.store.access.statements import cypher
from sirneo.store.access.tasks import require
from sirneo.values.network import CONTACT_COLUMNS, Network

_ENDS = ("source", "target")

# Runs a statement with some parameters, and gives its one value.
Send = Callable[..., Any]


def contact_properties(network: Network) -> list[str]:
    return [name for name in CONTACT_COLUMNS if getattr(network, name) is not None]


def describe_contacts(network: Network) -> str:
    text = count(network.contacts, "directed contact" if network.directed else "contact")
    if network.time is None or not network.contacts:
        return text
    first, last = network.time.min(), (network.time if network.end is None else network.end).max()
    return f"{text} (from {to_json(first, network.clock)} to {to_json(last, network.clock)})"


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
    moments = [column for column in present if column in ("time", "end")]
    for column in moments:
        expressions[column] = values.time_expression(expressions[column], network.clock)
    properties = ", ".join(f"`{column}`: {value}" for column, value in expressions.items())
    statement = cypher("create_contacts", properties=properties)
    by_position = np.array(handles, dtype=object)
    # A node's contacts then lie together on disk, which speeds up both writing and reading.
    order = np.argsort(network.source, kind="stable")
    with feedback.progress("Storing contacts", network.contacts) as advance:
        for part in batches(network.contacts):
            rows = order[part]
            batch = {end: by_position[getattr(network, end)[rows]].tolist() for end in _ENDS}
            for column in present:
                taken = getattr(network, column)[rows]
                is_moment = column in moments
                batch[column] = (
                    values.sent_times(taken, network.clock) if is_moment else taken.tolist()
                )
            require(send(statement, **batch) == len(rows))
            advance(len(rows))


def fingerprint(network: Network) -> str:
    """Text that is equal for equal contacts, in whatever order they come. It is stored."""
    digests = (
        blake2b(str(node).encode(errors="surrogatepass"), digest_size=8).digest()
        for node in network.ids
    )
    by_node = np.frombuffer(b"".join(digests), dtype="<u8")
    first, second = by_node[network.source], by_node[network.target]
    if not network.directed:
        first, second = np.minimum(first, second), np.maximum(first, second)
    rows = _mixed(_mixed(first) ^ second)
    for column in contact_properties(network):
        rows = _mixed(rows ^ getattr(network, column).view(np.uint64))
    return f"{network.contacts}:{int(rows.sum()):016x}"


def _mixed(words: Words) -> Words:
    """SplitMix64's finaliser, in place."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        words ^= words >> np.uint64(shift)
        words *= np.uint64(factor)
    return words
