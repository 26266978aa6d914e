"""Line lists as people save them. The counts in public files were taken with other tools."""

# ruff: noqa: E501
from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sirneo
from sirneo import InputError, Observations
from sirneo.basics.times import to_json
from sirneo.values.observations import read_observations


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "list.csv").write_text(text)
        return read_observations(tmp_path / "list.csv", options)

    return read_text


def rows(seen):
    """Each row as `id finding time test`."""
    times = ["" if np.isnan(t) else to_json(t, seen.clock_of(i)) for i, t in enumerate(seen.time)]
    columns = zip(seen.ids, seen.findings, times, seen.tests, strict=True)
    return [" ".join(str(cell) for cell in row if cell != "") for row in columns]


@pytest.mark.parametrize(
    ("positive", "negative"),
    [
        ("Pos", "Neg"),
        ("+", "-"),
        ("+", "−"),
        ("Detected", "Not Detected"),
        ("1", "0"),
        ("1.0", "0.0"),
        ("TRUE", "FALSE"),
        ("yes", "no"),
        ("+ve", "-ve"),
        ("reactive", "non-reactive"),
        ("POSITIVE", "not_detected"),
    ],
)
def test_spellings(read, positive, negative):
    seen = read(f"id,day,result\na,1,{positive}\nb,2,{negative}\nc,2,Pending\nd,3,\ne,3,NA")
    assert rows(seen) == ["a positive 1", "b negative 2", "c no result 2"]
    assert "1 test gave no result" in " ".join(seen.notices)
    assert "Nothing was observed in 2 rows" in " ".join(seen.notices)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,result\n007,pos\nNA,neg", ["007 positive", "NA negative"]),
        ("id,time,result\na,,pos\nb,3,neg", ["a positive", "b negative 3"]),
        ("patient,positive\na,1\nb,0", ["a positive", "b negative"]),
        ("id,time,test,result\na,1,swab,+\na,1,stool,-", ["a positive 1 swab", "a negative 1 stool"]),
        ("id,day,swab,stool\na,1,+,-\nb,2,,+", ["a positive 1 swab", "a negative 1 stool", "b positive 2 stool"]),
        ("id,home,2024-05-01,2024-05-03\na,h,Pos,NA\nb,h,Neg,Neg", ["a positive 2024-05-01", "b negative 2024-05-01", "b negative 2024-05-03"]),
        ("id,13/05/2024,01/06/2024\na,1,0", ["a positive 2024-05-13", "a negative 2024-06-01"]),
        ("id,X2024.05.01,X2024.05.03\na,1,0", ["a positive 2024-05-01", "a negative 2024-05-03"]),
        ("id,1,2,3\na,0,,1\nb,0,0,", ["a negative 1", "a positive 3", "b negative 1", "b negative 2"]),
        ("id,Day 1,Day 4\na,neg,pos", ["a negative 1", "a positive 4"]),
        ("id,pcr_day1,lft_day1\na,neg,pos", ["a negative 1 pcr", "a positive 1 lft"]),
        ("id,pcr 2024-05-01\na,neg", ["a negative 2024-05-01 pcr"]),
        ("id,swab1_date,swab1_result,swab2_date,swab2_result\na,2024-05-01,0,2024-05-04,1", ["a negative 2024-05-01 swab", "a positive 2024-05-04 swab"]),
        ("id,test1,test2\na,neg,pos", ["a negative test", "a positive test"]),
        ("id,date_1,result_1,date_2,result_2\na,3,neg,5,pos", ["a negative 3", "a positive 5"]),
        ("id,onset\na,4\nb,\nc,NA\nd,asymptomatic\ne,withdrawn", ["a onset 4", "e no onset"]),
        ("id,onset,day,result\na,4,3,neg\na,4,5,pos", ["a negative 3", "a onset 4", "a positive 5"]),
        ("id,date,time,result\na,2024-05-01,14:30,pos\nb,2024-05-02,,neg", ["a positive 2024-05-01T14:30:00+00:00", "b negative 2024-05-02"]),
        ("id,result date,sample date,result\na,2024-05-03,2024-05-01,pos", ["a positive 2024-05-01"]),
        ("id,date_of_birth,serology\na,1990-05-03,pos", ["a positive serology"]),
        ("Ward 5 swabs\n\nPatient ID;Date;Result\na;13.05.2024;pos", ["a positive 2024-05-13"]),
        ("id,time,result\n", []),
    ],
)  # fmt: skip
def test_layouts(read, text, expected):
    assert rows(read(text)) == expected


def test_go_data_exports(read):
    """The field names and codes are those of Go.Data's lab results and cases."""
    code = "LNG_REFERENCE_DATA_CATEGORY_"
    labs = read(
        "id,personId,dateSampleTaken,dateTesting,dateOfResult,testType,result,quantitativeResult\n"
        f"x9,p1,2024-05-01T00:00:00.000Z,,2024-05-03T00:00:00.000Z,{code}TYPE_OF_LAB_TEST_RT_PCR,"
        f"{code}LAB_TEST_RESULT_POSITIVE,21"
    )
    assert rows(labs) == ["p1 positive 2024-05-01 RT_PCR"]
    labels = read("ID,Person ID,Date sample taken,Test type,Result\nx9,p1,2024-05-01,PCR,Negative")
    assert rows(labels) == ["p1 negative 2024-05-01 PCR"]
    cases = (
        "id,visualId,dateOfOnset,isDateOfOnsetApproximate\nu1,C-1,2024-05-01T00:00:00.000Z,false"
    )
    network = sirneo.Network(["C-1", "C-2"], [0], [1])
    assert rows(read(cases, network=network)) == ["C-1 onset 2024-05-01"]


def test_named_columns(read):
    text = "pen,cow,visit,A,B,fever\n1,2,5,+,weak,3"
    seen = read(
        text,
        id_column="pen+cow",
        date_column="visit",
        result_column="swab=A,B",
        onset_column="fever",
        results="weak=none",
    )
    assert rows(seen) == ["1-2 positive 5 swab", "1-2 no result 5 B", "1-2 onset 3"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,result\na,pos\nb,weak", "line 3: 'result' is 'weak'; that is not a known result"),
        ("id,result\na,1\nb,2", "line 3: 'result' is '2'"),
        ("id,d1,d2\na,pos,neg\nb,neg,wk\nc,neg,wk", "line 3: 'd2' is 'wk'"),
        ("id,result\na,pos\nb,neg\nc,-", "line 4.*negative or not tested"),
        ("id,result\n,pos", "line 2: 'id' is blank"),
        ("id,date\na,2024-05-01", "no column of results or onsets"),
        ("id,seen,result\na,2024-05-01,pos", "'seen' may be the date of each test"),
        ("id,date,result\na,01/02/2024,pos", "ambiguous"),
        ("id,onset\na,2024-05-01\nb,2024-05-02\nc,last week", "line 4: 'onset' is 'last week'"),
        ("ann,3,positive\nbob,3,negative", "no column of ids"),
        ("id,result,result\na,pos,neg", "two columns named 'result'"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_first_row_of_data_is_not_lost(read):
    with pytest.raises(InputError, match="no header"):
        read("ann,3,positive\nbob,3,negative", network=sirneo.Network(["ann", "bob"], [0], [1]))


def test_overlapping_files_count_a_test_once(tmp_path):
    (tmp_path / "a.csv").write_text("id,day,result\na,1,pos")
    (tmp_path / "b.csv").write_text("id,day,result\na,1,pos\nb,2,neg\nb,2,neg")
    seen = read_observations([tmp_path / "a.csv", tmp_path / "b.csv"], {})
    assert rows(seen) == ["a positive 1", "b negative 2", "b negative 2"]
    assert "1 repeated result" in " ".join(seen.notices)
    assert "Counted once 1 observation" in seen.notices[-1]


@pytest.mark.parametrize("library", [pl, pd])
def test_frames_come_back_as_they_went(library):
    frame = library.DataFrame(
        {
            "id": [1, 2, 3],
            "time": [date(2024, 5, 1), None, None],
            "result": [True, False, None],
            "onset": [None, None, date(1861, 5, 2)],
        }
    )
    seen = Observations.from_frame(frame)
    assert seen.ids == (1, 2, 3)
    assert rows(seen) == ["1 positive 2024-05-01", "2 negative", "3 onset 1861-05-02"]
    assert rows(Observations.from_frame(seen.to_frame())) == rows(seen)


@pytest.mark.parametrize(
    ("name", "options", "summary"),
    [
        ("hagelloch_measles.csv", {}, "188 onsets"),
        ("a2bcovid_onsets.csv", {}, "10 onsets"),
        ("bitrugs_swabs.csv", {}, "218 tests (25 positive)"),
        ("vo_covid.xlsx", {}, "5,229 tests (131 positive)"),
        (
            "cattle_ecoli.csv",
            {"id_column": "Group+Individual", "results": "*=positive"},
            "8,532 tests (756 positive)",
        ),
    ],
)
def test_public_files(data, name, options, summary):
    assert Observations.from_file(data / "outbreaks" / name, **options).summary() == summary


@pytest.mark.parametrize(
    ("name", "naming", "options", "nodes", "groups", "summary"),
    [
        ("vo_covid.xlsx", None, {"reporting": 1}, 2900, "household_id", "5,229 tests (131 positive), 66 onsets"),
        ("cattle_ecoli.csv", "Group+Individual", {"results": "*=positive"}, 160, "Group", "8,532 tests (756 positive)"),
        ("hagelloch_measles.csv", None, {}, 188, "house", "188 onsets"),
    ],
)  # fmt: skip
def test_a_line_list_is_the_nodes_too(data, name, naming, options, nodes, groups, summary):
    path = data / "outbreaks" / name
    network = sirneo.Network.from_file(nodes=path, node_id_column=naming)
    seen = read_observations(path, options | {"network": network})
    assert (network.nodes, seen.summary()) == (nodes, summary)
    assert None not in network.attribute(groups)
    assert set(seen.ids) <= set(network.ids)


def test_the_messages_lead_through_the_cattle_file(data, advised):
    path = data / "outbreaks/cattle_ecoli.csv"
    with pytest.raises(InputError) as caught:
        sirneo.Network.from_file(nodes=path)
    network = sirneo.Network.from_file(
        nodes=path, **advised(caught.value.flagged, "--node-id-column")
    )
    with pytest.raises(InputError, match=r"--results '\*=positive'"):
        read_observations(path, {"network": network})
    assert network.nodes == 160


def test_kinds_of_test_that_differ_by_case_are_pointed_out(read):
    assert "two kinds of test" in " ".join(read("id,test,result\na,PCR,pos\nb,pcr,neg").notices)
