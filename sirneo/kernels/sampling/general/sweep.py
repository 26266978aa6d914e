"""One block of worlds, from the start to the end. Steps in which nothing happens are skipped."""

import math

import numpy as np

from sirneo.basics.arrays import Flags, Ints
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.jit.lanes import any_lane, load, splat, store
from sirneo.kernels.jit.random import stream
from sirneo.kernels.process import NEVER, Questions
from sirneo.kernels.sampling.general.arrays import (
    CHAINING,
    FIT,
    FRESH,
    INFECTED,
    INFECTIOUS,
    OUTSIDE,
    PICKED,
    STAGES,
    Courses,
    Luck,
    Plan,
    Room,
    Shape,
    Worlds,
)
from sirneo.kernels.sampling.general.attempts import uniform
from sirneo.kernels.sampling.general.courses import advance, infect
from sirneo.kernels.sampling.general.meetings import meet, strike, susceptible
from sirneo.kernels.sampling.records import Records, record_worlds
from sirneo.kernels.sampling.worlds import (
    COUNTER_ROWS,
    first_lanes,
    fitting,
    read_counter,
    seed_generators,
    set_lane,
)


@helper
def _current(plan: Plan, room: Room, count: int, begun: int, step: int) -> tuple[int, int, int]:
    """The numbers of meetings that go on and that have begun, and the step that changes them."""
    kept, soon = 0, NEVER
    while begun < len(plan.meetings):
        if plan.meetings[begun].first > step:
            soon = plan.meetings[begun].first
            break
        room.current[count, 0], room.current[count, 1], room.current[count, 2] = begun, 0, 0
        count, begun = count + 1, begun + 1
    for row in range(count):
        last = plan.meetings[room.current[row, 0]].last
        if last >= step:
            for column in range(3 * (kept < row)):
                room.current[kept, column] = room.current[row, column]
            kept, soon = kept + 1, min(soon, last + 1)
    return kept, begun, soon


@helper
def _chain_on(shape: Shape, luck: Luck, worlds: Worlds) -> bool:
    """The fresh who have not yet sent in this step send next. Says whether there are any."""
    rows, found = worlds.rows, False
    for node in worlds.fresh[: luck.now[0].fresh]:
        row, fresh = node * shape.width + shape.chain, load(rows, node * shape.width + FRESH)
        sending = fresh & ~load(rows, row + 1)
        store(rows, row, sending)
        store(rows, row + 1, fresh)
        worlds.states[node].sending = (worlds.states[node].sending & INFECTIOUS) | (
            CHAINING * any_lane(sending)
        )
        found |= any_lane(sending)
    for node in worlds.fresh[: 0 if found else luck.now[0].fresh]:
        store(rows, node * shape.width + shape.chain + 1, splat(0))
    return found


@helper
def _advance_all(shape: Shape, courses: Courses, luck: Luck, worlds: Worlds, step: int) -> None:
    for node in worlds.order[: luck.now[0].reached]:
        if worlds.states[node].due <= step:
            advance(shape, courses, luck, worlds, np.int64(node), step)  # type: ignore[arg-type]


@helper
def _begin(shape: Shape, luck: Luck, worlds: Worlds, lanes: int, seed: int, first: int) -> None:
    now, world = luck.now[0], len(worlds.states) - 1
    for node in worlds.order[: now.reached]:
        store(worlds.ever, node, splat(0))
        for row in range(INFECTED, STAGES + shape.stages):
            store(worlds.rows, node * shape.width + row, splat(0))
        state = worlds.states[node]
        state.due, state.sending, state.loaded = NEVER, 0, False
    store(worlds.rows, world * shape.width + STAGES, first_lanes(lanes, luck.spare))
    now.state = seed_generators(stream(seed, first), luck.spare)[0]
    now.wait, now.quiet = -math.log(uniform(now)), False
    now.reached = now.point = now.latest = now.work = 0


@hot_kernel
def sweep(
    shape: Shape,
    plan: Plan,
    courses: Courses,
    luck: Luck,
    worlds: Worlds,
    room: Room,
    drawn: Ints,
    timeline: tuple[Ints, Ints, bool],
    numbers: tuple[int, int, int, int],
    stop: Flags,
) -> int:
    """Gives NEVER, or the step in which it gave up.

    `drawn` has rows of step, node and world, in order of time. `timeline` is the grid, the changes
    before each point (3, points, worlds), and whether to follow the last infections to their end.
    `numbers` are the worlds, the seed, the first run, and the work after which to give up.
    """
    (grid, changes, to_the_end), (lanes, seed, first, patience) = timeline, numbers
    _begin(shape, luck, worlds, lanes, seed, first)
    now = luck.now[0]
    step = count = begun = period = arrived = 0
    while True:
        while now.point < len(grid) and (grid[now.point] <= step or step > shape.last):
            _advance_all(shape, courses, luck, worlds, grid[now.point])
            for row in range(3):
                counter = worlds.changes[row * COUNTER_ROWS :]
                read_counter(counter, changes[row, now.point], 0, lanes)
            now.point += 1
        if step > shape.last:
            break
        if stop[0] or now.work > patience:
            return step
        while plan.scale_until[period] <= step:
            period += 1
        count, begun, soon = _current(plan, room, count, begun, step)
        now.soon, now.hazard = min(soon, plan.scale_until[period], shape.last + 1), 0.0
        # An infection from outside does not chain, so it comes last.
        senders = np.int64(INFECTIOUS if shape.chained else INFECTIOUS | OUTSIDE)
        while True:
            turn = step, plan.scale[period], senders
            meet(shape, plan, courses, luck, worlds, room, count, turn)  # type: ignore[arg-type]
            if senders & OUTSIDE:
                break
            senders = np.int64(CHAINING if _chain_on(shape, luck, worlds) else OUTSIDE)
        while arrived < len(drawn) and drawn[arrived, 0] == step:
            node = drawn[arrived, 1]
            advance(shape, courses, luck, worlds, node, step)
            store(luck.spare, PICKED, splat(0))
            set_lane(luck.spare, PICKED, drawn[arrived, 2])
            case = load(luck.spare, PICKED) & susceptible(shape, worlds, node)
            strike(shape, luck, worlds, node, case)
            arrived += 1
        step, was_quiet, now.quiet = step + 1, now.quiet, now.fresh == 0
        if not now.quiet:
            infect(shape, courses, luck, worlds, step)
        elif now.hazard == 0 or (was_quiet and now.hazard < np.inf):
            # The next steps have the same hazard, until something changes.
            idle = (min(now.soon, drawn[arrived, 0]) if arrived < len(drawn) else now.soon) - step
            if now.wait < now.hazard * idle:
                idle = int(now.wait / now.hazard)
            step, now.wait = step + idle, max(now.wait - now.hazard * idle, 0.0)
    if to_the_end:
        _advance_all(shape, courses, luck, worlds, shape.last + 1)
    for row in range(len(worlds.changes)):
        store(worlds.changes, row, splat(0))
    return NEVER


@hot_kernel
def record(luck: Luck, worlds: Worlds, questions: Questions, records: Records) -> None:
    """Record the worlds that fit the evidence, and leave them in the row FIT."""
    lanes, reached = len(records.size), luck.now[0].reached
    fit = fitting(first_lanes(lanes, luck.spare), worlds.ever, questions)
    store(luck.spare, FIT, fit)
    record_worlds(
        records, 0, lanes, questions, worlds.order, reached, worlds.ever, fit,
        worlds.changes, luck.spare,
    )  # fmt: skip
