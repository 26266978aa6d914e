"""The course of a node's infections. A node is brought up to date only when it is needed."""

import numpy as np

from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.jit.lanes import Lanes, any_lane, count_lanes, load, splat, store
from sirneo.kernels.process import NEVER
from sirneo.kernels.sampling.general.arrays import (
    FIT,
    FRESH,
    INFECTED,
    INFECTIOUS,
    STAGES,
    Courses,
    Luck,
    Shape,
    Worlds,
)
from sirneo.kernels.sampling.general.timers import (
    count_down,
    draw_failures,
    draw_from_table,
    least,
)
from sirneo.kernels.sampling.worlds import COUNTER_ROWS, count_up

FIRST_INFECTIONS, INFECTIONS, RECOVERIES = 0, COUNTER_ROWS, 2 * COUNTER_ROWS


@helper
def _note(luck: Luck, worlds: Worlds, counter: int, changed: Lanes, step: int) -> None:
    if any_lane(changed & load(luck.spare, FIT)):
        luck.now[0].latest = max(luck.now[0].latest, step)
    if len(worlds.first):
        count_up(worlds.changes[counter:], changed, 1)


@helper
def _draw_lengths(
    shape: Shape, courses: Courses, luck: Luck, worlds: Worlds, node: int, fresh: Lanes
) -> None:
    """The duration's timer holds one step less than is left, as the latency's will."""
    own, state, first = courses.nodes[node], worlds.states[node], node * shape.width
    if state.loaded:
        return
    if not shape.reinfection and count_lanes(fresh) >= shape.many:
        fresh, state.loaded = ~load(worlds.ever, node), True
    timer = first + shape.latency, shape.latency_digits
    draw_from_table(luck, worlds.rows, timer, fresh, own.latency, courses.latency)
    timer = first + shape.duration, shape.duration_digits
    if own.recovery > 0:
        draw_failures(luck, worlds.rows, timer, fresh, shape.recovery, own.recovery)
    elif own.duration < NEVER:
        draw_from_table(luck, worlds.rows, timer, fresh, own.duration - 1, courses.duration)


@helper
def _settle(
    shape: Shape, courses: Courses, luck: Luck, worlds: Worlds, node: int, step: int, fresh: Lanes
) -> None:
    """Go on to a step that is no later than the node's `due`, and begin the fresh infections."""
    rows, state, first = worlds.rows, worlds.states[node], node * shape.width
    latency = first + shape.latency, shape.latency_digits
    duration = first + shape.duration, shape.duration_digits
    ends = courses.nodes[node].recovery > 0 or courses.nodes[node].duration < NEVER
    stages, last_stage = first + STAGES, first + STAGES + shape.stages - 1
    infected, infectious, passed = load(rows, first + INFECTED), splat(0), step - state.settled
    for row in range(stages, last_stage + 1):
        infectious |= load(rows, row)
    begun = count_down(rows, latency, infected & ~infectious, passed)
    if passed:
        done = count_down(rows, duration, infectious, passed) if ends else splat(0)
        _note(luck, worlds, RECOVERIES, done, step)
        infected, infectious, moving = infected & ~done, infectious & ~done, splat(0)
        for row in range(stages, last_stage):
            entering, moving = moving, load(rows, row) & ~done
            store(rows, row, entering)
        store(rows, last_stage, (load(rows, last_stage) & ~done) | moving)
    begun |= count_down(rows, latency, fresh, 1)
    infected, infectious = infected | fresh, infectious | begun
    store(rows, first + INFECTED, infected)
    store(rows, stages, load(rows, stages) | begun)
    wait = NEVER
    if any_lane(infected & ~infectious):
        wait = least(rows, latency, infected & ~infectious)
    if any_lane(infectious & ~load(rows, last_stage)):
        wait = 0
    elif ends and any_lane(infectious):
        wait = min(wait, least(rows, duration, infectious))
    state.settled, state.due = step, step + wait + 1 if wait < NEVER // 2 else NEVER
    state.sending = INFECTIOUS * any_lane(infectious)


@hot_kernel
def advance(
    shape: Shape, courses: Courses, luck: Luck, worlds: Worlds, node: int, step: int
) -> None:
    while worlds.states[node].due <= step:
        _settle(shape, courses, luck, worlds, node, worlds.states[node].due, splat(0))


@hot_kernel
def infect(shape: Shape, courses: Courses, luck: Luck, worlds: Worlds, step: int) -> None:
    """The fresh are infected from this step on."""
    now = luck.now[0]
    for node in worlds.fresh[: now.fresh]:
        if worlds.states[node].due < step:
            advance(shape, courses, luck, worlds, np.int64(node), step - 1)  # type: ignore[arg-type]
        fresh, ever = load(worlds.rows, node * shape.width + FRESH), load(worlds.ever, node)
        store(worlds.rows, node * shape.width + FRESH, splat(0))
        worlds.states[node].listed = False
        if not any_lane(ever):
            worlds.order[now.reached] = node
            now.reached += 1
        _draw_lengths(shape, courses, luck, worlds, node, fresh)
        _settle(shape, courses, luck, worlds, node, step, fresh)
        store(worlds.ever, node, ever | fresh)
        _note(luck, worlds, FIRST_INFECTIONS, fresh & ~ever, step)
        _note(luck, worlds, INFECTIONS, fresh, step)
        if now.point < len(worlds.first):
            worlds.first[now.point, node] += count_lanes(fresh & ~ever & load(luck.spare, FIT))
    now.fresh = 0
