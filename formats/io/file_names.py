"""Users' text as the name of a file or a folder, on any system."""

import re
from pathlib import Path

_DEVICE = re.compile(r"(?i)^(con|prn|aux|nul|com[1-9¹²³]|lpt[1-9¹²³])(?= *(\.|$))")  # Windows keeps these names


def safe_name(text: str) -> str:
    return _DEVICE.sub(r"\1_", re.sub(r"[^\w.+ -]", "_", text).strip(". ")[:120].rstrip(". ")) or "case"


def is_lock_file(path: Path) -> bool:
    """Excel keeps one beside an open workbook, and a pattern such as *.xlsx finds it too."""
    return path.name.startswith("~$")
