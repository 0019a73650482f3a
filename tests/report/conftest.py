import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.helpers import tool


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=shutil.which(tool("chromium")), args=flags)


@pytest.fixture
def opened(browser):
    """Opens a file. The test fails if its page logs anything, opens a dialog, or asks for more than files."""
    page, faults = browser.new_page(), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda fault: faults.append(str(fault)))
    page.on(
        "request",
        lambda request: (
            request.is_navigation_request() or request.url.startswith("data:") or faults.append(request.url)
        ),
    )

    def open_page(path):
        page.goto(Path(path).resolve().as_uri())
        return page

    yield open_page
    page.close()
    assert faults == []
