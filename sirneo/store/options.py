"""The keywords that choose a database, and a network in it."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Literal, TypedDict

from sirneo.basics.times import Moment
from sirneo.errors import InputError


class ConnectOptions(TypedDict, total=False):
    """Each stands in for the variable of its name: NEO4J_URI, NEO4J_USERNAME and so on."""

    uri: str | None
    username: str | None
    password: str | None
    database: str | None


class ExtractOptions(ConnectOptions, total=False):
    """The keywords of `Network.from_neo4j`, named as the flags are."""

    label: str | None
    relationship: str | None
    id_property: str | None
    p_property: str | None
    time_property: str | None
    end_property: str | None
    weight_property: str | None
    query: str | None
    directed: bool
    repeats: Literal["combine", "once"] | None
    # The node properties to fetch, where they exist; all of them unless told.
    attributes: Sequence[str] | None
    around: Sequence[Hashable]
    hops: int | None
    since: Moment | None
    until: Moment | None


def check_keywords(options: Mapping[str, object], known: type) -> None:
    if unknown := options.keys() - known.__annotations__.keys():
        names = ", ".join(known.__annotations__)
        raise InputError(f"There is no option {min(unknown)!r}. The options are: {names}.")
