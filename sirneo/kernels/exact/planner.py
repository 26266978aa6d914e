"""Exact risk."""

from sirneo.arrays import Nodes
from sirneo.budget import Budget
from sirneo.kernels.exact.evidence import joint
from sirneo.kernels.exact.solution import Solution
from sirneo.kernels.graph import Graph

__all__ = ["Solution", "solve"]


def solve(graph: Graph, cases: Nodes, budget: Budget) -> Solution:
    return joint(graph, cases, cases[:0], cases[:0], budget)
