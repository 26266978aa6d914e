"""Numbers as people write them."""

import numpy as np
import polars as pl

from sirneo.basics.arrays import Floats
from sirneo.errors import InputError
from sirneo.files.text.cells import Field, Table

_DECIMAL_NAMES = {"point": ".", "comma": ",", ".": ".", ",": ","}


def decimal_mark(given: str | None, table: Table) -> str | None:
    """'.' or ',' if the user said; '?' where `1.234` may well be a thousand; else None."""
    if given is None:
        return "?" if table.separator == ";" else None
    if given not in _DECIMAL_NAMES:
        raise InputError(f"--decimal is {given!r}; it must be 'point' or 'comma'.")
    return _DECIMAL_NAMES[given]


def read_numbers(field: Field, decimal: str | None, *, fractions: bool = False) -> Floats:
    """The column as floats, with NaN for whatever is blank or not a number.

    `fractions` allows percentages, and rules out separators of thousands.
    """
    values = field.values
    in_per_cent = fractions and "%" in field.name
    if values.dtype.is_numeric() and not in_per_cent:
        return values.cast(pl.Float64).to_numpy()
    if values.dtype == pl.String and decimal != "," and not in_per_cent:
        plain = values.cast(pl.Float64, strict=False)
        doubt = decimal == "?" and not fractions and values.str.contains(".", literal=True).any()
        if not plain.null_count() and not doubt:
            return plain.to_numpy()
    texts = field.texts().str.normalize("NFKC").str.replace("−", "-", literal=True)
    scale: Floats | float = 1.0
    if fractions:
        scale = np.where(in_per_cent | texts.str.ends_with("%").fill_null(False).to_numpy(), 100, 1)
        texts = texts.str.replace(r" ?%$", "")
    by_point, by_comma = (_read(texts, mark, grouped=not fractions) for mark in ".,")
    if decimal in (".", ","):
        chosen = by_point if decimal == "." else by_comma
    else:
        chosen = _settled(field, by_point, by_comma, texts, wary=decimal == "?")
    # Shifting the point in the text gives 0.07 for 7%, where dividing could miss by a digit.
    shifted = (pl.Series(chosen).cast(pl.String) + "e-2").cast(pl.Float64, strict=False).to_numpy()
    return np.where((scale == 100) & ~np.isnan(shifted), shifted, chosen / scale)


def _read(texts: pl.Series, mark: str, *, grouped: bool) -> Floats:
    other = "," if mark == "." else "."
    if grouped:
        separators = f"[{other} '’]"
        in_groups = texts.str.contains(
            rf"^[-+]?[1-9]\d{{0,2}}({separators}\d{{3}})+([{mark}]\d*)?$"
        )
        texts = texts.str.replace_all(separators, "").zip_with(in_groups.fill_null(False), texts)
    texts = texts.str.replace(other, "?", literal=True).str.replace(mark, ".", literal=True)
    return texts.cast(pl.Float64, strict=False).to_numpy()


def _settled(
    field: Field, by_point: Floats, by_comma: Floats, texts: pl.Series, *, wary: bool
) -> Floats:
    """Each value as it alone can be read; one such as `1,234` follows the rest of its column."""
    no_point, no_comma = np.isnan(by_point), np.isnan(by_comma)
    points, commas = (no_comma & ~no_point).any(), (no_point & ~no_comma).any()
    if points == commas:
        either = ~no_point & ~no_comma & (by_point != by_comma)
        if not wary and not commas:
            either &= texts.str.contains(",", literal=True).fill_null(False).to_numpy()
        field.refuse(either, "that may be decimals or thousands: give --decimal point or comma")
    return np.where(no_point | (commas & ~no_comma), by_comma, by_point)


def read_probabilities(field: Field, decimal: str | None, *, blanks: bool = False) -> Floats:
    values = read_numbers(field, decimal, fractions=True)
    bad = ~((values >= 0) & (values <= 1))
    _refuse(field, bad, "a probability must be a number between 0 and 1, or a percentage", blanks)
    return values


def read_amounts(field: Field, decimal: str | None, *, blanks: bool = False) -> Floats:
    values = read_numbers(field, decimal)
    _refuse(field, ~((values >= 0) & (values < np.inf)), "it must be a number, 0 or more", blanks)
    return values


def _refuse(field: Field, bad: np.ndarray, rule: str, blanks: bool) -> None:
    if blanks:
        bad, rule = bad & field.texts().is_not_null().to_numpy(), rule + ", or blank"
    field.refuse(bad, rule)
