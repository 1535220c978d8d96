"""Makes room in the kernel's tables for all that a search can put there. The kernel itself allocates nothing."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from taglage.solver.lns.kernel.entry import PROGRAM
from taglage.solver.lns.kernel.records import DAY_S, IDEAL, LAYERS, MOST_AVOIDED, POSSESSION
from taglage.solver.runtime.jit.arrays import Array

zeros = PROGRAM.storage.zeros
_RETIMED_TRAINS = 16  # of the longest, besides the usual number of events
_MOST_LABELS = 2_000_000
_EDGES_PER_CALL = 64


def count_laps(t: dict[str, Array]) -> int:
    """On how many dates' clocks one use can be seen at once."""
    (control,) = t["control"]
    span_s = t["steps"]["departure_s"].max() - t["steps"]["arrival_s"].min()
    longest_s = int(span_s + control["max_shift_s"] + control["reach_s"])
    return min(2 * int(control["period"]) - 1, 8 + 2 * longest_s // DAY_S)


def allocate(t: dict[str, Array], most_uses: Mapping[int, int]) -> int:
    """Add the tables that the search fills. Returns the number of times in one layer."""
    slots = _allocate_runs(t)
    _allocate_uses(t, most_uses, _fill_ideal_layer(t))
    _allocate_scratch(t, max(most_uses.values(), default=0))
    return slots


def _allocate_runs(t: dict[str, Array]) -> int:
    """Each unit has, in each layer, as many times as its longest route has steps."""
    units = t["units"]
    lengths = t["routes"]["steps"].tolist()
    firsts_and_counts = zip(units["first_route"].tolist(), units["routes"].tolist(), strict=True)
    slots = np.array([max(lengths[first : first + count]) for first, count in firsts_and_counts], int)
    in_all_layers = np.tile(slots, LAYERS)
    t["runs"] = zeros("runs", len(in_all_layers))
    t["runs"]["first_time"] = np.cumsum(in_all_layers) - in_all_layers
    t["runs"]["route"] = np.tile(units["first_route"], LAYERS)
    t["times"] = zeros("times", int(in_all_layers.sum()))
    return int(slots.sum())


def _fill_ideal_layer(t: dict[str, Array]) -> dict[int, list[tuple[int, int, int, int]]]:
    """Give each unit its run as applied for. Returns those by link: start, end, row and position."""
    first_row = IDEAL * len(t["units"])
    t["runs"]["dates"][first_row:] = t["units"]["dates"]
    by_link: dict[int, list[tuple[int, int, int, int]]] = defaultdict(list)
    for row, unit in enumerate(t["units"], first_row):
        route = t["routes"][unit["first_route"]]
        steps = t["steps"][route["first_step"] :][: route["steps"]]
        times = t["times"][t["runs"]["first_time"][row] :][: route["steps"]]
        times["arrival_s"] = steps["arrival_s"]
        times["departure_s"] = steps["departure_s"]
        times["track"] = np.where(steps["tracks"], t["tracks"][steps["first_track"]], -1)
        if unit["kind"] != POSSESSION:
            passages = zip(
                steps["applied"].tolist(), steps["departure_s"].tolist(), steps["arrival_s"][1:].tolist(), strict=False
            )
            for position, (link, start_s, end_s) in enumerate(passages):
                by_link[link].append((start_s, end_s, row, position))
    return by_link


def _allocate_uses(
    t: dict[str, Array], most_uses: Mapping[int, int], applied: dict[int, list[tuple[int, int, int, int]]]
) -> None:
    resources = t["resources"]
    room = np.array([most_uses.get(number, 0) + len(applied.get(number, ())) for number in range(len(resources))], int)
    resources["first_use"] = np.cumsum(room) - room
    t["uses"] = zeros("uses", int(room.sum()))
    for number, passages in applied.items():
        uses = t["uses"][resources["first_use"][number] :][: len(passages)]
        uses["start_s"], uses["end_s"], uses["row"], uses["position"] = np.array(sorted(passages)).T
        resources["uses"][number] = len(passages)
        resources["longest_s"][number] = (uses["end_s"] - uses["start_s"]).max()


def _allocate_scratch(t: dict[str, Array], most_uses: int) -> None:
    units = len(t["units"])
    longest = int(t["routes"]["steps"].max(initial=1))
    near = (int(t["resources"]["uses"].max(initial=0)) + most_uses + 4) * count_laps(t)
    near *= 1 + max(0, int(t["steps"]["pools"].max(initial=0)))
    labels = 2000 + longest * min(20 * units, 1000)  # a search that needs more loses some paths, and stays valid
    if len(t["events"]):  # a label for each minute, and for each corridor
        labels = min(8 * labels + 20_000, _MOST_LABELS)
    events = 1 + min(2 * longest * units, int(t["parameters"]["retimed_events"][0]) + 2 * longest * _RETIMED_TRAINS)
    listed = 2 * units + len(t["lags"])
    calls = (most_uses + 1) * int(t["control"]["tells_apart"][0])
    sizes = {
        "near": near,
        "asking": 1,
        "avoided": MOST_AVOIDED + 1,
        "calls": calls,
        "holders": calls,
        "edges": _EDGES_PER_CALL * calls,
        "obstacles": 2 * near + MOST_AVOIDED,
        "gaps": 4 * near + MOST_AVOIDED + 1,
        "scratch": 2 * near + 2,
        "labels": labels,
        "corridors": labels // 2 if len(t["events"]) else 0,
        "nodes": 2 * events,
        "arcs": 24 * events,
        "limits": 4 * events,
        "heap": 50 * events,
        "chosen": listed,
        "touched": listed,
        "dirty": listed,
        "found": listed,
    }
    t |= {name: zeros(name, size) for name, size in sizes.items()}
