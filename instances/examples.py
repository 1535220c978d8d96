"""The example cases that come with taglage."""

import json
from importlib.resources import files

EXAMPLES = ("single-track", "mjolby-linkoping", "falkoping-diversion")


def example_content(name: str) -> bytes:
    return (files("taglage.instances") / f"{name}.json").read_bytes()


def example_text(name: str, field: str) -> str:
    """Its name or its description."""
    return str(json.loads(example_content(name))[field])
