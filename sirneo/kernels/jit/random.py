"""Random numbers inside kernels: SplitMix64 streams, keyed by the rng seed and a run or block.

The state is a plain uint64 that callers pass along, so it stays in a register.
"""

import math
from typing import Any

import numpy as np

from sirneo.kernels.jit.compiling import helper

# A uint64 inside a kernel. Mixing one with a signed integer gives a float.
Word = Any

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@helper
def mix(word: Word) -> Word:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@helper
def stream(seed: Word, key: int) -> Word:
    """The first state of the stream that belongs to `key`; also a seed for further streams."""
    return mix(mix(np.uint64(seed) + GOLDEN) + np.uint64(key) * GOLDEN)


@helper
def next_word(state: Word) -> tuple[Word, Word]:
    state += GOLDEN
    return state, mix(state)


@helper
def to_uniform(word: Word) -> float:
    """A number strictly between 0 and 1."""
    return float((np.int64(word >> np.uint64(12)) + 0.5) * 2.0**-52)


@helper
def next_uniform(state: Word) -> tuple[Word, float]:
    state += GOLDEN
    return state, to_uniform(mix(state))


@helper
def next_exponential(state: Word) -> tuple[Word, float]:
    """A positive waiting time with mean 1."""
    state, uniform = next_uniform(state)
    return state, -math.log(uniform)
