"""`sirneo generate`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import sirneo
from sirneo.cli.options.database import DatabaseOptions
from sirneo.cli.options.groups import given
from sirneo.cli.options.output import PANEL
from sirneo.cli.terminal import tell
from sirneo.errors import InputError
from sirneo.files.writing.atomic import check_writable


def _option(help: str, metavar: str, *flags: str) -> Any:
    return Option(*flags, help=help, metavar=metavar, rich_help_panel="Shape")


@dataclass(frozen=True)
class Shape:
    nodes: Annotated[int | None, _option("random, block, scale-free: how many.", "N")] = None
    density: Annotated[
        float | None, _option("random: each pair's chance of a contact; 0.3 unless told.", "P")
    ] = None
    degree: Annotated[float | None, _option("random: the mean degree, instead.", "D")] = None
    blocks: Annotated[int | None, _option("block: how many; 3 unless told.", "N")] = None
    within: Annotated[
        float | None, _option("block: the density within a block; 0.6 unless told.", "P")
    ] = None
    between: Annotated[
        float | None, _option("block: the density between blocks; 0.2 unless told.", "P")
    ] = None
    links: Annotated[
        int | None, _option("scale-free: the contacts each new node brings; 3 unless told.", "N")
    ] = None
    shortcuts: Annotated[
        float | None, _option("scale-free: the share that go anywhere, by degree; else 0.", "P")
    ] = None
    rows: Annotated[int | None, _option("grid: how many.", "N")] = None
    columns: Annotated[int | None, _option("grid: as many as rows unless told.", "N")] = None
    directed: Annotated[
        bool, _option("random, block: draw each direction by itself.", "", "--directed")
    ] = False
    p: Annotated[float | None, _option("Put this probability on every contact.", "P", "--p")] = None
    rng_seed: Annotated[int | None, _option("Makes the network repeatable.", "N")] = None


def generate(
    *,
    family: Annotated[str, Argument(help="random, block, scale-free (Klemm–Eguíluz) or grid.")],
    shape: Shape,
    output: Annotated[
        Path | None,
        Option(
            help="Write it here, not to standard output.", metavar="FILE", rich_help_panel=PANEL
        ),
    ] = None,
    network: Annotated[
        str | None,
        Option(help="Store it in Neo4j under this name.", metavar="NAME", rich_help_panel=PANEL),
    ] = None,
    replace: Annotated[
        bool, Option("--replace", help="Replace the network of that name.", rich_help_panel=PANEL)
    ] = False,
    database: DatabaseOptions,
) -> None:
    """Make a synthetic network, as CSV or in Neo4j."""
    if network is None and (replace or given(database)):
        raise InputError(f"--{'replace' if replace else 'uri'} is for storing: add --network NAME.")
    if output is not None:
        check_writable(output)
        if output.suffix.lower() not in (".csv", ".txt", ""):
            raise InputError(f"--output writes CSV, so call it {output.with_suffix('.csv')}.")
    made = sirneo.generate(family, **given(shape))
    if network is None:
        tell(*made.notices)
    else:
        loaded = sirneo.load(made, network, replace=replace, **given(database))
        tell(*loaded.notices, loaded.summary)
    if output is not None or network is None:
        from sirneo.files.writing.networks import write_network

        write_network(made, output)
