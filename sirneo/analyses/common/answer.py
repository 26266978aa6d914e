"""What a method finds for one scenario, whichever method it was."""

from dataclasses import dataclass, field

import numpy as np

from sirneo.analyses.common.ceiling import Ceiling, Limit, Total
from sirneo.basics.arrays import Floats, Ints
from sirneo.kernels.process import Marginals
from sirneo.kernels.sampling.records import bin_range, from_halves
from sirneo.options.methods import CHAINS, METHODS, Kind
from sirneo.outbreak.scenario import COST_UNITS, Scenario
from sirneo.running.sampling import Sampled
from sirneo.values.intervals import proportion_interval
from sirneo.values.ranged import Ranged


@dataclass(frozen=True)
class Answer:
    """`by_step` and `curves` follow the scenario's grid; `drawn` follows its random starts.

    The curves are the numbers ever infected, infected now, and no longer infected. `spread` is
    the 5th and 95th percentile of the number infected now.
    """

    method: str
    risk: Ranged[Floats]
    size: Total
    cost: Total
    sizes: Floats | None = None
    by_step: Floats | None = None
    curves: list[Ranged[Floats]] = field(default_factory=list)
    spread: tuple[Ints, Ints] | None = None
    drawn: Ranged[Floats] | None = None
    evidence: Ranged[float] | None = None
    latest: int = 0
    runs: int | None = None
    fitting_runs: int | None = None

    @property
    def kind(self) -> Kind:
        return "estimate" if self.method == CHAINS else METHODS[self.method].kind


def computed_answer(
    method: str, scenario: Scenario, found: Marginals, drawn: Floats, *, exact: bool
) -> Answer:
    def values(joint: Floats, most: float) -> Ranged[Floats]:
        value = np.clip(joint / found.evidence, 0.0, most)
        return Ranged(value, value, value) if exact else Ranged(value)

    def amount(value: float) -> Ranged[float]:
        return Ranged(value, value, value) if exact else Ranged(value)

    risk = values(found.risk, 1.0)
    risk.value[np.union1d(scenario.cases, scenario.questions.positive)] = 1.0
    size = float(risk.value.sum())
    weighed = scenario.questions.has_evidence or scenario.is_observed
    curves, by_step = [], None
    if len(scenario.questions.grid) and found.by_step is not None and found.infected is not None:
        ever, by_step = found.by_step.sum(axis=1), values(found.by_step, 1.0).value
        curves = [values(each, np.inf) for each in (ever, found.infected, ever - found.infected)]
    return Answer(
        method,
        risk,
        Total.known(amount(size)),
        Total.known(amount(size if scenario.cost is None else float(scenario.cost @ risk.value))),
        sizes=None if found.sizes is None else np.trim_zeros(found.sizes / found.evidence, "b"),
        by_step=by_step,
        curves=curves,
        drawn=values(drawn, 1.0),
        evidence=amount(min(found.evidence, 1.0)) if weighed else None,
        latest=found.latest,
    )


def proportions(hits: Ints, runs: int) -> Ranged[Floats]:
    return Ranged(hits / runs, *proportion_interval(hits, runs))


def sampled_answer(method: str, scenario: Scenario, sampled: Sampled) -> Answer:
    counts, questions = sampled.counts, scenario.questions
    runs = int(counts["sizes"].sum())
    risk = proportions(counts["hits"], runs)
    certain = np.union1d(scenario.cases, questions.positive)
    assert risk.low is not None and risk.high is not None
    risk.low[certain] = 1.0
    evidence = proportions(np.array([runs]), sampled.runs).at(0) if questions.has_evidence else None
    ceiling = Ceiling(scenario.dynamics, questions, runs, (evidence and evidence.low) or 1.0)
    sizes, mean, number = counts["sizes"] / runs, int(counts["hits"].sum()) / runs, ceiling.of()
    variance = float(sizes @ (np.arange(len(sizes)) - mean) ** 2)
    size = cost = number.total(mean, variance, len(certain))
    if (costs := scenario.cost) is not None:
        variance = _cost_variance(sampled, runs) * (float(costs.sum()) / COST_UNITS) ** 2
        least = float(costs[certain].sum())
        cost = ceiling.of(costs).total(float(costs @ risk.value), variance, least)
    has_grid = len(questions.grid) > 0
    return Answer(
        method,
        risk,
        size,
        cost,
        sizes=sizes,
        by_step=counts["first"].cumsum(axis=0) / runs if has_grid else None,
        curves=_curves(sampled, runs, number) if has_grid else [],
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
    mean, square = (from_halves(sampled.counts[name]) / runs for name in ("cost", "cost_squares"))
    return float(square - mean * mean)


def _curves(sampled: Sampled, runs: int, number: Limit) -> list[Ranged[Floats]]:
    means = sampled.counts["curves"] / runs
    variances = from_halves(sampled.counts["curve_squares"]) / runs - means * means
    return [
        Ranged(*np.array([number.interval(*point, 0) for point in zip(*curve, strict=True)]).T)
        for curve in zip(means.tolist(), variances.tolist(), strict=True)
    ]


def _spread(histogram: Ints, runs: int) -> tuple[Ints, Ints]:
    below = histogram.cumsum(axis=0)
    lower, upper = ((below * 20 < share * runs).sum(axis=0) for share in (1, 19))
    return bin_range(lower)[0], bin_range(upper)[1]
