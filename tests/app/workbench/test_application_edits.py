"""The application form, and what follows a train that is renumbered or removed."""

import json

import pytest

import taglage
from oracles.awkward_cases import awkward_case
from oracles.operating_rules import with_operating_rules
from support import ROOT, line, path, planned, train
from taglage.formats.documents.case import build_case
from taglage.instances.examples import EXAMPLES
from taglage.model.result import Result
from taglage.workbench import edits
from taglage.workbench.application_form import Application, form_view
from taglage.workbench.state import State


def applied(case):
    return State(Result(case, case.as_applied()), ("opened", ""))


def untouched(case, name):
    """With every text that the form shows."""
    shown = json.loads(json.dumps(form_view(case, name)))
    rows = {table["name"]: table["rows"] for table in shown["tables"]}
    return Application(base=shown["base"], texts=shown["texts"], rows=rows)


def changed(state, name, stops=None, **texts):
    form = {"base": form_view(state.result.case, name)["base"], "rows": {"stops": stops} if stops else {}}
    return edits.apply_for(state, Application(**form, texts=texts))[0]


def cases():
    for seed in range(40):
        yield build_case(with_operating_rules(awkward_case(seed), seed) if seed % 2 else awkward_case(seed))
    for name in EXAMPLES:
        yield taglage.read_case(ROOT / "instances" / f"{name}.json")
    odd = train(7, "AC", "07:00", days={"bits": "101", "note": "x"}, applicant="json:1", outside_km=1.5, outside_s=61)
    odd |= {"running_s": {"A>B": 700}, "reserved": False, "sections": [{"from": "A", "to": "C", "category": "RL"}]}
    odd["stops"][0] |= {"activities": "F", "platform": True, "departure": "7:00:00"}
    yield build_case(line(until="2027-03-03", trains=[odd]))


def test_an_untouched_form_changes_nothing_and_one_field_changes_only_itself():
    for case in cases():
        state = applied(case)
        for name, entry in case.train_entries.items():
            form = untouched(case, name)
            assert edits.apply_for(state, form)[0] is state
            form.texts["applicant"] = "Someone"
            after = edits.apply_for(state, form)[0]
            assert after.result.case.train_entries == case.train_entries | {name: entry | {"applicant": "Someone"}}
            assert after.result.plan.without_station_tracks() == state.result.plan
            assert edits.apply_for(after, form)[0] is after


def test_the_form_has_every_field_that_bears_on_a_train():
    from taglage.formats.schema.case import TrainEntry

    shown = form_view(build_case(line()), None)
    fields = {field["name"].split(".")[0] for group in shown["groups"].values() for field in group}
    elsewhere = {"stops", "sections", "properties", "required", "locked", "variant_of", "description", "note"}
    assert fields | elsewhere == set(TrainEntry.model_fields)


@pytest.mark.parametrize(
    "days",
    [
        {"weekdays": "M-F", "until": "2027-03-05"},
        {"bits": "1111100"},
        {"dates": [f"2027-03-0{n}" for n in range(1, 6)]},
    ],
)
def test_fewer_weekdays_take_only_those_dates_from_the_path(days):
    document = line("AB", until="2027-03-07", trains=[train("1", "AB", "07:00", days=days)])
    state = State(planned(document, {"1": [path("A 07:20, B 07:30", days=days)]}), ("opened", ""))
    after = changed(state, "1", **{"days.weekdays": "M-To"}).result
    assert after.case.trains["1"].days == 0b1111
    assert [(one.days, one.visits[0].departure_s) for one in after.plan.paths["1"]] == [(0b1111, 26_400)]


def test_a_stop_keeps_its_own_fields_when_another_is_put_before_it():
    entry = train("1", "AC", "07:00", note="timber")
    entry["stops"][1] |= {"arrival_limit": "09:00", "note": "gate 2"}
    stops = [{"was": 0, "texts": {"departure": "7.30"}}, {"texts": {"at": "b", "dwell_s": "2 min"}}, {"was": 1}]
    after = changed(applied(build_case(line(trains=[entry]))), "1", stops).result
    origin = entry["stops"][0] | {"departure": "07:30"}
    assert after.case.document["trains"] == [
        entry | {"stops": [origin, {"at": "B", "dwell_s": 120}, entry["stops"][1]]}
    ]
    assert after.plan.paths["1"][0].visits[-1].arrival_s == 7 * 3600 + 52 * 60


def test_a_locked_train_takes_only_changes_that_leave_its_path():
    state = applied(build_case(line("AB", trains=[train("1", "AB", "07:00")])))
    state = edits.set_standing(state, edits.Choice(id="1", standing="locked"))
    assert changed(state, "1", category="GT").result.case.trains["1"].locked
    with pytest.raises(taglage.InputError, match="train 1 is locked"):
        changed(state, "1", [{"was": 0, "texts": {"departure": "08:00"}}, {"was": 1}])


@pytest.fixture
def entangled():
    trains = [train("1", "AB", "07:00"), train("2", "BA", "07:30"), train("3", "AB", "08:00")]
    associations = [{"from": "1", "to": "2", "at": "B", "category": "APL", "min_s": 300}]
    document = line(
        "AB", trains=trains, associations=associations, systems=[{"id": "S", "trains": ["1", "3"], "interval_s": 3600}]
    )
    name = build_case(document).associations[0].id
    document["corrections"] = [
        {"train": "1", "kind": "lost_revenue", "amount_sek": 5, "reason": "x"},
        {"association": name, "kind": "value", "parameter": "M", "value": 7, "reason": "x"},
    ]
    return applied(build_case(document))


def test_all_that_refers_to_a_train_follows_its_new_number(entangled):
    after = changed(entangled, "1", id="11").result
    assert (list(after.plan.paths), after.added_sek) == (["11", "2", "3"], entangled.result.added_sek)
    (association,) = after.case.associations
    assert (association.source.id, len(association.corrections), len(association.source.corrections)) == ("11", 1, 1)
    assert after.case.document["systems"][0]["trains"] == ["11", "3"]
    with pytest.raises(taglage.InputError, match="there is a train 2 already"):
        changed(entangled, "1", id="2")


def test_all_that_refers_to_a_train_is_removed_with_it(entangled):
    after = edits.remove_train(entangled, "1")
    case = after.result.case
    assert [case.document[key] for key in ("associations", "systems", "corrections")] == [[], [], []]
    assert case.origin.place(("trains", 1, "stops")) == "case, trains[2](3).stops"
    assert after.result.verdict.valid
    assert edits.remove_train(after, "1") is after
