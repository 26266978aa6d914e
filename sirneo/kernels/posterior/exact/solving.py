"""The exact posterior of any small model, or of many small groups."""

import math

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.kernels.posterior.answer import NOWHERE, Histories, Posterior, Summary, Transmissions
from sirneo.kernels.posterior.exact.draws import draw
from sirneo.kernels.posterior.exact.engine import Engine
from sirneo.kernels.posterior.exact.meter import Meter
from sirneo.kernels.posterior.exact.parts import ENDLESS, last_step
from sirneo.kernels.posterior.exact.passes import Sum
from sirneo.kernels.posterior.exact.quadrature import Axis
from sirneo.kernels.posterior.exact.totals import Rows, Totals, totals
from sirneo.kernels.posterior.model import Model
from sirneo.kernels.process import NEVER, NOBODY
from sirneo.running.budget import Budget

_MOST_HISTORIES, _FEWEST_HISTORIES, _SECONDS_FOR_HISTORIES = 40_000, 1_000, 0.25
_SECONDS_A_DRAWN_NODE = 1e-7
_MOST_BINS, _FEWEST_BINS, _BIN_CELLS = 1_024, 32, 4_000_000
_TAILS = 0.025, 0.975


def exact_posterior(model: Model, budget: Budget, seed: int = 0) -> Posterior:
    """Raises OutOfReachError beyond the budget, and ImpossibleError. `seed` is for the draws."""
    meter, last, nodes = Meter(budget, "mcmc"), last_step(model), model.nodes
    meter.expect(_FEWEST_HISTORIES * nodes * _SECONDS_A_DRAWN_NODE)
    engine = Engine(model, meter, np.array([last] * (last < ENDLESS), np.int64), blame=True)
    each = engine.cost_of_a_history() + nodes * _SECONDS_A_DRAWN_NODE
    count = min(max(int(_SECONDS_FOR_HISTORIES / each), _FEWEST_HISTORIES), _MOST_HISTORIES)
    meter.spend(count * each, count * nodes * 200.0)
    found = totals(engine)
    rng = np.random.default_rng(seed)
    histories = _histories(engine, found, count, rng)

    first, begun, caused, source, kind, place, infected = (found.sums[what] for what in Sum)
    risk = _without_rounding(first.by(first.node, nodes))
    steps = last + 1 if last < ENDLESS else int(begun.detail.max(initial=1))
    width = -(-steps // min(max(_BIN_CELLS // nodes, _FEWEST_BINS), _MOST_BINS))
    bins = -(-steps // width)
    edges = model.start + width * np.arange(bins + 1)
    edges[-1] = model.start + steps if last < ENDLESS else NEVER
    times = first.by(first.node * bins + (first.detail - 1) // width, nodes * bins)
    by_type = kind.by(kind.detail + 3, len(model.p) + 3)
    ill = infected.by(infected.node, nodes)
    first_case = found.mass.sum(axis=0)[: len(model.first_case.weight)]
    sizes, undetected = _drawn_counts(model, histories)
    return Posterior(
        risk=risk,
        low=risk,
        high=risk,
        infected=np.where(ill > 1e-13 * risk, np.minimum(_without_rounding(ill), risk), 0.0),
        edges=edges,
        times=times.reshape(nodes, bins),
        median_time=np.where(risk > 0, _medians(first, nodes) + model.start - 1, NEVER),
        transmissions=_transmissions(model, source),
        size=_count_summary(found.sizes, sizes)._replace(mean=float(risk.sum())),
        undetected=_count_summary(found.undetected, undetected),
        fitted={
            axis.chance.name: _chance_summary(axis, mass, histories.chances[:, index], rng)
            for axis, mass, index in zip(
                found.grid.axes, found.grid.marginals(), model.fitted, strict=True
            )
        },
        by_type=by_type[3:],
        by_place=place.by(place.detail, len(model.stays.place_type)),
        by_way_in=by_type[2::-1],
        offspring=kind.by(kind.source + 1, nodes + 1)[1:],
        cohort=begun.by((begun.detail - 1) // width, bins),
        cohort_offspring=caused.by((caused.detail - 1) // width, bins),
        first_case=first_case,
        first_case_low=first_case,
        first_case_high=first_case,
        histories=histories,
        evidence=found.grid.evidence,
    )


def _without_rounding(chances: Floats) -> Floats:
    """What is certain must read as certain, though its terms add up to a hair more or less."""
    return np.where(chances > 1 - 1e-13, 1.0, chances)


def _medians(first: Rows, nodes: int) -> Ints:
    share = first.value[:, 0] / np.maximum(first.by(first.node, nodes), 1e-300)[first.node]
    order = np.lexsort((first.detail, first.node))
    node, running = first.node[order], np.cumsum(share[order])
    before = (running - share[order])[np.searchsorted(node, node)]
    reached = running - before >= 0.5 - 1e-9
    medians = np.full(nodes, NEVER)
    np.minimum.at(medians, node[reached], first.detail[order][reached])
    return medians


def _transmissions(model: Model, rows: Rows) -> Transmissions:
    pairs, which = np.unique(rows.node * (model.nodes + 1) + rows.source + 1, return_inverse=True)
    chance = rows.by(which, len(pairs))
    steps = np.bincount(which, rows.value[:, 0] * rows.detail, len(pairs))
    # What is left to an attempt beside a certain one is not blame, only rounding.
    target, source = np.divmod(pairs, model.nodes + 1)
    kept = chance > 1e-20 * np.bincount(target, chance, model.nodes)[target]
    return Transmissions(
        (source[kept] - 1).astype(np.int32),
        target[kept].astype(np.int32),
        _without_rounding(chance[kept]),
        steps[kept] / chance[kept] + model.start - 1,
    )


def _count_summary(chances: Floats, draws: Floats) -> Summary:
    counts, chances = np.arange(len(chances)), chances / chances.sum()
    mean = float(chances @ counts)
    low, high = np.searchsorted(np.cumsum(chances), np.array(_TAILS) - 1e-12).tolist()
    return Summary(mean, math.sqrt(chances @ (counts - mean) ** 2), low, high, draws[None])


def _chance_summary(axis: Axis, mass: Floats, drawn: Floats, rng: np.random.Generator) -> Summary:
    values = axis.values
    mean = float(mass @ values)
    low, high = (axis.quantile(mass, share) for share in _TAILS)
    # Histories are drawn at points of the grid. Their ranks give draws that lie between them.
    ranks = np.argsort(np.lexsort((rng.random(len(drawn)), drawn)))
    draws = np.interp((ranks + 0.5) / len(drawn), np.cumsum(mass) - mass / 2, values)
    return Summary(mean, math.sqrt(mass @ (values - mean) ** 2), low, high, draws[None])


def _drawn_counts(model: Model, histories: Histories) -> tuple[Floats, Floats]:
    """Each history's size, and its number undetected."""
    unseen = ~model.detected
    outbreak, count = histories.outbreak, histories.outbreaks
    first = np.diff(outbreak * model.nodes + histories.node, prepend=-1) != 0
    sizes, undetected = (
        np.bincount(outbreak, weights, count).astype(np.float64)
        for weights in (first, first * unseen[histories.node])
    )
    return sizes, undetected


def _histories(engine: Engine, found: Totals, count: int, rng: np.random.Generator) -> Histories:
    model, running = engine.model, np.cumsum(found.mass)
    shares = rng.permutation((np.arange(count) + rng.random(count)) / count) * running[-1]
    point, drawn = np.divmod(np.searchsorted(running, shares), found.mass.shape[1])
    used, at = np.unique(point, return_inverse=True)
    parts = [np.zeros((8, 0), np.int64)]
    for index in range(len(engine.split.parts)):
        # A row for each copy of this part in each history: the history, its nodes and its places.
        copies = [
            (
                np.repeat(outbreaks, len(use.nodes)),
                np.tile(use.nodes, (len(outbreaks), 1)),
                np.tile(use.places, (len(outbreaks), 1)),
            )
            for use in engine.split.uses
            if use.part == index
            for outbreaks in [np.flatnonzero(use.draws[drawn])]
        ]
        outbreak, nodes, places = map(np.concatenate, zip(*copies, strict=True))
        places = np.column_stack([places, np.full(len(places), NOWHERE)])
        for points, sweep in engine.sweeps(index, found.points[used], keep=True):
            rows = np.flatnonzero((points.start <= at[outbreak]) & (at[outbreak] < points.stop))
            new = draw(sweep, at[outbreak[rows]] - points.start, rng)
            copy = rows[new[0]]
            new[0], new[1], new[7] = outbreak[copy], nodes[copy, new[1]], places[copy, new[7]]
            new[5] = np.where(new[5] == NOBODY, NOBODY, nodes[copy, new[5]])
            parts.append(new)
    table = np.concatenate(parts, axis=1)
    table = table[:, np.lexsort((table[2], table[0] * model.nodes + table[1]))]
    infected, infectious, recovered = np.where(
        table[2:5] < NEVER // 2, table[2:5] + model.start - 1, NEVER
    )
    return Histories(
        np.searchsorted(table[0], np.arange(count + 1)),
        table[1].astype(np.int32),
        infected,
        infectious,
        recovered,
        table[5].astype(np.int32),
        table[6].copy(),
        table[7].copy(),
        found.points[point],
        drawn if len(model.first_case.weight) else np.full(count, NOBODY),
    )
