"""The options of every command that samples."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

PANEL = "Method"


@dataclass(frozen=True)
class SamplingOptions:
    runs: Annotated[
        int | None, Option(help="Random runs to make: 10,000 unless told.", rich_help_panel=PANEL)
    ] = None
    tolerance: Annotated[
        float | None,
        Option(help="Run until every interval is within ± this.", rich_help_panel=PANEL),
    ] = None
    rng_seed: Annotated[
        int | None, Option(help="Makes the runs repeatable.", rich_help_panel=PANEL)
    ] = None
    threads: Annotated[
        int | None, Option(help="Threads to use: all cores unless told.", rich_help_panel=PANEL)
    ] = None
    cluster: Annotated[
        str | None,
        Option(help="Sample on this Dask scheduler.", metavar="ADDRESS", rich_help_panel=PANEL),
    ] = None
