"""Known values are SciPy's Wilson interval and binomial distribution."""

import numpy as np
import pytest
from scipy.stats import binom, binomtest

from sirneo.values.intervals import mean_interval, proportion_interval


@pytest.mark.parametrize("hits", [0, 4, 50, 96, 100])
def test_both_intervals_are_wilsons_for_a_proportion(hits):
    wilson = tuple(binomtest(hits, 100).proportion_ci(method="wilson"))
    assert np.ravel(proportion_interval(np.array([hits]), 100)) == pytest.approx(wilson, abs=1e-12)
    share = hits / 100
    low, high = mean_interval(share, share * (1 - share), 100, 0, 1)
    # Towards an extreme that few runs left, a mean's interval goes further.
    assert low < wilson[0] if hits == 4 else low == pytest.approx(wilson[0], abs=1e-12)
    assert high > wilson[1] if hits == 96 else high == pytest.approx(wilson[1], abs=1e-12)


def test_coverage_holds_for_rare_events():
    hits = np.arange(1_001)
    low, high = proportion_interval(hits, 1_000)
    chances = np.geomspace(1e-6, 0.5, 400)
    covered = [binom.pmf(hits, 1_000, p)[(low <= p) & (p <= high)].sum() for p in chances]
    assert min(covered) > 0.92 and np.mean(covered) > 0.95


def test_a_means_coverage_holds_for_rare_events():
    hits, runs = np.arange(1_001), 1_000
    low, high = np.array([mean_interval(m, m * (1 - m), runs, 0, 1) for m in hits / runs]).T
    chances = np.geomspace(1e-6, 0.5, 400)
    covered = [binom.pmf(hits, runs, p)[(low <= p) & (p <= high)].sum() for p in chances]
    assert min(covered) > 0.935
