"""A planner's work from end to end, in a browser."""

import re

import openpyxl
import pytest

import taglage
from support import busy, line, run, save, train
from support.browser import needs_chromium
from support.workbench_page import (
    EXAMPLE,
    added,
    expect,
    find,
    graph_state,
    on_train,
    picture,
    repair,
    settle,
    take_hold,
)

pytestmark = needs_chromium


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
    picture(page, "3-drag", sizes=[(1366, 650)])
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
    page.fill("[name=id]", "9999")
    page.fill("[name=applicant]", "Newcomer")
    page.locator("[name=departure]").first.fill("7 sharp")
    page.get_by_role("button", name="Fit it in").click()
    expect(page.locator("#applying .refusal")).to_contain_text("Stop 1, Departure")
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
    assert graph_state(page, "state.followed.traces.filter((one) => one.kind === 'allocated').length") == 2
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
    expect(page.locator("#live")).to_contain_text("07:03, 1 min senare")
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
    find(first, name)
    first.click("#required")
    expect(second.locator("#undo")).to_have_attribute("title", f"Require {name}")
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


def test_a_train_is_dragged_to_another_station_track(serve, open_tab, tmp_path):
    trains = [train("1", "ABC", "07:00"), train("2", "CBA", "07:02")]
    for entry in trains:
        entry["stops"][1]["dwell_s"] = 300
    document = line(tracks=2, trains=trains)
    tracks = [{"name": "1", "platform": True}, {"name": "2", "length_m": 450, "platform": True}, {"name": "3"}]
    document["locations"][1] = {"code": "B", "station_tracks": tracks}
    page = open_tab(serve(save(document, tmp_path / "case.json")))
    settle(page)
    page.select_option("#station", label="B")

    def on_tracks():
        return graph_state(page, "state.lanes.map((lane) => lane.map((use) => use.name).join())")

    def drag(name, rows):
        bar = page.locator("#station-use .use", has_text=re.compile(f"^{name} ")).locator(".grip")
        bar.scroll_into_view_if_needed()
        box = bar.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x, y + rows * box["height"] * 24 / 22, steps=3)
        page.mouse.up()

    assert on_tracks() == ["1", "2", ""]
    drag("1", 1)
    expect(page.locator("#told")).to_contain_text("1 takes track 2 at B")
    settle(page, "Valid plan")
    assert on_tracks() == ["2", "1", ""]
    picture(page, "tracks")
    drag("1", 1)
    expect(page.locator("#notice")).to_contain_text("train 1 needs a platform, and track 3 has none")
    assert on_tracks() == ["2", "1", ""]
    page.select_option("#track-2", "1")
    expect(page.locator("#told")).to_contain_text("1 takes track 1 at B")
