"""Timed contacts: known values, units, steps and windows."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

import sirneo
from sirneo import InputError, Network
from tests.analyses.risk.test_risk import assert_size_near


def timed(rows, *more, directed=True):
    frame = pl.DataFrame(rows, schema=["source", "target", "time", *more], orient="row")
    return Network.from_frame(frame, directed=directed)


def infected(network, cases=("a",), **options):
    result = sirneo.risk(network, cases, p=1, **options)
    return "".join(sorted(node for node, risk in result.risk.items() if risk))


FORK = timed([("s", "a", 0), ("a", "b", 1), ("a", "c", 1), ("b", "t", 2), ("c", "t", 2)])
HOSPITAL, WORKPLACE = "hospital_lyon_contacts.dat.gz", "workplace_InVS15_tij.dat.gz"
SCHOOL = "HighSchool2013_proximity_net.csv.gz"


def test_the_recursion_is_a_bound_and_not_the_truth():
    exact, bound = (sirneo.risk(FORK, ["s"], p=0.5, method=name) for name in ("auto", "dag"))
    assert (exact.kind, exact.risk["t"]) == ("exact", pytest.approx(7 / 32))
    assert (bound.kind, bound.risk["t"]) == ("upper-bound", pytest.approx(15 / 64))


def test_immunising_can_put_another_at_risk():
    network = timed([("s", "a", 0), ("s", "x", 0), ("a", "b", 1), ("x", "b", 2), ("b", "t", 4)])
    assert infected(network, ["s"], duration=2) == "absx"
    assert infected(network, ["s"], duration=2, immune=["a"]) == "bstx"
    for method in ("dag", "message-passing"):
        with pytest.raises(InputError, match="These can: exact, monte-carlo, dijkstra"):
            infected(network, ["s"], duration=2, method=method)


@pytest.mark.parametrize(
    ("name", "case", "p", "truth", "recursion", "messages", "one_day"),
    [
        (HOSPITAL, "1157", 0.001, (6.012, 0.012), 6.7767, 6.1982, None),
        (HOSPITAL, "1157", 0.003, (29.277, 0.029), 36.1584, 33.1344, (13.375, 0.051)),
        (WORKPLACE, "574", 0.003, (3.519, 0.016), 6.8080, 3.8563, (1.393, 0.005)),
        (SCHOOL, "454", 0.003, (5.017, 0.033), 18.4794, 5.9626, (2.052, 0.012)),
    ],
)
def test_published_contacts(data, name, case, p, truth, recursion, messages, one_day):
    network = Network.from_file(data / name, columns="time,source,target")
    sampled = {"p": p, "runs": 100_000, "rng_seed": 1}
    assert_size_near(sirneo.risk(network, [case], **sampled), *truth)
    if one_day:
        assert_size_near(sirneo.risk(network, [case], duration="1d", **sampled), *one_day)
    for method, size in [("dag", recursion), ("message-passing", messages)]:
        assert sirneo.risk(network, [case], p=p, method=method).expected_size == pytest.approx(
            size, abs=6e-5
        )


def test_reach_in_published_contacts(data):
    hospital = Network.from_file(data / HOSPITAL, columns="time,source,target")
    assert sirneo.risk(hospital, {"1115": 340540}, p=1).expected_size == 39
    pigs = Network.from_file(
        data / "movenet_example_movement_data.csv",
        source_column="departure_cph",
        target_column="dest_cph",
        time_column="departure_date",
        directed=True,
    )
    assert sirneo.risk(pigs, ["95/216/1100"], p=1).expected_size == 473
    assert sirneo.risk(pigs, ["95/216/1100"], p=1, until="2019-04-01").expected_size == 6


@pytest.mark.parametrize("method", ["exact", "monte-carlo"])
class TestTheTimeConvention:
    def test_contacts_at_one_time_do_not_chain(self, method):
        network = timed([("a", "b", 5), ("b", "c", 5), ("b", "d", 6)])
        assert infected(network, method=method) == "abd"
        assert infected(network, method=method, step=10) == "ab"

    def test_the_window_of_one_infected_by_contact_is_open_then_closed(self, method):
        later = [
            ("b", node, time) for node, time in zip("cdef", (0.3, 0.31, 0.6, 0.61), strict=True)
        ]
        network = timed([("a", "b", 0.1), *later])
        options = {"latency": {"b": 0.2}, "duration": 0.3, "method": method}
        assert infected(network, **options) == "abde"

    def test_the_window_of_a_case_is_closed_then_open(self, method):
        network = timed(
            [("a", node, time) for node, time in zip("bcde", (0.29, 0.3, 0.59, 0.6), strict=True)]
        )
        assert infected(network, {"a": 0.1}, latency=0.2, duration=0.3, method=method) == "acd"

    def test_a_window_includes_both_its_ends(self, method):
        network = timed([("a", node, time) for time, node in enumerate("bcde")])
        assert infected(network, since=1, until=2, method=method) == "acd"
        assert infected(network, until=1e300, method=method) == "abcde"


def test_dates_and_date_times_with_units():
    days = [
        ("a", "b", date(2020, 2, 28)),
        ("b", "c", date(2020, 3, 1)),
        ("b", "d", date(2020, 3, 2)),
    ]
    for duration in ("2d", "48h", 2, timedelta(days=2), np.timedelta64(2 * 86_400 * 10**9, "ns")):
        assert infected(timed(days), duration=duration) == "abc"
    assert infected(timed(days), ["b@2020-03-02"]) == "bd"
    moments = timed([(u, v, datetime(*day.timetuple()[:3], 23, tzinfo=UTC)) for u, v, day in days])
    assert infected(moments, until="2020-03-01") == "abc"
    assert infected(moments, until="2020-03-01T23:30+01:00") == "ab"
    assert infected(moments, duration=2, step="1d") == "abc"
    with pytest.raises(InputError, match="give a unit"):
        infected(moments, duration=2)
    with pytest.raises(InputError, match="needs a step width"):
        infected(moments, recovery=0.5)
    with pytest.raises(InputError, match="not a whole number of steps"):
        infected(moments, duration="36h", step="1d")
    with pytest.raises(InputError, match="no timed contact within"):
        infected(moments, until="2019-01-01")


def test_what_is_assumed_about_integer_times_is_said():
    assert "taken for seconds" in str(sirneo.risk(FORK, ["s"], p=1, duration="3d").notices)
    assert "steps of 1" in str(sirneo.risk(FORK, ["s"], p=1, recovery=0.5).notices)
    with pytest.raises(InputError, match="between two steps"):
        infected(FORK, {"a": 1.5})
    assert infected(FORK, {"a": 1.5}, step=0.5) == "a"


def test_a_timeline_of_dates_shows_a_days_infections_on_the_next():
    network = timed([("a", "b", date(2020, 1, 1)), ("b", "c", date(2020, 1, 3))])
    for step in (None, "1d"):
        found = sirneo.risk(network, ["a"], p=0.5, timeline=True, step=step).to_dict()
        assert found["timeline"]["times"] == [f"2020-01-0{day}" for day in (1, 2, 3, 4)]
        assert found["timeline"]["infected"] == pytest.approx([1, 1.5, 1.5, 1.75])
        assert found["nodes"][2]["median_time"] == "2020-01-04"


def test_a_contact_with_an_end_is_exposure_in_every_step_that_it_touches():
    network = timed([("a", "b", 0, 30), ("a", "c", 15, 21), ("a", "d", 40, 40)], "end")
    risk = sirneo.risk(network, ["a"], p=0.5, step=10).risk
    assert risk == pytest.approx({"a": 1, "b": 0.875, "c": 0.75, "d": 0.5})
    assert sirneo.risk(network, ["a"], p=0.5, step=10, since=10, until=19).risk["b"] == 0.5
    with pytest.raises(InputError, match="wider --step"):
        sirneo.risk(timed([("a", "b", 0, 10**9)], "end"), ["a"], p=0.5, method="dag")


def test_exact_follows_a_long_narrow_history():
    rows = [
        (f"n{node}", f"n{node + 1}", 2 * node + again) for node in range(300) for again in (0, 1)
    ]
    result = sirneo.risk(timed(rows), ["n0"], p=0.9, method="exact")
    assert result.risk["n300"] == pytest.approx(0.99**300)


def test_the_time_expanded_dag_keeps_only_what_happens():
    network = timed([("a", "b", 0), ("b", "c", 1_000_000)])
    dag = sirneo.expand(network, ["a"], p=0.5, model="sis", recovery=1e-6)
    assert dag.to_frame().rows() == [
        ("a@0", "b@1", 0.5),
        ("b@1", "b@1000000", pytest.approx((1 - 1e-6) ** 999_999)),
        ("b@1000000", "c@1000001", 0.5),
    ]
    assert dag.to_networkx().number_of_edges() == 3


def test_the_recursion_runs_on_any_dag():
    dag = sirneo.expand(FORK, ["s"], p=0.5).to_network()
    assert sirneo.risk(dag, ["s@0"], method="dag").risk["t@3"] == pytest.approx(15 / 64)
    mixed = sirneo.risk(dag, random_case={"s@0": 1, "b@2": 1}, method="dag")
    assert mixed.risk["t@3"] == pytest.approx((15 / 64 + 1 / 2) / 2)
    with pytest.raises(InputError, match="no times"):
        sirneo.expand(dag)
