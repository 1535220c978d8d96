"""What a batch is asked to do, from the command line and a TOML file."""

import datetime as dt
import glob
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taglage.formats.io import limits
from taglage.formats.io.text import decode
from taglage.model.errors import InputError, Problem
from taglage.planning import CHANGE_PRICE_SEK
from taglage.report.text.wording import suggest
from taglage.solver.runtime.settings import Settings

_MOST_SEEDS = 10_000


@dataclass(frozen=True)
class Options:
    cases: tuple[str, ...]
    out: Path
    time_limit: float | None = None  # seconds for each job; None is 60, or with a deadline an equal share
    work_limit: float | None = None
    deadline: dt.datetime | None = None
    seeds: tuple[int, ...] = (0,)
    methods: tuple[str, ...] = ("default",)
    paths: str = "one"
    workers: int | None = None
    jobs: int | None = None
    scheduler: str | None = None
    fresh: bool = False
    exchange: bool = False
    keep: bool = False
    change_price: float = CHANGE_PRICE_SEK
    rounds: int = 10  # earlier plans of record that stay
    lang: str = "en"


def read_options(given: Mapping[str, Any], file: Path | None = None) -> Options:
    """What is `given` and not None goes before what the file says. Raises InputError with every fault."""
    problems = []
    raw = {key: (value, f"{file}, {key}") for key, value in (_read_toml(file) if file else {}).items()}
    named = {key: "CASES" if key == "cases" else "--" + key.replace("_", "-") for key in _READERS}
    raw |= {key: (value, named[key]) for key, value in given.items() if value is not None}
    values: dict[str, Any] = {}
    for key, (value, place) in raw.items():
        if key not in _READERS:
            problems.append(Problem(place, "there is no such setting", suggest(key, _READERS)))
            continue
        read, wanted = _READERS[key]
        try:
            values[key] = read(value)
        except (TypeError, ValueError, OverflowError):
            shown = repr(value) if isinstance(value, str) else value
            problems.append(Problem(place, f"{shown} cannot be used", f"Give {wanted}."))
    for key in ("cases", "out"):
        if key not in raw:
            problems.append(Problem(named[key], "it is missing", f"Give it, or set '{key}' in a --settings file."))
    if "deadline" in values and values["deadline"] <= dt.datetime.now(dt.UTC):
        problems.append(Problem(raw["deadline"][1], "that time has passed", "Give a later one."))
    if values.get("exchange") and "work_limit" in values:
        cause = "plans would come at other moments in each run, so a work limit would not make it repeatable"
        problems.append(Problem(raw["exchange"][1], cause, "Give a time limit instead."))
    if problems:
        raise InputError(*problems)
    if file:
        # A scheduled job starts in any folder, so a file's paths count from the file.
        if given.get("out") is None:
            values["out"] = file.parent / values["out"]
        if given.get("cases") is None:
            values["cases"] = tuple(_beside(file.parent, name) for name in values["cases"])
    options = Options(**values)
    Settings.checked(options.time_limit or 0, options.workers, max(options.seeds), "one", "default", options.work_limit)
    return options


def _beside(folder: Path, name: str) -> str:
    path = folder / name
    if name.partition(":")[0] == "suite" and not path.exists():
        return name
    return str(Path(glob.escape(str(folder))) / name if re.search(r"[*?]", name) else path)


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        document = tomllib.loads(decode(limits.read_bytes(file), str(file)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(Problem(str(file), f"not valid TOML: {error}", "Correct the text there.")) from None
    return {key.replace("-", "_"): value for key, value in document.items()}


def _of_type(value: Any, *kinds: type) -> Any:
    if type(value) not in kinds or value == "":
        raise TypeError
    return value


def _above_zero(*kinds: type) -> Callable[[Any], float]:
    def read(value: Any) -> float:
        number: float = _of_type(value, *kinds)
        if not 0 < number < 1e9:
            raise ValueError
        return number

    return read


def _one_of(*words: str) -> Callable[[Any], str]:
    return lambda value: words[words.index(value)]


def _each(read: Callable[[Any], Any], values: Any) -> tuple[Any, ...]:
    if not values or not isinstance(values, list | tuple | range):
        raise ValueError
    return tuple(dict.fromkeys(map(read, values)))


def _cases(value: Any) -> tuple[str, ...]:
    return _each(lambda name: _of_type(name, str), [value] if isinstance(value, str) else value)


def _methods(value: Any) -> tuple[str, ...]:
    return _each(_one_of("default", "plain"), value.replace(" ", "").split(",") if isinstance(value, str) else value)


def _seeds(value: Any) -> tuple[int, ...]:
    """A number alone is a count."""
    if type(value) is int or (isinstance(value, str) and value.isdigit()):
        value = range(int(value) or 1)
    elif isinstance(value, str):
        ends = [part.partition("-") for part in value.rstrip(",").split(",")]
        spans = [range(int(first), int(last if dash else first) + 1) for first, dash, last in ends]
        if not all(0 < len(span) <= _MOST_SEEDS for span in spans):
            raise ValueError
        value = [seed for span in spans for seed in span]
    if len(value) > _MOST_SEEDS or min(value) < 0:
        raise ValueError
    return _each(lambda seed: _of_type(seed, int), value)


def next_deadline(value: Any, now: dt.datetime | None = None) -> dt.datetime:
    """A date and time, or the next time that the local clock shows a time of day."""
    if isinstance(value, str):
        if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", value):
            value = dt.time.fromisoformat(value if value[2] == ":" else f"0{value}")
        elif ":" in value:
            value = dt.datetime.fromisoformat(value)
    if isinstance(value, dt.time):
        now = now or dt.datetime.now()
        value = dt.datetime.combine(now.date() + dt.timedelta(days=value <= now.time()), value)
    moment: dt.datetime = _of_type(value, dt.datetime)
    return moment.astimezone()


_FLAG = (lambda value: _of_type(value, bool), "true or false")
_READERS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "cases": (_cases, "a list of files and folders"),
    "out": (lambda value: value if isinstance(value, Path) else Path(_of_type(value, str)), "a folder"),
    "time_limit": (_above_zero(int, float), "a number of seconds above 0"),
    "work_limit": (_above_zero(int, float), "a number above 0"),
    "deadline": (next_deadline, "a time such as 05:30, or a date and time such as 2027-08-30T05:30"),
    "seeds": (_seeds, f"a count such as 3, or the seeds themselves as 4,7 or 10-19, at most {_MOST_SEEDS:,}"),
    "methods": (_methods, "default, plain or both"),
    "paths": (_one_of("one", "per-day-type"), "one or per-day-type"),
    "workers": (_above_zero(int), "a whole number above 0"),
    "jobs": (_above_zero(int), "a whole number above 0"),
    "scheduler": (lambda value: _of_type(value, str), "an address such as tcp://127.0.0.1:8786"),
    "fresh": _FLAG,
    "exchange": _FLAG,
    "keep": _FLAG,
    "change_price": (
        lambda value: 0 if _of_type(value, int, float) == 0 else _above_zero(int, float)(value),
        "an amount of 0 or more",
    ),
    "rounds": (_above_zero(int), "a whole number above 0"),
    "lang": (_one_of("en", "sv"), "en or sv"),
}
