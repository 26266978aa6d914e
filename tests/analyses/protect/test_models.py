"""Known values come from the literal enumeration, or are worked out by hand."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import sirneo
from sirneo import Network, Observations
from sirneo.values.stays import Stays
from tests.references.decisions import assert_holds, expected_cost, random_request

REMOVALS = ("nodes", "places", "contacts", "types")
PATH = Network.from_networkx(nx.path_graph("abcde"))


@pytest.mark.parametrize("observed", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_the_costs_are_those_of_the_choice(seed, observed):
    network, options = random_request(seed, observed=observed)
    remove = "nodes" if seed % 2 else REMOVALS[1 + seed % 3]
    asked = options | {"budget": 2, "remove": remove, "runs": 3_000, "rng_seed": seed}
    exact = sirneo.protect(network, method="exact", **asked)
    sampled = sirneo.protect(network, method="monte-carlo", **asked)
    found, chosen = sampled.to_dict(), sampled.chosen
    assert (exact.kind, sampled.kind, set(exact.chosen)) == ("exact", "estimate", set(chosen))
    costs = [expected_cost(network, options, remove, chosen[:n]) for n in range(len(chosen) + 1)]
    assert exact.expected_cost_before == pytest.approx(costs[0], abs=1e-7)
    assert exact.expected_cost_after == pytest.approx(costs[-1], abs=1e-7)
    assert_holds(found, costs[0], "expected_cost_before")
    assert_holds(found, costs[-1], "expected_cost_after")
    for row, gain in zip(found[remove], -np.diff(costs), strict=True):
        assert_holds({"gain_low": row["low"], "gain_high": row["high"]} | row, gain, "gain")
    if observed:
        so_far = expected_cost(network, options, by=1)
        assert exact.to_dict()["expected_cost_so_far"] == pytest.approx(so_far, abs=1e-7)
        assert_holds(found, so_far, "expected_cost_so_far")


@pytest.mark.parametrize("seed", range(12, 20))
def test_one_item_is_the_best_there_is(seed):
    network, options = random_request(seed, observed=seed % 3 == 0)
    remove, asked = REMOVALS[seed % 4], options | {"budget": 1, "rng_seed": 1}
    everything = sirneo.protect(network, remove=remove, **asked | {"budget": 9, "runs": 500}).chosen
    best = min(expected_cost(network, options, remove, [name]) for name in everything)
    assert sirneo.protect(network, remove=remove, **asked).expected_cost_after < best + 0.03


def test_contacts_of_one_day_chain():
    movements = Network(
        ["a", "market", "b", "c"], [0, 1, 2], [1, 2, 3], directed=True, time=[0, 0, 3]
    )
    asked = {"p": 0.5, "budget": 1, "same_time": "chain", "candidates": ["b", "c"], "rng_seed": 1}
    for method in ("exact", "monte-carlo"):
        found = sirneo.protect(movements, ["a"], method=method, **asked).to_dict()
        assert found["chosen"] == ["b"]
        assert_holds(found, 1.875, "expected_cost_before")
        assert_holds(found, 1.5, "expected_cost_after")


def test_a_dose_today_cannot_undo_last_week():
    # By step 1, a has infected b, and b has infected c. Only d and e can still be saved.
    asked = {"p": 1, "model": "si", "budget": 1, "rng_seed": 1}
    assert sirneo.protect(PATH, ["a"], **asked).chosen == ["b"]
    for method in ("exact", "monte-carlo"):
        for known in ({"forecast": 9}, {"observations": Observations(["e"], ["negative"], [1])}):
            found = sirneo.protect(PATH, ["a"], until=1, method=method, **known, **asked)
            assert (found.chosen, found.expected_cost_before) == (["d"], 5)
            assert found.expected_cost_after == found.to_dict()["expected_cost_so_far"] == 3


def test_observations_say_where_it_is():
    network = Network.from_networkx(nx.disjoint_union(nx.star_graph(6), nx.star_graph(3)))
    asked = {"p": 0.3, "model": "si", "random_case": "any", "budget": 1, "rng_seed": 1}
    assert sirneo.protect(network, **asked).chosen == [0]
    seen = Observations([8], ["positive"], [0])
    assert sirneo.protect(network, observations=seen, since=0, **asked).chosen == [7]
    assert sirneo.protect(replace(network, observations=seen), since=0, **asked).chosen == [7]


def test_the_last_week_is_replayed_where_no_more_is_recorded():
    network = Network("abc", [0, 1], [1, 2], time=[1, 0])
    asked = {"cases": ["a"], "p": 1, "budget": 1, "positive": ["b"]}
    with pytest.raises(sirneo.InputError, match="--replay"):
        sirneo.protect(network, **asked | {"positive": ["a"]})
    found = sirneo.protect(network, replay=2, **asked)
    assert (found.chosen, found.expected_cost_before, found.expected_cost_after) == (["c"], 3, 2)


def test_contacts_that_help_only_together_are_cut():
    graph = nx.disjoint_union(nx.complete_graph(5), nx.complete_graph(5))
    graph.add_edges_from([(1, 5), (2, 6)])
    found = sirneo.protect(Network.from_networkx(graph), [0], p=1, budget=2, remove="contacts")
    assert ({*found.chosen}, found.expected_cost_after) == ({(1, 5), (2, 6)}, 5)


def test_a_large_place_is_closed():
    # The case meets 20 people in the office, and 299 in the hall.
    node, place = np.append(np.arange(320), 0), np.append(np.arange(320) > 20, 1)
    stays = Stays(node, place, np.zeros(321), np.ones(321), ["office", "hall"])
    network = Network(range(320), [], [], stays=stays)
    asked = {"p": 0.01, "budget": 1, "remove": "places", "method": "monte-carlo", "rng_seed": 1}
    found = sirneo.protect(network, [0], **asked).to_dict()
    assert found["chosen"] == ["hall"]
    assert_holds(found, 1.2, "expected_cost_after")
    assert sirneo.protect(network, [0], candidates=["office"], **asked).chosen == ["office"]
    with pytest.raises(sirneo.InputError, match=r"'hal', which is no place\. Did you mean 'hall'"):
        sirneo.protect(network, [0], candidates=["hal"], **asked)


@pytest.mark.parametrize("observed", [False, True])
def test_the_threads_change_nothing(observed):
    network, options = random_request(1, observed=observed)
    asked = options | {"outside": 0.1, "budget": 2, "method": "monte-carlo", "rng_seed": 2}
    for analysis in (sirneo.protect, sirneo.watch):
        asked |= {"runs": 1_001, "cost": None}
        one, two = (analysis(network, threads=n, **asked).to_dict() for n in (1, 2))
        assert one == two


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"remove": "places"}, "needs places"),
        ({"remove": "types"}, "needs types"),
        ({"remove": "wards"}, "must be one of nodes, places"),
        ({"positive": ["b"]}, "--until"),
    ],
)
def test_what_cannot_be_done_is_refused(options, message):
    with pytest.raises(sirneo.InputError, match=message):
        sirneo.protect(PATH, ["a"], p=0.5, budget=1, **options)
