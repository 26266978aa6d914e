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
    NO_VALUES,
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

# The first step in which a node transmits, and the first in which it no longer does.
Span = tuple[int, int]
# The state of the random numbers, an arc, and the step in which it transmits.
Found = tuple[Word, int, int]


class StaticArcs(NamedTuple):
    """`hazard` is each arc's for one step. A `fixed_wait` above 0 stands for every draw.

    `varying` has the limits if stages or a schedule change the hazard, and is None otherwise.
    """

    hazard: Floats
    varying: Limits | None
    fixed_wait: float


class TimedArcs(NamedTuple):
    """The hazard is `running` along each row, unless `contacts_per_unit` is above 0 and says all.

    With stages it is that of the highest infectivity, `peak`, and is then thinned.
    """

    running: Floats
    contacts_per_unit: float
    peak: float | None

    @classmethod
    def of(cls, arcs: Arcs, course: Course) -> "TimedArcs":
        peak = float(course.stage_infectivity.max()) if len(course.stage_infectivity) else None
        hazard = arcs.hazard(1.0 if peak is None else peak)
        if hazard.min(initial=np.inf) == hazard.max(initial=0) > 1e-15:
            return cls(NO_VALUES, 1 / min(float(hazard[0]), CERTAIN_HAZARD), peak)
        running_hazard(arcs.indptr, hazard)
        return cls(hazard, 0.0, peak)


class EventModel(NamedTuple):
    """One of `static` and `in_time` is None. What would use a None is never compiled.

    `latencies` and `durations` are alias tables. With `tracing`, every arc that would transmit to
    a susceptible node is noted.
    """

    arcs: Arcs
    static: StaticArcs | None
    in_time: TimedArcs | None
    course: Course
    limits: Limits
    timed: bool
    reinfection: bool
    latencies: Words
    durations: Words
    tracing: bool = False

    @classmethod
    def of(cls, process: Process, fixed_wait: float = 0.0) -> "EventModel":
        arcs, course, limits = process.arcs, process.course, process.limits
        varying = limits if limits.has_schedule or len(course.stage_infectivity) else None
        static = None if process.timed else StaticArcs(arcs.hazard(), varying, fixed_wait)
        in_time = TimedArcs.of(arcs, course) if process.timed else None
        drawn = alias_table(course.latency_table), alias_table(course.duration_table)
        kind = process.timed, process.reinfection
        return cls(arcs, static, in_time, course, limits, *kind, *drawn)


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
def _static_step(
    varying: Limits | None, model: EventModel, arc: int, hazard: float, span: Span, wait: float
) -> int:
    """The step in which a static arc uses up `wait`, if that is within the span."""
    begin, end = span
    if varying is None:
        return begin + int(min(wait / hazard, NEVER))
    step, infectivity = begin, model.course.stage_infectivity
    period = first_at_least(varying.scale_from, 0, len(varying.scale), begin + 1) - 1
    while step < end:
        period += step >= varying.scale_from[period + 1]
        factor, steps = varying.scale[period], min(varying.scale_from[period + 1], end) - step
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
    static: StaticArcs | None,
    model: EventModel,
    earliest: Ints,
    found: Found,
    high: int,
    span: Span,
) -> Found:
    """The next arc from that found on, and before `high`, that transmits within the span."""
    if static is None:
        return found
    (state, arc, _), (begin, end) = found, span
    head, isolated_from = model.arcs.head, model.limits.isolated_from
    screening = static.varying is None and static.fixed_wait == 0
    while arc < high:
        other, hazard = np.uint32(head[np.uint64(arc)]), static.hazard[np.uint64(arc)]
        state, uniform = next_uniform(state)
        # Only the steps before the head is infected anyway can matter.
        useful = end if model.tracing else min(end, (earliest[other] - 1) >> 1)
        # This spares most logarithms: 1 − exp(−x) ≤ x.
        if (uniform < hazard * (useful - begin)) if screening else useful > begin:
            wait = static.fixed_wait if static.fixed_wait > 0 else -math.log(1.0 - uniform)
            last = min(useful, isolated_from[other])
            step = _static_step(static.varying, model, arc, hazard, (begin, last), wait)
            if step < last:
                return state, arc, step
        arc += 1
    return state, high, 0


@helper
def _contact_after(timed: TimedArcs, row: int, arc: int, high: int, wait: float) -> int:
    """The contact from `arc` on that uses up `wait`, or at least `high`, the end of its row."""
    if timed.contacts_per_unit > 0:
        return arc + int(wait * timed.contacts_per_unit)
    running = timed.running
    below = running[np.uint64(arc - 1)] if arc > row else 0.0
    # Rounding must not swallow the wait.
    wanted, reach = max(below + wait, below * (1 + 2.0**-52)), 1
    while arc + reach < high and running[np.uint64(arc + reach - 1)] < wanted:
        reach *= 4
    return first_at_least(running, arc + reach // 4, min(arc + reach, high), wanted)


@helper
def _passes_stage(
    peak: float | None, model: EventModel, arc: int, begin: int, state: Word
) -> tuple[Word, bool]:
    if peak is None:
        return state, True
    arcs, (state, uniform) = model.arcs, next_uniform(state)
    infectivity = model.course.stage_infectivity[arcs.step[arc] - begin]
    chance = -math.expm1(-arc_hazard(arcs, arc, infectivity))
    return state, uniform * -math.expm1(-arc_hazard(arcs, arc, peak)) < chance


@helper
def _next_timed(
    timed: TimedArcs | None, model: EventModel, row: int, found: Found, high: int, span: Span
) -> Found:
    """As `_next_static`, for contacts in a row that begins at `row`."""
    if timed is None:
        return found
    arcs, (state, arc, _), (begin, end) = model.arcs, found, span
    if arc == row:
        arc = first_at_least(arcs.step, row, high, begin)
    while arc < high and arcs.step[np.uint64(arc)] < end:
        state, wait = next_exponential(state)
        arc = _contact_after(timed, row, arc, high, wait)
        # The head arrives while the step is waited for.
        prefetch(arcs.head, arc)
        if arc >= high or arcs.step[np.uint64(arc)] >= end:
            break
        state, passes = _passes_stage(timed.peak, model, arc, begin, state)
        if passes:
            return state, arc, arcs.step[np.uint64(arc)]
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
        end = min(recovered, min(limits.until + 1, limits.isolated_from[node]))
        row = arc = arcs.indptr[node]
        high = arcs.indptr[node + 1]
        while True:
            found = _next_timed(model.in_time, model, row, (state, arc, 0), high, (begin, end))
            state, arc, step = _next_static(
                model.static, model, earliest, found, high, (begin, end)
            )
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
        last = recovered if recovered < NEVER else infected
        records.latest[0] = max(records.latest[0], last)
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
