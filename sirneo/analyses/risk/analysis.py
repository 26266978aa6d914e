"""Who is at risk, and how large will it get?"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sirneo.analyses.common.answer import Answer
from sirneo.analyses.common.methods import METHODS
from sirneo.analyses.common.solver import Solver
from sirneo.analyses.common.timeline import Timeline, grid, is_short, known_end, last_change
from sirneo.analyses.risk.result import RiskResult
from sirneo.basics.times import Length
from sirneo.errors import InputError
from sirneo.kernels.process import NEVER
from sirneo.outbreak.options import Options, TimedNodes, check_keywords, reusable
from sirneo.outbreak.scenario import Scenario, as_parameters, build_scenario
from sirneo.outbreak.transmission import probability
from sirneo.values.network import Network


def risk(
    network: Network,
    cases: TimedNodes | None = None,
    *,
    random_case: str | Iterable[Hashable] | Mapping[Any, float] | None = None,
    positive: Iterable[Hashable] | None = None,
    negative: Iterable[Hashable] | None = None,
    method: str = "auto",
    quantile: float | None = None,
    timeline: bool = False,
    timeline_step: Length | None = None,
    **options: Unpack[Options],
) -> RiskResult:
    """Each node's probability of ever being infected, and the expected size and cost.

    `cases` lists ids, or maps each to the time of its introduction. `random_case` draws one more:
    "any", the name of an attribute of weights, a list of ids, or a mapping from id or (id, time)
    to weight. `positive` and `negative` name nodes known to have been infected, or not.

    The outbreak: `p`, `model`, `duration`, `latency`, `recovery`, `stages`, `immune`, `cost`,
    `schedule`, `isolate`, `since`, `until`, `step`. The work: `runs`, `tolerance`, `rng_seed`,
    `threads`, `cluster`, `max_seconds`, `max_memory`. Each is the command's option of that name.

    >>> import networkx, sirneo
    >>> path = sirneo.Network.from_networkx(networkx.path_graph(3))
    >>> sirneo.risk(path, cases=[0], p=0.5).expected_size
    1.75
    """
    check_keywords("risk", options, Options.__annotations__)
    named = {"cases": cases, "random_case": random_case, "positive": positive, "negative": negative}
    named, options = reusable(named), reusable(options)
    scenario = build_scenario(network, options, **named)
    timeline = timeline or timeline_step is not None
    solver = Solver.of(method, options, scenario, in_time=timeline)
    if quantile is not None:
        if method != "quantile":
            raise InputError("--quantile applies only to --method quantile.")
        if probability(quantile, "--quantile") in (0, 1):
            raise InputError(f"--quantile is {quantile!r}; it must be above 0 and below 1.")
        solver = replace(solver, quantile=quantile)
    if timeline:
        scenario, answer = _over_time(solver, scenario, timeline_step)
    else:
        answer = solver.solve(scenario)
    kind = METHODS[answer.method].kind
    asked = {"quantile": quantile, "timeline": timeline, "timeline_step": timeline_step}
    return RiskResult(
        network=scenario.network,
        method=answer.method,
        kind=kind,
        parameters=as_parameters({**named, **options, **asked}),
        runs=answer.runs,
        rng_seed=None if answer.runs is None else solver.sampling.seed,
        notices=(*scenario.notices, *dict.fromkeys(solver.notices)),
        size_distribution=answer.sizes,
        fitting_runs=answer.fitting_runs,
        risks=answer.risk,
        _size=answer.size,
        _cost=answer.cost,
        _has_costs=scenario.cost is not None,
        case_nodes=scenario.process.cases,
        immune_nodes=scenario.immune,
        _evidence=answer.evidence,
        timeline=Timeline.of(scenario, answer, kind) if timeline else None,
    )


def _over_time(solver: Solver, scenario: Scenario, width: Any) -> tuple[Scenario, Answer]:
    end = known_end(scenario)
    may_end_sooner = scenario.process.limits.until < NEVER and width is None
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
