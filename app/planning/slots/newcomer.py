"""A plan for a case that has one more train, which has no path yet."""

from collections.abc import Sequence

from taglage.formats.documents.case import build_case
from taglage.formats.sheets.scalars import CellError, read_clock
from taglage.model.case import Case
from taglage.model.errors import InputError, Problem
from taglage.model.result import Result
from taglage.planning.revision import Revision
from taglage.report.text.language import tr
from taglage.report.text.places import find_places


def carried_over(result: Result, case: Case) -> Result:
    return Result(case, Revision(result.case, case).carried(result.plan))


def with_new_train(result: Result, name: str, places: Sequence[str], category: str, departure: str) -> Result:
    """It runs every day, and makes no stop. Raises InputError."""
    case = result.case
    problems: list[Problem] = []
    codes = find_places(case.network, "--new", places, problems)
    if name in case.trains or name in case.variants:
        problems.append(
            Problem("TRAIN", tr("there is a train {train} already", train=name), tr("Give another number."))
        )
    try:
        departure = read_clock(departure)
    except CellError as error:
        problems.append(Problem("--departure", error.cause, error.remedy))
    if problems:
        raise InputError(*problems)
    stops = [{"at": codes[0], "departure": departure, "preference": "departure"}, *({"at": at} for at in codes[1:])]
    trains = [*case.train_entries.values(), {"id": name, "category": category, "stops": stops}]
    return carried_over(result, build_case({**case.document, "trains": trains}, lambda _: tr("the new train")))
