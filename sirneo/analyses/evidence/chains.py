"""The answer that chains give."""

from dataclasses import replace

import numpy as np

from sirneo.analyses.common.answer import Answer
from sirneo.analyses.common.ceiling import Total
from sirneo.basics.arrays import Floats, Ints
from sirneo.errors import InputError
from sirneo.kernels.posterior.answer import Histories, Posterior
from sirneo.kernels.process import NEVER
from sirneo.options.methods import CHAINS
from sirneo.outbreak.scenario import Scenario
from sirneo.values.intervals import Z, mean_interval
from sirneo.values.ranged import Ranged


def chain_answer(scenario: Scenario, found: Posterior) -> Answer:
    """Risks come from all the draws, and what is asked of whole outbreaks from those kept."""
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
