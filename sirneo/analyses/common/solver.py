"""Runs one of the methods on a scenario. `risk`, `protect`, `watch` and `origin` share it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from sirneo.analyses.common.answer import Answer, computed_answer, sampled_answer
from sirneo.analyses.common.exact_model import exact_joint
from sirneo.analyses.common.features import features
from sirneo.analyses.common.rejection import require_fitting, sample_fitting
from sirneo.analyses.common.work import Work
from sirneo.basics.arrays import Floats
from sirneo.errors import InputError
from sirneo.kernels.posterior.model import Model
from sirneo.kernels.process import Marginals, Process, Questions
from sirneo.kernels.sampling import samplers
from sirneo.kernels.sampling.general.sampler import ModelSampler
from sirneo.options.methods import CHAINS, METHODS, require_honoured
from sirneo.outbreak.scenario import Scenario
from sirneo.running import feedback
from sirneo.running.budget import Budget
from sirneo.running.sampling import Sampling
from sirneo.running.workers import Sampler

_LEAST_LIKELY_EVIDENCE = 1e-290
# With more arcs than this for each row, places are sampled faster by member than by pair.
_ARCS_PER_ROW = 16


def sampler_for(
    scenario: Scenario, *, in_time: bool = False
) -> samplers.OutbreakSampler | ModelSampler:
    """The fastest sampler that is right for a scenario."""
    if (model := scenario.model) is not None:
        process = scenario.lowered
        if process is None or len(process.arcs.head) > _ARCS_PER_ROW * _rows(model):
            return ModelSampler.of(model, scenario.questions, in_time=in_time)
    return samplers.fastest_sampler(scenario.process, scenario.questions, in_time=in_time)


def _rows(model: Model) -> int:
    return len(model.contacts.source) + len(model.stays.node)


@dataclass(frozen=True)
class Solver:
    """`in_time` asks for a method that follows time, as a timeline needs.

    Runs are numbered from `first_run`, so solvers that differ in it are independent. A
    tolerance applies to the counts named `watched`. If `impatient`, it soon gives up on evidence
    that few runs fit.
    """

    work: Work
    quantile: float = 0.5
    in_time: bool = False
    first_run: int = 0
    watched: str = "hits"
    impatient: bool = False

    @property
    def sampling(self) -> Sampling:
        return self.work.sampling

    def solve(self, scenario: Scenario) -> Answer:
        method = self.work.method
        if method == "auto":
            return self.work.exact_or_sampled(
                partial(self.computed, "exact", scenario),
                partial(self._sampled, "monte-carlo", scenario),
            )
        if METHODS[method].kind == "estimate":
            return self._sampled(method, scenario)
        return self.computed(method, scenario, self.work.budget or Budget())

    def marginals(
        self, method: str, scenario: Scenario, budget: Budget
    ) -> tuple[Marginals, Floats]:
        """Run a method that does not sample. Both values are joint with the evidence."""
        require_honoured(method, features(scenario, in_time=self.in_time))
        if method == "exact" and scenario.model is not None:
            process = scenario.lowered
            if process is None or process.course.is_drawn:
                return self._exact_model(scenario, budget)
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

    def _exact_model(self, scenario: Scenario, budget: Budget) -> tuple[Marginals, Floats]:
        assert scenario.model is not None
        shares = np.diff(scenario.starts.cumulative, prepend=0.0)
        if self.watched != "drawn":
            return exact_joint(scenario.model, scenario.questions, budget, self.in_time), shares
        budget.require(
            len(shares) * 1e-2, 0, f"Exact risk from {len(shares):,} starts", "monte-carlo"
        )
        each, joint = Budget(budget.seconds / len(shares), budget.memory_gb), []
        for row, share in enumerate(shares.tolist()):
            model = scenario.drawing_from(np.arange(len(shares)) == row).model
            assert model is not None
            joint.append(exact_joint(model, scenario.questions, each, False).weighted(share))
        return reduce(Marginals.plus, joint), np.array([found.evidence for found in joint])

    def computed(self, method: str, scenario: Scenario, budget: Budget) -> Answer:
        found, drawn = self.marginals(method, scenario, budget)
        if not (scenario.questions.has_evidence or scenario.is_observed):
            found = found._replace(evidence=1.0)
        elif found.evidence < _LEAST_LIKELY_EVIDENCE:
            self._refuse_impossible(scenario, budget)
        return computed_answer(
            method, scenario, found, drawn, exact=METHODS[method].kind == "exact"
        )

    def _refuse_impossible(self, scenario: Scenario, budget: Budget) -> None:
        raise InputError(
            "The evidence is impossible under this model: no outbreak reaches every "
            "--positive node and spares every --negative one."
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
        require_honoured(method, features(scenario, in_time=self.in_time))
        return self._by_sampling(method, scenario)

    def _by_sampling(self, method: str, scenario: Scenario) -> Answer:
        assert not scenario.is_observed
        questions, dynamics = scenario.questions, scenario.dynamics
        sampler: Sampler
        if method == "dijkstra":
            sampler = samplers.dijkstra_sampler(scenario.process, questions)
        elif method == "stepwise":
            sampler = samplers.stepwise_sampler(scenario.process, questions)
        else:
            sampler = sampler_for(scenario, in_time=self.in_time)
        sampled = sample_fitting(
            sampler,
            self.sampling,
            arcs=_ARCS_PER_ROW * _rows(dynamics)
            if isinstance(dynamics, Model)
            else len(dynamics.arcs.head),
            first=self.first_run,
            watched=self.watched,
            impatient=self.impatient,
        )
        if questions.has_evidence:
            require_fitting(sampled)
        return sampled_answer(method, scenario, sampled)

    def settled_on(self, answer: Answer) -> "Solver":
        """A solver that keeps to the method that `auto` chose."""
        method = "monte-carlo" if answer.method == CHAINS else answer.method
        return replace(self, work=replace(self.work, method=method))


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
