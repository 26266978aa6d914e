"""The options that describe an outbreak."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal, TypedDict

from sirneo.basics.times import Length, Moment, as_number, length_in_seconds
from sirneo.options.declaring import Option, group

# Ids, `id@time` texts, or a mapping from id to time.
TimedNodes = Iterable[Hashable] | Mapping[Any, Moment | None]
# "any", an attribute of weights, ids, or a mapping from id or (id, time) to weight.
Draw = str | Iterable[Hashable] | Mapping[Any, float]
# A number, text such as `beta:0.2:0.05` or `fit`, or a frozen scipy.stats distribution.
Probability = float | str | Any
# A length, text such as `gamma:5d:2d`, an attribute, a mapping from ids, or a frozen distribution.
NodeLength = Length | Mapping[Any, Length] | Any

LENGTH_FAMILIES = ("gamma", "lognormal", "weibull", "uniform", "table")
FIT = "fit"
# Node attributes that are used wherever a network has them.
MODEL_ATTRIBUTES = ("cost", "immune", "duration", "latency", "recovery")


@group("Outbreak")
class Cases(TypedDict, total=False):
    cases: Annotated[TimedNodes | None, Option("A,B@3", "ids", family="cases")]
    """The known cases; B@3 is introduced at step or time 3."""


@group("Outbreak")
class RandomCase(TypedDict, total=False):
    random_case: Annotated[
        Draw | None, Option("WHO", "draw", says="A first case is drawn at random, by: {}.")
    ]
    """Draw a case: any, an attribute of weights, or a list like A=2,B@3=1."""


@group("Time")
class Period(TypedDict, total=False):
    since: Annotated[Moment | None, Option("TIME", "number", says="Nothing before {} counts.")]
    """The start: contacts count from then on."""
    until: Annotated[Moment | None, Option("TIME", "number", says="Nothing after {} counts.")]
    """Use contacts up to and including that step or time."""


@group("Time")
class Steps(Period, total=False):
    step: Annotated[
        Length | None, Option("LENGTH", "number", says="Times are put into steps of {}.")
    ]
    """Put times into bins this wide."""


@group("Outbreak")
class Spread(TypedDict, total=False):
    p: Annotated[Probability | Mapping[str, Probability] | None, Option("P", "number")]
    """The chance of transmission per contact and step: 0.2, beta:0.2:0.05 if in doubt, or
    home=0.2,work=0.02 by type."""
    model: Annotated[Literal["sir", "si", "sis"] | None, Option()]
    """Recovery is for good (the default), never, or to susceptible again."""
    recovery: Annotated[
        Probability | Mapping[Any, float] | None,
        Option("P", "number", by_node=True, family="ending"),
    ]
    """The chance of recovery per step, or an attribute."""


@group("Who meets whom")
class Meeting(TypedDict, total=False):
    together: Annotated[
        str | Sequence[str] | None,
        Option("NAMES", "names", says="Those who share a value of {} all meet, in every step."),
    ]
    """Nodes that share a value of these attributes all meet, as in household,class."""
    mixing: Annotated[
        Literal["density", "frequency"] | None, Option(says="Mixing in a place is by {}.")
    ]
    """With frequency, each meeting among n people counts as 1/(n − 1) of a contact."""
    susceptibility: Annotated[
        str | Mapping[Any, float] | None,
        Option("NAME", by_node=True, says="The factor on the chance of being infected is {}."),
    ]
    """The attribute that multiplies p for the receiver, as a vaccine does."""
    infectivity: Annotated[
        str | Mapping[Any, float] | None,
        Option("NAME", by_node=True, says="The factor on the chance of passing it on is {}."),
    ]
    """The attribute that multiplies p for the sender."""
    same_time: Annotated[
        Literal["separate", "chain"] | None, Option(says="Contacts at the same time: {}.")
    ]
    """With chain, infection can pass along several contacts that have the same time."""


@group("Ways in")
class WaysIn(TypedDict, total=False):
    initial: Annotated[
        Probability | Mapping[Any, float] | None,
        Option(
            "P",
            "number",
            by_node=True,
            says="The chance of being infected at the start, or on first admission, is {}.",
        ),
    ]
    """The chance of being a case at the start, or on first admission; or an attribute."""
    outside: Annotated[
        Probability | None,
        Option("P", "number", says="The chance of infection from outside, in each step, is {}."),
    ]
    """The chance of infection from outside, for each node and step."""


@group("Outbreak")
class OutbreakOptions(Spread, Meeting, WaysIn, Steps, total=False):
    """Where a value may be an attribute, Python also takes a mapping from ids."""

    duration: Annotated[
        NodeLength | None,
        Option("LENGTH", "number", by_node=True, family="ending"),
    ]
    """How long a node transmits: 4, 4d, gamma:MEAN:SD, or an attribute."""
    latency: Annotated[
        NodeLength | None,
        Option(
            "LENGTH",
            "number",
            by_node=True,
            says="The wait between being infected and passing it on is {}.",
        ),
    ]
    """The wait before it transmits: 2, 2d, gamma:MEAN:SD, or an attribute."""
    stages: Annotated[
        str | Sequence[tuple[float, float]] | None, Option("0.5:0.5,1:1", family="ending")
    ]
    """Infectivity and chance of recovery by step."""
    immune: Annotated[Iterable[Hashable] | None, Option("A,B", "ids")]
    """Nodes that are never infected."""
    cost: Annotated[
        str | Mapping[Any, float] | None,
        Option("NAME", "number", by_node=True, says="The cost of an infection is {}."),
    ]
    """The attribute with each node's cost."""
    schedule: Annotated[
        str | Mapping[Any, float] | None,
        Option(
            "10:0.5,20:1",
            says="The chance of transmission is multiplied by a factor from these times on: {}.",
        ),
    ]
    """Multiply p by a factor from each time on."""
    isolate: Annotated[
        TimedNodes | None,
        Option(
            "A@3,B@5",
            "ids",
            says="These nodes are isolated, and have no contacts from then on: {}.",
        ),
    ]
    """Stop these nodes' contacts from then on."""


def is_distribution(value: object) -> bool:
    """Whether a length or a probability is to be drawn."""
    if not isinstance(value, str):
        return hasattr(value, "cdf")
    family, colon, _ = value.strip().lower().partition(":")
    return family in (*LENGTH_FAMILIES, "beta") if colon else family == FIT


def names_attribute(value: object) -> bool:
    """Whether an option that may differ by node was given an attribute's name."""
    if not isinstance(value, str) or is_distribution(value):
        return False
    return as_number(value) is None and length_in_seconds(value) is None
