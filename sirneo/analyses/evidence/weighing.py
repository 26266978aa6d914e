"""How `risk` and `origin` weigh evidence: by rejection, and by chains where that would fail."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from sirneo.analyses.common.answer import Answer
from sirneo.analyses.common.rejection import UnlikelyEvidenceError
from sirneo.analyses.common.solver import Solver
from sirneo.analyses.evidence.chains import chain_answer
from sirneo.errors import InputError, OutOfReachError
from sirneo.kernels.posterior.answer import Posterior
from sirneo.options.methods import CHAINS
from sirneo.options.outbreak import OutbreakOptions
from sirneo.outbreak.scenario import Scenario, build_scenario
from sirneo.running import feedback
from sirneo.running.budget import Budget
from sirneo.values.network import Network

Found = TypeVar("Found")


@dataclass(frozen=True)
class WeighingSolver(Solver):
    """Also takes a model with observations. It serves one request, whose chains it runs once."""

    _fitted: list[Posterior] = field(default_factory=list)

    def _by_sampling(self, method: str, scenario: Scenario) -> Answer:
        if not scenario.is_observed:
            return super()._by_sampling(method, scenario)
        if not self._fitted:
            self._fitted.append(self._fit(scenario, CHAINS, self.work.budget))
        return chain_answer(scenario, self._fitted[0])

    def _refuse_impossible(self, scenario: Scenario, budget: Budget) -> None:
        if not scenario.is_observed:
            super()._refuse_impossible(scenario, budget)
        # This raises the error that names the rows in conflict.
        self._fit(scenario, "exact", budget)
        raise OutOfReachError(
            "The observations are too unlikely for exact sums. Use --method monte-carlo."
        )

    def _fit(self, scenario: Scenario, method: str, budget: Budget | None) -> Posterior:
        from sirneo.analyses.infer.fitting import fit

        assert scenario.outbreak is not None and scenario.model is not None
        sampling = self.sampling if method == CHAINS else None
        return fit(replace(scenario.outbreak, model=scenario.model), method, sampling, budget)


def weighed(
    network: Network,
    options: OutbreakOptions,
    solver: WeighingSolver,
    solve: Callable[[Solver, Scenario], Found],
    **named: Any,
) -> Found:
    """`named` has the cases and the results, as `build_scenario` takes them."""
    scenario = build_scenario(network, options, **named)
    if network.observations is not None and dict(options).get("observations") is None:
        solver.work.notices.append(
            "The stored observations are not used; `sirneo infer` uses them."
        )
    chained, is_auto = options.get("same_time") == "chain", solver.work.method == "auto"
    try:
        return solve(replace(solver, impatient=is_auto and not chained), scenario)
    except UnlikelyEvidenceError as error:
        if chained:
            raise
        if not is_auto:
            raise InputError(
                f"{error.flagged} Without --method, chains weigh such evidence."
            ) from None
    feedback.say("Too few runs fit the test results, so chains take over.")
    return solve(solver, build_scenario(network, options, **named, observed=True))
