"""What each method of `risk` promises and honours. Refusals and help come from this table."""

from typing import Literal, NamedTuple

from sirneo.basics.wording import suggestion
from sirneo.errors import InputError

# What a request can involve, as a refusal names it.
FEATURES = {
    "timed": "timed contacts",
    "timed-recovery": "recovery for good on timed contacts",
    "timed-delays": "a latency, fixed duration or stages on timed contacts",
    "sis": "--model sis",
    "random-course": "a recovery probability or stages",
    "in-time": "--until, --timeline, --schedule or --isolate on static contacts",
    "course-in-time": "a latency or duration with --until, --timeline, --schedule or --isolate",
    "schedule": "--schedule on static contacts",
    "schedule-recovery": "--schedule with recovery",
    "evidence": "--positive or --negative",
    "random-case": "--random-case",
}


class Method(NamedTuple):
    kind: Literal["exact", "estimate", "upper-bound", "approximation"]
    summary: str
    refuses: tuple[str, ...] = ()


METHODS = {
    "exact": Method("exact", "small, narrow or tree-like networks"),
    "divide-and-conquer": Method(
        "exact",
        "Peyrard and Sabbadin's recursion, for comparison",
        ("timed", "sis", "random-course", "in-time", "evidence"),
    ),
    "monte-carlo": Method("estimate", "any request, with the fastest sampler that is right for it"),
    "dijkstra": Method("estimate", "samples the contagion graph", ("sis",)),
    "stepwise": Method("estimate", "samples the dynamics step by step", ("timed",)),
    "message-passing": Method(
        "upper-bound",
        "tight where there are few short loops",
        ("sis", "timed-recovery", "timed-delays", "schedule-recovery", "evidence"),
    ),
    "dag": Method(
        "upper-bound",
        "Enright and Kao's recursion; loose when contacts repeat",
        ("timed-recovery", "timed-delays", "in-time", "evidence"),
    ),
    "mean-field": Method(
        "approximation",
        "Peyrard and Sabbadin's iteration",
        ("timed", "sis", "course-in-time", "evidence"),
    ),
    "quantile": Method(
        "approximation",
        "one typical outbreak, with every delay at a fixed quantile",
        ("timed", "sis", "random-course", "schedule", "evidence", "random-case"),
    ),
}


def check_method(name: str, features: set[str]) -> None:
    """Refuse an unknown method, or one that cannot honour the request."""
    if name == "auto":
        return
    if name not in METHODS:
        known = ["auto", *METHODS]
        raise InputError(
            f"--method is {name!r}; it must be one of {', '.join(known)}."
            f"{suggestion(str(name), known)}"
        )
    for feature in METHODS[name].refuses:
        if feature in features:
            able = [
                other for other, method in METHODS.items() if features.isdisjoint(method.refuses)
            ]
            raise InputError(
                f"--method {name} cannot honour {FEATURES[feature]}. These can: {', '.join(able)}."
            )


def method_help() -> str:
    listed = ", ".join(f"{name} ({method.kind})" for name, method in METHODS.items())
    return f"auto (exact where cheap, else monte-carlo), {listed}."
