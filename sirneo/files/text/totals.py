"""The row of totals with which a spreadsheet may end."""

from collections.abc import Container

import polars as pl

from sirneo.files.text.cells import Table, quoted
from sirneo.files.text.names import plain_name


def is_total(text: str | None) -> bool:
    return plain_name(text or "") in ("total", "totals", "grandtotal")


def drop_total(table: Table, ids: Container[str] = ()) -> None:
    """Skip such a last row, unless the word is one of the `ids`, or stands elsewhere too."""
    first = table.fields[0]
    last = first.holding(first.values.tail(1)).texts()[0]
    if not is_total(last) or last in ids or table.height < 2:
        return
    if sum(int((each.texts() == last).sum()) for each in table.fields) == 1:
        table.notices.append(f"Skipped the row {quoted(last)} at the end of {table.origin}.")
        table.keep_rows(pl.int_range(table.height, eager=True) < table.height - 1)
