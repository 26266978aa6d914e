"""Lengths from a table of chances, drawn for one world or for 512 at once."""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats, Words
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.jit.lanes import Lanes, any_lane, lane_rows, load, store
from sirneo.kernels.jit.random import Word, next_word
from sirneo.kernels.sampling.worlds import Generators, thin


def _padded(table: Floats) -> Floats:
    """To a power of two."""
    return np.append(table, np.zeros((1 << (len(table) - 1).bit_length()) - len(table)))


def alias_table(table: Floats) -> Words:
    """Walker's cells. The low bits name another length, and the rest are the chance of its own."""
    if len(table) == 1:
        return np.zeros(1, np.uint64)
    own = _padded(table)
    own *= len(own) / own.sum()
    is_full = own >= min(own.max(), 1.0)
    short, full = np.flatnonzero(~is_full), np.flatnonzero(is_full)
    lacking, spare = np.append(0.0, np.cumsum(1 - own[short])), np.cumsum(own[full] - 1)
    # Each full cell tops up short ones until it is short itself, and then the next tops it up.
    other = np.empty(len(own), np.uint64)
    other[short] = full[np.searchsorted(spare[:-1], lacking[:-1], side="right")]
    other[full] = np.append(full[1:], full[-1])
    own[full] = 1 - (lacking[np.searchsorted(lacking[:-1], spare)] - spare)
    digits = (np.clip(own, 0, 1 - 2.0**-53) * 2.0**64).astype(np.uint64)
    return np.asarray(digits & ~np.uint64(len(own) - 1) | other)


@helper
def draw_length(cells: Words, state: Word) -> tuple[Word, int]:
    """A table of one length takes no random number."""
    if len(cells) == 1:
        return state, 0
    state, word = next_word(state)
    last = np.uint64(len(cells) - 1)
    cell = cells[word & last]
    return state, np.int64((word if (word | last) < cell else cell) & last)  # type: ignore[return-value]


class LengthTree(NamedTuple):
    """The range of lengths is halved again and again.

    `upper[i]` is the chance of the half that begins at i, given the range that it is half of.
    """

    upper: Floats
    lengths: int

    @classmethod
    def of(cls, table: Floats) -> "LengthTree":
        sums = _padded(table)
        upper, width = np.zeros(len(sums)), 1
        while len(sums) > 1:
            both = sums[::2] + sums[1::2]
            upper[width :: 2 * width] = sums[1::2] / np.where(both > 0, both, 1.0)
            sums, width = both, 2 * width
        return cls(upper, len(table))

    def rows(self) -> Words:
        """Room for `split_by_length`."""
        return lane_rows(len(self.upper))


@helper
def split_by_length(
    tree: LengthTree, generators: Generators, worlds: Lanes, rows: Words
) -> tuple[Generators, int]:
    """Put each of some worlds into the row of the length that it draws. Gives the rows filled."""
    store(rows, 0, worlds)
    filled, width = 1, len(tree.upper) >> 1
    while width:
        low = 0
        while low < filled:
            worlds = load(rows, low)
            generators, longer = thin(generators, worlds, tree.upper[low + width])
            store(rows, low, worlds ^ longer)
            store(rows, low + width, longer)
            filled = max(filled, (low + width + 1) * any_lane(longer))
            low += 2 * width
        width >>= 1
    return generators, filled
