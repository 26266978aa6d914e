"""The diagnostics, against ArviZ's and on series whose errors are known."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from sirneo.analyses.infer.diagnostics import problems, proportions, summarise


def correlated(rng, memory, shape):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(shape))


@pytest.mark.parametrize("memory", [0.0, 0.5, 0.9])
@pytest.mark.parametrize("shape", [np.exp, np.round])
def test_rhat_and_effective_size_are_those_of_arviz(memory, shape):
    draws = shape(correlated(np.random.default_rng(1), memory, (4, 2_000)))
    found = summarise(draws)
    assert found.rhat == pytest.approx(array_stats.rhat(draws), abs=1e-3)
    assert found.ess == pytest.approx(array_stats.ess(draws), rel=0.1)


@pytest.mark.parametrize("fault", ["apart", "wider", "drifting", "sticky"])
def test_faulty_chains_do_not_pass(fault):
    rng = np.random.default_rng(1)
    sound = rng.standard_normal((4, 1_000))
    first = np.arange(4)[:, None] == 0
    faulty = {
        "apart": sound + first,
        "wider": sound * (1 + 2 * first),
        "drifting": sound + np.linspace(0, 1, 1_000),
        "sticky": correlated(rng, 0.95, (4, 1_000)),
    }[fault]
    assert not problems({"p": summarise(sound)}, summarise(sound), 0)
    assert problems({"p": summarise(faulty)}, summarise(sound), 0)


@pytest.mark.parametrize("memory", [0.0, 0.9])
def test_the_intervals_of_risks_cover(memory):
    # A standard normal is above 1 with 0.158655.
    draws = correlated(np.random.default_rng(2), memory, (500, 4, 1_700))[:, :, 100:] > 1
    batches = draws.reshape(500, 4, 8, 200).mean(axis=3).transpose(1, 2, 0)
    found = proportions(batches, 6_400, np.zeros(500, bool))
    assert 0.93 <= ((found.low <= 0.158655) & (found.high >= 0.158655)).mean() <= 0.99
    assert not found.disputed.any()


def test_chains_that_disagree_on_a_node_widen_its_interval():
    batches = np.repeat([0.1, 0.1, 0.1, 0.9], 8).reshape(4, 8, 1)
    found = proportions(batches, 100_000, np.zeros(1, bool))
    assert found.disputed[0]
    assert found.high[0] - found.low[0] > 0.6
