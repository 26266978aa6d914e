"""How a chain spends its effort. It is learnt during warm-up, from counts, and then fixed."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.kernels.posterior.answer import OUTSIDE
from sirneo.kernels.posterior.chain import CALL, first_cases
from sirneo.kernels.posterior.problem import Problem, is_endless
from sirneo.kernels.posterior.records import NOBODY
from sirneo.kernels.posterior.replay import (
    ACCEPTED,
    CHANCES,
    COST,
    FIRST_CASE,
    JUMPED,
    LENGTHS,
    REFRESH,
    REGRAFT,
    RETIME,
    SORTS,
    TRIED,
)

# The sweeps of an iteration, most of them of a few nodes only. An odd number, as two mirrored
# draws nearly undo each other.
SWEEPS = 3
# Every node is visited at least once in this many iterations.
CYCLE = 8
# A node whose risk is further than this from 0 and 1 is visited in every sweep.
_DOUBTFUL = 0.1
# One at less risk than this is visited in every second iteration, and so on.
_RARELY = (0.05, 0.01, 0.002)
# The work that each sort of move may take, beside the sweeps', while chains agree easily.
_SHARES = np.array([0.03, 0.01, 0.01, 0.03, 0.3, 0.1])
_MOST_EFFORT = 16.0


@dataclass(frozen=True)
class Tuning:
    """A node is visited in one of every `period` sweeps.

    `rates` is the number of moves of each sort in an iteration, and `subjects` has weights for whom
    they start at. `effort` multiplies their shares. `proposal` has the chance of proposing each
    first case, and `step` × `scale` turns normal draws into a change of the fitted chances' logits.
    `guide` is the share infectious, by bin of time.
    """

    period: Ints
    mirrors: float
    rates: Floats
    subjects: Floats
    effort: float
    excursions: float
    proposal: Floats
    step: Floats
    scale: float
    guide: Floats
    bins: int
    width: int


class Lessons(NamedTuple):
    """Of a stretch of warm-up. `times` is the chance of infection by node and bin.

    `scores` are those of the moves. An iteration's sweeps took `sweep_work`, and changed whether
    `flips` nodes were infected. `logits` is (chains, draws, fitted), and `drawn` the first cases.
    """

    times: Floats
    scores: Floats
    sweep_work: float
    flips: float
    logits: Floats
    drawn: Ints
    latest: int


def first_tuning(problem: Problem) -> Tuning:
    model, layout, free = problem.model, problem.layout, problem.free
    rates, links = np.zeros(SORTS), layout.links
    if len(free):
        rates[REFRESH] = len(free) / 8 + 1
        if layout.recovery != NOBODY or len(layout.latency) + len(layout.duration) > 4:
            rates[LENGTHS] = len(free) / 16 + 1
        rates[FIRST_CASE] = 2 * (len(model.first_case.node) > 1)
    if len(free) and not layout.reinfection:
        lasting = (links["first"] < links["last"]) & (links["other"] < model.nodes)
        rates[RETIME] = (len(free) / 16 + 1) * lasting.any()
        rates[REGRAFT] = np.ceil(layout.nodes["detected"][free].sum() / 8)
        rates[CHANCES] = bool(model.fitted)
    from_outside = (layout.kinds["type"] == OUTSIDE) & problem.usable
    open_to_all = len(np.unique(problem.owners[from_outside[links["inward"]]])) >= len(free)
    bins, width = problem.bins(20 * layout.typical if is_endless(layout) else None)
    subjects = np.zeros((FIRST_CASE, model.nodes))
    subjects[:, free] = 1
    subjects[REGRAFT] *= layout.nodes["detected"][:-1]
    return Tuning(
        period=np.full(model.nodes, SWEEPS),
        mirrors=0.9,
        rates=rates,
        subjects=subjects,
        # Where infection cannot come from anywhere, one node's history is more often pinned.
        effort=1.0 if open_to_all else 4.0,
        excursions=0.0 if is_endless(layout) or not len(free) else 0.05 if open_to_all else 0.5,
        proposal=_proposal(problem, np.ones(model.nodes), np.zeros(len(model.first_case.node))),
        step=np.eye(len(model.fitted)) * 0.1,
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


def retuned(problem: Problem, tuning: Tuning, lessons: Lessons, *, harder: bool) -> Tuning:
    """With `harder`, more of the work goes to the moves that carry descendants along."""
    layout, risk = problem.layout, lessons.times.sum(axis=1)
    period = np.where(np.abs(risk - 0.5) < 0.5 - _DOUBTFUL, 1, SWEEPS)
    if len(problem.free) > 200:
        period <<= sum((risk < limit) & ~layout.nodes["detected"][:-1] for limit in _RARELY)
    subjects = (tuning.subjects > 0).astype(np.float64)
    if not layout.reinfection:
        subjects[LENGTHS : RETIME + 1] *= risk + 0.01
    scale, step = tuning.scale, tuning.step
    if tuning.rates[CHANCES]:
        tried, accepted = lessons.scores[CHANCES, [TRIED, ACCEPTED]]
        scale = min(scale * np.clip((accepted + 0.25) / (tried + 1) / 0.25, 0.3, 2), 2.5)
        centred = lessons.logits - lessons.logits.mean(axis=1, keepdims=True)
        centred = centred.reshape(-1, len(step))
        covariance = centred.T @ centred / len(centred) + 1e-8 * np.eye(len(step))
        step = np.linalg.cholesky(covariance / len(step))
    bins, width, guide = tuning.bins, tuning.width, lessons.times.mean(axis=0)
    lasting = np.ones(max(1, min(layout.typical // width, bins)))
    guide = np.convolve(guide, lasting)[:bins] * min(1, layout.typical / width)
    guide = np.clip(guide, 0.1 * guide.mean() + 1e-9, 0.5)
    if is_endless(layout):
        bins, width = problem.bins(2 * lessons.latest + layout.typical)
        guide = np.full(bins, guide.max())
    visits = np.bincount(lessons.drawn[lessons.drawn != NOBODY], minlength=len(tuning.proposal))
    repeats = float(np.mean(SWEEPS / np.minimum(tuning.period, SWEEPS)))
    tuning = replace(
        tuning,
        period=period,
        subjects=subjects,
        effort=min(tuning.effort * (2 if harder else 1), _MOST_EFFORT),
        proposal=_proposal(problem, risk, visits.astype(np.float64)),
        step=step,
        scale=float(scale),
        guide=guide,
        bins=bins,
        width=width,
    )
    return replace(tuning, rates=_rates(tuning, lessons, repeats))


def _rates(tuning: Tuning, lessons: Lessons, repeats: float) -> Floats:
    """The sweeps that the lessons are of visited a node `repeats` times on average."""
    scores, shares = lessons.scores, _SHARES * tuning.effort
    cost = np.maximum(scores[:, COST], 200) / np.maximum(scores[:, TRIED], 1)
    # Where tests are sparse, fresh marks change the size far faster than sweeps do.
    speed = scores[REFRESH, JUMPED] / max(scores[REFRESH, COST], 1)
    advantage = speed * lessons.sweep_work / repeats / (lessons.flips + 0.1)
    shares[REFRESH] = np.clip((advantage / 10) ** 3, shares[REFRESH], 6)
    # Steps that are small beside the posterior's spread are not worth their cost.
    shares[CHANCES] *= np.clip(4 * tuning.scale, 0.1, 3)
    shares[FIRST_CASE] = min(shares[FIRST_CASE], 1)
    work = shares * lessons.sweep_work * (1 + shares[REFRESH]) + 3 * CALL
    rounds = tuning.subjects.sum(axis=1) / np.maximum(tuning.subjects.max(axis=1), 1e-9)
    most = np.append(np.maximum(rounds, 8) * [1, 1, 1, 4], [100, 1 + tuning.effort / 4])
    cost[CHANCES] += 5 * CALL
    return np.where(tuning.rates > 0, np.minimum(work / cost, most), 0)
