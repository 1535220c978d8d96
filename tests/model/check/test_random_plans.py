"""The checker and the price on seeded tiny cases: planted violations, and a second opinion."""

import copy
import json
import random
import runpy
import typing
from functools import cache

import pytest

from oracles.brute_force import cheapest, every_path
from oracles.tiny_cases import tiny_case
from support import SHARED, needs_shared
from taglage.formats.documents.case import build_case
from taglage.formats.documents.result import build_result, result_document
from taglage.model.check.faults import Rule
from taglage.model.clock import DAY_S, format_clock, parse_clock
from taglage.model.result import Result

SEEDS = range(40)
COSTS = ("total_sek", "added_sek")


@cache
def solved(seed):
    """The documents of a case and of a valid plan."""
    document = tiny_case(seed, requirements=False)
    plan = result_document(cheapest(build_case(document)))
    return document, {key: value for key, value in plan.items() if key not in COSTS}


def move(rows, by_s, keys=("arrival", "departure")):
    for row in rows:
        row |= {key: format_clock(parse_clock(row[key]) + by_s) for key in keys if key in row}


class Planter:
    """Spoils a valid plan, or tightens its case, around one path. A method answers False if it cannot."""

    def __init__(self, seed, index):
        self.case, self.plan = copy.deepcopy(solved(seed))
        self.train, self.paths = self.case["trains"][index], self.plan["trains"][index]["paths"]
        self.rows = self.paths[0]["times"]
        ends = {row["at"] for row in self.rows[:2]}
        self.link = next(link for link in self.case["links"] if {link["from"], link["to"]} == ends)
        self.second = next(place for place in self.case["locations"] if place["code"] == self.rows[1]["at"])
        # What is added runs at the same moment, but counts it from another date where there is one.
        day = int(self.paths[0]["days"]["dates"][0][-1])
        other_day = day % int(self.case["period"]["until"][-1]) + 1
        self.date, self.offset_s = f"2027-03-0{other_day}", (day - other_day) * DAY_S

    def _add_train(self, rows):
        rows, days = copy.deepcopy(rows), {"dates": [self.date]}
        move(rows, self.offset_s)
        stops = [{"at": row["at"]} for row in rows]
        stops[0]["departure"] = rows[0]["departure"]
        self.case["trains"].append({"id": "new", "category": "RS", "days": days, "stops": stops})
        self.plan["trains"].append({"id": "new", "paths": [{"days": days, "times": rows}]})

    def _last_arrival(self, by_s):
        return format_clock(parse_clock(self.rows[-1]["arrival"]) + by_s)

    def unknown_id(self):
        self.plan["trains"].append({"id": "new", "paths": self.paths})

    def dates(self):
        self.paths.append(self.paths[0])

    def route(self):
        self.rows[-1]["at"] = self.rows[-2]["at"]

    def dwell(self):
        if len(self.train["stops"]) == 2:
            return False
        row = next(row for row in self.rows[1:] if row["at"] == self.train["stops"][1]["at"])
        self.train["stops"][1]["dwell_s"] = parse_clock(row["departure"]) - parse_clock(row["arrival"]) + 1
        return True

    def running_time(self):
        self.rows[-1]["arrival"] = self.rows[-2]["departure"]

    def track(self):
        self.rows[0]["track"] = self.link["tracks"] + 1

    def headway(self):
        self.link |= {"headway_s": 1, "block_signals": True}
        self._add_train(self.rows[:2])

    def meeting(self):
        here, there = self.rows[:2]
        self._add_train([here | {"at": there["at"]}, there | {"at": here["at"]}])

    def station_tracks(self):
        self.second["tracks"], self.case["rules"]["clearance_s"] = 1, 1
        self._add_train(self.rows[:2])

    def overtaking(self):
        if len(self.rows) == 2:
            return False
        self.second["overtaking"] = False
        slower = copy.deepcopy(self.rows[:3])
        move(slower[1:2], -1, ["arrival"])
        move(slower[1:2], 1, ["departure"])
        self._add_train(slower)
        return True

    def closed_track(self):
        start_s = parse_clock(self.rows[1]["arrival"]) - 1 + self.offset_s
        hours = {"start": format_clock(start_s), "end": format_clock(start_s + 1)}
        closed = {"from": self.link["from"], "to": self.link["to"], "track": self.rows[0]["track"]}
        self.case["possessions"].append({"id": "new", "links": [closed], "days": {"dates": [self.date]}} | hours)
        self.plan["possessions"].append({"id": "new", "shifts": [{"date": self.date} | hours]})

    def speed_restriction(self):
        self.closed_track()
        self.case["rules"]["min_speed_kmh"] = self.case["possessions"][-1]["links"][0]["speed_kmh"] = 1

    def clearance(self):
        """A long way round lets the case be read."""
        self.link["electrified"], self.train["traction"] = False, "electric"
        self.case["locations"].append({"code": "new"})
        self.case["links"] += [{"from": self.link[end], "to": "new", "km": 1} for end in ("from", "to")]

    def platforms(self):
        origin = next(place for place in self.case["locations"] if place["code"] == self.rows[0]["at"])
        origin["tracks"] = "any"
        origin["platforms"], self.train["stops"][0]["platform"], self.case["rules"]["clearance_s"] = 1, True, 1
        self._add_train(self.rows[:2])

    def wrong_track(self):
        self.rows[0]["station_track"] = "9"

    def track_length(self):
        if len(self.rows) == 2 or any(stop["at"] == self.second["code"] for stop in self.train["stops"]):
            return False
        self.second["track_lengths_m"], self.train["length_m"] = [500] * self.second.get("tracks", 2), 501
        move(self.rows[1:2], 1, ["departure"])
        return True

    def interval(self):
        self.offset_s, self.date = 0, self.paths[0]["days"]["dates"][0]
        self._add_train(self.rows[:2])
        self.case["systems"] = [{"id": "S", "trains": [self.train["id"], "new"], "interval_s": 1, "required": True}]

    def shift(self):
        if not self.plan["possessions"]:
            return False
        move(self.plan["possessions"][0]["shifts"][:1], 7, ["start", "end"])
        return True

    def time_limit(self):
        self.train["stops"][-1]["arrival_limit"] = self._last_arrival(-1)

    def applied_times(self):
        self.case["rules"]["applied_times"] = "kept"
        for stop in self.train["stops"]:
            for key in ("arrival", "departure", "preference"):
                stop.pop(key, None)
        self.train["stops"][0]["departure"] = self.rows[0]["departure"]
        self.train["stops"][-1]["arrival"] = self._last_arrival(1)

    def advertised_time(self):
        self.case["rules"]["advertised_step_s"] = 60
        is_passenger = build_case(self.case).trains[self.train["id"]].category.service == "passenger"
        return is_passenger and not self.rows[0]["departure"].endswith(":00")

    def entry(self):
        if len(self.rows) < 3 or self.rows[0]["at"] == self.rows[2]["at"]:
            return False
        for link in self.case["links"]:
            link["tracks"] = 1
        self.case["possessions"] = []
        self.second["entry_interval_s"] = 1
        arrival = self.rows[1]["arrival"]
        leaves = format_clock(parse_clock(arrival) - 1)
        self._add_train(
            [{"at": self.rows[2]["at"], "departure": leaves}, {"at": self.second["code"], "arrival": arrival}]
        )
        return True

    def crossing(self):
        self.second["crossings"] = [{"one": {"event": "arrival"}, "other": {"event": "arrival"}, "interval_s": 1}]
        self._add_train(self.rows[:2])

    def reversal(self):
        if len(self.rows) < 3:
            return False
        self.second["sides"] = [sorted({self.rows[0]["at"], self.rows[2]["at"]}), []]
        self.train["reversal_s"] = 2 * DAY_S
        return True

    def max_shift(self):
        move(self.rows, 60)

    def acceptance(self):
        self.case["rules"]["acceptance"] = "stated"
        self.train["stops"][-1]["latest_arrival"] = self._last_arrival(-1)

    def requirement(self):
        self.train["required"] = True
        del self.paths[0]

    def stated_cost(self):
        self.plan["total_sek"] = build_result(self.plan, build_case(self.case)).total_sek + 0.02


@pytest.mark.parametrize("rule", typing.get_args(Rule))
def test_a_planted_violation_is_caught(rule):
    planted = 0
    for seed in SEEDS:
        running = [index for index, entry in enumerate(solved(seed)[1]["trains"]) if entry["paths"]]
        if running and getattr(planter := Planter(seed, running[0]), rule)() is not False:
            faults = build_result(planter.plan, build_case(planter.case)).verdict.faults
            assert rule in {fault.rule for fault in faults}, f"seed {seed}"
            planted += 1
    assert planted >= 5


def test_a_train_called_impossible_has_no_valid_path():
    cases = [build_case(tiny_case(seed, requirements=False)) for seed in range(100)]
    impossible = [(case, case.trains[name]) for case in cases for name in case.impossible]
    assert len(impossible) >= 5
    assert not [(case.name, train.id) for case, train in impossible if any(every_path(case, train))]


@cache
def referee_module():
    return runpy.run_path(str(SHARED / "tools" / "referee.py"))


def assert_referee_agrees(case, plan):
    referee = referee_module()
    theirs, ours = referee["judge"](referee["Case"](copy.deepcopy(case.document)), plan), build_result(plan, case)
    assert ours.verdict.valid == theirs["valid"], (case.name, theirs["faults"], ours.verdict.faults)
    for key in COSTS:  # half an öre may be rounded either way
        assert abs(float(getattr(ours.costs, key)) - theirs[key]) < 0.00501, (case.name, key)
    return theirs["valid"]


def nudge(plan, chance):
    """Change one thing a little."""
    paths = [(entry["paths"], path) for entry in plan["trains"] for path in entry["paths"]]
    shifts = [shift for entry in plan["possessions"] for shift in entry["shifts"]]
    by_s, kind = chance.choice((-2, -1, 1, 2)), chance.choice(("move", "move", "run", "wait", "track", "drop", "shift"))
    if kind == "shift" and shifts:
        move([chance.choice(shifts)], by_s, ["start", "end"])
    elif paths:
        siblings, path = chance.choice(paths)
        rows = path["times"]
        cut = chance.randrange(1, len(rows))
        if kind == "drop":
            siblings.remove(path)
        elif kind == "track":
            rows[cut - 1]["track"] = chance.randint(1, 4)
        elif kind == "wait":
            move(rows[cut - 1 : cut], abs(by_s), ["departure"])
            move(rows[cut:], abs(by_s))
        else:
            move(rows[cut:] if kind == "run" else rows, abs(by_s) if kind == "run" else by_s)


@needs_shared
def test_the_referee_agrees_on_valid_and_invalid_plans():
    chance, valid = random.Random(0), []
    for seed in SEEDS:
        document, optimal = solved(seed)
        case = build_case(document)
        assert assert_referee_agrees(case, optimal)
        applied = result_document(Result(case, case.as_applied()))
        for start in [optimal] * 20 + [applied] * 10:
            plan = copy.deepcopy({key: value for key, value in start.items() if key not in COSTS})
            for _ in range(chance.randint(1, 2)):
                nudge(plan, chance)
            valid.append(assert_referee_agrees(case, plan))
    assert 0.2 < sum(valid) / len(valid) < 0.8


@needs_shared
@pytest.mark.parametrize("name", ["varmland-morning", "blekinge-day"])
def test_the_referee_agrees_on_real_cases_as_applied_and_all_excluded(name):
    case = build_case(json.loads((SHARED / "cases" / f"{name}.json").read_bytes()))
    plan = result_document(Result(case, case.as_applied()))
    assert not assert_referee_agrees(case, plan)
    assert assert_referee_agrees(case, {"trains": [], "possessions": plan["possessions"]})
