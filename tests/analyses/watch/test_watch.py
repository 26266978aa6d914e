import networkx as nx
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import sirneo
from sirneo.values.stays import Stays
from tests.references.decisions import assert_holds, outcomes, random_request
from tests.references.outbreak import assert_sampled, models, timeless_models, truth


@pytest.mark.parametrize("method", ["exact", "monte-carlo"])
@given(st.one_of(timeless_models(), models(True, kinds=("sir", "sis"))))
def test_detection_is_the_chance_that_a_chosen_node_is_infected(method, model):
    candidates = set(range(model.nodes)) - {*model.cases, *model.immune}
    assume(candidates)
    result = sirneo.watch(model.network(), budget=2, method=method, rng_seed=1, **model.keywords())
    expected = 1 - truth(model, negative=result.chosen).evidence
    if method == "exact":
        assert result.detection_probability == pytest.approx(expected, abs=1e-9)
    else:
        assert_sampled(result.detection_probability, expected, result.runs)
    gains = [node["gain"] for node in result.to_dict()["nodes"]]
    assert sum(gains) == pytest.approx(result.detection_probability)
    assert expected > max(truth(model).risk[node] for node in candidates) - 0.03


def test_it_spreads_out_over_separate_groups():
    graph = nx.disjoint_union(nx.star_graph(5), nx.star_graph(3))
    result = sirneo.watch(sirneo.Network.from_networkx(graph), p=0.5, budget=2, rng_seed=1)
    assert result.chosen == [0, 6]
    assert result.detection_probability == pytest.approx(0.6)


@pytest.mark.parametrize("observed", [False, True])
@pytest.mark.parametrize("seed", range(20, 26))
def test_any_outbreak_is_watched_from_its_present_on(seed, observed):
    network, options = random_request(seed, observed=observed)
    options.pop("cost", None)
    whole, now = outcomes(network, options), 1 if observed else -1

    def chance(nodes):
        return sum(
            each.chance
            for each in whole
            if any(recovered > now for node in nodes for *_, recovered in each.of[node])
        )

    for method in ("monte-carlo", "auto"):
        asked = {"candidates": list("bcd"), "budget": 2, "method": method, "rng_seed": 1}
        found = sirneo.watch(network, **options, **asked).to_dict()
        assert_holds(found, chance(found["chosen"]), "detection_probability")
        assert (found["kind"] == "exact") == (method == "auto" and not observed)
        assert chance(found["chosen"][:1]) > chance("d") - 0.03


def test_those_who_have_left_are_not_watched():
    stays = Stays([0, 1, 2], [0, 0, 0], [0, 0, 1], [9, 1, 9], ["ward"])
    asked = {"cases": ["a"], "p": 0.2, "until": 1, "forecast": 1, "budget": 2, "rng_seed": 1}
    found = sirneo.watch(sirneo.Network("abc", [], [], stays=stays), **asked).to_dict()
    assert found["chosen"] == ["c"]
    assert_holds(found, 1 - 0.8**2, "detection_probability")
