"""Known values come from the literal enumeration, or are worked out by hand."""

import networkx as nx
import numpy as np
import pytest

import sirneo
from sirneo import Network, Observations
from sirneo.analyses.screen.learning import most_telling
from sirneo.values.stays import Stays
from tests.references.decisions import assert_holds, outcomes, random_request

PATH = Network.from_networkx(nx.path_graph("abcde"))


def chances(result):
    return {row["id"]: row["gain"] for row in result.to_dict()["nodes"]}


@pytest.mark.parametrize(
    ("seed", "method"), [*((seed, "exact") for seed in range(30, 42)), (30, "mcmc"), (31, "mcmc")]
)
def test_those_most_likely_to_be_found_are_chosen(seed, method):
    network, options = random_request(seed, observed=True)
    del options["forecast"]
    options.pop("cost", None)
    seen, truth = options["observations"], dict.fromkeys("bcd", 0.0)
    for each in outcomes(network, options):
        for node in truth:
            truth[node] += 0.8 * each.chance * any(k <= 1 < end for k, _, end in each.of[node])
    for node, finding in zip(seen.ids, seen.findings, strict=True):
        truth[node] *= finding != "positive"
    asked = {"candidates": list("abcd"), "budget": 2, "method": method, "rng_seed": 1}
    found = sirneo.screen(network, **options, **asked)
    best = sorted(truth.values())[-2:]
    assert_holds(found.to_dict(), sum(best), "expected_found")
    if method == "exact":
        assert chances(found) == pytest.approx({node: truth[node] for node in found.chosen})
        assert found.kind == "exact" and len(found.chosen) == np.count_nonzero(best)


def test_without_dates_a_test_asks_who_was_ever_infected():
    # Given that e escaped, c has (1/4 − 1/16) / (1 − 1/16) and b has (1/2 − 1/16) / (1 − 1/16).
    found = sirneo.screen(PATH, ["a"], negative=["e"], p=0.5, budget=2)
    assert chances(found) == pytest.approx({"b": 7 / 15, "c": 3 / 15})
    assert found.scores().columns["_rank"] == [None, 1, 2, None, None]


def test_the_planned_test_has_its_sensitivity_before_any_is_made():
    found = sirneo.screen(PATH, ["a"], p=0.5, sensitivity=0.6, budget=1)
    assert found.expected_found == pytest.approx(0.3)
    assert not any("no effect" in notice for notice in found.notices)


def test_a_curve_prefers_those_who_are_at_its_peak():
    # In step 3, b has been infected for two steps, c for one, and d for none.
    asked = {"p": 1, "model": "si", "until": 3, "sensitivity": "curve:0.1:0.9:0.4", "budget": 3}
    found = sirneo.screen(PATH, ["a"], **asked)
    assert found.chosen == ["c", "b", "d"]
    assert found.expected_found == pytest.approx(1.4)


def test_the_kind_of_test_sets_the_sensitivity():
    seen = Observations(["a"] * 3, ["positive"] * 3, [0, 1, 1], tests=["swab", "swab", "blood"])
    asked = {"p": 1, "model": "si", "since": 0, "observations": seen, "budget": 1}
    asked |= {"cases": ["a"], "sensitivity": {"swab": 0.7, "blood": 0.9}}
    assert sirneo.screen(PATH, **asked).expected_found == pytest.approx(0.7)
    assert sirneo.screen(PATH, test="blood", **asked).expected_found == pytest.approx(0.9)
    with pytest.raises(sirneo.InputError, match="Did you mean 'swab'"):
        sirneo.screen(PATH, test="swabs", **asked)


def test_only_those_who_are_there_are_tested():
    stays = Stays([0, 1, 2, 3], [0] * 4, [0, 0, 2, 5], [9, 3, 9, 9], ["ward"])
    ward, asked = Network("abcd", [], [], stays=stays), {"p": 0.5, "until": 3, "budget": 3}
    found = sirneo.screen(ward, ["a"], **asked)
    assert found.chosen == ["c"]
    assert "Left out 2 nodes with no stay" in " ".join(found.notices)
    assert sirneo.screen(ward, ["a"], candidates=["b", "c"], **asked).chosen == ["b", "c"]


def test_learning_prefers_doubt_and_does_not_ask_twice():
    # Nearly sure of s. The three of x go together, and y stands alone.
    ids, p = ["case", "s", "x1", "x2", "x3", "y"], [0.95, 0.5, 1, 1, 0.5]
    network = Network(ids, [0, 0, 2, 3, 0], [1, 2, 3, 4, 5], directed=True, p=p)
    assert sirneo.screen(network, ["case"], budget=1).chosen == ["s"]
    found = sirneo.screen(network, ["case"], budget=2, goal="learn", rng_seed=1)
    assert [node[0] for node in found.chosen] == ["x", "y"]
    shares = [row["learnt"] for row in found.to_dict()["nodes"]]
    assert shares == pytest.approx(np.array([0.75, 0.25]) / (1 + 0.95 * 0.05), abs=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_the_first_test_removes_the_most_variance(seed):
    rng = np.random.default_rng(seed)
    states = np.tile(rng.random((30, 5)) < rng.random(5), (2, 1)).astype(float)
    positive = 0.05 + 0.8 * states

    def left(test):
        total = 0.0
        for weight in (positive[:, test], 1 - positive[:, test]):
            given = weight @ states / weight.sum()
            total += weight.mean() * (given * (1 - given)).sum()
        return total

    (best,), (removed,) = most_telling(states, positive, 1)
    assert left(best) == pytest.approx(min(map(left, range(5))))
    assert removed == pytest.approx(states.var(axis=0).sum() - left(best))


def test_a_chain_that_has_not_converged_is_an_error():
    with pytest.raises(sirneo.SirneoError, match=r"not known well enough.*more --runs"):
        sirneo.screen(PATH, ["a"], negative=["e"], p=0.5, budget=1, method="mcmc", runs=40)
