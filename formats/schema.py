"""The fields of case and result files, version 1, and the checks that concern one value at a time."""

import datetime as dt
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import PydanticCustomError, core_schema

from taglage.formats import limits
from taglage.model.calendar import Period, parse_weekdays
from taglage.model.clock import parse_clock
from taglage.model.errors import suggest

CASE_FORMAT = "taglage-case/1"
RESULT_FORMAT = "taglage-result/1"
FREE_TEXT = ("description", "note")
_LONGEST_S = 30 * 86_400


@dataclass
class Known:
    """What a case defines, for checking references to it. A kind that is absent is not checked."""

    names: dict[str, Collection[str]] = field(default_factory=dict)
    period: Period | None = None


def refuse(cause: str, remedy: str) -> PydanticCustomError:
    return PydanticCustomError("taglage", "{cause}", {"cause": cause, "remedy": remedy})


def _known(info: ValidationInfo) -> Known:
    return info.context if isinstance(info.context, Known) else Known()


@dataclass(frozen=True)
class Reference:
    """Marks a text as the name of something that the case defines, and checks that it is."""

    kind: str

    def _check(self, name: str, info: ValidationInfo) -> str:
        names = _known(info).names.get(self.kind)
        if names is not None and name not in names:
            raise refuse(f"unknown {self.kind} '{name}'", suggest(name, names))
        return name

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.with_info_after_validator_function(self._check, handler(source))

    def __get_pydantic_json_schema__(self, core: Any, handler: Any) -> Any:
        return handler(core) | {"x-refers-to": self.kind}


def _clock(value: Any) -> int:
    try:
        time_s = parse_clock(value if isinstance(value, str) else "")
    except ValueError:
        raise refuse(f"{value!r} is not a clock time", "Write HH:MM or HH:MM:SS, such as 07:05 or 25:10.") from None
    if abs(time_s) > _LONGEST_S:
        raise refuse(f"{value!r} is over 30 days from the running date", "Count from that date's midnight.")
    return time_s


def _date(value: Any) -> dt.date:
    try:
        date = dt.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise refuse(f"{value!r} is not a date", "Write YYYY-MM-DD, such as 2027-03-01.") from None
    if not 1900 <= date.year <= 2999:
        raise refuse(f"{value!r} is not a plausible date", "Use a year from 1900 to 2999.")
    return date


def _in_period(date: dt.date, info: ValidationInfo) -> dt.date:
    period = _known(info).period
    if period is not None and date not in period:
        raise refuse(f"{date} is outside the period {period.first} to {period.last}", "Change the date or the period.")
    return date


def _weekdays(text: str) -> str:
    try:
        parse_weekdays(text)
    except ValueError as error:
        raise refuse(str(error), "Write D, or days and ranges of M Ti O To F L S, such as M-F or M,O,L-S.") from None
    return text


def _bits(text: str, info: ValidationInfo) -> str:
    period = _known(info).period
    if not re.fullmatch("[01]*", text):
        raise refuse("only the digits 0 and 1 may be used", "Write 1 for a running date and 0 for any other.")
    if period is not None and len(text) != period.length:
        raise refuse(f"{len(text)} digits for a period of {period.length} days", "Give one digit per day.")
    return text


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise refuse(f"{str(value).lower()} is not a number", "Write a number.")
    return value


def _digit(value: Any) -> Any:
    return int(value) if value in ("1", "2", "4") else _not_boolean(value)


CLOCK_PATTERN = "^-?[0-9]{1,4}:[0-5][0-9](:[0-5][0-9])?$"
Clock = Annotated[int, BeforeValidator(_clock), WithJsonSchema({"type": "string", "pattern": CLOCK_PATTERN})]
AnyDate = Annotated[dt.date, BeforeValidator(_date)]
Date = Annotated[AnyDate, AfterValidator(_in_period)]
Seconds = Annotated[int, Field(ge=0, le=_LONGEST_S), BeforeValidator(_not_boolean)]
RunningSeconds = Annotated[int, Field(gt=0, le=_LONGEST_S), BeforeValidator(_not_boolean)]
Count = Annotated[int, Field(ge=1, le=1000), BeforeValidator(_not_boolean)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_boolean)]
Speed = Annotated[Number, Field(ge=1, le=1000)]
Name = Annotated[str, Field(min_length=1)]
Place = Annotated[str, Reference("location")]
TrainId = Annotated[str, Reference("train")]


class Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, defer_build=True)

    description: str | None = None
    note: str | None = None


class PeriodEntry(Entry):
    first: AnyDate = Field(alias="from")
    until: AnyDate

    @model_validator(mode="after")
    def _in_order(self) -> "PeriodEntry":
        if self.until < self.first:
            raise refuse("the period ends before it begins", "Swap 'from' and 'until'.")
        if (days := (self.until - self.first).days + 1) > limits.PERIOD_DAYS:
            raise refuse(f"the period has {days:,} days, and the limit is {limits.PERIOD_DAYS:,}", "Shorten it.")
        return self


class DaysEntry(Entry):
    first: Date | None = Field(None, alias="from")
    until: Date | None = None
    weekdays: Annotated[str, AfterValidator(_weekdays)] | None = None
    also: list[Date] = []
    without: list[Date] = Field([], alias="except")
    dates: list[Date] | None = None
    bits: Annotated[str, AfterValidator(_bits)] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> "DaysEntry":
        by_rule = bool(self.first or self.until or self.weekdays or self.also or self.without)
        if by_rule + (self.dates is not None) + (self.bits is not None) > 1:
            raise refuse("the days are given in two ways", "Use 'dates', or 'bits', or the other fields.")
        if self.first and self.until and self.until < self.first:
            raise refuse("the days end before they begin", "Swap 'from' and 'until'.")
        return self


class RulesEntry(Entry):
    headway_s: Seconds = 180
    meeting_margin_s: Seconds = 60
    clearance_s: Seconds = 60
    min_speed_kmh: Speed = 30
    max_shift_s: Seconds = 14_400
    acceptance: Literal["stated", "all", "none"] = "stated"
    exclusion_price: Literal["published", "own_time"] = "published"


class LocationEntry(Entry):
    code: Name
    name: str | None = None
    tracks: Count | None = None
    overtaking: bool = True
    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    lon: Annotated[Number, Field(ge=-180, le=180)] | None = None


class LinkEntry(Entry):
    start: Place = Field(alias="from")
    end: Place = Field(alias="to")
    km: Annotated[Number, Field(gt=0, le=10_000)]
    tracks: Annotated[Literal[1, 2, 4], BeforeValidator(_digit)] = 1
    speed_kmh: Speed | None = None
    headway_s: Seconds | None = None
    block_signals: bool = True


class TemplateEntry(Entry):
    code: Name
    speed_kmh: Speed
    start_s: Seconds = 0
    stop_s: Seconds = 0
    supplement_pct: Annotated[Number, Field(ge=0, le=1000)] = 0


class StopEntry(Entry):
    at: Place
    arrival: Clock | None = None
    departure: Clock | None = None
    dwell_s: Seconds | None = None
    preference: Literal["arrival", "departure"] | None = None
    earliest_departure: Clock | None = None
    latest_arrival: Clock | None = None
    departure_limit: Clock | None = None
    arrival_limit: Clock | None = None
    activities: list[str] | str | None = None

    @model_validator(mode="after")
    def _preference_has_a_time(self) -> "StopEntry":
        if self.preference and getattr(self, self.preference) is None:
            cause = f"the preference is '{self.preference}', but the stop has no such time"
            raise refuse(cause, f"Give '{self.preference}', or remove 'preference'.")
        return self


class TimeEntry(Entry):
    at: Name
    arrival: Clock | None = None
    departure: Clock | None = None
    track: Count | None = None

    @model_validator(mode="after")
    def _has_a_time(self) -> "TimeEntry":
        if self.arrival is None and self.departure is None:
            raise refuse("there is no time", "Give 'arrival', 'departure' or both.")
        return self


class PathEntry(Entry):
    days: DaysEntry | None = None
    times: list[TimeEntry] = Field(min_length=2)


class ShiftEntry(Entry):
    date: Date
    start: Clock
    end: Clock


class TrainEntry(Entry):
    id: Name
    applicant: str | None = None
    category: Annotated[str, Reference("train category")]
    days: DaysEntry | None = None
    stops: list[StopEntry] = Field(min_length=2, max_length=limits.STOPS_PER_TRAIN)
    template: Annotated[str, Reference("template")] | None = None
    running_s: dict[str, RunningSeconds] = {}
    basic_running_s: RunningSeconds | None = None
    max_transit_s: Seconds | None = None
    outside_km: Annotated[Number, Field(ge=0, le=100_000)] = 0
    outside_s: Seconds = 0
    required: bool = False
    locked: list[PathEntry] | None = None


class AssociationEntry(Entry):
    id: Name | None = None
    source: TrainId = Field(alias="from")
    target: TrainId = Field(alias="to")
    at: Place
    category: Annotated[str, Reference("association category")]
    min_s: Seconds
    max_s: Seconds | None = None
    days: DaysEntry | None = None
    day_offset: Annotated[int, Field(ge=-30, le=30), BeforeValidator(_not_boolean)] | None = None
    required: bool = False


class ClosedEntry(Entry):
    start: Place = Field(alias="from")
    end: Place = Field(alias="to")
    track: Count | None = None


class PossessionEntry(Entry):
    id: Name
    links: list[ClosedEntry] = Field(min_length=1)
    days: DaysEntry | None = None
    start: Clock
    end: Clock
    earliest_start: Clock | None = None
    latest_end: Clock | None = None
    production_cost_sek: Annotated[Number, Field(ge=0, le=1e12)] = 0
    mm_share_pct: Annotated[Number, Field(ge=0, le=100)] = 100
    locked: list[ShiftEntry] | None = None


class CaseFile(Entry):
    format: Literal["taglage-case/1"]
    name: str | None = None
    criteria: Literal["2016", "2018", "2021"] = "2021"
    period: PeriodEntry
    rules: RulesEntry | None = None
    locations: list[LocationEntry]
    links: list[LinkEntry]
    templates: list[TemplateEntry] = []
    trains: list[TrainEntry] = []
    associations: list[AssociationEntry] = []
    possessions: list[PossessionEntry] = []


class ResultEntry(BaseModel):
    """Other programs may add fields to a result, so unknown ones are passed over."""

    model_config = ConfigDict(coerce_numbers_to_str=True, defer_build=True)


class AllocatedTrain(ResultEntry):
    id: Name
    paths: list[PathEntry] = []


class AllocatedPossession(ResultEntry):
    id: Name
    shifts: list[ShiftEntry] = []


class RunEntry(ResultEntry):
    version: str
    case_sha256: str
    seed: int
    paths: str
    method: str
    workers: int
    work_limit: float | None = None


class ResultFile(ResultEntry):
    format: Literal["taglage-result/1"] = "taglage-result/1"
    total_sek: Number | None = None
    added_sek: Number | None = None
    bound_sek: Number | None = None
    run: RunEntry | None = None
    trains: list[AllocatedTrain]
    possessions: list[AllocatedPossession] = []
