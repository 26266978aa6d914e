"""Lists of ids on the command line."""

import csv
from collections.abc import Sequence

from sirneo.errors import InputError


def split_ids(texts: Sequence[str] | None) -> list[str]:
    r"""Split `A,B` at commas. An id that holds one is written `"Lee, J"` or `Lee\, J`."""
    ids: list[str] = []
    for text in texts or ():
        try:
            # Only a backslash before a comma is special.
            rows = csv.reader([text.replace("\\,", "\0")], skipinitialspace=True)
            ids += [cell.replace("\0", ",").strip() for cell in next(rows) if cell.strip()]
        except csv.Error:
            raise InputError(f"Cannot read {text!r} as a list of ids.") from None
    return ids
