"""Whom to monitor."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from sirneo.analyses.common.answer import proportions
from sirneo.analyses.common.choosing import FRESH_RUNS, Choice, ChoiceResult, refuse_cost
from sirneo.analyses.common.presenting import amount_fields, probability_columns, stated
from sirneo.basics.arrays import Floats
from sirneo.basics.promised import members
from sirneo.basics.wording import count, percent
from sirneo.kernels.sampling.samplers import OutbreakSampler, fastest_sampler
from sirneo.options.choosing import ChoiceOptions
from sirneo.options.keywords import keywords
from sirneo.options.outbreak import Cases, TimedNodes
from sirneo.running import feedback
from sirneo.running.budget import Budget
from sirneo.running.sampling import Sampled, sample
from sirneo.values.network import Network
from sirneo.values.ranged import Ranged
from sirneo.values.result import Column, Scores


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WatchResult(ChoiceResult):
    """Whom to monitor, and how likely they are to catch an outbreak."""

    __all__ = members("detection_probability")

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


@keywords(ChoiceOptions, Cases)
def watch(
    network: Network, cases: TimedNodes | None = None, **options: Unpack[ChoiceOptions]
) -> WatchResult:
    """Up to `budget` nodes to monitor, chosen greedily so that an outbreak infects one of them.

    Without `cases`, outbreaks start at a random node. `method` is how the choice is judged.

    >>> import networkx
    >>> star = sirneo.Network.from_networkx(networkx.star_graph(5))
    >>> sirneo.watch(star, p=0.5, budget=1, rng_seed=1).chosen
    [0]
    """
    refuse_cost("watch", options)
    choice = Choice.of(network, cases, options)
    sampler = fastest_sampler(choice.scenario.process, choice.scenario.questions, in_time=False)
    chosen = _greedy(choice, sampler)
    gains, detection, runs = choice.judge.work.exact_or_sampled(
        partial(_exact_gains, choice, chosen), partial(_sampled_gains, choice, sampler, chosen)
    )
    fields = choice.result_fields(chosen, runs)
    return WatchResult(**fields, _gains=gains, _detection=detection)


# Each node's gain, the chance of detection, and the runs that they come from.
_Judged = tuple[Ranged[Floats], Ranged[float], int | None]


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


def _exact_gains(choice: Choice, chosen: list[int], whole: Budget) -> _Judged:
    judge = choice.judge
    budget = Budget(whole.seconds / max(len(chosen), 1), whole.memory_gb)
    gains = np.zeros(len(chosen))
    # The last is the dearest, so a refusal comes first.
    for rank in reversed(range(len(chosen))):
        missed = choice.scenario.asking(negative=np.array(chosen[:rank], np.int32))
        gains[rank] = min(judge.marginals("exact", missed, budget)[0].risk[chosen[rank]], 1.0)
    total = min(float(gains.sum()), 1.0)
    return Ranged(gains, gains, gains), Ranged(total, total, total), None


def _sampled_gains(choice: Choice, sampler: OutbreakSampler, chosen: list[int]) -> _Judged:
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
