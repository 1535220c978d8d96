"""Dates and clock times. The period is 1 to 14 March 2027, which begins on a Monday."""

import datetime as dt
import random

import pytest

from support import line, train
from taglage.formats.documents.case import build_case
from taglage.formats.documents.values import read_days, write_days
from taglage.formats.schema.case import DaysEntry
from taglage.model.calendar import Period, format_weekdays, parse_weekdays, split_days
from taglage.model.clock import format_clock, parse_clock

HOUR_S = 3600


@pytest.mark.parametrize(
    ("days", "in_march"),
    [
        (None, list(range(1, 15))),
        ({"weekdays": "D"}, list(range(1, 15))),
        ({"weekdays": "M-F"}, [1, 2, 3, 4, 5, 8, 9, 10, 11, 12]),
        ({"weekdays": "M,O,L-S"}, [1, 3, 6, 7, 8, 10, 13, 14]),
        ({"weekdays": "S-Ti"}, [1, 2, 7, 8, 9, 14]),
        ({"from": "2027-03-04", "until": "2027-03-09", "weekdays": "Ti,To"}, [4, 9]),
        ({"weekdays": "F", "also": ["2027-03-02"], "except": ["2027-03-12"]}, [2, 5]),
        ({"until": "2027-03-02", "also": ["2027-03-09", "2027-03-10"], "except": ["2027-03-10"]}, [1, 2, 9]),
        ({"dates": ["2027-03-14", "2027-03-01", "2027-03-14"]}, [1, 14]),
        ({"bits": "01100000000001"}, [2, 3, 14]),
    ],
)
def test_days(days, in_march):
    case = build_case(line(until="2027-03-14", trains=[train("1", "AB", "07:00", days=days)]))
    assert [date.day for date in case.period.dates(case.trains["1"].days)] == in_march


def test_weekdays_are_right_whatever_day_the_period_begins_on():
    for start in range(7):
        period = Period(dt.date(2027, 12, 12) + dt.timedelta(start), dt.date(2028, 12, 9))
        dates = period.dates(read_days(DaysEntry(weekdays="Ti,L"), period))
        assert dates == [date for date in period.dates(period.every_day) if date.isoweekday() in (2, 6)]


def test_any_set_of_days_is_read_back_as_written():
    chance = random.Random(0)
    for _ in range(300):
        first = dt.date(2027, 3, chance.randint(1, 7))
        period = Period(first, first + dt.timedelta(chance.choice((0, 6, 30, 363))))
        week, noise = chance.getrandbits(7), chance.choice((0, 0.03, 0.5))
        days = sum(((week >> day % 7 & 1) ^ (chance.random() < noise)) << day for day in range(period.length))
        assert read_days(DaysEntry.model_validate(write_days(days, period)), period) == days


def test_a_weekly_pattern_is_written_as_a_rule():
    rule = {"from": "2027-03-01", "until": "2027-03-26", "weekdays": "M-F", "except": ["2027-03-10"]}
    period = Period(dt.date(2027, 3, 1), dt.date(2027, 3, 28))
    assert write_days(read_days(DaysEntry.model_validate(rule), period), period) == rule


def test_every_list_of_weekdays_is_read_back_as_written():
    for bits in range(1, 128):
        weekdays = {weekday for weekday in range(7) if bits >> weekday & 1}
        assert parse_weekdays(format_weekdays(weekdays)) == weekdays


def test_days_split_into_parts_that_no_cut_divides():
    assert sorted(split_days(0b11111, [0b00011, 0b00110])) == [0b00001, 0b00010, 0b00100, 0b11000]


@pytest.mark.parametrize(("text", "time_s"), [("07:05:09", 25_509), ("25:10:00", 90_600), ("-00:02:00", -120)])
def test_clock_times(text, time_s):
    assert (parse_clock(text), format_clock(time_s)) == (time_s, text)


def test_times_roll_over_midnight_and_limits_follow_their_stop():
    stops = [
        {"at": "A", "departure": "23:30", "departure_limit": "23:00"},
        {"at": "B", "arrival": "23:45", "departure": "00:15"},
        {"at": "C", "arrival": "00:30", "arrival_limit": "01:00"},
    ]
    first, middle, last = build_case(line(trains=[train("1", "AC", "") | {"stops": stops}])).trains["1"].stops
    assert (first.departure_limit_s, middle.dwell_s) == (23 * HOUR_S, 1800)
    assert (last.arrival_s, last.arrival_limit_s) == (24.5 * HOUR_S, 25 * HOUR_S)


@pytest.mark.parametrize(
    ("given", "hours"),
    [
        (("22:00", "23:00", "04:00", "05:00"), (22, 23, 28, 29)),
        (("22:00", "23:00", "28:00", "29:00"), (22, 23, 28, 29)),
        (("23:00", "01:00", "04:00", "05:00"), (-1, 1, 4, 5)),
        (("20:00", "21:00", "23:00", "02:00"), (20, 21, 23, 26)),
        ((None, "06:00", "06:00", None), (6, 6, 30, 30)),
    ],
)
def test_possession_around_midnight(given, hours):
    times = dict(zip(("earliest_start", "start", "end", "latest_end"), given, strict=True))
    (possession,) = build_case(line(possessions=[{"id": "P", "links": [{"from": "A", "to": "B"}]} | times])).possessions
    assert [possession.earliest_start_s, possession.start_s, possession.end_s, possession.latest_end_s] == [
        hour * HOUR_S for hour in hours
    ]


@pytest.mark.parametrize(
    ("arriving", "leaving", "offset", "days"),
    [("07:00", "07:05", 0, 0b111), ("23:40", "00:05", 1, 0b011), ("00:00", "24:20", -1, 0b110)],
)
def test_association_joins_the_dates_that_bring_it_nearest_its_least_duration(arriving, leaving, offset, days):
    trains = [train("1", "AB", arriving), train("2", "BC", leaving)]
    joint = {"from": "1", "to": "2", "at": "B", "category": "APS", "min_s": 300}
    (association,) = build_case(line(until="2027-03-03", trains=trains, associations=[joint])).associations
    assert (association.day_offset, association.days) == (offset, days)
