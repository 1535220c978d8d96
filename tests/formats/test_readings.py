"""Input that could mean several things is read as it was meant, and the reading is said."""

import json
import pickle

import pytest

import taglage
from support import line, refusal, save, solved, train
from taglage.formats.documents import place_names
from taglage.formats.documents.case import build_case
from taglage.formats.sheets.layout import case_layout
from taglage.model.clock import parse_clock

WEEK = "2027-03-07"


def said(case):
    return " ".join(str(doubt.finding) for doubt in case.origin.readings)


def with_stops(*stops, km=10, **fields):
    return line(km=km, trains=[train("1", "AC", "07:00") | {"stops": list(stops)}], **fields)


def test_an_arrival_at_the_origin_and_a_departure_from_the_destination_are_no_preferred_times():
    case = build_case(
        with_stops({"at": "A", "arrival": "06:30", "departure": "07:00"}, {"at": "C", "departure": "08:00"})
    )
    assert [anchor.time_s for anchor in case.trains["1"].anchors] == [parse_clock("07:00")]
    assert said(case).count("is no preferred time") == 1
    assert case.trains["1"].stops[0].dwell_s == 1800  # it stands there from its arrival


def test_an_arrival_at_the_origin_that_is_the_only_time_is_the_departure():
    case = build_case(with_stops({"at": "A", "arrival": "06:30"}, {"at": "C"}))
    assert case.trains["1"].anchors[0][1:] == ("departure", parse_clock("06:30"))
    assert "is read as its departure" in said(case)


def test_a_night_train_arrives_the_next_day():
    case = build_case(with_stops({"at": "A", "departure": "16:30"}, {"at": "C", "arrival": "09:10"}, km=300))
    assert case.trains["1"].stops[1].arrival_s == parse_clock("33:10")
    assert "09:10 is read as 33:10" in said(case)


def test_a_time_out_of_order_on_a_short_journey_is_refused():
    message = refusal(with_stops({"at": "A", "departure": "16:30"}, {"at": "C", "arrival": "16:10"}))
    assert "before the preceding time" in message
    assert "write 40:10" in message


@pytest.mark.parametrize(
    ("stops", "km", "read"),
    [
        (({"at": "A", "departure": "00:05", "departure_limit": "23:40"}, {"at": "C"}), 10, "-00:20"),
        (({"at": "A", "earliest_departure": "23:30"}, {"at": "C", "arrival": "00:10"}), 10, "-00:30"),
        (({"at": "A", "departure": "18:00"}, {"at": "C", "latest_arrival": "08:00"}), 400, "32:00"),
    ],
)
def test_a_limit_that_would_leave_no_path_belongs_to_the_day_of_its_stop(stops, km, read):
    case = build_case(with_stops(*stops, km=km))
    assert not case.impossible
    assert f"is read as {read}" in said(case)


def test_a_limit_that_is_merely_too_tight_stays():
    case = build_case(
        with_stops({"at": "A", "departure": "07:00", "departure_limit": "07:00"}, {"at": "C", "arrival_limit": "07:10"})
    )
    assert list(case.impossible) == ["1"]
    assert not said(case)


@pytest.mark.parametrize(
    ("category", "leaves", "offset"), [("FOL", "02:00", 1), ("FOL", "07:00", 0), ("APL", "02:00", 0)]
)
def test_a_vehicle_waits_for_the_next_departure_unless_it_only_just_misses_one(category, leaves, offset):
    joint = {"from": "1", "to": "2", "at": "C", "category": category, "min_s": 900}
    case = build_case(
        line(until=WEEK, trains=[train("1", "AC", "07:00"), train("2", "CA", leaves)], associations=[joint])
    )
    assert case.associations[0].day_offset == offset
    assert bool(said(case)) == bool(offset)


def calling_twice(**fields):
    """Train 1 is at B at 07:10 and at 07:32."""
    joint = {"from": "1", "to": "2", "at": "B", "category": "APL", "min_s": 300} | fields
    return line(tracks=2, trains=[train("1", "ABCBA", "07:00"), train("2", "BC", "07:37")], associations=[joint])


def test_an_association_takes_the_call_that_fits_or_the_one_that_is_named():
    assert solved(calling_twice()).added_sek == 0
    assert "call 2 of the arriving train" in said(build_case(calling_twice()))
    named = build_case(calling_twice(from_call=1))
    assert (named.associations[0].source_stop, said(named)) == (1, "")
    assert "has no call number 3 at B" in refusal(calling_twice(from_call=3))


def variants():
    weekdays = train("1", "ABC", "07:00", days={"weekdays": "M-F"})
    weekend = train("1", "AB", "07:00", days={"weekdays": "L-S"})
    joint = {"id": "change", "from": "1", "to": "2", "at": "B", "category": "APL", "min_s": 600}
    return line(tracks=2, until=WEEK, trains=[weekdays, weekend, train("2", "BA", "07:20")], associations=[joint])


def test_a_number_has_another_route_on_other_days_and_keeps_its_associations(tmp_path):
    result = solved(variants())
    assert {one.id: one.days.bit_count() for one in result.case.associations} == {"change": 5, "change/2": 2}
    taglage.write_result(result, tmp_path)
    written = json.loads((tmp_path / "result.json").read_bytes())["trains"]
    assert [(entry["id"], len(entry["paths"])) for entry in written] == [("1", 2), ("2", 1)]
    for name in ("result.json", "result.xlsx"):
        back = taglage.read_result(result.case, tmp_path / name)
        assert (back.verdict.valid, back.status, back.plan.paths) == (True, "optimal", result.plan.paths)
    required = taglage.require(result.case, run="1")
    assert [one.required for one in required.trains.values()] == [True, True, False]


def test_variants_may_share_no_date():
    document = variants()
    document["trains"][1]["days"] = {"weekdays": "F-S"}
    assert "duplicate id '1' on 2027-03-05" in refusal(document)


def named(*names):
    document = line(trains=[train("1", ["alvik", "C"], "07:00")])
    for location, name in zip(document["locations"], names, strict=True):
        location["name"] = name
    return document


def test_a_place_may_be_named_unless_two_have_the_name():
    assert build_case(named("Alvik", "Berg", "Dal")).trains["1"].stops[0].at == "A"
    assert build_case(named("Alvik", "C", "Dal")).trains["1"].stops[1].at == "C"  # a code goes before a name
    assert "'alvik' is ambiguous: it may be A, B" in refusal(named("Alvik", "Alvik", "Dal"))


def test_an_ambiguous_name_is_refused_by_the_commands_too():
    result = solved(named("Alvik", "Dal", "Dal"))
    with pytest.raises(taglage.InputError, match="ambiguous"):
        taglage.group(result.case, stretch=["A", "Dal"])
    with pytest.raises(taglage.InputError, match="ambiguous"):
        taglage.render_svg(result, line=["A", "dal"])


def test_every_field_that_refers_to_a_location_takes_a_name():
    def fields(table, lists):
        for column in table.columns:
            if column.refers_to == "location" or column.kind == "sides":
                yield *lists, *column.path
        for child in table.children:
            yield from fields(child, (*lists, *child.path))

    listed = {(*keys, field) for keys, own in place_names.FIELDS.items() for field in own}
    assert set(fields(case_layout(), ())) == listed


def closing(row, **fields):
    return line("ABCD", possessions=[{"id": "P", "links": [row], "start": "01:00", "end": "03:00"}], **fields)


def test_a_closure_by_its_ends_keeps_to_one_track_where_a_link_is_listed_the_other_way():
    document = closing({"from": "A", "to": "D", "track": 1}, tracks=2)
    document["links"][1] |= {"from": "C", "to": "B"}
    closed = build_case(document).possessions[0].closed
    assert [(link.name, track) for link, track in closed] == [("A-B", 1), ("C-B", 2), ("C-D", 1)]


def test_a_closure_that_may_follow_two_ways_is_refused():
    document = closing({"from": "A", "to": "C"})
    document["links"].append({"from": "D", "to": "A", "km": 12})
    assert "may follow A-B-C or A-D-C" in refusal(document)


def test_a_top_speed_slows_a_train_but_never_speeds_it_up():
    case = build_case(
        line(trains=[train("1", "AC", "07:00", max_speed_kmh=40), train("2", "AC", "09:00", max_speed_kmh=90)])
    )
    assert [case.undisturbed(one).transport_s for one in case.trains.values()] == [1800, 1200]


def test_a_case_that_was_read_from_a_file_can_be_sent_to_another_process(tmp_path):
    case = taglage.read_case(save(variants(), tmp_path / "case.json"))
    assert pickle.loads(pickle.dumps(case)).sha256 == case.sha256
