"""The search behind `protect`: greedy, checked against simple rules, then improved by swaps."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sirneo.analyses.common.choosing import Choice
from sirneo.basics.arrays import Flags, Floats, Ints
from sirneo.errors import InputError
from sirneo.kernels.graph import tails
from sirneo.kernels.process import Process
from sirneo.kernels.sampling.gains import GainSampler, gains_are_true
from sirneo.kernels.sampling.records import CERTAIN_HAZARD
from sirneo.kernels.sampling.samplers import fastest_sampler
from sirneo.outbreak.arcs import MAX_CONTACT_STEPS
from sirneo.running import feedback
from sirneo.running.sampling import DEFAULT_RUNS, Sampling, sample
from sirneo.running.workers import Counts

# Where gains are only a guide, this many of the best are tried.
_SHORTLIST = 5
# A search that would follow more infections than this shares its runs among its steps.
_MANY_INFECTIONS = 5_000_000
_FEWEST_POOLED_STEPS = 8
_POOLED_RUNS = 2_000
_KEPT = 0.75


@dataclass
class _Trials:
    """Each set of nodes is tried once, on the same numbered runs."""

    choice: Choice
    process: Process
    sampling: Sampling
    costs: dict[frozenset[int], int] = field(default_factory=dict)

    def counts(self, chosen: list[int], first: int = 0) -> Counts:
        process = self.process.immunised(np.array(chosen, np.int32))
        sampler = GainSampler.of(process, self.choice.scenario.questions.weights)
        return sample(sampler, self.sampling, first=first).counts

    def gains(self, chosen: list[int], allowed: Flags) -> Ints:
        """What each further node would save."""
        counts = self.counts(chosen)
        self.costs[frozenset(chosen)] = int(counts["cost"][0])
        return counts["gain"] * allowed

    def cost(self, chosen: list[int]) -> int:
        if frozenset(chosen) not in self.costs:
            self.gains(chosen, self.choice.allowed)
        return self.costs[frozenset(chosen)]

    def best(self, chosen: list[int], gains: Ints) -> int:
        if gains_are_true(self.process):
            return int(gains.argmax())
        leading = np.argsort(-gains, kind="stable")[:_SHORTLIST].tolist()
        return int(min((n for n in leading if gains[n]), key=lambda n: self.cost([*chosen, n])))

    def greedy(self, allowed: Flags, begun: Sequence[int] = ()) -> list[int]:
        chosen = list(begun)
        while len(chosen) < self.choice.budget and (gains := self.gains(chosen, allowed)).any():
            chosen.append(self.best(chosen, gains))
        return chosen

    def swapped(self, chosen: list[int]) -> list[int]:
        """Take each node out in turn, and keep the best one for its place."""
        for node in list(chosen):
            rest = [other for other in chosen if other != node]
            best = int(self.gains(rest, self.choice.allowed).argmax())
            usable = self.choice.allowed[best] and best not in chosen
            if usable and self.cost([*rest, best]) < self.cost(chosen):
                chosen = [*rest, best]
        return chosen


def search(choice: Choice) -> list[int]:
    with feedback.progress("Choosing"):
        trials = _Trials(choice, traceable(choice.scenario.process), choice.search)
        few = replace(choice.search, runs=_POOLED_RUNS, rng_seed=choice.search.seed)
        brief = _Trials(choice, trials.process, few)
        begun = _pooled(brief)
        greedy = trials.greedy(choice.allowed, begun)
        if not greedy or (choice.budget == 1 and gains_are_true(trials.process)):
            return greedy
        is_large = len(begun) == choice.budget
        trials = brief if is_large else trials
        # Greedy cannot see nodes that help only together, such as a ring around a case.
        rivals = [_highest(score, choice) for score in _simple_scores(choice)]
        best = min([greedy, *rivals], key=trials.cost)
        if is_large and best is greedy:
            return greedy
        best = trials.swapped(best)
        if set(best) == set(greedy):
            return greedy
        return trials.greedy(np.isin(np.arange(len(choice.allowed)), best))


def _pooled(trials: _Trials) -> list[int]:
    """The first greedy choices, for as long as the outbreaks are large.

    One node more changes most gains little, so each step adds a few fresh runs to a running mean.
    """
    choice, chosen = trials.choice, list[int]()
    usual = choice.search.runs is None and choice.budget >= _FEWEST_POOLED_STEPS
    pool, weight, cost = np.zeros(len(choice.allowed)), 0.0, 0
    while usual and gains_are_true(trials.process) and len(chosen) < choice.budget:
        counts = trials.counts(chosen, (3 * len(chosen) + 1) * 2**20)
        if counts["infections"][0] * choice.budget * DEFAULT_RUNS < _MANY_INFECTIONS * _POOLED_RUNS:
            break
        fresh = counts["gain"].astype(np.float64)
        if not weight or counts["cost"][0] < _KEPT * cost:
            # Too much has changed for the earlier runs to be of use.
            more = (trials.counts(chosen, (3 * len(chosen) + each) * 2**20) for each in (2, 3))
            pool, weight = (fresh + sum(each["gain"] for each in more)) / 3, 3.0
        else:
            pool = (_KEPT * weight * pool + fresh) / (_KEPT * weight + 1)
            # Next to the last choice, a gain may have changed at once.
            pool, weight = np.clip(pool, fresh / 2, fresh * 2), _KEPT * weight + 1
        cost = int(counts["cost"][0])
        if not (pool * choice.allowed).any():
            break
        chosen.append(int((pool * choice.allowed).argmax()))
    return chosen


def traceable(process: Process) -> Process:
    """Reinfection is followed contact by contact, so static steps are spelled out."""
    if process.timed or not process.reinfection:
        return process
    if len(process.arcs.head) * (process.limits.until + 1) > MAX_CONTACT_STEPS // 10:
        raise InputError(
            f"protect follows --model sis for at most {MAX_CONTACT_STEPS // 10:,} arcs × steps. "
            "Give an earlier --until."
        )
    return process.unrolled(process.limits.until)


def _simple_scores(choice: Choice) -> list[Floats]:
    """Risk, exposure to anyone, and exposure to the known cases."""
    process = choice.scenario.process
    sampler = fastest_sampler(process, choice.scenario.questions, in_time=False)
    risk = sample(sampler, choice.search).counts["hits"].astype(np.float64)
    arcs, tail = process.arcs, tails(process.arcs.indptr)
    hazard = np.minimum(arcs.hazard(), CERTAIN_HAZARD)
    outward = np.bincount(tail, hazard, process.nodes) * (risk > 0)
    from_cases = np.bincount(arcs.head, hazard * np.isin(tail, process.cases), process.nodes)
    return [risk, outward.astype(np.float64), from_cases.astype(np.float64)]


def _highest(score: Floats, choice: Choice) -> list[int]:
    order = np.argsort(-score * choice.allowed, kind="stable")[: choice.budget]
    return [node for node in order.tolist() if choice.allowed[node] and score[node] > 0]
