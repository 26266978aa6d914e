"""Storing stays, and merging a day's into those that are stored."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sirneo.basics.arrays import Ints
from sirneo.basics.times import DAY, Clock, to_json
from sirneo.basics.wording import count
from sirneo.running import feedback
from sirneo.store.access import values
from sirneo.store.access.connection import Runner
from sirneo.store.access.scope import Scope, batches
from sirneo.store.access.statements import cypher
from sirneo.store.access.tasks import require
from sirneo.store.reading.stays import PLACE_LABEL, STORED, FoundStays, fetch_stays
from sirneo.store.writing.sending import Send, end_expression, sent_ends
from sirneo.values.network import Network
from sirneo.values.stays import Stays, in_two_places


def stay_clock(network: Network) -> Clock | None:
    """Stays of whole days are stored as a ward records them: by their first and last date."""
    if not (stays := network.stays):
        return None
    if network.clock == "number":
        return "number"
    times = np.concatenate([stays.start, stays.end[np.isfinite(stays.end)]])
    whole = not (times % DAY).any() and (stays.end > stays.start).all()
    return "date" if whole and (stays.whole_days or network.clock == "date") else "datetime"


def describe_stays(stays: Stays) -> str:
    places = count(len(np.unique(stays.place)), "place")
    unended = int(np.count_nonzero(stays.end == np.inf))
    return f"{count(len(stays), 'stay')} in {places}" + f" ({unended:,} still open)" * (unended > 0)


def send_places(send: Send, names: Sequence[str], label: str, scope: Scope) -> list[str]:
    """Create places; gives their element ids."""
    handles: list[str] = []
    for part in batches(len(names)):
        rows = [{"name": values.stored_id(name)} for name in names[part]]
        handles += send(cypher("create_nodes", label=label), rows=rows, network=scope.network)
    return handles


def send_stays(
    send: Send, stays: Stays, clock: Clock, nodes: Sequence[str], places: Sequence[str]
) -> None:
    """`nodes` and `places` hold an element id for each position."""
    statement = cypher(
        "create_stays", start=values.time_expression("$start[i]", clock), end=end_expression(clock)
    )
    order = np.argsort(stays.node, kind="stable")
    with feedback.progress("Storing stays", len(stays)) as advance:
        for part in batches(len(stays)):
            batch = stays.with_rows(order[part])
            created = send(
                statement,
                node=[nodes[node] for node in batch.node.tolist()],
                place=[places[place] for place in batch.place.tolist()],
                start=values.sent_times(batch.start, clock),
                **_changeable(batch, clock),
            )
            require(created == len(batch))
            advance(len(batch))


def _changeable(stays: Stays, clock: Clock) -> dict[str, list[Any]]:
    ends = sent_ends(stays.end - DAY * (clock == "date"), clock)
    return {"end": ends, "type": _type_names(stays)}


def _type_names(stays: Stays) -> list[str | None]:
    if stays.type is None:
        return [None] * len(stays)
    return [stays.types[code] for code in stays.type.tolist()]


@dataclass(frozen=True)
class StayChanges:
    """What some stays change. A node's stay in a place is known by its start."""

    new: Stays
    # These take the place of the stored stays with the element ids in `handles`.
    changed: Stays
    handles: list[str]
    closed: int
    clock: Clock
    notices: list[str]

    def __bool__(self) -> bool:
        return bool(len(self.new) or len(self.changed))

    def apply(self, runner: Runner, scope: Scope, nodes: Sequence[str]) -> None:
        known = dict(runner.rows(cypher("stored_places"), network=scope.network))
        used = [self.new.places[place] for place in np.unique(self.new.place).tolist()]
        fresh = [name for name in used if name not in known]
        known |= zip(fresh, send_places(runner.value, fresh, PLACE_LABEL, scope), strict=True)
        places = [known.get(name, "") for name in self.new.places]
        send_stays(runner.value, self.new, self.clock, nodes, places)
        statement = cypher("update_stays", end=end_expression(self.clock))
        for part in batches(len(self.handles)):
            batch = self.changed.with_rows(np.arange(part.start, part.stop))
            runner.run(statement, stay=self.handles[part], **_changeable(batch, self.clock))


def stay_changes(runner: Runner, network: Network, nodes: Sequence[str]) -> StayChanges | None:
    """`nodes` holds the element id of each node of the network, or '' if it is not stored."""
    if (clock := stay_clock(network)) is None:
        return None
    stays = network.stays
    assert stays is not None
    staying = [node for node in np.unique(stays.node).tolist() if nodes[node]]
    found = fetch_stays(
        runner, [STORED], [nodes[at] for at in staying], [network.ids[at] for at in staying]
    )
    if found is None:
        return StayChanges(stays, stays.with_rows(np.empty(0, np.int64)), [], 0, clock, [])
    stored = replace(found.stays, node=np.array(staying)[found.stays.node])
    return _compared(network, stays, replace(found, stays=stored), clock)


def _compared(network: Network, stays: Stays, found: FoundStays, clock: Clock) -> StayChanges:
    stored = found.stays
    match = _matches(stays, stored)
    rows = np.flatnonzero(match >= 0)
    was, now = stored.end[match[rows]], stays.end[rows]
    # An older export must not open a stay again.
    stale = (now == np.inf) & (was != np.inf)
    old_types, new_types = (np.array(_type_names(each), object) for each in (stored, stays))
    retyped = (stays.type is not None) & (old_types[match[rows]] != new_types[rows])
    changed = ~stale & ((was != now) | retyped)
    closed = changed & (was == np.inf) & (now != np.inf)
    notices = []
    for chosen, text in (
        (changed & ~closed, "Corrected the end or type of {}, such as {}."),
        (stale, "Kept the stored end of {} that these give as open, such as {}."),
    ):
        if chosen.any():
            row = int(rows[chosen.argmax()])
            example = (
                f"{network.ids[stays.node[row]]!r} in {stays.places[stays.place[row]]!r} "
                f"from {to_json(stays.start[row], clock)}"
            )
            notices.append(text.format(count(int(chosen.sum()), "stay"), example))
    new = stays.with_rows(match < 0)
    if len(new):
        ends = stored.end.copy()
        ends[match[rows[changed]]] = now[changed]
        clashes = in_two_places(_joined(replace(stored, end=ends), new), network.ids)
        notices += clashes * (not in_two_places(stays, network.ids))
    handles = [found.handles[at] for at in match[rows[changed]].tolist()]
    return StayChanges(
        new, stays.with_rows(rows[changed]), handles, int(closed.sum()), clock, notices
    )


def _matches(stays: Stays, stored: Stays) -> Ints:
    """For each stay, the row of the stored one that it speaks of, or -1."""

    def keys(of: Stays) -> list[tuple[int, str, float]]:
        places = (of.places[place] for place in of.place.tolist())
        # Date-times are stored to the microsecond.
        return list(zip(of.node.tolist(), places, np.round(of.start, 6).tolist(), strict=True))

    waiting = defaultdict(list)
    for row, key in enumerate(keys(stored)):
        waiting[key].append(row)
    match = np.full(len(stays), -1)
    old_ends, new_ends, new_keys = stored.end.tolist(), stays.end.tolist(), keys(stays)
    # Someone may come to one place twice on one date, so equal ends are paired first.
    for exactly in (True, False):
        for row in np.flatnonzero(match < 0).tolist():
            candidates = waiting.get(new_keys[row], [])
            if fitting := [at for at in candidates if not exactly or old_ends[at] == new_ends[row]]:
                match[row] = latest = max(fitting, key=old_ends.__getitem__)
                candidates.remove(latest)
    return match


def _joined(first: Stays, second: Stays) -> Stays:
    names = list(dict.fromkeys([*first.places, *second.places]))
    position = {name: at for at, name in enumerate(names)}
    parts = (first, second)
    return Stays(
        np.concatenate([part.node for part in parts]),
        np.concatenate([np.array([position[n] for n in p.places])[p.place] for p in parts]),
        np.concatenate([part.start for part in parts]),
        np.concatenate([part.end for part in parts]),
        names,
        whole_days=first.whole_days,
    )
