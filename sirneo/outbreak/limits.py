"""Who is immune, who is isolated and when, and how p changes with time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sirneo.basics.arrays import Nodes
from sirneo.errors import InputError
from sirneo.kernels.process import NEVER, Limits
from sirneo.outbreak.course import non_negative, split_pairs
from sirneo.outbreak.naming import node_set, timed_nodes
from sirneo.outbreak.starts import node_steps
from sirneo.outbreak.timescale import Timescale
from sirneo.values.attributes import flags
from sirneo.values.network import Network


def immune_nodes(network: Network, named: Any, notices: list[str]) -> Nodes:
    immune = node_set(network, named, "immune node")
    if "immune" in network.attributes:
        notices.append("Using the node attribute 'immune'.")
        immune = np.union1d(immune, np.flatnonzero(flags(network, "immune")).astype(np.int32))
    return immune


def build_limits(
    network: Network, options: Mapping[str, Any], scale: Timescale, first: int, until: int
) -> Limits:
    limits = Limits.none(network.nodes, until)
    pairs = timed_nodes(network, options.get("isolate"), "isolated node")
    np.minimum.at(limits.isolated_from, *node_steps(network, pairs, scale, first, "isolating"))
    if options.get("schedule") is None:
        return limits
    changes = sorted(
        (scale.moment(time, "A time in --schedule"), non_negative(factor, "A factor in --schedule"))
        for time, factor in split_pairs(options.get("schedule"), "--schedule", "10:0.5,20:1")
    )
    steps, factors = zip(*changes, strict=True)
    if len(set(steps)) < len(steps):
        raise InputError("--schedule gives two factors for one step.")
    return limits._replace(
        scale_from=np.array([-NEVER, *steps, NEVER]), scale=np.array([1.0, *factors])
    )
