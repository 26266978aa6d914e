"""Columns of raw values that remember where each came from."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from sirneo.basics.arrays import Array
from sirneo.basics.wording import count
from sirneo.errors import InputError

# From the number of a row to words such as "contacts.csv, line 7".
Where = Callable[[int], str]
# Spaces of every kind, and the invisible marks that exports leave around a value.
PADDING = " \t\r\n\v\f\0\xa0\u1680\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "…")


def quoted_option(value: str) -> str:
    """An option's value as it must be typed."""
    if re.fullmatch(r"[\w+=,.:/-]+", value):
        return value
    return "'" + value.replace("'", "'\\''") + "'"


def at_lines(origin: str, numbers: Sequence[int] | Array, unit: str = "line") -> Where:
    return lambda row: f"{origin}, {unit} {numbers[row]}"


@dataclass(frozen=True, eq=False)
class Field:
    """One column. `name` is empty where no header gives one; `position` counts from 1."""

    name: str
    position: int
    values: pl.Series
    where: Where
    # The columns that were joined to make this one.
    parts: tuple["Field", ...] = ()

    @property
    def label(self) -> str:
        return quoted(self.name) if self.name else f"column {self.position}"

    def holding(self, values: pl.Series) -> "Field":
        return replace(self, values=values)

    def with_rows(self, rows: Array) -> "Field":
        """Some rows by position, which still know where they came from."""
        return replace(
            self,
            values=self.values[rows],
            where=lambda row: self.where(rows[row]),
            parts=tuple(part.with_rows(rows) for part in self.parts),
        )

    def head(self, rows: int) -> "Field":
        return self.holding(self.values.head(rows))

    def texts(self) -> pl.Series:
        """The values as text without padding, null where blank."""
        values = self.values
        if values.dtype.is_object() or values.dtype.is_nested() or values.dtype == pl.Binary:
            cells = [None if cell is None else str(cell) for cell in values.to_list()]
            values = pl.Series(cells, dtype=pl.String)
        elif values.dtype == pl.Duration:
            values = (values.dt.total_microseconds() / 1e6).cast(pl.String) + "s"
        return values.cast(pl.String).str.strip_chars(PADDING).replace("", None)

    def sample(self) -> pl.Series:
        """The first few values that are not blank, as text."""
        return self.head(200).texts().drop_nulls()

    def refuse(self, bad: Array | pl.Series, rule: str) -> None:
        """Raise for the first of the `bad` rows, if there is one."""
        flags = bad.fill_null(False).to_numpy() if isinstance(bad, pl.Series) else bad
        if not flags.any():
            return
        row, others = int(np.argmax(flags)), int(np.count_nonzero(flags)) - 1
        value: Any = self.holding(self.values.slice(row, 1)).texts()[0]
        shown = "blank" if value is None else quoted(value)
        more = f" The same goes for {count(others, 'more row')}." if others else ""
        raise InputError(f"{self.where(row)}: {self.label} is {shown}; {rule}.{more}")


def column_names(fields: Sequence[Field], most: int = 24) -> str:
    more = f" and {len(fields) - most} more" if len(fields) > most else ""
    return ", ".join(each.label for each in fields[:most]) + more or "none"


def option_for(*fields: Field) -> str:
    """How an option names a column, or joins several."""
    return quoted_option("+".join(each.name or str(each.position) for each in fields))


@dataclass(eq=False)
class Table:
    """`comments` are the lines above the rows; `separator` is None unless it was text."""

    origin: str
    fields: list[Field]
    notices: list[str] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    separator: str | None = None
    in_memory: bool = False
    # False under a size line that counts its rows as contacts.
    may_be_matrix: bool = True

    @classmethod
    def of(
        cls, origin: str, names: Sequence[str], columns: Sequence[pl.Series], where: Where
    ) -> "Table":
        pairs = enumerate(zip(names, columns, strict=True), 1)
        return cls(origin, [Field(name, at, values, where) for at, (name, values) in pairs])

    @property
    def height(self) -> int:
        return len(self.fields[0].values) if self.fields else 0

    @property
    def has_header(self) -> bool:
        return any(each.name for each in self.fields)

    def filled_fields(self) -> list[Field]:
        """All but the unnamed, empty columns that stray separators make."""
        return [
            each
            for each in self.fields
            if each.name or len(each.sample()) or each.texts().null_count() < self.height
        ]

    def other_fields(self, taken: Iterable[Field]) -> list[Field]:
        """The filled columns that are neither taken nor joined into one that is."""
        used = {part.position for each in taken for part in each.parts or [each]}
        return [each for each in self.filled_fields() if each.position not in used]

    def keep_rows(self, kept: pl.Series) -> None:
        rows, where = kept.arg_true().to_numpy(), self.fields[0].where
        self.fields = [
            replace(each, values=each.values.filter(kept), where=lambda row: where(rows[row]))
            for each in self.fields
        ]
