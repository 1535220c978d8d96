import datetime as dt
import unicodedata
import zipfile

import pytest

from support.exchange import dates, network, network_document, reasons, times, write
from support.feeds import STOPS, feed
from taglage import solve
from taglage.formats.documents.case import build_case
from taglage.formats.exchange import tables
from taglage.formats.exchange.gtfs.read import import_gtfs
from taglage.formats.io import limits
from taglage.model.criteria.pricing import exclusion_price, undisturbed_sek
from taglage.model.errors import InputError


def imported(folder, base=None, **options):
    document, log = import_gtfs(folder, base or network(), **options)
    return build_case(document), log


def test_a_train_keeps_its_published_times_and_stops_are_matched_three_ways(tmp_path):
    case, log = imported(feed(tmp_path, {"1": "a 07:00, b 07:09 07:11, c 07:25 07:25, d 07:33"}))
    assert times(case, "1") == "A 07:00, B 07:09 07:11, C 07:24:30 07:25, D 07:33"
    assert [(m.location, m.by.split(",")[0]) for m in log.matched] == [
        ("A", "name"),
        ("B", "position"),
        ("C", "code"),
        ("D", "name"),
    ]
    train = case.trains["1"]
    assert (train.applicant, train.category.code) == ("Nordtåg", "RS")
    assert exclusion_price(case, train).sek > undisturbed_sek(case, train)


def test_calendars_with_exceptions_and_a_chosen_period(tmp_path):
    changes = "service_id,date,exception_type\ns,20270303,2\ns,20270306,1\n"
    folder = feed(tmp_path, {"1": "a 07:00, d 07:30"}, calendar_dates=changes)
    case, _ = imported(folder, first=dt.date(2027, 3, 2))
    assert dates(case, case.trains["1"].days) == ["03-02", "03-04", "03-05", "03-06"]
    with pytest.raises(InputError, match="run from 2027-03-01 to 2027-03-07"):
        imported(folder, first=dt.date(2028, 1, 1))


@pytest.mark.parametrize("arrival", ["24:10", "00:10"])
def test_over_midnight(tmp_path, arrival):
    case, _ = imported(feed(tmp_path, {"1": f"a 23:58, b {arrival}"}))
    assert times(case, "1") == "A 23:58, B 24:10"


def test_everything_unusable_is_listed(tmp_path):
    trips = {
        "ok": "a 07:00, halt 07:05, b 07:12",
        "back": "a 08:00, b 07:50",
        "typo": "a 09:00, b 9h10",
        "away": "far 10:00, a 11:00",
    }
    listed = "route_id,service_id,trip_id\n" + "".join(f"r,s,{t}\n" for t in trips) + "bus,s,coach\nr,x,undated\n"
    case, log = imported(feed(tmp_path, trips, trips_=listed))
    assert list(case.trains) == ["ok"]
    assert times(case, "ok") == "A 07:00, B 07:12"
    assert set(reasons(log.left_out)) == {"back", "typo", "away", "coach", "undated", "Hållplatsen", "Fjärran"}
    assert "stop_times.txt, row 8, column arrival_time: '9h10'" in log.text(complete=True)


def test_a_long_file_read_in_pieces_keeps_its_row_numbers(tmp_path, monkeypatch):
    folder = feed(tmp_path, {str(n): f"a {n:02}:00, b {n:02}:10" for n in range(9)} | {"typo": "a 09:00, b x"})
    whole = import_gtfs(folder, network())
    monkeypatch.setattr(tables, "_PIECE_ROWS", 3)
    assert import_gtfs(folder, network()) == whole


def test_the_part_beyond_the_network_is_priced_but_not_scheduled(tmp_path):
    case, log = imported(feed(tmp_path, {"1": "a 07:00, d 07:30 07:32, north 08:00"}))
    train = case.trains["1"]
    assert (train.stops[-1].at, train.outside_s, train.outside_km) == ("D", 1800, 30)
    assert "off the network" in reasons(log.left_out)["1"]


def test_a_train_to_abroad_runs_to_the_border(tmp_path):
    document = network_document()
    document["locations"].append({"code": "EU00001", "lat": 59.36, "lon": 15})
    document["links"].append({"from": "D", "to": "EU00001", "km": 10})
    trips = {"out": "d 07:00, north 07:30", "in": "north 09:00, d 09:30"}
    case, _ = imported(feed(tmp_path, trips), build_case(document))
    assert times(case, "out") == "D 07:00, EU00001 07:10"
    assert times(case, "in") == "EU00001 09:20, D 09:30"


def test_a_train_is_cut_where_it_leaves_the_network(tmp_path):
    text = "a 07:00, b 07:10, far 08:00, c 09:00, d 09:10"
    folder = feed(tmp_path, {"1": text}, stops=STOPS.replace(",,,C", ",59.18,15,C"))
    case, _ = imported(folder)
    assert [times(case, name) for name in case.trains] == ["A 07:00, B 07:10", "C 09:00, D 09:10"]


def test_a_train_is_cut_where_the_network_is_not_joined(tmp_path):
    document = network_document()
    del document["links"][1]
    case, log = imported(feed(tmp_path, {"1": "a 07:00, b 07:10, c 07:20, d 07:30"}), build_case(document))
    assert list(case.trains) == ["1", "1/2"]
    assert "no route" in reasons(log.adjusted)["1"]


def test_a_slow_train_is_not_sent_round_a_way_that_would_be_quicker(tmp_path):
    document = network_document()
    document["locations"] += [{"code": "X"}, {"code": "Y"}]
    detours = ("AX", "XB", "BY", "YD")
    document["links"] += [{"from": a, "to": b, "km": 5.5 if "X" in a + b else 11} for a, b in detours]
    for text in ("a 07:00, b 08:00 08:01, d 08:08", "a 07:00, b 07:04 07:05, d 08:30"):
        case, _ = imported(feed(tmp_path, {"1": text}), build_case(document))
        assert case.undisturbed(case.trains["1"]).route == tuple("ABCD")


def test_coupled_trains_get_one_path_and_a_vehicle_association(tmp_path):
    trips = {"1": "a 07:00, b 07:10 07:11, c 07:20 07:22, d 07:32", "2": "b 07:11, c 07:20 07:30, b 07:40"}
    case, _ = imported(feed(tmp_path, trips))
    assert times(case, "2") == "C 07:30, B 07:40"
    assert [(a.source.id, a.target.id, a.at, a.category.code) for a in case.associations] == [("1", "2", "C", "FOS")]


def test_transfers_become_associations(tmp_path):
    transfers = """from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id
b,b,2,420,,
b,b,1,,1,2
b,b,2,600,late,early
b,b,4,,1,back
b,b,3,,1,2
"""
    trips = {
        "1": "a 07:00, b 07:10",
        "2": "b 07:20, c 07:30",
        "back": "b 07:14, a 07:24",
        "late": "a 23:40, b 23:50",
        "early": "b 00:10, c 00:20",
    }
    case, log = imported(feed(tmp_path, trips, transfers=transfers))
    assert [(a.source.id, a.target.id, a.category.code, a.min_s, a.day_offset) for a in case.associations] == [
        ("1", "2", "APL", 420, 0),
        ("late", "early", "APL", 600, 1),
        ("1", "back", "FOS", 240, 0),
    ]
    assert len([note for note in log.left_out if note.kind == "transfer"]) == 2


def test_frequencies(tmp_path):
    every = "trip_id,start_time,end_time,headway_secs\n1,06:00:00,07:00:00,1800\n"
    case, _ = imported(feed(tmp_path, {"1": "a 00:00, b 00:10"}, frequencies=every))
    assert [times(case, name) for name in case.trains] == ["A 06:00, B 06:10", "A 06:30, B 06:40"]


def test_mapping_and_category_files(tmp_path):
    folder = feed(tmp_path / "feed", {"10": "a 07:00, b 07:05, far 07:20", "20": "a 08:00, d 08:40"})
    mapping = write(tmp_path / "m.csv", "Stop;Location\nFJÄRRAN;C\nb;\nunused;A\n", "cp1252")
    rules = write(tmp_path / "c.csv", "category;operator;train;min_km\nfx;nord*;1?;\nRL;;;25,5\n")
    case, log = imported(folder, mapping=mapping, categories=rules)
    assert [stop.at for stop in case.trains["10"].stops] == ["A", "C"]
    assert [train.category.code for train in case.trains.values()] == ["FX", "RL"]
    assert "unused" in reasons(log.left_out)
    with pytest.raises(InputError, match="row 2, column location: unknown location 'Z'"):
        imported(folder, mapping=write(mapping, "stop,location\na,Z\n"))
    with pytest.raises(InputError, match=r"(?s)unknown column 'operater'.*unknown category 'XX'.*not a number"):
        imported(folder, categories=write(rules, "category,operater,min_km\nXX,,many\n"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "decomposed"])
def test_a_feed_as_people_save_it(tmp_path, encoding):
    folder = feed(tmp_path / "f", {"1": "a 07:00, b 07:09 07:11, d 07:33"})
    with zipfile.ZipFile(tmp_path / "f.zip", "w") as archive:
        for file in folder.iterdir():
            header, _, body = file.read_text("utf-8").partition("\n")
            text = f"{header.upper()}\r\n\r\n{body}".replace(",", "\u00a0; ").replace(".", ",").replace("07:09", "7.09")
            content = unicodedata.normalize("NFD", text).encode() if encoding == "decomposed" else text.encode(encoding)
            archive.writestr(f"inner/{file.name.upper()}", content)
    clean, saved = (import_gtfs(path, network()).document for path in (folder, tmp_path / "f.zip"))
    assert saved["trains"] == clean["trains"]


def test_what_is_no_feed_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"lacks stops\.txt"):
        imported(tmp_path)
    with pytest.raises(InputError, match="damaged"):
        imported(write(tmp_path / "f.zip", "no zip"))
    with pytest.raises(InputError, match="row 2, column date: '3 March' is not a date"):
        imported(feed(tmp_path, {"1": "a 7:00, b 7:10"}, calendar_dates="service_id,date,exception_type\ns,3 March,1"))


TRANSFERS = (
    "from_stop_id,to_stop_id,from_route_id,to_route_id,from_trip_id,to_trip_id,transfer_type,min_transfer_time\n"
)


def test_a_missed_change_is_the_same_days(tmp_path):
    trips = {"1": "a 07:00, b 07:10", "2": "b 07:08, d 07:30"}
    case, _ = imported(feed(tmp_path, trips, transfers=TRANSFERS + "b,b,,,1,2,2,120\n"))
    assert [(one.day_offset, one.min_s) for one in case.associations] == [(0, 120)]


def test_only_a_rule_for_the_trips_own_routes_gives_the_time_to_change(tmp_path):
    rules = "b,b,,,,,2,100\nb,b,r,r,,,2,200\nb,b,r,bus,,,2,400\nb,b,,,1,2,1,\n"
    case, _ = imported(feed(tmp_path, {"1": "a 07:00, b 07:10", "2": "b 07:30, d 07:50"}, transfers=TRANSFERS + rules))
    assert [one.min_s for one in case.associations] == [200]


def test_trips_at_intervals_are_joined_one_to_one(tmp_path):
    frequencies = "trip_id,start_time,end_time,headway_secs\n1,07:00:00,10:00:00,1800\n2,07:20:00,10:00:00,3600\n"
    trips = {"1": "a 07:00, b 07:10", "2": "b 07:20, d 07:40"}
    case, _ = imported(feed(tmp_path, trips, frequencies=frequencies, transfers=TRANSFERS + "b,b,,,1,2,1,\n"))
    assert [(one.source.id, one.target.id) for one in case.associations] == [("1", "2"), ("1/3", "2/2"), ("1/5", "2/3")]


def test_an_open_ended_feed_with_samtrafikens_numbers_gives_a_year(tmp_path):
    calendar = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    folder = feed(tmp_path, {"t": "a 07:00, b 07:10"}, calendar=calendar + "s,1,1,1,1,1,1,1,20270301,99991231\n")
    write(folder / "trips.txt", "route_id,service_id,trip_id,samtrafiken_internal_trip_number\nr,s,t,8815\n")
    case, _ = imported(folder)
    assert case.trains["8815"].days.bit_count() == 364


def test_a_file_that_is_not_read_may_be_of_any_size(tmp_path, monkeypatch):
    folder = feed(tmp_path / "feed", {"1": "a 07:00, b 07:10"}, shapes="0" * 50_000)
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, file.name)
    for limit in ("FILE_BYTES", "UNPACKED_BYTES", "STREAMED_BYTES"):
        monkeypatch.setattr(limits, limit, 10_000)
    assert list(imported(tmp_path / "feed.zip")[0].trains) == ["1"]


def test_without_a_network_the_feed_gives_one_and_says_what_is_guessed(tmp_path):
    trips = {
        "local": "a 07:00, b 07:10 07:11, d 07:40",
        "express": "a2 07:15, d 07:35",
        "close": "a 07:02, halt 07:07, b 07:12",
    }
    document, log = import_gtfs(feed(tmp_path, trips, stops=STOPS + "a2,Alby C,59.002,15,\n"))
    case = build_case(document)
    assert case.undisturbed(case.trains["express"]).route == ("Alby C", "Hållplatsen", "Södra torget", "Dals station")
    assert {link.name: link.tracks for link in case.network.links if link.tracks > 2} == {
        "Dals station-Södra torget": 4
    }
    assert "four tracks are guessed" in log.text(complete=True)
    assert solve(case, workers=1).added_sek == 0


def test_with_a_margin_the_solver_finds_where_published_trains_meet(tmp_path):
    folder = feed(tmp_path, {"1": "a 07:00, c 07:24", "2": "c 07:01, a 07:25"})
    assert solve(imported(folder)[0], workers=1).added_sek > 0
    case, _ = imported(folder, margin_pct=20)
    result = solve(case, workers=1)
    assert (case.rules.applied_times, case.rules.entry_interval_s, result.added_sek) == ("kept", 120, 0)
    assert [path.transport_s for (path,) in result.plan.paths.values()] == [1440, 1440]


def test_a_published_meet_in_one_minute_shows_simultaneous_entry(tmp_path):
    folder = feed(tmp_path, {"1": "a 07:00, b 07:12, c 07:24", "2": "c 07:00, b 07:12, a 07:24"})
    case, log = imported(folder, margin_pct=15)
    assert "simultaneous entry" in reasons(log.adjusted)["B"]
    assert solve(case, workers=1).added_sek == 0


def test_sides_are_proposed_where_the_positions_are_clear(tmp_path):
    document = network_document()
    document["locations"].append({"code": "E", "lat": 59.17, "lon": 15.05})
    document["links"].append({"from": "B", "to": "E", "km": 9})
    case, _ = imported(feed(tmp_path, {"1": "a 07:00, c 07:24"}), build_case(document), margin_pct=15)
    assert case.network.reverses("C", "B", "E")
    assert not case.network.reverses("A", "B", "E")


@pytest.mark.parametrize(("minute", "arrival"), [(12, "07:11"), (14, "07:11"), (18, "07:17:30")])
def test_at_a_stop_with_one_time_a_train_arrives_in_time_for_a_published_meet(tmp_path, minute, arrival):
    trips = {"1": "a 07:00, b 07:10 07:12, c 07:24", "2": f"c 07:00, b 07:{minute}, a 07:30"}
    case, _ = imported(feed(tmp_path, trips), margin_pct=15)
    assert times(case, "2") == f"C 07:00, B {arrival} 07:{minute}, A 07:30"
    assert (solve(case, workers=1).added_sek == 0) == (minute < 18)


def test_an_arrival_that_the_source_states_is_moved_only_within_its_rounding(tmp_path):
    trips = {"1": "a 07:00, b 07:10 07:12, c 07:24", "2": "c 07:00, b 07:14 07:15, a 07:30"}
    assert times(imported(feed(tmp_path, trips), margin_pct=15)[0], "2") == "C 07:00, B 07:14 07:15, A 07:30"


def test_a_departure_that_is_advertised_before_its_meet_is_held(tmp_path):
    trips = {"1": "a 07:00, b 07:10 07:11, c 07:28", "2": "c 07:05, b 07:16 07:17, a 07:28"}
    case, log = imported(feed(tmp_path, trips), margin_pct=15)
    assert times(case, "1") == "A 07:00, B 07:10 07:16, C 07:28"
    assert times(case, "2") == "C 07:05, B 07:15 07:17, A 07:28"
    assert "leave later" in reasons(log.adjusted)["1"]
    assert solve(case, workers=1).added_sek == 0


def test_a_departure_is_not_held_if_the_trains_can_meet_further_on(tmp_path):
    document = network_document()
    document["locations"].append({"code": "L", "tracks": 2})
    [link] = [one for one in document["links"] if {one["from"], one["to"]} == {"B", "C"}]
    document["links"].append({"from": "L", "to": "C", "km": link["km"] - 2})
    link |= {"from": "B", "to": "L", "km": 2}
    trips = {"1": "a 07:00, b 07:10 07:11, c 07:35", "2": "c 07:08, b 07:19 07:20, a 07:31"}
    case, _ = imported(feed(tmp_path, trips), build_case(document), margin_pct=15)
    assert times(case, "1").startswith("A 07:00, B 07:10 07:11, L")


def test_published_trains_meet_on_two_lines_side_by_side(tmp_path):
    document = network_document()
    [km] = [one["km"] for one in document["links"] if {one["from"], one["to"]} == {"A", "B"}]
    document["locations"].append({"code": "P"})
    document["links"] += [{"from": end, "to": "P", "km": km * 0.51} for end in "AB"]
    trips = {"1": "a 07:00, b 07:10", "2": "b 07:00, a 07:10"}
    case, _ = imported(feed(tmp_path, trips), build_case(document), margin_pct=15)
    paths = [path for (path,) in solve(case, workers=1).plan.paths.values()]
    assert sorted(len(path.route) for path in paths) == [2, 3]
    assert [(path.visits[0].departure_s, path.transport_s) for path in paths] == [(7 * 3600, 600)] * 2


def test_a_train_can_run_as_fast_as_the_quickest_of_its_kind(tmp_path):
    case, _ = imported(feed(tmp_path, {"1": "a 07:00, b 07:10", "2": "b 09:00, a 09:14"}), margin_pct=10)
    assert case.trains["1"].running_s["A", "B"] == case.trains["2"].running_s["B", "A"] < 540
    assert times(case, "2") == "B 09:00, A 09:14"
