"""What can be proved of any process: whom it can reach, and how likely it is to at most."""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints, Nodes
from sirneo.kernels.approximate.paths import reachable, static_chains, timed_chains
from sirneo.kernels.graph import Graph, hazard, tails
from sirneo.kernels.process import NEVER, NOBODY, Process


def _entries(process: Process) -> tuple[Nodes, Ints, Ints, Floats]:
    """The ways in: a node, the first and last step in which it can be infected so, and a chance."""
    node, step, certain, cumulative = process.starts
    chance = np.append(np.ones(certain), np.diff(cumulative, prepend=0.0))
    kept = node != NOBODY
    return node[kept], step[kept], step[kept], chance[kept]


def exposed_nodes(process: Process) -> Flags:
    """The nodes with a way in, or with a contact that leads to them."""
    exposed = np.zeros(process.nodes, dtype=bool)
    exposed[process.arcs.head] = exposed[_entries(process)[0]] = True
    return exposed


class Bounds(NamedTuple):
    """Only the `reachable` can be infected. A node's risk is at most its `risk`, but for a
    remainder that is not told apart by node: an expected `further` infections in all."""

    reachable: Flags
    risk: Floats
    further: float = 0.0


def risk_bounds(process: Process, slack: float) -> Bounds:
    """`slack` is a remainder that is small enough."""
    arcs, course, entries = process.arcs, process.course, _entries(process)
    peak = float(course.stage_infectivity.max()) if len(course.stage_infectivity) else 1.0
    if process.timed:
        # After a drawn latency, it is not known from when a node may recover.
        decay = hazard(course.recovery) * (len(course.latency_table) == 1)
        timing = course.latency, course.longest_latency + course.longest_duration, decay
        chance = -np.expm1(-arcs.hazard(peak))
        risk = timed_chains((arcs.indptr, arcs.head, arcs.step, chance), timing, entries)
        return Bounds(risk > 0, risk)
    entry = np.bincount(entries[0], entries[3], process.nodes).astype(np.float64)
    steps = process.limits.until + 1 - int(entries[1].min(initial=process.limits.until))
    graph = process.folded() if process.is_timeless else _ever_open(process, peak, steps)
    hops = steps // (1 + int(course.latency.min()))
    within = reachable(graph.indptr, graph.head, entry > 0, hops)
    risk, further = static_chains(graph, entry, slack)
    return Bounds(within, risk * within, further)


def _ever_open(process: Process, peak: float, steps: int) -> Graph:
    """The chance is concave in the time for which a node transmits, so its mean gives a bound."""
    course = process.course
    graph = process.step_graph(peak * float(process.limits.scale.max()))
    with np.errstate(divide="ignore"):
        lasting = np.minimum(course.longest_duration, 1 / course.recovery)
    lasting = np.full(process.nodes, steps) if process.reinfection else np.minimum(lasting, steps)
    exposure = np.where(lasting < NEVER // 2, lasting, np.inf)[tails(graph.indptr)]
    return graph._replace(p=-np.expm1(-hazard(graph.p, exposure)))


def largest_outbreak(process: Process, weights: Floats) -> float:
    """The most that the infected can weigh. A drawn first case reaches one component."""
    if len(process.starts.cumulative) < 2:
        return float(weights.sum())
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    arcs, nodes = process.arcs, process.nodes
    links = csr_array((np.ones(len(arcs.head)), arcs.head.copy(), arcs.indptr.copy()), (nodes,) * 2)
    component = connected_components(links, directed=False)[1]
    by_component = np.bincount(component, weights)
    entered = np.isin(np.arange(len(by_component)), component[process.cases[process.cases >= 0]])
    return float(by_component[entered].sum() + by_component[~entered].max(initial=0))
