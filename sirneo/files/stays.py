"""A table of who was where and when, added to a network."""

from dataclasses import replace
from typing import Any

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats
from sirneo.basics.times import DAY, Clock
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.files.columns.contacts import roles_notice
from sirneo.files.columns.dates import TimeStyle, read_times
from sirneo.files.columns.ids import (
    MISSING_WORDS,
    categories,
    check_ids,
    id_positions,
    new_id_notices,
    typed_like,
)
from sirneo.files.columns.quantities import decimal_mark
from sirneo.files.columns.roles import Roles
from sirneo.files.columns.spans import read_spans, with_their_dates
from sirneo.files.columns.stay_roles import named_stay_roles, stay_roles
from sirneo.files.columns.time_parts import join_time_parts, unit_of
from sirneo.files.companions import advising, companion_table, table_flags
from sirneo.files.text.cells import Field, Table, column_names, quoted, quoted_option
from sirneo.files.text.headers import Expectation
from sirneo.files.text.names import plain_name
from sirneo.files.text.stay_names import heads_stays
from sirneo.options.reading import ReadOptions
from sirneo.values.network import Network
from sirneo.values.stays import Stays, in_two_places

_ONE_PLACE = "(one place)"
_FLAGS = ("--stay-columns", "--stay-sheet", "--date-format", "--time-zone", "--nodes", "--together")
# Without a contact file, the options that name its columns name those of the stays.
_STANDING_IN = {"time_column": "start", "end_column": "end", "type_column": "type"}


def with_stay_file(
    network: Network, source: Any, options: ReadOptions, *, alone: bool = False
) -> Network:
    """Add the stays in a file or a data frame, and the nodes that are new."""
    if network.stays is not None:
        raise InputError("This network has stays already. Add more with `sirneo load --append`.")
    named = named_stay_roles(options.get("stay_columns"))
    if alone:
        own = {role: options.get(name) for name, role in _STANDING_IN.items()}
        named = {role: str(name) for role, name in own.items() if name is not None} | named
    wanted = {plain_name(part) for name in named.values() for part in name.split("+")} - {""}
    expected = Expectation(
        lambda cells: (
            heads_stays(cells) or any(plain_name(c) in wanted for c in cells if not c.isdigit())
        ),
        header=options.get("header"),
        advice="Head the columns id, place, start and end.",
    )
    with advising(*_FLAGS, *table_flags(alone)):
        table = companion_table(source, expected, options, "stay_sheet")
        if not table.height:
            raise InputError(f"{table.origin} has no stays: there are no rows of data.")
        shared = options.get("type_column")
        if shared and any(plain_name(e.name) == plain_name(shared) for e in table.fields):
            named.setdefault("type", shared)
        roles = stay_roles(table, named)
        unused = table.other_fields(roles.values())
        with_their_dates(roles, unused, table.notices)
        style = TimeStyle(
            options.get("date_format"),
            options.get("time_zone"),
            decimal_mark(options.get("decimal"), table),
        )
        if network.time is not None:
            style = style.suited_to(roles["start"])
        style = join_time_parts(roles, style, table.notices)
        start, end, clock = _times(roles, style, table, network.time is not None)
        network, node = _with_people(network, roles["id"], table)
        stays = _stays(node, start, end, clock, roles, table.notices)
    notices = [*table.notices, *_account(stays, roles, unused)]
    notices += in_two_places(stays, network.ids, roles["id"].where)
    clock = _common_clock(network, stays, clock, table.origin, notices)
    return replace(network, stays=stays, clock=clock, notices=(*network.notices, *notices))


def _times(
    roles: Roles, style: TimeStyle, table: Table, beside_times: bool
) -> tuple[Floats, Floats, Clock]:
    first, last = roles["start"], roles.get("end")
    if style.time_zone and all(_are_dates(e, style, table).all() for e in (first, last or first)):
        # A date is the same day in every zone.
        if not beside_times:
            raise InputError(f"--time-zone is for date-times, but {first.label} has no such times.")
        style = replace(style, time_zone=None)
    if last is None:
        (start,), clock = read_times([first], style, table.notices)
        if clock == "datetime" or (start % 1).any():
            raise InputError(f"{table.origin}: the stays need an end: --stay-columns end=NAME.")
        table.notices.append(f"Each stay lasts for the one day or step in {first.label}.")
        return start, start + (DAY if clock == "date" else 1), clock
    start, end, clock = read_spans(first, last, style, table.notices)
    dated = np.full(len(end), clock == "date")
    if clock == "datetime":
        dated = _are_dates(last, style, table)
    end = end + DAY * dated
    last.refuse(np.where(dated, end <= start, end < start), "a stay cannot end before it starts")
    return start, end, clock


def _are_dates(field: Field, style: TimeStyle, table: Table) -> Flags:
    """Which values have no time of day."""
    texts = field.texts().fill_null("")
    if style.date_format in ("unix", "unix-ms", "excel"):
        whole = style.date_format == "excel" and not texts.str.contains(r"[.,]\d*[1-9]").any()
        return np.full(len(texts), whole)
    # Workbooks and data frames hold a date as its midnight.
    bare = texts.str.replace(r" 00:00:00(\.0+)?$", "")
    if table.separator is None and not bare.str.contains(":").any():
        texts = bare
    if "%" in (style.date_format or ""):
        return np.full(len(texts), not any(f"%{sign}" in str(style.date_format) for sign in "HIX"))
    return ~texts.str.contains(r"(?i):|\d ?[ap]\.?m|\d{8}[t ]?\d{4}").to_numpy()


def _with_people(network: Network, key: Field, table: Table) -> tuple[Network, Array]:
    """The network with everyone who has a stay, and each stay's node."""
    check_ids(key)
    codes, names = categories(key, "id")
    if missing := [name for name in names if name.lower() in MISSING_WORDS]:
        table.notices.append(
            f"Warning: in {key.label}, {quoted(missing[0])} is taken for one node."
        )
    positions = id_positions(network)
    new = [name for name in names if name not in positions]
    if network.nodes and len(new) == len(names):
        table.notices.append(
            f"Warning: nobody in {table.origin} has a contact. The stays have ids such as "
            f"{quoted(new[0])}, and the contacts such as {quoted(network.ids[0])}."
        )
    elif network.nodes and new:
        table.notices.append(
            f"Added {count(len(new), 'node')} with stays but no contacts, such as {quoted(new[0])}."
        )
    positions |= {name: at for at, name in enumerate(new, network.nodes)}
    if new:
        network = network.with_new_nodes(typed_like(network, new, key, table))
        table.notices += new_id_notices(network)
    return network, np.array([positions[name] for name in names])[codes]


def _stays(
    node: Array, start: Floats, end: Floats, clock: Clock, roles: Roles, notices: list[str]
) -> Stays:
    place, places = np.zeros(len(node), np.int32), [_ONE_PLACE]
    if "place" in roles:
        place, places = categories(roles["place"], "place", notices)
    stays = Stays(node, place, start, end, places, whole_days=clock == "date")
    if "type" not in roles:
        return stays
    codes, types = categories(roles["type"], "type", notices)
    return replace(stays, type=codes, types=types)


def _account(stays: Stays, roles: Roles, unused: list[Field]) -> list[str]:
    people = count(len(np.unique(stays.node)), "node")
    notices = [
        roles_notice(roles).replace("Columns", "Stays", 1)
        + f" {count(len(stays), 'stay')} of {people} in {count(len(stays.places), 'place')}."
    ]
    if "end" in roles:
        last = "The last date counts." if stays.whole_days else "A stay lasts up to its end."
        notices[0] += f" {last}"
    if unused:
        notices.append(f"Left out {column_names(unused, 6)} of the stays.")
    if unused and "place" not in roles:
        notices[-1] += " All are in one place, unless --stay-columns place=NAME names a column."
    return notices + _hours_left_out(roles, unused)


def _hours_left_out(roles: Roles, unused: list[Field]) -> list[str]:
    hours = {each.position: each for each in unused if unit_of(each) in ("hour", "clock")}
    days = {role: roles[role] for role in ("start", "end") if role in roles}
    if len(days) < 2 or not all(day.position + 1 in hours for day in days.values()):
        return []
    joined = (f"{role}={day.name}+{hours[day.position + 1].name}" for role, day in days.items())
    return [
        "Warning: the hours are left out, so all who share a day meet. To use them, give "
        f"--stay-columns {quoted_option(','.join(joined))}."
    ]


def _common_clock(
    network: Network, stays: Stays, clock: Clock, origin: str, notices: list[str]
) -> Clock:
    if network.time is None:
        return clock
    if (clock == "number") != (network.clock == "number"):
        numbered, dated = ("stays", "contacts") if clock == "number" else ("contacts", "stays")
        raise InputError(
            f"The times of the {numbered} are plain numbers, and those of the {dated} are dates, "
            f"so the contacts cannot be set beside {origin}. Write both in one way. If a file's "
            "numbers count seconds since 1970, give --date-format unix."
        )
    if network.contacts:
        last = max(network.time.max(), -np.inf if network.end is None else network.end.max())
        if last < stays.start.min() or network.time.min() > stays.end.max():
            notices.append(
                "Warning: the contacts and the stays share no period. Check that their times "
                "count in one way."
            )
    if clock != network.clock:
        dated = "stays" if clock == "date" else "contacts"
        notices.append(f"The {dated} have dates alone, which begin at midnight UTC.")
    return clock if clock == network.clock else "datetime"
