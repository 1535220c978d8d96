"""The report in headless Chromium. Every test also fails on a console error or a request for anything but the page."""

import datetime as dt
import random
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest

from support import ROOT, SHARED, line, needs_shared, path, planned, train
from support.browser import POINT_ON, chromium, needs_chromium, playwright
from support.reports import SVG, as_applied, junction, meet
from taglage import read_case
from taglage.report.graph.svg import render_svg
from taglage.report.html.page import render_report

pytestmark = needs_chromium

# The four corners on the screen of every text in the graph.
TEXT_BOXES = """() => [...document.querySelectorAll("svg text")].filter((text) => text.textContent).map((text) => {
  const { x, y, width, height } = text.getBBox();
  const corners = [[x, y], [x + width, y], [x + width, y + height], [x, y + height]];
  const points = corners.map((corner) => new DOMPoint(...corner).matrixTransform(text.getScreenCTM()));
  return [text.textContent, points.map((point) => [point.x, point.y])];
})"""


@pytest.fixture(scope="module")
def tab():
    with chromium() as browser:
        yield browser.new_page(viewport={"width": 1280, "height": 900})


@pytest.fixture
def show(tab, tmp_path):
    trouble, opened = [], []
    listeners = {
        "console": lambda message: trouble.append(message.text),
        "pageerror": lambda error: trouble.append(error.stack),
        "dialog": lambda dialog: (trouble.append(dialog.message), dialog.dismiss()),
        "request": lambda request: (
            request.url in opened or request.url.startswith("data:") or trouble.append(request.url)
        ),
    }

    def open_page(content, ending="html"):
        file = tmp_path / f"{len(opened)}.{ending}"
        file.write_text(content, encoding="utf-8")
        opened.append(file.as_uri())
        tab.goto(file.as_uri())
        return tab

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield open_page
    tab.evaluate("0")
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert trouble == []


def trace(page, name, kind="allocated"):
    return page.locator(f'path.{kind}[data-train="{name}"]')


def box(page, name):
    return trace(page, name).evaluate(
        "(path) => { const { x, width, height } = path.getBBox(); return { x, width, height }; }"
    )


def point_at(page, mark, share=0.3):
    point = mark.evaluate(POINT_ON, share)
    page.mouse.move(*point)
    return point


def tip(page):
    return " ".join(page.inner_text("#tip").split())


def collisions(page):
    def apart(one, other):
        for (x0, y0), (x1, y1) in (*pairwise(one[:3]), *pairwise(other[:3])):
            a, b = ([x * (x1 - x0) + y * (y1 - y0) for x, y in corners] for corners in (one, other))
            if max(a) <= min(b) or max(b) <= min(a):
                return True
        return False

    boxes = page.evaluate(TEXT_BOXES)
    assert len(boxes) > 20
    return [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if not apart(one, other)]


def test_zoom_and_pan_by_wheel_button_drag_and_key(show):
    page = show(render_report(meet()))
    whole = box(page, "1")
    x, y = point_at(page, trace(page, "1"))
    page.mouse.wheel(0, -300)
    playwright.expect(page.locator(".tick").first).not_to_have_text("06:50")
    zoomed = box(page, "1")
    assert zoomed["width"] > 1.5 * whole["width"]
    assert trace(page, "1").evaluate(POINT_ON, 0.3) == pytest.approx([x, y], abs=1)
    page.mouse.down()
    page.mouse.move(x - 60, y)
    page.mouse.up()
    assert box(page, "1")["x"] == pytest.approx(zoomed["x"] - 60, abs=1)
    page.keyboard.press("-")
    assert box(page, "1")["width"] < zoomed["width"]
    page.click("#distance-in")
    assert box(page, "1")["height"] > 1.5 * whole["height"]
    page.click("#whole")
    assert box(page, "1") == whole


def test_hover_tells_times_and_cost_and_a_click_follows_the_train(show):
    page = show(render_report(meet()))
    point_at(page, trace(page, "2"), 0.15)
    for fact in ("2 · GT · South", "A 07:20 07:23", "3 min longer under way", "699.00 SEK"):
        assert fact in tip(page)
    page.mouse.down()
    page.mouse.up()
    assert "it waits 3 min at B (for 1)" in " ".join(page.inner_text("#chosen").split())
    point_at(page, trace(page, "3", "excluded"), 0.9)
    assert "C 07:23 Excluded" in tip(page)
    point_at(page, page.locator("[clip-path] .conflict").first, 0)
    assert "Least shift that clears it" in tip(page)
    page.mouse.move(1, 1)
    assert page.is_hidden("#tip")


def test_possessions_and_associations_are_shown_and_told(show):
    work = {"id": "P", "links": [{"from": "A", "to": "B"}], "start": "08:00", "end": "09:00", "latest_end": "10:00"}
    tie = {"id": "turn", "from": "1", "to": "2", "at": "C", "category": "FOH", "min_s": 600}
    document = line(
        trains=[train("1", "AC", "07:00"), train("2", "CB", "07:40")], possessions=[work], associations=[tie]
    )
    paths = {"1": [path("A 07:00, B 07:10, C 07:20")], "2": [path("C 07:40, B 07:50")]}
    shifts = [{"id": "P", "shifts": [{"date": "2027-03-01", "start": "08:30", "end": "09:30"}]}]
    page = show(render_report(planned(document, paths, shifts), "sv"))
    point_at(page, page.locator("[clip-path] .held"), 0.5)
    assert "C, 20 min (kräver 10 min) Håller" in tip(page)
    x, y = point_at(page, page.locator("[clip-path] .closed"), 0.2)
    page.mouse.move(x, y + 20)
    assert "08:30 \N{EN DASH} 09:30 Flyttat" in tip(page)
    assert page.locator("[clip-path] .closed-applied").count() == 1
    page.uncheck("#show-arcs")
    assert page.locator("[clip-path] .held").count() == 0


def test_search_goes_to_the_line_and_date_of_the_train(show):
    document = junction() | {"period": {"from": "2027-03-01", "until": "2027-03-14"}}
    document["trains"][1] |= {"id": "Sunday", "days": {"weekdays": "S"}}
    page = show(render_report(as_applied(document), line=["A", "D"], date=dt.date(2027, 3, 1)))
    assert trace(page, "Sunday").count() == 0
    page.fill("#find", "sun")
    assert page.locator(".followed .allocated").get_attribute("data-train") == "Sunday"
    assert page.text_content("#graph .title").endswith("via Exby · Sun 2027-03-07")
    page.fill("#find", "nobody")
    assert "No train matches" in page.inner_text("#found")
    page.select_option("#line", index=0)
    assert trace(page, "Sunday").count() == 2
    page.select_option("#type", index=0)
    assert trace(page, "Sunday").count() == 0
    page.fill("#date", "2027-03-13")
    assert page.text_content("#graph .title").endswith("Sat 2027-03-13")


def test_the_page_and_the_file_draw_midnight_reversal_and_a_second_pass_alike(show):
    def shapes(outlines):
        """Each line's corners, scaled to the extent of them all."""
        lines = [[tuple(map(float, point.split())) for point in outline[1:].split("L")] for outline in outlines]
        (x0, x1), (y0, y1) = ((min(axis), max(axis)) for axis in zip(*sum(lines, []), strict=True))  # noqa: RUF017
        return [v for one in sorted(lines) for x, y in one for v in ((x - x0) / (x1 - x0), (y - y0) / (y1 - y0))]

    trains = [train("night", "AD", "23:45"), train("back", "ACA", "06:00"), train("ring", "AXCBA", "12:00")]
    result = as_applied(junction() | {"trains": trains, "period": {"from": "2027-03-01", "until": "2027-03-02"}})
    choice = {"line": ["A", "D"], "date": dt.date(2027, 3, 2)}
    page = show(render_report(result, **choice))
    assert [trace(page, name).count() for name in ("night", "back", "ring")] == [2, 1, 2]
    on_page = page.locator("path[data-train]").evaluate_all("(paths) => paths.map((path) => path.getAttribute('d'))")
    in_file = ElementTree.fromstring(render_svg(result, **choice)).findall(f".//{SVG}path[@data-train]")
    assert shapes(on_page) == pytest.approx(shapes(one.get("d") for one in in_file), abs=0.002)
    page.fill("#find", "back")
    assert "B 06:10 06:10 C 06:20 \N{EN DASH} 06:21" in " ".join(page.inner_text(".times").split())
    assert "B 06:31 06:31" in " ".join(page.inner_text(".times").split())


def test_a_train_called_script_stays_text(show):
    names = ["<script>", "</script><img src=x onerror=alert(1)>", "<!--<script>"]
    trains = [train(name, "AC", f"0{hour}:00", applicant=names[1]) for hour, name in enumerate(names)]
    document = line(name=names[1], description=names[1], trains=trains)
    document["locations"][0]["name"] = names[1]
    page = show(render_report(as_applied(document)))
    page.fill("#find", "<script>")
    point_at(page, trace(page, "<script>"))
    assert tip(page).startswith(f"<script> · RS · {names[1]}")
    assert "<script>" in page.locator(".label").all_text_contents()
    assert (page.locator("script").count(), page.locator("img").count()) == (3, 0)
    with page.expect_download() as download:
        page.click("#save")
    assert "<script>" in [text.text for text in ElementTree.parse(download.value.path()).iter(f"{SVG}text")]


@pytest.fixture(scope="module")
def crowd():
    """230 trains in a day on a line with some close locations. The last has a hostile name."""
    chance, codes = random.Random(1), "ABCDEFGHIJKLMNOP"
    names = [*(f"{chance.choice(['', 'G4'])}{number}" for number in range(1000, 1229)), "--><img src=x>"]
    trains = [
        train(name, chance.sample(codes, 2), f"{index // 10}:{chance.randrange(60):02}", applicant="xyz"[index % 3])
        for index, name in enumerate(names)
    ]
    document = line(codes, tracks=2, trains=trains, templates=[{"code": "T", "speed_kmh": 120}])
    for link in document["links"]:
        link["km"] = chance.choice([0.5, 2, 9, 20])
    return as_applied(document)


def test_no_labels_collide_in_a_crowd(show, crowd):
    page = show(render_report(crowd))
    assert page.locator(".label").count() > 15
    assert collisions(page) == []
    page.click("#whole")
    assert collisions(page) == []
    page.fill("#find", "1100")
    assert collisions(page) == []
    assert collisions(show(render_svg(crowd), "svg")) == []


def test_a_long_list_is_unpacked_on_demand_and_one_applicant_is_printed_in_full(show, crowd):
    page = show(render_report(crowd))
    assert page.locator("details.account").count() == 200
    page.fill("#find", "-->")
    assert "Transport distance" in page.inner_text("#chosen")
    page.select_option("#applicant", "z")
    assert page.locator("details.account").count() == 230
    assert page.locator("details.account:not([hidden])").count() == 76
    assert page.locator("img").count() == 0
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details.account[open]").count() == 76
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator("details.account[open]").count() == 0


def test_a_plan_without_a_price_can_still_be_explored(show):
    page = show(render_report(planned(meet().case.document, {"1": [path("A 07:02, B 07:12, C 07:22")], "9": []})))
    page.fill("#find", "1")
    point_at(page, trace(page, "1"), 0.1)
    assert "A 07:02 07:02" in tip(page)


@pytest.mark.parametrize(
    "file",
    [
        *sorted((ROOT / "instances").glob("*.json")),
        pytest.param(SHARED / "cases" / "varmland-year.json", marks=needs_shared),
    ],
    ids=lambda file: file.stem,
)
def test_no_labels_collide_in_real_cases(show, file):
    assert collisions(show(render_report(as_applied(read_case(file).document), "sv"))) == []


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def meet_at_a_stop(**fields):
    """1 stops at B as applied for, and 2 waits there for it. 2 runs on weekdays, but for a Wednesday."""
    days = {"weekdays": "M-F", "except": ["2027-03-10"]}
    document = line(until="2027-03-14", trains=[train("1", "ABC", "07:02"), train("2", "CA", "07:00", days=days)])
    document["locations"][1] |= {"name": "Berga", "tracks": 2}
    paths = {
        "1": [path("A 07:02, B 07:12 07:13, C 07:23")],
        "2": [path("C 07:00, B 07:10 07:14, A 07:24", days=days)],
    }
    return planned(document | fields, paths)


@pytest.mark.parametrize(("render", "ending"), [(render_report, "html"), (render_svg, "svg")])
def test_stops_ends_codes_minutes_and_running_days(show, render, ending):
    page = show(render(meet_at_a_stop()), ending)
    assert [page.locator(f"path.{call}.passenger").count() for call in ("end", "stop", "wait")] == [4, 1, 1]
    assert texts(page, ".code") == ["B"]
    assert "".join(texts(page, ".digit")) == "22330044"
    assert sorted(texts(page, ".label")) == ["1", "2 M-F*"]
    assert collisions(page) == []


def test_minutes_and_running_days_wait_until_there_is_room(show):
    result = meet_at_a_stop()
    late = line(until="2027-03-14", trains=[*result.case.document["trains"], train("3", "AC", "15:00")])
    page = show(render_report(as_applied(late)))
    assert (texts(page, ".digit"), sorted(texts(page, ".label"))) == ([], ["1", "2", "3"])
    page.fill("#find", "2")
    assert texts(page, ".digit")
    assert "2 M-F*" in texts(page, ".label")


def test_a_stations_track_use(show):
    stabling = [{"id": "wagons", "at": "B", "start": "07:00", "end": "07:20"}]
    page = show(render_report(meet_at_a_stop(stabling=stabling)))
    assert texts(page, "#station-use .title") == ["Berga · Tracks: 2 · Most in use at once: 3"]
    assert texts(page, "#station-use .use text") == ["wagons", "2", "1"]
    assert page.locator("#station-use .over").count() == 1
    page.locator("#station-use .use text").nth(1).click()
    assert page.inner_text("#chosen h3").startswith("2 ")
    page.locator("#graph .place").first.click()
    assert texts(page, "#station-use .title") == ["A · Tracks: not limited · Most in use at once: 1"]


def test_on_paper_a_table_of_shares_is_whole_and_an_amount_is_on_one_line(show):
    trains = [train(str(n), "AB", "07:00", "FX", applicant=f"Company {n}", outside_km=90_000) for n in range(3)]
    page = show(render_report(planned(line("AB", until="2027-12-11", trains=trains), {}), "sv"))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4, less the margins
    breaks = page.locator(".shares").evaluate_all("(all) => all.map((one) => getComputedStyle(one).breakInside)")
    lines = page.locator("summary > :nth-child(n + 5), .account td:nth-child(n + 4), .shares td").evaluate_all(
        """(all) => all.map((one) => {
          const range = document.createRange();
          range.selectNodeContents(one);
          return range.getClientRects().length;
        })"""
    )
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 1280, "height": 900})
    assert (breaks, max(lines)) == (["avoid", "avoid"], 1)
