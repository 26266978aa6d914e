"""The order of rows and of ids."""

from collections.abc import Hashable, Sequence

import numpy as np

from sirneo.basics.arrays import Array, Ints

# From this many rows, polars repays the time that importing it takes.
MANY_ROWS = 500_000


def row_order(columns: list[Array]) -> Ints:
    """The order of rows by the first column, then the second, and so on."""
    if (packed := _packed_with_rows(columns[0])) is None:
        return _by_comparing(columns)
    keys, row_bits = packed
    # Sorting values is several times faster than sorting positions.
    keys = _sorted(keys)
    order = (keys & np.uint64(2**row_bits - 1)).view(np.int64)
    if len(columns) > 1:
        equal = (keys[1:] ^ keys[:-1]) < 2**row_bits
        tied = np.flatnonzero(np.append(equal, False) | np.append(False, equal))
        rows = order[tied]
        order[tied] = rows[_by_comparing([column[rows] for column in columns])]
    return order


def _packed_with_rows(column: Array) -> tuple[Array, int] | None:
    """Each value above its row's number in one word, and the bits of the latter, if they fit."""
    if column.dtype.kind != "i" or not len(column) or column.min() < 0:
        return None
    row_bits = (len(column) - 1).bit_length()
    if int(column.max()).bit_length() + row_bits > 64:
        return None
    keys = column.astype(np.uint64)
    keys <<= np.uint64(row_bits)
    keys |= np.arange(len(keys), dtype=np.uint32)
    return keys, row_bits


def _sorted(values: Array) -> Array:
    if len(values) < MANY_ROWS:
        return np.sort(values)
    import polars as pl

    return pl.Series(values).sort().to_numpy()


def _by_comparing(columns: list[Array]) -> Ints:
    if len(columns[0]) < MANY_ROWS:
        return np.asarray(np.lexsort(columns[::-1]))
    import polars as pl

    frame = pl.DataFrame(columns, orient="col")
    return frame.select(pl.arg_sort_by(frame.columns)).to_series().to_numpy().astype(np.int64)


def id_order(ids: Sequence[Hashable]) -> Ints:
    """By their text, shorter first, which puts numerals in numeric order whatever their type."""
    if set(map(type, ids)) == {int}:
        numbers = np.array(ids)
        if numbers.dtype.kind == "i" and numbers.min() >= 0:
            return np.argsort(numbers, kind="stable")
    texts = list(map(str, ids))
    order = np.array(sorted(range(len(ids)), key=texts.__getitem__), dtype=np.int64)
    lengths = np.fromiter(map(len, texts), dtype=np.int64, count=len(ids))
    return order[np.argsort(lengths[order], kind="stable")]
