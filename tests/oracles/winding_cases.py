"""Seeded cases on a ring with a spur, whose trains lap, reverse and run past midnight."""

import random

from taglage.model.clock import format_clock

RING = "ABCDE"
PLACES = RING + "XY"


def winding_case(seed, first="2027-03-01", until="2027-03-07"):
    rng = random.Random(seed)
    ends = [*zip(RING, RING[1:] + RING[0], strict=True), ("B", "X"), ("X", "Y")]
    links = [
        {"from": a, "to": b, "km": round(rng.uniform(4, 16), 2), "tracks": rng.choice((1, 2)), "speed_kmh": 100}
        for a, b in ends
    ]
    return {
        "format": "taglage-case/1",
        "period": {"from": first, "until": until},
        "rules": {"exclusion_price": rng.choice(("published", "own_time"))},
        "locations": [{"code": code} for code in PLACES],
        "links": links,
        "trains": [_train(rng, str(number)) for number in range(1, 5)],
    }


def _train(rng, name):
    if rng.random() < 0.4:
        start = rng.randrange(5)
        places = [RING[(start + 2 * step) % 5] for step in range(rng.randint(3, 7))]
    else:
        places = [rng.choice(PLACES)]
        for _ in range(rng.randint(1, 4)):
            places.append(rng.choice([code for code in PLACES if code != places[-1]]))
    stops = [{"at": at, "dwell_s": rng.choice((0, 60, 200))} for at in places]
    index = rng.randrange(len(stops))
    event = "departure" if index == 0 or (index < len(stops) - 1 and rng.random() < 0.5) else "arrival"
    time_s = rng.choice((0, 86_400, 86_400, 43_200)) + 60 * rng.randint(-50, 30)
    stops[index] |= {event: format_clock(time_s), "preference": event}
    days = {"weekdays": rng.choice(("D", "M-F", "L-S"))}
    return {"id": name, "category": rng.choice(("RS", "FX", "GT")), "days": days, "stops": stops}
