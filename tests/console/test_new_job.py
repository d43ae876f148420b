import json
import re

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


def picked(page):
    expect(page.locator(".badge")).to_have_text("succeeded")
    return sorted(page.locator("td.label").all_text_contents())


def expect_error(control, text):
    expect(control).to_have_accessible_description(re.compile(text))
    expect(control).to_have_attribute("aria-invalid", "true")


def selection(box):
    return box.evaluate("box => box.value.slice(box.selectionStart, box.selectionEnd)")


def test_a_table_of_places_needs_only_k(form):
    field(form, "Number of picks (k)").fill("2")
    form.keyboard.press("Enter")
    assert picked(form) == ["Birch", "Dale"]
    expect(form.locator(".map svg")).to_contain_text("°N")


@pytest.mark.slow
def test_a_diverse_set_from_chosen_columns(form):
    form.get_by_label("Pick a diverse set").check()
    field(form, "Distance").select_option("euclidean")
    form.get_by_role("button", name="None").click()
    run(form)
    expect(form.get_by_text("Choose at least one column.")).to_be_visible()
    for name in ("Profit", "Rent"):
        form.get_by_role("checkbox", name=name).check()
    field(form, "Number of picks (k)").fill("2")
    run(form)
    assert picked(form) == ["Birch", "Dale"]
    expect(form.locator(".map")).to_contain_text("Across: Profit. Up: Rent.")


@pytest.mark.slow
def test_the_best_value_for_a_budget(form):
    form.get_by_label("Best value for a budget").check()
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
    field(form, "Number of picks (k)").fill("2.5")
    run(form)
    expect_error(field(form, "Number of picks (k)"), "whole number")
    field(form, "Number of picks (k)").fill("2")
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
    expect(page.locator(".facts")).to_contain_text("9007199254740993")
