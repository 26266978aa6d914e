"""What to remove from a model, where a gain is found by running the same outbreaks again."""

from dataclasses import dataclass, field, replace

import numpy as np

from sirneo.analyses.protect.search import Trials
from sirneo.basics.arrays import Array, Flags, Floats
from sirneo.kernels.sampling.reruns import Reruns, SurveySampler, TrialSampler
from sirneo.running.sampling import DEFAULT_RUNS, Sampling, sample
from sirneo.running.workers import Counts

# Work is counted in about nanoseconds. This much is aimed at for the greedy steps together.
_SEARCH_WORK = 6e9
_PILOT_RUNS, _FEWEST_RUNS = 16, 512
# A step tries at least so many items, and between so many reruns for each run.
_FEWEST_TRIED, _FEWEST_RERUNS, _MOST_RERUNS = 6, 4, 12
_TIE_BREAK, _LEAST_SHARE = 1e-9, 0.02


def work_of_a_run(reruns: Reruns, seed: int) -> float:
    simulator = reruns.simulator
    layout, nodes = simulator.layout, simulator.model.nodes
    pilot = SurveySampler(reruns, ())(seed, 0, _PILOT_RUNS, np.zeros(1, np.bool_))
    spreading, draws = pilot["infections"][0] / _PILOT_RUNS + 1, 1
    if simulator.pasts is not None:
        draws = simulator.pasts.outbreaks
        spreading += (simulator.past["recovered"] > simulator.ways.since).sum() / draws
    each = 300 + min(15 * len(layout.links) / nodes, 5_000) + 500 * len(layout.stays) / nodes
    return float(spreading * each + 10 * len(simulator.past) / draws)


@dataclass
class _Replayed(Trials):
    """`allowance` is the reruns of a step. `shares` are each item's last gain over its lineage."""

    reruns: Reruns
    allowance: float
    shares: Floats
    surveys: dict[tuple[int, ...], Counts] = field(default_factory=dict)

    def _survey(self, chosen: list[int]) -> Counts:
        """The first and the latest are kept."""
        if (key := tuple(chosen)) not in self.surveys:
            self.surveys = {each: kept for each, kept in self.surveys.items() if not each}
            self.surveys[key] = sample(SurveySampler(self.reruns, key), self.sampling).counts
            self.costs[frozenset(chosen)] = int(self.surveys[key]["cost"][0])
        return self.surveys[key]

    def cost(self, chosen: list[int]) -> int:
        if frozenset(chosen) not in self.costs:
            self._survey(chosen)
        return self.costs[frozenset(chosen)]

    def gains(self, chosen: list[int], allowed: Flags) -> Floats:
        """Of the most promising items. One that gains nothing yet may do so with the next."""
        survey, gains = self._survey(chosen), np.zeros(len(allowed))
        lineage = survey["lineage"] * allowed
        order = np.argsort(-lineage * self.shares, kind="stable")[: np.count_nonzero(lineage)]
        reruns = np.minimum(survey["uses"][order], self.sampling.runs or 0).cumsum()
        tried = order[: max(int(np.searchsorted(reruns, self.allowance)), _FEWEST_TRIED)]
        if len(tried):
            found = sample(TrialSampler(self.reruns, tuple(chosen), tried), self.sampling).counts
            gains[tried] = np.maximum(found["gain"], 0) + _TIE_BREAK * lineage[tried]
            self.shares[tried] = np.maximum(gains[tried] / lineage[tried], _LEAST_SHARE)
        return gains

    def best(self, chosen: list[int], gains: Array) -> int:
        """Where nothing helps alone, the item after which another helps most."""
        leading = np.argsort(-gains, kind="stable")[: min(np.count_nonzero(gains), _FEWEST_TRIED)]
        if len(chosen) + 1 == self.budget or self.cost([*chosen, leading[0]]) < self.cost(chosen):
            return int(leading[0])
        return int(max(leading, key=lambda item: self.gains([*chosen, item], self.allowed).max()))

    def rules(self) -> list[Array]:
        return [self._survey([])[name] for name in ("own", "lineage", "direct")]

    def trimmed(self, chosen: list[int]) -> list[int]:
        """Without those at the end that never came to help."""
        while chosen and self.cost(chosen[:-1]) <= self.cost(chosen):
            chosen = chosen[:-1]
        return chosen


def replayed_search(reruns: Reruns, budget: int, allowed: Flags, sampling: Sampling) -> list[int]:
    steps = min(budget, int(allowed.sum())) or 1
    affordable = _SEARCH_WORK / steps / work_of_a_run(reruns, sampling.seed)
    usual = int(np.clip(affordable / (2 * _FEWEST_RERUNS), _FEWEST_RUNS, DEFAULT_RUNS))
    runs = int(sampling.runs or usual)
    trials = _Replayed(
        budget,
        allowed,
        replace(sampling, runs=runs, rng_seed=sampling.seed),
        reruns,
        float(np.clip(affordable, _FEWEST_RERUNS * runs, _MOST_RERUNS * runs)),
        np.ones(len(allowed)),
    )
    greedy = trials.greedy(allowed)
    return trials.trimmed(trials.improved(greedy, is_large=usual < DEFAULT_RUNS))
