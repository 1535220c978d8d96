"""The report's wording, numbers and dates, in English or Swedish."""

from fractions import Fraction
from typing import Any

from taglage.model.calendar import Days, Period
from taglage.model.case import Case
from taglage.model.clock import format_duration
from taglage.model.criteria.pricing import to_ore
from taglage.model.phrase import Phrase
from taglage.model.plan import Visit
from taglage.report.text.language import language, speaking

MINUS = "\N{MINUS SIGN}"
DASH = "\N{EN DASH}"
TIMES = "\N{MULTIPLICATION SIGN}"
NO_BREAK = "\N{NO-BREAK SPACE}"

# Where each edition of the annex says what.
_SECTIONS = {
    "2016": {"annex": "4.2", "formulas": "6.3", "choice": "7"},
    "2018": {"annex": "4 B", "formulas": "6.3", "choice": "6.6"},
    "2021": {"annex": "4 B", "formulas": "6.2", "choice": "6.6"},
}


class Words:
    """Call it with a key to get a phrase. A phrase given as a pair is chosen by the field `n`: one, or many."""

    def __init__(self, case: Case, lang: str, period: Period | None = None) -> None:
        """Dates are counted in `period`, or else in the case's."""
        self._period = period or case.period
        self.case = case
        self.lang = lang
        with speaking(lang):  # refuses an unknown one
            self.phrases: dict[str, Any] = language(lang)
        self.sections = _SECTIONS[case.criteria.edition] | {"edition": case.criteria.edition}
        self._marks = str.maketrans({",": self.phrases["thousands"], ".": self.phrases["decimal"], "-": MINUS})
        self._dates: dict[tuple[Days, bool], str] = {}

    def __call__(self, key: str, **fields: object) -> str:
        phrase = self.phrases[key]
        if isinstance(count := fields.get("n"), int):
            phrase = phrase if isinstance(phrase, str) else phrase[count != 1]
            fields["n"] = self.number(count)
        return str(phrase.format(**self.sections, **fields))

    def fact(self, stated: Phrase) -> str:
        with speaking(self.lang):
            return str(stated)

    def number(self, value: Fraction | float) -> str:
        return f"{float(value):,.4f}".rstrip("0").rstrip(".").translate(self._marks)

    def sek(self, amount: Fraction) -> str:
        return f"{to_ore(amount):,.2f}".translate(self._marks)

    def duration(self, duration_s: int, hours: bool = True) -> str:
        hour = self.phrases["hour"] if hours else None
        return format_duration(duration_s, hour).replace(" ", NO_BREAK)

    def listing(self, names: list[str], most: int = 6) -> str:
        if len(names) > most:
            names = [*names[: most - 1], self("more", n=len(names) - most + 1)]
        return f" {self.phrases['and']} ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))

    def place(self, *codes: str) -> str:
        """A location's name, or a link's."""
        locations = self.case.network.locations
        return DASH.join([locations[code].name or code if code in locations else code for code in codes])

    def on_track(self, visit: Visit) -> str:
        """A visit's location, with its station track if it has one."""
        place = self.place(visit.at)
        return self("on_track", place=place, track=visit.station_track) if visit.station_track else place

    def dates(self, days: Days, exact: bool = False) -> str:
        """A set of dates by its weekdays and span. If `exact`, every date can be told from the text."""
        if (days, exact) not in self._dates:
            self._dates[days, exact] = self._describe(days, exact)
        return self._dates[days, exact]

    def _describe(self, days: Days, exact: bool) -> str:
        period = self._period
        dates = period.dates(days)
        if len(dates) <= 2:
            return ", ".join(f"{self.phrases['weekdays'][date.weekday()]} {date}" for date in dates)
        weekdays = {date.weekday() for date in dates}
        text = f"{self._weekdays(weekdays)} {dates[0]} {DASH} {dates[-1]} ({self('dates', n=len(dates))})"
        if not exact:
            return text
        others = period.dates(period.every_day & ~days)
        gaps = [date for date in others if dates[0] < date < dates[-1] and date.weekday() in weekdays]
        if len(gaps) >= len(dates):
            return ", ".join(map(str, dates))
        return f"{text} {self('except')} {', '.join(map(str, gaps))}" if gaps else text

    def _weekdays(self, weekdays: set[int]) -> str:
        if len(weekdays) == 7:
            return self("daily")
        names = self.phrases["weekdays"]
        firsts = sorted(day for day in weekdays if day - 1 not in weekdays)
        lasts = sorted(day for day in weekdays if day + 1 not in weekdays)
        return ", ".join(DASH.join(names[day] for day in sorted({*run})) for run in zip(firsts, lasts, strict=True))
