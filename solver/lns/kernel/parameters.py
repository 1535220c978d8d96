"""The settings of the insertion search, found by regression over randomly varied runs on several kinds of line.

Seconds here are a measure of cost: what that much transport time costs the train concerned.
"""

from dataclasses import dataclass


@dataclass(slots=True)
class SearchParameters:
    # Which trains a move removes
    costlier_seed: float = 0.9  # chance of starting from the costlier of two trains
    most_removed: float = 1.8
    most_removed_to_eject: float = 2.0
    from_seed: float = 0.8  # chance of seeking the next one near the first, not near any
    by_association: float = 0.15
    near_plan: float = 0.8  # chance of looking along the planned path, not the applied one
    among_applied: float = 0.4  # chance of looking among trains as applied for, which finds excluded ones too
    reach_s: float = 220.0  # mean
    focus: float = 0.12  # share of the route, in the half of all moves that keep to one stretch
    # How they are put back
    seed_first: float = 0.3
    noisy: float = 0.4  # chance of a false preference time
    noise_s: float = 75.0  # mean
    noise_from_plan: float = 0.2
    first_limit_share: float = 1.1  # of the old cost
    first_limit_s: float = 60.0
    limit_growth: float = 4.0
    beam_s: float = 150_000.0  # divided by the locations on the route
    beam_labels: float = 28.0  # shorter fronts are left whole
    margin_starts: float = 15.0  # how many moments to begin a margin at are tried one by one
    beyond_margin_s: float = 200.0  # the most that a train loses besides, from one of those
    most_pace: float = 8.0  # a search loses margins evenly, or up to so many times as fast
    reserve_s: float = 60.0  # of the allowance, for each train that is still to be put back
    # Ejection: passing through others, who are then removed too
    ejecting: float = 0.8
    ejecting_in_turn: float = 0.75  # chance that a train that was pushed aside may push in turn
    most_ejected: float = 7.0
    noisy_first: float = 0.75
    noisy_later: float = 0.15
    ejection_s: float = 380.0  # mean guess at what being pushed costs
    ejection_following: float = 0.6  # on each link, for a train in the same direction
    ejection_stake: float = 1.7
    ejections_afforded: float = 0.5
    ejection_beam_s: float = 480.0
    ejection_beam_labels: float = 12.0
    ejection_starts: float = 6.0  # of a margin
    # Learning what ejections cost
    usual_rise_s: float = 270.0  # at the typical rate; a train that loses more when pushed is harder to push later
    unit_learning: float = 0.04
    unit_weight: float = 1.7
    pair_learning: float = 0.3
    pair_weight: float = 0.7
    boldness_learning: float = 0.06
    caution: float = 0.65  # how much each pushed train counts against a move that pushes none
    # Retiming and acceptance
    retiming_ties: float = 0.05  # chance of retiming after a move that left the cost as it was
    retimed_neighbours: float = 13.0
    retiming_hope_s: float = 550.0  # how much too costly a move may be before it is retimed
    typical_rate: float = 260.0  # SEK/min: a degree of temperature is a second at this rate,
    own_rate_weight: float = 0.7  # blended geometrically with the removed trains' own
