"""Places too large to enumerate, contacts that last for years, and real movements and stays."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import sirneo
from sirneo import InputError
from sirneo.options.methods import RefusalError
from sirneo.values.stays import Stays
from tests.references.outbreak import assert_sampled, by_position

NONE = np.empty(0, int)
RUNS = {"runs": 4_096, "rng_seed": 1, "method": "monte-carlo"}
FARMS = "source,target,date\nfarmA,market,2024-05-06\nmarket,farmB,2024-05-06\n"
FARMS += "farmB,farmC,2024-05-09\n"


def town(members):
    return sirneo.Network(range(members), NONE, NONE, attributes={"town": ["one"] * members})


def wards(stays, seed=1):
    rng = np.random.default_rng(seed)
    start = np.append(0, rng.integers(0, 100, stays - 1))
    end = start + np.append(7, rng.integers(1, 9, stays - 1))
    places = [f"ward {each}" for each in range(stays // 500)]
    rows = Stays(np.arange(stays), rng.integers(len(places), size=stays), start, end, places)
    return sirneo.Network(range(stays), NONE, NONE, stays=rows)


@pytest.mark.parametrize("mixing", ["density", "frequency"])
def test_a_large_group_follows_the_reed_frost_chain(mixing):
    members, p = 600, 0.003 if mixing == "density" else 0.8
    escape = (1 - p) ** (1 if mixing == "density" else 1 / (members - 1))
    rng, spared, infectious = np.random.default_rng(1), np.full(200_000, members - 2), 2
    while np.any(infectious):
        infectious = rng.binomial(spared, 1 - escape**infectious)
        spared = spared - infectious
    result = sirneo.risk(town(members), [0, 1], together="town", mixing=mixing, p=p, **RUNS)
    below = np.cumsum(np.pad(result.size_distribution, (0, members)))
    for size in (5, 50, 350, 400, 450):
        assert_sampled(below[size], np.mean(members - spared <= size), 4_000)


@pytest.mark.parametrize("p", [0.002, "uniform:0:0.004"])
@pytest.mark.parametrize("susceptibilities", [1, 2, 300])
@pytest.mark.parametrize("infectivities", [1, 100])
def test_one_step_in_a_crowd_is_the_product_over_the_senders(p, susceptibilities, infectivities):
    nodes = np.arange(700)
    sending, receiving = (
        2 - nodes % infectivities / 60,
        1 - nodes % susceptibilities / 2 / susceptibilities,
    )
    factors = {
        "infectivity": dict(enumerate(sending)),
        "susceptibility": dict(enumerate(receiving)),
    }
    request = {"together": "town", "p": p, "until": 0, "outside": 0, "immune": [699], **factors}
    result = sirneo.risk(town(700), range(100), **request, **RUNS | {"runs": 1_024})
    values = [p] if p == 0.002 else (np.arange(200) + 0.5) / 200 * 0.004
    each = [1 - np.prod(1 - at * np.outer(receiving, sending[:100]), axis=1) for at in values]
    expected = np.where(nodes < 100, 1, np.mean(each, axis=0) * (nodes < 699))
    assert_sampled(by_position(result), expected, 1_024)
    spread = 12 if p == 0.002 else np.std(np.sum(each, axis=1))
    assert result.expected_size == pytest.approx(expected.sum(), abs=4 * spread / 32)


def test_methods_that_need_pairs_state_their_limit():
    with pytest.raises(RefusalError, match=r"over 500,000 pairs.*exact, monte-carlo"):
        sirneo.risk(town(2_000), [0], together="town", p=0.001, method="message-passing")


def test_a_long_table_of_lengths_and_a_slow_recovery():
    pair = sirneo.Network("ab", [0], [1])
    lengths = np.arange(1, 3_000)
    gamma = np.diff(stats.gamma(4, scale=100).cdf(np.append(0, lengths + 0.5)))
    for ending, chances in [
        ({"duration": "gamma:400:200"}, gamma),
        ({"recovery": 0.005}, 0.005 * 0.995 ** (lengths - 1.0)),
    ]:
        result = sirneo.risk(pair, ["a"], p=0.002, initial=0, **ending, **RUNS)
        assert_sampled(result.risk["b"], chances @ (1 - 0.998**lengths), RUNS["runs"])


def test_without_an_end_even_the_least_of_a_doubted_p_infects():
    path = sirneo.Network("abc", [0, 1], [1, 2])
    result = sirneo.risk(path, ["a"], p=stats.beta(0.5, 50), model="si", **RUNS)
    assert result.expected_size == 3


def test_the_interval_of_a_small_outbreak_in_a_large_hospital_is_narrow():
    found = sirneo.risk(wards(40_000), [0], p=0.004, duration=7, **RUNS).to_dict()
    sizes = np.array(found["size_distribution"])
    spread = math.sqrt(sizes @ (np.arange(len(sizes)) - found["expected_size"]) ** 2)
    normal = 2 * 1.96 * spread / math.sqrt(RUNS["runs"])
    assert normal * 0.9 < found["expected_size_high"] - found["expected_size_low"] < 5 * normal


def test_one_seed_gives_one_answer_on_any_threads_and_on_a_cluster():
    distributed = pytest.importorskip("distributed")
    request = {"p": "beta:0.01:0.003", "initial": 0.02, "duration": "gamma:5:2", "timeline": True}
    request |= {"random_case": "any", "runs": 1_500, "rng_seed": 3}
    network = wards(1_000)
    alone = sirneo.risk(network, threads=1, **request).to_dict()
    assert sirneo.risk(network, threads=3, **request).to_dict() == alone
    with distributed.Client(processes=False, n_workers=2, dashboard_address=None) as client:
        assert sirneo.risk(network, cluster=client, **request).to_dict() == alone


def test_a_days_movements_chain_when_asked_and_the_default_says_that_they_do_not(cli, tmp_path):
    (path := tmp_path / "moves.csv").write_text(FARMS)
    request = "risk", path, "--directed", "--cases", "farmA", "--p", 1, "--format", "json"
    usual, chained = cli(*request), cli(*request, "--same-time", "chain")
    assert (usual.json()["expected_size"], chained.json()["expected_size"]) == (2, 4)
    assert "'farmA' to 'market' to 'farmB' at 2024-05-06. --same-time chain" in usual.err
    assert "--same-time" not in chained.err + cli(*request, "--same-time", "separate").err


def test_a_contact_and_its_way_back_are_no_chain():
    network = sirneo.Network("abc", [0, 0, 1], [1, 1, 2], time=[0, 0, 1])
    assert not any("chain" in notice for notice in sirneo.risk(network, ["a"], p=1).notices)


@pytest.mark.parametrize(("holding", "reached"), [("1015", 32), ("2645", 25)])
def test_cattle_movements_reach_what_epicontacttrace_finds(cli, data, holding, reached):
    """The values are EpiContactTrace's outgoing contact chains, with the holding itself."""
    request = "--directed", "--since", "2005-08-02", "--p", 1, "--same-time", "chain"
    path = data / "epicontacttrace_transfers.csv.gz"
    found = cli("risk", path, *request, "--cases", holding, "--format", "json").json()
    assert found["expected_size"] == reached


def test_a_contact_without_an_end_lasts_until_the_end():
    network = sirneo.Network("abc", [0, 1], [1, 2], time=[0, 1], end=[np.inf, 3])
    assert sirneo.risk(network, ["a"], p=0.5).risk["b"] == pytest.approx(1 - 0.5**3)
    assert sirneo.risk(network, ["a"], p=0.5, until=5).risk["b"] == pytest.approx(1 - 0.5**6)


def test_analyses_of_plain_links_refuse_stays():
    network = wards(1_000)
    with pytest.raises(InputError, match="stays have times"):
        sirneo.reliability(network, [0, 1], p=0.5)
    with pytest.raises(InputError, match="cannot honour stays"):
        sirneo.prevalence(network, cases=[0], beta=1, until=1)


def test_expand_honours_stays_and_refuses_doubt():
    stays = Stays([0, 1], [0, 0], [0, 1], [2, 2], ["ward"])
    network = sirneo.Network("ab", NONE, NONE, stays=stays)
    assert ("a@1", "b@2", 0.5) in [
        (source.replace("a@0", "a@1"), *rest)
        for source, *rest in sirneo.expand(network, ["a"], p=0.5).to_frame().rows()
    ]
    with pytest.raises(InputError, match="cannot show a distribution"):
        sirneo.expand(network, ["a"], p="uniform:0:1")


_CAPPED = """
import resource, sys
from sirneo.cli.main import run

resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (100, 100))
sys.exit(run(sys.argv[1:]))
"""


def capped(*arguments):
    command = [sys.executable, "-c", _CAPPED, "risk", *map(str, arguments), "--threads", "1"]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.slow
def test_a_contact_of_years_in_seconds_needs_little_memory(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text("source,target,start,end\na,b,2021-01-01 00:00,2024-01-01 00:00\n")
    request = path, "--cases", "a", "--p", 1e-8, "--step", "1s"
    done = capped(*request, "--format", "json", "--rng-seed", 1)
    assert done.returncode == 0, done.stderr
    expected = -math.expm1(-1e-8 * 1_095 * 86_400)
    assert_sampled(json.loads(done.stdout)["expected_size"] - 1, expected, 10_000)
    assert "wider --step" in capped(*request, "--method", "message-passing").stderr


@pytest.mark.slow
@pytest.mark.parametrize("more", [(), ("--outside", 0.01)])
def test_hopeless_sis_is_refused_with_advice_that_works(tmp_path, more):
    path = tmp_path / "ring.txt"
    path.write_text("".join(f"{n} {(n + step) % 30}\n" for n in range(30) for step in (1, 2)))
    request = path, "--cases", 0, "--p", 0.5, "--model", "sis", "--recovery", 0.1, *more
    done = capped(*request, "--until", 10**9)
    assert done.returncode == 1
    assert "--until" in done.stderr.splitlines()[-1]
    assert "dijkstra" not in done.stderr
    assert capped(*request, "--until", 100).returncode == 0
