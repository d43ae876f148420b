"""Filling in the form for a new job, as a user does."""

import re

from playwright.sync_api import expect

TOWNS = """Town;Latitude;Longitude;Profit;Rent;Note
Ash;50,0;100,0;6;5;1
Birch;50,1;100,0;1;1;2
Cedar;50,2;100,0;5;4;n/a
Dale;58,0;120,0;9;9;4
"""


def upload(page, data, label="Table", name="towns.csv"):
    page.get_by_label(label, exact=True).set_input_files({"name": name, "mimeType": "text/csv", "buffer": data})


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


def fill_in(page, answers):
    """By the fields' labels."""
    for label, answer in answers.items():
        control = field(page, label)
        if control.evaluate("node => node.localName") == "select":
            control.select_option(answer)
        else:
            control.fill(answer)


def expect_answers(page, answers):
    for label, answer in answers.items():
        expect(field(page, label)).to_have_value(answer)
