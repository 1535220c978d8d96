"""The main flow in Mozilla's own Firefox, which Playwright cannot drive."""

import shutil
import socket

import pytest

import taglage

marionette = pytest.importorskip("marionette_driver", reason="marionette-driver is not installed")
FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
pytestmark = pytest.mark.skipif(FIREFOX is None, reason="there is no firefox on PATH")
IS_SHOWN = """
const [selector, text] = arguments;
const isBusy = document.body.hasAttribute("data-busy");
return !isBusy && Boolean(document.querySelector(selector)?.textContent.includes(text));"""
ON_THE_EXPRESS = """
const path = document.querySelector("path.allocated[data-train='620']");
const { x, y } = path.getPointAtLength(path.getTotalLength() * 0.3).matrixTransform(path.getScreenCTM());
return [Math.round(x), Math.round(y)];"""


class Firefox:
    def __init__(self, driver):
        self.driver = driver

    def element(self, selector):
        return self.driver.find_element("css selector", selector)

    def wait(self, selector, text=""):
        marionette.Wait(self.driver, timeout=90).until(lambda _: self.driver.execute_script(IS_SHOWN, [selector, text]))

    def click(self, selector):
        self.wait(f"{selector}:enabled")
        self.element(selector).click()

    def amount(self, selector):
        return float(self.element(selector).get_property("textContent").replace(",", ""))


@pytest.fixture
def firefox(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    driver = marionette.marionette.Marionette(
        bin=FIREFOX, port=port, headless=True, workspace=str(tmp_path), gecko_log=str(tmp_path / "gecko.log")
    )
    driver.start_session()
    driver.set_window_rect(width=1366, height=768)
    yield Firefox(driver)
    driver.quit(in_app=False)


def test_the_main_flow(serve, firefox, tmp_path):
    driver = firefox.driver
    driver.navigate(serve().address)
    firefox.click("dialog[open] [data-example='single-track']")
    firefox.click("#solve")
    firefox.wait("#proof", "Proven optimal")
    firefox.wait("#running[hidden]")
    optimum = firefox.amount("#added")
    x, y = driver.execute_script(ON_THE_EXPRESS)
    mouse = driver.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
    mouse.pointer_move(x, y).pointer_down().pointer_move(x + 70, y).perform()
    firefox.wait("#live", "min later")
    shown = firefox.amount("#live .amount b")
    driver.actions.sequence("pointer", "mouse", {"pointerType": "mouse"}).pointer_up().perform()
    firefox.wait("#stage", "Draft")
    assert firefox.amount("#added") == pytest.approx(optimum + shown, abs=0.011)
    departure = firefox.element("#time-1").get_property("value")
    firefox.click("#repair")
    firefox.wait("#panel-costs:not([hidden])", "Who pays")
    driver.refresh()
    firefox.wait("#stage", "Valid plan")
    assert firefox.element("#time-1").get_property("value") == departure != "07:02"
    firefox.click("#tab-subject")
    firefox.click("#change-application")
    firefox.wait("#applying[open]")
    firefox.element("[name=applicant]").send_keys(" AB")
    firefox.click("#application .primary")
    firefox.wait("#panel-subject h3", "Example Express AB")
    firefox.click("#save-work")
    firefox.click("dialog[open] #save-form .primary")
    firefox.wait("#notice", "Saved in")
    folder = tmp_path / "work" / "plan"
    assert taglage.read_result(taglage.read_case(folder / "case.json"), folder).added_sek == firefox.amount("#added")
    driver.navigate((folder / "report.html").as_uri())
    firefox.wait("path.allocated[data-train='620']")
