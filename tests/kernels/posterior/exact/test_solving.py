"""Exact posteriors, against the literal enumeration and published fits."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from sirneo.errors import OutOfReachError
from sirneo.kernels.posterior import model as m
from sirneo.kernels.posterior.answer import ImpossibleError
from sirneo.kernels.posterior.exact.solving import exact_posterior
from sirneo.kernels.process import NEVER
from sirneo.running.budget import CHEAP, Budget
from tests.references.groups import households, perfect_results
from tests.references.posterior import compared, random_model, truth


def tiny(seed, **more):
    kinds = {"reinfection": seed % 4 == 1, "perfect": seed % 4 == 2, "fitted": seed % 3}
    return random_model(seed, **(kinds | {"nodes": 3, "steps": 3 - (seed % 4 == 1)} | more))


def assert_agrees(model, **enumerating):
    expected = truth(model, 14, **enumerating)
    if expected is None:
        with pytest.raises(ImpossibleError):
            exact_posterior(model, Budget())
        return
    found = exact_posterior(model, Budget())
    for name, (mine, true) in compared(found, expected, model).items():
        np.testing.assert_allclose(mine, true, atol=1e-9, rtol=0, err_msg=name)
    counts, running = np.arange(model.nodes + 1), np.cumsum(expected.sizes)
    assert found.evidence == pytest.approx(expected.evidence, rel=1e-9)
    assert found.size.sd**2 == pytest.approx(
        expected.sizes @ (counts - found.size.mean) ** 2, abs=1e-9
    )
    assert (found.size.low, found.size.high) == tuple(np.searchsorted(running, [0.025, 0.975]))
    halfway = (np.cumsum(expected.times, axis=1) >= expected.risk[:, None] * (0.5 - 1e-9)).argmax(1)
    medians = np.where(expected.risk > 0, model.start + halfway, NEVER)
    assert found.median_time.tolist() == medians.tolist()


# One of these models has too many histories to enumerate.
@pytest.mark.parametrize("seed", [seed for seed in range(40) if seed != 17])
def test_random_models_agree_with_enumeration(seed):
    assert_agrees(tiny(seed))


@pytest.mark.parametrize("seed", range(8))
def test_final_outcomes_agree_with_a_long_enumeration(seed):
    model = tiny(seed, reinfection=False, fitted=1)
    undated = model.tests._replace(step=np.full(len(model.tests.node), m.UNDATED))
    course = {"duration": m.Lengths(1), "recovery": None, "stages": (), "latency": m.Lengths()}
    model = replace(model, until=NEVER, outside=None, onsets=None, tests=undated, **course)
    assert_agrees(model, last=model.start + 8)


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 7, 8, 9, 12, 21])
def test_histories_average_to_the_posterior(seed):
    model = tiny(seed)
    found = exact_posterior(model, Budget(), seed)
    drawn, count = found.histories, found.histories.outbreaks
    first = np.diff(drawn.outbreak * model.nodes + drawn.node, prepend=-1) != 0
    # A source's infection is its latest before the one that it causes.
    caused = np.flatnonzero(drawn.source >= 0)
    keys = (drawn.outbreak * model.nodes + drawn.node) * 100 + drawn.infected
    asked = (drawn.outbreak * model.nodes + drawn.source) * 100 + drawn.infected - 1
    by = np.searchsorted(keys, asked[caused], "right") - 1
    assert (drawn.node[by] == drawn.source[caused]).all()
    assert (drawn.infectious[by] < drawn.infected[caused]).all()
    assert (drawn.infected[caused] <= drawn.recovered[by]).all()
    now = (drawn.infected <= model.until) & (model.until < drawn.recovered)
    for values, expected in [
        (drawn.node[first], found.risk),
        (drawn.node[now], found.infected),
        (drawn.source[caused], found.offspring),
        (drawn.type[caused], found.by_type),
        (drawn.place[drawn.place >= 0], found.by_place),
        (drawn.infected - model.start, found.cohort),
        (drawn.infected[by] - model.start, found.cohort_offspring),
        (drawn.first_case[drawn.first_case >= 0], found.first_case),
    ]:
        mean = np.bincount(values, minlength=len(expected)) / count
        np.testing.assert_allclose(mean, expected, atol=5 / count**0.5)
    for summary in [found.size, found.undetected, *found.fitted.values()]:
        assert summary.draws.mean() == pytest.approx(summary.mean, abs=5 / count**0.5)
    again = exact_posterior(model, Budget(), seed).histories
    assert all(np.array_equal(*pair) for pair in zip(drawn, again, strict=True))


# Households by size and number infected, from Longini and Koopman (1982) and Haber, Longini and
# Cotsonis (1988). The posterior means and deviations are from a separate quadrature.
FITS = {
    "longini_koopman_table1": (0.1215, 0.0304, 0.1831, 0.0781),
    "haber_1988_table1": (0.1415, 0.0150, 0.1583, 0.0342),
}


@pytest.mark.parametrize("study", FITS)
def test_published_households_are_exact_within_the_cheap_budget(study, data):
    lines = (data / "outbreaks" / "household_final_sizes.csv").read_text().splitlines()
    rows = [tuple(map(int, line.split(",")[1:])) for line in lines if line.startswith(study)]
    homes = [(size, ill) for size, ill, count in rows for _ in range(count)]
    model = households([size for size, _ in homes], m.Chance("p", 0, 1), m.Chance("initial", 0, 1))
    results = [member < ill for size, ill in homes for member in range(size)]
    found = exact_posterior(perfect_results(model, results), CHEAP)
    initial, p = found.fitted["initial"], found.fitted["p"]
    assert (initial.mean, initial.sd, p.mean, p.sd) == pytest.approx(FITS[study], abs=6e-5)
    assert found.size.low == found.size.high == sum(results)
    assert found.by_way_in.sum() + found.by_place.sum() == pytest.approx(sum(results), abs=1e-9)


@pytest.mark.parametrize(
    ("alpha", "beta", "ill", "well"),
    [(1, 1, 0, 3), (0.3, 2, 1, 1), (0.5, 0.5, 0, 0), (2, 5, 900, 2100)],
)
def test_people_who_live_alone_give_a_beta_posterior(alpha, beta, ill, well):
    prior = m.Chance("initial", 0, 1, alpha, beta)
    model = households([1] * (ill + well + 1), m.Chance.fixed("p", 0.5), prior)
    found = exact_posterior(perfect_results(model, [True] * ill + [False] * well), Budget())
    law, fitted = stats.beta(alpha + ill, beta + well), found.fitted["initial"]
    assert fitted[:4] == pytest.approx((law.mean(), law.std(), *law.ppf([0.025, 0.975])), abs=1e-9)
    assert found.undetected.mean == pytest.approx(law.mean(), abs=1e-9)


def test_a_chance_that_is_capped_at_one_is_integrated_across_the_kink():
    # One case meets one person, three times as susceptible, at a weight of a half.
    model = households([3], m.Chance("p", 0, 1), None)
    model = replace(
        model,
        stays=model.stays._replace(frequency=True),
        susceptibility=np.array([1, 3.0, 0]),
        cases=m.Cases(np.array([0], np.int32), np.array([0])),
    )
    found = exact_posterior(perfect_results(model, [True, True]), Budget())

    def moment(power, up_to=1.0):
        def hit(p):
            return p**power * (1 - (1 - min(3 * p, 1)) ** 0.5)

        return (
            integrate.quad(hit, 0, min(up_to, 1 / 3))[0]
            + integrate.quad(hit, 1 / 3, max(up_to, 1 / 3))[0]
        )

    fitted = found.fitted["p"]
    assert (found.evidence, fitted.mean) == pytest.approx(
        (moment(0), moment(1) / moment(0)), abs=1e-9
    )
    shares = [moment(0, end) / moment(0) for end in (fitted.low, fitted.high)]
    assert shares == pytest.approx([0.025, 0.975], abs=1e-9)


def test_a_first_case_among_separate_homes():
    model = households([2, 1, 2], m.Chance("p", 0, 0.8), m.Chance.fixed("initial", 0.1))
    first_case = m.Cases(
        np.array([0, 1, 2, 4, -1], np.int32), np.zeros(5, np.int64), np.arange(1.0, 6)
    )
    assert_agrees(perfect_results(replace(model, first_case=first_case), [True, False]), last=4)


def test_a_conflict_names_only_the_rows_in_it():
    # Nodes 0 to 3 are a path from a case, and the others live alone.
    path = m.Contacts(
        *np.array([[0, 1, 2], [1, 2, 3]], np.int32), np.full(3, -NEVER), np.full(3, NEVER)
    )
    model = households([1] * 6, m.Chance("p", 0, 1), None)
    model = replace(model, contacts=path, cases=m.Cases(np.array([0], np.int32), np.array([0])))
    with pytest.raises(ImpossibleError) as raised:
        exact_posterior(perfect_results(model, [True, True, False, True, False]), Budget())
    assert raised.value.tests == [2, 3]


@pytest.mark.parametrize("sizes", [[30], [5_000], [5] * 40_000])
def test_large_models_are_refused_before_any_sweep(sizes, monkeypatch):
    monkeypatch.delattr("sirneo.kernels.posterior.exact.engine.Sweep")
    model = households(sizes, m.Chance.fixed("p", 0.1), m.Chance.fixed("initial", 0.1))
    with pytest.raises(OutOfReachError, match="mcmc"):
        exact_posterior(model, CHEAP)
