"""The report's words on own rates, corrections, systems, stabling and the details of trains and possessions."""

from collections import Counter
from collections.abc import Iterator

from taglage.model.applications import Correction, Possession, Train
from taglage.model.case import Case
from taglage.model.clock import short_clock
from taglage.model.criteria.corrections import TRAIN_PARAMETERS
from taglage.model.criteria.pricing import Costs
from taglage.model.result import Result
from taglage.report.i18n import DASH, Words

Row = tuple[str, ...]


def correction_name(words: Words, correction: Correction) -> str:
    kind, parameter, value, _ = correction
    if kind == "value":
        return words("corrected_value", parameter=parameter, value=words.number(value))
    return words(f"corrected_{parameter}", what=words(kind), amount=words.sek(value))


def corrections(result: Result, words: Words) -> Iterator[Row]:
    case = result.case
    groups = ("train", case.trains.values()), ("association", case.associations), ("possession", case.possessions)
    items = [item for item in result.costs.items if item.correction] if result.verdict.priceable else None
    for subject, owners in groups:
        for owner in owners:
            for one in owner.corrections:
                costs = Costs(tuple(item for item in items or () if item.correction is one))
                sums = ("", "") if items is None else (words.sek(costs.total_sek), words.sek(costs.added_sek))
                yield f"{words(f'one_{subject}')} {owner.id}", correction_name(words, one), one.reason, *sums


def own_rates(case: Case, words: Words) -> Iterator[Row]:
    for code in dict.fromkeys(case.criteria.own):
        if train := case.criteria.trains.get(code):
            values = [f"{letter} {words.number(getattr(train, name))}" for letter, name in TRAIN_PARAMETERS.items()]
            yield code, "; ".join((*values, f"L {train.template}"))
        if rates := case.criteria.associations.get(code):
            yield code, f"L {words.number(rates.duration_sek_min)}; M {words.number(rates.broken_sek)}"


def systems(result: Result, words: Words) -> Iterator[Row]:
    for system in result.case.systems:
        faults = result.irregular[system.id]
        price = result.prices.get(system.id)
        wanted = f"{words.place(system.at)}, {words.duration(system.interval_s)} ± {words.duration(system.tolerance_s)}"
        if (system.start_s, system.end_s) != (None, None):
            wanted += ", " + DASH.join(
                "" if one is None else short_clock(one) for one in (system.start_s, system.end_s)
            )
        outcome = words("system_required" if system.required else "system_kept")
        if faults:
            outcome = words("system_missed", time=words.duration(max(fault.by_s or 0 for fault in faults)))
        elif not result.keeps(system):
            outcome = words("system_not_kept")
        names = [name for name, _ in system.calls]
        if lost := list(result.case.excluded_from(system, result.plan)):
            outcome += f". {words('named_excluded', names=words.listing(lost))}"
        cost = words("unknown") if price is None else words.sek(price.sek)
        yield (
            system.id,
            words.listing(names),
            wanted,
            outcome,
            cost if not price or price.proven else words("unproven", price=cost),
        )


def stabling(case: Case, words: Words) -> Iterator[Row]:
    for one in case.stabling:
        hours = f"{short_clock(one.start_s)}{DASH}{short_clock(one.end_s)}, {words.dates(one.days)}"
        yield one.id, words.listing(station_tracks(words, one)), hours
    for association in case.associations:
        if association.holds_track:
            place = words("station_tracks", n=1, place=words.place(association.at))
            yield (
                association.id,
                place,
                words("between_trains", source=association.source.id, target=association.target.id),
            )


def station_tracks(words: Words, possession: Possession) -> list[str]:
    counts = Counter(location.code for location, name in possession.station_tracks if not name)
    named = (
        words("on_track", place=words.place(one.code), track=name) for one, name in possession.station_tracks if name
    )
    return [*named, *(words("station_tracks", n=count, place=words.place(at)) for at, count in counts.items())]


def about_train(words: Words, train: Train) -> Iterator[str]:
    if new := train.new_traffic:
        then = words("then_established", category=train.category.code) if train.days & ~new.days else ""
        yield f"{words('new_traffic', category=new.category.code, date=new.last_date)} {then}".rstrip()
    for first, last, rates in train.sections:
        yield words("section", category=rates.code, place=words.place(train.stops[first].at, train.stops[last].at))
    for one in train.corrections:
        yield words("corrected", what=correction_name(words, one), reason=one.reason)


def about_possession(words: Words, possession: Possession) -> Iterator[str]:
    if possession.fixed:
        yield words("fixed_work")
    for link, least_s in dict.fromkeys((link, least_s) for link, _, least_s in possession.slowed):
        yield words("slowed", place=words.place(link.start, link.end), time=words.duration(least_s))
    if leeway := possession.leeway:
        compressed = words("compressed", least=words.duration(leeway.least_production_s))
        yield words(
            "leeway_split" if leeway.split else "leeway_whole",
            dates=words.dates(leeway.days),
            production=words.duration(leeway.production_s),
            compressed=compressed if leeway.least_production_s < leeway.production_s else "",
            setup=words.duration(leeway.setup_s),
            reset=words.duration(leeway.reset_s),
        )
