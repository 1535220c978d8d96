"""Slots, Why?, delays and the decision in the workbench."""

import zipfile

import pytest

from support.browser import needs_chromium
from support.workbench_page import EXAMPLE, added, expect, find, picture, settle

pytestmark = needs_chromium


@pytest.fixture
def page(serve, open_tab):
    page = open_tab(serve(EXAMPLE))
    page.click("#solve")
    settle(page, "Valid plan")
    return page


def test_a_click_takes_a_slot_and_why_leaves_it_there(page):
    before = added(page)
    find(page, "8952")
    page.click("#slots")
    page.hover("#slot-2")
    expect(page.locator("#overlay .asked[data-proposed='8952']")).to_be_attached()
    picture(page, "slots")
    leaves = page.inner_text("#slot-2 b").split()[0]
    page.locator("#slots-found [data-slot='2'] rect").dispatch_event("click")
    expect(page.locator("#time-1")).to_have_value(leaves)
    settle(page, "Valid plan")
    assert added(page) > before
    find(page, "8901")
    page.click("#why")
    expect(page.locator("#answer > p").first).to_contain_text("To run train 8901 as applied for would cost")
    expect(page.locator("#overlay .asked[data-proposed]")).to_have_attribute("data-proposed", "8901")
    expect(page.locator("#answer")).to_contain_text("620 on Väse-Karlstad Välsviken")
    picture(page, "why")
    page.click("#accept")
    settle(page, "Valid plan")
    find(page, "8952")
    expect(page.locator("#time-1")).to_have_value(leaves)
    expect(page.locator("#kept")).to_be_checked()


def test_the_decision_is_downloaded_whole(page, tmp_path):
    with page.expect_download(timeout=120_000) as download:
        page.click("#decide")
    download.value.save_as(tmp_path / "decision.zip")
    names = set(zipfile.ZipFile(tmp_path / "decision.zip").namelist())
    assert names >= {"decision.html", "chosen/case.json", "rejected/1a.json"}
    assert names >= {f"applicants/Example Regional.{suffix}" for suffix in ("html", "xlsx")}
    expect(page.locator("#notice")).to_contain_text("Disputes:")
    page.click("#language")
    settle(page)
    picture(page, "decision-sv")


def test_a_delay_is_drawn_with_its_knock_on(page):
    find(page, "620")
    page.click("#delay summary")
    page.fill("#late-by", "10")
    page.click("#follow-delay")
    expect(page.locator("#knock-on")).to_contain_text("it waits for 620 at Skattkärr")
    expect(page.locator("#overlay [data-proposed='8901']")).to_be_attached()
    picture(page, "delay")
