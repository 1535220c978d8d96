"""In a browser: an edit changes only what was edited, once, and the page tells what happened."""

import json
import os
import shutil
import subprocess

import openpyxl
import pytest

import taglage
from support import ROOT, busy, line, run, runnable, save, train
from support.browser import POINT_ON, needs_chromium
from support.workbench import Server
from support.workbench_page import (
    EXAMPLE,
    added,
    expect,
    find,
    graph_state,
    keep,
    on_train,
    open_form,
    picture,
    send_form,
    settle,
    take_hold,
    type_time,
)

pytestmark = needs_chromium
HOLIDAYS = {"weekdays": "M-F", "until": "2027-03-19", "except": ["2027-03-09", "2027-03-12"]}


@pytest.fixture(scope="module")
def solution(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    taglage.write_result(taglage.solve(taglage.read_case(EXAMPLE), workers=1), folder)
    return folder


@pytest.fixture
def solved(serve, solution):
    return serve(EXAMPLE, "--plan", solution)


@pytest.fixture
def page(solved, open_tab):
    opened = open_tab(solved)
    settle(opened, "Valid plan")
    return opened


@pytest.fixture
def month(tmp_path):
    trains = [train("44", "AB", "07:00", days=HOLIDAYS), train("4410", "BA", "09:00")]
    return save(runnable("AB", until="2027-03-28", trains=trains), tmp_path / "month.json")


def work(tmp_path):
    return json.loads((tmp_path / "work" / ".work" / "work.json").read_text(encoding="utf-8"))


def present_case(tmp_path):
    journal = work(tmp_path)
    name = journal["steps"][journal["position"]]["plan"]["case"]
    return json.loads((tmp_path / "work" / ".work" / name).read_text(encoding="utf-8"))


def save_as(page, name):
    page.click("#save-work")
    page.fill("#save-name", name)
    page.click("#save-form .primary")
    settle(page)


def test_new_weekdays_leave_the_end_date_and_the_holidays(serve, open_tab, month, tmp_path):
    page = open_tab(serve(month))
    open_form(page, "44")
    expect(page.locator("#group-dates summary")).to_contain_text("13 dates")
    assert page.input_value("[name='days.except']") == "2027-03-09, 2027-03-12"
    page.fill("[name='days.weekdays']", "mån-tors")
    send_form(page)
    before = json.loads(month.read_text(encoding="utf-8"))
    before["trains"][0]["days"]["weekdays"] = "M-To"
    assert present_case(tmp_path) == before
    expect(page.locator("#path-dates")).to_contain_text("(11 dates)")
    page.click("#path-dates summary")
    expect(page.locator("#path-dates p")).to_contain_text("except 2027-03-09")


def test_a_form_that_is_behind_shows_the_other_tabs_change(solved, open_tab, tmp_path):
    first, second = open_tab(solved), open_tab(solved, polling=False)
    for page in (first, second):
        open_form(page, "620")
    first.fill("[name=applicant]", "First")
    send_form(first)
    second.fill("[name=outside_km]", "300")
    send_form(second)
    expect(second.locator("#applying .refusal")).to_contain_text("another tab")
    expect(second.locator("[name=applicant]")).to_have_value("First")
    second.fill("[name=outside_km]", "300")
    send_form(second)
    entry = present_case(tmp_path)["trains"][2]
    assert (entry["applicant"], entry["outside_km"]) == ("First", 300)


def test_saving_shows_what_it_would_replace_and_keeps_it(solved, open_tab, tmp_path):
    first, second = open_tab(solved), open_tab(solved, polling=False)
    second.click("#save-work")
    expect(second.locator("#save-what")).to_contain_text("Kristinehamn")
    save_as(first, "plan")
    decision = (tmp_path / "work" / "plan" / "result.json").read_bytes()
    first.click("#open")
    first.click("[data-example='falkoping-diversion']")
    settle(first, "As applied for")
    assert solved.search("solve") == []
    second.click("#save-form .primary")
    expect(second.locator("#saving .refusal")).to_contain_text("another tab")
    expect(second.locator("#save-what")).to_contain_text("Falköping")
    expect(second.locator("#replaced")).to_contain_text("Valid plan for Kristinehamn")
    second.click("#save-form .primary")
    expect(second.locator("#saving .refusal")).to_contain_text("saved under this name already")
    settle(second)
    assert (tmp_path / "work" / "plan" / "result.json").read_bytes() == decision
    second.check("#replacing")
    second.click("#save-form .primary")
    expect(second.locator("#notice")).to_contain_text("kept-1")
    second.click("#open")
    second.click("#saved-plans button:has-text('plan/kept-1')")
    expect(second.locator("#name")).to_contain_text("Kristinehamn")
    settle(second, "Valid plan")


def test_a_double_click_removes_one_alternative_and_undo_restores_it(page):
    for name in "ABC":
        keep(page, name)
    expect(page.locator("#about-0")).to_contain_text(f"Valid plan {page.inner_text('#added')} SEK addedKristinehamn")
    page.dblclick("#drop-1", delay=150)
    settle(page)
    expect(page.locator("#panel-alternatives h3")).to_have_text(["A", "C"])
    page.click("#undo")
    expect(page.locator("#panel-alternatives h3")).to_have_text(["A", "C", "B"])
    page.click("#redo")
    expect(page.locator("#panel-alternatives h3")).to_have_text(["A", "C"])


def test_what_is_sent_twice_is_done_once(page, tmp_path):
    find(page, "620")
    page.fill("#time-1", "07:04")
    for _ in range(2):
        page.keyboard.press("Enter")
    settle(page)
    assert (page.input_value("#time-1"), work(tmp_path)["position"]) == ("07:04", 1)
    page.click("#save-work")
    page.dblclick("#save-form .primary")
    settle(page)
    expect(page.locator("#notice")).to_contain_text("Saved")
    page.click("#add-train")
    page.fill("[name=id]", "9")
    page.locator("[name=departure]").first.fill("12:00")
    page.dblclick("#application .primary")
    settle(page)
    expect(page.locator("#applying")).to_be_hidden()
    expect(page.locator("#notice.bad")).to_be_hidden()
    assert work(tmp_path)["position"] == 2


def test_the_page_tells_the_time_that_a_train_got(page, tmp_path):
    find(page, "8902")
    passing, leaving = page.input_value("#time-5"), page.input_value("#time-7")
    type_time(page, 5, "07:20")
    expect(page.locator("#notice")).to_contain_text("At 07:20, train 8902")
    got = page.input_value("#time-5")
    expect(page.locator("#notice")).to_contain_text(f"8902 leaves Skattkärr at {got}")
    assert "07:20" < got <= passing
    type_time(page, 7, "07:20")
    assert page.input_value("#time-7") <= leaving
    assert len(page.input_value("#time-7")) == len("07:39")
    type_time(page, 7, "07:44:20")
    expect(page.locator("#notice")).to_contain_text("leaves Väse at 07:44, ")
    steps = work(tmp_path)["position"]
    for text, told in (("99:00", "more than a day from 07:44"), ("soon", "not a clock time")):
        type_time(page, 7, text)
        expect(page.locator("#notice.bad")).to_contain_text(told)
    assert work(tmp_path)["position"] == steps


def test_the_form_shows_the_limits_and_reads_as_a_workbook(page, tmp_path):
    open_form(page, "4410")
    assert page.locator("[name=arrival_limit]").last.input_value() == "08:00"
    assert page.input_value("[name=outside_s]") == "1 h"
    page.locator("[name=at]").first.fill("khn")
    page.locator("[name=departure]").first.fill("9.00")
    page.locator("[name=arrival_limit]").last.fill("0945")
    page.fill("[name=outside_s]", "70")
    send_form(page)
    expect(page.locator("#applying .refusal")).to_contain_text("Time beyond the line: '70' has no unit")
    page.fill("[name=outside_s]", "70 min")
    send_form(page)
    settle(page, "Valid plan")
    entry = present_case(tmp_path)["trains"][3]
    origin = {"at": "Khn", "departure": "09:00", "preference": "departure", "departure_limit": "07:15"}
    assert (entry["stops"], entry["outside_s"]) == ([origin, {"at": "Ks", "arrival_limit": "09:45"}], 4200)


def test_a_price_names_its_dates_and_a_choice_of_dates_stays_with_its_train(page):
    find(page, "8952")
    page.select_option("#scope", "type")
    page.fill("#time-1", "08:30")
    expect(page.locator("#live-dates")).not_to_contain_text("5 dates")
    page.keyboard.press("Escape")
    page.click("#whole")
    take_hold(page, on_train(page, "620", 0.3), 2)
    expect(page.locator("#live-dates")).to_contain_text("7 dates")
    page.mouse.up()
    settle(page)
    expect(page.locator("#change-dates")).to_contain_text("7 dates")


def test_the_same_times_on_another_track_move_too(serve, open_tab):
    page = open_tab(serve(ROOT / "instances" / "falkoping-diversion.json"))
    page.click("#solve")
    expect(page.locator("#proof")).to_contain_text("Proven optimal")
    find(page, "448")
    page.press("#time-1", "ArrowUp")
    expect(page.locator("#live-dates")).to_contain_text("7 dates")


def test_a_possession_stops_at_its_window(page):
    page.click("#tab-subject")
    page.select_option("#possessions", "inspection")
    expect(page.locator("#overlay .window")).to_be_visible()
    box = page.locator("#graph path.closed").first.bounding_box()
    take_hold(page, (box["x"] + box["width"] * 0.7, box["y"] + box["height"] / 2), -55, "between 07:50 and 09:30")
    picture(page, "window", sizes=[(1366, 650)])
    page.mouse.up()
    settle(page)
    expect(page.locator("#time-0")).to_have_value("07:50")
    page.click("#solve")
    expect(page.locator("#undo")).to_have_attribute("title", "Solve")
    settle(page, "Valid plan")


def test_a_train_has_one_standing(page, tmp_path):
    find(page, "4410")
    for standing, stored in (("required", (True, None)), ("excluded", (None, []))):
        page.click(f"#{standing}")
        settle(page)
        assert page.locator("[name=standing]:checked").get_attribute("id") == standing
        entry = present_case(tmp_path)["trains"][3]
        assert (entry.get("required"), entry.get("locked")) == stored
    expect(page.locator("#locked")).to_be_disabled()
    type_time(page, 1, "07:30")
    expect(page.locator("#notice")).to_contain_text("train 4410 is excluded by hand")


def test_a_saved_plan_opens_from_the_page(page, solution, tmp_path):
    optimum = added(page)
    find(page, "620")
    page.click("#excluded")
    settle(page)
    dearer = added(page)
    save_as(page, "without")
    page.click("#open")
    page.click("[data-example='mjolby-linkoping']")
    settle(page, "As applied for")
    for files, cost in (
        ([tmp_path / "work" / "without" / "result.json"], dearer),
        ([solution / "result.json", solution / "case.json"], optimum),
        ([tmp_path / "work" / "without" / "result.xlsx"], dearer),
    ):
        page.click("#open")
        page.set_input_files("#file", files)
        expect(page.locator("#opening")).to_be_hidden()
        settle(page, "Valid plan")
        assert added(page) == cost


def test_work_that_lacks_a_change_on_disk_says_so(serve, open_tab, month):
    page = open_tab(serve(month))
    settle(page, "Valid plan")
    month.write_text(month.read_text(encoding="utf-8").replace("09:00", "10:00"), encoding="utf-8")
    expect(page.locator("#file-changed")).to_contain_text("month.json has changed")
    page.click("#reopen")
    expect(page.locator("#file-changed")).to_be_hidden()
    page.click("#undo")
    expect(page.locator("#file-changed")).to_contain_text("month.json has changed")


def test_content_decides_whether_a_file_has_changed(open_tab, month, tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    shutil.copy(month, home)
    with Server("month.json", cwd=home) as server:
        server.search("solve")
        server.post("save", {"name": "plan"})
        server.post("standing", {"id": "44", "standing": "excluded"})
        server.post("undo")
    copy = shutil.copytree(home, tmp_path / "copy", copy_function=shutil.copy)
    (copy / "month.json").write_text(json.dumps(json.loads(month.read_bytes()), indent=4))
    with Server("month.json", cwd=copy) as server:
        page = open_tab(server)
        settle(page, "Valid plan")
        expect(page.locator("#notice")).to_be_hidden()
        page.click("#redo")
        page.click("#save-work")
        page.check("#replacing")
        page.click("#save-form .primary")
        expect(page.locator("#notice")).to_contain_text("Saved in")
        page.close()
    (copy / "month.json").write_bytes(month.read_bytes().replace(b"09:00", b"10:00"))
    with Server("month.json", cwd=copy) as server:
        page = open_tab(server)
        expect(page.locator("#notice")).to_contain_text("month.json has changed since the last time")
        page.close()


def test_an_upload_is_told_what_validate_says(serve, open_tab, tmp_path):
    page = open_tab(serve())
    case = taglage.read_case(EXAMPLE)
    for name in ("case.xlsx", "tables"):
        taglage.write_case(case, tmp_path / name)
    book = openpyxl.load_workbook(tmp_path / "case.xlsx")
    book.create_sheet("Minutes").append(["We met on Monday"])
    book.save(tmp_path / "case.xlsx")
    page.set_input_files("#file", tmp_path / "tables" / "trains.csv")
    said = run("validate", "trains.csv", cwd=tmp_path / "tables").stderr
    expect(page.locator("#opening .refusal p").first).to_be_visible()
    assert page.locator("#opening .refusal p").first.inner_text() in said
    page.set_input_files("#file", sorted((tmp_path / "tables").iterdir()))
    settle(page, "As applied for")
    page.click("#open")
    page.set_input_files("#file", tmp_path / "case.xlsx")
    page.click("#tab-warnings")
    expect(page.locator("#panel-warnings")).to_contain_text("Minutes")
    assert page.inner_text("#panel-warnings .row") in run("validate", "case.xlsx", cwd=tmp_path).stdout


def test_find_takes_the_very_number_on_the_date_in_view(serve, open_tab, month):
    page = open_tab(serve(month))
    page.fill("#date", "2027-03-17")
    page.type("#find", "44")
    page.keyboard.press("Enter")
    expect(page.locator("#panel-subject h3")).to_have_text(["44 · RS", "Wed 2027-03-17: type a time, then Enter"])
    type_time(page, 1, "07:05")
    expect(page.locator("#kept")).to_be_checked()
    page.keyboard.press("Control+z")
    expect(page.locator("#time-1")).to_have_value("07:00")
    assert page.input_value("#find") == "44"


def test_conflicts_follow_the_line_that_find_goes_to(serve, open_tab, tmp_path):
    document = line("ABC")
    document["locations"] += [{"code": code} for code in "XY"]
    document["links"].append({"from": "X", "to": "Y", "km": 10, "tracks": 1})
    document["trains"] = [train(f"A{n}", ("AB", "BA")[n % 2], "07:00") for n in range(22)]
    document["trains"] += [train("7151", "XY", "07:00"), train("7152", "YX", "07:00")]
    page = open_tab(serve(save(document, tmp_path / "case.json")))
    expect(page.locator("#conflict-100")).to_be_attached()
    find(page, "7151")
    page.click("#tab-conflicts")
    expect(page.locator("#panel-conflicts .row")).to_contain_text(["7151"])
    expect(page.locator("#conflict-1")).not_to_be_attached()


def test_the_price_never_covers_the_time_that_is_typed(page):
    find(page, "620")
    for _ in range(2):
        page.fill("#time-1", "07:24")
        expect(page.locator("#live")).to_be_visible()
        expect(page.locator("#live .badge")).to_contain_text("Conflicts")
        live, amount, field = (page.locator(one).bounding_box() for one in ("#live", "#live .amount", "#time-1"))
        assert amount["y"] + amount["height"] <= live["y"] + live["height"] <= field["y"]
        page.keyboard.press("Escape")
        page.locator("#time-1").evaluate("(field) => field.scrollIntoView()")


def test_a_train_is_renumbered_and_removed_with_what_belongs_to_it(page, tmp_path):
    optimum = added(page)
    open_form(page, "8902")
    page.fill("[name=id]", "8904")
    send_form(page)
    settle(page, "Valid plan")
    assert (added(page), page.inner_text("#last-change")) == (optimum, "")
    assert [(one["from"], one["to"]) for one in present_case(tmp_path)["associations"]] == [
        ("8901", "8904"),
        ("8904", "8952"),
    ]
    page.click("#remove-train")
    expect(page.locator("#notice")).to_contain_text("train 8904, association connection-8902-8952")
    expect(page.locator("path[data-train='8904']")).to_have_count(0)
    page.click("#undo")
    expect(page.locator("path.allocated[data-train='8904']")).to_be_attached()


def test_the_view_comes_back_after_a_reload(page):
    page.fill("#date", "2027-03-04")
    find(page, "8902")
    page.click("#time-in")
    page.uncheck("#show-applied")
    looking = "[state.view, state.scene.day, state.followed.id]"
    before = graph_state(page, looking)
    page.reload()
    expect(page.locator("#panel-subject h3").first).to_be_visible()
    assert (graph_state(page, looking), page.is_checked("#show-applied")) == (before, False)


def test_a_plan_that_is_drawn_over_can_be_closed(page):
    find(page, "5631")
    page.click("#why")
    expect(page.locator("#overlay [data-proposed='5631']")).to_be_visible()
    page.click("#other-close")
    expect(page.locator("#overlay [data-proposed], #answer")).to_have_count(0)


def test_a_station_name_leads_to_its_track_use(page):
    box = page.locator("#graph .place", has_text="Väse").bounding_box()
    page.mouse.click(box["x"] + 5, box["y"] + 5)
    expect(page.locator("#station-use .title")).to_contain_text("Väse")
    expect(page.locator("#station-use")).to_be_in_viewport(ratio=0.9)


def test_a_dense_graph_pans_unless_the_train_is_chosen(serve, open_tab, tmp_path):
    page = open_tab(serve(save(busy(130), tmp_path / "busy.json")))
    page.click("#whole")
    page.click("#time-in")
    view = graph_state(page, "state.view.time")
    x, y = page.locator("path.allocated[data-train='T66']").evaluate(POINT_ON, 0.5)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 30, y, steps=3)
    page.mouse.up()
    assert graph_state(page, "state.view.time") < view
    expect(page.locator("#undo")).to_be_disabled()
    page.mouse.click(*on_train(page, "T66", 0.5))
    take_hold(page, on_train(page, graph_state(page, "state.followed.id"), 0.5), 10)


def test_swedish_has_its_own_titles_labels_and_one_word_for_a_case(serve, open_tab):
    page = open_tab(serve("--lang", "sv"))
    expect(page.locator("[data-example='single-track']")).to_contain_text("enkelspår")
    page.click("[data-example='single-track']")
    open_form(page, "620")
    page.locator("[name=dwell_s]").nth(1).fill("länge")
    page.locator("[name=at]").nth(2).fill("Ingenstans")
    send_form(page)
    expect(page.locator("#applying .refusal")).to_contain_text("Uppehåll 2, Uppehållstid, s: 'länge'")
    page.locator("[name=dwell_s]").nth(1).fill("2 min")
    send_form(page)
    expect(page.locator("#applying .refusal")).to_contain_text("tåg 620, Uppehåll 3, Trafikplats: ")
    for file in (ROOT / "app/workbench/assets/sv.toml", ROOT / "report/assets/messages.sv.toml"):
        assert not {"fall", "fallet", "fallets"} & set(
            file.read_text(encoding="utf-8").lower().replace('"', " ").split()
        )


@pytest.mark.skipif(not shutil.which("soffice"), reason="there is no soffice on PATH")
@pytest.mark.parametrize("lang", ["en", "sv"])
def test_a_workbook_opens_again_after_libreoffice(solved, open_tab, tmp_path, lang):
    page = open_tab(solved)
    page.goto(f"{solved.address}&lang={lang}")
    for name, old, new in (("case.xlsx", "Example Timber", "Timmer & Söner"), ("result.xlsx", None, None)):
        with page.expect_download() as download:
            page.click(f"[data-download='{name}']")
        download.value.save_as(tmp_path / name)
        convert(tmp_path / name, "fods")
        opened = (tmp_path / name).with_suffix(".fods")
        if old:
            text = opened.read_text(encoding="utf-8")
            opened.write_text(text.replace(old, new.replace("&", "&amp;")), encoding="utf-8")
        (tmp_path / name).unlink()
        convert(opened, "xlsx")
    cost = page.inner_text("#added")
    page.click("#open")
    page.set_input_files("#file", [tmp_path / "case.xlsx", tmp_path / "result.xlsx"])
    expect(page.locator("#panel-costs")).to_contain_text("Timmer & Söner")
    assert (page.inner_text("#added"), page.locator("#stage.valid").count()) == (cost, 1)


def convert(file, ending):
    profile = f"-env:UserInstallation={(file.parent / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", ending, "--outdir", os.fspath(file.parent), file]
    subprocess.run(command, check=True, capture_output=True)
