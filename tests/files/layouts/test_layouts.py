"""Size lines, matrices and adjacency lists. networkx and NumPy write the random ones."""

import io

import networkx as nx
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sirneo import Network
from tests.files.formats.test_workbooks import workbook
from tests.files.test_right_values import MATRIX
from tests.references.files import account, links, rows, unordered, warnings


@pytest.mark.parametrize("top", ["4 3", "3 4", "4 4 3", "4 / 3", "4", "3", "## / 4 3"])
@pytest.mark.parametrize("separator", [" ", ",", "\t"])
@pytest.mark.parametrize("third", ["", " 0.5"])
def test_a_size_line_is_no_contact(read, top, separator, third):
    lines = [*top.split(" / "), *(pair + third for pair in ("0 1", "1 2", "2 3"))]
    network = read("\n".join(line.replace(" ", separator) for line in lines))
    assert (links(network), network.nodes, warnings(network)) == ("0-1 1-2 2-3", 4, "")


def test_size_lines_in_other_company(read):
    assert read("3.0 2.0 / 0.0 1.0 / 1.0 2.0").contacts == 2
    assert links(read("3 2 / a b / b c")) == "a-b b-c"
    assert links(read("3 2 / 0 1 / 1 0 / 1 2 / 2 1")) == "0-1 1-2"
    assert links(read(workbook(One=[[3, 2], [0, 1, 0.5], [1, 2, 0.5]]))) == "0-1 1-2"
    timed = read("3 2 / 20 0 1 / 40 1 2", columns="time,source,target")
    assert rows(timed) == [("0", "1", 20), ("1", "2", 40)]
    assert sorted(read("5 2 / 0 1 0.5 / 1 2 0.5").ids) == list("01234")
    assert read("9001 9000\n" + "".join(f"{n} {n + 1}\n" for n in range(9000))).contacts == 9000


def test_a_size_line_over_a_square_gets_only_advice_that_works(read, refusal):
    assert "--layout" not in refusal("4 3 / 0 1 5 / 1 2 6 / 2 3 1")
    assert links(read("3 3 / 0 1 0 / 1 0 1 / 0 1 0")) == "1-2 2-3"
    doubtful = "3 3 / 0 1 2 / 1 2 3 / 2 0 1"
    assert "--layout matrix" in refusal(doubtful)
    assert read(doubtful, layout="matrix").contacts == 5
    assert links(read(doubtful, columns="source,target,time")) == "0-1 0-2 1-2"


def test_a_first_row_that_may_be_either_gets_a_warning(read):
    text = "4 3 / 1 2 / 2 3 / 1 4"
    assert "--no-header" in warnings(read(text))
    assert (read(text).contacts, read(text, header=False).contacts) == (3, 4)
    for text in ("9 2 / 1 2 / 2 3", "2 3 / 3 1 / 1 2"):
        assert "--header" in warnings(read(text))
        assert (read(text).contacts, read(text, header=True).contacts) == (3, 2)


def test_counts_that_do_not_fit(read, refusal):
    assert read("4 5 / 0 1 / 1 2 / 2 3").contacts == 4
    assert "does not fit the 2 rows" in refusal("4 5 / 0 1 0.5 / 1 2 0.5")


@pytest.mark.parametrize(
    "content",
    [
        ";A;B;C / A;0;1;0 / B;1;0;1 / C;0;1;0",
        "name,A,B,C / C,0,1,0 / A,0,1,0 / B,1,0,1",
        "A B C / A 0 1 0 / B 1 0 1 / C 0 1 0",
        "A,B,C / 0,1,0 / 1,0,1 / 0,1,0",
        "A,0,1,0 / B,1,0,1 / C,0,1,0",
        ",A,B,C / A,-,x, / B,,-,X / C,,,-",
        ",A,B,C / A,NA,, / B,1,NA, / C,0,1,NA",
        ",A,B,C / A,1,1.0,0.0 / B,1.0,1,1.0 / C,0.0,1.0,1",
        "Who met whom\n\n,A,B,C,Total / A,0,1,0,1 / B,1,0,1,2 / C,0,1,0,1 / Total,1,2,1,4",
        workbook(One=[[], *([None, *row] for row in MATRIX)]),
    ],
)
@pytest.mark.parametrize("layout", [None, "matrix"])
def test_labelled_matrices(read, content, layout):
    network = read(content, layout=layout)
    assert (links(network), network.nodes, warnings(network)) == ("A-B B-C", 3, "")


@pytest.mark.parametrize(
    "content",
    [
        "0 1 0 / 1 0 1 / 0 1 0",
        "3 / 0 1 0 / 1 0 1 / 0 1 0",
        ",1,2,3 / 1,0,1,0 / 2,1,0,1 / 3,0,1,0",
        "1 2 3 / 1 0 1 0 / 2 1 0 1 / 3 0 1 0",
        '"","V1","V2","V3" / "1",0,1,0 / "2",1,0,1 / "3",0,1,0',
        workbook(One=[[0, 1, 0], [1, 0, 1], [0, 1, 0]]),
    ],
)
def test_numbered_matrices(read, content):
    assert links(read(content)) == "1-2 2-3"


def test_a_matrix_s_entries_are_used_only_when_named(read, advised):
    text = ";A;B;C / A;0;0,5;0 / B;0;0;0,25 / C;0,1;0;0"
    network = read(text)
    assert (links(network), network.p, network.weight) == ("A>B B>C C>A", None, None)
    for flag in ("--p-column", "--weight-column"):
        named = read(text, **advised(account(network), flag))
        assert sorted(rows(named)) == [("A", "B", 0.5), ("B", "C", 0.25), ("C", "A", 0.1)]


def test_a_doubtful_matrix_is_read_when_told(read, refusal, advised):
    for text, found in [
        ("0 2 0 / 0 0 3 / 4 0 0", "1>2 2>3 3>1"),
        ("who,e1,e2,e3 / ann,1,0,1 / bob,0,1,0", "ann-e1 ann-e3 bob-e2"),
    ]:
        assert links(read(text, **advised(refusal(text), "--layout"))) == found
    assert links(read("0 1 0.5 / 1 2 0.5 / 2 0 0.5")) == "0-1 0-2 1-2"


def test_a_bad_matrix_is_refused_with_its_cell(refusal):
    assert "line 3, under 'C'" in refusal(",A,B,C / A,0,1,0 / B,1,0,one / C,0,1,0")
    assert "must be square" in refusal("0 1 0 1 / 1 0 1 0", layout="matrix")
    assert "--layout is 'grid'" in refusal("a b", layout="grid")


@pytest.mark.parametrize(
    "content",
    [
        "a b c / b d / c / e",
        "a b c / b a d / c a / d b / e",
        "a,b,c / b,d, / e,,",
        "a,b,c / b,d / c / d / e",
        "a: b, c / b: d / e:",
        "sep=; / a;b;c / b;d / e",
        "Exported,2024-05-01 / index_case,contact_1,contact_2 / a,b,c / b,d, / e,,",
        "a: b c / b: d / e:",
        "id,contacts / a,b,c / b,d / e",
        'id,contacts / a,"b, c" / b,d / e,',
        "name,ward,friends / a,N,b;c / b,S,d / e,S,",
        "node\tneighbors / a\tb c / b\td / e\t",
        "node,neighbours / a,\"['b', 'c']\" / b,['d'] / e,[]",
        "index_case,contact_1,contact_2 / a,b,c / b,d, / e,,",
        "Patient,Age,Contact 1,Contact 2,Contact 3 / a,30,b,,c / b,41,d,, / e,9,,,",
        "id,friend1,friend2 / a,b,c / b,a,d / e,,",
        workbook(One=[["a", "b", "c"], ["b", "d"], ["e"]]),
    ],
)
@pytest.mark.parametrize("layout", [None, "adjacency"])
def test_lists_of_contacts(read, content, layout):
    network = read(content, layout=layout)
    assert (links(network), network.nodes, warnings(network)) == ("a-b a-c b-d", 5, "")


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("a b c / b d", "a-b a-c b-d"),
        ("a,b,c / b,d,e", "a-b a-c b-d b-e"),
    ],
)
def test_a_refusal_leads_to_the_lists(read, refusal, advised, text, found):
    assert links(read(text, **advised(refusal(text), "--layout"))) == found


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("source,target / a,b;c / d,e", "a-b a-c d-e"),
        ("a\tb,c / b\td", "a-b a-c b-d"),
        ("id,contact_1,contact_2 / 1,2,3 / 2,4,5", "1-2 1-3 2-4 2-5"),
        ("person1,person2,person3 / a,b,c", "a-b a-c"),
    ],
)
def test_a_warning_leads_to_the_lists(read, advised, text, found):
    assert links(read(text, **advised(warnings(read(text)), "--layout"))) == found
    assert not warnings(read(text, layout="pairs"))


def test_what_only_resembles_a_list(read, refusal):
    assert rows(read('name,contacts / "Lee, J","Ray, B"')) == [("Lee, J", "Ray, B")]
    assert rows(read("source,target,contacts / a,b,3")) == [("a", "b")]
    assert "adjacency" not in refusal("a b 0.5 / a c / b c 0.5")


def test_listed_contacts_keep_their_own_times(read):
    text = "case,contact1,date1,contact2,date2,p / a,b,1,c,2,0.5 / b,a,3,,,1"
    assert sorted(rows(read(text))) == [("a", "b", 0.5, 1), ("a", "c", 0.5, 2), ("b", "a", 1, 3)]


def test_metis_numbers_the_nodes_by_line(read):
    assert links(read("% path / 4 2 / 2 / 1 4 /  / 2")) == "1-2 2-4"


def test_a_frame_with_lists_keeps_its_ids():
    network = Network.from_frame(pl.DataFrame({"id": [1, 2, 4], "contacts": [[2, 3], [], None]}))
    assert (links(network), sorted(network.ids)) == ("1-2 1-3", [1, 2, 3, 4])


@given(st.integers(3, 8), st.integers(0, 10**6), st.booleans())
def test_what_networkx_and_numpy_write(tmp_path_factory, nodes, seed, directed):
    graph = nx.gnp_random_graph(nodes, 0.4, seed, directed)
    graph.add_edge(0, 1)
    graph = nx.relabel_nodes(graph, lambda node: str(node + 1))
    path = tmp_path_factory.getbasetemp() / "graph"
    lists, bare = io.BytesIO(), io.BytesIO()
    nx.write_adjlist(graph, lists)
    np.savetxt(bare, nx.to_numpy_array(graph))
    for content, layout in [
        (lists.getvalue(), "adjacency"),
        (bare.getvalue(), None),
        (nx.to_pandas_adjacency(graph).to_csv().encode(), None),
    ]:
        path.write_bytes(content)
        network = Network.from_file(path, directed=directed, layout=layout)
        assert sorted(network.ids) == sorted(graph)
        assert unordered(rows(network), directed) == unordered(graph.edges, directed)
