"""Which column of a table about nodes holds their ids."""

import re
from itertools import permutations

import polars as pl

from sirneo.files.columns.attributes import MODEL_ATTRIBUTES
from sirneo.files.columns.dates import looks_like_dates
from sirneo.files.columns.ids import clean_ids, joined_ids
from sirneo.files.text.cells import Field, Table, option_for
from sirneo.files.text.names import ID_NAMES, named_ends, plain_name

_LIKE_AN_ID = re.compile(r"^id|(id|no|nr|num|number|code|name|key|tag|ref|label|mrn)$")


def heads_nodes(cells: list[str]) -> bool:
    words = {*ID_NAMES, *MODEL_ATTRIBUTES}
    return any(plain_name(cell) in words for cell in cells) and not all(named_ends(cells))


def id_fields(table: Table) -> list[Field]:
    """The columns whose names speak of ids, the likeliest first."""
    named = [each for each in table.fields if plain_name(each.name) in ID_NAMES]
    return sorted(named, key=lambda each: ID_NAMES.index(plain_name(each.name)))


def fitting_id_field(table: Table, known: pl.Series, flag: str) -> Field:
    """The column that holds the `known` ids, by preference one that is named like an id.

    `flag` is the option that names another.
    """
    fields, named = table.filled_fields(), id_fields(table)
    if not len(known):
        alike = [each for each in fields if _LIKE_AN_ID.search(plain_name(each.name))]
        return (named or [each for each in alike if _is_distinct(each)] or fields)[0]
    held = {each: int(known.is_in(_texts(each).implode()).sum()) for each in fields}
    most = max(1, min(len(known), table.height))

    def fit(field: Field) -> tuple[float, bool]:
        # Near ties go to the first.
        return round(held[field] / most, 1), held[field] > 0

    def could_be(field: Field) -> bool:
        is_value = plain_name(field.name) in MODEL_ATTRIBUTES
        return held[field] > 0 and not is_value and _is_distinct(field)

    def is_named_so(field: Field) -> bool:
        return field in named or bool(_LIKE_AN_ID.search(plain_name(field.name)))

    key = max(named or fields, key=fit)
    if not held[key]:
        fitting = [e for e in fields if could_be(e) and (is_named_so(e) or held[e] == most)]
        key = max(fitting, key=fit, default=key)
    if not held[key]:
        return joined_id_field(fields, known) or key
    for other in fields:
        rival = is_named_so(other) or key not in named or held[other] > held[key]
        if (
            other is not key
            and rival
            and held[other] >= 0.9 * held[key]
            and could_be(other)
            and not _texts(other).equals(_texts(key))
        ):
            table.notices.append(
                f"Warning: in {table.origin}, both {key.label} and {other.label} hold the "
                f"network's ids. {key.label} is taken; if that is wrong, give "
                f"{flag} {option_for(other)}."
            )
            break
    return key


def joined_id_field(fields: list[Field], known: pl.Series) -> Field | None:
    """Two columns that together spell ids such as `E-1`, if only one pair does."""
    if not known.str.contains("-", literal=True).any():
        return None
    texts = {each: _texts(each) for each in fields[:12] if not looks_like_dates(each)}
    shares = {
        pair: int((texts[pair[0]] + "-" + texts[pair[1]]).is_in(known.implode()).sum())
        for pair in permutations(texts, 2)
    }
    most = max(shares.values(), default=0)
    best = [pair for pair, share in shares.items() if share == most]
    return joined_ids(best[0]) if len(best) == 1 and 2 * most > len(fields[0].values) else None


def _texts(field: Field) -> pl.Series:
    texts = field.texts()
    return clean_ids(texts.str.strip_suffix(".0") if field.values.dtype.is_float() else texts)


def _is_distinct(field: Field) -> bool:
    texts = field.texts().drop_nulls()
    return texts.n_unique() >= 0.9 * len(texts)
