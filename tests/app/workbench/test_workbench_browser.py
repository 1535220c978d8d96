"""The workbench in Chromium, against the real server. A console error or an outside request fails any test."""

import os
import re
from pathlib import Path

import openpyxl
import pytest

import taglage
from support import ROOT, busy, line, run, save, train
from support.browser import POINT_ON, chromium, needs_chromium, playwright
from support.workbench import Server

pytestmark = needs_chromium
expect = playwright.expect
expect.set_options(timeout=90_000)
EXAMPLE = ROOT / "instances" / "single-track.json"


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def open_tab(browser):
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    complaints = []

    def opened(server):
        page = context.new_page()
        own = f"http://{server.host}:{server.port}/"
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda one: one.url.startswith((own, f"blob:{own}")) or complaints.append(one.url))
        page.goto(server.address)
        return page

    yield opened
    context.close()
    assert complaints == []


@pytest.fixture
def serve(tmp_path):
    """Ask for it before `open_tab`, so that the tabs close first."""
    servers = []
    yield lambda *arguments: servers.append(Server(*arguments, "--out", tmp_path / "work")) or servers[-1]
    for server in servers:
        server.__exit__()


def settle(page, stage=None):
    page.wait_for_selector("body:not([data-busy])")
    if stage:
        expect(page.locator("#stage")).to_have_text(stage)
    expect(page.locator("#running")).to_be_hidden()


def picture(page, name, sizes=((1920, 1080), (1366, 768))):
    """With TAGLAGE_PICTURES set to a folder, each step is pictured at the size of a laptop and of a projector."""
    if folder := os.environ.get("TAGLAGE_PICTURES"):
        for width, height in sizes:
            page.set_viewport_size({"width": width, "height": height})
            page.wait_for_timeout(200)
            page.screenshot(path=Path(folder) / f"{name}-{width}.png")


def take_hold(page, point, minutes):
    across = page.evaluate("state.drawing.pxPerS") * 60 * minutes
    page.mouse.move(*point)
    page.mouse.down()
    page.mouse.move(point[0] + across, point[1], steps=4)
    expect(page.locator("#live")).to_contain_text(f"{abs(minutes)} min")


def on_train(page, name, share):
    return page.locator(f"path.allocated[data-train='{name}']").evaluate(POINT_ON, share)


def find(page, name):
    page.fill("#find", name)
    expect(page.locator("#panel-subject h3").first).to_contain_text(name)


def added(page):
    return float(page.inner_text("#added").replace(",", ""))


def repair(page):
    page.click("#repair")
    settle(page, "Valid plan")


def test_a_dispute_through_every_step(serve, open_tab, tmp_path):
    page = open_tab(serve())
    # 1. Open a workbook, see its faults, and go to a conflict.
    taglage.write_case(taglage.read_case(EXAMPLE), tmp_path / "good.xlsx")
    book = openpyxl.load_workbook(tmp_path / "good.xlsx")
    next(cell for row in book["Links"].iter_rows() for cell in row if cell.value == 8.2).value = "far"
    book.save(tmp_path / "bad.xlsx")
    page.set_input_files("#file", tmp_path / "bad.xlsx")
    expect(page.locator("#opening .refusal")).to_contain_text(re.compile(r"bad\.xlsx.*Links.*row 3"))
    picture(page, "0-open")
    page.set_input_files("#file", tmp_path / "good.xlsx")
    settle(page, "As applied for")
    page.click("#conflict-1")
    expect(page.locator("#overlay .spot")).to_be_visible()
    picture(page, "1-conflicts")
    # 2. Solve.
    page.click("#solve")
    expect(page.locator("#proof")).to_contain_text("Proven optimal")
    settle(page)
    optimum = added(page)
    assert optimum == taglage.solve(taglage.read_case(EXAMPLE)).added_sek
    page.click("#tab-alternatives")
    page.fill("#alternative", "Cheapest")
    page.click("#keep")
    expect(page.locator("#compare")).to_be_visible()
    page.click("#whole")
    picture(page, "2-solved")
    # 3. Drag a train, and see the price.
    take_hold(page, on_train(page, "620", 0.3), 10)
    expect(page.locator("#live")).to_contain_text("Example Express")
    shown = float(page.inner_text("#live .amount b").replace(",", ""))
    picture(page, "3-drag", sizes=[(1366, 768)])
    page.mouse.up()
    settle(page, "Draft: not valid")
    assert added(page) == pytest.approx(optimum + shown, abs=0.011)
    expect(page.locator("[data-download='result.xlsx']")).to_be_disabled()
    picture(page, "3-draft")
    # 4. Repair the rest, with the train where it was put.
    departure = page.input_value("#time-1")
    repair(page)
    assert (page.input_value("#time-1"), added(page) > optimum) == (departure, True)
    expect(page.locator("#panel-costs")).to_contain_text("Who pays")
    picture(page, "4-repaired")
    # 7. Undo and redo.
    for button, stage in (("#undo", "Draft: not valid"), ("#redo", "Valid plan")):
        page.click(button)
        settle(page, stage)
    page.click("#tab-alternatives")
    page.fill("#alternative", "620 later")
    page.click("#keep")
    page.click("#restore-0")
    expect(page.locator("#proof")).to_contain_text("Proven optimal")
    # 6. Ask why, and compare.
    find(page, "5631")
    page.click("#why")
    expect(page.locator("#answer")).to_contain_text("Who would pay")
    expect(page.locator("#overlay [data-proposed='5631']")).to_be_visible()
    picture(page, "6-why")
    page.click("#tab-alternatives")
    page.click("#draw-1")
    expect(page.locator("#overlay [data-proposed='620']")).to_be_visible()
    page.click("#compare")
    expect(page.locator("#comparison tr").nth(1)).to_have_text("Cheapest validCheapest validValid plan")
    picture(page, "6-compare")
    page.keyboard.press("Escape")
    # 5. Add a train, with a fault at first.
    page.click("#tab-subject")
    page.click("#add-train")
    page.fill("[name=number]", "9999")
    page.fill("[name=applicant]", "Newcomer")
    page.locator("[name=departure]").first.fill("7 sharp")
    page.get_by_role("button", name="Fit it in").click()
    expect(page.locator("#applying .refusal")).to_contain_text("train 9999, stops, 1, departure")
    picture(page, "5-apply")
    page.locator("[name=departure]").first.fill("07:00")
    page.get_by_role("button", name="Fit it in").click()
    expect(page.locator("#panel-costs")).to_be_visible()
    settle(page, "Valid plan")
    expect(page.locator("#panel-costs table").first).to_contain_text("Newcomer")
    picture(page, "5-fitted")
    # 7. Save and download.
    page.click("#save-work")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("#notice")).to_contain_text("Saved in")
    picture(page, "7-saved")
    folder = tmp_path / "work" / "plan"
    assert taglage.read_result(taglage.read_case(folder / "case.json"), folder).added_sek == added(page)
    for name in ("report.html", "result.xlsx", "case.xlsx"):
        with page.expect_download() as download:
            page.click(f"[data-download='{name}']")
        download.value.save_as(tmp_path / name)
    assert run("check", tmp_path / "case.xlsx", tmp_path / "result.xlsx").returncode == 0
    assert "Newcomer" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_stops_possessions_and_requirements(serve, open_tab):
    page = open_tab(serve(EXAMPLE))
    page.click("#solve")
    settle(page, "Valid plan")
    find(page, "5631")
    page.select_option("#scope", "type")
    ring = page.locator("#overlay .handle").first.bounding_box()
    departure = page.input_value("#time-1")
    take_hold(page, (ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2), 3)
    page.mouse.up()
    expect(page.locator("#kept")).to_be_checked()
    assert page.input_value("#time-1") == departure
    expect(page.locator("#panel-subject")).to_contain_text("waits")
    assert page.evaluate("state.followed.traces.filter((one) => one.kind === 'allocated').length") == 2
    repair(page)
    find(page, "8901")
    for switch in ("#required", "#hold-0", "#locked"):
        page.click(switch)
        settle(page)
        expect(page.locator(switch)).to_be_checked()
    find(page, "4410")
    page.click("#excluded")
    expect(page.locator("path.excluded[data-train='4410']")).to_be_attached()
    repair(page)
    page.click("#tab-subject")
    page.select_option("#possessions", "inspection")
    expect(page.locator("#panel-subject h3").first).to_have_text("Possession inspection")
    page.fill("#latest_end", "11:00")
    page.click("#set-window")
    settle(page)
    page.fill("#time-0", "10:00")
    page.press("#time-0", "Enter")
    expect(page.locator("#panel-subject")).to_contain_text("10:45")
    repair(page)


def test_all_by_keyboard_and_in_swedish(serve, open_tab):
    page = open_tab(serve("--lang", "sv"))

    def press_on(selector, key="Enter"):
        page.wait_for_selector("body:not([data-busy])")
        expect(page.locator(selector)).to_be_enabled()
        for _ in range(200):
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return page.keyboard.press(key)
            page.keyboard.press("Tab")
        return pytest.fail(f"{selector} cannot be reached")

    press_on("[data-example='single-track']")
    press_on("#conflict-0")
    press_on("#solve")
    settle(page, "Giltig plan")
    press_on("#find", "Home")
    page.keyboard.type("620")
    press_on("#time-1", "ArrowUp")
    expect(page.locator("#live")).to_contain_text("620, 1 min senare")
    picture(page, "8-typing")
    page.keyboard.press("Enter")
    expect(page.locator("#kept")).to_be_checked()
    assert page.evaluate("document.activeElement.id") == "time-1"
    press_on("#graph", "Shift+ArrowRight")
    expect(page.locator("#panel-subject")).to_contain_text("2 min senare")
    press_on("#repair")
    expect(page.locator("#panel-costs")).to_be_visible()
    settle(page, "Giltig plan")
    press_on("#tab-costs", "ArrowRight")
    expect(page.locator("#panel-alternatives")).to_be_visible()
    page.keyboard.press("Control+z")
    expect(page.locator("#repair")).to_be_visible()
    press_on("#language")
    expect(page.locator("#repair")).to_have_text("Keep this and repair the rest")


def test_a_search_shows_its_course_and_stops(serve, open_tab, tmp_path):
    page = open_tab(serve(save(busy(60), tmp_path / "busy.json")))
    page.fill("#seconds", "600")
    page.click("#solve")
    expect(page.locator("#course .bound")).to_be_attached()
    expect(page.locator("#stage")).to_have_text("Valid plan")
    find(page, "T17")
    picture(page, "2-solving")
    page.reload()
    page.click("#stop")
    settle(page, "Valid plan")


def test_names_stay_text_and_tabs_follow_each_other(serve, open_tab, tmp_path):
    name = "</script><img src=x onerror=alert(1)>"
    trains = [train(name, "AB", "07:00", applicant=name), train("2", "BA", "07:05")]
    server = serve(save(line("AB", name=name, trains=trains), tmp_path / "case.json"))
    first, second = open_tab(server), open_tab(server)
    first.click("#solve")
    expect(second.locator("#proof")).to_contain_text("Proven optimal")
    find(second, name)
    second.click("#change-application")
    find(first, "2")
    first.click("#required")
    expect(second.locator("#undo")).to_have_attribute("title", "Require 2")
    first.close()
    second.get_by_role("button", name="Fit it in").click()
    expect(second.locator("#applying .refusal")).to_contain_text("another tab")
    second.keyboard.press("Escape")
    second.click("#tab-alternatives")
    second.fill("#alternative", name)
    second.click("#keep")
    second.click("#compare")
    expect(second.locator("#comparison")).to_contain_text(name)
    assert (second.inner_text("#name"), second.locator("img").count()) == (name, 0)


def test_a_move_spares_the_path_round_a_possession(serve, open_tab, tmp_path):
    works = {
        "id": "P",
        "links": [{"from": "A", "to": "B"}],
        "start": "06:00",
        "end": "07:11",
        "days": {"weekdays": "M"},
    }
    document = line("AB", until="2027-03-03", trains=[train("1", "AB", "07:00")], possessions=[works])
    page = open_tab(serve(save(document, tmp_path / "case.json")))
    page.select_option("#paths", "per-day-type")
    page.click("#solve")
    settle(page, "Valid plan")
    page.select_option("#type", "0")
    page.locator("path.allocated").first.wait_for(state="attached")
    page.mouse.click(*on_train(page, "1", 0.5))
    expect(page.locator("#time-1")).to_have_value("07:00")
    page.fill("#time-1", "06:55")
    page.press("#time-1", "Enter")
    expect(page.locator("#kept")).to_be_checked()
    settle(page, "Valid plan")
    assert added(page) == (11 + 2 * 5) * 141
