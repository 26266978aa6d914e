"""Learning how the user's own graph holds its contacts and stays."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sirneo.basics.wording import count, suggestion
from sirneo.errors import InputError
from sirneo.files.text.names import SYNONYMS, plain_name
from sirneo.files.text.stay_names import named_for
from sirneo.options.declaring import flag, refuse_options
from sirneo.options.reading import listed
from sirneo.store.access.connection import Runner
from sirneo.store.access.properties import (
    PROPERTIES,
    ContactProperties,
    pattern_of,
    sampled_clock,
    sampled_keys,
)
from sirneo.store.access.scope import Scope
from sirneo.store.access.statements import cypher, quoted
from sirneo.store.reading.graphs import P_NAMES, require_label
from sirneo.store.reading.stays import StayProperties

_STAY_ROLES = ("start", "end", "place", "type")
# The options for contacts that serve stays too, where those have the property.
_SHARED = {"start": "time", "end": "end", "type": "type"}

Options = Mapping[str, Any]


def require_relationship(runner: Runner, relationship: str) -> None:
    if relationship not in (types := runner.column(cypher("relationship_types"))):
        hint = suggestion(relationship, types)
        raise InputError(f"No relationship has the type {relationship!r}.{hint}")


def own_layout(
    runner: Runner, scope: Scope, options: Options
) -> tuple[ContactProperties, list[StayProperties]]:
    """A type that joins the labelled nodes is contacts, and one that leads to places is stays."""
    require_label(runner, scope.label)
    if "place_label" in options:
        require_label(runner, options["place_label"])
    relationships = list(dict.fromkeys(options["relationship"]))
    contacts, stays, notices = [], [], list[str]()
    for relationship in relationships:
        require_relationship(runner, relationship)
        joins = sampled_keys(runner, scope, [relationship], 1)[0] > 0
        stay = None
        if "place_label" in options or not joins:
            stay = _stay_layout(runner, scope, relationship, options, notices)
        if stay is not None:
            stays.append(replace(stay, usual=relationship if len(relationships) > 1 else None))
        if joins or stay is None:
            contacts.append(relationship)
        if not joins and stay is None:
            notices.append(f"No {relationship!r} relationship joins two nodes of {scope}.")
    if not stays:
        subject = "relationships that lead to no place"
        refuse_options(options, ("place_label", "stay_properties"), subject)
    layout = _contact_layout(runner, scope, contacts, stays, options)
    by_relationship = len(relationships) > 1 and "type" not in layout.columns and bool(contacts)
    layout = replace(layout, by_relationship=by_relationship, notices=(*notices, *layout.notices))
    return layout, stays


def _contact_layout(
    runner: Runner,
    scope: Scope,
    relationships: Sequence[str],
    stays: Sequence[StayProperties],
    options: Options,
) -> ContactProperties:
    seen, keys = sampled_keys(runner, scope, relationships) if relationships else (0, {})
    of_stays = {name for stay in stays for name in (stay.start, stay.end, stay.type)}
    columns = {
        column: name
        for column in PROPERTIES
        if (name := options.get(f"{column}_property")) is not None
        and (name in keys or name not in of_stays or column not in _SHARED.values())
    }
    directed = bool(options.get("directed"))
    if not relationships:
        for column, name in columns.items():
            raise InputError(
                f"{flag(column + '_property')} {name} does not apply: the network has no contacts"
                + (", and its stays take nothing from that property." if stays else ".")
            )
        return ContactProperties({}, directed, empty=True)
    if seen and "end" in columns and columns["end"] not in keys:
        # Every contact would count as still going on.
        raise InputError(
            f"The contacts have no property {columns['end']!r}.{suggestion(columns['end'], keys)}"
        )
    notices = []
    unasked = [name for name in P_NAMES if keys.get(name) == seen and name not in columns.values()]
    if "p" not in columns and len(unasked) == 1:
        columns = {"p": unasked[0], **columns}
        notices.append(f"Took the contacts' property {unasked[0]!r} as p.")
    if unused := sorted(keys.keys() - columns.values()):
        notices.append(
            f"Left out the contacts' {', '.join(map(repr, unused))}. To use a property, name it "
            "with --p-property, --weight-property, --time-property, --end-property or "
            "--type-property."
        )
    layout = ContactProperties(
        columns, directed, relationships=tuple(relationships), empty=not seen, notices=(*notices,)
    )
    return replace(layout, clock=sampled_clock(runner, scope, layout))


def _stay_layout(
    runner: Runner, scope: Scope, relationship: str, options: Options, notices: list[str]
) -> StayProperties | None:
    label = options.get("place_label")
    places = f"!{quoted(scope.label)}" if label is None else quoted(label)
    parts = {"types": pattern_of([relationship], "stay"), "places": places}
    keys = dict(runner.rows(scope.cypher("stay_keys", **parts)))
    if not (total := keys.pop(None, 0)):
        return None
    [(number, labels, key_lists)] = runner.rows(scope.cypher("place_keys", **parts))
    held = {role: sorted(keys) for role in ("start", "end")}
    held["place"] = sorted({key for each in key_lists for key in each})
    held["type"] = sorted({*keys, *held["place"]})
    roles = {
        role: name
        for role, column in _SHARED.items()
        if (name := options.get(f"{column}_property")) in held[role]
    }
    for role, name in _named_roles(options.get("stay_properties")).items():
        if name not in held[role]:
            whose = "place" if role == "place" else f"{relationship!r} relationship"
            raise InputError(f"No {whose} has the property {name!r}.{suggestion(name, held[role])}")
        roles[role] = name
    start = roles.get("start") or _familiar("start", held["start"])
    if start is None:
        advice = (
            f"The {relationship!r} relationships lead to nodes outside {scope}. As stays in "
            "places they need a start: give --stay-properties start=NAME,end=NAME. They have: "
            f"{', '.join(map(repr, held['start'])) or 'no properties'}."
        )
        if label is not None or "stay_properties" in options:
            raise InputError(advice)
        notices.append(advice)
        return None
    end = roles.get("end") or _familiar("end", held["end"])
    everywhere = [key for key in held["place"] if all(key in each for each in key_lists)]
    place = roles.get("place") or _place_name(everywhere)
    kinds = ", ".join(sorted({name for each in labels for name in each})) or "no label"
    lasting = "each lasts one day or step" if end is None else f"end = {end!r}"
    notices.append(
        f"Took {count(total, f'{relationship!r} relationship')} as stays in "
        f"{count(number, 'place')} ({kinds}): start = {start!r}, {lasting}."
    )
    if unused := sorted(keys.keys() - {start, end, roles.get("type")}):
        notices[-1] += f" Left out their {', '.join(map(repr, unused))}."
    return StayProperties(relationship, places, start, end, place, roles.get("type"))


def _named_roles(given: str | Mapping[str, str] | None) -> dict[str, str]:
    if given is None:
        return {}
    if isinstance(given, Mapping):
        roles = dict(given)
    else:
        roles = {role: name for role, _, name in (item.partition("=") for item in listed(given))}
    if not all(role in _STAY_ROLES and name for role, name in roles.items()):
        raise InputError(
            f"--stay-properties is {given!r}; write it like start=in,end=out,place=name,type=kind."
        )
    return roles


def _familiar(role: str, keys: Sequence[str]) -> str | None:
    found = [keys[at] for at in named_for(role, keys)]
    if not found and role == "start":
        found = [key for key in keys if plain_name(key) in SYNONYMS["time"]]
    if len(found) > 1:
        raise InputError(
            f"The {role} of a stay may be {' or '.join(map(repr, found))}: give "
            f"--stay-properties {role}=NAME."
        )
    return next(iter(found), None)


def _place_name(keys: Sequence[str]) -> str | None:
    liked = [key for name in ("name", "id", "code") for key in keys if key.lower() == name]
    return next(iter(liked + [keys[at] for at in named_for("place", keys)]), None)
