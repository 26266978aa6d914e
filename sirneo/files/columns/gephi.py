"""Gephi's tables of edges: a direction in each row, and sets of times in one cell."""

from dataclasses import replace

import polars as pl

from sirneo.files.text.cells import Field, Table, option_for, quoted
from sirneo.files.text.names import plain_name, unaccented
from sirneo.options.reading import ReadOptions

_TYPE = ("type", "typ", "tipo", "тип", "类型", "タイプ", "edgetype", "direction")
_ONE_WAY = (
    "directed oriente orientee dirige dirigee dirigido dirigida gerichtet direcionado direcionada "
    "orientado orientada orientato diretto gericht skierowana orientovany ориентированное "
    "有向 有向的"
)
_NOT = ("un", "non", "no", "nao", "on", "in", "nie", "ne", "не")
_DIRECTIONS = {no + word: False for word in _ONE_WAY.split() for no in _NOT}
_DIRECTIONS |= dict.fromkeys(["mutual", "无向", "无向的", "無向"], False)
_DIRECTIONS |= dict.fromkeys(_ONE_WAY.split(), True)
_TIME_SETS = ("timeset", "interval", "timeinterval", "timestamp", "timestamps")
_SPAN = r"[\[(][^\[\]()]*[\])]"


def row_directions(table: Table, options: ReadOptions) -> Field | None:
    """Whether each row is directed, from a column that says so. It leaves the table."""
    for field in table.fields:
        if plain_name(field.name) not in _TYPE or not len(field.sample()):
            continue
        is_type = plain_name(options.get("type_column") or "") == plain_name(field.name)
        if _direction(field.sample()[0]) is None:
            if not is_type and options.get("columns") is None:
                table.notices += _no_direction(field, table, options)
            continue
        texts = field.texts()
        meanings = {text: _direction(text) for text in texts.drop_nulls().unique()}
        directed = texts.replace_strict(meanings, default=None, return_dtype=pl.Boolean)
        field.refuse(directed.is_null(), "like the other rows, it must say Directed or Undirected")
        if not is_type:
            table.fields.remove(field)
        return field.holding(directed)
    return None


def _direction(text: str) -> bool | None:
    return _DIRECTIONS.get(unaccented(plain_name(text)))


def _no_direction(field: Field, table: Table, options: ReadOptions) -> list[str]:
    names = {each.name for each in table.fields}
    by_gephi = field.name[0].isupper() and bool(names & {"Source", "Id", "Weight", "Label"})
    doubtful = by_gephi or any(_direction(text) is not None for text in field.sample().unique())
    typed = f"For types of contact, each with its p, give --type-column {option_for(field)}."
    if options.get("directed") or not (doubtful or plain_name(field.name) == "direction"):
        return [] if options.get("type_column") else [typed]
    return [
        f"Warning: {quoted(field.sample()[0])} in {field.label} is not known as a direction, so "
        f"contacts pass both ways. If they pass one way, give --directed. {typed}"
    ]


def with_time_sets(table: Table, options: ReadOptions) -> ReadOptions:
    """Give each time in a cell such as `<[1, 3]; [7, 9]>` a row, and name the new columns."""
    named = options.get("time_column")
    wanted = _TIME_SETS if named is None else [plain_name(named)]
    field = next((e for e in table.fields if plain_name(e.name) in wanted and _holds_sets(e)), None)
    if field is None or options.get("columns") is not None or options.get("end_column"):
        return options
    spans = field.texts().str.extract_all(_SPAN)
    rows = pl.DataFrame({"set": spans}).with_row_index("row").explode("set", empty_as_null=True)
    rows = rows.with_columns(pl.col("set").str.strip_chars("[]() ").str.split(","))
    are_intervals = (rows["set"].drop_nulls().list.len() == 2).all()
    if not are_intervals:
        if rows["set"].null_count() and named is None:
            return options
        rows = rows.explode("set", empty_as_null=True)
    kept = rows["row"].to_numpy()
    others = [each.with_rows(kept) for each in table.fields if each is not field]
    field = field.with_rows(kept)
    if not are_intervals:
        table.fields = [*others, field.holding(rows["set"].str.strip_chars())]
        table.notices.append(f"Each time in {field.label} is a contact.")
        return {**options, "time_column": field.name}
    start, end = (rows["set"].list.get(at).str.strip_chars() for at in (0, 1))
    # An edge without times is always there.
    start = start.replace("-Infinity", None)
    dated = start.cast(pl.Float64, strict=False).null_count() > start.null_count()
    start = start.fill_null(str(start.min()) if dated else "-Inf")
    ending = replace(field.holding(end), name=f"end of {field.name}", position=-1)
    table.fields = [*others, field.holding(start), ending]
    table.notices.append(f"Each interval in {field.label} is a contact, with its start and end.")
    return {**options, "time_column": field.name, "end_column": ending.name}


def _holds_sets(field: Field) -> bool:
    sample = field.sample()
    return bool(sample.str.contains(f"^<?{_SPAN}").any())
