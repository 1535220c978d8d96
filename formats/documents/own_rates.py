"""Rates that the user gives, in the case or in a file beside it."""

import tomllib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from taglage.formats.io import limits
from taglage.formats.io.problems import Problems, Source, Where
from taglage.formats.io.text import decode
from taglage.formats.schema.rates_and_operations import AssociationRatesEntry, TrainRatesEntry
from taglage.model.criteria.corrections import ASSOCIATION_PARAMETERS, TRAIN_PARAMETERS
from taglage.model.criteria.editions import CREW_CATEGORIES, AssociationCategory, Criteria, TrainCategory
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

RATE_LISTS = ("train_rates", "association_rates")
_TRAIN_FIELDS = {"service": "service", **TRAIN_PARAMETERS, "L": "template"}
_ASSOCIATION_FIELDS = {"service": "service", **ASSOCIATION_PARAMETERS}


def with_own_rates(
    edition: Criteria,
    trains: list[tuple[Where, TrainRatesEntry]],
    associations: list[tuple[Where, AssociationRatesEntry]],
    problems: Problems,
) -> Criteria:
    def table(published: Any, entries: Any, fields: dict[str, str], kind: Any) -> dict[str, Any]:
        found = dict(published)
        for where, entry in entries:
            given = {name: value for key, name in fields.items() if (value := getattr(entry, key)) is not None}
            if kind is AssociationCategory and entry.code in CREW_CATEGORIES:
                given.setdefault("service", "crew")
            if entry.code in found:
                found[entry.code] = replace(found[entry.code], **given)
            elif missing := [key for key, name in fields.items() if name not in given]:
                cause = tr(
                    "{code} has no rates in the {edition} edition, and {names} is missing",
                    code=entry.code,
                    edition=edition.edition,
                    names=", ".join(missing),
                )
                problems.add(where, cause, tr("Give every value of a new category."))
            else:
                found[entry.code] = kind(entry.code, **given)
        return found

    if not trains and not associations:
        return edition
    return Criteria(
        edition.edition,
        table(edition.trains, trains, _TRAIN_FIELDS, TrainCategory),
        table(edition.associations, associations, _ASSOCIATION_FIELDS, AssociationCategory),
        (*(entry.code for _, entry in trains), *(entry.code for _, entry in associations)),
    )


def include_rates_file(source: Source, folder: Path, read: Callable[[Path], Source]) -> Source:
    """The document with the rows of its `rates_file` after its own, so that it stands alone from here on."""
    document, locate, readings = source
    name = document.get("rates_file") if isinstance(document, dict) else None
    if not isinstance(name, str) or not all(isinstance(document.get(key) or [], list) for key in RATE_LISTS):
        return source
    path = folder / name
    place = locate(("rates_file",))
    if not path.resolve().is_relative_to(folder.resolve()) or not path.is_file():
        remedy = tr("Put the file in the case's folder or below it, and give its name from there.")
        raise InputError(Problem(place, tr("there is no file '{name}' beside the case", name=name), remedy))
    rates, locate_rates, _ = _read_toml(path) if path.suffix.lower() == ".toml" else read(path)
    lists = {key: rates[key] for key in RATE_LISTS if isinstance(rates, dict) and isinstance(rates.get(key), list)}
    if not any(lists.values()):
        raise InputError(
            Problem(
                place, tr("'{name}' holds no rates", name=name), tr("Give it {names}.", names=" or ".join(RATE_LISTS))
            )
        )
    own = {key: document.get(key) or [] for key in lists}

    def locate_either(where: Where) -> str:
        key, index = (*where, "", "")[:2]
        if isinstance(index, int) and key in own and index >= len(own[str(key)]):
            return locate_rates((key, index - len(own[str(key)]), *where[2:]))
        return locate(where)

    rest = {key: value for key, value in document.items() if key != "rates_file"}
    return Source(rest | {key: own[key] + rows for key, rows in lists.items()}, locate_either, readings)


def _read_toml(path: Path) -> Source:
    """A file laid out like those of the built-in editions."""
    tables = {"train_rates": "trains", "association_rates": "associations"}
    remedy = tr("Under [trains] or [associations], write lines such as: PTH = { L = 10, M = 5000 }")
    try:
        given = tomllib.loads(decode(limits.read_bytes(path), str(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(Problem(str(path), tr("this is not TOML: {error}", error=error), remedy)) from None
    for name, rows in given.items():
        if name not in tables.values() or not isinstance(rows, dict) or not all(type(r) is dict for r in rows.values()):
            raise InputError(Problem(f"{path}: {name}", tr("this is not a table of rates"), remedy))
    rates = {key: [row | {"code": code} for code, row in given.get(name, {}).items()] for key, name in tables.items()}

    def locate(where: Where) -> str:
        key = str(where[0])
        return f"{path}: " + ".".join(map(str, (tables[key], rates[key][int(where[1])]["code"], *where[2:])))

    return Source({key: rows for key, rows in rates.items() if rows}, locate)
