"""The options of `risk`, `origin`, `reliability` and `expand`."""

from collections.abc import Hashable, Iterable
from typing import Annotated, TypedDict

from sirneo.basics.times import Length
from sirneo.options.declaring import Option, group
from sirneo.options.methods import METHODS, method_help
from sirneo.options.observations import ObservationOptions
from sirneo.options.outbreak import Draw, OutbreakOptions, RandomCase, Spread, Steps
from sirneo.options.work import ExactOrSampled, WorkOptions


@group("Test results")
class Evidence(TypedDict, total=False):
    positive: Annotated[
        Iterable[Hashable] | None, Option("A,B", "ids", says="Known to have been infected: {}.")
    ]
    """Known to have been infected."""
    negative: Annotated[
        Iterable[Hashable] | None, Option("A,B", "ids", says="Known never to be infected: {}.")
    ]
    """Known never to be infected."""


@group("Output")
class TimelineOptions(TypedDict, total=False):
    timeline: Annotated[bool, Option()]
    """Add the numbers at each step, and each node's time of infection."""
    timeline_step: Annotated[Length | None, Option("LENGTH")]
    """The time between points of the timeline."""


@group("Method")
class RiskOptions(
    RandomCase,
    OutbreakOptions,
    Evidence,
    ObservationOptions,
    TimelineOptions,
    WorkOptions,
    total=False,
):
    method: Annotated[str, Option("NAME", default="auto", help=method_help(METHODS))]
    quantile: Annotated[float | None, Option("Q")]
    """For --method quantile: 0.5 unless told."""


@group("Outbreak")
class OriginOptions(Evidence, ObservationOptions, OutbreakOptions, ExactOrSampled, total=False):
    candidates: Annotated[Draw | None, Option("WHO", "draw")]
    """The prior: an attribute of weights, or a list like A=2,B@3=1. All alike unless told."""


@group("Question")
class Terminals(TypedDict, total=False):
    terminals: Annotated[Iterable[Hashable] | None, Option("A,B", "ids")]
    """The nodes to connect. If directed, the first must reach the others."""


@group("Question")
class ReliabilityOptions(ExactOrSampled, total=False):
    all: Annotated[bool, Option()]
    """Every node must be connected."""
    p: Annotated[float | None, Option("P")]
    """Each contact's chance of transmitting."""
    polynomial: Annotated[bool, Option()]
    """Give the answer as a polynomial in p."""


class ExpandOptions(Spread, Steps, total=False):
    pass
