"""Chooses an engine for each piece, and adds up what they will take."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Ints, Nodes
from sirneo.basics.wording import count
from sirneo.kernels.exact import batches, subsets
from sirneo.kernels.exact.blocks import BlockTree
from sirneo.kernels.exact.cost import Cost
from sirneo.kernels.exact.frontier_plan import PATIENCE, Sweep
from sirneo.kernels.exact.pieces import Pieces, split
from sirneo.kernels.exact.rooted import Rooted, certain_nodes, nearest, rooted
from sirneo.kernels.graph import Graph
from sirneo.running.budget import Budget

# Planning and starting another engine takes about this long, so smaller pieces go to subsets.
SETUP_SECONDS = 1e-3
_ARC_SECONDS = 1e-7
_ARC_BYTES = 120
_FIRST_PROBE_ARCS = 50_000
# A part's order may be worse than the whole's, so only a part that is far too dear decides.
_HOPELESS = 100
_MOST_PLANNED_IN_VAIN = 500

Engine = Sweep | BlockTree
# The other engines for a piece, given its index and the seconds to spend on finding an order.
Rivals = Callable[[int, float], Iterator[Engine | None]]


class Plan(NamedTuple):
    """The pieces in `by_subsets` go to subsets, and those in `engines` to the engine given."""

    pieces: Pieces
    by_subsets: Ints
    engines: dict[int, Engine]
    cost: Cost
    # Whether planning stopped early, as the budget was already spent.
    partial: bool


Planner = Callable[[Rooted, Pieces], Plan]


def plan(pieces: Pieces, wanted: Flags, rivals: Rivals, budget: Budget) -> Plan:
    """Give each wanted piece to subsets, or to the cheapest of its `rivals`."""
    sizes = pieces.sizes * wanted
    seconds, memory = batches.seconds(sizes), subsets.memory(sizes)
    large = np.flatnonzero((seconds > SETUP_SECONDS) | (memory > budget.bytes / 2) & (sizes > 4))
    large = large[np.argsort(-sizes[large], kind="stable")]
    by_subsets = wanted.copy()
    unsettled = np.zeros(len(sizes), np.bool_)
    unsettled[large] = True
    total = _ARC_SECONDS * len(pieces.tail) + seconds[~unsettled].sum() + SETUP_SECONDS * len(large)
    held, peak = _ARC_BYTES * len(pieces.tail), memory[~unsettled].max(initial=0)
    engines: dict[int, Engine] = {}
    partial = False
    for planned, index in enumerate(large.tolist()):
        spent = not budget.admits(total, held + peak)
        if partial := total > _HOPELESS * budget.seconds or (
            spent and planned >= _MOST_PLANNED_IN_VAIN
        ):
            break
        best = Cost(seconds[index], memory[index])
        for rival in rivals(index, patience(planned)):
            if rival is not None and _rank(rival.cost, budget) < _rank(best, budget):
                engines[index], best, by_subsets[index] = rival, rival.cost, False
            if best.seconds < SETUP_SECONDS + 5e-6 * sizes[index] and budget.admits(*best):
                break
        total, peak = total + best.seconds, max(peak, best.bytes)
    return Plan(pieces, np.flatnonzero(by_subsets), engines, Cost(total, held + peak), partial)


def patience(rank: int) -> float:
    """A share of time for the search for an order, so that all the pieces' shares stay short."""
    return PATIENCE / (rank + 1) ** 2


def _rank(cost: Cost, budget: Budget) -> tuple[bool, float]:
    return not budget.admits(*cost), cost.seconds


def admitted(
    graph: Graph, cases: Nodes, planner: Planner, budget: Budget, what: str
) -> tuple[Rooted, Plan]:
    """A plan within the budget, or a refusal.

    More arcs only make pieces larger. So growing parts around the cases are planned first, and a
    hopeless network is refused without a look at most of it.
    """
    certain, nodes = certain_nodes(graph, cases), len(graph.indptr) - 1
    limit = max(_FIRST_PROBE_ARCS * nodes // max(len(graph.head), 1), 64)
    while True:
        probing = limit < nodes // 3
        reach = limit if probing else None
        _require_room(graph, certain, reach, budget, what)
        part = rooted(graph, certain, reach)
        chosen = planner(part, split(part.piece))
        whole = not probing or part.piece.size < limit
        if whole or chosen.cost.seconds > _HOPELESS * budget.seconds:
            budget.require(*chosen.cost, _subject(what, chosen, whole), "monte-carlo")
            return part, chosen
        limit *= 8


def _require_room(
    graph: Graph, certain: Nodes, limit: int | None, budget: Budget, what: str
) -> None:
    """Planning itself takes time and memory for every arc within reach."""
    if not budget.admits(_ARC_SECONDS * len(graph.head), _ARC_BYTES * len(graph.head)):
        found, _ = nearest(graph, certain, limit)
        arcs = int(np.diff(graph.indptr)[found].sum())
        subject = f"Just planning {what.lower()} for {count(len(found), 'node')}"
        budget.require(_ARC_SECONDS * arcs, _ARC_BYTES * arcs, subject, "monte-carlo")


def _subject(what: str, chosen: Plan, whole: bool) -> str:
    sizes = chosen.pieces.sizes[list(chosen.engines)]
    largest = int(np.append(sizes, chosen.pieces.sizes[chosen.by_subsets]).max(initial=0))
    scope = "this network" if whole and not chosen.partial else "just a part of this network"
    return f"{what} on {scope}, with {count(largest, 'node')} in its largest piece,"
