"""The options for reading a file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

PANEL = "Reading"


def _text(explanation: str, metavar: str) -> Any:
    return Option(help=explanation, metavar=metavar, rich_help_panel=PANEL)


def _switch(flags: str, explanation: str) -> Any:
    return Option(flags, help=explanation, show_default=False, rich_help_panel=PANEL)


def _column(holds: str) -> Any:
    return _text(f"The column that holds {holds}.", "NAME")


@dataclass(frozen=True)
class ReadingOptions:
    directed: Annotated[
        bool, Option("--directed", help="Contacts pass one way only.", rich_help_panel=PANEL)
    ] = False
    source_column: Annotated[str | None, _column("the first id")] = None
    target_column: Annotated[str | None, _column("the second id")] = None
    time_column: Annotated[str | None, _column("the time, or the start; _ for none")] = None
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
    node_columns: Annotated[
        str | None, _text("The columns of --nodes by position, such as id,ward.", "NAMES")
    ] = None
    header: Annotated[
        bool | None, _switch("--header/--no-header", "Whether the first row names the columns.")
    ] = None
    comments: Annotated[
        bool | None, _switch("--comments/--no-comments", "Whether a row like #a,b is a comment.")
    ] = None
    separator: Annotated[str | None, _text("One sign, or tab or space.", "SIGN")] = None
    decimal: Annotated[str | None, _text("The decimal mark: point or comma.", "MARK")] = None
    encoding: Annotated[
        str | None, _text("The encoding of text that is not UTF-8, such as cp1251.", "NAME")
    ] = None
    sheet: Annotated[str | None, _text("The sheet of a workbook.", "NAME")] = None
    date_format: Annotated[
        str | None,
        _text("dmy, mdy, ymd, unix, unix-ms, excel, number, or a pattern like %d/%m/%Y.", "FORM"),
    ] = None
    time_zone: Annotated[
        str | None, _text("The zone of times that have none, such as Europe/Paris.", "ZONE")
    ] = None
