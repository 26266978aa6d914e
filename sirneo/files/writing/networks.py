"""Writing a network as a table of contacts, of stays, or of households' members."""

import sys

import numpy as np
import polars as pl

from sirneo.basics.arrays import Array, Floats
from sirneo.basics.times import DAY
from sirneo.errors import InputError
from sirneo.files.writing.atomic import replacing
from sirneo.options.reading import Location
from sirneo.values.network import CONTACT_COLUMNS, Network
from sirneo.values.stays import Stays


def write_network(network: Network, path: Location | None) -> None:
    """Write CSV that reads back to the same network; to standard output if `path` is None.

    A node without contacts is written as a contact with itself, which reading drops. Types
    are written as `contact_type`, for --type-column to name.
    """
    if network.stays is not None:
        frame = _stays(network, network.stays)
    elif not network.contacts and "household" in network.attributes:
        frame = pl.DataFrame({"id": list(map(str, network.ids)), **network.attributes})
    else:
        frame = _as_frame(network)
    plain = not frame.select(pl.first().str.contains(r"^[#%/`]").any()).item()
    text = frame.write_csv(quote_style="necessary" if plain else "non_numeric")
    if path is None:
        sys.stdout.write(text)
        return
    with replacing(path) as stream:
        stream.write(text.encode())


def _stays(network: Network, stays: Stays) -> pl.DataFrame:
    if network.contacts or stays.type is not None:
        raise InputError("One table cannot hold these stays whole. Store them with `sirneo load`.")
    last = stays.end - DAY * stays.whole_days
    return pl.DataFrame(
        {
            "patient": pl.Series(list(map(str, network.ids))).gather(stays.node),
            "ward": pl.Series(stays.places).gather(stays.place),
            "admission": _as_column(stays.start, "time", network),
            "discharge": _as_column(last, "end", network),
        }
    )


def _as_frame(network: Network) -> pl.DataFrame:
    source, target = network.source, network.target
    if not network.directed:
        # With the lesser end first, two contacts of one pair cannot pass for mirror images.
        source, target = np.minimum(source, target), np.maximum(source, target)
    linked = np.zeros(network.nodes, dtype=bool)
    linked[source] = linked[target] = True
    alone = np.flatnonzero(~linked)
    ends: dict[str, Array] = {
        "source": np.append(source, alone),
        "target": np.append(target, alone),
    }
    ids = pl.Series(list(map(str, network.ids)), dtype=pl.String)
    columns = {side: ids.gather(nodes) for side, nodes in ends.items()}
    for name in CONTACT_COLUMNS:
        if (values := getattr(network, name)) is not None:
            filler = np.full(len(alone), values[0] if len(values) else 0.0)
            columns[name] = _as_column(np.append(values, filler), name, network)
    if network.type is not None:
        codes = np.append(network.type, np.zeros(len(alone), np.int32))
        columns["contact_type"] = pl.Series(network.types or [""], dtype=pl.String).gather(codes)
    if network.directed:
        columns["type"] = pl.repeat("directed", len(ends["source"]), eager=True)
    for name, values in network.attributes.items():
        texts = pl.Series([None if v is None else str(v) for v in values], dtype=pl.String)
        columns |= {f"{side}_{name}": texts.gather(nodes) for side, nodes in ends.items()}
    return pl.DataFrame(columns)


def _as_column(values: Floats, name: str, network: Network) -> pl.Series:
    if (going_on := values == np.inf).any():
        return _as_column(np.where(going_on, 0, values), name, network).set(
            pl.Series(going_on), None
        )
    if name in ("time", "end") and network.clock != "number":
        moments = pl.Series(np.round(values * 1e6).astype(np.int64)).cast(pl.Datetime("us", "UTC"))
        return moments.dt.to_string("%F" if network.clock == "date" else "%FT%T%.fZ")
    whole = not (values % 1).any() and (np.abs(values) < 2**53).all()
    return pl.Series(values.astype(np.int64) if whole else values)
