"""Outbreaks in order of infection: Dijkstra's algorithm on a contagion graph drawn as needed.

On a static network each arc draws its delay. On timed contacts a node skips from one contact
that transmits to the next, so cost follows transmissions, not contacts or steps.
"""

import math
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints, Nodes, Words
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.jit.lanes import prefetch
from sirneo.kernels.jit.radix_heap import RadixHeap, pop, push, restart
from sirneo.kernels.jit.random import Word, next_exponential, next_uniform, stream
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
from sirneo.kernels.sampling.lengths import alias_table, draw_length
from sirneo.kernels.sampling.records import (
    CERTAIN_HAZARD,
    Records,
    draw_start,
    first_at_least,
    record_run,
    record_spell,
)
from sirneo.kernels.sampling.walk import draw_duration, running_hazard

_UNSEEN = 4 * NEVER


class EventModel(NamedTuple):
    """`hazard` is each static arc's for one step, or runs along each row of timed arcs.

    Timed arcs are drawn at the highest infectivity, `peak`, then thinned. A `fixed_wait` above 0
    takes the place of every exponential draw. With `tracing`, every arc that would transmit to a
    susceptible node is noted. `latencies` and `durations` are alias tables.

    Where timed arcs all have one hazard, `contacts_per_unit` of it says all, and is above 0.
    """

    arcs: Arcs
    hazard: Floats
    course: Course
    limits: Limits
    peak: float
    timed: bool
    reinfection: bool
    latencies: Words
    durations: Words
    contacts_per_unit: float
    fixed_wait: float = 0.0
    tracing: bool = False

    @classmethod
    def of(cls, process: Process) -> "EventModel":
        arcs, course = process.arcs, process.course
        staged = process.timed and len(course.stage_infectivity)
        peak = float(course.stage_infectivity.max()) if staged else 1.0
        hazard = arcs.hazard(peak)
        per_unit = 0.0
        if process.timed and hazard.min(initial=np.inf) == hazard.max(initial=0) > 1e-15:
            per_unit = 1 / min(float(hazard[0]), CERTAIN_HAZARD)
        elif process.timed:
            running_hazard(arcs.indptr, hazard)
        drawn = alias_table(course.latency_table), alias_table(course.duration_table)
        kind = process.timed, process.reinfection
        return cls(arcs, hazard, course, process.limits, peak, *kind, *drawn, per_unit)


class EventSpace(NamedTuple):
    """An event's key is 2k for an infection at step k, and 2k + 1 for an introduction.

    An event takes hold if its key is at least the node's `open_from`. `spells` has rows of node,
    step infected and step recovered; `trace` has rows of tail and arc.
    """

    reached: Flags
    order: Nodes
    earliest: Ints
    open_from: Ints
    heap: RadixHeap
    spells: Ints
    trace: Nodes

    @classmethod
    def of(cls, model: EventModel, starts: Starts) -> "EventSpace":
        nodes = len(model.course.duration)
        # Pages that are never touched cost nothing.
        events = len(model.arcs.head) + starts.certain + 2
        return cls(
            np.zeros(nodes, np.bool_),
            np.empty(nodes, np.int32),
            np.full(nodes, _UNSEEN),
            np.full(nodes, -_UNSEEN),
            RadixHeap.of(events),
            np.empty((events if model.reinfection else nodes, 3), np.int64),
            np.empty((events if model.tracing else 0, 2), np.int32),
        )


@helper
def arc_hazard(arcs: Arcs, arc: int, factor: float) -> float:
    weight = arcs.weight[arc] if len(arcs.weight) else 1.0
    return float(-weight * math.log1p(-min(arcs.p[arc] * factor, 1.0)))


@helper
def _duration(model: EventModel, node: int, state: Word) -> tuple[Word, int]:
    course = model.course
    if course.recovery[node] > 0:
        state, steps = draw_duration(course.recovery[node], state)
        return state, int(min(steps, NEVER))
    for stage in range(len(course.stage_recovery) - 1):
        state, uniform = next_uniform(state)
        if uniform < course.stage_recovery[stage]:
            return state, stage + 1
    state, longer = draw_length(model.durations, state)
    return state, min(course.duration[node] + longer, NEVER)


@helper
def _varying_step(model: EventModel, arc: int, begin: int, end: int, wait: float) -> int:
    """The step in which a static arc uses up `wait` under stages or a schedule, else `end`."""
    limits, infectivity = model.limits, model.course.stage_infectivity
    step = begin
    period = first_at_least(limits.scale_from, 0, len(limits.scale), begin + 1) - 1
    while step < end:
        period += step >= limits.scale_from[period + 1]
        factor, steps = limits.scale[period], min(limits.scale_from[period + 1], end) - step
        if len(infectivity):
            factor, steps = factor * infectivity[step - begin], 1
        hazard = arc_hazard(model.arcs, arc, factor)
        if wait < hazard * steps:
            return step + min(int(wait / hazard), steps - 1)
        wait -= hazard * steps
        step += steps
    return end


@helper
def _next_static(
    model: EventModel, earliest: Ints, state: Word, arc: int, high: int, begin: int, end: int
) -> tuple[Word, int, int]:
    """The next arc from `arc` on that transmits between two steps, and its step."""
    head, isolated_from = model.arcs.head, model.limits.isolated_from
    varies = len(model.limits.scale) > 1 or len(model.course.stage_infectivity) > 0
    screening = not (varies or model.fixed_wait > 0)
    while arc < high:
        other, hazard = np.uint32(head[np.uint64(arc)]), model.hazard[np.uint64(arc)]
        state, uniform = next_uniform(state)
        # Only the steps before the head is infected anyway can matter.
        useful = end if model.tracing else min(end, (earliest[other] - 1) >> 1)
        # This spares most logarithms: 1 − exp(−x) ≤ x.
        if (uniform < hazard * (useful - begin)) if screening else useful > begin:
            wait = model.fixed_wait if model.fixed_wait > 0 else -math.log(1.0 - uniform)
            last = min(useful, isolated_from[other])
            if varies:
                step = _varying_step(model, arc, begin, last, wait)
            else:
                step = begin + int(min(wait / hazard, NEVER))
            if step < last:
                return state, arc, step
        arc += 1
    return state, high, 0


@helper
def _contact_after(model: EventModel, row: int, arc: int, high: int, wait: float) -> int:
    """The contact from `arc` on that uses up `wait`, or at least `high`, the end of its row."""
    if model.contacts_per_unit > 0:
        return arc + int(wait * model.contacts_per_unit)
    running = model.hazard
    below = running[np.uint64(arc - 1)] if arc > row else 0.0
    # Rounding must not swallow the wait.
    wanted, reach = max(below + wait, below * (1 + 2.0**-52)), 1
    if wanted > running[np.uint64(high - 1)]:
        return high
    while arc + reach < high and running[np.uint64(arc + reach - 1)] < wanted:
        reach *= 4
    return first_at_least(running, arc + reach // 4, min(arc + reach, high), wanted)


@helper
def _next_timed(
    model: EventModel, state: Word, row: int, arc: int, high: int, begin: int, end: int
) -> tuple[Word, int, int]:
    """The next contact in `arc:high` that transmits before `end`, and its step."""
    arcs, infectivity = model.arcs, model.course.stage_infectivity
    while arc < high and arcs.step[np.uint64(arc)] < end:
        state, wait = next_exponential(state)
        arc = _contact_after(model, row, arc, high, wait)
        # The head arrives while the step is waited for.
        prefetch(arcs.head, arc)
        if arc >= high or arcs.step[np.uint64(arc)] >= end:
            break
        if not len(infectivity):
            return state, arc, arcs.step[arc]
        state, uniform = next_uniform(state)
        chance = -math.expm1(-arc_hazard(arcs, arc, infectivity[arcs.step[arc] - begin]))
        if uniform * -math.expm1(-arc_hazard(arcs, arc, model.peak)) < chance:
            return state, arc, arcs.step[arc]
        arc += 1
    return state, high, 0


@helper
def simulate(
    model: EventModel, starts: Starts, space: EventSpace, state: Word
) -> tuple[int, int, int, int]:
    """One outbreak. Gives the drawn start, and how much of order, spells and trace is filled."""
    arcs, course, limits = model.arcs, model.course, model.limits
    reached, order, earliest, open_from, heap, spells, trace = space
    restart(heap, -_UNSEEN)
    state, drawn = draw_start(starts, state)
    waiting = size = spell_count = traced = 0
    for index in range(starts.certain + (drawn >= 0)):
        row = index if index < starts.certain else drawn
        node, key = starts.node[row], 2 * starts.step[row] + 1
        if node != NOBODY:
            push(heap, key, node)
            waiting += 1
            earliest[node] = min(earliest[node], key)
    while waiting:
        key, node = pop(heap)
        waiting -= 1
        if key < open_from[node]:
            continue
        if not reached[node]:
            reached[node], order[size] = True, node
            size += 1
        state, duration = _duration(model, node, state)
        state, longer = draw_length(model.latencies, state)
        begin = min((key >> 1) + course.latency[node] + longer, NEVER)
        recovered = NEVER if duration == NEVER else min(begin + duration, NEVER)
        open_from[node] = 2 * recovered + 1 if model.reinfection else _UNSEEN
        spells[spell_count, 0], spells[spell_count, 1] = node, key >> 1
        spells[spell_count, 2] = recovered
        spell_count += 1
        end = min(recovered, limits.until + 1, limits.isolated_from[node])
        row = arc = arcs.indptr[node]
        high = arcs.indptr[node + 1]
        if model.timed:
            arc = first_at_least(arcs.step, row, high, begin)
        while True:
            if model.timed:
                state, arc, step = _next_timed(model, state, row, arc, high, begin, end)
            else:
                state, arc, step = _next_static(model, earliest, state, arc, high, begin, end)
            if arc >= high:
                break
            other, key = arcs.head[arc], 2 * step + 2
            if model.tracing:
                trace[traced, 0], trace[traced, 1] = node, arc
                traced += 1
            arc += 1
            if key >= open_from[other] if model.reinfection else key < earliest[other]:
                earliest[other] = key
                push(heap, key, other)
                waiting += 1
    return drawn, size, spell_count, traced


@helper
def clear(space: EventSpace, size: int) -> None:
    for index in range(size):
        node = space.order[index]
        space.reached[node], space.earliest[node], space.open_from[node] = False, _UNSEEN, -_UNSEEN


@helper
def _record_spells(records: Records, run: int, grid: Ints, space: EventSpace, spells: int) -> None:
    """Note the last change, and the changes at each point of the grid."""
    seen = 0
    for spell in range(spells):
        node, infected, recovered = (
            space.spells[spell, 0],
            space.spells[spell, 1],
            space.spells[spell, 2],
        )
        records.latest[0] = max(records.latest[0], recovered if recovered < NEVER else infected)
        if len(grid):
            # First infections come in the order of `order`.
            first = seen < records.size[run] and space.order[seen] == node
            seen += first
            record_spell(records, run, grid, (node, infected, recovered), first)


@hot_kernel
def event_runs(
    model: EventModel,
    starts: Starts,
    questions: Questions,
    space: EventSpace,
    records: Records,
    seed: int,
    first: int,
    stop: Flags,
) -> None:
    for run in range(len(records.size)):
        if stop[0]:
            return
        drawn, size, spells, _ = simulate(model, starts, space, stream(seed, first + run))
        records.drawn[run] = drawn
        if record_run(records, run, questions, space.order, size, space.reached):
            _record_spells(records, run, questions.grid, space, spells)
        clear(space, size)
