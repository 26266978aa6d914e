"""Intervals are tried on draws whose true mean is known."""

import numpy as np
import pytest
from scipy.signal import lfilter

from sirneo.analyses.choice.draws import Draws, means_by_draw


@pytest.mark.parametrize("memory", [0.0, 0.9])
def test_intervals_allow_for_few_and_correlated_draws(memory):
    rng, repeats, covered, widths = np.random.default_rng(1), 20, np.zeros(2), []
    for _ in range(200):
        noise = lfilter([1], [1, -memory], rng.normal(size=(2, 300)))[:, 100:].ravel()
        runs = rng.random((len(noise), repeats)) < np.where(noise > 0, 0.9, 0.1)[:, None]
        draws = Draws(runs.mean(axis=1), 2)
        found = (
            draws.proportion(runs.mean(), runs.size),
            draws.mean(runs.mean(), runs.var(), runs.size, (0, 1), 1),
        )
        covered += [each.low <= 0.5 <= each.high for each in found]
        widths.append([runs.mean(), *(each.high - each.low for each in found)])
    means, *widths = np.array(widths).T
    assert covered.min() >= 0.92 * 200
    assert np.mean(widths, axis=1).max() < 1.5 * 4 * means.std()


def test_runs_take_the_draws_in_turn():
    for first, runs in ((7, 13), (9, 3)):
        numbers = np.arange(first, first + runs)
        sums = np.bincount(numbers % 5, numbers, 5)[:, None]
        means = [numbers[numbers % 5 == draw].mean() for draw in np.unique(numbers % 5)]
        assert means_by_draw(sums, first, runs).ravel().tolist() == means
