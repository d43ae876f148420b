"""What holds for every page, and the API reference."""

import re

import pytest
import yaml
from playwright.sync_api import expect

LONG = "W" * 300


@pytest.mark.parametrize("path", ["/", "/new", "/jobs/any", "/docs"])
def test_a_page_forbids_inline_code_and_other_hosts(server, path):
    reply = server.http.get(path)
    policy = dict(rule.split(" ", 1) for rule in reply.headers["Content-Security-Policy"].split("; "))
    assert (reply.status_code, policy["default-src"], policy["frame-ancestors"]) == (200, "'none'", "'none'")
    assert set(policy.values()) == {"'none'", "'self'", "'script'"}


def test_the_console_serves_only_its_static_files(server):
    assert server.http.get("/console/job/page.js").headers["Content-Type"].startswith("text/javascript")
    assert server.http.get("/console/%2e%2e/pages.py").status_code == 404


@pytest.mark.slow
def test_every_page_fits_a_phone_and_follows_the_colour_scheme(page, show, server):
    oracle = {"type": "facility_location", "points": [[0, 0], [1e9, 3e9]]}
    show({"oracle": oracle, "labels": [LONG, "b"], "metadata": {"title": LONG, LONG: LONG}})
    expect(page.locator(".map svg")).to_be_visible()
    page.set_viewport_size({"width": 320, "height": 640})

    def expect_to_fit(landmark):
        expect(page.locator(landmark).first).to_be_visible()
        expect(page.locator("html")).to_have_js_property("scrollWidth", 320)
        for scheme, background in [("light", "rgb(245, 246, 248)"), ("dark", "rgb(17, 20, 26)")]:
            page.emulate_media(color_scheme=scheme)
            expect(page.locator("body")).to_have_css("background-color", background)

    expect_to_fit(".map svg")
    for path, landmark in [("/", "td"), ("/docs#submitJob", "textarea"), ("/new?example=depots", "textarea")]:
        page.goto(server.url + path)
        expect_to_fit(landmark)
    page.get_by_label("A table").check()
    table = {"name": f"{LONG}.csv", "mimeType": "text/csv", "buffer": f"{LONG},b\n1,2\n".encode()}
    page.get_by_label("Table", exact=True).set_input_files(table)
    expect_to_fit(".checklist")


def test_the_reference_has_every_route_and_schema_of_openapi_yaml(page, server):
    spec = yaml.safe_load(server.http.get("/openapi.yaml").text)
    assert server.http.get("/console/openapi.json").json() == spec
    routes = {
        f"{method.upper()} {path}" for path, item in spec["paths"].items() for method in item.keys() - {"parameters"}
    }
    page.goto(f"{server.url}/docs")
    expect(page.locator("summary")).to_have_count(len(routes) + len(spec["components"]["schemas"]))
    headings = {" ".join(text.split()[:2]) for text in page.locator("summary").all_text_contents()}
    assert headings == routes | spec["components"]["schemas"].keys()
    assert not re.search(r"undefined|\[object ", page.locator("main").text_content())


@pytest.mark.slow
def test_the_reference_is_searched_followed_and_tried(page, server):
    page.goto(f"{server.url}/docs")
    page.get_by_label("Search").fill("idempotency-key")
    expect(page.locator("#listDatasets")).to_be_hidden()
    submit = page.locator("#submitJob")
    submit.locator("summary").press("Enter")
    submit.get_by_label("Example").select_option("coverage")
    submit.get_by_label("Prefer").fill("wait=60")
    submit.get_by_role("button", name="Send POST").click()
    expect(submit.locator(".reply")).to_contain_text('"status": "succeeded"')
    submit.get_by_role("link", name="Request", exact=True).click()
    expect(page.locator("#schema-Request").get_by_text("time_limit", exact=True)).to_be_visible()
