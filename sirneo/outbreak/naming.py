"""Nodes as users name them: alone, in lists, or with a time."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from sirneo.basics.arrays import Nodes
from sirneo.errors import InputError
from sirneo.values.network import Network


def require_network(network: object) -> None:
    if not isinstance(network, Network):
        raise InputError(
            f"Expected a sirneo.Network, not {type(network).__name__}. "
            "Make one with Network.from_networkx, from_file, from_frame, from_scipy or from_neo4j."
        )


def _as_list(network: Network, nodes: Any, role: str) -> list[Any]:
    if nodes is None:
        return []
    alone = isinstance(nodes, str) or not isinstance(nodes, Iterable)
    items = [nodes] if alone or network.find(nodes) is not None else list(nodes)
    # Python would take True for the id 1, and a mapping for its keys.
    flagged = any(isinstance(item, bool | np.bool_) for item in items)
    if flagged or isinstance(nodes, dict):
        raise InputError(f"Give each {role} by its id, in a list: not as a mask or a mapping.")
    return items


def node_set(network: Network, nodes: Iterable[Hashable] | None, role: str) -> Nodes:
    """The sorted positions of some nodes."""
    return np.unique(network.locate(_as_list(network, nodes, role), role))


def timed_node(network: Network, item: Any, role: str) -> tuple[int, Any]:
    """The position and time in an id, an `id@time` text or a pair. A whole id comes first."""
    node, time = item, None
    if network.find(item) is None:
        if isinstance(item, tuple) and len(item) == 2 and network.find(item[0]) is not None:
            node, time = item
        elif isinstance(item, str):
            node, time = split_time(item)
    return int(network.locate([node], role)[0]), time


def split_time(text: str) -> tuple[str, str | None]:
    """Split `id@time` where what follows the last @ starts as a number or a date does."""
    node, at, time = text.rpartition("@")
    return (node, time) if at and node and time.lstrip("-")[:1].isdigit() else (text, None)


def timed_nodes(network: Network, nodes: Any, role: str) -> list[tuple[int, Any]]:
    """Positions, each with its time or None."""
    if isinstance(nodes, Mapping):
        return list(zip(network.locate(nodes, role).tolist(), nodes.values(), strict=True))
    return [timed_node(network, item, role) for item in _as_list(network, nodes, role)]
