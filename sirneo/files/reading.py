"""Contacts from a file or a data frame."""

import gzip
from pathlib import Path
from typing import Any

import numpy as np

from sirneo.contacts import tidy
from sirneo.errors import InputError
from sirneo.files.options import Location
from sirneo.network import CONTACT_COLUMNS, Network


def read_network(path: Location, **options: Any) -> Network:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    text = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode()
    lines = [line for line in text.splitlines() if line.strip() and line[0] not in "#%"]
    rows = [line.split("," if "," in lines[0] else None) for line in lines]
    names = (
        rows.pop(0) if "source" in rows[0] or options.get("source_column") else ["source", "target"]
    )
    if columns := options.get("columns"):
        names = columns.split(",") if isinstance(columns, str) else list(columns)
    wanted = {r: options.get(f"{r}_column") or r for r in ("source", "target", *CONTACT_COLUMNS)}
    if "weight" not in (columns or "") and not options.get("weight_column"):
        del wanted["weight"]
    cells = {
        r: [row[i] for row in rows]
        for r, n in wanted.items()
        if n in names
        for i in [names.index(n)]
    }
    ids, ends = np.unique(cells.pop("source") + cells.pop("target"), return_inverse=True)
    values: dict[str, Any] = {role: np.array(column, float) for role, column in cells.items()}
    network = Network(
        ids.tolist(), *ends.reshape(2, -1), directed=options.get("directed", False), **values
    )
    return tidy(network, options.get("repeats") or "combine")
