"""JSON, workbook and CSV folder hold the same case."""

import csv
import json
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import ROOT, SHARED, line, path, save, train
from support.sheets import command, refusal
from taglage.formats import files
from taglage.formats.documents.case import build_case
from taglage.formats.documents.migration import migrated
from taglage.formats.schema import case as schema
from taglage.formats.schema.json_schema import json_schema
from taglage.formats.sheets import case_reader, case_writer, finding, layout

CASES = [*sorted((ROOT / "instances").glob("*.json")), *sorted((SHARED / "cases").rglob("*.json"))]


def through_sheets(document, folder):
    for name in ("case.xlsx", "csv"):
        files.write_case_document(document, folder / name)
        document = files.read_case_document(folder / name).document
    return document


def everything():
    words = {"note": "=1+1", "description": "two\nlines"}
    first = train("007", "ABC", "07:00:00", applicant='Åke, Ärla; "Öst"', days={"bits": "0110000"} | words) | words
    first |= {"running_s": {"A>B": 600, "B>C": 600}, "max_transit_s": 9000, "outside_km": 0.1 + 0.2, "outside_s": 0}
    first["stops"][0] |= {"earliest_departure": "6:50", "departure_limit": "-00:10", "activities": "F"}
    first["stops"][1] |= {"activities": ["F", "MÅ"], "arrival": None} | words
    first["stops"][2] |= {"arrival": "25:10", "latest_arrival": "26:00", "arrival_limit": "27:00", "activities": []}
    times = "A 09:00, B 09:10"
    locked = [path(times, days={"dates": ["2027-03-01"]}) | words, path(times, days={"from": "2027-03-02"})]
    locked[0]["times"][0] |= {"track": 1} | words
    rule = {"from": "2027-03-01", "until": "2027-03-05", "weekdays": "m, o", "also": [], "except": ["2027-03-03"]}
    shift = {"date": "2027-03-01", "start": "01:00", "end": "02:00"}
    work = {"id": "P", "links": [{"from": "A", "to": "B", "track": 1} | words], "start": "01:00", "end": "02:00"}
    work |= {"days": {"dates": ["2027-03-01"]}, "production_cost_sek": 18.125, "mm_share_pct": 0.5, "locked": [shift]}
    return line(
        until="2027-03-07",
        criteria=2018,
        rules={"headway_s": 0, "acceptance": "none"} | words,
        locations=[{"code": "A", "overtaking": False, "name": ""}, {"code": "B"}, {"code": "C"}, {"code": "c"}],
        trains=[
            first,
            train(7, "AB", "09:00", locked=locked, required=True, days={}),
            train("7.0", "CB", "11:00", locked=[], running_s={}, days=rule),
            train("json:7", "CB", "12:00", days=None),
        ],
        associations=[{"from": "007", "to": "7.0", "at": "C", "category": "FOH", "min_s": 0, "days": {"dates": []}}],
        possessions=[work],
        **words,
    )


@pytest.mark.parametrize("file", CASES, ids=lambda file: file.stem)
def test_a_case_survives_json_to_xlsx_to_csv_to_json(file, tmp_path):
    document = json.loads(file.read_bytes())
    assert through_sheets(document, tmp_path) == document


def test_every_kind_of_field_survives_and_keeps_the_fingerprint(tmp_path):
    back = through_sheets(everything(), tmp_path)
    assert back == everything()
    assert build_case(back).sha256 == build_case(everything()).sha256


def test_a_length_written_as_9_or_9_point_0_is_the_same_case():
    assert build_case(line(km=9)).sha256 == build_case(line(km=9.0)).sha256


AWKWARD = ["=", "'", "+", "-", "@", '"', ",", ";", " ", "\n", "\r", "\t", "_x0041_", "json:", "#", "0", "<r>", "</r>"]
TEXTS = st.text(min_size=1) | st.lists(st.sampled_from(AWKWARD), min_size=1).map("".join)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(TEXTS, min_size=8, max_size=8, unique=True))
def test_any_text_survives(tmp_path_factory, texts):
    trains = [train(text, "AB", "07:00", note=text, applicant=text) for text in texts]
    document = line(trains=trains, name=texts[0], note=texts[1])
    assert through_sheets(document, tmp_path_factory.mktemp("text")) == document


def test_new_fields_in_the_schema_need_no_code(tmp_path, monkeypatch):
    class SlotEntry(schema.Entry):
        at: schema.Place
        times: list[schema.Clock] = []  # noqa: RUF012

    class SystemEntry(schema.Entry):
        trains: list[schema.TrainId]
        rates: dict[str, schema.Number] | None = None
        window: schema.PeriodEntry | None = None
        slots: list[SlotEntry] | None = None
        matrix: list[list[int]] | None = None

    class Wider(schema.CaseFile):
        systems: list[SystemEntry] | None = None

    root = json_schema(Wider)
    table = layout._Builder(root["$defs"]).fill(layout.Table("Case", "case", (), ()), root)
    for module in (case_reader, case_writer, finding):
        monkeypatch.setattr(module, "case_layout", lambda: table)
    system = {"trains": ["1", "2"], "rates": {"B": 1.5}, "window": {"from": "2027-03-01", "until": "2027-03-02"}}
    system |= {"slots": [{"at": "A", "times": ["07:00", "08:00:30"]}], "matrix": [[1], [2, 3]]}
    document = line(systems=[system, {"trains": [], "slots": [{"at": "B"}]}])
    assert through_sheets(document, tmp_path) == document


def test_text_never_becomes_a_formula(tmp_path):
    texts = ["=1+1", "+A1", "-A1", "@SUM(A1)", "'=x"]
    document = line(trains=[train(text, "AB", "07:00") for text in texts])
    assert through_sheets(document, tmp_path) == document
    cells = openpyxl.load_workbook(tmp_path / "case.xlsx")["Trains"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in texts]
    with (tmp_path / "csv" / "trains.csv").open(encoding="utf-8-sig") as file:
        assert [row["id"] for row in csv.DictReader(file)] == [f"'{text}" for text in texts]


def test_a_text_too_long_for_a_cell_is_refused_not_cut(tmp_path):
    assert "more than a cell holds" in refusal(files.write_case_document, line(note="x" * 40_000), tmp_path / "a.xlsx")


def test_convert_goes_by_the_ending(tmp_path):
    chain = [save(everything(), tmp_path / "a.json"), tmp_path / "b.XLSX", tmp_path / "c", tmp_path / "d.json"]
    for index in range(3):
        command("convert", chain[index], chain[index + 1])
    assert zipfile.is_zipfile(chain[1])
    assert json.loads(chain[3].read_bytes()) == migrated(everything())
    assert files.read_case_document(tmp_path / "c" / "case.csv")[0] == migrated(everything())
    assert "not written as .ods" in refusal(command, "convert", chain[0], tmp_path / "e.ods")


def test_convert_replaces_nothing_unasked_and_leaves_no_stale_table(tmp_path):
    full, small, folder = save(everything(), tmp_path / "a.json"), save(line(), tmp_path / "b.json"), tmp_path / "c"
    assert "exists already" in refusal(command, "convert", full, small)
    assert "is an input" in refusal(command, "convert", full, full, "--force")
    command("convert", full, folder)
    (folder / "#mine.csv").write_text("a,b")
    assert "--force" in refusal(command, "convert", small, folder)
    command("convert", small, folder, "--force")
    assert files.read_case_document(folder)[0] == migrated(line())
    assert (folder / "#mine.csv").exists()


def test_the_template_is_a_valid_case_with_lists_and_help(tmp_path, capsys):
    command("new", tmp_path / "case.xlsx", "--full")
    assert command("validate", tmp_path / "case.xlsx") == 0
    assert "is a valid case" in capsys.readouterr().out
    book = openpyxl.load_workbook(tmp_path / "case.xlsx")
    rules = {rule.promptTitle: rule for page in book for rule in page.data_validations.dataValidation}
    assert "arrival,departure" in rules["preference"].formula1
    assert "Locations" in rules["at"].formula1
    assert "25:10" in rules["departure"].prompt
    assert "Tåguppdrag ID" in [cell.value for cell in book["Help"]["D"]]


def test_the_schema_uses_standard_keywords(capsys):
    command("schema")
    printed = json.loads(capsys.readouterr().out)
    assert printed["$defs"]["LinkEntry"]["properties"]["km"]["exclusiveMinimum"] == 0
    assert printed["additionalProperties"] is False


def test_validate_prints_json_and_warns(tmp_path, capsys):
    late = train("1", "AB", "07:00")
    late["stops"][0]["departure_limit"], late["stops"][1]["arrival_limit"] = "07:00", "07:01"
    assert command("validate", save(line(trains=[late]), tmp_path / "a.json"), "--json") == 0
    assert "train 1 will be excluded" in json.loads(capsys.readouterr().out)["warnings"][0]
    assert command("validate", save(line(trains=[train("1", "AX", "07:00")]), tmp_path / "b.json"), "--json") == 2
    assert json.loads(capsys.readouterr().out)["problems"][0]["cause"] == "unknown location 'X'"
