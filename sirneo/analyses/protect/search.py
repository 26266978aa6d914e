"""The search behind `protect`: greedy, checked against simple rules, then improved by swaps."""

from dataclasses import dataclass, field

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
from sirneo.running.sampling import sample

# Where gains are only a guide, this many of the best are tried.
_SHORTLIST = 5


@dataclass
class _Trials:
    """Each set of nodes is tried once, on the same numbered runs."""

    choice: Choice
    process: Process
    costs: dict[frozenset[int], int] = field(default_factory=dict)

    def gains(self, chosen: list[int], allowed: Flags) -> Ints:
        """What each further node would save."""
        process = self.process.immunised(np.array(chosen, np.int32))
        sampler = GainSampler.of(process, self.choice.scenario.questions.weights)
        counts = sample(sampler, self.choice.search).counts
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

    def greedy(self, allowed: Flags) -> list[int]:
        chosen: list[int] = []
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
        trials = _Trials(choice, _traceable(choice.scenario.process))
        greedy = trials.greedy(choice.allowed)
        if not greedy or (choice.budget == 1 and gains_are_true(trials.process)):
            return greedy
        # Greedy cannot see nodes that help only together, such as a ring around a case.
        rivals = [_highest(score, choice) for score in _simple_scores(choice)]
        best = trials.swapped(min([greedy, *rivals], key=trials.cost))
        if set(best) == set(greedy):
            return greedy
        return trials.greedy(np.isin(np.arange(len(choice.allowed)), best))


def _traceable(process: Process) -> Process:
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
