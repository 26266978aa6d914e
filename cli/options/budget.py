"""The options of every command that has an exact method."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from sirneo.cli.options.sampling import PANEL
from sirneo.running.budget import DEFAULT_MEMORY_GB, DEFAULT_SECONDS


@dataclass(frozen=True)
class BudgetOptions:
    max_seconds: Annotated[
        float | None,
        Option(
            help=f"Refuse exact work estimated to take longer: {DEFAULT_SECONDS:g} unless told.",
            metavar="SECONDS",
            rich_help_panel=PANEL,
        ),
    ] = None
    max_memory: Annotated[
        float | None,
        Option(
            help=f"Refuse exact work that needs more memory: {DEFAULT_MEMORY_GB:g} GB unless told.",
            metavar="GB",
            rich_help_panel=PANEL,
        ),
    ] = None
