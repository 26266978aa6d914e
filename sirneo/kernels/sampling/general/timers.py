"""A length of time in each world, as rows of binary digits: drawing it, and counting it down."""

import math

import numpy as np

from sirneo.basics.arrays import Floats, Words
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.jit.lanes import WORDS, Lanes, any_lane, count_lanes, load, splat, store
from sirneo.kernels.sampling.general.arrays import GIVEN, Luck
from sirneo.kernels.sampling.general.attempts import keep, take_lane, uniform
from sirneo.kernels.sampling.records import first_at_least

# The first of a timer's rows, and their number.
Timer = tuple[int, int]


@helper
def count_down(rows: Words, timer: Timer, worlds: Lanes, steps: int) -> Lanes:
    """Take steps off in some worlds, and give those in which it goes below 0."""
    borrow = splat(0)
    for row in range(timer[0], timer[0] + timer[1]):
        digit, taken = load(rows, row), worlds & splat(-(steps & 1))
        store(rows, row, digit ^ taken ^ borrow)
        borrow = (~digit & (taken | borrow)) | (taken & borrow)
        steps >>= 1
    return worlds if steps else borrow


@helper
def least(rows: Words, timer: Timer, worlds: Lanes) -> int:
    value = 0
    for row in range(timer[0] + timer[1] - 1, timer[0] - 1, -1):
        lower = worlds & ~load(rows, row)
        all_set = not any_lane(lower)
        value, worlds = 2 * value + all_set, lower | (worlds & splat(-np.int64(all_set)))
    return value


@helper
def _set_all(rows: Words, timer: Timer, worlds: Lanes, value: int) -> None:
    for digit in range(timer[1]):
        others = load(rows, timer[0] + digit) & ~worlds
        store(rows, timer[0] + digit, others | (worlds & splat(-((value >> digit) & 1))))


@helper
def _set_one(rows: Words, timer: Timer, lane: int, value: int) -> None:
    """The world's timer must be 0."""
    for digit in range(timer[1]):
        rows[timer[0] + digit, lane >> 6] |= np.uint64(((value >> digit) & 1) << (lane & 63))


@helper
def draw_from_table(
    luck: Luck, rows: Words, timer: Timer, worlds: Lanes, base: int, table: Floats
) -> None:
    last = table.shape[1] - 1
    if count_lanes(worlds) > 2 * last:
        for extra in range(last + 1):
            picked = keep(luck.spare, worlds, table[1, extra])
            _set_all(rows, timer, picked, base + extra)
            worlds &= ~picked
        return
    _set_all(rows, timer, worlds, 0)
    store(luck.spare, GIVEN, worlds)
    for word in range(WORDS):
        while luck.spare[GIVEN, word]:
            extra = first_at_least(table[0], 0, last, uniform(luck.now[0]))
            _set_one(rows, timer, take_lane(luck.spare, word), base + extra)


@helper
def draw_failures(
    luck: Luck, rows: Words, timer: Timer, worlds: Lanes, chance: int, factor: float
) -> None:
    """The failures before the first success, or as many as the timer holds."""
    most, p = (1 << timer[1]) - 1, luck.ranges[chance, 1]
    _set_all(rows, timer, worlds, 0)
    if luck.ranges[chance, 0] == p and count_lanes(worlds) > 2 * timer[1]:
        # The binary digits of a geometric number are independent.
        hazard = -math.log1p(-min(p * factor, 1.0))
        for row in range(timer[0], timer[0] + timer[1]):
            store(rows, row, load(rows, row) | keep(luck.spare, worlds, 1 / (1 + np.exp(hazard))))
            hazard *= 2
        _set_all(rows, timer, keep(luck.spare, worlds, math.exp(-hazard)), most)
        return
    store(luck.spare, GIVEN, worlds)
    for word in range(WORDS):
        while luck.spare[GIVEN, word]:
            lane = take_lane(luck.spare, word)
            hazard = luck.chances[1, chance, lane]
            if factor != 1:
                hazard = -math.log1p(-min(luck.chances[0, chance, lane] * factor, 1.0))
            failures = int(min(-math.log(uniform(luck.now[0])) / hazard, 2.0**62))
            _set_one(rows, timer, lane, min(failures, most))
