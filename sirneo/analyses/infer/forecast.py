"""What comes next: each draw from the posterior, run onward."""

from dataclasses import dataclass

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.errors import OutOfReachError
from sirneo.kernels.posterior.answer import Histories, Posterior
from sirneo.kernels.posterior.model import Model
from sirneo.kernels.posterior.simulation import Simulator
from sirneo.options.methods import Kind
from sirneo.running import feedback
from sirneo.running.budget import Budget
from sirneo.values.intervals import Z, proportion_interval
from sirneo.values.ranged import Ranged

_RUNS, _MOST_CELLS = 20_000, 200_000_000
_MOST_POINTS = 100


@dataclass(frozen=True)
class Forecast:
    """`risk` is by node: ever infected by `until`, with the bounds of its sampling error.

    `new` counts those who are first infected after the present, with the central 95% of their
    number. `curve` does the same for each k from `edges[i]` up to `edges[i + 1]`.
    """

    kind: Kind
    until: int
    risk: Ranged[Floats]
    new: Ranged[float]
    edges: Ints
    curve: Ranged[Floats]


def forecast(
    model: Model, future: Model, found: Posterior, kind: Kind, seed: int, budget: Budget
) -> Forecast:
    """`budget` is for exact risks, which are tried where the posterior is exact."""
    histories, nodes = found.histories, model.nodes
    draws, simulator = histories.outbreaks, Simulator.of(future).onward(histories, model.until)
    repeats = max(min(_RUNS, _MOST_CELLS // nodes) // draws, 1)
    width = -(-(future.until - model.until) // _MOST_POINTS)
    edges = np.append(np.arange(model.until, future.until, width), future.until) + 2
    before, firsts, curves = np.unique(_keys(histories, nodes)), [], []
    with feedback.progress("Looking ahead", repeats) as advance:
        for repeat in range(repeats):
            numbers = np.arange(draws) + repeat * draws
            later = simulator.histories(seed, simulator.outbreaks(seed, numbers))
            keys, rows = np.unique(_keys(later, nodes), return_index=True)
            fresh = ~np.isin(keys, before, assume_unique=True)
            firsts.append(keys[fresh])
            point = np.searchsorted(edges[1:-1], later.infected[rows[fresh]], "right")
            curves.append(np.zeros((draws, len(edges) - 1), np.int64))
            np.add.at(curves[-1], (keys[fresh] // nodes, point), 1)
            advance(1)
    spared = draws - np.bincount(before % nodes, minlength=nodes)
    alike = 1.0 if found.diagnostics is None else min(found.diagnostics.ess / draws, 1.0)
    value, low, high = _if_spared(np.concatenate(firsts), spared, repeats, alike)
    ends = (now + (1 - now) * then for now, then in ((found.low, low), (found.high, high)))
    risk = Ranged(found.risk + (1 - found.risk) * value, *ends)
    if kind == "exact":
        risk, kind = _exact_if_cheap(model, future, budget, risk)
    elif kind != "estimate":
        risk = Ranged(risk.value)
    counts = np.concatenate(curves)
    total = _central(counts.sum(axis=1)).tolist()
    new = Ranged(max(float((risk.value - found.risk).sum()), 0.0), *total)
    return Forecast(
        kind, future.until, risk, new, edges, Ranged(counts.mean(axis=0), *_central(counts))
    )


def _keys(histories: Histories, nodes: int) -> Ints:
    return histories.outbreak * nodes + histories.node


def _central(counts: Ints) -> Floats:
    return np.quantile(counts, [0.025, 0.975], axis=0, method="inverted_cdf").astype(np.float64)


def _if_spared(keys: Ints, spared: Ints, repeats: int, alike: float) -> tuple[Floats, ...]:
    """Each node's chance of infection if it has escaped so far, and its interval.

    The repeats of one draw go together, so they count as fewer independent runs.
    """
    nodes, draws = len(spared), np.maximum(spared, 1)
    keys, hits = np.unique(keys, return_counts=True)
    mean = np.bincount(keys % nodes, hits / repeats, nodes) / draws
    between = np.bincount(keys % nodes, (hits / repeats) ** 2, nodes) / draws - mean**2
    # One more draw at the far extreme allows for a history that none of these was like.
    between = np.maximum(between, 0) + Z**2 * np.maximum(mean, 1 - mean) ** 2 / (draws + Z**2)
    runs = draws * alike * np.clip(mean * (1 - mean) / between, 1, repeats)
    low, high = proportion_interval(mean * runs, runs)
    return mean, low, np.where(spared > 0, high, 1.0)


def _exact_if_cheap(
    model: Model, future: Model, budget: Budget, sampled: Ranged[Floats]
) -> tuple[Ranged[Floats], Kind]:
    from sirneo.kernels.posterior.exact.marginals import exact_forecast

    try:
        risk = exact_forecast(model, future, budget)
    except OutOfReachError:
        return sampled, "estimate"
    return Ranged(risk, risk, risk), "exact"
