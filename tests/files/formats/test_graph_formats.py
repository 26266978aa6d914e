import io

import networkx as nx
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from sirneo import Network
from tests.references.files import account, rows, unordered

NAMES = ["José", "007", "7", "NA", "a&b<c>", "滑擂"]
WRITERS = [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek, nx.write_edgelist]
edges = st.lists(st.tuples(st.permutations(NAMES), st.floats(0.001, 9)), min_size=1, max_size=6)


@pytest.mark.parametrize("write", WRITERS)
@given(edges, st.booleans())
def test_what_networkx_writes_is_read_back(tmp_path_factory, write, listed, directed):
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from(NAMES)
    graph.add_weighted_edges_from((*names[:2], weight) for names, weight in listed)
    path = tmp_path_factory.getbasetemp() / "graph"
    write(graph, path)
    bare = write is nx.write_edgelist
    network = Network.from_file(path, weight_column="weight", directed=directed and bare)
    assert network.directed == directed
    assert bare or list(network.ids) == NAMES
    assert unordered(rows(network), directed) == unordered(graph.edges(data="weight"), directed)


@pytest.mark.parametrize("gap", [" ", "  ", "\t"])
@pytest.mark.parametrize("end", ["", " ", "\t\r"])
def test_an_edge_list_may_have_any_spacing(read, gap, end):
    assert rows(read(f"a{gap}b{gap}{{'p': 0.5}}{end}\n")) == [("a", "b", 0.5)]


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_what_scipy_writes_is_read_back(read, kind, dense):
    graph = nx.empty_graph(4, kind)
    graph.add_weighted_edges_from([(0, 1, 0.5), (2, 0, 2.0)])
    matrix, stream = nx.to_scipy_sparse_array(graph), io.BytesIO()
    scipy.io.mmwrite(stream, matrix.toarray() if dense else matrix)
    network = read(stream.getvalue(), weight_column="weight")
    assert (network.nodes, network.directed) == (4, graph.is_directed())
    expected = unordered([("1", "2", 0.5), ("3", "1", 2)], network.directed)
    assert unordered(rows(network), network.directed) == expected


def graphml(body, keys="", default="undirected"):
    nodes = '<node id="a"/><node id="b"/><node id="c"/>'
    return f'<graphml>{keys}<graph edgedefault="{default}">{nodes}\n{body}</graph></graphml>'


def gexf(edges):
    nodes = '<nodes><node id="a" label="Ann"/><node id="b"/></nodes>'
    return f'<gexf><graph mode="dynamic">{nodes}<edges>\n{edges}</edges></graph></gexf>'


P_KEY = '<key id="k" for="edge" attr.name="p"><default>0.5</default></key>'
MATRIX = "%%MatrixMarket matrix coordinate real general\n"


def test_graphml_defaults_fill_in(read):
    body = '<edge source="a" target="b"/><edge source="b" target="c"><data key="k">1</data></edge>'
    cost = '<key id="c" for="node" attr.name="Cost"><default>2</default></key>'
    network = read(graphml(body, P_KEY + cost))
    assert rows(network) == [("a", "b", 0.5), ("b", "c", 1)]
    assert network.attributes == {"cost": [2, 2, 2]}


@pytest.mark.parametrize(
    "text",
    [
        graphml('<edge source="a" target="b" directed="true"/><edge source="b" target="c"/>'),
        '*Vertices 3\n1 a\n2 "b"\n3 c 0.1 0.2\n*Arcs\n1 2\n*Edges\n2 3\n',
        "*Vertices 3\n1 a\n2 b\n3 c\n*Arcslist\n1 2\n*Edgeslist\n2 3\n*Vector\n*Vertices 3\n1\n",
        "*Network n\n*Vertices 3\n1 a\n2 b\n3 c\n*Matrix\n0 1 0\n0 0 1\n0 1 0\n",
    ],
)
def test_undirected_edges_among_arcs_go_both_ways(read, text):
    network = read(text)
    assert (network.directed, rows(network)) == (True, [("a", "b"), ("b", "c"), ("c", "b")])


def test_gexf_spells_are_timed_contacts(read):
    spells = '<spells><spell start="1" end="2"/><spell start="5" end="9"/></spells>'
    network = read(gexf(f'<edge source="a" target="b">{spells}</edge>'))
    assert rows(network) == [("a", "b", 1, 2), ("a", "b", 5, 9)]
    assert network.attributes == {"label": ["Ann", None]}


def test_xml_in_a_declared_encoding(read):
    text = '<?xml version="1.0" encoding="windows-1251"?>' + graphml('<node id="Раса"/>')
    assert read(text.encode("cp1251")).ids[-1] == read(text).ids[-1] == "Раса"


def test_gml_falls_back_on_numbers_when_labels_repeat(read):
    network = read('graph [ node [ id 1 label "a" ] node [ id 2 label "a" ] ]')
    assert (network.ids, network.attributes) == (("1", "2"), {"label": ["a", "a"]})
    assert "labels" in account(network)


def test_a_general_matrix_that_is_symmetric_is_undirected_and_zero_is_no_contact(read):
    network = read(MATRIX + "3 3 3\n1 2 1\n2 1 1\n1 3 0\n")
    assert (network.directed, rows(network)) == (False, [("1", "2")])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (graphml('<edge source="a" target="z"/>'), ["line 2", "undeclared node 'z'"]),
        (graphml('<node id="a"/>'), ["line 2", "twice"]),
        (graphml('<node id=" "/>'), ["line 2", "blank"]),
        (graphml('<edge source="a"/>'), ["line 2", "no target"]),
        (graphml("<hyperedge/>"), ["line 2", "hyperedge"]),
        (graphml("</graph><graph>"), ["line 2", "second graph"]),
        (graphml('<edge source="a" target="b"><data key="k">7</data></edge>', P_KEY), ["'7'"]),
        (graphml("")[:-12], ["line 2", "broken"]),
        (gexf('<edge source="a" target="b" start="1"/><edge source="b" target="a"/>'), ["blank"]),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 ] ]", ["line 3", "no target"]),
        ("graph [\nnode [ id 1 ]", ["cut short"]),
        ("*Vertices 2\n*Edges\n1 3\n", ["line 3", "'3'"]),
        ("*Vertices 2\n*Edges\n1\n", ["line 3", "two vertices"]),
        ("*Vertices 2\n*Edges\n1 2 1 [3-5]\n", ["line 3", "time intervals"]),
        ("*Vertices 2\n*Matrix\n0 1\n", ["short"]),
        (MATRIX + "2 3 0\n", ["line 2", "square"]),
        (MATRIX + "2 2 2\n1 2 1\n", ["promises 2"]),
        (MATRIX + "2 2 1\n0 1 1\n", ["line 3", "'0'"]),
        (MATRIX.replace("real", "complex") + "1 1 0\n", ["line 1"]),
        ("a b {}\nb c {'p': exit()}\n", ["line 2"]),
    ],
)
def test_a_bad_graph_file_is_refused_with_its_line(refusal, text, words):
    message = refusal(text)
    assert all(word in message for word in ["contacts.csv", *words]), message


def test_options_that_a_graph_file_contradicts_are_refused(refusal):
    text = graphml('<edge source="a" target="b"/>')
    assert "Leave out --directed" in refusal(text, directed=True)
    assert "--columns does not apply" in refusal(text, columns="source,target")
    assert "no column 'hours'" in refusal(text, weight_column="hours")
