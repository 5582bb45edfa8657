"""The downtime of machines and resources from all its sources, as plain spans."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import TYPE_CHECKING

from lrshop.model.calendars import DAY_SECONDS, WEEK_SECONDS, PeriodicDowntime, Span, Timeline
from lrshop.model.errors import InputError
from lrshop.model.fields import unknown
from lrshop.model.limits import MAX_HORIZON, MAX_RECURRING_SPANS
from lrshop.model.shop import Machine, Resource, Workcenter

if TYPE_CHECKING:
    from lrshop.model.jobs import Needs
    from lrshop.model.problem import Problem


def merge_spans(spans: Iterable[Span]) -> list[Span]:
    """Return the union of the spans: sorted, with none empty, touching or overlapping."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        elif start < end:
            merged.append((start, end))
    return merged


def gaps_between(spans: Iterable[Span], start: int, end: int) -> list[Span]:
    """Return the parts of ``[start, end)`` that the sorted, disjoint spans leave uncovered."""
    gaps = []
    for low, high in spans:
        if low >= end:
            break
        if low > start:
            gaps.append((start, low))
        start = max(start, high)
    return [*gaps, (start, end)] if start < end else gaps


def has_recurring_downtime(problem: Problem) -> bool:
    """Tell whether any machine or resource has downtime that never ends."""
    return any(map(_recurs, problem.resources)) or any(
        _recurs(center) or any(map(_recurs, center.machines)) for center in problem.workcenters
    )


def _recurs(part: Workcenter | Machine | Resource) -> bool:
    return bool(part.shifts or part.periodic_downtime)


def machine_downtime(center: Workcenter, machine: Machine, timeline: Timeline | None, until: int) -> list[Span]:
    """Return the machine's merged downtime. Recurring downtime is complete before ``until``."""
    return _downtime(f"machine {machine.name!r}", (machine, center), timeline, until)


def resource_downtime(resource: Resource, timeline: Timeline | None, until: int) -> list[Span]:
    """Return the resource's merged downtime. Recurring downtime is complete before ``until``."""
    return _downtime(f"resource {resource.name!r}", (resource,), timeline, until)


def _downtime(
    owner: str, parts: tuple[Workcenter | Machine | Resource, ...], timeline: Timeline | None, until: int
) -> list[Span]:
    """Join the downtime of the parts, with the shifts of the first that has any."""
    spans = [span for part in parts for span in part.downtime]
    try:
        for rule in (rule for part in parts for rule in part.periodic_downtime):
            spans += _periodic_downtime(rule, until)
        if (shifts := next((part.shifts for part in parts if part.shifts), None)) and timeline:
            time_off = _time_off(shifts.weekly, shifts.holidays, timeline, until)
            spans += _without(time_off, shifts.overtime, until) if shifts.overtime else time_off
    except InputError as error:
        raise InputError(f"{owner}: {error}") from None
    return merge_spans(spans)


def _check_span_count(count: int, source: str, until: int) -> None:
    if count > MAX_RECURRING_SPANS:
        raise InputError(
            f"up to time {until:,} its {source} would need more than the limit of {MAX_RECURRING_SPANS:,} spans"
        )


def _periodic_downtime(rule: PeriodicDowntime, until: int) -> list[Span]:
    starts = range(rule.start, until, rule.period)
    _check_span_count(len(starts), "periodic downtime", until)
    return [(start, start + rule.duration) for start in starts]


# A shop has few patterns, shared by many machines and needed again by every solve and check.
@lru_cache(maxsize=16)
def _time_off(weekly: tuple[Span, ...], holidays: tuple[date, ...], timeline: Timeline, until: int) -> tuple[Span, ...]:
    """Return the time before ``until`` that is outside the shifts. A tick is worked only if all of it is in one."""
    origin, unit = timeline.origin, timeline.unit
    if origin is None or not isinstance(unit, timedelta):
        raise InputError("shifts need a timeline with an origin")
    # On the wall clock first, in seconds from the Monday of the week before the origin's.
    try:
        monday = datetime.combine(origin.date() - timedelta(origin.weekday() + 7), time())
        weeks = (unit * until).days // 7 + 4
        _check_span_count(weeks * len(weekly), "shifts", until)
        week_starts = range(0, weeks * WEEK_SECONDS, WEEK_SECONDS)
        working = merge_spans((week + start, week + end) for week in week_starts for start, end in weekly)
        days_off = [(day - monday.date()).days * DAY_SECONDS for day in holidays]
        closed = gaps_between(working, 0, week_starts.stop) + [(day, day + DAY_SECONDS) for day in days_off]
        ticks = [
            (_elapsed(timeline, monday, start) // unit, -(-_elapsed(timeline, monday, end) // unit))
            for start, end in merge_spans(closed)
            if start < week_starts.stop
        ]
    except OverflowError:
        raise InputError(f"its shifts cannot be laid out up to time {until:,}: that is past the year 9999") from None
    return tuple(_without(merge_spans(ticks), (), until))


def _without(spans: Iterable[Span], removed: Iterable[Span], until: int) -> list[Span]:
    """Return the parts of the sorted, disjoint spans that lie within ``[0, until)`` and outside the removed ones."""
    return gaps_between(merge_spans([*gaps_between(spans, 0, until), *removed]), 0, until)


def _elapsed(timeline: Timeline, monday: datetime, seconds: int) -> timedelta:
    """Return the time from the origin until the wall clock first shows this time, or jumps past it."""
    wall = monday + timedelta(seconds=seconds)
    elapsed = timeline.elapsed(wall)
    if timeline.zone is None:
        return elapsed
    skipped = int((elapsed - timeline.elapsed(wall.replace(fold=1))).total_seconds())
    if skipped <= 0:
        return elapsed
    # Go back to the first second that the clocks skipped: read with the old offset, it is the moment of the jump.
    new_offset = timeline.zone.utcoffset(wall.replace(fold=1))

    def is_before_the_jump(back: int) -> bool:
        return (wall - timedelta(seconds=back + 1)).replace(tzinfo=timeline.zone, fold=1).utcoffset() != new_offset

    return elapsed - timedelta(seconds=bisect_left(range(skipped), True, key=is_before_the_jump))


class Calendar:
    """The time in which a machine, if there is one, and some resources are all open.

    Recurring downtime is unfolded as far as the questions reach.
    """

    def __init__(
        self, home: tuple[Workcenter, Machine] | None, resources: tuple[Resource, ...], timeline: Timeline | None
    ) -> None:
        self.home = home
        self.resources = resources
        self.recurs = any(map(_recurs, (*(home or ()), *resources)))
        self.is_always_open = not any(map(has_calendar, (*(home or ()), *resources)))
        self._timeline = timeline
        self._until = -1
        self._spans: list[Span] = []

    def __str__(self) -> str:
        machines = [f"machine {self.home[1].name!r}"] if self.home else []
        return " with ".join(machines + [f"resource {resource.name!r}" for resource in self.resources])

    def working_spans(self, start: int, end: int) -> list[Span]:
        """Return the parts of ``[start, end)`` without downtime."""
        if end > self._until:
            until = max(end, 2 * self._until) if self.recurs else 4 * MAX_HORIZON
            spans = machine_downtime(*self.home, self._timeline, until) if self.home else []
            for resource in self.resources:
                spans = merge_spans(spans + resource_downtime(resource, self._timeline, until))
            self._spans, self._until = spans, until
        first = bisect_right(self._spans, start, key=lambda span: span[1])
        return gaps_between(map(self._spans.__getitem__, range(first, len(self._spans))), start, end)

    def finish(self, start: int, work: int) -> int:
        """Return when the work is done if it begins at ``start`` and pauses over downtime."""
        step = work
        while work:
            if start > MAX_HORIZON:
                raise InputError(f"{self} never has the working time for it")
            for low, high in self.working_spans(start, start + step):
                if high - low >= work:
                    return low + work
                work -= high - low
            start, step = start + step, 2 * step
        return start


class MachineCalendar(Calendar):
    """One machine's own working time."""

    def __init__(self, center: Workcenter, machine: Machine, timeline: Timeline | None) -> None:
        super().__init__((center, machine), (), timeline)
        self.center = center
        self.machine = machine


Calendars = dict[str, MachineCalendar]


def machine_calendars(problem: Problem) -> Calendars:
    """Return every machine's calendar, by the machine's name."""
    return {
        machine.name: MachineCalendar(center, machine, problem.timeline)
        for center in problem.workcenters
        for machine in center.machines
    }


def has_calendar(part: Workcenter | Machine | Resource) -> bool:
    return bool(part.downtime) or _recurs(part)


class JointCalendars:
    """Gives the calendar that work follows, by its machine and its needs."""

    def __init__(self, problem: Problem) -> None:
        self.machines = machine_calendars(problem)
        self._timeline = problem.timeline
        self._closing = {resource.name: resource for resource in problem.resources if has_calendar(resource)}
        self._known: dict[tuple[str | None, tuple[str, ...]], Calendar] = {}

    def of(self, machine: str | None, needs: Needs = ()) -> Calendar:
        """Return the time in which the machine, if there is one, and every resource in the needs are open."""
        names = tuple(sorted({name for name, _ in needs if name in self._closing})) if needs else ()
        if machine is not None and not names:
            return self.machines[machine]
        if (machine, names) not in self._known:
            home = None if machine is None else self.machines[machine].home
            self._known[machine, names] = Calendar(home, tuple(self._closing[name] for name in names), self._timeline)
        return self._known[machine, names]

    def center_of(self, machine: str | None) -> str | None:
        """Return the name of a machine's work centre, or raise InputError if there is no such machine."""
        if machine is not None and machine not in self.machines:
            raise unknown("machine", machine, self.machines)
        return None if machine is None else self.machines[machine].center.name
