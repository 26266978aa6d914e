"""The distribution of the outbreak's size.

Distributions are polynomials, held as their coefficients. A node's is that of the number infected
in the pieces that hang from it, itself included, given that it is infected. Pieces are folded into
their roots from the last to the first.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats, Ints, Nodes
from sirneo.kernels.exact import frontier, subsets
from sirneo.kernels.exact.cost import Cost, power
from sirneo.kernels.exact.frontier_plan import Sweep, design
from sirneo.kernels.exact.plans import Plan
from sirneo.kernels.jit.compiling import hot_kernel
from sirneo.running.budget import Budget
from sirneo.running.feedback import Advance

ONE_NODE = np.array([0.0, 1.0])

_ALWAYS_SECONDS = 0.25
_BUDGET_SHARE = 1 / 500
_SEARCH_SECONDS = 1e-3
_NODE_SECONDS = 3e-5
_TERM_SECONDS = 6e-10


class Counting(NamedTuple):
    """The pieces in `sweeps` are counted by a coloured sweep, and the others by subsets."""

    sweeps: dict[int, Sweep]
    seconds: float


def affordable(plan: Plan, budget: Budget) -> Counting | None:
    """How to count, unless that would much slow the answer or break the budget."""
    allowed = max(_ALWAYS_SECONDS, plan.cost.seconds, _BUDGET_SHARE * budget.seconds)
    allowed = min(allowed, budget.seconds - plan.cost.seconds)
    pieces = plan.pieces
    nodes = len(pieces.members)
    seconds = _NODE_SECONDS * nodes + _TERM_SECONDS * nodes**2
    below, sweeps = np.ones(nodes + 1, np.int64), {}
    for index in reversed(range(len(pieces.roots))):
        if seconds >= allowed:
            return None
        lengths = below[pieces.nodes(index)]
        below[pieces.roots[index]] += lengths.sum()
        if len(lengths) == 1:
            continue
        cost = _folding_cost(lengths)
        if index in plan.engines:
            seconds += _SEARCH_SECONDS
            cost = cost._replace(seconds=cost.seconds + float(subsets.seconds(len(lengths))))
            everyone = np.ones(len(lengths) + 1, np.bool_)
            sweep = design(pieces.piece(index), budget, everyone, _SEARCH_SECONDS)
            if sweep is not None and (rival := _sweeping_cost(sweep, lengths)) < cost:
                sweeps[index], cost = sweep, rival
        seconds += cost.seconds
        if plan.cost.bytes + cost.bytes > budget.bytes:
            return None
    return Counting(sweeps, seconds) if seconds < allowed else None


def _folding_cost(lengths: Ints) -> Cost:
    lengths = np.sort(lengths)
    cells = power(2, np.arange(len(lengths))[::-1]) * (np.cumsum(lengths) + 1)
    terms = (cells - power(2, np.arange(len(lengths))[::-1]) * lengths) @ (lengths + 1)
    return Cost(5 * _TERM_SECONDS * float(terms), 24 * cells.max())


def _sweeping_cost(sweep: Sweep, lengths: Ints) -> Cost:
    one, other = sweep.ends.T
    added = np.where(one == other, lengths[one - 1], 0)
    cells = sweep.states * (np.cumsum(added) + 1)
    terms = (cells - sweep.states * added) @ (added + 2)
    seconds = sweep.cost.seconds + _TERM_SECONDS * terms + _NODE_SECONDS * len(added) / 3
    return Cost(seconds, sweep.cost.bytes + 24 * cells.max())


def from_outbreaks(chances: Floats, below: Sequence[Floats]) -> Floats:
    """The distribution for a piece, from the chance of each set of its members."""
    # Members with short polynomials go first, while there are still many sets.
    order = sorted(range(len(below)), key=lambda member: len(below[member]))
    table = chances.reshape((2,) * len(below)).T.transpose(order)[..., None]
    for member in order:
        (without, holding), factor, length = table, below[member], table.shape[-1]
        table = np.zeros((*without.shape[:-1], length + len(factor) - 1))
        table[..., :length] = without
        if length < len(factor) - 1:
            for size in range(length):
                table[..., size : size + len(factor)] += holding[..., size, None] * factor
        else:
            for size in np.flatnonzero(factor).tolist():
                table[..., size : size + length] += holding * factor[size]
    return table


def from_sweep(sweep: Sweep, below: Sequence[Floats], budget: Budget, advance: Advance) -> Floats:
    table = np.ones((1, 1))
    for stretch, _ in frontier.stretches(sweep, budget, advance):
        for step, children in stretch.levels():
            one, other = sweep.ends[step]
            yes = below[one - 1] if one == other else sweep.weights[step, 1:]
            after = np.zeros((children.max() + 1, table.shape[1] + len(yes) - 1))
            _carry(table, children, 0, sweep.weights[step, :1], after)
            _carry(table, children, 1, yes, after)
            table = after
    sizes: Floats = table[0]
    return sizes


@hot_kernel
def _carry(table: Floats, children: Nodes, answer: int, factor: Floats, after: Floats) -> None:
    for state in range(len(table)):
        if children[state, answer] >= 0:
            child = np.uint64(children[state, answer])
            for more in range(len(factor)):
                weight = factor[more]
                if weight > 0:
                    for size in range(table.shape[1]):
                        after[child, np.uint64(size + more)] += weight * table[state, size]
