"""What a report says about each kind of result."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sirneo.analyses.prevalence.result import PrevalenceResult
from sirneo.analyses.risk.result import RiskResult
from sirneo.basics.arrays import Floats, Ints, Nodes
from sirneo.errors import InputError
from sirneo.options.methods import Kind
from sirneo.report import assumptions
from sirneo.report.times import Calendar
from sirneo.values.ranged import Ranged
from sirneo.values.result import Column, Result, highest_first

_GROUP_CURVES = 6
_NAMED = 3

_PROMISES: dict[Kind, tuple[str, str]] = {
    "exact": ("Exact", "Every possible course of the infection was accounted for."),
    "estimate": (
        "Estimate",
        "The infection was played out at random {runs:,} times. A 95% interval is the range in "
        "which the model's true value very likely lies; more runs would narrow it.",
    ),
    "upper-bound": (
        "Upper bound",
        "A shortcut was used that can only overstate infection. The model's true values are no "
        "higher than those shown, and can be much lower.",
    ),
    "approximation": (
        "Approximation",
        "A shortcut was used that promises nothing. The model's true values can be higher or "
        "lower than those shown.",
    ),
}


class Curves(NamedTuple):
    """Lines over time by name. `spread` is a range of outcomes around the first."""

    times: list[object]
    lines: dict[str, Ranged[Floats]]
    axis: str
    unit: str
    as_shares: bool
    caption: str
    spread: tuple[Ints, Ints] | None = None


class Subject(NamedTuple):
    """`values` holds each node's probability, and `measure` says in a few words what that is.

    `show` gives one the digits that are known.
    """

    function: str
    title: str
    headline: list[str]
    assumptions: list[str]
    measure: str
    values: Floats
    show: Callable[[float], str]
    table: list[Column]
    cases: Nodes
    sizes: Floats | None = None
    counted: str = ""
    curves: Curves | None = None
    groups: tuple[str, list[str]] | None = None


def promise(result: Result) -> tuple[str, str]:
    """The kind's name for readers, and what it means."""
    name, meaning = _PROMISES[result.kind]
    if result.method == "mcmc":
        meaning = meaning.replace("The infection was played out", "Outbreaks that fit were drawn")
    if result.kind in ("exact", "estimate") and isinstance(result, RiskResult) and not result.doubt:
        meaning += " The chance of transmission is taken as given."
    return name, meaning.format(runs=getattr(result, "fitting_runs", None) or result.runs)


def most_at_risk(result: Result, content: Subject) -> list[str]:
    """The few nodes, other than known cases, with the highest values."""
    others = content.values.copy()
    others[content.cases] = 0
    top = (node for node in highest_first(others)[:_NAMED].tolist() if others[node] > 0)
    return [f"{result.network.ids[node]} ({content.show(others[node])})" for node in top]


def content_of(result: Result) -> Subject:
    if isinstance(result, RiskResult):
        return risks(result)
    if isinstance(result, PrevalenceResult):
        return _prevalence(result)
    raise InputError("A report is made from the result of infer, of risk or of prevalence.")


def _caption(kind: Kind) -> str:
    return {
        "exact": "Each line is the exact average over every possible course.",
        "estimate": "Each line is an estimated average over random runs; the narrow shading is "
        "its 95% interval.",
        "upper-bound": "Each line is an upper bound on the average over every possible course.",
        "approximation": "Each line approximates the average over every possible course.",
    }[kind]


def risks(result: RiskResult) -> Subject:
    curves, timeline, headline, table = None, result.timeline, result.headline(), result.table()
    calendar = Calendar.of(result, None if timeline is None else timeline.clock)
    if timeline is not None:
        plain = f"at {'time' if calendar.is_timed else 'step'} {timeline.peak['time']}."
        headline = [
            line.replace(plain, f"{calendar.when(timeline.peak['time'])}.") for line in headline
        ]
        table = [
            each._replace(show=calendar.text) if each.name == "median_time" else each
            for each in table
        ]
        spread = timeline.spread
        wide = " The wide shading holds the number infected in 9 of 10 runs." if spread else ""
        lines = {"Infected at that time": timeline.infected}
        if not np.allclose(timeline.infected.value, timeline.ever_infected.value):
            lines["Ever infected"] = timeline.ever_infected
        curves = Curves(
            [calendar.plotted(time) for time in timeline.times],
            lines,
            calendar.axis,
            "Number of nodes",
            False,
            _caption(timeline.kind) + wide,
            spread,
        )
    return Subject(
        "risk",
        "Outbreak risk",
        headline,
        assumptions.of_outbreak(result, result.immune_nodes, calendar),
        "chance of ever being infected",
        result.risks.value,
        table[1].show,
        table,
        result.case_nodes,
        result.size_distribution,
        "Number ever infected",
        curves,
    )


def _prevalence(result: PrevalenceResult) -> Subject:
    network, when = result.network, f"at time {result.times[-1]:g}"
    lines = {"All nodes": Ranged(*result.overall)}
    groups, table = None, result.table()
    if result.partition is not None:
        names, parts = result.partition
        groups = result.parameters["partition"], [names[group] for group in parts.member]
        if 1 < len(names) <= _GROUP_CURVES:
            by_group = result.group_curves().items()
            lines |= {f"Group {name}": Ranged(*curve) for name, curve in by_group}
    caption = _caption(result.kind)
    if result.kind in ("exact", "estimate"):
        caption += " Courses in which the infection has died out count too."
    return Subject(
        "prevalence",
        "Endemic infection",
        result.summary(),
        assumptions.of_prevalence(result),
        f"chance of being infected {when}",
        result.by_node.value,
        next(each.show for each in table if each.name == "infected"),
        table,
        np.array(network.locate(result.parameters.get("cases", ()), "case")),
        result.size_distribution,
        f"Number infected {when}",
        Curves(result.times.tolist(), lines, "Time", "Share infected", True, caption),
        groups,
    )
