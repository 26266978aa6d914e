import json
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import sirneo
from sirneo.options.prevalence import METHODS
from tests.references import sis
from tests.references.sis import probabilities


def network_of(graph):
    return sirneo.Network.from_networkx(graph)


KARATE = network_of(nx.Graph(nx.karate_club_graph().edges))
PATH = network_of(nx.path_graph("abc"))
KARATE_THRESHOLD = 0.1486834586531622


def seeded(method):
    return {"rng_seed": 1, "runs": 500} if method == "monte-carlo" else {}


def test_the_path_of_three_has_its_known_values():
    result = sirneo.prevalence(PATH, cases=["a"], beta=1, delta=1, until=1)
    assert (result.method, result.kind) == ("exact", "exact")
    assert result.infected == approx({"a": 0.400847, "b": 0.271130, "c": 0.111456}, abs=1e-6)


@pytest.mark.parametrize(("method", "infected"), [("nimfa", 11.08475), ("pair", 8.43633)])
def test_the_karate_club_has_its_known_values(method, infected):
    result = sirneo.prevalence(KARATE, cases=[0], beta=0.3, delta=1, until=5, method=method)
    assert result.prevalence[-1] * 34 == approx(infected, abs=1e-5)
    assert result.threshold.value == approx(KARATE_THRESHOLD, rel=1e-12)


@given(sis.settings())
def test_exact_agrees_with_the_whole_generator(setting):
    result = setting.solve("exact", partition="ward")
    document = result.to_dict()
    truth = np.array([sis.chain(setting, time)[0] for time in result.times])
    assert probabilities(result) == approx(truth[-1], abs=1e-11)
    assert result.prevalence == approx(truth.mean(axis=1), abs=1e-11)
    assert document["active_links"]["value"] == approx(sis.chain(setting, setting.until)[1])
    sizes = [*document["size_distribution"], *[0] * setting.nodes][: setting.nodes + 1]
    assert sizes == approx(sis.sizes(setting, setting.until), abs=1e-11)
    for group in document["groups"]:
        members = [ward == group["group"] for ward in setting.wards]
        assert group["prevalence"] == approx(truth[:, members].mean(axis=1), abs=1e-11)


@given(sis.settings(one_cure=True))
def test_exact_obeys_the_prevalence_equation(setting):
    step = 1e-5
    before, now, after = (
        setting.solve("exact", until=setting.until + shift) for shift in (-step, 0, step)
    )
    gained = setting.beta * now.to_dict()["active_links"]["value"] / setting.nodes
    slope = (after.prevalence[-1] - before.prevalence[-1]) / (2 * step)
    assert slope == approx(gained - setting.cure[0] * now.prevalence[-1], abs=1e-6)


def test_exact_reaches_eighteen_nodes():
    nodes, beta = 18, 0.1
    # On a complete graph only the number infected matters.
    sick = np.arange(nodes + 1)
    generator = np.diag((beta * sick * (nodes - sick))[:-1], 1) + np.diag(sick[1:], -1)
    law = sis.expm(2 * (generator - np.diag(generator.sum(axis=1))))[1]
    complete = network_of(nx.complete_graph(nodes))
    result = sirneo.prevalence(complete, cases=[17], beta=beta, until=2, method="exact")
    assert result.prevalence[-1] == approx(law @ sick / nodes, abs=1e-11)


def test_exact_solves_many_small_pieces_and_skips_what_cannot_be_reached():
    households = nx.disjoint_union_all([nx.path_graph(3)] * 40 + [nx.complete_graph(50)])
    result = sirneo.prevalence(network_of(households), cases=range(0, 120, 3), beta=1, until=1)
    assert result.kind == "exact"
    assert probabilities(result) == approx([0.400847, 0.27113, 0.111456] * 40 + [0] * 50, abs=1e-6)


def test_exact_keeps_the_digits_of_a_tiny_probability():
    result = sirneo.prevalence(PATH, cases=["a"], beta=1e-9, delta=0, until=1, method="exact")
    assert result.infected["c"] == approx(0.5e-18, rel=1e-6, abs=0)


@pytest.mark.parametrize("size", [34, 3_000])
def test_exact_refuses_what_is_beyond_its_reach_and_auto_samples(size):
    request = {"network": network_of(nx.path_graph(size)), "cases": [0], "beta": 1, "until": 1}
    with pytest.raises(sirneo.OutOfReachError, match="--method monte-carlo"):
        sirneo.prevalence(**request, method="exact")
    assert sirneo.prevalence(**request, runs=10).kind == "estimate"


def test_auto_keeps_to_the_budget_and_says_when_it_had_no_use_for_runs():
    request = {"network": PATH, "cases": ["a"], "beta": 1, "until": 1, "runs": 10}
    assert sirneo.prevalence(**request, max_seconds=1e-9).method == "monte-carlo"
    assert "needs no --runs" in sirneo.prevalence(**request).notices[0]


@given(sis.settings())
def test_nimfa_follows_its_equation_and_is_never_below_exact(setting):
    bound, truth = setting.solve("nimfa"), setting.solve("exact")
    assert bound.kind == "upper-bound"
    assert probabilities(bound) == approx(sis.nimfa(setting, setting.until), abs=1e-8)
    assert (probabilities(bound) >= probabilities(truth) - 1e-9).all()
    assert (bound.prevalence >= truth.prevalence - 1e-9).all()


def test_nimfa_promises_nothing_about_what_it_does_not_bound():
    document = sirneo.prevalence(PATH, cases=["a"], beta=2, until=1, method="nimfa").to_dict()
    assert all(node["low"] is node["high"] is None for node in document["nodes"])
    assert document["active_links"]["kind"] == document["steady_state"]["kind"] == "approximation"
    assert document["active_links"]["high"] is None


@given(sis.settings())
def test_umff_with_one_node_per_group_is_nimfa(setting):
    umff, nimfa = setting.solve("umff", partition="nodes"), setting.solve("nimfa")
    assert umff.kind == "upper-bound"
    assert umff.prevalence == approx(nimfa.prevalence, abs=1e-10)
    assert umff.infected == approx(nimfa.infected, abs=1e-10)


@given(sis.settings())
def test_umff_follows_its_equation_with_a_cure_rate_for_each_group(setting):
    setting = setting.but(cure=[setting.cure[setting.wards.index(ward)] for ward in setting.wards])
    result = setting.solve("umff", partition="ward")
    assert probabilities(result) == approx(
        sis.umff(setting, setting.wards, setting.until), abs=1e-8
    )
    assert (result.kind == "upper-bound") == (len(set(setting.wards)) == setting.nodes)


def test_umff_with_one_group_is_the_logistic_curve():
    result = sirneo.prevalence(
        KARATE, fraction=0.1, beta=0.5, until=3, method="umff", partition="one"
    )
    contact = 0.5 * 2 * 78 / 34
    level = 1 - 1 / contact
    curve = level / (1 + (level / 0.1 - 1) * np.exp((1 - contact) * result.times))
    assert result.prevalence == approx(curve, abs=1e-9)
    assert result.steady_state == approx(level)


@given(sis.settings(one_cure=True))
def test_hmf_follows_its_equation(setting):
    assert probabilities(setting.solve("hmf")) == approx(sis.hmf(setting, setting.until), abs=1e-8)


def test_hmf_differs_from_umff_on_degrees_where_degrees_are_correlated():
    star = network_of(nx.star_graph(9))
    hmf, umff, nimfa = (
        sirneo.prevalence(star, fraction=0.5, beta=0.4, until=5, method=method).prevalence[-1]
        for method in ("hmf", "umff", "nimfa")
    )
    assert umff == approx(nimfa)
    assert hmf != approx(umff, rel=0.1)


@given(sis.settings(most=5, cures=(0.3, 1.0, 2.5)))
def test_pair_follows_its_equations(setting):
    assert probabilities(setting.solve("pair")) == approx(
        sis.pair(setting, setting.until), abs=1e-6
    )


@given(sis.settings(most=2))
def test_pair_is_exact_on_one_link(setting):
    result, (infected, active) = setting.solve("pair"), sis.chain(setting, setting.until)
    assert probabilities(result) == approx(infected, abs=1e-8)
    assert result.to_dict()["active_links"]["value"] == approx(active, abs=1e-7)


@pytest.mark.parametrize("method", ["nimfa", "pair", "umff", "hmf"])
@settings(max_examples=settings().max_examples // 2)
@given(setting=sis.settings(one_cure=True))
def test_the_steady_state_is_where_the_method_ends(method, setting):
    result = setting.solve(method, until=1e7)
    steady = [node["approximate_steady_state"] for node in result.to_dict()["nodes"]]
    assert steady == approx([node["infected"] for node in result.to_dict()["nodes"]], abs=1e-5)


@pytest.mark.parametrize("method", ["nimfa", "pair"])
@given(setting=sis.settings(cures=(0.3, 1.0, 2.5)))
def test_the_steady_state_allows_for_each_nodes_cure_rate(method, setting):
    result = setting.solve(method, until=1e7)
    assert result.steady_state == approx(result.prevalence[-1], abs=1e-5)


def test_no_steady_state_is_claimed_where_only_some_are_cured():
    setting = sis.Setting(2, [(0, 1, 1.0)], True, 1.0, [1.0, 0.0], [0], None, ["x", "x"], 1.0)
    result = setting.solve("nimfa")
    assert result.steady_state is None
    assert "only some nodes" in result.notices[0]


def test_a_case_in_a_quiet_piece_dies_out_though_another_piece_is_above_the_threshold():
    pieces = network_of(nx.disjoint_union(nx.path_graph(2), nx.complete_graph(6)))
    quiet, busy = (
        sirneo.prevalence(pieces, cases=[case], beta=1, until=1, method="nimfa") for case in (0, 7)
    )
    assert (quiet.threshold.side, quiet.steady_state) == ("above", 0)
    assert "dies out nonetheless" in repr(quiet)
    assert busy.steady_state == approx(6 / 8 * (1 - 1 / 5))


@pytest.mark.parametrize("method", ["nimfa", "hmf", "umff"])
def test_at_the_threshold_infection_fades_as_one_over_time(method):
    ring = network_of(nx.cycle_graph(200))
    result = sirneo.prevalence(ring, fraction=0.5, beta=0.5, until=1e6, method=method)
    assert (result.threshold.side, result.steady_state) == ("at", 0)
    assert result.prevalence == approx(0.5 / (1 + 0.5 * result.times), rel=1e-5)


@pytest.mark.parametrize(("excess", "side"), [(-1e-6, "below"), (0, "at"), (1e-6, "above")])
def test_the_steady_state_rises_from_zero_at_the_threshold(excess, side):
    beta = KARATE_THRESHOLD * (1 + excess)
    result = sirneo.prevalence(KARATE, cases=[0], beta=beta, until=1, method="nimfa")
    adjacency = nx.to_numpy_array(nx.karate_club_graph(), weight=None)
    leading = np.abs(np.linalg.eigh(adjacency)[1][:, -1])
    assert result.threshold.side == side
    assert result.steady_state == approx(
        max(excess, 0) * leading.mean() / (leading**3).sum(), rel=1e-3
    )


@given(sis.settings(cures=(0.3, 1.0, 2.5)))
def test_the_threshold_comes_from_the_largest_eigenvalue(setting):
    threshold = setting.solve("nimfa").threshold
    scaled = setting.weights / np.array(setting.cure)
    plain, growth = (np.abs(np.linalg.eigvals(each)).max() for each in (setting.weights, scaled))
    assert threshold.kind == "exact"
    assert 1 / (threshold.value or math.inf) == approx(plain, abs=1e-6)
    assert 1 / (threshold.critical_beta or math.inf) == approx(growth, abs=1e-6)
    assert (threshold.side == "above") == (setting.beta * growth > 1 + 1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_without_infection_everyone_is_just_cured(method):
    result = sirneo.prevalence(KARATE, fraction=0.5, beta=0, delta=2, until=1, method=method)
    error = 0.01 if method == "monte-carlo" else 1e-9
    assert result.prevalence == approx(0.5 * np.exp(-2 * result.times), abs=error)
    assert (result.threshold.side, result.steady_state) == ("below", 0)


@pytest.mark.parametrize("method", METHODS)
def test_time_zero_gives_the_start(method):
    result = sirneo.prevalence(PATH, cases="b", beta=1, until=0, method=method, **seeded(method))
    assert result.times.tolist() == [0]
    assert result.infected == approx({"a": 0, "b": 1, "c": 0})


@pytest.mark.parametrize(("beta", "cure"), [(1e6, [1.0] * 4), (1.0, [1e6, 1e-3, 1e6, 1.0])])
def test_stiff_rates_are_followed(beta, cure):
    links = [(0, 1, 1.0), (1, 2, 2.0), (2, 3, 1.0), (3, 1, 1.0)]
    setting = sis.Setting(4, links, False, beta, cure, [1], None, ["x"] * 4, 3.0)
    truth = sis.chain(setting, 3)[0]
    assert probabilities(setting.solve("exact")) == approx(truth, abs=1e-8)
    assert probabilities(setting.solve("nimfa")) == approx(sis.nimfa(setting, 3), abs=1e-8)
    assert probabilities(setting.solve("pair")) == approx(truth, abs=1e-4)
    assert probabilities(setting.solve("monte-carlo", rng_seed=1)) == approx(truth, abs=0.01)


def test_exact_follows_a_slow_extinction_under_fast_rates():
    # A pair loses its last infection at the rate 2δ² / (β + 3δ), to second order.
    pair = network_of(nx.path_graph(2))
    result = sirneo.prevalence(pair, fraction=1, beta=1e12, until=1e12, method="exact")
    assert result.prevalence[-1] == approx(math.exp(-2), abs=1e-9)


def test_nimfa_follows_a_trace_that_grows_into_an_epidemic():
    links = [(0, 1, 1e-14), (1, 2, 1.0), (2, 1, 1.0)]
    setting = sis.Setting(3, links, True, 2.0, [1.0] * 3, [0], None, ["x"] * 3, 200.0)
    assert probabilities(setting.solve("nimfa")) == approx([0, 0.5, 0.5], abs=1e-8)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=settings().max_examples // 6)
@given(setting=sis.settings(one_cure=True), random=st.randoms())
def test_the_order_of_nodes_and_links_does_not_matter(method, setting, random):
    options = {"partition": "communities", **seeded(method)}
    shuffled = setting.but(links=random.sample(setting.links, len(setting.links)))
    order = random.sample(range(setting.nodes), setting.nodes)
    document = setting.solve(method, **options).to_dict()
    assert shuffled.solve(method, order, **options).to_dict() == document
    assert json.loads(json.dumps(document, allow_nan=False)) == document


def test_one_seed_gives_one_answer_on_any_number_of_threads():
    request = {"fraction": 0.2, "beta": 0.3, "until": 3, "runs": 999, "partition": "degree"}
    first = sirneo.prevalence(KARATE, **request, threads=1)
    again = sirneo.prevalence(KARATE, **request, threads=3, rng_seed=first.rng_seed)
    other = sirneo.prevalence(KARATE, **request, rng_seed=first.rng_seed + 1)
    assert again.to_dict() == first.to_dict()
    assert other.infected != first.infected


def test_a_tolerance_narrows_every_interval():
    result = sirneo.prevalence(KARATE, cases=[0], beta=0.3, until=2, tolerance=0.02, rng_seed=1)
    document = result.to_dict()
    widths = np.subtract(document["prevalence_high"], document["prevalence_low"]).tolist()
    widths += [node["high"] - node["low"] for node in document["nodes"]]
    assert 0.03 < max(widths) <= 0.04


def test_intervals_cover_the_truth_about_95_times_in_100():
    request = {"network": PATH, "fraction": 0.4, "beta": 1.5, "until": 1, "points": 2}
    truth, covered = sirneo.prevalence(**request).to_dict(), []
    for seed in range(300):
        found = sirneo.prevalence(
            **request, method="monte-carlo", runs=200, rng_seed=seed
        ).to_dict()
        links = found["active_links"]
        level = found["prevalence_low"][1] <= truth["prevalence"][1] <= found["prevalence_high"][1]
        covered.append([level, links["low"] <= truth["active_links"]["value"] <= links["high"]])
    assert np.mean(covered, axis=0) == approx([0.95, 0.95], abs=0.035)


def test_communities_are_found():
    caves = network_of(nx.connected_caveman_graph(4, 6))
    result = sirneo.prevalence(
        caves, cases=[2], beta=0.4, until=1, method="umff", partition="communities"
    )
    assert [group["nodes"] for group in result.to_dict()["groups"]] == [6] * 4


def test_unused_probabilities_and_times_get_a_notice_and_repeats_add_up():
    timed = sirneo.Network("ab", [0, 0, 1], [1, 1, 0], p=[0.1] * 3, time=[1, 2, 3])
    result = sirneo.prevalence(timed, cases=["a"], beta=1, delta=0, until=1)
    assert result.infected["b"] == approx(1 - math.exp(-3))
    assert "p is not used" in result.notices[0]
    assert "times are not used" in result.notices[1]


def test_scores_go_onto_a_graph_and_tables_into_frames():
    result = sirneo.prevalence(PATH, cases=["a"], beta=1, until=1, partition="degree")
    names = ("infected", "infected_low", "infected_high")
    assert result.to_networkx().nodes["c"] == approx(dict.fromkeys(names, 0.111456), abs=1e-6)
    assert result.to_frame("timeline")["group:degree 2"][-1] == approx(0.27113, abs=1e-6)
    assert result.to_frame("groups")["nodes"].to_list() == [1, 2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"beta": -1}, "--beta is -1"),
        ({"beta": math.nan}, "--beta is nan"),
        ({"beta": 1e200}, "between 1e-30 and 1e15"),
        ({"delta": -0.5}, "--delta is -0.5"),
        ({"delta_property": "negative"}, "'b' has negative = -1"),
        ({"delta_property": "patchy"}, "'c' has no patchy"),
        ({"delta_property": "varied", "method": "hmf"}, "cannot honour --delta-property"),
        ({"delta_property": "varied", "method": "umff"}, "varies within 'degree 1'"),
        ({"until": -1}, "--until is -1"),
        ({"until": math.inf}, "--until is inf"),
        ({"points": 1}, "--points is 1"),
        ({"cases": []}, "give --cases or --fraction"),
        ({"cases": ["A"]}, "Did you mean 'a'"),
        ({"cases": ["a@3"]}, "starts every case at time 0"),
        ({"fraction": 0.5}, "not both"),
        ({"cases": None, "fraction": 1.5}, "--fraction is 1.5"),
        ({"partition": "ward"}, "--partition is 'ward'"),
        ({"method": "nimpha"}, "Did you mean 'nimfa'"),
        ({"method": "nimfa", "runs": 5}, "--runs does not apply.*--method monte-carlo"),
        ({"method": "pair", "max_memory": 1}, "cannot honour .*--max-memory.*Use --method exact"),
    ],
)
def test_a_bad_request_gets_a_clear_error(change, message):
    attributes = {"negative": [1, -1, 1], "patchy": [1, 1, None], "varied": [1, 2, 3]}
    network = sirneo.Network("abc", [0, 1], [1, 2], attributes=attributes)
    with pytest.raises(sirneo.InputError, match=message):
        sirneo.prevalence(network, **{"cases": ["a"], "beta": 1, "until": 1} | change)
