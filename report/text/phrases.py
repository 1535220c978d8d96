"""The words for the facts that the model states: broken rules, requirements, and limits that cannot be met.

A field may be written `{name:duration}` or `{name:clock}` if it is in seconds, and `{name:list}` if it is a tuple.
"""

from string import Formatter
from typing import Any

from taglage.model.clock import format_clock, format_duration
from taglage.model.phrase import Phrase
from taglage.report.text.wording import NO_APPLICANT

_ONE_PATH = {
    "no_link": "train {train} runs where there is no link",
    "stops_out_of_order": "train {train} does not take its stops in the order {stops:list}",
    "passes_twice": "train {train} passes a location twice between two stops",
    "leaves_before_arriving": "train {train} leaves {by:duration} before it arrives",
    "stops_too_briefly": "train {train} stops {by:duration} too briefly",
    "too_long_for_link": "train {train} may not use the link, for its length",
    "too_heavy_for_link": "train {train} may not use the link, for its axle load",
    "too_wide_for_link": "train {train} may not use the link, for its gauge",
    "not_electrified": "train {train} may not use the link, for its traction",
    "too_fast": "train {train} runs {by:duration} too fast",
    "too_slow": "train {train} runs {by:duration} too slowly",
    "no_such_track": "train {train} uses track {track}, but the link has {tracks}",
    "wrong_direction": "train {train} uses track {track}, which is for the other direction",
    "before_time_limit": "train {train} leaves {by:duration} before its time limit {limit:clock}",
    "after_time_limit": "train {train} arrives {by:duration} after its time limit {limit:clock}",
    "before_acceptance": "train {train} leaves {by:duration} before its acceptance limit {limit:clock}",
    "after_acceptance": "train {train} arrives {by:duration} after its acceptance limit {limit:clock}",
    "displaced_too_far": "train {train} is displaced {by:duration} more than the rules allow",
    "over_transit": "train {train} takes {by:duration} more than its longest transit time of {limit:duration}",
    "over_derived_transit": (
        "train {train} takes {by:duration} more than its derived longest transit time of {limit:duration}"
    ),
}
_SHARED_TRACKS = {
    "headway": "trains {first} and {second} are {by:duration} short of the headway",
    "meeting": "trains {first} and {second} are {by:duration} short of clearing the track for each other",
    "overtaking": "train {second} overtakes {first}, by {by:duration}, where it may not",
    "closed_track": "train {train} is {by:duration} into possession {possession}",
    "speed_restriction": "train {train} runs {by:duration} too fast past possession {possession}",
    "no_long_track": "train {train} waits where no track is long enough for it",
    "overfull": "{comer} {by:duration} before a {track} is free: {tracks}, held by {holders:list}",
    "train_arrives": "train {who} arrives",
    "possession_begins": "{who} begins",
    "a_station_tracks": "track",
    "a_platforms": "platform track",
    "a_track_length": "track of over {over_m:g} m",
    "one_track": "there is 1",
    "many_tracks": "there are {tracks}",
}
_POSSESSIONS = {
    "no_shift": "possession {possession} has no shift, but is never refused",
    "extra_shift": "possession {possession} has a shift too many on {date}",
    "the_shift_is": "the shift of possession {possession} is {by:duration} {how}",
    "a_shift_is": "possession {possession} has a shift that is {by:duration} {how}",
    "too_long": "too long",
    "too_short": "too short",
    "outside_window": "outside its window {start:clock}-{end:clock}",
    "unacceptable_date": "possession {possession} has a shift on {date}, which is not among its acceptable dates",
    "too_many_on_date": "possession {possession} has a shift too many on one date",
    "too_little_rest": "possession {possession} has a shift that starts {by:duration} too soon after the one before",
    "split": "possession {possession} has more shifts than applied for, but may not be split",
    "too_little_production": (
        "possession {possession} gets {by:duration} too little production time, but is never refused"
    ),
}
_WHOLE_PLAN = {
    "unknown_train": "train {train} is not in the case",
    "unknown_possession": "possession {possession} is not in the case",
    "outside_period": "train {train} runs outside the period, first on {date}",
    "dates_not_applied_for": "train {train} runs on dates not applied for",
    "two_paths": "train {train} has two paths on one date",
    "association_too_long": "association {association} lasts {by:duration} more than its longest duration",
    "interval_too_short": "in system {system}, train {train} leaves {by:duration} too soon after {first}",
    "interval_too_long": "in system {system}, train {train} leaves {by:duration} too long after {first}",
    "before_flow": "in system {system}, train {train} leaves {by:duration} before {limit:clock}",
    "after_flow": "in system {system}, train {train} comes {by:duration} after {limit:clock}",
    "wrong_cost": "{name} says {stated:.2f}, but the plan costs {actual:.2f}",
    "bound_above_cost": "bound_sek says {stated:.2f}, above the added cost {actual:.2f}",
}
_REQUIREMENTS = {
    "train_required": "train {id} must run",
    "train_locked": "train {id} is locked to its path",
    "train_reserved": "reserved path {id} must be realisable",
    "association_required": "association {id} must hold",
    "system_required": "system {id} must be kept",
    "possession_locked": "possession {id} is locked to its shifts",
    "required_but_excluded": "train {train} must run but is excluded",
    "not_realisable": "reserved path {train} is not realisable",
    "off_locked_path": "train {train} is not on its locked path",
    "required_but_broken": "association {association} must hold but is broken",
    "off_locked_shifts": "possession {possession} does not have its locked shifts",
    "requirements_clash": "No plan meets these requirements together; give up one of them:",
    "requirements_not_met": "No plan that meets these requirements was found; allow more time or give up one of them:",
}
_ALONE = {
    "limits_clash": "it cannot both {floor} and {ceiling}: {missing:duration} is missing",
    "leave_from": "leave {at} at {limit:clock} or later",
    "reach_by": "reach {at} by {limit:clock}",
    "be_within": "be at {at} within {most:duration} of {time:clock}",
    "transit_too_short": "it needs {needed:duration} but its longest transit time is {allowed:duration}",
}
_DECLARED = {
    "no_applicant": NO_APPLICANT,
    "stretch_not_on_route": "the train does not run from {start} to {end}",
    "use_two_of": "Use two of {route:list}, in that order.",
    "row_of_properties": "train {train}, row {number} of its properties",
}
ENGLISH = _ONE_PATH | _SHARED_TRACKS | _POSSESSIONS | _WHOLE_PLAN | _REQUIREMENTS | _ALONE | _DECLARED


class _Formatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec:
            case "duration":
                return format_duration(value)
            case "clock":
                return format_clock(value)
            case "list":
                return ", ".join(value)
        return format(value, format_spec)


def word(fact: Phrase) -> str:
    return _Formatter().format(ENGLISH[fact.key], **dict(fact.fields))
