"""Exact risks of a model: over time, in the end, chained, and after what was observed."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from sirneo.errors import OutOfReachError
from sirneo.kernels.posterior import model as m
from sirneo.kernels.posterior.exact.marginals import exact_forecast, exact_marginals, exact_risks_at
from sirneo.kernels.posterior.simulation import simulate
from sirneo.kernels.process import NEVER, NO_STEPS, NOBODY
from sirneo.running.budget import CHEAP, Budget
from tests.references import posterior as literal
from tests.references.groups import households, perfect_results

CASE = m.Cases(np.array([0], np.int32), np.array([0]))


def unobserved(seed, **more):
    model = literal.random_model(seed, **({"nodes": 3, "steps": 3} | more))
    return replace(model, tests=m.Tests(), onsets=None)


def diamond(p, **more):
    ends = np.array([[0, 0, 1, 2], [1, 2, 3, 3]], np.int32)
    contacts = m.Contacts(*ends, np.full(4, -NEVER), np.full(4, NEVER), directed=True)
    chances = m.Chance.fixed("p", p), m.Chance.fixed("recovery", 0.5)
    return m.Model(4, 0, NEVER, chances, (0,), contacts, cases=CASE, **more)


@pytest.mark.parametrize("seed", range(15))
def test_the_timeline_agrees_with_enumeration(seed):
    model = literal.random_model(
        seed, reinfection=seed % 3 == 0, nodes=3, steps=3 - (seed % 3 == 0)
    )
    if (expected := literal.truth(model, 14)) is None:
        model = replace(model, tests=m.Tests(), onsets=None)
        expected = literal.truth(model, 14)
    found = exact_marginals(model, np.arange(model.start, model.until + 2), Budget())
    found = found.weighted(1 / expected.evidence)
    np.testing.assert_allclose(found.by_step, np.cumsum(expected.times, axis=1).T, atol=1e-9)
    np.testing.assert_allclose(found.sizes, expected.sizes, atol=1e-9)
    assert (found.evidence, found.infected[-2]) == pytest.approx(
        (1, expected.infected.sum()), abs=1e-9
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_number_infected_is_right_between_contacts_and_after_them(seed):
    model = unobserved(seed)
    steps = np.arange(model.start + 1, model.until + 1)
    expected = [literal.truth(replace(model, until=int(step)), 14).infected.sum() for step in steps]
    np.testing.assert_allclose(
        exact_marginals(model, steps, Budget()).infected, expected, atol=1e-9
    )


@pytest.mark.parametrize("timed", [False, True])
def test_random_courses_give_the_values_of_a_separate_enumeration(timed):
    recovering = exact_marginals(diamond(0.5, recovery=m.Recovery(1)), NO_STEPS, CHEAP, timed=timed)
    assert recovering.risk[[1, 3]] == pytest.approx([2 / 3, 0.677248677249], abs=1e-11)
    staged = diamond(0.8, stages=(0.5, 1.0), duration=m.Lengths(1, np.ones(2)))
    found = exact_marginals(staged, NO_STEPS, CHEAP, timed=timed)
    assert found.risk[[1, 3]] == pytest.approx([0.64, 0.62783488], abs=1e-11)
    assert exact_marginals(diamond(0.5), NO_STEPS, CHEAP, timed=timed).risk == pytest.approx(1)


@pytest.mark.parametrize("seed", range(16))
def test_final_outcomes_are_the_same_by_generations_as_by_steps(seed):
    model = unobserved(seed, fitted=0)
    always = np.full(len(model.contacts.source), NEVER)
    static = {"stays": m.Stays(), "schedule": (), "isolated_from": NEVER, "outside": None}
    contacts = model.contacts._replace(first=-always, last=always)
    model = replace(model, until=NEVER, contacts=contacts, **static)
    quick, slow = (exact_marginals(model, NO_STEPS, Budget(), timed=each) for each in (False, True))
    np.testing.assert_allclose(quick.risk, slow.risk, atol=1e-11)
    np.testing.assert_allclose(quick.sizes, slow.sizes, atol=1e-11)


def test_the_home_of_six():
    # The value is from a long simulation, outside the project.
    model = households([6], m.Chance.fixed("p", 0.2), m.Chance.fixed("initial", 0.01))
    chances = (*model.chances, m.Chance.fixed("outside", 0.002))
    model = replace(model, until=9, duration=m.Lengths(4), chances=chances, outside=m.Outside(3))
    assert exact_marginals(model, NO_STEPS, CHEAP).risk == pytest.approx(0.138, abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_chained_contacts_agree_with_every_way_that_they_can_fall(seed):
    rng = np.random.default_rng(seed)
    source, target = rng.integers(5, size=(2, 9)).astype(np.int32)
    step, duration, directed = rng.integers(3, size=9), int(rng.integers(1, 3)), seed % 2 == 0
    contacts = m.Contacts(source, target, step, step, directed=directed)
    model = m.Model(5, 0, 2, (m.Chance.fixed("p", 0.6),), (0,), contacts, cases=CASE, chained=True)
    expected = np.zeros(5)
    for opened in map(np.array, product([False, True], repeat=9)):
        infected = {0: 0}
        for now in range(3):
            arcs = list(
                zip(source[opened & (step == now)], target[opened & (step == now)], strict=True)
            )
            for sender, receiver in (arcs + [arc[::-1] for arc in arcs if not directed]) * 5:
                if now < infected.get(sender, -9) + duration:
                    infected.setdefault(receiver, now + 1)
        expected[list(infected)] += np.where(opened, 0.6, 0.4).prod()
    found = exact_marginals(replace(model, duration=m.Lengths(duration)), NO_STEPS, CHEAP)
    np.testing.assert_allclose(found.risk, expected, atol=1e-12)


def test_a_long_relay_in_fine_steps_is_cheap():
    nodes, steps = np.arange(60, dtype=np.int32), 10_000 * np.arange(59)
    contacts = m.Contacts(nodes[:-1], nodes[1:], steps, steps)
    model = m.Model(60, 0, NEVER, (m.Chance.fixed("p", 0.9),), (0,), contacts, cases=CASE)
    found = exact_marginals(replace(model, duration=m.Lengths(86_400)), NO_STEPS, CHEAP)
    np.testing.assert_allclose(found.risk, 0.9**nodes, rtol=1e-12)


def test_risks_at_given_values():
    model = perfect_results(households([3], m.Chance("p", 0, 1), None, cases=CASE), [True, True])
    risk, evidence = exact_risks_at(model, np.array([[0.5, 1], [0, 1], [1, 1]]), CHEAP)
    # In a triangle at p = 1/2, one neighbour is reached with 5/8, and both with 1/2.
    np.testing.assert_allclose(risk, [[1, 1, 0.8], [0, 0, 0], [1, 1, 1]], atol=1e-12)
    np.testing.assert_allclose(np.exp(evidence), [5 / 8, 0, 1], atol=1e-12)


@pytest.mark.parametrize("seed", [0, 3, 4, 6, 7, 9, 12, 21, 24, 33])
def test_a_forecast_weighs_longer_histories_by_what_was_seen_of_their_start(seed):
    model = replace(literal.random_model(seed, nodes=3, steps=2), first_case=m.Cases())
    model = replace(model, cases=CASE._replace(step=np.array([model.start])))
    future = replace(model, until=model.until + 1, tests=m.Tests(), onsets=None)
    values, prior = literal.grid(model, 14)
    risk, evidence = np.zeros(3), 0.0
    for history, chance in literal.histories(future, values, NOBODY, future.until).items():
        seen = [[each for each in episodes if each[0] <= model.until + 1] for episodes in history]
        fits = [literal.likelihood(model, values, *each) for each in enumerate(seen)]
        joint = (prior * chance * np.prod(fits, axis=0)).sum()
        risk, evidence = risk + joint * np.array(list(map(bool, history))), evidence + joint
    if evidence:
        np.testing.assert_allclose(
            exact_forecast(model, future, Budget()), risk / evidence, atol=1e-9
        )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_models_too_large_to_enumerate_agree_with_simulation(seed):
    model = unobserved(seed, reinfection=seed % 3 == 0, nodes=4, steps=9, fitted=0)
    if seed % 2:
        model = replace(model, chained=True, latency=m.Lengths())
    steps, runs = np.arange(model.start, model.until + 2), 40_000
    found, drawn = exact_marginals(model, steps, Budget()), simulate(model, seed, runs)
    first = np.diff(drawn.outbreak * 4 + drawn.node, prepend=-1) != 0
    so_far = [np.bincount(drawn.node[first & (drawn.infected <= at)], minlength=4) for at in steps]
    infected = [((drawn.infected <= at) & (at < drawn.recovered)).sum() for at in steps]
    # Four standard errors, at most.
    np.testing.assert_allclose(np.array(so_far) / runs, found.by_step, atol=2 / runs**0.5)
    np.testing.assert_allclose(np.array(infected) / runs, found.infected, atol=6 / runs**0.5)


def test_a_probability_of_the_observations_that_underflows_is_refused():
    model = households([1] * 2_000, m.Chance.fixed("p", 0.5), m.Chance.fixed("initial", 0.5))
    with pytest.raises(OutOfReachError, match="too small"):
        exact_marginals(perfect_results(model, [True] * 2_000), NO_STEPS, CHEAP)
