"""Find operations that the recurring downtime never leaves room for."""

from __future__ import annotations

import math
from collections import defaultdict
from datetime import timedelta
from zoneinfo import ZoneInfo

from lrshop.model.calendars import MICROSECOND, Span, Timeline
from lrshop.model.downtime import Calendars, MachineCalendar
from lrshop.model.errors import InputError
from lrshop.model.problem import Job, Operation, Problem

# A calendar that takes more spans than this to repeat is not examined: the solver finds out instead.
_MOST_SPANS = 100_000


class _Windows:
    """One machine's working windows: an irregular beginning, then a cycle that repeats for ever."""

    def __init__(self, calendar: MachineCalendar, timeline: Timeline | None) -> None:
        self._calendar = calendar
        center, machine = calendar.center, calendar.machine
        rules = (*center.periodic_downtime, *machine.periodic_downtime)
        irregular = [machine.available_from, *(end for _, end in (*center.downtime, *machine.downtime))]
        irregular += [rule.start for rule in rules]
        repeats = [(rule.period, 1) for rule in rules]
        self._clock_changes = 0
        if (shifts := machine.shifts or center.shifts) and timeline and isinstance(timeline.unit, timedelta):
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
        start = max(earliest, self._calendar.machine.available_from)
        windows = self._calendar.working_spans(start, self._settled + self._cycle)
        return duration <= (sum(end - start for start, end in windows) if resumable else _longest(windows))


def _longest(windows: list[Span]) -> int:
    return max((end - start for start, end in windows), default=0)


def check_windows(problem: Problem, calendars: Calendars) -> None:
    """Raise InputError for the first operation that no machine can ever work on, or set up for, for long enough."""
    windows: dict[str, list[_Windows]] = {}
    for center in problem.workcenters:
        distinct = {(m.available_from, m.downtime, m.periodic_downtime, m.shifts): m.name for m in center.machines}
        windows[center.name] = [_Windows(calendars[name], problem.timeline) for name in distinct.values()]
    regular = {name: max(machine.longest for machine in machines) for name, machines in windows.items()}
    pinned = {(pin.job, pin.operation) for pin in problem.commitments.pins}
    blocked = _setups_that_never_fit(problem, windows, pinned)

    def obstacle(job: Job, op: Operation, center: str, duration: int) -> tuple[str, int] | None:
        if duration and (setup := blocked.get((center, op.family or job.family))):
            return "its setup", setup
        earliest = max(job.release, problem.commitments.now)
        fits = duration <= regular[center] or any(w.can_run(duration, op.resumable, earliest) for w in windows[center])
        return None if fits else ("it", duration)

    for job in problem.jobs:
        for op in job.operations:
            obstacles = {center: found for center, time in op.options if (found := obstacle(job, op, center, time))}
            if len(obstacles) == len(op.options) and (job.name, op.name) not in pinned:
                causes = _causes(obstacles, windows, problem.timeline)
                raise InputError(f"job {job.name!r}: operation {op.name!r} fits no working window: {causes}")


def _setups_that_never_fit(
    problem: Problem, windows: dict[str, list[_Windows]], pinned: set[tuple[str, str]]
) -> dict[tuple[str, str | None], int]:
    """Return the shortest setup for each (work centre, family) that no machine there can ever be set up for."""
    if not any(center.setups for center in problem.workcenters):
        return {}
    families: dict[str, set[str | None]] = {center.name: set() for center in problem.workcenters}
    reachable: set[tuple[str, str | None]] = set()
    for job in problem.jobs:
        for op in job.operations:
            for name, _ in op.options if (family := op.family or job.family) else ():
                families[name].add(family)
                if op.resumable or (job.name, op.name) in pinned:
                    reachable.add((name, family))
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
            if not any(machine.can_run(least, resumable=False, earliest=0) for machine in windows[center.name]):
                blocked[center.name, family] = least
    return blocked


def _causes(
    obstacles: dict[str, tuple[str, int]], windows: dict[str, list[_Windows]], timeline: Timeline | None
) -> str:
    def length(ticks: float) -> object:
        return timeline.ticks_to_duration(int(ticks)) if timeline else ticks

    longest = {name: max(machine.longest for machine in windows[name]) for name in obstacles}
    causes = "; ".join(
        f"{subject} takes {length(time)} on {name!r}, "
        + (f"whose longest window is {length(longest[name])}" if longest[name] else "which has no regular working time")
        for name, (subject, time) in obstacles.items()
    )
    return causes + (". Make it resumable, or lengthen a shift" if any(longest.values()) else "")
