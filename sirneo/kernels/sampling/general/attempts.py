"""One attempt in each of some worlds, where a doubted chance differs from world to world."""

import math

import numpy as np

from sirneo.basics.arrays import Words
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.jit.lanes import (
    WORDS,
    Lanes,
    count_bits,
    count_lanes,
    leading_zeros,
    load,
    splat,
    store,
)
from sirneo.kernels.jit.random import next_uniform
from sirneo.kernels.sampling.general.arrays import GIVEN, PICKED, Luck, Row
from sirneo.kernels.sampling.worlds import clear_lane, set_lane, thin

# From so many expected successes on, random bits for every world cost less than skipping.
_DENSE = 2.0


@helper
def uniform(now: Row) -> float:
    now.state, value = next_uniform(now.state)
    return value


@helper
def keep(spare: Words, worlds: Lanes, p: float) -> Lanes:
    """Each of some worlds, with chance p."""
    generators = load(spare, 0), load(spare, 1), load(spare, 2), load(spare, 3)
    generators, kept = thin(generators, worlds, p)
    for row in range(4):
        store(spare, row, generators[row])
    return kept


@helper
def take_lane(spare: Words, word: int) -> int:
    """Remove one world from a word of the row GIVEN, and give its number."""
    lane: int = 64 * word + 63 - np.int64(leading_zeros(spare[GIVEN, word]))  # type: ignore[assignment]
    clear_lane(spare, GIVEN, lane)
    return lane


@helper
def _nth_lane(spare: Words, index: int) -> int:
    word = 0
    while index >= np.int64(count_bits(spare[GIVEN, word])):
        index -= np.int64(count_bits(spare[GIVEN, word]))  # type: ignore[assignment]
        word += 1
    bits, lane = spare[GIVEN, word], 64 * word
    for width in (32, 16, 8, 4, 2, 1):
        below = np.int64(count_bits(bits & np.uint64((1 << width) - 1)))
        passed = np.int64(index >= below)
        index, lane = index - below * passed, lane + width * passed  # type: ignore[assignment]
        bits >>= np.uint64(width * passed)
    return lane


@helper
def _greatest(luck: Luck, worlds: Lanes, chance: int) -> float:
    store(luck.spare, GIVEN, worlds)
    top = 0.0
    for word in range(WORDS):
        while luck.spare[GIVEN, word]:
            top = max(top, luck.chances[0, chance, take_lane(luck.spare, word)])
    return top


@helper
def _skip_to_successes(luck: Luck, worlds: Lanes, count: int, hazard: float) -> Lanes:
    now = luck.now[0]
    store(luck.spare, GIVEN, worlds)
    store(luck.spare, PICKED, splat(0))
    done = 0
    while now.wait < hazard * (count - done):
        done = min(done + int(now.wait / hazard), count - 1) + 1
        set_lane(luck.spare, PICKED, _nth_lane(luck.spare, done - 1))
        now.wait = -math.log(uniform(now))
    now.wait -= hazard * (count - done)
    return load(luck.spare, PICKED)


@helper
def _at_own_chances(
    luck: Luck, picked: Lanes, drawn_at: float, chance: int, factor: float, weight: float
) -> Lanes:
    """Thin successes that were drawn at the greatest chance down to each world's own."""
    store(luck.spare, GIVEN, picked)
    store(luck.spare, PICKED, picked)
    for word in range(WORDS):
        while luck.spare[GIVEN, word]:
            lane = take_lane(luck.spare, word)
            log = luck.chances[1, chance, lane]
            if factor != 1:
                log = -math.log1p(-min(luck.chances[0, chance, lane] * factor, 1.0))
            hazard, level = weight * log, uniform(luck.now[0]) * drawn_at
            # This spares most exponentials: x − x²/2 ≤ 1 − exp(−x) ≤ x.
            if level >= hazard or (
                level >= hazard * (1 - hazard / 2) and level >= -math.expm1(-hazard)
            ):
                clear_lane(luck.spare, PICKED, lane)
    return load(luck.spare, PICKED)


@helper
def attempt(luck: Luck, worlds: Lanes, chance: int, factor: float, weight: float) -> Lanes:
    """The worlds that succeed, each with 1 − (1 − min(1, factor × its chance))^weight."""
    now, count, top = luck.now[0], count_lanes(worlds), luck.ranges[chance, 1]
    if not count:
        return worlds
    doubted = luck.ranges[chance, 0] < top
    if doubted and now.quiet:
        # Only worlds with a small chance may be left, and their idle steps must be skipped.
        top = _greatest(luck, worlds, chance)
    if top * factor != now.p:
        now.p = top * factor
        now.log = -math.log1p(-min(now.p, 1.0))
    hazard = weight * now.log
    if hazard * count < _DENSE:
        now.hazard += hazard * count
        if now.wait >= hazard * count:
            now.wait -= hazard * count
            return splat(0)
        picked = _skip_to_successes(luck, worlds, count, hazard)
    else:
        now.hazard = np.inf
        picked = keep(luck.spare, worlds, -math.expm1(-hazard))
    if doubted:
        return _at_own_chances(luck, picked, -math.expm1(-hazard), chance, factor, weight)
    return picked
