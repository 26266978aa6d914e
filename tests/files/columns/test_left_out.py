"""No column that looks like a time is left out in silence."""

import math

import networkx as nx
import pytest

from sirneo import Network
from tests.references.files import account, rows, warnings


def test_the_export_of_network_dynamic(read):
    network = read(
        "onset,terminus,tail,head,onset.censored,terminus.censored,duration,edge.id"
        " / -Inf,2,1,2,TRUE,FALSE,Inf,1 / 1,3,1,3,FALSE,FALSE,2,2 / 5,Inf,2,3,FALSE,TRUE,Inf,3"
    )
    assert rows(network) == [("1", "2", 1, 2), ("1", "3", 1, 3), ("2", "3", 5, math.inf)]
    assert not warnings(network)


@pytest.mark.parametrize("end", ["", " ", "NA", "Inf", "ongoing"])
def test_a_missing_end_is_still_going_on(read, end):
    assert read(f"source,target,start,end / a,b,1,{end} / b,c,2,4").end.tolist() == [math.inf, 4]


@pytest.mark.parametrize(
    ("names", "early", "late"),
    [
        ("week", "3", "4"),
        ("Round", "1", "2"),
        ("onset", "1", "2"),
        ("met on", "13/01/2020", "02/02/2020"),
        ("Zeitstempel", "1600000000", "1600000020"),
        ("visitDate", "2020-01-01", "2020-01-02"),
        ("day,hour", "1,9", "1,15"),
        ("day,hour", "1,23", "2,0"),
        ("day,time", "1,09:00", "1,2:30 PM"),
        ("day,session", "1,morning", "1,afternoon"),
        ("day,period", "1,7", "2,1"),
        ("date,hour", "2020-01-01,9", "2020-01-01,15"),
        ("date,hour,minute", "2020-01-01,9,5", "2020-01-01,9,30"),
        ("date,shift", "2020-01-01,1", "2020-01-01,2"),
        ("week,day", "1,7", "2,1"),
        ("year,month,day", "2019,12,31", "2020,1,1"),
        ("year,week", "2019,52", "2020,1"),
        ("hour,minute", "9,59", "10,0"),
    ],
)
def test_the_advice_puts_contacts_in_order(read, advised, names, early, late):
    text = f"source,target,{names} / b,c,{early} / a,b,{late}"
    network = read(text, **advised(warnings(read(text)), "--time-column"))
    assert network.time[0] < network.time[1]
    assert not warnings(network)


@pytest.mark.parametrize(
    ("names", "cells", "time"),
    [
        ("day+hour", "2,3", 2 * 86_400 + 3 * 3_600),
        ("day+time", "2,03:01", 2 * 86_400 + 3 * 3_600 + 60),
        ("week+day", "2,3", 17),
        ("year+month+day+hour", "1970,Jan,3,3", 2 * 86_400 + 3 * 3_600),
    ],
)
def test_joined_times(read, names, cells, time):
    text = f"source,target,{names.replace('+', ',')} / a,b,{cells}"
    assert read(text, time_column=names).time.tolist() == [time]


def test_two_numbers_that_may_be_the_time(read, refusal, advised):
    text = "source,target,time,day / a,b,9,1 / b,c,1,2"
    network = read(text, **advised(refusal(text).partition("join")[2], "--time-column"))
    assert network.time[0] < network.time[1]
    for half in ("day", "time"):
        assert "--time-column day+time" in warnings(read(text, time_column=half))


@pytest.mark.parametrize(
    ("names", "flags"),
    [
        ("first_seen,last_seen", ["--time-column", "--end-column"]),
        ("date_from,date_to", ["--time-column", "--end-column"]),
        ("date,until", ["--end-column"]),
    ],
)
def test_an_end_is_advised_too(read, advised, names, flags):
    text = f"source,target,{names} / a,b,1970-01-02,1970-01-03"
    assert rows(read(text, **advised(warnings(read(text)), *flags))) == [
        ("a", "b", 86_400, 172_800)
    ]


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("minutes", "3"),
        ("times_met", "3"),
        ("time_spent", "3"),
        ("candidate", "3"),
        ("from_ward,to_ward", "3,4"),
        ("date_of_birth", "1990-01-01"),
        ("contacts_per_day", "3"),
    ],
)
def test_what_is_no_time_gets_no_warning(read, names, cells):
    assert not warnings(read(f"source,target,{names} / a,b,{cells}"))


def test_advice_that_cannot_work_is_not_given(read):
    text = "source,target,met / a,b,2020-01-01 / b,c,"
    assert "every row" in warnings(read(text))
    assert "--time-column" not in account(read(text))
    assert "--time-column" not in account(read(text, columns="source,target"))
    assert not warnings(read(text, time_column="_"))


def test_a_graph_s_times_are_advised_by_keyword():
    graph = nx.Graph([(1, 2, {"time": 3})])
    assert "time='time'" in warnings(Network.from_networkx(graph))
    assert Network.from_networkx(graph, time="time").time.tolist() == [3]
