"""What a release has written keeps opening, and keeps its meaning. Never edit the files in stored/; add new ones.

Each folder there was written by the release that it is named after. Its pages and plots are left out.
"""

import json
import shutil

import pytest

import taglage
from support import ROOT, line, save, train
from support.batches import batch, lines_of
from support.workbench import Server
from taglage.formats.documents.case import build_case
from taglage.formats.documents.migration import migrated
from taglage.formats.documents.result import build_result, result_document
from taglage.report.text.summary import summarise

STORED = ROOT / "tests" / "stored"
CASE, RESULT = STORED / "case-1.json", STORED / "result-1.json"
RELEASES = ("0.1.0", "0.2.0")
FORMS = [
    *((one, name) for one in RELEASES for name in ("case.json", "case.xlsx", "case-csv")),
    ("0.2.0", "case-sv.xlsx"),
]


def test_version_1_result_is_valid_and_costs_the_same_but_for_the_line_speed():
    result = taglage.read_result(taglage.read_case(CASE), RESULT)
    assert {(fault.rule, fault.who) for fault in taglage.check(result).faults} == {
        ("running_time", ("2",)),
        ("stated_cost", ()),
    }
    assert {name: costs.total_sek for name, costs in taglage.price(result).by("id").items()} == {
        "1": 3 * (25 * 240 + 20 * 27),
        "2": 10 * 63 + 10 * 34,
        "3": 51 * 232 + 40 * 54,  # excluded: 40 min x 1.02 x 1.25
        "turn": 0,
        "P": 20_000,
    }


def test_a_result_is_written_as_it_was_read():
    stored = json.loads((STORED / "0.2.0" / "plan" / "result.json").read_bytes())
    again = result_document(build_result(stored, taglage.read_case(STORED / "0.2.0" / "case.json")))
    del stored["checksums"]
    assert stored.pop("run").items() <= again["run"].items()
    assert {key: again[key] for key in stored} == stored


def test_a_bound_is_not_carried_over_to_an_edited_case(tmp_path):
    edited = tmp_path / "case.json"
    edited.write_bytes((STORED / "0.2.0" / "case.json").read_bytes().replace(b'"07:45"', b'"07:45:01"'))
    result = taglage.read_result(taglage.read_case(edited), STORED / "0.2.0" / "plan" / "result.json")
    assert (result.status, result.bound_sek) == ("feasible", None)


@pytest.mark.parametrize(("release", "name"), FORMS)
def test_every_form_of_a_case_has_its_old_optimum_and_its_old_plans(release, name):
    case = taglage.read_case(STORED / release / name)
    assert case.document["format"] == "taglage-case/2"
    assert taglage.solve(case, workers=1).added_sek == 1632
    for plan in ("plan/result.json", "plan/result.xlsx", "result-of-workbook.json", "batch/case/result.json"):
        result = taglage.read_result(case, STORED / release / plan)
        assert (result.verdict.faults, result.added_sek) == ((), 1632), plan


def test_the_stored_case_would_not_do_under_the_new_defaults():
    document = json.loads((STORED / "0.2.0" / "case.json").read_bytes()) | {"format": "taglage-case/2"}
    document["locations"][1]["tracks"] = 2
    result = taglage.read_result(build_case(document), STORED / "0.2.0" / "plan" / "result.json")
    assert len({fault.rule for fault in result.verdict.faults} - {"stated_cost"}) >= 4


@pytest.mark.parametrize(
    ("name", "plan"), [("case.json", "plan/result.json"), ("case.xlsx", "result-of-workbook.json")]
)
def test_a_proof_that_no_fault_could_touch_is_kept(name, plan, tmp_path):
    result = taglage.read_result(taglage.read_case(STORED / "0.2.0" / name), STORED / "0.2.0" / plan)
    assert result.proof == "optimal"
    taglage.write_result(result, tmp_path)
    assert taglage.read_result(taglage.read_case(tmp_path / "case.json"), tmp_path / "result.json").proof == "optimal"


def test_a_proof_of_0_2_0_is_not_used_where_its_faults_could_touch_it():
    document = line(trains=[train("1", "AC", "07:00", running_s={"A>B": 300})])
    document["links"][0]["speed_kmh"] = 60
    case = build_case(document)
    stored = result_document(taglage.solve(case, workers=1))
    assert build_result(stored, case).status == "optimal"
    stored["run"]["version"] = "0.2.0"
    old = build_result(stored, case)
    assert (old.verdict.valid, old.status, old.bound_sek) == (True, "feasible", None)
    assert "0.2.0, whose bound for such a case may be wrong" in summarise(old)


@pytest.mark.parametrize("release", RELEASES)
def test_a_batch_folder_is_continued(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED / release, tmp_path / "home"))
    earlier = lines_of(tmp_path / "home" / "batch" / "results.jsonl")
    status, rows, digest = batch(["case.json"], "batch")
    assert (status, [(row.status, row.cost) for row in rows]) == (0, [("optimal", 1632)])
    assert "case: added cost 1,632.00 SEK, proven optimal." in digest
    assert "first plan" not in digest
    assert "changed" not in digest.replace("unchanged", "")
    assert earlier[0]["cost"] == 1632


def test_a_workbench_folder_opens_with_its_steps_and_alternatives(tmp_path):
    home = shutil.copytree(STORED / "0.2.0", tmp_path / "home")
    with Server("case.json", cwd=home) as server:
        assert (server.get("status")["changed_file"], server.get("status")["undo"]) == (None, ["moved", "1"])
        draft = server.get("plan")
        assert (draft["stage"], draft["added"], draft["kept"]) == ("draft", "4,452.00", [["train", "1"]])
        server.post("restore", {"name": "solved"})
        solved = server.get("plan")
        assert (solved["added"], solved["proof"][:14]) == ("1,632.00", "Proven optimal")
    saved = home / "case-workbench"
    decision = taglage.read_result(taglage.read_case(saved / "decision" / "case.json"), saved / "decision")
    assert (decision.status, decision.added_sek) == ("optimal", 1632)
    assert (
        taglage.read_result(
            taglage.read_case(saved / "try" / "draft-case.json"), saved / "try" / "draft.json"
        ).added_sek
        == 4452
    )


def test_a_migration_states_the_old_defaults_once(tmp_path):
    document = migrated(line(rules={"reversal_s": 200}))
    assert document["rules"] == {
        "reversal_s": 200,
        "exclusion_price": "published",
        "applied_times": "wishes",
        "advertised_step_s": 1,
        "entry_interval_s": 0,
        "other_track": "worked_links",
        "works_margin_s": 0,
    }
    assert [row["tracks"] for row in document["locations"]] == ["any"] * 3
    assert migrated(document) == document == taglage.read_case(save(document, tmp_path / "case.json")).document
