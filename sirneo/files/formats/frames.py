"""Data frames, Parquet files and lists of Python values as tables."""

import io
from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
import polars as pl

from sirneo.errors import InputError
from sirneo.files.text import limits
from sirneo.files.text.cells import Table, at_lines
from sirneo.files.text.content import Content

_ORIGIN = "the data frame"


def frame_table(frame: Any) -> Table:
    """A polars or pandas frame. Rows are counted from 0, as both libraries count them."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        names, columns = frame.columns, [_plain(column) for column in frame]
    elif hasattr(frame, "iloc") and hasattr(frame, "columns"):
        unnamed = list(frame.columns) == list(range(frame.shape[1]))
        names = ["" if unnamed else str(name) for name in frame.columns]
        columns = [_from_pandas(column) for _, column in frame.items()]
    else:
        raise InputError(f"Expected a polars or pandas data frame, not a {type(frame).__name__}.")
    table = Table.of(_ORIGIN, names, columns, at_lines("The data frame", range(len(frame)), "row"))
    table.in_memory = True
    return table


def read_parquet(content: Content) -> Table:
    try:
        rows = pl.scan_parquet(io.BytesIO(content.data)).select(pl.len()).collect().item()
        if rows > limits.ROWS:
            raise InputError(f"{content.name} has more than the limit of {limits.ROWS:,} rows.")
        frame = pl.read_parquet(io.BytesIO(content.data))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"Cannot read {content.name} as Parquet: {cause}.") from None
    where = at_lines(content.name, range(1, rows + 1), "row")
    return Table.of(content.name, frame.columns, [_plain(column) for column in frame], where)


def _plain(column: pl.Series) -> pl.Series:
    if isinstance(column.dtype, pl.Categorical | pl.Enum):
        return column.cast(pl.String)
    return column.fill_nan(None) if column.dtype.is_float() else column


def _from_pandas(column: Any) -> pl.Series:
    """Column by column, since polars' own conversion needs pyarrow."""
    if getattr(column.dtype, "tz", None) is not None:
        moments = pl.Series(column.dt.tz_convert(None).to_numpy("datetime64[us]"))
        return moments.dt.replace_time_zone("UTC")
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufMm":
        dtype = f"{column.dtype.kind}8[us]" if column.dtype.kind in "Mm" else None
        return _plain(pl.Series(column.to_numpy(dtype)))
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return as_series([None if missing else value for value, missing in pairs])


def as_series(values: Sequence[Any]) -> pl.Series:
    """Python values under their common type, or as objects where they have none."""
    values = [_native(value) for value in values]
    kinds = set(map(type, values)) - {type(None)}
    try:
        if kinds <= {str}:
            return pl.Series(values, dtype=pl.String)
        if kinds in ({int}, {float}, {date}):
            return _plain(pl.Series(values))
    except (OverflowError, TypeError, UnicodeError):
        pass
    return pl.Series(values, dtype=pl.Object)


def _native(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]")
    if isinstance(value, datetime) and value.tzinfo:
        return value.astimezone(UTC)
    return value.item() if isinstance(value, np.generic) else value
