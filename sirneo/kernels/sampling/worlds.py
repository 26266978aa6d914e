"""Drawing and counting in 512 worlds at once."""

import numpy as np

from sirneo.basics.arrays import Ints, Words
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.jit.lanes import WORDS, Lanes, any_lane, count_bits, load, splat, store
from sirneo.kernels.jit.random import Word, next_word
from sirneo.kernels.process import Questions

# Eight xoshiro256++ generators side by side.
Generators = tuple[Lanes, Lanes, Lanes, Lanes]

# A counter has a row for each binary digit, so it counts in every world at once.
COUNTER_ROWS = 40

_EACH_BYTE, _BYTE_TOPS = np.uint64(0x0101010101010101), np.uint64(0x8080808080808080)
# For each byte, the places of its set bits come first.
_BITS_BY_RANK = np.argsort(~np.arange(256)[:, None] >> np.arange(8) & 1, kind="stable").astype(
    np.uint8
)


@helper
def seed_generators(state: Word, spare: Words) -> tuple[Word, Generators]:
    for row in range(4):
        for word in range(WORDS):
            state, spare[row, word] = next_word(state)
    return state, (load(spare, 0), load(spare, 1), load(spare, 2), load(spare, 3))


@helper
def next_bits(generators: Generators) -> tuple[Generators, Lanes]:
    a, b, c, d = generators
    total = a + d
    bits = ((total << 23) | (total >> 41)) + a
    c, d = c ^ a, d ^ b
    return (a ^ d, b ^ c, c ^ (b << 17), (d << 45) | (d >> 19)), bits


@helper
def thin(generators: Generators, worlds: Lanes, p: float) -> tuple[Generators, Lanes]:
    """Keep each of some worlds with chance p.

    Each world takes the k-th binary digit of p with chance 2^−k, which is exact to 2^−64.
    """
    if p >= 1.0:
        return generators, worlds
    digits = np.int64(np.uint64(p * 2.0**64))
    kept = splat(0)
    while digits != 0 and any_lane(worlds):
        for _ in range(4):
            generators, bits = next_bits(generators)
            kept |= worlds & bits & splat(digits >> 63)
            worlds &= ~bits
            digits <<= 1
    return generators, kept


@helper
def set_lane(rows: Words, row: int, lane: int) -> None:
    rows[row, lane >> 6] |= np.uint64(1) << np.uint64(lane & 63)


@helper
def clear_lane(rows: Words, row: int, lane: int) -> None:
    rows[row, lane >> 6] &= ~(np.uint64(1) << np.uint64(lane & 63))


@helper
def has_lane(rows: Words, row: int, lane: int) -> int:
    return np.int64((rows[row, lane >> 6] >> np.uint64(lane & 63)) & np.uint64(1))  # type: ignore[return-value]


@helper
def first_lanes(lanes: int, spare: Words) -> Lanes:
    store(spare, 0, splat(0))
    for lane in range(lanes):
        set_lane(spare, 0, lane)
    return load(spare, 0)


@helper
def lane_of_rank(words: Words, row: Word, rank: int) -> int:
    """The world that has so many before it, in a row of a flat array.

    It takes no branch, as none could be predicted.
    """
    first = np.uint64(row) * np.uint64(WORDS)
    left, word = np.uint64(rank), first
    for level in range(1, 4):
        width, below = WORDS >> level, np.uint64(0)
        for offset in range(width):
            below += count_bits(words[word + np.uint64(offset)])
        passed = np.uint64((np.int64(below) - 1 - np.int64(left)) >> 63)
        left, word = left - (below & passed), word + (np.uint64(width) & passed)
    bits, word = words[word], word - first
    counts = bits - ((bits >> np.uint64(1)) & np.uint64(0x5555555555555555))
    pairs = np.uint64(0x3333333333333333)
    counts = (counts & pairs) + ((counts >> np.uint64(2)) & pairs)
    running = ((counts + (counts >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)) * _EACH_BYTE
    # A byte's top bit outlasts the subtraction if the running count there is at most `left`.
    shift = count_bits(((left * _EACH_BYTE | _BYTE_TOPS) - running) & _BYTE_TOPS) << np.uint64(3)
    left -= (running << np.uint64(8) >> shift) & np.uint64(255)
    place = _BITS_BY_RANK[(bits >> shift) & np.uint64(255), left]
    return np.int64((word << np.uint64(6)) + shift + place)  # type: ignore[return-value]


@helper
def fitting(worlds: Lanes, reached: Words, questions: Questions) -> Lanes:
    """Those of some worlds that fit the evidence."""
    for node in questions.positive:
        worlds &= load(reached, node)
    for node in questions.negative:
        worlds &= ~load(reached, node)
    return worlds


@helper
def passes_needed(questions: Questions) -> int:
    """Which worlds fit is known only at the end, so a timeline needs the block run again."""
    has_evidence = len(questions.positive) + len(questions.negative) > 0
    return 2 if has_evidence and len(questions.grid) else 1


@helper
def count_up(counter: Words, worlds: Lanes, amount: int) -> None:
    """Add an amount in some worlds."""
    carry, row = splat(0), 0
    while amount or any_lane(carry):
        digit, added = load(counter, row), worlds & splat(-(amount & 1))
        store(counter, row, digit ^ added ^ carry)
        carry = (digit & added) | (carry & (digit ^ added))
        amount >>= 1
        row += 1


@helper
def read_counter(counter: Words, totals: Ints, first: int, lanes: int) -> None:
    """Add each world's count to `totals[first + lane]`, and clear the counter."""
    for row in range(COUNTER_ROWS):
        if any_lane(load(counter, row)):
            for lane in range(lanes):
                totals[first + lane] += has_lane(counter, row, lane) << row
            store(counter, row, splat(0))
