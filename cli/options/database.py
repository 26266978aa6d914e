"""The options that choose a database, and a network in it."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from typer import Option

PANEL = "Network in Neo4j"


def _option(help: str, metavar: str = "NAME") -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel=PANEL)


@dataclass(frozen=True)
class DatabaseOptions:
    uri: Annotated[
        str | None, _option("Your own server; else NEO4J_URI, else the local one.", "ADDRESS")
    ] = None


@dataclass(frozen=True)
class GraphOptions:
    network: Annotated[str | None, _option("A stored network.")] = None
    label: Annotated[str | None, _option("The label of your own nodes.")] = None
    relationship: Annotated[str | None, _option("The type of your own contacts.")] = None
    id_property: Annotated[str | None, _option("The node property that holds the id.")] = None
    p_property: Annotated[str | None, _option("The contacts' probability.")] = None
    time_property: Annotated[str | None, _option("The contacts' time, or start.")] = None
    end_property: Annotated[str | None, _option("The contacts' end.")] = None
    weight_property: Annotated[str | None, _option("The contacts' units of exposure.")] = None
    query: Annotated[
        str | None,
        _option("A query returning source, target and optionally p, time, end, weight.", "CYPHER"),
    ] = None
    database: DatabaseOptions = field(default_factory=DatabaseOptions)
