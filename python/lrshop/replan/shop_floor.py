"""What each machine and resource is committed to."""

from __future__ import annotations

import heapq
from bisect import bisect_left, insort
from functools import cached_property
from typing import NamedTuple

from lrshop.model.calendars import Span
from lrshop.model.downtime import Calendar, JointCalendars, MachineCalendar
from lrshop.model.problem import Problem, Resource
from lrshop.model.result import AbandonedWork
from lrshop.replan.steps import Step, Way


class WorkingTime:
    """When an operation can work: while its machine and all its resources are open."""

    def __init__(self, problem: Problem) -> None:
        self.centers = {machine.name: center.name for center in problem.workcenters for machine in center.machines}
        self._joint = JointCalendars(problem)
        self.machines = self._joint.machines

    def calendar(self, machine: str | None, needs: dict[str, int]) -> Calendar:
        return self._joint.of(machine, tuple(needs.items()))

    def way(self, step: Step, machine: str | None, option: int | None = None, span: Span | None = None) -> Way | None:
        """Return how the operation runs on the machine, if it can.

        An option whose work fills the span is taken before the given one, since indices shift when one is removed.
        """
        if machine is not None and machine not in self.centers:
            return None
        ways = step.ways(None if machine is None else self.centers[machine])
        if len(ways) > 1 and span is not None and span[0] >= 0:
            ways = [w for w in ways if self.calendar(machine, w.needs).finish(span[0], w.duration) == span[1]] or ways
        return min(ways, key=lambda way: way.option != option, default=None)


def first_stop(calendar: Calendar, start: int, end: int) -> int | None:
    """Return the first tick of downtime in ``[start, end)``, if there is any."""
    spans = calendar.working_spans(start, end)
    stop = spans[0][1] if spans and spans[0][0] == start else start
    return stop if stop < end else None


class Hold(NamedTuple):
    """Units of a resource that are in use or absent."""

    start: int
    end: int
    units: int
    planned: Span = (0, 0)
    """When the previous plan had them in use."""


class ResourceState:
    """The holds on one resource. It must be asked about times in their order."""

    def __init__(self, resource: Resource) -> None:
        self._capacity = resource.capacity
        self._ahead = sorted(Hold(*absence) for absence in resource.absences)
        self._current: list[Hold] = []

    def add(self, hold: Hold) -> None:
        heapq.heappush(self._ahead, hold)

    def has_room(self, start: int, end: int, units: int) -> bool:
        if not units:
            return True
        holds = self._during(start, end)
        times = {max(start, hold.start) for hold in holds} | {start}
        return all(units + sum(h.units for h in holds if h.start <= time < h.end) <= self._capacity for time in times)

    def is_unexpectedly_short(self, time: int, units: int) -> bool:
        """Tell whether an absence or a delay took the units. A smaller capacity alone does not undo the past."""
        unexpected = any(not hold.planned[0] <= time < hold.planned[1] for hold in self._during(time, time + 1))
        return unexpected and not self.has_room(time, time + 1, units)

    def _during(self, start: int, end: int) -> list[Hold]:
        while self._ahead and self._ahead[0].start < end:
            self._current.append(heapq.heappop(self._ahead))
        self._current = [hold for hold in self._current if hold.end > start]
        return [hold for hold in self._current if hold.start < end]


class Slot(NamedTuple):
    """A fixed operation of positive length."""

    start: int
    end: int
    step: Step


class MachineState:
    """One machine's fixed operations, in order and without overlap, and the rules for adding to them."""

    def __init__(self, calendar: MachineCalendar, setup_calendar: Calendar, now: int) -> None:
        self.calendar = calendar
        self._setup_calendar = setup_calendar
        self.now = now
        self.slots: list[Slot] = []
        self.abandoned: list[AbandonedWork] = []
        self.setup_under_way: tuple[str, int] | None = None
        """The family, and the start of its setup."""

    def add(self, slot: Slot) -> None:
        if slot.end > slot.start:
            insort(self.slots, slot, key=_start)

    def is_taken(self, time: int) -> bool:
        count = self._count_before(time + 1)
        return count > 0 and self.slots[count - 1].end > time

    def next_slot(self, time: int) -> Slot | None:
        """Return the first slot that starts at or after the time."""
        count = self._count_before(time)
        return self.slots[count] if count < len(self.slots) else None

    def last_slot(self, time: int) -> Slot | None:
        """Return the last slot that starts before the time."""
        count = self._count_before(time)
        return self.slots[count - 1] if count else None

    def free_since(self, time: int) -> int:
        """Return the end of the last slot that starts before the time."""
        return slot.end if (slot := self.last_slot(time)) else 0

    def family_at(self, time: int) -> str | None:
        family, since = self._last_family(time)
        work = self.abandoned[-1] if self.abandoned else None
        return work.family if work and (since is None or work.start > since) else family

    def keep_telling_abandoned_work(self) -> None:
        """Forget all abandoned work but the last, and that too unless it decides the machine's family."""
        work = max(self.abandoned, key=lambda work: work.start, default=None)
        family, since = self._last_family(self.now)
        self.abandoned = []
        if work and self.calendar.center.setups and work.family != family and (since is None or work.start > since):
            following = self.next_slot(work.start)
            end = min(work.end, self.now, following.start if following else self.now)
            start = max(work.start, self.free_since(work.start))
            if start < end or end <= 0:
                self.abandoned = [work._replace(start=start, end=max(end, 0))]

    def setup_time(self, before: str | None, after: str | None) -> int:
        if after is None or after == before:
            return 0
        return self._setup_times.get((before, after), self._setup_times.get((None, after), 0))

    def latest_setup_start(self, free: int, slot: Slot, time: int) -> int | None:
        """Return the latest start, from ``free`` on, of a setup of this length for the slot. None if none fits."""
        for low, high in reversed(self._setup_calendar.working_spans(free, slot.start)):
            if high - low >= time:
                return high - time
            if slot.step.operation.resumable:
                time -= high - low
        return None

    def has_room_for(self, slot: Slot) -> bool:
        """Tell whether a future slot fits between the fixed ones, with its own setup and that of the next."""
        free = max(self.free_since(slot.start), self.calendar.machine.available_from)
        following = self.next_slot(slot.start)
        if free > slot.start or (following and following.start < slot.end):
            return False
        setups_from = self.now
        if self.setup_under_way and self.setup_under_way[0] == slot.step.family and free <= self.now:
            setups_from = self.setup_under_way[1]
        family = self.family_at(slot.start)
        return self._can_set_up(max(free, setups_from), family, slot) and (
            following is None or self._can_set_up(slot.end, slot.step.leaves or family, following)
        )

    def _can_set_up(self, free: int, family: str | None, slot: Slot) -> bool:
        time = self.setup_time(family, slot.step.family)
        return time == 0 or self.latest_setup_start(free, slot, time) is not None

    def _count_before(self, time: int) -> int:
        return bisect_left(self.slots, time, key=_start)

    def _last_family(self, time: int) -> tuple[str | None, int | None]:
        """Return the family that the slots before the time leave, and the start of the last slot that has it."""
        if self.calendar.center.setups:
            for index in reversed(range(self._count_before(time))):
                if self.slots[index].step.leaves is not None:
                    return self.slots[index].step.leaves, self.slots[index].start
        return self.calendar.machine.initial_family, None

    @cached_property
    def _setup_times(self) -> dict[tuple[str | None, str], int]:
        return {(setup.from_family, setup.to_family): setup.time for setup in self.calendar.center.setups}


def _start(slot: Slot) -> int:
    return slot.start
