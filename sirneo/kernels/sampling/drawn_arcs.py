"""Which of a node's arcs are open in 512 worlds, where each world draws the node's duration."""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats, Ints, Words
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.jit.lanes import Lanes, any_lane, lane_rows, load, splat, store
from sirneo.kernels.process import Course
from sirneo.kernels.sampling.lengths import LengthTree, split_by_length
from sirneo.kernels.sampling.worlds import Generators, next_bits

_DIGITS = 64
# Places in `DurationSpace.counts`: the least length, and the rows, chances and digits at hand.
_SHORTEST, _FILLED, _FOUND, _KNOWN = range(4)


class Durations(NamedTuple):
    """The tree adds to each node's `shortest`."""

    shortest: Ints
    tree: LengthTree

    @classmethod
    def of(cls, course: Course) -> "Durations":
        return cls(course.duration, LengthTree.of(course.duration_table))


class DurationSpace(NamedTuple):
    """For the node at hand: its worlds `by_length`, and each length's chance at one step's `p`.

    `digits` has a row for each binary digit of the worlds' chances, as far as they were needed.
    """

    by_length: Words
    p: Floats
    chances: Ints
    digits: Words
    counts: Ints

    @classmethod
    def of(cls, durations: Durations) -> "DurationSpace":
        tree = durations.tree
        chances, counts = np.empty(tree.lengths, np.int64), np.zeros(4, np.int64)
        return cls(tree.rows(), np.zeros(1), chances, lane_rows(_DIGITS), counts)


@helper
def draw_durations(
    durations: Durations, space: DurationSpace, generators: Generators, node: int, worlds: Lanes
) -> Generators:
    generators, filled = split_by_length(durations.tree, generators, worlds, space.by_length)
    counts = space.counts
    if durations.shortest[node] != counts[_SHORTEST] or filled > counts[_FOUND]:
        space.p[0] = -1
    counts[_SHORTEST], counts[_FILLED], counts[_KNOWN] = durations.shortest[node], filled, 0
    return generators


@helper
def _find_chances(space: DurationSpace, p: float) -> None:
    chance, power, steps = 0.0, p, space.counts[_SHORTEST]
    # By doubling, and without subtracting a tiny p from 1.
    while steps:
        chance += power * (1 - chance) * (steps & 1)
        power, steps = power * (2 - power), steps >> 1
    for length in range(space.counts[_FILLED]):
        space.chances[length] = np.int64(np.uint64(chance * 2.0**64)) if chance < 1 else -1
        chance += p * (1 - chance)
    space.p[0], space.counts[_FOUND], space.counts[_KNOWN] = p, space.counts[_FILLED], 0


@helper
def _find_digits(space: DurationSpace, digit: int) -> None:
    """Four rows, from one pass over the lengths."""
    first = second = third = fourth = splat(0)
    for length in range(space.counts[_FILLED]):
        worlds, chance = load(space.by_length, length), space.chances[np.uint64(length)] << digit
        first |= worlds & splat(chance >> 63)
        second |= worlds & splat((chance << 1) >> 63)
        third |= worlds & splat((chance << 2) >> 63)
        fourth |= worlds & splat((chance << 3) >> 63)
    store(space.digits, digit, first)
    store(space.digits, digit + 1, second)
    store(space.digits, digit + 2, third)
    store(space.digits, digit + 3, fourth)
    space.counts[_KNOWN] = digit + 4


@helper
def thin_by_duration(
    space: DurationSpace, generators: Generators, worlds: Lanes, p: float
) -> tuple[Generators, Lanes]:
    """As `thin`, with each world's chance of a success in all the steps that it drew."""
    if p != space.p[0]:
        _find_chances(space, p)
    kept, digit = splat(0), 0
    while digit < _DIGITS and any_lane(worlds):
        if digit == space.counts[_KNOWN]:
            _find_digits(space, digit)
        for _ in range(4):
            generators, bits = next_bits(generators)
            kept |= worlds & bits & load(space.digits, digit)
            worlds &= ~bits
            digit += 1
    return generators, kept
