"""The chains against literal enumeration, on tiny models with random mixtures of the options."""

import _thread
import os
import threading
from dataclasses import replace

import numpy as np
import pytest

from sirneo.analyses.infer.chains import posterior, run_chains
from sirneo.kernels.posterior import model as m
from sirneo.kernels.posterior.answer import ImpossibleError, NoStartError
from sirneo.kernels.posterior.problem import pose
from sirneo.running import feedback
from sirneo.running.sampling import Sampling
from tests.references import posterior as literal
from tests.references.groups import households, perfect_results

pytestmark = pytest.mark.slow

SEEDS = range(300 if os.environ.get("HYPOTHESIS_PROFILE") == "deep" else 4)
DRAWS = 6_000
# About four standard errors of a chance near a half, if a third of the draws are effective.
WITHIN = 0.045


def possible(seed, **more):
    """The first model from a seed on whose observations can happen, and its truth."""
    for attempt in range(1_000 * seed, 1_000 * (seed + 1)):
        model = literal.random_model(attempt, **more)
        try:
            expected = literal.truth(model)
        except OverflowError:
            continue
        if expected is not None and ((expected.risk > 0.05) & (expected.risk < 0.95)).any():
            return model, expected
    raise AssertionError("No model of this sort is possible.")


def assert_agrees(found, expected, model):
    for name, (ours, true) in literal.compared(found, expected, model).items():
        counts = name in ("offspring", "types")
        np.testing.assert_allclose(ours, true, atol=WITHIN * (1 + counts), err_msg=name)
    half = (found.high - found.low) / 2
    assert (np.abs(found.risk - expected.risk) <= 2.5 * half + 1e-9).all()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("stepwise", [True, False])
@pytest.mark.parametrize(
    "sort", [{}, {"perfect": True}, {"reinfection": True}], ids=["any", "perfect", "sis"]
)
def test_risks_times_infectors_and_parameters(seed, stepwise, sort):
    model, expected = possible(2 * seed + stepwise, **sort)
    problem = pose(model, counted=seed % 2 == 0)
    problem = replace(problem, stepwise=stepwise and problem.stepwise)
    assert_agrees(run_chains(problem, Sampling(runs=DRAWS, rng_seed=seed), None), expected, model)


def test_impossible_observations_are_never_answered():
    refused = 0
    for seed in range(30):
        model = literal.random_model(seed, perfect=True, fitted=0, nodes=3)
        if literal.truth(model) is None:
            with pytest.raises((ImpossibleError, NoStartError)):
                posterior(model, "mcmc", Sampling(runs=100, rng_seed=seed))
            refused += 1
    assert refused >= 5


def test_a_home_of_six():
    """0.138 was found by simulation, without sirneo. Belief propagation gives 0.774."""
    home = households([6], m.Chance.fixed("p", 0.2), m.Chance.fixed("initial", 0.01))
    chances = (*home.chances, m.Chance.fixed("outside", 0.002))
    home = replace(home, until=9, duration=m.Lengths(4), chances=chances, outside=m.Outside(3))
    found = posterior(home, "mcmc", Sampling(rng_seed=1))
    assert found.diagnostics.converged
    assert found.risk == pytest.approx(0.138, abs=0.015)


def test_chains_cross_between_explanations_that_share_nobody():
    """The last node was infected through one of two rows of three, and rarely through both."""
    source, target = np.array([[0, 1, 2, 3, 0, 4, 5, 6], [1, 2, 3, 7, 4, 5, 6, 7]], np.int32)
    steps, factor = np.tile(np.arange(4), 2), np.array([1, 1, 1, 1, 1, 1, 1, 0.5])
    model = m.Model(
        *(8, 0, 4, (m.Chance.fixed("p", 0.05), m.Chance.fixed("certain", 1.0)), (0,)),
        m.Contacts(source, target, steps, steps, factor=factor, directed=True),
        cases=m.Cases(np.array([0], np.int32), np.array([0])),
    )
    model = perfect_results(model, [True])
    model = replace(model, tests=model.tests._replace(node=np.array([7], np.int32)))
    found = posterior(model, "mcmc", Sampling(rng_seed=1))
    assert found.diagnostics.converged
    assert found.risk[[3, 6]] == pytest.approx([2 / 3, 1 / 3], abs=0.03)


def town(homes=30):
    model = households([4] * homes, m.Chance("p", 0, 1), m.Chance.fixed("initial", 0.1))
    return perfect_results(model, np.random.default_rng(1).random(2 * homes) < 0.3)


def test_the_answer_does_not_depend_on_the_threads():
    one, three = (
        posterior(town(), "mcmc", Sampling(runs=500, rng_seed=1, threads=threads))
        for threads in (1, 3)
    )
    np.testing.assert_array_equal(one.risk, three.risk)
    np.testing.assert_array_equal(one.fitted["p"].draws, three.fitted["p"].draws)


def test_an_interrupt_ends_every_chain():
    class Interrupter(feedback.Listener):
        def progress(self, label, total):
            if label == "Running chains":
                threading.Timer(0.2, _thread.interrupt_main).start()
            return feedback.nullcontext(lambda amount: None)

    before = set(threading.enumerate())
    with feedback.listening(Interrupter()), pytest.raises(KeyboardInterrupt):
        posterior(town(), "mcmc", Sampling(runs=10**9, rng_seed=1))
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()
