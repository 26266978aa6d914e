"""The commands for stored networks."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import sirneo
from sirneo.basics.wording import amount, method_and_kind, percent
from sirneo.cli.options.binding import command
from sirneo.cli.options.output import Output
from sirneo.cli.terminal import tell
from sirneo.options.database import ConnectOptions, LoadOptions, Stored, TopOptions
from sirneo.options.declaring import Option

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


@command(
    "contacts.csv --network ward",
    "today.csv --network ward --append",
    common="network replace append directed nodes source_column target_column time_column uri",
)
def load(
    file: Annotated[
        Path,
        Option(
            "FILE",
            "file",
            positional=True,
            required=True,
            help="A contact file, - for standard input, or a .cypher script.",
        ),
    ],
    network: Annotated[
        str | None, Option("NAME", help="The name to store it under.", heading="Storing")
    ],
    options: LoadOptions,
    output: Output,
) -> None:
    """Store contacts in Neo4j, or run a Cypher script."""
    loaded = sirneo.load(file, network, **options)
    tell(*loaded.notices)
    counts = {"network": loaded.network, "nodes": loaded.nodes, "contacts": loaded.contacts}
    _show_outcome(output, counts, loaded.summary)


@command()
def networks(database: ConnectOptions, output: Output) -> None:
    """List the stored networks."""
    from sirneo.values.result import Column

    stored = [asdict(network) for network in sirneo.networks(**database)]
    rows = [row | {"scores": ", ".join(row["scores"])} for row in stored]
    columns = [
        Column(key, key.capitalize(), [row[key] for row in rows], _cell)
        for key in ("name", "nodes", "contacts", "directed", "timed", "scores")
    ]
    sentences = [] if stored else ["No network is stored. Store one with `sirneo load`."]
    output.show(lambda: {"networks": stored}, lambda: columns, sentences)


@command("ward")
def drop(
    name: Annotated[
        str, Option("NAME", positional=True, required=True, help="The stored network.")
    ],
    database: ConnectOptions,
    output: Output,
) -> None:
    """Remove a stored network, with its scores."""
    sirneo.drop(name, **database)
    _show_outcome(output, {"dropped": name}, f"Dropped network {name!r}.")


@command("--network ward --limit 5")
def top(stored: Stored, options: TopOptions, output: Output) -> None:
    """Show the highest stored risks, or other scores."""
    from sirneo.values.result import Column

    ranking = sirneo.top(stored.get("network"), **options)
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
