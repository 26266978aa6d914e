"""Which layout a table or a text has."""

from contextlib import suppress

from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.files.columns.roles import contact_expectation
from sirneo.files.formats.tabular import text_table
from sirneo.files.layouts import uneven
from sirneo.files.layouts.adjacency import adjacency_pairs
from sirneo.files.layouts.diaries import diary_pairs
from sirneo.files.layouts.matrices import matrix_pairs
from sirneo.files.layouts.pairs import Pairs
from sirneo.files.layouts.sizes import split_size_line, under_counts, without_size_row
from sirneo.files.text.cells import Table
from sirneo.files.text.content import Content
from sirneo.files.text.delimited import UnevenRowError
from sirneo.files.text.totals import drop_total
from sirneo.options.reading import ReadOptions

LAYOUTS = ("pairs", "matrix", "adjacency")
# A larger text with an uneven row is more likely damaged, and is not read again to find out.
_REREAD_BYTES = 2**24


def table_pairs(table: Table, options: ReadOptions) -> Pairs:
    layout, found = options.get("layout"), None
    if not table.height:
        return Pairs(table, options)
    unasked = layout is None and options.get("columns") is None
    if layout == "matrix" or (unasked and options.get("source_column") is None):
        found = matrix_pairs(table, options)
    if found is None and table.has_header:
        drop_total(table)
    if layout == "adjacency" or unasked:
        found = found or adjacency_pairs(table, options)
    if options.get("columns") is None:
        found = found or diary_pairs(table, options)
    return found or without_size_row(table, options)


def text_pairs(text: Content, options: ReadOptions) -> Pairs:
    layout = options.get("layout")
    may_list = layout == "adjacency" or (layout is None and options.get("columns") is None)
    if may_list and uneven.has_colons(text):
        return uneven.line_pairs(uneven.lines_of(text, options), text.name, options)
    try:
        table = text_table(text, contact_expectation(options), options)
    except UnevenRowError as error:
        return _uneven_pairs(text, options, error, may_list)
    if may_list and len(table.fields) == 1:
        # Where most nodes stand alone, no separator was found.
        rows = uneven.lines_of(text, options)
        if layout or (uneven.may_be_lists(rows) and any(len(row.cells) > 2 for row in rows)):
            return uneven.line_pairs(rows, text.name, options)
    return table_pairs(table, options)


def _uneven_pairs(text: Content, options: ReadOptions, error: InputError, may_list: bool) -> Pairs:
    told, advice = options.get("layout") == "adjacency", ""
    if not told and (split := split_size_line(text.data)):
        counts, rest = split
        below: ReadOptions = {**options, "header": None}
        with suppress(InputError):
            table = text_table(Content(text.name, rest), contact_expectation(below), below)
            square = set(counts) == {table.height} == {len(table.fields)} and table.height > 2
            if square and len(counts) == 1:
                return table_pairs(table, below)
            if square and not below.get("columns") and (pairs := matrix_pairs(table, below)):
                return pairs
            table.may_be_matrix = square
            if pairs := under_counts(table, counts, below):
                return pairs
            advice = (
                f" If it is a size line, it does not fit the {count(table.height, 'row')} below: "
                "check that the file is whole, and remove the line."
            )
    if told or (may_list and len(text.data) <= _REREAD_BYTES):
        rows = uneven.lines_of(text, options)
        metis = uneven.from_metis(rows)
        if told or metis or uneven.are_plainly_lists(rows, text):
            return uneven.line_pairs(metis or rows, text.name, options)
        may_list = uneven.may_be_lists(rows)
    if may_list:
        advice += " If each line lists a node and then its contacts, give --layout adjacency."
    raise InputError(error.flagged + advice) from None
