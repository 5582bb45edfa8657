"""When each operation must run if deadlines and pins are to be kept, and whether the machines have that much time.

Every step only relaxes the problem: resources, links, maximum lags and blocking are left out. All arithmetic is on
exact integers.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from lrcore.shop.arrays import NEVER, NONE, ShopArrays
from lrcore.shop.features import Feature
from lrshop.model.calendars import Span
from lrshop.model.downtime import merge_spans


class FreeTime:
    """The time that a list of sorted, disjoint blocked spans leaves free."""

    def __init__(self, blocked: list[Span]) -> None:
        self.blocked = blocked
        self._starts = [start for start, _ in blocked] + [4 * NEVER]
        self._ends = [end for _, end in blocked]
        self._lost = list(accumulate((end - start for start, end in blocked), initial=0))
        self._free_before = [start - lost for start, lost in zip(self._starts, self._lost, strict=True)]

    @cached_property
    def mirrored(self) -> FreeTime:
        """The same with time running backwards, where an earliest finish is a latest start."""
        return FreeTime([(-end, -start) for start, end in reversed(self.blocked)])

    def before(self, time: int) -> int:
        """Return the free time up to ``time``, counted from a fixed point."""
        span = bisect_right(self._ends, time)
        return min(time, self._starts[span]) - self._lost[span]

    def finish(self, ready: int, duration: int, resumable: bool) -> int:
        """Return the earliest end of work, of a length above 0, that may start at ``ready``."""
        if resumable:
            done = self.before(ready) + duration
            return done + self._lost[bisect_right(self._free_before, done - 1)]
        span = bisect_right(self._ends, ready)
        while ready + duration > self._starts[span]:
            ready = self._ends[span]
            span += 1
        return ready + duration


class MachineGroup(NamedTuple):
    """Machines of one work centre that are alike."""

    free: FreeTime
    available: int
    family: int
    size: int


class LateOperation(NamedTuple):
    """Even alone, the operation cannot end (or, where ``pinned``, start) before ``earliest``, which is too late."""

    op: int
    earliest: int
    pinned: bool


class Demand(NamedTuple):
    """An unpinned operation needs at least ``work`` on one of ``centers``, between ``start`` and ``end``."""

    start: int
    end: int
    work: int
    op: int
    centers: frozenset[int]


class Overload(NamedTuple):
    """The demands need more than there is: working time, or, where ``length`` is set, slots of that length."""

    demands: list[Demand]
    needed: int
    available: int
    setup_time: int = 0
    length: int = 0


class TimeWindows:
    """Looks at each job alone, with other jobs' pins as downtime."""

    def __init__(self, arrays: ShopArrays) -> None:
        self.arrays = arrays
        self.groups = _machine_groups(arrays)
        options = list(zip(arrays.option_center.tolist(), arrays.option_duration.tolist(), strict=True))
        self._options, self._first_option = options, arrays.op_first_option.tolist()
        self._preds, self._first_pred = arrays.pred_op.tolist(), arrays.op_first_pred.tolist()
        self._first_op, self._deadline = arrays.job_first_op.tolist(), arrays.job_deadline.tolist()
        self._release = np.maximum(arrays.op_release, arrays.now).tolist()
        self._lag, self._family = arrays.op_lag.tolist(), arrays.op_family.tolist()
        self._resumable = arrays.op_resumable.tolist()
        pinned = np.flatnonzero(arrays.op_pinned).tolist()
        self._pins = {op: (int(arrays.op_pin_start[op]), int(arrays.op_pin_end[op])) for op in pinned}
        self._ready, self._end = [0] * arrays.op_count, [0] * arrays.op_count
        self._least_setups: dict[int, list[int]] = {}
        # Once there is a past, setups may already be done or under way. An operation may also leave a family behind.
        self._counts_setups = arrays.now == 0 and arrays.has_setups and Feature.LEAVES not in arrays.features

    def find_late_operation(self, job: int) -> LateOperation | None:
        """Work out the job's earliest times, and return an operation that misses its pin or the deadline."""
        late = None
        for op in range(self._first_op[job], self._first_op[job + 1]):
            ready = self._release[op]
            for pred in self._preds[self._first_pred[op] : self._first_pred[op + 1]]:
                ready = max(ready, self._end[pred] + self._lag[op])
            if op in self._pins:
                start, end = self._pins[op]
                if self.arrays.now <= start < ready:
                    return LateOperation(op, ready, pinned=True)
            else:
                end = self._finish(op, ready, backwards=False)
            self._ready[op], self._end[op] = ready, end
            if end > (self._deadline[job] if late is None else late.earliest):
                late = LateOperation(op, end, pinned=False)
        return late

    def demands(self, job: int) -> list[Demand]:
        """Return the job's work that has a latest end. Call ``find_late_operation`` for the job first."""
        first, last = self._first_op[job], self._first_op[job + 1]
        latest_ends, demands = [self._deadline[job]] * (last - first), []
        for op in reversed(range(first, last)):
            end = latest_ends[op - first]
            if op in self._pins:
                start = self._pins[op][0]
                if start < self.arrays.now:
                    continue
            elif end == NEVER:
                continue
            else:
                start = -self._finish(op, -end, backwards=True)
                centers, durations = zip(
                    *self._options[self._first_option[op] : self._first_option[op + 1]], strict=True
                )
                if (work := min(durations)) and NONE not in centers:
                    demands.append(Demand(self._ready[op], end, work, op, frozenset(centers)))
            for pred in self._preds[self._first_pred[op] : self._first_pred[op + 1]]:
                latest_ends[pred - first] = min(latest_ends[pred - first], start - self._lag[op])
        return demands

    def overload(self, demands: Iterable[Demand], centers: frozenset[int], start: int, end: int) -> Overload | None:
        """Compare what must be done on these work centres within ``[start, end)`` with the time they have."""
        inside = [d for d in demands if d.start >= start and d.end <= end and d.centers <= centers]
        if not inside:
            return None
        groups = [machines for center in centers for machines in self.groups[center]]
        free = [(max(0, machines.free.before(end) - machines.free.before(start)), machines.size) for machines in groups]
        available, work = sum(time * size for time, size in free), sum(demand.work for demand in inside)
        if work > available:
            return Overload(inside, work, available)
        if start == 0 and work + (setups := self._first_setups(inside, centers)) > available:
            return Overload(inside, work + setups, available, setup_time=setups)
        inside.sort(key=lambda demand: -demand.work)
        for length, count in {demand.work: n for n, demand in enumerate(inside, 1)}.items():
            if count > (slots := sum(time // length * size for time, size in free)):
                return Overload(inside[:count], count, slots, length=length)
        return None

    def _finish(self, op: int, ready: int, *, backwards: bool) -> int:
        best, family = 4 * NEVER, self._family[op]
        for center, duration in self._options[self._first_option[op] : self._first_option[op + 1]]:
            if duration == 0:
                return ready
            if center == NONE:
                best = min(best, ready + duration)
                continue
            for machines in self.groups[center]:
                if best <= ready + duration:
                    break
                start = ready
                if self._counts_setups and not backwards and family not in (NONE, machines.family):
                    start = max(ready, machines.available + self._least_setup(center, family))
                free = machines.free.mirrored if backwards else machines.free
                best = min(best, free.finish(start, duration, self._resumable[op]))
        return best

    def _first_setups(self, demands: list[Demand], centers: Collection[int]) -> int:
        """Each family that no machine starts in is set up at least once."""
        if not self._counts_setups:
            return 0
        initial = {machines.family for center in centers for machines in self.groups[center]}
        families = {self._family[demand.op] for demand in demands} - initial - {NONE}
        return sum(min(self._least_setup(center, family) for center in centers) for family in families)

    def _least_setup(self, center: int, family: int) -> int:
        """Return the shortest setup into the family from any other state."""
        if center not in self._least_setups:
            rows, width = self.arrays.setup_row[center], self.arrays.family_count
            least = self.arrays.setup_time[rows[0] : rows[0] + width].copy()
            for before in np.flatnonzero(rows[1:] != rows[0]):
                own = least[before]
                np.minimum(least, self.arrays.setup_time[rows[before + 1] : rows[before + 1] + width], out=least)
                least[before] = own
            self._least_setups[center] = least.tolist()
        return self._least_setups[center][family]


def _machine_groups(arrays: ShopArrays) -> list[list[MachineGroup]]:
    pinned: dict[int, list[Span]] = defaultdict(list)
    for op in np.flatnonzero(arrays.op_pin_machine != NONE):
        if arrays.op_pin_end[op] > arrays.now:
            pinned[int(arrays.op_pin_machine[op])].append((int(arrays.op_pin_start[op]), int(arrays.op_pin_end[op])))
    columns = (arrays.machine_center, arrays.machine_calendar, arrays.machine_available, arrays.machine_family)
    machines = zip(*(column.tolist() for column in columns), strict=True)
    kinds = Counter((machine, tuple(pinned[n])) for n, machine in enumerate(machines))
    groups: list[list[MachineGroup]] = [[] for _ in range(arrays.center_count)]
    for ((center, calendar, available, family), pins), size in kinds.items():
        listed = slice(*arrays.calendar_first_span[calendar : calendar + 2])
        downtime = zip(arrays.down_start[listed].tolist(), arrays.down_end[listed].tolist(), strict=True)
        blocked = merge_spans([(0, max(available, arrays.now)), *downtime, *pins])
        groups[center].append(MachineGroup(FreeTime(blocked), available, family, size))
    return groups
