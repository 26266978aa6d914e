"""Who is at risk, and how large will it get?"""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sirneo.analyses.common.answer import Answer
from sirneo.analyses.common.solver import Solver
from sirneo.analyses.common.timeline import Timeline, grid, is_short, known_end, last_change
from sirneo.analyses.common.understood import time_notices
from sirneo.analyses.common.work import Work
from sirneo.analyses.evidence.weighing import WeighingSolver, weighed
from sirneo.analyses.risk.doubt import doubt_of
from sirneo.analyses.risk.result import RiskResult
from sirneo.errors import InputError
from sirneo.kernels.process import NEVER, NO_STEPS
from sirneo.options.keywords import keywords
from sirneo.options.methods import METHODS
from sirneo.options.outbreak import Cases, TimedNodes
from sirneo.options.questions import RiskOptions
from sirneo.outbreak.scenario import Scenario, as_parameters
from sirneo.outbreak.transmission import probability
from sirneo.values.network import Network


@keywords(RiskOptions, Cases)
def risk(
    network: Network, cases: TimedNodes | None = None, **options: Unpack[RiskOptions]
) -> RiskResult:
    """Each node's probability of ever being infected, and the expected size and cost.

    `cases` lists ids, or maps each to the time of its introduction. Where an option may be an
    attribute, it may also be a mapping from ids.

    >>> import networkx
    >>> path = sirneo.Network.from_networkx(networkx.path_graph(3))
    >>> sirneo.risk(path, cases=[0], p=0.5).expected_size
    1.75
    """
    named = {name: options.get(name) for name in ("random_case", "positive", "negative")}
    quantile, timeline_step = options.get("quantile"), options.get("timeline_step")
    timeline = bool(options.get("timeline")) or timeline_step is not None
    solver = WeighingSolver(Work.of(options, METHODS), in_time=timeline)
    if quantile is not None:
        if solver.work.method != "quantile":
            raise InputError("--quantile applies only to --method quantile.")
        if probability(quantile, "--quantile") in (0, 1):
            raise InputError(f"--quantile is {quantile!r}; it must be above 0 and below 1.")
        solver = replace(solver, quantile=quantile)

    def solve(solver: Solver, scenario: Scenario) -> tuple[Scenario, Answer]:
        if timeline:
            return _over_time(solver, scenario, timeline_step)
        return scenario, solver.solve(scenario)

    scenario, answer = weighed(network, options, solver, solve, cases=cases, **named)
    doubt = doubt_of(solver, scenario.asking(grid=NO_STEPS), answer)
    notices = [*scenario.notices, *time_notices(scenario, options)]
    kind = answer.kind
    doubted = (
        [] if (model := scenario.model) is None else [model.chances[at] for at in model.fitted]
    )
    return RiskResult(
        network=scenario.network,
        method=answer.method,
        kind=kind,
        parameters=as_parameters({"cases": cases, **options, "timeline": timeline}),
        runs=answer.runs,
        rng_seed=None if answer.runs is None else solver.sampling.seed,
        notices=(*dict.fromkeys(notices + solver.work.notices),),
        size_distribution=answer.sizes,
        fitting_runs=answer.fitting_runs,
        risks=answer.risk,
        _size=answer.size,
        _cost=answer.cost,
        _has_costs=scenario.cost is not None,
        case_nodes=scenario.cases,
        immune_nodes=scenario.immune,
        _evidence=answer.evidence,
        _doubted=tuple(chance.name for chance in doubted),
        doubt=doubt,
        timeline=Timeline.of(scenario, answer, kind) if timeline else None,
    )


def _over_time(solver: Solver, scenario: Scenario, width: Any) -> tuple[Scenario, Answer]:
    end = known_end(scenario)
    may_end_sooner = scenario.until < NEVER and width is None
    busy_until = end
    if end is None or (may_end_sooner and not is_short(scenario, end)):
        # The same runs are made twice: first to see how long they last.
        first = solver.solve(scenario)
        busy_until = min(last_change(scenario, first), NEVER if end is None else end)
        if first.runs is not None:
            solver = solver.settled_on(first)
    assert busy_until is not None
    steps = grid(scenario, busy_until, width)
    if end is not None and end > steps[-1]:
        steps = np.append(steps, end)
    watched = scenario.asking(grid=steps)
    answer = solver.solve(watched)
    if end is None and answer.runs is not None and answer.latest > busy_until:
        # `auto` turned to sampling only now, and its runs last longer.
        return _over_time(solver.settled_on(answer), scenario, width)
    return watched, answer
