"""What each machine is committed to: the operations fixed on it, and the family that they leave it in."""

from __future__ import annotations

from bisect import bisect_left, insort
from functools import cached_property
from typing import NamedTuple

from lrshop.model.downtime import MachineCalendar
from lrshop.model.result import AbandonedWork


class Slot(NamedTuple):
    """A fixed operation of positive length."""

    start: int
    end: int
    family: str | None
    resumable: bool


class MachineState:
    """One machine's fixed operations, in order and without overlap, and the rules for adding to them."""

    def __init__(self, calendar: MachineCalendar, now: int) -> None:
        self.calendar = calendar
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

    def free_since(self, time: int) -> int:
        """Return the end of the last slot that starts before the time."""
        count = self._count_before(time)
        return self.slots[count - 1].end if count else 0

    def family_at(self, time: int) -> str | None:
        family, since = self._last_family(time)
        work = self.abandoned[-1] if self.abandoned else None
        return work.family if work and (since is None or work.start > since) else family

    def first_stop(self, start: int, end: int) -> int | None:
        """Return the first tick of downtime in ``[start, end)``, if there is any."""
        spans = self.calendar.working_spans(start, end)
        stop = spans[0][1] if spans and spans[0][0] == start else start
        return stop if stop < end else None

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
        for low, high in reversed(self.calendar.working_spans(free, slot.start)):
            if high - low >= time:
                return high - time
            if slot.resumable:
                time -= high - low
        return None

    def has_room_for(self, slot: Slot) -> bool:
        """Tell whether a future slot fits between the fixed ones, with its own setup and that of the next."""
        free = max(self.free_since(slot.start), self.calendar.machine.available_from)
        following = self.next_slot(slot.start)
        if free > slot.start or (following and following.start < slot.end):
            return False
        setups_from = self.now
        if self.setup_under_way and self.setup_under_way[0] == slot.family and free <= self.now:
            setups_from = self.setup_under_way[1]
        family = self.family_at(slot.start)
        return self._can_set_up(max(free, setups_from), family, slot) and (
            following is None or self._can_set_up(slot.end, slot.family or family, following)
        )

    def _can_set_up(self, free: int, family: str | None, slot: Slot) -> bool:
        time = self.setup_time(family, slot.family)
        return time == 0 or self.latest_setup_start(free, slot, time) is not None

    def _count_before(self, time: int) -> int:
        return bisect_left(self.slots, time, key=_start)

    def _last_family(self, time: int) -> tuple[str | None, int | None]:
        """Return the family that the slots before the time leave, and the start of the last slot that has it."""
        if self.calendar.center.setups:
            for index in reversed(range(self._count_before(time))):
                if self.slots[index].family is not None:
                    return self.slots[index].family, self.slots[index].start
        return self.calendar.machine.initial_family, None

    @cached_property
    def _setup_times(self) -> dict[tuple[str | None, str], int]:
        return {(setup.from_family, setup.to_family): setup.time for setup in self.calendar.center.setups}


def _start(slot: Slot) -> int:
    return slot.start
