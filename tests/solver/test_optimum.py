"""The solver's optimum against brute force, and against optima worked out by reasoning.

Set TAGLAGE_SEEDS to a number, or to a range such as 500-900, to try more tiny cases.
"""

import csv

import pytest

import taglage
from oracles.brute_force import TooLargeError, cheapest
from oracles.tiny_cases import tiny_case
from oracles.tiny_optima import SEEDS, USUAL_SEEDS, optimum
from support import SHARED, needs_shared
from taglage.formats.documents.case import build_case
from taglage.model.changes import outcomes

SMALL = SHARED / "cases" / "small"


def small_cases():
    if not SMALL.is_dir():
        return []
    return list(csv.DictReader((SMALL / "expected.csv").read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("seed", SEEDS)
def test_optimum_equals_brute_force(seed):
    case = build_case(tiny_case(seed))
    for paths in ("one", "per-day-type") if case.period.length > 1 else ("one",):
        try:
            expected = optimum(seed, paths)
        except TooLargeError:
            pytest.skip(f"too many plans to try with paths={paths}")
        if expected is None:
            with pytest.raises(taglage.RequirementsError) as refusal:
                taglage.solve(case, paths=paths, workers=1)
            assert refusal.value.proven, paths
            assert refusal.value.clashing, paths
        else:
            result = taglage.solve(case, paths=paths, workers=1)
            assert (paths, result.status, result.added_sek) == (paths, "optimal", expected.added_sek)
            assert result.costs.total_sek == expected.costs.total_sek


@pytest.mark.parametrize("seed", SEEDS[::5])
def test_lifting_limits_never_costs_more(seed):
    """Brute force needs limits on waiting. Without them there are more plans, so the optimum can only fall."""
    document = tiny_case(seed, requirements=False)
    try:
        limited_sek = cheapest(build_case(document)).added_sek
    except TooLargeError:
        pytest.skip("too many plans to try")
    document["rules"] |= {"acceptance": "none", "max_shift_s": 60}
    for stop in (stop for train in document["trains"] for stop in train["stops"]):
        stop.pop("departure_limit", None)
        stop.pop("arrival_limit", None)
    result = taglage.solve(build_case(document), workers=1)
    assert result.status == "optimal"
    assert result.added_sek <= limited_sek


def decisions(result):
    """The kinds of decision that a plan makes."""
    case, plan = result.case, result.plan
    yield from (item.kind for item in result.costs.items if item.added_sek)
    for outcome in outcomes(case, plan, result.costs):
        if outcome.excluded and outcome.paths:
            yield "excluded on some dates"
        for change in outcome.paths:
            visits, links = change.path.visits, case.network.links_along(change.path.route)
            seen = {
                "diverted": change.diverted,
                "reverses": visits[0].at == visits[-1].at,
                "over midnight": visits[0].departure_s // 86_400 != visits[-1].arrival_s // 86_400,
                "other direction's track": any(
                    visit.track and visit.track % 2 != link.default_track(visit.at) % 2
                    for visit, link in zip(visits, links, strict=False)
                ),
                "outer track": any((visit.track or 0) > 2 for visit in visits),
            }
            yield from (name for name, happens in seen.items() if happens)
    if any(
        shift.start_s != possession.start_s for possession in case.possessions for shift in plan.shifts[possession.id]
    ):
        yield "possession moved"


def test_the_usual_seeds_call_for_every_kind_of_decision():
    pairs = [(optimum(seed, "one"), optimum(seed, "per-day-type")) for seed in USUAL_SEEDS]
    assert any(one is None for one, _ in pairs)
    assert any(one and free.added_sek < one.added_sek for one, free in pairs)
    assert {decision for one, _ in pairs if one for decision in decisions(one)} == {
        *("time", "distance", "displacement", "exclusion", "association", "broken_association"),
        *("excluded on some dates", "diverted", "reverses", "over midnight"),
        *("other direction's track", "outer track", "possession moved"),
    }


@needs_shared
@pytest.mark.parametrize("expected", small_cases(), ids=lambda row: row["case"])
def test_small_case_has_its_known_optimum(expected):
    case = taglage.read_case(SMALL / f"{expected['case']}.json")
    result = taglage.solve(case, workers=1)
    excluded = sum(outcome.excluded.bit_count() for outcome in outcomes(case, result.plan, result.costs))
    assert result.status == "optimal"
    assert (result.added_sek, result.total_sek) == (float(expected["added_sek"]), float(expected["total_sek"]))
    assert excluded == int(expected["excluded_runs"])


@needs_shared
def test_a_path_per_day_type_moves_a_train_only_on_the_date_of_the_conflict():
    result = taglage.solve(taglage.read_case(SMALL / "moved-on-all-dates.json"), paths="per-day-type", workers=1)
    assert (result.status, result.added_sek) == ("optimal", 858 / 3)
