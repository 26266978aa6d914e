"""Peyrard and Sabbadin's divide and conquer (their Algorithm 1), memoised.

A subproblem is a cluster, and those in it who have just been infected. The rest of the cluster
falls apart into smaller clusters, and each of those into a subproblem for every next generation.
Instead of recursing, the chance of meeting each subproblem is summed in a table, and the table is
worked off from the largest cluster down. So each subproblem is solved once.
"""

import numpy as np

from sirneo.basics.arrays import Floats, Ints, Nodes
from sirneo.errors import OutOfReachError
from sirneo.kernels.exact.cost import Cost, power
from sirneo.kernels.exact.pieces import Pieces
from sirneo.kernels.exact.plans import Plan, admitted
from sirneo.kernels.exact.rooted import Piece, Rooted
from sirneo.kernels.exact.solution import Solution, unrooted
from sirneo.kernels.graph import Graph
from sirneo.kernels.jit.compiling import hot_kernel
from sirneo.running import feedback
from sirneo.running.budget import Budget
from sirneo.running.feedback import Advance

_WHAT = "Divide and conquer"
# A set of nodes is one word.
_LARGEST = 62
_TERM_SECONDS = 6e-8
_CELL_SECONDS = 1e-8
_PIECE_SECONDS = 5e-5
_CELL_BYTES = 24
_TRIAL_SECONDS = 1.0
_FIRST_BITS = 8
_TERMS_PER_CALL = 1 << 22
# Places in the counters that the kernel keeps between calls.
_SIZE, _CELL, _FILLED, _TERMS = range(4)


def divide_and_conquer(graph: Graph, cases: Nodes, budget: Budget) -> Solution:
    """Every node's risk. Work whose worst case breaks the budget gets only a short trial."""

    def planner(part: Rooted, pieces: Pieces) -> Plan:
        least = Cost(_PIECE_SECONDS * np.count_nonzero(pieces.sizes > 1), 0)
        cost = _worst_case(pieces.sizes) if pieces.sizes.max(initial=0) > _LARGEST else least
        return Plan(pieces, np.arange(len(pieces.roots)), {}, cost, partial=False)

    try:
        part, plan = admitted(graph, cases, planner, budget, _WHAT)
        risk = _risks(plan.pieces, budget)
    except OutOfReachError as error:
        raise OutOfReachError(
            f"{error.flagged} --method exact also reaches much further."
        ) from None
    return unrooted(graph, part, plan.pieces.unconditional(risk), None)


def _worst_case(sizes: Ints) -> Cost:
    """On a clique there are 3^m subproblems, and 4^m terms."""
    seconds = _TERM_SECONDS * power(4, sizes) + _PIECE_SECONDS * (sizes > 1)
    return Cost(seconds.sum(), 3 * _CELL_BYTES * power(3, sizes).max(initial=0))


def _risks(pieces: Pieces, budget: Budget) -> Floats:
    worst, spent = _worst_case(pieces.sizes), 0.0
    what = f"At worst, {_WHAT.lower()} on a piece of {pieces.sizes.max(initial=0)} nodes"
    risk = np.zeros(len(pieces.members) + 1)
    risk[pieces.members[pieces.starts[:-1]]] = pieces.p[pieces.arc_starts[:-1]]
    with feedback.progress("Dividing and conquering") as advance:

        def charge(seconds: float) -> None:
            nonlocal spent
            advance(seconds)
            trial, spent = min(_TRIAL_SECONDS, budget.seconds), spent + seconds
            if spent > trial >= spent - seconds:
                budget.require(*worst, what, "monte-carlo")

        for index in np.flatnonzero(pieces.sizes > 1).tolist():
            piece, bits = pieces.piece(index), _FIRST_BITS
            while (found := _attempt(piece, bits, charge)) is None:
                bits = min(bits + 3, max((2 * 3**piece.size).bit_length(), bits + 1))
                budget.require(0, _CELL_BYTES << bits, what, "monte-carlo")
            risk[pieces.nodes(index)] = found
    return risk


def _attempt(piece: Piece, bits: int, charge: Advance) -> Floats | None:
    """The members' risks, or None if a table of 2^bits subproblems is too small."""
    charge(_PIECE_SECONDS + _CELL_SECONDS * 2**bits)
    nodes = piece.size + 1
    p = np.zeros((nodes, nodes))
    p[piece.head, piece.tail] = piece.p
    neighbours = ((p + p.T) > 0) @ (1 << np.arange(nodes))
    keys, chances = np.zeros((1 << bits, 2), np.int64), np.zeros(1 << bits)
    keys[0], chances[0] = ((1 << nodes) - 1, 1), 1
    risk, counters = np.zeros(nodes), np.array([nodes, 0, 1, 0])
    scratch = np.empty(nodes, np.int64), np.empty((2, nodes + 1))
    while counters[_SIZE] > 1:
        counters[_TERMS] = 0
        fits = _conquer(p, neighbours, bits, keys, chances, counters, *scratch, risk)
        charge(_TERM_SECONDS * counters[_TERMS])
        if not fits:
            return None
    return risk[1:]


@hot_kernel
def _conquer(
    p: Floats,
    neighbours: Ints,
    bits: int,
    keys: Ints,
    chances: Floats,
    counters: Ints,
    exposed: Ints,
    odds: Floats,
    risk: Floats,
) -> bool:
    """Work off subproblems for a while; return False if the table is full."""
    while counters[_SIZE] > 1 and counters[_TERMS] < _TERMS_PER_CALL:
        cell, size = counters[_CELL], counters[_SIZE]
        counters[_CELL] = cell + 1 & len(chances) - 1
        counters[_SIZE] -= counters[_CELL] == 0
        if chances[cell] == 0 or _count(keys[cell, 0]) != size:
            continue
        infected, left = keys[cell, 1], keys[cell, 0] ^ keys[cell, 1]
        counters[_TERMS] += size
        while left:
            cluster, found = _cluster(neighbours, left), 0
            left ^= cluster
            for node in range(len(p)):
                if cluster >> node & 1 and neighbours[node] & infected:
                    hit = 0.0
                    for sender in range(len(p)):
                        hit += (1 - hit) * p[node, sender] * (infected >> sender & 1)
                    risk[node] += chances[cell] * hit
                    exposed[found], odds[0, found] = 1 << node, hit
                    found += hit > 0
            if found >= bits or counters[_FILLED] + (1 << found) > 3 << bits - 2:
                return False
            counters[_TERMS] += 1 << found
            odds[1, found] = chances[cell]
            counters[_FILLED] += _branch(cluster, found, exposed, odds, bits, keys, chances)
    return True


@hot_kernel
def _count(nodes: int) -> int:
    count = 0
    while nodes:
        nodes &= nodes - 1
        count += 1
    return count


@hot_kernel
def _cluster(neighbours: Ints, nodes: int) -> int:
    """The nodes that are connected to the lowest."""
    cluster = fresh = nodes & -nodes
    while fresh:
        more = neighbours[_count((fresh & -fresh) - 1)] & nodes & ~cluster
        cluster |= more
        fresh = fresh & fresh - 1 | more
    return cluster


@hot_kernel
def _branch(
    cluster: int, found: int, exposed: Ints, odds: Floats, bits: int, keys: Ints, chances: Floats
) -> int:
    """Add each next generation's chance to its subproblem; return how many are new.

    `odds[0, i]` is the chance that `exposed[i]` is hit, and `odds[1, i]` the product from i on.
    """
    new = generation = 0
    for choice in range(1 << found):
        changed = _count(choice ^ choice - 1) if choice else found
        for place in range(changed - 1, -1, -1):
            chosen = choice >> place & 1
            generation = generation | exposed[place] if chosen else generation & ~exposed[place]
            odds[1, place] = odds[1, place + 1] * (odds[0, place] if chosen else 1 - odds[0, place])
        if generation and generation != cluster:
            mixed = (cluster * 0x2545F4914F6CDD1D ^ generation) * 0x5851F42D4C957F2D
            cell = mixed >> 64 - bits & len(chances) - 1
            while keys[cell, 0] and (keys[cell, 0] != cluster or keys[cell, 1] != generation):
                cell = cell + 1 & len(chances) - 1
            new += keys[cell, 0] == 0
            keys[cell, 0], keys[cell, 1] = cluster, generation
            chances[cell] += odds[1, 0]
    return new
