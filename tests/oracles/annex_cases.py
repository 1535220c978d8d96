"""Tiny cases with the rest of the annex and the application, and a search for any cheaper plan by the checker alone."""

import copy
import os
import random
from dataclasses import replace
from itertools import combinations, pairwise, product

from oracles.brute_force import TooLargeError, _on_each_track, _routes, _timings, _valid_alone
from oracles.tiny_cases import FREIGHT, PASSENGER, tiny_case
from taglage.formats.documents.case import build_case
from taglage.model.calendar import each_day
from taglage.model.check.checker import check_plan
from taglage.model.check.conflicts import conflicts
from taglage.model.check.possessions import shift_faults
from taglage.model.clock import format_clock, parse_clock
from taglage.model.criteria.pricing import price_plan, train_items
from taglage.model.errors import InputError
from taglage.model.plan import Plan, Shift
from taglage.model.undisturbed import moved

SEEDS = range(*map(int, os.environ.get("TAGLAGE_SEEDS", "10").split("-")))
MOST_STEPS = 6000
MOST_WAIT_S = 6


def annex_case(seed, trains=None):
    """A tiny case with a few additions."""
    chance, document = random.Random(seed), tiny_case(seed, requirements=seed % 4 == 0, trains=trains)
    return with_additions(document, (ADDITIONS[seed % len(ADDITIONS)], *chance.sample(ADDITIONS, 2)), chance)


def with_additions(document, additions, chance):
    """One that makes the case faulty is left out."""
    for add in additions:
        for _ in range(5):
            trial = copy.deepcopy(document)
            add(trial, chance)
            try:
                build_case(trial)
            except InputError:
                continue
            document = trial
            break
    return document


def _hours(document, chance):
    start_s = parse_clock(chance.choice(document["trains"])["stops"][0]["departure"]) + chance.randint(-1, 3)
    return {"start": format_clock(start_s), "end": format_clock(start_s + chance.randint(2, 4))}


def _other_category(train, chance):
    return chance.choice(FREIGHT if train["category"] in FREIGHT else PASSENGER)


def _sections(document, chance):
    for train in document["trains"]:
        one, two = chance.choice(list(pairwise(train["stops"])))
        train["sections"] = [{"from": one["at"], "to": two["at"], "category": _other_category(train, chance)}]


def _new_traffic(document, chance):
    train = chance.choice(document["trains"])
    train["new_traffic"] = {"start": "2025-03-02", "category": _other_category(train, chance)}  # until 2027-03-01


def _corrections(document, chance):
    kinds = (
        {"kind": "road_transport", "amount_sek": 40.5},
        {"kind": "lost_revenue", "amount_sek": 900, "per": "displaced_minute"},
        {"kind": "value", "parameter": chance.choice("BCDJK"), "value": chance.choice((1, 90, 700))},
    )
    rows = [kind | {"train": chance.choice(document["trains"])["id"], "reason": "test"} for kind in kinds]
    document["corrections"] = chance.sample(rows, 2)


def _platforms(document, chance):
    document["rules"]["clearance_s"] = chance.randint(0, 3)
    for location in document["locations"]:
        location["platforms"] = 1


def _lengths(document, chance):
    for location in document["locations"]:
        location["track_lengths_m"] = [chance.choice((400, 600, 800)) for _ in range(location.get("tracks", 2))]
    for train in document["trains"]:
        train["length_m"] = chance.choice((300, 500, 700))
    chance.choice(document["links"])["max_length_m"] = chance.choice((600, 900))


def _station_works(document, chance):
    location, hours = chance.choice(document["locations"]), _hours(document, chance)
    row = {"at": location["code"], "tracks": chance.randint(1, location.setdefault("tracks", 2))}
    if chance.random() < 0.4:
        document["stabling"] = [{"id": "V"} | row | hours]
    else:
        window = {"latest_end": format_clock(parse_clock(hours["end"]) + chance.randint(0, 2))}
        document["possessions"] = [{"id": "S", "stations": [row]} | hours | window]


def _restriction(document, chance):
    document["rules"]["min_speed_kmh"] = 60
    link = chance.choice(document["links"])
    for name in chance.sample("RQ", chance.randint(1, 2)):
        row = {"from": link["from"], "to": link["to"], "speed_kmh": chance.choice((60, 80, 100))}
        document["possessions"].append({"id": name, "links": [row]} | _hours(document, chance))


def _leeway(document, chance):
    link, hours = chance.choice(document["links"]), _hours(document, chance)
    work = {
        "id": "L",
        "links": [{"from": link["from"], "to": link["to"]}],
        "production_cost_sek": chance.choice((7, 40)),
    }
    work |= hours | {"days": {"dates": ["2027-03-01"]}, "latest_date": document["period"]["until"]}
    work |= {
        "latest_end": format_clock(parse_clock(hours["end"]) + chance.randint(0, 2)),
        "setup_s": chance.randint(0, 1),
    }
    work |= {"split": chance.random() < 0.6, "compression_limit_pct": chance.choice((0, 50))}
    schedule = {"weekdays": "M", "surcharge_pct": 30, "rest_s": chance.randint(0, 2)}
    document["possessions"] = [work | ({"work_schedule": schedule} if chance.random() < 0.5 else {})]


def _turnaround(document, chance):
    source = chance.choice(document["trains"])
    case, at = build_case(document), source["stops"][-1]["at"]
    leaves_s = case.undisturbed(case.trains[source["id"]]).visits[-1].arrival_s + chance.randint(2, 6)
    stops = [{"at": at, "departure": format_clock(leaves_s)}]
    stops.append({"at": chance.choice(list(case.network.graph[at]))})
    document["trains"] = [
        *document["trains"][:3],
        {"id": "back", "category": "RI", "basic_running_s": 20, "stops": stops},
    ]
    next(one for one in document["locations"] if one["code"] == at)["tracks"] = chance.choice((1, 1, 2))
    joint = {"from": source["id"], "to": "back", "at": at, "category": "FOL", "min_s": chance.randint(0, 3)}
    document["associations"] = [joint | {"day_offset": 0, "holds_track": True}]


def _system(document, chance):
    first = chance.choice(document["trains"])
    document["trains"] = [*document["trains"][:3], copy.deepcopy(first) | {"id": "next"}]
    system = {"id": "S", "trains": [first["id"], "next"], "interval_s": chance.randint(1, 5)}
    window = _hours(document, chance) if chance.random() < 0.2 else {}
    document["systems"] = [system | window | {"tolerance_s": chance.randint(0, 1), "required": chance.random() < 0.7}]


ADDITIONS = (
    *(_sections, _new_traffic, _corrections, _platforms, _lengths),
    *(_station_works, _restriction, _leeway, _turnaround, _system),
)


def each_path(case, train):
    shifts_s = range(-case.rules.max_shift_s, case.rules.max_shift_s + 1)
    for route in _routes(case, train):
        for timing in _timings(case, train, route, case.undisturbed(train).transport_s + MOST_WAIT_S):
            on_time_s = [-anchor.displacement_s(train.at_stops(timing)) for anchor in train.anchors]
            for start_s in sorted({time_s + displacement_s for time_s in on_time_s for displacement_s in shifts_s}):
                if _valid_alone(case, train, path := moved(timing, start_s)):
                    yield from _on_each_track(case, path)


def _shift_sets(case, possession):
    times_s = range(possession.earliest_start_s, possession.latest_end_s + 1)
    if possession.locked is not None:
        return [possession.locked]
    if possession.leeway is None:
        starts_s = times_s[: -possession.length_s]
        return list(
            product(*([Shift(d, s, s + possession.length_s) for s in starts_s] for d in each_day(possession.days)))
        )
    shifts = [Shift(day, *hours) for day in each_day(possession.leeway.days) for hours in combinations(times_s, 2)]
    sets = (chosen for count in (1, 2) for chosen in combinations(shifts, count))
    return [chosen for chosen in sets if not any(shift_faults(possession, chosen, case.period))]


def cheaper_plan(case, ceiling_sek):
    """A valid plan, with any path on each date, that adds less than the ceiling; or None."""
    choices, steps = [], iter(range(MOST_STEPS))
    for possession in case.possessions:
        alone = replace(case, trains={}, associations=(), possessions=(possession,))
        sets = _shift_sets(case, possession)
        choices.append([(price_plan(alone, Plan({}, {possession.id: one})).added_sek, possession, one) for one in sets])
    for train in case.trains.values():
        paths = list(each_path(case, train)) if train.locked is None else train.locked
        for day in each_day(train.days):
            options = [(), *((replace(path, days=1 << day),) for path in paths if path.days >> day & 1)]
            choices.append([(_added_on(case, train, one, day), train, one) for one in options])
    for options in choices:
        options.sort(key=lambda option: option[0])
    floors = [sum(options[0][0] for options in choices[depth:]) for depth in range(len(choices) + 1)]

    def search(depth, plan, sek):
        if depth == len(choices):
            return plan if price_plan(case, plan).added_sek < ceiling_sek and check_plan(case, plan).valid else None
        for more_sek, owner, option in choices[depth]:
            if sek + more_sek + floors[depth + 1] >= ceiling_sek:
                break
            if next(steps, None) is None:
                raise TooLargeError
            if depth < len(case.possessions):
                trial = Plan(plan.paths, {**plan.shifts, owner.id: option})
            else:
                trial = Plan({**plan.paths, owner.id: (*plan.paths.get(owner.id, ()), *option)}, plan.shifts)
            if not any(conflicts(case, trial)) and (found := search(depth + 1, trial, sek + more_sek)):
                return found
        return None

    return search(0, Plan({}), 0)


def _added_on(case, train, paths, day):
    items = train_items(case, train, Plan({train.id: paths}))
    return sum(item.added_sek / item.count for item in items if item.days >> day & 1)
