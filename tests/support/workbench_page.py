"""What a planner does on the workbench's page."""

import os
from pathlib import Path

from support import ROOT
from support.browser import POINT_ON, playwright

expect = playwright.expect
expect.set_options(timeout=90_000)
EXAMPLE = ROOT / "instances" / "single-track.json"


def graph_state(page, expression):
    """`expression` may use the graph's `state` and `data`."""
    modules = "Promise.all([import('report/controls.js'), import('report/scene.js')])"
    return page.evaluate(f"{modules}.then(([{{ state }}, {{ data }}]) => {expression})")


def settle(page, stage=None):
    page.wait_for_selector("body:not([data-busy])")
    if stage:
        expect(page.locator("#stage")).to_have_text(stage)
    expect(page.locator("#running")).to_be_hidden()


def picture(page, name, sizes=((1920, 1080), (1366, 650))):
    """With TAGLAGE_PICTURES set to a folder, each step is pictured at the size of a laptop and of a projector."""
    if folder := os.environ.get("TAGLAGE_PICTURES"):
        for width, height in sizes:
            page.set_viewport_size({"width": width, "height": height})
            page.wait_for_timeout(200)
            page.screenshot(path=Path(folder) / f"{name}-{width}.png")


def take_hold(page, point, minutes, told=None):
    across = graph_state(page, "state.drawing.pxPerS") * 60 * minutes
    page.mouse.move(*point)
    page.mouse.down()
    page.mouse.move(point[0] + across, point[1], steps=4)
    expect(page.locator("#live")).to_contain_text(told or f"{abs(minutes)} min")


def on_train(page, name, share):
    return page.locator(f"path.allocated[data-train='{name}']").evaluate(POINT_ON, share)


def find(page, name):
    page.fill("#find", name)
    expect(page.locator("#panel-subject h3").first).to_contain_text(name)
    page.wait_for_selector("body:not([data-busy])")


def added(page):
    return float(page.inner_text("#added").replace(",", ""))


def repair(page):
    page.click("#repair")
    settle(page, "Valid plan")


def type_time(page, event, text):
    page.fill(f"#time-{event}", text)
    page.press(f"#time-{event}", "Enter")
    settle(page)


def open_form(page, name):
    find(page, name)
    page.click("#change-application")
    expect(page.locator("#applying")).to_be_visible()


def send_form(page):
    page.click("#application .primary")
    settle(page)


def keep(page, name):
    page.click("#tab-alternatives")
    page.fill("#alternative", name)
    page.click("#keep")
    settle(page)
