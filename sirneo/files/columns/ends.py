"""Which two columns hold the ids of a contact, where no option names them."""

from collections.abc import Callable

import polars as pl

from sirneo.errors import InputError
from sirneo.files.columns.dates import is_time_of_day, looks_like_dates
from sirneo.files.text import end_names
from sirneo.files.text.cells import Field, Table, column_names, option_for
from sirneo.files.text.headers import is_figure
from sirneo.files.text.names import SYNONYMS, named_ends, plain_name
from sirneo.files.text.stay_names import named_for

ENDS = ("source", "target")
# Enough rows to judge a column by.
JUDGED_ROWS = 20_000
_MEASURES = {"weight", "duration", "count", "cost", "value", "distance", "length", "rssi"}
_MEASURES |= {"seconds", "minutes", "hours", "days"}


def find_ends(table: Table, roles: dict[str, Field]) -> dict[str, Field]:
    """The ends that are not yet among the roles."""
    return _by_name(table, roles) if table.has_header else _by_position(table, roles)


def _by_name(table: Table, roles: dict[str, Field]) -> dict[str, Field]:
    free = table.other_fields(roles.values())
    missing = [role for role in ENDS if role not in roles]
    found = dict(zip(ENDS, named_ends([each.name for each in free]), strict=True))
    if all(len(found[role]) == 1 for role in missing):
        ends = {role: free[found[role][0]] for role in missing}
        # `from` and `to` may head the start and end of a visit.
        if not all(plain_name(e.name) in ("from", "to") and _is_timed(e) for e in ends.values()):
            return ends
    if implied := _implied(free, roles):
        return implied
    if len(free) == len(missing) and not any(map(is_value, free)):
        if len(free) == 2 and (_is_from(free[1].name) or end_names.is_target_name(free[0].name)):
            free.reverse()
        return dict(zip(missing, free, strict=True))
    raise InputError(
        f"{table.origin}: cannot tell which columns hold the two ids of a contact. It has: "
        f"{column_names(table.filled_fields())}. {_advice(table)}"
    )


def _is_from(name: str) -> bool:
    return end_names.is_source_name(name) or end_names.is_infector_name(name)


def _implied(free: list[Field], roles: dict[str, Field]) -> dict[str, Field] | None:
    """The ends of a line list such as `case_id,age,infected_by`, or under rarer names."""
    free = [each for each in free if not is_value(each)]

    def named(test: Callable[[str], bool]) -> list[Field]:
        return [each for each in free if test(each.name)]

    own = named(end_names.is_own_id_name)
    infectors = named(end_names.is_infector_name)
    sources = [roles["source"]] if "source" in roles else infectors
    sources = sources or named(end_names.is_source_name)
    if len(sources) > 1:
        sources = [e for e in sources if any(_shared(e, other) for other in own if other is not e)]
    if len(sources) != 1:
        return None
    source = sources[0]
    if "target" in roles:
        return {"source": source}
    own, contacts = [e for e in own if e is not source], named(end_names.is_contact_name)
    if not end_names.is_infector_name(source.name):
        # A column `source` may as well say how a case was found.
        own = [each for each in own if _shared(source, each)]
    own = sorted(own, key=lambda each: -_shared(source, each))[:1]
    targets = [each for each in named(end_names.is_target_name) if not _is_flag(each)]
    if len(targets) != 1:
        targets = (
            (contacts or own) if end_names.is_index_case_name(source.name) else own or contacts
        )
    return {"source": source, "target": targets[0]} if len(targets) == 1 else None


def _shared(field: Field, other: Field) -> int:
    """How many of a column's values the other has too."""
    ours, theirs = (
        each.head(JUDGED_ROWS).texts().str.strip_suffix(".0") for each in (field, other)
    )
    return int(ours.is_in(theirs.implode()).sum())


def _is_flag(field: Field) -> bool:
    return set(field.sample().str.to_lowercase()) <= {"0", "1", "yes", "no", "true", "false"}


def stays_advice(table: Table) -> str | None:
    """Where the header is one of stays, how to have it read so."""
    names = [each.name for each in table.fields]
    dated = any(plain_name(name) in SYNONYMS["time"] for name in names)
    who, place, start, end = (named_for(role, names) for role in ("id", "place", "start", "end"))
    if len(who) != 1 or not ((start and end) or (place and dated)):
        return None
    return "If each row is someone's stay in a place, give this table as --stays instead."


def spanning_advice(source: Field, target: Field, others: list[Field]) -> str | None:
    """Where the ids are numbered afresh in each household or the like, how to join the two."""
    if source.parts or target.parts:
        return None
    swapped = any(first == 1 for first, *_ in end_names.twins([source.name, target.name]))
    for first, second, stem in end_names.twins([each.name for each in others]):
        groups = (others[second], others[first]) if swapped else (others[first], others[second])
        if end_names.is_group_name(stem):
            members = pl.DataFrame({"id": _both(source, target), "group": _both(*groups)})
            if members.drop_nulls().unique()["id"].is_duplicated().any():
                return (
                    f"--source-column {option_for(groups[0], source)} "
                    f"--target-column {option_for(groups[1], target)}"
                )
    return None


def _both(*fields: Field) -> pl.Series:
    return pl.concat([each.head(JUDGED_ROWS).texts().alias("") for each in fields])


def _advice(table: Table) -> str:
    fields = table.filled_fields()
    if _may_be_matrix(fields):
        return "If each cell is a contact between its row and its column, give --layout matrix."
    for first, second, stem in end_names.twins([each.name for each in fields]):
        ends = fields[first], fields[second]
        if (stem in ("m", "no", "nr") or end_names.is_own_id_name(stem)) and (
            joined := spanning_advice(*ends, [each for each in fields if each not in ends])
        ):
            return f"If an id spans two columns, give {joined}."
    naming = "Name them with --source-column and --target-column"
    if stays := stays_advice(table):
        return f"{stays} For contacts: {naming.lower()}."
    return naming + (", or give --separator." if len(table.fields) == 1 else ".")


def _may_be_matrix(fields: list[Field]) -> bool:
    if len(fields) < 3:
        return False
    cells = {cell for each in fields[1:20] for cell in each.sample()}
    labelled = {each.name for each in fields[1:]} & set(fields[0].sample())
    return len(labelled) > 1 or (len(fields) > 3 and cells <= {"0", "1", "x", "X"})


def _is_timed(field: Field) -> bool:
    return is_time_of_day(field) or (looks_like_dates(field) and not _are_whole(field))


def _are_whole(field: Field) -> bool:
    return bool(field.sample().str.contains(r"^\d+$").all())


def is_value(field: Field) -> bool:
    """Whether a column is plainly not one of ids."""
    fractions = field.sample().str.contains(r"^[-+]?(\d*[.,]\d*[1-9]\d*|[\d.]+e-\d+|[\d.,]+ ?%)$")
    return bool(fractions.any()) or plain_name(field.name) in _MEASURES or _is_timed(field)


def _by_position(table: Table, roles: dict[str, Field]) -> dict[str, Field]:
    """Without a header, the first two columns are the ids only if no other column could be."""
    fields = table.filled_fields()
    free = [each for each in fields if each not in roles.values()]
    if len(free) < 2 or roles.keys() & set(ENDS):
        raise InputError(
            f"{table.origin}: a contact needs two ids, in columns side by side. If they are "
            "there, give --separator, or --columns with source and target."
        )
    ends, rest = free[:2], free[2:]
    worded = not any(is_figure(cell) for each in ends for cell in each.sample().head(1))

    def is_plain_number(field: Field) -> bool:
        figures = all(map(is_figure, field.sample())) and not _is_timed(field)
        return figures and not looks_like_dates(field) and (worded or is_value(field))

    if not rest or (not any(map(is_value, ends)) and all(map(is_plain_number, rest))):
        return dict(zip(ENDS, ends, strict=True))
    first = ", ".join(str(each.texts()[0]) for each in fields[:8])
    raise InputError(
        f"{table.origin} has {len(fields)} columns and no header ({first}), so which is which is "
        "ambiguous. Give them in order, such as --columns source,target,weight or "
        f"--columns time,source,target; _ skips one.{_layout_advice(table, fields)}"
    )


def _layout_advice(table: Table, fields: list[Field]) -> str:
    figures = [all(map(is_figure, each.sample())) for each in fields[:20]]
    if all(figures) and len(fields) == len(fields[0].values):
        return " If it is a matrix, give --layout matrix." * table.may_be_matrix
    alike = len(set(figures)) == 1 and not any(map(is_value, fields[:20]))
    if alike and fields[0].sample().is_unique().all():
        return " If each row lists a node and then its contacts, give --layout adjacency."
    return ""
