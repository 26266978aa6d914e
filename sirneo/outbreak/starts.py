"""Who brings the infection in, and when."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sirneo.basics.arrays import Floats, Ints, Nodes
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.kernels.process import NEVER, NOBODY, Starts
from sirneo.outbreak.course import non_negative
from sirneo.outbreak.naming import timed_node, timed_nodes
from sirneo.outbreak.timescale import Timescale
from sirneo.values.attributes import flags, numbers
from sirneo.values.network import Network

ANYONE = "any"
UNTIMED = -NEVER


def node_steps(
    network: Network, pairs: list[tuple[int, Any]], scale: Timescale, default: int, role: str
) -> tuple[Nodes, Ints]:
    steps = [
        default if time is None else scale.moment(time, f"The time of {role} {network.ids[node]!r}")
        for node, time in pairs
    ]
    return np.array([node for node, _ in pairs], np.int32), np.array(steps, np.int64)


def _weights(network: Network, name: str) -> Floats:
    """An attribute of numbers, or of true and false."""
    try:
        return flags(network, name).astype(np.float64)
    except InputError:
        return numbers(network, name, default=0, most=1e100)


def _draws(
    network: Network, given: Any, scale: Timescale, first: int, role: str
) -> tuple[Nodes, Ints, Floats]:
    """Nodes, steps and weights: anyone, in proportion to an attribute, or as listed."""
    if isinstance(given, str) and (given == ANYONE or given in network.attributes):
        weight = np.ones(network.nodes) if given == ANYONE else _weights(network, given)
        return np.arange(network.nodes, dtype=np.int32), np.full(network.nodes, first), weight
    if isinstance(given, Mapping):
        pairs = [timed_node(network, item, role) for item in given]
        weight = np.array([non_negative(w, f"The weight of {n!r}") for n, w in given.items()])
    else:
        pairs = timed_nodes(network, given, role)
        weight = np.ones(len(pairs))
    return *node_steps(network, pairs, scale, first, role), weight


def build_starts(
    network: Network,
    cases: Any,
    random_case: Any,
    immune: Nodes,
    scale: Timescale,
    span: tuple[int, int],
    notices: list[str],
    *,
    entries: Ints | None = None,
    optional: bool = False,
) -> Starts:
    """`span` is the step of cases that have no time of their own, and the last step that counts.

    A drawn case without a time arrives at its node's step in `entries`, where those are given.
    """
    first, until = span
    node, step = node_steps(network, timed_nodes(network, cases, "case"), scale, first, "case")
    if len(both := np.intersect1d(node, immune)):
        raise InputError(f"The node {network.ids[both[0]]!r} is both a case and immune.")
    required = random_case is None and not optional
    if not len(node) and required:
        raise InputError(
            "No cases: name them with --cases A,B, draw one with --random-case any, or let them "
            "arise with --initial or --outside."
        )
    if late := int((step > until).sum()):
        if late == len(node) and required:
            raise InputError("No cases: all of them are introduced after --until.")
        notices.append(f"Left out {count(late, 'case')} introduced after --until.")
    node, step = np.unique(np.stack([node, step])[:, step <= until], axis=1)
    certain, cumulative = len(node), np.empty(0)
    if random_case is not None:
        drawn, drawn_step, weight = _draws(network, random_case, scale, UNTIMED, "candidate")
        untimed = drawn_step == UNTIMED
        drawn_step[untimed] = first if entries is None else entries[drawn[untimed]]
        if not weight.any():
            raise InputError("No node has a chance of being the first case.")
        rows = np.lexsort((weight, drawn_step, drawn))
        rows = rows[weight[rows] > 0]
        node = np.append(node, np.where(drawn_step[rows] > until, NOBODY, drawn[rows]))
        step, cumulative = np.append(step, drawn_step[rows]), np.cumsum(weight[rows])
        cumulative /= cumulative[-1]
    return Starts(node.astype(np.int32), step.astype(np.int64), certain, cumulative)
