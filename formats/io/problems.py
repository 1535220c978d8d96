"""Collects everything wrong with a document, each fault with its place."""

import typing
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from taglage.formats.io import limits
from taglage.formats.schema.case import Known
from taglage.model.errors import InputError, Problem
from taglage.model.origin import Doubt
from taglage.model.origin import Locate as Locate
from taglage.model.origin import Where as Where
from taglage.model.phrase import Phrase
from taglage.report.text.language import tr
from taglage.report.text.wording import suggest

Document = dict[str, Any]
"""A case or a result in the shape of its JSON file."""

Model = TypeVar("Model", bound=BaseModel)


class Source(NamedTuple):
    """A case's document as it was read from its files."""

    document: Document
    locate: Locate
    readings: tuple[Doubt, ...] = ()  # of the files themselves, such as a sheet that is not read


def json_locator(file: str, document: Any) -> Locate:
    def locate(where: Where) -> str:
        text = ""
        value = document
        for step in where:
            text += f"[{step}]" if isinstance(step, int) else f".{step}"
            try:
                value = value[step]
            except (LookupError, TypeError):
                value = None
            if isinstance(step, int) and isinstance(value, dict) and (name := value.get("id") or value.get("code")):
                text += f"({name})"
        return f"{file}, {text.lstrip('.')}" if text else file

    return locate


def too_many_problems(place: str) -> Problem:
    return Problem(
        place,
        tr("reading stopped after {problems_shown} faults", problems_shown=limits.PROBLEMS_SHOWN),
        tr("Mend these and try again."),
    )


class Problems:
    def __init__(self, locate: Locate) -> None:
        self._locate = locate
        self._found: list[Problem] = []
        self.readings: list[Doubt] = []

    def __len__(self) -> int:
        return len(self._found)

    def add(self, where: Where, cause: str, remedy: str) -> None:
        self._found.append(Problem(self._locate(where), cause, remedy))
        if len(self._found) == limits.PROBLEMS_SHOWN:
            self._found.append(too_many_problems(self._locate(())))
            self.raise_any()

    def read_as(self, where: Where, finding: Phrase) -> None:
        """Notes how something that could mean several things was read. That is no fault."""
        self.readings.append(Doubt(where, finding))

    def parse(self, model: type[Model], value: Any, where: Where = (), known: Known | None = None) -> Model | None:
        """`value` as a `model`, or None after noting why it is not one."""
        try:
            return model.model_validate(value, context=known)
        except ValidationError as invalid:
            for error in invalid.errors(include_url=False):
                self.add((*where, *error["loc"]), *_explain(model, error))
            return None

    def raise_any(self) -> None:
        if self._found:
            raise InputError(*dict.fromkeys(self._found))


def _explain(model: type[BaseModel], error: ErrorDetails) -> tuple[str, str]:
    kind = error["type"]
    context = error.get("ctx", {})
    value = error["input"]
    shown = repr(value) if len(repr(value)) <= 40 else f"{repr(value)[:37]}..."
    if kind == "taglage":
        return context["cause"], context["remedy"]
    if kind == "extra_forbidden":
        return tr("unknown field"), suggest(str(error["loc"][-1]), _fields_at(model, error["loc"][:-1]))
    if kind == "missing":
        return tr("a value is needed here"), tr("Add it.")
    if kind == "too_short":
        return tr("there are {count}", count=context["actual_length"]), tr(
            "Give at least {count}.", count=context["min_length"]
        )
    if kind == "too_long":
        return tr("there are too many: the limit is {count:,}", count=context["max_length"]), tr("Split it.")
    if kind in ("model_type", "dict_type"):
        return tr("{shown} is not an object", shown=shown), tr("Write its fields between { and }.")
    return tr("{shown} cannot be used", shown=shown), _wanted(error)


def _wanted(error: ErrorDetails) -> str:
    """What the value should be, in our words where we have any, and otherwise in pydantic's."""
    limit = next(iter(error.get("ctx", {}).values()), None)
    match error["type"]:
        case "greater_than":
            return tr("It should be greater than {limit}.", limit=limit)
        case "greater_than_equal":
            return tr("It should be greater than or equal to {limit}.", limit=limit)
        case "less_than":
            return tr("It should be less than {limit}.", limit=limit)
        case "less_than_equal" if error["loc"][-1] == "km":
            return tr("It looks like metres. Give the length in km.")
        case "less_than_equal":
            return tr("It should be less than or equal to {limit}.", limit=limit)
        case "literal_error":
            return tr("It should be {choices}.", choices=str(limit).replace(" or ", f" {tr('or')} "))
        case "int_parsing" | "int_type" | "int_from_float":
            return tr("It should be a whole number.")
        case "float_parsing" | "float_type":
            return tr("It should be a number.")
    return error["msg"].replace("Input should", "It should", 1) + "."


def _fields_at(model: type[BaseModel], where: Where) -> Mapping[str, Any]:
    fields = {info.alias or name: info.annotation for name, info in model.model_fields.items()}
    if not where:
        return fields
    if isinstance(where[0], int):
        return _fields_at(model, where[1:])
    inner = [fields[where[0]]]
    while not (isinstance(inner[0], type) and issubclass(inner[0], BaseModel)):
        inner = [*typing.get_args(inner[0]), *inner[1:]]
    return _fields_at(inner[0], where[1:])
