"""Each rule at its edge: the last plan that is valid, and the first that is not.

A ---10 min--- B ---10 min--- C, with a headway of 3 min, and a meeting margin and a clearance of 1 min.
"""

import pytest

from support import line, path, planned, train
from taglage.formats.documents.case import build_case
from taglage.formats.documents.result import build_result
from taglage.model.clock import format_clock


def faults(document, paths, possessions=()):
    """Rule, who, where and by how much, for each fault."""
    found = planned(document, paths, possessions).verdict.faults
    return [(fault.rule, " ".join(sorted(fault.who)), "".join(fault.where), fault.by_s) for fault in found]


def running(*texts, document=None, tracks=(), possessions=()):
    """The faults of trains 1, 2, ... that applied for the ends and the departure of these paths."""
    paths = {str(number): [path(text)] for number, text in enumerate(texts, 1)}
    for (entry,), track in zip(paths.values(), tracks, strict=False):
        entry["times"][0]["track"] = track
    ends = {name: (entry["times"][0], entry["times"][-1]) for name, (entry,) in paths.items()}
    trains = [train(name, first["at"] + last["at"], first["departure"]) for name, (first, last) in ends.items()]
    return faults((document or line()) | {"trains": trains}, paths, possessions)


def alone(text, entry=None, **fields):
    return faults(line(trains=[entry or train("1", "ABC", "07:00")], **fields), {"1": [path(text)]})


def with_b(tracks=2, **fields):
    document = line(tracks=tracks)
    document["locations"][1] |= fields.pop("b")
    return document | fields


def work(**fields):
    return {"id": "P", "links": [{"from": "B", "to": "A"}], "start": "08:00", "end": "09:00"} | fields


def shift(start="08:00", end="09:00", date="2027-03-01"):
    return [{"id": "P", "shifts": [{"date": date, "start": start, "end": end}]}]


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("A 07:00, B 07:10", ""),
        ("C 07:00, B 07:10 07:11, A 07:21", ""),
        ("A 07:00, B 07:10 07:11, A 07:21, B 07:31, C 07:41", "B"),
    ],
)
def test_path_takes_its_stops_in_order_and_no_loop_between_them(text, where):
    assert alone(text) == [("route", "1", where, None)]


def test_path_follows_links():
    assert running("A 07:00, C 07:20") == [("route", "1", "AC", None)]
    assert running("A 07:00, X 07:10, B 07:20") == [("route", "1", "AX", None), ("route", "1", "XB", None)]


def test_train_may_reverse_at_a_stop():
    assert alone("A 07:00, B 07:10, C 07:20 07:21, B 07:31, A 07:41", train("1", "ACA", "07:00")) == []


def test_dwell():
    assert alone("A 07:00, B 07:10 07:11, C 07:21") == []
    assert alone("A 07:00, B 07:10 07:10:59, C 07:21") == [("dwell", "1", "B", 1)]
    assert running("A 07:00, B 07:10 07:09, C 07:19") == [("dwell", "1", "B", 60)]


def test_running_time_lies_between_the_least_and_that_of_the_lowest_speed():
    assert running("A 07:00, B 07:10") == running("A 07:00, B 07:20") == []
    assert running("A 07:00, B 07:09:59") == running("A 07:00, B 07:20:01") == [("running_time", "1", "AB", 1)]


def test_start_and_stop_supplements_apply_only_around_a_halt():
    document = line(templates=[{"code": "T", "speed_kmh": 60, "start_s": 40, "stop_s": 20}])
    assert running("A 07:00, B 07:10:40, C 07:21", document=document) == []
    assert running("A 07:00, B 07:10:40 07:10:41, C 07:21:01", document=document) == [
        ("running_time", "1", "AB", 20),
        ("running_time", "1", "BC", 40),
    ]


def test_passing_time_takes_the_lower_speed_and_the_supplement_and_is_rounded_up():
    document = line(templates=[{"code": "T", "speed_kmh": 160, "supplement_pct": 3}])
    document["links"][0]["speed_kmh"] = 70  # 514.29 s x 1.03 = 529.7 s
    assert running("A 07:00, B 07:08:50", document=document) == []
    assert running("A 07:00, B 07:08:49", document=document) == [("running_time", "1", "AB", 1)]


def test_own_running_time_holds_in_its_direction_only():
    entry = train("1", "ABA", "07:00", running_s={"A>B": 300})
    assert alone("A 07:00, B 07:05 07:06, A 07:11", entry) == [("running_time", "1", "BA", 300)]


@pytest.mark.parametrize(("tracks", "forth", "back"), [(1, {1}, {1}), (2, {1}, {2}), (4, {1, 3}, {2, 4})])
def test_odd_tracks_run_forth_and_even_ones_back(tracks, forth, back):
    for text, allowed in (("A 07:00, B 07:10", forth), ("B 07:00, A 07:10", back)):
        for track in range(1, 6):
            rules = [fault[0] for fault in running(text, document=line(tracks=tracks), tracks=[track])]
            assert rules == ([] if track in allowed else ["track"])


def test_headway_holds_at_both_ends_and_the_order_is_kept():
    assert running("A 07:00, B 07:10", "A 07:03, B 07:13") == []
    assert running("A 07:00, B 07:10", "A 07:02:59, B 07:14") == [("headway", "1 2", "AB", 1)]
    assert running("A 07:00, B 07:12", "A 07:04, B 07:14:59") == [("headway", "1 2", "AB", 1)]
    assert running("A 07:00, B 07:20", "A 07:04, B 07:14") == [("headway", "1 2", "AB", 420)]
    assert running("A 07:00, B 07:20", "A 07:04, B 07:14", document=line(tracks=4), tracks=[1, 3]) == []


def test_link_may_have_its_own_headway_or_no_block_signals():
    document = line()
    document["links"][0]["headway_s"] = 300
    document["links"][1]["block_signals"] = False
    assert running("A 07:00, B 07:10, C 07:20", "A 07:04, B 07:14, C 07:24", document=document) == [
        ("headway", "1 2", "AB", 60),
        ("meeting", "1 2", "BC", 420),
    ]


def test_opposing_trains_keep_the_meeting_margin_on_a_single_track():
    assert running("A 07:00, B 07:10", "B 07:11, A 07:21") == []
    assert running("A 07:00, B 07:10", "B 07:10:59, A 07:21") == [("meeting", "1 2", "AB", 1)]
    assert running("A 07:00, B 07:10", "B 07:00, A 07:10", document=line(tracks=2)) == []


def test_a_passing_train_holds_a_station_track_until_it_has_cleared():
    document, first = with_b(b={"tracks": 1}), "A 07:00, B 07:10, C 07:20"
    assert running(first, "C 07:01, B 07:11, A 07:21", document=document) == []
    assert running(first, "C 07:00, B 07:10:59, A 07:21", document=document) == [("station_tracks", "1 2", "B", 1)]


def test_two_station_tracks_hold_any_two_trains_but_not_three():
    texts = "A 07:00, B 07:10 07:30, C 07:40", "C 07:00, B 07:10 07:20, A 07:30"
    document = with_b(b={"tracks": 2})
    assert running(*texts, "A 07:11, B 07:21", document=document) == []
    assert running(*texts, "A 07:09, B 07:19", document=document) == [("station_tracks", "1 2 3", "B", 120)]


def test_overtaking_may_be_forbidden_but_only_between_trains_that_go_the_same_way():
    waiting, document = "A 07:00, B 07:10 07:20, C 07:30", with_b(b={"overtaking": False})
    assert running(waiting, "A 07:04, B 07:14, C 07:24") == []
    assert running(waiting, "A 07:04, B 07:14, C 07:24", document=document) == [("overtaking", "1 2", "B", 240)]
    assert running(waiting, "B 07:14, C 07:24", "C 07:04, B 07:14, A 07:24", document=document) == []


def test_no_train_is_on_a_closed_track():
    closed = {"document": line(possessions=[work()]), "possessions": shift()}
    assert running("A 07:50, B 08:00", "B 09:00, A 09:10", **closed) == []
    assert running("A 07:50:01, B 08:00:01", **closed) == [("closed_track", "1 P", "AB", 1)]
    assert running("B 08:59:59, A 09:09:59", **closed) == [("closed_track", "1 P", "AB", 1)]


def test_single_track_working():
    document = line(tracks=2, possessions=[work(links=[{"from": "A", "to": "B", "track": 1}])])
    closed = {"document": document, "possessions": shift()}
    assert running("A 08:10, B 08:20", **closed) == [("closed_track", "1 P", "AB", 1200)]
    assert running("A 08:10, B 08:20", "B 08:21, A 08:31", tracks=[2], **closed) == []
    assert running("A 08:10, B 08:20", "B 08:20, A 08:30", tracks=[2], **closed) == [("meeting", "1 2", "AB", 60)]
    assert running("B 08:10, C 08:20", tracks=[2], **closed) == [("track", "1", "BC", None)]


def test_shift_keeps_its_length_its_window_and_its_dates():
    document = line(possessions=[work(earliest_start="07:30", latest_end="10:00")])
    assert faults(document, {}, shift("07:30", "08:30")) == faults(document, {}, shift("09:00", "10:00")) == []
    for hours in (("07:29", "08:29"), ("09:01", "10:01"), ("08:00", "08:59"), ("08:00", "09:01")):
        assert faults(document, {}, shift(*hours)) == [("shift", "P", "AB", 60)]
    for shifts in ([], shift() * 2, shift() + shift(date="2027-02-28")):
        assert faults(document, {}, shifts) == [("shift", "P", "", None)]


@pytest.mark.parametrize("acceptance", ["stated", "all", "none"])
def test_which_limits_bind(acceptance):
    def judged(first, last, **fields):
        entry = train("1", "AB", "07:00", **fields)
        entry["stops"] = [entry["stops"][0] | first, entry["stops"][1] | last]
        document = line(trains=[entry], rules={"acceptance": acceptance, "max_shift_s": 600})
        verdict = planned(document, {"1": [path("A 07:00, B 07:12")]}).verdict
        return [[(fault.rule, fault.by_s) for fault in found] for found in (verdict.faults, verdict.limits_passed)]

    binds, reported = [[("acceptance", 60)], []], [[], [("acceptance", 60)]]
    stated = reported if acceptance == "none" else binds
    assert judged({"departure_limit": "07:00"}, {"arrival_limit": "07:12"}, max_transit_s=720) == [[], []]
    assert judged({"departure_limit": "07:01"}, {}) == [[("time_limit", 60)], []]
    assert judged({}, {"arrival_limit": "07:11"}) == [[("time_limit", 60)], []]
    assert judged({"departure": "07:11"}, {}) == [[("max_shift", 60)], []]
    assert judged({"earliest_departure": "07:01"}, {}) == stated
    assert judged({}, {"latest_arrival": "07:11"}, max_transit_s=900) == stated
    assert judged({}, {}, max_transit_s=660) == stated
    assert judged({}, {"arrival": "07:11"}) == (binds if acceptance == "all" else reported)


def test_association_has_a_longest_duration_and_may_be_required():
    joint = {"id": "J", "from": "1", "to": "2", "at": "B", "category": "APS", "min_s": 300, "max_s": 600}
    first, document = "A 07:00, B 07:10", line(associations=[joint])
    assert running(first, "B 07:20, C 07:30", document=document) == []
    assert running(first, "B 07:21, C 07:31", document=document) == [("acceptance", "J", "B", 60)]
    assert running(first, "B 07:14, C 07:24", document=document) == []
    document["associations"][0]["required"] = True
    assert running(first, "B 07:14, C 07:24", document=document) == [("requirement", "J", "", None)]


def test_required_and_locked():
    unmet = [("requirement", "1", "", None)]
    assert faults(line(trains=[train("1", "AB", "07:00", required=True)]), {}) == unmet
    locked = train("1", "AB", "07:00", locked=[path("A 07:05, B 07:15")])
    assert alone("A 07:05, B 07:15", locked) == []
    assert alone("A 07:00, B 07:10", locked) == alone("A 07:00, B 07:10", locked | {"locked": []}) == unmet
    document = line(possessions=[work(latest_end="10:00", locked=shift("08:30", "09:30")[0]["shifts"])])
    assert faults(document, {}, shift("08:30", "09:30")) == []
    assert faults(document, {}, shift()) == [("requirement", "P", "", None)]


@pytest.mark.parametrize("days", [[{"weekdays": "M-Ti"}], [{"weekdays": "M"}] * 2, [{"dates": ["2027-03-09"]}]])
def test_paths_cover_only_dates_applied_for_and_each_once(days):
    document = line(until="2027-03-02", trains=[train("1", "AB", "07:00", days={"weekdays": "M"})])
    assert faults(document, {"1": [path("A 07:00, B 07:10", days=each) for each in days]}) == [("dates", "1", "", None)]


def test_unknown_ids():
    found = faults(line(), {"9": [path("A 07:00, B 07:10")]}, shift())
    assert found == [("unknown_id", "9", "", None), ("unknown_id", "P", "", None)]


@pytest.mark.parametrize("claim", [{"total_sek": 2910.02}, {"added_sek": 1}, {"bound_sek": 1}])
def test_stated_costs_are_checked(claim):
    case = build_case(line(trains=[train("1", "AB", "07:00")]))
    true = {"trains": [{"id": "1", "paths": [path("A 07:00, B 07:10")]}], "total_sek": 2910, "added_sek": 0}
    assert build_result(true, case).verdict.valid
    assert [fault.rule for fault in build_result(true | claim, case).verdict.faults] == ["stated_cost"]


@pytest.mark.parametrize(("weekday", "clashes"), [("M", False), ("Ti", True), ("O", False)])
@pytest.mark.parametrize("text", ["B 00:02, A 00:12", "B -00:08, A 00:02"])
def test_mondays_late_train_meets_only_tuesdays_first(text, weekday, clashes):
    monday, other = {"weekdays": "M"}, {"weekdays": weekday}
    trains = [train("1", "AB", "23:55", days=monday), train("2", "BA", "00:02", days=other)]
    paths = {"1": [path("A 23:55, B 24:05", days=monday)], "2": [path(text, days=other)]}
    assert [fault[0] for fault in faults(line(until="2027-03-03", trains=trains), paths)] == ["meeting"] * clashes


def test_a_margin_reaches_across_midnight():
    texts = "A 23:49:30, B 23:59:30", "B 00:00:29, A 00:10:29"
    assert running(*texts) == []
    assert running(*texts, document=line(until="2027-03-02")) == [("meeting", "1 2", "AB", 1)]


def test_a_night_shift_closes_the_track_for_the_next_dates_trains():
    document = line(until="2027-03-02", possessions=[work(start="23:00", end="04:00", days={"weekdays": "M"})])
    document["trains"] = [train("1", "AB", "03:55")]
    (fault,) = planned(document, {"1": [path("A 03:55, B 04:05")]}, shift("23:00", "28:00")).verdict.faults
    assert (fault.rule, fault.days, fault.by_s) == ("closed_track", 0b10, 300)


def test_a_train_can_be_in_the_way_of_its_own_run_of_the_next_date():
    text, entry = "A 07:00, B 07:10 31:05, A 31:15", train("1", "ABA", "07:00")
    assert alone(text, entry) == []
    assert alone(text, entry, until="2027-03-02") == [("meeting", "1 1", "AB", 360)]
    document = with_b(b={"tracks": 1}, period={"from": "2027-03-01", "until": "2027-03-02"})
    assert running("A 07:00, B 07:10 31:09, C 31:19", document=document) == []
    assert running("A 07:00, B 07:10 31:10, C 31:20", document=document) == [("station_tracks", "1 1", "B", 60)]


def test_a_fault_says_who_where_when_and_by_how_much():
    trains = [train("8901", "AB", "07:00"), train("4410", "BA", "07:09", days={"weekdays": "Ti"})]
    paths = {"8901": [path("A 07:00, B 07:10")], "4410": [path("B 07:09, A 07:19", days={"weekdays": "Ti"})]}
    (fault,) = planned(line(until="2027-03-07", trains=trains), paths).verdict.faults
    assert format_clock(fault.time_s) == "07:09:00"
    assert all(part in str(fault) for part in ("8901", "4410", "A-B", "07:09:00", "2027-03-02", "2 min"))
