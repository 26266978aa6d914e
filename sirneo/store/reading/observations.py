"""Reading tests and onsets: those of a stored network, or those in the user's own graph."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sirneo.basics.wording import count, suggestion
from sirneo.errors import InputError
from sirneo.options.declaring import flag, refuse_options
from sirneo.store.access.connection import Runner
from sirneo.store.access.scope import ID_TYPES, Scope
from sirneo.store.access.statements import cypher, quoted
from sirneo.store.access.values import shown
from sirneo.store.reading.graphs import require_label
from sirneo.store.reading.moments import Moments, moment
from sirneo.store.reading.own import require_relationship
from sirneo.values.observations import Finding, Observations

_ROLES = ("result", "date", "test", "onset")

Options = Mapping[str, Any]


class _Row(NamedTuple):
    id: Any
    result: Any
    test: Any
    time: Any
    place: str


def stored_observations(runner: Runner, scope: Scope) -> tuple[Observations, list[str]]:
    """With the element id of each one's node."""
    statement = cypher("stored_observations", time=moment("seen.time"))
    found = sorted(runner.value(statement, network=scope.network), key=_order)
    rows = [_Row._make([*row[:4], row[4] or str(scope)]) for row in found]
    return _assembled(rows, None), [row[5] for row in found]


def _order(row: Sequence[Any]) -> list[str]:
    """Neo4j gives rows in no set order."""
    return [str(value) for value in row[:4]]


def own_observations(runner: Runner, scope: Scope, options: Options) -> Observations:
    """From properties of the nodes, and from nodes of their own that are joined to them."""
    named = {role: name for role in _ROLES if (name := options.get(f"{role}_property"))}
    keys = runner.column(cypher("label_keys", label=quoted(scope.label)))
    rows: list[_Row] = []
    notices: list[str] = []
    if "observation_label" in options:
        # An onset is the person's, or else the observation's.
        personal = {"onset": named.pop("onset")} if named.get("onset") in keys else {}
        rows += _from_nodes(runner, scope, options, named, notices, has_onsets=bool(personal))
        named = personal
    else:
        refuse_options(options, ["observation_relationship"], "a graph without --observation-label")
    if named:
        _check_roles(named, keys, str(scope))
        for parts, place in _readings(named, str(scope)):
            found = runner.value(scope.cypher("observed_properties", **parts))
            rows += [_Row(node, result, test, time, place) for node, result, test, time in found]
        notices.append(f"Observations on {scope}: {_listed(named)}.")
    seen = _assembled(sorted(rows, key=_order), options.get("results"))
    notices[0] = f"Found {seen.summary()}. {notices[0]}"
    for rows_of_note, meaning in (
        (seen.are("no result"), "gave no result and so no evidence"),
        (seen.are("positive", "negative") & ~seen.dated, "with no date: ever infected or not"),
    ):
        if rows_of_note.any():
            example = seen.described(int(rows_of_note.argmax()))
            notices.append(f"{count(int(rows_of_note.sum()), 'test')} {meaning}, as {example}.")
    return replace(seen, notices=tuple(notices))


def _from_nodes(
    runner: Runner,
    scope: Scope,
    options: Options,
    named: Mapping[str, str],
    notices: list[str],
    has_onsets: bool,
) -> list[_Row]:
    require_label(runner, label := options["observation_label"])
    link, whose = "", f"label {label!r}"
    if "observation_relationship" in options:
        require_relationship(runner, options["observation_relationship"])
        link = ":" + quoted(options["observation_relationship"])
    keys = runner.column(cypher("label_keys", label=quoted(label)))
    roles = _familiar([key for key in keys if key not in named.values()])
    if has_onsets:
        roles.pop("onset", None)
    roles |= named
    if "result" not in roles:
        roles = {role: name for role, name in roles.items() if role == "onset" or role in named}
    _check_roles(roles, keys, whose)
    rows: list[_Row] = []
    loose = 0
    for parts, place in _readings(roles, whose):
        found = runner.value(scope.cypher("observed_nodes", seen=quoted(label), link=link, **parts))
        loose += sum(not ids for ids, *_ in found)
        for ids, result, test, time in found:
            if len(ids) > 1:
                raise InputError(
                    f"A node of {whose} is joined to both {ids[0]!r} and {ids[1]!r}. Say which "
                    "relationship leads to the one observed, with --observation-relationship."
                )
            rows += [_Row(node, result, test, time, place) for node in ids]
    notices.append(f"Observations in {whose}: {_listed(roles)}.")
    if loose:
        notices.append(
            f"Warning: left out {count(loose, 'node')} of {whose} joined to no node of {scope}."
        )
    return rows


def _familiar(keys: Sequence[str]) -> dict[str, str]:
    """The properties that are named as the columns of a line list are."""
    from sirneo.files.observations import names

    plain = {names.header_name(key): key for key in keys}
    spellings = (names.RESULTS, names.TIMES, (*names.TESTS, "type", "kind"), names.ONSETS)
    return {
        role: found[0]
        for role, each in zip(_ROLES, spellings, strict=True)
        if (found := [plain[name] for name in each if name in plain])
    }


def _check_roles(roles: Mapping[str, str], keys: Sequence[str], whose: str) -> None:
    for name in roles.values():
        if name not in keys:
            raise InputError(
                f"No node of {whose} has the property {name!r}.{suggestion(name, keys)}"
            )
    if "result" not in roles and roles.keys() != {"onset"}:
        raise InputError(
            f"Name the results with {flag('result_property')}, or only onsets with "
            f"{flag('onset_property')}. The nodes of {whose} have: {', '.join(map(repr, keys))}."
        )


def _readings(roles: Mapping[str, str], whose: str) -> list[tuple[dict[str, str], str]]:
    """For the tests and for the onsets: the parts of a statement, and the place for messages."""
    value = dict.fromkeys(_ROLES, "null")
    value |= {role: f"seen.{quoted(name)}" for role, name in roles.items()}
    dated = moment(value["date"]) if "date" in roles else "null"
    ill = f"CASE WHEN {value['onset']} IS NOT NULL THEN 'onset' END"
    parts = {
        "result": {"result": value["result"], "test": value["test"], "time": dated},
        "onset": {"result": ill, "test": "null", "time": moment(value["onset"])},
    }
    return [(parts[role], f"{roles[role]!r} of {whose}") for role in parts if role in roles]


def _listed(roles: Mapping[str, str]) -> str:
    return ", ".join(f"{role} = {name!r}" for role, name in roles.items())


def _assembled(rows: Sequence[_Row], results: Any) -> Observations:
    if not rows:
        return Observations((), (), np.empty(0))
    # The readers of files bring a table library, which a network without tests does not need.
    from sirneo.files.observations.results import finding_of

    findings: list[Finding] = []
    meanings: dict[str, Finding | None] = {}
    for row in rows:
        if type(row.id) not in ID_TYPES:
            raise InputError(f"An observation ({row.place}) has the id {shown(row.id)}.")
        if (word := str(row.result)) not in meanings:
            meanings[word] = finding_of(row.result, results)
        if (finding := meanings[word]) is None:
            raise InputError(
                f"The result of {row.id!r} ({row.place}) is {shown(row.result)}, which is not a "
                "known result. Say if it means positive, negative or none, as in "
                "--results 'WORD=positive'."
            )
        findings.append(finding)
    moments = Moments.of(
        [row.time for row in rows],
        lambda at: f"The observation of {rows[at].id!r} ({rows[at].place}) has the time",
    )
    return Observations(
        [row.id for row in rows],
        findings,
        moments.time,
        tests=["" if row.test is None else str(row.test) for row in rows],
        clock=moments.clock or "number",
        date_only=moments.is_date & np.bool_(moments.clock == "datetime"),
        places=[row.place for row in rows],
    )
