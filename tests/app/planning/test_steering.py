"""`require`: a planner's requirements become fields of a copy of the case."""

import copy

import pytest

from support import line, path, planned, train
from taglage import InputError, Result
from taglage.formats.documents.case import build_case
from taglage.formats.documents.migration import migrated
from taglage.planning.require import require

CASE = line(
    until="2027-03-02",
    trains=[train("8901", "AB", "07:00"), train("8902", "BC", "07:20")],
    associations=[{"from": "8901", "to": "8902", "at": "B", "category": "APL", "min_s": 300}],
)
MONDAY_ONLY = {"8901": [path("A 07:05, B 07:15", days={"weekdays": "M"})], "8902": [path("B 07:20, C 07:30")]}


@pytest.mark.parametrize(
    ("requirement", "cause"),
    [
        ({"run": ["8901"]}, "must run"),
        ({"hold": ["8901>8902@B"]}, "must hold"),
        ({"lock": "8901"}, "not on its locked path"),
    ],
)
def test_a_requirement_binds_in_the_copy_only(requirement, cause):
    result = planned(copy.deepcopy(CASE), MONDAY_ONLY)
    steered = require(result.case, **requirement)
    [fault] = Result(steered, result.plan).verdict.faults
    assert cause in fault.cause
    assert Result(steered, steered.as_applied()).verdict.valid
    assert result.case.document == migrated(CASE)
    assert steered.sha256 != result.case.sha256


def test_a_lock_to_a_plan_keeps_its_exclusions():
    result = planned(CASE, MONDAY_ONLY)
    steered = require(result.case, lock=["8901"], lock_to=result)
    assert Result(steered, result.plan).verdict.valid
    assert not Result(steered, planned(CASE, MONDAY_ONLY | {"8901": [path("A 07:05, B 07:15")]}).plan).verdict.valid


def test_unknown_ids_are_all_reported_with_a_suggestion():
    with pytest.raises(InputError) as error:
        require(build_case(CASE), run=["89011"], hold=["8901>8902"], lock=["8902x"])
    assert [problem.remedy for problem in error.value.problems] == [
        "Did you mean '8901'?",
        "Did you mean '8901>8902@B'?",
        "Did you mean '8902'?",
    ]
