"""`risk` and `origin` on observations, and on test results that rejection cannot weigh."""

import networkx as nx
import numpy as np
import polars as pl
import pytest

import sirneo
from sirneo import InputError
from tests.references.outbreak import by_position

PATH = sirneo.Network("abc", [0, 1], [1, 2])
CHAINS = {"method": "monte-carlo", "rng_seed": 1}


def test_an_imperfect_test_is_weighed_by_bayes_rule():
    # c is infected with chance 1/4; b, but not c, with 1/4.
    result = sirneo.risk(PATH, ["a"], p=0.5, positive=["c"], sensitivity=0.8, specificity=0.9)
    evidence = 0.25 * 0.8 + 0.75 * 0.1
    assert result.kind == "exact"
    assert result.risk == pytest.approx({"a": 1, "b": 0.225 / evidence, "c": 0.2 / evidence})
    assert result.to_dict()["evidence_probability"] == pytest.approx(evidence)


@pytest.mark.slow
def test_chains_give_what_exact_gives_on_dated_tests():
    seen = pl.DataFrame({"id": ["b", "c"], "time": [1, 4], "result": ["negative", "positive"]})
    request = {"p": 0.4, "duration": 2, "observations": seen, "sensitivity": 0.8, "since": 0}
    request |= {"timeline": True, "cost": {"a": 1, "b": 5, "c": 2}, "specificity": 0.9}
    exact, chains = (sirneo.risk(PATH, ["a"], **request, **work) for work in ({}, CHAINS))
    found, expected = chains.to_dict(), exact.to_dict()
    assert (exact.kind, chains.kind, chains.method) == ("exact", "estimate", "mcmc")
    assert found["fitting_runs"] is found["evidence_probability"] is None
    assert by_position(chains) == pytest.approx(by_position(exact), abs=0.02)
    assert chains.expected_cost == pytest.approx(exact.expected_cost, abs=0.15)
    assert chains.size_distribution == pytest.approx(exact.size_distribution, abs=0.06)
    for curve in ("infected", "ever_infected"):
        assert found["timeline"][curve] == pytest.approx(expected["timeline"][curve], abs=0.12)
    assert "draws of chains" in chains.certainty()


def test_impossible_observations_are_named():
    seen = pl.DataFrame({"id": ["b", "c"], "result": ["negative", "positive"]})
    with pytest.raises(InputError, match=r"(?s)impossible.*--specificity"):
        sirneo.risk(PATH, ["a"], p=0.5, observations=seen)


def test_other_methods_refuse_observations():
    with pytest.raises(InputError, match=r"cannot honour observations. These can: exact, monte"):
        sirneo.risk(PATH, ["a"], p=0.5, positive=["c"], sensitivity=0.8, method="dijkstra")


def core_with_a_tail():
    """Too dense for exact work. Only through its tail, 0-40-41-42-43, can 43 be reached."""
    graph = nx.complete_graph(40)
    nx.add_path(graph, [0, 40, 41, 42, 43])
    return sirneo.Network.from_networkx(graph)


@pytest.mark.slow
def test_chains_take_over_where_rejection_would_fail():
    network = core_with_a_tail()
    result = sirneo.risk(network, [0], p=0.01, positive=[43], rng_seed=1)
    # The tail is independent of the core.
    core = by_position(sirneo.risk(network, [0], p=0.01, runs=200_000, rng_seed=1))[:40]
    assert result.method == "mcmc"
    assert result.fitting_runs is None
    assert by_position(result) == pytest.approx(np.append(core, [1] * 4), abs=0.015)
    with pytest.raises(InputError, match="Without --method, chains"):
        sirneo.risk(network, [0], p=0.01, positive=[43], runs=1_000, **CHAINS)


@pytest.mark.slow
def test_an_unconverged_chain_is_an_error():
    with pytest.raises(InputError, match="did not converge"):
        sirneo.risk(core_with_a_tail(), [0], p=0.03, positive=[43], runs=40, rng_seed=1)


@pytest.mark.slow
def test_origin_from_onsets(cli, tmp_path):
    (contacts := tmp_path / "contacts.csv").write_text("source,target\na,b\nb,c\n")
    (seen := tmp_path / "seen.csv").write_text("id,onset\nb,1\n")
    request = "origin", contacts, "--observations", seen, "--reporting", 0.5, "--p", 0.5
    request += "--duration", 1, "--since", 0, "--until", 3, "--candidates", "a=3,b=1,c=1"
    exact = cli(*request, "--format", "json").json()
    chains = cli(*request, "--method", "monte-carlo", "--format", "json").json()
    # b fell ill in step 1, so it was not first; a and c explain that equally well.
    for found, near in ((exact, 1e-9), (chains, 0.05)):
        chances = {node["id"]: node["probability"] for node in found["nodes"]}
        assert chances == pytest.approx({"a": 0.75, "b": 0, "c": 0.25}, abs=near)
    assert chains["evidence_probability"] is chains["fitting_runs"] is None


@pytest.mark.parametrize("work", [{}, CHAINS])
def test_origin_in_groups_with_doubt(work):
    network = sirneo.Network("abc", [1], [2], attributes={"home": ["x", "x", None]})
    request = {"together": "home", "p": {"home": "uniform:0:1", "contact": 0.25}}
    result = sirneo.origin(network, positive=["a"], negative=["c"], **request, **work)
    # From a: c escapes with 1 − 1/2 × 1/4. From b: a is infected with 1/2, and c escapes with 3/4.
    assert result.probability["a"] == pytest.approx(0.7, abs=0.02 if work else 1e-9)
    assert result.probability["c"] == 0
