"""The folder of a round: its plan, and any cheaper one beside it."""

from pathlib import Path
from typing import Literal

from taglage import api
from taglage.formats.result_folder import remove_result_files
from taglage.model.result import Result


def write_round(result: Result, proposal: Result | None, folder: Path, lang: Literal["en", "sv"]) -> None:
    api.write_result(result, folder, lang=lang)
    if proposal:
        api.write_result(proposal, folder / "proposal", lang=lang)
    else:
        remove_result_files(folder / "proposal")
