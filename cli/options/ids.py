"""Lists of ids on the command line."""

import csv
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sirneo.errors import InputError

if TYPE_CHECKING:
    from sirneo.values.network import Network


def split_ids(texts: Sequence[str] | None, network: "Network | None" = None) -> list[str]:
    r"""Split `A,B` at commas. An id that holds one is written `"Lee, J"` or `Lee\, J`.

    A text that is an id of the `network` as it stands is left whole.
    """
    ids: list[str] = []
    for text in texts or ():
        if network is not None and network.find(text) is not None:
            ids.append(text)
            continue
        try:
            # Only a backslash before a comma is special.
            rows = csv.reader([text.replace("\\,", "\0")], skipinitialspace=True)
            ids += [cell.replace("\0", ",").strip() for cell in next(rows) if cell.strip()]
        except csv.Error:
            raise InputError(f"Cannot read {text!r} as a list of ids.") from None
    return ids
