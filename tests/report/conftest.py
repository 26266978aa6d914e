import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

import sirneo

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def visit(browser):
    """Open a file offline. Any error, dialog or request for another file fails the test."""
    faults = []
    with ExitStack() as contexts:

        def opened(path, **options):
            page = contexts.enter_context(browser.new_context(offline=True, **options)).new_page()
            own = (path.as_uri(), "data:")
            page.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
            for event in ("console", "pageerror"):
                page.on(event, lambda fault: faults.append(str(fault)))
            page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
            page.goto(path.as_uri())
            return page

        yield opened
    assert not faults


@pytest.fixture
def report(tmp_path):
    def written(result, **options):
        sirneo.write_report(result, tmp_path / "report.html", **options)
        return tmp_path / "report.html"

    return written
