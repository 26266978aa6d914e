"""What a run says about time. The shares of chains are counted literally."""

from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sirneo
from sirneo import Network
from sirneo.analyses.common.binning import share_within_a_step
from sirneo.outbreak.timescale import Timescale

PATH = Network.from_networkx(nx.path_graph(3))


def said(network, cases, **options):
    notices = sirneo.risk(network, cases, **{"p": 0.003} | options, runs=10).notices
    (line,) = (notice for notice in notices if notice.startswith("Time: "))
    return line, " ".join(notice for notice in notices if notice.startswith("Warning: "))


@pytest.fixture(scope="module")
def hospital(data):
    return Network.from_file(data / "hospital_lyon_contacts.dat.gz")


def test_every_analysis_says_it():
    for result in (
        sirneo.risk(PATH, [0], p=0.5),
        sirneo.protect(PATH, [0], p=0.5, budget=1),
        sirneo.watch(PATH, [0], p=0.5, budget=1),
        sirneo.origin(PATH, positive=[0], p=0.5),
    ):
        assert "p is per contact and step; a case transmits for 1 step." in " ".join(result.notices)


def test_the_step_sets_what_p_means_for_a_contact_with_an_end():
    network = Network("ab", [0], [1], time=[0], end=[7_200], clock="datetime")
    assert "per 30 minutes that it lasts; nobody recovers" in said(network, "a", step="30m")[0]


@pytest.mark.parametrize(
    ("options", "line", "warning"),
    [
        ({}, "nobody recovers", ""),
        ({"duration": "2d", "latency": "12h"}, "12 hours; a case transmits for 2 days", ""),
        ({"step": "20s", "recovery": 0.001}, "5.56 hours on average", ""),
        ({"step": "1h"}, "in steps of 1 hour", ""),
        ({"step": "1d", "latency": "1d"}, "latency is 1 day", ""),
        ({"step": "1d"}, "in steps of 1 day", "fall within one step of 1 day"),
        ({"duration": 3}, "transmits for 3 time units", "--duration 3d"),
        ({"recovery": 0.1}, "10 time units on average", "set --step"),
        ({"latency": "5d"}, "span 4.02 days", "nobody who is infected"),
    ],
)
def test_units_on_the_hospital_file(hospital, options, line, warning):
    found = said(hospital, ["1157"], **options)
    assert line in found[0] and warning in found[1] and bool(warning) == bool(found[1])


def test_days_that_were_taken_for_seconds():
    network = Network("abc", [0, 1], [1, 2], time=[0, 30])
    assert "plain numbers" in said(network, "a", duration="3d")[1]
    assert not said(network, "a", duration=3)[1]


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([4, 8, np.inf]))
def test_the_share_of_chains_within_a_step(seed, directed, lasting):
    random = np.random.default_rng(seed)
    ends, time = random.integers(4, size=(2, 12)), random.integers(-5, 12, size=12)
    network = Network(range(4), *ends, time=time, directed=directed).canonical
    arcs = list(zip(network.source, network.target, network.time, strict=True))
    arcs += [] if directed else [(head, tail, time) for tail, head, time in arcs]
    within = [
        first // 4 == second // 4
        for (a, b, first), (c, d, second) in product(arcs, arcs)
        if b == c and a != d and first < second <= first + lasting
    ]
    found = share_within_a_step(network, Timescale.of(network, 4), lasting)
    assert found == pytest.approx(sum(within) / max(len(within), 1))
