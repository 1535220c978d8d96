"""Cost items written out as quantity x rate, each with its place in the annex."""

from typing import NamedTuple

from taglage.model.applications import Train
from taglage.model.criteria.pricing import CostItem, basic_running_s, exclusion_price
from taglage.report.html.details import correction_name
from taglage.report.i18n import NO_BREAK, TIMES, Words

_COLUMNS = {"time": "B", "distance": "C", "displacement": "D", "association": "L", "broken_association": "M"}


class Row(NamedTuple):
    name: str
    formula: str
    dates: int | str
    total: str
    added: str
    section: str


def row(words: Words, item: CostItem) -> Row:
    rate = words.number(item.rate_sek)
    unit = words.phrases["sek"]
    name = words.phrases["kinds"][item.kind]
    section = words.sections["formulas"]
    column = _COLUMNS.get(item.kind)
    if item.correction:
        name = correction_name(words, item.correction)
        section = "6.5"
    elif item.detail and item.kind == "possession":
        name = words.phrases["kinds"][item.detail]
        section = f"2.8; {words('our_formula')}"
    elif item.kind == "exclusion":
        name = words.phrases["kinds"][f"exclusion_{item.unit}"]
        section = f"{section}, 6.4"
        column = "B" if item.unit == "min" else "C"
    if item.detail and item.subject == "train":
        name += f" ({item.detail})"
    if column:
        section += (
            f"; {words.phrases['table']}{NO_BREAK}{'5.1' if item.subject == 'train' else '5.2'}{NO_BREAK}{column}"
        )
    if item.unit in ("min", "km"):
        unit += f"/{item.unit}"
    dates = "" if item.subject == "possession" else item.count
    formula = f"{_quantity(words, item)} {TIMES} {rate}{NO_BREAK}{unit}"
    return Row(name, formula, dates, words.sek(item.total_sek), words.sek(item.added_sek), f"§{NO_BREAK}{section}")


def _quantity(words: Words, item: CostItem) -> str:
    if item.unit == "min" and 60 % item.quantity.denominator == 0:
        return words.duration(item.quantity.numerator * 60 // item.quantity.denominator, hours=False)
    if item.unit == "share":
        return f"{words.number(item.quantity * 100)}{NO_BREAK}%"
    return words.number(item.quantity) + ("" if item.unit == "each" else NO_BREAK + item.unit)


def exclusion_working(words: Words, train: Train) -> str:
    """How the minutes that an exclusion is charged for come about."""
    case = words.case
    rates = train.category
    price = exclusion_price(case, train)
    basic_s = basic_running_s(case, train) + train.outside_s
    if train.sections:
        return words("exclusion_sections", price=words.sek(price.sek))
    standard = price.sek == price.published_sek
    base_s = basic_s if standard else case.undisturbed(train).transport_s + train.outside_s
    return words(
        "exclusion_standard" if standard else "exclusion_own",
        base=words.duration(base_s, hours=False),
        k=rates.base_time_correction_pct,
        j=rates.benefit_limit_pct,
        minutes=words.number(price.minutes),
        published=words.sek(price.published_sek),
        price=words.sek(price.sek),
    )
