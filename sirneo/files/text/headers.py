"""Finding a table's header among its first rows."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.files.text.cells import quoted
from sirneo.files.text.names import are_column_words
from sirneo.files.text.splitting import Row

_DEEPEST_HEADER = 30
_FIGURE = re.compile(r"[-+]?[.,]?\d[\d.,:/ TZ+-]*([eE][-+]?\d+)?\s*%?")


@dataclass(frozen=True)
class Expectation:
    """What is known of a table before it is read.

    `names_columns` tells a header by its names. Failing that, `is_data` and `is_header` judge
    the first row, the latter beside the cells below it. `header` is the user's word on whether
    there is one. `one_column` tells a line that is one value, although it has spaces.
    `holds_numbers` tells, by name and position, a column whose spelling does not matter.
    """

    names_columns: Callable[[list[str]], bool]
    is_data: Callable[[list[str]], bool] = lambda cells: False
    header: bool | None = None
    is_header: Callable[[list[str], set[str]], bool] = lambda cells, below: False
    one_column: Callable[[str], bool] = lambda line: False
    holds_numbers: Callable[[str, int], bool] = lambda name, position: False
    # Whether the sheet that lists everyone who is on the others is the one meant.
    lists_everyone: bool = False
    advice: str = "Give --header or --no-header."


def is_figure(cell: str) -> bool:
    """Whether a cell looks like a number or a date."""
    return bool(_FIGURE.fullmatch(cell))


def commonest(values: Iterable[int]) -> int:
    return Counter(values).most_common(1)[0][0]


def _mask(cell: str) -> str:
    return "letter" if len(cell) == 1 and cell.isalpha() else re.sub(r"\d+", "0", cell)


def _resembles_data(row: Row, others: Sequence[Row]) -> bool:
    """Whether most of a row's cells recur, as `b` does in `a b`, `b c` and `n2` in `n1 n2`."""
    masks = {_mask(cell) for other in others if other.cells != row.cells for cell in other.cells}
    return 2 * sum(_mask(cell) in masks for cell in row.cells if cell) >= row.filled


def _stands_over_figures(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row of words has a column beneath it that holds only numbers or dates."""
    if any(map(is_figure, row.cells)):
        return False
    for at, name in enumerate(row.cells):
        cells = [other.cells[at] for other in below if any(other.cells[at : at + 1])]
        if name and cells and all(map(is_figure, cells)):
            return True
    return False


def named_header(rows: Sequence[Row], expected: Expectation) -> int | None:
    """The position of the first row that is a header by its names."""
    for at, row in enumerate(rows[:_DEEPEST_HEADER]):
        if not expected.names_columns(row.cells):
            continue
        # Nodes may well be called i and j, or node1 and node2.
        doubtful = at > 0 or any(len(cell) == 1 or cell[-1:].isdigit() for cell in row.cells)
        words = sum(len(cell) > 1 and cell.isalpha() for cell in row.cells)
        if (
            not doubtful
            or (at == 0 and words >= 2 and are_column_words(row.cells))
            or _stands_over_figures(row, rows[at + 1 :])
            or not _resembles_data(row, rows)
        ):
            return at
    return None


def find_header(rows: Sequence[Row], expected: Expectation, origin: str) -> int | None:
    """The position of the header among the rows, or None if they are all data."""
    if expected.header is False or not rows:
        return None
    at = named_header(rows, expected)
    if at is None:
        full = commonest(row.filled for row in reversed(rows))
        at = next(at for at, row in enumerate(rows) if row.filled >= min(full, 2))
        if not expected.header and not _is_unfamiliar_header(rows[at:], expected, origin):
            return None
    _check_title(rows, at, origin)
    return at


def _is_unfamiliar_header(rows: Sequence[Row], expected: Expectation, origin: str) -> bool:
    first, *below = rows
    if expected.is_data(first.cells):
        return False
    if expected.is_header(first.cells, {cell for row in below for cell in row.cells}):
        return True
    recurs = _resembles_data(first, below)
    if not _stands_over_figures(first, below):
        return not recurs and are_column_words(first.cells) and max(map(len, first.cells)) > 1
    known = any(are_column_words([cell]) for cell in first.cells if cell)
    if known or first.filled > 2 or not (recurs or len(below) < 3 or len("".join(first.cells)) < 3):
        return True
    if recurs:
        return False
    raise InputError(
        f"{origin}, line {first.line}: {quoted(', '.join(first.cells))} may be a header or data. "
        + expected.advice
    )


def _check_title(rows: Sequence[Row], header: int, origin: str) -> None:
    """Refuse to pass over rows above the header that look like those below it."""
    if not 0 < header < len(rows) - 1:
        return
    shape = [is_figure(cell) for cell in rows[header + 1].cells if cell]
    alike = [row for row in rows[:header] if [is_figure(c) for c in row.cells if c] == shape]
    set_apart = rows[header].line - rows[header - 1].line > 1
    if len(alike) > (3 if set_apart else 0 if any(shape) else 1):
        raise InputError(
            f"{origin}: line {rows[header].line} is a header, but line {alike[0].line} above it "
            "looks like data. Move the header to the top, or remove what is above it."
        )


def title_notice(rows: Sequence[Row], header: int | None) -> list[str]:
    if not header:
        return []
    first = " ".join(filter(None, rows[0].cells))
    return [f"Skipped {count(header, 'line')} above the header, from {quoted(first)}."]
