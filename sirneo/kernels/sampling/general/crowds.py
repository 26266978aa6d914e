"""A crowded place: each world's chance of infection is found once, and serves every member."""

import math

import numpy as np

from sirneo.basics.arrays import Words
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.jit.lanes import LANES, WORDS, Lanes, any_lane, load, splat, store
from sirneo.kernels.sampling.general.arrays import CHANCE_DIGITS, GIVEN, Luck, Plan, Room, Shape
from sirneo.kernels.sampling.general.attempts import take_lane
from sirneo.kernels.sampling.worlds import next_bits


@helper
def find_chances(
    shape: Shape, plan: Plan, luck: Luck, room: Room, used: int, attempt: tuple[int, float, float]
) -> Lanes:
    """Write them in binary to `room.chances`, and give the worlds in which they are above 0.

    An attempt has a chance, a factor and a weight.
    """
    chance, scale, weight = attempt
    room.hazards[:] = 0.0
    for slot in range(used):
        factor, p, log = scale * plan.senders[room.slots[slot, 0]], 0.0, 0.0
        for digit in range(room.slots[slot, 1]):
            store(luck.spare, GIVEN, load(room.counters, slot * shape.count_digits + digit))
            for word in range(WORDS):
                while luck.spare[GIVEN, word]:
                    lane = take_lane(luck.spare, word)
                    if luck.chances[0, chance, lane] != p:
                        p = luck.chances[0, chance, lane]
                        log = -math.log1p(-min(p * factor, 1.0))
                    room.hazards[lane] += log * (1 << digit)
    for digit in range(CHANCE_DIGITS):
        store(room.chances, digit, splat(0))
    for lane in range(LANES):
        value = int(-math.expm1(-weight * room.hazards[lane]) * 2.0**CHANCE_DIGITS)
        value = min(value, (1 << CHANCE_DIGITS) - 1)
        for digit in range(CHANCE_DIGITS * (value > 0)):
            bit = (value >> (CHANCE_DIGITS - 1 - digit)) & 1
            room.chances[digit, lane >> 6] |= np.uint64(bit << (lane & 63))
    possible = splat(0)
    for digit in range(CHANCE_DIGITS):
        possible |= load(room.chances, digit)
    return possible


@helper
def at_chances(spare: Words, chances: Words, worlds: Lanes) -> Lanes:
    """Each world takes the k-th binary digit of its chance with chance 2^−k."""
    generators, kept = (load(spare, 0), load(spare, 1), load(spare, 2), load(spare, 3)), splat(0)
    for first in range(0, CHANCE_DIGITS, 4):
        for digit in range(first, first + 4):
            generators, bits = next_bits(generators)
            kept |= worlds & bits & load(chances, digit)
            worlds &= ~bits
        if not any_lane(worlds):
            break
    for row in range(4):
        store(spare, row, generators[row])
    return kept
