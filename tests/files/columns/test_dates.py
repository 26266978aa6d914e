from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sirneo import InputError, Network
from tests.references.files import account


def timed(*cells, name="time"):
    return f"source\ttarget\t{name}\n" + "".join(f"a\tb\t{cell}\n" for cell in cells)


def utc(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    "text",
    [
        *("2020-04-23", "2020/4/23", "2020.04.23", "20200423", "23/04/2020", "4/23/2020"),
        *("23.04.2020", "23.4.20", "23/04/20", "23-04-2020", "23 Apr 2020", "23-APR-20"),
        *("April 23, 2020", "Thu, 23rd April 2020", "2020年4月23日", "2020-04-23 00:00:00"),
    ],
)
def test_dates_in_their_usual_spellings(read, text):
    network = read(timed(text))
    assert (network.clock, network.time[0]) == ("date", utc(2020, 4, 23))


@pytest.mark.parametrize(
    "text",
    [
        *("2020-04-23T14:30", "2020-04-23 14:30:00.000", "2020-04-23T14:30:00Z"),
        *("2020-04-23 16:30+02:00", "2020-04-23T09:00:00-0530", "2020-04-23 14:30 UTC"),
        *("2020-04-23T16:30+02:00[Europe/Paris]", "20200423T143000Z", "20200423143000"),
        *("4/23/2020 2:30 PM", "23.04.2020, 14:30", "Thu, 23 Apr 2020 14:30:00 GMT"),
        *("202004231430", "23 April 2020 at 2:30pm", "2020-04-23 16:30:00+02"),
    ],
)
def test_date_times_in_their_usual_spellings(read, text):
    network = read(timed(text))
    assert (network.clock, network.time[0]) == ("datetime", utc(2020, 4, 23, 14, 30))


@given(
    st.lists(st.datetimes(datetime(1970, 1, 1), datetime(2060, 1, 1)), min_size=1, max_size=4),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%d %b %Y"]),
    st.sampled_from([" %H:%M:%S.%f", " %I:%M:%S.%f %p", "T%H:%M:%S.%fZ"]),
)
def test_dates_are_read_rightly_or_called_ambiguous(tmp_path_factory, moments, day, clock):
    path = tmp_path_factory.getbasetemp() / "dates.tsv"
    path.write_text(timed(*(moment.strftime(day + clock) for moment in moments)))
    try:
        times = Network.from_file(path).time
    except InputError as error:
        assert "ambiguous" in str(error)
        times = Network.from_file(path, date_format="mdy" if day[1] == "m" else "dmy").time
    expected = [moment.replace(tzinfo=UTC).timestamp() for moment in moments]
    assert times.tolist() == pytest.approx(expected, abs=1e-6, rel=0)


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y-%m-%dT%H:%M:%S+00:00"]
)
def test_a_long_column_is_read_and_checked_as_a_short_one_is(read, refusal, form):
    step = timedelta(days=1, seconds=7 * ("%S" in form))
    moments = [datetime(2019, 1, 1, tzinfo=UTC) + row * step for row in range(1500)]
    cells = [moment.strftime(form) for moment in moments]
    assert read(timed(*cells)).time.tolist() == [moment.timestamp() for moment in moments]
    assert "line 1502" in refusal(timed(*cells, cells[0].replace("01-01", "02-30")))


def test_one_date_settles_the_order_of_all(read):
    network = read(timed("03/04/2020", "13/04/2020"))
    assert network.time[0] == utc(2020, 4, 3)
    assert "day first" in account(network)
    assert read(timed("03/04/2020\t03/14/2020", name="start\tend")).time[0] == utc(2020, 3, 4)


@pytest.mark.parametrize(
    ("text", "form", "expected"),
    [
        ("03/04/2020", "dmy", utc(2020, 4, 3)),
        ("03/04/2020", "mdy", utc(2020, 3, 4)),
        ("20/03/04", "ymd", utc(2020, 3, 4)),
        ("04|2020|03", "%m|%Y|%d", utc(2020, 4, 3)),
        ("43894.4166666667", "excel", utc(2020, 3, 4, 10)),
        ("1583316000", "unix", utc(2020, 3, 4, 10)),
        ("1583316000500", "unix-ms", utc(2020, 3, 4, 10) + 0.5),
        ("20200304", "number", 20_200_304),
    ],
)
def test_the_date_format_can_be_given(read, text, form, expected):
    assert read(timed(text), date_format=form).time[0] == expected


def test_plain_numbers_stay_numbers(read):
    network = read(timed("0", "-1.5", "1385982020", "20200304"))
    assert (network.clock, network.time.tolist()) == ("number", [0, -1.5, 1385982020, 20200304])


def test_a_zone_applies_to_times_that_have_none(read):
    text = timed("2020-01-10 12:00", "2020-07-10 12:00", "2020-07-10 12:00Z")
    expected = [utc(2020, 1, 10, 11), utc(2020, 7, 10, 10), utc(2020, 7, 10, 12)]
    assert read(text, time_zone="Europe/Paris").time.tolist() == expected


def test_a_date_and_a_time_of_day_in_two_columns_are_joined(read):
    expected = utc(2020, 4, 23, 14, 30)
    assert read(timed("2020-04-23\t14:30", name="date\ttime")).time[0] == expected
    assert read("a b 2020-04-23 14:30:00\n", columns="source,target,time").time[0] == expected
    visit = read(timed("2020-04-23\t14:30\t15:00", name="date\tstart time\tend time"))
    assert (visit.time[0], visit.end[0]) == (expected, expected + 1800)


def test_starts_and_ends(read):
    network = read(timed("2020-04-23\t2020-04-23 06:00", name="Start\tEnd"))
    assert (network.clock, network.end[0] - network.time[0]) == ("datetime", 6 * 3600)
    assert read(timed("1\t5", name="in\tout"), time_column="in", end_column="out").end[0] == 5


def test_times_are_taken_only_from_a_plain_name(read):
    network = read(timed("2020-04-23", name="birth_date"))
    assert network.time is None
    assert network.notices[-1] == "Left out 'birth_date'."
    assert read(timed("5"), time_column="_").time is None


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (timed("03/04/2020"), {}, ["line 2", "'03/04/2020'", "--date-format dmy"]),
        (timed("13/04/2020", "04/14/2020", "15/04/2020"), {}, ["line 3", "'04/14/2020'"]),
        (timed("2020-02-28", "2020-02-30"), {}, ["line 3", "'2020-02-30'"]),
        (timed("20200228", "20200301", "20201301"), {}, ["line 4", "'20201301'"]),
        (timed("2020-02-28 25:00"), {}, ["line 2", "25:00"]),
        (timed("2020-02-28", ""), {}, ["line 3", "blank"]),
        (timed("2020-02-28", "2020-02-29", "17"), {}, ["line 4", "'17'"]),
        (timed("1", "2", "soon"), {}, ["line 4", "'soon'"]),
        (timed("1", "2", "1e300"), {}, ["line 4", "2^53"]),
        (timed("14:30"), {}, ["line 2", "needs its date"]),
        (timed("43894", name="date"), {}, ["--date-format excel"]),
        (timed("2020-01-01 10:00Z", "2020-01-01 11:00"), {}, ["line 3", "--time-zone"]),
        (timed("2020-10-25 02:30"), {"time_zone": "Europe/Paris"}, ["line 2", "repeated"]),
        (timed("2020-10-25 02:30"), {"time_zone": "Mars/Base"}, ["unknown"]),
        (timed("5"), {"time_zone": "UTC"}, ["plain numbers"]),
        (timed("5"), {"date_format": "iso"}, ["must be one of"]),
        (timed("5\t4", name="start\tend"), {}, ["line 2", "before it starts"]),
        (timed("5\t4", name="day\tstep"), {}, ["--time-column"]),
    ],
)
def test_a_bad_or_ambiguous_time_is_refused(refusal, text, options, words):
    message = refusal(text, **options)
    assert all(word in message for word in words), message
