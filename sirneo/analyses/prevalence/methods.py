"""What each method of `prevalence` honours and promises. Refusals and help come from here."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from sirneo.basics.wording import suggestion
from sirneo.errors import InputError

if TYPE_CHECKING:
    from sirneo.values.result import Kind

_SAMPLING = ("--runs", "--tolerance", "--rng-seed", "--cluster")
_BUDGET = ("--max-seconds", "--max-memory")
_OWN_CURE = "--delta-property"


class Method(NamedTuple):
    """`honours` lists the options that not every method takes."""

    kind: "Kind"
    summary: str
    honours: tuple[str, ...]


METHODS = {
    "exact": Method("exact", "every state of a small network", (_OWN_CURE, *_BUDGET)),
    "monte-carlo": Method("estimate", "random runs", (_OWN_CURE, *_SAMPLING)),
    "nimfa": Method("upper-bound", "one equation per node", (_OWN_CURE,)),
    "pair": Method("approximation", "equations per node and link", (_OWN_CURE,)),
    "umff": Method("approximation", "one equation per group of --partition", (_OWN_CURE,)),
    "hmf": Method("approximation", "one equation per degree", ()),
}


def help_text() -> str:
    rows = (f"{name}: {method.summary} ({method.kind})." for name, method in METHODS.items())
    return " ".join(["auto: exact where that is cheap, else monte-carlo.", *rows])


def check_method(name: str, options: Iterable[str]) -> None:
    """Refuse an unknown method, or an option that it cannot honour."""
    if name == "auto":
        return
    if not isinstance(name, str) or name not in METHODS:
        names = ["auto", *METHODS]
        hint = suggestion(str(name), names)
        raise InputError(f"--method is {name!r}; it must be one of {', '.join(names)}.{hint}")
    for option in options:
        if option not in METHODS[name].honours:
            able = " or ".join(other for other in METHODS if option in METHODS[other].honours)
            raise InputError(f"--method {name} cannot honour {option}. Use --method {able}.")
