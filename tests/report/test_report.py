import datetime as dt
import json
import math
import re
import string
import tomllib
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

from support import line, path, planned, run, save, train
from support.reports import SVG, as_applied, junction, meet, text_of
from taglage import InputError, Result
from taglage.formats.documents.case import build_case
from taglage.formats.documents.result import result_document
from taglage.model.result import Run
from taglage.report.graph import lines
from taglage.report.graph.svg import render_svg
from taglage.report.html.page import render_report
from taglage.report.i18n import Words
from taglage.report.text.language import asset


def drawn(svg, classes):
    """The corners of each path with these classes, outside the legend."""
    plot = ElementTree.fromstring(svg).find(f"{SVG}g[@clip-path]")
    paths = [one.get("d") for one in plot.iter(f"{SVG}path") if one.get("class").startswith(classes)]
    return [[(float(x), float(y)) for x, y in re.findall(r"[ML](\S+) ([-\d.]+)", d)] for d in paths]


def test_the_report_opens_with_the_decision_and_its_cost():
    text = text_of(render_report(meet()))
    assert "The plan runs 1 train as applied for, changes 1 train and excludes 1 train. Excluded: 3." in text
    # 3 min x 233, and (60 min x 1.12 x 1.30 - 20 min) x 184.
    assert "The plan adds 13,093.24 SEK" in text
    assert re.search(r"South 2 1 1 [\d,.]+ 13,093.24 North 1 0 0 5,820.00 0.00", text)
    assert text.index("Decision") < text.index("Cost by kind") < text.index("Find a train")


def test_each_cost_is_written_out_with_its_cause():
    text = text_of(render_report(meet()))
    assert "Transport time § 6.2; table 5.1 B 23 min x 233 SEK/min 1 5,359.00 699.00" in text
    assert "basic running time 60 min x (100 + 12) % x (100 + 30) % = 87.36 min" in text
    assert "Excluded: time § 6.2, 6.4; table 5.1 B 87.36 min x 184 SEK/min" in text
    assert "it waits 3 min at B (for 1)" in text
    assert re.search(r"it is in conflict with 1 \(A.B, 07:10\) and 3", text)


def test_a_train_waits_for_one_of_the_next_date_only_if_that_runs():
    def text(weekday):
        days = {"weekdays": weekday}
        trains = [train("1", "AC", "23:48", days={"weekdays": "M"}), train("2", "CA", "00:01", days=days)]
        paths = {
            "1": [path("A 23:48, B 23:58 24:12, C 24:22", days={"weekdays": "M"})],
            "2": [path("C 00:01, B 00:11, A 00:21", days=days)],
        }
        return text_of(render_report(planned(line(until="2027-03-02", trains=trains), paths)))

    assert "it waits 14 min at B (for 2)." in text("Ti")
    assert "it waits 14 min at B." in text("M")


@pytest.mark.parametrize(
    ("edition", "annex", "formulas", "choice"),
    [("2016", "4.2", "6.3", "7"), ("2018", "4 B", "6.3", "6.6"), ("2021", "4 B", "6.2", "6.6")],
)
def test_sections_are_those_of_the_edition(edition, annex, formulas, choice):
    text = text_of(render_report(meet(criteria=edition)))
    assert f"Network Statement {edition}, annex {annex}" in text
    assert f"Transport distance § {formulas};" in text
    assert f"lowest cost (section {choice})" in text


def test_swedish_uses_the_terms_of_the_annex():
    text = text_of(render_report(meet(), "sv"))
    for phrase in ("Påslagskostnaden är 13 093,24 kr", "Exkluderat tågläge", "grundgångtid", "nyttogräns"):
        assert phrase in text
    assert "SEK" not in text


def test_both_languages_have_the_same_phrases_and_fields():
    def shape(value):
        if isinstance(value, dict):
            return {key: shape(inner) for key, inner in value.items()}
        texts = [value] if isinstance(value, str) else value
        return {field for text in texts for _, field, _, _ in string.Formatter().parse(text) if field}

    english, swedish = (shape(tomllib.loads(asset(name)) | {"nouns": {}}) for name in ("en.toml", "sv.toml"))
    assert english == swedish


def test_assumptions_list_estimates_fallbacks_and_limits_passed():
    slow = train("slow", "AC", "07:00", basic_running_s=60, max_transit_s=900)
    document = line(trains=[slow, train("guess", "AC", "12:00", template="PX610016")], rules={"acceptance": "none"})
    text = text_of(render_report(as_applied(document)))
    assert "PX610016 estimated 160 30 25" in text
    assert "slow 5,820.00 950.78 6,864.00" in text
    assert re.search(r"slow longest transit time A.C 5 min", text)


def test_the_record_tells_how_the_plan_was_made_and_claims_only_what_is_proven():
    plain = meet()
    made = Run("9.8.7", plain.case.sha256, 4711, "one", "default", 2)
    text = text_of(render_report(Result(plain.case, plain.plan, plain.costs.added_sek - 100, made)))
    for fact in (plain.case.sha256, "taglage 9.8.7", "Seed 4711", "added cost 12,993.24 SEK", "at most 100.00 SEK"):
        assert fact in text
    assert "and proven optimal" in render_report(Result(plain.case, plain.plan, plain.costs.added_sek, made))
    claimed = render_report(Result(plain.case, plain.plan, plain.costs.added_sek))
    assert "has not been verified" in claimed
    assert "and proven optimal" not in claimed


def test_an_invalid_plan_is_never_called_a_decision():
    result = as_applied(meet().case.document)
    text = text_of(render_report(result))
    assert "This plan is not valid" in text
    assert result.verdict.faults[0].cause in text
    assert "Decision" not in text
    assert len(drawn(render_svg(result), "fault")) == len(result.verdict.faults)


def test_a_plan_without_a_price_shows_its_faults_and_what_can_be_drawn():
    paths = {"1": [path("A 07:02, X 07:12, C 07:22")], "2": [path("C 07:00, B 07:10, A 07:20")], "9": []}
    result = planned(meet().case.document, paths)
    text = text_of(render_report(result, "en"))
    assert "It cannot be priced" in text
    assert "train 9 is not in the case" in text
    assert len(drawn(render_svg(result), "allocated")) == 1


def test_a_case_without_trains_has_a_report():
    assert "The plan adds 0.00 SEK" in render_report(as_applied(line()))


def test_dates_are_told_exactly_where_it_matters():
    words = Words(build_case(line(until="2027-03-31")), "en")
    days = words.case.period.days(dt.date(2027, 3, day) for day in (1, 2, 5, 8, 12, 15, 16))
    text = words.dates(days, exact=True).replace("\N{EN DASH}", "-")
    assert text == "Mon-Tue, Fri 2027-03-01 - 2027-03-16 (7 dates) except 2027-03-09"


def test_locations_lie_at_true_distance_and_a_conflict_where_the_lines_cross():
    document = line(trains=[train("1", "AC", "07:00"), train("2", "CA", "07:00")])
    document["links"][1]["km"] = 30
    svg = render_svg(as_applied(document))
    (x0, a), _, (_, b), _, (x1, c), _ = drawn(svg, "allocated")[0]
    assert (c - b) / (b - a) == pytest.approx(3, abs=0.01)
    [diamond] = drawn(svg, "conflict")
    assert np.mean(diamond, axis=0) == pytest.approx([(x0 + x1) / 2, (a + c) / 2], abs=0.2)


def test_a_train_over_midnight_is_whole_on_its_date_and_ends_on_the_next():
    result = as_applied(line(until="2027-03-03", trains=[train("N", "AC", "23:50", days={"weekdays": "M"})]))
    monday, tuesday, wednesday = (render_svg(result, date=dt.date(2027, 3, day)) for day in (1, 2, 3))
    [points] = drawn(monday, "allocated")
    assert points == sorted(points)
    assert drawn_midnight(monday) == points[2][0]
    assert "Tue 00:10" in monday
    [points] = drawn(tuesday, "allocated")
    assert drawn_midnight(tuesday) == points[2][0]
    assert drawn(wednesday, "allocated") == []


def drawn_midnight(svg):
    return float(re.search(r'class="grid midnight" d="M(\S+)', svg)[1])


def test_a_reversing_train_is_one_line_there_and_back():
    [points] = drawn(render_svg(as_applied(line(trains=[train("R", "ACA", "07:00")]))), "allocated")
    ys = [y for _, y in points[::2]]
    assert ys == ys[::-1]
    assert ys[0] < ys[1] < ys[2]
    assert [x for x, _ in points] == sorted(x for x, _ in points)


def test_a_train_that_leaves_the_line_is_not_drawn_while_away():
    result = as_applied(junction())
    assert sorted(map(len, drawn(render_svg(result, line=["A", "D"]), "allocated"))) == [4, 4, 8]
    assert sorted(map(len, drawn(render_svg(result, line=["A", "exby", "D"]), "allocated"))) == [4, 4, 10]


def test_lines_cover_every_link_in_use_and_long_ones_are_cut():
    network = build_case(junction()).network
    found = lines.cover(network, [tuple("ABCD"), tuple("ABXCBA")], {})
    assert {frozenset(hop) for one in found for hop in pairwise(one)} == set(map(frozenset, network.graph.edges))
    assert all(len(set(one)) == len(one) for one in found)
    long = build_case(line("ABCDE", km=90)).network
    assert set(lines.cover(long, [tuple("ABCDE")], {"B": 5})) == {tuple("AB"), tuple("BCDE")}


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"line": ["A", "Exbi"]}, "Did you mean 'Exby'"),
        ({"line": ["A"]}, "needs two ends"),
        ({"line": ["A", "C", "B"]}, "passes a location twice"),
        ({"date": dt.date(2028, 1, 1)}, "outside the case's period"),
        ({"lang": "de"}, "Use en or sv"),
    ],
)
def test_a_bad_choice_is_refused(choice, message):
    with pytest.raises(InputError, match=message):
        render_svg(as_applied(junction()), **choice)


def test_any_name_stays_text_in_the_svg():
    name = '<script>"&\x01'
    root = ElementTree.fromstring(render_svg(as_applied(line(name=name, trains=[train(name, "AC", "07:00")]))))
    assert '<script>"&\ufffd' in [text.text for text in root.iter(f"{SVG}text")]
    assert root.find(f".//{SVG}script") is None


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def seen(colour, vision):
    """The colour in CIELAB."""
    rgb = np.array(list(bytes.fromhex(colour))) / 255
    linear = np.clip(np.dot(vision, np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)), 0, 1)
    x, y, z = np.dot([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]], linear)
    fx, fy, fz = (np.cbrt(t) if t > 0.008856 else 7.787 * t + 16 / 116 for t in (x, y, z))
    return 116 * fy - 16, 500 * (fx - fy), 200 * (fy - fz)


@pytest.mark.parametrize("vision", VISION)
def test_the_colours_of_trains_differ_for_the_colour_blind(vision):
    kinds = ("passenger", "freight", "empty", "excluded")
    colours = [re.search(rf"\.graph \.{kind} {{ \w+: #(\w{{6}})", asset("graph.css"))[1] for kind in kinds]
    for one, other in combinations([*colours, "ffffff"], 2):
        assert math.dist(seen(one, VISION[vision]), seen(other, VISION[vision])) > 25, (one, other)


def test_the_command_writes_the_same_page_as_the_function_and_the_svg(tmp_path):
    result = meet()
    save(result.case.document, tmp_path / "case.json")
    (tmp_path / "out").mkdir()
    save(result_document(result), tmp_path / "out" / "result.json")
    done = run(
        "report", "case.json", "out/result.json", "--lang", "sv", "--svg", "g.svg", "--line", "C,B", cwd=tmp_path
    )
    assert done.returncode == 0
    assert (tmp_path / "out" / "report.html").read_bytes().decode() == render_report(result, "sv", line="CB")
    assert "C \N{EN DASH} B · mån 2027-03-01" in (tmp_path / "g.svg").read_text(encoding="utf-8")


def test_the_command_spares_its_inputs_and_flags_an_invalid_plan(tmp_path):
    result = as_applied(meet().case.document)
    case = save(result.case.document, tmp_path / "case.json")
    plan = save(result_document(result), tmp_path / "plan.json")
    refused = run("report", case, plan, "--out", plan, "--svg", tmp_path / "graph.png")
    assert refused.returncode == 2
    assert "is an input" in refused.stderr
    assert "ends in .svg" in refused.stderr
    assert json.loads(plan.read_text(encoding="utf-8"))["format"] == "taglage-result/1"
    assert run("report", case, plan).returncode == 1
    assert "This plan is not valid" in (tmp_path / "report.html").read_text(encoding="utf-8")
