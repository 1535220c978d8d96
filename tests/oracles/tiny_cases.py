"""Seeded random cases, so small that every plan in whole seconds can be tried.

A link is 50 to 150 m and takes one to three seconds. The network is a line A - B - C - D of two to four
locations, sometimes with a link A - C that makes a triangle.
"""

import random
from itertools import pairwise

from taglage.formats.documents.case import build_case
from taglage.formats.documents.values import write_path, write_shift
from taglage.model.clock import DAY_S, format_clock
from taglage.model.criteria.editions import built_in_templates
from taglage.model.plan import Shift
from taglage.model.undisturbed import moved

PASSENGER, FREIGHT, EMPTY = ("RS", "RL", "RI", "FX", "SP"), ("GS", "GT", "GF"), ("TT", "EL")
TIME_LIMITS, ACCEPTANCE_LIMITS = ("departure_limit", "arrival_limit"), ("earliest_departure", "latest_arrival")


def tiny_case(seed, requirements=True, trains=None):
    """A case document. With `requirements`, some cases have required or locked entries, and may have no plan."""
    return _Maker(seed, requirements, trains).document


class _Maker(random.Random):
    def __init__(self, seed, requirements, trains):
        super().__init__(seed)
        self.dates = self.choice((1, 2, 2, 3))
        self.at_midnight = self.dates > 1 and self.chance(0.5)
        self.codes = "ABCD"[: self.choice((2, 3, 3, 3, 3, 4))]
        self.dear = self.chance(0.65)  # to exclude, so that trains rather wait or go round
        self.wanted_associations = self.choice((0, 0, 0, 1, 1, 2))
        self.document = {
            "format": "taglage-case/1",
            "name": f"tiny {seed}",
            "criteria": self.choice(("2016", "2018", "2021")),
            "period": {"from": "2027-03-01", "until": f"2027-03-0{self.dates}"},
            "rules": self.rules(),
            "locations": [self.location(code) for code in self.codes],
            "links": self.links(),
            "templates": [self.template(code) for code in ("own", *built_in_templates())],
            "trains": [],
            "associations": [],
            "possessions": [],
        }
        for number in range(trains or self.choice((2, 3))):
            self.add_train(f"T{number + 1}")
        for _ in range(self.wanted_associations):
            self.add_association()
        for number in range(self.choice((0, 0, 1, 1, 2))):
            self.add_possession(f"P{number + 1}")
        if requirements and self.chance(0.3):
            self.add_requirements()
        self.bound_waiting()

    def chance(self, probability):
        return self.random() < probability

    def sometimes(self, probability, **fields):
        return fields if self.chance(probability) else {}

    def moment_s(self):
        """Around seven, or around midnight as seen from the date before or the date after."""
        return (self.choice((DAY_S - 3, -3)) if self.at_midnight else 7 * 3600) + self.randint(0, 4)

    def days(self):
        bits = format(self.randrange(1, 2**self.dates), f"0{self.dates}b")
        return self.sometimes(0.5, days={"bits": bits})

    def rules(self):
        return {
            "headway_s": self.choice((0, 1, 2, 2, 3)),
            "meeting_margin_s": self.choice((0, 0, 1, 2)),
            "clearance_s": self.choice((0, 0, 1, 2)),
            "min_speed_kmh": self.choice((180, 180, 130)),
            "max_shift_s": self.choice((1, 2, 3, 4, 5)),
            "acceptance": self.choice(("stated", "stated", "all", "none")),
            "exclusion_price": self.choice(("published", "published", "own_time")),
        }

    def location(self, code):
        return {"code": code} | self.sometimes(0.5, tracks=self.choice((1, 2))) | self.sometimes(0.4, overtaking=False)

    def links(self):
        lengths = [(ends, self.choice((0.05, 0.1, 0.1, 0.15))) for ends in pairwise(self.codes)]
        if len(self.codes) > 2 and self.chance(0.45):
            lengths.append((("A", "C"), self.choice((0.12, 0.18, 0.24))))
        return [
            dict(zip(("from", "to"), self.sample(ends, 2), strict=True))
            | {"km": km, "tracks": self.choice((1, 1, 1, 1, 2, 2, 4))}
            | self.sometimes(0.15, speed_kmh=120)
            | self.sometimes(0.15, headway_s=self.randint(1, 3))
            | self.sometimes(0.2, block_signals=False)
            for ends, km in lengths
        ]

    def template(self, code):
        return (
            {"code": code, "speed_kmh": self.choice((120, 180, 180, 360))}
            | self.sometimes(0.3, start_s=1)
            | self.sometimes(0.2, stop_s=1)
            | self.sometimes(0.15, supplement_pct=10)
        )

    def stops(self):
        first, last = (
            self.sample(self.codes, 2) if self.chance(0.35) else self.sample(self.codes[0] + self.codes[-1], 2)
        )
        if abs(ord(first) - ord(last)) == 1 and self.chance(0.2):
            return [{"at": first}, {"at": last, "dwell_s": 1}, {"at": first}]
        between = [code for code in self.codes if min(first, last) < code < max(first, last)]
        middle = [{"at": self.choice(between), "dwell_s": self.randint(0, 2)}] if between and self.chance(0.5) else []
        if middle and self.dates > 1 and self.chance(0.15):
            middle[0]["dwell_s"] = DAY_S - self.randint(0, 2)  # it meets its own run of the next date
        return [{"at": first}, *middle, {"at": last}]

    def add_train(self, name):
        link, stops, start_s = self.choice(self.document["links"]), self.stops(), self.moment_s()
        if self.document["trains"] and self.wanted_associations and self.chance(0.8):
            before = self.alone(self.document["trains"][-1]["id"])[1].visits[-1]
            if before.at in (stops[0]["at"], stops[-1]["at"]):  # it takes over from the train before
                stops = stops if stops[0]["at"] == before.at else stops[::-1]
                start_s = (before.arrival_s + self.randint(-1, 5)) % DAY_S
        stops[0]["departure"] = format_clock(start_s)
        entry = (
            {"id": name, "category": self.choice(self.choice((PASSENGER, PASSENGER, FREIGHT, EMPTY))), "stops": stops}
            | self.days()
            | self.sometimes(0.3, template="own")
            | self.sometimes(0.15, running_s={f"{link['from']}>{link['to']}": self.randint(1, 4)})
            | self.sometimes(0.15, outside_km=0.3, outside_s=3)
        )
        self.document["trains"].append(entry)
        train, alone = self.alone(name)
        visits = train.at_stops(alone)
        if self.dear:
            entry["basic_running_s"] = alone.transport_s + self.randint(5, 30)
        elif self.chance(0.5):
            entry["basic_running_s"] = max(1, alone.transport_s + self.randint(-2, 3))
        self.add_preferences(stops, visits)
        earliest, latest = TIME_LIMITS if entry["category"] in FREIGHT else ACCEPTANCE_LIMITS
        if self.chance(0.2):
            index = self.randrange(len(stops) - 1)
            stops[index][earliest] = format_clock(visits[index].departure_s + self.randint(-2, 1))
        if self.chance(0.2):
            index = self.randrange(1, len(stops))
            stops[index][latest] = format_clock(visits[index].arrival_s + self.randint(-1, 3))
        entry |= self.sometimes(0.1, max_transit_s=alone.transport_s + self.randint(-1, 2))

    def add_preferences(self, stops, visits):
        """One preference time, or none or two among several preferred times."""
        kind = self.choice(("first", "first", "last", "middle", "none", "none", "two"))
        if kind != "first":
            stops[-1]["arrival"] = format_clock(visits[-1].arrival_s + self.randint(-1, 3))
        if kind in ("first", "two"):
            stops[0]["preference"] = "departure"
        if kind in ("last", "two"):
            stops[-1]["preference"] = "arrival"
        if kind == "middle" and len(stops) == 3:
            event = self.choice(("arrival", "departure"))
            stops[1] |= {event: format_clock(getattr(visits[1], f"{event}_s")), "preference": event}

    def alone(self, name):
        case = build_case(self.document)
        return case.trains[name], case.undisturbed(case.trains[name])

    def add_association(self):
        case = build_case(self.document)
        trains = [train for train in case.trains.values() if train.stops[0].at != train.stops[-1].at]
        joints = [
            (source, target, stop.at, leaves.departure_s - arrives.arrival_s)
            for source in trains
            for target in trains
            for stop, arrives in zip(source.stops[1:], source.at_stops(case.undisturbed(source))[1:], strict=True)
            for other, leaves in zip(target.stops[:-1], target.at_stops(case.undisturbed(target)), strict=False)
            if source is not target and stop.at == other.at
            if (stop.dwell_s or stop is source.stops[-1]) and (other.dwell_s or other is target.stops[0])
        ]
        if not joints:
            return
        within_reach = [joint for joint in joints if (joint[-1] + 3) % DAY_S < 20]
        source, target, at, duration_s = self.choice(within_reach if within_reach and self.chance(0.8) else joints)
        services = {source.category.service, target.category.service}
        fitting = ("API", "APX") if services == {"passenger"} else ("AGI", "AGX") if services == {"freight"} else ()
        min_s = self.randint(0, 2)
        self.document["associations"].append(
            {"from": source.id, "to": target.id, "at": at, "category": self.choice((*fitting, *fitting, "FOL"))}
            | {"min_s": min_s, "day_offset": -round(duration_s / DAY_S)}
            | self.sometimes(0.4, max_s=min_s + self.randint(0, 1))
            | self.days()
        )

    def add_possession(self, name):
        links = self.sample(self.document["links"], min(self.choice((1, 1, 1, 2)), len(self.document["links"])))
        start_s = self.moment_s() + self.randint(-2, 3)
        end_s = start_s + self.choice((1, 2, 4, 20, 20))
        self.document["possessions"].append(
            {"id": name, "start": format_clock(start_s), "end": format_clock(end_s), "production_cost_sek": 1000}
            | {
                "links": [
                    {"from": link["from"], "to": link["to"]}
                    | self.sometimes(0.7, track=self.randint(1, link["tracks"]))
                    for link in links
                ]
            }
            | self.sometimes(0.5, earliest_start=format_clock(start_s - self.randint(1, 3)))
            | self.sometimes(0.5, latest_end=format_clock(end_s + self.randint(1, 3)))
            | self.sometimes(0.3, mm_share_pct=35)
            | self.days()
        )

    def add_requirements(self):
        case = build_case(self.document)
        for entry in self.document["trains"]:
            if self.chance(0.25):
                path = moved(case.undisturbed(case.trains[entry["id"]]), self.randint(-1, 1))
                entry["locked"] = [write_path(path, case.period)] if self.chance(0.9) else []
            elif self.chance(0.5):
                entry["required"] = True
        for entry in self.document["associations"]:
            entry |= self.sometimes(0.5, required=True)
        for entry, possession in zip(self.document["possessions"], case.possessions, strict=True):
            if self.chance(0.4):
                hours = possession.earliest_start_s, possession.earliest_start_s + possession.length_s
                days = [case.period.day(date) for date in case.period.dates(possession.days)]
                entry["locked"] = [write_shift(Shift(day, *hours), case.period) for day in days]

    def bound_waiting(self):
        """A train waits no longer than exclusion is worth. Where that says too little, give it a limit."""
        joined = {entry[end] for entry in self.document["associations"] for end in ("from", "to")}
        for entry in self.document["trains"]:
            _, alone = self.alone(entry["id"])
            if not (self.dear or entry["id"] in joined or entry.get("required") or alone.transport_s > 7):
                continue
            if self.document["rules"]["acceptance"] != "none":
                entry.setdefault("max_transit_s", alone.transport_s + self.randint(2, 6))
            else:
                early_s, late_s = self.randint(0, 2), self.randint(2, 4)
                entry["stops"][0]["departure_limit"] = format_clock(alone.visits[0].departure_s - early_s)
                entry["stops"][-1]["arrival_limit"] = format_clock(alone.visits[-1].arrival_s + late_s)
