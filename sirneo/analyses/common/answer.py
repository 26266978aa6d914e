"""What a method finds for one scenario, whichever method it was."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.kernels.process import Marginals
from sirneo.kernels.sampling.records import bin_range, from_limbs
from sirneo.outbreak.scenario import COST_UNITS, Scenario
from sirneo.running.sampling import Sampled
from sirneo.values.intervals import mean_interval, proportion_interval


class Amount(NamedTuple):
    """A number with its 95% interval: equal to it when exact, None when nothing is promised."""

    value: float
    low: float | None = None
    high: float | None = None

    @property
    def reach(self) -> float:
        """How far the interval goes on its longer side."""
        assert self.low is not None and self.high is not None
        return max(self.high - self.value, self.value - self.low)


class Values(NamedTuple):
    """An array of amounts."""

    value: Floats
    low: Floats | None = None
    high: Floats | None = None

    def at(self, position: int) -> Amount:
        if self.low is None or self.high is None:
            return Amount(float(self.value[position]))
        return Amount(*(float(each[position]) for each in (self.value, self.low, self.high)))


@dataclass(frozen=True)
class Answer:
    """`by_step` and `curves` follow the scenario's grid; `drawn` follows its random starts.

    The curves are the numbers ever infected, infected now, and no longer infected. `spread` is
    the 5th and 95th percentile of the number infected now.
    """

    method: str
    risk: Values
    size: Amount
    cost: Amount
    sizes: Floats | None = None
    by_step: Floats | None = None
    curves: list[Values] = field(default_factory=list)
    spread: tuple[Ints, Ints] | None = None
    drawn: Values | None = None
    evidence: Amount | None = None
    latest: int = 0
    runs: int | None = None
    fitting_runs: int | None = None


def computed_answer(
    method: str, scenario: Scenario, found: Marginals, drawn: Floats, *, exact: bool
) -> Answer:
    def values(joint: Floats, most: float) -> Values:
        value = np.clip(joint / found.evidence, 0.0, most)
        return Values(value, value, value) if exact else Values(value)

    def amount(value: float) -> Amount:
        return Amount(value, value, value) if exact else Amount(value)

    risk = values(found.risk, 1.0)
    risk.value[np.union1d(scenario.process.cases, scenario.questions.positive)] = 1.0
    size = float(risk.value.sum())
    curves, by_step = [], None
    if len(scenario.questions.grid) and found.by_step is not None and found.infected is not None:
        ever, by_step = found.by_step.sum(axis=1), values(found.by_step, 1.0).value
        curves = [values(each, np.inf) for each in (ever, found.infected, ever - found.infected)]
    return Answer(
        method,
        risk,
        amount(size),
        amount(size if scenario.cost is None else float(scenario.cost @ risk.value)),
        sizes=None if found.sizes is None else np.trim_zeros(found.sizes / found.evidence, "b"),
        by_step=by_step,
        curves=curves,
        drawn=values(drawn, 1.0),
        evidence=amount(min(found.evidence, 1.0)) if scenario.questions.has_evidence else None,
        latest=found.latest,
    )


def proportions(hits: Ints, runs: int) -> Values:
    return Values(hits / runs, *proportion_interval(hits, runs))


def _mean(mean: float, mean_square: float, runs: int, least: float, most: float) -> Amount:
    return Amount(mean, *mean_interval(mean, mean_square - mean * mean, runs, least, most))


def sampled_answer(method: str, scenario: Scenario, sampled: Sampled) -> Answer:
    counts, questions = sampled.counts, scenario.questions
    runs = int(counts["sizes"].sum())
    risk = proportions(counts["hits"], runs)
    certain = np.union1d(scenario.process.cases, questions.positive)
    assert risk.low is not None and risk.high is not None
    risk.low[certain] = 1.0
    possible = np.zeros(scenario.network.nodes, dtype=bool)
    possible[scenario.process.arcs.head] = True
    possible[scenario.process.starts.node[scenario.process.starts.node >= 0]] = True
    possible[questions.negative] = False
    sizes, most = counts["sizes"] / runs, int(possible.sum())
    mean_square = float(sizes @ np.arange(len(sizes), dtype=np.float64) ** 2)
    size = cost = _mean(int(counts["hits"].sum()) / runs, mean_square, runs, len(certain), most)
    if (costs := scenario.cost) is not None:
        limits = float(costs[certain].sum()), float(costs[possible].sum())
        mean, unit = float(costs @ risk.value), float(costs.sum()) / COST_UNITS
        cost = Amount(
            mean, *mean_interval(mean, _cost_variance(sampled, runs) * unit**2, runs, *limits)
        )
    evidence = None
    if questions.has_evidence:
        evidence = proportions(np.array([runs]), sampled.runs).at(0)
    has_grid = len(questions.grid) > 0
    return Answer(
        method,
        risk,
        size,
        cost,
        sizes=sizes,
        by_step=counts["first"].cumsum(axis=0) / runs if has_grid else None,
        curves=_curves(sampled, runs, most) if has_grid else [],
        spread=_spread(counts["spread"], runs) if has_grid else None,
        drawn=proportions(counts["drawn"], runs) if "drawn" in counts else None,
        evidence=evidence,
        latest=int(counts["max_latest"][0]),
        runs=sampled.runs,
        fitting_runs=runs if questions.has_evidence else None,
    )


def _cost_variance(sampled: Sampled, runs: int) -> float:
    if "cost" not in sampled.counts:
        return 0.0
    mean, square = (from_limbs(sampled.counts[name]) / runs for name in ("cost", "cost_squares"))
    return float(square - mean * mean)


def _curves(sampled: Sampled, runs: int, most: int) -> list[Values]:
    means = sampled.counts["curves"] / runs
    squares = from_limbs(sampled.counts["curve_squares"]) / runs
    return [
        Values(*np.array([_mean(*point, runs, 0, most) for point in zip(*curve, strict=True)]).T)
        for curve in zip(means.tolist(), squares.tolist(), strict=True)
    ]


def _spread(histogram: Ints, runs: int) -> tuple[Ints, Ints]:
    below = histogram.cumsum(axis=0)
    lower, upper = ((below * 20 < share * runs).sum(axis=0) for share in (1, 19))
    return bin_range(lower)[0], bin_range(upper)[1]
