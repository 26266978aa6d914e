"""Values in a column of ids that stand for nobody."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from sirneo.basics.arrays import Array, Flags, Nodes
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.files.columns.ids import MISSING_WORDS, in_one_type
from sirneo.files.text import end_names
from sirneo.files.text.cells import Field, quoted, quoted_option
from sirneo.files.text.names import plain_name
from sirneo.options.reading import listed

_WORDS = [*MISSING_WORDS, "<na>", "nil", "missing", "not known", "unk", ".", "--", "\\N"]
_WORDS += ["inconnu", "unbekannt", "desconocido"]
_SUSPECTS = {spell(word) for word in _WORDS for spell in (str, str.upper, str.title)} | {"NaN"}
# Bluetooth scans give -1 for an empty scan, and -2 for a device outside the study.
_CODES = (-1, -2, -9, -99, -999, -9999)
# These are suspect only as infectors that have no row of their own.
_OUTSIDERS = ("0", "99", "999", "9999", "index", "seed", "imported", "community", "external")


class Known(NamedTuple):
    """A row with nobody at one end has the other node at both, so that this node is kept.

    `are_contacts` marks the other rows of these ends, and `rows` are those rows in the table.
    """

    source: Field
    target: Field
    are_contacts: Flags
    rows: Array


def nobody_values(given: Any) -> list[str]:
    return listed(given if isinstance(given, str | Sequence) else [given])


def _is_infector(source: Field, target: Field) -> bool:
    if plain_name(source.name) in ("source", "sourceid"):
        return end_names.is_own_id_name(target.name)
    return end_names.is_infector_name(source.name)


def without_nobody(source: Field, target: Field, given: Any, notices: list[str]) -> Known | None:
    """None where every row has somebody at both ends."""
    told = given is not None
    optional = (
        told or _is_infector(source, target),
        told or end_names.is_contact_name(target.name),
    )
    if not any(optional):
        return None
    values = nobody_values(given) if told else []
    ends = in_one_type([source, target])
    absent = [
        (end.is_null() & may_be_blank) | _is_among(field, end, values)
        for field, end, may_be_blank in zip((source, target), ends, optional, strict=True)
    ]
    notices += _account([source, target], ends, absent, values)
    contacts = (~(absent[0] | absent[1])).to_numpy()
    if contacts.all():
        return None
    if not contacts.any():
        raise InputError(
            f"{source.where(0)}: this row has nobody at one end, and so has every row."
        )
    somebody = (~(absent[0] & absent[1])).arg_true().to_numpy()
    source = source.holding(ends[1].zip_with(absent[0], ends[0])).with_rows(somebody)
    target = target.holding(ends[0].zip_with(absent[1], ends[1])).with_rows(somebody)
    return Known(source, target, contacts[somebody], np.flatnonzero(contacts))


def _is_among(field: Field, ids: pl.Series, values: list[str]) -> pl.Series:
    """A joined id is nobody's if any part of it is."""
    columns = [ids.cast(pl.String), *(part.texts() for part in field.parts)]
    found = [each.str.strip_suffix(".0").is_in(values) | each.is_in(values) for each in columns]
    return pl.select(pl.any_horizontal(found)).to_series().fill_null(False)


def _account(
    fields: list[Field], ends: list[pl.Series], absent: list[pl.Series], values: list[str]
) -> list[str]:
    notices = []
    for field, end, flags in zip(fields, ends, absent, strict=True):
        if rows := int(flags.sum()):
            seen = end.filter(flags).unique(maintain_order=True).head(4)
            shown = " or ".join("blank" if value is None else quoted(value) for value in seen)
            notices.append(
                f"{field.label} is {shown} in {count(rows, 'row')}: no contact, but the other "
                "node is kept."
            )
    for value in filter(None, values):
        if not any(_is_among(*pair, [value]).any() for pair in zip(fields, ends, strict=True)):
            notices.append(f"No id is {quoted(value)}, which --nobody names.")
    return notices


def placeholder_warnings(
    ends: tuple[Field, Field], ids: Sequence[Hashable], source: Nodes, target: Nodes, given: Any
) -> list[str]:
    """Point out ids such as NA or -1, which would join strangers through one node."""
    found: set[Hashable] = set()
    if not all(end.values.dtype.is_unsigned_integer() for end in ends):
        codes = {form for code in (*_CODES, -3) for form in (code, str(code), f"{code}.0")}
        found |= {*_SUSPECTS, *codes}.intersection(ids)
        if found & {-3, "-3", "-3.0"}:
            found -= codes
    if _is_infector(*ends) and not end_names.is_contact_name(ends[1].name):
        rowless = np.setdiff1d(source, target).tolist()
        found |= {ids[node] for node in rowless if str(ids[node]).lower() in _OUTSIDERS}
    if not found:
        return []
    texts = sorted(map(str, found))
    every = [*filter(None, [] if given is None else nobody_values(given)), *texts]
    subject = "is taken for a node. If it means" if len(texts) == 1 else "are nodes. If they mean"
    return [
        f"Warning: {' and '.join(map(quoted, texts))} {subject} nobody, give "
        f"--nobody {quoted_option(','.join(every))}, or infection will pass through."
    ]
