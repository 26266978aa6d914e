"""The options for reading contacts."""

from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Literal, TypedDict

from sirneo.errors import InputError

Location = str | PathLike[str]
TEXT_OPTIONS = ("separator", "encoding", "comments")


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
    comments: bool | None
    separator: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    date_format: str | None
    time_zone: str | None


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def check_options(options: ReadOptions) -> None:
    if unknown := options.keys() - ReadOptions.__annotations__.keys():
        known = ", ".join(ReadOptions.__annotations__)
        raise InputError(f"There is no option {min(unknown)!r}. The options are: {known}.")
    if options.get("nodes") is None:
        refuse_options(options, ["node_columns"], "a network without --nodes")


def refuse_options(options: ReadOptions, keywords: Iterable[str], subject: str) -> None:
    """Raise if any of these options is given, since it would have no effect."""
    for keyword in keywords:
        if options.get(keyword) is not None:
            raise InputError(f"{flag(keyword)} does not apply to {subject}.")


def listed(names: str | Sequence[str]) -> list[str]:
    """`a,b` or a list, as a list."""
    return [str(name).strip() for name in (names.split(",") if isinstance(names, str) else names)]
