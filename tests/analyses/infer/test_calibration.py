"""A small run of the calibration benchmark: the truth is that of the simulated outbreaks."""

import numpy as np
import pytest

from benchmarks.calibration import binned, scored


@pytest.mark.slow
def test_intervals_cover_and_chances_come_true():
    _, covered, claims = scored(range(40), runs=600, threads=1)
    # 200 intervals of 95%, which cover within 4.5 points of that in 99 runs of 100.
    assert 0.905 <= np.mean(list(covered.values())) <= 0.995
    assert min(covered.values()) >= 0.85
    for each in claims.values():
        count, given, true, margin = binned(each, [0, 0.2, 0.4, 1.01])
        assert count.min() >= 50
        assert (np.abs(true - given) <= 1.5 * margin).all()
        assert margin.max() < 0.12
