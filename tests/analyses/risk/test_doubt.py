"""A probability in doubt. On one contact the risk is p itself, so the values are known by hand."""

import numpy as np
import pytest
from scipy import stats

import sirneo

PAIR = sirneo.Network("ab", [0], [1])
STAR = sirneo.Network(range(21), [0] * 20, range(1, 21))


@pytest.mark.parametrize("work", [{}, {"method": "monte-carlo", "rng_seed": 1}])
def test_the_result_shows_the_sizes_at_the_ends_of_the_doubt(work):
    result = sirneo.risk(PAIR, ["a"], p="uniform:0.2:0.6", **work)
    found, near = result.to_dict(), {"abs": 0.04 if work else 1e-9}
    low, high = found["doubt"]["chances"]["p"]
    assert found["expected_size"] == pytest.approx(1.4, **near)
    assert (low["value"], high["value"]) == pytest.approx((0.21, 0.59))
    assert (low["expected_size"], high["expected_size"]) == pytest.approx((1.21, 1.59), **near)
    assert found["doubt"]["worse"]["expected_size"] == high["expected_size"]
    assert "if it is 0.21" in result.headline()[1]
    assert "as given" not in result.certainty()


def test_a_quicker_recovery_is_the_milder_end():
    doubt = sirneo.risk(PAIR, ["a"], p="uniform:0.2:0.6", recovery="uniform:0.5:0.9").to_dict()[
        "doubt"
    ]
    for end, p, recovery in (("milder", 0.21, 0.89), ("worse", 0.59, 0.51)):
        found = doubt[end]
        expected = 1 + p / (p + recovery * (1 - p))
        assert found["expected_size_low"] - 1e-9 <= expected <= found["expected_size_high"] + 1e-9


def test_a_plain_p_is_said_to_be_taken_as_given():
    result = sirneo.risk(PAIR, ["a"], p=0.3, method="monte-carlo")
    assert "The intervals take p as given" in result.certainty()
    assert "doubt" not in result.to_dict()


def test_intervals_cover_the_mean_over_the_doubt():
    """Had a block of runs one draw, they would cover about a tenth of the time."""
    work = {"method": "monte-carlo", "runs": 1_024, "threads": 1}
    found = [
        sirneo.risk(STAR, [0], p=stats.beta(2, 6), rng_seed=seed, **work).to_dict()
        for seed in range(150)
    ]
    covered = [each["expected_size_low"] <= 6 <= each["expected_size_high"] for each in found]
    assert np.mean(covered) >= 0.9
    assert found[0]["parameters"]["p"] == "beta(2, 6)"
