"""Check that one job cannot be on time even alone, or that some jobs overload some work centres.

Jobs and work centres are counted from 0, in the problem's order. Only routes, releases, deadlines, pins, machines'
calendars and first setups are used. Leaving out the other rules can only allow more schedules.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from lrcore.shop.arrays import NEVER, NONE, ShopArrays
from lrshop.model import fields
from lrshop.model.errors import VerificationError


def recompute_bound(arrays: ShopArrays, certificate: dict[str, Any]) -> float:
    """Return infinity, or raise VerificationError if the proof does not hold."""
    shop = _Shop(arrays)
    if certificate["kind"] == "late_job":
        if shop.ready_times(fields.whole(certificate.get("job"), "job", 0, arrays.job_count - 1)) is not None:
            raise VerificationError("the certificate does not hold: alone, its job can keep its deadline and pins")
        return math.inf
    jobs, centers = (
        _indices(certificate, "jobs", arrays.job_count),
        _indices(certificate, "centers", arrays.center_count),
    )
    start, end = (fields.whole(certificate.get(key), key, 0, NEVER) for key in ("start", "end"))
    confined = []
    for job in jobs:
        if (ready := shop.ready_times(job)) is None:
            return math.inf
        confined += [op for op, latest in shop.latest_ends(job).items() if start <= ready[op] and latest <= end]
    if not shop.is_overloaded(confined, centers, start, end):
        raise VerificationError(f"the certificate does not hold: there is no overload between {start} and {end}")
    return math.inf


def _indices(certificate: dict[str, Any], key: str, count: int) -> set[int]:
    return {fields.whole(item, key, 0, count - 1) for item in fields.items(certificate.get(key), key)}


class _Windows(NamedTuple):
    """The spans in which a machine is free to work. The last one has no end."""

    opens: list[int]
    closes: list[int]

    def earliest_end(self, time: int, work: int, resumable: bool) -> int:
        window, left = bisect_right(self.closes, time), work
        while (room := self.closes[window] - max(time, self.opens[window])) < left:
            window, left = window + 1, left - room if resumable else work
        return max(time, self.opens[window]) + left

    def latest_start(self, time: int, work: int, resumable: bool) -> int:
        left = work
        for window in reversed(range(bisect_left(self.opens, time))):
            if (room := min(time, self.closes[window]) - self.opens[window]) >= left:
                return min(time, self.closes[window]) - left
            left = left - room if resumable else work
        return -NEVER

    def time_within(self, start: int, end: int) -> int:
        return sum(max(0, min(end, high) - max(start, low)) for low, high in zip(self.opens, self.closes, strict=True))


class _Shop:
    def __init__(self, arrays: ShopArrays) -> None:
        self._arrays = arrays
        self._pins: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for op in np.flatnonzero(arrays.op_pin_end > arrays.op_pin_start):
            self._pins[int(arrays.op_pin_machine[op])].append(
                (int(arrays.op_pin_start[op]), int(arrays.op_pin_end[op]))
            )
        # Otherwise a machine can get into a family without a setup that is still to come.
        self._counts_setups = arrays.now == 0 and np.array_equal(arrays.op_family, arrays.op_leaves)
        self._windows, self._shortest_setup = cache(self._find_windows), cache(self._find_shortest_setup)
        self._unlike_machines = cache(self._find_unlike_machines)

    def _machines(self, center: int) -> range:
        return range(*self._arrays.center_first_machine[center : center + 2])

    def _find_unlike_machines(self, center: int) -> list[int]:
        a = self._arrays
        traits = a.machine_calendar, a.machine_available, a.machine_family
        return list({(*(t[m] for t in traits), *self._pins[m]): m for m in self._machines(center)}.values())

    def _find_windows(self, machine: int) -> _Windows:
        a, windows = self._arrays, _Windows([], [])
        listed = slice(*a.calendar_first_span[a.machine_calendar[machine] :][:2])
        closed = [*zip(a.down_start[listed].tolist(), a.down_end[listed].tolist(), strict=True), *self._pins[machine]]
        time = max(a.now, int(a.machine_available[machine]))
        for low, high in [*sorted(closed), (8 * NEVER, 0)]:
            if low > time:
                windows.opens.append(time)
                windows.closes.append(low)
            time = max(time, high)
        return windows

    def _find_shortest_setup(self, center: int, family: int) -> int:
        """Return the shortest setup into the family from any other state."""
        if family == NONE or not self._counts_setups:
            return 0
        return int(self._arrays.setup_time[np.delete(self._arrays.setup_row[center], family + 1) + family].min())

    def _options(self, op: int) -> list[tuple[int, int]]:
        a = self._arrays
        listed = slice(*a.op_first_option[op : op + 2])
        return list(zip(a.option_center[listed].tolist(), a.option_duration[listed].tolist(), strict=True))

    def _predecessors(self, op: int) -> list[int]:
        return [int(pred) for pred in self._arrays.pred_op[slice(*self._arrays.op_first_pred[op : op + 2])]]

    def _earliest_end(self, op: int, ready: int) -> int:
        a, ends = self._arrays, []
        for center, work in self._options(op):
            if center == NONE or work == 0:
                ends.append(ready + work)
                continue
            for machine in self._unlike_machines(center):
                setup = self._shortest_setup(center, a.op_family[op]) * (a.op_family[op] != a.machine_family[machine])
                start = max(ready, int(a.machine_available[machine] + setup))
                ends.append(self._windows(machine).earliest_end(start, work, bool(a.op_resumable[op])))
        return min(ends)

    def _latest_start(self, op: int, end: int) -> int:
        starts, resumable = [], bool(self._arrays.op_resumable[op])
        for center, work in self._options(op):
            if center == NONE or work == 0:
                starts.append(end - work)
            else:
                starts += [self._windows(m).latest_start(end, work, resumable) for m in self._unlike_machines(center)]
        return max(starts)

    def ready_times(self, job: int) -> dict[int, int] | None:
        """Return when each operation could start if machines were free, or None if a pin or the deadline is missed."""
        a = self._arrays
        ready: dict[int, int] = {}
        ends: dict[int, int] = {}
        for op in range(*a.job_first_op[job : job + 2]):
            waits = [ends[pred] + int(a.op_lag[op]) for pred in self._predecessors(op)]
            ready[op] = max(a.now, int(a.op_release[op]), *waits)
            ends[op] = int(a.op_pin_end[op]) if a.op_pinned[op] else self._earliest_end(op, ready[op])
            if a.op_pinned[op] and not a.op_past[op] and a.op_pin_start[op] < ready[op]:
                return None
        return ready if max(ends.values()) <= a.job_deadline[job] else None

    def latest_ends(self, job: int) -> dict[int, int]:
        """Return the latest end of each unpinned operation that has one."""
        a, ops = self._arrays, range(*self._arrays.job_first_op[job : job + 2])
        latest = dict.fromkeys(ops, int(a.job_deadline[job]))
        for op in reversed(ops):
            if a.op_past[op] or (latest[op] == NEVER and not a.op_pinned[op]):
                continue
            start = int(a.op_pin_start[op]) if a.op_pinned[op] else self._latest_start(op, latest[op])
            for pred in self._predecessors(op):
                latest[pred] = min(latest[pred], start - int(a.op_lag[op]))
        return {op: end for op, end in latest.items() if end < NEVER and not a.op_pinned[op]}

    def is_overloaded(self, ops: list[int], centers: set[int], start: int, end: int) -> bool:
        """Tell whether those of the operations that only these work centres can run need more than they have."""
        a, machines = self._arrays, [machine for center in centers for machine in self._machines(center)]
        ops = [op for op in ops if all(center in centers and work for center, work in self._options(op))]
        works = sorted((min(work for _, work in self._options(op)) for op in ops), reverse=True)
        room = [self._windows(machine).time_within(start, end) for machine in machines]
        families = set(a.op_family[ops].tolist()) - set(a.machine_family[machines].tolist()) if start == 0 else set()
        setups = sum(min(self._shortest_setup(center, family) for center in centers) for family in families)
        at_least_as_long = {work: count for count, work in enumerate(works, 1)}
        return sum(works) + setups > sum(room) or any(
            count > sum(time // work for time in room) for work, count in at_least_as_long.items()
        )
