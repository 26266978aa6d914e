"""A table from a file in any tabular format."""

import polars as pl

from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.files.formats.frames import read_parquet
from sirneo.files.text.cells import PADDING, Table
from sirneo.files.text.content import Content
from sirneo.files.text.decoding import as_utf8
from sirneo.files.text.delimited import read_delimited
from sirneo.files.text.headers import Expectation
from sirneo.options.declaring import refuse_options
from sirneo.options.reading import TEXT_OPTIONS, ReadOptions


def read_table(content: Content, expected: Expectation, options: ReadOptions) -> Table:
    if content.is_parquet:
        refuse_options(options, (*TEXT_OPTIONS, "sheet", "header"), "a Parquet file")
        return read_parquet(content)
    if content.is_workbook:
        from sirneo.files.formats.workbooks import read_workbook

        refuse_options(options, TEXT_OPTIONS, "a workbook")
        return without_repeated_headers(read_workbook(content, expected, options.get("sheet")))
    notices: list[str] = []
    text = Content(content.name, as_utf8(content, options.get("encoding"), notices))
    table = text_table(text, expected, options)
    table.notices[:0] = notices
    return table


def text_table(text: Content, expected: Expectation, options: ReadOptions) -> Table:
    """A table from text that is already UTF-8."""
    refuse_options(options, ["sheet"], "a text file")
    if (
        text.data[:200]
        .lstrip()
        .startswith((b'{"', b"[{", b"{\n", b"[\n", b"{\r", b"[\r", b"<?xml"))
    ):
        raise InputError(f"{text.name} holds JSON or XML, not a table. Save it as CSV.")
    return without_repeated_headers(read_delimited(text.data, text.name, expected, options))


def without_repeated_headers(table: Table) -> Table:
    """Files that were joined end to end have the header again among their rows."""
    named = [each for each in table.fields if each.name]
    if len(named) < 2 or any(each.values.dtype != pl.String for each in named):
        return table
    names = [each.name for each in named]
    # Nodes may well be called a and b, or node1 and node2: then only the header as it is counts.
    worded = any(len(name) > 1 and not name[-1].isdigit() for name in names)
    sought = "|".join(map(pl.escape_regex, names))
    if not named[-1].values.str.contains(f"(?i)^[{PADDING}]*(?:{sought})[{PADDING}]*$").any():
        return table
    cells = [each.values.str.strip_chars(PADDING).fill_null("") for each in named]
    if worded:
        cells, names = [each.str.to_lowercase() for each in cells], list(map(str.lower, names))
    repeated = _in_every_column([each == name for each, name in zip(cells, names, strict=True)])
    if worded:
        named[0].refuse(
            _in_every_column([each.is_in(names) for each in cells]) & ~repeated,
            "this row is a header with the columns in another order. Give all rows one order",
        )
    if repeats := int(repeated.sum()):
        table.keep_rows(~repeated)
        table.notices.append(f"Skipped {count(repeats, 'repeat')} of the header among the rows.")
    return table


def _in_every_column(flags: list[pl.Series]) -> pl.Series:
    return pl.select(pl.all_horizontal(flags)).to_series()
