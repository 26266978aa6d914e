"""The chance of every possible outbreak in a small piece with any arcs, in O(3^m).

`reach[A]` is the chance that the highest node of the set A reaches all of A without leaving it.
Let w be the second highest, and B what the highest reaches without w. Then B infects w but none
of the rest, and w reaches that rest. Summing over B needs no subtraction, so the smallest chances
keep their digits. Member i is bit i − 1, and the root is the highest bit.
"""

import numpy as np
from numpy.typing import ArrayLike

from sirneo.basics.arrays import Flags, Floats, Ints, Nodes
from sirneo.kernels.exact.cost import power
from sirneo.kernels.exact.rooted import Piece
from sirneo.kernels.jit.compiling import hot_kernel, plain_kernel
from sirneo.running.feedback import Advance

_TERM_SECONDS = 0.8e-9
_SET_SECONDS = 1.5e-9
_CHUNK_BITS = 9
_INNER_BITS = 6
_INNER = 1 << _INNER_BITS


def seconds(size: ArrayLike) -> Floats:
    return _TERM_SECONDS * power(3, size) + _SET_SECONDS * power(2, size) * np.square(size)


def memory(size: ArrayLike) -> Floats:
    """The table of sets, and room to sum it."""
    return 40 * power(2, size)


def workspace(size: int) -> tuple[Floats, Floats, Ints, Floats]:
    """The matrices of p and q, the table `reach`, and two lists that `extend` works in."""
    listed = _INNER + (1 << max(size - _INNER_BITS, 0))
    arcs = np.empty((2, size + 1, size + 1))
    return arcs, np.empty(2 << size), np.empty(listed, np.int64), np.empty(listed)


def outbreaks(piece: Piece, advance: Advance) -> Floats:
    """For each set of members, the chance that exactly those are infected."""
    size = piece.size
    arcs, reach, sets, weights = workspace(size)
    load(size, piece.tail, piece.head, piece.p, piece.q, arcs, reach)
    for top in range(1, size + 1):
        for second in range(top):
            bits = min(second, _CHUNK_BITS)
            for start in range(0, 1 << second, 1 << bits):
                extend(arcs, reach, top, second, start, start + (1 << bits), sets, weights)
                advance(_TERM_SECONDS * 4 / 3 * 3**bits * 2 ** (second - bits - start.bit_count()))
    chunk = 1 << min(size, 14)
    for start in range(0, 1 << size, chunk):
        confine(arcs, reach, size, start, start + chunk)
        advance(_SET_SECONDS * size**2 * chunk)
    return reach[1 << size :]


def member_risks(chances: Floats) -> Floats:
    """Sum the chances of the sets that hold each member."""
    risk = np.empty(len(chances).bit_length() - 1)
    for member in reversed(range(len(risk))):
        without, holding = chances.reshape(2, -1)
        risk[member], chances = holding.sum(), without + holding
    return risk


def holding(chances: Floats, required: Flags) -> Floats:
    """A view of the chances of the sets that hold all the required members."""
    axes = tuple(slice(int(needed), 2) for needed in required[::-1])
    return chances.reshape((2,) * len(required))[axes]


@plain_kernel
def load(
    size: int, tail: Nodes, head: Nodes, p: Floats, q: Floats, arcs: Floats, reach: Floats
) -> None:
    """Start afresh on a piece: `arcs[0, head, tail]` is p and `arcs[1, head, tail]` is q."""
    for nodes in range(2 << size):
        reach[nodes] = 0.0
    for one in range(size + 1):
        reach[1 << one] = 1.0
        for other in range(size + 1):
            arcs[0, one, other], arcs[1, one, other] = 0.0, 1.0
    for arc in range(len(tail)):
        sender = tail[arc] - 1 if tail[arc] else size
        arcs[0, head[arc] - 1, sender], arcs[1, head[arc] - 1, sender] = p[arc], q[arc]


@plain_kernel
def extend(
    arcs: Floats,
    reach: Floats,
    top: int,
    second: int,
    start: int,
    stop: int,
    sets: Ints,
    weights: Floats,
) -> None:
    """Add the terms of some sets B to the sets whose two highest nodes are given."""
    for before in range(start, stop):
        if reach[1 << top | before] == 0:
            continue
        hit = arcs[0, second, top]
        for sender in range(second):
            hit += (1 - hit) * arcs[0, second, sender] * (before >> sender & 1)
        if hit == 0:
            continue
        # The rest, with its chance of escaping B, is a product of a short list and a long one.
        sets[0], weights[0] = 0, 1.0
        sets[_INNER], weights[_INNER] = 1 << second, hit * reach[1 << top | before]
        inner = outer = 1
        for node in range(second):
            if before >> node & 1:
                continue
            escape = arcs[1, node, top]
            for sender in range(second):
                escape *= arcs[1, node, sender] if before >> sender & 1 else 1.0
            if inner < _INNER:
                base, length = 0, inner
                inner *= 2
            else:
                base, length = _INNER, outer
                outer *= 2
            for place in range(base, base + length):
                sets[place + length] = sets[place] | 1 << node
                weights[place + length] = weights[place] * escape
        for high in range(_INNER, _INNER + outer):
            rest, weight = np.uint64(sets[high]), weights[high]
            whole = rest | np.uint64(1 << top | before)
            for low in range(inner):
                more = np.uint64(sets[low])
                reach[whole + more] += weight * weights[low] * reach[rest + more]


@plain_kernel
def confine(arcs: Floats, reach: Floats, size: int, start: int, stop: int) -> None:
    """Multiply the chance that the root reaches a set by the chance that it goes no further."""
    for infected in range(start + (1 << size), stop + (1 << size)):
        if reach[infected] > 0:
            for node in range(size):
                if not infected >> node & 1:
                    reach[infected] *= escape_chance(arcs, size, infected, node)


@plain_kernel
def escape_chance(arcs: Floats, size: int, infected: int, node: int) -> float:
    escape = 1.0
    for sender in range(size + 1):
        escape *= arcs[1, node, sender] if infected >> sender & 1 else 1.0
    return escape


@hot_kernel
def fill(arcs: Floats, reach: Floats, size: int, sets: Ints, weights: Floats) -> None:
    """Complete `reach` at one go, for a piece too small to need interrupting."""
    for top in range(1, size + 1):
        for second in range(top):
            extend(arcs, reach, top, second, np.int64(0), 1 << second, sets, weights)  # type: ignore[arg-type]
