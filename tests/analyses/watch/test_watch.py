import networkx as nx
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import sirneo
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
