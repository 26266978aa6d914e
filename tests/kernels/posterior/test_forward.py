"""Known values come from the literal enumeration, from one written here, or by hand."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from sirneo.kernels.posterior import meetings, simulation
from sirneo.kernels.posterior.answer import Histories
from sirneo.kernels.posterior.layout import lay_out
from sirneo.kernels.posterior.model import Cases, Chance, Contacts, Lengths, Model, Outside, Stays
from sirneo.kernels.posterior.model import Tests as Results
from sirneo.kernels.posterior.simulation import observe, resume, simulate
from sirneo.kernels.process import NEVER
from tests.references import posterior as reference

RUNS = 10_000


def unobserved(model):
    return replace(model, tests=Results(), onsets=None)


@pytest.fixture(autouse=True)
def few_histories(monkeypatch):
    monkeypatch.setattr(reference, "MOST_HISTORIES", 400)


def enumerated(seeds, reinfection, change=unobserved):
    for seed in seeds:
        model = reference.random_model(seed, reinfection=reinfection, nodes=3, steps=3)
        model = change(model)
        try:
            expected = reference.truth(model, points=4)
        except OverflowError:
            continue
        if expected:
            yield model, expected


def assert_near(found, expected, runs=RUNS, variance=None):
    variance = np.abs(expected * (1 - expected)) if variance is None else variance
    assert np.all(np.abs(found - expected) <= 5 * np.sqrt(variance / runs) + 4 / runs)


def assert_distributed(model, found, expected, blame=True):
    runs, nodes = found.outbreaks, model.nodes
    first = np.append(True, np.diff(found.outbreak * nodes + found.node) != 0)[: len(found.node)]
    times, sources = np.zeros_like(expected.times), np.zeros_like(expected.sources)
    np.add.at(times, (found.node[first], found.infected[first] - model.start), 1 / runs)
    np.add.at(sources, (found.node[first], found.source[first]), 1 / runs)
    now = (found.infected <= model.until) & (model.until < found.recovered)
    sizes = np.bincount(np.bincount(found.outbreak[first], minlength=runs), minlength=nodes + 1)
    by_type = np.bincount(found.type % len(expected.by_type), minlength=len(expected.by_type))
    assert_near(times, expected.times, runs)
    assert_near(np.bincount(found.node[now], minlength=nodes) / runs, expected.infected, runs)
    assert_near(sizes / runs, expected.sizes, runs)
    if blame:
        assert_near(sources, expected.sources, runs)
        assert_near(by_type / runs, expected.by_type, runs, nodes * expected.by_type)


@pytest.fixture(params=["pairs", "counts"])
def places(request, monkeypatch):
    """Places this small are followed as pairs, unless they are forced to be counted."""
    if request.param == "counts":

        def counted(model, last, cost):
            return meetings.meetings(model, last, -1.0)

        monkeypatch.setattr(meetings, "FEW_COMPANIONS", -1)
        monkeypatch.setattr("sirneo.kernels.posterior.layout.meetings", counted)
    return request.param


@pytest.mark.parametrize("reinfection", [False, True])
def test_whole_and_resumed_outbreaks_follow_the_model(places, reinfection):
    tried = counted = 0
    seeds = range(20) if places == "pairs" else range(20, 40)
    for model, expected in enumerated(seeds, reinfection):
        assert_distributed(model, simulate(model, 1, RUNS), expected)
        after = model.start + tried % (model.until - model.start)
        begun = simulate(replace(model, until=after), 2, RUNS)
        # A case that arrives just after the cut is not there to take the blame from a contact.
        entries = [*model.cases.step, *model.first_case.step]
        entries += list(np.atleast_1d(model.initial.step)) if model.initial else []
        assert_distributed(
            model, resume(model, begun, after, 2), expected, after + 1 not in entries
        )
        tried, counted = tried + 1, counted + bool(len(lay_out(model).stays))
    assert tried >= 8
    assert counted >= 3 or places == "pairs"


@pytest.mark.parametrize("reinfection", [False, True])
def test_the_outbreaks_that_would_be_seen_alike_are_the_posterior(reinfection):
    tried, runs = 0, 2_000
    for model, expected in enumerated(range(40, 60), reinfection, lambda model: model):
        found = simulate(model, 3, runs)
        positive, onset = observe(model, found, 3)
        alike = (positive == model.tests.positive).all(axis=1)
        if onsets := model.onsets:
            seen = onset[:, onsets.node]
            alike &= ((onsets.first <= seen) & (seen <= onsets.last)).all(axis=1)
            alike &= (np.delete(onset, onsets.node, axis=1) == NEVER).all(axis=1)
        assert_near(alike.mean(), expected.evidence, runs)
        if alike.sum() > 100:
            assert_distributed(model, found.take(np.flatnonzero(alike)), expected)
            tried += 1
    assert tried >= 5


def chained_risk(model):
    """Each step spreads along the attempts that succeed until nothing changes. No drawn lengths."""
    values, risk = np.array([[chance.low] for chance in model.chances]), np.zeros(model.nodes)
    states = {(None,) * model.nodes: 1.0}
    for step in range(model.start - 1, model.until + 1):
        following = {}
        for state, chance in states.items():
            history = [[] if k is None else [(k, k, k + model.duration.base)] for k in state]
            rounds = [(chance, history, ())]
            while rounds:
                share, senders, reached = rounds.pop()
                free = [n for n, k in enumerate(state) if k is None and n not in reached]
                # Once nobody is left to pass it on, the ways in have their turn.
                ends = not any(senders)
                escapes = [
                    math.prod(
                        1 - float(p[0])
                        for source, _, p in reference.attempts(model, values, -1, senders, n, step)
                        if ends or source >= 0
                    )
                    for n in free
                ]
                for hits in product((False, True), repeat=len(free)):
                    new = [n for n, hit in zip(free, hits, strict=True) if hit]
                    part = share * math.prod(abs(h - e) for h, e in zip(hits, escapes, strict=True))
                    if part and ends:
                        key = tuple(
                            step + 1 if n in (*reached, *new) else k for n, k in enumerate(state)
                        )
                        following[key] = following.get(key, 0) + part
                    elif part:
                        fresh = [[(step, step, NEVER)] * (n in new) for n in range(model.nodes)]
                        rounds.append((part, fresh, (*reached, *new)))
        states = following
    for state, chance in states.items():
        risk += chance * np.array([k is not None for k in state])
    return risk


def test_contacts_of_one_step_chain(places):
    changed = 0
    for seed in range(25):
        model = unobserved(reference.random_model(seed, fitted=0, nodes=4, steps=2))
        model = replace(
            model,
            latency=Lengths(),
            duration=Lengths(1 + seed % 2),
            recovery=None,
            first_case=Cases(),
            cases=Cases(np.array([0, 1], np.int32), model.start + np.arange(2)),
            chained=True,
        )
        found, apart = (
            np.bincount(simulate(each, 4, RUNS).node, minlength=4) / RUNS
            for each in (model, replace(model, chained=False))
        )
        assert_near(found, chained_risk(model))
        changed += (found - apart).max() > 0.03
    assert changed >= 5


def test_a_movement_through_a_market_chains_in_any_order():
    ends = np.array([[2, 1, 0], [3, 2, 1]], np.int32)
    contacts = Contacts(*ends, np.array([3, 0, 0]), np.array([3, 0, 0]), directed=True)
    case = Cases(np.array([0], np.int32), np.array([0]))
    model = Model(4, 0, 3, (Chance.fixed("p", 1),), (0,), contacts, cases=case)
    assert simulate(model, 1, 1).node.tolist() == [0, 1]
    found = simulate(replace(model, chained=True), 1, 1)
    assert (found.infected.tolist(), found.source.tolist()) == ([0, 1, 1, 4], [-1, 0, 1, 2])


def test_a_large_group_with_outside_infection_in_windows_of_their_own():
    # In step 0, node 0 infects each with 0.01. Node i is open to the outside for i % 5 steps.
    nodes, always = 3_000, np.full(3_000, NEVER)
    group = Stays(np.arange(nodes, dtype=np.int32), 0 * always, -always, always, np.zeros(1, int))
    model = Model(
        nodes,
        0,
        4,
        (Chance.fixed("p", 0.01), Chance.fixed("outside", 0.05)),
        (0,),
        stays=group,
        schedule=((1, 0.0),),
        cases=Cases(np.array([0], np.int32), np.array([0])),
        outside=Outside(1, 1, np.arange(nodes) % 5),
    )
    risk = np.bincount(simulate(model, 5, 400).node, minlength=nodes)[5:].reshape(-1, 5) / 400
    assert_near(risk.mean(axis=0), 1 - 0.99 * 0.95 ** np.arange(5), 400 * len(risk))


def test_an_outbreak_depends_on_its_seed_and_number_alone(monkeypatch):
    model = reference.random_model(3, fitted=2)
    model = replace(model, chances=(Chance("p", 0.1, 0.9, 2, 3), *model.chances[1:]))
    whole = simulate(model, 6, 700)
    monkeypatch.setattr(simulation, "_BATCH", 7)
    parts = Histories.joined([simulate(model, 6, 300), simulate(model, 6, 400, first=300)])
    assert all(map(np.array_equal, whole, parts))
    assert_near(whole.chances[:, 0].mean(), 0.1 + 0.8 * 0.4, 700, 0.8**2 * 0.04)
    given = simulate(model, 6, 700, chances=whole.chances)
    assert all(map(np.array_equal, whole, given))
    later = replace(model, until=model.until + 2)
    rest = resume(later, whole.take(np.arange(300, 700)), model.until, 6, first=300)
    assert all(
        map(np.array_equal, resume(later, whole, model.until, 6).take(np.arange(300, 700)), rest)
    )
