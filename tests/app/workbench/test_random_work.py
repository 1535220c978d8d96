"""Random work in two tabs, with double clicks and restarts. After each step the page agrees with `check`."""

import json
import random

import taglage
from support.browser import needs_chromium
from support.workbench import Server
from support.workbench_page import EXAMPLE, added, graph_state, settle

STEPS = 200
ALLOCATED = "data.traces.filter((one) => one.kind === 'allocated').map((one) => [one.train.id, one.times])"


class Planner:
    """Each deed is one step of the work at most. A tab may be behind, and is then refused."""

    def __init__(self, page, rng):
        self.page = page
        self.rng = rng

    def click(self, selector):
        control = self.page.locator(selector)
        if control.count() and control.is_enabled():
            control.click(click_count=1 if selector in ("#undo", "#redo") else self.rng.choice((1, 2)))
        self.page.wait_for_selector("body:not([data-busy])")

    def choose_train(self):
        self.page.fill("#find", "")
        settle(self.page)
        self.page.fill("#find", self.rng.choice(graph_state(self.page, "data.trains.map((one) => one.id)")))
        settle(self.page)

    def some_time(self):
        return f"0{self.rng.randrange(7, 9)}:{self.rng.randrange(60):02}{self.rng.choice(('', '', ':20'))}"

    def type_time(self):
        self.choose_train()
        if fields := self.page.locator(".timing input").all():
            self.page.select_option("#scope", index=self.rng.randrange(3))
            self.rng.choice(fields).fill(self.some_time())
            for _ in range(self.rng.choice((1, 2))):
                self.page.keyboard.press("Enter")

    def drag(self):
        lines = self.page.locator("#graph path.allocated, #graph path.excluded, #graph path.closed")
        if lines.count():
            box = lines.nth(self.rng.randrange(lines.count())).bounding_box()
            x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
            self.page.mouse.move(x, y)
            self.page.mouse.down()
            self.page.mouse.move(x + self.rng.randrange(-60, 60), y, steps=2)
            self.page.mouse.up()

    def set_standing(self):
        self.choose_train()
        self.click(
            self.rng.choice(("#free", "#free", "#free", "#required", "#locked", "#excluded", "#kept", "#hold-0"))
        )

    def fill_form(self):
        self.choose_train()
        is_new = self.rng.random() < 0.3
        self.click("#add-train" if is_new else "#change-application")
        if not self.page.is_visible("#applying"):
            return
        texts = {
            "id": str(self.rng.randrange(100, 999)),
            "departure": self.some_time(),
            "days.weekdays": self.rng.choice(("M-To", "ons", "", "L,S")),
            "applicant": self.rng.choice(("A", "B")),
        }
        for name in list(texts)[:2] if is_new else self.rng.sample(list(texts), 1):
            self.page.locator(f"#fields [name='{name}']").first.fill(texts[name])
        self.click("#application .primary")
        self.page.keyboard.press("Escape")

    def remove_train(self):
        if graph_state(self.page, "data.trains.length") > 4:
            self.choose_train()
            self.click("#remove-train")

    def use_alternatives(self):
        self.page.click("#tab-alternatives")
        self.page.fill("#alternative", self.rng.choice("ABCD"))
        self.click(self.rng.choice(("#keep", "#keep", "#drop-1", "#restore-0", "#restore-1")))

    def undo(self):
        self.click("#undo")

    def redo(self):
        self.click("#redo")


DEEDS = {
    Planner.type_time: 4,
    Planner.drag: 2,
    Planner.set_standing: 2,
    Planner.fill_form: 2,
    Planner.remove_train: 0.5,
    Planner.use_alternatives: 3,
    Planner.undo: 4,
    Planner.redo: 1,
}


def catch_up(page, server):
    """Only a tab that has come forward looks, since these do not poll."""
    while (status := server.get("status"))["is_searching"]:
        server.post("stop")
    page.evaluate("dispatchEvent(new Event('focus'))")
    page.wait_for_function(
        "([{ bench }, revision]) => bench.status?.revision === revision && !bench.status.is_searching",
        arg=[page.evaluate_handle("import('workbench/server.js')"), status["revision"]],
    )
    page.evaluate("import('workbench/changing.js').then(({ inTurn }) => inTurn(() => {}))")


def assert_agrees(page, server, folder, name):
    server.post("save", {"name": name})
    is_valid = (folder / name / "result.json").exists()
    files = ("case.json", "result.json") if is_valid else ("draft-case.json", "draft.json")
    result = taglage.read_result(taglage.read_case(folder / name / files[0]), folder / name / files[1])
    assert taglage.check(result).valid == is_valid == (page.inner_text("#stage") == "Valid plan")
    assert added(page) == result.added_sek
    stored = {
        (train, *(time_s for visit in path.visits for time_s in visit[1:3]))
        for train, paths in result.plan.paths.items()
        for path in paths
    }
    assert {(train, *times) for train, times in graph_state(page, ALLOCATED)} == stored


def journal(folder):
    work = json.loads((folder / ".work" / "work.json").read_text(encoding="utf-8"))
    return [step for step in work["steps"] if step["action"][0] != "repair"], set(work["alternatives"])


@needs_chromium
def test_after_each_random_step_the_page_agrees_with_check(open_tab, tmp_path):
    rng = random.Random(0)
    folder = tmp_path / "work"
    server = Server(EXAMPLE, "--out", folder)
    try:
        server.search("solve")
        server.post("keep", {"name": "solved"})
        planners = [Planner(open_tab(server, polling=False), rng) for _ in range(2)]
        planner = planners[0]
        actions = set()
        for step in range(STEPS):
            if rng.random() < 0.25:
                planner = rng.choice(planners)
            planner.page.bring_to_front()
            steps, alternatives = journal(folder)
            if step % 60 == 59:
                server.process.kill()
                server.process.communicate()
                server = Server(EXAMPLE, "--out", folder, "--port", server.port)
                for one in planners:
                    one.page.goto(server.address)
                assert journal(folder) == (steps, alternatives)
            else:
                settle(planner.page)
                rng.choices(list(DEEDS), list(DEEDS.values()))[0](planner)
            planner.page.wait_for_selector("body:not([data-busy])")
            catch_up(planner.page, server)
            assert_agrees(planner.page, server, folder, f"step {step}")
            steps_now, alternatives_now = journal(folder)
            assert len(steps_now) <= len(steps) + 1
            assert len(alternatives ^ alternatives_now) <= 1
            actions |= {one["action"][0] for one in steps_now}
        assert actions >= {"moved", "changed", "added", "removed", "locked", "restored"}
    finally:
        server.__exit__()
