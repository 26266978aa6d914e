"""Risk jointly with test results."""

from collections import defaultdict

import numpy as np

from sirneo.arrays import Nodes
from sirneo.budget import Budget
from sirneo.kernels.exact.solution import Solution
from sirneo.kernels.graph import Graph


def joint(graph: Graph, cases: Nodes, positive: Nodes, negative: Nodes, budget: Budget) -> Solution:
    """P(v infected and the evidence) for each node v, and likewise for each size."""
    nodes = len(graph.indptr) - 1
    budget.require(3.0 ** min(nodes, 100) * 1e-6, 0, "Exact risk", "monte-carlo")
    risk, sizes = np.zeros(nodes), np.zeros(nodes + 1)
    start = frozenset(cases.tolist())
    states = {(start, start): 1.0}
    while states:
        after: dict[tuple[frozenset[int], frozenset[int]], float] = defaultdict(float)
        for (ill, active), chance in states.items():
            if not active:
                if ill >= set(positive.tolist()) and not ill & set(negative.tolist()):
                    risk[list(ill)] += chance
                    sizes[len(ill)] += chance
                continue
            node = min(active)
            branches = [(frozenset[int](), chance)]
            for arc in range(graph.indptr[node], graph.indptr[node + 1]):
                if (head := int(graph.head[arc])) not in ill:
                    p = graph.p[arc]
                    branches = [b for s, w in branches for b in ((s, w * (1 - p)), (s | {head}, w * p))]
            for new, weight in branches:
                after[ill | new, active - {node} | new] += weight
        states = after
    return Solution(risk, sizes)
