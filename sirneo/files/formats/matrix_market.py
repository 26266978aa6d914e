"""Matrix Market adjacency matrices. The rows are read as a table, so that errors have lines."""

import re

import numpy as np
import polars as pl

from sirneo.basics.arrays import Array, Nodes
from sirneo.errors import InputError
from sirneo.files.columns.contacts import lists_both_ways
from sirneo.files.columns.quantities import read_numbers
from sirneo.files.formats.declared_graphs import graph_network
from sirneo.files.text import limits
from sirneo.files.text.cells import Field, Table, quoted
from sirneo.files.text.delimited import read_rows
from sirneo.files.text.dialect import Dialect
from sirneo.files.text.splitting import WHITESPACE
from sirneo.options.reading import ReadOptions
from sirneo.values.network import Network

_BANNER = re.compile(
    rb"\s*%%?MatrixMarket\s+matrix\s+(coordinate|array)\s+(pattern|real|double|integer)\s+"
    rb"(general|symmetric)\b[^\n]*\n(?:[ \t]*+(?:%[^\n]*+|\r)?\n)*+([^\n]*)",
    re.IGNORECASE,
)


def read_matrix_market(data: bytes, origin: str, options: ReadOptions) -> Network:
    banner = _BANNER.match(data)
    if not banner:
        raise InputError(
            f"{origin}, line 1: only Matrix Market matrices that are pattern, integer or real, "
            "and general or symmetric, describe contacts."
        )
    form, entries, symmetry, sizes = (part.decode().lower() for part in banner.groups())
    line = banner[0].count(b"\n") + 1
    dense, symmetric = form == "array", symmetry == "symmetric"
    nodes, promised = _sizes(sizes, dense, symmetric, f"{origin}, line {line}")
    names = ["weight"] if dense else ["row", "column", "weight"][: 2 + (entries != "pattern")]
    table = read_rows(data, origin, Dialect(WHITESPACE, names, len(names), line + 1, [], []), True)
    if table.height != promised:
        raise InputError(
            f"{origin}: line {line} promises {promised:,} entries, but there are {table.height:,}."
        )
    source: Array
    target: Array
    if dense:
        every = np.triu_indices(nodes) if symmetric else np.divmod(np.arange(promised), nodes)
        target, source = every
    else:
        source, target = (_positions(table.fields.pop(0), nodes) for _ in range(2))
    source, target, weights = _without_zeros(table, source, target)
    ids = pl.int_range(1, nodes + 1, eager=True).cast(pl.String).to_list()
    stated: bool | None = not symmetric
    if not symmetric:
        stated = None if lists_both_ways(Network(ids, source, target, weight=weights)) else True
    return graph_network(ids, source, target, table, stated, options, {})


def _sizes(text: str, dense: bool, symmetric: bool, where: str) -> tuple[int, int]:
    """The numbers of nodes and of entries."""
    if not re.fullmatch(rf"\s*+(?:[0-9]{{1,18}}+\b\s*+){{{3 - dense}}}", text):
        raise InputError(f"{where}: {quoted(text.strip())} is not the size of a matrix.")
    rows, columns, *entries = map(int, text.split())
    if rows != columns:
        raise InputError(f"{where}: the matrix is {rows} by {columns}; it must be square.")
    if not 0 < rows <= limits.DECLARED_NODES:
        raise InputError(
            f"{where}: the size must be from 1 to the limit, {limits.DECLARED_NODES:,}."
        )
    return rows, entries[0] if entries else rows * (rows + 1) // 2 if symmetric else rows * rows


def _positions(field: Field, nodes: int) -> Nodes:
    values: Nodes = field.values.cast(pl.Int32, strict=False).fill_null(0).to_numpy()
    field.refuse((values < 1) | (values > nodes), f"it must be a whole number from 1 to {nodes}")
    return values - 1


def _without_zeros(table: Table, source: Array, target: Array) -> tuple[Array, Array, Array | None]:
    """A zero is no contact, even where it is written out."""
    if not table.fields:
        return source, target, None
    weights = read_numbers(table.fields[0], ".")
    table.fields[0].refuse(~np.isfinite(weights), "it must be a number")
    kept = weights != 0
    table.keep_rows(pl.Series(kept))
    return source[kept], target[kept], np.abs(weights[kept])
