"""Places, types, drawn lengths, ways in, chains and doubt, against a literal enumeration."""

from functools import cache

import numpy as np
import pytest

from sirneo.analyses.common import solver
from sirneo.kernels.approximate.model_bounds import model_bounds
from sirneo.options.methods import RefusalError
from sirneo.outbreak.scenario import build_scenario
from tests.references.meetings import random_request, truth
from tests.references.outbreak import assert_sampled, by_position

RUNS = 20_480
SEEDS = [(seed, False) for seed in range(70)] + [(seed, True) for seed in range(100, 150)]


@cache
def known(seed, plain):
    """Every third has test results."""
    request, tests = random_request(seed, plain=plain), {"positive": [1], "negative": [2]}
    if seed % 3 == 0 and (expected := truth(request, **tests)).evidence > 0.05:
        return request, tests, expected
    return request, {}, truth(request)


def curves(result):
    timeline = result.to_dict()["timeline"]
    steps = np.array(timeline["times"], int)
    return steps, by_position(result, "risk_by_step").T, np.array(timeline["infected"])


def sizes(result):
    found = result.size_distribution
    return np.pad(found, (0, result.network.nodes + 1 - len(found)))


def assert_estimates(result, expected):
    runs = result.fitting_runs or RUNS
    assert result.kind == "estimate"
    assert_sampled(runs / RUNS, expected.evidence, RUNS)
    assert_sampled(by_position(result), expected.risk, runs)
    assert_sampled(sizes(result), expected.sizes, runs)
    if result.timeline is not None:
        steps, by_step, infected = curves(result)
        assert_sampled(by_step, expected.by_step[steps], runs)
        assert_sampled(infected, expected.infected[steps], runs, result.network.nodes)
        assert by_step[-1] == pytest.approx(by_position(result))


@pytest.mark.parametrize(("seed", "plain"), SEEDS)
def test_sampling_follows_the_enumeration(seed, plain, monkeypatch):
    request, tests, expected = known(seed, plain)
    work = {"method": "monte-carlo", "runs": RUNS, "rng_seed": seed, **tests}
    assert_estimates(request.risk(timeline=seed % 2 == 0, **work), expected)
    if plain:
        # The sweep must agree too, though pairs would be quicker here.
        monkeypatch.setattr(solver, "_ARCS_PER_ROW", 0)
        assert_estimates(request.risk(timeline=True, **work), expected)


@pytest.mark.parametrize(("seed", "plain"), SEEDS)
def test_exact_is_the_enumeration(seed, plain):
    request, tests, expected = known(seed, plain)
    result = request.risk(method="exact", timeline=seed % 2 == 1, **tests)
    # The reference has only four points for a doubted chance.
    near = {"abs": 1e-9 if result.to_dict().get("doubt") is None and not tests else 1e-4}
    assert result.kind == "exact"
    assert by_position(result) == pytest.approx(expected.risk, **near)
    assert sizes(result) == pytest.approx(expected.sizes, **near)
    if result.timeline is not None:
        steps, by_step, infected = curves(result)
        assert by_step == pytest.approx(expected.by_step[steps], **near)
        assert infected == pytest.approx(expected.infected[steps], **near)


@pytest.mark.parametrize("method", ["dijkstra", "stepwise", "message-passing", "dag"])
def test_other_methods_are_right_or_refuse(method):
    answered = 0
    # `dag` takes few requests, so it is given more, which are enumerated only if it answers.
    more = [(seed, True) for seed in range(151, 451, 3)] * (method == "dag")
    for seed, plain in SEEDS + more:
        request = random_request(seed, plain=plain)
        tests = known(seed, plain)[1] if seed % 3 == 0 else {}
        work = {"runs": RUNS, "rng_seed": seed} if method in ("dijkstra", "stepwise") else {}
        try:
            result = request.risk(method=method, **tests, **work)
        except RefusalError as refusal:
            assert "monte-carlo" in refusal.flagged
            continue
        answered, expected = answered + 1, known(seed, plain)[2]
        if work:
            assert_estimates(result, expected)
        else:
            assert result.kind == "upper-bound"
            assert (by_position(result) >= expected.risk - 1e-9).all(), seed
    assert answered >= 5


@pytest.mark.parametrize(("seed", "plain"), SEEDS)
def test_the_bounds_behind_intervals_hold(seed, plain):
    request, _, expected = known(seed, plain)
    keywords = request.keywords()
    scenario = build_scenario(request.network(), keywords, cases=keywords.pop("cases"))
    within, risk, further = model_bounds(scenario.model, 1e-3)
    assert (risk + further >= expected.risk * expected.evidence - 1e-6).all()
    assert within[expected.risk > 0].all()


@pytest.mark.parametrize("seed", range(200, 240))
def test_places_are_the_same_contacts_written_as_pairs(seed):
    request = random_request(seed, plain=seed % 2 == 0)
    if request.stays:
        # One with stays is open to these only while it is there.
        request.options = {
            n: v for n, v in request.options.items() if n not in ("initial", "outside")
        }
        request.cases = request.cases or {0: 0}
    if not request.is_timed and not request.options.keys() & {"duration", "recovery", "stages"}:
        request.options["model"] = "si"
    pairs = request.as_pairs()
    if not pairs.contacts:
        request.home, request.p["home"] = ["a"] * request.nodes, 0.3
        pairs = request.as_pairs()
    by_place, by_pair = (by_position(each.risk(method="exact")) for each in (request, pairs))
    assert by_place == pytest.approx(by_pair, abs=1e-8)
