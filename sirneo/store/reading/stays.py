"""Reading stays: relationships that lead from a network's nodes to places."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from neo4j.time import Duration

from sirneo.basics.arrays import Array, Floats, Nodes
from sirneo.basics.times import DAY, Clock
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.store.access.connection import Runner
from sirneo.store.access.scope import batches, unwrapped
from sirneo.store.access.statements import cypher, quoted
from sirneo.store.access.values import seconds_of
from sirneo.store.reading.moments import Moments, finest, moment, require_one_calendar
from sirneo.values.network import Network
from sirneo.values.stays import STAY, Stays, in_two_places

PLACE_LABEL = "SirneoPlace"


@dataclass(frozen=True)
class StayProperties:
    """One type of relationship that holds stays. `places` is a label expression."""

    relationship: str
    places: str
    start: str
    # Without one, each stay lasts for one day or step.
    end: str | None
    # The places' property that names them.
    name: str | None
    # A property of the stay or else of its place; where neither has it, the type is `usual`.
    type: str | None = None
    usual: str | None = None

    def statement(self) -> str:
        kind = "null"
        if self.type is not None:
            kind = f"coalesce(stay.{quoted(self.type)}, place.{quoted(self.type)})"
        return cypher(
            "stay_rows",
            types=quoted(self.relationship),
            places=self.places,
            name="null" if self.name is None else f"toStringOrNull(place.{quoted(self.name)})",
            type=f"toStringOrNull({kind})",
            start=moment(f"stay.{quoted(self.start)}"),
            end="null" if self.end is None else moment(f"stay.{quoted(self.end)}"),
        )


STORED = StayProperties("STAYED", PLACE_LABEL, "start", "end", "name", "type")


@dataclass(frozen=True)
class FoundStays:
    """`handles` are the element ids of the stays' relationships."""

    stays: Stays
    clock: Clock
    handles: list[str]


def fetch_stays(
    runner: Runner,
    layouts: Sequence[StayProperties],
    nodes: Sequence[str],
    ids: Sequence[Hashable],
) -> FoundStays | None:
    """The stays of some nodes, given by element id; None if they have none."""
    rows: list[list[Any]] = []
    for layout in layouts:
        for part in batches(len(nodes)):
            found = runner.value(layout.statement(), nodes=nodes[part], first=part.start)
            rows += [[*row, layout] for row in found]
    if not rows:
        return None
    node, handles, places, names, kinds, starts, ends, origins = zip(*rows, strict=True)

    def described(row: int) -> str:
        place = "a place" if names[row] is None else repr(names[row])
        return f"The stay of {ids[node[row]]!r} in {place}"

    start, end, clock = _spans(starts, ends, origins, described)
    place, place_names = _places(places, names)
    stays = Stays(np.array(node), place, start, end, place_names, whole_days=clock == "date")
    kinds = tuple(kind or origin.usual for kind, origin in zip(kinds, origins, strict=True))
    if any(kinds):
        types, codes = np.unique(np.array([k or STAY for k in kinds], object), return_inverse=True)
        stays = replace(stays, type=codes.astype(np.int32), types=types.tolist())
    return FoundStays(stays, clock, list(handles))


def _spans(
    starts: Sequence[Any],
    ends: Sequence[Any],
    origins: Sequence[StayProperties],
    described: Callable[[int], str],
) -> tuple[Floats, Floats, Clock]:
    rows = len(starts)
    lengths = {row: length for row, length in enumerate(map(_length, ends)) if length is not None}
    moments = Moments.of(
        [*starts, *(None if row in lengths else end for row, end in enumerate(ends))],
        lambda at: (
            f"{described(at % rows)} has "
            f"{origins[at].start if at < rows else origins[at - rows].end}"
        ),
    )
    start, end = moments.time[:rows], moments.time[rows:] + DAY * moments.is_date[rows:]
    if (missing := np.isnan(start)).any():
        row = int(missing.argmax())
        raise InputError(f"{described(row)} has no {origins[row].start} (it is null).")
    for row, length in lengths.items():
        end[row] = start[row] + length
    endless = np.array([origin.end is None for origin in origins])
    if (unclear := endless & ~_is_whole(start, moments)).any():
        raise InputError(
            f"{described(int(unclear.argmax()))} needs an end: name its property with "
            "--stay-properties end=NAME."
        )
    end[endless] = start[endless] + (1 if moments.clock == "number" else DAY)
    end[np.isnan(end)] = np.inf
    if (backward := np.where(moments.is_date[rows:], end <= start, end < start)).any():
        raise InputError(f"{described(int(backward.argmax()))} ends before it starts.")
    within_days = moments.clock == "date" and any(length % DAY for length in lengths.values())
    return start, end, "datetime" if within_days else moments.clock or "number"


def _length(end: Any) -> float | None:
    """The seconds of an end that is given as a Duration."""
    value = None if end is None else unwrapped(end[1])
    return seconds_of(value) if isinstance(value, Duration) else None


def _is_whole(start: Floats, moments: Moments) -> Array:
    return start % 1 == 0 if moments.clock == "number" else moments.is_date[: len(start)]


def _places(handles: Sequence[str], names: Sequence[str | None]) -> tuple[Nodes, list[str]]:
    """Two nodes are two places, even under one name."""
    named = dict(sorted(dict(zip(handles, names, strict=True)).items()))
    repeated = Counter(named.values())
    distinct = [
        name if name is not None and repeated[name] == 1 else f"{name or 'place'} ({handle})"
        for handle, name in named.items()
    ]
    position = {handle: at for at, handle in enumerate(named)}
    return np.array([position[handle] for handle in handles], np.int32), distinct


def with_stays(network: Network, found: FoundStays | None, *, told: bool) -> Network:
    """`told` says that the notices were given when the stays were stored."""
    if found is None:
        return network
    stays = found.stays
    timed = network.clock if network.time is not None and network.contacts else None
    require_one_calendar(
        {"the contacts": timed, "the stays": found.clock},
        "Cannot set the stays beside the contacts",
    )
    notices = []
    if not told:
        if unended := int(np.count_nonzero(stays.end == np.inf)):
            notices.append(f"Found {count(unended, 'stay')} with no end: still going on.")
        notices += in_two_places(stays, network.ids)
    clock = finest([timed, found.clock]) or "number"
    return replace(network, stays=stays, clock=clock, notices=(*network.notices, *notices))
