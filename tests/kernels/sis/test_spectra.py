import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy import sparse

from sirneo.kernels.sis import spectra
from sirneo.kernels.sis.model import Groups
from tests.references import sis


def links_of(graph):
    return nx.to_scipy_sparse_array(graph, dtype=float)


@pytest.mark.parametrize(
    "graph",
    [
        nx.barabasi_albert_graph(300, 3, seed=1),
        nx.path_graph(400),
        nx.star_graph(100),
        nx.complete_graph(80),
        nx.empty_graph(100),
        nx.disjoint_union(nx.cycle_graph(90), nx.complete_graph(4)),
        nx.gnm_random_graph(300, 420, seed=1, directed=True),
        nx.gnm_random_graph(300, 2_000, seed=1, directed=True),
    ],
    ids=str,
)
def test_the_spectral_radius_agrees_with_dense_eigenvalues(graph):
    links = links_of(graph)
    expected = np.abs(np.linalg.eigvals(links.toarray())).max()
    assert spectra.spectral_radius(links, graph.is_directed()) == (approx(expected, rel=1e-9), True)


def test_a_long_directed_cycle_has_the_geometric_mean_of_its_weights():
    links = links_of(nx.cycle_graph(500, nx.DiGraph))
    links.data = np.random.default_rng(1).uniform(0.5, 2, 500)
    expected = np.exp(np.log(links.data).mean())
    assert spectra.spectral_radius(links, True) == (approx(expected, rel=1e-9), True)


def test_a_network_without_cycles_has_no_growth():
    assert spectra.spectral_radius(links_of(nx.path_graph(5_000, nx.DiGraph)), True) == (0, True)


def test_an_eigenvalue_that_has_not_converged_says_so(monkeypatch):
    monkeypatch.setattr(spectra, "_EFFORT", 0)
    links = links_of(nx.path_graph(5_000))
    assert spectra.spectral_radius(links, False) == (approx(2, rel=0.01), False)
    assert spectra.isoperimetric_constant(links, Groups.of([0] * 5_000)) >= 4 - 2 / 4_999 - 1e-3


@given(sis.settings(most=7, directed=False))
def test_the_isoperimetric_bound_holds_in_every_state(setting):
    bound = setting.solve("nimfa", partition="ward").to_dict()["partition_bound"]
    weights, nodes, wards = setting.weights, setting.nodes, np.array(setting.wards)
    evened = np.zeros((nodes, nodes))
    for first, second in itertools.product(set(setting.wards), repeat=2):
        block = np.outer(wards == first, wards == second) & ~np.eye(nodes, dtype=bool)
        evened[block] = weights[block].sum() / max(block.sum(), 1)
    for state in map(np.array, itertools.product((0, 1), repeat=nodes)):
        error, sick = abs(state @ (weights - evened) @ (1 - state)), state.sum()
        assert error <= bound["theta"] * sick * (nodes - sick) / nodes + 1e-9
        assert error <= bound["links"] + 1e-9


@pytest.mark.parametrize("size", [30, 300])
def test_with_one_group_the_constant_comes_from_the_laplacians_eigenvalues(size):
    graph = nx.barabasi_albert_graph(size, 3, seed=1)
    links = links_of(graph)
    expected = np.abs(links.sum() / (size - 1) - nx.laplacian_spectrum(graph)[1:]).max()
    assert spectra.isoperimetric_constant(links, Groups.of([0] * size)) == approx(expected)


@pytest.mark.parametrize("size", [1, 7, 150])
@pytest.mark.parametrize("groups", [1, 3])
def test_the_bound_is_zero_on_a_complete_graph(size, groups):
    links = sparse.csr_array(0.3 * (1 - np.eye(size)))
    assert spectra.isoperimetric_constant(links, Groups.of(np.arange(size) % groups)) == 0
