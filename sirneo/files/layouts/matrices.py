"""Adjacency matrices, with labels on both sides, on top, or on neither."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from sirneo.basics.arrays import Array, Floats
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.files.columns.contacts import lists_both_ways
from sirneo.files.columns.ids import clean_ids
from sirneo.files.columns.quantities import decimal_mark, read_amounts
from sirneo.files.layouts.pairs import Pairs
from sirneo.files.text.cells import PADDING, Field, Table, quoted
from sirneo.files.text.headers import is_figure
from sirneo.files.text.names import named_ends, plain_name
from sirneo.files.text.totals import is_total
from sirneo.options.declaring import refuse_options
from sirneo.options.reading import ReadOptions
from sirneo.values.network import Network

_MARKS = dict.fromkeys(["x", "yes", "y", "true"], "1")
_MARKS |= dict.fromkeys(["-", "–", ".", "no", "n", "false"], "0")
_UNKNOWN = ["na", "n/a", "nan", "?"]


class _Grid(NamedTuple):
    """The cells by column, and the ids of the rows and of the columns."""

    cells: list[Field]
    rows: list[str]
    columns: list[str]
    # Whether labels on both sides show that it is a matrix.
    labelled: bool = False
    remark: str = ""


def matrix_pairs(table: Table, options: ReadOptions) -> Pairs | None:
    """The contacts in a matrix. Unless --layout says so, None if the table may be anything else."""
    told = options.get("layout") == "matrix"
    if not told and (len(table.fields) < 3 or abs(table.height - len(table.fields)) > 9):
        return None
    if not told and all(named_ends([each.name for each in table.fields])):
        return None
    grid = _grid(table, told=told)
    if grid is None:
        return None
    try:
        source, target, values, unknown = _entries(
            grid, decimal_mark(options.get("decimal"), table)
        )
    except InputError:
        samples = [cell for each in grid.cells[:20] for cell in each.sample()]
        if told or (grid.labelled and 2 * sum(map(is_figure, samples)) > len(samples)):
            raise
        return None
    ids = list(dict.fromkeys(grid.rows + grid.columns))
    positions = {node: at for at, node in enumerate(ids)}
    target = np.array([positions[node] for node in grid.columns])[target]
    kept = source != target
    symmetric = lists_both_ways(Network(ids, source, target, weight=values))
    plain = grid.labelled or _is_plainly_matrix(len(ids), kept, values, symmetric)
    if not told and not (plain and kept.any()):
        return None
    unusable = ["source_column", "target_column", "time_column", "end_column", "columns"]
    refuse_options(options, unusable, "a matrix")
    source, target, values = source[kept], target[kept], values[kept]
    if not len(source):
        raise InputError(f"{table.origin} is a matrix with no contacts.")
    notice = f"Read a matrix of {count(len(ids), 'node')}.{grid.remark}"
    if unknown:
        notice += f" Took {count(unknown, 'unknown cell')} for no contact."
    if options.get("directed"):
        notice += " Contacts pass from a row to a column."
    elif not symmetric and (source < target).any() and (source > target).any():
        notice += " It is not symmetric, so contacts pass from a row to a column only."
        options = {**options, "directed": True}
    elif not symmetric:
        notice += " One half is filled, so contacts pass both ways unless --directed is given."
    table.notices.append(notice)
    return Pairs(_as_table(table, grid, ids, source, target, values, options), options, ids)


def _as_table(
    table: Table,
    grid: _Grid,
    ids: list[str],
    source: Array,
    target: Array,
    values: Floats,
    options: ReadOptions,
) -> Table:
    names, columns = ["source", "target"], [pl.Series(ids).gather(end) for end in (source, target)]
    used = options.get("p_column") or options.get("weight_column")
    if used or (values != 1).any():
        names, columns = [*names, "weight"], [*columns, pl.Series(values)]
    if not used and (values != 1).any():
        advice = "--weight-column weight takes them as units of exposure"
        advice += ", and --p-column weight as probabilities" * bool((values <= 1).all())
        table.notices.append(f"The entries are named 'weight': {advice}.")

    def where(row: int) -> str:
        return f"{grid.cells[0].where(source[row])}, under {quoted(ids[target[row]])}"

    return replace(table, fields=Table.of(table.origin, names, columns, where).fields, comments=[])


def _is_plainly_matrix(size: int, off_diagonal: Array, values: Floats, symmetric: bool) -> bool:
    """Three rows of three numbers may as well be contacts with times."""
    on_diagonal = values[~off_diagonal]
    if len(on_diagonal):
        return symmetric and len(on_diagonal) == size and bool((on_diagonal == 1).all())
    return size > 3 or (size == 3 and (symmetric or bool((values <= 1).all())))


def _grid(table: Table, *, told: bool) -> _Grid | None:
    fields = table.filled_fields() if table.has_header else _without_margins(table.fields)
    top: list[str] | None = [each.name for each in fields] if table.has_header else None
    first = [each.head(1).texts()[0] or "" for each in fields]
    is_square = table.height == len(fields)
    has_corner = not is_figure(first[0]) and all(first[1:]) and not _are_cells(first[1:], is_square)
    if top is None and table.height > 1 and (has_corner or table.height == len(fields) + 1):
        top, fields = first, [each.with_rows(np.arange(1, table.height)) for each in fields]
    height, worded = len(fields[0].values), bool(first[0]) and not is_figure(first[0])
    if top is not None:
        top = clean_ids(pl.Series(top, dtype=pl.String)).to_list()
        if grid := _labelled(fields, top, table, told=told):
            return grid
        if height == len(fields) == len(set(top) - {""}):
            return _Grid(fields, top, top, remark=" The rows follow the order of the columns.")
    elif height == len(fields):
        ids = [str(at + 1) for at in range(height)]
        return _Grid(fields, ids, ids, remark=f" Its ids are 1 to {height}.")
    elif height == len(fields) - 1 and _are_ids(fields[0]) and (told or worded):
        ids = clean_ids(fields[0].texts()).to_list()
        return _Grid(fields[1:], ids, ids, remark=" The columns follow the order of the rows.")
    if told:
        raise InputError(
            f"{table.origin} has {count(height, 'row')} of {count(len(fields), 'column')}. A "
            "matrix must be square, or have a distinct id for each row and each column."
        )
    return None


def _are_ids(field: Field) -> bool:
    ids = clean_ids(field.texts())
    return not ids.null_count() and bool(ids.is_unique().all())


def _are_cells(texts: list[str], is_square: bool) -> bool:
    """Whether what follows the corner are entries, rather than labels."""
    return len(set(texts)) < len(texts) or (not is_square and set(texts) <= {"0", "1"})


def _without_margins(fields: list[Field]) -> list[Field]:
    filled = [at for at, each in enumerate(fields) if each.texts().null_count() < len(each.values)]
    return fields[filled[0] : filled[-1] + 1] if filled else fields


def _is_margin(label: str | None) -> bool:
    """R calls its totals Sum, and pandas All."""
    return is_total(label) or label in ("Sum", "All")


def _labelled(fields: list[Field], top: list[str], table: Table, *, told: bool) -> _Grid | None:
    rows = clean_ids(fields[0].texts()).to_list()
    cells, columns, remark = fields[1:], top[1:], ""
    if len(columns) > 2 and _is_margin(columns[-1]):
        cells, columns, remark = cells[:-1], columns[:-1], " Left out the totals."
    if len(rows) > 2 and _is_margin(rows[-1]):
        rows, remark = rows[:-1], " Left out the totals."
        cells = [each.head(len(rows)) for each in cells]
    if not all(rows + columns) or any(len(set(each)) < len(each) for each in (rows, columns)):
        return None
    # R heads the columns of 1 and `Ann Lee` with X1 or V1, and Ann.Lee.
    spelled = {re.sub(r"^[xv](?=\d)", "", plain_name(node)): node for node in rows}
    if set(rows) != set(columns) and len(spelled) == len(rows):
        keys = [re.sub(r"^[xv](?=\d)", "", plain_name(node)) for node in columns]
        columns = [spelled[key] for key in keys] if sorted(keys) == sorted(spelled) else columns
    if set(rows) == set(columns):
        return _Grid(cells, rows, columns, True, remark) if len(rows) > 1 else None
    if not told or not columns or (top[0] and len(rows) == len(top) and all(map(is_figure, rows))):
        return None
    odd = sorted(set(columns) - set(rows))
    if odd:
        table.notices.append(
            f"Warning: a column without a row, such as {quoted(odd[0])}, is taken for a node too, "
            "which can be infected."
        )
    return _Grid(cells, rows, columns, True, remark)


def _entries(grid: _Grid, decimal: str | None) -> tuple[Array, Array, Floats, int]:
    """The row, column and value of each cell that is not 0, and how many cells are unknown."""
    height = len(grid.rows)
    texts = pl.concat([each.values.cast(pl.String).alias("cell") for each in grid.cells])
    at = (texts != "0").fill_null(False).arg_true().to_numpy()
    words = texts.gather(at).str.strip_chars(PADDING).str.to_lowercase()
    column, row = np.divmod(at.astype(np.int64), height)
    rows = {node: at for at, node in enumerate(grid.rows)}
    is_own = np.array([rows.get(node, -1) for node in grid.columns])[column] == row
    unknown = words.is_in(_UNKNOWN).to_numpy()
    # People cross out the diagonal.
    blank = unknown | (words == "").to_numpy() | (is_own & ~words.str.contains(r"\d").to_numpy())
    row, column = row[~blank], column[~blank]

    def where(cell: int) -> str:
        return f"{grid.cells[0].where(row[cell])}, under {quoted(grid.columns[column[cell]])}"

    values = read_amounts(Field("entry", 0, words.filter(~blank).replace(_MARKS), where), decimal)
    kept = values != 0
    return row[kept], column[kept], values[kept], int((unknown & ~is_own).sum())
