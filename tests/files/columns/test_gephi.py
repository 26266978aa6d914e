import math

import pytest

from tests.references.files import account, links, rows, warnings


@pytest.mark.parametrize(
    ("one_way", "both_ways"),
    [
        ("Directed", "Undirected"),
        ("DIRECTED", "Mutual"),
        ("Orienté", "Non orienté"),
        ("Dirigida", "No dirigida"),
        ("Gerichtet", "Ungerichtet"),
        ("Direcionado", "Não direcionado"),
        ("Ориентированное", "Неориентированное"),
        ("有向的", "无向的"),
    ],
)
def test_each_row_has_its_direction(read, one_way, both_ways):
    assert links(read(f"Source,Target,Type / b,a,{one_way}")) == "b>a"
    assert links(read(f"Source,Target,Type / b,a,{both_ways}")) == "a-b"
    mixed = read(f"Source,Target,Type,p / c,b,{both_ways},0.5 / b,a,{one_way},1")
    assert mixed.directed
    assert rows(mixed) == [("c", "b", 0.5), ("b", "a", 1), ("b", "c", 0.5)]


def test_an_unknown_direction_never_passes_in_silence(read, refusal):
    assert "line 3" in refusal("Source,Target,Type / a,b,Directed / b,c,Directd")
    assert "'Directd'" in warnings(read("source,target,type / a,b,Directd / b,c,Directed"))
    text = "Source,Target,Type / a,b,Suunnattu"
    assert "'Suunnattu'" in warnings(read(text))
    for advice in ({"directed": True}, {"type_column": "Type"}):
        assert not warnings(read(text, **advice))


def test_types_of_contact_are_pointed_to_their_option(read, advised):
    text = "source,target,type / a,b,home / b,c,work"
    assert read(text, **advised(account(read(text)), "--type-column")).types == ("home", "work")


@pytest.mark.parametrize("options", [{}, {"time_column": "timeset"}])
@pytest.mark.parametrize(
    ("cells", "times"),
    [
        (["<[5.0, 7.0]; [9.0, Infinity]>", "<[0.0, 2.0]>"], [(5, 7), (9, math.inf), (0, 2)]),
        (["<[5.0, 7.0]>", ""], [(5, 7), (5, math.inf)]),
        (["<[1.0, 2.0, 3.0]>", "<[4.0]>"], [(1,), (2,), (3,), (4,)]),
        (["<[1970-01-02, 1970-01-03]>"], [(86_400, 172_800)]),
    ],
)
def test_sets_of_times(read, options, cells, times):
    body = "".join(f' / a,b{at},Directed,"{cell}"' for at, cell in enumerate(cells))
    network = read("Source,Target,Type,timeset" + body, **options)
    assert [row[2:] for row in rows(network)] == times


def test_an_empty_set_of_times_is_not_suggested(read):
    network = read("Source,Target,timeset / a,b,")
    assert (network.time, "--time-column" in account(network)) == (None, False)
