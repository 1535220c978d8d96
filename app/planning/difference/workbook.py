"""The difference between two plans as a workbook."""

from collections.abc import Iterator

from taglage.formats.sheets.sheet import Heading, Sheet, Value, time_cell
from taglage.formats.sheets.xlsx_writer import xlsx_bytes
from taglage.model.criteria.pricing import to_ore
from taglage.model.plan import Visit
from taglage.planning.compare import side_by_side
from taglage.planning.difference.changes import paired
from taglage.planning.difference.difference import Difference, Row
from taglage.report.i18n import Words
from taglage.report.text.language import spoken, tr
from taglage.report.text.wording import applicant_name, noun


def difference_workbook(difference: Difference) -> bytes:
    """Raises InputError if it is too large for one."""
    before, after = difference.before, difference.after
    words = Words(after.case, spoken(), difference.period)
    rows = difference.rows()
    about = [Heading(tr("Applicant")), Heading(tr("Kind")), Heading(tr("Number or name")), Heading(tr("Dates"))]

    def named(row: Row) -> list[Value]:
        (kind, name), applicant, _, days, *_ = row.change
        return [applicant, noun(kind), name, words.dates(days, exact=True) if days else ""]

    def times() -> Iterator[list[Value]]:
        for row in rows:
            for old, new in paired(row.change.before, row.change.after):
                at = next(visit.at for visit in (old, new) if visit)
                later_s = new.departure_s - old.departure_s if old and new else None
                yield [*named(row), at, words.place(at), *_cells(old), *_cells(new), later_s]

    amounts = side_by_side([one.costs.by("applicant") for one in (before, after)])
    sheets = [
        Sheet(tr("Summary"), [Heading(after.case.name, "prose")], [[line] for line in difference.opening()]),
        Sheet(
            tr("Applicants"),
            [
                about[0],
                *(Heading(name, "decimal") for name in (tr("Before, SEK"), tr("After, SEK"), tr("Change, SEK"))),
            ],
            [
                [applicant_name(name), *map(to_ore, (was, now, now - was))]
                for name, (was, now) in sorted(amounts.items())
            ],
        ),
        Sheet(
            tr("Changes"),
            [
                *about,
                *map(Heading, (tr("Change"), tr("Before"), tr("After"), tr("Cause"))),
                Heading(tr("Change, SEK"), "decimal"),
            ],
            [[*named(row), row.what, row.before, row.after, row.cause, to_ore(row.change.sek)] for row in rows],
            filtered=True,
        ),
        Sheet(
            tr("Times"),
            [
                *about,
                *map(Heading, (tr("Code"), tr("Location"))),
                *(Heading(name, "quiet_time") for name in (tr("Arrival before"), tr("Departure before"))),
                *(Heading(name, "time") for name in (tr("Arrival after"), tr("Departure after"))),
                Heading(tr("Leaves later, s"), "number"),
            ],
            list(times()),
            filtered=True,
        ),
    ]
    return xlsx_bytes(sheets, "diff.xlsx")


def _cells(visit: Visit | None) -> list[Value]:
    return [time_cell(time_s) for time_s in visit[1:3]] if visit else [None, None]
