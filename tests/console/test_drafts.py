"""Nothing that was typed is lost."""

import re

import pytest
from playwright.sync_api import expect

from tests.console.filling import TOWNS, expect_answers, expect_error, field, fill_in, picked, run, unfold, upload

pytestmark = pytest.mark.slow


def test_a_reload_and_back_keep_the_field_with_the_cursor_and_the_editors_text(form, server):
    field(form, "Number of picks").press_sequentially("7")
    typed = field(form, "Number of picks").input_value()
    form.reload()
    expect_answers(form, {"Number of picks": typed})

    form.get_by_role("button", name="Edit as JSON").click()
    form.reload()
    expect(field(form, "Request")).to_have_value(re.compile(f'"k": {typed}'))
    field(form, "Request").fill("{half typed")
    form.goto(server.url)
    form.go_back()
    expect_answers(form, {"Request": "{half typed", "Example": ""})


def test_a_mended_file_keeps_the_answers_and_the_marked_rows_wherever_they_move(form):
    unfold(form, "Keep, avoid or move")
    field(form, "Find by name").fill("cedar")
    form.get_by_role("button", name="Keep Cedar").click()
    answers = {"Number of picks": "2", "Weight": "Note"}
    fill_in(form, answers)
    run(form)
    expect_error(field(form, "Weight"), "Row 4, column 'Note'")
    header, *rows = TOWNS.replace("n/a", "3").splitlines()
    upload(form, "\n".join([header, *reversed(rows)]).encode(), name="mended.csv")
    expect(form.get_by_text("Using mended.csv")).to_be_visible()
    expect_answers(form, answers)
    run(form)
    assert picked(form) == ["Cedar", "Dale"]


def test_a_marked_namesake_is_found_again_in_a_file_with_another_order(form):
    rows = ["Springfield,Illinois,39.8,-89.7", "Springfield,Missouri,37.2,-93.4", "Reno,Nevada,39.5,-119.8"]
    upload(form, "\n".join(["city,state,lat,lon", *rows]).encode(), name="first.csv")
    expect(form.get_by_text("Using first.csv")).to_be_visible()
    unfold(form, "Columns")
    unfold(form, "Keep, avoid or move")
    fill_in(form, {"Label": "city", "Number of picks": "1", "Find by name": "springfield, missouri"})
    form.get_by_role("button", name="Keep Springfield").click()
    with form.expect_response("**/preview*"):
        upload(form, "\n".join(["city,state,lat,lon", *rows[1:], rows[0]]).encode(), name="second.csv")
    expect(form.locator(".map-view canvas")).to_be_visible()
    run(form)
    assert picked(form) == ["Springfield"]
    expect(form.locator("td.label bdi")).to_have_attribute("title", "Index 0")
