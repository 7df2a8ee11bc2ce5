"""Real Chromium. Every test fails on a console error, a dialog, or a request that leaves the service."""

import os
import re

import pytest
from playwright.sync_api import expect

from benchmarks.browser import NO_CHROMIUM, chromium, find_chromium
from tests.app.console.fleets import hostile_fleet
from tests.app.desk import Desk

PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")  # Playwright's event loop would be in the way of other modules' own
def browser():
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(NO_CHROMIUM)
    with chromium() as browser:
        yield browser


class Watch:
    def __init__(self, page, url):
        self.url, self.faults = url, []
        page.on("console", lambda line: line.type in ("error", "warning") and self.faults.append(line.text))
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("dialog", self._dialog)
        page.on("request", self._request)

    def _dialog(self, dialog):
        self.faults.append(f"dialog: {dialog.message}")
        dialog.dismiss()

    def _request(self, request):
        if not request.url.removeprefix("blob:").startswith(f"{self.url}/"):
            self.faults.append(f"outside request: {request.url}")

    def excuse(self, reason):
        """Chromium itself logs each call that is refused or cut off. A test that causes some must say so."""
        lines = [line for line in self.faults if re.match(f"Failed to load resource: .*{reason}", line)]
        assert lines
        self.faults = [line for line in self.faults if line not in lines]


@pytest.fixture
def visit(browser, sqlite_server):
    pages = []

    def open_page(view, server=sqlite_server, **options):
        defaults = {"viewport": {"width": 1366, "height": 768}, "timezone_id": "America/New_York"}
        pages.append(page := browser.new_context(**defaults | options).new_page())
        page.set_default_timeout(PATIENCE_MS)
        page.watch = Watch(page, server.url)
        page.goto(f"{server.url}/#/{view}")
        return page

    yield open_page
    for page in pages:
        injected = page.locator("img[src=x], [onerror]").count()
        page.context.close()
        assert (page.watch.faults, injected) == ([], 0)


@pytest.fixture
def desk(sqlite_server, name):
    """Two periods, of 150 and 170 MW. In the second, `slow` is told to start."""
    desk = Desk(sqlite_server.client, name, hostile_fleet())
    desk.commit(150, at=12)
    desk.override("slow", "must_run")
    desk.commit(170)
    yield desk
    desk.assert_sound()
