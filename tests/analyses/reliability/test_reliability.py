from fractions import Fraction
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sirneo
from sirneo import InputError, Network, OutOfReachError
from sirneo.kernels.exact import batches, polynomial
from tests.references import percolation
from tests.references.percolation import small_networks

RNGS = st.randoms(use_true_random=True)


def network_of(nodes, links, directed):
    tail, head, p = np.array(links, dtype=float).reshape(-1, 3).T
    return Network(range(nodes), tail.astype(int), head.astype(int), directed=directed, p=p)


def of(shape):
    return Network.from_networkx(shape)


def value_at(p, coefficients):
    return sum(coefficient * p**power for power, coefficient in enumerate(coefficients))


def some_terminals(rng, nodes, first):
    others = [node for node in range(nodes) if node != first]
    return [first, *rng.sample(others, rng.choice([1, rng.randint(1, nodes - 1), nodes - 1]))]


@given(small_networks(), RNGS)
def test_exact_reliability_agrees_with_enumeration(network, rng):
    nodes, links, directed, cases = network
    terminals = some_terminals(rng, nodes, cases[0])
    expected = pytest.approx(percolation.reliability(links, terminals, directed), rel=1e-9, abs=0)
    for worth_compiling in (1, 100):
        with mock.patch.object(batches, "_WORTH_COMPILING", worth_compiling):
            result = sirneo.reliability(network_of(nodes, links, directed), terminals)
        assert result.kind == "exact"
        assert result.low == result.reliability == result.high == expected


@given(small_networks(most_links=9), RNGS)
def test_the_polynomial_agrees_with_enumeration(network, rng):
    nodes, links, directed, cases = network
    terminals = some_terminals(rng, nodes, cases[0])
    result = sirneo.reliability(network_of(nodes, links, directed), terminals, polynomial=True)
    # At a point this large, the value determines every coefficient.
    point = Fraction(10**6)
    expected = percolation.reliability_at(point, links, terminals, directed)
    assert value_at(point, result.coefficients) == expected
    assert len(result.coefficients) == 1 + sum(tail != head for tail, head, _ in links)


@given(st.integers(0, 10**6), RNGS)
def test_the_polynomial_is_the_same_by_sweep_and_by_subsets(seed, rng):
    shape = nx.MultiGraph(nx.cycle_graph(9))
    shape.add_edges_from(list(nx.gnm_random_graph(9, 4, seed=seed).edges))
    terminals = some_terminals(rng, 9, 0)
    with mock.patch.object(polynomial, "_by_subsets", side_effect=AssertionError):
        swept = sirneo.reliability(of(shape), terminals, polynomial=True)
    with mock.patch.object(polynomial, "_FEW_NODES", 99):
        summed = sirneo.reliability(of(shape), terminals, polynomial=True)
    assert swept.coefficients == summed.coefficients


@pytest.mark.parametrize(
    ("question", "p", "expected"),
    [
        ({"all": True}, 0.9, 0.7999489928069448),
        ({"terminals": [0, 16, 33]}, 0.3, 0.16672662707401156),
        ({"terminals": [33, 0]}, 0.3, 0.6872976321865352),
    ],
)
def test_karate_club(question, p, expected):
    karate = of(nx.karate_club_graph())
    result = sirneo.reliability(karate, p=p, **question)
    assert (result.kind, result.reliability) == ("exact", pytest.approx(expected, abs=1e-12))
    coefficients = sirneo.reliability(karate, polynomial=True, **question).coefficients
    assert float(value_at(Fraction(p), coefficients)) == pytest.approx(expected, abs=1e-12)
    sampled = sirneo.reliability(karate, p=p, method="monte-carlo", rng_seed=1, **question)
    assert sampled.kind == "estimate"
    assert abs(sampled.reliability - expected) < sampled.high - sampled.low < 0.02


def test_coefficients_are_exact_beyond_64_bits():
    coefficients = sirneo.reliability(
        sirneo.generate("grid", rows=7), all=True, polynomial=True
    ).coefficients
    # The lowest coefficient counts the grid's spanning trees.
    assert coefficients[:49] == (0,) * 48 + (19872369301840986112,)
    assert sum(coefficients) == 1


def test_a_long_chain_of_triangles():
    shape = nx.path_graph(2_001)
    shape.add_edges_from((node, node + 2) for node in range(0, 2_000, 2))
    result = sirneo.reliability(of(shape), all=True, p=0.9)
    assert result.reliability == pytest.approx((3 * 0.9**2 - 2 * 0.9**3) ** 1_000, rel=1e-9, abs=0)


def test_a_hard_part_off_the_way_does_not_matter():
    result = sirneo.reliability(of(nx.lollipop_graph(60, 4)), [60, 63], p=0.5)
    assert (result.kind, result.reliability) == ("exact", 0.125)


def test_weights_are_parallel_links():
    network = Network("ab", [0], [1], weight=[3])
    result = sirneo.reliability(network, all=True, p=0.5, polynomial=True)
    assert result.coefficients == (0, 3, -3, 1)
    assert result.reliability == pytest.approx(0.875)
    with pytest.raises(InputError, match=r"weight = 1\.5.*whole number"):
        sirneo.reliability(Network("ab", [0], [1], weight=[1.5]), all=True, polynomial=True)
    with pytest.raises(OutOfReachError, match="limited to"):
        sirneo.reliability(Network("ab", [0], [1], weight=[1e12]), all=True, polynomial=True)


def test_on_a_directed_network_the_first_terminal_reaches_the_others():
    path = of(nx.path_graph("abc", nx.DiGraph))
    assert sirneo.reliability(path, ["a", "c"], p=0.5).reliability == 0.25
    assert sirneo.reliability(path, ["c", "a"], p=0.5).reliability == 0
    assert sirneo.reliability(path, "a", all=True, p=0.5).reliability == 0.25
    assert sirneo.reliability(path, ["c", "a"], p=1, method="monte-carlo").reliability == 0
    with pytest.raises(InputError, match="name that one node"):
        sirneo.reliability(path, all=True, p=0.5)


def test_one_node_is_connected():
    result = sirneo.reliability(of(nx.empty_graph(1)), all=True, p=0.5, polynomial=True)
    assert (result.reliability, result.coefficients) == (1, (1,))


def test_auto_samples_what_exact_refuses():
    dense = of(nx.gnp_random_graph(60, 0.5, seed=1))
    for question in ({"method": "exact"}, {"polynomial": True}):
        with pytest.raises(OutOfReachError, match="--max-seconds"):
            sirneo.reliability(dense, [0, 1], p=0.05, **question)
    first, second = (
        sirneo.reliability(dense, terminals, p=0.05, tolerance=0.01, rng_seed=3, threads=threads)
        for terminals, threads in (([0, 1], 1), ([1, 0], 2))
    )
    assert (first.method, first.rng_seed) == ("monte-carlo", 3)
    assert first.reliability == second.reliability
    assert max(first.high - first.reliability, first.reliability - first.low) <= 0.01


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"p": 0.5}, "--terminals, or give --all"),
        ({"terminals": [1, "1"], "p": 0.5}, "two or more different"),
        ({"terminals": [0, 9], "p": 0.5}, "terminal 9 is not in the network"),
        ({"terminals": [0, 1], "all": True, "p": 0.5}, "not both"),
        ({"all": True}, "No probability"),
        ({"all": True, "p": 2}, "between 0 and 1"),
        ({"all": True, "p": 0.5, "method": "exakt"}, "Did you mean 'exact'"),
        ({"all": True, "p": 0.5, "method": "exact", "runs": 5}, "--runs does not apply"),
        ({"all": True, "polynomial": True, "rng_seed": 5}, "--rng-seed does not apply"),
        ({"all": True, "polynomial": True, "method": "monte-carlo"}, "honour --polynomial"),
        ({"all": True, "p": 0.5, "method": "monte-carlo", "max_memory": 1}, "--max-memory"),
    ],
)
def test_bad_requests(request_, message):
    with pytest.raises(InputError, match=message):
        sirneo.reliability(of(nx.path_graph(3)), **request_)


def test_timed_contacts_are_refused():
    with pytest.raises(InputError, match="static networks"):
        sirneo.reliability(Network("ab", [0], [1], time=[0]), all=True, p=0.5)
