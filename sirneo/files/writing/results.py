"""Tables as CSV and JSON."""

import csv
import io
import json
import re
from collections.abc import Sequence
from typing import Any

from sirneo.values.observations import Observations
from sirneo.values.result import Column

_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" + text if risky and not _NUMBER.fullmatch(text) else text


def as_csv(columns: Sequence[Column]) -> str:
    text = io.StringIO()
    # A reader whose separator is ';' or a tab would otherwise begin a cell inside an id.
    plain = csv.writer(text, lineterminator="\n")
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    plain.writerow(spreadsheet_text(column.name) for column in columns)
    for row in zip(*(column.values for column in columns), strict=True):
        cells = [spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row]
        splits = any(isinstance(cell, str) and re.search("[;\t\r]", cell) for cell in cells)
        (quoted if splits else plain).writerow(cells)
    return text.getvalue()


def line_list(seen: Observations) -> list[Column]:
    """A row for each test and onset, as the readers take them."""
    frame = seen.to_frame()
    return [Column(name, "", frame[name].to_list()) for name in frame.columns]


def as_json(document: Any) -> str:
    return json.dumps(document, allow_nan=False) + "\n"
