"""A sheet of a workbook as a table of text."""

import io
import re
import zipfile
from typing import Any

import fastexcel
import polars as pl

from sirneo.basics.wording import suggestion
from sirneo.errors import InputError
from sirneo.files.text import limits
from sirneo.files.text.cells import PADDING, Table, at_lines
from sirneo.files.text.content import Content
from sirneo.files.text.headers import Expectation, find_header, named_header, title_notice
from sirneo.files.text.splitting import Row

_SAMPLE_ROWS = 200


def read_workbook(content: Content, expected: Expectation, sheet: str | None) -> Table:
    try:
        book = fastexcel.read_excel(_prepared(content))
        titles = [_named(sheet, book.sheet_names, content.name)] if sheet else book.sheet_names
        sheets = {title: _cells(book, title) for title in titles}
    except fastexcel.FastExcelError as error:
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"Cannot read {content.name} as a workbook; it may be damaged or locked ({cause})."
        ) from None
    sheets = {title: cells for title, cells in sheets.items() if cells.height}
    title = _choose(sheets, expected, content.name)
    table = _as_table(sheets[title], f"{content.name}, sheet {title!r}", expected)
    if len(sheets) > 1:
        table.notices.append(f"Read the sheet {title!r} only; --sheet names another.")
    return table


def _prepared(content: Content) -> bytes:
    """The workbook, checked, with errors such as #N/A as text: the reader would blank them."""
    if not content.data.startswith(b"PK"):
        return content.data
    with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
        sheets = {name: archive.read(name) for name in archive.namelist() if "worksheets/" in name}
        for text in sheets.values():
            _check_extent(text, content.name)
        if not any(b' t="e"' in text for text in sheets.values()):
            return content.data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as changed:
            for name in dict.fromkeys(archive.namelist()):
                text = sheets.get(name, b"").replace(b' t="e"', b' t="str"')
                changed.writestr(name, text or archive.read(name))
    return copy.getvalue()


def _check_extent(sheet: bytes, origin: str) -> None:
    """A sheet is held as a full grid, so one stray cell far away could fill the memory."""
    letters = set(re.findall(rb" r=[\"']([A-Z]{1,7})\d", sheet))
    width = max(map(_column_number, letters), default=0)
    height = max(map(int, re.findall(rb" r=[\"'][A-Z]*(\d{4,12})", sheet)), default=1000)
    if width * height > limits.SHEET_CELLS:
        raise InputError(
            f"A sheet of {origin} spans more than the limit of {limits.SHEET_CELLS:,} cells. "
            "Clear the stray cells far from the table."
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters[::-1]))


def _named(sheet: str, titles: list[str], origin: str) -> str:
    for title in sorted(titles, key=lambda title: title != sheet):
        if title.strip().casefold() == sheet.strip().casefold():
            return title
    raise InputError(
        f"{origin} has no sheet {sheet!r}. It has: {', '.join(map(repr, titles))}."
        + suggestion(sheet, titles)
    )


def _cells(book: Any, title: str) -> pl.DataFrame:
    """The rows that are not blank, as text, each after its number."""
    texts, numbers = (
        pl.DataFrame(book.load_sheet(title, header_row=None, skip_rows=0, dtypes=kind))
        for kind in ("string", "float")
    )
    if not texts.width:
        return texts
    columns = []
    for text, number in zip(texts, numbers, strict=True):
        # As text, a number is rounded to nine decimals, which would make 0 of a tiny p.
        rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
        exact = number.cast(pl.String).zip_with(rounded, text)
        # A time of day comes with the date from which spreadsheets count.
        exact = exact.str.strip_prefix("1899-12-31 ")
        columns.append(exact.str.strip_chars(PADDING).fill_null(""))
    filled = pl.any_horizontal(pl.exclude("row") != "")
    return pl.DataFrame(columns).with_row_index("row", 1).filter(filled)


def _first_rows(cells: pl.DataFrame) -> list[Row]:
    return [Row(number, rest) for number, *rest in cells.head(_SAMPLE_ROWS).iter_rows()]


def _choose(sheets: dict[str, pl.DataFrame], expected: Expectation, origin: str) -> str:
    if not sheets:
        raise InputError(f"{origin} has no rows.")
    fitting = [
        title
        for title, cells in sheets.items()
        if len(sheets) == 1 or named_header(_first_rows(cells), expected) is not None
    ]
    if len(fitting) > 1 and expected.lists_everyone:
        firsts = {title: set(sheets[title].to_series(1)) for title in fitting}
        fullest = max(fitting, key=lambda title: len(firsts[title]))
        if len(firsts[fullest]) == sheets[fullest].height and all(
            firsts[title] < firsts[fullest] for title in fitting if title != fullest
        ):
            return fullest
    if len(fitting) != 1:
        titles = ", ".join(map(repr, fitting or sheets))
        raise InputError(f"{origin} has several sheets: {titles}. Name one with --sheet.")
    return fitting[0]


def _as_table(cells: pl.DataFrame, origin: str, expected: Expectation) -> Table:
    rows = _first_rows(cells)
    header = find_header(rows, expected, origin)
    names = [""] * (cells.width - 1) if header is None else rows[header].cells
    numbers, *columns = cells.slice(0 if header is None else header + 1).get_columns()
    table = Table.of(origin, names, columns, at_lines(origin, numbers.to_numpy(), "row"))
    table.notices += title_notice(rows, header)
    return table
