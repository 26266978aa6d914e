"""Exact reliability: the chance that one node reaches all of some others."""

from collections.abc import Iterator

import numpy as np

from sirneo.basics.arrays import Flags, Nodes
from sirneo.kernels.exact import batches, frontier
from sirneo.kernels.exact.frontier_plan import Sweep, design
from sirneo.kernels.exact.pieces import Pieces, mark_up
from sirneo.kernels.exact.plans import Engine, Plan, admitted, plan
from sirneo.kernels.exact.rooted import Rooted, nearest
from sirneo.kernels.graph import Graph
from sirneo.running import feedback
from sirneo.running.budget import Budget


def routes(graph: Graph, terminals: Nodes) -> Nodes | None:
    """The nodes on shortest paths from the first terminal to the others; None if one has none."""
    found, parent = nearest(graph, terminals[:1])
    if (parent[terminals] < 0).any():
        return None
    on_route = np.zeros(len(parent), np.bool_)
    on_route[terminals] = True
    mark_up(parent[found], np.arange(len(found) + 1), found, on_route)
    return found[on_route[found]]


def requirements(part: Rooted, pieces: Pieces, terminals: Nodes) -> tuple[Flags, Flags]:
    """The nodes that must be reached, and the pieces that hold any."""
    required = pieces.on_the_way(np.append(True, np.isin(part.members, terminals)))
    wanted = np.zeros(len(pieces.roots), np.bool_)
    wanted[pieces.places()[0][1:][required[1:]]] = True
    return required, wanted


def connection(graph: Graph, terminals: Nodes, budget: Budget) -> float:
    """The product, over the pieces on the way, of the chance of crossing each."""
    if (on_route := routes(graph, terminals)) is None:
        return 0.0

    def planner(part: Rooted, pieces: Pieces) -> Plan:
        # A part that stops short of a terminal must still be crossed where the way there leads.
        inside = np.isin(terminals, np.append(part.certain, part.members)).all()
        required, wanted = requirements(part, pieces, terminals if inside else on_route)

        def rivals(index: int, patience: float) -> Iterator[Engine | None]:
            needed = required[pieces.nodes(index)]
            # One node's risk is cheaper than a coloured sweep.
            guessed = None if needed.sum() == 1 else np.append(False, ~needed)
            yield design(pieces.piece(index), budget, guessed, patience)

        return plan(pieces, wanted, rivals, budget)

    part, chosen = admitted(graph, terminals[:1], planner, budget, "Exact reliability")
    pieces = chosen.pieces
    required, _ = requirements(part, pieces, terminals)
    with feedback.progress("Solving exactly", chosen.cost.seconds) as advance:
        chance = batches.solve(
            pieces, chosen.by_subsets, required, np.zeros(len(required)), advance
        )
        for index, sweep in chosen.engines.items():
            assert isinstance(sweep, Sweep)
            if sweep.coloured:
                chance *= frontier.success(sweep, budget, advance)
            else:
                chance *= frontier.risks(sweep, budget, advance)[required[pieces.nodes(index)]][0]
    return min(float(chance), 1.0)
