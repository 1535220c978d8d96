"""A train that is back at a location before its track is cleared holds one track there, not two."""

import random

import pytest

import taglage
from oracles import audit
from support import line, train
from taglage.formats.documents.case import build_case


def with_spur(tracks, others=(), **location):
    """Train 1 leaves B at 07:11 for a spur of 100 m, and is back 22 s later."""
    document = line(trains=[train("1", "ABSBC", "07:00"), *others], tracks=2)
    document["trains"][0]["stops"][2]["dwell_s"] = 10
    document["locations"][1] |= {"tracks": tracks, **location}
    document["locations"].append({"code": "S"})
    document["links"].append({"from": "B", "to": "S", "km": 0.1})
    return document


@pytest.mark.parametrize("method", ["default", "plain"])
@pytest.mark.parametrize(
    "document",
    [
        with_spur(1),
        with_spur(3, platforms=1),
        with_spur(2, [train("2", "CBA", "07:01")]),
        with_spur(3, [train("2", "CBA", "07:01")], platforms=2),
    ],
)
def test_it_runs_as_applied_for(document, method):
    result = taglage.solve(build_case(document), method=method, workers=1, work_limit=1)
    assert (result.status, result.added_sek) == ("optimal", 0)


@pytest.mark.parametrize("method", ["default", "plain"])
def test_another_train_still_waits_for_its_only_track(method):
    """Train 1 holds the track from 07:10 until 07:13:22, and train 2 would come at 07:12."""
    result = taglage.solve(build_case(with_spur(1, [train("2", "CBA", "07:02")])), method=method, work_limit=2)
    assert (result.status, result.added_sek) == ("optimal", pytest.approx(82 / 60 * 141))


@pytest.mark.parametrize("seed", range(6))
def test_the_engines_agree(seed):
    rng = random.Random(seed)
    others = [
        train(str(number), rng.choice(("CBA", "CA", "ABC", "CBSBA")), f"07:0{rng.randrange(5)}") for number in (2, 3)
    ]
    document = with_spur(rng.choice((1, 2)), others, **rng.choice(({}, {"platforms": 1}, {"overtaking": False})))
    assert audit.audit(10 * seed + 2, document).faults == []
