"""Which column holds what."""

import re
from collections.abc import Iterable, Mapping

from sirneo.basics.wording import suggestion
from sirneo.errors import InputError
from sirneo.files.columns.dates import is_time_of_day
from sirneo.files.columns.ends import ENDS, find_ends
from sirneo.files.columns.ids import joined_ids
from sirneo.files.text.cells import Field, Table, column_names, option_for
from sirneo.files.text.end_names import heads_line_list, heads_other_contacts
from sirneo.files.text.headers import Expectation, is_figure
from sirneo.files.text.names import SYNONYMS, named_ends, plain_name
from sirneo.options.reading import ReadOptions, listed

ROLES = (*ENDS, "time", "end", "p", "weight", "type")
SKIP = "_"
Roles = dict[str, Field]


def named_roles(options: ReadOptions) -> dict[str, str]:
    """The columns that the user named, by role."""
    names = {role: options.get(f"{role}_column") for role in ROLES}
    return {role: str(name) for role, name in names.items() if name is not None}


def positional_roles(options: ReadOptions) -> list[str] | None:
    """The role of each column in turn under --columns, with SKIP for none."""
    given = options.get("columns")
    if given is None:
        return None
    if named := named_roles(options):
        raise InputError(f"Give --columns or --{next(iter(named))}-column, not both.")
    aliases = {"i": "source", "j": "target", "u": "source", "v": "target", "w": "weight"}
    aliases["onset"] = "time"
    aliases |= {name: role for role, names in SYNONYMS.items() for name in names}
    roles = [aliases.get(plain_name(name), name.lower()) for name in listed(given)]
    for role in roles:
        if role not in (*ROLES, SKIP):
            raise InputError(
                f"--columns has {role!r}; each must be one of {', '.join(ROLES)}, or _ to skip "
                f"a column.{suggestion(role, ROLES)}"
            )
        if role != SKIP and roles.count(role) > 1:
            raise InputError(f"--columns has {role} twice.")
    if not set(ENDS) <= set(roles):
        raise InputError("--columns must include source and target.")
    return roles


def is_among(name: str, cells: list[str]) -> bool:
    """Whether a header has the column that an option names, or all those that it joins."""
    plain = set(map(plain_name, cells))
    return plain_name(name) in plain or set(map(plain_name, name.split("+"))) <= plain


def contact_expectation(options: ReadOptions) -> Expectation:
    named, positions = named_roles(options), positional_roles(options)
    wanted = [name for name in named.values() if name != SKIP and not re.fullmatch(r"[\d+]+", name)]

    def names_columns(cells: list[str]) -> bool:
        if wanted and all(is_among(name, cells) for name in wanted):
            return True
        return all(named_ends(cells)) or heads_line_list(cells)

    def holds_numbers(name: str, position: int) -> bool:
        if positions is not None:
            return positions[position : position + 1] in (["p"], ["weight"], ["time"], ["end"])
        if any(named.get(end) == str(position + 1) for end in ENDS):
            return False
        roles = [role for role, given in named.items() if plain_name(given) == plain_name(name)]
        if roles:
            return bool(name) and not set(roles) & {*ENDS, "type"}
        unasked = (role for role in ("p", "time") if role not in named)
        return any(plain_name(name) in SYNONYMS[role] for role in unasked)

    return Expectation(
        names_columns,
        header=options.get("header"),
        is_header=lambda cells, below: heads_other_contacts(cells) and below.isdisjoint(cells[1:2]),
        holds_numbers=holds_numbers,
    )


def assign_roles(table: Table, options: ReadOptions) -> Roles:
    """The columns of a table of contacts, from the options, else from the header."""
    if (positions := positional_roles(options)) is not None:
        if len(positions) > len(table.fields):
            raise InputError(
                f"--columns lists {len(positions)} columns, but {table.origin} has "
                f"{len(table.fields)}."
            )
        roles = dict(zip(positions, table.fields, strict=False))
        roles.pop(SKIP, None)
        return roles
    roles = value_roles(table, named_roles(options), unasked=("p", "time", "end"))
    if not set(ENDS) <= roles.keys():
        roles |= find_ends(table, roles)
    return {role: roles[role] for role in ROLES if role in roles}


def value_roles(table: Table, named: Mapping[str, str], unasked: Iterable[str]) -> Roles:
    """The columns that the user named, and those whose own names give their role."""
    roles: Roles = {}
    for role, name in named.items():
        if name != SKIP:
            field = find_field(table, name)
            if field in roles.values():
                raise InputError(f"{field.label} is named for two purposes; each needs its own.")
            roles[role] = field
    for role in unasked:
        if role in named or (role == "end" and "time" not in roles):
            continue
        free = table.other_fields(roles.values())
        found = [each for each in free if plain_name(each.name) in SYNONYMS[role]]
        if role != "p":
            found = _plausible_times(found)
        if role == "time" and not found:
            found = _onset_of_spells(free)
        if len(found) > 1:
            days = [each for each in found if plain_name(each.name) == "day"]
            parts = option_for(*days, *(each for each in found if each not in days))
            joined = f", or join the two halves of one: --time-column {parts}"
            raise InputError(
                f"{table.origin}: {found[0].label} and {found[1].label} could both be the {role}. "
                f"Name one with --{role}-column{joined if days and len(found) == 2 else ''}."
            )
        if found:
            roles[role] = found[0]
    return roles


def _onset_of_spells(free: list[Field]) -> list[Field]:
    """Beside `terminus`, as networkDynamic writes it, `onset` is not that of symptoms."""
    named = {plain_name(each.name): each for each in free}
    if not {"onset", "terminus"} <= named.keys() or named["onset"].values.null_count():
        return []
    starts = named["onset"].head(200).texts().fill_null("")
    return [named["onset"]] if all(is_figure(t) or t.lower() == "-inf" for t in starts) else []


def _plausible_times(found: list[Field]) -> list[Field]:
    """Leave out a weekday beside a date, and a time of day, which will be joined to its date."""
    if len(found) < 2:
        return found
    with_digits = [each for each in found if each.sample().str.contains(r"\d").any()]
    return [each for each in with_digits if not is_time_of_day(each)] or found


def find_field(table: Table, name: str) -> Field:
    """A column by its name, in any case or spacing, or by its number. `a+b` joins two."""
    if "+" in name.strip("+") and all(each.name != name for each in table.fields):
        return joined_ids([find_field(table, part.strip()) for part in name.split("+")])
    found = [each for each in table.fields if each.name == name] or [
        each for each in table.fields if each.name and plain_name(each.name) == plain_name(name)
    ]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{table.origin} has {len(found)} columns named {name!r}.")
    if name.isdecimal() and 1 <= int(name) <= len(table.fields):
        return table.fields[int(name) - 1]
    if table.fields and not table.has_header:
        raise InputError(
            f"{table.origin} has no header with a column {name!r}. Give the columns in order, "
            "such as --columns source,target,weight."
        )
    hint = suggestion(name, [each.name for each in table.fields])
    raise InputError(
        f"{table.origin} has no column {name!r}. It has: {column_names(table.fields)}.{hint}"
    )
