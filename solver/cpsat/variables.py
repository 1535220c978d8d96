"""Each train's variables, and the rules that concern it alone.

Times are delays against the route's quickest run. A route that is not taken is left at no delay,
where it costs nothing, so the cost needs no condition and the linear relaxation sees all of it.
"""

from itertools import product

from taglage.model.case import Case
from taglage.model.margins import Margin
from taglage.model.plan import TrainPath
from taglage.solver.cpsat.logic import Literal, Logic, Number, negated
from taglage.solver.prepare.time_windows import Member, Option


class Course:
    """A member on one of its routes."""

    def __init__(
        self, logic: Logic, case: Case, member: Member, option: Option, taken: Literal, runs: list[Literal]
    ) -> None:
        self.logic = logic
        self.member = member
        self.option = option
        self.timed = option.timed
        self.taken = taken
        self.runs = runs  # for each of the member's groups of dates
        self.delays = self._delays()
        self.halts = [self._halt(at) for at in range(len(self.timed.route))]
        self.on_track = [dict(zip(tracks, logic.one_of(len(tracks), True), strict=True)) for tracks in option.tracks]
        self.on_station_track = {at: self._station_track(at) for at in self.timed.fitting}
        self._running_times()
        self._margins()
        self.early, self.late = self._displacement(case.rules.max_shift_s)
        rates = member.train.category
        longer = self.delays[-1] - self.delays[0]
        if self.timed.spare_s < option.most_s[-1] - option.least_s[0]:
            logic.require(longer <= int(self.timed.spare_s))
        self.cost = rates.time_sek_min * longer + rates.displacement_sek_min * (self.early + self.late)
        for first, last, rate in self.timed.extra_rates:
            self.cost += rate * (self.delays[last] - self.delays[first])
        if (own := member.train.reserved_as) and (left := self.timed.benefit_left) is not None:
            logic.require(
                own.time_sek_min * longer + own.displacement_sek_min * (self.early + self.late) <= left, taken
            )

    def runs_as(self, path: TrainPath, group: int) -> Literal:
        """A literal that can hold only if it runs on this very path, on that group of dates."""
        if path.route != self.timed.route:
            return False
        same = self.logic.boolean()
        self.logic.any_of(~same, self.runs[group])
        for delay, delay_s in zip(self.delays, self.timed.delays_s(path), strict=True):
            self.logic.require(delay == delay_s, same)
        for visit, allowed, on_track in zip(path.visits, self.timed.tracks, self.on_track, strict=False):
            self.logic.any_of(~same, on_track.get(visit.track or allowed[0], False))
        return same

    def time(self, event: int) -> Number:
        return self.delays[event] + self.timed.quickest_s[event]

    def dwell(self, position: int) -> Number:
        return self.time(2 * position + 1) - self.time(2 * position)

    def lateness(self, event: int) -> Number:
        """At least the delay at an event and at least 0, made only of terms that are paid for."""
        anchor = self.timed.event(self.member.train.anchors[0])
        return self.late + self.delays[max(event, anchor)] - self.delays[anchor]

    def earliness(self, event: int) -> Number:
        anchor = self.timed.event(self.member.train.anchors[0])
        return self.early + self.delays[anchor] - self.delays[min(event, anchor)]

    def _delays(self) -> list[Number]:
        delays: list[Number] = []
        ends = 1, len(self.option.least_s) - 1
        for event, (least_s, most_s) in enumerate(zip(self.option.least_s, self.option.most_s, strict=True)):
            if event in ends:
                delays.append(delays[-1])
            elif self.taken is True:
                delays.append(self.logic.integer(least_s, most_s))
            else:
                delays.append(self.logic.integer(min(least_s, 0), max(most_s, 0)))
                self.logic.require(least_s <= 0 or delays[-1] >= least_s, self.taken)
                self.logic.require(most_s >= 0 or delays[-1] <= most_s, self.taken)
            if event in self.option.ranges_s:
                self.logic.within(delays[-1], self.option.ranges_s[event], self.taken)
        return delays

    def _station_track(self, position: int) -> dict[str, Literal]:
        passing, halting = self.timed.fitting[position]
        names = self.option.station_tracks.get(position, passing)
        on_track = dict(zip(names, self.logic.one_of(len(names), True), strict=True))
        for name in names:
            if name not in halting:
                self.logic.any_of(negated(on_track[name]), negated(self.halts[position]))
        return on_track

    def _halt(self, position: int) -> Literal:
        dwell = self.delays[2 * position + 1] - self.delays[2 * position]
        if self.timed.halts[position]:
            self.logic.require(position in (0, len(self.timed.links)) or dwell >= 0)
            return True
        if isinstance(dwell, int):
            return dwell > 0
        if not self.timed.may_halt(position):
            self.logic.require(dwell == 0)
            return False
        halts = self.logic.boolean()
        self.logic.require(dwell >= halts)
        self.logic.require(dwell <= 0, ~halts)
        return halts

    def _running_times(self) -> None:
        template = self.member.train.template
        timed = self.timed
        for at in range(len(timed.links)):
            lost = self.delays[2 * at + 2] - self.delays[2 * at + 1]
            if isinstance(lost, int):
                continue
            starts, stops = (False if timed.halts[end] else self.halts[end] for end in (at, at + 1))
            self.logic.require(lost >= template.start_s * starts + template.stop_s * stops)
            slack_s = timed.slack_s(at)
            most_s = template.start_s + template.stop_s
            self.logic.require(lost <= max(slack_s, most_s))
            for started, stopped in product((False, True), repeat=2) if slack_s < most_s else ():
                least_s = template.start_s * started + template.stop_s * stopped
                when = starts if started else negated(starts), stops if stopped else negated(stops)
                self.logic.require(lost <= max(slack_s, least_s), *when)

    def _margins(self) -> None:
        timed = self.timed
        step_s = self.member.train.step_s
        whole = Margin(0, len(self.delays) - 1, timed.margin_s)
        for first, last, least_s in (*timed.margins, *timed.roundings, whole):
            if least_s:
                self.logic.require(self.delays[last] - self.delays[first] >= least_s * self.taken)
        for event in timed.advertised:
            steps = self.logic.integer(self.option.earliest_s(event) // step_s, self.option.latest_s(event) // step_s)
            self.logic.require(self.time(event) == step_s * steps, self.taken)

    def _displacement(self, max_shift_s: int) -> tuple[Number, Number]:
        timed = self.timed
        anchors = self.member.train.anchors
        option = self.option
        shifts = [self.delays[timed.event(anchor)] - timed.on_time_s(anchor) for anchor in anchors]
        if all(isinstance(shift, int) for shift in shifts):
            nearest = min(shifts, key=abs)
            return max(0, -nearest), max(0, nearest)
        early_s = max(timed.on_time_s(anchor) - option.least_s[timed.event(anchor)] for anchor in anchors)
        late_s = max(option.most_s[timed.event(anchor)] - timed.on_time_s(anchor) for anchor in anchors)
        early, late = (self.logic.integer(0, max(0, min(most_s, max_shift_s))) for most_s in (early_s, late_s))
        for shift, counts in zip(shifts, self.logic.one_of(len(shifts), True), strict=True):
            self.logic.require(shift == late - early, counts)
        return early, late


class Runner:
    """A member's choice of route, and of the dates on which to run."""

    def __init__(self, logic: Logic, case: Case, member: Member) -> None:
        self.member = member
        choices = len(member.options) + (member.escape is not None)
        self.runs = [True if member.must_run else bool(choices) and logic.boolean() for _ in member.groups]
        taken = logic.one_of(choices, logic.either(self.runs))
        alone = len(self.runs) == 1
        runs = [[chosen if alone else logic.both(chosen, runs) for runs in self.runs] for chosen in taken]
        self.courses = [Course(logic, case, member, *own) for own in zip(member.options, taken, runs, strict=False)]
        self.escapes = runs[-1] if member.escape is not None else [False] * len(self.runs)
