"""Reads what changes a train's rates or ties it to others: sections, new traffic, corrections and systems."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from taglage.formats.documents.values import exact
from taglage.formats.io.problems import Problems, Where
from taglage.formats.schema.case import TrainEntry
from taglage.formats.schema.rates_and_operations import CorrectionEntry, SystemEntry
from taglage.model.applications import Correction, NewTraffic, Section, Train
from taglage.model.calendar import each_day
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.criteria.corrections import ASSOCIATION_PARAMETERS, POSSESSION_PARAMETERS, TRAIN_PARAMETERS
from taglage.model.criteria.editions import TrainCategory
from taglage.model.train_systems import Call, Spacing, System
from taglage.report.text.language import tr
from taglage.report.text.wording import noun, suggest

_NEW_START_DAYS = 730
_PARAMETERS = {"train": TRAIN_PARAMETERS, "association": ASSOCIATION_PARAMETERS, "possession": POSSESSION_PARAMETERS}
_MOST = {"J": 1000, "K": 1000, "M": 10_000_000, "production_cost_sek": 10**12, "mm_share_pct": 100}


def with_categories(case: Case, train: Train, entry: TrainEntry, where: Where, problems: Problems) -> Train:
    """The train with the categories that it has on some dates or on part of its route."""

    def category(code: str, place: Where) -> TrainCategory:
        rates = case.criteria.trains[code]
        if {rates.service, train.category.service} == {"passenger", "freight"}:
            cause = tr(
                "{code} is for {service} trains, but {category} is not",
                code=code,
                service=rates.service,
                category=entry.category,
            )
            problems.add((*place, "category"), cause, tr("Use categories of one kind of traffic."))
        return rates

    places = [stop.at for stop in train.stops]
    sections = list[Section]()
    for index, row in enumerate(entry.sections):
        place: Where = (*where, "sections", index)
        try:
            first = places.index(row.start, sections[-1].last if sections else 0)
            sections.append(Section(first, places.index(row.end, first + 1), category(row.category, place)))
        except ValueError:
            remedy = tr("List sections in running order. Add a stop without dwell where the category changes.")
            problems.add(
                place,
                tr("the train has no further stops at {start} and then {end}", start=row.start, end=row.end),
                remedy,
            )
    train = replace(train, sections=tuple(sections))
    if (new := entry.new_traffic) is None:
        return train
    first_day = case.period.day(new.start)
    rates = category(new.category, (*where, "new_traffic"))
    if next(each_day(train.days), first_day) < first_day:
        problems.add(
            (*where, "new_traffic", "start"), tr("the train runs before it"), tr("Change it, or the train's days.")
        )
    days = (1 << min(max(0, first_day + _NEW_START_DAYS), case.period.length)) - 1
    return replace(
        train,
        new_traffic=NewTraffic(rates, days, new.start + dt.timedelta(days=_NEW_START_DAYS - 1)),
        category=train.category if train.days & ~days else rates,
        template=case.templates.get(rates.template, train.template) if days and not entry.template else train.template,
    )


class Corrections:
    """Hands each application its corrections, and notes those that nothing asked for."""

    def __init__(self, entries: list[tuple[Where, CorrectionEntry]], problems: Problems) -> None:
        self._problems = problems
        self._rows: dict[tuple[str, str], list[tuple[Where, Correction]]] = defaultdict(list)
        self._asked: dict[str, set[str]] = defaultdict(set)
        for where, entry in entries:
            subjects = [(key, name) for key in _PARAMETERS if (name := getattr(entry, key)) is not None]
            if len(subjects) != 1:
                problems.add(
                    where, tr("a correction concerns one thing"), tr("Give 'train', 'association' or 'possession'.")
                )
            elif correction := (self._value if entry.kind == "value" else self._cost)(where, entry, subjects[0][0]):
                self._rows[subjects[0]].append((where, correction))

    def _value(self, where: Where, entry: CorrectionEntry, subject: str) -> Correction | None:
        parameter = entry.parameter
        value = entry.value
        least = 1 if parameter == "B" else 0
        most = _MOST.get(entry.parameter or "", 100_000)
        if parameter is None or value is None or entry.amount_sek is not None or entry.per:
            self._problems.add(where, tr("a corrected value has no amount"), tr("Give 'parameter' and 'value' only."))
        elif parameter not in _PARAMETERS[subject]:
            remedy = tr("Use one of {names}.", names=", ".join(_PARAMETERS[subject]))
            self._problems.add(
                (*where, "parameter"),
                tr("{parameter} is not a value of the {subject}", parameter=parameter, subject=noun(subject)),
                remedy,
            )
        elif not least <= value <= most or (subject != "possession" and value % 1):
            remedy = tr("Give a whole number from {least} to {most:,}.", least=least, most=most)
            self._problems.add(
                (*where, "value"), tr("{parameter} cannot be {value:g}", parameter=parameter, value=value), remedy
            )
        else:
            return Correction("value", parameter, exact(value), entry.reason)
        return None

    def _cost(self, where: Where, entry: CorrectionEntry, subject: str) -> Correction | None:
        by_minute = entry.per == "displaced_minute"
        amount_sek = entry.amount_sek
        if subject != "train" or amount_sek is None or entry.parameter or entry.value is not None:
            cause = tr("{kind} is an amount that a train bears", kind=entry.kind)
            self._problems.add(where, cause, tr("Give 'train' and 'amount_sek', and no 'parameter' or 'value'."))
        elif by_minute and (amount_sek % 1 or amount_sek > 100_000):
            self._problems.add(
                (*where, "amount_sek"), tr("this is no rate"), tr("Give whole SEK a minute, up to 100,000.")
            )
        else:
            return Correction(entry.kind, "displacement" if by_minute else "exclusion", exact(amount_sek), entry.reason)
        return None

    def of(self, subject: str, name: str) -> tuple[Correction, ...]:
        """Corrected values come first, so that none replaces an amount that another has added."""
        self._asked[subject].add(name)
        return tuple(sorted((one for _, one in self._rows.get((subject, name), ())), key=lambda c: c.kind != "value"))

    def note_unknown(self) -> None:
        for (subject, name), rows in self._rows.items():
            if subject != "train" and name not in self._asked[subject]:
                remedy = suggest(name, self._asked[subject])
                self._problems.add(
                    (*rows[0][0], subject), tr("unknown {subject} '{name}'", subject=noun(subject), name=name), remedy
                )


def read_systems(case: Case, entries: list[tuple[Where, SystemEntry]], problems: Problems) -> Iterator[System]:
    for where, entry in entries:
        if not all(name in case.trains for name in entry.trains):  # their own entries have faults
            continue
        if len(set(entry.trains)) < len(entry.trains):
            problems.add((*where, "trains"), tr("a train is listed twice"), tr("List each once."))
        at = entry.at or case.trains[entry.trains[0]].stops[0].at
        calls = []
        for name in entry.trains:
            if at in (places := [stop.at for stop in case.trains[name].stops[:-1]]):
                calls.append(Call(name, places.index(at)))
            else:
                remedy = tr("Give 'at' a stop or via point that all the trains leave.")
                problems.add(
                    (*where, "trains"), tr("train {name} has no departure from {at}", name=name, at=at), remedy
                )
        end_s = entry.end
        if end_s is not None and entry.start is not None and end_s <= entry.start:
            end_s += DAY_S
        if (interval_s := _interval_s(where, entry, end_s, problems)) is None:
            continue
        gaps_s = max(0, interval_s - entry.tolerance_s), interval_s + entry.tolerance_s
        if end_s is not None and entry.start is not None and (len(calls) - 1) * gaps_s[0] > end_s - entry.start:
            cause = tr(
                "{count} trains {interval:duration} apart do not fit between start and end",
                count=len(calls),
                interval=interval_s,
            )
            problems.add(where, cause, tr("Widen the time, or list fewer trains."))
        spacings = tuple(Spacing(*pair, *gaps_s) for pair in pairwise(calls))
        yield System(
            entry.id, at, tuple(calls), spacings, interval_s, entry.tolerance_s, entry.start, end_s, entry.required
        )


def _interval_s(where: Where, entry: SystemEntry, end_s: int | None, problems: Problems) -> int | None:
    if entry.interval_s and entry.per_hour and entry.interval_s != round(3600 / entry.per_hour):
        problems.add(
            (*where, "per_hour"), tr("the frequency does not agree with the interval"), tr("Give one of them.")
        )
    elif entry.interval_s or entry.per_hour:
        return entry.interval_s or round(3600 / (entry.per_hour or 1))
    elif entry.start is not None and end_s is not None:
        return round((end_s - entry.start) / len(entry.trains))
    else:
        problems.add(
            where, tr("the system has no frequency"), tr("Give 'interval_s', 'per_hour', or 'start' and 'end'.")
        )
    return None
