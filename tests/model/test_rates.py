"""New traffic, sections, corrections and own rates. The expected amounts are worked out from tables 5.1 and 5.2."""

import csv
from fractions import Fraction

import pytest

import taglage
from support import line, path, planned, refusal, save, solved, train
from taglage.formats.documents.case import build_case
from taglage.model.result import Result
from taglage.planning.price import price_under
from taglage.report.html.page import render_report


def applied(document):
    case = build_case(document)
    return Result(case, case.as_applied())


def starts(result, name):
    return {path.days: path.visits[0].departure_s - 7 * 3600 for path in result.plan.paths[name]}


@pytest.mark.parametrize(
    ("start", "new_dates"), [("2027-03-01", 3), ("2025-03-03", 2), ("2025-03-02", 1), ("2025-03-01", 0)]
)
def test_the_new_start_category_lasts_730_days(start, new_dates):
    """Day 730 of traffic that starts on 2025-03-02 is 2027-03-01."""
    new = train("1", "AB", "07:00", "RI", new_traffic={"start": start, "category": "RS"})
    result = applied(line("AB", until="2027-03-03", trains=[new]))
    assert result.total_sek == new_dates * (10 * 261 + 10 * 30) + (3 - new_dates) * (10 * 51 + 10 * 24)
    assert result.added_sek == 0


def test_new_traffic_wins_a_conflict_until_its_category_changes():
    """They must be 3 min apart. RS (D 141) beats RL (103), which beats RI (11)."""
    new = train("1", "AB", "07:00", "RI", new_traffic={"start": "2025-03-02", "category": "RS"})
    others = [train("2", "AB", "07:00", "RL", days={"dates": ["2027-03-01"]})]
    others.append(train("3", "AB", "07:00", "RL", days={"dates": ["2027-03-02"]}))
    result = solved(line("AB", until="2027-03-02", trains=[new, *others]))
    assert result.added_sek == 3 * 103 + 3 * 11
    assert {days: abs(by_s) for days, by_s in starts(result, "1").items()} == {0b01: 0, 0b10: 180}
    assert "1: new-start category RS until 2027-03-01, then RI" in result.summary()


def test_each_section_is_priced_by_its_own_category():
    """The minute at B belongs to the later section, and displacement is measured at A."""
    document = line(trains=[train("1", "ABC", "07:00", sections=[{"from": "B", "to": "C", "category": "RX"}])])
    late = planned(document, {"1": [path("A 07:02, B 07:12 07:14, C 07:24")]})
    assert late.total_sek == 10 * 261 + 10 * 30 + 12 * 546 + 10 * 86 + 2 * 141
    assert late.added_sek == 546 + 2 * 141
    excluded = 300 * Fraction("1.12") * Fraction("1.2") * 261 + 300 * Fraction("1.15") ** 2 * 546 + 10 * (30 + 86)
    assert planned(document, {}).costs.total_sek == excluded


def test_a_train_waits_in_its_cheap_section():
    """It leaves A by 07:00 and must follow the locked train from C, 5 min later than it could."""
    one = train("1", "ABCD", "07:00", "RI", sections=[{"from": "B", "to": "D", "category": "SP"}])
    one["stops"][0]["arrival_limit"] = "07:00"
    two = train("2", "CD", "07:24", locked=[path("C 07:24, D 07:34")])
    two["stops"][0]["departure"], one["stops"][0]["departure_limit"] = "07:24", "07:00"
    result = solved(line("ABCD", trains=[one, two]))
    assert result.added_sek == 5 * 51
    assert result.plan.paths["1"][0].visits[1].arrival_s == 7 * 3600 + 900


def rivals(**fields):
    """Only one can run. Exclusion adds 20 x 1.12 x 1.2 x 261 - 2610 for RS, 20 x 1.12 x 1.3 x 184 - 1840 for RL."""
    trains = [train(name, "AB", "07:00", code, basic_running_s=1200) for name, code in (("1", "RS"), ("2", "RL"))]
    return line("AB", trains=trains, rules={"max_shift_s": 0}, **fields)


def test_road_transport_and_lost_revenue_change_who_is_excluded():
    assert solved(rivals()).added_sek == 3518.08
    rows = [
        {"train": "2", "kind": "road_transport", "amount_sek": 500, "reason": "Two buses"},
        {"train": "2", "kind": "lost_revenue", "amount_sek": 300.5, "reason": "Refunds"},
    ]
    result = solved(rivals(corrections=rows))
    assert (result.added_sek, result.plan.paths["2"]) == (4318.58, ())
    assert result.costs.by("kind")["exclusion"].added_sek == Fraction("3518.08")
    assert result.costs.by("kind")["correction"].added_sek == Fraction("800.5")
    rows[0]["amount_sek"] = 600
    result = solved(rivals(corrections=rows))
    assert (result.added_sek, result.plan.paths["1"]) == (4405.68, ())


def test_corrected_values_are_shown_apart_with_their_reasons(tmp_path):
    work = {
        "id": "P",
        "links": [{"from": "A", "to": "B"}],
        "start": "01:00",
        "end": "02:00",
        "production_cost_sek": 900,
    }
    document = line(
        trains=[train("1", "AB", "07:00"), train("2", "BC", "07:15")],
        associations=[{"id": "X", "from": "1", "to": "2", "at": "B", "category": "APS", "min_s": 300}],
        possessions=[work],
        corrections=[
            {"train": "1", "kind": "lost_revenue", "amount_sek": 50, "per": "displaced_minute", "reason": "School"},
            {"train": "1", "kind": "value", "parameter": "D", "value": 200, "reason": "Counted <by hand>"},
            {"train": "2", "kind": "value", "parameter": "B", "value": 300, "reason": "Full"},
            {"association": "X", "kind": "value", "parameter": "M", "value": 20_000, "reason": "Last one"},
            {"possession": "P", "kind": "value", "parameter": "mm_share_pct", "value": 50, "reason": "Material"},
        ],
    )
    paths = {"1": [path("A 07:02, B 07:12")], "2": [path("B 07:15, C 07:25")]}
    result = planned(
        document, paths, [{"id": "P", "shifts": [{"date": "2027-03-01", "start": "01:00", "end": "02:00"}]}]
    )
    assert {
        item.correction.reason: (item.total_sek, item.added_sek) for item in result.costs.items if item.correction
    } == {
        "School": (100, 100),
        "Counted <by hand>": (2 * 59, 2 * 59),
        "Full": (10 * 39, 0),
        "Last one": (2600, 2600),
        "Material": (-450, 0),
    }
    assert result.added_sek == 2 * 250 + 20_000 - 5 * 204
    assert "X: adds 2,600.00 SEK; M corrected to 20,000: Last one" in result.summary()
    taglage.write_result(result, tmp_path)
    rows = csv.DictReader((tmp_path / "costs.csv").read_text(encoding="utf-8-sig").splitlines())
    assert "D corrected to 200: Counted <by hand>" in [row["remark"] for row in rows if row["kind"] == "correction"]
    for lang, text in (("en", "D corrected to 200"), ("sv", "D korrigerat till 200")):
        page = render_report(result, lang)
        assert text in page
        assert "Counted &lt;by hand&gt;" in page
        assert "makes no such correction" not in page


def crew(**fields):
    joint = {"from": "1", "to": "2", "at": "B", "category": "PTH", "min_s": 600}
    return line(trains=[train("1", "AB", "07:00"), train("2", "BC", "07:15", "GT")], associations=[joint], **fields)


@pytest.mark.parametrize("name", ["rates.toml", "rates.json"])
def test_rates_come_from_a_file_beside_the_case(tmp_path, name):
    """The crew needs 5 min more. GT gives them at its own D of 100, and breaking costs 4,000."""
    (tmp_path / "rates.toml").write_text("[trains]\nGT = { D = 100 }\n[associations]\nPTH = { L = 7, M = 4000 }\n")
    lists = {"train_rates": [{"code": "GT", "D": 100}], "association_rates": [{"code": "PTH", "L": 7, "M": 4000}]}
    save(lists, tmp_path / "rates.json")
    case = taglage.read_case(save(crew(rates_file=name), tmp_path / "case.json"))
    result = taglage.solve(case, workers=1)
    assert (result.added_sek, case.sha256) == (5 * 100, build_case(crew(**lists)).sha256)
    assert "with the case's own for GT, PTH" in result.summary()
    assert {key: one.added_sek for key, one in price_under(result, "2021").results.items()} == {
        "own": 500,
        "2021": 5 * 140,
    }


def test_a_fault_in_a_rates_file_is_placed_there(tmp_path):
    (tmp_path / "rates.toml").write_text("[associations]\nPTH = { L = -1, M = 4000 }\n")
    with pytest.raises(taglage.InputError, match=r"rates\.toml: associations\.PTH\.L"):
        taglage.read_case(save(crew(rates_file="rates.toml"), tmp_path / "case.json"))
    with pytest.raises(taglage.InputError, match=r"no file 'other\.toml' beside the case"):
        taglage.read_case(save(crew(rates_file="other.toml"), tmp_path / "case.json"))


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (crew(), "PTH has no published rates"),
        (crew(association_rates=[{"code": "PTH", "L": 7}]), "M is missing"),
        (rivals(corrections=[{"train": "1", "kind": "road_transport", "amount_sek": 5}]), "reason"),
        (
            rivals(corrections=[{"train": "1", "kind": "value", "parameter": "B", "value": 0, "reason": "x"}]),
            "B cannot be 0",
        ),
        (
            rivals(corrections=[{"association": "Y", "kind": "value", "parameter": "M", "value": 1, "reason": "x"}]),
            "unknown association",
        ),
        (line(trains=[train("1", "AC", "07:00", sections=[{"from": "B", "to": "C", "category": "RX"}])]), "Add a stop"),
        (
            line(trains=[train("1", "AC", "07:00", new_traffic={"start": "2027-03-02", "category": "RX"})]),
            "runs before",
        ),
    ],
)
def test_faulty_entries_are_refused(document, words):
    assert words in refusal(document)
