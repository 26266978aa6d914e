"""Turning columns of ids into positions in one list of nodes."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import polars as pl

from sirneo.basics.arrays import Array, Nodes
from sirneo.errors import InputError
from sirneo.files.columns.distinct import distinct, in_pieces
from sirneo.files.text.cells import PADDING, Field, Table, quoted
from sirneo.values.network import Network

_SPREADSHEET_ERRORS = ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NULL!", "#NUM!"]
MISSING_WORDS = ["na", "n/a", "nan", "null", "none", "unknown", "?", "-"]
_NEEDED = "a contact needs two ids. If a blank means nobody, give --nobody ''"
FEW_NODES = 100_000


def clean_ids(texts: pl.Series) -> pl.Series:
    """Without padding, and with each accented letter in its one composed form."""
    texts = texts.str.strip_chars(PADDING)
    return texts.str.normalize("NFC") if texts.str.contains(r"[^\x00-\x7f]").any() else texts


def one_id(first: str, second: str) -> str:
    """Says why two texts count as one id, with what is invisible in them spelled out."""
    if first.strip(PADDING) == second.strip(PADDING):
        return f"{first!r} and {second!r} are one id, since spaces around an id do not count"
    return f"{first!a} and {second!a} are one id, with its accents written in two ways"


def id_texts(field: Field) -> pl.Series:
    """A column of ids as text. A whole number is `7`, however it was stored."""
    values = field.values
    if values.dtype == pl.String:
        return values
    if values.dtype.is_float():
        exact = 2**24 if values.dtype == pl.Float32 else 2**53
        field.refuse(
            values.abs() > exact, "an id this large loses digits as a floating-point number"
        )
        return values.cast(pl.String).str.strip_suffix(".0")
    return field.texts()


def check_ids(field: Field, needed: str = "every row needs its id") -> pl.Series:
    """The column's clean ids, none of them blank."""
    texts = clean_ids(id_texts(field))
    field.refuse(texts.fill_null("") == "", needed)
    field.refuse(texts.is_in(_SPREADSHEET_ERRORS), "that is a spreadsheet's error, not an id")
    return texts


def in_one_type(fields: Sequence[Field]) -> list[pl.Series]:
    """Columns of ids as integers, or else as clean text, null where blank.

    A column with blanks has often passed through floating point, and so says `7.0` for `7`.
    """
    texts = [clean_ids(id_texts(each)).replace("", None) for each in fields]
    floats = [bool(each.str.contains(r"^-?\d+\.0$").all()) for each in texts]
    if not all(floats):
        pairs = zip(texts, floats, strict=True)
        texts = [each.str.strip_suffix(".0") if are else each for each, are in pairs]
    if all(e.values.dtype.is_numeric() or e.values.null_count() == len(e.values) for e in fields):
        whole = [each.cast(pl.Int64, strict=False) for each in texts]
        if all(a.null_count() == b.null_count() for a, b in zip(whole, texts, strict=True)):
            return whole
    return texts


def joined_ids(parts: Sequence[Field]) -> Field:
    """An id that spans columns, such as `E-1` for member 1 of household E."""
    texts = pl.DataFrame(
        {str(at): clean_ids(id_texts(e)).replace("", None) for at, e in enumerate(parts)}
    )
    blank = texts.select(pl.all_horizontal(pl.all().is_null())).to_series()
    for part, column in zip(parts, texts, strict=True):
        part.refuse(column.is_null() & ~blank, "an id needs each of its parts")
    joined = texts.select(pl.concat_str(pl.all(), separator="-")).to_series()
    name = "+".join(each.name or str(each.position) for each in parts)
    whole = Field(name, parts[0].position, joined, parts[0].where, tuple(parts))
    if any(column.str.contains("-", literal=True).any() for column in texts):
        whole.refuse(
            texts.select(pl.struct(pl.all())).to_series().is_first_distinct()
            & ~joined.is_first_distinct(),
            "other parts, in a row above, join to the same id",
        )
    return whole


def categories(
    field: Field, noun: str, notices: list[str] | None = None
) -> tuple[Nodes, list[str]]:
    """Each row's position among the column's distinct values, such as types or places."""
    names, codes = distinct(id_texts(field).fill_null(""))
    cleaned = clean_ids(names).to_list()
    if "" in cleaned:
        field.refuse(field.texts().is_null(), f"every row needs its {noun}")
    ordered = sorted(set(cleaned), key=lambda name: (len(name), name))
    positions = {name: at for at, name in enumerate(ordered)}
    if notices is not None:
        texts = pl.Series(ordered, dtype=pl.String)
        if pair := lookalikes(texts):
            notices.append(f"Warning: in {field.label}, {pair} are two {noun}s.")
        for text in texts.filter(texts.str.to_lowercase().is_in(MISSING_WORDS)).head(1):
            notices.append(f"Warning: in {field.label}, {quoted(text)} is taken for one {noun}.")
    return np.array([positions[name] for name in cleaned], dtype=np.int32)[codes], ordered


def id_positions(network: Network) -> dict[str, int]:
    """Each node's position, by its id as a file would spell it."""
    texts = clean_ids(pl.Series(list(map(str, network.ids)), dtype=pl.String))
    return dict(zip(texts.to_list(), range(network.nodes), strict=True))


def typed_like(network: Network, texts: list[str], key: Field, table: Table) -> Sequence[int | str]:
    """New ids are integers where the network's are, or else those of a data frame."""
    whole = set(map(type, network.ids)) == {int}
    if not network.nodes:
        whole = table.in_memory and key.values.dtype.is_integer()
    if whole and all(re.fullmatch("0|-?[1-9][0-9]{0,17}", text) for text in texts):
        return list(map(int, texts))
    return texts


def text_ids(source: Field, target: Field) -> tuple[list[str], Nodes, Nodes]:
    """The ids as text, shorter first and then in order, and each row's two positions."""
    if numbered := _numerals(source.values, target.values):
        return numbered
    ends = [id_texts(source), id_texts(target)]
    if any(end.null_count() for end in ends):
        check_ids(source, _NEEDED), check_ids(target, _NEEDED)
    _check_same_spelling(source, target)
    names, codes = distinct(pl.concat([end.alias("id") for end in ends]))
    # Cleaning each distinct id costs far less than cleaning each row.
    clean = clean_ids(names)
    if clean.is_in(["", *_SPREADSHEET_ERRORS]).any():
        check_ids(source, _NEEDED), check_ids(target, _NEEDED)
    merged: Array = np.arange(len(names))
    if not clean.equals(names):
        clean, merged = distinct(clean)
    order = clean.arg_sort()
    lengths = clean.str.len_chars().clip(0, 2**16 - 1).cast(pl.UInt16).gather(order).to_numpy()
    order = order.gather(np.argsort(lengths, kind="stable"))
    rank = np.empty(len(order), dtype=np.int32)
    rank[order.to_numpy()] = np.arange(len(order))
    return clean.gather(order).to_list(), *_renumbered(codes, rank[merged])


def _renumbered(codes: Nodes, numbers: Array) -> tuple[Nodes, Nodes]:
    """Give the sources' codes, then the targets', their new numbers in place."""

    def renumber(piece: slice) -> None:
        codes[piece] = numbers.take(codes[piece])

    in_pieces(renumber, len(codes))
    return codes[: len(codes) // 2], codes[len(codes) // 2 :]


def _check_same_spelling(*fields: Field) -> None:
    """A column that passed through floating point has `7.0` for the other column's `7`."""
    heads = [id_texts(field.head(200)) for field in fields]
    for field, own, other in zip(fields, heads, reversed(heads), strict=True):
        if (
            len(own) > 2
            and own.str.contains(r"^\d+\.0$").all()
            and other.str.contains(r"^\d+$").all()
        ):
            field.refuse(np.arange(len(own)) == 0, "the other ids have no .0, so none would match")


def _numerals(*ends: pl.Series) -> tuple[list[str], Nodes, Nodes] | None:
    """A shortcut for ids that are all small whole numbers."""
    if not all(end.dtype.is_integer() and len(end) and not end.null_count() for end in ends):
        return None
    spans = [pl.Series([end.min(), end.max()], dtype=pl.Float64).to_list() for end in ends]
    top = int(max(high for _, high in spans))
    if min(low for low, _ in spans) < 0 or top > min(8 * len(ends[0]) + 2**16, 2**30):
        return None
    seen = np.zeros(top + 1, dtype=bool)

    both = pl.concat([end.cast(pl.UInt32).alias("id") for end in ends])
    codes = np.empty(len(both), dtype=np.int32)

    def mark(piece: slice) -> None:
        codes[piece] = both[piece].to_numpy()
        seen[codes[piece].astype(np.intp)] = True

    in_pieces(mark, len(codes))
    source, target = _renumbered(codes, np.cumsum(seen, dtype=np.int32) - 1)
    return pl.Series(np.flatnonzero(seen)).cast(pl.String).to_list(), source, target


def typed_ids(source: Field, target: Field) -> tuple[Sequence[Hashable], Nodes, Nodes]:
    """As `text_ids`, but each id keeps its Python type."""
    ends = source.values, target.values
    if all(end.dtype == pl.String for end in ends):
        return text_ids(source, target)
    for field in (source, target):
        field.refuse(field.values.is_null(), _NEEDED)
    ids: list[Hashable]
    if ends[0].dtype == ends[1].dtype and ends[0].dtype.is_integer():
        names, codes = distinct(pl.concat([end.alias("id") for end in ends]))
        order = names.arg_sort().to_numpy()
        ids, codes = names.gather(order).to_list(), np.argsort(order).astype(np.int32)[codes]
    else:
        positions: dict[Hashable, int] = {}
        cells = ends[0].to_list() + ends[1].to_list()
        try:
            codes = np.array([positions.setdefault(c, len(positions)) for c in cells], np.int32)
        except TypeError as error:
            raise InputError(f"{source.label} and {target.label} must hold ids: {error}.") from None
        ids = list(positions)
        check_distinct(ids)
    return ids, codes[: len(ends[0])], codes[len(ends[0]) :]


def check_distinct(ids: Sequence[Hashable]) -> None:
    """Ids are matched, stored and printed by their text, so no two may share one."""
    seen: dict[str, Hashable] = {}
    for node in ids:
        if (text := str(node)) in seen:
            raise InputError(
                f"The ids {seen[text]!r} and {node!r} cannot be told apart. Each node needs "
                "its own id, and the same type of id wherever it appears."
            )
        seen[text] = node


def lookalikes(texts: pl.Series) -> str | None:
    """Two of some distinct texts that may be one thing typed in two ways."""
    if len(texts) > FEW_NODES:
        return None
    keys = texts.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+", " ")
    keys = keys.str.strip_suffix(".")
    figures = keys.cast(pl.Float64, strict=False)
    keys = figures.cast(pl.String).zip_with((figures.abs() < 1e15).fill_null(False), keys)
    alike = keys.filter(keys.is_duplicated())
    return " and ".join(map(quoted, texts.filter(keys == alike[0])[:2])) if len(alike) else None


def doubtful_id_notices(ids: Sequence[Hashable]) -> list[str]:
    """Point out ids that may split one node in two, or merge several."""
    if len(ids) > FEW_NODES:
        return []
    texts = pl.Series([node for node in ids if isinstance(node, str)], dtype=pl.String)
    notices = []
    if pair := lookalikes(texts):
        notices.append(f"Ids are text, so {pair} are two nodes.")
    for text in texts.filter(texts.str.contains(r"^\d[.,]\d+E\+\d\d$")).head(1):
        notices.append(
            f"The id {quoted(text)} looks like a long number that a spreadsheet has rounded, "
            "which merges different nodes."
        )
    return notices


def new_id_notices(network: Network) -> list[str]:
    """Those of `doubtful_id_notices` that have arisen since nodes were added."""
    return [each for each in doubtful_id_notices(network.ids) if each not in network.notices]
