"""The options that describe an outbreak."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from sirneo.basics.times import as_number
from sirneo.cli.options.budget import BudgetOptions
from sirneo.cli.options.cases import PANEL, CaseOptions
from sirneo.cli.options.groups import given
from sirneo.cli.options.ids import split_ids
from sirneo.cli.options.sampling import SamplingOptions
from sirneo.cli.options.source import Source
from sirneo.outbreak.options import model_attributes

if TYPE_CHECKING:
    from sirneo.values.network import Network

TIME_PANEL = "Time"


def outbreak_option(help: str, metavar: str | None = None, panel: str = PANEL) -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel=panel)


def _time_option(help: str, metavar: str) -> Any:
    return outbreak_option(help, metavar, TIME_PANEL)


Positive = Annotated[list[str] | None, outbreak_option("Known to have been infected.", "A,B")]
Negative = Annotated[list[str] | None, outbreak_option("Known never to be infected.", "A,B")]


@dataclass(frozen=True)
class Window:
    since: Annotated[str | None, _time_option("Use timed contacts from then on.", "TIME")] = None
    until: Annotated[
        str | None, _time_option("Use contacts up to and including that step or time.", "TIME")
    ] = None
    step: Annotated[str | None, _time_option("Put times into bins this wide.", "LENGTH")] = None


@dataclass(frozen=True)
class Spread:
    p: Annotated[
        float | None, outbreak_option("The chance of transmission per contact and step.", "P")
    ] = None
    model: Annotated[
        Literal["sir", "si", "sis"] | None,
        outbreak_option("Recovery is for good (the default), never, or to susceptible again."),
    ] = None
    recovery: Annotated[
        str | None, _time_option("The chance of recovery per step, or an attribute.", "P")
    ] = None


@dataclass(frozen=True, kw_only=True)
class Outbreak:
    source: Source
    spread: Spread
    immune: Annotated[list[str] | None, outbreak_option("Never infected.", "A,B")] = None
    cost: Annotated[str | None, outbreak_option("The attribute with each node's cost.", "NAME")] = (
        None
    )
    duration: Annotated[
        str | None, _time_option("How long a node transmits, or an attribute.", "LENGTH")
    ] = None
    latency: Annotated[
        str | None, _time_option("The wait before it transmits, or an attribute.", "LENGTH")
    ] = None
    stages: Annotated[
        str | None, _time_option("Infectivity and chance of recovery by step.", "0.5:0.5,1:1")
    ] = None
    schedule: Annotated[
        str | None, _time_option("Multiply p by a factor from each time on.", "10:0.5,20:1")
    ] = None
    isolate: Annotated[
        list[str] | None, _time_option("Stop these nodes' contacts from then on.", "A@3,B@5")
    ] = None
    window: Window
    sampling: SamplingOptions
    limits: BudgetOptions

    def open(self, around: Sequence[str], attributes: Sequence[str]) -> "Network":
        named = model_attributes(self.cost, self.duration, self.latency, self.spread.recovery)
        return self.source.open(
            around=around,
            attributes=list(dict.fromkeys([*named, *attributes])),
            since=self.window.since,
            until=self.window.until,
        )

    def keywords(self, network: "Network") -> dict[str, Any]:
        """The options as the library takes them."""
        options = typed(given(self) | given(self.spread) | given(self.window))
        for name in ("immune", "isolate"):
            if name in options:
                options[name] = split_ids(options[name], network)
        return options | given(self.sampling) | given(self.limits)


def typed(options: dict[str, Any]) -> dict[str, Any]:
    """Numbers as numbers, so that the record of a request reads well."""

    def convert(value: Any) -> Any:
        if not isinstance(value, str) or (number := as_number(value)) is None:
            return value
        return int(number) if number.is_integer() else number

    return {name: convert(value) for name, value in options.items()}


@dataclass(frozen=True, kw_only=True)
class Introduction:
    known: CaseOptions
    random_case: Annotated[
        str | None,
        outbreak_option(
            "Draw a case: any, an attribute of weights, or a list like A=2,B@3=1.", "WHO"
        ),
    ] = None

    @property
    def around(self) -> list[str]:
        """The nodes that --hops counts from: none if a case may be drawn elsewhere."""
        return self.known.around if self.random_case is None else []

    @property
    def attributes(self) -> list[str]:
        return self.known.attributes + draw_attributes(self.random_case)

    def keywords(self, network: "Network") -> dict[str, Any]:
        cases = self.known.resolve(network) or None
        return {"cases": cases, "random_case": weighted_ids(self.random_case, network)}


def draw_attributes(text: str | None) -> list[str]:
    """The attribute that a description of a draw may be naming."""
    return [text] if text and text != "any" and not set(text) & set(",=@\\") else []


def weighted_ids(text: str | None, network: "Network") -> Any:
    """`any`, an attribute's name, or ids with optional `=weight` as a mapping."""
    if text is None or text == "any" or text in network.attributes:
        return text
    weights: dict[str, Any] = {}
    for item in split_ids([text], network):
        node, equals, weight = item.rpartition("=")
        whole = not equals or network.find(item) is not None
        weights |= {item: 1} if whole else typed({node: weight})
    return weights
