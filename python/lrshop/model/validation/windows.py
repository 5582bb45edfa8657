"""Find operations that the recurring downtime never leaves room for."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from datetime import timedelta
from functools import cache
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from lrshop.model.calendars import MICROSECOND, Span, Timeline
from lrshop.model.downtime import Calendar, JointCalendars
from lrshop.model.errors import InputError
from lrshop.model.jobs import Job, Needs, Operation, Option

if TYPE_CHECKING:
    from lrshop.model.problem import Problem

# A calendar that takes more spans than this to repeat is not examined: the solver finds out instead.
_MOST_SPANS = 100_000


class _Windows:
    """One calendar's working windows: an irregular beginning, then a cycle that repeats for ever."""

    def __init__(self, calendar: Calendar, timeline: Timeline | None) -> None:
        self._calendar = calendar
        home, resources = calendar.home, calendar.resources
        self._available = home[1].available_from if home else 0
        parts = (*(home or ()), *resources)
        rules = [rule for part in parts for rule in part.periodic_downtime]
        irregular = [self._available, *(end for part in parts for _, end in part.downtime)]
        irregular += [rule.start for rule in rules]
        repeats = [(rule.period, 1) for rule in rules]
        self._clock_changes = 0
        for shifts in [home and (home[1].shifts or home[0].shifts), *(resource.shifts for resource in resources)]:
            if not (shifts and timeline and isinstance(timeline.unit, timedelta)):
                continue
            week, tick = timedelta(weeks=1) // MICROSECOND, timeline.unit // MICROSECOND
            whole_weeks = math.lcm(week, tick)
            repeats.append((whole_weeks // tick, (len(shifts.weekly) + 1) * whole_weeks // week))
            irregular += [end for _, end in shifts.overtime]
            irregular += [timeline.instant_to_tick(day, rounding="up") + week // tick for day in shifts.holidays]
            if isinstance(timeline.zone, ZoneInfo):
                self._clock_changes = 53 * week // tick  # One night a year is an hour longer.
        self._settled = max(irregular)
        self._cycle = math.lcm(*(period for period, _ in repeats))
        horizon = self._settled + 2 * self._cycle + self._clock_changes
        self.longest: float = math.inf
        """The longest window known to come again and again."""
        if calendar.recurs and sum(horizon // period * spans for period, spans in repeats) <= _MOST_SPANS:
            self._find_longest()

    def _find_longest(self) -> None:
        start, end = self._settled, self._settled + 2 * self._cycle
        windows = self._calendar.working_spans(start, end)
        self.longest = math.inf if windows == [(start, end)] else _longest(windows)

    def can_run(self, duration: int, resumable: bool, earliest: int) -> bool:
        if duration <= self.longest or (resumable and self.longest):
            return True
        if self._clock_changes:
            self._cycle, self._clock_changes = self._cycle + self._clock_changes // 2, 0
            self._find_longest()
            return self.can_run(duration, resumable, earliest)
        start = max(earliest, self._available)
        windows = self._calendar.working_spans(start, self._settled + self._cycle)
        return duration <= (sum(end - start for start, end in windows) if resumable else _longest(windows))


def _longest(windows: list[Span]) -> int:
    return max((end - start for start, end in windows), default=0)


WindowsOf = Callable[[str | None, Needs], list[_Windows]]
"""Gives the windows of work with some needs, for each kind of machine in a work centre."""


def check_windows(problem: Problem, calendars: JointCalendars) -> None:
    """Raise InputError for the first operation that no machine can ever work on, or set up for, for long enough."""
    kinds: dict[str | None, list[str | None]] = {None: [None]}
    for center in problem.workcenters:
        distinct = {(m.available_from, m.downtime, m.periodic_downtime, m.shifts): m.name for m in center.machines}
        kinds[center.name] = list(distinct.values())
    examine = cache(lambda calendar: _Windows(calendar, problem.timeline))

    @cache
    def windows(center: str | None, needs: Needs) -> list[_Windows]:
        return [examine(calendars.of(machine, needs)) for machine in kinds[center]]

    pinned = {(pin.job, pin.operation) for pin in problem.commitments.pins}
    blocked = _setups_that_never_fit(problem, windows, pinned)
    crews = {center.name: center.setup_needs for center in problem.workcenters}

    def obstacle(job: Job, op: Operation, option: Option) -> tuple[str, int, str | None, Needs] | None:
        center, duration = option
        if duration and center and (setup := blocked.get((center, op.family or job.family))):
            return "its setup", setup, center, crews[center]
        needs = op.needs_with(option)
        for kind in windows(center, needs):
            if duration <= kind.longest:
                return None
        earliest = max(job.release, op.release, problem.commitments.now)
        fits = any(kind.can_run(duration, op.resumable, earliest) for kind in windows(center, needs))
        return None if fits else ("it", duration, center, needs)

    for job in problem.jobs:
        for op in job.operations:
            obstacles = [found for option in op.options if (found := obstacle(job, op, option))]
            if len(obstacles) == len(op.options) and (job.name, op.name) not in pinned:
                causes = _causes(obstacles, windows, problem.timeline)
                raise InputError(f"job {job.name!r}: operation {op.name!r} fits no working window: {causes}")


def _setups_that_never_fit(
    problem: Problem, windows: WindowsOf, pinned: set[tuple[str, str]]
) -> dict[tuple[str, str | None], int]:
    """Return the shortest setup for each (work centre, family) that no machine there can ever be set up for."""
    if not any(center.setups for center in problem.workcenters):
        return {}
    families: dict[str, set[str | None]] = {center.name: set() for center in problem.workcenters}
    reachable: set[tuple[str, str | None]] = set()
    for job in problem.jobs:
        for op in job.operations:
            family = op.family or job.family
            for name, _ in op.options if family or op.leaves else ():
                if name is None:
                    continue
                families[name].add(op.leaves or family)
                if op.resumable or (job.name, op.name) in pinned:
                    reachable.add((name, family))
                if op.leaves not in (None, family):
                    reachable.add((name, op.leaves))
    blocked: dict[tuple[str, str | None], int] = {}
    for center in problem.workcenters:
        initial = {machine.initial_family for machine in center.machines}
        states, rows = families[center.name] | initial, defaultdict[str, dict[str | None, int]](dict)
        for setup in center.setups:
            rows[setup.to_family][setup.from_family] = setup.time
        for family, times in rows.items():
            if family in initial or (center.name, family) in reachable:
                continue
            listed = [time for before, time in times.items() if before in states and before != family]
            by_default = [times.get(None, 0)] if len(listed) < len(states) - (family in states) else []
            least = min(listed + by_default)
            kinds = windows(center.name, center.setup_needs)
            if not any(kind.can_run(least, resumable=False, earliest=0) for kind in kinds):
                blocked[center.name, family] = least
    return blocked


def _causes(obstacles: list[tuple[str, int, str | None, Needs]], windows: WindowsOf, timeline: Timeline | None) -> str:
    def length(ticks: float) -> object:
        return timeline.ticks_to_duration(int(ticks)) if timeline else ticks

    causes, any_window = [], False
    for subject, time, center, needs in obstacles:
        longest = max(kind.longest for kind in windows(center, needs))
        place = [f"on {center!r}"] * (center is not None) + [f"with {name!r}" for name, _ in needs]
        room = f"whose longest window is {length(longest)}" if longest else "which has no regular working time"
        causes.append(f"{subject} takes {length(time)} {' '.join(place)}, {room}")
        any_window = any_window or longest > 0
    return "; ".join(causes) + (". Make it resumable, or lengthen a shift" if any_window else "")
