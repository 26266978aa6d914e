"""The reliability polynomial, in exact integers.

The engines of the numeric case are run with q = 1 − p set to a large power of two. Each value is
then one Python integer whose digits in that base are the coefficients, and multiplying by q is a
shift.
"""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats, Ints, Nodes
from sirneo.kernels.exact import frontier
from sirneo.kernels.exact.connection import requirements, routes
from sirneo.kernels.exact.cost import Cost, power
from sirneo.kernels.exact.frontier_plan import Sweep, design
from sirneo.kernels.exact.pieces import split
from sirneo.kernels.exact.plans import patience
from sirneo.kernels.exact.rooted import Piece, rooted
from sirneo.kernels.graph import Graph
from sirneo.running import feedback
from sirneo.running.budget import Budget
from sirneo.running.feedback import Advance

_OPERATION_SECONDS = 1e-7
_BYTE_SECONDS = 6e-10
_INTEGER_BYTES = 60
_STATES_AT_ONCE = 4096
_FEW_NODES = 5


class _Task(NamedTuple):
    """A piece, to be solved by `sweep` or else by subsets, with `bits` for each coefficient."""

    piece: Piece
    required: Flags
    sweep: Sweep | None
    degree: int
    bits: int
    cost: Cost


def polynomial(graph: Graph, links: Ints, terminals: Nodes, budget: Budget) -> list[int]:
    """The coefficients of p⁰, p¹, … when each arc stands for some `links` in parallel."""
    if routes(graph, terminals) is None:
        return [0]
    # Splitting carries p along, and sees equal values as symmetric, so p holds the counts.
    part = rooted(graph._replace(p=1 / (1 + links)), terminals[:1])
    pieces = split(part.piece)
    required, wanted = requirements(part, pieces, terminals)
    largest_first = np.argsort(-pieces.sizes * wanted, kind="stable")[: wanted.sum()].tolist()
    tasks = [
        _task(pieces.piece(index), required[pieces.nodes(index)], budget, patience(rank))
        for rank, index in enumerate(largest_first)
    ]
    degree = sum(task.degree for task in tasks)
    seconds = sum(task.cost.seconds for task in tasks) + degree**2 * _seconds_each(degree / 8)
    memory = max((task.cost.bytes for task in tasks), default=0)
    what = "The reliability polynomial of this network"
    budget.require(seconds, memory, what, "auto with --p and without --polynomial")
    in_q = np.ones(1, object)
    with feedback.progress("Finding the polynomial", seconds) as advance:
        for task in tasks:
            if task.sweep is None:
                value = _by_subsets(task, advance)
            else:
                value = _by_sweep(task, task.sweep, budget, advance)
            in_q = np.convolve(in_q, _digits(value, task.bits, task.degree))
    return _in_p(in_q)


def _counts(p: Floats) -> Ints:
    return np.rint(1 / p - 1).astype(np.int64)


def _seconds_each(bytes: float) -> float:
    return _OPERATION_SECONDS + _BYTE_SECONDS * bytes


def _task(piece: Piece, required: Flags, budget: Budget, search: float) -> _Task:
    sweep = None
    if piece.size > _FEW_NODES:
        # A state costs far more here, so an order is designed as if for a far smaller budget.
        smaller = Budget(budget.seconds / 40, budget.memory_gb / 40)
        sweep = design(piece, smaller, np.append(False, ~required), search)
    degree = int(_counts(piece.p).sum())
    if sweep is not None:
        degree = int(_counts(sweep.weights[:, 1]).sum())
    # No coefficient is larger than 3^degree.
    bits = (3**degree).bit_length() + 1
    length = bits * degree / 8
    cost = Cost(
        float(power(3, piece.size)) * 2 * _seconds_each(length / 2),
        float(power(2, piece.size)) * (length + _INTEGER_BYTES),
    )
    if sweep is not None:
        rival = Cost(
            sweep.cost.seconds + 3 * sweep.states.sum() * _seconds_each(length / 2),
            sweep.cost.bytes + 2 * sweep.states.max() * (length + _INTEGER_BYTES),
        )
        sweep, cost = (sweep, rival) if rival < cost else (None, cost)
    return _Task(piece, required, sweep, degree, bits, cost)


def _by_sweep(task: _Task, sweep: Sweep, budget: Budget, advance: Advance) -> int:
    values = np.ones(1, object)
    links, rate = _counts(sweep.weights[:, 1]), task.cost.seconds / sweep.states.sum()
    for stretch, _ in frontier.stretches(sweep, budget, lambda seconds: None):
        for step, children in stretch.levels():
            # Dropped states fall into the extra cell at the end.
            after = np.zeros(children.max() + 2, object)
            for start in range(0, len(values), _STATES_AT_ONCE):
                some = slice(start, start + _STATES_AT_ONCE)
                no = yes = values[some]
                if links[step]:
                    no = no << task.bits * int(links[step])
                    yes = yes - no
                np.add.at(after, children[some, 0], no)
                np.add.at(after, children[some, 1], yes)
            values = after[:-1]
            advance(rate * sweep.states[step])
    return int(values[0])


def _by_subsets(task: _Task, advance: Advance) -> int:
    """In integers, the chance of reaching a set can be 1 less those of stopping within it."""
    piece, size = task.piece, task.piece.size
    shifts = np.zeros((size + 1, size + 1), np.int64)
    shifts[piece.tail, piece.head] = _counts(piece.p) * task.bits
    needed = sum(1 << member for member in np.flatnonzero(task.required).tolist())
    reach, total = [1] * (1 << size), 0
    for inside in range(1 << size):
        senders = [0, *(member + 1 for member in range(size) if inside >> member & 1)]
        larger, chance = [(inside, 0)], reach[inside]
        for member, shift in enumerate(shifts[senders, 1:].sum(axis=0).tolist()):
            if chance and not inside >> member & 1:
                larger += [(nodes | 1 << member, so_far + shift) for nodes, so_far in larger]
        for nodes, shift in larger[1:]:
            reach[nodes] -= chance << shift
        if inside & needed == needed:
            total += chance << larger[-1][1]
        advance(task.cost.seconds * 2 ** (size - inside.bit_count()) / 3**size)
    return total


def _digits(value: int, bits: int, degree: int) -> Array:
    """The signed digits of a value in base 2^bits, the lowest first."""
    half, digits = 1 << bits - 1, []
    for _ in range(degree + 1):
        value += half
        digits.append((value & 2 * half - 1) - half)
        value >>= bits
    return np.array(digits, object)


def _in_p(in_q: Array) -> list[int]:
    """Substitute q = 1 − p, by Horner's rule."""
    in_p = np.zeros(len(in_q), object)
    for length, coefficient in enumerate(in_q[::-1]):
        in_p[1 : length + 1] = in_p[1 : length + 1] - in_p[:length]
        in_p[0] += coefficient
    return list(in_p)
