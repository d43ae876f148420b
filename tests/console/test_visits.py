"""Whole visits to a service of the test's own: from an empty list, and with keys."""

import re

import pytest
from playwright.sync_api import expect

from submax_api.console.examples import examples
from tests.support.processes import run_submax
from tests.support.requests import SMALL, lasting
from tests.support.servers import Caller

pytestmark = pytest.mark.slow


def tab_to(page, target):
    expect(target).to_be_visible()
    for _ in range(30):
        page.keyboard.press("Tab")
        if target.evaluate("node => node === document.activeElement"):
            return
    raise AssertionError("the keyboard cannot reach it")


def enter_key(page, key):
    expect(page.get_by_label("API key")).to_be_focused()
    page.keyboard.insert_text(key)
    page.keyboard.press("Enter")


def test_a_newcomer_runs_an_example_by_keyboard_and_then_watches_the_queue(page, start_server, provoked):
    server = start_server(SUBMAX_WORKERS=1, SUBMAX_PATH_PREFIX="/tools/submax")
    page.goto(server.url)
    expect(page.get_by_role("button", name="Run: ")).to_have_count(len(examples()))
    tab_to(page, page.get_by_role("button", name="Run: Depots on a map"))
    page.keyboard.press("Enter")
    expect(page.locator(".verdict")).to_contain_text("km, weighted by deliveries")
    expect(page.locator(".map .pick")).to_have_count(8)
    expect(page.locator(".leaflet-tile-loaded").first).to_have_attribute(
        "src", re.compile("/tools/submax/console/land/")
    )

    page.get_by_role("link", name="Jobs", exact=True).click()
    depots = page.get_by_role("link", name="Depots on a map")
    tab_to(page, depots)
    running = server.wait_until_solving(server.submit(lasting()))
    queued = server.submit(SMALL)
    expect(page.locator(".badge")).to_have_text(["queued", "running", "succeeded"])
    expect(depots).to_be_focused()

    page.get_by_role("link", name="queued").click()
    expect(page.locator(".badge")).to_have_text(["queued"])
    page.get_by_role("link", name=f"Job {queued['id'][:8]}").click()
    expect(page.get_by_text("Waiting for a free worker.")).to_be_visible()
    page.get_by_role("button", name="Cancel job").click()
    expect(page.locator(".verdict")).to_have_text("Cancelled before there was an answer.")
    page.go_back()
    expect(page.get_by_text("There are no queued jobs.")).to_be_visible()

    server.cancel(running)
    for _ in range(49):
        last = server.submit(SMALL)
    server.wait(last)
    page.goto(server.url)
    title, age = f"Job {last['id'][:8]}Most covered · 3 items", re.compile(r"^\d+ (s|min)$")
    cells = ["", title, "succeeded", "2", "4number of elements covered", "optimal", age]
    expect(page.locator("tbody tr").first.locator("td")).to_have_text(cells)
    page.get_by_role("link", name="Older jobs").click()
    expect(page.locator(".badge")).to_have_text(["cancelled", "succeeded"])

    provoked.append("ERR_INTERNET_DISCONNECTED")
    page.context.set_offline(True)
    expect(page.get_by_role("alert")).to_contain_text("The service is not answering.")
    page.context.set_offline(False)
    expect(page.locator("#trouble")).to_be_hidden()


def test_with_keys_every_page_asks_once_and_shows_only_that_callers_jobs(page, start_server, provoked):
    provoked += [401, 404]
    server = start_server(SUBMAX_WORKERS=1)
    keys = {name: server.create_key(name) for name in ("first", "second")}
    job = Caller(server.url, keys["first"]).submit({**SMALL, "metadata": {"title": "Private"}})
    page.goto(f"{server.url}/jobs/{job['id']}")
    enter_key(page, "wrong")
    expect(page.get_by_text("That key is unknown or revoked.")).to_be_visible()
    enter_key(page, f" {keys['first']} ")
    with page.expect_download() as saving:
        page.get_by_role("button", name="Ranking (CSV)").click()
    assert "east" in saving.value.path().read_text()
    expect(page.locator(".command").first).to_contain_text("Bearer $SUBMAX_API_KEY")
    assert keys["first"] not in page.content()
    assert page.evaluate("localStorage.length") == 0

    page.goto(f"{server.url}/docs#/jobs/listJobs")
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("Private")
    assert keys["first"] not in page.content()

    page.goto(f"{server.url}/new?example=tests")
    page.get_by_role("textbox", name="Request").fill("{}")
    assert run_submax("keys", "revoke", "first", "--data-dir", server.data_dir).returncode == 0
    page.get_by_role("button", name="Run job").click()
    enter_key(page, keys["second"])
    expect(page.get_by_role("textbox", name="Request")).to_have_value("{}")

    page.goto(f"{server.url}/jobs/{job['id']}")
    expect(page.get_by_role("heading", name="No such job")).to_be_visible()
    page.get_by_role("button", name="Forget key").click()
    expect(page.get_by_label("API key")).to_be_visible()


def test_forgetting_the_key_signs_out_every_tab_and_another_key_uncovers_nothing(page, start_server, provoked):
    provoked += [401, 404]
    server = start_server(SUBMAX_WORKERS=1)
    keys = {name: server.create_key(name) for name in ("first", "second")}
    caller = Caller(server.url, keys["first"])
    job = caller.wait(caller.submit({**SMALL, "metadata": {"title": "Private"}}))
    other = page.context.new_page()
    page.goto(f"{server.url}/jobs/{job['id']}")
    enter_key(page, keys["first"])
    other.goto(f"{server.url}/new?job={job['id']}")
    enter_key(other, keys["first"])
    expect(other.get_by_role("textbox", name="Request")).to_have_value(re.compile("Private"))

    assert run_submax("keys", "revoke", "first", "--data-dir", server.data_dir).returncode == 0
    for tab, button in [(page, "Ranking (CSV)"), (other, "Run job")]:
        tab.get_by_role("button", name=button).click()
        enter_key(tab, keys["second"])
        expect(tab.get_by_text("There is no job")).to_be_visible()
        assert "Private" not in tab.content()
    expect(other.get_by_label("Request", exact=True)).not_to_have_value(re.compile("Private"))

    page.get_by_role("button", name="Forget key").click()
    for tab in (page, other):
        expect(tab.get_by_label("API key")).to_be_visible()
        assert keys["second"] not in tab.evaluate("JSON.stringify([sessionStorage, localStorage])")
