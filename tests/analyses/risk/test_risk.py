"""`risk` on static networks: known values, intervals, reproducibility and refusals."""

import json

import networkx as nx
import numpy as np
import pytest

import sirneo
from sirneo import InputError, Network
from sirneo.options.methods import METHODS
from tests.references.outbreak import assert_sampled, by_position

KARATE = Network.from_networkx(nx.karate_club_graph())
KARATE_SIZE = 16.845562632657263
DIAMOND = Network.from_networkx(nx.DiGraph(["sa", "sb", "at", "bt"]))
CHAIN = Network.from_networkx(nx.DiGraph(["ab", "bc"]))
SAMPLERS = ["monte-carlo", "dijkstra", "stepwise"]


def assert_size_near(result, expected, error=0.0):
    """Within about five standard errors, ours and the reference's together."""
    ours = (result.to_dict()["expected_size_high"] - result.to_dict()["expected_size_low"]) / 4
    assert abs(result.expected_size - expected) < 5 * np.hypot(ours, error)


def test_auto_is_exact_on_the_karate_club():
    result = sirneo.risk(KARATE, [0], p=0.3)
    assert (result.method, result.kind) == ("exact", "exact")
    assert result.expected_size == pytest.approx(KARATE_SIZE, abs=1e-9)
    assert result.risk[33] == pytest.approx(0.6872976321865352, abs=1e-12)
    assert result.risk[16] == pytest.approx(0.2425828625999999, abs=1e-12)
    assert all(node["low"] == node["risk"] == node["high"] for node in result.to_dict()["nodes"])


def test_auto_samples_where_exact_is_dear_and_says_so():
    network = Network.from_networkx(nx.gnm_random_graph(200, 800, seed=1))
    result = sirneo.risk(network, [0], p=0.1)
    assert (result.method, result.kind, result.runs) == ("monte-carlo", "estimate", 10_000)
    with pytest.raises(sirneo.OutOfReachError, match="monte-carlo"):
        sirneo.risk(network, [0], p=0.1, method="exact")


def test_mean_field_on_the_karate_club():
    result = sirneo.risk(KARATE, [0], p=0.3, method="mean-field")
    assert result.expected_size == pytest.approx(19.845438723012933, abs=1e-9)
    assert {(node["low"], node["high"]) for node in result.to_dict()["nodes"]} == {(None, None)}


@pytest.mark.parametrize("method", ["mean-field", "message-passing", "monte-carlo", "stepwise"])
def test_the_end_of_a_long_path_is_reached(method):
    path = Network.from_networkx(nx.path_graph(2_000))
    assert sirneo.risk(path, [0], p=1, method=method).expected_size == 2_000


@pytest.mark.parametrize("method", SAMPLERS)
def test_samplers_on_the_karate_club(method):
    assert_size_near(sirneo.risk(KARATE, [0], p=0.3, method=method, rng_seed=1), KARATE_SIZE)


@pytest.mark.parametrize(
    ("name", "case", "p", "size", "error"),
    [("CA-GrQc.txt", "3466", 0.2, 461.4, 1.8), ("dolphins.gml", "Beak", 0.3, 24.502, 0.015)],
)
def test_published_networks(data, name, case, p, size, error):
    options = {"method": "monte-carlo", "runs": 100_000, "rng_seed": 1}
    assert_size_near(
        sirneo.risk(Network.from_file(data / name), [case], p=p, **options), size, error
    )


@pytest.mark.parametrize("method", ["exact", "divide-and-conquer", "message-passing", "dag"])
def test_a_duration_gives_each_arc_more_chances(method):
    result = sirneo.risk(CHAIN, ["a"], p=0.2, duration=3, method=method)
    assert result.risk == pytest.approx({"a": 1, "b": 0.488, "c": 0.238144})


def test_three_infectious_neighbours_are_three_chances():
    star = Network.from_networkx(nx.star_graph(3))
    assert sirneo.risk(star, [1, 2, 3], p=0.5).risk[0] == pytest.approx(0.875)


def test_a_random_duration_is_shared_by_a_nodes_arcs():
    recovering = sirneo.risk(DIAMOND, ["s"], p=0.5, recovery=0.5, method="exact").risk
    assert (recovering["a"], recovering["t"]) == pytest.approx((2 / 3, 0.677248677249), abs=1e-11)
    staged = {"p": 0.8, "stages": "0.5:0.5,1:1"}
    exact = sirneo.risk(DIAMOND, ["s"], method="exact", **staged).risk
    assert (exact["a"], exact["t"]) == pytest.approx((0.64, 0.62783488), abs=1e-12)
    folded = sirneo.risk(DIAMOND, ["s"], method="message-passing", **staged)
    assert (folded.kind, folded.risk["t"]) == ("upper-bound", pytest.approx(0.65142784))


@pytest.mark.parametrize(
    "options",
    [{}, {"recovery": 1}, {"stages": "1:0.5,0:1"}, {"until": 1}, {"method": "message-passing"}],
)
def test_a_tiny_risk_keeps_its_digits(options):
    assert sirneo.risk(CHAIN, ["a"], p=1e-6, **options).risk["c"] / 1e-12 == pytest.approx(1)


@pytest.mark.parametrize("method", SAMPLERS)
def test_the_ends_of_the_range_of_p(method):
    options = {"method": method, "runs": 5_000, "rng_seed": 1}
    assert sirneo.risk(KARATE, [0], p=1, **options).expected_size == 34
    for p in (0, 1e-9):
        result = sirneo.risk(KARATE, [0], p=p, **options)
        assert result.expected_size == 1
        assert result.to_dict()["nodes"][-1]["high"] > 0


def test_a_tiny_p_is_sampled_without_bias():
    result = sirneo.risk(CHAIN, ["a"], p=1e-9, duration=10**9, method="dijkstra", rng_seed=1)
    assert_sampled(result.risk["b"], 1 - np.exp(-1), 10_000)
    leaves = 100_000
    star = Network(
        range(leaves + 1), np.zeros(leaves, int), np.arange(1, leaves + 1), directed=True
    )
    result = sirneo.risk(star, [0], p=1e-9, method="monte-carlo", runs=4_000_000, rng_seed=1)
    assert_sampled(result.expected_size - 1, 1e-4, 4_000_000)


@pytest.mark.parametrize("method", SAMPLERS)
@pytest.mark.parametrize("amount", [{"runs": 3_001}, {"tolerance": 0.02}])
def test_one_seed_gives_one_answer_on_any_threads(method, amount):
    options = {"p": 0.3, "method": method, "timeline": True, "cost": {1: 2.5}, **amount}
    first = sirneo.risk(KARATE, [0], threads=1, **options)
    again = sirneo.risk(KARATE, [0], threads=3, rng_seed=first.rng_seed, **options)
    assert {**again.to_dict(), "parameters": 0} == {**first.to_dict(), "parameters": 0}
    other = sirneo.risk(KARATE, [0], rng_seed=first.rng_seed + 1, **options)
    assert other.risk != first.risk


def test_a_tolerance_bounds_every_interval():
    result = sirneo.risk(KARATE, [0], p=0.3, method="monte-carlo", tolerance=0.004, rng_seed=1)
    risk, low, high = (by_position(result, name) for name in ("risk", "low", "high"))
    assert 0.003 < max((high - risk).max(), (risk - low).max()) <= 0.004


@pytest.mark.parametrize("p", [0.02, 0.3])
def test_intervals_cover_the_truth(p):
    options = {"p": p, "cost": {node: node**2 for node in range(34)}}
    exact = sirneo.risk(KARATE, [0], **options)
    truth, nodes, sizes, costs = by_position(exact), [], [], []
    for seed in range(300):
        result = sirneo.risk(KARATE, [0], method="monte-carlo", runs=300, rng_seed=seed, **options)
        found = result.to_dict()
        nodes.append((by_position(result, "low") <= truth) & (truth <= by_position(result, "high")))
        sizes.append(
            found["expected_size_low"] <= exact.expected_size <= found["expected_size_high"]
        )
        costs.append(
            found["expected_cost_low"] <= exact.expected_cost <= found["expected_cost_high"]
        )
    assert np.mean(nodes) > 0.94
    assert min(np.mean(sizes), np.mean(costs)) > 0.92


def test_node_attributes_are_used_with_a_notice():
    graph = nx.path_graph("abcd")
    graph.nodes["a"].update(duration=2, days=3)
    graph.nodes["b"].update(cost=10)
    graph.nodes["d"].update(immune="yes")
    network = Network.from_networkx(graph)
    result = sirneo.risk(network, ["a"], p=0.5)
    assert result.risk == pytest.approx({"a": 1, "b": 0.75, "c": 0.375, "d": 0})
    assert result.expected_cost == pytest.approx(1 + 7.5 + 0.375)
    assert all(name in " ".join(result.notices) for name in ("duration", "cost", "immune"))
    assert sirneo.risk(network, ["a"], p=0.5, duration="days").risk["b"] == pytest.approx(0.875)
    overridden = sirneo.risk(network, ["a"], p=0.5, duration=1)
    assert overridden.risk["b"] == 0.5
    assert "--duration overrides the node attribute 'duration'." in overridden.notices


def test_a_delay_that_is_a_whole_number_is_not_rounded_up():
    options = {"p": 0.2, "duration": 5, "method": "quantile", "timeline": True}
    for quantile, delay in [(0.36, 2), (0.361, 3), (0.2, 1)]:
        nodes = sirneo.risk(CHAIN, ["a"], quantile=quantile, **options).to_dict()["nodes"]
        assert [node["median_time"] for node in nodes] == [0, delay, 2 * delay]


def test_a_timeline_accounts_for_everyone_and_runs_to_the_end():
    options = {"p": 0.2, "recovery": 0.3, "immune": [33], "rng_seed": 1}
    result = sirneo.risk(KARATE, [0], timeline=True, **options)
    line = result.to_dict()["timeline"]
    susceptible, infected, recovered = (
        np.array(line[name]) for name in ("susceptible", "infected", "recovered")
    )
    assert susceptible + infected + recovered == pytest.approx(34)
    assert (infected[0], infected[-1], recovered[0]) == (1, 0, 1)
    assert recovered[-1] == pytest.approx(result.expected_size + 1)
    assert line["peak"] == {"time": infected.argmax(), "infected": infected.max()}
    for name in ("susceptible", "infected", "recovered"):
        assert np.all(np.diff([line[f"{name}_low"], line[name], line[f"{name}_high"]], axis=0) >= 0)
    peak = infected.argmax()
    assert line["infected_p5"][peak] < infected[peak] < line["infected_p95"][peak]
    assert result.to_frame("timeline")["infected"].to_list() == line["infected"]


@pytest.mark.parametrize("method", ["auto", "mean-field", "message-passing", "quantile", *SAMPLERS])
def test_a_distant_until_does_not_blur_the_timeline(method):
    star = Network.from_networkx(nx.star_graph(4))
    found = sirneo.risk(star, [0], p=1, until=2_000_000, timeline=True, method=method).to_dict()
    line = found["timeline"]
    assert (line["peak"]["time"], line["peak"]["infected"]) == (1, pytest.approx(4))
    assert line["every_step"] and found["nodes"][-1]["median_time"] == 1
    assert (line["times"][-1], line["recovered"][-1]) == (2_000_001, pytest.approx(5))


def test_a_timeline_that_skips_steps_says_so():
    result = sirneo.risk(CHAIN, ["a"], p=1, timeline_step=2)
    assert not result.to_dict()["timeline"]["every_step"]
    assert "among the times shown" in repr(result)


def test_ids_may_hold_an_at_sign_or_be_tuples():
    network = Network.from_networkx(nx.Graph([("a@1", "a"), ("a", "b@x.org")]))
    assert sirneo.risk(network, ["a@1"], p=0.5).risk == {"a@1": 1, "a": 0.5, "b@x.org": 0.25}
    assert sirneo.risk(network, ["b@x.org@3"], p=0.5, until=3).risk["a@1"] == 0
    grid = Network.from_networkx(nx.grid_2d_graph(2, 2))
    result = sirneo.risk(grid, iter([(0, 0)]), p=0.5)
    assert result.risk[1, 1] == pytest.approx(7 / 16)
    assert json.loads(json.dumps(result.to_dict()))["parameters"]["cases"] == [[0, 0]]


def test_results_convert_and_show():
    graph = nx.Graph([("<b>", "x")])
    result = sirneo.risk(Network.from_networkx(graph), ["x"], p=0.25)
    assert result.to_frame().rows() == [("x", 1, 1, 1), ("<b>", 0.25, 0.25, 0.25)]
    assert result.to_networkx(graph).nodes["<b>"] == dict.fromkeys(
        ["risk", "risk_low", "risk_high"], 0.25
    )
    assert "&lt;b&gt;" in result._repr_html_() and "<b>" not in result._repr_html_()
    assert "1.25 of 2" in repr(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cases": ["3x"]}, "Did you mean '3'"),
        ({"cases": []}, "No cases"),
        ({"cases": [True, False]}, "not as a mask"),
        ({"positive": {1: True, 3: False}}, "or a mapping"),
        ({"cost": 1e308}, "0 or more"),
        ({"duration": np.ones(34)}, "write a number"),
        ({"stages": 3}, "write it like"),
        ({"method": None}, "must be one of"),
        ({"timeline": True, "until": 1e300}, "too far off"),
        ({"cases": {0: 5}, "until": 2}, "after --until"),
        ({"cases": {0: 1.5}}, "whole steps"),
        ({"p": None}, "give --p"),
        ({"p": 1.5}, "between 0 and 1"),
        ({"p": float("nan")}, "between 0 and 1"),
        ({"immune": [0]}, "both a case and immune"),
        ({"duration": 0}, "above 0"),
        ({"duration": 1.5}, "whole number of steps"),
        ({"duration": "3d"}, "give a number"),
        ({"duration": "long"}, "neither a value nor a node attribute"),
        ({"latency": -1}, "0 or more"),
        ({"duration": 2, "recovery": 0.5}, "not both"),
        ({"model": "si", "duration": 2}, "Nobody recovers"),
        ({"model": "sis"}, "give --until"),
        ({"stages": "1:0.5"}, "must be 1"),
        ({"stages": "1"}, "write it like"),
        ({"schedule": "1:-1"}, "0 or more"),
        ({"cost": {1: -1}}, "cost of node 1"),
        ({"step": 2}, "have none"),
        ({"since": 2}, "have none"),
        ({"method": "montecarlo"}, "Did you mean 'monte-carlo'"),
        ({"method": "exact", "runs": 10}, "--runs does not apply"),
        ({"method": "dijkstra", "max_seconds": 1}, "limit exact work. Use --method exact"),
        ({"method": "dag"}, "without cycles"),
        ({"method": "mean-field", "positive": [1]}, "These can: exact, monte-carlo"),
        ({"method": "quantile", "quantile": 1}, "below 1"),
        ({"quantile": 0.5}, "only to --method quantile"),
        ({"runs": 0}, "--runs is 0"),
        ({"runs": 10**11}, "--runs is"),
        ({"runs": 10, "tolerance": 0.1}, "not both"),
        ({"rng_seed": -1}, "--rng-seed"),
        ({"positive": [1], "negative": [1]}, "impossible"),
        ({"negative": [0]}, "impossible"),
        ({"positive": [26], "p": 0.001, "runs": 1_000, "method": "monte-carlo"}, "0 of 1,000 runs"),
        ({"positive": [26], "p": 0, "tolerance": 0.1, "method": "dijkstra"}, "Only 0 of"),
        ({"timeline_step": 1, "until": 10**6}, "wider --timeline-step"),
        ({"method": "stepwise", "model": "si", "p": 1e-12, "runs": 1}, "Give --until"),
    ],
)
def test_bad_requests_are_refused_with_the_cause(options, message):
    with pytest.raises(InputError, match=message):
        sirneo.risk(KARATE, **{"cases": [0], "p": 0.3} | options)


def test_a_misspelt_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="Did you mean 'duration'"):
        sirneo.risk(KARATE, [0], p=0.3, duraton=2)


@pytest.mark.parametrize("method", METHODS)
def test_a_case_without_contacts_infects_nobody(method):
    alone = Network.from_networkx(nx.empty_graph(2))
    result = sirneo.risk(alone, [0], p=0.5, method=method)
    assert (result.risk, result.kind) == ({0: 1, 1: 0}, METHODS[method].kind)


def test_unlikely_evidence_gets_more_runs_by_itself():
    result = sirneo.risk(KARATE, [0], p=0.1, positive=[26], method="monte-carlo", rng_seed=1)
    chance = sirneo.risk(KARATE, [0], p=0.1).risk[26]
    assert 8_000 < result.fitting_runs < 12_500
    assert_sampled(result.to_dict()["evidence_probability"], chance, result.runs)
