"""The options for reading contacts."""

from collections.abc import Sequence
from os import PathLike
from typing import Literal, TypedDict

Location = str | PathLike[str]


class ReadOptions(TypedDict, total=False):
    """The keywords of `Network.from_file` and `Network.from_frame`, named as the flags are."""

    directed: bool
    source_column: str | None
    target_column: str | None
    time_column: str | None
    end_column: str | None
    p_column: str | None
    weight_column: str | None
    columns: str | Sequence[str] | None
    repeats: Literal["combine", "once"] | None
    nodes: Location | None
    node_columns: str | Sequence[str] | None
    header: bool | None
    separator: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    date_format: str | None
    time_zone: str | None
