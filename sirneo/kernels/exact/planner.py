"""Exact risk: prune, merge the cases, split, and solve each piece by its cheapest engine."""

from collections.abc import Iterator

import numpy as np

from sirneo.basics.arrays import Floats, Nodes
from sirneo.kernels.exact import batches, blocks, frontier, sizes, subsets
from sirneo.kernels.exact.frontier_plan import Sweep, design
from sirneo.kernels.exact.pieces import Pieces
from sirneo.kernels.exact.plans import Engine, Plan, admitted, plan
from sirneo.kernels.exact.rooted import Rooted
from sirneo.kernels.exact.solution import Solution, unrooted
from sirneo.kernels.graph import Graph
from sirneo.running import feedback
from sirneo.running.budget import Budget
from sirneo.running.feedback import Advance

__all__ = ["Solution", "solve"]


def solve(graph: Graph, cases: Nodes, budget: Budget) -> Solution:
    """Every node's risk, and the size distribution if that is affordable.

    Raises OutOfReachError before the work starts if it would break the budget.
    """

    def planner(part: Rooted, pieces: Pieces) -> Plan:
        def rivals(index: int, patience: float) -> Iterator[Engine | None]:
            yield blocks.block_tree(pieces.piece(index))
            yield design(pieces.piece(index), budget, None, patience)

        return plan(pieces, np.ones(len(pieces.roots), np.bool_), rivals, budget)

    part, chosen = admitted(graph, cases, planner, budget, "Exact risk")
    counting = sizes.affordable(chosen, budget)
    risk, distribution = np.zeros(part.piece.size + 1), None
    seconds = chosen.cost.seconds + (counting.seconds if counting else 0)
    with feedback.progress("Solving exactly", seconds) as advance:
        for index, engine in chosen.engines.items():
            risk[chosen.pieces.nodes(index)] = (
                frontier.risks(engine, budget, advance)
                if isinstance(engine, Sweep)
                else blocks.risks(engine, advance)
            )
        if counting is None:
            batches.solve(chosen.pieces, chosen.by_subsets, risk < 0, risk, advance)
        else:
            distribution = _count(chosen, counting, risk, budget, advance)
    return unrooted(graph, part, chosen.pieces.unconditional(risk), distribution)


def _count(
    chosen: Plan, counting: sizes.Counting, risk: Floats, budget: Budget, advance: Advance
) -> Floats:
    """The distribution of the number of members infected. Subsets fill in `risk` on the way."""
    pieces = chosen.pieces
    below = [np.ones(1)] + [sizes.ONE_NODE] * len(pieces.members)
    for index in reversed(range(len(pieces.roots))):
        members = pieces.nodes(index)
        hanging = [below[member] for member in members]
        if index in counting.sweeps:
            own = sizes.from_sweep(counting.sweeps[index], hanging, budget, advance)
        else:
            chances = subsets.outbreaks(pieces.piece(index), advance)
            risk[members] = subsets.member_risks(chances)
            own = sizes.from_outbreaks(chances, hanging)
        for member in members:
            below[member] = sizes.ONE_NODE
        below[pieces.roots[index]] = np.convolve(below[pieces.roots[index]], own)
    return below[0]
