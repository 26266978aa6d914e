"""Upper bounds on risk for any model, with work by member, not by pair.

Whoever is infected came by a way in, or was infected by someone who was infected before. So a risk
is at most the sum of those chances. That is tight for small outbreaks, and needs no independence.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.special import betaincinv

from sirneo.basics.arrays import Array, Flags, Floats, Ints
from sirneo.kernels.approximate.bounds import Bounds
from sirneo.kernels.graph import exposed, hazard
from sirneo.kernels.posterior.meetings import by_node, merged_stays, shifted
from sirneo.kernels.posterior.model import Lengths, Model
from sirneo.kernels.process import NEVER, NOBODY

_MOST_ROUNDS = 200
# In rows or nodes, times rounds or steps: a second or two.
_MOST_WORK = 2e8
_MOST_KEPT = 2e7


class _Links(NamedTuple):
    """Arcs with their chance in a step, or stays with their place as `other` and its p."""

    node: Ints
    other: Ints
    first: Ints
    last: Ints
    p: Floats

    def at(self, step: int) -> "_Links":
        rows = np.flatnonzero((self.first <= step) & (step <= self.last))
        return _Links(*(column[rows] for column in self))  # type: ignore[arg-type]


def model_bounds(model: Model, slack: float) -> Bounds:
    """Doubted chances are taken at values so high that the rest adds less than `slack`."""
    beyond = min(slack / (10 * model.nodes * max(len(model.fitted), 1)), 0.5)
    highest = np.array(
        [low + (high - low) * betaincinv(a, b, 1 - beyond) for _, low, high, a, b in model.chances]
    )
    last = int(shifted(model, model.until))
    (arcs, stays), ways_in = _links(model, highest, last), _ways_in(model, highest, last)
    within = _connected(model, arcs, stays, ways_in.node)
    risk = _whenever(model, arcs, stays, ways_in, within, slack)
    rows = model.nodes + len(arcs.node) + len(stays.node) + len(ways_in.node) + 10_000
    if risk.sum() > slack and last * rows < _MOST_WORK and not model.chained:
        risk = np.minimum(risk, _step_by_step(model, arcs, stays, ways_in, last) * within)
    return Bounds(within, risk, beyond * len(model.fitted) * model.nodes)


def _links(model: Model, chances: Floats, last: int) -> tuple[_Links, _Links]:
    given, peak = model.contacts, max(model.stages, default=1.0)
    p = chances[list(model.p)] * peak * max([1.0, *(factor for _, factor in model.schedule)])
    ways = 1 if given.directed else 2
    source = np.concatenate([given.source, given.target][:ways]).astype(np.int64)
    target = np.concatenate([given.target, given.source][:ways]).astype(np.int64)

    def both(values: Array, usual: float = 1) -> Array:
        return np.tile(values, ways) if len(values) else np.full(len(source), usual)

    chance = p[both(given.type, 0)] * both(given.factor) * by_node(model, model.infectivity)[source]
    chance = np.minimum(chance * by_node(model, model.susceptibility)[target], 1.0)
    steps = shifted(model, both(given.first)), np.minimum(shifted(model, both(given.last)), last)
    stays = merged_stays(model, last)
    return (
        _Links(source, target, *steps, exposed(chance, both(given.weight))),
        _Links(*stays, p[model.stays.place_type[stays[1]]]),
    )


def _ways_in(model: Model, chances: Floats, last: int) -> _Links:
    """As contacts in the step before the infection."""
    everyone, cases, drawn = np.arange(model.nodes), model.cases, model.first_case
    shares = drawn.weight / (drawn.weight.sum() or 1.0)
    parts: list[tuple[Array | float, ...]] = [
        (cases.node, cases.step - 1, cases.step - 1, 1.0),
        (drawn.node, drawn.step - 1, drawn.step - 1, shares),
    ]
    if entry := model.initial:
        parts.append(
            (everyone, entry.step - 1, entry.step - 1, chances[entry.chance] * entry.factor)
        )
    if way := model.outside:
        chance = chances[way.chance] * way.factor * model.susceptibility
        parts.append((everyone, np.maximum(way.first, model.start), way.last, chance))
    columns = zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
    node, first, final, p = map(np.concatenate, columns)
    first, final = shifted(model, first), np.minimum(shifted(model, final), last)
    kept = (node != NOBODY) & (first <= final) & (p > 0)
    return _Links(node[kept], node[kept], first[kept], final[kept], p[kept])


def _connected(model: Model, arcs: _Links, stays: _Links, entries: Ints) -> Flags:
    size = model.nodes + len(model.stays.place_type)
    ends = np.append(arcs.node, stays.node), np.append(arcs.other, stays.other + model.nodes)
    links = csr_array((np.ones(len(ends[0])), ends), (size, size))
    component = connected_components(links, directed=False)[1][: model.nodes]
    within = np.isin(component, component[entries])
    within[model.immune] = False
    return within


def _passed_on(model: Model, arcs: _Links, stays: _Links, sending: Floats) -> Floats:
    """The expected successes at each node, where every p allows for the whole exposure."""
    sent = stays.p * (sending * model.infectivity)[stays.node]
    others = np.maximum(np.bincount(stays.other, sent)[stays.other] - sent, 0.0)
    in_places = np.bincount(stays.node, others, model.nodes) * model.susceptibility
    return in_places + np.bincount(arcs.other, arcs.p * sending[arcs.node], model.nodes)


def _shared(model: Model, stays: _Links, always_there: Array | bool) -> _Links:
    """Allow for --mixing frequency, given the stays that are sure to count towards a size."""
    if not model.stays.frequency or not len(stays.node):
        return stays
    members = np.bincount(stays.other, np.broadcast_to(always_there, len(stays.node)))[stays.other]
    most = np.minimum(stays.p * np.max(model.infectivity) * np.max(model.susceptibility), 1.0)
    # The hazard is convex in p, so it lies below its chord.
    slope = hazard(most) / np.maximum(most, 1e-300) / np.maximum(members - 1, 1)
    return stays._replace(p=stays.p * np.minimum(slope, 1.0))


def _mean_duration(model: Model) -> Floats:
    base, table = model.duration
    mean = by_node(model, base) + np.arange(len(table)) @ table / table.sum()
    if model.recovery is not None:
        factor = by_node(model, model.recovery.factor)
        slowest = np.clip(factor * model.chances[model.recovery.chance].low, 1 / NEVER, 1.0)
        mean = np.where(factor > 0, 1 / slowest, mean)
    return np.asarray(mean + model.chained + NEVER * model.reinfection, dtype=np.float64)


def _whenever(
    model: Model, arcs: _Links, stays: _Links, ways_in: _Links, within: Flags, slack: float
) -> Floats:
    """Whatever the order in time. From certainty downwards, every round gives a bound."""

    def exposure(rows: _Links) -> Floats:
        return np.minimum(np.maximum(rows.last - rows.first + 1.0, 0), lasting[rows.node])

    lasting = _mean_duration(model)
    whole = (stays.first == stays.first.min(initial=NEVER)) & (
        stays.last == stays.last.max(initial=0)
    )
    stays = _shared(model, stays, whole)
    stays = stays._replace(p=stays.p * exposure(stays))
    arcs = arcs._replace(p=exposed(arcs.p, exposure(arcs)))
    entry = np.bincount(ways_in.node, ways_in.p * (ways_in.last - ways_in.first + 1), model.nodes)
    risk, rows = within.astype(np.float64), model.nodes + len(arcs.node) + len(stays.node)
    for _ in range(min(_MOST_ROUNDS, int(_MOST_WORK / rows))):
        risk, before = np.minimum(entry + _passed_on(model, arcs, stays, risk), risk), risk
        if before.sum() - risk.sum() < slack / 100:
            break
    return risk


def _longest(lengths: Lengths) -> int:
    return int(np.max(lengths.base)) + len(lengths.table) - 1


def _step_by_step(model: Model, arcs: _Links, stays: _Links, ways_in: _Links, last: int) -> Floats:
    """In order of time, where everyone stays infectious for as long as anyone can."""
    longest = _longest(model.latency) + _longest(model.duration)
    ends = model.recovery is None and longest * model.nodes < _MOST_KEPT
    so_far, earlier = np.zeros(model.nodes), deque[Floats]()
    for step in range(last + 1):
        sending = so_far - earlier.popleft() if len(earlier) == longest else so_far
        if ends:
            earlier.append(so_far)
        entering, present = ways_in.at(step), _shared(model, stays.at(step), True)
        so_far = so_far + _passed_on(model, arcs.at(step), present, np.minimum(sending, 1.0))
        so_far += np.bincount(entering.node, entering.p, model.nodes)
    return np.minimum(so_far, 1.0)
