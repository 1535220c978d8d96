"""The settings of the insertion search where operating rules bear."""

from taglage.solver.lns.kernel.parameters import SearchParameters

# Trains have margins to give, so retiming gains more, and pushing one aside is seldom the way to find that.
WITH_RULES = SearchParameters(
    costlier_seed=0.6,
    most_removed_to_eject=2.5,
    noise_s=100.0,
    noise_from_plan=0.1,
    first_limit_s=150.0,
    ejecting=0.6,
    most_ejected=6.0,
    ejection_s=700.0,
    ejections_afforded=0.8,
    retimed_neighbours=15.0,
    retiming_hope_s=280.0,
)
