"""With --lang sv, everything that a planner reads is in Swedish."""

import re
import string
import tomllib

import openpyxl
import pytest

from support import ROOT, line, save, train
from support.exchange import command
from support.messages import marked_messages
from taglage import read_case
from taglage.formats.sheets import form, synonyms
from taglage.formats.sheets.grid import Names
from taglage.formats.sheets.layout import case_layout
from taglage.report.text.language import asset, spoken, translations

ENGLISH = re.compile(r"\b(the|is|and|not|train|trains|cost|plan is|SEK|sheet|row|dates|with|applied|of)\b")


def fields(text):
    return sorted(re.findall(r"\{[a-z_]+[^{}]*\}", text))


def test_every_message_has_swedish_with_the_same_fields_and_none_is_left_over():
    swedish = tomllib.loads(asset("messages.sv.toml"))
    assert set(marked_messages()) == swedish.keys()
    assert [text for text in swedish if fields(text) != fields(swedish[text])] == []
    assert all(list(string.Formatter().parse(text)) for text in swedish.values() if fields(text))


@pytest.mark.parametrize("table", list(case_layout().walk()), ids=lambda table: table.title)
def test_every_column_has_a_swedish_heading_that_reads_back_and_swedish_help(table):
    columns = [*table.keys, *table.columns, *(form.COLUMNS if table.noun == "train" else ())]
    names = Names(table.noun, columns)
    assert table.title in synonyms.SHEETS
    for column in (column for column in columns if column.shape != "parts"):
        assert names.column(synonyms.swedish_heading(table.noun, column.name)) is column, column.name
        assert column.help in ("", *translations("sv"))


@pytest.mark.parametrize("example", ["single-track", "falkoping-diversion"])
def test_a_swedish_workbook_holds_the_whole_case(tmp_path, monkeypatch, capsys, example):
    file = ROOT / "instances" / f"{example}.json"
    command(monkeypatch, capsys, "convert", file, tmp_path / "case.xlsx", "--lang", "sv")
    assert read_case(tmp_path / "case.xlsx").sha256 == read_case(file).sha256


def test_a_dispute_from_start_to_end(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    trains = [train("1", "AC", "07:00"), train("2", "CA", "07:04", "FX"), train("3", "AB", "09:00", max_transit_s=60)]
    save(line(until="2027-03-07", trains=trains), tmp_path / "fall.json")
    save(line(trains=[train("1", "AX", "7"), train("2", "AC", "07:00", length_m=-1)]), tmp_path / "fel.json")
    for words in (
        "validate fel.json",
        "validate fall.json",
        "conflicts fall.json",
        "solve fall.json --out plan --work-limit 2",
        "solve fall.json --out last --work-limit 2 --lock 1 --lock 2",
        "check fall.json plan/result.xlsx",
        "explain fall.json plan/result.json 1 --out annan --work-limit 2",
        "compare fall.json plan/result.json annan/result.xlsx",
        "new ny.xlsx",
    ):
        _, *printed = command(monkeypatch, capsys, *words.split(), "--lang", "sv")
        text = re.sub(r"\.json, \S+:", "", "".join(printed))  # a place in a JSON file has the file's own words
        assert text
        assert not ENGLISH.findall(text), text
    for file in ("ny.xlsx", "plan/result.xlsx"):
        pages = [page for page in openpyxl.load_workbook(file) if page.title not in ("Hjälp", "Spårbarhet")]
        texts = [str(cell) for page in pages for row in page.values for cell in row]
        texts += [rule.prompt or "" for page in pages for rule in page.data_validations.dataValidation]
        assert not ENGLISH.findall(" ".join(texts))
    assert "even alone" in (tmp_path / "plan" / "result.json").read_text(encoding="utf-8")
    assert spoken() == "en"
