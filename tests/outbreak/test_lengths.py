"""Drawn lengths, against the distribution functions of scipy.stats."""

import numpy as np
import pytest
from scipy import optimize, stats

from sirneo import InputError
from sirneo.outbreak.lengths import drawn_lengths, nearly_longest
from sirneo.outbreak.timescale import Timescale


def by_step(given, scale=None, least=0):
    base, table = drawn_lengths(given, "--duration", scale or Timescale(), least)
    return np.concatenate([np.zeros(base), table, np.zeros(60)])[:60]


def rounded(law):
    return np.diff(law.cdf(np.arange(61) - 0.5))


def weibull(mean, sd):
    def variation(shape):
        return stats.weibull_min.std(shape) / stats.weibull_min.mean(shape) - sd / mean

    shape = optimize.brentq(variation, 0.3, 30, xtol=1e-14)
    return stats.weibull_min(shape, scale=mean / stats.weibull_min.mean(shape))


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("gamma:5:2", stats.gamma(6.25, scale=0.8)),
        ("lognormal:5:2", stats.lognorm(np.log(1.16) ** 0.5, scale=5 / 1.16**0.5)),
        ("weibull:5:2", weibull(5, 2)),
        ("uniform:3:7", stats.uniform(3, 4)),
    ],
)
def test_a_length_is_rounded_to_the_nearest_step(text, law):
    assert law.mean() == pytest.approx(5)
    assert by_step(text) == pytest.approx(rounded(law), abs=1e-10)
    assert by_step(law) == pytest.approx(rounded(law), abs=1e-10)


def test_units_and_bare_numbers_follow_the_clock():
    half_days = Timescale.over([np.array([1e9])], "date", "12h", None)
    expected = rounded(stats.gamma(6.25, scale=1.6))[:30]
    for given in ("gamma:5d:2d", "gamma:120h:2", stats.gamma(6.25, scale=0.8)):
        assert by_step(given, half_days)[:30] == pytest.approx(expected, abs=1e-10)


def test_a_duration_is_at_least_a_step_and_a_moved_mean_is_told():
    scale, expected = Timescale(), rounded(stats.expon(scale=1))
    assert by_step("gamma:1:1", scale, 1)[:3] == pytest.approx([0, sum(expected[:2]), expected[2]])
    assert "its mean is 1.35 steps, not 1" in scale.notices[0]


def test_a_table_holds_weights_from_no_steps_on():
    scale = Timescale()
    assert by_step("table:0:1:3", scale, 1)[:4].tolist() == [0, 0.25, 0.75, 0]
    assert not scale.notices
    assert by_step("table:1:1:2", scale, 1)[:4].tolist() == [0, 0.5, 0.5, 0]
    assert "write table:0:1:1:2" in scale.notices[0]
    assert nearly_longest(drawn_lengths("table:0:98:1:1", "--latency", scale, 0)) == 2


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("gamma:5", "gamma:MEAN:SD"),
        ("gamma:5:0", "must be above 0"),
        ("gamma:five:2", "write a number"),
        ("uniform:7:3", "below HIGH"),
        ("table:0:0", "at least one weight"),
        ("table:1:-1", "0 or more"),
        ("fit", "a length is drawn from"),
        ("beta:0.2:0.1", "a length is drawn from"),
        ("gamma:1e9:1e8", "wider --step"),
        (stats.gamma, "frozen distribution"),
        (stats.cauchy(), "mean must be finite"),
    ],
)
def test_what_is_no_length_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        by_step(given)
