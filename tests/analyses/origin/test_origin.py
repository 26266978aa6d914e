from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import sirneo
from tests.references.outbreak import assert_sampled, by_position, models, timeless_models, truth

PATH = sirneo.Network.from_networkx(nx.path_graph("abc"))


@pytest.mark.parametrize("method", ["exact", "monte-carlo"])
@given(st.one_of(timeless_models(), models(True, kinds=("sir", "si", "sis"))), st.data())
def test_the_posterior_is_bayes_rule_over_the_enumeration(method, model, data):
    node = st.integers(0, model.nodes - 1)
    tests = {
        "positive": data.draw(st.sets(node, min_size=1)),
        "negative": data.draw(st.sets(node, max_size=1)),
    }
    prior = {each: data.draw(st.sampled_from([1, 3])) for each in range(model.nodes)}
    joint = np.array(
        [
            weight
            * truth(replace(model, cases={each: 0}), **tests).evidence
            * (each not in model.immune)
            for each, weight in prior.items()
        ]
    ) / sum(prior.values())
    request = model.keywords() | tests | {"candidates": prior, "method": method}
    del request["cases"]
    if joint.sum() == 0:
        with pytest.raises(sirneo.InputError, match="impossible"):
            sirneo.origin(model.network(), **request | ({} if method == "exact" else {"runs": 99}))
    elif method == "exact":
        result = sirneo.origin(model.network(), **request)
        assert by_position(result, "probability") == pytest.approx(joint / joint.sum(), abs=1e-9)
        assert result.to_dict()["evidence_probability"] == pytest.approx(joint.sum(), abs=1e-9)
    else:
        assume(joint.sum() > 0.01)
        result = sirneo.origin(model.network(), **request, runs=20_000, rng_seed=1)
        assert_sampled(by_position(result, "probability"), joint / joint.sum(), result.fitting_runs)
        assert_sampled(result.to_dict()["evidence_probability"], joint.sum(), 20_000)


def test_a_path():
    result = sirneo.origin(PATH, positive=["a"], negative=["c"], p=0.5)
    assert result.probability == pytest.approx({"a": 0.75, "b": 0.25, "c": 0})
    assert "likeliest first case is a" in repr(result)


def test_a_tie_is_not_given_a_winner():
    assert "No one first case stands out" in repr(
        sirneo.origin(PATH, positive=["a", "b", "c"], p=0.5)
    )


def test_a_candidate_at_several_times_is_one_node():
    options = {"positive": ["b"], "candidates": ["a@0", "a@1", "c@0"], "p": 0.5, "until": 1}
    assert sirneo.origin(PATH, **options).probability["a"] == pytest.approx(2 / 3)
    sampled = sirneo.origin(PATH, **options, method="monte-carlo", tolerance=0.01, rng_seed=1)
    best = sampled.to_dict()["nodes"][0]
    assert best["high"] - best["low"] <= 0.02
    assert_sampled(best["probability"], 2 / 3, sampled.fitting_runs)


def test_it_needs_a_positive():
    with pytest.raises(sirneo.InputError, match="--positive"):
        sirneo.origin(PATH, positive=[], p=0.5)
