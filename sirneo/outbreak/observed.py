"""Observations on a network's nodes and steps, with how far they can be trusted."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Ints
from sirneo.basics.times import DAY
from sirneo.basics.wording import count, suggestion
from sirneo.errors import InputError
from sirneo.kernels.posterior.model import UNDATED, Assay, Lengths, Onsets, Tests
from sirneo.options.declaring import flag, given
from sirneo.options.observations import ObservationColumns, ObservationRates
from sirneo.outbreak.chances import Chances, by_name, is_by_name
from sirneo.outbreak.course import chance
from sirneo.outbreak.naming import node_set
from sirneo.outbreak.timescale import Timescale
from sirneo.values.network import Network
from sirneo.values.observations import Observations, read_observations

_NAMED = 5


class Observed(NamedTuple):
    """`seen` has a row for each of the tests, and then one for each of the onsets."""

    seen: Observations | None = None
    assays: tuple[Assay, ...] = ()
    tests: Tests = Tests()
    onsets: Onsets | None = None


def gathered(
    network: Network,
    options: Mapping[str, Any],
    results: Mapping[str, Any],
    stored: Observations | None,
    notices: list[str],
) -> Observations | None:
    """The evidence on this network's nodes. `results` lists the positive and the negative."""
    parts = []
    if (source := options.get("observations")) is not None:
        parts.append(read_observations(source, {**options, "network": network}))
        notices += parts[0].notices
        if stored is not None:
            notices.append("--observations takes the place of those that are stored.")
    elif unused := list(given(options, ObservationColumns)):
        raise InputError(f"{flag(unused[0])} is for --observations, and none are given.")
    elif stored is not None:
        parts.append(stored)
        notices.append(f"Using the observations in Neo4j: {stored.summary()}.")
    for finding, named in results.items():
        if ids := [network.ids[node] for node in node_set(network, named, f"{finding} node")]:
            places = [f"given as {finding}"] * len(ids)
            findings: Any = [finding] * len(ids)
            parts.append(Observations(ids, findings, np.full(len(ids), np.nan), places=places))
    if not parts:
        return None
    seen = Observations.joined(parts)
    return _on_nodes(network, seen.with_rows(seen.are("positive", "negative", "onset")), notices)


def _on_nodes(network: Network, seen: Observations, notices: list[str]) -> Observations:
    known = np.array([network.find(node) is not None for node in seen.ids], dtype=np.bool_)
    if known.all():
        return seen
    strangers = seen.with_rows(~known)
    ids = list(dict.fromkeys(strangers.ids))
    named = ", ".join(map(repr, ids[:_NAMED])) + ", …" * (len(ids) > _NAMED)
    hint = suggestion(str(ids[0]), map(str, network.ids))
    if not known.any():
        raise InputError(
            f"No observation is of a node in the network. Their ids are {named}; the network's "
            f"are like {network.ids[0]!r}.{hint} --id-column names the column of ids."
        )
    # A file of nodes adds none to a network from a database.
    adding = "list them in --nodes" if network.origin is None else "add their nodes to Neo4j"
    notices.append(
        f"Warning: left out {strangers.summary()} of {count(len(ids), 'id')} that the network "
        f"does not have: {named} (first in {strangers.places[0]}).{hint} Correct them, or "
        f"{adding} to count them as having no contacts."
    )
    return seen.with_rows(known)


def observed_steps(seen: Observations, scale: Timescale) -> tuple[Ints, Ints]:
    """The first and last step that each row may mean: a date is any moment of its day."""
    time = np.nan_to_num(seen.time)
    first = scale.steps(time)
    last = np.where(seen.whole_day, scale.last_steps(time + DAY), first)
    return np.where(seen.dated, first, UNDATED), np.where(seen.dated, last, UNDATED)


def build_observed(
    network: Network,
    seen: Observations | None,
    options: Mapping[str, Any],
    scale: Timescale,
    span: tuple[int, int],
    presymptomatic: Lengths,
    chances: Chances,
    screening: bool,
) -> Observed:
    """When `screening`, a test is planned, so there is a kind of test even if none was seen."""
    notices = scale.notices
    if seen is None:
        if screening:
            nothing = Observations([], [], np.empty(0))
            return Observed(assays=_assays([""], nothing, options, scale, chances))
        if unused := list(given(options, ObservationRates)):
            notices.append(f"There are no observations, so {flag(unused[0])} has no effect.")
        return Observed()
    has_onsets = "onset" in seen.findings
    seen = _in_order(network, _within(seen, scale, span))
    node = network.locate(seen.ids, "observed node")
    first, last = (
        np.where(seen.dated, np.clip(at, *span), at) for at in observed_steps(seen, scale)
    )
    is_onset, onsets = seen.are("onset"), None
    if has_onsets:
        reporting = _reporting(options, chances)
        rows = _one_onset_each(seen, node, is_onset)
        onsets = Onsets(reporting, node[rows], first[rows], last[rows], presymptomatic)
    elif unused := [name for name in ("reporting", "presymptomatic") if name in given(options)]:
        notices.append(f"No onset was observed, so {flag(unused[0])} has no effect.")
    tested = seen.with_rows(~is_onset)
    if (first < last)[~is_onset].any():
        notices.append("A test with a date but no time of day is taken to be at noon.")
    steps = np.where(first < last, first + (last + 1 - first) // 2, first)[~is_onset]
    kinds, assay = np.unique(np.array(tested.tests, dtype=str), return_inverse=True)
    assays = _assays(kinds.tolist() or [""] * screening, tested, options, scale, chances)
    tests = Tests(node[~is_onset], steps, tested.are("positive"), assay.astype(np.int64))
    return Observed(seen, assays, tests, onsets)


def _within(seen: Observations, scale: Timescale, span: tuple[int, int]) -> Observations:
    first, last = observed_steps(seen, scale)
    late = seen.dated & ((first > span[1]) | (seen.time > scale.end))
    early = last < span[0]
    for rows, when in ((late, "after --until"), (early, "before --since")):
        if rows.any():
            scale.notices.append(f"Left out {seen.with_rows(rows).summary()} {when}.")
    if (late | early).any() and (~seen.dated).any():
        scale.notices.append("Results without a date still count as ever infected by the end.")
    return seen.with_rows(~(late | early))


def _in_order(network: Network, seen: Observations) -> Observations:
    """Tests and then onsets, in an order that does not depend on the input's."""
    node = network.locate(seen.ids, "observed node")
    keys = seen.are("positive"), np.array(seen.tests, dtype=str), seen.time, node, seen.are("onset")
    return replace(seen.with_rows(np.lexsort(keys)), notices=())


def _reporting(options: Mapping[str, Any], chances: Chances) -> int:
    if options.get("model") == "sis":
        raise InputError(
            "Onsets cannot be used with --model sis, where a node falls ill more than once. "
            "Leave them out with --onset-column _ and use the tests alone."
        )
    if options.get("reporting") is None:
        raise InputError(
            "The observations have onsets, so say what share of cases is listed: --reporting 1 if "
            "every case is, a share such as --reporting 0.6, or --reporting fit. It tells how much "
            "the lack of an onset means."
        )
    return chances.add("reporting", options["reporting"])


def _one_onset_each(seen: Observations, node: Any, is_onset: Flags) -> Ints:
    rows = np.flatnonzero(is_onset)
    if len(twice := np.flatnonzero(np.diff(node[rows]) == 0)):
        first, second = (seen.described(int(rows[twice[0] + each])) for each in (0, 1))
        raise InputError(f"A node has one onset at most, but there are two: {first} and {second}.")
    return rows


def _assays(
    kinds: list[str],
    tested: Observations,
    options: Mapping[str, Any],
    scale: Timescale,
    chances: Chances,
) -> tuple[Assay, ...]:
    rates = [name for name in ("sensitivity", "specificity") if options.get(name) is not None]
    if not kinds:
        scale.notices.extend(f"No test was observed, so --{name} has no effect." for name in rates)
        return ()
    if not rates:
        scale.notices.append("Tests are taken to be perfect; see --sensitivity and --specificity.")

    def rate_by_kind(name: str) -> list[tuple[str, Any]]:
        value = options.get(name)
        if not is_by_name(value):
            return [(name, 1.0 if value is None else value)] * len(kinds)
        values = by_name(value, f"--{name}", kinds, "kind of test")
        for kind in kinds:
            if kind not in values:
                which = f"{kind!r} tests" if kind else "tests of no kind"
                scale.notices.append(f"No --{name} for {which}: using 1.")
        return [(f"{name}.{kind}", values.get(kind, 1.0)) for kind in kinds]

    assays = []
    for kind, (name, value), other in zip(
        kinds, rate_by_kind("sensitivity"), rate_by_kind("specificity"), strict=True
    ):
        specificity = chances.add(*other)
        if not (isinstance(value, str) and value.strip().lower().startswith("curve:")):
            assays.append(Assay(chances.add(name, value), specificity))
            continue
        undated = ~tested.dated & (np.array(tested.tests, dtype=str) == kind)
        if undated.any():
            raise InputError(
                "A --sensitivity curve needs the date of each test, but there is "
                f"{tested.described(int(undated.argmax()))}."
            )
        scale.require_steps("A --sensitivity curve")
        curve = [chance(part, "A point of --sensitivity") for part in value.split(":")[1:]]
        assays.append(Assay(chances.certain(), specificity, np.array(curve)))
    return tuple(assays)
