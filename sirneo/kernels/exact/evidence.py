"""Risk jointly with test results, by subsets."""

import numpy as np

from sirneo.basics.arrays import Nodes
from sirneo.kernels.exact import sizes, subsets
from sirneo.kernels.exact.rooted import arcs_out, certain_nodes, rooted, with_arcs
from sirneo.kernels.exact.solution import Solution, unrooted
from sirneo.kernels.graph import Graph
from sirneo.running import feedback
from sirneo.running.budget import Budget

_HOPELESS_SIZE = 64


def joint(graph: Graph, cases: Nodes, positive: Nodes, negative: Nodes, budget: Budget) -> Solution:
    """The chance of each node's infection, and of each size, together with the evidence.

    The evidence is that every `positive` node is infected and no `negative` one. The sizes sum
    to its probability.
    """
    nodes = len(graph.indptr) - 1
    spared = np.zeros(nodes, np.bool_)
    spared[negative] = True
    certain = certain_nodes(graph, cases)
    impossible = Solution(np.zeros(nodes), np.zeros(nodes + 1))
    if spared[certain].any() or spared[positive].any():
        return impossible
    # A negative node passes nothing on, and only weighs on those who could have infected it.
    rest = with_arcs(graph, ~spared[graph.head]) if len(negative) else graph
    part = rooted(rest, certain, _HOPELESS_SIZE)
    size = part.piece.size
    if size < _HOPELESS_SIZE and not np.isin(positive, np.append(certain, part.members)).all():
        return impossible
    seconds = float(subsets.seconds(size))
    reach = f"{size} or more" if size == _HOPELESS_SIZE else size
    what = f"Exact risk given test results, with {reach} nodes at risk,"
    budget.require(seconds, float(subsets.memory(size)), what, "monte-carlo")

    def sparing(senders: Nodes) -> float:
        arcs = arcs_out(graph, senders)
        return float((1 - graph.p[arcs[spared[graph.head[arcs]]]]).prod())

    with feedback.progress("Solving exactly", seconds) as advance:
        chances = subsets.outbreaks(part.piece, advance)
    chances *= sparing(certain)
    for bit, needed in enumerate(np.isin(part.members, positive)):
        halves = chances.reshape(-1, 2, 1 << bit)
        halves[:, 0] *= not needed
        halves[:, 1] *= sparing(part.members[bit : bit + 1])
    risk = np.append(min(chances.sum(), 1), subsets.member_risks(chances))
    return unrooted(graph, part, risk, sizes.from_outbreaks(chances, [sizes.ONE_NODE] * size))
