import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.console.filling import TOWNS, expect_answers, expect_error, field, fill_in, picked, run, unfold, upload


def selection(box):
    return box.evaluate("box => box.value.slice(box.selectionStart, box.selectionEnd)")


def test_a_table_of_places_needs_only_k(form):
    field(form, "Number of picks").fill("2")
    form.keyboard.press("Enter")
    assert picked(form) == ["Birch", "Dale"]
    expect(form.locator(".verdict")).to_contain_text("nearest pick is 5.56 km. This is optimal")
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
    unfold(form, "Keep, avoid or move")
    field(form, "Find by name").fill("ash")
    expect(form.get_by_role("button", name="Keep Ash")).to_be_visible()
    form.keyboard.press("Enter")
    expect(form.get_by_role("button", name="Keep Ash")).to_be_focused()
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
    unfold(page, "Keep, avoid or move")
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
        ("Most within a radius", "Picked 1 row. It reaches 3 of 4 clients within 12 km. This is optimal"),
        ("Fewest that reach", "Picked 2 rows. They reach all 4 clients within 12 km. This is optimal"),
    ],
)
def test_the_questions_with_a_radius_are_answered_and_come_back_to_the_form(form, goal, sentence):
    field(form, "Number of picks").fill("1")
    form.get_by_label(goal).check()
    field(form, "Radius").fill("12")
    run(form)
    expect(form.locator(".verdict")).to_contain_text(sentence)
    form.get_by_role("link", name="Edit and run again").click()
    expect(form.get_by_label(goal)).to_be_checked()
    expect(field(form, "Radius")).to_have_value("12")


@pytest.mark.slow
def test_a_range_of_picks_is_compared(form):
    form.get_by_label("Shortest worst distance").check()
    field(form, "Number of picks").fill("1-3")
    run(form)
    expect(form.locator(".dot")).to_have_count(3)
    expect(form.get_by_role("heading", name="Longest distance (km)")).to_be_visible()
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
    for label, blamed in [("Longitude", "Table"), ("Weight", "Weight")]:
        before = field(form, label).input_value()
        field(form, label).select_option("Note")
        run(form)
        expect_error(field(form, blamed), "Row 4, column 'Note'")
        field(form, label).select_option(before)
    expect(form.locator("[aria-invalid]")).to_have_count(0)


@pytest.mark.slow
def test_what_only_the_worker_finds_appears_at_its_field_too(form):
    upload(form, TOWNS.replace("58,0", "580,0").encode(), name="typo.csv")
    expect(form.get_by_text("Using typo.csv")).to_be_visible()
    run(form)
    expect_error(field(form, "Table"), "580")


@pytest.mark.slow
def test_a_file_that_cannot_be_read_is_refused_at_the_file_field(form, provoked):
    provoked.append(422)
    upload(form, b"\xd0\xcf\x11\xe0 an old workbook")
    expect_error(field(form, "Table"), "towns.csv: .*Save it as .xlsx")
    expect(form.get_by_text("Using towns.csv, with 4 rows")).to_be_visible()


@pytest.mark.slow
def test_the_form_hands_its_request_to_the_editor(form):
    unfold(form, "Wording and effort")
    field(form, "Extra seconds to improve").fill("1")
    form.get_by_role("button", name="Edit as JSON").click()
    request = json.loads(field(form, "Request").input_value())
    assert (request["question"]["columns"], request["improve"]) == (["Latitude", "Longitude"], {"seconds": 1})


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


def question_of(form):
    form.get_by_role("button", name="Edit as JSON").click()
    question = json.loads(field(form, "Request").input_value())["question"]
    form.get_by_label("A table").check()
    return question


@pytest.mark.slow
def test_an_impossible_budget_is_told_at_its_field_in_the_forms_words(form, server):
    unfold(form, "Limits")
    fill_in(form, {"Cost": "Rent", "Budget": "0.5"})
    run(form)
    expect_error(field(form, "Budget"), "buys nothing: the cheapest is 'Birch', whose Rent is 1")
    fill_in(form, {"Budget": "5", "Quotas by": "Town", "At least, from each": "1"})
    run(form)
    expect_error(field(form, "Budget"), "costs at least 19, and the budget is 5")
    fill_in(form, {"Budget": "50", "Number of picks": "2"})
    run(form)
    expect_error(field(form, "Number of picks"), "takes 4 picks, but “Number of picks” is 2")

    # If no worker was free in time, the job's page says it, and leads back to the field.
    form.goto(f"{server.url}/jobs/{server.http.get('/v1/jobs').json()['jobs'][1]['id']}")
    expect(form.locator("p.error")).to_have_text(re.compile("^Budget: Picking 1 from each Town costs at least 19"))
    form.get_by_role("link", name="Edit and run again").click()
    expect_error(field(form, "Budget"), "costs at least 19")


@pytest.mark.slow
def test_a_quota_for_each_group_counts_after_editing_a_job_with_one_groups_own(form):
    unfold(form, "Limits")
    fill_in(form, {"Number of picks": "3", "Quotas by": "Town"})
    unfold(form, "Other quotas for some")
    fill_in(form, {"At least, from each": "0", "At least: Dale": "0"})
    run(form)
    assert "Dale" in picked(form)
    form.get_by_role("link", name="Edit and run again").click()
    expect_answers(form, {"At least, from each": "0", "At least: Dale": "0", "At least: Ash": ""})
    fill_in(form, {"At least, from each": "1"})
    run(form)
    assert picked(form) == ["Ash", "Birch", "Cedar"]


@pytest.mark.slow
def test_guessed_columns_must_be_confirmed_and_one_with_another_use_is_left_out(form):
    upload(form, b"name,size,age,rent\nAsh,1,5,3\nBirch,2,9,4\nCedar,7,1,5\n")
    expect(form.get_by_text("3 rows and 4 columns")).to_be_visible()
    run(form)
    expect_error(form.get_by_role("group", name="These columns are a guess"), "tick the box")
    form.get_by_label("They are the right columns").check()
    field(form, "Weight").focus()
    for key in ["ArrowDown"] * 3 + ["ArrowUp"] * 3:
        form.keyboard.press(key)
    assert question_of(form)["columns"] == ["size", "age", "rent"]
    unfold(form, "Limits")
    fill_in(form, {"Cost": "rent", "Budget": "9"})
    expect(form.get_by_role("checkbox", name="rent")).not_to_be_checked()
    assert question_of(form)["columns"] == ["size", "age"]


@pytest.mark.slow
def test_most_value_keeps_the_spacing_and_the_coordinates(form):
    unfold(form, "Limits")
    fill_in(form, {"Number of picks": "3", "Least spacing": "30"})
    form.get_by_label("Most value").check()
    fill_in(form, {"Value": "Profit"})
    run(form)
    assert picked(form) == ["Ash", "Dale"]
    expect(form.locator(".verdict")).to_contain_text("Picked only 2 of the 3 rows asked for: your limits leave no room")
    form.get_by_role("link", name="Edit and run again").click()
    fill_in(form, {"Least spacing": ""})
    run(form)
    assert picked(form) == ["Ash", "Cedar", "Dale"]
    form.get_by_role("link", name="Edit and run again").click()
    form.get_by_label("Shortest average distance").check()
    expect_answers(form, {"Latitude": "Latitude", "Longitude": "Longitude"})


@pytest.mark.slow
def test_a_range_is_one_tagged_batch_and_a_second_try_makes_no_doubles(form, server, provoked):
    provoked.append("ERR_FAILED")
    jobs = []

    def lose_the_second_reply(route):
        jobs.append((reply := route.fetch()).json())
        return route.abort() if len(jobs) == 2 else route.fulfill(response=reply)

    form.route("**/v1/jobs", lose_the_second_reply)
    fill_in(form, {"Number of picks": "1-3"})
    run(form)
    expect(form.get_by_text("no job will be made twice")).to_be_visible()
    form.reload()
    run(form)
    expect(form.locator(".dot")).to_have_count(3)
    assert (len(jobs), len({job["id"] for job in jobs})) == (5, 3)
    assert len(server.http.get("/v1/jobs", params={"tag": jobs[0]["tag"]}).json()["jobs"]) == 3


@pytest.mark.slow
def test_a_workbooks_sheet_is_chosen(form):
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        pd.DataFrame({"note": ["old", "older"], "Rent": [2, 1]}).to_excel(writer, sheet_name="Notes", index=False)
        pd.read_csv(io.StringIO(TOWNS), sep=";", decimal=",")[:3].to_excel(writer, sheet_name="Towns", index=False)
    upload(form, book.getvalue(), name="book.xlsx")
    expect(form.get_by_text("Using book.xlsx")).to_be_visible()
    fill_in(form, {"Sheet": "Towns"})
    expect(form.get_by_text("3 rows and 6 columns")).to_be_visible()
    fill_in(form, {"Number of picks": "1"})
    run(form)
    assert picked(form) == ["Birch"]
    form.get_by_role("link", name="Edit and run again").click()
    expect_answers(form, {"Sheet": "Towns", "Distance": "haversine"})


@pytest.fixture
def clinics(form):
    unfold(form, "More tables")
    for label, name in {"Table": "sites.csv", "Demand": "wards.csv", "Distances": "routes.csv"}.items():
        upload(form, (Path(__file__).parents[2] / "examples/clinics" / name).read_bytes(), label, name)
        expect(form.get_by_text(f"Using {name}")).to_be_visible()
    fill_in(form, {"Number of picks": "4", "Weight": "people"})
    return form


@pytest.mark.slow
def test_three_tables_and_todays_sites_give_a_map_of_what_opens_and_closes(clinics):
    unfold(clinics, "Keep, avoid or move")
    answers = {"Today’s sites": "open_today", "Most to move": "1"}
    fill_in(clinics, answers)
    run(clinics)
    expect(clinics.locator(".verdict")).to_contain_text("minutes, weighted by people.")
    expect(clinics.locator(".verdict")).to_contain_text("3 stay, 1 opens and 1 closes")
    expect(clinics.locator(".map [data-opened]")).to_have_count(1)
    expect(clinics.locator(".map .closing")).to_have_count(1)
    with clinics.expect_download() as saving:
        clinics.get_by_role("button", name="GeoJSON").click()
    assert len(json.loads(saving.value.path().read_text())["features"]) == 4 + 30
    with clinics.expect_download() as saving:
        clinics.get_by_role("button", name="Table of picks").click()
    assert pd.read_csv(saving.value.path())["clients_served"].sum() == 30
    clinics.get_by_role("link", name="Edit and run again").click()
    expect_answers(clinics, answers | {"Weight": "people"})
    expect(clinics.get_by_text("Using routes.csv")).to_be_visible()


@pytest.mark.slow
def test_loads_are_shown_against_capacities(clinics):
    unfold(clinics, "Limits")
    fill_in(clinics, {"Or one capacity for all": "100"})
    run(clinics)
    expect_error(field(clinics, "Or one capacity for all"), "hold 400, and demand is 79,700")
    fill_in(clinics, {"Or one capacity for all": "25000"})
    run(clinics)
    expect(clinics.locator(".verdict")).to_contain_text("The average distance to the assigned pick")
    expect(clinics.locator("td:has(.load)")).to_have_text([re.compile(r"^[\d,]+ of 25,000$")] * 4)
    with clinics.expect_download() as saving:
        clinics.get_by_role("button", name="Table of picks").click()
    picks = pd.read_csv(saving.value.path())
    assert (picks["load"].sum(), set(picks["capacity"])) == (79_700, {25_000})
