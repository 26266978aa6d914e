from dataclasses import replace

import pytest

from sirneo import InputError, Network
from sirneo.files.cases import CaseFile
from sirneo.files.nodes import with_node_file
from tests.references.files import account

NETWORK = Network(["ann", "bob", "Cy Lee"], [0, 1], [1, 2])


@pytest.fixture
def joined(saved):
    def join(content, network=NETWORK, **options):
        return with_node_file(network, saved(content, "nodes.csv"), options)

    return join


def test_values_get_their_types_and_the_model_s_names_their_case(joined):
    network = joined(
        "Staff list\n\nWard;ID;COST;Immune;Duration;Recovery;age;code;night\n"
        "North;bob;1,5;yes;3d;25%;40;007;TRUE\n;ann;;No;2;;NA;8;false\n".encode("utf-16")
    )
    assert network.attributes == {
        "Ward": [None, "North", None],
        "cost": [None, 1.5, None],
        "immune": [False, True, None],
        "duration": [2, "3d", None],
        "recovery": [None, 0.25, None],
        "age": [None, 40, None],
        "code": ["8", "007", None],
        "night": [False, True, None],
    }
    assert type(network.attributes["age"][1]) is int
    assert "no row for 1 node, such as 'Cy Lee'" in account(network)


def test_nodes_without_contacts_are_added_except_to_an_extract(joined):
    text = "id,ward\nann,A\nzed,B\n"
    assert joined(text).ids == (*NETWORK.ids, "zed")
    assert joined(text).attributes == {"ward": ["A", None, None, "B"]}
    for extract in (replace(NETWORK, partial=True), replace(NETWORK, origin="stored")):
        assert joined(text, extract).ids == NETWORK.ids
        assert "Left out 1 node" in account(joined(text, extract))


def test_ids_are_matched_by_text(joined):
    network = joined("node,cost\n2,5\n3,6\n", Network([1, 2], [0], [1]))
    assert (network.ids, network.attributes) == ((1, 2, 3), {"cost": [None, 5, 6]})


def test_the_column_of_ids_is_the_one_that_holds_them(joined):
    assert joined("id,name\n1,ann\n2,bob\n").attributes == {"id": [1, 2, None]}
    assert joined("Pen,Tag\nP1,ann\nP2,bob\n").attributes == {"Pen": ["P1", "P2", None]}


def test_a_file_without_a_header(joined):
    assert joined("ann A\nbob B\n").attributes == {"group": ["A", "B", None]}
    assert joined("zed A\nann A\n").ids[-1] == "zed"
    assert joined("ann x 2\n", node_columns="id,_,cost").attributes == {"cost": [2, None, None]}
    assert joined("Cy Lee\nDee Ray\n").ids == (*NETWORK.ids, "Dee Ray")


def test_the_account_points_out_what_may_surprise(joined):
    network = joined("id,ward,cost (EUR)\nann,North,1\nbob,NORTH,2\nann,North,1\nTotal,,4\n")
    assert network.ids == NETWORK.ids
    for words in ("'North' and 'NORTH'", "as 'cost' would", "1 repeated row", "'Total'"):
        assert words in account(network)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,cost\nann,1\nbob,-2\n", ["line 3", "'-2'"]),
        ("id,immune\nann,maybe\n", ["line 2", "'maybe'"]),
        ("id,duration\nann,3d\nbob,long\n", ["line 3", "'long'"]),
        ("id,Latency\nann,-1\n", ["line 2", "'-1'"]),
        ("id,recovery\nann,1.5\n", ["line 2", "'1.5'"]),
        ("id,ward\nann,A\n,B\n", ["line 3", "blank"]),
        ("id,ward\nann,A\nbob\n", ["line 3", "too short"]),
        ("id,ward\nann,A\nann,B\n", ["line 3", "line 2", "'ann'"]),
        ("id,cost,Cost\nann,1,2\n", ["two columns"]),
        ("id,ward\nANN,A\n", ["No id", "'ANN'", "'ann'"]),
        ("id,ward\n", ["no nodes"]),
        ("id,ward\n#zed,A\n", ["line 2", "change this file"]),
    ],
)
def test_a_bad_node_file_is_refused_with_its_line(joined, text, words):
    with pytest.raises(InputError) as caught:
        joined(text)
    assert all(word in caught.value.flagged for word in ["nodes.csv", *words]), caught.value


@pytest.mark.parametrize(
    ("text", "cases"),
    [
        ("a\nb\n", [("a", None), ("b", None)]),
        ("007", [("007", None)]),
        ("ann\n1\n2\n3\n", [("ann", None), ("1", None), ("2", None), ("3", None)]),
        ("# known\nAnn Lee\nBob Ray\n", [("Ann Lee", None), ("Bob Ray", None)]),
        ("Case ID\n1\n", [("1", None)]),
        ("a, b, c\n", [("a", None), ("b", None), ("c", None)]),
        ("a 3\nb 0\n", [("a", "3"), ("b", "0")]),
        ("id time\n1 3\n", [("1", "3")]),
        ("id,time\n1,2.5\n2,\n", [("1", "2.5"), ("2", None)]),
        ("Date;Ward;Patient\n23.04.2020;A;ann\n", [("ann", "2020-04-23")]),
        ("id,introduced\na,2020-04-23 12:00+02:00\n", [("a", "2020-04-23T10:00:00+00:00")]),
    ],
)
def test_cases_in_a_list_or_a_table(saved, text, cases):
    assert CaseFile(saved(text)).cases() == cases


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id\n", "no cases"),
        ("1,2\n", "header id,time"),
        ("id,time\n,3\n", "line 2"),
        ("id,time\na,\nb,soon\n", "line 3"),
        ("id,date\na,03/04/2020\n", "ambiguous"),
    ],
)
def test_a_bad_case_file_is_refused(saved, text, words):
    with pytest.raises(InputError, match=words):
        CaseFile(saved(text)).cases()


def test_an_id_column_that_holds_none_of_the_ids_is_passed_over(joined):
    for first in ("uuid", "id"):
        network = joined(f"{first},case_id,immune\n9f3a,ann,yes\n77c1,bob,no\n")
        assert (network.ids, network.attributes["immune"]) == (NETWORK.ids, [True, False, None])


def test_an_id_in_two_columns_is_found(joined):
    network = Network(["E-1", "E-2", "F-1"], [0], [1])
    text = "member,house,cost\n1,F,5\n1,E,6\n2,E,7\n"
    assert joined(text, network).attributes["cost"] == [6, 7, 5]
    assert joined(text, network, node_id_column="house+member").attributes["cost"] == [6, 7, 5]


@pytest.mark.parametrize("padded", ["ann ", "ann\xa0"])
def test_ids_that_differ_by_padding_are_shown_with_it(joined, refusal, padded):
    shown = f"'ann' and {padded!r} are one id"
    with pytest.raises(InputError) as caught:
        joined(f"id,ward\nann,A\n{padded},B\n")
    assert shown in caught.value.flagged
    assert shown in account(joined(f"id,ward\nann,A\n{padded},A\n"))
    assert shown in refusal(
        f'<graphml><graph><node id="ann"/><node id="{padded}"/></graph></graphml>'
    )
