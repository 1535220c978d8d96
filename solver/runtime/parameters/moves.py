"""One move of the insertion search. The values come from regression over randomly varied runs on several lines.

Seconds here are a measure of cost: what that much transport time costs the train concerned.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class MoveParameters:
    """The kernel reads this record."""

    # Which trains a move removes
    costlier_seed: float = 0.9  # chance of starting from the costlier of two trains
    most_removed: float = 2.2
    most_removed_to_eject: float = 2.0
    from_seed: float = 0.9  # chance of seeking the next one near the first, not near any
    by_association: float = 0.15
    at_turnaround: float = 0.4  # for a train whose vehicle holds a track: chance of looking at that station
    turnaround_reach_s: float = 600.0  # mean
    partner_next: float = 0.8  # chance that the other train of such a vehicle is put back right after the first
    near_plan: float = 0.8  # chance of looking along the planned path, not the applied one
    among_applied: float = 0.5  # chance of looking among trains as applied for, which finds excluded ones too
    reach_s: float = 220.0  # mean
    focus: float = 0.12  # share of the route, in the half of all moves that keep to one stretch
    # How they are put back
    seed_first: float = 0.3
    first_limit_share: float = 1.17  # of the old cost
    first_limit_s: float = 60.0
    limit_growth: float = 3.6
    beam_s: float = 150_000.0  # divided by the locations on the route
    beam_labels: float = 28.0  # shorter fronts are left whole
    beam_corridors: float = 12.0  # within a margin, the beam is narrowed until about so many are left
    most_pace: float = 2.8  # a search loses margins up to so many times as fast or as slowly as evenly
    all_routes: float = 0.4  # chance that a search that may violate tries every route
    few_anchors: float = 2.0  # that a search tries
    date_sets: float = 3.0  # likewise
    thorough_date_sets: float = 12.0
    reserve_s: float = 60.0  # of the allowance, for each train that is still to be put back
    # Ejection: passing through others, who are then removed too
    ejecting: float = 0.83
    ejecting_in_turn: float = 0.86  # chance that a train that was pushed aside may push in turn
    most_ejected: float = 6.0
    ejection_s: float = 380.0  # mean guess at what being pushed costs
    ejection_following: float = 0.6  # on each link, for a train in the same direction
    ejection_limit_share: float = 1.7
    ejections_afforded: float = 0.5
    ejection_beam_s: float = 540.0
    ejection_beam_labels: float = 10.0
    # Violation: coming a little too near others, until the retiming
    violating: float = 0.95
    least_violation_s: float = 28.0
    more_violation_s: float = 22.0  # at most
    violation_at_halt: float = 0.9  # so many times as much more, before a train that halts
    violation_at_gate: float = 1.35
    violation_of_lag: float = 2.0
    # Retiming and acceptance
    retiming: float = 1.0  # 0 turns it off
    least_swap_s: float = 90.0  # of two trains that change places, one moves further than this
    retiming_ties: float = 0.05  # chance of retiming after a move that changed no order
    sure_saving_s: float = 500.0  # one that seems to save more than this is retimed in any case
    retimed_events: float = 1600.0
    pressed_s: float = 26.0  # a train with no more slack than this to one that is retimed is retimed too
    freed_s: float = 45.0  # likewise to the path that one had
    retiming_hope_s: float = 200.0  # how much too costly a move may be before it is retimed
    typical_rate: float = 260.0  # SEK/min: a degree of temperature is a second at this rate,
    own_rate_weight: float = 0.63  # blended geometrically with the removed trains' own
