"""Small cases and helpers that many tests share."""

import copy
import json
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

import taglage
from taglage.formats.documents.case import build_case
from taglage.formats.documents.result import build_result

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared material is not beside the checkout")


def line(codes="ABC", tracks=1, km=10, until="2027-03-01", **fields):
    """A version 1 case document for a line A - B - C on which every link takes `km` minutes. 2027-03-01 is a Monday."""
    return copy.deepcopy(
        {
            "format": "taglage-case/1",
            "name": "test",
            "period": {"from": "2027-03-01", "until": until},
            "locations": [{"code": code} for code in codes],
            "links": [{"from": a, "to": b, "km": km, "tracks": tracks} for a, b in pairwise(codes)],
            "templates": [{"code": "T", "speed_kmh": 60}],
            "trains": [],
        }
        | fields
    )


def runnable(codes="ABC", station_tracks=2, **fields):
    """As `line`, in version 2 of the format, whose defaults are the operating rules."""
    locations = [{"code": code, "tracks": station_tracks} for code in codes]
    return line(codes, **{"format": "taglage-case/2", "locations": locations} | fields)


def train(name, stops, departure, category="RS", **fields):
    """A train that is dear to exclude and stops for a minute between its ends."""
    rows = [{"at": at, "dwell_s": 60} for at in stops]
    rows[0], rows[-1] = {"at": stops[0], "departure": departure, "preference": "departure"}, {"at": stops[-1]}
    return {"id": name, "category": category, "template": "T", "basic_running_s": 36_000, "stops": rows} | fields


def path(text, **fields):
    """A path entry from text such as 'A 07:00, B 07:10 07:12, C 07:22'."""
    rows = [part.split() for part in text.split(",")]
    return {"times": [{"at": row[0], "arrival": row[1], "departure": row[-1]} for row in rows]} | fields


def planned(document, paths, possessions=()):
    """The result that gives each train id in `paths` its list of path entries."""
    trains = [{"id": name, "paths": entries} for name, entries in paths.items()]
    return build_result({"trains": trains, "possessions": list(possessions)}, build_case(document))


def save(document, file):
    file.write_text(json.dumps(document, ensure_ascii=False), encoding="utf-8")
    return file


def run(*arguments, cwd=None):
    """Run the command as a user would."""
    command = [sys.executable, "-m", "taglage", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", cwd=cwd, check=False)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def referee(case_file, result_file):
    command = [sys.executable, SHARED / "tools" / "referee.py", case_file, result_file]
    return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)


def busy(count=30, **fields):
    """A single track A - F with a loop at every place, and a train every seven minutes from either end."""
    document = line("ABCDEF", km=6, **fields)
    for location in document["locations"][1:-1]:
        location["tracks"] = 2
    for number in range(count):
        minutes = 360 + number * 7 + number * number % 5
        stops, category = ("ACF", "FDA", "AF", "FA")[number % 4], ("RS", "RL", "GT", "FS", "GF")[number % 5]
        document["trains"].append(train(f"T{number}", stops, f"{minutes // 60:02}:{minutes % 60:02}", category))
    return document


def solved(document):
    result = taglage.solve(build_case(document), workers=1)
    assert result.status == "optimal"
    return result


def refusal(document):
    with pytest.raises(taglage.InputError) as error:
        build_case(document)
    return str(error.value)
