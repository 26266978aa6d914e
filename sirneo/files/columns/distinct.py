"""Numbering the distinct values of a long column."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl

from sirneo.basics.arrays import Nodes

_PIECE = 2**17


def distinct(values: pl.Series, seed: int = 0) -> tuple[pl.Series, Nodes]:
    """The distinct values of a column without nulls, and each row's position among them.

    Each slot of a hash table goes to one of the rows that fall in it. Rows that differ from their
    slot's owner try again under another seed, so the result is exact. With a million distinct
    values this is several times faster than a join or a cast to Categorical.
    """
    rows = len(values)
    if not rows:
        return values, np.empty(0, dtype=np.int32)
    hashes = np.empty(rows, dtype=np.uint32)
    codes = np.empty(rows, dtype=np.int32)
    strangers = np.empty(rows, dtype=bool)

    def find_hashes(piece: slice) -> None:
        hashes[piece] = values[piece].hash(seed).to_numpy() >> 32

    in_pieces(find_hashes, rows)
    # One value in 256 is enough to size the table.
    estimate = 256 * pl.Series(hashes[hashes < 2**24]).n_unique()
    owners = np.full(2 ** min(3 * estimate + 4096, 3 * rows).bit_length(), -1, dtype=np.int32)

    def claim_slots(piece: slice) -> None:
        hashes[piece] &= len(owners) - 1
        owners[hashes[piece].astype(np.intp)] = np.arange(piece.start, piece.stop, dtype=np.int32)

    in_pieces(claim_slots, rows)
    owning = np.zeros(rows, dtype=bool)
    owning[owners[owners >= 0]] = True
    names = values.filter(pl.Series(owning)).rechunk()
    owners[hashes[owning]] = np.arange(len(names))

    def compare(piece: slice) -> None:
        codes[piece] = owners.take(hashes[piece])
        strangers[piece] = (names.gather(codes[piece].view(np.uint32)) != values[piece]).to_numpy()

    in_pieces(compare, rows)
    more, their_codes = distinct(values.filter(pl.Series(strangers)), seed + 1)
    codes[strangers] = their_codes + len(names)
    return pl.concat([names, more]), codes


def in_pieces(work: Callable[[slice], None], rows: int) -> None:
    """Work on pieces that fit the processor's cache, on as many threads as polars uses."""
    pieces = [slice(start, min(start + _PIECE, rows)) for start in range(0, rows, _PIECE)]
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        list(pool.map(work, pieces))
