"""How soon each node could be infected, at best."""

import numpy as np

from sirneo.basics.arrays import Array, Flags, Ints
from sirneo.kernels.jit.compiling import hot_kernel
from sirneo.kernels.posterior.queue import EVENT, drop_first, push
from sirneo.kernels.posterior.records import NEVER, NOBODY, Layout, wide


def earliest(
    layout: Layout, usable: Flags, blocked: Flags, *, hops: bool = False
) -> tuple[Ints, Ints]:
    """The first step in which a contact can infect each node, or NEVER, and whose contact it is.

    Only `usable` kinds transmit, nobody recovers, and `blocked` nodes are never infected. With
    `hops`, time is ignored, and the answer is the least number of infections that must come first.
    """
    nodes, stays = len(layout.nodes), layout.stays
    place = layout.kinds["place"][layout.cell_kinds[stays["cell"] + stays["first"]]].astype(
        np.int64
    )
    bounds = np.searchsorted(place, np.arange(place.max(initial=-1) + 2))
    steps = np.full(nodes + len(bounds), NEVER)
    steps[: nodes - 1][blocked] = -1
    parents = np.full(len(steps), NOBODY)
    rows = np.flatnonzero((layout.links["other"] == nodes - 1) & usable[layout.links["inward"]])
    owners = np.searchsorted(layout.nodes["points"], rows, "right") - 1
    np.minimum.at(steps, owners, 0 if hops else layout.links["first"][rows])
    queue = np.empty(len(steps) + len(layout.links) + 2 * len(stays) + 2, EVENT)
    _search(layout, usable, place, bounds, hops, steps, parents, queue, np.zeros(2, np.int64))
    return np.where(blocked, NEVER, steps[: nodes - 1]), parents[: nodes - 1]


@hot_kernel
def _search(
    layout: Layout,
    usable: Flags,
    place: Ints,
    bounds: Ints,
    hops: bool,
    steps: Ints,
    parents: Ints,
    queue: Array,
    count: Ints,
) -> None:
    """Dijkstra's method. Places come after the nodes, and are never left."""
    nodes = len(layout.nodes)
    for index in range(nodes):
        if 0 <= steps[index] < NEVER:
            push(queue, count, (steps[index], 0.0), index, (0, 0, 0, 0), 0)
    while count[0]:
        index, step = wide(queue[1].node), queue[1].step
        drop_first(queue, count)
        if step > steps[index]:
            continue
        if index < nodes:
            node, following = layout.nodes[index], layout.nodes[index + 1]
            links, source = following.points - node.points, index
            low, high = 0, links + following.stays - node.stays
            step += 1 if hops else 1 + node.latency
        else:
            node, links, source = layout.nodes[0], 0, parents[index]
            low, high = bounds[index - nodes], bounds[index - nodes + 1]
        for row in range(low, high):
            if row < links:
                link = layout.links[node.points + row]
                other, first, last = wide(link.other), link.first, link.last
                if not usable[link.outward]:
                    continue
            else:
                own = row if index >= nodes else layout.own_stays[node.stays + row - links]
                stay = layout.stays[own]
                other = wide(stay.node) if index >= nodes else nodes + place[own]
                first, last = stay.first, stay.last
            reached = step if hops else max(step, first)
            if reached < steps[other] and (hops or reached <= last):
                steps[other], parents[other] = reached, source
                push(queue, count, (reached, 0.0), other, (0, 0, 0, 0), 0)
