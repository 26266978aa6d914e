"""Known values come from the literal enumeration, from networkx, or are worked out by hand."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import sirneo
from sirneo import Network
from sirneo.kernels.sampling.gains import GainSampler
from sirneo.outbreak.scenario import build_scenario
from tests.references.outbreak import assert_sampled, models, timeless_models, truth

KARATE = Network.from_networkx(nx.karate_club_graph())
KINDS = ("sir", "si", "sis")


def size_with(model, immune):
    return truth(replace(model, immune=[*model.immune, *immune])).risk.sum()


@given(st.integers(2, 12), st.integers(0, 10**6))
def test_a_gain_is_what_removing_the_node_cuts_off(nodes, seed):
    graph = nx.gnm_random_graph(nodes, 2 * nodes, seed=seed, directed=True)
    process = build_scenario(Network.from_networkx(graph), {"p": 1}, cases={0: 0, 1: 9}).process
    counts = GainSampler.of(process, np.ones(nodes, np.int64))(0, 0, 1, np.zeros(1, bool))

    def reached(without):
        rest = nx.restricted_view(graph, without, [])
        return len({node for case in {0, 1} - set(without) for node in nx.dfs_tree(rest, case)})

    assert counts["cost"].tolist() == [reached([])]
    assert counts["gain"].tolist() == [reached([]) - reached([node]) for node in range(nodes)]


@pytest.mark.parametrize("nodes", [5, 12, 700])
@given(st.integers(0, 10**6))
def test_a_timed_gain_is_what_removing_the_node_saves(nodes, seed):
    random = np.random.default_rng(seed)
    source, target = random.integers(nodes, size=(2, 5 * nodes))
    time = random.integers(-3, 20, size=5 * nodes)
    network, cases = Network(range(nodes), source, target, time=time), {0: -3, 1: 2}
    process = build_scenario(network, {"p": 1}, cases=cases).process
    gain = GainSampler.of(process, np.ones(nodes, np.int64))(0, 0, 1, np.zeros(1, bool))["gain"]
    rows = sorted(zip(time.tolist(), source.tolist(), target.tolist(), strict=True))

    def size(without):
        since = {node: step for node, step in cases.items() if node != without}
        for step, *pair in rows:
            for sender, receiver in (pair, pair[::-1]):
                if since.get(sender, 99) <= step and receiver != without:
                    since[receiver] = min(since.get(receiver, 99), step + 1)
        return len(since)

    for node in random.choice(nodes, 5, replace=False):
        assert gain[node] == size(None) - size(node)


def test_the_best_node_in_the_hospital_is_one_that_delays_the_rest(data):
    hospital = Network.from_file(data / "hospital_lyon_contacts.dat.gz")
    assert sirneo.protect(hospital, ["1157"], p=0.003, budget=1, rng_seed=1).chosen == ["1191"]


@given(timeless_models())
def test_one_node_is_the_best_there_is(model):
    candidates = set(range(model.nodes)) - {*model.cases, *model.immune}
    assume(candidates)
    result = sirneo.protect(model.network(), budget=1, rng_seed=1, **model.keywords())
    assert result.expected_cost_after < min(size_with(model, [node]) for node in candidates) + 0.05


@given(st.one_of(models(True, kinds=("sir", "si", "sis")), models(False, kinds=("sis",))))
def test_the_reported_costs_are_those_of_the_choice(model):
    assume(len({*model.cases, *model.immune}) < model.nodes)
    result = sirneo.protect(model.network(), budget=2, runs=500, rng_seed=1, **model.keywords())
    sizes = [size_with(model, result.chosen[:taken]) for taken in range(len(result.chosen) + 1)]
    assert result.kind == "exact"
    assert (result.expected_cost_before, result.expected_cost_after) == pytest.approx(
        (sizes[0], sizes[-1])
    )
    assert [node["gain"] for node in result.to_dict()["nodes"]] == pytest.approx(
        -np.diff(sizes), abs=1e-9
    )


def test_nodes_that_help_only_together_are_found():
    graph = nx.complete_graph(range(1, 10))
    graph.add_edges_from([(0, 1), (0, 2), (9, "leaf"), (8, "twig")])
    result = sirneo.protect(Network.from_networkx(graph), [0], p=1, budget=2, rng_seed=1)
    assert (set(result.chosen), result.expected_cost_after) == ({1, 2}, 1)


def test_costs_and_candidates_steer_the_choice():
    star = Network.from_networkx(nx.star_graph(4))
    options = {"p": 0.5, "budget": 1, "cost": {3: 10, 2: 5}, "rng_seed": 1}
    assert sirneo.protect(star, [0], **options).chosen == [3]
    assert sirneo.protect(star, [0], candidates=[1, 2], **options).chosen == [2]
    with pytest.raises(sirneo.InputError, match="no candidate"):
        sirneo.protect(star, [0], candidates=[0], **options)


def test_without_cases_an_outbreak_starts_anywhere():
    result = sirneo.protect(Network.from_networkx(nx.star_graph(4)), p=1, budget=1, rng_seed=1)
    assert result.chosen == [0]
    assert (result.expected_cost_before, result.expected_cost_after) == pytest.approx((5, 0.8))


def test_it_stops_when_nothing_more_can_be_gained():
    result = sirneo.protect(Network.from_networkx(nx.path_graph(5)), [0], p=0.9, budget=3)
    assert result.chosen == [1]
    assert "Chose 1 node of 3" in " ".join(result.notices)


def test_sampled_figures_are_fresh_and_repeatable():
    options = {"p": 0.3, "budget": 3, "method": "monte-carlo", "runs": 2_000, "rng_seed": 7}
    result = sirneo.protect(KARATE, [0], threads=1, **options)
    assert result.to_dict() == sirneo.protect(KARATE, [0], threads=2, **options).to_dict()
    exact = sirneo.risk(KARATE, [0], p=0.3, immune=result.chosen).expected_size
    assert_sampled(result.expected_cost_after, exact, 2_000, spread=34)
    same_runs = sirneo.risk(KARATE, [0], p=0.3, method="monte-carlo", runs=2_000, rng_seed=7)
    assert result.expected_cost_before != same_runs.expected_size
    assert all(node["low"] < node["gain"] < node["high"] for node in result.to_dict()["nodes"])


@given(st.one_of(timeless_models(), models(True, kinds=KINDS), models(False, kinds=KINDS)))
def test_sampled_costs_are_those_of_the_choice(model):
    assume(len({*model.cases, *model.immune}) < model.nodes)
    options = {"budget": 2, "method": "monte-carlo", "runs": 2_000, "rng_seed": 1}
    result = sirneo.protect(model.network(), **options, **model.keywords())
    nodes = result.to_dict()["nodes"]
    costs = [result.expected_cost_before, *(node["expected_cost"] for node in nodes)]
    for taken, cost in enumerate(costs):
        assert_sampled(cost, size_with(model, result.chosen[:taken]), 2_000, spread=model.nodes)
    assert [node["gain"] for node in nodes] == pytest.approx(-np.diff(costs))


@pytest.mark.parametrize("options", [{}, {"until": 3}])
def test_a_small_gain_in_a_large_network_is_told_from_nothing(options):
    # On a tree, the gain is the sum of p to the depth, over a branch.
    tree = Network.from_networkx(nx.balanced_tree(5, 6, create_using=nx.DiGraph))
    options = options | {"p": 0.05, "budget": 1, "method": "monte-carlo", "rng_seed": 1}
    (node,) = sirneo.protect(tree, [0], **options).to_dict()["nodes"]
    gain = sum(0.05 * 0.25**depth for depth in range(4 if "until" in options else 6))
    assert gain / 3 < node["low"] < gain < node["high"] < 2 * gain


@pytest.mark.slow
def test_a_long_search_shares_its_runs_and_sees_what_a_choice_changes():
    # Ten arms, each with a stalk of three nodes before a fan. Only a stalk's first is worth a dose.
    graph = nx.DiGraph()
    for arm in range(10):
        nx.add_path(graph, ["case", f"{arm}a", f"{arm}b", f"{arm}c"])
        graph.add_edges_from((f"{arm}c", f"{arm}-{leaf}") for leaf in range(20 + 3 * arm))
    result = sirneo.protect(Network.from_networkx(graph), ["case"], p=0.9, budget=8, rng_seed=1)
    assert set(result.chosen) == {f"{arm}a" for arm in range(2, 10)}


def test_a_gain_in_karate_is_as_tight_among_100_000_nodes():
    graph = nx.karate_club_graph()
    source, target = np.array(graph.edges).T
    ring = np.arange(34, 100_000)
    network = Network(range(100_000), np.append(source, ring), np.append(target, np.roll(ring, 1)))
    asked = {"p": 0.05, "budget": 1, "candidates": [3], "method": "monte-carlo"}
    sizes = (sirneo.risk(KARATE, [0], p=0.05, immune=each).expected_size for each in ([], [3]))
    gain = next(sizes) - next(sizes)
    found = [
        sirneo.protect(network, [0], rng_seed=seed, **asked).to_dict()["nodes"][0]
        for seed in range(10)
    ]
    assert gain == pytest.approx(0.08, abs=0.01)
    assert sum(node["low"] < gain < node["high"] for node in found) >= 9
    assert max(node["high"] - node["low"] for node in found) < 0.03
