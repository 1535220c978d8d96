"""Time windows, area, set-up and value (RISE 5.5, 5.6, 5.9 and chapter 8), and a plan under two editions."""

import csv
import datetime as dt
import json

import openpyxl
import pytest

import taglage
from support import ROOT, line, path, planned, save, train
from support.sheets import command
from taglage.formats.documents.case import build_case
from taglage.model.criteria.pricing import undisturbed_sek
from taglage.planning.advance.capacity import capacity
from taglage.planning.advance.routes import routes
from taglage.planning.price import price_under


def used(document, **options):
    return capacity(build_case(document), **options).as_json()


def total(found, key, **where):
    return sum(row[key] for row in found["use"] if where.items() <= row.items())


def test_the_window_is_the_displacement_that_the_benefit_limit_pays_for():
    # GS for 100 min: (100 x 1.02 x 1.15 - 100) x 269 = 4,653.70 SEK, which at 166 SEK/min is 28 min 2 s.
    fast = train("1", "AB", "07:00", "GS", basic_running_s=6000)
    [one] = used(line("AB", km=100, trains=[fast]))["transport_paths"]
    assert (one["earliest_departure"], one["latest_departure"]) == ("06:31:58", "07:28:02")
    assert (one["value_sek"], one["benefit_limit_sek"]) == (26_900 + 6100, 37_653.70)
    fast["stops"][0]["departure_limit"], fast["stops"][1]["latest_arrival"] = "06:50", "08:45"
    [one] = used(line("AB", km=100, trains=[fast]))["transport_paths"]
    assert (one["earliest_departure"], one["latest_departure"]) == ("06:50:00", "07:05:00")


def test_area_and_value_are_shared_between_hours_as_the_window_is():
    # The window on the link is 06:45-07:45. The area is 10 km x 3 min, the value 10 x 261 + 10 x 30.
    one = train("1", "AB", "07:00")
    one["stops"][0]["earliest_departure"], one["stops"][1]["latest_arrival"] = "06:45", "07:45"
    rows = used(line("AB", trains=[one]))["use"]
    assert [(row["hour"], row["area_km_h"], row["value_sek"]) for row in rows] == [
        (6, 0.125, 727.5),
        (7, 0.375, 2182.5),
    ]
    [row] = used(line("AB", trains=[one]), windows=False)["use"]
    assert (row["link"], row["segment"], row["capacity_km_h"], row["load_pct"]) == ("A-B", "passenger", 10, 5)


def test_like_trains_at_the_headway_fill_the_hour_exactly():
    trains = [train(f"{n}", "AB", f"{n // 20}:{n % 20 * 3:02}") for n in range(480)]
    found = used(line("AB", tracks=2, km=32, trains=trains), windows=False)
    assert [total(found, "area_km_h", link="A>B", hour=hour) for hour in range(24)] == pytest.approx([32] * 24)


def test_one_slow_train_among_fast_ones_costs_two_triangles():
    trains = [train(f"{n}", "AB", f"0{n}:00") for n in range(1, 6)]
    trains[2]["running_s"] = {"A>B": 960}
    assert total(used(line("AB", 2, trains=trains)), "area_km_h", segment="(set-up)") == pytest.approx(
        10 * 6 / 60, 1e-4
    )
    trains[3]["running_s"] = {"A>B": 960}  # a second slow one behind it costs no more (5.9)
    assert total(used(line("AB", 2, trains=trains)), "area_km_h", segment="(set-up)") == pytest.approx(1, 1e-4)


@pytest.mark.parametrize(("block_signals", "set_up_min"), [(True, 16), (False, 0)])
def test_a_train_each_way_holds_a_single_track_for_both_runs_and_margins(block_signals, set_up_min):
    document = line("AB", trains=[train("1", "AB", "07:00"), train("2", "BA", "09:00")])
    document["links"][0]["block_signals"] = block_signals
    found = used(document, windows=False)
    assert total(found, "area_km_h") == pytest.approx(10 * 22 / 60)
    assert total(found, "area_km_h", segment="(set-up)") == pytest.approx(10 * set_up_min / 60)


def test_a_possession_takes_its_track_and_the_night_wraps_around():
    work = {"id": "w", "links": [{"from": "A", "to": "B", "track": 2}], "start": "23:30", "end": "01:00"}
    rows = used(line("AB", 2, possessions=[work]))["use"]
    assert [(row["link"], row["hour"], row["load_pct"]) for row in rows] == [("B>A", 0, 100), ("B>A", 23, 50)]


@pytest.mark.parametrize("name", ["single-track", "mjolby-linkoping", "falkoping-diversion"])
def test_values_over_links_and_hours_add_up_to_the_trains(name):
    case = taglage.read_case(ROOT / "instances" / f"{name}.json")
    found = capacity(case, by="category").as_json()
    trains = [case.trains[one["train"]] for one in found["transport_paths"]]
    assert len(trains) > 3
    for code in {one.category.code for one in trains}:
        outside = sum(one["outside_sek"] for one in found["transport_paths"] if one["segment"] == code)
        value = sum(undisturbed_sek(case, one) for one in trains if one.category.code == code)
        assert total(found, "value_sek", segment=code) + outside == pytest.approx(float(value), abs=0.02)


def test_the_date_with_most_trains_is_the_default():
    document = line(until="2027-03-07", trains=[train("1", "AC", "07:00", days={"weekdays": "O"})])
    assert used(document)["date"] == "2027-03-03"
    assert "0 transport paths" in capacity(build_case(document), date=dt.date(2027, 3, 1)).summary()
    with pytest.raises(taglage.InputError, match=r"outside the period(.|\n)*no link joins A and C"):
        used(document, date=dt.date(2027, 4, 1), links=[("A", "C")])


def test_the_command_writes_tables_and_a_chart_in_which_text_stays_text(tmp_path, capsys):
    case = save(line(tracks=2, name="<i>", trains=[train("1", "AC", "07:00", segment="=<b>")]), tmp_path / "case.json")
    assert command("capacity", case, "--out", tmp_path / "out", "--link", "B,C", "--link", "B,A") == 0
    assert "B>C has 10 km·h in each hour" in capsys.readouterr().out
    page = (tmp_path / "out" / "capacity.html").read_text(encoding="utf-8")
    assert (page.count("<section"), "<b>" in page, "<i>" in page, "=&lt;b&gt;" in page) == (2, False, False, True)
    rows = list(csv.DictReader((tmp_path / "out" / "capacity.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert sum(float(row["value_sek"]) for row in rows) == pytest.approx(20 * 261 + 20 * 30)
    assert openpyxl.load_workbook(tmp_path / "out" / "capacity.xlsx")["Capacity"]["C2"].data_type == "s"
    command("convert", case, tmp_path / "tables")
    with pytest.raises(taglage.InputError, match="is an input"):
        command("capacity", tmp_path / "tables", "--out", tmp_path / "tables")


def test_falkoping_leaves_gs_a_sliver_and_gt_an_hour(capsys):
    file = ROOT / "instances" / "falkoping-diversion.json"
    assert command("routes", file, "fast-freight", "--category", "GT", "--json") == 0
    found = json.loads(capsys.readouterr().out)
    assert [route["possessions"] for route in found["routes"][:3]] == [["falkoping"], [], []]
    fast, overnight = (one["routes"] for one in found["categories"])
    # 55.7 km more takes 1,671 s at 120 km/h. The direct route takes 15,340 s.
    assert fast[0]["left_sek"] == pytest.approx(15_340 / 60 * (1.02 * 1.15 - 1) * 269, abs=0.01)
    assert fast[1]["added_sek"] == pytest.approx(55.7 * 61 + 1671 / 60 * 269)
    assert (fast[1]["left_sek"], fast[1]["displacement_s"]) == (1008.61, 364)
    assert overnight[1]["left_sek"] == pytest.approx(18_408 / 60 * 0.275 * 233 - 55.7 * 60 - 2005 / 60 * 233, abs=0.01)
    assert fast[2]["left_sek"] < overnight[2]["left_sek"] < 0
    case = taglage.read_case(file)
    assert "route 2 stays beyond the limit" in routes(case, "4160", categories=["GT"]).summary()
    with pytest.raises(taglage.InputError, match="train 4160 cannot be RS"):
        routes(case, "4160", categories=["RS"])


def test_one_plan_under_two_editions(tmp_path, capsys):
    document, paths = line("AB", trains=[train("1", "AB", "07:00")]), {"1": [path("A 07:05, B 07:15")]}
    old, new = price_under(planned(document, paths), ["2016"]).as_json()["editions"][::-1]
    assert (new["criteria"], new["total_sek"], new["added_sek"]) == ("2021", 10 * 261 + 10 * 30 + 5 * 141, 5 * 141)
    assert (old["criteria"], old["total_sek"], old["added_sek"]) == ("2016", 10 * 240 + 10 * 27 + 5 * 132, 5 * 132)
    case, result = save(document, tmp_path / "case.json"), tmp_path / "result.json"
    save({"trains": [{"id": "1", "paths": [path("A 07:05, B 07:14")]}]}, result)
    assert command("price", case, result, "--criteria", "2016", "--criteria", "2021") == 1
    assert "runs 1 min too fast" in capsys.readouterr().out
    with pytest.raises(taglage.InputError, match="no edition '2019'"):
        command("price", case, result, "--criteria", "2019")


def test_one_plan_under_a_file_of_rates(tmp_path):
    own = [{"code": "RS", "D": 100}, {"code": "GT", "D": 7}]
    trains = [train("1", "AB", "07:00"), train("2", "AB", "09:00", "GT")]
    paths = {"1": [path("A 07:05, B 07:15")], "2": [path("A 09:01, B 09:11")]}
    result, file = planned(line("AB", trains=trains, train_rates=own), paths), tmp_path / "rates.toml"
    with pytest.raises(taglage.InputError, match="no such file"):
        price_under(result, rates_files=[file])
    file.write_text("[trains]\nRS = { D = 200 }\n")
    priced = price_under(result, rates_files=[file]).results
    assert {name: one.added_sek for name, one in priced.items()} == {"own": 507, str(file): 1007}
    file.write_text("[trains]\nRS = { D = -1 }\n")
    with pytest.raises(taglage.InputError, match=r"rates\.toml: trains\.RS\.D"):
        price_under(result, rates_files=[file])
