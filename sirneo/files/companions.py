"""Tables that go with a network, such as its nodes or stays, from a file or a data frame."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from sirneo.errors import InputError
from sirneo.files.formats.frames import frame_table
from sirneo.files.formats.tabular import read_table
from sirneo.files.text.cells import Table
from sirneo.files.text.content import read_content
from sirneo.files.text.headers import Expectation
from sirneo.options.declaring import flag
from sirneo.options.reading import ReadOptions

# These describe the contact file, or else the tables that stand in for it.
TABLE_OPTIONS = ("header", "comments", "separator", "sheet")


def companion_table(
    source: Any, expected: Expectation, options: Mapping[str, Any], sheet_option: str
) -> Table:
    """Several tables share `options`, so each takes those that suit its format."""
    if not isinstance(source, str | os.PathLike):
        return frame_table(source)
    content = read_content(source)
    own: ReadOptions = {"sheet": options.get(sheet_option)}
    if content.is_workbook:
        own["sheet"] = own["sheet"] or options.get("sheet")
    elif not content.is_parquet:
        own["encoding"] = options.get("encoding")
        own["separator"] = options.get("separator")
        own["comments"] = options.get("comments")
    try:
        table = read_table(content, expected, own)
    except InputError as error:
        raise InputError(error.flagged.replace("--sheet", flag(sheet_option))) from None
    table.notices[:] = [each.replace("--sheet", flag(sheet_option)) for each in table.notices]
    return table


@contextmanager
def advising(*usable: str) -> Iterator[None]:
    """Most options describe the contact file, so advice to give one may not hold here."""
    try:
        yield
    except InputError as error:
        message = error.flagged.replace("; --time-column _ leaves times out", "")
        flags = re.findall(r"(?<= )--[a-z][a-z-]+", message)
        if {each.replace("--no-", "--") for each in flags} - set(usable):
            message += " Since that option is for the contact file only, change this file instead."
        raise InputError(message) from None


def table_flags(alone: bool) -> list[str]:
    """The options of any table that can be advised, with or without a contact file."""
    return ["--encoding", "--decimal", *(f"--{name}" for name in TABLE_OPTIONS if alone)]
