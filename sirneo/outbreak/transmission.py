"""Each contact's probability, from the network and the request."""

from numbers import Real

import numpy as np

from sirneo.basics.arrays import Floats
from sirneo.errors import InputError
from sirneo.kernels.graph import Graph, both_ways, exposed, merged_graph
from sirneo.values.network import Network


def probability(value: object, option: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{option} is {value!r}; a probability must be between 0 and 1.")
    return float(value)


def contact_p(network: Network, p: float | None, notices: list[str]) -> Floats:
    """The probability for one unit of exposure, per contact."""
    if p is not None:
        if network.p is not None:
            notices.append(f"--p {p} overrides the contacts' own probabilities.")
        return np.full(network.contacts, probability(p, "--p"))
    if network.p is None:
        raise InputError(
            "No probability of transmission: give --p, or contacts with a column named p."
        )
    return network.p


def open_graph(network: Network, p: float | None, notices: list[str]) -> Graph:
    """The arcs of a static network, each open with the chance of one step's transmission."""
    return folded_graph(network, contact_p(network, p, notices))


def folded_graph(network: Network, chance: Floats) -> Graph:
    """The arcs of a canonical static network, with weights and repeats folded into the chances."""
    if network.weight is not None:
        chance = exposed(chance, network.weight)
    graph = merged_graph(network.nodes, network.source, network.target, chance)
    return graph if network.directed else both_ways(graph)
