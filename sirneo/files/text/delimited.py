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

from sirneo.basics.arrays import Array
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.files.text.cells import PADDING, Table, at_lines, quoted
from sirneo.files.text.decoding import check_line_lengths
from sirneo.files.text.dialect import Dialect, find_dialect
from sirneo.files.text.headers import Expectation
from sirneo.files.text.splitting import COMMENT_MARKS, WHITESPACE, Row, Splitter
from sirneo.options.reading import ReadOptions

# The columns, each row's line, and the lines that were comments.
Body = tuple[list[pl.Series], Sequence[int] | Array, list[int]]

_SMALL = 2**16
_SAMPLE = 1000
_COMMENT = "|".join(COMMENT_MARKS)
_BATCH = 100_000


class UnevenRowError(InputError):
    """A row has more or fewer cells than the others."""


def read_delimited(data: bytes, origin: str, expected: Expectation, options: ReadOptions) -> Table:
    """Read UTF-8 text, working out its dialect."""
    check_line_lengths(data, origin)
    comments = options.get("comments")
    dialect = find_dialect(_head(data), origin, expected, options.get("separator"), comments)
    # Beside semicolons or decimal commas, a point may separate thousands.
    if dialect.separator != ";" and options.get("decimal") is None:
        numeric = (at for at, name in enumerate(dialect.names) if expected.holds_numbers(name, at))
        dialect = replace(dialect, numeric=tuple(numeric))
    try:
        return read_rows(data, origin, dialect, comments)
    except InputError:
        if not dialect.may_be_spaced:
            raise
    return read_rows(data, origin, replace(dialect, separator=WHITESPACE), comments)


def _head(data: bytes) -> str:
    """Whole lines from the top, reaching well past any comments there."""
    comments = re.match(rb"(?:[ \t]*+(?:[#%][^\n]*+|\r)?\n){0,100000}+", data)
    assert comments
    return data[: data.find(b"\n", comments.end() + _SMALL) + 1 or None].decode()


def read_rows(data: bytes, origin: str, dialect: Dialect, comments: bool | None) -> Table:
    """Read UTF-8 text whose dialect is known."""
    splitter = Splitter(origin, dialect.separator, comments, len(dialect.names), data)
    start = 0
    for _ in range(dialect.first_line - 1):
        start = data.find(b"\n", start) + 1 or len(data)
    body = None
    if len(data) - start > _SMALL:
        with suppress(pl.exceptions.PolarsError, OSError):
            body = _all_at_once(data, start, dialect) or _line_by_line(data, dialect, splitter)
    columns, lines, skipped = body or _row_by_row(data[start:].decode(), dialect, splitter)
    table = Table.of(origin, dialect.names, columns, at_lines(origin, lines))
    table.separator, table.comments = dialect.separator, dialect.comments
    table.notices += dialect.notices
    if skipped:
        table.notices.append(
            f"Skipped {count(len(skipped), 'comment')} among the rows, from line {skipped[0]}."
        )
    return table


def _parse(
    data: bytes, dialect: Dialect, skip: int, quote: str | None, drop: int = 0
) -> pl.DataFrame:
    """The rows after the first `skip` lines and before the last `drop`.

    Numbers are converted as they stream past, which saves holding them all as text.
    """
    text = pl.scan_csv(
        data,
        has_header=False,
        separator=dialect.separator,
        quote_char=quote,
        skip_lines=skip,
        schema={str(at): pl.String for at in range(len(dialect.names))},
    )
    head = text.head(_SAMPLE).collect()
    head = head.head(max(1, head.height - drop))
    typed = [
        conversion
        for at, column in enumerate(head)
        if (conversion := _conversion(column, at in dialect.numeric)) is not None
    ]
    for conversions in (typed, []):
        frame = text.with_columns(conversions).collect(engine="streaming")
        frame = frame.head(frame.height - drop)
        if not any(column.dtype != pl.String and column.null_count() for column in frame):
            break
    return frame


def _conversion(head: pl.Series, numeric: bool) -> pl.Expr | None:
    """How to make numbers of a column whose first values allow it; null where that fails."""
    text = pl.col(head.name)
    # With no sign or leading zero, the number gives back the text: `007` must not become 7.
    plain = ((text >= "1") | (text == "0")) & (text.str.len_bytes() <= 15)
    narrow = head.str.len_bytes().lt(9).all()
    whole = pl.when(plain).then(text.cast(pl.UInt32 if narrow else pl.Int64, strict=False))
    for conversion in [whole, text.cast(pl.Float64, strict=False)][: 1 + numeric]:
        if not head.to_frame().select(conversion).to_series().null_count():
            return conversion
    return None


def _all_at_once(data: bytes, start: int, dialect: Dialect) -> Body | None:
    """The fastest way, for full rows without quotes or comments."""
    spaced = dialect.separator == WHITESPACE
    if any(data.find(sign, start) >= 0 for sign in ([b'"', b"\t", b"#"] if spaced else [b'"'])):
        return None
    ending = data[-100:]
    blank_lines = max(0, ending.count(b"\n", len(ending.rstrip(b"\r\n"))) - 1)
    try:
        columns = _parse(data, dialect, dialect.first_line - 1, None, blank_lines).get_columns()
    except pl.exceptions.PolarsError:
        return None
    if any(column.null_count() for column in (columns if spaced else [columns[dialect.least - 1]])):
        return None
    if columns[0].dtype == pl.String and _may_be_blank_or_comment(columns[0]):
        return None
    return columns, range(dialect.first_line, dialect.first_line + len(columns[0])), []


def _may_be_blank_or_comment(first: pl.Series) -> bool:
    # Most values begin with a digit or a letter, which a comparison rules out quickly.
    odd = first.filter(
        ((first < "0") | (first >= "`") & (first < "a") | (first > "~")).fill_null(True)
    )
    return bool(odd.fill_null("").str.contains(f"^(?: *(?:{_COMMENT})|[{PADDING}]*$)").any())


def _line_by_line(data: bytes, dialect: Dialect, splitter: Splitter) -> Body | None:
    """For regular rows, quoted or not, among blank lines and comments."""
    line, mark = pl.col("line"), f"\\x{ord(dialect.separator):02x}"
    lines = pl.scan_lines(data).with_row_index("number", 1).slice(dialect.first_line - 1)
    cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    if dialect.separator == WHITESPACE:
        cell = r'(?:"[^" \t]+"|[^"# ][^" ]*)'
        lines = lines.with_columns(
            line.str.strip_chars(" \t\r").str.replace_all("[ \t]{2,}|\t", " ")
        )
    regular = line.str.contains(f"^{cell}(?:{mark}{cell}){{{len(dialect.names) - 1}}}$")
    doubtful = line.str.contains(f'^(?: *(?:{_COMMENT})|[{PADDING}"{mark}]*$)')
    frame = lines.with_columns(odd=doubtful | ~regular).collect(engine="streaming")
    skipped: list[int] = []
    for number, text in frame.filter("odd").select("number", "line").iter_rows():
        if text.count('"') % 2 and not splitter.is_comment(text, number):
            return None
        for row in splitter.rows(text, number, skipped):
            _fitted(row, dialect, splitter.origin)
            return None
    frame = frame.filter(~pl.col("odd"))
    joined = ("\n" + frame["line"].str.join("\n")).cast(pl.Binary).item()
    columns = _parse(joined + b"\n", dialect, 1, '"').get_columns()
    return columns, frame["number"].to_numpy(), skipped


def _row_by_row(text: str, dialect: Dialect, splitter: Splitter) -> Body:
    skipped: list[int] = []
    rows = replace(splitter, padding="\r\n").rows(text, dialect.first_line, skipped)
    columns = [pl.Series(dtype=pl.String) for _ in dialect.names]
    lines: list[int] = []
    while batch := list(islice(rows, _BATCH)):
        cells = [_fitted(row, dialect, splitter.origin) for row in batch]
        for column, values in zip(columns, zip(*cells, strict=True), strict=True):
            column.append(pl.Series(values, dtype=pl.String))
        lines += (row.line for row in batch)
    return columns, np.array(lines), skipped


def _fitted(row: Row, dialect: Dialect, origin: str) -> list[str]:
    cells, width = row.cells, len(dialect.names)
    if len(cells) == width:
        return cells
    if len(cells) >= dialect.least and not "".join(cells[width:]).strip(PADDING):
        return (cells + [""] * width)[:width]
    short = len(cells) < width
    advice = "" if short else " Put quotes around a value that holds the separator."
    shown = dialect.separator.join(cell.strip(PADDING) for cell in cells)
    raise UnevenRowError(
        f"{origin}, line {row.line}: the row {quoted(shown)} is too "
        f"{'short' if short else 'long'}: it has {count(len(cells), 'value')}, not {width}.{advice}"
    )
