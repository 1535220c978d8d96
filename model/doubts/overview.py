"""Every doubt about a case or a plan, with causes before their consequences."""

from weakref import WeakKeyDictionary

from taglage.model.case import Case
from taglage.model.doubts import assumed, costs, journeys, meets, notes, units
from taglage.model.origin import Doubt
from taglage.model.plan import Plan

_about_input = WeakKeyDictionary[Case, list[Doubt]]()


def _input_doubts(case: Case) -> list[Doubt]:
    if case not in _about_input:
        _about_input[case] = [
            *units.wrong_units(case),
            *case.origin.readings,
            *notes.unbinding_notes(case),
            *journeys.doubtful_stops(case),
            *journeys.doubtful_times(case),
            *costs.on_no_date(case),
            *costs.costly_alone(case),
        ]
    return _about_input[case]


def case_doubts(case: Case) -> list[Doubt]:
    """What can be said before solving."""
    return [*_input_doubts(case), *costs.nearly_free_exclusions(case), *meets.likely_meets(case)]


def plan_doubts(case: Case, plan: Plan) -> list[Doubt]:
    """What a plan that can be priced rests on."""
    return [
        *costs.cheap_exclusions(case, plan),
        *meets.planned_meets(case, plan),
        *assumed.unknown_track_lengths(case, plan),
        *assumed.wishes_not_met(case, plan),
    ]


def all_doubts(case: Case, plan: Plan | None) -> list[Doubt]:
    """With a plan, what has happened takes the place of what might."""
    return case_doubts(case) if plan is None else [*_input_doubts(case), *plan_doubts(case, plan)]


def assumptions(case: Case, plan: Plan | None) -> list[Doubt]:
    of_plan = assumed.exclusions_priced_here(case, plan) if plan else ()
    return [*assumed.rules_off(case), *assumed.unlimited_tracks(case), *assumed.platforms_placed(case), *of_plan]
