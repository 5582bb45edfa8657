"""Pools: the groups of machines that share a price, with their closed spans and head count over time."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lrcore.capacity.network import JobNetwork
from lrcore.shop.arrays import NONE, Floats, ShopArrays, Ticks

MOST_CALENDARS = 8
"""A work centre with more calendars than this stays one pool, as every pool adds a mode to its operations."""

Spans = Ticks
"""Shape (2, count): starts and ends."""
NO_SPANS: Spans = np.zeros((2, 0), np.int64)


@dataclass(frozen=True)
class Pool:
    """Machines of one work centre. The pool's clock stands still during ``closed``."""

    center: int
    machines: list[int]
    closed: Spans
    change_times: Ticks
    """When the number of absent machines changes. Before the first change, none is absent."""
    absent: Ticks
    """The number of absent machines from each change on."""

    def work_at(self, times: Ticks) -> Ticks:
        """Return the clock's reading at each time."""
        start, end = self.closed
        if not len(start):
            return times
        span = np.maximum(np.searchsorted(start, times, "right") - 1, 0)
        work: Ticks = times - self._closed_time()[span] - np.clip(times - start[span], 0, (end - start)[span])
        return work

    def time_at(self, work: Ticks) -> Ticks:
        """Return the last time at which the clock shows each reading."""
        times: Ticks = work + self._closed_time()[np.searchsorted(self.work_at(self.closed[0]), work, "right")]
        return times

    def capacity(self, origin: int, step: int, cells: int) -> Floats:
        """Return the mean number of machines in each price cell that ends inside the grid."""
        first, last = self.work_at(np.array([origin, origin + cells * step])).tolist()
        edges = np.arange(0, last - first + 1, step)
        if not len(self.absent):
            return np.full(len(edges) - 1, float(len(self.machines)))
        changes = np.clip(self.work_at(self.change_times) - first, 0, last - first)
        # Whole cells and the rest are summed apart, in integers, so that nothing is lost to cancellation.
        cell, rest = np.divmod(changes, step)
        change = np.diff(self.absent, prepend=0)
        absent = np.cumsum(np.bincount(cell, change, len(edges))) - np.bincount(cell, change * rest, len(edges)) / step
        present: Floats = np.maximum(len(self.machines) - absent[:-1], 0)
        return present

    def _closed_time(self) -> Ticks:
        return np.concatenate(([0], np.cumsum(self.closed[1] - self.closed[0])))


def form_pools(arrays: ShopArrays) -> list[Pool]:
    """Return the pools, ordered by work centre."""
    firsts = arrays.center_first_machine.tolist()
    groups = [list(range(first, end)) for first, end in pairwise(firsts)]
    pins = _pins_by_machine(arrays)
    if not pins and not len(arrays.down_start) and not arrays.machine_available.any():
        return [Pool(center, group, NO_SPANS, NO_SPANS[0], NO_SPANS[0]) for center, group in enumerate(groups)]

    pauses = np.zeros(arrays.center_count, bool)
    pauses[arrays.option_center[np.repeat(arrays.op_resumable, np.diff(arrays.op_first_option)) > 0]] = True
    pools = []
    for center, group in enumerate(groups):
        calendars = arrays.machine_calendar[group]
        distinct = np.unique(calendars)
        # An operation may pause over its machine's own downtime. Only a pool of that calendar can price it well.
        split = pauses[center] and 1 < len(distinct) <= MOST_CALENDARS
        for machines in [np.array(group)[calendars == key].tolist() for key in distinct] if split else [group]:
            pools.append(_pool(arrays, center, machines, pins, downtime_is_absence=not pauses[center]))
    return pools


def job_network(arrays: ShopArrays, pools: list[Pool]) -> JobNetwork:
    """Lay out the jobs over the pools for the kernels."""
    center_first_pool = np.searchsorted([pool.center for pool in pools], np.arange(arrays.center_count + 1))
    first_span = np.cumsum([0] + [pool.closed.shape[1] for pool in pools])
    spans = np.empty((3, first_span[-1]), np.int64)
    for pool, first, end in zip(pools, first_span, first_span[1:], strict=False):
        if first < end:
            spans[:2, first:end], spans[2, first:end] = pool.closed, pool.work_at(pool.closed[0])
    return JobNetwork(arrays, center_first_pool.astype(np.int32), first_span.astype(np.int32), spans)


def _pins_by_machine(arrays: ShopArrays) -> dict[int, Spans]:
    """Return the pinned spans that reach past ``now``."""
    ops = np.flatnonzero((arrays.op_pin_machine != NONE) & (arrays.op_pin_end > arrays.now))
    if not len(ops):
        return {}
    ops = ops[np.argsort(arrays.op_pin_machine[ops], kind="stable")]
    machines, firsts = np.unique(arrays.op_pin_machine[ops], return_index=True)
    spans = np.stack((arrays.op_pin_start[ops], arrays.op_pin_end[ops]))
    return dict(zip(machines.tolist(), np.split(spans, firsts[1:], axis=1), strict=True))


def _pool(
    arrays: ShopArrays, center: int, machines: list[int], pins: dict[int, Spans], *, downtime_is_absence: bool
) -> Pool:
    kinds = Counter(
        (int(arrays.machine_calendar[m]), int(arrays.machine_available[m]), m if m in pins else NONE) for m in machines
    )
    blocked, absent = [], []
    for (calendar, available, machine), count in kinds.items():
        own = slice(*arrays.calendar_first_span[calendar : calendar + 2])
        taken = _union(pins.get(machine, NO_SPANS), np.array([[0], [available]]))
        blocked.append((_union(taken, np.stack((arrays.down_start[own], arrays.down_end[own]))), count))
        absent.append(blocked[-1] if downtime_is_absence else (taken, count))
    closed = _covered(blocked, len(machines))
    return Pool(center, machines, closed[:, closed[1] > arrays.now], *_head_count(absent))


def _head_count(groups: list[tuple[Spans, int]]) -> tuple[Ticks, Ticks]:
    """Return when the weighted number of spans that cover the time changes, and that number from then on."""
    times = np.concatenate([spans.ravel() for spans, _ in groups])
    changes = np.concatenate([np.repeat([count, -count], spans.shape[1]) for spans, count in groups])
    order = np.argsort(times, kind="stable")
    times, counts = times[order], np.cumsum(changes[order])
    last_at_its_time = np.diff(times, append=-1) != 0
    return times[last_at_its_time], counts[last_at_its_time]


def _covered(groups: list[tuple[Spans, int]], depth: int) -> Spans:
    times, counts = _head_count(groups)
    return times[np.diff(counts >= depth, prepend=False)].reshape(-1, 2).T


def _union(first: Spans, second: Spans) -> Spans:
    if not (second[1] > second[0]).any() and first.shape[1] <= 1:
        return first
    return _covered([(first, 1), (second, 1)], 1)
