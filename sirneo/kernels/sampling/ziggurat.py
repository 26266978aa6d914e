"""Exponential waiting times that seldom need a logarithm, by Marsaglia and Tsang's ziggurat."""

import math

import numpy as np

from sirneo.basics.arrays import Floats
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.jit.random import Word, next_uniform, next_word, to_uniform

_LAYERS = 256
# Where the tail begins, if that many layers of equal area are to reach the top of the density.
_TAIL = 7.69711747013104972


def _widths() -> Floats:
    """From the bottom up. The lowest layer is widened by the area of the tail."""
    area, widths = (_TAIL + 1) * math.exp(-_TAIL), [_TAIL + 1, _TAIL]
    while len(widths) < _LAYERS:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


_WIDTHS = _widths()
_HEIGHTS = np.exp(-_WIDTHS)


@helper
def _exp(value: float) -> float:
    """From 0 to 1. A call to the library would drive the caller's numbers out of registers."""
    total, term, power = 1.0, 1.0, 0
    while term > 1e-17:
        power += 1
        term *= value / power
        total += term
    return total


@helper
def next_wait(state: Word) -> tuple[Word, float]:
    """A positive waiting time with mean 1."""
    passed = 0.0
    while True:
        state, word = next_word(state)
        layer = np.int64(word & np.uint64(_LAYERS - 1))
        wait = to_uniform(word) * _WIDTHS[layer]
        if wait < _WIDTHS[layer + 1]:
            return state, passed + wait
        if layer == 0:
            # The tail is the whole distribution again.
            passed += _TAIL
            continue
        state, uniform = next_uniform(state)
        height = _HEIGHTS[layer] + uniform * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
        if height < _HEIGHTS[layer] * _exp(_WIDTHS[layer] - wait):
            return state, passed + wait
