from datetime import date

import polars as pl
import pytest

import sirneo
from tests.references.markup import ODD_IDS

A, B, C = ODD_IDS[:3]
WARD = "<b>{{ ward }}</b>"


def day(number):
    return date(2024, 5, number)


@pytest.fixture(scope="module")
def result():
    stays = {"patient": [A, B, C, C], "ward": [WARD, WARD, "E", WARD]}
    stays |= {"admission": [day(1), day(2), day(1), day(4)]}
    stays |= {"discharge": [day(3), None, day(4), None]}
    swabs = {"id": [A, B, B], "date": [day(1), day(2), day(4)], "result": ["pos", "neg", "pos"]}
    network = sirneo.Network.from_frame(stays=pl.DataFrame(stays))
    seen = pl.DataFrame(swabs)
    return sirneo.infer(network, observations=seen, p="fit", initial=0.1, forecast="2d", rng_seed=1)


def test_the_report_has_every_part_and_ids_stay_text(result, report, visit):
    page = visit(report(result))
    assert "Infected by 4 May 2024" in page.inner_text("#headline")
    assert "New cases by 6 May 2024" in page.inner_text("#headline")
    assert "Exact" in page.inner_text("#certainty")
    assert page.locator("#test td").all_text_contents()[:2] == [C, WARD]
    assert page.locator("#ward circle.positive").count() == 2
    assert page.locator("#ward circle.negative").count() == 1
    assert f"{WARD}: 1 May 2024 to 3 May 2024" in page.locator("#ward title").all_text_contents()
    assert f"{A} infected {B}: 100%" in page.locator("path.sure title").all_text_contents()
    assert "not a finding about a person" in page.inner_text("#transmissions")
    assert "plausibly" in page.inner_text("#fitted")
    assert "not checked" in page.inner_text("#checks")
    assert "is learnt from the observations" in page.inner_text("#assumptions")
    loaded = page.locator("img").evaluate_all("all => all.map(i => i.naturalWidth)")
    assert len(loaded) == 2 and all(loaded)
    assert (page.locator("script").count(), page.locator("b, img[src=x]").count()) == (2, 0)


def test_it_fits_a_phone(result, report, visit):
    page = visit(report(result), viewport={"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 380


@pytest.mark.parametrize(
    "request_",
    [
        {"cases": ["a"], "positive": ["b"], "negative": ["c"], "p": "beta:0.3:0.1"},
        {"negative": ["a", "b", "c"], "p": 0.5, "initial": 0.1},
        {"cases": ["a"], "negative": ["b"], "p": 0.5, "until": 0},
    ],
)
def test_outbreaks_with_no_dates_or_no_cases_have_reports_that_repeat_them(request_, report, visit):
    network = sirneo.Network("abc", [0, 1], [1, 2])
    found = sirneo.infer(network, **request_)
    page = visit(report(found))
    assert "nan" not in page.inner_text("body").split()
    again = eval(page.text_content("pre"), {"sirneo": sirneo, "network": network})
    assert again.to_dict()["nodes"] == found.to_dict()["nodes"]


def test_chains_that_have_not_converged_say_so_first(report, visit):
    request = {"positive": ["35"], "p": "fit", "method": "mcmc", "runs": 64, "rng_seed": 1}
    page = visit(report(sirneo.infer(sirneo.generate("grid", rows=6), ["0"], **request)))
    assert "NOT converged" in page.inner_text(".answer")
    assert "Has the calculation settled? No." in page.inner_text("#checks")
