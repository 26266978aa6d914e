"""The commands for stored networks."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import sirneo
from sirneo.basics.wording import amount, method_and_kind, percent
from sirneo.cli.options.database import DatabaseOptions
from sirneo.cli.options.groups import given
from sirneo.cli.options.output import TABLE_ROWS, Output
from sirneo.cli.options.reading import ReadingOptions
from sirneo.cli.terminal import tell

if TYPE_CHECKING:
    from sirneo.store.reading.ranking import Ranking
    from sirneo.values.result import Column

_KINDS = {
    "exact": "exact for that model",
    "estimate": "estimates, with 95% intervals",
    "upper-bound": "upper bounds: the truth is no higher",
    "approximation": "approximations: the truth can be higher or lower",
}
_PROBABILITIES = ("risk", "infected", "origin", "low", "high")


def _name(help: str, *flags: str) -> Any:
    return Option(*flags, help=help, metavar="NAME")


def load(
    *,
    file: Annotated[
        Path, Argument(help="A contact file, - for standard input, or a .cypher script.")
    ],
    network: Annotated[str | None, _name("The name to store it under.")] = None,
    replace: Annotated[bool, Option("--replace", help="Replace the network of that name.")] = False,
    append: Annotated[bool, Option("--append", help="Add to the network of that name.")] = False,
    reading: ReadingOptions,
    database: DatabaseOptions,
    output: Output,
) -> None:
    """Store contacts in Neo4j, or run a Cypher script."""
    options = given(reading) | given(database)
    loaded = sirneo.load(file, network, replace=replace, append=append, **options)
    tell(*loaded.notices)
    counts = {"network": loaded.network, "nodes": loaded.nodes, "contacts": loaded.contacts}
    _show_outcome(output, counts, loaded.summary)


def networks(*, database: DatabaseOptions, output: Output) -> None:
    """List the stored networks."""
    from sirneo.values.result import Column

    stored = [asdict(network) for network in sirneo.networks(**given(database))]
    rows = [row | {"scores": ", ".join(row["scores"])} for row in stored]
    columns = [
        Column(key, key.capitalize(), [row[key] for row in rows], _cell)
        for key in ("name", "nodes", "contacts", "directed", "timed", "scores")
    ]
    sentences = [] if stored else ["No network is stored. Store one with `sirneo load`."]
    output.show(lambda: {"networks": stored}, lambda: columns, sentences)


def drop(
    *,
    name: Annotated[str, Argument(help="The stored network.")],
    database: DatabaseOptions,
    output: Output,
) -> None:
    """Remove a stored network, with its scores."""
    sirneo.drop(name, **given(database))
    _show_outcome(output, {"dropped": name}, f"Dropped network {name!r}.")


def top(
    *,
    network: Annotated[str | None, _name("A stored network.")] = None,
    label: Annotated[str | None, _name("The label of your own nodes.")] = None,
    property: Annotated[
        str | None,
        _name("Which scores: risk unless told, else the latest.", "--property", "--write-property"),
    ] = None,
    limit: Annotated[int, Option(min=0, help="How many nodes; 0 for all.")] = TABLE_ROWS,
    database: DatabaseOptions,
    output: Output,
) -> None:
    """Show the highest stored risks, or other scores."""
    from sirneo.values.result import Column

    ranking = sirneo.top(network, limit=limit, property=property, label=label, **given(database))
    columns, sentences = _ranking_columns(ranking), _provenance(ranking)
    if output.chosen_format == "csv":
        tell(*sentences)
        columns.append(Column("kind", "", [ranking.kind] * len(ranking.nodes)))
    output.show(ranking.to_dict, lambda: columns, sentences)


def _show_outcome(output: Output, fields: dict[str, Any], sentence: str) -> None:
    from sirneo.values.result import Column

    columns = [Column(name, "", [value]) for name, value in fields.items()]
    output.show(lambda: fields, lambda: columns, [sentence])


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return amount(value) if isinstance(value, float) else str(value)


def _ranking_columns(ranking: "Ranking") -> list["Column"]:
    from sirneo.values.result import Column

    nodes = ranking.to_dict()["nodes"]
    # An exact value's interval is the value again.
    hidden = ("low", "high") if ranking.kind == "exact" else ()
    return [
        Column(
            key,
            "" if key in hidden else "Node" if key == "id" else key.capitalize(),
            [node[key] for node in nodes],
            percent if key in _PROBABILITIES else str if key in ("id", "time") else _cell,
        )
        for key in (nodes[0] if nodes else ("id", ranking.score))
    ]


def _provenance(ranking: "Ranking") -> list[str]:
    sampled = f", {ranking.runs:,} runs, rng seed {ranking.rng_seed}" if ranking.runs else ""
    sentences = [
        f"Scores named {ranking.property!r}, written {ranking.written_at:%Y-%m-%d %H:%M} UTC. "
        f"They are {_KINDS[ranking.kind]}.",
        f"Method: {method_and_kind(ranking.method, ranking.kind)}{sampled}.",
    ]
    if request := [f"{key} = {_brief(value)}" for key, value in ranking.parameters.items()]:
        sentences.append(f"Request: {'; '.join(request)}.")
    if ranking.partial_network:
        sentences.append("They cover only the part within --hops.")
    return sentences


def _brief(value: Any, most: int = 10) -> str:
    if not isinstance(value, list):
        return str(value)
    return ", ".join(map(str, value[:most])) + (", …" if len(value) > most else "")
