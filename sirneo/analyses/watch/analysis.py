"""Whom to monitor."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from sirneo.analyses.common.answer import proportions
from sirneo.analyses.common.choosing import FRESH_RUNS, Choice, ChoiceResult, refuse_cost
from sirneo.analyses.common.presenting import amount_fields, probability_columns, stated
from sirneo.basics.arrays import Floats
from sirneo.basics.wording import count, percent
from sirneo.errors import OutOfReachError
from sirneo.kernels.sampling.samplers import OutbreakSampler, fastest_sampler
from sirneo.outbreak.options import Options, TimedNodes
from sirneo.running import feedback
from sirneo.running.budget import CHEAP, Budget
from sirneo.running.sampling import Sampled, sample
from sirneo.values.network import Network
from sirneo.values.ranged import Ranged
from sirneo.values.result import Column, Scores


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WatchResult(ChoiceResult):
    _gains: Ranged[Floats]
    _detection: Ranged[float]

    @property
    def detection_probability(self) -> float:
        """The chance that the outbreak infects at least one of the chosen."""
        return self._detection.value

    def headline(self) -> list[str]:
        nodes = count(len(self._chosen), "node")
        chance = stated(self._detection, self.kind, percent)
        return [f"The chance that watching {nodes} detects the outbreak: {chance}."]

    def table(self) -> list[Column]:
        so_far = np.minimum(self._gains.value.cumsum(), 1.0).tolist()
        return [
            *self._choice_columns(),
            *probability_columns("gain", "Adds", self._gains, np.arange(len(so_far)), self.kind),
            Column("detection_probability", "Detected so far", so_far, percent),
        ]

    def _fields(self) -> dict[str, Any]:
        return amount_fields("detection_probability", self._detection) | self._choice_fields()

    def scores(self) -> Scores:
        return self._choice_scores("watch")


def watch(
    network: Network,
    cases: TimedNodes | None = None,
    *,
    budget: int,
    candidates: str | Iterable[Hashable] | None = None,
    random_case: str | Iterable[Hashable] | Mapping[Any, float] | None = None,
    method: str = "auto",
    **options: Unpack[Options],
) -> WatchResult:
    """Up to `budget` nodes to monitor, chosen greedily so that an outbreak infects one of them.

    The keywords are those of `protect`.
    """
    refuse_cost("watch", options)
    asked = {"cases": cases, "random_case": random_case, "candidates": candidates}
    choice = Choice.of("watch", network, asked | {"budget": budget, "method": method}, options)
    scenario = choice.scenario
    sampler = fastest_sampler(scenario.process, scenario.questions, in_time=False)
    chosen = _greedy(choice, sampler)
    if method != "monte-carlo":
        try:
            gains = _exact_gains(choice, chosen)
        except OutOfReachError:
            if method == "exact":
                raise
        else:
            total = min(float(gains.value.sum()), 1.0)
            fields = choice.result_fields(chosen, "exact", None)
            return WatchResult(**fields, _gains=gains, _detection=Ranged(total, total, total))
    gains, detection, runs = _sampled_gains(choice, sampler, chosen)
    fields = choice.result_fields(chosen, "monte-carlo", runs)
    return WatchResult(**fields, _gains=gains, _detection=detection)


def _undetected(sampler: OutbreakSampler, chosen: list[int]) -> OutbreakSampler:
    """Counts only the outbreaks that reach none of the chosen."""
    return replace(
        sampler, questions=sampler.questions._replace(negative=np.array(chosen, np.int32))
    )


def _greedy(choice: Choice, sampler: OutbreakSampler) -> list[int]:
    chosen: list[int] = []
    with feedback.progress("Choosing", choice.budget) as advance:
        while len(chosen) < choice.budget:
            hits = (
                sample(_undetected(sampler, chosen), choice.search).counts["hits"] * choice.allowed
            )
            if not hits.any():
                break
            chosen.append(int(hits.argmax()))
            advance(1)
    return chosen


def _exact_gains(choice: Choice, chosen: list[int]) -> Ranged[Floats]:
    judge = choice.judge
    whole = judge.budget or (CHEAP if judge.method == "auto" else Budget())
    budget = Budget(whole.seconds / max(len(chosen), 1), whole.memory_gb)
    gains = np.zeros(len(chosen))
    # The last is the dearest, so a refusal comes first.
    for rank in reversed(range(len(chosen))):
        missed = choice.scenario.asking(negative=np.array(chosen[:rank], np.int32))
        gains[rank] = min(judge.marginals("exact", missed, budget)[0].risk[chosen[rank]], 1.0)
    return Ranged(gains, gains, gains)


def _sampled_gains(
    choice: Choice, sampler: OutbreakSampler, chosen: list[int]
) -> tuple[Ranged[Floats], Ranged[float], int]:
    """Every step sees the same fresh runs, so its gain is a plain count of runs."""

    def detection(sampled: Sampled) -> Ranged[float]:
        detected = sampled.runs - sampled.counts["sizes"].sum(keepdims=True)
        return proportions(detected, sampled.runs).at(0)

    options = choice.judge.sampling
    whole = sample(
        _undetected(sampler, chosen),
        options,
        lambda so_far: detection(so_far).reach(),
        first=FRESH_RUNS,
    )
    same = replace(options, runs=whole.runs, tolerance=None, rng_seed=options.seed)
    hits = [
        sample(_undetected(sampler, chosen[:rank]), same, first=FRESH_RUNS).counts["hits"][node]
        for rank, node in enumerate(chosen)
    ]
    return proportions(np.array(hits, np.int64), whole.runs), detection(whole), whole.runs
