"""The kinds of value that entries are made of, and the checks that concern one value at a time."""

import datetime as dt
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)
from pydantic_core import PydanticCustomError, core_schema

from taglage.formats.io import limits
from taglage.model.calendar import Period, parse_weekdays
from taglage.model.clock import parse_clock
from taglage.model.criteria.editions import CREW_CATEGORIES
from taglage.report.text.language import tr
from taglage.report.text.wording import noun, suggest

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
            if name in CREW_CATEGORIES and self.kind == "association category":
                raise refuse(
                    tr("{name} has no published rates", name=name),
                    tr("Give its L and M in 'association_rates' or 'rates_file'."),
                )
            raise refuse(tr("unknown {kind} '{name}'", kind=noun(self.kind), name=name), suggest(name, names))
        return name

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.with_info_after_validator_function(self._check, handler(source))

    def __get_pydantic_json_schema__(self, core: Any, handler: Any) -> Any:
        return handler(core) | {"x-refers-to": self.kind}


def _clock(value: Any) -> int:
    try:
        time_s = parse_clock(value if isinstance(value, str) else "")
    except ValueError:
        raise refuse(
            tr("{value!r} is not a clock time", value=value), tr("Write HH:MM or HH:MM:SS, such as 07:05 or 25:10.")
        ) from None
    if abs(time_s) > _LONGEST_S:
        raise refuse(
            tr("{value!r} is over 30 days from the running date", value=value), tr("Count from that date's midnight.")
        )
    return time_s


def _date(value: Any) -> dt.date:
    try:
        date = dt.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise refuse(tr("{value!r} is not a date", value=value), tr("Write YYYY-MM-DD, such as 2027-03-01.")) from None
    if not 1900 <= date.year <= 2999:
        raise refuse(tr("{value!r} is not a plausible date", value=value), tr("Use a year from 1900 to 2999."))
    return date


def _in_period(date: dt.date, info: ValidationInfo) -> dt.date:
    period = _known(info).period
    if period is not None and date not in period:
        raise refuse(
            tr("{date} is outside the period {first} to {last}", date=date, first=period.first, last=period.last),
            tr("Change the date or the period."),
        )
    return date


def weekday_list(text: str) -> str:
    try:
        parse_weekdays(text)
    except ValueError:
        raise refuse(
            tr("'{text}' is not a list of weekdays", text=text),
            tr("Write D, or days and ranges of M Ti O To F L S, such as M-F or M,O,L-S."),
        ) from None
    return text


def _bits(text: str, info: ValidationInfo) -> str:
    period = _known(info).period
    if not re.fullmatch("[01]*", text):
        raise refuse(tr("only the digits 0 and 1 may be used"), tr("Write 1 for a running date and 0 for any other."))
    if period is not None and len(text) != period.length:
        raise refuse(
            tr("{count} digits for a period of {length} days", count=len(text), length=period.length),
            tr("Give one digit per day."),
        )
    return text


def not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise refuse(tr("{value} is not a number", value=str(value).lower()), tr("Write a number."))
    return value


def digit(value: Any) -> Any:
    return int(value) if value in ("1", "2", "4") else not_boolean(value)


def _count_or_any(value: Any, as_count: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(value, str) and value.casefold() == ANY:
        return ANY
    if isinstance(value, str) and not value.isdecimal():
        raise refuse(tr("{shown} cannot be used", shown=repr(value)), tr("Write a whole number, or 'any'."))
    return as_count(value)


ANY = "any"
CLOCK_PATTERN = "^-?[0-9]{1,4}:[0-5][0-9](:[0-5][0-9])?$"
Clock = Annotated[int, BeforeValidator(_clock), WithJsonSchema({"type": "string", "pattern": CLOCK_PATTERN})]
AnyDate = Annotated[dt.date, BeforeValidator(_date)]
Date = Annotated[AnyDate, AfterValidator(_in_period)]
Seconds = Annotated[int, Field(ge=0, le=_LONGEST_S), BeforeValidator(not_boolean)]
RunningSeconds = Annotated[int, Field(gt=0, le=_LONGEST_S), BeforeValidator(not_boolean)]
Count = Annotated[int, Field(ge=1, le=1000), BeforeValidator(not_boolean)]
_COUNT_OR_ANY = {"anyOf": [{"type": "integer", "minimum": 1, "maximum": 1000}, {"type": "string", "const": ANY}]}
if TYPE_CHECKING:
    CountOrAny = int | Literal["any"]
else:  # as a union, a wrong value would get a fault for each of its members
    CountOrAny = Annotated[Count, WrapValidator(_count_or_any), WithJsonSchema(_COUNT_OR_ANY)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(not_boolean)]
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
            raise refuse(tr("the period ends before it begins"), tr("Swap 'from' and 'until'."))
        if (days := (self.until - self.first).days + 1) > limits.PERIOD_DAYS:
            raise refuse(
                tr(
                    "the period has {days:,} days, and the limit is {period_days:,}",
                    days=days,
                    period_days=limits.PERIOD_DAYS,
                ),
                tr("Shorten it."),
            )
        return self


class DaysEntry(Entry):
    first: Date | None = Field(None, alias="from")
    until: Date | None = None
    weekdays: Annotated[str, AfterValidator(weekday_list)] | None = None
    also: list[Date] = []
    without: list[Date] = Field([], alias="except")
    dates: list[Date] | None = None
    bits: Annotated[str, AfterValidator(_bits)] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> "DaysEntry":
        by_rule = bool(self.first or self.until or self.weekdays or self.also or self.without)
        if by_rule + (self.dates is not None) + (self.bits is not None) > 1:
            raise refuse(tr("the days are given in two ways"), tr("Use 'dates', or 'bits', or the other fields."))
        if self.first and self.until and self.until < self.first:
            raise refuse(tr("the days end before they begin"), tr("Swap 'from' and 'until'."))
        return self
