"""A page's scripts as modules that it holds itself, so that it needs no other file and no build step."""

import json
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote

REPORT_ASSETS = Path(__file__).parents[1] / "assets"
_LEFT_READABLE = " !$&'()*+,/:;=?@[]^`{|}>"  # without "<", no script can end the element that holds the map


def import_map(folders: Mapping[str, Path]) -> str:
    """Each folder's scripts can be imported under its name, as in "report/scene.js"."""
    imports = {
        name: "data:text/javascript," + quote(f"{file.read_text(encoding='utf-8')}//# sourceURL={name}", _LEFT_READABLE)
        for prefix, folder in folders.items()
        for file in sorted(folder.glob("*.js"))
        for name in [f"{prefix}/{file.name}"]
    }
    return json.dumps({"imports": imports}, indent=0)
