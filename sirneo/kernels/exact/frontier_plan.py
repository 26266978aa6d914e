"""Plans a frontier sweep: the order of its steps, and a bound on the states at each.

A state tells which nodes of the frontier the open links so far join to each other and to the
root. A step decides one link. A coloured sweep also has a step for each node that guesses whether
it will be infected, and drops the states in which a guess fails; so it can count the infected, or
insist on some.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats, Ints, Nodes
from sirneo.kernels.exact import subsets
from sirneo.kernels.exact.cost import Cost
from sirneo.kernels.exact.ordering import orders
from sirneo.kernels.exact.rooted import Piece
from sirneo.kernels.graph import row_starts
from sirneo.running.budget import CHEAP, Budget

# A state is one 64-bit word, with four bits for each slot of the frontier.
SLOTS = 15
STEP_SECONDS = 6e-7
STATE_SECONDS = 9e-8
STATE_BYTES = 18
_STEP_BYTES = 150
LEVEL_BYTES = 100
_ATTEMPT_SECONDS = 2e-4
_SEARCH_SHARE = 0.05
PATIENCE = 0.5
_MOST_FAILURES = 4
_PLANARITY_SECONDS = 5e-5

# The most states that a frontier of some width can have: without the root, and with it.
Limits = Callable[[int], tuple[int, int]]


class Sweep(NamedTuple):
    """Step i decides the link between `ends[i]`, or guesses at a node that is both ends.

    `weights[i]` are those of no and yes. `last[i]` tells which ends then leave the frontier, and
    `states[i]` bounds the states left. `width` is the number of slots needed.
    """

    ends: Nodes
    weights: Floats
    last: Flags
    states: Floats
    width: int
    coloured: bool

    @property
    def cost(self) -> Cost:
        steps, states = len(self.ends), self.states.sum()
        # Only a plain sweep keeps its states, and goes back over them with a value per slot.
        kept = 0 if self.coloured else STATE_BYTES * states + 16 * self.width * self.states.max()
        return Cost(
            STEP_SECONDS * steps + STATE_SECONDS * states,
            _STEP_BYTES * steps + LEVEL_BYTES * self.states.max() + kept,
        )


def design(
    piece: Piece, budget: Budget, guessed: Flags | None = None, patience: float = PATIENCE
) -> Sweep | None:
    """The cheapest sweep found, or None if the piece is too wide or not symmetric.

    With `guessed`, a flag per node, the sweep is coloured, and the other nodes must be infected.
    The search for an order takes a small share of what the best so far would cost, and at most
    about `patience` seconds.
    """
    inner = piece.tail > 0
    if np.count_nonzero(inner) > 2 * SLOTS * piece.size or not _is_symmetric(piece, inner):
        return None
    best, best_seconds, spent, failures = None, math.inf, 0.0, 0
    at_stake = min(budget.seconds, float(subsets.seconds(piece.size)))
    for order, seconds in orders(
        row_starts(piece.tail[inner] - 1, piece.size), piece.head[inner] - 1
    ):
        spent += seconds + _ATTEMPT_SECONDS
        if order is None:
            failures += 1
            if failures == _MOST_FAILURES:
                break
        else:
            failures = _MOST_FAILURES
            for arcs in _link_orders(piece, order):
                sweep = _schedule(piece, arcs, guessed, _any_graph)
                spent += STEP_SECONDS / 3 * len(arcs)
                if sweep is not None and sweep.cost.seconds < best_seconds:
                    best, best_seconds = (arcs, sweep), sweep.cost.seconds
        if spent > min(_SEARCH_SHARE * min(best_seconds, at_stake), patience):
            break
    if best is None:
        return None
    arcs, sweep = best
    if not budget.admits(*sweep.cost) and _PLANARITY_SECONDS * piece.size <= patience:
        return _if_planar(piece, arcs, guessed, budget) or sweep
    return sweep


def _is_symmetric(piece: Piece, inner: Flags) -> bool:
    tail, head, p = piece.tail[inner], piece.head[inner], piece.p[inner]
    mirror = np.argsort(head, kind="stable")
    return bool(
        np.array_equal(head[mirror], tail)
        and np.array_equal(tail[mirror], head)
        # Repeated contacts may have been merged in another order.
        and (np.abs(p[mirror] - p) <= 1e-14 * p).all()
    )


def _link_orders(piece: Piece, order: Nodes) -> list[Ints]:
    """The arcs to decide, one per link, forwards and backwards: the root is cheapest met late."""
    position = np.full(piece.size + 1, -1)
    position[order + 1] = np.arange(piece.size)
    links = np.flatnonzero((piece.tail > 0) & (position[piece.tail] < position[piece.head]))
    earlier, later = piece.tail[links], position[piece.head[links]]
    closes = np.zeros(piece.size + 1, np.int64)
    np.maximum.at(closes, earlier, later)
    # A new node first takes the links that let another node go.
    links = links[np.argsort(2 * later + (closes[earlier] > later), kind="stable")]
    from_root = np.flatnonzero(piece.tail == 0)
    both = []
    for way in (links, links[::-1]):
        _, last = _spans(np.stack([piece.tail[way], piece.head[way]], axis=1))
        both.append(np.insert(way, last[piece.head[from_root]], from_root))
    return both


def _spans(ends: Nodes) -> tuple[Ints, Ints]:
    """The first and the last step of each node."""
    steps = np.arange(ends.size) // 2
    first, last = np.full(ends.max() + 1, len(ends)), np.zeros(ends.max() + 1, np.int64)
    np.minimum.at(first, ends.ravel(), steps)
    np.maximum.at(last, ends.ravel(), steps)
    return first, last


def _schedule(piece: Piece, arcs: Ints, guessed: Flags | None, limits: Limits) -> Sweep | None:
    ends = np.stack([piece.tail[arcs], piece.head[arcs]], axis=1)
    weights = np.stack([piece.q[arcs], piece.p[arcs]], axis=1)
    optional = np.zeros(0, np.int64) if guessed is None else np.flatnonzero(guessed[1:]) + 1
    if len(optional):
        before = _spans(ends)[0][optional]
        ends = np.insert(ends, before, optional[:, None], axis=0)
        weights = np.insert(weights, before, 1.0, axis=0)
    first, last = _spans(ends)

    def present(nodes: Ints | slice) -> Ints:
        come, go = (np.bincount(span[nodes], minlength=len(ends)) for span in (first, last))
        return np.cumsum(come - go)

    steps = np.arange(len(ends))
    leaving = (last[ends] == steps[:, None]) & (ends > 0)
    widths = present(slice(1, None))
    width = int((widths + leaving.sum(axis=1)).max())
    # In a coloured sweep, the last slot's label stands for 'not infected'.
    if width > SLOTS - (guessed is not None):
        return None
    most = _log_limits(limits)[(steps >= first[0]).astype(np.int64), widths, present(optional)]
    # A step at most doubles the states.
    states = np.exp2(np.minimum.accumulate(np.minimum(most - steps, 1)) + steps)
    return Sweep(ends, weights, leaving, states, width, guessed is not None)


@cache
def _log_limits(limits: Limits) -> Array:
    """By whether the root was met, the width, and how many of the frontier may be uninfected."""
    table = np.zeros((2, SLOTS + 1, SLOTS + 1))
    for width in range(SLOTS + 1):
        for free in range(width + 1):
            ways = (
                np.multiply(limits(width - out), math.comb(free, out)) for out in range(free + 1)
            )
            table[:, width, free] = np.log2(sum(ways))
    return table


@cache
def _bell(items: int) -> int:
    return sum(math.comb(items - 1, rest) * _bell(rest) for rest in range(items)) or 1


def _catalan(items: int) -> int:
    return math.comb(2 * items, items) // (items + 1)


def _any_graph(width: int) -> tuple[int, int]:
    return _bell(width), _bell(width + 1)


def _planar(width: int) -> tuple[int, int]:
    """Paths in a plane cannot cross. At most one block holds the root."""
    return _catalan(width), math.comb(2 * width, width)


def _planar_but_for_root(width: int) -> tuple[int, int]:
    apart = range(width + 1)
    return _catalan(width), sum(math.comb(width, rest) * _catalan(rest) for rest in apart)


def _if_planar(piece: Piece, arcs: Ints, guessed: Flags | None, budget: Budget) -> Sweep | None:
    """The same sweep with the far lower counts of a planar piece.

    They take the frontier to lie around one face, which a good order makes it do.
    """
    if len(arcs) > 4 * piece.size:
        return None
    for limits, lowest in ((_planar, 0), (_planar_but_for_root, 1)):
        sweep = _schedule(piece, arcs, guessed, limits)
        # Loading networkx only to word a refusal is not worth it when `auto` asks.
        if sweep is None or (budget.seconds <= CHEAP.seconds and not budget.admits(*sweep.cost)):
            return None
        import networkx as nx

        kept = arcs[piece.tail[arcs] >= lowest]
        if nx.is_planar(
            nx.Graph(zip(piece.tail[kept].tolist(), piece.head[kept].tolist(), strict=True))
        ):
            return sweep
    return None
