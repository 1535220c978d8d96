import ast
import json

import pytest

import taglage
from support import ROOT, line, solved, train
from support.reports import as_applied, text_of
from taglage.report.text.language import language


def test_every_fact_that_the_model_names_has_words():
    keys = {
        node.args[0].value
        for file in (ROOT / "model").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "phrase"
        if isinstance(node.args[0], ast.Constant)
    }
    assert len(keys) > 20
    assert keys <= language("en")["facts"].keys()


@pytest.mark.parametrize(
    ("run", "said"),
    [(None, "has not been verified"), ({"version": "0.1.0"}, "may be wrong"), ({}, "roven optimal")],
)
def test_the_summary_and_the_report_agree_on_what_is_proven(tmp_path, run, said):
    result = solved(line("AB", trains=[train("1", "AB", "07:00"), train("2", "BA", "07:05")]))
    taglage.write_result(result, tmp_path)
    file = tmp_path / "result.json"
    document = json.loads(file.read_text(encoding="utf-8"))
    document["run"] = None if run is None else document["run"] | run
    file.write_text(json.dumps(document), encoding="utf-8")
    read = taglage.read_result(result.case, file)
    assert said in read.summary()
    assert said in taglage.render_report(read)


def test_a_swedish_report_words_faults_and_limits_in_swedish():
    late = train("3", "AB", "09:00")
    late["stops"][-1]["arrival_limit"] = "09:05"
    late["stops"][0]["departure_limit"] = "09:00"
    result = as_applied(line("AB", trains=[train("1", "AB", "07:00"), train("2", "AB", "07:01"), late]))
    text = text_of(taglage.render_report(result, "sv"))
    assert "det fattas 2 min i tidsavståndet mellan tåg 1 och 2" in text
    assert "det kan inte både lämna A tidigast 09:00:00 och nå B senast 09:05:00: det fattas 5 min" in text
