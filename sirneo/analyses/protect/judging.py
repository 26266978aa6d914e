"""What a choice is worth: exactly, or on fresh runs that every trial shares."""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

from sirneo.analyses.common.ceiling import Ceiling, Limit
from sirneo.analyses.common.choosing import FRESH_RUNS, Choice
from sirneo.analyses.protect.search import traceable
from sirneo.kernels.sampling.gains import gains_are_true
from sirneo.kernels.sampling.paired import PairedSampler
from sirneo.kernels.sampling.records import from_halves
from sirneo.outbreak.scenario import COST_UNITS
from sirneo.running import feedback
from sirneo.running.budget import Budget
from sirneo.running.sampling import Sampled, sample
from sirneo.values.intervals import widest_side
from sirneo.values.ranged import Ranged


class Worth(NamedTuple):
    """The expected cost before any of the chosen and after each, and what each gains."""

    costs: list[Ranged[float]]
    gains: list[Ranged[float]]
    runs: int | None = None

    @classmethod
    def exact(cls, costs: list[float]) -> "Worth":
        gains = [before - after for before, after in pairwise(costs)]
        return cls([Ranged(c, c, c) for c in costs], [Ranged(g, g, g) for g in gains])


def judged(choice: Choice, chosen: list[int]) -> Worth:
    return choice.judge.work.exact_or_sampled(
        partial(_exact, choice, chosen), partial(_sampled, choice, chosen)
    )


def _exact(choice: Choice, chosen: list[int], budget: Budget) -> Worth:
    scenario, judge = choice.scenario, choice.judge
    costs = [judge.computed("exact", scenario, budget).cost.value]
    with feedback.progress("Judging the choice", len(chosen)) as advance:
        for taken in range(1, len(chosen) + 1):
            after = scenario.immunised(chosen[:taken])
            costs.append(judge.computed("exact", after, judge.work.budget or Budget()).cost.value)
            advance(1)
    return Worth.exact(costs)


def _sampled(choice: Choice, chosen: list[int]) -> Worth:
    def half_width(sampled: Sampled) -> float:
        return widest_side(sampled.counts["hits"], sampled.runs)

    scenario, costs = choice.scenario, choice.scenario.cost
    process = scenario.process
    sampler = PairedSampler.of(traceable(process), scenario.questions.weights, chosen)
    sampled = sample(sampler, choice.judge.sampling, half_width, first=FRESH_RUNS)
    limit = Ceiling(process, scenario.questions, sampled.runs).of(costs)
    unit = 1.0 if costs is None else float(costs.sum()) / COST_UNITS
    least = float(limit.weights[process.cases].sum())
    return paired_worth(sampled, limit, unit, least, signed=not gains_are_true(process))


def paired_worth(
    sampled: Sampled, limit: Limit, unit: float, least: float, *, signed: bool
) -> Worth:
    """From `paired_counts`, whose costs are in `unit`s. With `signed`, a run's gain may be < 0."""
    cost, cost_square, gain_square = (
        from_halves(sampled.counts[name]) / sampled.runs * unit**power
        for name, power in (("cost", 1), ("cost_squares", 2), ("gain_squares", 2))
    )
    gain = cost[:-1] - cost[1:]
    costs = zip(cost.tolist(), (cost_square - cost * cost).tolist(), strict=True)
    gains = zip(gain.tolist(), (gain_square - gain * gain).tolist(), strict=True)
    return Worth(
        [limit.interval(*moments, least) for moments in costs],
        [limit.difference(*moments, signed=signed) for moments in gains],
        sampled.runs,
    )
