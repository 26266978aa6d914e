"""Blocks of worlds, each in one sweep from the first slot to the last."""

import numpy as np

from sirneo.basics.arrays import Flags, Ints
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.jit.lanes import LANES, any_lane, load, splat, store
from sirneo.kernels.jit.random import Word, stream
from sirneo.kernels.process import NOBODY, Questions, Starts
from sirneo.kernels.sampling.records import Records, draw_start, record_worlds
from sirneo.kernels.sampling.timed.arrays import (
    FIT,
    NONE,
    ONE,
    TimedModel,
    TimedSpace,
    bit_of,
    flip,
    link,
)
from sirneo.kernels.sampling.timed.attempts import meet, next_hazard
from sirneo.kernels.sampling.timed.courses import change, infect
from sirneo.kernels.sampling.worlds import first_lanes, fitting, passes_needed


@helper
def _introduce(
    starts: Starts, space: TimedSpace, drawn: Ints, slot: int, fresh: int
) -> tuple[int, int]:
    """Add the slot's cases to the fresh. Gives their number, and that of the introductions."""
    index, arrived = np.int64(space.arriving[slot]), 0
    space.arriving[slot] = NONE
    while index != NONE:
        row, low, high = index, 0, len(drawn)
        if index >= starts.certain:
            low = index - starts.certain  # type: ignore[assignment]
            row, high = drawn[low], low + 1
        for lane in range(low, low if starts.node[row] == NOBODY else high):
            member = np.uint64(starts.node[row] * LANES + lane)
            if not bit_of(space.closed, member):
                flip(space.closed, member, ONE)
                space.fresh[fresh] = member
                fresh += 1
        index, arrived = np.int64(space.next_arriving[index]), arrived + 1
    return fresh, arrived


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
        link(space.arriving, space.next_arriving, model.start_slot[row], np.uint64(index))
    state, wait = next_hazard(model.table, state)
    infected = size = turn = space.latencies[0] = space.durations[0] = 0
    # Each slot has two turns, one for what is due and one for its contacts.
    while turn < 2 * (len(steps) - 1) and infected + coming and not stop[0]:
        slot, fresh = turn >> 1, 0
        if turn & 1:
            if infected:
                sparse = infected < model.few
                state, wait, fresh = meet(model.table, space, slot, sparse, state, wait)
            when = steps[slot] + 1, steps[slot + 1]
        else:
            infected -= change(model, space, slot)
            fresh, arrived = _introduce(starts, space, drawn, slot, fresh)
            coming, when = coming - arrived, (steps[slot], steps[slot])
        state = infect(model, space, timeline, fresh, when, state)
        infected, turn = infected + fresh, turn + 1
    space.due[len(steps) - 1] = NONE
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
    passes = passes_needed(questions)
    for run in range(0, len(records.size), LANES):
        lanes = min(LANES, len(records.size) - run)
        fit, drawn = first_lanes(lanes, space.spare), records.drawn[run : run + lanes]
        for remaining in range(passes - 1, -1, -1):
            timeline = questions.grid[: 0 if remaining else len(questions.grid)], records, run
            store(space.spare, FIT, fit)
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
                space.senders[node] = 0
                store(space.infectious, node, splat(0))
                store(space.closed, node, splat(0))
                store(space.ever, node, splat(0))
        for lane in range(lanes):
            if records.size[run + lane] >= 0:
                records.latest[0] = max(records.latest[0], space.latest[lane])
