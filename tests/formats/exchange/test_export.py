import json
import zipfile

import pytest

from support import path, planned, save, train
from support.exchange import command, dates, moments, network_document, reasons, write
from taglage import read_case, solve
from taglage.formats.documents.case import build_case
from taglage.formats.exchange.gtfs.read import import_gtfs
from taglage.formats.exchange.gtfs.write import export_gtfs
from taglage.formats.exchange.railml.read import import_railml
from taglage.formats.exchange.railml.write import export_railml
from taglage.formats.exchange.restrictions.read import import_works
from taglage.formats.files import write_result_file
from taglage.model.errors import InputError
from taglage.model.result import Result

FORMATS = {"zip": (export_gtfs, import_gtfs), "railml": (export_railml, import_railml)}
FORMULA = '=HYPERLINK("x";"<å>")'


@pytest.fixture
def result():
    """Two paths for one train, an exclusion, a reversal, and trains on both sides of midnight."""
    document = network_document(
        until="2027-03-07",
        trains=[
            train("1", "ABD", "07:00", applicant=FORMULA),
            train("=2", "DCD", "07:50", "FX"),
            train("early", "AB", "00:02", "GT", days={"weekdays": "M,O"}),
            train("night", "DB", "23:50", "TT"),
        ],
        associations=[{"from": "1", "to": "=2", "at": "D", "category": "APL", "min_s": 240}],
    )
    paths = {
        "1": [
            path("A 07:00, B 07:10 07:11, C 07:21:07, D 07:33", days={"weekdays": "M-To"}),
            path("A 07:02, B 07:12 07:13, C 07:23 07:25:30, D 07:36", days={"weekdays": "L-S"}),
        ],
        "=2": [path("D 07:50, C 08:00 08:01, D 08:11")],
        "early": [path("A -00:03, B 00:07", days={"weekdays": "M,O"})],
        "night": [path("D 23:50, C 24:00, B 24:10")],
    }
    return planned(document, paths)


def read_back(result, folder, ending, network):
    export, read = FORMATS[ending]
    (folder / f"plan.{ending}").write_bytes(export(result).content)
    return build_case(read(folder / f"plan.{ending}", network).document)


@pytest.mark.parametrize(("ending", "with_network"), [("zip", True), ("railml", True), ("railml", False)])
def test_reading_back_gives_the_same_times_and_dates(result, tmp_path, ending, with_network):
    case = read_back(result, tmp_path, ending, result.case if with_network else None)
    assert moments(case, case.as_applied()) == moments(result.case, result.plan)
    assert Result(case, case.as_applied()).verdict.valid
    assert case.trains["1"].applicant == FORMULA
    assert [train.category.code for train in case.trains.values()] == ["RS", "RS", "FX", "GT", "TT"]
    assert [(a.source.id, a.target.id, a.min_s) for a in case.associations] == [("1", "=2", 240), ("1/2", "=2", 240)]
    assert [(link.km, link.tracks) for link in case.network.links] == [(10, 1)] * 3 or not with_network


def test_an_imported_case_with_a_closure_solves(result, tmp_path):
    header = "TCR;Starttid;Sluttid;Typ av tidsangivelse;Från trafikplats;Till trafikplats;Trafikavbrott"
    works = write(tmp_path / "works.csv", f"{header}\n1;2027-03-02 12:00;2027-03-04 12:00;Kontinuerlig;Cedby;Dal;x\n")
    case = build_case(import_works(works, read_back(result, tmp_path, "zip", result.case)).document)
    solved = solve(case, workers=1, work_limit=1)
    assert solved.verdict.valid
    assert dates(case, solved.plan.running_days("1")) == ["03-01", "03-02"]


def test_the_feed_has_no_formulas_no_negative_times_and_no_boarding_where_trains_pass(result, tmp_path):
    content, log = export_gtfs(result)
    (tmp_path / "f.zip").write_bytes(content)
    with zipfile.ZipFile(tmp_path / "f.zip") as archive:
        texts = {name: archive.read(name).decode("utf-8-sig") for name in archive.namelist()}
    assert "\"'=HYPERLINK" in texts["agency.txt"]
    assert ",'=2" in texts["trips.txt"]
    assert "1,07:21:07,07:21:07,C,3,1,1" in texts["stop_times.txt"]
    assert "4,23:57:00,23:57:00,A" in texts["stop_times.txt"]
    assert "20270228" in texts["calendar_dates.txt"]
    assert "excluded" in reasons(log.left_out)["1"]
    assert export_gtfs(result).content == content


def test_the_commands(result, tmp_path, monkeypatch, capsys):
    def taglage(*arguments):
        return command(monkeypatch, capsys, *arguments)

    monkeypatch.chdir(tmp_path)
    save(dict(result.case.document), tmp_path / "case.json")
    write_result_file(result, tmp_path / "result.json")
    assert taglage("export", "case.json", "result.json", "--out", "plan.zip")[0] == 0
    arguments = "import", "gtfs", "plan.zip", "--network", "case.json", "--out"
    status, out, _ = taglage(*arguments, "back.json")
    assert status == 0
    assert "Assumed:" in out
    assert "night" in (tmp_path / "back.import.txt").read_text("utf-8")
    assert len(read_case("back.json").trains) == 5
    assert "--force" in taglage(*arguments, "back.json")[2]
    assert "is an input" in taglage(*arguments, "case.json", "--force")[2]
    assert "not a date" in taglage(*arguments, "other.json", "--from", "1/3")[2]
    printed = json.loads(taglage(*arguments, "back.json", "--force", "--json")[1])
    assert printed["counts"]["trains"] == 5
    assert {"kind", "item", "reason", "detail"} == printed["left_out"][0].keys()
    assert taglage("export", "case.json", "result.json", "--out", "plan.pdf")[0] == 2


def test_an_invalid_plan_is_not_exported(result, tmp_path, monkeypatch, capsys):
    document = dict(result.case.document)
    fast = path("A 07:00, B 07:01 07:11, C 07:21, D 07:33")
    with pytest.raises(InputError, match="too fast"):
        export_railml(planned(document, {"1": [fast]}))
    files = save(document, tmp_path / "c.json"), save({"trains": [{"id": "1", "paths": [fast]}]}, tmp_path / "r.json")
    assert command(monkeypatch, capsys, "export", *files, "--out", tmp_path / "p.xml")[0] == 1
    assert not (tmp_path / "p.xml").exists()
