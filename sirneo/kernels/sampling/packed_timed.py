"""Timed contacts in 512 worlds at once, in one sweep through time.

A contact counts the worlds in which it could transmit, and adds their hazard to a running
total, so that random numbers are drawn only for infections. A node in one world is a `member`,
numbered node × 512 + lane, which is also the place of its bit.
"""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints, Nodes, Words
from sirneo.kernels.graph import hazard
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.jit.lanes import LANES, any_lane, count_lanes, lane_rows, load, splat, store
from sirneo.kernels.jit.random import Word, stream
from sirneo.kernels.process import NEVER, NOBODY, Process, Questions, Starts
from sirneo.kernels.sampling.lengths import alias_table, draw_length
from sirneo.kernels.sampling.records import (
    Records,
    draw_start,
    record_spell,
    record_worlds,
)
from sirneo.kernels.sampling.timetable import CHUNK, CHUNK_DIGITS, Timetable, slot_from
from sirneo.kernels.sampling.worlds import (
    COUNTER_ROWS,
    first_lanes,
    fitting,
    has_lane,
    lane_of_rank,
)
from sirneo.kernels.sampling.ziggurat import next_wait

# A node that is reached takes up to 6 kB, for each thread.
MOST_NODES = 100_000
_NONE = -1
# The row of `spare` with the worlds whose timeline is recorded.
_FIT = 1
_STOCK = 128
# Unsigned indices are spared the test for a negative one.
_ONE, _LANES = np.uint64(1), np.uint64(LANES)


class TimedModel(NamedTuple):
    """A node that recovers by chance has `steps_per_wait`; elsewhere that is below 0.

    `latencies` and `durations` are alias tables, and `start_slot` is by row of the starts.
    """

    table: Timetable
    latency: Ints
    duration: Ints
    steps_per_wait: Floats
    latencies: Words
    durations: Words
    start_slot: Ints
    reinfection: bool

    @classmethod
    def of(cls, process: Process) -> "TimedModel":
        table, course = Timetable.of(process), process.course
        per_wait = np.where(
            course.recovery > 0, 1 / np.maximum(hazard(course.recovery), 1e-290), -1
        )
        drawn = alias_table(course.latency_table), alias_table(course.duration_table)
        slots = np.searchsorted(table.steps, process.starts.step)
        lengths = course.latency, course.duration, per_wait
        return cls(table, *lengths, *drawn, slots, process.reinfection)


class TimedSpace(NamedTuple):
    """By node, the worlds in which it is `infectious`, is `closed` to infection, and `ever` was.

    `fresh` lists the members just infected. Each slot has a list of changes, which begins at `due`
    and goes on in `next_due`: a member's number for its recovery, and that plus the number of
    members for the end of its latency. `arriving` and `next_arriving` so list the introductions,
    the certain ones and then one for each lane. `latest` is by lane.

    Each contact of a chunk has its `exposed` worlds, and the hazard `before` it. `latencies` and
    `durations` are stocks of drawn lengths.
    """

    infectious: Words
    closed: Words
    ever: Words
    fresh: Nodes
    due: Nodes
    next_due: Nodes
    arriving: Nodes
    next_arriving: Nodes
    latest: Ints
    exposed: Words
    before: Ints
    latencies: Ints
    durations: Ints
    order: Nodes
    counter: Words
    spare: Words

    @classmethod
    def of(cls, model: TimedModel, starts: Starts) -> "TimedSpace":
        nodes, slots = len(model.latency), len(model.table.steps)
        infectious, closed, ever = lane_rows(3 * nodes).reshape(3, -1)
        # Pages that are never touched cost nothing.
        return cls(
            infectious=infectious,
            closed=closed,
            ever=ever if model.reinfection else closed,
            fresh=np.empty(nodes * LANES + 1, np.int32),
            due=np.full(slots, _NONE, np.int32),
            next_due=np.empty(2 * (nodes * LANES + 1), np.int32),
            arriving=np.full(slots, _NONE, np.int32),
            next_arriving=np.empty(starts.certain + LANES, np.int32),
            latest=np.zeros(LANES, np.int64),
            exposed=lane_rows(CHUNK).ravel(),
            before=np.empty(CHUNK, np.int64),
            latencies=np.zeros(_STOCK, np.int64),
            durations=np.zeros(_STOCK, np.int64),
            order=np.empty(nodes + 1, np.int32),
            counter=lane_rows(COUNTER_ROWS),
            spare=lane_rows(_FIT + 1),
        )


@helper
def _has(bits: Words, member: Word) -> Word:
    return (bits[member >> np.uint64(6)] >> (member & np.uint64(63))) & _ONE


@helper
def _flip(bits: Words, member: Word, bit: Word) -> None:
    bits[member >> np.uint64(6)] ^= bit << (member & np.uint64(63))


@helper
def _next_hazard(table: Timetable, state: Word) -> tuple[Word, int]:
    state, wait = next_wait(state)
    return state, int(wait * table.unit)


@helper
def _link(firsts: Nodes, following: Nodes, slot: int, entry: Word) -> None:
    following[entry], firsts[np.uint64(slot)] = firsts[np.uint64(slot)], entry


@helper
def _introduce(
    starts: Starts, space: TimedSpace, drawn: Ints, slot: int, fresh: int
) -> tuple[int, int]:
    """Add the slot's cases to the fresh. Gives their number, and that of the introductions."""
    index, arrived = np.int64(space.arriving[slot]), 0
    space.arriving[slot] = _NONE
    while index != _NONE:
        row, low, high = index, 0, len(drawn)
        if index >= starts.certain:
            low = index - starts.certain  # type: ignore[assignment]
            row, high = drawn[low], low + 1
        for lane in range(low, low if starts.node[row] == NOBODY else high):
            member = np.uint64(starts.node[row] * LANES + lane)
            if not _has(space.closed, member):
                _flip(space.closed, member, _ONE)
                space.fresh[fresh] = member
                fresh += 1
        index, arrived = np.int64(space.next_arriving[index]), arrived + 1
    return fresh, arrived


@helper
def _change(model: TimedModel, space: TimedSpace, slot: int) -> int:
    """End the latencies and the infections that are due. Gives the number of recoveries."""
    entry, members, recoveries = np.int64(space.due[slot]), len(space.fresh), 0
    space.due[slot] = _NONE
    while entry != _NONE:
        recovers = entry < members
        member = np.uint64(entry if recovers else entry - members)
        # If both fall into one slot they cancel, in either order.
        _flip(space.infectious, member, _ONE)
        if model.reinfection:
            _flip(space.closed, member, np.uint64(recovers))
        entry, recoveries = np.int64(space.next_due[np.uint64(entry)]), recoveries + recovers  # type: ignore[assignment]
    return recoveries


@helper
def _expose(table: Timetable, space: TimedSpace, low: Word, high: Word) -> int:
    """Lay the hazards of some contacts end to end, in the worlds in which they could transmit."""
    infectious, closed, total = space.infectious, space.closed, 0
    for index in range(CHUNK):
        space.before[index] = 2**63 - 1
    for index in range(high - low):
        tail, head = np.uint64(table.tail[low + index]), np.uint64(table.head[low + index])
        exposed = load(infectious, tail) & ~load(closed, head)
        if table.mutual:
            exposed |= load(infectious, head) & ~load(closed, tail)
        store(space.exposed, index, exposed)
        space.before[index] = total
        total += table.hazard[low + index] * count_lanes(exposed)
    return total


@helper
def _meet(
    table: Timetable, space: TimedSpace, slot: int, state: Word, wait: int
) -> tuple[Word, int, int]:
    """Make a slot's attempts. Gives the hazard left before the next success, and the fresh.

    Successes are the points of a Poisson process, so that none has to wait for the one before.
    """
    low, end, fresh = np.uint64(table.first[slot]), np.uint64(table.first[slot + 1]), np.uint64(0)
    while low < end:
        high = min(low + np.uint64(CHUNK), end)
        total = _expose(table, space, low, high)
        while wait < total:
            index = np.uint64(0)
            for digit in range(CHUNK_DIGITS - 1, -1, -1):
                is_later = space.before[index + np.uint64(1 << digit)] <= wait
                index += np.uint64(is_later) << np.uint64(digit)
            before, each = space.before[index], table.hazard[low + index]
            rank: Word = np.int64(np.uint64(wait - before) // np.uint64(each))
            lane = np.uint64(lane_of_rank(space.exposed, index, rank))
            tail, head = np.uint64(table.tail[low + index]), np.uint64(table.head[low + index])
            # The receiver is the end that is not infectious.
            member = tail * _LANES + lane
            member += (head - tail) * _LANES * _has(space.infectious, member)
            is_new = _has(space.closed, member) ^ _ONE
            _flip(space.closed, member, is_new)
            space.fresh[fresh] = member
            fresh += is_new
            if table.has_likely:
                # A likely attempt would take many points, of which only the first matters.
                wait = max(wait, before + each * (rank + 1))
            state, more = _next_hazard(table, state)
            wait += more
        low, wait = high, wait - total
    return state, wait, np.int64(fresh)  # type: ignore[return-value]


@helper
def _next_length(cells: Words, stock: Ints, state: Word) -> tuple[Word, int]:
    """Many are drawn at once, so that the reads of a long table overlap. The first counts them."""
    if len(cells) == 1:
        return state, 0
    if not stock[0]:
        for index in range(1, _STOCK):
            state, stock[index] = draw_length(cells, state)
        stock[0] = _STOCK - 1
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
def _infect(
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
        node, lane = member // _LANES, member % _LANES
        state, begin, end = _draw_course(model, space, node, step, state)
        if begin <= upcoming:
            _flip(space.infectious, member, _ONE)
        else:
            onset = member + np.uint64(len(space.fresh))
            _link(space.due, space.next_due, slot_from(model.table, begin), onset)
        if end < NEVER:
            _link(space.due, space.next_due, slot_from(model.table, end), member)
        space.latest[lane] = max(space.latest[lane], end if end < NEVER else step)
        is_first = _ONE
        if model.reinfection:
            is_first ^= _has(space.ever, member)
            _flip(space.ever, member, is_first)
        if len(grid) and has_lane(space.spare, _FIT, np.int64(lane)):  # type: ignore[arg-type]
            spell = np.int64(node), step, end
            record_spell(records, run + np.int64(lane), grid, spell, is_first > 0)  # type: ignore[arg-type]
    return state


@helper
def _sweep(
    model: TimedModel,
    starts: Starts,
    space: TimedSpace,
    timeline: tuple[Ints, Records, int],
    drawn: Ints,
    state: Word,
    stop: Flags,
) -> int:
    """Run one block. Gives the number of nodes reached."""
    steps, coming = model.table.steps, starts.certain + len(drawn) * (len(starts.cumulative) > 0)
    for lane in range(len(drawn)):
        state, drawn[lane] = draw_start(starts, state)
        space.latest[lane] = 0
    for index in range(coming):
        row = index if index < starts.certain else drawn[index - starts.certain]
        _link(space.arriving, space.next_arriving, model.start_slot[row], np.uint64(index))
    state, wait = _next_hazard(model.table, state)
    infected = size = turn = space.latencies[0] = space.durations[0] = 0
    # Each slot has two turns, one for what is due and one for its contacts.
    while turn < 2 * (len(steps) - 1) and infected + coming and not stop[0]:
        slot, fresh = turn >> 1, 0
        if turn & 1:
            if infected:
                state, wait, fresh = _meet(model.table, space, slot, state, wait)
            when = steps[slot] + 1, steps[slot + 1]
        else:
            infected -= _change(model, space, slot)
            fresh, arrived = _introduce(starts, space, drawn, slot, fresh)
            coming, when = coming - arrived, (steps[slot], steps[slot])
        state = _infect(model, space, timeline, fresh, when, state)
        infected, turn = infected + fresh, turn + 1
    space.due[len(steps) - 1] = _NONE
    for node in range(len(model.latency)):
        space.order[size] = node
        size += any_lane(load(space.ever, node))
    return size


@hot_kernel
def packed_timed_runs(
    model: TimedModel,
    starts: Starts,
    questions: Questions,
    space: TimedSpace,
    records: Records,
    seed: int,
    first: int,
    stop: Flags,
) -> None:
    # Which worlds fit is known only at the end, so a timeline needs the block run again.
    evidence = len(questions.positive) + len(questions.negative) > 0
    passes = 2 if evidence and len(questions.grid) else 1
    for run in range(0, len(records.size), LANES):
        lanes = min(LANES, len(records.size) - run)
        fit, drawn = first_lanes(lanes, space.spare), records.drawn[run : run + lanes]
        for remaining in range(passes - 1, -1, -1):
            timeline = questions.grid[: 0 if remaining else len(questions.grid)], records, run
            store(space.spare, _FIT, fit)
            size = _sweep(model, starts, space, timeline, drawn, stream(seed, first + run), stop)
            if stop[0]:
                return
            fit = fitting(fit, space.ever, questions)
            if not remaining:
                record_worlds(
                    records, run, lanes, questions, space.order, size, space.ever, fit,
                    space.counter, space.spare,
                )  # fmt: skip
            for index in range(size):
                node = space.order[index]
                store(space.infectious, node, splat(0))
                store(space.closed, node, splat(0))
                store(space.ever, node, splat(0))
        for lane in range(lanes):
            if records.size[run + lane] >= 0:
                records.latest[0] = max(records.latest[0], space.latest[lane])
