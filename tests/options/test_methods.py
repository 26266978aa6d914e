"""The table of methods is true: a method runs what it lists, and refuses all else."""

from dataclasses import replace
from itertools import product

import pytest

import sirneo
from sirneo.analyses.common.features import features
from sirneo.options.declaring import declared
from sirneo.options.methods import (
    COVERED_OPTIONS,
    FEATURES,
    METHODS,
    RefusalError,
    require_honoured,
)
from sirneo.options.outbreak import OutbreakOptions
from sirneo.outbreak.scenario import build_scenario

STATIC = sirneo.Network("abc", [0, 1], [1, 2], directed=True)
TIMED = replace(STATIC, time=[0, 1])
COURSES = [{}, {"model": "si"}, {"duration": 2}, {"recovery": 0.5}, {"stages": "1:0.5,1:1"}]
COURSES += [{"latency": 1}, {"model": "sis", "recovery": 0.5, "until": 3}]
FURTHER = [{}, {"until": 2}, {"isolate": ["b@2"]}, {"schedule": "1:0.5"}, {"timeline": True}]
FURTHER += [{"positive": ["a"]}, {"random_case": "any"}]


@pytest.mark.parametrize("method", METHODS)
def test_a_method_answers_whatever_the_table_lets_through(method):
    answered = 0
    work = {"runs": 512, "rng_seed": 1} if METHODS[method].kind == "estimate" else {}
    for network, course, further in product([STATIC, TIMED], COURSES, FURTHER):
        try:
            result = sirneo.risk(network, ["a"], p=0.3, method=method, **course | further, **work)
        except RefusalError as refusal:
            assert "monte-carlo" in refusal.flagged
        else:
            answered += 1
            assert 1 <= result.expected_size <= 3 + 1e-9
    assert answered


def test_exact_says_that_it_cannot_follow_an_endless_infection():
    request = {"cases": ["a"], "p": 0.5, "recovery": 0.5, "isolate": ["b@2"]}
    with pytest.raises(RefusalError, match=r"without --until\. These can: monte-carlo"):
        sirneo.risk(STATIC, method="exact", **request)
    assert sirneo.risk(STATIC, **request).kind == "estimate"


@pytest.mark.parametrize("method", METHODS)
def test_a_new_option_is_refused_until_a_row_names_it(method):
    scenario = replace(build_scenario(STATIC, {"p": 0.5}, cases=["a"]), asked=("p", "brand_new"))
    with pytest.raises(RefusalError, match="cannot honour --brand-new"):
        require_honoured(method, features(scenario))


def test_the_table_names_only_what_exists():
    options = set(declared(OutbreakOptions))
    assert options >= COVERED_OPTIONS
    for method in METHODS.values():
        assert set(method.honoured.split()) <= options | set(FEATURES)
