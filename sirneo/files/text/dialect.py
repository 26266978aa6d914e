"""How delimited text is laid out, judged from its first lines."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from sirneo.errors import InputError
from sirneo.files.text import limits
from sirneo.files.text.headers import (
    Expectation,
    commonest,
    find_header,
    is_figure,
    named_header,
    title_notice,
)
from sirneo.files.text.splitting import COMMENT_MARKS, WHITESPACE, Row, Splitter

_DELIMITERS = ("\t", ";", ",", "|")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_SAMPLE_ROWS = 200
# The mark, and a label such as "Columns:".
_COMMENT_OPENING = re.compile(r"^[#%/ \t]*(?:[A-Za-z ]+:[ \t]+)?")
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]+,\d+(e[-+]?\d+)?\s?%?", re.IGNORECASE)


@dataclass(frozen=True)
class Dialect:
    """Rows begin at `first_line`, and have one cell per name, or at least `least`."""

    separator: str
    names: list[str]
    least: int
    first_line: int
    comments: list[str]
    notices: list[str]
    # Among plain numbers, a space that stands for a tab cannot be part of a value.
    may_be_spaced: bool = False
    # The positions of columns that may be read as floating-point numbers.
    numeric: tuple[int, ...] = ()


def find_dialect(
    head: str, origin: str, expected: Expectation, separator: str | None, comments: bool | None
) -> Dialect:
    head, declared = without_declaration(head)
    separator = separator or declared
    told = bool(separator)
    separator = (
        checked_separator(separator) if separator else _find_separator(head, origin, expected)
    )
    splitter = Splitter(origin, separator, data=head.encode())
    rows = _first_rows(head, splitter)
    top = head.split("\n", rows[0].line - 1)[:-1] if rows else head.split("\n")
    if _lacks_corner(rows):
        rows[0], expected = Row(rows[0].line, ["", *rows[0].cells]), replace(expected, header=True)
    header = find_header(rows, expected, origin)
    if header is None:
        rows = _marked_rows(top, splitter, rows, expected, comments) + rows
    if not rows:
        raise InputError(f"{origin} has no rows.")
    above = [line.strip() for line in top if line.strip()]
    if header is not None:
        names, first_line = rows[header].cells, rows[header].line + 1
        first_line += "".join(names).count("\n")
        least = max(at for at, name in enumerate(names, 1) if name)
    else:
        width, first_line = commonest(len(row.cells) for row in rows), rows[0].line
        least = min(width, max(at for row in rows for at, c in enumerate(row.cells, 1) if c))
        names = _commented_header(above, splitter, range(least, width + 1), expected)
        names += [""] * (width - len(names))
    if len(names) > limits.COLUMNS:
        raise InputError(f"{origin} has more than the limit of {limits.COLUMNS:,} columns.")
    cells = (cell for row in rows if row.line >= first_line for cell in row.cells)
    numeric = (
        not told and separator == "\t" and all(cell.replace(".", "").isdigit() for cell in cells)
    )
    return Dialect(separator, names, least, first_line, above, title_notice(rows, header), numeric)


def without_declaration(text: str) -> tuple[str, str | None]:
    """The text with Excel's first line `sep=;` left blank, and the separator that it names."""
    declared = re.match(r'"?sep=(.)"?\r?\n', text, re.IGNORECASE)
    return (text, None) if declared is None else ("\n" + text[declared.end() :], declared[1])


def _lacks_corner(rows: list[Row]) -> bool:
    """Whether the first row labels the columns of a matrix, as R writes it, with no first cell."""
    below = rows[1:]
    return (
        len(below) > 1
        and all(len(row.cells) == len(rows[0].cells) + 1 for row in below)
        and [row.cells[0] for row in below] == rows[0].cells[: len(below)]
    )


def checked_separator(separator: str) -> str:
    mark = _SEPARATOR_NAMES.get(separator.lower(), separator)
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n' or mark.isalnum():
        raise InputError(f"The separator {separator!r} must be one sign, 'tab' or 'space'.")
    return mark


def _first_rows(head: str, splitter: Splitter) -> list[Row]:
    rows: list[Row] = []
    try:
        for row in islice(splitter.rows(head), _SAMPLE_ROWS):
            rows.append(row)
    except InputError:
        # The head may end inside quotes. A real fault shows again when all is read.
        if not rows:
            raise
    return rows


def _find_separator(head: str, origin: str, expected: Expectation) -> str:
    samples: dict[str, list[Row]] = {}
    for mark in (*_DELIMITERS, WHITESPACE):
        samples[mark] = []
        with suppress(InputError):
            samples[mark] = _first_rows(head, Splitter(origin, mark))
    if not any(samples.values()):
        return next((mark for mark in _DELIMITERS if mark in head), WHITESPACE)
    mark = _by_header(samples, expected) or _by_shape(samples, origin)
    lines = [row.cells[0] for row in samples["\t"] if len(row.cells) == 1]
    if mark == WHITESPACE and any(
        " " in line and expected.one_column(line) for line in lines[-20:]
    ):
        return "\t"
    tabbed, spaced = ({len(row.cells) for row in samples[each]} for each in ("\t", WHITESPACE))
    # Tabs that only align columns, or that take turns with spaces.
    if mark == "\t" and len(tabbed) > 1 and len(spaced) == 1:
        aligned = min(tabbed) >= min(spaced)
        return WHITESPACE if aligned or named_header(samples[mark], expected) is None else mark
    return mark


def _by_header(samples: dict[str, list[Row]], expected: Expectation) -> str | None:
    """The separator under which a familiar header has as many cells as the rows below it."""
    found: list[tuple[bool, int, str]] = []
    for mark, rows in samples.items():
        at = named_header(rows, expected)
        if at is not None and len(rows[at].cells) > 1:
            usual = commonest(len(row.cells) for row in rows[at + 1 :] or rows[at:])
            found.append((usual != len(rows[at].cells), len(found), mark))
    return min(found)[2] if found else None


def _by_shape(samples: dict[str, list[Row]], origin: str) -> str:
    def share(mark: str) -> float:
        return sum(len(row.cells) > 1 for row in samples[mark]) / max(1, len(samples[mark]))

    def explains_commas(mark: str) -> bool:
        cells = [cell for row in samples[mark] for cell in row.cells if "," in cell]
        return all(map(_DECIMAL_COMMA.fullmatch, cells))

    best = max(map(share, _DELIMITERS))
    if best < 0.5:
        return WHITESPACE
    mark, *rivals = (mark for mark in _DELIMITERS if share(mark) == best)
    spaced = samples[WHITESPACE]
    if mark == "," and spaced and len(spaced[-1].cells) > 2 and explains_commas(WHITESPACE):
        return WHITESPACE
    if rivals and mark != "\t" and not (rivals == [","] and explains_commas(mark)):
        raise InputError(
            f"{origin}: both {mark!r} and {rivals[0]!r} could separate the columns. "
            "Give --separator."
        )
    return mark


def _split_comment(text: str, splitter: Splitter) -> list[str]:
    with suppress(InputError):
        # A letter in front hides the comment mark.
        for row in splitter.rows("x" + text.strip()):
            return [row.cells[0][1:], *row.cells[1:]]
    return []


def _marked_rows(
    top: list[str],
    splitter: Splitter,
    rows: list[Row],
    expected: Expectation,
    comments: bool | None,
) -> list[Row]:
    """Lines at the top that are rows after all, since ids begin with a comment mark."""
    found = []
    for line, text in enumerate(top, 1):
        cells = _split_comment(text, splitter)
        if (
            len(cells) < 2
            or not cells[0].startswith(COMMENT_MARKS)
            or expected.names_columns(cells)
        ):
            continue
        prose = splitter.separator == WHITESPACE and not is_figure(cells[0][1:])
        if prose and comments is None and not splitter.marks_ids(cells):
            continue
        width = len(rows[-1].cells if rows else cells)
        if not replace(splitter, width=width, comments=comments).is_comment(text, line):
            found.append(Row(line, cells))
    return found


def _commented_header(
    above: list[str], splitter: Splitter, widths: range, expected: Expectation
) -> list[str]:
    """The names in the last comment above the rows, where SNAP and NumPy put them."""
    if not above or expected.header is False:
        return []
    text = _COMMENT_OPENING.sub("", above[-1])
    readings = [_split_comment(text, splitter)]
    if len(readings[0]) == 1:
        readings.append(_split_comment(text, Splitter(splitter.origin, WHITESPACE)))
    # Only a separator makes the mark a column's name. After a space it would shift every name.
    if splitter.separator != WHITESPACE:
        readings.append(_split_comment(above[-1], splitter))
    return next((c for c in readings if len(c) in widths and expected.names_columns(c)), [])
