import pytest
from lab import WHOLE_NOTEBOOK

from book.printing import QUIET, find_browser


@pytest.fixture
def page():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=QUIET)
        page = browser.new_page(viewport=WHOLE_NOTEBOOK)
        page.set_default_timeout(120_000)
        yield page
        browser.close()
