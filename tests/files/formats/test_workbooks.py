import io
from datetime import UTC, date, datetime

import polars as pl
import pytest
import xlsxwriter

from sirneo import InputError, Network
from tests.references.files import account, rows


def workbook(**sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for title, lines in sheets.items():
            sheet = book.add_worksheet(title)
            for number, cells in enumerate(lines):
                for column, cell in enumerate(cells):
                    if cell == "#DIV/0!":
                        sheet.write_formula(number, column, "=1/0", None, cell)
                    else:
                        sheet.write(number, column, cell)
    return stream.getvalue()


def parquet(**columns):
    stream = io.BytesIO()
    pl.DataFrame(columns).write_parquet(stream)
    return stream.getvalue()


def test_cells_keep_their_values(read):
    lines = [[], ["Ward 3"], [], [None, "From", "To", "p"], [None, 12, "007", 1e-12], []]
    lines += [[None, "NA", 123456789012345, 0.123456789012345], [None, "12", "null", "50%"]]
    assert rows(read(workbook(One=lines))) == [
        ("12", "007", 1e-12),
        ("NA", "123456789012345", 0.123456789012345),
        ("12", "null", 0.5),
    ]


def test_dates_and_date_times(read):
    def timed(moment):
        return read(workbook(One=[["source", "target", "time"], ["a", "b", moment]]))

    day, moment = timed(date(2020, 4, 3)), timed(datetime(2020, 4, 3, 9, 0, 20))
    assert (day.clock, day.time[0]) == ("date", datetime(2020, 4, 3, tzinfo=UTC).timestamp())
    assert (moment.clock, moment.time[0] - day.time[0]) == ("datetime", 9 * 3600 + 20)


def test_a_date_and_a_time_of_day_in_two_cells_are_joined(read):
    moment = datetime(2020, 4, 3, 9, 30, tzinfo=UTC)
    lines = [["source", "target", "date", "time"], ["a", "b", moment.date(), moment.time()]]
    assert read(workbook(One=lines)).time[0] == moment.timestamp()


def test_an_error_names_the_sheet_and_row(refusal):
    lines = [[], ["source", "target", "p"], ["a", "b", 1], [], ["b", "c", "#DIV/0!"]]
    assert "sheet 'One', row 5: 'p' is '#DIV/0!'" in refusal(workbook(One=lines))


def test_one_workbook_may_hold_contacts_and_nodes(saved):
    path = saved(workbook(People=[["id", "cost"], ["a", 2]], Links=[["from", "to"], ["a", "b"]]))
    network = Network.from_file(path, nodes=path)
    assert (rows(network), network.attributes) == ([("a", "b")], {"cost": [2, None]})
    assert "'Links' only" in account(network)


def test_several_sheets_of_contacts_are_ambiguous(read, refusal):
    book = workbook(May=[["from", "to"], ["a", "b"]], June=[["from", "to"], ["c", "d"]], Empty=[])
    assert "--sheet" in refusal(book)
    assert "'May', 'June'" in refusal(book, sheet="July")
    assert rows(read(book, sheet="june")) == [("c", "d")]


def test_a_stray_cell_far_away_is_refused(refusal):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "source")
        sheet.write(1_048_575, 16_383, "stray")
    assert "limit" in refusal(stream.getvalue())


def test_parquet_ids_are_text(read):
    network = read(parquet(source=[1, 2], target=[2.0, 3.0], date=[date(1970, 1, 2)] * 2))
    assert (network.clock, rows(network)) == ("date", [("1", "2", 86_400), ("2", "3", 86_400)])


def test_bad_parquet_is_refused(read, refusal):
    assert "row 2: 'target' is blank" in refusal(parquet(source=["a", "b"], target=["b", None]))
    with pytest.raises(InputError, match="as Parquet"):
        read(parquet(source=[1], target=[2])[:-20])
