"""`decide`: the record, the margins, and what a letter may show."""

import html
import re
import zipfile

import openpyxl
import pytest

import taglage
from support import line, path, planned, run, solved, train
from taglage.formats.documents.case import build_case

TRAINS = [train("fast", "AB", "07:00", "FX", applicant="Express"), train("slow", "BA", "07:00", applicant="Local")]
FAST_FIRST = {"fast": [path("A 07:00, B 07:10")], "slow": [path("B 07:11, A 07:21")]}
SLOW_FIRST = {"fast": [path("A 07:11, B 07:21")], "slow": [path("B 07:00, A 07:10")]}


def decided(result, folder=None, **options):
    decision = taglage.decide(result, workers=2, work_limit=4)
    if folder:
        decision.write(folder, **options)
    return decision


def text_of(file):
    body = file.read_text(encoding="utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())


def all_in(file):
    """Also what a page or a workbook holds without showing it."""
    if file.suffix == ".html":
        return html.unescape(file.read_text(encoding="utf-8"))
    with zipfile.ZipFile(file) as book:
        return "".join(book.read(name).decode() for name in book.namelist())


def test_the_record_sets_the_alternatives_side_by_side_and_can_be_repeated(tmp_path):
    decided(planned(line("AB", trains=TRAINS), FAST_FIRST), tmp_path)
    record = text_of(tmp_path / "decision.html")
    assert "Displacement 1,551.00 5,049.00 Sum" in record
    assert "Difference +3,498.00" in record
    assert "The price is exact for the whole case" in record
    (command,) = re.findall(r"taglage (compare \S+ \S+ \S+)", record)
    assert "3,498.00 less than the next" in run(*command.split(), cwd=tmp_path).stdout


def test_the_margin_is_where_the_rejected_alternative_begins_to_win():
    (dispute,) = decided(planned(line("AB", trains=TRAINS), FAST_FIRST)).disputes
    margin = dispute.margin(dispute.rejected[0])
    assert (margin.percent, margin.categories) == (226, ("RP", "SP"))  # 459 SEK a minute against 141; FX would tie

    def winner(**fields):
        document = line("AB", trains=[TRAINS[0], TRAINS[1] | {"category": fields.pop("category", "RS")}], **fields)
        return min(("fast", FAST_FIRST), ("slow", SLOW_FIRST), key=lambda one: planned(document, one[1]).added_sek)[0]

    def corrected(percent):
        return [
            {
                "train": "slow",
                "kind": "value",
                "parameter": "D",
                "value": -(-141 * (100 + percent) // 100),
                "reason": "t",
            }
        ]

    assert [winner(corrections=corrected(percent)) for percent in (225, 226)] == ["fast", "slow"]
    assert [winner(category=code) for code in ("FS", "FX", "RP", "SP")] == ["fast", "fast", "slow", "slow"]


def test_a_cheaper_alternative_stops_the_decision_from_passing_as_ready(tmp_path):
    decision = decided(planned(line("AB", trains=TRAINS), SLOW_FIRST), tmp_path)
    for text in (decision.summary(), text_of(tmp_path / "decision.html")):
        assert "Not ready to be issued" in text
        assert "The best saves 3,498.00 SEK" in text
    assert "Draft" in text_of(tmp_path / "applicants" / "Express.html")


def test_a_broken_association_is_a_dispute(tmp_path):
    trains = [
        train("in", "AB", "07:00", "FX", applicant="Express"),
        train("on", "BC", "07:05", "FX", applicant="Other"),
    ]
    joint = {"id": "link", "from": "in", "to": "on", "at": "B", "category": "API", "min_s": 300}
    (dispute,) = decided(solved(line(trains=trains, associations=[joint])), tmp_path).disputes
    assert (dispute.subject, dispute.rejected[0].sek) == (("association", "link"), 10 * 459 + 5 * 33 - 2790)
    assert "To hold association link would cost 1,965.00 SEK more" in text_of(tmp_path / "applicants" / "Express.html")


def marked_case():
    """Every text and figure of the rival's application is a mark, but for the number of its train in the way."""
    rival = {"applicant": "MARK applicant", "note": "MARK note", "description": "MARK text", "segment": "MARK segment"}
    fast = train("620", "AB", "06:53:17", "MARKX", max_transit_s=4321, outside_km=987.6, **rival)
    fast["stops"][0] |= {"earliest_departure": "06:58:43", "note": "MARK stop"}
    fast["stops"][1]["latest_arrival"] = "09:47:13"
    trains = [
        fast,
        train("MARK-next", "BA", "07:13", "FX", **rival),
        train("MARK-locked", "BC", "07:00", locked=[path("B 07:00, C 07:10")], **rival),
        train("MARK-excluded", "AB", "07:00", basic_running_s=100, max_transit_s=7, **rival),
        train("slow", "BA", "07:00", applicant="Local"),
        train("lost", "BA", "07:01", basic_running_s=600, applicant="Local"),
    ]
    trains[1]["stops"] = [{"at": "B", "departure": "07:43"}, {"at": "C"}]
    joints = [("MARK turn", "620", "MARK-next", "B"), ("MARK change", "620", "slow", "B")]
    return line(
        trains=trains,
        associations=[
            {"id": name, "from": source, "to": target, "at": at, "category": "APS", "min_s": 137}
            for name, source, target, at in joints
        ],
        corrections=[{"train": "620", "kind": "value", "parameter": "B", "value": 7777, "reason": "MARK reason"}],
        train_rates=[
            {"code": "MARKX", "service": "passenger", "B": 816, "C": 71, "D": 4567, "J": 20, "K": 6, "L": "T"}
        ],
    )


@pytest.mark.parametrize("lang", ["en", "sv"])
def test_a_letter_shows_of_the_others_only_the_paths_in_the_way_and_sums(tmp_path, lang):
    result = taglage.solve(build_case(marked_case()), workers=1, work_limit=2)
    assert {"lost", "MARK-excluded"} == result.excluded.keys()
    decided(result, tmp_path, lang=lang)
    marks = r"MARK|06:53:17|09:47:13|4.?321|987[.,]6|7.?777|4.?567|2.min.17"
    assert (
        len(
            set(
                re.findall(
                    marks, text_of(tmp_path / "decision.html") + all_in(tmp_path / "applicants" / "MARK applicant.html")
                )
            )
        )
        > 3
    )
    for file in (tmp_path / "applicants" / f"Local{suffix}" for suffix in (".html", ".xlsx")):
        assert re.findall(marks, re.sub(r"[0-9a-f]{16,}|\d\.\d{6,}", "", all_in(file))) == [], file.name
        assert "620" in all_in(file)
    assert "<script" not in all_in(tmp_path / "applicants" / "Local.html")
    offers = openpyxl.load_workbook(tmp_path / "applicants" / "Local.xlsx").worksheets[-1]
    assert {row[1] for row in list(offers.values)[1:]} == {"lost"}


def test_each_applicant_has_a_file_of_its_own_whatever_its_name(tmp_path):
    names = ["A/B", "a:b", "../=SUM(1)", "CON", "<b>Tåg</b>", ""]
    trains = [train(f"T{hour}", "AB", f"{hour}:00", applicant=name) for hour, name in enumerate(names, 10)]
    decision = decided(solved(line("AB", trains=trains)), tmp_path)
    stems = sorted(file.stem for file in (tmp_path / "applicants").glob("*.html"))
    assert stems == ["A_B", "CON_", "__SUM_1_", "_b_Tåg__b_", "a_b (2)"]
    assert "<b>" not in (tmp_path / "applicants" / "_b_Tåg__b_.html").read_text(encoding="utf-8")
    assert "no applicant, and so no letter: T15" in decision.summary()


def test_a_new_decision_replaces_the_old_one_and_keeps_what_was_edited(tmp_path):
    taglage.write_result(planned(line("AB", trains=TRAINS), FAST_FIRST), tmp_path / "plan")
    done = run("decide", "plan", "--out", "out", "--work-limit", 2, "--lang", "sv", cwd=tmp_path)
    assert "tvister: 1 av 1" in done.stderr
    letter = tmp_path / "out" / "applicants" / "Express.html"
    letter.write_bytes(letter.read_bytes().replace(b"</main>", b"Regards</main>"))
    decided(solved(line("AB", trains=TRAINS[:1])), tmp_path / "out")
    left = sorted(file.relative_to(tmp_path / "out").as_posix() for file in (tmp_path / "out").rglob("*.*"))
    assert left == [
        *("applicants/Express.html", "applicants/Express.xlsx", "applicants/kept-1/Express.html"),
        *("chosen/case.json", "chosen/result.json", "decision.html"),
    ]
    assert run("decide", "out/chosen", "--out", "out", cwd=tmp_path).returncode == 2
