"""Requests become the models that the manual describes. The values follow from its rules."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import stats

import sirneo
from sirneo import InputError, Network, Observations
from sirneo.kernels.process import NEVER
from sirneo.outbreak.general import build_outbreak

HOMES = Network("abcd", [], [], attributes={"home": ["x", "x", None, "y"], "v": [1, 0.5, None, 0]})
TIMED = Network("abc", [0, 1], [1, 2], time=[3, 7])


def day(number):
    return date(2024, 5, number)


def ward(*rows):
    schema = ["patient", "ward", "admission", "discharge"]
    return Network.from_frame(stays=pl.DataFrame(rows, schema=schema, orient="row"))


WARD = ward(("a", "W", day(1), day(4)), ("b", "W", day(3), day(6)), ("c", "W", day(6), None))


def build(network, cases=None, inferring=False, **options):
    return build_outbreak(network, {"p": 0.1, **options}, cases=cases, inferring=inferring)


def seen(*rows):
    return Observations(*zip(*rows, strict=True))


def test_doubt_keeps_its_mean_and_sd():
    for given in ("beta:0.2:0.05", stats.beta(12.6, b=50.4)):
        _, low, high, alpha, beta = build(TIMED, ["a"], p=given).model.chances[0]
        assert stats.beta(alpha, beta, low, high - low).stats() == pytest.approx((0.2, 0.0025))
    for given in ("uniform:0.1:0.3", stats.uniform(0.1, 0.2)):
        assert build(TIMED, ["a"], p=given).model.chances[0][1:] == pytest.approx((0.1, 0.3, 1, 1))


def test_one_p_serves_all_types_and_named_ones_are_apart():
    mixed = replace(HOMES, source=[0], target=[3], p=[0.7])
    assert build(mixed, ["a"], together="home").model.p == (0, 0)
    outbreak = build(mixed, ["a"], together="home", p="HOME=0.2")
    model = outbreak.model
    assert outbreak.types == ("contact", "home")
    assert [model.chances[each].low for each in model.p] == [1, 0.2]
    assert model.contacts.factor.tolist() == [0.7]
    assert (outbreak.places, model.stays.node.tolist()) == (("home x", "home y"), [0, 1, 3])


def test_a_node_with_stays_enters_at_its_first_admission():
    outbreak = build(WARD, initial=0.1, outside=0.01, until="2024-05-09")
    model, first = outbreak.model, outbreak.span[0]
    assert outbreak.scale.text(first) == "2024-05-01"
    assert (model.initial.step - first).tolist() == [0, 2, 5]
    assert (np.minimum(model.outside.last, model.until) - first).tolist() == [3, 5, 8]
    later = build(WARD, initial=0.1, since="2024-05-05").model
    assert (later.initial.step - first).tolist()[1:] == [4, 5]
    assert later.initial.step[0] > later.until


def test_static_contacts_start_early_enough_to_explain_the_first_onset():
    request = {"together": "home", "observations": seen(("a", "onset", 20)), "reporting": 1}
    lengths = {"latency": "table:0:1:1", "presymptomatic": 1}
    assert build(HOMES, inferring=True, duration=4, **lengths, **request).span == (13, 20)
    # 0.5^7 is the first power below 1%.
    assert build(HOMES, inferring=True, recovery=0.5, **request).span == (13, 20)
    assert build(HOMES, inferring=True, model="si", since=2, **request).span == (2, 20)
    with pytest.raises(InputError, match="say how long a case transmits"):
        build(HOMES, inferring=True, **request)


@pytest.mark.parametrize("first", [{"cases": ["b"]}, {"random_case": "any"}, {}])
def test_numbered_observations_leave_first_cases_at_step_0(first):
    request = {"together": "home", "p": 0.1, "duration": 4, "initial": None if first else 0.1}
    for time, start in ((20, 0), (1_700_000_000, 1_700_000_000 - 4)):
        options = request | {"observations": seen(("a", "positive", time))}
        assert build_outbreak(HOMES, options, **first).span == (start, time)


def test_until_is_the_present():
    rows = seen(("b", "positive", 5), ("c", "negative", 9), ("c", "onset", 8))
    outbreak = build(TIMED, ["a"], observations=rows, reporting=1, until=6)
    model = outbreak.model
    assert (model.contacts.first.tolist(), model.tests.step.tolist()) == ([3], [5])
    assert len(model.onsets.node) == 0
    assert "Left out 1 test (0 positive), 1 onset after --until." in outbreak.notices
    assert outbreak.future(None, None).contacts.first.tolist() == [3, 7]
    assert outbreak.future(9, 4).contacts.first.tolist() == [3, 7, 11, 15]
    with pytest.raises(InputError, match="--replay 7 repeats"):
        build(TIMED, ["a"], observations=rows, reporting=1).future(5, None)


def test_open_stays_go_on_into_the_future():
    outbreak = build(WARD, initial=0.1)
    assert outbreak.future("7d", None).stays.last.max() == outbreak.model.until + 7


def test_a_date_is_noon_for_a_test_and_any_hour_for_an_onset():
    rows = pl.DataFrame({"id": ["a"], "date": [day(2)], "result": ["pos"], "onset": [day(3)]})
    model = build(WARD, initial=0.1, observations=rows, reporting=1, step="1h").model
    assert (model.tests.step - model.start).tolist() == [36]
    assert [int(each[0]) - model.start for each in model.onsets[2:4]] == [48, 71]


def test_a_missing_way_in_is_fitted_only_when_inferring():
    dated, undated = seen(("b", "positive", 5)), seen(("b", "positive", np.nan))
    assert build(TIMED, observations=dated, inferring=True).model.outside is not None
    outbreak = build(TIMED, observations=undated, inferring=True)
    assert outbreak.model.outside is None
    assert any("--initial fit" in notice for notice in outbreak.notices)
    with pytest.raises(InputError, match="No cases"):
        build(TIMED, observations=dated)


def test_unknown_ids_are_never_dropped_in_silence():
    outbreak = build(TIMED, ["a"], observations=seen(("b", "positive", 5), ("B ", "positive", 5)))
    assert any(n.startswith("Warning:") and "'B '" in n for n in outbreak.notices)
    with pytest.raises(InputError, match="No observation is of a node in the network"):
        build(TIMED, ["a"], observations=seen(("zed", "positive", 5)))


def test_a_case_that_would_recover_before_admission_gets_a_warning():
    notices = build(WARD, ["c"], duration=2).notices
    assert any("give --cases c@2024-05-06" in notice for notice in notices)


def test_without_times_a_step_is_a_day_where_lengths_have_units():
    assert build(HOMES, ["a"], together="home", duration="3d").model.duration.base[0] == 3
    halves = build(HOMES, ["a"], together="home", duration="3d", step="12h").model
    assert (halves.duration.base[0], halves.until) == (6, NEVER)


ONSET = seen(("b", "onset", 5))


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        (TIMED, {"p": "fit"}, "nothing to fit it to"),
        (TIMED, {"p": "beta:0.2:0.5"}, "SD must be between 0 and 0.4"),
        (TIMED, {"p": stats.norm(0.2, 0.1)}, "beta or uniform"),
        (TIMED, {"outside": "lots"}, "uniform:LOW:HIGH"),
        (HOMES, {"together": "home", "p": "hom=0.1"}, "Did you mean 'home'"),
        (HOMES, {"together": "home,v", "p": "home=0.1"}, "for the type 'v'"),
        (HOMES, {"together": "home", "outside": 0.1}, "give --until"),
        (HOMES, {"together": "home", "same_time": "chain"}, "with times"),
        (TIMED, {"same_time": "chain", "latency": 1}, "--latency 0"),
        (TIMED, {"mixing": "frequency"}, "add --together or --stays"),
        (TIMED, {"observations": ONSET}, "--reporting 1 if every case is"),
        (TIMED, {"observations": ONSET, "model": "sis", "duration": 2}, "Onsets cannot be used"),
        (WARD, {"observations": ONSET, "reporting": 1}, "times are dates, but those of the obs"),
        (
            TIMED,
            {"observations": seen(("b", "onset", 5), ("b", "onset", 6)), "reporting": 1},
            "two",
        ),
        (
            TIMED,
            {"observations": seen(("b", "positive", np.nan)), "sensitivity": "curve:1"},
            "date",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused_with_the_way_on(network, options, message):
    with pytest.raises(InputError, match=message):
        build(network, ["a"], **options)


def test_a_case_after_the_end_does_not_count_though_its_step_does():
    network = Network("xyab", [0, 2], [1, 3], time=[0, 12])
    result = sirneo.risk(network, ["x", "a@15"], p=1, step=10, until=13)
    assert result.risk == {"x": 1, "y": 1, "a": 0, "b": 0}
    isolated = sirneo.risk(network, ["x", "a"], p=1, step=10, until=13, isolate=["a@15"])
    assert isolated.expected_size == 4


@pytest.mark.parametrize(
    "request_", [{"cases": ["a@15"]}, {"isolate": ["b@15"]}, {"schedule": "15:0.5"}]
)
def test_a_time_that_is_rounded_to_its_step_is_told(request_):
    network = Network("xyab", [0, 2], [1, 3], time=[0, 12])
    result = sirneo.risk(network, p=1, step=10, **{"cases": ["a"]} | request_)
    assert any(n.startswith("Warning:") and "that step's start, 10" in n for n in result.notices)
