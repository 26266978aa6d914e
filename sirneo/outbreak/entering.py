"""When each node is there, and the ways in that follow from it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sirneo.basics.arrays import Ints
from sirneo.kernels.posterior.model import Initial, Outside
from sirneo.kernels.process import NEVER
from sirneo.options.outbreak import names_attribute
from sirneo.outbreak.chances import Chances
from sirneo.outbreak.course import by_node, chance
from sirneo.outbreak.meeting import lasting_steps
from sirneo.outbreak.timescale import Timescale
from sirneo.values.network import Network


class Presence(NamedTuple):
    """By node: from its first admission to the end of its last stay, or else from the start on."""

    first: Ints
    last: Ints

    @classmethod
    def of(cls, network: Network, scale: Timescale, start: int) -> "Presence":
        first, last = np.full(network.nodes, start), np.full(network.nodes, NEVER)
        if (stays := network.stays) is not None:
            steps = lasting_steps(scale, stays.start, stays.end)
            first[stays.node], last[stays.node] = NEVER, -NEVER
            # One who comes after an end that lies within a step has not entered in that step.
            late = (stays.start > scale.end) & (scale.times(steps[0]) <= scale.end)
            np.minimum.at(first, stays.node, steps[0] + late)
            np.maximum.at(last, stays.node, steps[1])
        # Those who had left before the start never enter.
        return cls(np.where(last < start, NEVER, np.maximum(first, start)), last)


def build_initial(
    network: Network, given: Any, presence: Presence, chances: Chances, notices: list[str]
) -> Initial | None:
    if given is None:
        return None
    if isinstance(given, Mapping) or names_attribute(given):
        factor = by_node(network, "initial", given, chance, 0.0, notices)
        return Initial(chances.certain(), presence.first, factor)
    return Initial(chances.add("initial", given), presence.first)


def build_outside(
    given: Any, presence: Presence, scale: Timescale, chances: Chances
) -> Outside | None:
    if given is None:
        return None
    if not scale.stepped:
        scale.require_steps("--outside")
    return Outside(chances.add("outside", given), *presence)
