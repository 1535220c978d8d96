"""An import says what its source says: the same trains, times and order of stops, within the line's speeds."""

import zipfile

import pytest

from support.exchange import dates, network, network_document, reasons, times
from support.feeds import STOPS, call, feed, part, railml, write_railml
from taglage import solve
from taglage.formats.documents.case import build_case
from taglage.formats.exchange.gtfs.read import import_gtfs
from taglage.formats.exchange.railml.read import import_railml
from taglage.model.errors import InputError

PLACES = """stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
p,Pålby,60.0,15,,
q,Kvarn,60.1,15,1,
q1,Kvarn 1,60.1,15,0,q
q2,Kvarn 2,60.1,15,0,q
r,Röd,60.2,15,,
"""
TRANSFERS = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type,min_transfer_time\n"


def imported(folder, base=None):
    document, log = import_gtfs(folder, base)
    return build_case(document), log


def numbered(*rows):
    return "route_id,service_id,trip_id,trip_short_name\n" + "".join(
        f"{route},s,{trip},{n}\n" for route, trip, n in rows
    )


def test_half_minutes_are_kept(tmp_path):
    case, _ = imported(feed(tmp_path, {"1": "p 09:00:30, q1 09:10:00 09:11:30, r 09:22:00"}, stops=PLACES))
    visits = case.undisturbed(case.trains["1"]).visits
    assert [visit.departure_s - 9 * 3600 for visit in visits] == [30, 690, 1320]


def test_a_train_never_doubles_back_to_reach_its_next_stop(tmp_path):
    stops = "stop_id,stop_name,stop_lat,stop_lon\nh,Hamn,57,12\nn,Norr,57.02,12.15\ns,Syd,56.85,13\nf,Fjäll,57,14.6\n"
    trips = {"1": "h 06:00, n 06:09 06:10, f 07:20", "2": "h 08:00, s 08:35 08:36, f 09:30"}
    case, _ = imported(feed(tmp_path, trips, stops=stops))
    for train in case.trains.values():
        assert len(set(route := case.undisturbed(train).route)) == len(route) == 3


@pytest.mark.parametrize("second", ["a 07:00, b 07:10 07:11, d 07:33", "a 07:00, d 07:33"])
def test_one_number_at_the_same_times_is_one_train(tmp_path, second):
    trips = {"x": "a 07:00, b 07:10 07:11, d 07:33", "y": second}
    routes = "route_id,route_type,agency_id\nr,2,1\nother,2,2\n"
    files = {"trips_": numbered(("r", "x", 61), ("other", "y", 61)), "routes": routes}
    case, _ = imported(feed(tmp_path, trips, agency="agency_id,agency_name\n1,Nord\n2,Syd\n", **files), network())
    assert [len(train.stops) for train in case.trains.values()] == [3]


def test_the_halves_of_a_number_follow_each_other_after_a_closure(tmp_path):
    trips = {"x": "a 07:00, b 07:10", "y": "b 07:13, d 07:35"}
    document, _ = import_gtfs(feed(tmp_path, trips, trips_=numbered(("r", "x", 61), ("r", "y", 61))), network())
    document["possessions"] = [{"id": "P", "links": [{"from": "A", "to": "B"}], "start": "03:00", "end": "07:05"}]
    plan = solve(build_case(document), workers=1, work_limit=1).plan
    visits = [visit for paths in plan.paths.values() for visit in paths[0].visits]
    arrives_s = min(visit.arrival_s for visit in visits if visit.at == "B")
    assert visits[0].departure_s > 7 * 3600
    assert max(visit.departure_s for visit in visits if visit.at == "B") > arrives_s > 7 * 3600 + 13 * 60


def test_a_wrong_position_is_named_and_loses_no_train(tmp_path):
    stops = PLACES.replace("Röd,60.2,15", "Röd,6.02,15")
    case, log = imported(feed(tmp_path, {"1": "p 09:00, q1 09:10 09:11, r 09:22"}, stops=stops))
    assert [len(train.stops) for train in case.trains.values()] == [3]
    assert "position is too far off" in reasons(log.adjusted)["Röd"]


def test_a_replacement_bus_takes_no_track(tmp_path):
    trips = "route_id,service_id,trip_id,trip_route_type\nr,s,1,\nr,s,2,714\n"
    case, _ = imported(feed(tmp_path, {"1": "a 07:00, d 07:30", "2": "d 07:00, a 07:50"}, trips_=trips), network())
    assert list(case.trains) == ["1"]


def test_a_linked_trip_at_an_earlier_time_is_the_next_days(tmp_path):
    trips = {"1": "p 16:00, q1 16:10", "2": "q1 15:00, p 15:10"}
    case, _ = imported(feed(tmp_path, trips, stops=PLACES, transfers=f"{TRANSFERS},,1,2,5,\n"))
    assert [one.day_offset for one in case.associations] == [1]


def test_a_rule_from_a_stop_to_a_station_holds(tmp_path):
    trips = {"1": "p 16:00, q1 16:10", "2": "q2 16:30, r 16:40"}
    case, _ = imported(feed(tmp_path, trips, stops=PLACES, transfers=f"{TRANSFERS}q1,q2,1,2,1,\nq1,q,,,2,420\n"))
    assert [one.min_s for one in case.associations] == [420]


def test_ids_that_differ_by_a_decimal_are_two_trips(tmp_path):
    case, _ = imported(feed(tmp_path, {"3": "a 07:00, d 07:30", "3.0": "a 09:00, d 09:30"}, stops=STOPS), network())
    assert len(case.trains) == 2


def test_the_line_speed_binds_and_a_quicker_source_is_named(tmp_path):
    base = network_document()
    for link in base["links"]:
        link["speed_kmh"] = 100
    case, log = imported(feed(tmp_path, {"fits": "a 07:00, b 07:06", "quick": "a 09:00, b 09:04"}), build_case(base))
    assert (times(case, "fits"), times(case, "quick")) == ("A 07:00, B 07:06", "A 09:00, B 09:06")
    assert any(note.item == "quick" and "speed" in note.reason for note in log.adjusted)
    assert "fits" not in reasons(log.adjusted)


def test_a_time_that_was_moved_keeps_the_sources(tmp_path):
    base = network_document()
    base["links"][0]["speed_kmh"] = 100
    case, _ = imported(feed(tmp_path, {"1": "a 09:00, b 09:04"}), build_case(base))
    assert "09:04" in case.document["trains"][0]["stops"][-1].values()


def test_netex_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        archive.writestr("line_1.xml", '<PublicationDelivery xmlns="http://www.netex.org.uk/netex"/>')
    with pytest.raises(InputError, match="NeTEx"):
        imported(tmp_path / "feed.zip")


def test_railml_offsets_and_stops_on_some_days(tmp_path):
    some_days = '<stopDescription commercial="true" operatingPeriodRef="tuesday"/>'
    calls = (
        call("A", 'departure="10:00:00+01:00"'),
        call("B", 'arrival="09:11:00Z" departure="10:12:00+01:00"', inner=some_days),
        call("C", 'arrival="11:24:00+02:00"'),
    )
    text = railml([part("7", *calls)]).replace('<specialService type="exclude" singleDate="2027-03-02"/>', "")
    case = build_case(import_railml(write_railml(tmp_path, text), network())[0])
    found = {times(case, name): dates(case, train.days) for name, train in case.trains.items()}
    assert found == {
        "A 10:00, B 10:11 10:12, C 10:24": ["03-02"],
        "A 10:00, B 10:12, C 10:24": ["03-01", "03-03", "03-06"],
    }


def test_railml_holidays_change_the_running_days(tmp_path):
    text = railml([part("7", call("A", 'departure="10:00:00"'), call("B", 'arrival="10:15:00"'))])
    deviances = (
        '<operatingDayDeviance operatingCode="1111111" holidayOffset="-1" ranking="2"/>'
        '<operatingDayDeviance operatingCode="0000000" holidayOffset="0" ranking="1"/>'
    )
    text = text.replace('"1110000"/>', f'"1110000">{deviances}</operatingDay>')
    with pytest.raises(InputError, match="depend on holidays"):
        import_railml(write_railml(tmp_path, text), network())
    holidays = "".join(f'<holiday holidayDate="2027-03-0{day}"/>' for day in (3, 5, 6))
    text = text.replace(
        'endDate="2027-03-07"/>', f'endDate="2027-03-07"><holidays>{holidays}</holidays></timetablePeriod>'
    )
    case = build_case(import_railml(write_railml(tmp_path, text), network())[0])
    assert dates(case, case.trains["7"].days) == ["03-01", "03-04", "03-06"]  # the 2nd and 6th are special services
