"""The course of each infection, drawn when it begins and kept as changes that are due."""

import numpy as np

from sirneo.basics.arrays import Ints, Words
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.jit.lanes import prefetch
from sirneo.kernels.jit.random import Word, next_word
from sirneo.kernels.process import NEVER
from sirneo.kernels.sampling.lengths import draw_length
from sirneo.kernels.sampling.records import Records, record_spell
from sirneo.kernels.sampling.timed.arrays import (
    FIT,
    NONE,
    ONE,
    PER_NODE,
    STOCK,
    TimedModel,
    TimedSpace,
    bit_of,
    flip,
    link,
)
from sirneo.kernels.sampling.timed.timetable import slot_from
from sirneo.kernels.sampling.worlds import has_lane
from sirneo.kernels.sampling.ziggurat import next_wait


@helper
def _next_length(cells: Words, stock: Ints, state: Word) -> tuple[Word, int]:
    """Many are drawn at once, so that the reads of a long table overlap. The first counts them."""
    if len(cells) == 1:
        return state, 0
    if not stock[0]:
        ahead = state
        for _ in range(1, STOCK):
            ahead, word = next_word(ahead)
            prefetch(cells, word & np.uint64(len(cells) - 1))
        for index in range(1, STOCK):
            state, stock[index] = draw_length(cells, state)
        stock[0] = STOCK - 1
    stock[0] -= 1
    return state, stock[np.uint64(stock[0] + 1)]


@helper
def _draw_course(
    model: TimedModel, space: TimedSpace, node: Word, step: int, state: Word
) -> tuple[Word, int, int]:
    """The steps in which an infection begins to transmit, and in which it is over."""
    state, longer = _next_length(model.latencies, space.latencies, state)
    begin = step + int(model.latency[node]) + longer
    if model.steps_per_wait[node] >= 0:
        state, wait = next_wait(state)
        duration = int(min(wait * float(model.steps_per_wait[node]), NEVER)) + 1
    else:
        state, longer = _next_length(model.durations, space.durations, state)
        duration = int(model.duration[node]) + longer
    return state, begin, NEVER if duration >= NEVER else begin + duration


@helper
def infect(
    model: TimedModel,
    space: TimedSpace,
    timeline: tuple[Ints, Records, int],
    fresh: int,
    when: tuple[int, int],
    state: Word,
) -> Word:
    """Begin the fresh infections. `when` is their step, and that of the slot to be swept next."""
    (grid, records, run), (step, upcoming) = timeline, when
    for index in range(fresh):
        member = np.uint64(space.fresh[np.uint64(index)])
        node, lane = member // PER_NODE, member % PER_NODE
        state, begin, end = _draw_course(model, space, node, step, state)
        if begin <= upcoming:
            flip(space.infectious, member, ONE)
            space.senders[node] += 1
        else:
            onset = member + np.uint64(len(space.fresh))
            link(space.due, space.next_due, slot_from(model.table, begin), onset)
        if end < NEVER:
            link(space.due, space.next_due, slot_from(model.table, end), member)
        space.latest[lane] = max(space.latest[lane], end if end < NEVER else step)
        is_first = ONE
        if model.reinfection:
            is_first ^= bit_of(space.ever, member)
            flip(space.ever, member, is_first)
        if len(grid) and has_lane(space.spare, FIT, np.int64(lane)):  # type: ignore[arg-type]
            spell = np.int64(node), step, end
            record_spell(records, run + np.int64(lane), grid, spell, is_first > 0)  # type: ignore[arg-type]
    return state


@helper
def change(model: TimedModel, space: TimedSpace, slot: int) -> int:
    """End the latencies and the infections that are due. Gives the number of recoveries."""
    entry, members, recoveries = np.int64(space.due[slot]), len(space.fresh), 0
    space.due[slot] = NONE
    while entry != NONE:
        recovers = entry < members
        member = np.uint64(entry if recovers else entry - members)
        # If both fall into one slot they cancel, in either order.
        flip(space.infectious, member, ONE)
        space.senders[member // PER_NODE] += 1 - 2 * recovers
        if model.reinfection:
            flip(space.closed, member, np.uint64(recovers))
        entry, recoveries = np.int64(space.next_due[np.uint64(entry)]), recoveries + recovers  # type: ignore[assignment]
    return recoveries
