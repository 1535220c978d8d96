"""The other direction's track, where it may be used only by a passage that overlaps the hours of some works."""

from taglage.solver.lns.kernel.plan.bitsets import count_common, ones, word_at
from taglage.solver.lns.kernel.records import DAY_S, FOREVER, Step, Tables, WorkHours
from taglage.solver.runtime.jit import kernel


@kernel
def needs_works(t: Tables, step: Step, track: int) -> bool:
    own = 0
    while step.work_hours and own < step.own_tracks and t.tracks[step.first_track + own] != track:
        own += 1
    return step.work_hours > 0 and own == step.own_tracks


@kernel
def overlapping_days(hours: WorkHours, enter_s: int, leave_s: int) -> tuple[int, int]:
    """The range of dates, counted from a passage's running date, on which the hours would overlap it."""
    return (enter_s - hours.until_s) // DAY_S + 1, (leave_s - hours.from_s - 1) // DAY_S + 1


@kernel
def permitted_word(t: Tables, step: Step, enter_s: int, leave_s: int, word: int) -> int:
    """One word of the running dates on which the passage overlaps some works."""
    dates = 0
    for index in range(step.first_work_hours, step.first_work_hours + step.work_hours):
        hours = t.work_hours[index]
        first, end = overlapping_days(hours, enter_s, leave_s)
        for offset in range(first, end):
            dates |= word_at(t.days, t.control[0].words, hours.days_row, word, offset)
    return dates


@kernel
def narrow_gaps(t: Tables, step: Step, count: int, from_s: int, until_s: int, days_row: int) -> int:
    """Narrow `gaps` to the nearest works that are there on all of a row's dates. Returns how many gaps are left."""
    words = t.control[0].words
    dates = 0
    for word in range(words):
        dates += ones(t.days[days_row * words + word])
    nearest_s = FOREVER
    begins_s = ends_s = 0
    for index in range(step.first_work_hours, step.first_work_hours + step.work_hours):
        hours = t.work_hours[index]
        first, end = overlapping_days(hours, from_s, until_s)
        for offset in range(first, end):
            on_clock_s = step.departure_s - offset * DAY_S
            away_s = max(hours.from_s - on_clock_s, on_clock_s - hours.until_s)
            if away_s < nearest_s and count_common(t.days, words, days_row, days_row, hours.days_row, offset) == dates:
                nearest_s = away_s
                begins_s = hours.from_s + offset * DAY_S
                ends_s = hours.until_s + offset * DAY_S
    if nearest_s == FOREVER:
        return 0
    for index in range(count):
        gap = t.gaps[index]
        gap.in_until = min(gap.in_until, ends_s - 1)
        gap.out_from = max(gap.out_from, begins_s + 1)
    return count
