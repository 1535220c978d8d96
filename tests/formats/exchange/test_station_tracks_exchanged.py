"""Station tracks go out with a plan, and come in with a timetable."""

import pytest

import taglage
from support import runnable, save, solved, train
from support.sheets import command


def plan_with_a_wait(folder):
    """A passenger train waits on a loop that has no platform, while another stops at the platform."""
    document = runnable(trains=[train("1", "ABC", "07:00", "SP"), train("2", "CA", "06:55")])
    document["trains"][0]["stops"][1]["dwell_s"] = 60
    document["trains"][1]["locked"] = [
        {
            "times": [
                {"at": "C", "departure": "06:55"},
                {"at": "B", "arrival": "07:05", "departure": "07:12"},
                {"at": "A", "arrival": "07:22"},
            ]
        }
    ]
    tracks = [{"name": "1", "length_m": 750, "platform": True}, {"name": "2a", "platform": False}]
    document["locations"][1] = {"code": "B", "station_tracks": tracks}
    taglage.write_result(result := solved(document), folder)
    return save(document, folder / "network.json"), result


@pytest.mark.parametrize(("kind", "file"), [("gtfs", "plan.zip"), ("railml", "plan.railml")])
def test_each_train_asks_for_the_track_that_it_was_exported_with(tmp_path, kind, file):
    network, _ = plan_with_a_wait(tmp_path)
    command("export", network, tmp_path / "result.json", "--out", tmp_path / file)
    command("import", kind, tmp_path / file, "--network", network, "--out", tmp_path / "again.json")
    case = taglage.read_case(tmp_path / "again.json")
    assert {name: one.stops[1].station_track for name, one in case.trains.items()} == {"1": "1", "2": "2a"}
    assert taglage.solve(case, workers=1).added_sek == 0


def test_railml_gives_the_tracks_back_with_their_lengths_and_platforms(tmp_path):
    network, result = plan_with_a_wait(tmp_path)
    command("export", network, tmp_path / "result.json", "--out", tmp_path / "plan.railml")
    command("import", "railml", tmp_path / "plan.railml", "--out", tmp_path / "again.json")
    again = taglage.read_case(tmp_path / "again.json").network.locations["B"]
    assert again.station_tracks == result.case.network.locations["B"].station_tracks


def test_a_feed_gives_a_place_the_platforms_that_its_trains_use(tmp_path):
    network, _ = plan_with_a_wait(tmp_path)
    command("export", network, tmp_path / "result.json", "--out", tmp_path / "plan.zip")
    command("import", "gtfs", tmp_path / "plan.zip", "--out", tmp_path / "again.json")
    tracks = taglage.read_case(tmp_path / "again.json").network.locations["B"].station_tracks
    assert {track.name for track in tracks} == {"1", "2a"}
