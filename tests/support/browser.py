"""Playwright driving the system's Chromium. A test module takes `browser` and `page` by importing both.

The browser lives for one module, since Playwright keeps an event loop running in the thread, which
would break `asyncio.run` in later tests.
"""

import shutil

import pytest

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]


def launch(browser_type, *programs):
    """The first of the programs that is installed, or else the whole of Chromium."""
    program = next(filter(None, map(shutil.which, (*programs, "chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("there is no chromium on PATH")
    return browser_type.launch(executable_path=program, args=_QUIET)


@pytest.fixture(scope="module")
def browser():
    """The headless shell, if it is there: the same engine with no windows, whose pages take a third of the time."""
    sync_api = pytest.importorskip("playwright.sync_api")
    with (
        sync_api.sync_playwright() as playwright,
        launch(playwright.chromium, "chromium-headless-shell") as chromium,
    ):
        yield chromium


@pytest.fixture
def page(browser):
    """A fresh desktop page. An uncaught exception or an error on its console fails the test."""
    context = browser.new_context(viewport={"width": 1200, "height": 800}, has_touch=True)
    page, errors = context.new_page(), []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    yield page
    context.close()
    assert not errors
