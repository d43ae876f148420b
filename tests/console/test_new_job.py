import json
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

TOWNS = """Town;Latitude;Longitude;Profit;Rent;Note
Ash;50,0;100,0;6;5;1
Birch;50,1;100,0;1;1;2
Cedar;50,2;100,0;5;4;n/a
Dale;58,0;120,0;9;9;4
"""


@pytest.fixture
def form(page, server):
    page.goto(f"{server.url}/new")
    upload(page, TOWNS.encode())
    expect(page.get_by_text("4 rows and 6 columns.")).to_be_visible()
    return page


def upload(page, data):
    page.get_by_label("Table", exact=True).set_input_files(
        {"name": "towns.csv", "mimeType": "text/csv", "buffer": data}
    )


def field(page, label):
    return page.get_by_label(label, exact=True).and_(page.locator(":not([type=checkbox])"))


def run(page):
    page.get_by_role("button", name="Run job").click()


def unfold(page, section):
    page.locator("summary", has_text=section).first.press("Enter")


def picked(page):
    expect(page.locator(".badge").first).to_have_text("succeeded")
    return sorted(page.locator("td.label bdi").all_text_contents())


def expect_error(control, text):
    expect(control).to_have_accessible_description(re.compile(text))
    expect(control).to_have_attribute("aria-invalid", "true")


def selection(box):
    return box.evaluate("box => box.value.slice(box.selectionStart, box.selectionEnd)")


def test_a_table_of_places_needs_only_k(form):
    field(form, "Number of picks").fill("2")
    form.keyboard.press("Enter")
    assert picked(form) == ["Birch", "Dale"]
    expect(form.locator(".verdict")).to_contain_text("5.56 km from theirs on average, and no 2 can do better.")
    with form.expect_download() as saving:
        form.get_by_role("button", name="rows (CSV)").click()
    assert pd.read_csv(saving.value.path())["Rent"].tolist() == [1, 9]


@pytest.mark.slow
def test_back_and_edit_bring_the_form_back_filled_in(form):
    field(form, "Number of picks").fill("2")
    unfold(form, "Limits")
    for label, column in [("Cost", "Rent"), ("Quotas by", "Town"), ("Weight", "Profit")]:
        field(form, label).select_option(column)
    typed = {"Budget": "14.5", "Least spacing": "15", "At most, from each": "1"}
    for label, text in typed.items():
        field(form, label).fill(text)
    unfold(form, "Other quotas for some")
    field(form, "At most: Dale").fill("0")
    unfold(form, "Keep or avoid")
    field(form, "Find by name").fill("ash")
    expect(form.get_by_role("button", name="Keep Ash")).to_be_visible()
    form.keyboard.press("Enter")
    form.keyboard.press("Enter")
    run(form)
    assert picked(form) == ["Ash", "Cedar"]
    expect(form.locator("td.label").first).to_have_text("Ash kept")

    def expect_filled_in():
        for label, text in {"Budget": "14.5", "Least spacing": "15", "At most: Dale": "0", "Weight": "Profit"}.items():
            expect(field(form, label)).to_have_value(text)
        expect(form.get_by_role("list", name="Marked")).to_contain_text("Keep Ash")

    form.go_back()
    expect_filled_in()
    form.go_forward()
    form.get_by_role("link", name="Edit and run again").click()
    expect_filled_in()


@pytest.mark.slow
def test_a_click_on_the_map_avoids_a_row(page, server):
    page.goto(f"{server.url}/new")
    upload(page, b"name,x,y\nleft,0,0\nmiddle,5,0\nright,10,0\n")
    unfold(page, "Keep or avoid")
    page.get_by_label("Avoids").check()
    page.locator(".map-view canvas").wait_for()
    page.locator(".map-view").click()
    expect(page.get_by_role("list", name="Marked")).to_contain_text("Avoid middle")
    run(page)
    assert picked(page) == ["left", "right"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("goal", "sentence"),
    [
        ("Most within a radius", "1 pick. They reach 3 of 4 clients within 12 km, and no choice can do better."),
        ("Fewest that reach", "2 picks. They reach all 4 clients within 12 km, and no choice can do with fewer."),
    ],
)
def test_the_questions_with_a_radius_are_answered_and_come_back_to_the_form(form, goal, sentence):
    field(form, "Number of picks").fill("1")
    form.get_by_label(goal).check()
    field(form, "Radius").fill("12")
    run(form)
    expect(form.locator(".verdict")).to_have_text(sentence)
    form.get_by_role("link", name="Edit and run again").click()
    expect(form.get_by_label(goal)).to_be_checked()
    expect(field(form, "Radius")).to_have_value("12")


@pytest.mark.slow
def test_a_range_of_picks_is_compared(form):
    form.get_by_label("Shortest worst distance").check()
    field(form, "Number of picks").fill("1-3")
    run(form)
    expect(form.locator(".dot")).to_have_count(3)
    expect(form.get_by_role("heading", name="Largest distance, km")).to_be_visible()
    expect(form.locator("tbody a").last).to_have_text("Shortest worst distance with 3 picks: towns.csv")


@pytest.mark.slow
def test_an_embedding_is_chosen_without_the_id_beside_it(page, server):
    page.goto(f"{server.url}/new")
    upload(page, pd.DataFrame({"id": [7, 8, 9], "embedding": [[1.0, 0, 0], [1, 1, 0], [0, 1, 0]]}).to_parquet())
    expect(page.get_by_label("Most representative")).to_be_checked()
    expect(page.get_by_text("embedding: angle between embeddings. Names from id.")).to_be_visible()
    field(page, "Number of picks").fill("1")
    run(page)
    assert picked(page) == ["8"]


@pytest.mark.slow
def test_a_diverse_set_from_chosen_columns(form):
    form.get_by_label("Most varied").check()
    unfold(form, "Columns")
    field(form, "Distance").select_option("euclidean")
    form.get_by_role("button", name="None").click()
    run(form)
    expect(form.get_by_text("Choose at least one column.")).to_be_visible()
    for name in ("Profit", "Rent"):
        form.get_by_role("checkbox", name=name).check()
    field(form, "Number of picks").fill("2")
    run(form)
    assert picked(form) == ["Birch", "Dale"]
    expect(form.locator(".map")).to_contain_text("Across: Profit, 1 to 9. Up: Rent, 1 to 9.")


@pytest.mark.slow
def test_the_best_value_for_a_budget(form):
    form.get_by_label("Most value").check()
    unfold(form, "Limits")
    field(form, "Value").select_option("Profit")
    field(form, "Cost").select_option("Rent")
    field(form, "Number of picks").fill("")
    field(form, "Budget").fill("1,500")
    run(form)
    expect_error(field(form, "Budget"), "without commas")
    expect(field(form, "Budget")).to_be_focused()
    field(form, "Budget").fill("9")
    run(form)
    assert picked(form) == ["Ash", "Cedar"]
    expect(form.get_by_role("heading", name="2 picks, at a cost of 9")).to_be_visible()


@pytest.mark.slow
def test_the_services_errors_appear_at_their_fields(form, provoked):
    provoked.append(422)
    field(form, "Number of picks").fill("2.5")
    run(form)
    expect_error(field(form, "Number of picks"), "whole number")
    field(form, "Number of picks").fill("2")
    unfold(form, "Columns")
    for label in ("Weight", "Longitude"):
        before = field(form, label).input_value()
        field(form, label).select_option("Note")
        run(form)
        expect_error(field(form, label), "Row 4, column 'Note'")
        field(form, label).select_option(before)
    expect(form.locator("[aria-invalid]")).to_have_count(0)


@pytest.mark.slow
def test_what_only_the_worker_finds_appears_at_its_field_too(form, server):
    # The form waits only so long for a worker, so on a slow machine the reply is held until the job has failed.
    def hold(route):
        reply = route.fetch()
        server.wait(reply.json())
        route.fulfill(response=reply)

    form.route("**/v1/jobs", hold)
    unfold(form, "Columns")
    field(form, "Latitude").select_option("Longitude")
    run(form)
    expect_error(field(form, "Latitude"), "Data row 1: The latitude is 100")


@pytest.mark.slow
def test_a_file_that_cannot_be_read_is_refused_at_the_file_field(form, provoked):
    provoked.append(422)
    upload(form, b"\xd0\xcf\x11\xe0 an old workbook")
    expect_error(field(form, "Table"), "towns.csv: .*Save it as .xlsx")
    expect(form.get_by_role("button", name="Run job")).to_be_hidden()


@pytest.mark.slow
def test_the_form_hands_its_request_to_the_editor(form):
    unfold(form, "Wording and effort")
    field(form, "Extra seconds to improve").fill("1")
    form.get_by_role("button", name="Edit as JSON").click()
    request = json.loads(field(form, "Request").input_value())
    assert (request["oracle"]["points"]["columns"], request["improve"]) == (["Latitude", "Longitude"], {"seconds": 1})


@pytest.mark.slow
def test_the_editor_selects_the_place_of_an_error_and_sends_long_integers_whole(page, server, provoked):
    provoked += [400, 422]
    page.goto(f"{server.url}/new?example=max-cut")
    box = field(page, "Request")
    expect(box).to_have_value(re.compile('"max_cut"'))
    text = '{"labels": ["a\\"]", "{"], "seed": 9007199254740993,\n"oracle": {"type": "linear", "weights": [1, WEIGHT]}}'
    for weight, message, selected in [("NaN", "Invalid JSON in line 2", "N"), ('"two"', "weights.1", '"two"')]:
        box.fill(text.replace("WEIGHT", weight))
        run(page)
        expect_error(box, message)
        expect(page.get_by_role("button", name="Line 2")).to_be_visible()
        assert selection(box) == selected
    box.fill(text.replace("WEIGHT", "2"))
    for example in ("depots", "max-cut"):  # An edit survives a look at another example.
        field(page, "Example").select_option(example)
    run(page)
    assert picked(page) == ['a"]', "{"]
    expect(page.locator(".facts").last).to_contain_text("9007199254740993")
