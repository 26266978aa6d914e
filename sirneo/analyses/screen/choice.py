"""Whom to test now, given a posterior."""

from typing import NamedTuple

import numpy as np

from sirneo.analyses.choice.draws import Draws
from sirneo.analyses.choice.known import absent, chains_of, known_cases
from sirneo.analyses.screen.learning import most_telling
from sirneo.basics.arrays import Flags, Floats, Ints
from sirneo.kernels.posterior.answer import Histories, Posterior
from sirneo.kernels.posterior.model import Assay, Model
from sirneo.kernels.process import NEVER, NOBODY
from sirneo.outbreak.general import Outbreak
from sirneo.values.ranged import Ranged

# Learning weighs so many nodes at most, the most uncertain, and so many draws × nodes.
_MOST_WEIGHED, _MOST_CELLS = 1_500, 10_000_000


class Screening(NamedTuple):
    """The `chosen` nodes in order, each one's chance of being found, and the number `found`.

    `learnt` is roughly the share of the uncertainty that each test removes, if that was the goal.
    """

    chosen: list[int]
    chances: list[Ranged[float]]
    found: Ranged[float]
    is_exact: bool
    learnt: list[float] | None = None


def usual_assay(model: Model) -> Assay | None:
    """The kind of test that was used most."""
    if not model.assays:
        return None
    return model.assays[int(np.bincount(model.tests.assay, minlength=1).argmax())]


def testable(outbreak: Outbreak) -> Flags:
    """Those who are still there, and neither known cases nor immune."""
    model = outbreak.model
    allowed = ~known_cases(model) & ~absent(outbreak, model.stays)
    allowed[model.immune] = False
    return np.asarray(allowed)


def whom_to_test(
    outbreak: Outbreak,
    posterior: Posterior,
    budget: int,
    goal: str = "find",
    allowed: Flags | None = None,
    assay: Assay | None = None,
) -> Screening:
    """The tests are in the model's last step. If it has none, they ask who was ever infected."""
    model, draws = outbreak.model, posterior.histories
    allowed = testable(outbreak) if allowed is None else allowed
    test = _Test.of(model, draws, assay or usual_assay(model))
    if test.sensitivity is None:
        chance = np.bincount(draws.node, test.finds, model.nodes) / draws.outbreaks
    else:
        chance = (posterior.risk if model.until >= NEVER else posterior.infected) * test.sensitivity
    learnt = None
    if goal == "learn":
        chosen, learnt = _learning(model, draws, test, allowed, budget)
    else:
        order = np.argsort(-chance * allowed, kind="stable")[:budget]
        chosen = order[(chance * allowed)[order] > 0].tolist()
    values = np.clip(chance[chosen], 0, 1).tolist()
    total = sum(values, 0.0)
    if posterior.diagnostics is None and test.sensitivity is not None:
        exact = [Ranged(value, value, value) for value in values]
        return Screening(chosen, exact, Ranged(total, total, total), True, learnt)
    finds, chains = (
        _by_draw(model, draws, test.finds, np.array(chosen, np.int64)),
        chains_of(posterior),
    )
    runs, totals = draws.outbreaks, Draws(finds.sum(axis=1), chains)
    each = [Draws(a, chains).proportion(b, runs) for a, b in zip(finds.T, values, strict=True)]
    found = totals.mean(total, totals.variance, runs, (0.0, len(chosen)), 1.0)
    return Screening(chosen, each, found, False, learnt)


class _Test(NamedTuple):
    """By row of the histories: whether it `counts` as a case found, and the chance that it `finds`.

    `false_positive` is by draw. `sensitivity` is None unless it is one known number.
    """

    counts: Flags
    finds: Floats
    false_positive: Floats
    sensitivity: float | None

    @classmethod
    def of(cls, model: Model, draws: Histories, assay: Assay | None) -> "_Test":
        now, outbreak = model.until, draws.outbreak
        counts = _infected(draws, now)
        if assay is None:
            return cls(counts, counts.astype(np.float64), np.zeros(draws.outbreaks), 1.0)
        false_positive = 1 - draws.chances[:, assay.specificity]
        if not len(assay.curve) or now >= NEVER:
            chance = model.chances[assay.sensitivity]
            finds = counts * draws.chances[outbreak, assay.sensitivity]
            return cls(counts, finds, false_positive, None if chance.is_fitted else chance.low)
        since = now - draws.infected
        again = (np.diff(draws.node) == 0) & (np.diff(outbreak) == 0) & (since[1:] >= 0)
        counts = (since >= 0) & (since < len(assay.curve))
        counts[:-1] &= ~again
        finds = counts * assay.curve[np.where(counts, since, 0)]
        return cls(counts, finds, false_positive, None)


def _infected(draws: Histories, now: int) -> Flags:
    return np.asarray((now >= NEVER) | ((draws.infected <= now) & (now < draws.recovered)))


def _by_draw(model: Model, draws: Histories, values: Floats | Flags, nodes: Ints) -> Floats:
    """Sums of the rows' values, as (draws, `nodes`)."""
    column = np.full(model.nodes, NOBODY)
    column[nodes] = np.arange(len(nodes))
    rows = column[draws.node] != NOBODY
    cells = draws.outbreak[rows] * len(nodes) + column[draws.node[rows]]
    sums = np.bincount(cells, values[rows], draws.outbreaks * len(nodes))
    return sums.astype(np.float64).reshape(draws.outbreaks, len(nodes))


def _learning(
    model: Model, draws: Histories, test: _Test, allowed: Flags, budget: int
) -> tuple[list[int], list[float]]:
    """What is to be learnt is who has been infected; with reinfection, who is infected now."""

    def doubt(rows: Flags) -> Floats:
        share = np.bincount(draws.node, rows, model.nodes) / draws.outbreaks
        return np.asarray(share * (1 - share))

    def most(doubts: Floats) -> Ints:
        order = np.argsort(-doubts, kind="stable")[: max(weighed, budget)]
        return np.sort(order[doubts[order] > 0])

    weighed = min(_MOST_WEIGHED, _MOST_CELLS // draws.outbreaks)
    asked = _infected(draws, model.until if model.reinfection else NEVER)
    unknown, tested = most(doubt(asked)), most(doubt(test.finds > 0) * allowed)
    spared = 1 - _by_draw(model, draws, test.counts, tested)
    positive = _by_draw(model, draws, test.finds, tested) + spared * test.false_positive[:, None]
    chosen, removed = most_telling(_by_draw(model, draws, asked, unknown), positive, budget)
    return tested[chosen].tolist(), [each / float(doubt(asked).sum()) for each in removed]
