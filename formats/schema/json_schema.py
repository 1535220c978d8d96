"""The JSON Schema of cases and results, with a help text for each field."""

from functools import cache
from typing import Any

from pydantic import BaseModel

from taglage.formats.schema.field_help import HELP

_KEYWORDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


@cache
def json_schema(model: type[BaseModel]) -> dict[str, Any]:
    """A field's own `description` comes first, then the one in `HELP`. The answer is shared: do not change it."""
    schema: dict[str, Any] = _standard(model.model_json_schema())
    for name, definition in (*schema["$defs"].items(), (model.__name__, schema)):
        texts = HELP[""] | HELP.get(name.removesuffix("Entry"), {})
        for key, field in definition.get("properties", {}).items():
            field.pop("title", None)
            if key in texts:
                field.setdefault("description", texts[key])
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema


def _standard(node: Any) -> Any:
    """pydantic keeps its own names for bounds that follow a validator."""
    if isinstance(node, dict):
        return {_KEYWORDS.get(key, key): _standard(member) for key, member in node.items()}
    return [_standard(member) for member in node] if isinstance(node, list) else node
