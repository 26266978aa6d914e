"""Runs one of the methods on a scenario. `risk`, `protect`, `watch` and `origin` share it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sirneo.analyses.common.answer import Answer, computed_answer, sampled_answer
from sirneo.analyses.common.methods import METHODS, check_method
from sirneo.basics.arrays import Floats
from sirneo.errors import InputError, OutOfReachError
from sirneo.kernels.process import NEVER, Marginals, Process, Questions
from sirneo.kernels.sampling import samplers
from sirneo.outbreak.options import MethodOptions
from sirneo.outbreak.scenario import Scenario
from sirneo.running import feedback
from sirneo.running.budget import CHEAP, Budget
from sirneo.running.sampling import DEFAULT_RUNS, Sampled, Sampling, sample
from sirneo.running.workers import add_counts
from sirneo.values.intervals import proportion_interval

FEWEST_FITTING_RUNS = 30
_LEAST_LIKELY_EVIDENCE = 1e-290


@dataclass(frozen=True)
class Solver:
    """`in_time` asks for a method that follows time, as a timeline needs.

    Runs are numbered from `first_run`, so solvers that differ in it are independent. A
    tolerance applies to the counts named `watched`.
    """

    method: str
    sampling: Sampling
    budget: Budget | None
    quantile: float = 0.5
    in_time: bool = False
    first_run: int = 0
    watched: str = "hits"
    notices: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls, method: str, options: MethodOptions, scenario: Scenario, *, in_time: bool = False
    ) -> "Solver":
        """Check that the method can honour the scenario and every option."""
        check_method(method, features(scenario, in_time=in_time))
        sampling = sampling_of(options)
        limits = options.get("max_seconds"), options.get("max_memory")
        budget = None if limits == (None, None) else Budget.of(*limits)
        kind = "exact" if method == "auto" else METHODS[method].kind
        if method != "auto" and kind != "estimate" and (flags := sampling.given()):
            raise InputError(
                f"--method {method} draws nothing at random, so {flags[0]} does not apply. "
                "Leave it out, or use --method monte-carlo."
            )
        if budget is not None and kind != "exact" and method != "message-passing":
            raise InputError(
                f"--max-seconds and --max-memory limit --method exact and auto, not {method}."
            )
        return cls(method, sampling, budget, in_time=in_time)

    def solve(self, scenario: Scenario) -> Answer:
        if self.method == "auto":
            try:
                answer = self._computed("exact", scenario, self.budget or CHEAP)
            except OutOfReachError:
                return self._sampled("monte-carlo", scenario)
            if given := self.sampling.given():
                self.notices.append(
                    f"An exact answer was cheap, so it needs no {', '.join(given)}."
                )
            return answer
        if METHODS[self.method].kind == "estimate":
            return self._sampled(self.method, scenario)
        return self._computed(self.method, scenario, self.budget or Budget())

    def marginals(
        self, method: str, scenario: Scenario, budget: Budget
    ) -> tuple[Marginals, Floats]:
        """Run a method that does not sample. Both values are joint with the evidence."""
        process, questions = scenario.process, scenario.questions
        engine, draws = self._engine(method, questions, budget), len(process.starts.cumulative)
        if process.timed and method in ("dag", "message-passing"):
            # These share their preparation among the draws.
            return engine(process), np.diff(process.starts.cumulative, prepend=0.0)
        if METHODS[method].kind == "exact" and draws > 1:
            seconds = draws * (1e-3 + 5e-8 * (len(process.arcs.head) + process.nodes))
            budget.require(seconds, 0, f"Exact risk from {draws:,} starts", "monte-carlo")
            engine = self._engine(
                method, questions, Budget(budget.seconds / draws, budget.memory_gb)
            )
        return _mixture(process, engine)

    def _computed(self, method: str, scenario: Scenario, budget: Budget) -> Answer:
        found, drawn = self.marginals(method, scenario, budget)
        if not scenario.questions.has_evidence:
            found = found._replace(evidence=1.0)
        elif found.evidence < _LEAST_LIKELY_EVIDENCE:
            raise InputError(
                "The evidence is impossible under this model: no outbreak reaches every "
                "--positive node and spares every --negative one."
            )
        return computed_answer(
            method, scenario, found, drawn, exact=METHODS[method].kind == "exact"
        )

    def _engine(
        self, method: str, questions: Questions, budget: Budget
    ) -> Callable[[Process], Marginals]:
        from sirneo.kernels import engines

        if method == "quantile":
            return lambda process: engines.quantile(process, questions, self.quantile)
        engine = engines.BY_METHOD[method]
        return lambda process: engine(process, questions, budget, self.in_time)

    def _sampled(self, method: str, scenario: Scenario) -> Answer:
        process, questions = scenario.process, scenario.questions
        if method == "dijkstra":
            sampler = samplers.dijkstra_sampler(process, questions)
        elif method == "stepwise":
            sampler = samplers.stepwise_sampler(process, questions)
        else:
            sampler = samplers.fastest_sampler(process, questions, in_time=self.in_time)
        # How long to look for runs that fit, when the user has not said.
        patience = min(max(10**11 // (len(process.arcs.head) + 1), DEFAULT_RUNS), 10**7)

        def half_width(sampled: Sampled) -> float:
            if sampled.runs >= patience:
                _require_fitting(sampled)
            if (fitting := _fitting(sampled)) < FEWEST_FITTING_RUNS:
                return math.inf
            hits = sampled.counts[self.watched]
            low, high = proportion_interval(hits, fitting)
            return float(np.maximum(high - hits / fitting, hits / fitting - low).max())

        sampled = sample(sampler, self.sampling, half_width, first=self.first_run)
        if self.sampling.runs is None and self.sampling.tolerance is None:
            wanted = min(DEFAULT_RUNS * sampled.runs // max(_fitting(sampled), 1), patience)
            if wanted > sampled.runs:
                first = self.first_run + -(-sampled.runs // sampler.block) * sampler.block
                more = sample(
                    sampler, self.sampling, first=first, default_runs=wanted - sampled.runs
                )
                add_counts(sampled.counts, more.counts)
                sampled = Sampled(sampled.counts, wanted)
        if questions.has_evidence:
            _require_fitting(sampled)
        return sampled_answer(method, scenario, sampled)

    def settled_on(self, answer: Answer) -> "Solver":
        """A solver that keeps to the method that `auto` chose."""
        return replace(self, method=answer.method)


def sampling_of(options: MethodOptions) -> Sampling:
    given: dict[str, Any] = dict(options)
    return Sampling(*map(given.get, ("runs", "tolerance", "rng_seed", "threads", "cluster")))


def _fitting(sampled: Sampled) -> int:
    return int(sampled.counts["sizes"].sum())


def _require_fitting(sampled: Sampled) -> None:
    if (fitting := _fitting(sampled)) < FEWEST_FITTING_RUNS:
        raise InputError(
            f"Only {fitting} of {sampled.runs:,} runs fit the evidence, and an estimate needs "
            f"{FEWEST_FITTING_RUNS}. The evidence is {'' if fitting else 'impossible or '}too "
            "unlikely under this model: check --p and the cases, give fewer test results, or "
            "raise --runs."
        )


def _mixture(process: Process, engine: Callable[[Process], Marginals]) -> tuple[Marginals, Floats]:
    """Average over the drawn start. Also gives each draw's chance, joint with the evidence."""
    draws, total, joint = process.each_draw(), None, []
    if len(draws) == 1:
        found = engine(draws[0][1])
        return found, np.array([found.evidence])
    with feedback.progress("Trying each first case", len(draws)) as advance:
        for share, draw in draws:
            found = engine(draw)
            total = found.weighted(share) if total is None else total.plus(found.weighted(share))
            joint.append(share * found.evidence)
            advance(1)
    assert total is not None
    return total, np.array(joint)


def features(scenario: Scenario, *, in_time: bool = False) -> set[str]:
    """What a request involves, in the terms of the table of methods."""
    process, questions = scenario.process, scenario.questions
    course, timed = process.course, process.timed
    in_time = not timed and (in_time or not process.is_timeless)
    delays = course.latency.any() or len(course.stage_recovery) > 0
    one_step = not delays and (course.duration == 1).all()
    memoryless = not delays and np.isin(course.duration, (1, NEVER)).all()
    present = {
        "timed": timed,
        "timed-recovery": timed and course.has_recovery and not process.reinfection,
        "timed-delays": timed and not memoryless,
        "sis": process.reinfection,
        "random-course": course.is_random or len(course.stage_recovery) > 0,
        "in-time": in_time,
        "course-in-time": in_time and not one_step,
        "schedule": process.limits.has_schedule,
        "schedule-recovery": process.limits.has_schedule and course.has_recovery,
        "evidence": questions.has_evidence,
        "random-case": len(process.starts.cumulative) > 0,
    }
    return {name for name, holds in present.items() if holds}
