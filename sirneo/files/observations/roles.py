"""Which columns of a line list hold what."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from sirneo.errors import InputError
from sirneo.files.columns.dates import is_time_of_day, looks_like_dates
from sirneo.files.columns.ids import clean_ids, id_texts
from sirneo.files.columns.node_ids import joined_id_field
from sirneo.files.columns.roles import SKIP, find_field, is_among
from sirneo.files.observations import names
from sirneo.files.observations.names import header_name, id_rank, stem, time_in_header
from sirneo.files.observations.results import holds_results, is_blank
from sirneo.files.text.cells import Field, Table, column_names, quoted
from sirneo.files.text.headers import is_figure
from sirneo.options.reading import listed


class Hints(NamedTuple):
    """What the rest of a request tells: the network's ids, the column in which --nodes has them,
    and whether onsets are expected."""

    ids: Collection[str] = ()
    id_column: str | None = None
    onsets: bool = False


class ResultColumn(NamedTuple):
    """`time` is a column, the text of the header's own date or day, or None."""

    field: Field
    test: str
    time: Field | str | None


@dataclass(frozen=True)
class Columns:
    id: Field
    results: list[ResultColumn]
    test: Field | None
    onset: Field | None


def find_columns(table: Table, options: Mapping[str, Any], hints: Hints) -> Columns:
    ids = _ids(table, options.get("id_column"), hints)
    free = table.other_fields([ids])
    onset = _onset(table, free, options.get("onset_column"), hints)
    free = [each for each in free if each is not onset]
    results = _results(table, free, options.get("result_column"))
    _check_header(table, ids, hints)
    if not results and onset is None:
        raise InputError(
            f"{table.origin} has no column of results or onsets among "
            f"{column_names(table.fields)}. Head one result or onset, or name it with "
            "--result-column or --onset-column."
        )
    free = [each for each in free if all(each is not column.field for column in results)]
    if not results:
        for name in ("date_column", "test_column", "results"):
            if options.get(name) not in (None, SKIP):
                table.notices.append(f"{table.origin} has only onsets, and no results.")
                break
        return Columns(ids, [], None, onset)
    results = _dated(table, free, results, options.get("date_column"))
    test = _chosen(table, free, options.get("test_column"), names.TESTS)
    if options.get("result_column") is None and (unread := _plain_results(free)):
        table.notices.append(
            f"Left out {column_names(unread)}, which may hold results too; --result-column names "
            "the columns to read."
        )
    return Columns(ids, results, test, onset)


def _names(table: Table) -> list[str]:
    return [each.name for each in table.fields]


def _first_of(fields: Sequence[Field], usual: Sequence[str]) -> Field | None:
    found = [each for each in fields if header_name(each.name) in usual]
    return min(found, key=lambda each: usual.index(header_name(each.name)), default=None)


def _chosen(
    table: Table, free: list[Field], name: str | None, usual: Sequence[str]
) -> Field | None:
    if name is None:
        found = _first_of(free, usual)
        twins = [each for each in free if found and each.name == found.name]
        if len(twins) > 1:
            raise InputError(f"{table.origin} has two columns named {twins[0].label}: rename one.")
        return found
    return None if name == SKIP else find_field(table, name)


def _ids(table: Table, name: str | None, hints: Hints) -> Field:
    if name is None and hints.id_column and is_among(hints.id_column, _names(table)):
        name = hints.id_column
    if name is not None:
        return find_field(table, name)
    fields = table.filled_fields()
    ranks = {each: rank for each in fields if (rank := id_rank(each.name)) is not None}
    named = sorted(ranks, key=ranks.__getitem__)
    # In a table of samples, a plain `id` beside the person's is the sample's own.
    if (person := _first_of(named, ["personid"])) and _first_of(fields, ["datesampletaken"]):
        named.insert(0, person)
    if hints.ids:
        taken = (*names.TIMES, *names.RESULTS, *names.ONSETS, *names.TESTS)
        unnamed = [each for each in fields[:1] if header_name(each.name) not in taken]
        known = pl.Series(list(hints.ids), dtype=pl.String)
        shares = {each: _share_known(each, known) for each in named or unnamed}
        if max(shares.values(), default=0) < 0.5 and (joined := joined_id_field(fields, known)):
            return joined
        if shares and (named or max(shares.values()) >= 0.5):
            return max(shares, key=shares.__getitem__)
    if not named:
        raise InputError(
            f"{table.origin} has no column of ids among {column_names(fields)}. Its first row must "
            "name the columns: head one id, or name it with --id-column."
        )
    return named[0]


def _share_known(field: Field, known: pl.Series) -> float:
    """Near ties go to the plainest name."""
    texts = clean_ids(id_texts(field)).drop_nulls()
    return round(int(texts.is_in(known.implode()).sum()) / max(len(texts), 1), 1)


def _check_header(table: Table, ids: Field, hints: Hints) -> None:
    """A first row of data, taken for the header, would be lost."""
    if id_rank(ids.name) is None and ids.name in hints.ids:
        raise InputError(
            f"{table.origin} begins with the node {ids.label}, so it has no header. Add one, "
            "such as id,time,result."
        )


def filled(field: Field) -> pl.Series:
    """The rows that are not blank, nor hold a word like NA."""
    texts = field.texts()
    blanks = [text for text in texts.unique().drop_nulls().to_list() if is_blank(text)]
    return (~texts.is_in([*blanks, "-"])).fill_null(False)


def _holds_dates(field: Field) -> bool:
    return looks_like_dates(field.holding(field.values.filter(filled(field))))


def _holds_times(field: Field) -> bool:
    texts = field.texts().filter(filled(field)).head(25)
    return _holds_dates(field) or (all(map(is_figure, texts)) and not set(texts) <= {"0", "1"})


def _onset(table: Table, free: list[Field], name: str | None, hints: Hints) -> Field | None:
    found = _chosen(table, free, name, names.ONSETS)
    if found is not None or name is not None:
        return found
    likely = [
        each
        for each in free
        if ("onset" in header_name(each.name) and _holds_times(each))
        or ("symptom" in header_name(each.name) and _holds_dates(each))
    ]
    if hints.onsets and len(likely) == 1:
        return likely[0]
    if likely:
        table.notices.append(
            f"Left out {column_names(likely)}; --onset-column {quoted(likely[0].name)} reads it as "
            "the onset of symptoms."
        )
    return None


def _plain_results(fields: list[Field]) -> list[Field]:
    return [
        each
        for each in fields
        if (header_name(each.name) in (*names.RESULTS, *names.KINDS[1:]) and filled(each).any())
        or holds_results(each, plainly=True)
    ]


def _column(field: Field, test: str | None = None) -> ResultColumn:
    kind, time = time_in_header(field.name) or (names.kind_in_header(field.name), None)
    return ResultColumn(field, kind if test is None else test, time)


def _results(table: Table, free: list[Field], given: Any) -> list[ResultColumn]:
    if given == SKIP:
        return []
    if given is not None:
        whole = isinstance(given, str) and any(each.name == given for each in free)
        items = [given] if whole else listed(given)
        pairs = [
            ("", item) if is_among(item, _names(table)) else item.partition("=")[::2]
            for item in items
        ]
        return [_column(find_field(table, name or test), test or None) for test, name in pairs]
    by_time = [each for each in free if time_in_header(each.name)]
    if any(holds_results(each, plainly=False) and filled(each).any() for each in by_time):
        kinds = {_column(each).test for each in by_time if holds_results(each, plainly=False)}
        return [column for column in map(_column, by_time) if column.test in kinds]
    if (plain := _chosen(table, free, None, names.RESULTS[:5])) is not None:
        return [_column(plain)]
    found = [
        each
        for each in free
        if holds_results(each, plainly=True)
        or (_speaks_of_results(each.name) and holds_results(each, plainly=False))
    ]
    summary = _first_of(free, names.RESULTS)
    return [_column(each) for each in ([summary] if summary else found)]


def _speaks_of_results(name: str) -> bool:
    plain = header_name(name)
    if any(word in plain for word in ("date", "time", "day", "status", "quantit")):
        return False
    return "result" in plain or plain.rstrip("0123456789") in names.KINDS


def _dated(
    table: Table, free: list[Field], results: list[ResultColumn], name: str | None
) -> list[ResultColumn]:
    """Give each column of results the column that holds its times."""
    if name is not None:
        time = _chosen(table, free, name, ())
        return [column._replace(time=time) for column in results]
    days = [each for each in free if not is_time_of_day(each)]
    general = _chosen(table, days, None, names.TIMES)
    hours = [each for each in free if each not in days and header_name(each.name) in names.TIMES]
    if general is not None and hours:
        both = (general.texts() + " " + hours[0].texts()).fill_null(general.texts())
        general = general.holding(both)
    timing = [
        each for each in days if any(w in header_name(each.name) for w in ("date", "time", "day"))
    ]
    own = {header_name(stem(each.name)): each for each in timing}
    own.pop("", None)
    results = [
        column._replace(time=column.time or own.get(header_name(stem(column.field.name)), general))
        for column in results
    ]
    if all(column.time is None for column in results):
        doubtful = [
            each
            for each in free
            if _holds_dates(each) and not names.OTHER_DATES.search(header_name(each.name))
        ]
        if doubtful:
            raise InputError(
                f"In {table.origin}, {column_names(doubtful)} may be the date of each test. Give "
                f"--date-column {quoted(doubtful[0].name)}, or --date-column _ if the results say "
                "who was ever infected."
            )
    return results
