"""Values that look like another unit than the field's. The ranges are our own judgement."""

from collections.abc import Iterator
from fractions import Fraction

from taglage.model.applications import BOARDING, Association, Train
from taglage.model.case import Case
from taglage.model.criteria.pricing import durations
from taglage.model.origin import Doubt, Where
from taglage.model.phrase import Phrase, phrase
from taglage.model.plan import Plan

_LONGEST_LINK_KM = 500
_SPEEDS_KMH = (10, 400)
_TRAIN_LENGTHS_M = (5, 5000)
_AXLE_LOADS_T = (5, 45)
_LEAST_HEADWAY_S = 30
_LEAST_MARGIN_S = 10
_LEAST_DWELL_S = 10
_LEAST_INTERVAL_S = 61
_LONGEST_MARGIN_S = 3600
_LONGEST_PASSENGER_DWELL_S = 1200


def wrong_units(case: Case) -> Iterator[Doubt]:
    yield from _of_rules(case)
    yield from _of_network(case)
    for index, train in enumerate(case.trains.values()):
        yield from _of_train(case, ("trains", index), train)
    for index, association in enumerate(case.associations):
        if 0 < association.min_s <= _LEAST_HEADWAY_S and _has_room_for_minutes(case, association):
            what = phrase("least_time_of", association=association.id)
            yield from _seconds(("associations", index, "min_s"), what, association.min_s, _LEAST_HEADWAY_S + 1)
    for index, system in enumerate(case.systems):
        what = phrase("interval_of", system=system.id)
        yield from _seconds(("systems", index, "interval_s"), what, system.interval_s, _LEAST_INTERVAL_S)
    for index, possession in enumerate(case.possessions):
        if 0 < possession.mm_share_pct <= 1:
            finding = phrase("share_not_percent", possession=possession.id, value=float(possession.mm_share_pct))
            yield Doubt(("possessions", index, "mm_share_pct"), finding)


def _has_room_for_minutes(case: Case, association: Association) -> bool:
    """Whether the trains are at least half as many minutes apart as the association states seconds."""
    plan = Plan({train.id: (case.undisturbed(train),) for train in (association.source, association.target)})
    return any(duration_s >= 30 * association.min_s for _, duration_s in durations(association, plan))


def _seconds(where: Where, what: Phrase, value_s: int, least_s: int, most_s: int | None = None) -> Iterator[Doubt]:
    if 0 < value_s < least_s:
        yield Doubt(where, phrase("minutes_not_seconds", what=what, value=value_s, seconds=60 * value_s))
    elif most_s is not None and value_s >= most_s:
        yield Doubt(where, phrase("very_long", what=what, value=value_s))


def _within(
    where: Where, what: Phrase, value: float | Fraction | None, unit: str, span: tuple[int, int]
) -> list[Doubt]:
    if not value or value == float("inf") or span[0] <= value <= span[1]:
        return []
    return [Doubt(where, phrase("out_of_range", what=what, value=float(value), unit=unit))]


def _of_rules(case: Case) -> Iterator[Doubt]:
    for name, least_s in (
        ("headway_s", _LEAST_HEADWAY_S),
        ("meeting_margin_s", _LEAST_MARGIN_S),
        ("clearance_s", _LEAST_MARGIN_S),
        ("entry_interval_s", _LEAST_MARGIN_S),
        ("works_margin_s", _LEAST_MARGIN_S),
        ("reversal_s", _LEAST_HEADWAY_S + 1),
    ):
        yield from _seconds(("rules", name), phrase(name), getattr(case.rules, name), least_s, _LONGEST_MARGIN_S)
    yield from _seconds(("rules", "max_shift_s"), phrase("max_shift_s"), case.rules.max_shift_s, 60)


def _of_network(case: Case) -> Iterator[Doubt]:
    for index, link in enumerate(case.network.links):
        where: Where = ("links", index)
        if link.km > _LONGEST_LINK_KM:
            finding = phrase("metres_not_km", link=link.name, value=float(link.km), km=float(link.km / 1000))
            yield Doubt((*where, "km"), finding)
        speed = phrase("speed_of_link", link=link.name)
        yield from _within((*where, "speed_kmh"), speed, link.speed_kmh, "km/h", _SPEEDS_KMH)
        if link.headway_s != case.rules.headway_s:
            what = phrase("headway_of", link=link.name)
            yield from _seconds((*where, "headway_s"), what, link.headway_s, _LEAST_HEADWAY_S, _LONGEST_MARGIN_S)
        if most := link.clearances:
            what = phrase("limit_of_link", link=link.name)
            yield from _within((*where, "max_length_m"), what, most.length_m, "m", _TRAIN_LENGTHS_M)
            yield from _within((*where, "max_axle_load_t"), what, most.axle_load_t, "t", _AXLE_LOADS_T)
    for index, location in enumerate(case.network.locations.values()):
        what = phrase("track_length_at", at=location.code)
        where = ("locations", index, "station_tracks" if location.names_tracks else "track_lengths_m")
        yield from _within(where, what, location.shortest_m, "m", _TRAIN_LENGTHS_M)
    for index, entry in enumerate(case.document.get("templates") or ()):
        template = case.templates[str(entry["code"])]
        what = phrase("speed_of_template", template=template.code)
        yield from _within(("templates", index, "speed_kmh"), what, template.speed_kmh, "km/h", _SPEEDS_KMH)


def _of_train(case: Case, where: Where, train: Train) -> Iterator[Doubt]:
    if vehicle := train.vehicle:
        length = phrase("length_of", train=train.id)
        yield from _within((*where, "length_m"), length, vehicle.length_m, "m", _TRAIN_LENGTHS_M)
        load = phrase("axle_load_of", train=train.id)
        yield from _within((*where, "axle_load_t"), load, vehicle.axle_load_t, "t", _AXLE_LOADS_T)
    speed = phrase("top_speed_of", train=train.id)
    yield from _within((*where, "max_speed_kmh"), speed, train.max_speed_kmh, "km/h", _SPEEDS_KMH)
    yield from _running_times(case, where, train)
    for index, stop in enumerate(train.stops[1:-1], 1):
        if stop.dwell_s and (stop.arrival_s is None or stop.departure_s is None):
            only_boards = train.legs[index].category.service == "passenger" and stop.activities <= BOARDING
            most_s = _LONGEST_PASSENGER_DWELL_S if only_boards else None
            what = phrase("dwell_of", train=train.id, at=stop.at)
            yield from _seconds((*where, "stops", index, "dwell_s"), what, stop.dwell_s, _LEAST_DWELL_S, most_s)


def _running_times(case: Case, where: Where, train: Train) -> Iterator[Doubt]:
    """Starting and stopping are allowed for, since a train that is cut from a larger case has them taken off."""
    top_kmh = float(train.max_speed_kmh or _SPEEDS_KMH[1])
    spare_s = train.template.start_s + train.template.stop_s if train.outside_s else 0
    for (start, end), time_s in train.running_s.items():
        km = case.network.graph.edges[start, end]["km"]
        if 3600 * km > top_kmh * (time_s + spare_s + 5):
            finding = phrase("too_quick", train=train.id, start=start, end=end, value=time_s, kmh=3600 * km / time_s)
            yield Doubt((*where, "running_s"), finding)
            break
    if train.basic_running_s and not train.outside_s:
        km = float(case.network.km(case.undisturbed(train).route))
        if 3600 * km > _SPEEDS_KMH[1] * train.basic_running_s:
            what = phrase("basic_time_of", train=train.id)
            yield from _seconds((*where, "basic_running_s"), what, train.basic_running_s, train.basic_running_s + 1)
