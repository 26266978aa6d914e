"""Whom to monitor."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from sirneo.analyses.choice.known import absent
from sirneo.analyses.choice.outlook import FRESH_RUNS, Horizon, Outlook
from sirneo.analyses.choice.request import Choice
from sirneo.analyses.common.answer import proportions
from sirneo.analyses.common.choosing import ChoiceResult, refuse_cost
from sirneo.analyses.common.presenting import amount_fields, probability_columns, stated
from sirneo.analyses.common.solver import sampler_for
from sirneo.basics.arrays import Flags, Floats
from sirneo.basics.promised import members
from sirneo.basics.wording import count, percent
from sirneo.kernels.sampling.sightings import SightingSampler
from sirneo.options.choosing import ChoiceOptions
from sirneo.options.keywords import keywords
from sirneo.options.methods import RefusalError
from sirneo.options.outbreak import Cases, TimedNodes
from sirneo.outbreak.scenario import Scenario
from sirneo.running import feedback
from sirneo.running.budget import Budget
from sirneo.running.sampling import Sampled, sample
from sirneo.running.workers import Sampler
from sirneo.values.network import Network
from sirneo.values.ranged import Ranged
from sirneo.values.result import Column, Scores


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WatchResult(ChoiceResult):
    """Whom to monitor, and how likely they are to catch an outbreak."""

    __all__ = members("detection_probability")

    _gains: Ranged[Floats]
    _detection: Ranged[float]
    _horizon: Horizon | None

    @property
    def detection_probability(self) -> float:
        """The chance that the outbreak infects at least one of the chosen."""
        return self._detection.value

    def headline(self) -> list[str]:
        nodes = count(len(self._chosen), "node")
        chance = stated(self._detection, self.kind, percent)
        if self._horizon is None:
            return [f"The chance that watching {nodes} detects the outbreak: {chance}."]
        now, end = self._horizon
        return [f"The chance that watching {nodes} from {now} to {end} finds a case: {chance}."]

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

    With observations, what counts is being infected at `until` or later. With neither these nor
    `cases`, outbreaks start at a random node. `method` is how the choice is judged.

    >>> import networkx
    >>> star = sirneo.Network.from_networkx(networkx.star_graph(5))
    >>> sirneo.watch(star, p=0.5, budget=1, rng_seed=1).chosen
    [0]
    """
    refuse_cost("watch", options)
    choice = Choice.of(network, cases, options)
    subject, allowed = choice.subject, choice.allowed_nodes()
    if isinstance(subject, Outlook):
        if choice.judge.work.method == "exact":
            raise RefusalError(
                "watch --method exact cannot honour observations or --forecast. These can: "
                "monte-carlo."
            )
        if options.get("candidates") is None:
            allowed &= ~absent(subject.outbreak, subject.future.stays)
        searched = partial(SightingSampler, subject.searched(), subject.now)
        chosen = _greedy(choice, allowed, lambda some: searched(tuple(some)))
        gains, detection, runs = _onward_gains(choice, subject, chosen)
    else:
        missed = partial(_undetected, sampler_for(subject, in_time=False))
        chosen = _greedy(choice, allowed, missed)
        gains, detection, runs = choice.judge.work.exact_or_sampled(
            partial(_exact_gains, choice, subject, chosen),
            partial(_sampled_gains, choice, missed, chosen),
        )
    return WatchResult(
        **choice.result_fields(chosen, runs),
        _gains=gains,
        _detection=detection,
        _horizon=subject.horizon if isinstance(subject, Outlook) else None,
    )


# Each node's gain, the chance of detection, and the runs that they come from.
_Judged = tuple[Ranged[Floats], Ranged[float], int | None]
# A sampler whose `hits` count only the outbreaks that reach none of some nodes.
_Missed = Callable[[list[int]], Sampler]


def _undetected(sampler: Any, chosen: list[int]) -> Any:
    return replace(
        sampler, questions=sampler.questions._replace(negative=np.array(chosen, np.int32))
    )


def _greedy(choice: Choice, allowed: Flags, missed: _Missed) -> list[int]:
    chosen: list[int] = []
    with feedback.progress("Choosing", choice.budget) as advance:
        while len(chosen) < choice.budget:
            hits = sample(missed(chosen), choice.search).counts["hits"] * allowed
            if not hits.any():
                break
            chosen.append(int(hits.argmax()))
            advance(1)
    return chosen


def _exact_gains(choice: Choice, scenario: Scenario, chosen: list[int], whole: Budget) -> _Judged:
    judge = choice.judge
    budget = Budget(whole.seconds / max(len(chosen), 1), whole.memory_gb)
    gains = np.zeros(len(chosen))
    # The last is the dearest, so a refusal comes first.
    for rank in reversed(range(len(chosen))):
        missed = scenario.asking(negative=np.array(chosen[:rank], np.int32))
        gains[rank] = min(judge.marginals("exact", missed, budget)[0].risk[chosen[rank]], 1.0)
    total = min(float(gains.sum()), 1.0)
    return Ranged(gains, gains, gains), Ranged(total, total, total), None


def _sampled_gains(choice: Choice, missed: _Missed, chosen: list[int]) -> _Judged:
    """Every step sees the same fresh runs, so its gain is a plain count of runs."""

    def detection(sampled: Sampled) -> Ranged[float]:
        detected = sampled.runs - sampled.counts["sizes"].sum(keepdims=True)
        return proportions(detected, sampled.runs).at(0)

    options = choice.judge.sampling
    whole = sample(
        missed(chosen),
        options,
        lambda so_far: detection(so_far).reach(),
        first=FRESH_RUNS,
    )
    same = replace(options, runs=whole.runs, tolerance=None, rng_seed=options.seed)
    hits = [
        sample(missed(chosen[:rank]), same, first=FRESH_RUNS).counts["hits"][node]
        for rank, node in enumerate(chosen)
    ]
    return proportions(np.array(hits, np.int64), whole.runs), detection(whole), whole.runs


def _onward_gains(choice: Choice, outlook: Outlook, chosen: list[int]) -> _Judged:
    def half_width(so_far: Sampled) -> float:
        return (
            proportions(so_far.counts["by_past"].sum(axis=(0, 1))[None], so_far.runs).at(0).reach()
        )

    sampler, options = (
        SightingSampler(outlook.judged(), outlook.now, tuple(chosen)),
        choice.judge.sampling,
    )
    counts, runs = sample(sampler, options, half_width, first=FRESH_RUNS)
    by_past = np.column_stack([counts["by_past"], counts["by_past"].sum(axis=1)])
    *gains, detection = (
        draws.proportion(hits / runs, runs)
        for draws, hits in zip(
            outlook.draws(by_past, runs), by_past.sum(axis=0).tolist(), strict=True
        )
    )
    if options.tolerance is not None and detection.reach() > options.tolerance:
        choice.notices.append(
            f"Warning: the interval is ±{detection.reach():.2g}, wider than --tolerance. Only so "
            "many draws of what has happened so far are kept, and more runs cannot narrow it."
        )
    return Ranged(*np.array(gains).reshape(-1, 3).T), detection, runs
