"""Redraw the fitted chances, given a history.

Whatever a chance governs is a set of trials that succeed with 1 − (1 − factor × chance)^weight.
"""

import math

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints, Words
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.posterior import laws
from sirneo.kernels.posterior.laws import stage_steps, uniform
from sirneo.kernels.posterior.records import NEVER, NOBODY, Layout, Row, State, record

PRIOR = record(low="f8", high="f8", alpha="f8", beta="f8")
TRIAL = record(factor="f8", weight="f8", failed="f8", succeeded="f8", chance="i8")
# A chance's logit stays within this, so that it never rounds to the end of its range.
FARTHEST = 34.0


@helper
def _escapes(episodes: Array, node: int, first: int, last: int) -> int:
    """In how many of these steps a node was susceptible, and stayed so."""
    total = 0
    for number in range(episodes.shape[1]):
        episode = episodes[np.uint64(node), np.uint64(number)]
        total += max(min(last + 1, episode.infected - 1) - first, 0)
        first = max(first, episode.recovered)
        if first > last:
            break
    return total


@hot_kernel
def count_escapes(layout: Layout, state: State, trials: Floats, contacts: bool) -> int:
    """Add the attempts of steps that did not infect: those of ways in, and perhaps of contacts."""
    world, stages, work = len(layout.nodes) - 1, len(layout.stages) - 1, 0
    for index in range(world):
        node, end = layout.nodes[index], layout.nodes[index + 1].points
        for link in layout.links[node.spans : end]:
            if link.other == world:
                trials[link.inward, 0, 0] += _escapes(state.episodes, index, link.first, link.last)
        work += 10 + end - node.spans
        for episode in state.episodes[index]:
            if episode.infected == NEVER or not contacts:
                break
            for stage in range(stages):
                first, last = stage_steps(
                    layout.stages, stage, episode.infectious, episode.recovered
                )
                row = laws.first_point(layout.links, node.points, node.spans, first)
                while row < end:
                    link = layout.links[np.uint64(row)]
                    if row < node.spans and link.first > last:
                        row = node.spans
                        continue
                    shared = max(first, link.first), min(last, link.last)
                    trials[link.outward, stage, 0] += _escapes(state.episodes, link.other, *shared)
                    row, work = row + 1, work + 4
    for cell in range(len(layout.cell_kinds) if contacts else 0):
        for sender in range(layout.senders):
            for receiver in range(layout.receivers):
                kind = layout.cell_kinds[cell] + sender * layout.receivers + receiver
                for stage in range(stages):
                    senders = float(state.infectious[cell, sender, stage])
                    trials[kind, stage, 0] += senders * state.exposed[cell, receiver, 0]
    return work


@hot_kernel
def fit_of_nodes(layout: Layout, state: State, fits: Floats) -> None:
    for index in range(len(fits)):
        fits[index] = laws.observed(layout, state.chances, index, state.episodes[index])


@helper
def _add(
    rows: Array,
    count: Ints,
    chance: int,
    scale: tuple[float, float],
    failed: float,
    succeeded: float,
) -> None:
    """Trials with no factor and no weight go to their chance's own row."""
    if scale[0] == 0 or failed + succeeded == 0:
        return
    row = rows[chance]
    if scale[0] != 1 or scale[1] != 1:
        row = rows[count[0]]
        count[0] += 1
        row.chance, row.failed, row.succeeded = chance, 0.0, 0.0
        row.factor, row.weight = scale
    row.failed += failed
    row.succeeded += succeeded


@helper
def _list_trials(
    layout: Layout, state: State, trials: Floats, priors: Array, rows: Array, count: Ints
) -> None:
    for chance in range(len(priors)):
        row = rows[chance]
        row.chance, row.factor, row.weight, row.failed, row.succeeded = chance, 1.0, 1.0, 0.0, 0.0
    count[0] = len(priors)
    for index in range(1, len(layout.kinds)):
        kind = layout.kinds[index]
        if kind.chance != NOBODY and priors[kind.chance].high > priors[kind.chance].low:
            for stage in range(len(layout.stages) - 1):
                factor = kind.factor * (layout.stages[stage].factor if kind.type >= 0 else 1.0)
                failed, succeeded = trials[index, stage, 0], trials[index, stage, 1]
                _add(rows, count, kind.chance, (factor, kind.weight), failed, succeeded)
    for index in range(len(layout.nodes) - 1):
        node, history = layout.nodes[index], state.episodes[index]
        for test in layout.tests[node.tests : layout.nodes[index + 1].tests]:
            assay = layout.assays[test.assay]
            infected, since = laws.test_state(test, history)
            if assay.curve_end > assay.curve and test.step < NEVER:
                if since < assay.curve_end - assay.curve:
                    continue
                infected = False
            row = rows[assay.sensitivity if infected else assay.specificity]
            row.succeeded += test.positive == infected
            row.failed += test.positive != infected
        for episode in history:
            if episode.infected == NEVER:
                break
            # What comes after the node's end is summed over here, and drawn afresh later.
            ended = 1.0 if episode.recovered <= node.end else 0.0
            lasted = max(min(episode.recovered, node.end) - episode.infectious, 0)
            _add(rows, count, layout.recovery, (node.recovery, 1.0), lasted - ended, ended)
        if layout.reporting != NOBODY and node.onset_first < NEVER:
            rows[layout.reporting].succeeded += 1
        elif layout.reporting != NOBODY and history[0].infected < NEVER:
            room = layout.last - history[0].infectious - node.presymptomatic
            begun = laws.at_most(layout.presymptomatic, room)
            _add(rows, count, layout.reporting, (begun, 1.0), 1.0, 0.0)


@helper
def _value(prior: Row, logit: float) -> float:
    return float(prior.low + (prior.high - prior.low) / (1 + math.exp(-logit)))


@helper
def _density(prior: Row, rows: Array, chance: int, logit: float) -> float:
    if abs(logit) > FARTHEST:
        return -np.inf
    total = prior.alpha * logit - (prior.alpha + prior.beta) * math.log1p(math.exp(logit))
    value = _value(prior, logit)
    for row in rows:
        if row.chance == chance:
            escape = row.weight * math.log1p(-min(row.factor * value, 1.0))
            total += row.failed * escape if row.failed else 0.0
            total += row.succeeded * math.log(-math.expm1(escape)) if row.succeeded else 0.0
    return float(total)


@helper
def _slice(prior: Row, rows: Array, chance: int, logit: float, rng: Words) -> float:
    """One step of slice sampling (Neal 2003), with stepping out."""
    level = _density(prior, rows, chance, logit) - laws.exponential(rng)
    low = logit - 2 * uniform(rng)
    high = low + 2
    while _density(prior, rows, chance, low) > level:
        low -= 2
    while _density(prior, rows, chance, high) > level:
        high += 2
    while high - low > 1e-12:
        tried = low + uniform(rng) * (high - low)
        if _density(prior, rows, chance, tried) > level:
            return tried
        low, high = (tried, high) if tried < logit else (low, tried)
    return logit


@hot_kernel
def redraw_chances(
    layout: Layout,
    state: State,
    trials: Floats,
    priors: Array,
    logits: Floats,
    rows: Array,
    count: Ints,
) -> int:
    """`logits` say where in its range each chance is. `rows` and `count` are room to work in."""
    _list_trials(layout, state, trials, priors, rows, count)
    for chance in range(len(priors)):
        prior = priors[chance]
        if prior.high > prior.low:
            logits[chance] = _slice(prior, rows[: count[0]], chance, logits[chance], state.rng)
            state.chances[chance] = _value(prior, logits[chance])
    laws.set_hazards(layout.kinds, layout.stages, state.chances, state.drawn[0], state.hazards)
    for index in range(len(layout.nodes) - 1 if layout.recovery != NOBODY else 0):
        node = layout.nodes[index]
        recovery = laws.recovery_of(node, state.chances, layout.recovery)
        for episode in state.episodes[index]:
            if recovery >= 0 and episode.infected < NEVER and episode.recovered > node.end:
                more = laws.duration_at(node, layout.duration, recovery, uniform(state.rng))
                episode.recovered = min(max(episode.infectious, node.end) + more, NEVER)
    return int(
        300 * count[0] + 8 * len(layout.tests) + 20 * len(layout.kinds) + 5 * len(layout.nodes)
    )


@hot_kernel
def update_hazards(
    kinds: Array, stages: Array, chances: Floats, drawn: int, hazards: Floats
) -> None:
    laws.set_hazards(kinds, stages, chances, drawn, hazards)
