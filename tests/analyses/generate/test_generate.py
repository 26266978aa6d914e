import networkx as nx
import numpy as np
import pytest

import sirneo
from sirneo import InputError

RANDOM_FAMILIES = [
    ("random", {}),
    ("random", {"directed": True, "degree": 4}),
    ("block", {"directed": True}),
    ("scale-free", {}),
    ("scale-free", {"shortcuts": 1, "links": 1}),
]


def pairs(network):
    return list(zip(network.source.tolist(), network.target.tolist(), strict=True))


@pytest.mark.parametrize(("family", "options"), RANDOM_FAMILIES)
def test_a_seed_gives_one_simple_graph(family, options):
    first, again, other = (
        sirneo.generate(family, nodes=50, rng_seed=seed, **options) for seed in (1, 1, 2)
    )
    assert pairs(first) == pairs(again) != pairs(other)
    graph = first.to_networkx()
    assert list(graph) == list(range(50))
    assert not graph.is_multigraph() and not nx.number_of_selfloops(graph)
    assert graph.is_directed() == ("directed" in options)


def test_an_unseeded_network_reports_a_seed_that_repeats_it():
    network = sirneo.generate("random", nodes=30)
    seed = int(network.notices[0].rstrip(".").split()[-1])
    assert pairs(sirneo.generate("random", nodes=30, rng_seed=seed)) == pairs(network)


@pytest.mark.parametrize(("density", "contacts"), [(0, 0), (1e-300, 0), (1, 45)])
def test_extreme_densities(density, contacts):
    network = sirneo.generate("random", nodes=10, density=density)
    assert (network.nodes, network.contacts) == (10, contacts)


def test_the_mean_degree_is_as_asked():
    network = sirneo.generate("random", nodes=5_000, degree=6, rng_seed=1)
    assert 2 * network.contacts / network.nodes == pytest.approx(6, abs=0.2)


def test_blocks_have_their_densities():
    network = sirneo.generate("block", nodes=300, rng_seed=1)
    block = np.array(network.attributes["block"])
    inside = block[network.source] == block[network.target]
    assert np.bincount(block).tolist() == [100] * 3
    assert inside.sum() / (3 * 4_950) == pytest.approx(0.6, abs=0.02)
    assert (~inside).sum() / 30_000 == pytest.approx(0.2, abs=0.01)


def test_scale_free_networks_are_clustered_and_heavy_tailed():
    graph = sirneo.generate("scale-free", nodes=5_000, links=10, rng_seed=1).to_networkx()
    degrees = np.array([degree for _, degree in graph.degree])
    assert graph.number_of_edges() == 45 + 10 * 4_990
    assert nx.is_connected(graph)
    # The model's clustering tends to 5/6, and P(degree ≥ k) to (links / k)².
    assert nx.average_clustering(graph, range(0, 5_000, 10)) == pytest.approx(5 / 6, abs=0.03)
    assert (degrees >= 40).mean() == pytest.approx(1 / 16, rel=0.3)


def test_shortcuts_shorten_paths():
    def reach(shortcuts):
        network = sirneo.generate("scale-free", nodes=2_000, shortcuts=shortcuts, rng_seed=1)
        return nx.eccentricity(network.to_networkx(), 0)

    assert reach(0.1) < reach(0) / 5


def test_a_grid_is_numbered_by_rows():
    network = sirneo.generate("grid", rows=2, columns=3, p=0.4)
    assert sorted(pairs(network)) == [(0, 1), (0, 3), (1, 2), (1, 4), (2, 5), (3, 4), (4, 5)]
    assert network.p.tolist() == [0.4] * 7


@pytest.mark.parametrize(
    ("family", "options"),
    [("grid", {"rows": 1}), *((name, {"nodes": 1}) for name in ("random", "block", "scale-free"))],
)
def test_one_node(family, options):
    network = sirneo.generate(family, **options)
    assert (network.nodes, network.contacts) == (1, 0)


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("gird", {"rows": 3}, "Did you mean 'grid'"),
        ("grid", {"nodes": 9}, "--nodes does not apply.*--rows, --columns"),
        ("grid", {"rows": 3, "directed": True}, "--directed does not apply"),
        ("grid", {"rows": 100_000}, "the limits are"),
        ("random", {}, "needs --nodes"),
        ("random", {"nodes": 0}, "--nodes is 0"),
        ("random", {"nodes": 5, "density": 1.5}, "--density is 1.5"),
        ("random", {"nodes": 5, "degree": 5}, "--degree is 5"),
        ("random", {"nodes": 5, "degree": 2, "density": 0.5}, "not both"),
        ("random", {"nodes": 1_000_000}, "the limits are"),
        ("random", {"nodes": 5, "p": -1}, "--p is -1"),
        ("block", {"nodes": 5, "blocks": 6}, "--blocks is 6"),
        ("scale-free", {"nodes": 5, "links": 6}, "--links is 6"),
    ],
)
def test_bad_requests(family, options, message):
    with pytest.raises(InputError, match=message):
        sirneo.generate(family, **options)
