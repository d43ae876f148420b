import re
import shlex

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.processes import eventually
from tests.support.requests import SMALL, lasting

MARKUP = '<img src=x onerror="window.ran=1"><script>window.ran=1</script></svg> &amp; {{7*7}}'


def cover(points, k, **more):
    return {
        "oracle": {"type": "facility_location", "points": points, **more},
        "constraint": {"type": "cardinality", "k": k},
    }


def bar(page, kind):
    """Where each part of a bar begins and ends, in percent of the scale."""
    parts = page.locator(f".scale:last-of-type [data-kind={kind}] :is(.sure, .perhaps)")
    places = parts.evaluate_all("all => all.map(({style}) => [parseFloat(style.left), parseFloat(style.width)])")
    return [end for left, width in places for end in (round(left, 1), round(left + width, 1))]


@pytest.mark.slow
def test_it_lists_the_picks_reads_the_curve_and_offers_the_csv_and_the_curl_lines(page, show, server):
    job = show(SMALL)
    expect(page.locator(".verdict")).to_contain_text("Picked 2 rows. They cover 4 of 5 elements. This is optimal")
    expect(page.get_by_role("region", name="Picks").locator("tbody tr").first.locator("td")).to_have_text(
        ["1", "east", "3", "3"]
    )
    expect(page.locator("output")).to_have_text("2 picks: number of elements covered 4")
    page.get_by_role("slider").press("ArrowLeft")
    expect(page.locator("output")).to_have_text("1 pick: number of elements covered 3")
    expect(page.get_by_role("heading", name="Map")).to_have_count(0)

    with page.expect_download() as saving:
        page.get_by_role("group", name="Download").get_by_role("button").click()
    assert saving.value.path().read_bytes() == server.http.get(f"/v1/jobs/{job['id']}/result.csv").content

    fetch, again = map(shlex.split, page.locator(".command code").all_text_contents())
    assert fetch == ["curl", "-sS", f"{server.url}/v1/jobs/{job['id']}"]
    assert again[2:7] == [f"{fetch[2]}/problem", "|", "curl", "-sS", f"{server.url}/v1/jobs"]
    assert again[7:] == ["-H", "Content-Type: application/json", "-H", "Prefer: wait=10", "--data-binary", "@-"]


def test_markup_in_labels_and_metadata_stays_text(page, show, server):
    metadata = {"title": MARKUP, "description": MARKUP, MARKUP: MARKUP, "order": [2**63 - 1]}
    show({**cover([[0, 0], [5, 5]], 2), "labels": [MARKUP, "<b>bold</b>"], "metadata": metadata})
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(page.get_by_role("cell", name=MARKUP)).to_have_text(MARKUP)
    expect(page.locator(".map")).to_contain_text("<b>bold</b>")
    page.locator(".pick", has_text="bold").hover()
    expect(page.locator(".facts").last.locator("dt, dd")).to_have_text([MARKUP, MARKUP, "order", f"[{2**63 - 1}]"])
    assert page.locator("main :is(img, script, b)").count() == 0
    assert page.evaluate("window.ran") is None
    page.goto(server.url)
    expect(page.locator("tbody a").first).to_have_text(MARKUP)
    assert page.locator("main :is(img, script)").count() == 0


@pytest.mark.slow
def test_a_running_job_shows_progress_and_keeps_its_best_answer_when_cancelled(page, server):
    job = server.submit(lasting())
    try:
        page.goto(f"{server.url}/jobs/{job['id']}")
        expect(page.get_by_text("so far is")).to_be_visible()
        expect(page.get_by_role("progressbar")).to_be_visible()
        page.get_by_role("button", name="Cancel job").press("Enter")
        expect(page.locator(".badge")).to_have_text("cancelled")
    finally:
        result = server.cancel(job)["result"]
    expect(page.locator(".verdict")).to_contain_text("Cancelled early. Picked")
    expect(page.locator(".verdict")).to_be_focused()
    expect(page.get_by_role("button", name="Cancel job")).to_have_count(0)
    rows = page.get_by_role("region", name="Picks").locator("tbody tr")
    expect(rows).to_have_count(50)
    page.get_by_role("button", name="Show more").click()
    expect(rows).to_have_count(len(result["selected"]))


@pytest.mark.slow
def test_picks_on_both_sides_of_the_date_line_stay_together_on_a_map_with_land(page, show):
    west, east = [[-17, 179.8], [-17.1, 179.9], [-17, -179.9]], [[-14, -172], [-14.2, -172.1]]
    show(cover(west + east, 2, metric="haversine") | {"include": [1, 3]})
    fiji, samoa = page.locator(".pick").first, page.locator(".pick").last
    expect(page.locator(".pick [data-kept]")).to_have_count(2)
    expect(page.locator(".leaflet-tile-loaded").first).to_be_attached()
    expect(page.locator(".map")).to_contain_text("Natural Earth")
    assert fiji.bounding_box()["x"] + 300 < samoa.bounding_box()["x"]
    page.get_by_role("button", name="Zoom in").press("Enter")
    expect(fiji).not_to_be_in_viewport()


@pytest.mark.slow
def test_a_far_off_point_is_out_of_view_until_it_is_asked_for(page, show):
    show(cover([[x, y] for x in range(20) for y in range(20)] + [[150, 0]], 1))
    frame, pick = page.locator(".map-view"), page.locator(".pick")
    expect(pick).to_be_visible()
    box = frame.bounding_box()
    assert abs(pick.bounding_box()["x"] - box["x"] - box["width"] / 2) < 40
    page.get_by_role("button", name="Show all points").click()
    eventually(lambda: pick.bounding_box()["x"] - box["x"] < box["width"] / 5)


@pytest.mark.parametrize(
    "request_",
    [
        cover([[3, 3]], 1),
        cover([[1, 0], [1, 5]], 0),
        cover([[1e12, 1e-9], [1e12, 2e-9]], 2),
        {"oracle": {"type": "dispersion", "metric": "haversine", "points": [[90, 0], [-90, 360]]}},
    ],
    ids=["one point", "no picks", "far from zero", "the poles"],
)
@pytest.mark.slow
def test_maps_with_no_extent_are_drawn_too(page, show, request_):
    job = show(request_)
    expect(page.locator(".map canvas")).to_be_visible()
    expect(page.locator(".pick")).to_have_count(len(job["result"]["selected"]))
    for pick in page.locator(".pick").all():
        expect(pick).to_be_in_viewport()
    assert "NaN" not in page.locator("main").inner_html()


@pytest.mark.parametrize(
    ("value", "bound", "ratio", "kind", "texts", "answer", "promise", "upper"),
    [
        (60, 100, 0.5, "deterministic", ["50% of the optimum, at worst"], [0, 60], [0, 30, 30, 50], [0, 60, 60, 100]),
        (60, 100, 0.74999, "deterministic", ["74.9% of"], [0, 60], [0, 45, 45, 60], [0, 60, 60, 100]),
        (20, 100, 0.5, "in_expectation", ["on average over seeds"], [0, 20], [0, 10, 10, 50], [0, 20, 20, 100]),
        (-25, 75, None, "none", ["-25", "none applies"], [0, 25], [], [0, 100]),
        (5, None, None, "none", ["none is known"], [0, 100], [], []),
        (0, 1.0000001, None, "none", ["1.00001"], [0, 0], [], [0, 0, 0, 100]),
    ],
)
@pytest.mark.slow
def test_the_scale_claims_no_more_than_is_proved(
    page, server, value, bound, ratio, kind, texts, answer, promise, upper
):
    job = server.wait(server.submit(SMALL))
    job["result"]["optimal"] = False
    job["result"]["objective"] |= {"value": value, "bound": bound}
    job["result"]["guarantee"] |= {"ratio": ratio, "kind": kind}
    page.route(f"**/v1/jobs/{job['id']}", lambda route: route.fulfill(json=job))
    page.goto(f"{server.url}/jobs/{job['id']}")
    for text in texts:
        expect(page.locator(".scale")).to_contain_text(text)
    assert [bar(page, kind) for kind in ("answer", "promise", "bound")] == [answer, promise, upper]


@pytest.mark.slow
def test_distances_lead_on_the_page_and_in_the_list(page, show, server):
    job = show(cover([[0, 0], [1, 0], [3, 0], [20, 0], [22, 0]], 2, radius=1000) | {"algorithm": "greedy"})
    objective = job["result"]["objective"]
    expect(page.locator(".verdict")).to_contain_text("The average distance to the nearest pick is 1.4. No 2 picks can")
    expect(page.locator(".picks th")).to_have_text(["#", "Pick", "Serves", "Mean distance", "Longest distance"])
    expect(page.locator(".picks tbody tr").first.locator("td")).to_have_text(["1", "item 2", "3", "1.67", "3"])
    expect(page.locator(".scale")).to_be_hidden()
    page.get_by_text("How this is proved").click()
    expect(page.get_by_text("The average distance is 1.4, proved")).to_be_visible()
    expect(page.locator(".scale dt")).to_have_text(["Average distance", "Guarantee", "Least possible"])
    expect(page.locator(".scale")).to_contain_text("none on the average distance")
    assert bar(page, "bound")[1] == round(100 * objective["ratio"], 1)
    expect(page.locator("output")).to_have_text("2 picks: average distance 1.4")
    page.get_by_role("slider").press("ArrowLeft")
    expect(page.locator("output")).to_have_text("1 pick: average distance 8.2")
    page.goto(server.url)
    cells = page.locator(f"tr[data-id='{job['id']}'] td")
    expect(cells.nth(4).locator("*")).to_have_text(["1.4", "average distance"])
    expect(cells.nth(3)).to_have_text("2")
    assert float(cells.nth(5).text_content().rstrip("%")) == pytest.approx(100 * objective["ratio"], abs=0.1)


@pytest.mark.slow
def test_warnings_are_shown_as_text_and_an_unknown_objective_gets_no_scale(page, server):
    job = server.wait(server.submit(SMALL))
    job["result"]["warnings"] = [{"code": "objective_unknown", "detail": MARKUP}]
    job["result"]["objective"] |= {"name": "total_distance", "value": None, "bound": None, "ratio": None}
    page.route(f"**/v1/jobs/{job['id']}", lambda route: route.fulfill(json=job))
    page.goto(f"{server.url}/jobs/{job['id']}")
    expect(page.locator(".warning")).to_have_text(f"objective_unknown {MARKUP}")
    expect(page.locator("main")).to_contain_text("covered is not known.")
    expect(page.locator(".scale")).to_have_count(0)


@pytest.mark.slow
def test_a_failed_job_says_why_and_can_be_edited(page, show, server):
    dataset = server.http.post("/v1/datasets", content=b"lat,lon\n-122,48\n").json()["id"]
    job = show(cover({"dataset": dataset}, 1, metric="haversine") | {"seed": 1})  # which the form cannot ask for
    expect(page.locator(".error")).to_contain_text(job["error"]["errors"][0]["detail"])
    page.get_by_role("link", name="Edit and run again").click()
    expect(page.get_by_role("textbox", name="Request")).to_have_value(
        server.http.get(f"/v1/jobs/{job['id']}/problem").text
    )


@pytest.mark.slow
def test_an_unknown_job_is_called_that(page, server, provoked):
    provoked.append(404)
    page.goto(f"{server.url}/jobs/%3Cb%3Enone")
    expect(page.get_by_role("heading", level=1)).to_have_text("No such job")
    expect(page.locator("main")).to_contain_text("<b>none")


@pytest.mark.slow
def test_a_running_job_shows_the_average_in_km_on_its_page_and_in_the_list(page, server):
    points = np.random.default_rng(0).uniform(0, 1, (6000, 2)).tolist()  # about 111 km square
    request = cover(points, 300, metric="haversine", weights=[1000] * 6000) | {"improve": {"seconds": 600}}
    job = server.submit(request)
    try:
        page.goto(f"{server.url}/jobs/{job['id']}")
        expect(page.get_by_text(re.compile(r"The best average distance so far is 2\.\d+ km\."))).to_be_visible()
        page.goto(server.url)
        cell = page.locator(f"tr[data-id='{job['id']}'] .objective")
        expect(cell).to_have_text(re.compile(r"2\.\d+ kmaverage distance so far"))
    finally:
        server.cancel(job)


@pytest.mark.slow
def test_a_job_that_is_loading_is_said_to_read_its_data(page, server):
    job = server.wait(server.submit(SMALL)) | {"status": "running", "progress": {"phase": "loading"}, "result": None}
    page.route(f"**/v1/jobs/{job['id']}", lambda route: route.fulfill(json=job))
    page.goto(f"{server.url}/jobs/{job['id']}")
    expect(page.get_by_text("Reading the data. Started")).to_be_visible()


@pytest.mark.slow
def test_namesakes_are_told_apart_and_the_focus_outlasts_the_late_part_of_the_report(page, server):
    towns = {"city": ["Salem", "Salem"], "state": ["Oregon", "Ohio"], "lat": [44.9, 40.9], "lon": [-123, -80.9]}
    job = server.wait(server.submit({"question": {"table": towns, "label": "city", "k": 2}}))
    held = []
    page.route("**/report?map=true", lambda route: held.append(route))
    page.goto(f"{server.url}/jobs/{job['id']}")
    ranking = page.get_by_role("button", name="Ranking")
    ranking.focus()
    held[0].continue_()
    expect(page.locator("td.label")).to_have_text([re.compile(r"Salem \(O\w+\)")] * 2)
    expect(ranking).to_be_focused()


@pytest.mark.slow
def test_the_headings_of_the_picks_stay_in_sight_on_a_phone(page, show):
    page.set_viewport_size({"width": 360, "height": 640})
    show(cover([[x, x % 7] for x in range(60)], 40) | {"algorithm": "greedy"})
    expect(page.locator(".map canvas")).to_be_visible()
    page.locator(".picks tbody tr").nth(30).scroll_into_view_if_needed()
    expect(page.get_by_role("columnheader", name="Serves")).to_be_in_viewport()
