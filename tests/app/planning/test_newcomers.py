"""What `solve --start-from` says of the trains and possessions that the earlier plan lacks."""

import taglage
from support import line, path, planned, train
from taglage.formats.documents.case import build_case
from taglage.planning.newcomers import cost_of_newcomers

IN_FORCE = [train("1", "AC", "07:00", "FX"), train("3", "AC", "15:00")]
ON_TIME = {"1": [path("A 07:00, B 07:10, C 07:20")], "3": [path("A 15:00, B 15:10, C 15:20")]}


def solved(**fields):
    return taglage.solve(build_case(line(**fields)), workers=1)


def heading(new, sek):
    return f"With {new}, the added cost changes by {sek:+,.2f} SEK from the plan started from."


def test_a_new_train_is_priced_with_those_that_give_way():
    earlier = planned(line(trains=IN_FORCE), ON_TIME).plan
    result = solved(trains=[train("1", "AC", "07:00", "GF"), IN_FORCE[1], train("2", "CA", "07:05", "FX")])
    first, _, _, second = cost_of_newcomers(result, earlier).splitlines()
    assert result.added_sek > 0
    assert first == heading("train 2", result.added_sek)
    assert second.split()[:4] == [f"{result.added_sek:+,.2f}", "train", "1:", "retimed,"]


def test_a_saving_elsewhere_is_no_part_of_the_price():
    needlessly_late = ON_TIME | {"3": [path("A 15:30, B 15:40, C 15:50")]}
    earlier = planned(line(trains=IN_FORCE), needlessly_late).plan
    result = solved(trains=[*IN_FORCE, train("2", "CA", "07:05")])
    said = cost_of_newcomers(result, earlier)
    assert said.startswith(heading("train 2", result.added_sek))
    assert "train 3" not in said


def test_a_closure_is_priced():
    earlier = planned(line(trains=IN_FORCE), ON_TIME).plan
    works = {"id": "P", "links": [{"from": "A", "to": "B"}], "start": "14:00", "end": "15:05"}
    result = solved(trains=IN_FORCE, possessions=[works])
    assert result.added_sek > 0
    assert cost_of_newcomers(result, earlier).startswith(heading("possession P", result.added_sek))


def test_nothing_is_said_if_nothing_is_new():
    assert cost_of_newcomers(solved(trains=IN_FORCE), planned(line(trains=IN_FORCE), ON_TIME).plan) == ""


def test_a_new_variant_of_an_old_number_is_priced():
    monday, tuesday = {"weekdays": "M"}, {"weekdays": "Ti"}
    trains = [train("1", "AC", "07:00", "FX"), train("3", "AC", "15:00", days=monday)]
    trains.append(train("3", "CA", "07:05", days=tuesday))
    paths = ON_TIME | {"3": [path("A 15:00, B 15:10, C 15:20", days=monday)]}
    earlier = planned(line(until="2027-03-02", trains=trains), paths).plan
    result = solved(until="2027-03-02", trains=trains)
    assert result.added_sek > 0
    assert cost_of_newcomers(result, earlier).startswith(heading("train 3/2", result.added_sek))


def test_a_newcomer_that_is_excluded_costs_its_exclusion():
    earlier = planned(line(trains=IN_FORCE), ON_TIME).plan
    result = solved(trains=[*IN_FORCE, train("2", "CA", "07:05", max_transit_s=60)])
    assert not result.plan.running_days("2")
    assert cost_of_newcomers(result, earlier).startswith(heading("train 2", result.added_sek))
