"""The options that choose a database, and a network in it."""

from collections.abc import Hashable, Sequence
from os import PathLike
from typing import Annotated, Any, Protocol, TypedDict

from sirneo.options.declaring import Option, group
from sirneo.options.outbreak import Period
from sirneo.options.reading import ContactRules, ReadOptions


class Driver(Protocol):
    """A `neo4j.Driver`, described here so that neo4j is not imported at start-up."""

    def session(self, *args: Any, **config: Any) -> Any: ...


@group("Neo4j")
class ConnectOptions(TypedDict, total=False):
    uri: Annotated[str | None, Option("ADDRESS")]
    """Your own server; else NEO4J_URI, else the local one."""
    username: Annotated[str | None, Option(python_only=True)]
    """In place of NEO4J_USERNAME."""
    password: Annotated[str | None, Option(python_only=True)]
    """In place of NEO4J_PASSWORD."""
    database: Annotated[str | None, Option("NAME")]
    """The database on your server; else NEO4J_DATABASE, else your home database."""
    env_file: Annotated[str | PathLike[str] | None, Option("FILE", "file")]
    """A file of NEO4J_URI, NEO4J_PASSWORD and so on, such as Aura hands out."""
    driver: Annotated[Driver | None, Option(python_only=True)]
    """Your own neo4j.Driver, in place of an address. It is left open."""


@group("Neo4j")
class Stored(TypedDict, total=False):
    network: Annotated[str | None, Option("NAME", family="source")]
    """The name of a network that is stored in Neo4j."""


@group("Neo4j")
class GraphOptions(TypedDict, total=False):
    label: Annotated[str | None, Option("NAME")]
    """The label of your own nodes."""
    relationship: Annotated[str | None, Option("NAME")]
    """The type of your own contacts."""
    id_property: Annotated[str | None, Option("NAME")]
    """The node property that holds the id."""
    p_property: Annotated[str | None, Option("NAME")]
    """The contacts' probability."""
    time_property: Annotated[str | None, Option("NAME")]
    """The contacts' time, or start."""
    end_property: Annotated[str | None, Option("NAME")]
    """The contacts' end."""
    weight_property: Annotated[str | None, Option("NAME")]
    """The contacts' units of exposure."""
    query: Annotated[str | None, Option("CYPHER")]
    """A query returning source, target and optionally p, time, end, weight."""


@group("Reading")
class Nearby(TypedDict, total=False):
    hops: Annotated[int | None, Option("K")]
    """Keep only nodes this near the cases."""
    around: Annotated[Sequence[Hashable], Option(python_only=True, default=())]
    """The ids from which --hops counts."""


@group("Neo4j")
class ExtractOptions(GraphOptions, ConnectOptions, ContactRules, Nearby, Period, total=False):
    attributes: Annotated[Sequence[str] | None, Option(python_only=True)]
    """The node properties to fetch, where they exist; all of them unless told."""


@group("Storing")
class Replacing(TypedDict, total=False):
    replace: Annotated[bool, Option(family="storing")]
    """Replace the network of that name."""


@group("Storing")
class LoadOptions(Replacing, ReadOptions, ConnectOptions, total=False):
    append: Annotated[bool, Option(family="storing")]
    """Add to the network of that name."""


@group("Scores")
class TopOptions(ConnectOptions, total=False):
    label: Annotated[str | None, Option("NAME")]
    """The label of your own nodes, in place of a stored network."""
    property: Annotated[str | None, Option("NAME", also="--write-property")]
    """Which scores: risk unless told, else the latest."""
    limit: Annotated[int, Option("N", default=20)]
    """How many nodes: 20 unless told, 0 for all."""
