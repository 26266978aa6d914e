"""Which columns of a table of stays hold the id, the place, the start, the end and the type."""

import re
from collections.abc import Mapping, Sequence

from sirneo.basics.wording import suggestion
from sirneo.errors import InputError
from sirneo.files.columns.dates import is_time_of_day, looks_like_dates
from sirneo.files.columns.roles import SKIP, Roles, find_field
from sirneo.files.text.cells import Field, Table, column_names, quoted_option
from sirneo.files.text.names import SYNONYMS, plain_name
from sirneo.files.text.stay_names import STAY_ROLES, is_next_place_name, named_for
from sirneo.options.reading import listed


def named_stay_roles(given: str | Sequence[str] | Mapping[str, str] | None) -> dict[str, str]:
    """From `id=patient,place=bay`, or from roles by position, each role's name or number."""
    if isinstance(given, Mapping):
        given = [f"{role}={name}" for role, name in given.items()]
    named: dict[str, str] = {}
    for position, item in enumerate(listed(given or []), 1):
        word, equals, name = (part.strip() for part in item.partition("="))
        if item == SKIP:
            continue
        role = next((r for r in STAY_ROLES if r == word or named_for(r, [word])), None)
        if role is None:
            raise InputError(
                f"--stay-columns has {word!r}; each must be one of {', '.join(STAY_ROLES)}, as in "
                f"id=patient,place=bay.{suggestion(word, STAY_ROLES)}"
            )
        if role in named:
            raise InputError(f"--stay-columns has {role} twice.")
        named[role] = name if equals else str(position)
    return named


def stay_roles(table: Table, named: Mapping[str, str]) -> Roles:
    """Without an end among them, each row is one day or step."""
    if not table.has_header and not {"id", "start"} <= named.keys():
        raise InputError(
            f"{table.origin} has no header. Give its columns in order, such as "
            "--stay-columns id,place,start,end; _ skips one."
        )
    roles = {role: find_field(table, name) for role, name in named.items() if name != SKIP}
    for role in STAY_ROLES:
        if role not in named and (found := _by_name(table, role, roles)):
            roles[role] = found
    if "start" not in roles:
        days = [e for e in _free(table, roles) if plain_name(e.name) in SYNONYMS["time"]]
        if len(days) == 1:
            roles["start"] = days[0]
    needed = ["id", "start"] + ([] if "end" in named or _are_visits(table, roles) else ["end"])
    if missing := [role for role in needed if role not in roles]:
        raise InputError(
            f"{table.origin}: cannot tell which column holds the {' or the '.join(missing)} of a "
            f"stay. It has: {column_names(table.filled_fields())}. Give "
            f"--stay-columns {','.join(f'{role}=NAME' for role in missing)}."
            + (" Groups that have no times need --nodes and --together." * ("start" in missing))
        )
    return {role: roles[role] for role in STAY_ROLES if role in roles}


def _free(table: Table, roles: Roles) -> list[Field]:
    return table.other_fields(roles.values())


def _by_name(table: Table, role: str, roles: Roles) -> Field | None:
    free = _free(table, roles)
    if role in ("start", "end"):
        # `from` and `to` may as well hold wards.
        free = [e for e in free if e.sample().str.contains(r"^\D*$|^\d|\d{4}").all()]
    found = [free[at] for at in named_for(role, [each.name for each in free])]
    if role in ("start", "end") and len(found) > 1:
        dated = [each for each in found if each.sample().str.contains(r"\d").any()]
        found = [each for each in dated if not is_time_of_day(each)] or found
    if len(found) > 1:
        first, second = found[:2]
        both = f", or place={first.name}+{second.name} for both" if role == "place" else ""
        raise InputError(
            f"{table.origin}: {first.label} and {second.label} could both be the {role} of a "
            f"stay. Name one, as in --stay-columns {quoted_option(f'{role}={first.name}')}{both}."
        )
    return next(iter(found), None)


def _are_visits(table: Table, roles: Roles) -> bool:
    """Whether rows give one date each, as in a register of attendance."""
    if "start" not in roles or named_for("start", [roles["start"].name]):
        return False
    others = _free(table, roles)
    moves = any(is_next_place_name(each.name) for each in others)
    lengths = any(re.search("duration|length|days|nights|^los$", e.name.lower()) for e in others)
    return not moves and not lengths and not any(map(looks_like_dates, others))
