"""Whom to immunise in a process, where one traced outbreak gives every node's gain."""

from dataclasses import dataclass, replace

import numpy as np

from sirneo.analyses.protect.search import Trials
from sirneo.basics.arrays import Array, Flags, Ints
from sirneo.errors import InputError
from sirneo.kernels.graph import tails
from sirneo.kernels.process import Process
from sirneo.kernels.sampling.gains import GainSampler, gains_are_true
from sirneo.kernels.sampling.records import CERTAIN_HAZARD
from sirneo.kernels.sampling.samplers import fastest_sampler
from sirneo.outbreak.scenario import Scenario
from sirneo.running.sampling import DEFAULT_RUNS, Sampling, sample
from sirneo.running.workers import Counts

# Where gains are only a guide, this many of the best are tried.
_SHORTLIST = 5
# A search that would follow more infections than this shares its runs among its steps.
_MANY_INFECTIONS = 5_000_000
_FEWEST_POOLED_STEPS = 8
_POOLED_RUNS = 3_200
_KEPT = 0.75
_MOST_SPELLED_OUT = 20_000_000
_MOST_ARCS_PER_ROW = 64


@dataclass
class _Traced(Trials):
    scenario: Scenario
    process: Process

    def counts(self, chosen: list[int], first: int = 0) -> Counts:
        process = self.process.immunised(np.array(chosen, np.int32))
        sampler = GainSampler.of(process, self.scenario.questions.weights)
        return sample(sampler, self.sampling, first=first).counts

    def gains(self, chosen: list[int], allowed: Flags) -> Ints:
        counts = self.counts(chosen)
        self.costs[frozenset(chosen)] = int(counts["cost"][0])
        return counts["gain"] * allowed

    def cost(self, chosen: list[int]) -> int:
        if frozenset(chosen) not in self.costs:
            self.gains(chosen, self.allowed)
        return self.costs[frozenset(chosen)]

    def best(self, chosen: list[int], gains: Array) -> int:
        if gains_are_true(self.process):
            return int(gains.argmax())
        leading = np.argsort(-gains, kind="stable")[:_SHORTLIST].tolist()
        return int(min((n for n in leading if gains[n]), key=lambda n: self.cost([*chosen, n])))

    def rules(self) -> list[Array]:
        """Risk, exposure to anyone, and exposure to the known cases."""
        process = self.scenario.process
        sampler = fastest_sampler(process, self.scenario.questions, in_time=False)
        risk = sample(sampler, self.sampling).counts["hits"].astype(np.float64)
        arcs, tail = process.arcs, tails(process.arcs.indptr)
        hazard = np.minimum(arcs.hazard(), CERTAIN_HAZARD)
        outward = np.bincount(tail, hazard, process.nodes) * (risk > 0)
        from_cases = np.bincount(arcs.head, hazard * np.isin(tail, process.cases), process.nodes)
        return [risk, outward.astype(np.float64), from_cases.astype(np.float64)]


def is_worth_tracing(scenario: Scenario) -> bool:
    """A static arc is tried whether it transmits or not, so large groups are better left whole."""
    process, model = scenario.lowered, scenario.model
    if process is None or model is None or process.timed:
        return process is not None
    rows = len(model.contacts.source) + len(model.stays.node)
    return len(process.arcs.head) <= _MOST_ARCS_PER_ROW * rows


def traced_search(scenario: Scenario, budget: int, allowed: Flags, sampling: Sampling) -> list[int]:
    trials = _Traced(budget, allowed, sampling, scenario, traceable(scenario.process))
    brief = replace(trials, sampling=replace(sampling, runs=_POOLED_RUNS, rng_seed=sampling.seed))
    begun = _pooled(brief) if sampling.runs is None and budget >= _FEWEST_POOLED_STEPS else []
    greedy = trials.greedy(allowed, begun)
    if not greedy or (budget == 1 and gains_are_true(trials.process)):
        return greedy
    is_large = len(begun) == budget
    return (brief if is_large else trials).improved(greedy, is_large)


def _pooled(trials: _Traced) -> list[int]:
    """The first greedy choices, for as long as the outbreaks are large.

    One node more changes most gains little, so each step adds a few fresh runs to a running mean.
    """
    budget, allowed, chosen = trials.budget, trials.allowed, list[int]()
    pool, weight, cost = np.zeros(len(allowed)), 0.0, 0
    while gains_are_true(trials.process) and len(chosen) < budget:
        counts = trials.counts(chosen, (3 * len(chosen) + 1) * 2**20)
        if counts["infections"][0] * budget * DEFAULT_RUNS < _MANY_INFECTIONS * _POOLED_RUNS:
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
        if not (pool * allowed).any():
            break
        chosen.append(int((pool * allowed).argmax()))
    return chosen


def traceable(process: Process) -> Process:
    """Reinfection is followed contact by contact, so static steps are spelled out."""
    if process.timed or not process.reinfection:
        return process
    if len(process.arcs.head) * (process.limits.until + 1) > _MOST_SPELLED_OUT:
        raise InputError(
            f"protect follows --model sis for at most {_MOST_SPELLED_OUT:,} arcs × steps. "
            "Give an earlier --until."
        )
    return process.unrolled(process.limits.until)
