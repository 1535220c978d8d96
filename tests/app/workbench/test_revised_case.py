"""A revised workbook, dropped on the present plan, and the page of a difference."""

import json

import taglage
from support import train
from support.browser import needs_chromium
from support.workbench_page import EXAMPLE, expect, picture, settle
from taglage.formats.documents.case import build_case

pytestmark = needs_chromium


def test_it_keeps_the_plan_and_shows_the_difference(serve, open_tab, tmp_path):
    document = json.loads(EXAMPLE.read_text(encoding="utf-8"))
    new = train("4412", ["Khn", "Ks"], "08:05", "GT", applicant="Example Freight")
    document["trains"].append({key: value for key, value in new.items() if key != "template"})
    taglage.write_case(build_case(document), tmp_path / "revised.xlsx")
    page = open_tab(serve(EXAMPLE))
    page.click("#solve")
    settle(page, "Valid plan")
    page.set_input_files("#file", tmp_path / "revised.xlsx")
    expect(page.locator("#headline")).to_contain_text("New: 4412.")
    expect(page.locator("#headline")).not_to_contain_text("Excluded")
    settle(page, "Valid plan")
    expect(page.locator("#panel-costs")).to_contain_text("train 4412: new")
    assert "8901" not in page.inner_text("#headline")
    picture(page, "revised")
    with page.expect_download() as download:
        page.click("#diff-html")
    download.value.save_as(tmp_path / "diff.html")

    page.click("#open")
    page.uncheck("#keeping")
    page.set_input_files("#file", tmp_path / "revised.xlsx")
    settle(page, "As applied for")

    page = page.context.new_page()
    page.goto((tmp_path / "diff.html").as_uri())
    expect(page.locator("path.allocated[data-train='8901']")).to_have_class("allocated passenger unchanged")
    expect(page.locator("path.allocated[data-train='4412']")).to_have_class("allocated freight")
    picture(page, "difference")
