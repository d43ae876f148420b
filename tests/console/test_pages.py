"""What holds for every page, and the API reference."""

import pytest
import yaml
from playwright.sync_api import expect

LONG = "W" * 300


@pytest.mark.parametrize("path", ["/", "/new", "/jobs/any", "/compare", "/docs"])
def test_a_page_forbids_inline_code_and_other_hosts(server, path):
    reply = server.http.get(path)
    policy = dict(rule.split(" ", 1) for rule in reply.headers["Content-Security-Policy"].split("; "))
    assert (reply.status_code, policy["default-src"], policy["frame-ancestors"]) == (200, "'none'", "'none'")
    assert policy.pop("img-src") == "'self' data:"
    assert policy.pop("require-trusted-types-for", None) == (None if path == "/docs" else "'script'")
    assert set(policy.values()) == {"'none'", "'self'"}


def test_the_console_serves_only_its_static_files(server):
    assert server.http.get("/console/job/page.js").headers["Content-Type"].startswith("text/javascript")
    assert server.http.get("/console/%2e%2e/pages.py").status_code == 404
    assert "Leaflet" in server.http.get("/console/lib/leaflet.js").text[:100]
    assert server.http.get("/console/lib/__init__.py").status_code == 404


def test_a_mistyped_path_is_a_page_for_a_browser_and_a_problem_for_a_program(server):
    browser = {"Accept": "text/html,*/*;q=0.8"}
    reply = server.http.get("/job/%3Cb%3E", headers=browser)
    assert (reply.status_code, "No such page" in reply.text, "/job/&lt;b&gt;" in reply.text) == (404, True, True)
    assert "default-src 'none'" in reply.headers["Content-Security-Policy"]
    for reply in (server.http.get("/job/1"), server.http.get("/v1/job", headers=browser)):
        assert reply.json()["code"] == "not_found"


def test_a_tile_has_land_where_there_is_land(server):
    sahara, pacific = (server.http.get(f"/console/land/8/{tile}.svg").text for tile in ("130/110", "20/110"))
    assert ('d="M' in sahara, 'd=""' in pacific) == (True, True)
    south_pacific = server.http.get("/console/land/2/3/2.svg").text
    assert "258.0 258.0" not in south_pacific, "a corner of the tile is land"
    assert [server.http.get(f"/console/land/{tile}.svg").status_code for tile in ("1/2/0", "99/0/0")] == [404, 404]


@pytest.mark.slow
def test_every_page_fits_a_phone_and_follows_the_colour_scheme(page, show, server):
    oracle = {"type": "facility_location", "points": [[0, 0], [1e9, 3e9]]}
    show({"oracle": oracle, "labels": [LONG, "b"], "metadata": {"title": LONG, LONG: LONG}})
    expect(page.locator(".map canvas")).to_be_visible()
    page.set_viewport_size({"width": 320, "height": 640})

    def expect_to_fit(landmark):
        expect(page.locator(landmark).first).to_be_visible()
        expect(page.locator("html")).to_have_js_property("scrollWidth", 320)
        for scheme, background in [("light", "rgb(245, 246, 248)"), ("dark", "rgb(17, 20, 26)")]:
            page.emulate_media(color_scheme=scheme)
            expect(page.locator("body")).to_have_css("background-color", background)

    expect_to_fit(".map canvas")
    for path, landmark in [("/", "td"), ("/docs", ".opblock"), ("/new?example=depots", "textarea")]:
        page.goto(server.url + path)
        expect_to_fit(landmark)
    page.get_by_label("A table").check()
    table = {"name": f"{LONG}.csv", "mimeType": "text/csv", "buffer": f"{LONG},b\n1,2\n".encode()}
    page.get_by_label("Table", exact=True).set_input_files(table)
    expect_to_fit(".checklist")


@pytest.mark.slow
def test_the_reference_has_every_route_of_openapi_yaml_and_sends_a_real_request(page, server):
    spec = yaml.safe_load(server.http.get("/openapi.yaml").text)
    assert server.http.get("/console/openapi.json").json() == spec
    page.goto(f"{server.url}/docs#/jobs/submitJob")
    expect(page.locator(".opblock")).to_have_count(
        sum(len(item.keys() - {"parameters"}) for item in spec["paths"].values())
    )
    page.get_by_role("button", name="Try it out").click()
    page.get_by_placeholder("Prefer").fill("wait=60")
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"status": "succeeded"')
