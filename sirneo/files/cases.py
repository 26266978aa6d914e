"""A file that lists the known cases."""

from sirneo.basics.times import to_json
from sirneo.errors import InputError
from sirneo.files.columns.dates import TimeStyle, looks_like_dates, read_times
from sirneo.files.columns.ids import check_ids
from sirneo.files.columns.node_ids import heads_nodes, id_fields
from sirneo.files.columns.quantities import decimal_mark
from sirneo.files.columns.roles import column_names
from sirneo.files.companions import advising
from sirneo.files.formats.tabular import read_table
from sirneo.files.text.cells import Field, Table
from sirneo.files.text.content import read_content
from sirneo.files.text.headers import Expectation, is_figure
from sirneo.files.text.names import SYNONYMS, are_column_words, plain_name
from sirneo.options.reading import Location
from sirneo.running import feedback

_CASE_TIMES = SYNONYMS["time"] | {"introduced", "introduction", "introducedat", "introducedon"}


def read_cases(path: Location) -> list[tuple[str, str | None]]:
    """Each case's id, and its time of introduction as a plain number or ISO 8601 text."""
    expected = Expectation(
        heads_nodes,
        # A header taken for a case is soon refused; a case taken for a header would be lost.
        lambda cells: len(cells) == 1 and not are_column_words(cells),
        advice="Head the column of ids with the word id.",
        one_column=lambda line: (
            not is_figure(line.partition(" ")[2].strip())
            and plain_name(line.split()[-1]) not in _CASE_TIMES
        ),
    )
    with advising():
        table = read_table(read_content(path), expected, {})
        if not table.height:
            raise InputError(f"{table.origin} lists no cases.")
        keys, time = _case_fields(table)
        ids = [node for key in keys for node in check_ids(key).to_list()]
        times = [None] * len(ids) if time is None else _case_times(time, table)
    if unused := [each for each in table.filled_fields() if each not in (*keys, time)]:
        table.notices.append(
            f"Every row of {table.origin} is a case; left out {column_names(unused)}."
        )
    for notice in table.notices:
        feedback.say(notice)
    return list(dict.fromkeys(zip(ids, times, strict=True)))


def _case_fields(table: Table) -> tuple[list[Field], Field | None]:
    """The columns of ids (a list on one line has several), and that of times."""
    fields = table.filled_fields()
    if table.has_header:
        timed = [each for each in fields if plain_name(each.name) in _CASE_TIMES]
        keys = id_fields(table) or [each for each in fields if each not in timed]
        if len(timed) > 1 or not keys or (len(keys) > 1 and not id_fields(table)):
            raise InputError(
                f"{table.origin} has the columns {column_names(fields)}. Head the one with the cases "
                "id, and at most one other time."
            )
        return keys[:1], next(iter(timed), None)
    figures = [all(map(is_figure, each.sample())) for each in fields]
    if len(fields) == 2 and (looks_like_dates(fields[1]) or figures == [False, True]):
        return fields[:1], fields[1]
    if len(fields) == 1 or (table.height == 1 and figures != [True, True]):
        return fields, None
    raise InputError(
        f"{table.origin} has {len(fields)} columns and no header, so they may be ids or times. "
        "Write one id to a line, or add the header id,time."
    )


def _case_times(field: Field, table: Table) -> list[str | None]:
    """A blank time leaves a case to be introduced at the start."""
    given = field.texts().is_not_null()
    if not given.any():
        return [None] * table.height
    dated = Table(table.origin, [field])
    dated.keep_rows(given)
    style = TimeStyle(decimal=decimal_mark(None, table))
    (times,), clock = read_times(dated.fields, style, table.notices)
    texts = (str(to_json(time, clock)) for time in times.tolist())
    return [next(texts) if has_time else None for has_time in given]
