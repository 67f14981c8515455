import pytest
from lab import SCREEN

from book.printing import QUIET, find_browser

OPTIONS = [
    *QUIET,
    "--disable-gpu",  # without a graphics card, it would emulate one at great cost
    # This blocks other hosts. Playwright's own way to do that turns the browser's cache off.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="module")
def window():
    """Starting a browser costs more than most of its tests, so those of one file share it."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=OPTIONS)
        window = browser.new_context(viewport=SCREEN)
        window.set_default_timeout(120_000)
        window.new_page()  # the window would close with its last tab
        yield window
        browser.close()


@pytest.fixture
def page(window):
    with window.new_page() as tab:
        yield tab
