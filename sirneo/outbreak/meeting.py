"""Who meets whom: contacts, stays and groups in whole steps, each with its type's p."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints
from sirneo.errors import InputError
from sirneo.kernels.posterior.model import Contacts, Stays
from sirneo.kernels.process import NEVER, NO_STEPS, NO_VALUES
from sirneo.outbreak.chances import Chances, by_name, is_by_name
from sirneo.outbreak.timescale import Timescale
from sirneo.values.attributes import is_missing
from sirneo.values.network import Network

# The type of contacts that have none of their own.
CONTACT = "contact"
Rows = TypeVar("Rows", Contacts, Stays)


class Types(NamedTuple):
    """`p` has each type's chance. Contacts of the types in `own` keep their own probabilities."""

    names: tuple[str, ...]
    p: tuple[int, ...]
    own: tuple[int, ...]

    def codes(self, names: Sequence[str]) -> Ints:
        return np.array([self.names.index(name) for name in names], dtype=np.int64)


def typed_p(
    network: Network, together: Sequence[str], given: Any, chances: Chances, notices: list[str]
) -> Types:
    of_contacts = (
        list(network.types) if network.type is not None else [CONTACT] * bool(network.contacts)
    )
    of_places = [*(network.stays.types if network.stays else ()), *together]
    names = tuple(dict.fromkeys(of_contacts + of_places)) or (CONTACT,)
    if given is not None and not is_by_name(given):
        if network.p is not None:
            notices.append(f"--p {given} overrides the contacts' own probabilities.")
        return Types(names, (chances.add("p", given),) * len(names), ())
    values = {} if given is None else by_name(given, "--p", names, "type of contact")
    own = [n for n in names if n not in values and network.p is not None and n not in of_places]
    if missing := [name for name in names if name not in values and name not in own]:
        value = "fit" if chances.observed else "0.1"
        listed = ",".join(f"{name}={values.get(name, value)}" for name in names if name not in own)
        if len(names) == 1:
            learn = ", or --p fit to learn it from the observations" * chances.observed
            raise InputError(f"No probability of transmission: give one, as in --p 0.1{learn}.")
        raise InputError(
            f"No probability of transmission for the type {missing[0]!r}. Give one for each type, "
            f"as in --p {listed}, or one for all, as in --p {value}."
        )
    if network.p is not None and (replaced := [name for name in of_contacts if name in values]):
        notices.append(f"--p overrides the own probabilities of contacts of type {replaced[0]!r}.")
    p = [chances.add(f"p.{n}", values[n]) if n in values else chances.certain() for n in names]
    return Types(names, tuple(p), tuple(map(names.index, own)))


def taken(rows: Rows, kept: Array) -> Rows:
    """Some of the contacts or stays."""
    names = [name for name in rows._fields if name not in ("directed", "place_type", "frequency")]
    columns = {name: getattr(rows, name) for name in names}
    return rows._replace(**{name: each[kept] for name, each in columns.items() if len(each)})


@dataclass(frozen=True)
class Meetings:
    """Everything from --since on, whatever --until is. What is always there lasts to NEVER.

    `contact_times` and `stay_times` say when each row begins on the clock, for an end that lies
    within a step. The first `stay_places` places are those of stays, and the rest are groups.
    """

    contacts: Contacts
    stays: Stays
    places: tuple[str, ...]
    stay_places: int
    contact_times: Floats
    stay_times: Floats

    def up_to(self, step: int, time: float = math.inf) -> tuple[Contacts, Stays]:
        return (
            _cut(self.contacts, self.contact_times <= time, step),
            _cut(self.stays, self.stay_times <= time, step),
        )


def _cut(rows: Rows, begun: Array, last: int) -> Rows:
    begun = begun & (rows.first <= last)
    rows = rows if begun.all() else taken(rows, begun)
    return rows._replace(last=np.minimum(rows.last, last))


def lasting_steps(scale: Timescale, start: Floats, end: Floats | None) -> tuple[Ints, Ints]:
    """The first and last step that each row touches."""
    first = scale.steps(start)
    if end is None:
        return first, first
    still_on = np.isinf(end)
    last = np.maximum(scale.last_steps(np.where(still_on, start, end)), first)
    return first, np.where(still_on, NEVER, last)


def build_meetings(
    window: Network,
    together: Sequence[str],
    mixing: Any,
    types: Types,
    scale: Timescale,
    start: int,
) -> Meetings:
    """`window` holds what is left after --since."""
    if mixing not in (None, "density", "frequency"):
        raise InputError(f"--mixing is {mixing!r}; it must be density or frequency.")
    if mixing is not None and window.stays is None and not together:
        raise InputError("--mixing is for groups and stays: add --together or --stays.")
    node, place, first, last = [NO_STEPS], [NO_STEPS], [NO_STEPS], [NO_STEPS]
    places, place_type, stay_times = list[str](), list[int](), NO_VALUES
    if (stays := window.stays) is not None:
        # Stays of two types in one place do not meet, since a meeting has one p.
        kinds = len(stays.types)
        keys, codes = np.unique(
            stays.place * np.int64(kinds) + stays.type_codes, return_inverse=True
        )
        shared = np.bincount(keys // kinds)[keys // kinds] > 1
        places += [
            stays.places[key // kinds] + f" ({stays.types[key % kinds]})" * bool(is_shared)
            for key, is_shared in zip(keys.tolist(), shared, strict=True)
        ]
        if shared.any():
            scale.notices.append(
                f"Warning: {stays.places[keys[shared][0] // kinds]!r} has stays of several types, "
                "and only stays of one type meet. With --stay-columns type=_ they all do."
            )
        place_type += types.codes(stays.types)[keys % kinds].tolist()
        steps, stay_times = lasting_steps(scale, stays.start, stays.end), stays.start
        for column, values in zip(
            (node, place, first, last), (stays.node, codes, *steps), strict=True
        ):
            column.append(np.asarray(values, dtype=np.int64))
    stay_places = len(places)
    for name in together:
        members, codes, labels = _groups(window, name)
        node.append(members)
        place.append(codes + len(places))
        first.append(np.full(len(members), start))
        last.append(np.full(len(members), NEVER))
        places += [f"{name} {label}" for label in labels]
        place_type += [types.names.index(name)] * len(labels)
    rows = Stays(
        np.concatenate(node).astype(np.int32),
        np.concatenate(place),
        np.concatenate(first),
        np.concatenate(last),
        np.array(place_type, dtype=np.int64),
        mixing == "frequency",
    )
    stay_times = np.append(stay_times, np.full(len(rows.node) - len(stay_times), -np.inf))
    contact_times = np.full(window.contacts, -np.inf) if window.time is None else window.time
    contacts = _contacts(window, types, scale, start)
    return Meetings(contacts, rows, tuple(places), stay_places, contact_times, stay_times)


def _contacts(window: Network, types: Types, scale: Timescale, start: int) -> Contacts:
    if not window.contacts:
        return Contacts(directed=window.directed)
    if window.time is None:
        first, last = np.full(window.contacts, start), np.full(window.contacts, NEVER)
    else:
        if window.end is not None and not scale.stepped:
            scale.require_steps("A contact with a start and an end")
        first, last = lasting_steps(scale, window.time, window.end)
    # The contacts' types come first among all, in the same order.
    kind = NO_STEPS if window.type is None else window.type.astype(np.int64)
    factor = NO_VALUES
    if window.p is not None and types.own:
        factor = np.where(np.isin(kind if len(kind) else 0, types.own), window.p, 1.0)
    weight = NO_VALUES if window.weight is None else window.weight.copy()
    ends = window.source.copy(), window.target.copy()
    return Contacts(*ends, first, last, kind, factor, weight, window.directed)


def _groups(network: Network, name: str) -> tuple[Ints, Ints, list[str]]:
    """The members, the group of each, and the groups' labels. A blank is no group."""
    labels = ["" if is_missing(value) else _label(value) for value in network.attribute(name)]
    members = [node for node, label in enumerate(labels) if label]
    if not members:
        raise InputError(f"--together names {name!r}, which is blank for every node.")
    groups, codes = np.unique([labels[node] for node in members], return_inverse=True)
    return np.array(members, dtype=np.int64), codes.astype(np.int64), groups.tolist()


def _label(value: Any) -> str:
    """3 and 3.0 are one group, since a column with blanks often turns into floats."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
