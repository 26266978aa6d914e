"""A slot's attempts to transmit.

Each contact counts the worlds in which it could transmit, and adds their hazard to a running
total, so that random numbers are drawn only for successes.
"""

import numpy as np

from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.jit.lanes import count_lanes, load, store
from sirneo.kernels.jit.random import Word
from sirneo.kernels.sampling.timed.arrays import ONE, PER_NODE, TimedSpace, bit_of, flip
from sirneo.kernels.sampling.timed.timetable import CHUNK, CHUNK_DIGITS, Timetable
from sirneo.kernels.sampling.worlds import lane_of_rank
from sirneo.kernels.sampling.ziggurat import next_wait


@helper
def next_hazard(table: Timetable, state: Word) -> tuple[Word, int]:
    state, wait = next_wait(state)
    return state, int(wait * table.unit)


@helper
def _expose(table: Timetable, space: TimedSpace, low: Word, high: Word, sparse: bool) -> int:
    """Lay the hazards of some contacts end to end, in the worlds in which they could transmit.

    If few are infectious, those in which they have a sender will do, and cost less to count.
    """
    infectious, closed, total = space.infectious, space.closed, 0
    for index in range(CHUNK):
        space.before[index] = 2**63 - 1
    for index in range(high - low):
        tail, head = np.uint64(table.tail[low + index]), np.uint64(table.head[low + index])
        if sparse:
            worlds = space.senders[tail] + space.senders[head] * table.mutual
        else:
            exposed = load(infectious, tail) & ~load(closed, head)
            if table.mutual:
                exposed |= load(infectious, head) & ~load(closed, tail)
            store(space.exposed, index, exposed)
            worlds = count_lanes(exposed)
        space.before[index] = total
        total += table.hazard[low + index] * worlds
    return total


@helper
def meet(
    table: Timetable, space: TimedSpace, slot: int, sparse: bool, state: Word, wait: int
) -> tuple[Word, int, int]:
    """Make a slot's attempts. Gives the hazard left before the next success, and the fresh.

    Successes are the points of a Poisson process, so that none has to wait for the one before.
    """
    low, end, fresh = np.uint64(table.first[slot]), np.uint64(table.first[slot + 1]), np.uint64(0)
    while low < end:
        high = min(low + np.uint64(CHUNK), end)
        total = _expose(table, space, low, high, sparse)
        while wait < total:
            index = np.uint64(0)
            for digit in range(CHUNK_DIGITS - 1, -1, -1):
                is_later = space.before[index + np.uint64(1 << digit)] <= wait
                index += np.uint64(is_later) << np.uint64(digit)
            before, each = space.before[index], table.hazard[low + index]
            rank: Word = np.int64(np.uint64(wait - before) // np.uint64(each))
            if table.has_likely:
                # A likely attempt would take many points, of which only the first matters.
                wait = before + each * (rank + 1)
            state, more = next_hazard(table, state)
            wait += more
            tail, head = np.uint64(table.tail[low + index]), np.uint64(table.head[low + index])
            words, row = space.exposed, index
            if sparse:
                by_head = rank >= space.senders[tail]
                words, row = space.infectious, tail + (head - tail) * np.uint64(by_head)
                rank -= space.senders[tail] * by_head
            # The receiver is the end that is not infectious.
            member = tail * PER_NODE + np.uint64(lane_of_rank(words, row, rank))
            member += (head - tail) * PER_NODE * bit_of(space.infectious, member)
            is_new = bit_of(space.closed, member) ^ ONE
            flip(space.closed, member, is_new)
            space.fresh[fresh] = member
            fresh += is_new
        low, wait = high, wait - total
    return state, wait, np.int64(fresh)  # type: ignore[return-value]
