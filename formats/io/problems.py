"""Collects everything wrong with a document, each fault with its place."""

import typing
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from taglage.formats.io import limits
from taglage.formats.schema.case import Known
from taglage.model.errors import InputError, Problem
from taglage.report.text.wording import suggest

Document = dict[str, Any]
"""A case or a result in the shape of its JSON file."""

Where = tuple[str | int, ...]
"""Keys and indices that lead to a value in a document."""

Locate = Callable[[Where], str]
"""Names a place in the terms of the file that the document came from."""

Model = TypeVar("Model", bound=BaseModel)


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
    return Problem(place, f"reading stopped after {limits.PROBLEMS_SHOWN} faults", "Mend these and try again.")


class Problems:
    def __init__(self, locate: Locate) -> None:
        self._locate = locate
        self._found: list[Problem] = []

    def __len__(self) -> int:
        return len(self._found)

    def add(self, where: Where, cause: str, remedy: str) -> None:
        self._found.append(Problem(self._locate(where), cause, remedy))
        if len(self._found) == limits.PROBLEMS_SHOWN:
            self._found.append(too_many_problems(self._locate(())))
            self.raise_any()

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
        return "unknown field", suggest(str(error["loc"][-1]), _fields_at(model, error["loc"][:-1]))
    if kind == "missing":
        return "a value is needed here", "Add it."
    if kind == "too_short":
        return f"there are {context['actual_length']}", f"Give at least {context['min_length']}."
    if kind == "too_long":
        return f"there are too many: the limit is {context['max_length']:,}", "Split it."
    if kind in ("model_type", "dict_type"):
        return f"{shown} is not an object", "Write its fields between { and }."
    return f"{shown} cannot be used", error["msg"].replace("Input should", "It should", 1) + "."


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
