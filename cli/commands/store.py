"""The commands for stored networks."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import sirneo
from sirneo.basics.wording import amount, amounts, method_and_kind, percent
from sirneo.cli.options.binding import command
from sirneo.cli.options.output import Output
from sirneo.cli.terminal import tell
from sirneo.options.database import CleanOptions, ConnectOptions, LoadOptions, Stored, TopOptions
from sirneo.options.declaring import Option

if TYPE_CHECKING:
    from sirneo.store.reading.ranking import Ranking
    from sirneo.values.result import Column

_KINDS = {
    "exact": "exact for that model",
    "estimate": "estimates, with 95% intervals for the sampling error",
    "upper-bound": "upper bounds: the truth is no higher",
    "approximation": "approximations: the truth can be higher or lower",
}
_OUT_OF_DATE = (
    "These scores are out of date: the observations have changed since they were written. Run the "
    "analysis again with --write."
)
_PROBABILITIES = ("risk", "infected", "origin", "posterior", "low", "high", "now", "forecast")
_HEADINGS = {"id": "Node", "now": "Infected now"}


@command(
    "contacts.csv --network ward",
    "--stays stays.csv --observations swabs.csv --network ward",
    "--observations today.csv --network ward --append",
    common="network replace append directed nodes stays observations source_column target_column "
    "time_column uri",
)
def load(
    file: Annotated[
        Path | None,
        Option(
            "FILE",
            "file",
            positional=True,
            help="A contact file, - for standard input, or a .cypher script.",
        ),
    ],
    network: Annotated[
        str | None, Option("NAME", help="The name to store it under.", heading="Storing")
    ],
    options: LoadOptions,
    output: Output,
) -> None:
    """Store contacts, stays or observations in Neo4j, or run a Cypher script."""
    loaded = sirneo.load(file, network, **options)
    tell(*loaded.notices)
    fields = ("network", "nodes", "contacts", "stays", "observations")
    _show_outcome(output, {name: getattr(loaded, name) for name in fields}, loaded.summary)


@command()
def networks(database: ConnectOptions, output: Output) -> None:
    """List the stored networks."""
    from sirneo.values.result import Column

    stored = [asdict(network) for network in sirneo.networks(**database)]
    rows = [row | {key: ", ".join(row[key]) for key in ("scores", "out_of_date")} for row in stored]
    always = ("name", "nodes", "contacts", "directed", "timed", "scores")
    columns = [
        Column(
            key,
            key.replace("_", " ").capitalize() * (key in always or any(row[key] for row in rows)),
            [row[key] for row in rows],
            _cell,
        )
        for key in (*always, "out_of_date", "stays", "places", "observations")
    ]
    sentences = [] if stored else ["No network is stored. Store one with `sirneo load`."]
    if any(row["out_of_date"] for row in stored):
        sentences.append("Scores that are out of date were written before the latest observations.")
    output.show(lambda: {"networks": stored}, lambda: columns, sentences)


@command("ward")
def drop(
    name: Annotated[
        str, Option("NAME", positional=True, required=True, help="The stored network.")
    ],
    database: ConnectOptions,
    output: Output,
) -> None:
    """Remove a stored network, with its observations and scores."""
    sirneo.drop(name, **database)
    _show_outcome(output, {"dropped": name}, f"Dropped network {name!r}.")


@command("", "--label Farm --property flu", "--network ward")
def clean(stored: Stored, options: CleanOptions, output: Output) -> None:
    """Remove the scores, transmissions and schema that sirneo wrote to your own graph."""
    cleaned = sirneo.clean(stored.get("network"), **options)
    _show_outcome(output, {"scores": cleaned.scores, "schema": cleaned.schema}, cleaned.summary)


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

    columns = [
        Column(name, "", [", ".join(value) if isinstance(value, tuple) else value])
        for name, value in fields.items()
    ]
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
    chance = _sampled if ranking.score == "posterior" and ranking.kind != "exact" else percent
    return [
        Column(
            key,
            "" if key in hidden else _HEADINGS.get(key, key.capitalize()),
            [node[key] for node in nodes],
            chance if key in _PROBABILITIES else str if key in ("id", "time") else _cell,
        )
        for key in (ranking.nodes[0] if nodes else ("id", ranking.score))
    ]


def _sampled(probability: float) -> str:
    """That every draw agreed does not make a thing certain."""
    return ">99%" if probability > 0.99 else "<1%" if probability < 0.01 else f"{probability:.0%}"


def _provenance(ranking: "Ranking") -> list[str]:
    runs = "draws" if ranking.method == "mcmc" else "runs"
    sampled = f", {ranking.runs:,} {runs}, rng seed {ranking.rng_seed}" if ranking.runs else ""
    sentences = [
        f"Scores named {ranking.property!r}, written {ranking.written_at:%Y-%m-%d %H:%M} UTC. "
        f"They are {_KINDS[ranking.kind]}.",
        f"Method: {method_and_kind(ranking.method, ranking.kind)}{sampled}.",
    ]
    if ranking.out_of_date:
        sentences.insert(0, _OUT_OF_DATE)
    if ranking.fitted:
        fitted = (
            "{} = {} ({} to {})".format(name, *amounts(each["mean"], each["low"], each["high"]))
            for name, each in ranking.fitted.items()
        )
        sentences.append(f"Fitted, with the central 95% of the posterior: {'; '.join(fitted)}.")
    if request := [f"{key} = {_brief(value)}" for key, value in ranking.parameters.items()]:
        sentences.append(f"Request: {'; '.join(request)}.")
    if ranking.partial_network:
        sentences.append("They cover only the part within --hops.")
    return sentences


def _brief(value: Any, most: int = 10) -> str:
    if not isinstance(value, list):
        return str(value)
    return ", ".join(map(str, value[:most])) + (", …" if len(value) > most else "")
