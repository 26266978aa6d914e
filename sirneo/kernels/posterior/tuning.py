"""How a chain spends its effort. It is learnt during warm-up, from counts, and then fixed."""

from dataclasses import dataclass, replace

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.kernels.posterior.answer import OUTSIDE
from sirneo.kernels.posterior.chain import first_cases
from sirneo.kernels.posterior.moves import (
    ACCEPTED,
    CHANCES,
    COST,
    FIRST_CASE,
    LENGTHS,
    REFRESH,
    REGRAFT,
    RETIME,
    SORTS,
    TRIED,
)
from sirneo.kernels.posterior.problem import Problem, is_endless
from sirneo.kernels.posterior.records import NOBODY

# Every node is visited at least once in this many sweeps.
CYCLE = 8
# A node at less risk than this is visited in every second sweep, and so on.
_RARELY = (0.01, 0.003, 0.001)
# The work that each sort of move may take, beside a sweep's.
SHARES = np.array([0.6, 0.15, 0.15, 0.4, 0.5, 0.3])


@dataclass(frozen=True)
class Tuning:
    """`rates` is the number of moves of each sort in an iteration, and `roots` whom they start at.

    `proposal` has the chance of proposing each first case, and `step` turns normal draws into a
    change of the fitted chances' logits. `guide` is the share infectious, by bin of time.
    """

    period: Ints
    rates: Floats
    roots: Floats
    excursions: float
    proposal: Floats
    step: Floats
    scale: float
    guide: Floats
    bins: int
    width: int


def first_tuning(problem: Problem) -> Tuning:
    model, layout, free = problem.model, problem.layout, problem.free
    rates, lasting = np.zeros(SORTS), layout.links["first"] < layout.links["last"]
    if not layout.reinfection and len(free):
        rates[REFRESH] = len(free) / 4 + 1
        if layout.recovery != NOBODY or len(layout.latency) + len(layout.duration) > 4:
            rates[LENGTHS] = len(free) / 8 + 1
        rates[RETIME] = (len(free) / 8 + 1) * (
            lasting & (layout.links["other"] < model.nodes)
        ).any()
        rates[REGRAFT] = layout.nodes["detected"][free].sum()
        rates[FIRST_CASE] = 2 * (len(model.first_case.node) > 1)
        rates[CHANCES] = bool(model.fitted)
    from_outside = (layout.kinds["type"] == OUTSIDE) & problem.usable
    open_to_all = len(np.unique(problem.owners[from_outside[layout.links["inward"]]])) >= len(free)
    bins, width = problem.bins(20 * layout.typical if is_endless(layout) else None)
    roots = np.zeros(model.nodes)
    roots[free] = 1
    return Tuning(
        period=np.ones(model.nodes, np.int64),
        rates=rates,
        roots=roots,
        excursions=0.0 if is_endless(layout) or not len(free) else 0.1 if open_to_all else 0.5,
        proposal=_proposal(problem, np.ones(model.nodes), np.zeros(len(model.first_case.node))),
        step=np.eye(len(model.fitted)) * 0.3,
        scale=1.0,
        guide=np.full(bins, 0.05),
        bins=bins,
        width=width,
    )


def _proposal(problem: Problem, risk: Floats, visits: Floats) -> Floats:
    weight = problem.model.first_case.weight
    if not len(weight):
        return weight
    nodes = first_cases(problem)[:, 0]
    likely = weight * np.append((risk + 0.01) * ~problem.spared, 1.0)[nodes]
    proposal = likely / likely.sum() + 0.5 * visits / max(visits.sum(), 1)
    return np.asarray(proposal / proposal.sum())


def retuned(
    problem: Problem,
    tuning: Tuning,
    times: Floats,
    scores: Floats,
    sweep_work: float,
    logits: Floats,
    drawn: Ints,
    latest: int,
) -> Tuning:
    """`times` is the chance of infection by node and bin, and `scores` those of the moves.

    `sweep_work` is that of one sweep, `logits` (chains, draws, fitted) and `drawn` the first cases.
    """
    layout, risk = problem.layout, times.sum(axis=1)
    period = np.ones(len(risk), np.int64)
    if len(problem.free) > 200:
        period <<= sum((risk < limit) & ~layout.nodes["detected"][:-1] for limit in _RARELY)
    roots = np.where(tuning.roots > 0, 1 / period, 0)
    tried = np.maximum(scores[:, TRIED], 1)
    accepted, cost = scores[:, ACCEPTED] / tried, np.maximum(scores[:, COST] / tried, 50)
    rates = np.where(tuning.rates > 0, SHARES * sweep_work / cost, 0)
    rates[:FIRST_CASE] = np.minimum(
        rates[:FIRST_CASE], 4 * first_tuning(problem).rates[:FIRST_CASE]
    )
    rates[CHANCES] = min(rates[CHANCES], 1)
    scale, step = tuning.scale, tuning.step
    if tuning.rates[CHANCES]:
        scale = min(scale * np.clip((accepted[CHANCES] + 0.02) / 0.27, 0.3, 2), 2.5)
        centred = (logits - logits.mean(axis=1, keepdims=True)).reshape(-1, logits.shape[2])
        covariance = centred.T @ centred / len(centred) + 1e-8 * np.eye(len(step))
        step = np.linalg.cholesky(covariance / len(step))
        rates[CHANCES] *= min(1, max(scale * 3, 0.1))
    bins, width, guide = tuning.bins, tuning.width, times.mean(axis=0)
    lasting = np.ones(max(1, min(layout.typical // width, bins)))
    guide = np.convolve(guide, lasting)[:bins] * min(1, layout.typical / width)
    guide = np.clip(guide, 0.1 * guide.mean() + 1e-9, 0.5)
    if is_endless(layout):
        bins, width = problem.bins(2 * latest + layout.typical)
        guide = np.full(bins, guide.max())
    visits = np.bincount(drawn[drawn != NOBODY], minlength=len(tuning.proposal))
    return replace(
        tuning,
        period=period,
        rates=rates,
        roots=roots,
        proposal=_proposal(problem, risk, visits.astype(np.float64)),
        step=step,
        scale=float(scale),
        guide=guide,
        bins=bins,
        width=width,
    )
