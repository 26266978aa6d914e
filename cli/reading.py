"""The options for reading a file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

PANEL = "Reading"


def _column(holds: str) -> Any:
    return Option(help=f"The column that holds {holds}.", metavar="NAME", rich_help_panel=PANEL)


@dataclass(frozen=True)
class ReadingOptions:
    directed: Annotated[
        bool, Option("--directed", help="Contacts pass one way only.", rich_help_panel=PANEL)
    ] = False
    source_column: Annotated[str | None, _column("the first id")] = None
    target_column: Annotated[str | None, _column("the second id")] = None
    time_column: Annotated[str | None, _column("the time, or the start")] = None
    end_column: Annotated[str | None, _column("the end of each contact")] = None
    p_column: Annotated[str | None, _column("the probability")] = None
    weight_column: Annotated[str | None, _column("the units of exposure")] = None
    columns: Annotated[
        str | None,
        Option(
            help="Columns by position, such as time,source,target; _ skips one.",
            rich_help_panel=PANEL,
        ),
    ] = None
    repeats: Annotated[
        Literal["combine", "once"] | None,
        Option(help="Repeated rows are separate chances, or count once.", rich_help_panel=PANEL),
    ] = None
    nodes: Annotated[
        Path | None,
        Option(help="A table of node attributes.", metavar="FILE", rich_help_panel=PANEL),
    ] = None
