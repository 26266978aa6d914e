"""Partitions of the nodes, by an attribute or by the links."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Ints
from sirneo.errors import InputError
from sirneo.kernels.sis.model import Groups, Model
from sirneo.values.attributes import labels
from sirneo.values.network import Network


class Partition(NamedTuple):
    names: list[str]
    groups: Groups


def _by_degree(network: Network, model: Model) -> tuple[list[str], Ints]:
    sends = np.diff(model.links.indptr)
    receives = np.bincount(model.links.indices, minlength=network.nodes)
    degrees, member = np.unique(receives + 1j * sends, return_inverse=True)
    pattern = "in {0.real:.0f}, out {0.imag:.0f}" if model.directed else "degree {0.real:.0f}"
    return [pattern.format(degree) for degree in degrees], member


def _by_community(network: Network, model: Model) -> tuple[list[str], Ints]:
    import networkx as nx

    graph = nx.from_scipy_sparse_array(model.links + model.links.T)
    found = nx.community.louvain_communities(graph, seed=0)
    member = np.empty(network.nodes, dtype=np.int64)
    for number, nodes in enumerate(sorted(found, key=lambda nodes: (-len(nodes), min(nodes)))):
        member[list(nodes)] = number
    return [f"community {number + 1}" for number in range(len(found))], member


def _by_attribute(network: Network, name: str) -> tuple[list[str], Ints]:
    texts = labels(network, name)
    positions = {text: position for position, text in enumerate(sorted(set(texts)))}
    return list(positions), np.array([positions[text] for text in texts])


_RULES: dict[str, Callable[[Network, Model], tuple[list[str], Ints]]] = {
    "degree": _by_degree,
    "communities": _by_community,
    "one": lambda network, _: (["all"], np.zeros(network.nodes, dtype=np.int64)),
    "nodes": lambda network, _: (list(map(str, network.ids)), np.arange(network.nodes)),
}


def partitioned(network: Network, model: Model, name: str, notices: list[str]) -> Partition:
    """Split by the node attribute `name` if there is one, else by the rule of that name."""
    if not isinstance(name, str) or name not in (*network.attributes, *_RULES):
        known = ", ".join(map(repr, network.attributes)) or "none; add some with --nodes"
        raise InputError(
            f"--partition is {name!r}; it must be {', '.join(_RULES)}, or a node attribute "
            f"(the nodes have {known})."
        )
    if name in network.attributes:
        if name in _RULES:
            notices.append(f"--partition {name} is taken as the node attribute of that name.")
        names, member = _by_attribute(network, name)
    else:
        names, member = _RULES[name](network, model)
    return Partition(names, Groups.of(member))
