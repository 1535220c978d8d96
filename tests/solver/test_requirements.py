"""Every output says that a proof holds under the requirements, and tells reserved paths from trains."""

import io
import json
import zipfile
from dataclasses import replace

import openpyxl
import pytest

import taglage
from support import line, path, planned, train
from support.reports import text_of
from taglage.formats.documents.result import result_document
from taglage.formats.exchange.gtfs.write import export_gtfs
from taglage.formats.exchange.railml.write import export_railml
from taglage.model.result import Run

ON_TIME, LATE = [path("A 07:00, B 07:10")], [path("A 07:05, B 07:15")]


def bounded(result, short_sek=0):
    run = Run("1", result.case.sha256, 0, "one", "default", 1)
    return replace(result, bound=result.costs.added_sek - short_sek, run=run)


def late(**fields):
    return planned(line("AB", trains=[train("1", "AB", "07:00", **fields)]), {"1": LATE})


def reserving(paths):
    kept_free = train("RP", "AB", "07:00", "GS", reserved=True)
    kept_free["stops"][0]["earliest_departure"], kept_free["stops"][1]["latest_arrival"] = "07:00", "07:30"
    return planned(line("AB", trains=[train("1", "AB", "07:00"), kept_free]), {"1": ON_TIME, "RP": paths})


@pytest.mark.parametrize(("short_sek", "said"), [(0, "under the requirements"), (100, "meets the requirements")])
@pytest.mark.parametrize(("kind", "value"), [("required", True), ("locked", LATE)])
def test_a_proof_or_bound_is_said_to_hold_under_the_requirements(tmp_path, kind, value, short_sek, said):
    result = bounded(late(**{kind: value}), short_sek)
    taglage.write_result(result, tmp_path)
    assert said in result.summary()
    decision = {row[0]: row[1] for row in openpyxl.load_workbook(tmp_path / "result.xlsx")["Decision"].values}
    assert said in decision["Status"]
    assert decision["Requirement"].startswith("train 1 ")
    assert "under the requirements listed below" in text_of(taglage.render_report(result))
    assert "kr under kraven" in text_of(taglage.render_report(result, "sv"))
    written = json.loads((tmp_path / "result.json").read_bytes())
    assert written["requirements"] == [{"subject": "train", "id": "1", "kind": kind}]
    assert taglage.read_result(result.case, tmp_path / "result.json").bound_sek == result.bound_sek


def test_nothing_is_said_of_what_the_case_does_not_have():
    result = bounded(late())
    assert "requirements" not in result_document(result)
    text = result.summary() + text_of(taglage.render_report(result))
    assert not [word for word in ("equirement", "Reserved", "Categories") if word in text]


def test_a_reserved_path_is_not_a_moved_train():
    result = bounded(reserving(LATE))
    summary, page = result.summary(), text_of(taglage.render_report(result))
    assert "1 train, 1 as applied for; 1 reserved path" in summary
    assert "reserved path RP must be realisable" in summary
    assert "Moved" not in summary
    assert result_document(result)["requirements"] == [{"subject": "train", "id": "RP", "kind": "reserved"}]
    assert "Every train runs as applied for." in page
    assert "07:00\N{EN DASH}07:30 07:05\N{EN DASH}07:15" in page
    assert "Reserverad kapacitet" in taglage.render_report(result, "sv")


def test_a_reserved_path_without_room_is_not_realisable():
    result = reserving([])
    assert [fault.cause for fault in result.verdict.faults] == ["reserved path RP is not realisable"]
    assert "not realisable: Mon 2027-03-01" in text_of(taglage.render_report(result))


def test_exports_leave_reserved_paths_out_and_say_so():
    feed, railml = export_gtfs(reserving(LATE)), export_railml(reserving(LATE))
    assert len(zipfile.ZipFile(io.BytesIO(feed.content)).read("trips.txt").splitlines()) == 2
    assert b'"RP"' not in railml.content
    for exported in (feed, railml):
        assert ("reserved path", "RP") in [(one["kind"], one["item"]) for one in exported.log.as_json()["left_out"]]


@pytest.mark.parametrize(
    ("where", "lang", "said"),
    [
        ({}, "en", "needs passengers ≥"),
        ({}, "sv", "kräver passengers ≥"),
        ({"from": "B", "to": "A"}, "en", "the train does not run from B to A"),
        ({"from": "B", "to": "A"}, "sv", "Kategorierna har inte prövats"),
    ],
)
def test_the_report_flags_a_category_without_support(where, lang, said):
    result = late(properties=[{"passengers": 3, "time_sensitive_pct": 90, "regional_pct": 90} | where])
    assert said in text_of(taglage.render_report(result, lang))
