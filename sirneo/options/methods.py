"""What each method promises and honours. Refusals, the help and the docs come from its table.

A table lists what a method honours, so whatever is new is refused until a row names it.
"""

from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

from sirneo.basics.wording import method_and_kind, suggestion
from sirneo.errors import InputError, OutOfReachError
from sirneo.options.declaring import flag

Kind = Literal["exact", "estimate", "upper-bound", "approximation"]

# How many rows may be added when places are written as pairs, or long contacts as steps.
MOST_PAIRS = 500_000

# The method that `auto` and monte-carlo turn to, for evidence that rejection cannot weigh.
CHAINS = "mcmc"

# What a request can involve, as a refusal names it. Any other option is a feature by its keyword.
FEATURES = {
    "timed": "timed contacts",
    "timed-recovery": "recovery for good on timed contacts",
    "timed-delays": "a latency, fixed duration or stages on timed contacts",
    "sis": "--model sis",
    "random-course": "a recovery probability or stages",
    "in-time": "--until, --timeline, --schedule or --isolate on static contacts",
    "course-in-time": "a latency or duration with --until, --timeline, --schedule or --isolate",
    "endless": "infections with no fixed end, followed in time without --until",
    "schedule": "--schedule on static contacts",
    "schedule-recovery": "--schedule with recovery",
    "evidence": "--positive or --negative",
    "random-case": "--random-case",
    "drawn": "a distribution for the latency or duration",
    "drawn-in-time": "a distribution for the latency or duration, followed in time",
    "ways-in": "--initial or --outside",
    "chained": "--same-time chain",
    "doubt": "a distribution for a probability",
    "observations": "observations",
    "many-pairs": f"places or long contacts that come to over {MOST_PAIRS:,} pairs and steps",
}
# The options of an outbreak that matter to a method only through the features above.
COVERED_OPTIONS = frozenset(
    "p model duration latency recovery stages immune cost schedule isolate since until step "  # noqa: SIM905
    "together mixing susceptibility infectivity same_time initial outside".split()
)


class RefusalError(InputError, OutOfReachError):
    """A method cannot honour a request, and another can."""


class Method(NamedTuple):
    """`honoured` names features, with spaces between them."""

    kind: Kind
    summary: str
    honoured: str = ""

    def lacks(self, features: Collection[str]) -> list[str]:
        return [feature for feature in features if feature not in self.honoured.split()]


Methods = Mapping[str, Method]

METHODS = {
    "exact": Method(
        "exact",
        "small, narrow or tree-like networks",
        "timed timed-recovery timed-delays sis random-course in-time course-in-time schedule "
        "schedule-recovery evidence random-case drawn drawn-in-time ways-in chained doubt "
        "observations many-pairs",
    ),
    "divide-and-conquer": Method(
        "exact", "Peyrard and Sabbadin's recursion, for comparison", "random-case"
    ),
    "monte-carlo": Method(
        "estimate",
        "any request, with the fastest sampler that is right for it",
        "timed timed-recovery timed-delays sis random-course in-time course-in-time endless "
        "schedule schedule-recovery evidence random-case drawn drawn-in-time ways-in chained doubt "
        "observations many-pairs",
    ),
    "dijkstra": Method(
        "estimate",
        "samples the contagion graph",
        "timed timed-recovery timed-delays random-course in-time course-in-time endless schedule "
        "schedule-recovery evidence random-case drawn drawn-in-time",
    ),
    "stepwise": Method(
        "estimate",
        "samples the dynamics step by step",
        "sis random-course in-time course-in-time endless schedule schedule-recovery evidence "
        "random-case drawn drawn-in-time",
    ),
    "message-passing": Method(
        "upper-bound",
        "tight where there are few short loops",
        "timed random-course in-time course-in-time endless schedule random-case drawn",
    ),
    "dag": Method(
        "upper-bound",
        "Enright and Kao's recursion; loose when contacts repeat",
        "timed sis random-course random-case drawn",
    ),
    "mean-field": Method(
        "approximation",
        "Peyrard and Sabbadin's iteration",
        "random-course in-time schedule schedule-recovery random-case",
    ),
    "quantile": Method(
        "approximation",
        "one typical outbreak, with every delay at a fixed quantile",
        "in-time course-in-time endless",
    ),
}


def described(feature: str) -> str:
    return FEATURES.get(feature) or flag(feature)


def check_method(name: object, names: Collection[str]) -> None:
    known = ["auto", *names]
    if name not in known:
        hint = suggestion(str(name), known)
        raise InputError(f"--method is {name!r}; it must be one of {', '.join(known)}.{hint}")


def require_honoured(name: str, features: Collection[str], methods: Methods = METHODS) -> None:
    """Refuse what a method cannot honour, and name those that can."""
    if lacking := methods[name].lacks(features):
        able = ", ".join(other for other in methods if not methods[other].lacks(features))
        way_on = f"These can: {able}." if able else "No one method honours the whole request."
        raise RefusalError(f"--method {name} cannot honour {described(lacking[0])}. {way_on}")


def method_help(methods: Methods) -> str:
    listed = ", ".join(method_and_kind(name, method.kind) for name, method in methods.items())
    return f"auto (exact where cheap, else monte-carlo), {listed}."
