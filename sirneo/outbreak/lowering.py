"""A model as a `Process`, for the methods that need pairs, where that is possible and small."""

from dataclasses import replace

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints
from sirneo.kernels.graph import exposed, merged_graph, row_starts
from sirneo.kernels.posterior.meetings import by_node, meetings, merged_stays, shifted, spread
from sirneo.kernels.posterior.model import Lengths, Model
from sirneo.kernels.process import (
    NEVER,
    NO_STEPS,
    NO_VALUES,
    NOT_DRAWN,
    Arcs,
    Course,
    Limits,
    Process,
)
from sirneo.kernels.sampling.general.plan import starts_of
from sirneo.options.methods import MOST_PAIRS


def is_static(model: Model) -> bool:
    """Whether all contacts and stays last from the start to the end."""
    return model.start >= 0 and all(
        bool((rows.first <= model.start).all() and (rows.last >= model.until).all())
        for rows in (model.contacts, model.stays)
    )


def added_pairs(model: Model, *, static: bool) -> float:
    """How many more rows there are once places are pairs, and, if timed, each step has its own."""
    last = 1 if static else int(shifted(model, model.until))
    _, place, first, final = merged_stays(model, last)
    steps = np.append(first, final + 1)
    order = np.lexsort((steps, np.tile(place, 2)))
    present = np.cumsum(np.repeat([1.0, -1.0], len(place))[order])[:-1]
    pairs = present * (present - 1) / 2 @ np.diff(steps[order])
    first, final = (shifted(model, each) for each in (model.contacts.first, model.contacts.last))
    repeats = np.maximum(np.minimum(final, last) - np.maximum(first, 1), 0)
    return float(pairs + repeats.sum(dtype=np.float64))


def obstacles(model: Model) -> list[str]:
    """The features, as the table of methods names them, that no process has."""
    present = {
        "observations": len(model.tests.node) > 0 or model.onsets is not None,
        "doubt": bool(model.fitted),
        "ways-in": model.initial is not None or model.outside is not None,
        "chained": model.chained,
    }
    return [name for name, holds in present.items() if holds]


def lowered(model: Model, *, static: bool) -> Process | None:
    if obstacles(model) or added_pairs(model, static=static) > MOST_PAIRS:
        return None
    limits = Limits.none(model.nodes, model.until)
    if static:
        changes, factors = zip((-NEVER, 1.0), *model.schedule, strict=True)
        isolated = by_node(model, model.isolated_from).astype(np.int64)
        limits = Limits(model.until, isolated, np.array([*changes, NEVER]), np.array(factors))
    arcs = _static_arcs(model) if static else _timed_arcs(model)
    process = Process(arcs, _course(model), starts_of(model), limits, not static, model.reinfection)
    return process.immunised(model.immune)


def _arc_rows(model: Model, last: int) -> tuple[Ints, Ints, Floats, Floats, Ints, Ints]:
    """Tail, head, p, weight, first and last step, with the schedule and isolation folded in."""
    pairs = meetings(model, last, cell_cost=1e30)[0]
    rows = np.append(np.arange(len(pairs.source)), np.flatnonzero(pairs.mutual))
    tail = np.append(pairs.source, pairs.target[pairs.mutual])
    head = np.append(pairs.target, pairs.source[pairs.mutual])
    p = np.array([model.chances[each].low for each in model.p])[pairs.type] * pairs.factor
    p = p[rows] * by_node(model, model.infectivity)[tail]
    p *= by_node(model, model.susceptibility)[head]
    columns = tail, head, p, pairs.weight[rows], pairs.first[rows], pairs.last[rows]
    return tuple(column[p > 0] for column in columns)


def _by_tail(nodes: int, within: Array, tail: Ints, head: Ints, *columns: Array) -> Arcs:
    order = np.lexsort((within, tail))
    rest = (column[order] if len(column) else column for column in columns)
    return Arcs(row_starts(tail.astype(np.int32), nodes), head[order].astype(np.int32), *rest)


def _static_arcs(model: Model) -> Arcs:
    tail, head, p, weight, _, _ = _arc_rows(replace(model, schedule=(), isolated_from=NEVER), 1)
    if model.schedule or model.stages:
        return _by_tail(model.nodes, head, tail, head, p, weight, NO_STEPS)
    ends = tail.astype(np.int32), head.astype(np.int32)
    graph = merged_graph(model.nodes, *ends, exposed(np.minimum(p, 1.0), weight))
    return Arcs(*graph, NO_VALUES, NO_STEPS)


def _timed_arcs(model: Model) -> Arcs:
    tail, head, p, weight, first, last = _arc_rows(model, int(shifted(model, model.until)))
    rows, within = spread(last - first + 1)
    step = first[rows] + within + model.start - 1
    weight = NO_VALUES if (weight == 1).all() else weight[rows]
    return _by_tail(model.nodes, step, tail[rows], head[rows], p[rows], weight, step)


def _lengths(model: Model, lengths: Lengths) -> tuple[Ints, Floats]:
    used = np.flatnonzero(lengths.table)
    table = lengths.table[used[0] : used[-1] + 1]
    return np.minimum(by_node(model, lengths.base) + used[0], NEVER), table / table.sum()


def _course(model: Model) -> Course:
    latency, latencies = _lengths(model, model.latency)
    duration, durations = _lengths(model, model.duration)
    recovery = np.zeros(model.nodes)
    if model.recovery is not None:
        factor = by_node(model, model.recovery.factor)
        recovery = np.minimum(factor * model.chances[model.recovery.chance].low, 1.0)
        duration = np.where(factor > 0, NEVER, duration)
    if not model.stages:
        return Course(latency, duration, recovery, NO_VALUES, NO_VALUES, latencies, durations)
    ending = np.append(np.zeros(duration[0] - 1), durations / np.cumsum(durations[::-1])[::-1])
    stages = np.array(model.stages[: len(ending)]), ending
    duration = np.full(model.nodes, len(ending))
    return Course(latency, duration, recovery, *stages, latencies, NOT_DRAWN)
