"""The lines that tell an alternative from the best plan."""

from support import line, path, planned, train
from taglage.planning.difference import difference_lines

TRAINS = [train("1", "AB", "07:00", "FX", applicant="Express"), train("2", "BA", "07:00", applicant="Local")]
ONE_FIRST = {"1": [path("A 07:00, B 07:10")], "2": [path("B 07:11, A 07:21")]}


def test_they_name_who_gains_who_loses_and_what_happens_to_the_trains():
    document = line("AB", trains=TRAINS)
    other = planned(document, {"1": [path("A 07:11, B 07:21")], "2": [path("B 07:00, A 07:10")]})
    assert difference_lines(planned(document, ONE_FIRST), other) == [
        "train 2 -1,551.00, train 1 +5,049.00; Local -1,551.00, Express +5,049.00",
        "2: unhindered (in the best plan: 11 min later)",
        "1: 11 min later (in the best plan: unhindered)",
    ]


def test_a_change_on_some_dates_names_them():
    document = line("AB", until="2027-03-03", trains=TRAINS)
    other = planned(document, ONE_FIRST | {"2": [path("B 07:11, A 07:21", days={"until": "2027-03-02"})]})
    assert difference_lines(planned(document, ONE_FIRST), other)[1:] == [
        "2: excluded (in the best plan: 11 min later); 2027-03-03"
    ]


def test_plans_of_equal_cost_to_each_are_said_to_be_so():
    result = planned(line("AB", trains=TRAINS), ONE_FIRST)
    assert difference_lines(result, result) == ["another order, at the same cost to each"]
