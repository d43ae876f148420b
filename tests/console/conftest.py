"""A real Chromium. Any test fails if its page throws, logs an error, or asks another host for something."""

import re
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.console.filling import TOWNS, upload
from tests.support.needs import require

PATIENCE_MS = 90_000  # For a hang; it never measures speed.
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    require(program, "Chromium (on Debian: apt-get install chromium)")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture
def provoked():
    """Chromium logs every failed request. A test adds the statuses, or network errors, that it means to cause."""
    return []


@pytest.fixture
def page(browser, provoked, start_server):
    """It asks for `start_server` so that a test's own service outlives the page that is still loading from it."""
    context = browser.new_context(viewport={"width": 1200, "height": 800})
    context.set_default_timeout(PATIENCE_MS)
    errors, urls = [], []
    context.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
    context.on("weberror", lambda event: errors.append(event.error.stack))
    context.on("request", lambda request: urls.append(request.url))
    yield context.new_page()
    context.close()
    excused = [rf"Failed to load resource: .*{cause}" for cause in provoked]
    assert [error for error in errors if not any(re.match(pattern, error) for pattern in excused)] == []
    assert len({urlsplit(url.removeprefix("blob:")).netloc for url in urls}) == 1
    assert [url for url in urls if "submax_" in url] == [], "a key was in a URL"


@pytest.fixture
def show(page, server):
    """Solves a request on the shared server, and opens its page."""

    def solve_and_open(request):
        job = server.wait(server.submit(request))
        page.goto(f"{server.url}/jobs/{job['id']}")
        expect(page.locator(".badge").first).to_have_text(job["status"])
        return job

    return solve_and_open


@pytest.fixture
def form(page, server):
    """The form for a new job, with a table of four towns.

    It waits only so long for a worker's complaint, so on a slow machine a job's reply is held until it has ended.
    """

    def hold(route):
        reply = route.fetch()
        if reply.ok and route.request.method == "POST":
            server.wait(reply.json())
        route.fulfill(response=reply)

    page.route("**/v1/jobs", hold)
    page.goto(f"{server.url}/new")
    upload(page, TOWNS.encode())
    expect(page.get_by_text("4 rows and 6 columns.")).to_be_visible()
    return page
