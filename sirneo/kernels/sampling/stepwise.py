"""The dynamics step by step on a static network, in 512 worlds at once."""

import math
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Ints, Nodes, Words
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.jit.lanes import (
    LANES,
    Lanes,
    any_lane,
    count_lanes,
    lane_rows,
    load,
    splat,
    store,
)
from sirneo.kernels.jit.random import Word, stream
from sirneo.kernels.process import (
    NEVER,
    NOBODY,
    Arcs,
    Course,
    Limits,
    Process,
    Questions,
    Starts,
)
from sirneo.kernels.sampling.events import arc_hazard
from sirneo.kernels.sampling.lengths import LengthTree, split_by_length
from sirneo.kernels.sampling.records import Records, draw_start, first_at_least, record_worlds
from sirneo.kernels.sampling.worlds import (
    COUNTER_ROWS,
    Generators,
    count_up,
    first_lanes,
    fitting,
    passes_needed,
    read_counter,
    seed_generators,
    set_lane,
    thin,
)

MAX_STEPS = 1_000_000


class StepModel(NamedTuple):
    """`digits` is the number of binary digits that an age needs.

    `drawn` has the trees of latency and duration, or is None, which spares compiling their use.
    The `course` has the longest of each length, and a shorter one is a leap in age.
    """

    arcs: Arcs
    course: Course
    limits: Limits
    reinfection: bool
    digits: int
    drawn: tuple[LengthTree, LengthTree] | None

    @classmethod
    def of(cls, process: Process) -> "StepModel":
        course, drawn = process.course, None
        if course.is_drawn:
            drawn = LengthTree.of(course.latency_table), LengthTree.of(course.duration_table)
            course = course._replace(
                latency=course.longest_latency, duration=course.longest_duration
            )
        oldest = course.latency + np.where(course.duration < NEVER, course.duration, 0)
        digits = int(oldest.max(initial=0)).bit_length()
        return cls(process.arcs, course, process.limits, process.reinfection, digits, drawn)


class StepSpace(NamedTuple):
    """By node: the worlds in which it was `ever` infected, is `infected`, is `infectious` and is
    `fresh` (about to be infected), and the binary digits of its `age` since infection."""

    ever: Words
    infected: Words
    infectious: Words
    fresh: Words
    age: Words
    by_length: Words
    counter: Words
    spare: Words
    listed: Flags
    active: Nodes
    order: Nodes

    @classmethod
    def of(cls, model: StepModel) -> "StepSpace":
        nodes = len(model.course.duration)
        return cls(
            ever=lane_rows(nodes),
            infected=lane_rows(nodes),
            infectious=lane_rows(nodes),
            fresh=lane_rows(nodes),
            age=lane_rows(nodes * model.digits),
            by_length=lane_rows(max((len(tree.upper) for tree in model.drawn or ()), default=0)),
            counter=lane_rows(COUNTER_ROWS),
            spare=lane_rows(4),
            listed=np.zeros(nodes, np.bool_),
            active=np.empty(nodes + 1, np.int32),
            order=np.empty(nodes, np.int32),
        )


@helper
def _aged(age: Words, node: int, digits: int, worlds: Lanes, steps: int) -> Lanes:
    """Those of some worlds in which the node was infected exactly so many steps ago."""
    for digit in range(digits):
        worlds &= load(age, node * digits + digit) ^ splat(((steps >> digit) & 1) - 1)
    return worlds


@helper
def _leap(
    drawn: tuple[LengthTree, LengthTree] | None,
    model: StepModel,
    space: StepSpace,
    generators: Generators,
    length: int,
) -> Generators:
    """Where a latency or a duration begins, leap over what its draw lacks of the longest."""
    if drawn is None:
        return generators
    digits = model.digits
    for index in range(length):
        node = space.active[index]
        waiting = load(space.infected, node) & ~load(space.infectious, node)
        for part in range(1 + (model.course.duration[node] < NEVER)):
            tree, age = drawn[part], model.course.latency[node] * part
            worlds = _aged(space.age, node, digits, waiting, age)
            if tree.lengths == 1 or not any_lane(worlds):
                continue
            if part:
                store(space.infectious, node, load(space.infectious, node) | worlds)
            generators, filled = split_by_length(tree, generators, worlds, space.by_length)
            for digit in range(digits):
                row = load(space.age, node * digits + digit) & ~worlds
                for extra in range(filled):
                    leapt = age + tree.lengths - 1 - extra
                    row |= load(space.by_length, extra) & splat(-((leapt >> digit) & 1))
                store(space.age, node * digits + digit, row)
    return generators


@helper
def _activate(space: StepSpace, length: int, node: int) -> int:
    space.active[length] = node
    length += not space.listed[node]
    space.listed[node] = True
    return length


@helper
def _introduce(
    starts: Starts, drawn: Ints, space: StepSpace, length: int, worlds: Lanes, step: int
) -> tuple[int, int]:
    """Mark this step's introductions. Gives the active list's length and the next such step."""
    following = NEVER
    for index in range(starts.certain + (len(drawn) if len(starts.cumulative) else 0)):
        lane = index - starts.certain
        row = index if lane < 0 else drawn[lane]
        node: Word = np.int64(starts.node[row])
        if node != NOBODY and starts.step[row] > step:
            following = min(following, starts.step[row])
        elif node != NOBODY and starts.step[row] == step:
            length = _activate(space, length, node)
            if lane < 0:
                store(space.fresh, node, worlds)
            else:
                set_lane(space.fresh, node, lane)
    return length, following


@helper
def _infect(
    model: StepModel, space: StepSpace, length: int, size: int, first: Ints, fit: Lanes
) -> tuple[int, int]:
    """Make fresh nodes infected, count first infections, and drop idle nodes from the list."""
    kept = 0
    for index in range(length):
        node = space.active[index]
        ever, infected = load(space.ever, node), load(space.infected, node)
        fresh = load(space.fresh, node) & ~(infected if model.reinfection else ever)
        store(space.fresh, node, splat(0))
        if any_lane(fresh):
            if not any_lane(ever):
                space.order[size] = node
                size += 1
            if len(first):
                first[node] += count_lanes(fresh & ~ever & fit)
            store(space.ever, node, ever | fresh)
            store(space.infected, node, infected | fresh)
            for row in range(node * model.digits, (node + 1) * model.digits):
                store(space.age, row, load(space.age, row) & ~fresh)
        space.listed[node] = any_lane(infected | fresh)
        space.active[kept] = node
        kept += space.listed[node]
    return kept, size


@helper
def _transmit(
    model: StepModel, space: StepSpace, generators: Generators, length: int, step: int
) -> tuple[Generators, int, bool]:
    """Make one step's attempts. Also says whether any could still be made later."""
    arcs, course, limits = model.arcs, model.course, model.limits
    period = first_at_least(limits.scale_from, 0, len(limits.scale), step + 1) - 1
    closed = space.infected if model.reinfection else space.ever
    stages, alive = len(course.stage_infectivity), False
    for index in range(length):
        node = space.active[index]
        infected, latency = load(space.infected, node), course.latency[node]
        infectious = load(space.infectious, node)
        infectious |= _aged(space.age, node, model.digits, infected, latency)
        store(space.infectious, node, infectious)
        if step >= limits.isolated_from[node]:
            continue
        alive |= any_lane(infected & ~infectious)
        for stage in range(max(stages, 1)):
            senders, factor = infectious, limits.scale[period]
            if stages:
                senders = _aged(space.age, node, model.digits, senders, latency + stage)
                factor *= course.stage_infectivity[stage]
            if not any_lane(senders):
                continue
            for arc in range(arcs.indptr[node], arcs.indptr[node + 1]):
                other: Word = np.int64(arcs.head[arc])
                attempts = senders & ~load(closed, other)
                if not any_lane(attempts) or step >= limits.isolated_from[other]:
                    continue
                alive = True
                chance = arcs.p[arc] * factor
                if len(arcs.weight) and arcs.weight[arc] != 1:
                    chance = -math.expm1(-arc_hazard(arcs, arc, factor))
                generators, passed = thin(generators, attempts, chance)
                store(space.fresh, other, load(space.fresh, other) | passed)
                length = _activate(space, length, other)
    over = period == len(limits.scale) - 1 and limits.scale[period] == 0
    return generators, length, alive and not over


@helper
def _recover(
    model: StepModel, space: StepSpace, generators: Generators, length: int, fit: Lanes
) -> tuple[Generators, bool, bool]:
    """End infections and age the rest. Says whether any ended, and whether more will."""
    course, digits, ended, ending = model.course, model.digits, False, False
    for index in range(length):
        node = space.active[index]
        infectious, latency = load(space.infectious, node), course.latency[node]
        generators, done = thin(generators, infectious, course.recovery[node])
        if course.duration[node] < NEVER:
            done |= _aged(space.age, node, digits, infectious, latency + course.duration[node] - 1)
        for stage in range(len(course.stage_recovery) - 1):
            in_stage = _aged(space.age, node, digits, infectious, latency + stage)
            generators, leaving = thin(generators, in_stage, course.stage_recovery[stage])
            done |= leaving
        carry = load(space.infected, node) & ~done
        store(space.infected, node, carry)
        store(space.infectious, node, infectious & ~done)
        ended |= any_lane(done & fit)
        ending |= any_lane(carry) & ((course.recovery[node] > 0) | (course.duration[node] < NEVER))
        for row in range(node * digits, (node + 1) * digits):
            digit = load(space.age, row)
            store(space.age, row, digit ^ carry)
            carry &= digit
    return generators, ended, ending


@helper
def _count(space: StepSpace, rows: Words, size: int, totals: Ints, run: int, lanes: int) -> None:
    for index in range(size):
        count_up(space.counter, load(rows, space.order[index]), 1)
    read_counter(space.counter, totals, run, lanes)


@helper
def _simulate(
    model: StepModel,
    starts: Starts,
    grid: Ints,
    space: StepSpace,
    records: Records,
    run: int,
    state: Word,
    fit: Lanes,
    stop: Flags,
) -> int:
    """Run one block, recording the timeline of the worlds in `fit`. Gives the nodes reached."""
    lanes = min(LANES, len(records.size) - run)
    state, generators = seed_generators(state, space.spare)
    worlds = first_lanes(lanes, space.spare)
    drawn = records.drawn[run : run + lanes]
    for lane in range(lanes):
        state, drawn[lane] = draw_start(starts, state)
    step = taken = following = length = size = point = 0
    while not stop[0]:
        if step == following:
            length, following = _introduce(starts, drawn, space, length, worlds, step)
        first = records.first[point] if point < len(grid) else records.hits[:0]
        length, size = _infect(model, space, length, size, first, fit)
        if point < len(grid) and grid[point] == step:
            _count(space, space.ever, size, records.ever[point], run, lanes)
            _count(space, space.infected, size, records.infected[point], run, lanes)
            point += 1
        if step > model.limits.until:
            break
        generators, senders = _leap(model.drawn, model, space, generators, length), length
        generators, length, alive = _transmit(model, space, generators, length, step)
        generators, ended, ending = _recover(model, space, generators, senders, fit)
        step += 1
        if ended or alive:
            records.latest[0] = max(records.latest[0], step)
        if not (alive or ending):
            # Nothing changes before the next introduction, so go to that or to the next point.
            step = min(following, grid[point]) if point < len(grid) else following
            if step == NEVER:
                break
        taken += 1
        if taken > MAX_STEPS:
            records.latest[0] = NEVER
            break
    for index in range(length):
        space.listed[space.active[index]] = False
        store(space.fresh, space.active[index], splat(0))
    return size


@hot_kernel
def stepwise_runs(
    model: StepModel,
    starts: Starts,
    questions: Questions,
    space: StepSpace,
    records: Records,
    seed: int,
    first: int,
    stop: Flags,
) -> None:
    """Sets `records.latest[0]` to NEVER if an outbreak outlasts MAX_STEPS."""
    passes = passes_needed(questions)
    for run in range(0, len(records.size), LANES):
        lanes = min(LANES, len(records.size) - run)
        fit = first_lanes(lanes, space.spare)
        for remaining in range(passes - 1, -1, -1):
            grid = questions.grid[: 0 if remaining else len(questions.grid)]
            state = stream(seed, first + run)
            size = _simulate(model, starts, grid, space, records, run, state, fit, stop)
            if stop[0] or records.latest[0] == NEVER:
                return
            fit = fitting(fit, space.ever, questions)
            if not remaining:
                record_worlds(
                    records, run, lanes, questions, space.order, size, space.ever, fit,
                    space.counter, space.spare,
                )  # fmt: skip
            for index in range(size):
                for rows in (space.ever, space.infected, space.infectious):
                    store(rows, space.order[index], splat(0))
