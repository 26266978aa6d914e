"""A network and a description of an outbreak, checked and ready to run."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from sirneo.basics.arrays import Floats, Nodes
from sirneo.basics.times import as_number
from sirneo.errors import InputError
from sirneo.kernels.process import NEVER, NO_STEPS, Limits, Process, Questions, timed_process
from sirneo.options.declaring import given
from sirneo.options.outbreak import OutbreakOptions
from sirneo.outbreak.arcs import static_arcs, timed_arcs
from sirneo.outbreak.course import build_course, costs, non_negative, split_pairs
from sirneo.outbreak.naming import node_set, timed_nodes
from sirneo.outbreak.starts import build_starts, node_steps
from sirneo.outbreak.timescale import Timescale
from sirneo.outbreak.transmission import contact_p
from sirneo.values.attributes import flags
from sirneo.values.contacts import within_window
from sirneo.values.network import Network

# Costs are also counted as whole numbers that add up to about this.
COST_UNITS = 2**30


@dataclass(frozen=True)
class Scenario:
    """`network` is in canonical order. `span` is the first and last step that has a contact.

    `asked` names the options of the outbreak that were given.
    """

    network: Network
    process: Process
    questions: Questions
    scale: Timescale
    span: tuple[int, int]
    immune: Nodes
    cost: Floats | None
    notices: tuple[str, ...]
    asked: tuple[str, ...]

    def immunised(self, nodes: Iterable[int]) -> "Scenario":
        more = np.array(list(nodes), dtype=np.int32)
        immune = np.union1d(self.immune, more)
        return replace(self, process=self.process.immunised(more), immune=immune)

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
) -> Scenario:
    if not isinstance(network, Network):
        raise InputError(
            f"Expected a sirneo.Network, not {type(network).__name__}. "
            "Make one with Network.from_networkx, from_file, from_frame, from_scipy or from_neo4j."
        )
    network, until = network.canonical, options.get("until")
    window = within_window(network, options.get("since"), until)
    if window.time is not None and not window.contacts:
        within = " within --since and --until" if network.contacts else ""
        raise InputError(f"There is no timed contact{within}, so no time at which to begin.")
    notices: list[str] = []
    scale = Timescale.of(window, options.get("step"))
    last = NEVER if until is None else scale.moment(until, "--until", inclusive=True)
    span = _span(window, scale, last)
    immune = _immune(network, options.get("immune"), notices)
    starts = build_starts(network, cases, random_case, immune, scale, (span[0], last), notices)
    course = build_course(network, options, scale, notices)
    limits = _limits(network, options, scale, span[0], last)
    p, reinfection = contact_p(window, options.get("p"), notices), options.get("model") == "sis"
    if scale.timed:
        arcs = timed_arcs(window, p, scale, last)
        process = timed_process(arcs, course, starts, limits, reinfection)
        if (starts.step == span[0]).any() and (course.has_recovery or course.latency.any()):
            notices.append(f"Cases without a time are introduced at {scale.text(span[0])}.")
    elif reinfection and until is None:
        raise InputError("--model sis on contacts without times may never end: give --until.")
    else:
        arcs = static_arcs(window, p, scaled=limits.has_schedule or len(course.stage_recovery) > 0)
        process = Process(arcs, course, starts, limits, False, reinfection)
    cost = costs(network, options.get("cost"), notices)
    weights = NO_STEPS
    if cost is not None:
        weights = np.rint(cost / (cost.sum() or 1.0) * COST_UNITS).astype(np.int64)
    questions = Questions(weights, *_evidence(network, process, immune, positive, negative))
    process = process.immunised(immune)
    return Scenario(
        network,
        process,
        questions,
        scale,
        span,
        immune,
        cost,
        tuple(dict.fromkeys(notices + scale.notices)),
        tuple(
            name for name, value in given(options, OutbreakOptions).items() if value is not False
        ),
    )


def _span(window: Network, scale: Timescale, until: int) -> tuple[int, int]:
    if window.time is None:
        return 0, until
    first, last = scale.steps(window.time[[0, -1]]).tolist()
    if window.end is not None:
        last = max(last, int(scale.last_steps(window.end).max()))
    return first, min(last, until)


def _immune(network: Network, named: Any, notices: list[str]) -> Nodes:
    immune = node_set(network, named, "immune node")
    if "immune" in network.attributes:
        notices.append("Using the node attribute 'immune'.")
        immune = np.union1d(immune, np.flatnonzero(flags(network, "immune")).astype(np.int32))
    return immune


def _limits(
    network: Network, options: OutbreakOptions, scale: Timescale, first: int, until: int
) -> Limits:
    limits = Limits.none(network.nodes, until)
    pairs = timed_nodes(network, options.get("isolate"), "isolated node")
    np.minimum.at(limits.isolated_from, *node_steps(network, pairs, scale, first, "isolating"))
    if options.get("schedule") is None:
        return limits
    changes = sorted(
        (scale.moment(time, "A time in --schedule"), non_negative(factor, "A factor in --schedule"))
        for time, factor in split_pairs(options.get("schedule"), "--schedule", "10:0.5,20:1")
    )
    steps, factors = zip(*changes, strict=True)
    if len(set(steps)) < len(steps):
        raise InputError("--schedule gives two factors for one step.")
    return limits._replace(
        scale_from=np.array([-NEVER, *steps, NEVER]), scale=np.array([1.0, *factors])
    )


def _evidence(
    network: Network, process: Process, immune: Nodes, positive: Any, negative: Any
) -> tuple[Nodes, Nodes]:
    positive = node_set(network, positive, "positive node")
    negative = node_set(network, negative, "negative node")
    for some, others, what in [
        (positive, negative, "both positive and negative"),
        (positive, immune, "positive but immune"),
        (negative, process.cases, "negative but a case"),
    ]:
        if len(clash := np.intersect1d(some, others)):
            raise InputError(f"The evidence is impossible: {network.ids[clash[0]]!r} is {what}.")
    return positive, negative


def as_parameters(request: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that were given, as JSON values that repeat the request."""
    local = ("threads", "cluster", "method")
    return {
        name: _as_json(value)
        for name, value in request.items()
        if value is not None and value is not False and name not in local
    }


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
    return [_as_json(each) for each in value] if isinstance(value, Iterable) else str(value)
