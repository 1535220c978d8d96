"""Moving by hand, its preview, and the repair of the rest."""

import random
import threading
import tomllib

import pytest

import taglage
from oracles.awkward_cases import awkward_case
from oracles.operating_rules import with_operating_rules
from support import ROOT, busy, line, path, planned, train
from taglage.formats.documents.case import build_case
from taglage.model.clock import short_clock
from taglage.model.result import Result
from taglage.workbench import edits
from taglage.workbench.moves import Drag, with_move
from taglage.workbench.preview import preview
from taglage.workbench.repair import repair
from taglage.workbench.state import State
from taglage.workbench.view import plan_view

MONDAY = "0x1"


def opened(document, paths):
    return State(planned(document, paths), ("opened", ""))


def times(plan, name):
    return [" ".join(short_clock(time_s) for visit in one.visits for time_s in visit[1:3]) for one in plan.paths[name]]


def move(name, to, **fields):
    return Drag(**{"kind": "train", "id": name, "day": 0, "to": to} | fields)


def by_hand(state, name, to, **fields):
    wish = move(name, to, **fields)
    return edits.move(state, wish, with_move(state.result.case, state.result.plan, wish))


def repaired(state):
    shown = []
    repair(state, threading.Event(), shown.append)
    assert all(one.verdict.valid for one in shown)
    return shown[-1]


def test_a_train_moves_on_one_date_type_or_on_all():
    result = planned(
        line("AB", until="2027-03-02", trains=[train("1", "AB", "07:00")]), {"1": [path("A 07:00, B 07:10")]}
    )
    assert times(with_move(result.case, result.plan, move("1", "07:02")).plan, "1") == ["07:02 07:02 07:12 07:12"]
    plan = with_move(result.case, result.plan, move("1", "07:02", days=MONDAY)).plan
    assert {one.days: one.visits[0].departure_s for one in plan.paths["1"]} == {0b01: 25_320, 0b10: 25_200}


def test_a_new_halt_takes_time_to_stop_and_to_start():
    document = line(
        trains=[train("1", "AC", "07:00")], templates=[{"code": "T", "speed_kmh": 60, "start_s": 40, "stop_s": 20}]
    )
    case = build_case(document)
    plan = with_move(case, case.as_applied(), move("1", "07:13:40", event=3)).plan
    assert times(plan, "1") == ["07:00 07:00 07:11 07:13:40 07:24:40 07:24:40"]
    assert Result(case, plan).verdict.valid


def test_a_stop_gets_no_shorter_than_applied_for():
    result = planned(line(trains=[train("1", "ABC", "07:00")]), {"1": [path("A 07:00, B 07:10 07:15, C 07:25")]})
    moved = with_move(result.case, result.plan, move("1", "07:05", event=3))
    assert times(moved.plan, "1") == ["07:00 07:00 07:10 07:11 07:21 07:21"]
    assert (short_clock(moved.time_s), moved.by_s, moved.reason[:9]) == ("07:11", -240, "At 07:05,")


def test_a_time_past_midnight_is_on_the_next_day():
    result = planned(line("AB", trains=[train("1", "AB", "23:55")]), {"1": [path("A 23:55, B 24:05")]})
    assert with_move(result.case, result.plan, move("1", "0010")).by_s == 900


def test_dragging_an_excluded_train_lets_it_run():
    result = planned(line("AB", trains=[train("1", "AB", "07:00")]), {"1": []})
    assert times(with_move(result.case, result.plan, move("1", "07:01")).plan, "1") == ["07:01 07:01 07:11 07:11"]


@pytest.mark.parametrize("seed", range(60))
def test_a_preview_agrees_with_the_checker_and_the_price_of_the_whole_plan(seed):
    rng = random.Random(seed)
    case = build_case(with_operating_rules(awkward_case(seed), seed) if seed % 2 else awkward_case(seed))
    result = Result(case, case.as_applied())
    free = [("train", one) for one in case.trains.values()] + [("possession", one) for one in case.possessions]
    for kind, one in free:
        if one.locked is not None or not one.days:
            continue
        event = rng.randrange(2 * len(case.undisturbed(one).visits) - 1) if kind == "train" else 0
        present_s = case.undisturbed(one).visits[event // 2][1 + event % 2] if kind == "train" else one.start_s
        to = short_clock(present_s + rng.randrange(-90, 90) * 20)
        wish = Drag(kind=kind, id=one.id, day=one.days.bit_length() - 1, event=event, to=to)
        told = preview(result, wish)
        moved = told.moved
        whole = Result(case, moved.plan)
        assert with_move(case, moved.plan, wish).plan == moved.plan
        assert bool(moved.reason) == (short_clock(moved.time_s) != to)
        if kind == "train":
            assert moved.plan.paths[one.id][0].visits[event // 2][1 + event % 2] == moved.time_s
        own = {"dwell", "running_time", "advertised_time", "applied_times", "reversal"}
        assert not own & {fault.rule for fault in set(whole.verdict.faults) - set(result.verdict.faults)}
        assert sum(told.by_applicant.values()) == whole.costs.added_sek - result.costs.added_sek
        assert {fault for fault in whole.verdict.faults if one.id in fault.who} <= set(told.faults)
        assert set(whole.verdict.faults) - set(result.verdict.faults) <= set(told.faults) <= set(whole.verdict.faults)


TRAINS = [train("1", "AB", "07:00"), train("2", "BA", "07:15"), train("noon", "AB", "12:00")]
PATHS = {"1": [path("A 07:00, B 07:10")], "2": [path("B 07:15, A 07:25")], "noon": [path("A 12:30, B 12:40")]}


def test_a_repair_keeps_the_move_and_leaves_unrelated_trains_alone():
    result = repaired(by_hand(opened(line("AB", trains=TRAINS), PATHS), "1", "07:10"))
    assert [times(result.plan, name)[0][:5] for name in PATHS] == ["07:10", "07:21", "12:30"]
    assert result.bound is None


def test_two_kept_trains_that_collide_are_named():
    state = by_hand(by_hand(opened(line("AB", trains=TRAINS), PATHS), "1", "07:10"), "2", "07:14")
    with pytest.raises(taglage.InputError, match=r"1 and 2|2 and 1"):
        repaired(state)
    assert repaired(edits.release(state, ("train", "2"))).added_sek > 0


def test_a_locked_train_is_moved_neither_by_hand_nor_by_a_repair():
    state = edits.set_standing(opened(line("AB", trains=TRAINS), PATHS), edits.Choice(id="2", standing="locked"))
    with pytest.raises(taglage.InputError, match="train 2 is locked"):
        by_hand(state, "2", "07:16")
    with pytest.raises(taglage.InputError, match=r"1 and 2|2 and 1") as refusal:
        repaired(by_hand(state, "1", "07:10"))
    assert "noon" not in str(refusal.value)


def test_a_repair_touches_only_the_dates_of_the_edit():
    state = opened(line("AB", until="2027-03-05", trains=TRAINS), PATHS)
    result = repaired(by_hand(state, "1", "07:10", day=1, days="0xa"))
    assert {one.days: one.visits[0].departure_s // 60 for one in result.plan.paths["2"]} == {0b10101: 435, 0b1010: 441}


def test_a_price_belongs_to_one_edit_and_an_alternative_is_counted_from_the_plan_before():
    first = opened(line("AB", trains=TRAINS), PATHS)
    dearer = by_hand(first, "noon", "13:00")
    assert plan_view(by_hand(dearer, "1", "06:59"))["change"]["sek"] == "+141.00"
    assert plan_view(edits.restored(dearer, first, "first"))["change"]["sek"] == "-4,230.00"


def test_excluding_a_train_lets_another_back():
    trains = [train("1", "AB", "07:00"), train("2", "BA", "07:00")]
    state = opened(line("AB", trains=trains), {"1": PATHS["1"], "2": [path("B 07:11, A 07:21")]})
    result = repaired(edits.set_standing(state, edits.Choice(id="1", standing="excluded")))
    assert (times(result.plan, "1"), times(result.plan, "2")[0][:5]) == ([], "07:00")


def test_a_repair_on_a_busy_line_moves_only_some_trains():
    case = build_case(busy(40))
    before = taglage.solve(case, work_limit=1)
    to = short_clock(before.plan.paths["T20"][0].visits[0].departure_s + 300)
    result = repaired(by_hand(State(before, ("solve", "")), "T20", to))
    assert 1 < sum(result.plan.paths[name] != before.plan.paths[name] for name in case.trains) < 30


def test_both_languages_have_the_same_words():
    def shape(value):
        if isinstance(value, dict):
            return {key: shape(own) for key, own in value.items()}
        return len(value) if isinstance(value, list) else sorted(part.split("}")[0] for part in value.split("{")[1:])

    english, swedish = (
        (ROOT / f"app/workbench/assets/{lang}.toml").read_text(encoding="utf-8") for lang in ("en", "sv")
    )
    assert shape(tomllib.loads(english)) == shape(tomllib.loads(swedish))
