"""Node attributes from columns of raw values."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl

from sirneo.basics.arrays import Floats
from sirneo.basics.times import length_in_seconds
from sirneo.errors import InputError
from sirneo.files.columns.ids import clean_ids, lookalikes
from sirneo.files.columns.quantities import read_amounts, read_numbers, read_probabilities
from sirneo.files.text.cells import Field, quoted
from sirneo.files.text.names import plain_name
from sirneo.values.attributes import TRUTH

MODEL_ATTRIBUTES = ("cost", "immune", "duration", "latency", "recovery")
_MISSING = ["NA", "N/A", "n/a", "NaN", "nan", "NULL", "null"]
_UNITS = re.compile(r"[(\[].*")


def node_attributes(fields: Iterable[Field], decimal: str | None) -> dict[str, list[Any]]:
    """Each column as int, float, bool, str or None. Those that the model uses are checked."""
    attributes: dict[str, list[Any]] = {}
    for field in fields:
        name = field.name or f"column{field.position}"
        if plain_name(name) in MODEL_ATTRIBUTES:
            name = plain_name(name)
        if name in attributes:
            raise InputError(f"{field.where(0)}: there are two columns named {field.label}.")
        attributes[name] = _values(name, field, decimal)
    return attributes


def attribute_notices(attributes: dict[str, list[Any]]) -> list[str]:
    """Point out a name such as `duration (days)`, and groups such as `North` and `NORTH`."""
    notices = []
    for name, values in attributes.items():
        meant = plain_name(_UNITS.sub("", name))
        if name != meant and meant in MODEL_ATTRIBUTES:
            notices.append(f"{quoted(name)} does not affect the model, as {meant!r} would.")
        groups = dict.fromkeys(value for value in values if isinstance(value, str))
        if pair := lookalikes(pl.Series(list(groups), dtype=pl.String)):
            notices.append(f"In {quoted(name)}, {pair} are different values.")
    return notices


def _values(name: str, field: Field, decimal: str | None) -> list[Any]:
    if name == "immune":
        words = field.texts().str.to_lowercase()
        field.refuse(~words.is_in(list(TRUTH)), "it must be true or false, yes or no, 1 or 0")
        return [TRUTH.get(word) for word in words.to_list()]
    if name == "recovery":
        return [
            None if math.isnan(v) else v
            for v in read_probabilities(field, decimal, blanks=True).tolist()
        ]
    if name == "cost":
        return _as_python(read_amounts(field, decimal, blanks=True))
    if name in ("duration", "latency"):
        return _lengths(field, decimal)
    return _inferred(field, decimal)


def _as_python(values: Floats) -> list[Any]:
    present = values[~np.isnan(values)]
    kind = float if (present % 1).any() or (np.abs(present) > 2**53).any() else int
    return [None if math.isnan(value) else kind(value) for value in values.tolist()]


def _lengths(field: Field, decimal: str | None) -> list[Any]:
    """Numbers, or lengths with a unit such as `3d`, which stay text."""
    texts = field.texts()
    lengths = [t for t in texts.unique().to_list() if length_in_seconds(t) is not None]
    has_unit = texts.is_in(lengths).fill_null(False)
    plain = field.holding(texts.clear(len(texts)).zip_with(has_unit, texts))
    values = _as_python(read_amounts(plain, decimal, blanks=True))
    return [t if unit else v for t, unit, v in zip(texts, has_unit, values, strict=True)]


def _inferred(field: Field, decimal: str | None) -> list[Any]:
    values = field.values
    if values.dtype.is_integer() or values.dtype == pl.Boolean:
        return values.to_list()
    if values.dtype == pl.Date or values.dtype == pl.Datetime:
        return [moment and moment.isoformat() for moment in values]
    texts = clean_ids(field.texts())
    words = texts.drop_nulls().str.to_lowercase()
    if words.is_in(["true", "false"]).all():
        return [None if text is None else text.lower() == "true" for text in texts.to_list()]
    given = texts.replace(_MISSING, None)
    # `007` and a 20-digit code would not survive as numbers.
    if given.null_count() < len(given) and not given.str.contains(r"^0\d|^\+|^\d{16}").any():
        try:
            figures = read_numbers(field.holding(given), decimal)
        except InputError:
            return texts.to_list()
        if np.count_nonzero(~np.isfinite(figures)) == given.null_count():
            kept_apart = (
                len(np.unique(figures[np.isfinite(figures)])) == given.drop_nulls().n_unique()
            )
            if kept_apart:
                return _as_python(figures)
    return texts.to_list()
