"""The kinds of problem that a batch takes."""

import os

from taglage.batch.problems.case import CaseAdapter
from taglage.batch.problems.displib import DisplibAdapter
from taglage.batch.problems.protocol import ProblemAdapter
from taglage.batch.sources import Source
from taglage.displib import api as displib
from taglage.formats.documents.case import build_case
from taglage.formats.files import read_case_file
from taglage.instances.suite import suite_case
from taglage.model.errors import InputError, Problem


def open_source(source: Source) -> ProblemAdapter:
    """Raises InputError."""
    if source.path is None:
        return CaseAdapter(build_case(suite_case(source.place.removeprefix("suite:"))))
    if os.path.isdir(source.path) and not any(source.path.glob("*.csv")):
        raise InputError(Problem(source.place, "the folder holds no case", "Cases end in .json, .json.gz or .xlsx."))
    if displib.is_displib(source.path):
        return DisplibAdapter(displib.read_problem(source.path))
    return CaseAdapter(read_case_file(source.path))


def restore(kind: str, content: str) -> ProblemAdapter:
    return DisplibAdapter.restore(content) if kind == DisplibAdapter.kind else CaseAdapter.restore(content)
