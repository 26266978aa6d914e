"""A priority queue of nodes for keys that never fall below the last one taken.

An entry sits in the bucket of the highest bit in which its key differs from that last key. Small
whole delays, with their many ties, then cost a few moves each.
"""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Ints
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.jit.lanes import leading_zeros

_KEY, _NODE, _NEXT = 0, 1, 2
_BUCKETS = 65
_NONE = -1


class RadixHeap(NamedTuple):
    """`entries` holds linked lists that begin at `firsts`.

    `state` is the last key, a count, and a bit for each bucket from 1 on that is in use.
    """

    entries: Ints
    firsts: Ints
    state: Ints

    @classmethod
    def of(cls, pushes: int) -> "RadixHeap":
        entries = np.empty((pushes, 3), np.int64)
        return cls(entries, np.full(_BUCKETS, _NONE), np.zeros(3, np.int64))


@helper
def restart(heap: RadixHeap, least: int) -> None:
    """Make an empty heap ready for keys from `least` on."""
    heap.state[0], heap.state[1] = least, 0


@helper
def _file(heap: RadixHeap, entry: int, key: int) -> None:
    bucket = np.uint64(64 - leading_zeros(key ^ heap.state[0]))
    heap.entries[np.uint64(entry), _NEXT], heap.firsts[bucket] = heap.firsts[bucket], entry
    heap.state[2] |= (bucket > 0) << ((np.int64(bucket) - 1) & 63)


@helper
def push(heap: RadixHeap, key: int, node: int) -> None:
    entry = heap.state[1]
    heap.state[1] += 1
    heap.entries[np.uint64(entry), _KEY], heap.entries[np.uint64(entry), _NODE] = key, node
    _file(heap, entry, key)


@helper
def pop(heap: RadixHeap) -> tuple[int, int]:
    """The least key and its node. The heap must not be empty."""
    entries, firsts, state = heap
    if firsts[0] == _NONE:
        bucket = 64 - leading_zeros(state[2] & -state[2])
        state[2] &= state[2] - 1
        entry = first = firsts[bucket]
        least, firsts[bucket] = entries[first, _KEY], _NONE
        while entry != _NONE:
            least = min(least, entries[np.uint64(entry), _KEY])
            entry = entries[np.uint64(entry), _NEXT]
        entry, state[0] = first, least
        while entry != _NONE:
            following = entries[np.uint64(entry), _NEXT]
            _file(heap, entry, entries[np.uint64(entry), _KEY])
            entry = following
    taken = np.uint64(firsts[0])
    firsts[0] = entries[taken, _NEXT]
    return state[0], entries[taken, _NODE]
