"""How `risk` and `origin` weigh evidence: by rejection, and by chains where that would fail."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from sirneo.analyses.common.solver import Solver, UnlikelyEvidenceError
from sirneo.errors import InputError
from sirneo.options.outbreak import OutbreakOptions
from sirneo.outbreak.scenario import Scenario, build_scenario
from sirneo.running import feedback
from sirneo.values.network import Network

Found = TypeVar("Found")


def weighed(
    network: Network,
    options: OutbreakOptions,
    solver: Solver,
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
            raise InputError(f"{error} Without --method, chains weigh such evidence.") from None
    feedback.say("Too few runs fit the test results, so chains take over.")
    return solve(solver, build_scenario(network, options, **named, observed=True))
