"""`sirneo generate`."""

from pathlib import Path
from typing import Annotated

import sirneo
from sirneo.cli.options.binding import command
from sirneo.cli.terminal import tell
from sirneo.errors import InputError
from sirneo.files.writing.atomic import check_writable
from sirneo.options.database import ConnectOptions, Replacing
from sirneo.options.declaring import Option, flag
from sirneo.options.generate import GenerateOptions


@command("grid --rows 5 --output grid.csv", "random --nodes 1000 --degree 6 --network trial")
def generate(
    family: Annotated[
        str,
        Option(
            "FAMILY",
            positional=True,
            required=True,
            help="random, block, scale-free, grid, hospital or households.",
        ),
    ],
    options: GenerateOptions,
    output: Annotated[
        Path | None,
        Option("FILE", "file", help="Write it here, not to standard output.", heading="Output"),
    ],
    network: Annotated[
        str | None, Option("NAME", help="Store it in Neo4j under this name.", heading="Storing")
    ],
    replacing: Replacing,
    database: ConnectOptions,
) -> None:
    """Make a synthetic network, as CSV or in Neo4j, or simulate an outbreak on any network.

    `sirneo generate outbreak --help` tells of the second.
    """
    if network is None and (unused := [*replacing, *database]):
        raise InputError(f"{flag(unused[0])} is for storing: add --network NAME.")
    if output is not None:
        check_writable(output)
        if output.suffix.lower() not in (".csv", ".txt", ""):
            raise InputError(f"--output writes CSV, so call it {output.with_suffix('.csv')}.")
    made = sirneo.generate(family, **options)
    if network is None:
        tell(*made.notices)
    else:
        loaded = sirneo.load(made, network, **replacing, **database)
        tell(*loaded.notices, loaded.summary)
    if output is not None or network is None:
        from sirneo.files.writing.networks import write_network

        write_network(made, output)
