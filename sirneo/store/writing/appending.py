"""Adding to a stored network, in one transaction."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from sirneo.basics.times import Clock
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.store.access import records
from sirneo.store.access.connection import Runner, Transaction
from sirneo.store.access.outcome import Loaded
from sirneo.store.access.properties import ContactProperties, clock_of, stored_layout
from sirneo.store.access.scope import NODE_LABEL, Scope, batches
from sirneo.store.access.statements import cypher
from sirneo.store.reading.moments import CLOCK_NAMES, require_one_calendar
from sirneo.store.writing import observations, sending
from sirneo.store.writing.observations import Incoming, ObservationChanges
from sirneo.store.writing.stays import StayChanges, describe_stays, stay_changes, stay_clock
from sirneo.values.network import Network

# What to do with stored observations: add to them, replace them, or expect that there are none.
Merging = Literal["append", "replace", "first"]


def append_to(
    transaction: Transaction,
    scope: Scope,
    network: Network,
    incoming: Incoming | None,
    merging: Merging = "append",
) -> Loaded:
    """All is compared first, so that a load which adds nothing leaves the scores alone."""
    transaction.lock(scope.lock)
    header = records.require_header(transaction, scope)
    layout = stored_layout(transaction, scope, header)
    stored_handles, stored_ids = scope.scan(transaction)
    by_text = dict(zip(map(str, stored_ids), stored_handles, strict=True))
    seen = None
    if incoming is not None:
        replace = merging == "replace"
        seen = observations.observation_changes(transaction, scope, header, incoming, replace)
        if seen and len(seen.stored) and merging == "first":
            raise InputError(f"The {scope} has observations already. Give --append or --replace.")
    _check_fit(transaction, scope, layout, network, seen, merging)
    growth = _Growth.of(transaction, scope, header, layout, network, by_text)
    notices = list(growth.notices)
    if growth:
        notices = records.erase_all(transaction, scope) + notices
        growth.apply(transaction, scope, header, layout)
        by_text |= zip(map(str, network.ids), growth.handles, strict=True)
    if seen is not None:
        observations.require_someone(seen, by_text, scope)
        notices += seen.notices
    if seen and (names := seen.apply(transaction, scope)):
        notices.append(f"The scores named {', '.join(map(repr, names))} are now out of date.")
    if growth or seen:
        notices += observations.attach(transaction, scope, by_text)
    return _account(scope, growth, seen, notices)


def _check_fit(
    runner: Runner,
    scope: Scope,
    layout: ContactProperties,
    network: Network,
    seen: ObservationChanges | None,
    merging: Merging,
) -> None:
    ours, theirs = list(layout.columns), sending.contact_properties(network)
    has_contacts = bool(ours) or not layout.empty
    starts = runner.rows(cypher("first_start"), network=scope.network)
    stays = clock_of(starts) if starts else None
    new_stays, timed = stay_clock(network), layout.clock if "time" in ours else None
    new_timed = network.clock if "time" in theirs and network.contacts else None
    difference = None
    if network.contacts and has_contacts:
        if layout.directed != network.directed:
            difference = (
                "it is directed, so give --directed"
                if layout.directed
                else "it is undirected, and these contacts are directed"
            )
        elif ours != theirs:
            difference = (
                f"its contacts have {', '.join(ours) or 'no values'}, "
                f"and these have {', '.join(theirs) or 'none'}"
            )
        # Stays with times of day give the contacts' dates that clock too.
        elif timed != new_timed and not (
            (stays or new_stays) and "number" not in (timed, new_timed)
        ):
            difference = _other_clock("times", timed, new_timed)
    if stays and new_stays and stays != new_stays:
        difference = _other_clock("stays' times", stays, new_stays)
    if difference is not None:
        raise InputError(f"Cannot append to {scope}: {difference}.")
    clocks: dict[str, Clock | None] = {
        "its contacts": timed,
        "its stays": stays,
        "these contacts": new_timed,
        "these stays": new_stays,
    }
    if merging != "replace":
        times = runner.rows(cypher("first_observed"), network=scope.network)
        clocks["its observations"] = clock_of(times) if times else None
    if seen is not None:
        clocks["these observations"] = observations.clock_of(seen.seen)
    require_one_calendar(clocks, f"Cannot add to {scope}")


def _other_clock(whose: str, ours: Clock | None, theirs: Clock | None) -> str:
    return f"its {whose} are {CLOCK_NAMES[str(ours)]}, and these {CLOCK_NAMES[str(theirs)]}"


@dataclass
class _Growth:
    """What a network adds. `handles` holds each node's element id, or '' until it is stored."""

    network: Network
    handles: list[str]
    new: list[int]
    updated: list[int]
    stays: StayChanges | None
    # The contacts that are new, and the stored open ones that these close, with their ends.
    contacts: Network
    closed: dict[str, float] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        runner: Runner,
        scope: Scope,
        header: records.Properties,
        layout: ContactProperties,
        network: Network,
        by_text: dict[str, str],
    ) -> "_Growth":
        handles = [by_text.get(str(node), "") for node in network.ids]
        old = [node for node, handle in enumerate(handles) if handle]
        new = [node for node, handle in enumerate(handles) if not handle]
        updated = [
            old[part.start + at]
            for part in batches(len(old) if network.attributes else 0)
            for at in runner.value(cypher("changed_nodes"), **_rows(network, handles, old[part]))
        ]
        growth = cls(
            network, handles, new, updated, stay_changes(runner, network, handles), network
        )
        if network.contacts and sending.fingerprint(network) in header.get("loads", []):
            growth.contacts = network.with_rows(np.empty(0, np.int64))
            growth.notices.append(
                "These contacts were loaded before, so they were not added again."
            )
        elif network.end is not None and "end" in layout.columns:
            growth._close_contacts(runner, scope, layout)
        if updated:
            growth.notices.append(f"Updated the attributes of {count(len(updated), 'node')}.")
        if growth.stays is not None:
            growth.notices += growth.stays.notices
        return growth

    def _close_contacts(self, runner: Runner, scope: Scope, layout: ContactProperties) -> None:
        """A row with the pair, start and type of a stored open contact is that contact."""
        network = self.network
        assert network.time is not None
        assert network.end is not None

        def key(source: str, target: str, time: float, kind: str | None) -> tuple[Any, ...]:
            ends = (source, target) if network.directed else sorted((source, target))
            return (*ends, round(time, 6), kind)

        waiting = defaultdict(list)
        statement = cypher("open_contacts", time=layout.parts()["time"])
        for handle, *contact in runner.rows(statement, network=scope.network):
            waiting[key(*contact)].append(handle)
        fresh = np.ones(network.contacts, np.bool_)
        for row in range(network.contacts if waiting else 0):
            ends = self.handles[network.source[row]], self.handles[network.target[row]]
            kind = None if network.type is None else network.types[network.type[row]]
            if same := waiting.get(key(*ends, float(network.time[row]), kind)):
                handle, fresh[row] = same.pop(), False
                if network.end[row] != np.inf:
                    self.closed[handle] = float(network.end[row])
        self.contacts = network.with_rows(fresh)

    def __bool__(self) -> bool:
        return bool(self.new or self.updated or self.stays or self.contacts.contacts or self.closed)

    def apply(
        self, runner: Runner, scope: Scope, header: records.Properties, layout: ContactProperties
    ) -> None:
        network = self.network
        for part in batches(len(self.updated)):
            runner.run(cypher("update_nodes"), **_rows(network, self.handles, self.updated[part]))
        created = sending.send_nodes(runner.value, network, self.new, NODE_LABEL, scope.network)
        for node, handle in zip(self.new, created, strict=True):
            self.handles[node] = handle
        changes: records.Properties = {}
        if self.contacts.contacts or self.closed:
            sending.send_contacts(runner.value, self.contacts, self.handles)
            runner.run(
                cypher("close_contacts", end=sending.end_expression(network.clock)),
                contact=list(self.closed),
                end=sending.sent_ends(np.array(list(self.closed.values())), network.clock),
            )
            changes = {"loads": [*header.get("loads", []), sending.fingerprint(network)]}
            if layout.empty:
                changes |= sending.header_of(network)
        if self.stays:
            self.stays.apply(runner, scope, self.handles)
        runner.run(cypher("save_header"), network=scope.network, header=changes)


def _rows(network: Network, handles: Sequence[str], nodes: Sequence[int]) -> dict[str, Any]:
    return {"nodes": [handles[at] for at in nodes], "rows": sending.attribute_rows(network, nodes)}


def _account(
    scope: Scope, growth: _Growth, seen: ObservationChanges | None, notices: list[str]
) -> Loaded:
    if not growth and not seen:
        summary = f"All of this was loaded into {scope} before, so nothing was added."
        return Loaded(scope.network, 0, 0, summary, tuple(notices))
    network, stays = growth.network, growth.stays
    added = [count(len(growth.new), "node")] if network.nodes else []
    if network.contacts:
        added.append(sending.describe_contacts(growth.contacts))
    if stays is not None:
        added.append(describe_stays(stays.new) if len(stays.new) else "no stays")
    if seen is not None:
        added.append(count(seen.added, "observation"))
    summary = f"Added {sending.in_words(added)} to {scope}."
    changed = {
        ("Closed", "open stay"): 0 if stays is None else stays.closed,
        ("Closed", "open contact"): len(growth.closed),
        ("Corrected", "observation"): 0 if seen is None else len(seen.corrected),
        ("Withdrew", "observation"): 0 if seen is None else len(seen.withdrawn),
    }
    summary += "".join(f" {verb} {count(n, noun)}." for (verb, noun), n in changed.items() if n)
    return Loaded(
        scope.network,
        len(growth.new),
        growth.contacts.contacts,
        summary,
        tuple(notices),
        stays=0 if stays is None else len(stays.new),
        observations=0 if seen is None else seen.added,
    )
