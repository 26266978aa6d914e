"""The check of a model: outbreaks are simulated from one model, and checked against another."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from sirneo.analyses.infer.check import check
from sirneo.kernels.posterior import model as m
from sirneo.kernels.posterior.exact.solving import exact_posterior
from sirneo.kernels.posterior.simulation import observe, simulate
from sirneo.kernels.process import NEVER
from sirneo.running.budget import Budget
from tests.references.groups import households, perfect_results

fixed = m.Chance.fixed
PLACES = [f"home {number}" for number in range(300)]


def town(p=0.06, outside=0.002, sizes=(5,) * 60, **more):
    """Everyone is tested every third day, and every onset is recorded."""
    model = households(list(sizes), fixed("p", p), fixed("outside", outside))
    node, step = np.divmod(np.arange(model.nodes * 14), 14)
    tests = m.Tests(node.astype(np.int32), 3 * step, step < 0, 0 * step)
    seen = {"assays": (m.Assay(1, 1),), "tests": tests, "onsets": m.Onsets(1)}
    ways = {"initial": None, "outside": m.Outside(2), "until": 39, "duration": m.Lengths(5)}
    return replace(model, **(seen | ways | more))


def checked(truth, model, seed, least=0):
    """The model's chances are plain numbers, so its fit is the model itself."""
    outbreaks = simulate(truth, seed, 200 if least else 1)
    outbreak = outbreaks.take(np.flatnonzero(np.diff(outbreaks.indptr) >= least)[:1])
    (positive,), (onset,) = observe(truth, outbreak, seed)
    ill = np.flatnonzero(onset < NEVER)
    onsets = m.Onsets(1, ill.astype(np.int32), onset[ill], onset[ill])
    model = replace(model, tests=model.tests._replace(positive=positive), onsets=onsets)
    return check(model, SimpleNamespace(histories=simulate(model, 0, 1)), seed + 1_000)


def patterns(result):
    return {row.cell.pattern for row in result.misfits}


def test_a_right_model_seldom_alarms():
    model = town(sizes=(12,) * 4 + (4,) * 15, p=0.03, outside=0.004)
    verdicts = [checked(model, model, seed).verdict for seed in range(40)]
    # At the level of 5%, six or more alarms in 40 would have a chance of 1.4%.
    assert verdicts.count("no misfit") >= 35


def test_an_outbreak_that_usually_dies_out_is_no_misfit_when_it_does_not():
    case = m.Cases(np.array([0], np.int32), np.array([0]))
    model = town(p=0.0045, outside=0, sizes=(60,), cases=case)
    assert [checked(model, model, seed, 20).verdict for seed in range(5)] == ["no misfit"] * 5


@pytest.mark.parametrize(
    ("truth", "model", "pattern"),
    [
        (town(outside=0.01), town(outside=0.002), "total"),
        (town(outside=0.0), town(outside=0.01), "total"),
        (town(p=0.3, outside=0.002), town(p=0.0, outside=0.008), "clustering"),
        (town(outside=0.005, duration=m.Lengths(8), p=0.03), town(outside=0.005), "persistence"),
        (replace(town(outside=0.03), outside=m.Outside(2, 10, 14)), town(outside=0.004), "time"),
    ],
)
def test_a_wrong_model_is_called_so(truth, model, pattern):
    result = checked(truth, model, 1)
    assert pattern in patterns(result)
    assert "fits these observations badly" in result.sentences(str, PLACES)[0]


def test_the_place_that_stands_out_is_named():
    model = town(p=0.002, outside=0.003, sizes=(30,) * 10)
    truth = replace(model, susceptibility=np.where(np.arange(300) // 30 == 7, 12.0, 1.0))
    result = checked(truth, model, 2)
    assert any("among those in home 7." in each for each in result.sentences(str, PLACES))
    fields = json.loads(json.dumps(result.fields(lambda step: f"day {step}", PLACES)))
    rows = [row for row in fields["rows"] if row["counted"] == "onsets"]
    assert (rows[1]["from"], rows[-1]["to"], fields["verdict"]) == ("day 0", "day 39", "misfit")
    assert rows[0]["observed"] == sum(row["observed"] for row in rows[1:])


@pytest.mark.parametrize(
    ("ill", "verdict"), [([0] * 29 + [1] * 9 + [2, 2, 3, 3], "no misfit"), ([0, 3] * 21, "misfit")]
)
def test_a_fit_that_matches_the_total_can_still_miss_the_clustering(ill, verdict):
    # The first homes are Longini and Koopman's (1982). With so low a p, the second cannot happen.
    model = households([3] * 42, m.Chance("p", 0, 0.25), m.Chance("initial", 0, 1))
    model = perfect_results(model, [member < count for count in ill for member in range(3)])
    assert check(model, exact_posterior(model, Budget()), 1).verdict == verdict


@pytest.mark.parametrize(
    ("results", "reason"), [([True, False], "too few observations"), ([True] * 30, "is positive")]
)
def test_it_says_when_there_is_nothing_to_check(results, reason):
    model = perfect_results(households([3] * 10, fixed("p", 0.2), fixed("initial", 0.2)), results)
    result = check(model, exact_posterior(model, Budget()), 1)
    (sentence,) = result.sentences(str, PLACES)
    assert result.verdict == "unchecked" and reason in sentence
