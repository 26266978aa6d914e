"""Simulated line lists are checked against their own truth and stays, row by row."""

from collections import Counter
from datetime import date, timedelta

import polars as pl
import pytest

import sirneo
from tests.references.store import contents

DISEASE = "--p", 0.03, "--initial", 0.05, "--latency", "1d", "--duration", "gamma:6d:2d"
LAST_DAY = date(2024, 1, 21)


def read(path):
    return pl.read_csv(path, try_parse_dates=True).to_dicts()


@pytest.fixture
def stays(cli, tmp_path):
    shape = "--nodes", 150, "--wards", 3, "--days", 21, "--rng-seed", 2
    assert cli("generate", "hospital", *shape, "--output", tmp_path / "stays.csv").code == 0
    return tmp_path / "stays.csv"


def test_a_hospital_reads_back_as_it_was_made(stays):
    made = sirneo.generate("hospital", nodes=150, wards=3, days=21, rng_seed=2)
    network = sirneo.Network.from_file(stays=stays)
    assert contents(network) == contents(made)
    assert not any("two places" in notice for notice in network.notices)
    assert len(made.stays) > 150


def test_the_line_list_follows_the_plan_and_the_truth(cli, stays, tmp_path):
    plan = "--test-every", "7d", "--test-on-admission", "--reporting", 1, "--presymptomatic", 2
    files = "--output", tmp_path / "seen.csv", "--truth", tmp_path / "truth.csv"
    done = cli("generate", "outbreak", "--stays", stays, *DISEASE, *plan, *files, "--rng-seed", 1)
    assert done.code == 0, done.err
    truth, seen = {row["id"]: row for row in read(files[3])}, read(files[1])
    there = {
        (row["patient"], row["admission"] + timedelta(days), row["ward"])
        for row in read(stays)
        for days in range(((row["discharge"] or LAST_DAY) - row["admission"]).days + 1)
    }
    due = {(who, day) for who, day, _ in there if (LAST_DAY - day).days % 7 == 0}
    due |= {(row["patient"], row["admission"]) for row in read(stays)}
    tests = [row for row in seen if row["result"]]
    assert Counter((row["id"], row["time"]) for row in tests) == Counter(due)
    for row in tests:
        case = truth.get(row["id"])
        ill = case is not None and case["infected"] <= row["time"] < case["recovered"]
        assert (row["result"] == "positive") == ill
    onsets = {who: case["infectious"] + timedelta(2) for who, case in truth.items()}
    onsets = {who: day for who, day in onsets.items() if day <= LAST_DAY}
    assert {row["id"]: row["onset"] for row in seen if row["onset"]} == onsets
    spread = [case for case in truth.values() if case["source"]]
    assert spread
    for case in spread:
        day, source = case["infected"] - timedelta(1), truth[case["source"]]
        assert source["infectious"] <= day < source["recovered"]
        assert {(case["id"], day, case["place"]), (source["id"], day, case["place"])} <= there
    assert len(sirneo.Observations.from_file(files[1])) == len(seen)


def test_final_outcomes_in_households_give_back_their_chances():
    village = sirneo.generate("households", nodes=3_000, rng_seed=1)
    made = sirneo.generate_outbreak(village, together="household", p=0.3, initial=0.1, rng_seed=1)
    result = sirneo.infer(village, observations=made.observations, together="household", p="fit")
    assert result.expected_size == pytest.approx(len(made.truth))
    for name, true in {"p": 0.3, "initial": 0.1}.items():
        assert abs(result.fitted[name]["mean"] - true) < 3 * result.fitted[name]["sd"]


def test_a_share_is_tested_and_a_prior_is_drawn():
    grid = sirneo.generate("grid", rows=10)
    request = {"p": "uniform:0.2:0.4", "until": 99, "test_share": 0.2, "rng_seed": 1}
    made = sirneo.generate_outbreak(grid, [0], **request)
    assert len(made.observations) == pytest.approx(2_000, abs=160)
    assert 0.2 < made.chances["p"] < 0.4
    assert sirneo.generate_outbreak(grid, [0], **request).truth.equals(made.truth)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test_every": 3}, "give --until"),
        ({"reporting": 1}, "Give --until"),
        ({"until": 3, "test_on_admission": True}, "needs stays"),
        ({"test_share": 2}, "between 0 and 1"),
    ],
)
def test_a_plan_that_cannot_be_followed(options, message):
    with pytest.raises(sirneo.InputError, match=message):
        sirneo.generate_outbreak(sirneo.generate("grid", rows=2), [0], p=0.5, **options)
