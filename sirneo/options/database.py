"""The options that choose a database, and a network in it."""

from collections.abc import Hashable, Mapping, Sequence
from os import PathLike
from typing import Annotated, Any, Protocol, TypedDict

from sirneo.options.declaring import Option, group
from sirneo.options.observations import ObservationSource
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
    relationship: Annotated[str | Sequence[str] | None, Option("NAME", "texts")]
    """The type of your own contacts, or of stays in places. Give it again for each further type."""
    id_property: Annotated[str | None, Option("NAME")]
    """The node property that holds the id."""
    p_property: Annotated[str | None, Option("NAME")]
    """The contacts' probability."""
    time_property: Annotated[str | None, Option("NAME")]
    """The contacts' time, or start."""
    end_property: Annotated[str | None, Option("NAME")]
    """The contacts' end, or their length as a Duration."""
    weight_property: Annotated[str | None, Option("NAME")]
    """The contacts' units of exposure; a Duration counts in seconds."""
    type_property: Annotated[str | None, Option("NAME")]
    """The contacts' type, such as home or work."""
    place_label: Annotated[str | None, Option("NAME")]
    """The label of your own places, where relationships lead to other nodes too."""
    stay_properties: Annotated[str | Mapping[str, str] | None, Option("NAMES")]
    """The properties of stays, unless familiar: start=in,end=out,place=name,type=kind."""
    query: Annotated[str | None, Option("CYPHER")]
    """A query returning source, target and optionally p, time, end, weight, type."""


@group("Observations")
class ObservedGraph(TypedDict, total=False):
    """Where your own graph holds tests and onsets."""

    observation_label: Annotated[str | None, Option("NAME")]
    """The label of your own nodes that are tests or onsets, each joined to the one observed."""
    observation_relationship: Annotated[str | None, Option("NAME")]
    """The type of relationship that joins them, where there are others."""
    result_property: Annotated[str | None, Option("NAME")]
    """The property that holds the result of a test."""
    date_property: Annotated[str | None, Option("NAME")]
    """The property that holds the date or time of that test."""
    test_property: Annotated[str | None, Option("NAME")]
    """The property that holds the kind of test."""
    onset_property: Annotated[str | None, Option("NAME")]
    """The property that holds the onset of symptoms."""


@group("Reading")
class Nearby(TypedDict, total=False):
    hops: Annotated[int | None, Option("K")]
    """Keep only nodes this near the cases."""
    around: Annotated[Sequence[Hashable], Option(python_only=True, default=())]
    """The ids from which --hops counts."""


@group("Neo4j")
class ExtractOptions(
    GraphOptions, ObservedGraph, ConnectOptions, ContactRules, Nearby, Period, total=False
):
    results: Annotated[str | dict[str, str] | None, Option(python_only=True)]
    """What other results mean, as in weak=positive,lost=none."""
    attributes: Annotated[Sequence[str] | None, Option(python_only=True)]
    """The node properties to fetch, where they exist; all of them unless told."""


@group("Storing")
class Replacing(TypedDict, total=False):
    replace: Annotated[bool, Option(family="storing")]
    """Replace the network of that name."""


@group("Storing")
class LoadOptions(Replacing, ReadOptions, ObservationSource, ConnectOptions, total=False):
    append: Annotated[bool, Option(family="storing")]
    """Add to the network of that name."""


@group("Scores")
class TopOptions(ConnectOptions, total=False):
    label: Annotated[str | None, Option("NAME")]
    """The label of your own nodes, in place of a stored network."""
    property: Annotated[str | None, Option("NAME", also="--write-property")]
    """Which scores: unless told, risk or else the latest, of those that are up to date."""
    limit: Annotated[int, Option("N", default=20)]
    """How many nodes: 20 unless told, 0 for all."""


@group("Scores")
class CleanOptions(ConnectOptions, total=False):
    label: Annotated[str | None, Option("NAME")]
    """Only the scores on your own nodes with this label."""
    property: Annotated[str | None, Option("NAME", also="--write-property")]
    """Only the scores of this name."""
