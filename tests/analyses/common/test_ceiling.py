"""The interval of a size. Known values are from the exact method, or worked out by hand."""

import pickle

import networkx as nx
import numpy as np
import pytest

import sirneo
from sirneo import Network

KARATE = nx.karate_club_graph()


def ends(result, name="expected_size"):
    fields = result.to_dict()
    return fields[f"{name}_low"], fields[f"{name}_high"]


def normal_width(result):
    chances = result.size_distribution
    variance = chances @ (np.arange(len(chances)) - result.expected_size) ** 2
    return 2 * 1.96 * np.sqrt(variance / result.runs)


def bridged(chance, beyond):
    """A case with three contacts at 0.1, and one more that leads to very many."""
    source, target = [0] * 4 + [4] * beyond, range(1, beyond + 5)
    p = [0.1] * 3 + [chance] + [1] * beyond
    return Network(range(beyond + 5), source, target, p=p), 1.3 + chance * (beyond + 1)


def spreads():
    pair, karate = (Network.from_networkx(graph) for graph in (nx.path_graph(2), KARATE))
    for p in (1.7e-4, 1e-3, 1.55e-3, 5e-3):
        yield pair, p, 1 + p
    for p in (0.001, 0.05, 0.3, 0.9):
        yield karate, p, None
    for chance in (1e-5, 3e-4, 2e-3):
        network, size = bridged(chance, 300)
        yield network, None, size


@pytest.mark.slow
@pytest.mark.parametrize(("network", "p", "size"), list(spreads()))
def test_it_covers_from_rare_spread_to_large_outbreaks(network, p, size):
    size = size or sirneo.risk(network, [0], p=p, method="exact").expected_size
    options = {"p": p, "method": "monte-carlo", "runs": 1_000, "threads": 1}
    found = [sirneo.risk(network, [0], rng_seed=seed, **options) for seed in range(300)]
    assert np.mean([low <= size <= high for low, high in map(ends, found)]) >= 0.93


@pytest.mark.parametrize(
    ("timed", "options"),
    [
        (False, {"cases": [0], "p": 0.05}),
        (False, {"cases": [0], "p": 0.02, "recovery": 0.3}),
        (False, {"cases": [0], "p": 0.3, "until": 1}),
        (False, {"random_case": "any", "p": 0.05}),
        (True, {"cases": [0], "p": 0.3, "duration": 30}),
    ],
)
def test_it_is_narrow_for_a_small_outbreak_in_a_large_network(timed, options):
    nodes, random = 30_000, np.random.default_rng(1)
    time = random.integers(100, size=3 * nodes) if timed else None
    network = Network(range(nodes), *random.integers(nodes, size=(2, 3 * nodes)), time=time)
    options = options | {"method": "monte-carlo", "rng_seed": 1}
    result = sirneo.risk(network, cost=2, **options)
    low, high = ends(result)
    assert low < result.expected_size < high < low + 2 * normal_width(result)
    assert ends(result, "expected_cost") == pytest.approx((2 * low, 2 * high), rel=1e-3)
    assert ends(pickle.loads(pickle.dumps(result))) == (low, high)


def test_it_ends_with_the_component():
    graph = nx.disjoint_union(KARATE, nx.path_graph(5_000))
    options = {"method": "monte-carlo", "runs": 200, "rng_seed": 1, "timeline": True}
    result = sirneo.risk(Network.from_networkx(graph), [0], p=0.99, **options)
    assert 33.9 < ends(result)[1] <= 34
    assert result.timeline.ever_infected.high.max() <= 34
    clubs = Network.from_networkx(nx.disjoint_union_all([KARATE] * 100))
    assert ends(sirneo.risk(clubs, random_case="any", p=0.99, **options))[1] <= 34


def test_it_allows_for_a_large_outbreak_that_was_never_seen():
    network, size = bridged(1e-5, 50_000)
    result = sirneo.risk(network, [0], method="monte-carlo", runs=1_000, rng_seed=1)
    assert len(result.size_distribution) < 6
    assert size <= ends(result)[1] < size + 0.1
