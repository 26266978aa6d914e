"""A first line that counts the nodes and the contacts."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from sirneo.basics.times import as_number
from sirneo.basics.wording import count
from sirneo.files.columns.roles import positional_roles
from sirneo.files.layouts.pairs import Pairs
from sirneo.files.text import limits
from sirneo.files.text.cells import Table, quoted
from sirneo.options.reading import ReadOptions

_COUNT = rb"[0-9]{1,12}"
_END = rb"[ \t,;\r]*+\n"
# Each count on a line of its own, or up to three on one.
_LINES = re.compile(
    rb"(?:\s++|[#%%][^\n]*+)*+((?:[ \t]*+%b%b){2}|%b(?:[ \t,;]++%b){0,2}%b)"
    % (_COUNT, _END, _COUNT, _COUNT, _END)
)


class _Fit(NamedTuple):
    """`nodes` is the stated number, and `ids` are those in the rows."""

    nodes: int
    ids: pl.Series


def split_size_line(data: bytes) -> tuple[list[int], bytes] | None:
    """The counts at the top of a text, and the text with their lines left blank."""
    if (match := _LINES.match(data)) is None:
        return None
    blank = b"\n" * match[1].count(b"\n")
    rest = data[: match.start(1)] + blank + data[match.end() :]
    return list(map(int, re.findall(_COUNT, match[1]))), rest


def under_counts(table: Table, counts: list[int], options: ReadOptions) -> Pairs | None:
    """The rows below a line that cannot be one of them, if its counts fit."""
    if (fit := _fit(table, counts, options)) is None:
        return None
    table.notices.append(f"The {_taken(counts)}")
    return _with_lone_nodes(table, fit, options)


def without_size_row(table: Table, options: ReadOptions) -> Pairs:
    """The table without its first row, if that holds its counts."""
    if table.has_header or table.in_memory or options.get("header") is not None:
        return Pairs(table, options)
    cells = [text for each in table.fields[:4] for text in each.head(1).texts().drop_nulls()]
    numbers = list(map(as_number, cells))
    counts = [int(number) for number in numbers if number is not None and number % 1 == 0]
    if not 2 <= len(counts) == len(cells):
        return Pairs(table, options)
    if not {table.height - 1, (table.height - 1) / 2} & set(counts) or table.height < 3:
        return Pairs(table, options)
    rows = np.arange(1, table.height)
    rest = Table(table.origin, [each.with_rows(rows) for each in table.fields])
    if (fit := _fit(rest, counts, options)) is None:
        return Pairs(table, options)
    is_short = len(cells) < len(table.filled_fields())
    may_be_contact = not is_short and all(cell in fit.ids for cell in cells[:2])
    is_loose = fit.nodes != len(fit.ids) and max(counts) <= fit.nodes and not is_short
    # The nodes are seldom counted last.
    if is_loose or (may_be_contact and fit.nodes != counts[0]):
        table.notices.append(
            f"Warning: the first row, {quoted(' '.join(cells))}, is taken for a contact. If it "
            "counts the nodes and the contacts, give --header."
        )
        return Pairs(table, options)
    table.fields = rest.fields
    opening = "Warning: the" if may_be_contact else "The"
    remedy = "" if is_short else " If it is a contact, give --no-header."
    table.notices.append(f"{opening} {_taken(counts)}{remedy}")
    return _with_lone_nodes(table, fit, options)


def _fit(table: Table, counts: list[int], options: ReadOptions) -> _Fit | None:
    if table.has_header or len(table.fields) < 2 or not table.height:
        return None
    roles = positional_roles(options) or ["source", "target"]
    ends = [f for f, role in zip(table.fields, roles, strict=False) if role in ("source", "target")]
    ids = pl.concat([end.texts().alias("id") for end in ends]).drop_nulls().unique()
    if len(counts) == 1:
        return _Fit(len(ids), ids) if counts[0] in (len(ids), table.height) else None
    if len(counts) == 3 and counts[0] != counts[1]:
        return None
    numbers = ids.cast(pl.Int64, strict=False)
    for nodes, contacts in (counts[-2:], counts[::-1][:2]):
        within = not numbers.null_count() and bool(numbers.is_between(0, nodes).all())
        # Each contact may be listed from both its ends.
        listed = contacts == table.height or (2 * contacts == table.height and _is_mirrored(table))
        if listed and (nodes == len(ids) or (nodes > len(ids) and within)):
            return _Fit(nodes, ids)
    return None


def _is_mirrored(table: Table) -> bool:
    first, second = (each.texts() for each in table.fields[:2])
    return first.sort().equals(second.sort())


def _taken(counts: list[int]) -> str:
    line = quoted(" ".join(map(str, counts)))
    return f"first line, {line}, is taken for a size line, since its counts fit."


def _with_lone_nodes(table: Table, fit: _Fit, options: ReadOptions) -> Pairs:
    if fit.nodes == len(fit.ids):
        return Pairs(table, options)
    firsts = [first for first, sign in ((0, "0"), (1, str(fit.nodes))) if sign in fit.ids]
    if len(firsts) == 1 and fit.nodes <= limits.DECLARED_NODES:
        return Pairs(table, options, list(map(str, range(firsts[0], firsts[0] + fit.nodes))))
    absent = count(fit.nodes - len(fit.ids), "node")
    table.notices.append(f"It counts {absent} without contacts, whose ids are not known.")
    return Pairs(table, options)
