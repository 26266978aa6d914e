import csv
import math

import pytest
from pytest import approx

REQUEST = ("--cases", "a", "--beta", 1, "--delta", 1, "--until", 1)


@pytest.fixture
def path(tmp_path):
    file = tmp_path / "path.csv"
    file.write_text("source,target\na,b\nb,c\n")
    return file


@pytest.fixture
def nodes(tmp_path):
    file = tmp_path / "nodes.csv"
    file.write_text("id,ward,cure,sick\na,east,1,yes\nb,west,,no\nc,west,,no\nd,north,2,yes\n")
    return file


def test_json_holds_the_timeline_and_every_node(cli, path):
    document = cli("prevalence", path, *REQUEST, "--method", "exact", "--format", "json").json()
    infected = {node["id"]: node["infected"] for node in document["nodes"]}
    assert document["kind"] == "exact"
    assert infected == approx({"a": 0.400847, "b": 0.271130, "c": 0.111456}, abs=1e-6)
    assert document["times"] == [step / 100 for step in range(101)]
    assert document["prevalence"][::100] == approx([1 / 3, sum(infected.values()) / 3])


def test_groups_cure_rates_and_cases_come_from_node_attributes(cli, path, nodes):
    document = cli(
        *("prevalence", path, "--nodes", nodes, "--cases-property", "sick", "--beta", 0),
        *("--delta", 3, "--delta-property", "cure", "--until", 1),
        *("--method", "umff", "--partition", "ward", "--format", "json"),
    ).json()
    groups = {group["group"]: group["prevalence"][-1] for group in document["groups"]}
    assert groups == approx({"east": math.exp(-1), "north": math.exp(-2), "west": 0})


def test_the_table_gives_the_answer_the_threshold_and_the_last_time(cli, path):
    lines = cli("prevalence", path, *REQUEST).out.splitlines()
    assert lines[0] == "Expected share infected at time 1: 26.1%, or 0.7834 of 3 nodes."
    assert "above the network's threshold of 0.7071" in lines[2]
    assert lines[-1].split() == ["1", "26.1%"]


def test_the_timeline_is_printed_whole_as_a_table_or_csv(cli, path):
    options = ("prevalence", path, *REQUEST, "--timeline", "--points", 41)
    rows = list(csv.DictReader(cli(*options, "--format", "csv").out.splitlines()))
    assert len(rows) == 41
    assert (float(rows[-1]["prevalence"]), rows[-1]["kind"]) == (approx(0.261144), "exact")
    assert cli(*options).out.splitlines()[-41].split() == ["0", "33.3%"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--beta", -1, "--until", 1, "--cases", "a"), "--beta is -1"),
        (("--beta", 1, "--until", 1), "either --cases or --fraction"),
        ((*REQUEST, "--fraction", 0.5), "either --cases or --fraction"),
        ((*REQUEST, "--method", "hmf", "--rng-seed", 1), "--rng-seed does not apply"),
        ((*REQUEST, "--write"), "this network is a file"),
    ],
)
def test_bad_options_get_one_message(cli, path, options, message):
    ended = cli("prevalence", path, *options)
    assert (ended.code, ended.out) == (1, "")
    assert message in ended.err
