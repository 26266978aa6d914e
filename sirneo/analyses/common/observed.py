"""Answers that are conditioned on a model's own tests and onsets: exactly, or by chains."""

from dataclasses import replace

import numpy as np

from sirneo.analyses.common.answer import Answer
from sirneo.analyses.common.ceiling import Total
from sirneo.basics.arrays import Floats, Ints
from sirneo.errors import InputError
from sirneo.kernels.posterior.answer import Histories, ImpossibleError
from sirneo.kernels.posterior.model import UNDATED, Assay, Chance, Model, Tests
from sirneo.kernels.process import NEVER, Marginals, Questions
from sirneo.options.methods import CHAINS
from sirneo.outbreak.scenario import Scenario
from sirneo.running.budget import Budget
from sirneo.running.sampling import Sampling
from sirneo.values.intervals import Z, mean_interval
from sirneo.values.ranged import Ranged


def exact_joint(model: Model, questions: Questions, budget: Budget, in_time: bool) -> Marginals:
    """Joint with the model's observations, or with the evidence of the questions."""
    from sirneo.kernels.posterior.exact.marginals import exact_marginals

    if questions.has_evidence:
        node = np.append(questions.positive, questions.negative)
        positive, sure = np.arange(len(node)) < len(questions.positive), len(model.chances)
        model = replace(
            model,
            chances=(*model.chances, Chance.fixed("perfect", 1.0)),
            assays=(Assay(sure, sure),),
            tests=Tests(node, np.full(len(node), UNDATED), positive, np.zeros(len(node), np.int64)),
        )
    try:
        return exact_marginals(model, questions.grid, budget, timed=in_time)
    except ImpossibleError:
        by_step = np.zeros((len(questions.grid), model.nodes))
        return Marginals(np.zeros(model.nodes), np.zeros(1), by_step, by_step.sum(axis=1), 0.0)


def chain_answer(scenario: Scenario, sampling: Sampling, budget: Budget | None) -> Answer:
    """Risks come from all the draws, and what is asked of whole outbreaks from those kept."""
    from sirneo.analyses.infer.fitting import fit

    assert scenario.outbreak is not None and scenario.model is not None
    found = fit(replace(scenario.outbreak, model=scenario.model), CHAINS, sampling, budget)
    checks, kept, nodes = found.diagnostics, found.histories, scenario.network.nodes
    assert checks is not None
    if not checks.converged:
        raise InputError(
            f"The chains that weigh the observations did not converge: {'; '.join(checks.problems)}"
            ". Allow more with --max-seconds, or see the provisional answer with `sirneo infer`."
        )
    draws, first = min(checks.ess, kept.outbreaks), _first_infections(kept)
    size, margin = found.size.mean, Z * found.size.error
    size_total = Total.known(Ranged(size, max(size - margin, 0.0), min(size + margin, nodes)))
    answer = Answer(
        CHAINS,
        Ranged(found.risk, found.low, found.high),
        size_total,
        size_total,
        sizes=np.bincount(np.bincount(kept.outbreak[first], minlength=kept.outbreaks))
        / kept.outbreaks,
        drawn=Ranged(found.first_case, found.first_case_low, found.first_case_high),
        latest=int(np.where(kept.recovered < NEVER, kept.recovered, kept.infected).max(initial=0)),
        runs=checks.chains * checks.draws,
    )
    if (costs := scenario.cost) is not None:
        each = np.bincount(kept.outbreak[first], costs[kept.node[first]], kept.outbreaks)
        mean = float(costs @ found.risk)
        ends = mean_interval(mean, float(each.var()), draws, 0.0, float(costs.sum()))
        answer = replace(answer, cost=Total.known(Ranged(mean, *ends)))
    grid = scenario.questions.grid
    return _over_time(answer, kept, grid, nodes, draws) if len(grid) else answer


def _first_infections(kept: Histories) -> Ints:
    return np.flatnonzero(np.diff(kept.node, prepend=-1) | np.diff(kept.outbreak, prepend=-1))


def _over_time(answer: Answer, kept: Histories, grid: Ints, nodes: int, draws: float) -> Answer:
    def so_far(steps: Ints, column: Ints, columns: int) -> Ints:
        cells = np.searchsorted(grid, steps) * columns + column
        counts = np.bincount(cells, minlength=(len(grid) + 1) * columns)
        return counts.reshape(-1, columns)[:-1].cumsum(axis=0)

    def curve(counts: Ints) -> Ranged[Floats]:
        means, most = counts.mean(axis=1), int(answer.risk.value.astype(bool).sum())
        points = zip(means.tolist(), counts.var(axis=1).tolist(), strict=True)
        return Ranged(means, *np.array([mean_interval(*at, draws, 0, most) for at in points]).T)

    first, outbreak, count = _first_infections(kept), kept.outbreak, kept.outbreaks
    ever = so_far(kept.infected[first], outbreak[first], count)
    infected = so_far(kept.infected, outbreak, count) - so_far(kept.recovered, outbreak, count)
    lower, upper = np.quantile(infected, [0.05, 0.95], axis=1, method="inverted_cdf")
    return replace(
        answer,
        by_step=so_far(kept.infected[first], kept.node[first].astype(np.int64), nodes) / count,
        curves=[curve(ever), curve(infected), curve(ever - infected)],
        spread=(lower, upper),
    )
