"""`infer` as users call it. Each known value is worked out by hand beside its test."""

import json

import numpy as np
import pytest

import sirneo
from sirneo import InputError, Network, Observations

PATH = Network("abc", [0, 1], [1, 2], directed=True)
FORK = Network("abc", [0, 1], [2, 2], directed=True, time=[0, 0], p=[0.5, 0.75])
METHODS = [("exact", "exact", 1e-9), pytest.param("mcmc", "estimate", 0.02, marks=pytest.mark.slow)]


def seen(*rows):
    return Observations(*zip(*rows, strict=True))


@pytest.mark.parametrize(("method", "kind", "within"), METHODS)
def test_an_imperfect_test_follows_bayes(method, kind, within):
    # b is infected with 0.5, so a positive has the weights 0.5 × 0.8 and 0.5 × 0.1.
    rates = {"sensitivity": 0.8, "specificity": 0.9}
    result = sirneo.infer(PATH, ["a"], positive=["b"], p=0.5, method=method, rng_seed=1, **rates)
    assert (result.method, result.kind) == (method, kind)
    assert result.risk == pytest.approx({"a": 1, "b": 8 / 9, "c": 4 / 9}, abs=within)
    assert result.expected_undetected == pytest.approx(4 / 9, abs=within)


@pytest.mark.parametrize(("method", "kind", "within"), METHODS)
def test_blame_goes_by_hazard(method, kind, within):
    # −log(1 − 0.75) is twice −log(1 − 0.5).
    rows = seen(("c", "positive", 1))
    result = sirneo.infer(FORK, ["a", "b"], observations=rows, method=method, rng_seed=1)
    found = {(row["source"], row["target"]): row["probability"] for row in result.transmissions}
    expected = {(None, "a"): 1, (None, "b"): 1, ("a", "c"): 1 / 3, ("b", "c"): 2 / 3}
    assert found == pytest.approx(expected, abs=within)
    assert [node["infection_time"] for node in result.to_dict()["nodes"]] == [0, 0, 1]


@pytest.mark.parametrize(("method", "kind", "within"), METHODS)
def test_a_fitted_p_is_a_beta(method, kind, within):
    # One success and one failure make Beta(2, 2), whose 2.5% point is 0.0942993.
    results = {"positive": ["b"], "negative": ["c"]}
    result = sirneo.infer(PATH, ["a"], p="fit", method=method, rng_seed=1, **results)
    fitted = [result.fitted["p"][part] for part in ("mean", "low", "high")]
    assert fitted == pytest.approx([0.5, 0.0942993, 0.9057007], abs=max(2 * within, 1e-6))
    assert result.to_arviz().posterior["p"].values.mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(("method", "kind", "within"), METHODS)
def test_a_forecast_goes_on_from_the_present(method, kind, within):
    # b escaped step 0. It is infected at 2, 3 or 4 with 1/2, 1/4 and 1/8, and then has 2, 1 or 0
    # steps in which to reach c.
    request = {"p": 0.5, "model": "si", "since": 0, "forecast": 2, "rng_seed": 1}
    rows = seen(("b", "negative", 1))
    result = sirneo.infer(PATH, ["a"], observations=rows, method=method, **request)
    assert result.risk == pytest.approx({"a": 1, "b": 0.5, "c": 0}, abs=within)
    assert result.infected == pytest.approx({"a": 1, "b": 0, "c": 0}, abs=within)
    assert result.forecast_risk == pytest.approx({"a": 1, "b": 7 / 8, "c": 0.5}, abs=within)
    found = result.to_dict()
    assert found["forecast"]["kind"] == kind
    for node, truth in zip(found["nodes"], (1, 7 / 8, 0.5), strict=True):
        assert node["forecast_low"] - 1e-9 <= truth <= node["forecast_high"] + 1e-9


@pytest.mark.slow
def test_too_short_a_chain_is_no_estimate():
    network = sirneo.generate("grid", rows=6)
    request = {"positive": ["35"], "p": "fit", "method": "mcmc", "runs": 64, "rng_seed": 1}
    result = sirneo.infer(network, ["0"], **request)
    found = result.to_dict()
    assert (result.kind, found["diagnostics"]["converged"]) == ("approximation", False)
    assert {node["low"] for node in found["nodes"]} == {found["expected_size_low"]} == {None}
    assert "NOT converged" in result.headline()[0]
    assert "Raise --runs" in result.certainty()
    json.dumps(found, allow_nan=False)


def test_what_the_data_cannot_tell_gets_a_warning():
    notices = " ".join(sirneo.infer(PATH, ["a"], positive=["a"], p="fit").notices)
    assert "nothing negative was seen" in notices
    assert "say little about p" in notices


@pytest.fixture
def ward(tmp_path):
    (tmp_path / "stays.csv").write_text(
        "patient,ward,admission,discharge\n=a,W,2024-05-01,2024-05-03\nb,W,2024-05-02,\n"
    )
    (tmp_path / "swabs.csv").write_text(
        "patient,date,result\n=a,2024-05-01,Pos\nb,2024-05-02,neg\nb,2024-05-04,detected\n"
    )
    return "infer", "--stays", tmp_path / "stays.csv", "--observations", tmp_path / "swabs.csv"


def test_impossible_rows_are_named_and_the_advice_works(cli, ward):
    refused = cli(*ward, "--p", 0.3)
    assert refused.code == 1
    assert "'=a' positive on 2024-05-01" in refused.err
    assert "line 2" in refused.err
    assert "--initial fit" in refused.err
    found = cli(*ward, "--p", 0.3, "--initial", "fit", "--format", "json").json()
    assert (found["since"], found["until"]) == ("2024-05-01", "2024-05-04")
    # One of two arrived infected: Beta(2, 2). b was infected on the 2nd with 0.3, or later, 0.21.
    assert found["fitted"]["initial"]["mean"] == pytest.approx(0.5)
    times = {node["id"]: node["infection_time"] for node in found["nodes"]}
    assert times == {"=a": "2024-05-01", "b": "2024-05-03"}
    assert {row["route"]: row["share"] for row in found["routes"]} == pytest.approx(
        {"stay": 0.5, "initial": 0.5}
    )


def test_tables_for_readers_and_for_spreadsheets(cli, ward):
    request = *ward, "--p", 0.3, "--initial", 0.1
    text = cli(*request).out
    assert "Infected by 2024-05-04: 2 of 2." in text
    assert "on admission (100%)" in text
    assert "not a finding about a person" in text
    lines = cli(*request, "--table", "transmissions", "--format", "csv").out.splitlines()
    assert lines[0] == "source,target,probability,time,kind"
    assert not any(line.startswith("=") for line in lines)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "nothing to learn from"),
        ({"positive": ["b"], "method": "monte-carlo"}, "exact, mcmc"),
        ({"positive": ["b"], "method": "exact", "runs": 100}, "--runs does not apply"),
        ({"positive": ["b"], "replay": 7}, "without --forecast"),
        ({"positive": ["b"], "forecast": 7}, "has no future"),
        ({"positive": ["c"], "negative": ["b"]}, "impossible"),
        ({"observations": seen(("b", "positive", np.nan)), "p": None}, "--p fit"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        sirneo.infer(PATH, ["a"], **{"p": 0.5} | options)
