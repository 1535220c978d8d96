"""The page's own assets and words."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

ASSETS = Path(__file__).parent / "assets"


@cache
def words(lang: str) -> dict[str, Any]:
    return tomllib.loads((ASSETS / f"{lang}.toml").read_text(encoding="utf-8"))
