"""The keywords that `risk`, `protect`, `watch` and `origin` share."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypedDict, TypeVar, cast

from sirneo.basics.times import Length, Moment, as_number, length_in_seconds
from sirneo.basics.wording import suggestion

# Ids, `id@time` texts, or a mapping from id to time.
TimedNodes = Iterable[Hashable] | Mapping[Any, Moment | None]

# Node attributes that are used wherever a network has them.
_MODEL_ATTRIBUTES = ("cost", "immune", "duration", "latency", "recovery")


class OutbreakOptions(TypedDict, total=False):
    """Where a value may differ by node, it may be an attribute's name or a mapping from ids."""

    p: float | None
    model: str | None
    duration: Length | Mapping[Any, Length] | None
    latency: Length | Mapping[Any, Length] | None
    recovery: float | str | Mapping[Any, float] | None
    stages: str | Sequence[tuple[float, float]] | None
    immune: Iterable[Hashable] | None
    cost: str | Mapping[Any, float] | None
    schedule: str | Mapping[Any, float] | None
    isolate: TimedNodes | None
    since: Moment | None
    until: Moment | None
    step: Length | None


class MethodOptions(TypedDict, total=False):
    runs: int | None
    tolerance: float | None
    rng_seed: int | None
    threads: int | None
    cluster: Any
    max_seconds: float | None
    max_memory: float | None


class Options(OutbreakOptions, MethodOptions, total=False):
    pass


def names_attribute(value: object) -> bool:
    """Whether an option that may differ by node was given an attribute's name."""
    return isinstance(value, str) and as_number(value) is None and length_in_seconds(value) is None


def model_attributes(*by_node: str | None) -> list[str]:
    """The attributes to fetch, given the options that may name one."""
    return [*_MODEL_ATTRIBUTES, *(name for name in by_node if name and names_attribute(name))]


Keywords = TypeVar("Keywords", bound=Mapping[str, Any])


def reusable(keywords: Keywords) -> Keywords:
    """The same keywords with iterators read into lists, since each is read more than once."""
    return cast(
        Keywords,
        {
            name: list(each) if isinstance(each, Iterator) else each
            for name, each in keywords.items()
        },
    )


def check_keywords(function: str, options: Iterable[str], known: Iterable[str]) -> None:
    """Refuse a misspelt keyword, as Python would for a spelled-out signature."""
    for name in set(options) - set(known):
        hint = suggestion(name, known)
        raise TypeError(f"{function}() got an unexpected keyword argument {name!r}.{hint}")
