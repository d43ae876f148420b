"""The list of jobs, and jobs side by side."""

import pytest
from playwright.sync_api import expect

from tests.console.test_job_page import cover
from tests.support.requests import SMALL, lasting

pytestmark = pytest.mark.slow


def test_ticked_jobs_are_compared_unless_they_measure_different_things(page, server, provoked):
    points = [[0, 0], [1, 0], [3, 0], [20, 0]]
    jobs = [server.wait(server.submit(request)) for request in (cover(points, 2), cover(points, 1), SMALL)]
    page.goto(server.url)
    for job in jobs[:2]:
        page.locator(f"input[value='{job['id']}']").check()
    page.get_by_role("link", name="Compare 2 jobs").click()
    expect(page.locator(".dot")).to_have_count(2)
    expect(page.locator("td.number")).to_have_text(["1", "5.5", "5.5", "optimal", "2", "0.75", "0.75", "optimal"])
    provoked.append(404)
    page.goto(f"{page.url},{jobs[2]['id']},gone")
    expect(page.get_by_text("These jobs measure different things.")).to_be_visible()
    expect(page.get_by_text("not found")).to_be_visible()
    expect(page.locator(".dot")).to_have_count(0)


def within(radius, k):
    return cover([[0, 0], [1, 0], [3, 0], [20, 0]], k, type="coverage", radius=radius)


def test_finished_jobs_show_beside_a_running_one_and_only_those_that_differ_in_k_are_joined(page, server):
    jobs = [server.wait(server.submit(within(*each))) for each in [(1, 1), (1, 2), (2, 3)]]
    running = server.submit(lasting())
    try:
        page.set_viewport_size({"width": 320, "height": 640})
        page.goto(f"{server.url}/compare?jobs={','.join(job['id'] for job in [running, *jobs])}")
        expect(page.locator(".differences")).to_have_text(["Radius: 1", "Radius: 1", "Radius: 2"])
        expect(page.get_by_text("Waiting for 1 of the 4 jobs")).to_be_visible()
        expect(page.locator(".dot")).to_have_count(3)
        assert page.locator(".curve").get_attribute("d").count("L") == 1
        link = page.locator("tbody a").first
        assert link.evaluate("link => link.getClientRects().length") == 1, "the title is broken over lines"
        link.focus()
    finally:
        server.cancel(running)
    expect(page.locator(".badge")).to_have_text("cancelled")
    expect(page.locator("tbody a:focus")).to_have_attribute("href", f"{server.url}/jobs/{jobs[0]['id']}")
    page.goto(f"{server.url}/compare?jobs={jobs[0]['id']},{jobs[1]['id']}")
    page.locator("svg a").last.click()
    expect(page).to_have_url(f"{server.url}/jobs/{jobs[1]['id']}")


def test_ticks_outlast_a_change_of_page_and_the_list_calls_an_optimal_job_optimal(page, server):
    first, second = (server.wait(server.submit(SMALL)) for _ in range(2))
    listed = server.http.get("/v1/jobs?limit=1").json()
    listed["jobs"][0]["summary"]["objective"]["ratio"] = 1 - 1e-9  # as where the bound allows for rounding
    page.route("**/v1/jobs", lambda route: route.fulfill(json=listed))
    page.goto(server.url)
    expect(page.locator("td.proved")).to_have_text("optimal")
    page.locator(f"input[value='{second['id']}']").check()
    page.get_by_role("link", name="Older jobs").click()
    page.locator(f"input[value='{first['id']}']").check()
    compare = page.get_by_role("link", name="Compare 2 jobs")
    expect(compare).to_have_attribute("href", f"{server.url}/compare?jobs={second['id']},{first['id']}")
    page.get_by_role("button", name="Clear ticks").click()
    expect(page.locator("tbody :checked")).to_have_count(0)
    expect(compare).to_be_hidden()
