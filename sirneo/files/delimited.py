"""Delimited text as a table of text.

polars leaves malformed text undefined, so it is trusted only with rows known to be regular.
Anything else goes through `Splitter`, which is slower and names the line at fault.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import polars as pl

from sirneo.arrays import Array
from sirneo.errors import InputError
from sirneo.files.decoding import check_line_lengths
from sirneo.files.headers import Expectation
from sirneo.files.layout import Layout, find_layout
from sirneo.files.options import ReadOptions
from sirneo.files.splitting import COMMENT_MARKS, WHITESPACE, Row, Splitter
from sirneo.files.table import PADDING, Table, at_lines, quoted
from sirneo.wording import count

# The columns, each row's line, and the lines that were comments.
Body = tuple[list[pl.Series], Sequence[int] | Array, list[int]]

_SMALL = 2**16
_BATCH = 100_000


def read_delimited(data: bytes, origin: str, expected: Expectation, options: ReadOptions) -> Table:
    """Read UTF-8 text, working out its layout."""
    check_line_lengths(data, origin)
    comments = options.get("comments")
    layout = find_layout(_head(data), origin, expected, options.get("separator"), comments)
    try:
        return read_rows(data, origin, layout, comments)
    except InputError:
        if not layout.may_be_spaced:
            raise
    return read_rows(data, origin, replace(layout, separator=WHITESPACE), comments)


def _head(data: bytes) -> str:
    """Whole lines from the top, reaching well past any comments there."""
    comments = re.match(rb"(?:[ \t]*+(?:[#%][^\n]*+|\r)?\n){0,100000}+", data)
    assert comments
    return data[: data.find(b"\n", comments.end() + _SMALL) + 1 or None].decode()


def read_rows(data: bytes, origin: str, layout: Layout, comments: bool | None) -> Table:
    """Read UTF-8 text whose layout is known."""
    splitter = Splitter(origin, layout.separator, comments, len(layout.names), data)
    start = 0
    for _ in range(layout.first_line - 1):
        start = data.find(b"\n", start) + 1 or len(data)
    body = None
    if len(data) - start > _SMALL:
        with suppress(pl.exceptions.PolarsError, OSError):
            body = _all_at_once(data, start, layout) or _line_by_line(data, layout, splitter)
    columns, lines, skipped = body or _row_by_row(data[start:].decode(), layout, splitter)
    table = Table.of(origin, layout.names, columns, at_lines(origin, lines))
    table.separator, table.comments = layout.separator, layout.comments
    table.notices += layout.notices
    if skipped:
        table.notices.append(
            f"Skipped {count(len(skipped), 'comment')} among the rows, from line {skipped[0]}."
        )
    return table


def _parse(data: bytes, layout: Layout, skip: int, quote: str | None) -> pl.DataFrame:
    schema = {str(at): pl.String for at in range(len(layout.names))}
    return pl.read_csv(
        data,
        has_header=False,
        separator=layout.separator,
        quote_char=quote,
        skip_lines=skip,
        schema=schema,
    )


def _all_at_once(data: bytes, start: int, layout: Layout) -> Body | None:
    """The fastest way, for full rows without quotes or comments."""
    spaced = layout.separator == WHITESPACE
    if any(data.find(sign, start) >= 0 for sign in ([b'"', b"\t", b"#"] if spaced else [b'"'])):
        return None
    try:
        frame = _parse(data, layout, layout.first_line - 1, None)
    except pl.exceptions.PolarsError:
        return None
    ending = data[-100:]
    blank_lines = ending.count(b"\n", len(ending.rstrip(b"\r\n"))) - 1
    frame = frame.head(frame.height - max(0, blank_lines))
    columns = frame.get_columns()
    if any(column.null_count() for column in (columns if spaced else [columns[layout.least - 1]])):
        return None
    # A row that is blank or a comment begins with one of these, so most files need no closer look.
    marks = [mark for mark in (*COMMENT_MARKS, " ") if data.find(mark[0].encode(), start) >= 0]
    if (
        marks
        and frame.select(pl.any_horizontal(map(pl.first().str.starts_with, marks)).any()).item()
    ):
        return None
    lines = range(layout.first_line, layout.first_line + frame.height)
    return columns, lines, []


def _line_by_line(data: bytes, layout: Layout, splitter: Splitter) -> Body | None:
    """For regular rows, quoted or not, among blank lines and comments."""
    line, mark = pl.col("line"), f"\\x{ord(layout.separator):02x}"
    lines = pl.scan_lines(data).with_row_index("number", 1).slice(layout.first_line - 1)
    cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    if layout.separator == WHITESPACE:
        cell = r'(?:"[^" \t]+"|[^"# ][^" ]*)'
        lines = lines.with_columns(
            line.str.strip_chars(" \t\r").str.replace_all("[ \t]{2,}|\t", " ")
        )
    regular = line.str.contains(f"^{cell}(?:{mark}{cell}){{{len(layout.names) - 1}}}$")
    doubtful = line.str.contains(f'^(?: *(?:{"|".join(COMMENT_MARKS)})|[{PADDING}"{mark}]*$)')
    frame = lines.with_columns(odd=doubtful | ~regular).collect(engine="streaming")
    skipped: list[int] = []
    for number, text in frame.filter("odd").select("number", "line").iter_rows():
        if text.count('"') % 2 and not splitter.is_comment(text, number):
            return None
        for row in splitter.rows(text, number, skipped):
            _fitted(row, layout, splitter.origin)
            return None
    frame = frame.filter(~pl.col("odd"))
    joined = ("\n" + frame["line"].str.join("\n")).cast(pl.Binary).item()
    columns = _parse(joined + b"\n", layout, 1, '"').get_columns()
    return columns, frame["number"].to_numpy(), skipped


def _row_by_row(text: str, layout: Layout, splitter: Splitter) -> Body:
    skipped: list[int] = []
    rows = splitter.rows(text, layout.first_line, skipped)
    columns = [pl.Series(dtype=pl.String) for _ in layout.names]
    lines: list[int] = []
    while batch := list(islice(rows, _BATCH)):
        cells = [_fitted(row, layout, splitter.origin) for row in batch]
        for column, values in zip(columns, zip(*cells, strict=True), strict=True):
            column.append(pl.Series(values, dtype=pl.String))
        lines += (row.line for row in batch)
    return columns, np.array(lines), skipped


def _fitted(row: Row, layout: Layout, origin: str) -> list[str]:
    cells, width = row.cells, len(layout.names)
    if len(cells) == width:
        return cells
    if len(cells) >= layout.least and not any(cells[width:]):
        return (cells + [""] * width)[:width]
    short = len(cells) < width
    advice = "" if short else " Put quotes around a value that holds the separator."
    raise InputError(
        f"{origin}, line {row.line}: the row {quoted(layout.separator.join(cells))} is too "
        f"{'short' if short else 'long'}: it has {count(len(cells), 'value')}, not {width}.{advice}"
    )
