"""The identification conditions of annex 3.2 to 3.6, and the 40 % rule of 4.3."""

import json
import re

import pytest

from support import SHARED, line, needs_shared, train
from support.sheets import command
from taglage import InputError
from taglage.formats.documents.case import build_case
from taglage.formats.files import write_case_document
from taglage.model.criteria.classification import conditions
from taglage.model.criteria.editions import criteria
from taglage.planning.classify import classify

LEVELS = (
    "rapid_transport", "time_sensitive_logistics", "agreed_fast_transport", "delivery_precision",
    "flexibility", "goods_quantity", "refinement",
)  # fmt: skip
COMMUTERS = {"time_sensitive_pct": 75, "regional_pct": 75}


def checked(category, *rows, until="2027-03-01", **fields):
    """On A to F, with five links of 10 km."""
    document = line(
        "ABCDEF", until=until, trains=[train("1", "AF", "07:00", category, properties=list(rows), **fields)]
    )
    return classify(build_case(document)).as_json()["checked"][0]


def freight(levels, configuration=None):
    row = {name: int(level) for name, level in zip(LEVELS, levels, strict=True) if level != "-"}
    return row | ({"configuration": configuration} if configuration else {})


def test_every_category_has_conditions():
    assert conditions("train").keys() == criteria("2021").trains.keys()
    assert conditions("association").keys() == criteria("2021").associations.keys()


@needs_shared
def test_the_freight_levels_are_those_of_the_annex():
    text = (SHARED / "sources" / "annex-4b-2021-sv.txt").read_text(encoding="utf-8")
    rows = dict(re.findall(r"\b(G[STRNFO][1-4]) ((?:[-❷❸❹❺]? ){7})", text))
    assert len(rows) == 15
    for key, cells in rows.items():
        levels = ["-" if cell in "-" else "❷❸❹❺".index(cell) + 2 for cell in cells.split(" ")[:7]]
        ours = {name: level for name, level in conditions("train")[key[:2]][key].items() if name in LEVELS}
        assert ours == freight(levels), key


@pytest.mark.parametrize(
    ("key", "row"),
    [
        ("GS1", freight("45-5-35")),
        ("GS2", freight("4-55-3-")),
        ("GS3", freight("4-54-3-", "intermodal")),
        ("GT1", freight("25-4-34", "train_load")),
        ("GT2", freight("2444-34", "train_load")),
        ("GT3", freight("2-4--3-", "intermodal")),
        ("GT4", freight("--5--3-", "wagon_load")),
        ("GR1", freight("-4-4-34", "train_load")),
        ("GR2", freight("-4-4-4-", "train_load")),
        ("GN1", freight("--4--3-", "wagon_load")),
        ("GF1", freight("----43-", "train_load")),
        ("SP1", {"passengers": 700, **COMMUTERS}),
        ("RP1", {"passengers": 300, **COMMUTERS}),
        ("RX1", {"passengers": 200, **COMMUTERS}),
        ("RX2", {"passengers": 75, "time_sensitive_pct": 75, "rapid": True}),
        ("RS1", {"passengers": 75, **COMMUTERS}),
        ("RS2", {"passengers": 25, "time_sensitive_pct": 25, "rapid": True}),
        ("RL1", {"passengers": 25, **COMMUTERS}),
        ("RL2", {"passengers": 75, "regional_pct": 25}),
        ("RL3", {"passengers": 25, "regional_pct": 25}),
        ("RI1", {"regional_pct": 25}),
        ("FX1", {"passengers": 200, "time_sensitive_pct": 75, "rapid": True}),
        ("FS1", {"passengers": 75, "time_sensitive_pct": 25}),
        ("FL1", {"passengers": 25, "time_sensitive_pct": 25}),
        ("FL2", {"passengers": 75}),
    ],
)
def test_a_key_holds_at_its_limits_and_not_one_step_below(key, row):
    assert key in checked(key[:2], row)["keys"]
    for name, value in row.items():
        less = False if value is True else None if isinstance(value, str) else value - 1
        assert key not in checked(key[:2], row | {name: less})["all_supported"].get(key[:2], ()), name


def test_an_unsupported_category_is_flagged_with_the_failing_condition():
    found = checked("GS", freight("4-44-3-", "intermodal"))
    assert (found["supported"], found["category"], found["keys"]) == (False, "GT", ["GT3"])
    assert found["failing"][0]["text"] == "GS3 needs agreed_fast_transport >= 5, but it is 4"
    assert checked("EL", {"movement": "multiple_unit"})["keys"] == ["TT2"]


def test_forty_percent_of_the_distance():
    few, many = {"passengers": 30, **COMMUTERS}, {"passengers": 80}
    assert checked("RS", few, many | {"from": "B", "to": "D"})["distance_pct"] == 40
    short = checked("RS", few, many | {"from": "E"})
    assert not short["supported"]
    assert short["failing"][0]["text"].endswith("passengers >= 75, but it is 30 and 80: met on 20 % of the distance")
    assert not checked("RS", few, many | {"from": "B", "to": "D"}, outside_km=1)["supported"]
    assert checked("RS", few | many, outside_km=500)["distance_pct"] == 100


def test_forty_percent_of_the_running_days():
    def busy_on(weekdays, **fields):
        row = {"passengers": 80, "days": {"weekdays": weekdays}, **COMMUTERS}
        return checked("RS", row, until="2027-03-07", **fields)

    assert busy_on("M-Ti", days={"weekdays": "M-F"})["supported"]  # 2 of 5
    assert (busy_on("M-Ti")["supported"], busy_on("M-Ti")["days_pct"]) == (False, 28.5)  # 2 of 7
    assert busy_on("M-O")["supported"]


def test_conditions_must_hold_in_the_same_place_but_keys_may_share_the_way():
    apart = checked("FS", {"to": "C", "passengers": 80}, {"from": "C", "time_sensitive_pct": 30})
    assert (apart["supported"], apart["failing"][0]["property"]) == (False, None)
    first, second = {"to": "B", "passengers": 80}, {"from": "E", "passengers": 30, "time_sensitive_pct": 30}
    assert checked("FL", first, second)["keys"] == ["FL1", "FL2"]


def test_a_stretch_off_the_route_is_refused():
    with pytest.raises(InputError, match="train 1, row 1 of its properties: the train does not run from D to B"):
        checked("RS", {"from": "D", "to": "B", "passengers": 80})


@pytest.mark.parametrize(
    ("declared", "properties", "keys"),
    [
        *(("APX", {"passengers": n}, [key]) for n, key in [(125, "APX1"), (124, "APH1"), (75, "APH1"), (74, "APS1")]),
        *(("APX", {"passengers": n}, [key]) for n, key in [(50, "APS1"), (49, "APL1"), (20, "APL1"), (19, "API1")]),
        *(("AGX", {"gross_tons": n}, [key]) for n, key in [(750, "AGX1"), (749, "AGH1"), (450, "AGH1"), (449, "AGS1")]),
        *(("AGX", {"gross_tons": n}, [key]) for n, key in [(300, "AGS1"), (299, "AGL1"), (150, "AGL1"), (149, "AGI1")]),
        ("FOH", {"decisive": True, "composition": "medium_multiple_unit"}, ["FOH4"]),
        ("FOH", {"decisive": True, "composition": "wagons"}, ["FOS2"]),
        ("FOL", {"decisive": False, "composition": "engine"}, []),
    ],
)
def test_associations(declared, properties, keys):
    category = "GT" if declared == "AGX" else "RS"
    document = line(
        trains=[train("1", "AB", "07:00", category), train("2", "BC", "07:30", category)],
        associations=[{"from": "1", "to": "2", "at": "B", "category": declared, "min_s": 60, "properties": properties}],
    )
    assert classify(build_case(document)).as_json()["checked"][0]["keys"] == keys


def test_the_command_reads_a_workbook(tmp_path, capsys):
    rows = [{"passengers": 60, **COMMUTERS}, {"from": "B", "days": {"weekdays": "L-S"}, "rapid": True}]
    trains = [train("1", "AC", "07:00", properties=rows), train("2", "AC", "08:00")]
    write_case_document(line(until="2027-03-07", trains=trains), tmp_path / "case.xlsx")
    assert command("classify", tmp_path / "case.xlsx") == 0
    text = capsys.readouterr().out
    assert "train 1: declared RS, but supports FL (FL1)" in text
    assert "RS2 needs rapid = yes, but it is yes: met on 28.5 % of the dates" in text
    assert "Not checked: 1 train." in text
    command("classify", tmp_path / "case.xlsx", "--json")
    assert json.loads(capsys.readouterr().out)["unsupported"] == 1
