"""What the figures rest on, and the record of how the plan was made."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from taglage.model.case import Case
from taglage.model.check.faults import Fault
from taglage.model.criteria.pricing import exclusion_price, undisturbed_sek
from taglage.model.requirements import requirements
from taglage.model.result import Result
from taglage.report.html import details
from taglage.report.i18n import Words

_DEMANDS = {
    ("train", "required"): "must_run",
    ("train", "locked"): "locked_path",
    ("train", "reserved"): "must_be_realisable",
    ("association", "required"): "must_hold",
    ("system", "required"): "must_keep",
    ("possession", "locked"): "locked_shifts",
}


class Section(NamedTuple):
    title: str
    text: str
    head: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


def assumptions(result: Result, words: Words) -> Iterator[Section]:
    case = result.case
    rules = result.case.rules
    tables = {
        "own_rates": details.own_rates(case, words),
        "corrections": details.corrections(result, words),
        "systems": details.systems(result, words) if result.verdict.priceable else (),
        "stabling": details.stabling(case, words),
    }
    listed = {key: rows for key, found in tables.items() if (rows := list(found))}
    for key, rows in listed.items():
        yield Section(words(f"{key}_title"), words(f"{key}_text"), words.phrases[f"{key}_head"], rows)
    if any(possession.leeway for possession in case.possessions):
        yield Section(words("leeway_title"), words("leeway_text"))
    yield _templates(case, words)
    yield _exclusion_prices(case, words)
    limits = [_limit(case, words, fault) for fault in result.verdict.limits_passed]
    passed = words("limits", n=len(limits)) if limits else words("no_limits") if result.verdict.valid else ""
    text = f"{words(f'acceptance_{rules.acceptance}')} {passed}"
    yield Section(words("acceptance_title"), text, words.phrases["limits_head"], limits)
    if demands := [(one.id, words(_DEMANDS[one.subject, one.kind])) for one in requirements(case)]:
        yield Section(words("steering_title"), words("steering"), words.phrases["steering_head"], demands)
    text = words(
        "margins",
        headway=words.duration(rules.headway_s),
        meeting=words.duration(rules.meeting_margin_s),
        clearance=words.duration(rules.clearance_s),
        speed=words.number(rules.min_speed_kmh),
        shift=words.duration(rules.max_shift_s),
    )
    yield Section(words("margins_title"), " ".join((text, *_operating_rules(case, words))))
    yield Section(words("reading_title"), words("reading"))
    if "corrections" not in listed:
        yield Section(words("correction_title"), words("correction"))


def _operating_rules(case: Case, words: Words) -> Iterator[str]:
    rules = case.rules
    if rules.applied_times == "kept":
        yield words("rule_kept")
    if rules.advertised_step_s > 1:
        yield words("rule_step", step=words.duration(rules.advertised_step_s))
    if any(location.entry_interval_s for location in case.network.locations.values()):
        yield words("rule_entry", interval=words.duration(rules.entry_interval_s))
    if places := [code for code, location in case.network.locations.items() if location.crossings]:
        yield words("rule_crossings", places=", ".join(places))
    if any(train.reversal_s for train in case.trains.values()):
        yield words("rule_reversal", time=words.duration(rules.reversal_s))
    if rules.other_track == "during_works":
        yield words("rule_during_works")
    if rules.works_margin_s and case.possessions:
        yield words("rule_works_margin", time=words.duration(rules.works_margin_s))


def _templates(case: Case, words: Words) -> Section:
    # A train runs by its own template, but its category's sets the price of excluding it.
    users = Counter(
        code
        for train in case.trains.values()
        for code in {train.template.code} | ({train.category.template} if train.basic_running_s is None else set())
    )
    templates = [case.templates[code] for code in sorted(users)]
    rows = [
        (
            template.code,
            words("estimated" if template.estimated else "from_case"),
            words.number(template.speed_kmh),
            *map(words.number, (template.start_s, template.stop_s)),
            words.number(template.supplement_pct),
            words.number(users[template.code]),
        )
        for template in templates
    ]
    text = words("templates_estimated" if any(template.estimated for template in templates) else "templates_given")
    if own := sum(bool(train.running_s) for train in case.trains.values()):
        text += " " + words("own_times", n=own)
    return Section(words("templates_title"), text, words.phrases["templates_head"], rows)


def _exclusion_prices(case: Case, words: Words) -> Section:
    rows = [
        (train.id, *map(words.sek, (undisturbed_sek(case, train), price.published_sek, price.sek)))
        for given in case.trains.values()
        for train, *_ in case.tariffs(given)
        if (price := exclusion_price(case, train)).fell_back or price.sek != price.published_sek
    ]
    count = words("fallbacks", n=len(rows)) if rows else words("no_fallbacks")
    text = f"{words(f'price_{case.rules.exclusion_price}')} {count}"
    return Section(words("price_title"), text, words.phrases["price_head"], rows)


def _limit(case: Case, words: Words, fault: Fault) -> tuple[str, ...]:
    if fault.time_s is None:
        kind = "limit_association"
    elif len(fault.where) == 1:
        kind = "limit_stop"
    else:
        kind = "limit_derived" if case.trains[fault.who[0]].max_transit_s is None else "limit_transit"
    return (
        fault.who[0],
        words(kind),
        words.place(*fault.where),
        words.duration(fault.by_s or 0),
        words.dates(fault.days),
    )


def record(result: Result, words: Words) -> Iterator[tuple[str, str]]:
    case = result.case
    run = result.run
    valid = result.verdict.valid
    yield words("record_case"), case.name
    yield words("record_hash"), case.sha256
    if run and not case.has_fingerprint(run.case_sha256):
        yield words("record_other_hash"), run.case_sha256
    own_rates = f"; {words('own_rates_title').lower()}" if case.criteria.own else ""
    yield words("record_edition"), words("source") + own_rates
    proven = valid and result.proof == "optimal"

    def claim(what: str) -> str:
        return words("under_requirements", what=what) if requirements(case) else what

    status = claim(words("status_optimal")) if proven else words("status_valid" if valid else "status_invalid")
    yield words("record_status"), status
    bound = words("unknown") if result.bound is None else claim(f"{words.sek(result.bound)} {words('sek')}")
    yield words("record_bound"), bound
    if run is None:
        yield words("record_version"), words("no_run")
        return
    yield words("record_version"), f"taglage {run.version}"
    yield words("record_seed"), str(run.seed)
    limit = "" if run.work_limit is None else f" --work-limit {run.work_limit:g}"
    yield words("record_settings"), f"--paths {run.paths} --method {run.method} --workers {run.workers}{limit}"
    yield words("record_paths"), words("paths_one" if run.paths == "one" else "paths_per_day_type")
