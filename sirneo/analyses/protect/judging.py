"""What a choice is worth: exactly, or on fresh runs that every trial shares."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sirneo.analyses.choice.draws import Draws
from sirneo.analyses.choice.outlook import FRESH_RUNS, Outlook
from sirneo.analyses.choice.request import Choice
from sirneo.analyses.common.ceiling import Ceiling
from sirneo.analyses.protect.removal import Removal
from sirneo.analyses.protect.replayed import work_of_a_run
from sirneo.analyses.protect.traced import traceable
from sirneo.basics.arrays import Floats, Ints
from sirneo.errors import OutOfReachError
from sirneo.kernels.posterior.model import Model
from sirneo.kernels.posterior.simulation import Simulator
from sirneo.kernels.process import NEVER
from sirneo.kernels.sampling.gains import gains_are_true
from sirneo.kernels.sampling.paired import PairedSampler
from sirneo.kernels.sampling.records import from_halves
from sirneo.kernels.sampling.reruns import Reruns, RerunSampler
from sirneo.outbreak.scenario import COST_UNITS, Scenario, cost_weights
from sirneo.running import feedback
from sirneo.running.budget import Budget
from sirneo.running.sampling import DEFAULT_RUNS, Sampled, sample
from sirneo.running.workers import Sampler
from sirneo.values.intervals import widest_side
from sirneo.values.ranged import Ranged

# Unless told, fewer runs are made than usual where they would take more work than this.
_JUDGING_WORK, _FEWEST_RUNS = 4e10, 1_024

# A mean and a variance for each trial.
_Moments = list[tuple[float, float]]


class Worth(NamedTuple):
    """The expected cost before any of the chosen and after each, and what each gains.

    `so_far` is the part of every cost that lies in the past.
    """

    costs: list[Ranged[float]]
    gains: list[Ranged[float]]
    runs: int | None = None
    so_far: Ranged[float] | None = None

    @classmethod
    def exact(cls, costs: list[float]) -> "Worth":
        gains = [before - after for before, after in pairwise(costs)]
        return cls([Ranged(c, c, c) for c in costs], [Ranged(g, g, g) for g in gains])


def reruns_of(choice: Choice, removal: Removal, simulator: Simulator) -> Reruns:
    cost = choice.cost
    weights = np.ones(choice.network.nodes, np.int64) if cost is None else cost_weights(cost)
    return Reruns(simulator, removal.items(simulator.layout), len(removal.allowed), weights)


@dataclass(frozen=True)
class Judge:
    choice: Choice
    removal: Removal
    chosen: list[int]

    @property
    def _node_costs(self) -> Floats:
        return np.ones(self.choice.network.nodes) if self.choice.cost is None else self.choice.cost

    @property
    def _unit(self) -> float:
        return 1.0 if self.choice.cost is None else float(self.choice.cost.sum()) / COST_UNITS

    def traced(self, scenario: Scenario) -> Worth:
        def sampled() -> Worth:
            process = scenario.process
            sampler = PairedSampler.of(traceable(process), scenario.questions.weights, self.chosen)
            return self._whole(scenario, self._sample(sampler), signed=not gains_are_true(process))

        return self._either(self._exact_whole(scenario, nodes=True), sampled)

    def replayed(self, scenario: Scenario, reruns: Reruns) -> Worth:
        def sampled() -> Worth:
            signed = not _is_monotone(reruns.simulator.model)
            return self._whole(scenario, self._rerun(reruns), signed=signed)

        nodes = len(reruns.items.by_node) > 0
        return self._either(self._exact_whole(scenario, nodes=nodes), sampled)

    def onward(self, outlook: Outlook) -> Worth:
        def cost_by(end: Model, budget: Budget) -> float:
            from sirneo.kernels.posterior.exact.marginals import exact_forecast

            return float(self._node_costs @ exact_forecast(outlook.outbreak.model, end, budget))

        def cost(items: list[int], budget: Budget) -> float:
            if outlook.pasts.chains:
                raise OutOfReachError("The past needed chains, so its future is beyond exact sums.")
            future = outlook.future
            return cost_by(
                self.removal.without(future, items, outlook.now) if items else future, budget
            )

        worth = self._either(cost, lambda: self._onward(outlook))
        if worth.runs is not None:
            return worth
        so_far = cost_by(outlook.outbreak.model, outlook.work.budget or Budget())
        return worth._replace(so_far=Ranged(so_far, so_far, so_far))

    def _either(
        self, cost: Callable[[list[int], Budget], float], sampled: Callable[[], Worth]
    ) -> Worth:
        work = self.choice.judge.work

        def exact(budget: Budget) -> Worth:
            costs = [cost([], budget)]
            with feedback.progress("Judging the choice", len(self.chosen)) as advance:
                for taken in range(1, len(self.chosen) + 1):
                    costs.append(cost(self.chosen[:taken], work.budget or Budget()))
                    advance(1)
            return Worth.exact(costs)

        return work.exact_or_sampled(exact, sampled)

    def _exact_whole(
        self, scenario: Scenario, *, nodes: bool
    ) -> Callable[[list[int], Budget], float]:
        def cost(items: list[int], budget: Budget) -> float:
            changed = scenario
            if items and nodes:
                changed = scenario.immunised(items)
            elif items:
                model = self.removal.without(self.choice.outbreak.model, items, -NEVER - 1)
                changed = replace(scenario, model=model)
            return self.choice.judge.computed("exact", changed, budget).cost.value

        return cost

    def _sample(self, sampler: Sampler, usual: int = DEFAULT_RUNS) -> Sampled:
        def half_width(sampled: Sampled) -> float:
            return widest_side(sampled.counts["hits"], sampled.runs)

        sampling = self.choice.judge.sampling
        return sample(sampler, sampling, half_width, first=FRESH_RUNS, default_runs=usual)

    def _rerun(self, reruns: Reruns) -> Sampled:
        work = work_of_a_run(reruns, self.choice.search.seed) * (len(self.chosen) + 1)
        usual = int(np.clip(_JUDGING_WORK / work, _FEWEST_RUNS, DEFAULT_RUNS))
        return self._sample(RerunSampler(reruns, tuple(self.chosen)), usual)

    def _moments(self, sampled: Sampled) -> tuple[_Moments, _Moments]:
        """Of the costs and of the gains, from `paired_counts`."""
        cost, cost_square, gain_square = (
            from_halves(sampled.counts[name]) / sampled.runs * self._unit**power
            for name, power in (("cost", 1), ("cost_squares", 2), ("gain_squares", 2))
        )
        gain = cost[:-1] - cost[1:]
        return (
            list(zip(cost.tolist(), (cost_square - cost * cost).tolist(), strict=True)),
            list(zip(gain.tolist(), (gain_square - gain * gain).tolist(), strict=True)),
        )

    def _whole(self, scenario: Scenario, sampled: Sampled, *, signed: bool) -> Worth:
        """With `signed`, a run's gain may be below 0."""
        limit = Ceiling(scenario.dynamics, scenario.questions, sampled.runs).of(scenario.cost)
        least, (costs, gains) = float(limit.weights[scenario.cases].sum()), self._moments(sampled)
        return Worth(
            [limit.interval(*moments, least) for moments in costs],
            [limit.difference(*moments, signed=signed) for moments in gains],
            sampled.runs,
        )

    def _onward(self, outlook: Outlook) -> Worth:
        simulator, weights = outlook.judged(), self._node_costs
        sampled = self._rerun(reruns_of(self.choice, self.removal, simulator))
        (costs, gains), runs = self._moments(sampled), sampled.runs
        by_past, exposed = sampled.counts["by_past"], float(weights[simulator.exposed()].sum())
        model, heaviest = outlook.outbreak.model, float(weights.max())
        least = float(weights[np.unique(model.cases.node[model.cases.step <= model.until])].sum())

        def intervals(
            sums: Ints, moments: _Moments, ends: Callable[[Draws], tuple[float, float]]
        ) -> list[Ranged[float]]:
            by_draw = (
                each._replace(values=each.values * self._unit) for each in outlook.draws(sums, runs)
            )
            return [
                draws.mean(mean, variance, runs, ends(draws), heaviest)
                for draws, (mean, variance) in zip(by_draw, moments, strict=True)
            ]

        def cost_ends(draws: Draws) -> tuple[float, float]:
            return least, min(float(draws.values.max()) + exposed + heaviest, float(weights.sum()))

        lowest = 0.0 if _is_monotone(simulator.model) else -exposed
        *after, so_far = intervals(by_past, costs, cost_ends)
        gained = intervals(-np.diff(by_past[:, :-1]), gains[:-1], lambda _: (lowest, exposed))
        return Worth(after, gained, runs, so_far)


def _is_monotone(model: Model) -> bool:
    """Whether taking something away can never lead to an infection."""
    if model.recovery is None and np.min(model.duration.base) >= NEVER:
        return True
    lasting = all(
        (rows.first <= model.start).all() and (rows.last >= NEVER).all()
        for rows in (model.contacts, model.stays)
    )
    changes = bool(model.schedule) or np.min(model.isolated_from) < NEVER
    return model.until >= NEVER and lasting and not changes
