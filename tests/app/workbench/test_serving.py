"""Who may reach the server, what it may touch, and that no work is lost."""

import json
import os
import time

import pytest

import taglage
from support import busy, line, run, save, train
from support.workbench import Server
from taglage.formats.io import limits

TRAINS = [train("1", "AB", "07:00"), train("2", "BA", "07:05")]


def later(name, to="07:20"):
    return {"kind": "train", "id": name, "day": 0, "to": to}


@pytest.fixture
def case(tmp_path):
    return save(line("AB", trains=TRAINS), tmp_path / "case.json")


@pytest.fixture
def server(case):
    with Server(case) as running:
        yield running


def test_only_the_page_with_the_token_is_answered(server):
    assert server.host == "127.0.0.1"
    assert server.send("GET", "/")[0] == 200
    for method, path in (("GET", "/"), ("GET", "/api/plan"), ("POST", "/api/undo"), ("GET", "/anything")):
        assert [server.send(method, path, token=token)[0] for token in ("", "wrong", "å")] == [403] * 3
        for headers in ({"Host": "example.com"}, {"Origin": "http://example.com"}, {"Origin": "null"}):
            assert server.send(method, path, headers=headers)[0] == 403
    assert server.send("GET", "/docs")[0] == server.send("GET", "/openapi.json")[0] == 404


def test_an_upload_keeps_to_the_limits_and_reaches_no_other_file(server, tmp_path):
    too_large = {"Content-Length": str(limits.FILE_BYTES + 1)}
    assert server.send("POST", "/api/upload", headers=too_large, name="a.xlsx")[0] == 413
    assert server.send("POST", "/api/move", headers={"Content-Length": str(3 * limits.MB)})[0] == 413
    (tmp_path / "rates.toml").write_text("[trains]\nRS = { L = 1 }")
    reaching = json.dumps(line("AB", trains=TRAINS, rates_file="../../rates.toml")).encode()
    assert "there is no file" in server.post("upload", reaching, name="a.json", size=len(reaching))["refused"][0]
    assert server.post("upload", b"PK\x03\x04", name="../b.xlsx", size=4)["refused"][0].startswith(
        "_b.xlsx: the file is damaged"
    )
    assert "no example" in server.post("example", {"name": "../case"})["refused"][0]
    for name in ("..", "../out", "a/b", ".work", str(tmp_path)[:50]):
        assert "cannot name a folder" in server.post("save", {"name": name})["refused"][0]
    assert "device" in server.post("save", {"name": "Con"})["refused"][0]
    assert sorted(os.listdir(tmp_path)) == ["case-workbench", "case.json", "rates.toml"]
    assert sorted(os.listdir(tmp_path / "case-workbench")) == [".lock", ".work"]


def test_a_draft_is_saved_beside_the_decision_and_is_never_called_one(server, tmp_path):
    folder = tmp_path / "case-workbench" / "plan"
    assert server.search("solve") == []
    server.post("save", {"name": "plan"})
    decision = (folder / "result.json").read_bytes()
    assert server.post("save", {"name": "Plan"}) == {"folder": str(folder), "kept": None}
    assert run("check", folder / "case.json", folder / "result.xlsx").returncode == 0
    server.post("move", later("1", "07:06:40"))
    server.post("save", {"name": "plan"})
    assert (folder / "result.json").read_bytes() == decision
    assert "status" not in json.loads((folder / "draft.json").read_text())
    assert run("check", folder / "draft-case.json", folder / "draft.json").returncode == 1
    assert "invalid" in server.get("download", name="result.xlsx")["refused"][0]


def test_a_file_changed_on_disk_is_not_lost(server, case, tmp_path):
    server.search("solve")
    server.post("save", {"name": "plan"})
    edited = tmp_path / "case-workbench" / "plan" / "case.json"
    edited.write_text("mine")
    assert "under this name already" in server.post("save", {"name": "plan"})["refused"][0]
    server.post("save", {"name": "plan", "replaces": server.get("saved")[0]["fingerprint"]})
    assert (edited.parent / "kept-1" / "case.json").read_text() == "mine"
    assert not server.get("status")["changed_file"]
    save(line("AB", trains=TRAINS[:1]), case)
    assert server.get("status")["changed_file"] == "case.json"
    server.post("reopen")
    assert len(server.get("plan")["graph"]["trains"]) == 1
    server.post("undo")
    assert server.get("plan")["stage"] == "valid"


def test_a_change_on_an_old_revision_is_refused(server):
    revision = server.get("status")["revision"]
    assert server.post("move", later("1"), revision=revision)["by_s"] == 1200
    assert "another tab" in server.post("move", later("2"), revision=revision)["refused"][0]
    assert server.get("plan")["kept"] == [["train", "1"]]


def test_work_survives_a_kill(case):
    with Server(case) as first:
        first.search("solve")
        first.post("keep", {"name": "solved"})
        first.post("standing", {"id": "2", "standing": "required"})
        first.post("move", later("1", "07:06:40"))
        before = first.get("plan")
        first.process.kill()
    with Server(case) as second:
        assert second.token != first.token
        assert second.get("plan") | {"revision": ""} == before | {"revision": ""}
        assert second.search("repair") == []
        second.post("restore", {"name": "solved"})
        assert second.get("plan")["proof"].startswith("Proven optimal")


def test_a_running_search_answers_and_its_plan_survives_a_kill(tmp_path):
    case = save(busy(60), tmp_path / "case.json")
    with Server(case) as first:
        first.post("search", {"kind": "solve", "time_limit_s": 600})
        while first.get("plan")["stage"] != "valid":
            time.sleep(0.05)
        assert "a search is running" in first.post("move", later("T1"))["refused"][0]
        first.process.kill()
    with Server(case) as second:
        assert second.get("plan")["stage"] == "valid"


def test_bad_starts_are_explained(server, case, tmp_path):
    other = ("--out", tmp_path / "other")
    (tmp_path / "damaged" / ".work").mkdir(parents=True)
    (tmp_path / "damaged" / ".work" / "work.json").write_text("{")
    for arguments, cause in (
        ((case,), "another workbench is using it"),
        ((case, *other, "--port", server.port), "cannot be used"),
        ((tmp_path / "none.json",), "no such file"),
        ((save(line("A"), tmp_path / "point.json"),), "no line to draw"),
        ((case, "--out", tmp_path / "damaged"), "damaged"),
    ):
        done = run("serve", "--no-browser", *arguments)
        assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "none-workbench").exists()


def test_a_given_plan_opens_and_sigterm_ends_quietly(case, tmp_path):
    taglage.write_result(taglage.solve(taglage.read_case(case), workers=1), tmp_path / "plan")
    with Server(case, "--plan", tmp_path / "plan" / "result.json", "--lang", "sv") as running:
        assert running.get("plan")["proof"].startswith("Bevisat")
    assert running.process.returncode == 0
