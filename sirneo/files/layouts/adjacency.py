"""A node and then its contacts: along the line, in numbered columns, or in one cell."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from sirneo.basics.arrays import Array
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.files.columns.ends import is_value
from sirneo.files.columns.ids import check_ids, in_one_type
from sirneo.files.columns.roles import find_field, named_roles, value_roles
from sirneo.files.layouts.pairs import Pairs
from sirneo.files.text import end_names
from sirneo.files.text.cells import Field, Table, column_names
from sirneo.files.text.names import named_ends, plain_name
from sirneo.options.declaring import refuse_options
from sirneo.options.reading import ReadOptions

_LIST_MARKS = (";", "|", ",", "\n")


def adjacency_pairs(table: Table, options: ReadOptions) -> Pairs | None:
    """The contacts that a table lists. Unless --layout says so, None if it may be anything else."""
    told = options.get("layout") == "adjacency"
    if told:
        refuse_options(options, ["columns"], "--layout adjacency")
    elif options.get("target_column") is not None:
        named = [e for e in table.fields if e.name == options.get("target_column")]
        if not any(end_names.is_list_name(each.name) for each in named):
            return None
    found = _headed(table, options, told) if table.has_header else _unheaded(table, told)
    if found is None:
        return None
    subject, lists, others = found
    subject_ids, *listed = in_one_type([subject, *map(_flat, lists)])
    check_ids(subject)
    contacts = pl.concat([each.alias("contact") for each in listed])
    cells = np.arange(len(contacts))
    if contacts.dtype == pl.String and (mark := _list_mark(subject_ids, contacts)):
        contacts, cells = _split(contacts, mark)
    if table.in_memory and subject.values.dtype.is_integer() and contacts.dtype == pl.String:
        whole = contacts.cast(pl.Int64, strict=False)
        if whole.null_count() == contacts.null_count():
            subject_ids, contacts = subject.values.cast(pl.Int64), whole
    filled = contacts.is_not_null().to_numpy()
    contacts, cells = contacts.filter(filled), cells[filled]
    rows = cells % table.height
    subject = subject.holding(subject_ids)
    name = re.sub(r"[ _.#-]*\d+", "", lists[0].name) if len(lists) > 1 else lists[0].name
    met = replace(subject.with_rows(rows), name=name, values=contacts, position=lists[0].position)
    fields = [subject.with_rows(rows), replace(met, parts=()), *_beside(others, lists, cells)]
    if table.has_header:
        table.notices.append(f"Each {subject.label} has its contacts in {column_names(lists, 3)}.")
    else:
        table.notices.append("Each row lists a node and then its contacts.")
    return listed_pairs(replace(table, fields=fields), options, subject_ids)


def listed_pairs(table: Table, options: ReadOptions, subjects: pl.Series) -> Pairs:
    """A table whose first two columns are a node and a contact that it lists."""
    source, target, *others = table.fields
    if end_names.is_infector_name(target.name):
        source, target = target, source
    elif not source.name or not target.name or source.name == target.name:
        source, target = replace(source, name="source"), replace(target, name="target")
    ends = [replace(each, parts=()) for each in (source, target)]
    table.fields = [*ends, *others]
    options = {**options, "source_column": source.name, "target_column": target.name}
    if not options.get("directed") and options.get("repeats") is None:
        _drop_mirror_images(table, options)
    nodes = (subjects if table.in_memory else subjects.cast(pl.String)).unique(maintain_order=True)
    return Pairs(table, {**options, "layout": "pairs"}, nodes.to_list())


def _drop_mirror_images(table: Table, options: ReadOptions) -> None:
    """Two who list each other have one contact, unless its time or the like differs."""
    roles = value_roles(table, named_roles(options), unasked=("p", "time", "end"))
    rows = pl.DataFrame({role: field.texts() for role, field in roles.items()})
    mirrors = rows.rename({"source": "target", "target": "source"})
    twice = rows.with_row_index("row").join(mirrors, rows.columns, "semi", nulls_equal=True)
    dropped = twice.filter(pl.col("source") > pl.col("target"))["row"]
    if len(dropped):
        table.keep_rows(~pl.int_range(table.height, eager=True).is_in(dropped.implode()))
        table.notices.append(f"Counted once {count(len(dropped), 'contact')} that both ends list.")


Columns = tuple[Field, list[Field], list[Field]]


def _unheaded(table: Table, told: bool) -> Columns | None:
    if not told and len(table.fields) < 3:
        return None
    subject, *lists = table.filled_fields()
    if not told:
        blanks = np.array([each.head(200).texts().is_null().to_numpy() for each in lists[:50]])
        padded = len(lists) > 1 and (blanks[1:] >= blanks[:-1]).all()
        if not padded or len(set(blanks.sum(axis=0))) < 3 or any(map(is_value, lists[:50])):
            return None
        if not subject.texts().is_unique().all():
            return None
    if not lists:
        raise InputError(f"{table.origin} lists no contacts.")
    return subject, lists, []


def _headed(table: Table, options: ReadOptions, told: bool) -> Columns | None:
    """The column of nodes, those of their contacts, and the rest."""
    fields = table.filled_fields()
    names = [each.name for each in fields]
    families = {
        stem: [fields[at] for at in family.values()]
        for stem, family in end_names.numbered(names).items()
    }
    lists = next((family for stem, family in families.items() if _lists_contacts(stem)), [])
    if (name := options.get("target_column")) is not None:
        named = find_field(table, name)
        lists = next((family for family in families.values() if named in family), [named])
    lists = lists or [each for each in fields if end_names.is_list_name(each.name)][:1]
    if not lists and not told:
        return None
    free = [each for each in fields if each not in lists]
    subjects = [each for each in free if end_names.is_subject_name(each.name)]
    subjects.sort(key=lambda each: plain_name(each.name) == "id")
    if (name := options.get("source_column")) is not None:
        subjects = [find_field(table, name)]
    if not told and not (subjects and _is_plain(subjects[0], lists, free)):
        return None
    if not lists:
        roles = value_roles(table, named_roles(options), unasked=("p", "time", "end"))
        rest = [e for e in table.other_fields(roles.values()) if not is_value(e)]
        subjects = subjects or rest[:1]
        rest = [each for each in rest if each not in subjects[:1]]
        tests = (end_names.is_target_name, end_names.is_contact_name, end_names.is_infector_name)
        stems = {each: re.sub(r"\d", "", each.name) for each in rest}
        lists = [each for each in rest if any(test(stems[each]) for test in tests)] or rest
    elif not subjects:
        subjects = [each for each in free if not is_value(each)] or [lists.pop(0)]
    if not lists or not subjects:
        raise InputError(f"{table.origin} needs a column of nodes, and one of their contacts.")
    return subjects[0], lists, table.other_fields([subjects[0], *lists])


def _lists_contacts(stem: str) -> bool:
    return end_names.is_contact_name(stem) or plain_name(stem) == "target"


def _is_plain(subject: Field, lists: list[Field], free: list[Field]) -> bool:
    """`id,contact_1,contact_2` may number the rows of pairs, and `contacts` may be a count."""
    if all(named_ends([each.name for each in free])):
        return False
    if len(lists) == 1:
        cells = _flat(lists[0]).texts()
        return bool(cells.str.contains(r"[;|,\n ]").any()) or lists[0].values.dtype.is_nested()
    if plain_name(subject.name) != "id" or len(lists) > 2:
        return True
    cells = pl.concat([each.texts().alias("") for each in lists])
    are_numbers = not cells.cast(pl.Float64, strict=False).null_count()
    shared = cells.is_in(subject.texts().implode()).any()
    return cells.null_count() > 0 or (bool(shared) and not are_numbers)


def _flat(field: Field) -> Field:
    """A data frame may hold real lists."""
    if isinstance(field.values.dtype, pl.List):
        return field.holding(field.values.cast(pl.List(pl.String)).list.join("\n"))
    return field


def _list_mark(subjects: pl.Series, cells: pl.Series) -> str | None:
    """What separates the ids in a cell: a sign that the nodes' own ids do not have."""
    own = subjects.cast(pl.String)
    for mark in (*_LIST_MARKS, " "):
        if own.str.contains(mark, literal=True).any():
            continue
        listing = cells.filter(cells.str.contains(mark, literal=True))
        if len(listing) and mark != " ":
            return mark
        if len(listing):
            # A space may as well stand inside a name.
            parts = listing.str.split(mark).explode(empty_as_null=True)
            if parts.is_in(own.implode()).any() or parts.str.contains(r"\d").all():
                return mark
    return "," if cells.str.contains(r"^\[.*\]$").any() else None


def _split(cells: pl.Series, mark: str) -> tuple[pl.Series, Array]:
    """Each id in the cells, and the position of its cell."""
    bare = cells.str.replace(r"(?s)^(?:c\(|[\[{])(.*)[)\]}]$", "$1")
    rows = pl.DataFrame({"id": bare.str.split(mark)}).with_row_index("cell")
    rows = rows.explode("id", empty_as_null=True)
    ids = rows["id"].str.strip_chars().str.replace(r"""^['"](.*)['"]$""", "$1").replace("", None)
    return ids, rows["cell"].to_numpy().astype(np.int64)


def _beside(others: list[Field], lists: list[Field], cells: Array) -> list[Field]:
    """The other columns for each contact. `date_2` goes with `contact_2`."""
    height = len(lists[0].values)
    numbers = next(iter(end_names.numbered([each.name for each in lists]).values()), {})
    fields, joined = [], set()
    for stem, family in end_names.numbered([each.name for each in others]).items():
        if family.keys() == numbers.keys() and len(numbers) == len(lists):
            members = [others[family[number]] for number in numbers]
            values = pl.concat([each.texts().alias(stem) for each in members]).gather(cells)
            first = members[0].with_rows(cells % height)
            fields.append(replace(first, name=stem, values=values))
            joined.update(members)
    return fields + [each.with_rows(cells % height) for each in others if each not in joined]
