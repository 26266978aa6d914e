"""Stays, types of contact, and nodes without a contact file."""

import math
from dataclasses import replace
from datetime import date, datetime

import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sirneo import InputError, Network, Observations
from sirneo.values.stays import Stays, in_two_places
from tests.files.formats.test_workbooks import workbook
from tests.references.files import account, links, warnings

DAY = 86_400
DATED = [("a", "W1", DAY, 3 * DAY), ("b", "W2", 2 * DAY, math.inf)]


@pytest.fixture
def stays(saved):
    def read_stays(content, contacts=None, **options):
        if isinstance(content, str):
            content = content.replace(" / ", "\n")
        path = contacts and saved(contacts.replace(" / ", "\n"))
        return Network.from_file(path, stays=saved(content, "stays.csv"), **options)

    return read_stays


@pytest.fixture
def refused(stays):
    def message(*arguments, **options):
        with pytest.raises(InputError) as caught:
            stays(*arguments, **options)
        return caught.value.flagged

    return message


def listed(network):
    s = network.stays
    columns = zip(s.node, s.place, s.start.tolist(), s.end.tolist(), strict=True)
    return [(network.ids[node], s.places[place], *times) for node, place, *times in columns]


@pytest.mark.parametrize(
    "header",
    [
        "id,place,start,end",
        "patient,ward,admission,discharge",
        "Patient ID,Ward Name,Admission Date,Discharge Date",
        "subject_id,careunit,intime,outtime",
        "MRN,Unit,Admitted,Discharged",
        "resident,room,from,to",
        "animal,pen,date_in,date_out",
        "Patientennummer,Station,Aufnahmedatum,Entlassungsdatum",
        "patient,service,date d'entrée,date de sortie",
    ],
)
def test_familiar_headers_are_found_and_a_last_date_counts(stays, header):
    network = stays(f"{header} / a,W1,1970-01-02,1970-01-03 / b,W2,1970-01-03,")
    assert (listed(network), network.clock, network.stays.whole_days) == (DATED, "date", True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,ward,start,end / a,W,1,3", (1, 3)),
        ("id,ward,start,end / a,W,1,NA", (1, math.inf)),
        ("id,ward,start,end / a,W,1970-01-02 01:00,1970-01-02 02:00", (DAY + 3600, DAY + 7200)),
        ("id,ward,start,end / a,W,1970-01-02 01:00,1970-01-02", (DAY + 3600, 2 * DAY)),
        ("id,ward,start,end / a,W,1970-01-02,9999-12-31", (DAY, math.inf)),
        ("id,ward,date / a,W,1970-01-02", (DAY, 2 * DAY)),
        (
            "id,ward,in_date,in_time,out_date,out_time / a,W,1970-01-02,01:00,1970-01-02,02:00",
            (DAY + 3600, DAY + 7200),
        ),
    ],
)
def test_when_a_stay_ends(stays, text, expected):
    assert listed(stays(text)) == [("a", "W", *expected)]


def test_hours_are_not_left_out_in_silence(stays, advised):
    text = "id,ward,in_date,in_hour,out_date,out_hour / a,W,1970-01-02,1,1970-01-02,2"
    network = stays(text, **advised(warnings(stays(text)), "--stay-columns"))
    assert listed(network) == [("a", "W", DAY + 3600, DAY + 7200)]


def test_without_a_place_column_there_is_one_place(stays):
    text = "patient,admission,discharge,bubble / a,1,3,x / b,2,4,y"
    assert len(stays(text).stays.places) == 1
    assert "--stay-columns place=NAME" in account(stays(text))
    assert stays(text, stay_columns="place=bubble").stays.places == ("x", "y")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,start,end / a,1,3 / b,5,4", ["line 3", "'4'", "cannot end before it starts"]),
        ("id,start,end / a,2024-05-02,2024-05-01", ["line 2", "cannot end before it starts"]),
        ("id,start,end / a,,3", ["line 2", "'start' is blank"]),
        ("id,start,end / a,1,soon", ["line 2", "'soon'"]),
        ("id,ward,start,end / a,,1,3", ["line 2", "needs its place"]),
        ("id,start,end / ,1,3", ["line 2", "needs its id"]),
        ("id,admission,discharge / a,45425,45432", ["line 2", "--date-format excel"]),
        ("id,start,end", ["no stays"]),
        ("id,ward / a,W", ["--nodes and --together"]),
        ("id,ward,admission,nights / a,W,1,3", ["end=NAME"]),
    ],
)
def test_bad_stays_are_refused_with_their_line(refused, text, words):
    message = refused(text)
    assert all(word in message for word in ["stays.csv", *words]), message
    assert "contact file only" not in message


@pytest.mark.parametrize(
    ("text", "flag", "expected"),
    [
        ("a,W,1,3 / b,W,2,4", "--stay-columns", ("a", "W", 1, 3)),
        ("id,ward,room,start,end / a,W,7,1,3", "--stay-columns", ("a", "W", 1, 3)),
        (
            "id,ward,start,end / a,W,02/01/1970,02/01/1970",
            "--date-format",
            ("a", "W", DAY, 2 * DAY),
        ),
    ],
)
def test_a_refusal_leads_to_the_stays(stays, refused, advised, text, flag, expected):
    assert listed(stays(text, **advised(refused(text), flag)))[0] == expected


def test_ids_and_places_may_span_columns(stays):
    network = stays("h,m,w,r,start,end / E,1,W,7,1,3", stay_columns="id=h+m,place=w+r")
    assert listed(network) == [("E-1", "W-7", 1, 3)]


def test_two_places_at_once_but_for_the_day_of_a_transfer(stays):
    top = "id,ward,start,end / a,W1,2024-05-01,2024-05-03 / a,W2,"
    assert "two places" not in account(stays(top + "2024-05-03,2024-05-05"))
    notice = account(stays(top + "2024-05-02,2024-05-05"))
    assert all(words in notice for words in ("'a' is in two places", "line 2", "line 3"))


@given(
    st.lists(st.tuples(*[st.integers(0, top) for top in (1, 2, 6)], st.integers(1, 4)), min_size=1)
)
def test_overlaps_are_those_of_any_two_stays(rows):
    node, place, start, length = zip(*rows, strict=True)
    held = Stays(node, place, start, list(map(sum, zip(start, length, strict=True))), "XYZ")
    overlap = any(
        a[0] == b[0] and a[1] != b[1] and a[2] <= b[2] < a[2] + a[3] for a in rows for b in rows
    )
    assert bool(in_two_places(held, "ab")) == overlap


@pytest.mark.parametrize("library", [pl, pd])
def test_frames_keep_their_ids_and_dates(library):
    first, second = date(1970, 1, 2), date(1970, 1, 3)
    columns = {"admission": [first, second], "discharge": [second, None]}
    frame = library.DataFrame({"patient": [7, 8], "ward": ["W1", "W2"], **columns})
    if library is pd:
        frame = frame.astype(dict.fromkeys(columns, "datetime64[ns]"))
    assert listed(Network.from_frame(stays=frame)) == [(7, *DATED[0][1:]), (8, *DATED[1][1:])]


def test_a_workbook_holds_contacts_stays_and_nodes(saved):
    first, second = datetime(1970, 1, 2), datetime(1970, 1, 3)
    book = workbook(
        Contacts=[["source", "target"], ["a", "c"]],
        Stays=[["patient", "ward", "in", "out"], ["a", "W1", first, second], ["b", "W2", second]],
        People=[["id", "age"], ["a", 3]],
    )
    path = saved(book, "book.xlsx")
    network = Network.from_file(path, stays=path, nodes=path, node_sheet="People")
    assert (links(network), listed(network)) == ("a-c", DATED)
    assert "--stay-sheet names another" in account(network)


def test_stays_combine_with_contacts(stays, refused):
    text = "id,ward,start,end / b,W,1,3 / c,W,2,4"
    network = stays(text, "source,target,time / a,b,1")
    assert (network.ids, links(network)) == (tuple("abc"), "a-b")
    assert listed(network.canonical) == [("b", "W", 1, 3), ("c", "W", 2, 4)]
    assert "nobody in" in warnings(stays(text, "x,y"))
    assert "share no period" in warnings(stays(text, "source,target,time / a,b,99"))
    assert "plain numbers" in refused(text, "source,target,time / a,b,2024-05-01")
    assert "'NA'" in warnings(stays("id,start,end / NA,1,3"))


def test_types_are_judged_apart(read, refusal, stays):
    text = "source,target,setting / a,b,home / b,a,home / a,b,work / b,c,work"
    network = read(text, type_column="setting")
    assert [network.types[code] for code in network.type] == ["home", "work", "work"]
    assert "repeated" not in account(network)
    assert "line 2" in refusal("source,target,setting / a,b,", type_column="setting")
    assert "two types" in warnings(read(text + " / c,d,Work", type_column="setting"))
    assert stays("id,start,end,type / a,1,2,night").stays.types == ("night",)


def test_networkx_loses_nothing_in_silence(read, stays):
    text = "source,target,setting,start,end / a,b,home,1, / a,b,work,1,2"
    seen = Observations(["a"], ["positive"], [1])
    graph = replace(read(text, type_column="setting"), observations=seen).to_networkx()
    assert graph.graph["observations"] is seen
    back = Network.from_networkx(graph, time="time", end="end", type="type")
    assert (back.types, back.type.tolist(), back.end.tolist()) == (
        ("home", "work"),
        [0, 1],
        [math.inf, 2],
    )
    network = stays("id,start,end / a,1,2", "a,b")
    with pytest.raises(InputError, match="cannot hold stays"):
        network.to_networkx()
    assert list(replace(network, stays=None).to_networkx().edges) == [("a", "b")]


def test_nodes_need_no_contacts(saved):
    path = saved("age,person_no,household\n30,7,h\n30,8,", "nodes.csv")
    network = Network.from_file(nodes=path)
    assert (network.ids, network.contacts) == (("7", "8"), 0)
    assert network.attributes["household"] == ["h", None]
    assert Network.from_frame(nodes=pl.read_csv(path)).ids == (7, 8)
    with pytest.raises(InputError, match="--directed does not apply"):
        Network.from_file(nodes=path, directed=True)
    with pytest.raises(InputError, match="nothing to read"):
        Network.from_file()


def test_the_public_files_load_unedited(data):
    """The counts were taken with awk."""
    ward = Network.from_file(stays=data / "outbreaks/bitrugs_stays.csv")
    assert (ward.nodes, len(ward.stays), listed(ward)[0]) == (100, 100, ("1", "(one place)", 2, 6))
    wards = Network.from_file(stays=data / "outbreaks/a2bcovid_stays.csv")
    assert (wards.nodes, len(wards.stays), len(wards.stays.places)) == (7, 12, 6)
    may = (date(2020, 5, 1) - date(1970, 1, 1)).days * DAY
    assert listed(wards)[0] == ("CAMP001001", "WARD_01", may, may + 7 * DAY)
    assert "'CAMP001008' is in two places" in account(wards)
