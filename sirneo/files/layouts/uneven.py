"""Text whose lines differ in length, since each lists a node and then its contacts."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from sirneo.errors import InputError
from sirneo.files.columns.ids import clean_ids
from sirneo.files.layouts.adjacency import listed_pairs
from sirneo.files.layouts.pairs import Pairs
from sirneo.files.text import end_names
from sirneo.files.text.cells import Table, at_lines
from sirneo.files.text.content import Content
from sirneo.files.text.dialect import checked_separator, without_declaration
from sirneo.files.text.names import are_column_words
from sirneo.files.text.splitting import WHITESPACE, Row, Splitter
from sirneo.options.declaring import refuse_options
from sirneo.options.reading import ReadOptions

_COLON = re.compile(r"(?m)^([^\n:,;\t{\[<]+?) ?:(?!.*: )(?:[ \t]+|(?=\r?$))")
_COMMENT = re.compile(r"(?m)^[ \t]*[#%].*$")
_HEAD_BYTES = 2**14


def has_colons(text: Content) -> bool:
    """Whether every line begins as in `ann: bob, cy`."""
    head = text.data[: text.data.find(b"\n", _HEAD_BYTES) + 1 or None].decode()
    lines = [line for line in _COMMENT.sub("", head).split("\n") if line.strip()]
    return bool(lines) and all(map(_COLON.match, lines))


def lines_of(text: Content, options: ReadOptions) -> list[Row]:
    """The ids on each line."""
    whole, colons = text.data.decode(), has_colons(text)
    whole, declared = without_declaration(whole)
    bare = _COMMENT.sub("", whole)
    if given := options.get("separator") or declared:
        separator = checked_separator(given)
    else:
        separator = next((mark for mark in ";|,\t" if mark in bare), WHITESPACE)
        if separator == "," and not colons and "\t" in bare:
            separator = "\t"
    if colons:
        whole = _COLON.sub(lambda match: match[1] + separator, whole)
    rows = Splitter(text.name, separator, data=text.data).rows(whole)
    return [Row(row.line, [row.cells[0], *filter(None, row.cells[1:])]) for row in rows]


def _is_header(cells: list[str]) -> bool:
    return len(cells) > 1 and (end_names.heads_other_contacts(cells) or are_column_words(cells))


def may_be_lists(rows: list[Row]) -> bool:
    """Whether the lines may be lists at all: no node has two, and they hold no fractions."""
    if rows and _is_header(rows[0].cells) and not end_names.is_list_name(rows[0].cells[-1]):
        return False
    fractions = any(re.fullmatch(r"\d*\.\d+%?", cell) for row in rows for cell in row.cells)
    return len({row.cells[0] for row in rows}) == len(rows) and not fractions


def are_plainly_lists(rows: list[Row], text: Content) -> bool:
    """Lines of two lengths may be pairs with a damaged row."""
    by_networkx = re.match(rb"#.*\n# GMT ", text.data) is not None
    headed = bool(rows) and end_names.is_list_name(rows[0].cells[-1])
    lengths = [len(row.cells) for row in rows]
    # Many lists end in lone nodes, but few have nearly all their lines of one length.
    varied = len(set(lengths)) > 2 and max(np.bincount(lengths)) < 0.9 * len(rows)
    return may_be_lists(rows) and (by_networkx or headed or varied)


def from_metis(rows: list[Row]) -> list[Row] | None:
    """METIS counts the nodes and contacts, and then lists those of node 1, of node 2 and so on."""
    if len(rows) < 3 or len(rows[0].cells) != 2 or not all(map(str.isdecimal, rows[0].cells)):
        return None
    listed = [Row(row.line, [str(row.line - rows[0].line), *row.cells]) for row in rows[1:]]
    pairs = {(row.cells[0], cell) for row in listed for cell in row.cells[1:]}
    fits = str(len(pairs) // 2) == rows[0].cells[1] and all(pair[::-1] in pairs for pair in pairs)
    return listed if fits else None


def line_pairs(rows: list[Row], origin: str, options: ReadOptions) -> Pairs:
    columns = ("source", "target", "time", "end", "p", "weight", "type")
    refuse_options(options, ["columns", *(f"{role}_column" for role in columns)], "lists of nodes")
    header = options.get("header")
    if header or (header is None and rows and _is_header(rows[0].cells)):
        rows = rows[1:]
    for row in rows:
        if not row.cells[0]:
            raise InputError(f"{origin}, line {row.line}: the list must begin with its node.")
    subjects = clean_ids(pl.Series([row.cells[0] for row in rows], dtype=pl.String))
    owners = np.repeat(np.arange(len(rows)), [len(row.cells) - 1 for row in rows])
    contacts = pl.Series([cell for row in rows for cell in row.cells[1:]], dtype=pl.String)
    where = at_lines(origin, np.array([row.line for row in rows])[owners])
    table = Table.of(origin, ["", ""], [subjects.gather(owners), clean_ids(contacts)], where)
    notices = ["Each line lists a node and then its contacts."]
    return listed_pairs(replace(table, notices=notices), options, subjects)
