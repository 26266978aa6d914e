"""Who was in which place, and when."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from sirneo.basics.arrays import Array, Floats, Nodes
from sirneo.basics.times import DAY
from sirneo.basics.wording import count
from sirneo.errors import InputError

# The type of a stay that has none of its own.
STAY = "stay"


@dataclass(frozen=True, eq=False)
class Stays:
    """Stay `i` puts the network's node `node[i]` in `places[place[i]]`, on the network's clock.

    It lasts from `start[i]` up to, but not including, `end[i]`, which is infinite while the stay
    is open. A last date counts, so it is held as the midnight after it, and `whole_days` says that
    the stays were given as dates. `type[i]` is a position in `types`.
    """

    node: Nodes
    place: Nodes
    start: Floats
    end: Floats
    places: Sequence[str]
    _: KW_ONLY
    type: Nodes | None = None
    types: Sequence[str] = (STAY,)
    whole_days: bool = False

    def __post_init__(self) -> None:
        for name in ("places", "types"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        for name in self._columns:
            dtype = np.float64 if name in ("start", "end") else np.int32
            column = np.ascontiguousarray(getattr(self, name), dtype=dtype).view()
            if column.shape != (len(self.node),):
                raise InputError(f"{name} must hold one value for each of {len(self.node)} stays.")
            column.flags.writeable = False
            object.__setattr__(self, name, column)
        for codes, names in ((self.place, self.places), (self.type_codes, self.types)):
            if len(codes) and not 0 <= codes.min() <= codes.max() < len(names):
                raise InputError("A stay's place and type must be positions in places and types.")
        if not (np.isfinite(self.start) & (self.end >= self.start)).all():
            raise InputError("Every stay needs a start, and an end that is no earlier.")

    def __len__(self) -> int:
        return len(self.node)

    @property
    def _columns(self) -> list[str]:
        return ["node", "place", "start", "end"] + ([] if self.type is None else ["type"])

    @property
    def type_codes(self) -> Nodes:
        return np.zeros(len(self), np.int32) if self.type is None else self.type

    def with_rows(self, rows: Array) -> Stays:
        return replace(self, **{name: getattr(self, name)[rows] for name in self._columns})

    def within(self, first: float, last: float) -> Stays:
        """Those that overlap a window, starting no earlier than it does."""
        kept = self.with_rows(((self.start >= first) | (self.end > first)) & (self.start <= last))
        return replace(kept, start=np.maximum(kept.start, first))

    def in_order(self) -> Stays:
        """Places and types by name, and rows by place and time, whatever the input's order."""
        place, places = by_name(self.place, self.places)
        codes, types = by_name(self.type_codes, self.types)
        kind = None if self.type is None else codes
        named = replace(self, place=place, places=places, type=kind, types=types)
        return named.with_rows(np.lexsort((codes, self.node, self.end, self.start, place)))


def in_two_places(
    stays: Stays, ids: Sequence[Hashable], where: Callable[[int], str] | None = None
) -> list[str]:
    """A notice of overlapping stays, but for the day of a transfer. `where` gives a row's line."""
    end = stays.end - (DAY if stays.whole_days else 0)
    order = np.lexsort((end, stays.start, stays.node))
    nodes = stays.node[order]
    # If any two of a node's stays overlap, then so do two that follow each other.
    overlaps = (nodes[1:] == nodes[:-1]) & (stays.start[order][1:] < end[order][:-1])
    clashes: dict[int, tuple[int, int]] = {}
    present: list[int] = []
    for row in order[np.isin(nodes, nodes[1:][overlaps])].tolist():
        if (node := int(stays.node[row])) in clashes:
            continue
        present = [at for at in present if stays.node[at] == node and end[at] > stays.start[row]]
        if present and stays.place[present[0]] != stays.place[row]:
            clashes[node] = present[0], row
        present = [max([*present, row], key=end.__getitem__)]
    if not clashes:
        return []
    node, rows = next(iter(clashes.items()))
    first, second = (
        repr(stays.places[stays.place[row]]) + (f" ({where(row)})" if where else "") for row in rows
    )
    more = f" The same goes for {count(len(clashes) - 1, 'more node')}." * (len(clashes) > 1)
    return [f"{ids[node]!r} is in two places at once: {first} and {second}. Both count.{more}"]


def by_name(codes: Nodes, names: Sequence[str]) -> tuple[Nodes, tuple[str, ...]]:
    """Positions in a list of names, renumbered for that list in sorted order."""
    order = sorted(range(len(names)), key=names.__getitem__)
    return np.argsort(order).astype(np.int32)[codes], tuple(names[each] for each in order)
