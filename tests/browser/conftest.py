import pytest
from playwright.sync_api import sync_playwright

from ejiaoyi.config.system import advice, find_chromium
from tests.browser.site import Site

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="session")
def browser():
    if not find_chromium():
        pytest.fail(advice(["chromium"]))
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture
def open_site(browser, server):
    """Opens windows: `open_site(language="zh-hans", width=390)`. Ask for a database fixture before it."""
    windows = []

    def open_window(**options):
        windows.append(Site(browser, server, **options))
        return windows[-1]

    yield open_window
    for window in windows:
        window.context.close()
    assert [fault for window in windows for fault in window.faults] == []


@pytest.fixture
def site(transactional_db, open_site):
    """A window in English, as a visitor. A console error, a server error or an outside request fails the test."""
    return open_site()
