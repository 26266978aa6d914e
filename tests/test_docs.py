import doctest
import re
from importlib import import_module
from pathlib import Path

import pytest

import sirneo
from sirneo.options.methods import FEATURES, METHODS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def test_the_table_of_methods_is_the_codes():
    for name, method in METHODS.items():
        refused = "; ".join(FEATURES[feature] for feature in method.refuses) or "nothing"
        row = f"| `{name}` | {method.kind} | {method.summary} | {refused} |"
        assert row in text_of(ROOT / "docs/methods.md")


def test_every_public_name_exists_and_is_documented():
    for name in sirneo.__all__:
        assert getattr(sirneo, name).__doc__
        assert f"`{name}" in text_of(ROOT / "docs/commands.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./]*)#?([\w-]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]


def test_the_example_in_the_docstring():
    assert doctest.testmod(import_module("sirneo.analyses.risk.analysis")) == (0, 3)
