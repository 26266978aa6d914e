from datetime import UTC, date, datetime, timedelta, timezone

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

from sirneo import InputError, Network
from tests.references.files import account, rows, unordered

LIBRARIES = [pl.DataFrame, pl.LazyFrame, pd.DataFrame]


@pytest.mark.parametrize("frame", LIBRARIES)
@pytest.mark.parametrize("ids", [[3, -1, 2], ["007", "7", "NA"], [1.5, 2.5, 0.5]])
def test_a_frame_s_ids_keep_their_type(frame, ids):
    network = Network.from_frame(frame({"From": ids[:2], "To": ids[1:], "p": [0.5, 1.0]}))
    assert rows(network) == [(ids[0], ids[1], 0.5), (ids[1], ids[2], 1)]
    assert {type(node) for node in network.ids} == {type(ids[0])}


@pytest.mark.parametrize("dtype", ["category", "Int64", "object", "uint8"])
def test_pandas_types_need_no_pyarrow(dtype):
    frame = pd.DataFrame({"source": [1, 2], "target": [2, 3], "w": [4, 5]}).astype(dtype)
    assert rows(Network.from_frame(frame, weight_column="w")) == [(1, 2, 4), (2, 3, 5)]


def test_a_frame_without_names_and_with_tuples():
    assert rows(Network.from_frame(pd.DataFrame([[(0, 0), (0, 1)]]))) == [((0, 0), (0, 1))]


@pytest.mark.parametrize("frame", LIBRARIES)
@pytest.mark.parametrize(
    ("time", "clock", "seconds"),
    [
        (date(1970, 1, 2), "date", 86_400),
        (datetime(1970, 1, 1, 1), "datetime", 3600),
        (datetime(1970, 1, 1, 3, tzinfo=timezone(timedelta(hours=2))), "datetime", 3600),
        ("1970-01-02", "date", 86_400),
        (19700102, "date", 86_400),
        (timedelta(minutes=2), "number", 120),
        (2.5, "number", 2.5),
    ],
)
def test_times_in_frames(frame, time, clock, seconds):
    network = Network.from_frame(frame({"source": ["a"], "target": ["b"], "time": [time]}))
    assert (network.clock, network.time[0]) == (clock, seconds)


@pytest.mark.parametrize("frame", LIBRARIES)
@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"source": [1, None], "target": [2, 3]}, "row 1: 'source' is blank"),
        ({"source": [1, 2], "target": ["2", "3"]}, "2 and '2' cannot be told apart"),
        ({"source": [1], "target": [2], "p": [float("nan")]}, "row 0: 'p' is blank"),
        ({"source": [1], "target": [2], "p": [True]}, "row 0: 'p'"),
        ({"source": [[1]], "target": [[2]]}, "must hold ids"),
        ({"source": [], "target": []}, "no contacts"),
    ],
)
def test_a_bad_frame_is_refused(frame, columns, words):
    with pytest.raises(InputError, match=words):
        Network.from_frame(frame(columns))


def test_karate_s_weight_is_left_out_unless_named():
    graph = nx.karate_club_graph()
    network = Network.from_networkx(graph)
    assert (network.ids, network.contacts, network.weight) == (tuple(range(34)), 78, None)
    assert "Left out 'weight'" in account(network)
    assert network.attributes["club"][33] == "Officer"
    assert Network.from_networkx(graph, weight="weight").weight.sum() == graph.size("weight")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_graph_survives_the_round_trip(kind):
    graph = kind()
    graph.add_node("alone", cost=2)
    for p, hour in ((0.5, 1), (1, 2)):
        graph.add_edge((0, 1), 7, p=p, time=datetime(2020, 1, 1, hour, tzinfo=UTC))
    back = Network.from_networkx(graph, time="time").to_networkx()
    assert type(back) is kind
    assert nx.utils.graphs_equal(back, graph)


def test_a_graph_without_edges():
    assert Network.from_networkx(nx.empty_graph(3), weight="weight").nodes == 3


def test_a_bad_graph_is_refused():
    graph = nx.Graph([(1, 2, {"p": 0.5}), (2, 3, {})])
    with pytest.raises(InputError, match=r"edge \(2, 3\): 'p' is blank"):
        Network.from_networkx(graph)
    with pytest.raises(InputError, match="no column 'hours'"):
        Network.from_networkx(graph, weight="hours")
    with pytest.raises(InputError, match="1 and '1'"):
        Network.from_networkx(nx.Graph([(1, "1")]))


@pytest.mark.parametrize("form", [list, np.array, sparse.csr_array, sparse.coo_matrix])
def test_a_symmetric_matrix_gives_each_contact_once(form):
    matrix = form([[0, 0.5, 0], [0.5, 0, 0], [0, 0, 0]])
    network = Network.from_scipy(matrix, ids="abc", values="p")
    assert (network.nodes, rows(network)) == (3, [("a", "b", 0.5)])
    assert "Left out" in account(Network.from_scipy(matrix))


def test_a_stored_zero_is_no_contact_and_the_matrix_is_untouched():
    matrix = sparse.csr_array(([0.0, 2.0], ([0, 1], [1, 0])), shape=(2, 2))
    network = Network.from_scipy(matrix, directed=True, values="weight")
    assert unordered(rows(network), directed=True) == {(1, 0, 2): 1}
    assert matrix.nnz == 2


@pytest.mark.parametrize(
    ("matrix", "options", "words"),
    [
        ([[0, 1], [0, 0]], {}, "not symmetric"),
        ([[0, 0], [1, 0]], {}, "not symmetric"),
        ([[0, 1], [2, 0]], {}, "not symmetric"),
        ([[0, 1, 0]], {}, "square"),
        ([0, 1], {}, "matrix of real numbers"),
        ([[0, np.nan], [np.nan, 0]], {}, "finite"),
        ([[0, 2], [2, 0]], {"values": "p"}, "between 0 and 1"),
        ([[0, 1], [1, 0]], {"values": "time"}, "'p', 'weight'"),
        ([[0, 1], [1, 0]], {"ids": ["a"]}, "1 id for 2 rows"),
    ],
)
def test_a_bad_matrix_is_refused(matrix, options, words):
    with pytest.raises(InputError, match=words):
        Network.from_scipy(matrix, **options)
