"""Seeded cases of 3 to 14 trains, built to be awkward for a proof.

Exclusion often costs about as much as a conflict or two, so that it pays only when it settles several. Some trains run
the whole line through the others. There are associations, other routes, limits, possessions and several dates.
"""

import random
from itertools import pairwise

from taglage.formats.documents.case import build_case
from taglage.formats.documents.result import result_document
from taglage.model.clock import format_clock
from taglage.model.result import Result
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.runtime.budget import Deadline
from taglage.solver.runtime.settings import Settings

PASSENGER, FREIGHT = ("RS", "RL", "RI", "RX", "FS", "FX", "PO"), ("GS", "GT", "GF", "TT")
SIZES = (*[3] * 18, *[4] * 16, *[5] * 9, *[6] * 4, 7, 7, 8, 9, 10, 11, 12, 13, 14)


def awkward_case(seed):
    return _Maker(seed).document


def with_bypasses(document, seed):
    """Ways round a link that are shorter but slower, longer but quicker, or nearly the same."""
    rng = random.Random(seed)
    locations, links = list(document["locations"]), list(document["links"])
    for link in rng.sample(links, rng.randint(1, 2)):
        code = f"Z{len(locations)}"
        km_share, speed_kmh = rng.choice(((0.9, 70), (0.97, 90), (1.0, 100), (1.02, 100), (1.1, 100), (1.3, 160)))
        half = {"km": round(link["km"] * km_share / 2, 3), "speed_kmh": speed_kmh, "tracks": 1}
        locations.append({"code": code})
        links += [{"from": link["from"], "to": code} | half, {"from": code, "to": link["to"]} | half]
    return document | {"locations": locations, "links": links}


def with_locks(document, seed):
    """Half of the trains are locked as a first plan has them, which may be costly."""
    case = build_case(document)
    incumbent = Incumbent(case, "one", None, True, True)
    incumbent.fill(Deadline(Settings(work_limit=1), None).take(1)[0])
    if not incumbent.best.meets_requirements:
        return document
    planned = result_document(Result(case, incumbent.best.plan))["trains"]
    locked = {one["id"]: one["paths"] for one in random.Random(seed).sample(planned, len(planned) // 2)}
    trains = [one | ({"locked": locked[one["id"]]} if one["id"] in locked else {}) for one in document["trains"]]
    return document | {"trains": trains}


class _Maker(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.count = self.choice(SIZES)
        self.dates = self.choice((1, 1, 1, 1, 2, 2, 3, 7) if self.count < 7 else (1, 1, 1, 2))
        self.codes = "ABCDEF"[: self.randint(3, 6 if self.count < 7 else 4)]
        self.start_s = self.choice((7, 7, 7, 23.6)) * 3600
        self.spread_s = self.choice((200, 400, 700) if self.count < 6 else (700, 1000, 1300)) * self.count
        self.document = {
            "format": "taglage-case/1",
            "name": f"awkward {seed}",
            "period": {"from": "2027-03-01", "until": f"2027-03-0{self.dates}"},
            "rules": {
                "headway_s": self.choice((0, 120, 180, 180, 400)),
                "meeting_margin_s": self.choice((0, 60, 60, 120)),
                "clearance_s": self.choice((0, 60, 60, 150)),
                "max_shift_s": self.choice((300, 900, 1800, 14_400)),
            },
            "locations": [self.location(code) for code in self.codes],
            "links": [self.link(*ends, self.randint(4, 16)) for ends in pairwise(self.codes)],
            "trains": [self.train(f"T{number}") for number in range(self.count)],
            "associations": [],
            "possessions": [],
        }
        for _ in range(self.choice((0, 0, 0, 1, 1, 2))):
            self.add_other_route()
        self.set_times()
        for _ in range(self.choice((0, 0, 1, 2, 3))):
            self.add_association()
        if self.chance(0.2):
            self.add_possession()

    def chance(self, probability):
        return self.random() < probability

    def sometimes(self, probability, **fields):
        return fields if self.chance(probability) else {}

    def days(self):
        return self.sometimes(0.5, days={"bits": format(self.randrange(1, 2**self.dates), f"0{self.dates}b")})

    def location(self, code):
        tracks = self.sometimes(0.6, tracks=self.choice((1, 2, 2, 2, 3)))
        return {"code": code} | tracks | self.sometimes(0.15, overtaking=False)

    def link(self, start, end, km):
        fields = {"from": start, "to": end, "km": km, "speed_kmh": 100, "tracks": self.choice((1,) * 8 + (2, 2, 4))}
        return fields | self.sometimes(0.15, block_signals=False)

    def add_other_route(self):
        """A line beside one or two links, about as long as they are."""
        first = self.randrange(len(self.codes) - 1)
        last = min(first + self.randint(1, 2), len(self.codes) - 1)
        km = sum(link["km"] for link in self.document["links"][first:last]) + self.choice((0, 0.2, 1, 4))
        code = f"Y{len(self.document['locations'])}"
        self.document["locations"].append(self.location(code))
        self.document["links"] += [
            self.link(self.codes[first], code, km / 2),
            self.link(code, self.codes[last], km / 2),
        ]

    def train(self, name):
        first = self.randrange(len(self.codes) - 1)
        ends = (0, len(self.codes) - 1) if self.chance(0.4) else (first, self.randint(first + 1, len(self.codes) - 1))
        route = self.codes[ends[0] : ends[1] + 1][:: self.choice((1, -1))]
        stops = [{"at": route[0]}, *({"at": at, "dwell_s": 60} for at in route[1:-1] if self.chance(0.25))]
        stops.append({"at": route[-1]})
        if len(route) == 2 and self.chance(0.08):
            stops[-1:] = [{"at": route[-1], "dwell_s": 180}, {"at": route[0]}]
        stops[0]["departure"] = format_clock(int(self.start_s) + self.randrange(self.spread_s))
        category = self.choice(self.choice((PASSENGER, PASSENGER, FREIGHT)))
        return {"id": name, "category": category, "stops": stops} | self.days() | self.sometimes(0.04, required=True)

    def set_times(self):
        """Prices of exclusion, further preferred times and limits, all measured from the undisturbed runs."""
        case = build_case(self.document)
        for entry in self.document["trains"]:
            train = case.trains[entry["id"]]
            alone, rates = case.undisturbed(train), train.category
            factor = (1 + rates.benefit_limit_pct / 100) * (1 + rates.base_time_correction_pct / 100)
            worth_s = self.choice((self.randint(20, 400), self.randint(200, 900), self.randint(900, 3000)))
            entry["basic_running_s"] = round((alone.transport_s + worth_s) / factor)
            first, last, arrival_s = entry["stops"][0], entry["stops"][-1], alone.visits[-1].arrival_s
            if self.chance(0.25):
                last["arrival"] = format_clock(arrival_s + self.randint(-100, 400))
                last |= self.sometimes(0.5, preference="arrival")
            first |= self.sometimes(
                0.15, earliest_departure=format_clock(alone.visits[0].departure_s + self.randint(-120, 60))
            )
            last |= self.sometimes(0.15, latest_arrival=format_clock(arrival_s + self.randint(-60, 600)))
            entry |= self.sometimes(0.08, max_transit_s=alone.transport_s + self.randint(0, 300))

    def add_association(self):
        case = build_case(self.document)
        joints = [
            (abs(gap_s), gap_s, source, target, arrives.at)
            for source in case.trains.values()
            for target in case.trains.values()
            if source is not target and len({stop.at for stop in (*source.stops[:1], *source.stops[-1:])}) == 2
            if target.stops[0].at != target.stops[-1].at
            for arrives in source.at_stops(case.undisturbed(source))[1:]
            for leaves in target.at_stops(case.undisturbed(target))[:-1]
            if arrives.at == leaves.at and -600 < (gap_s := leaves.departure_s - arrives.arrival_s) < 1500
        ]
        if not joints:
            return
        _, gap_s, source, target, at = self.choice(joints)
        code = f"K{len(self.document['associations'])}"
        rates = {"L": self.choice((0, 20, 200, 700)), "M": self.choice((0, 300, 1500, 4000, 30_000))}
        self.document.setdefault("association_rates", []).append({"code": code, "service": "vehicle"} | rates)
        min_s = max(0, gap_s + self.randint(-300, 200))
        self.document["associations"].append(
            {
                "id": code,
                "from": source.id,
                "to": target.id,
                "at": at,
                "category": code,
                "min_s": min_s,
                "day_offset": 0,
            }
            | self.sometimes(0.2, max_s=min_s + self.randint(0, 400))
            | self.sometimes(0.08, required=True)
            | self.days()
        )

    def add_possession(self):
        link = self.choice(self.document["links"])
        start_s = int(self.start_s) + self.randrange(self.spread_s)
        end_s = start_s + self.choice((300, 900, 3600))
        closed = {"from": link["from"], "to": link["to"]} | self.sometimes(0.6, track=1)
        self.document["possessions"].append(
            {"id": "P", "links": [closed], "start": format_clock(start_s), "end": format_clock(end_s)}
            | self.sometimes(0.5, latest_end=format_clock(end_s + 600))
            | self.days()
        )
