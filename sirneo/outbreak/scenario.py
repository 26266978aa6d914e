"""A network and a description of an outbreak, checked and ready to run."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from os import PathLike
from typing import Any, cast

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints, Nodes
from sirneo.basics.times import as_number
from sirneo.errors import InputError
from sirneo.kernels.posterior.model import Cases, Model
from sirneo.kernels.process import NEVER, NO_STEPS, Process, Questions, Starts, timed_process
from sirneo.kernels.sampling.general.plan import starts_of
from sirneo.options.declaring import declared, given
from sirneo.options.observations import ObservationOptions
from sirneo.options.outbreak import OutbreakOptions
from sirneo.outbreak.arcs import lasts_long, static_arcs, timed_arcs
from sirneo.outbreak.course import build_course, costs
from sirneo.outbreak.general import Outbreak, build_outbreak, needs_model
from sirneo.outbreak.lengths import spelt
from sirneo.outbreak.limits import build_limits, immune_nodes
from sirneo.outbreak.lowering import is_static, lowered, obstacles
from sirneo.outbreak.naming import node_set
from sirneo.outbreak.period import is_timed
from sirneo.outbreak.same_time import cut_chains
from sirneo.outbreak.starts import build_starts
from sirneo.outbreak.timescale import Timescale
from sirneo.outbreak.transmission import contact_p
from sirneo.values.contacts import within_window
from sirneo.values.network import Network

# Costs are also counted as whole numbers that add up to about this.
COST_UNITS = 2**30
# The methods that need no row for each step of a contact.
_BY_ROWS = ("auto", "exact", "monte-carlo")


@dataclass(frozen=True)
class Scenario:
    """`network` is in canonical order. `span` is the first and last step that has a contact.

    A plain request is a process, `plain`. Any other is a `model`, which began as that of the
    `outbreak`. `asked` names the options of the outbreak that were given.
    """

    network: Network
    questions: Questions
    scale: Timescale
    span: tuple[int, int]
    immune: Nodes
    cost: Floats | None
    notices: tuple[str, ...]
    asked: tuple[str, ...]
    plain: Process | None = None
    model: Model | None = None
    outbreak: Outbreak | None = None

    @cached_property
    def lowered(self) -> Process | None:
        """The request as a process, if it can be one."""
        if self.model is None:
            return self.plain
        return lowered(self.model, static=not is_timed(self.network) and is_static(self.model))

    @property
    def process(self) -> Process:
        assert self.lowered is not None
        return self.lowered

    @property
    def dynamics(self) -> Process | Model:
        return self.model if self.model is not None and self.lowered is None else self.process

    @cached_property
    def starts(self) -> Starts:
        return self.process.starts if self.model is None else starts_of(self.model)

    @property
    def cases(self) -> Nodes:
        return np.unique(self.starts.node[: self.starts.certain])

    @property
    def until(self) -> int:
        return self.process.limits.until if self.model is None else self.model.until

    @property
    def is_observed(self) -> bool:
        """Whether the model has observations of its own, which rejection does not weigh."""
        return self.model is not None and "observations" in obstacles(self.model)

    def immunised(self, nodes: Iterable[int]) -> "Scenario":
        more = np.array(list(nodes), dtype=np.int32)
        immune = np.union1d(self.immune, more)
        if self.model is None:
            return replace(self, plain=self.process.immunised(more), immune=immune)
        return replace(self, model=replace(self.model, immune=immune), immune=immune)

    def drawing_from(self, kept: Flags) -> "Scenario":
        """With only some of the first cases, in a scenario without certain ones."""
        node, step, _, cumulative = self.starts
        weight = np.diff(cumulative, prepend=0.0)[kept]
        if self.model is not None:
            drawn = Cases(node[kept], step[kept], weight)
            return replace(self, model=replace(self.model, first_case=drawn))
        running = weight.cumsum()
        starts = Starts(node[kept], step[kept], 0, running / running[-1])
        return replace(self, plain=replace(self.process, starts=starts))

    def asking(self, **questions: Any) -> "Scenario":
        return replace(self, questions=self.questions._replace(**questions))


def build_scenario(
    network: Network,
    options: OutbreakOptions,
    *,
    cases: Any = None,
    random_case: Any = None,
    positive: Any = None,
    negative: Any = None,
    observed: bool = False,
    by_steps: bool = False,
) -> Scenario:
    """With `observed`, or any option of observations, the model itself holds the evidence.

    With `by_steps`, plain contacts stay a process however long they last.
    """
    general = needs_model(network, options)
    if observed or given(options).keys() & declared(ObservationOptions):
        named = {"random_case": random_case, "positive": positive, "negative": negative}
        return scenario_of(build_outbreak(network, options, cases=cases, **named), options)
    by_steps |= dict(options).get("method", "auto") not in _BY_ROWS
    scenario = None if general else _plain(network, options, cases, random_case, by_steps)
    if scenario is None:
        outbreak = build_outbreak(network, options, cases=cases, random_case=random_case)
        scenario = scenario_of(outbreak, options)
    positive, negative = _evidence(scenario, positive, negative)
    return scenario.asking(positive=positive, negative=negative)


def scenario_of(outbreak: Outbreak, options: Mapping[str, Any]) -> Scenario:
    network, model, notices = outbreak.network, outbreak.model, outbreak.notices
    if options.get("same_time") is None and not np.any(model.latency.base):
        window = network
        if network.time is not None:
            window = within_window(network, options.get("since"), options.get("until"))
        notices += tuple(cut_chains(window, outbreak.scale) * (len(model.latency.table) == 1))
    return Scenario(
        network,
        Questions(cost_weights(outbreak.cost)),
        outbreak.scale,
        outbreak.span,
        model.immune,
        outbreak.cost,
        notices,
        outbreak.asked,
        model=model,
        outbreak=outbreak,
    )


def _plain(
    network: Network, options: OutbreakOptions, cases: Any, random_case: Any, by_steps: bool
) -> Scenario | None:
    network, until = network.canonical, options.get("until")
    window = within_window(network, options.get("since"), until)
    if window.time is not None and not window.contacts:
        within = " within --since and --until" if network.contacts else ""
        raise InputError(f"There is no timed contact{within}, so no time at which to begin.")
    notices: list[str] = []
    scale = Timescale.of(window, options.get("step"), until)
    last = NEVER if until is None else scale.moment(until, "--until", inclusive=True)
    if not by_steps and lasts_long(window, scale, last):
        return None
    span = _span(window, scale, last)
    immune = immune_nodes(network, options.get("immune"), notices)
    starts = build_starts(network, cases, random_case, immune, scale, (span[0], last), notices)
    course = build_course(network, options, scale, notices)
    limits = build_limits(network, options, scale, span[0], last)
    p, reinfection = (
        contact_p(window, cast(float | None, options.get("p")), notices),
        options.get("model") == "sis",
    )
    if scale.timed:
        arcs = timed_arcs(window, p, scale, last)
        process = timed_process(arcs, course, starts, limits, reinfection)
        if (starts.step == span[0]).any() and (course.has_recovery or course.has_latency):
            notices.append(f"Cases without a time are introduced at {scale.text(span[0])}.")
        if options.get("same_time") is None and not course.has_latency:
            notices += cut_chains(window, scale)
    elif reinfection and until is None:
        raise InputError("--model sis on contacts without times may never end: give --until.")
    else:
        arcs = static_arcs(window, p, scaled=limits.has_schedule or len(course.stage_recovery) > 0)
        process = Process(arcs, course, starts, limits, False, reinfection)
    cost = costs(network, options.get("cost"), notices)
    return Scenario(
        network,
        Questions(cost_weights(cost)),
        scale,
        span,
        immune,
        cost,
        tuple(dict.fromkeys(notices + scale.notices)),
        tuple(
            name for name, value in given(options, OutbreakOptions).items() if value is not False
        ),
        plain=process.immunised(immune),
    )


def cost_weights(cost: Floats | None) -> Ints:
    if cost is None:
        return NO_STEPS
    return np.asarray(np.rint(cost / (cost.sum() or 1.0) * COST_UNITS), dtype=np.int64)


def _span(window: Network, scale: Timescale, until: int) -> tuple[int, int]:
    if window.time is None:
        return 0, until
    first, last = scale.steps(window.time[[0, -1]]).tolist()
    if window.end is not None:
        last = max(last, int(scale.last_steps(window.end).max()))
    return first, min(last, until)


def _evidence(scenario: Scenario, positive: Any, negative: Any) -> tuple[Nodes, Nodes]:
    network = scenario.network
    positive = node_set(network, positive, "positive node")
    negative = node_set(network, negative, "negative node")
    for some, others, what in [
        (positive, negative, "both positive and negative"),
        (positive, scenario.immune, "positive but immune"),
        (negative, scenario.cases, "negative but a case"),
    ]:
        if len(clash := np.intersect1d(some, others)):
            raise InputError(f"The evidence is impossible: {network.ids[clash[0]]!r} is {what}.")
    return positive, negative


def as_parameters(request: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that were given, as JSON values that repeat the request."""
    local = ("threads", "cluster", "method")
    return {
        name: _source(value) if name == "observations" else _as_json(value)
        for name, value in request.items()
        if value is not None and value is not False and name not in local
    }


def _source(value: Any) -> Any:
    """Files by name, and tables only by what they are."""
    if isinstance(value, list | tuple):
        return [_source(each) for each in value]
    return str(value) if isinstance(value, str | PathLike) else f"<{type(value).__name__}>"


def _as_json(value: Any) -> Any:
    if isinstance(value, np.timedelta64):
        value = value.astype("timedelta64[us]")
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if as_number(value) is not None else str(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.15g}s"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {str(key): _as_json(each) for key, each in value.items()}
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    return [_as_json(each) for each in value] if isinstance(value, Iterable) else spelt(value)
