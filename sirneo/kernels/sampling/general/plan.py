"""From a model to the sweep's arrays, which grow with its rows, never with its steps."""

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints
from sirneo.basics.sorting import row_order
from sirneo.kernels.graph import hazard
from sirneo.kernels.jit.lanes import LANES
from sirneo.kernels.posterior.meetings import by_node, merged_stays, shifted
from sirneo.kernels.posterior.model import Lengths, Model
from sirneo.kernels.process import NEVER, NOBODY, Starts
from sirneo.kernels.sampling.general.arrays import (
    ARC,
    MEETING,
    NODE,
    PLACE,
    STAGES,
    STAY,
    Courses,
    Plan,
    Shape,
)

# The last step of a model that has no end.
ENDLESS = NEVER // 2
# A wait of this much hazard is never drawn.
_LONGEST_WAIT = 45.0


def _rows(dtype: np.dtype[np.void], count: int, **columns: Array | float) -> Array:
    rows = np.zeros(count, dtype)
    for name, values in columns.items():
        rows[name] = values
    return rows


def starts_of(model: Model) -> Starts:
    """The cases that happen, and the first cases of which one is drawn."""
    cases, drawn = model.cases, model.first_case
    happen = (cases.step <= model.until) & ~np.isin(cases.node, model.immune)
    in_vain = (drawn.step > model.until) | np.isin(drawn.node, model.immune)
    node = np.append(cases.node[happen], np.where(in_vain, NOBODY, drawn.node))
    running = np.cumsum(drawn.weight, dtype=np.float64)
    step = np.append(cases.step[happen], drawn.step).astype(np.int64)
    return Starts(node.astype(np.int32), step, int(happen.sum()), running / running[-1:])


def plan_of(model: Model) -> tuple[Shape, Plan, Courses]:
    last = min(int(shifted(model, model.until)), ENDLESS)
    apart = shifted(model, by_node(model, model.isolated_from))
    links, arcs = _links(model, last, apart)
    places, stays = _places(model, last, apart)
    meetings = np.concatenate([links, places], dtype=MEETING)
    meetings = meetings[np.argsort(meetings["first"], kind="stable")]
    infectivity, sender = np.unique(by_node(model, model.infectivity), return_inverse=True)
    receivers, receiver = np.unique(by_node(model, model.susceptibility), return_inverse=True)
    stages = np.array(model.stages or (1.0,), dtype=np.float64)
    senders = np.outer(infectivity, stages).ravel()
    changes = shifted(model, np.array([*(step for step, _ in model.schedule), NEVER]))
    scale = np.array([1.0, *(factor for _, factor in model.schedule)])
    plan = Plan(meetings, arcs, stays, senders, receivers, stages, changes, scale)
    (latency, latencies), (duration, durations) = _table(model.latency), _table(model.duration)
    nodes = _rows(NODE, model.nodes, latency=latency, duration=duration, sender=sender)
    nodes["receiver"] = receiver
    nodes["recovery"] = model.recovery.factor if model.recovery else 0.0
    courses = Courses(nodes, latencies, durations)
    return _shape(model, plan, courses, last), plan, courses


def _table(lengths: Lengths) -> tuple[Ints, Floats]:
    used = np.flatnonzero(lengths.table)
    table = lengths.table[used[0] : used[-1] + 1] / lengths.table.sum()
    rows = np.stack([np.cumsum(table), table / np.cumsum(table[::-1])[::-1]])
    return np.minimum(lengths.base + used[0], NEVER), rows


def _shape(model: Model, plan: Plan, courses: Courses, last: int) -> Shape:
    nodes = courses.nodes
    ending = nodes["duration"][(nodes["duration"] < NEVER) & (nodes["recovery"] == 0)]
    latency = (int(nodes["latency"].max()) + courses.latency.shape[1] - 1).bit_length()
    duration = (int(ending.max(initial=1)) + courses.duration.shape[1] - 2).bit_length()
    draws = courses.latency.shape[1] + courses.duration.shape[1] - 2
    if model.recovery and (factors := nodes["recovery"][nodes["recovery"] > 0]).size:
        chance = model.chances[model.recovery.chance]
        slowest = float(hazard(np.minimum(chance.low * factors, 1.0)).min())
        longest = min(_LONGEST_WAIT / max(slowest, 1 / NEVER), last + 2)
        duration = max(duration, int(longest).bit_length())
        draws += LANES if chance.is_fitted else duration
    chain = STAGES + len(plan.stages)
    timers = chain + 2 * model.chained
    places = plan.meetings[plan.meetings["source"] == PLACE]
    return Shape(
        width=timers + latency + duration,
        stages=len(plan.stages),
        chain=chain,
        latency=timers,
        latency_digits=latency,
        duration=timers + latency,
        duration_digits=duration,
        count_digits=int((places["high"] - places["low"]).max(initial=0)).bit_length(),
        recovery=int(model.recovery.chance) if model.recovery else NOBODY,
        many=draws // 2 if 2 * draws < LANES else LANES,
        last=last,
        reinfection=bool(model.reinfection),
        chained=bool(model.chained),
        frequency=bool(model.stays.frequency),
    )


def _links(model: Model, last: int, apart: Ints) -> tuple[Array, Array]:
    """Arcs and ways in. Those of one sender that last equally long make one meeting."""
    given, world, everyone = model.contacts, model.nodes, np.arange(model.nodes)
    susceptibility, parts = by_node(model, model.susceptibility), []

    def add(source: Array | int, target: Array, first: Array, final: Array, **arc: Array) -> None:
        arcs = _rows(ARC, len(target), target=target, **({"weight": np.ones(1)} | arc))
        kept = (first <= final) & (source != target) & (arcs["factor"] > 0) & (arcs["weight"] > 0)
        columns = (np.broadcast_to(each, len(kept))[kept] for each in (first, final, source))
        parts.append((*columns, arcs[kept]))

    def introduce(node: Array, steps: Array, chance: int, factor: Floats | float) -> None:
        before = shifted(model, steps) - 1
        first, final = np.maximum(before, 0), np.minimum(before, last - 1)
        add(world, node, first, final, chance=np.array(chance), factor=np.array(factor))

    first = np.maximum(shifted(model, given.first), 1)
    final = np.minimum(apart[given.source], apart[given.target]) - 1
    final = np.minimum(np.minimum(shifted(model, given.last), last), final)
    chance = np.array(model.p or (0,))[given.type if len(given.type) else 0]
    weight = given.weight if len(given.weight) else np.ones(1)
    ends = given.source, given.target
    for source, target in (ends,) if given.directed else (ends, ends[::-1]):
        factor = by_node(model, model.infectivity)[source] * susceptibility[target]
        factor = factor * (given.factor if len(given.factor) else 1.0)
        add(source, target, first, final, chance=chance, factor=factor, weight=weight)
    if way := model.outside:
        first = np.maximum(shifted(model, by_node(model, way.first)), 1)
        final = np.minimum(shifted(model, by_node(model, way.last)), last)
        factor = way.factor * susceptibility
        add(world, everyone, first, final, chance=np.array(way.chance), factor=factor)
    if entry := model.initial:
        introduce(everyone, by_node(model, entry.step), entry.chance, entry.factor)
    introduce(model.cases.node, model.cases.step, len(model.chances), 1.0)

    first, final, source = (np.concatenate([part[at] for part in parts]) for at in range(3))
    order = row_order([source, first, final])
    first, final, source = first[order], final[order], source[order]
    fresh = np.ones(len(order), dtype=bool)
    fresh[1:] = (np.diff(first) != 0) | (np.diff(final) != 0) | (np.diff(source) != 0)
    arcs = np.concatenate([part[3] for part in parts], dtype=ARC)[order]
    return _meetings(fresh, first=first[fresh], last=final[fresh], source=source[fresh]), arcs


def _meetings(fresh: Array, **columns: Array | int) -> Array:
    edges = np.append(np.flatnonzero(fresh), len(fresh))
    return _rows(MEETING, len(edges) - 1, low=edges[:-1], high=edges[1:], **columns)


def _places(model: Model, last: int, apart: Ints) -> tuple[Array, Array]:
    node, place, first, final = merged_stays(model, last)
    meets = np.minimum(final, apart[node] - 1)
    stays = _rows(STAY, len(node), node=node, first=first, last=final, meets=meets)
    steps, offset = np.unique(final), place * len(node)
    taken_until = steps[np.maximum.accumulate(offset + np.searchsorted(steps, final)) - offset]
    fresh = np.ones(len(node), dtype=bool)
    fresh[1:] = (np.diff(place) != 0) | (first[1:] > taken_until[:-1])
    chance = np.array(model.p, dtype=np.int64)[model.stays.place_type[place[fresh]]]
    closes = taken_until[np.roll(fresh, -1)]
    meetings = _meetings(fresh, first=first[fresh], last=closes, source=PLACE, chance=chance)
    return meetings[meetings["high"] - meetings["low"] > 1], stays
