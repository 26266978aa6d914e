"""Merging tests and onsets into those of a stored network."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from hashlib import blake2b
from pathlib import PurePath
from typing import Any

import numpy as np

from sirneo.basics.times import Clock, to_python
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.running import feedback
from sirneo.store.access import records
from sirneo.store.access.connection import Runner
from sirneo.store.access.scope import Scope, batches
from sirneo.store.access.statements import cypher
from sirneo.store.access.values import stored_id
from sirneo.store.reading.observations import stored_observations
from sirneo.values.observations import Observations

_EVIDENCE = ("positive", "negative", "onset")
_EXAMPLES = 5


@dataclass(frozen=True)
class Incoming:
    """`fingerprint` is None unless they came from files, which can be loaded again by mistake."""

    seen: Observations
    fingerprint: str | None = None

    @classmethod
    def of(cls, seen: Observations, files: list[PurePath]) -> "Incoming":
        if not files:
            return cls(seen)
        rows = sorted(map(repr, zip(seen.keys, seen.findings, _times(seen), strict=True)))
        text = repr([[file.name for file in files], rows]).encode(errors="surrogatepass")
        return cls(seen, blake2b(text, digest_size=8).hexdigest())


def clock_of(seen: Observations) -> Clock | None:
    return seen.clock if seen.dated.any() else None


@dataclass
class ObservationChanges:
    """A row takes the place of what is stored about the same test, or the same node's onset."""

    seen: Observations
    stored: Observations
    loads: list[str]
    # Rows of `seen` to store, and the element ids of the stored observations to delete.
    rows: list[int] = field(default_factory=list)
    handles: list[str] = field(default_factory=list)
    added: int = 0
    corrected: list[str] = field(default_factory=list)
    withdrawn: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.rows or self.handles)

    def apply(self, runner: Runner, scope: Scope) -> list[str]:
        """Gives the names of the scores that are now out of date."""
        with feedback.progress("Storing observations", len(self.rows)) as advance:
            for part in batches(len(self.handles)):
                runner.run(cypher("delete_observations"), handles=self.handles[part])
            for part in batches(len(self.rows)):
                rows = [_properties(self.seen, row) for row in self.rows[part]]
                runner.run(cypher("create_observations"), rows=rows, network=scope.network)
                advance(len(rows))
        return runner.column(cypher("note_observations"), network=scope.network, loads=self.loads)


def observation_changes(
    runner: Runner, scope: Scope, header: records.Properties, incoming: Incoming, replace: bool
) -> ObservationChanges:
    seen, fingerprint = incoming.seen, incoming.fingerprint
    stored, handles = stored_observations(runner, scope)
    loads = [] if replace else list(header.get("observation_loads", []))
    changes = ObservationChanges(seen, stored, [*loads, *filter(None, [fingerprint])])
    ours, theirs = _by_subject(seen), _by_subject(stored)
    new_times, old_times = _times(seen), _times(stored)
    for key in {**ours, **theirs} if replace else ours:
        new = [row for row in ours.get(key, []) if seen.findings[row] in _EVIDENCE]
        old = theirs.get(key, [])
        said = Counter((seen.findings[row], new_times[row]) for row in new)
        held = Counter((stored.findings[row], old_times[row]) for row in old)
        if said == held:
            continue
        changes.rows += new
        changes.handles += [handles[row] for row in old]
        if held <= said:
            changes.added += len(new) - len(old)
        elif new:
            changes.corrected.append(f"{stored.described(old[0])} to {seen.described(new[0])}")
        else:
            changes.withdrawn += map(stored.described, old)
    if changes and fingerprint in loads:
        notice = (
            "These observations were loaded before, and the changes made to them since then stand. "
            "To undo those, load the file under another name."
        )
        return ObservationChanges(seen, stored, loads, notices=[notice])
    for verb, examples in (("Corrected", changes.corrected), ("Withdrew", changes.withdrawn)):
        if examples:
            listed = "; ".join(examples[:_EXAMPLES]) + "; …" * (len(examples) > _EXAMPLES)
            changes.notices.append(f"{verb} {count(len(examples), 'observation')}: {listed}.")
    return changes


def _times(seen: Observations) -> list[float | None]:
    return [None if np.isnan(time) else time for time in np.round(seen.time, 6).tolist()]


def _by_subject(seen: Observations) -> dict[Hashable, list[int]]:
    rows: dict[Hashable, list[int]] = defaultdict(list)
    for row, (*subject, time) in enumerate(seen.keys):
        rows[*subject, None if time is None else round(time, 6)].append(row)
    return rows


def _properties(seen: Observations, row: int) -> dict[str, Any]:
    time = float(seen.time[row])
    return {
        "id": stored_id(seen.ids[row]),
        "result": seen.findings[row],
        "test": seen.tests[row] or None,
        "time": None if np.isnan(time) else to_python(time, seen.clock_of(row)),
        # The folder that a file was in is nobody else's business.
        "source": re.sub(r"^.*[/\\]", "", seen.places[row]),
    }


def require_someone(changes: ObservationChanges, nodes: Mapping[str, str], scope: Scope) -> None:
    """Refuse observations that seem meant for another network. `nodes` is keyed by text."""
    ids = [str(changes.seen.ids[row]) for row in changes.rows]
    known = {*map(str, changes.stored.ids)}
    if ids and not any(node in nodes or node in known for node in map(str, changes.seen.ids)):
        example = "".join(f", whose ids are like {node!r}" for node in list(nodes)[:1])
        raise InputError(
            f"None of the observed ids, such as {ids[0]!r}, is in {scope}{example}. Load their "
            "contacts or stays first. Nothing was stored."
        )


def attach(runner: Runner, scope: Scope, nodes: Mapping[str, str]) -> list[str]:
    """Join observations to their nodes, given by the text of their ids; gives the notices."""
    loose = runner.rows(cypher("loose_observations"), network=scope.network)
    pairs = [[nodes[str(node)], seen] for node, seen in loose if str(node) in nodes]
    for part in batches(len(pairs)):
        runner.run(cypher("attach_observations"), pairs=pairs[part])
    if not (unknown := sorted({str(node) for node, _ in loose} - nodes.keys())):
        return []
    examples = ", ".join(map(repr, unknown[:_EXAMPLES])) + ", …" * (len(unknown) > _EXAMPLES)
    return [
        f"Warning: {scope} has observations of {count(len(unknown), 'id')} that it has no node "
        f"for: {examples}. They are kept, and join the node if it is added. Withdraw any whose id "
        "is mistyped."
    ]
