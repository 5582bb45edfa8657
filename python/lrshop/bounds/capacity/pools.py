"""Pools: machines of one work centre, or the units of one resource, that share a price over time."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lrcore.shop.arrays import NONE, Floats, Indices, ShopArrays, Ticks
from lrshop.bounds.capacity.parameters import PARAMETERS
from lrshop.bounds.clocks import NO_SPANS, WALL_CLOCK, Clock, Spans, depth_changes, downtime, intersection, union


@dataclass(frozen=True)
class Pool:
    """Its clock stands still while none of its units can work."""

    owner: int
    """The work centre, or the number of work centres plus the resource."""
    machines: list[int]
    size: int
    clock: Clock = WALL_CLOCK
    absent: tuple[Ticks, Ticks] | None = None
    """When the number of absent units changes, and that number from then on."""
    lot: float = 1
    """Capacity, loads and prices count in lots of this many units, so that all pools have one scale."""

    def capacity(self, origin: int, step: int, cells: int) -> Floats:
        """Return the mean number of lots in each price cell that ends inside the grid."""
        first, last = self.clock.reading(np.array([origin, origin + cells * step])).tolist()
        count = (last - first) // step
        if self.absent is None:
            return np.full(count, self.size / self.lot)
        times, absent = self.absent
        # Whole cells and the rest are summed apart, so that nothing is lost to cancellation.
        cell, rest = np.divmod(np.clip(self.clock.reading(times) - first, 0, last - first), step)
        change = np.diff(np.minimum(absent, self.size), prepend=0)
        mean = np.cumsum(np.bincount(cell, change, count + 1)) - np.bincount(cell, change * (rest / step), count + 1)
        present: Floats = np.maximum(self.size - mean[:-1], 0) / self.lot
        return present

    def open_time(self, instants: Ticks) -> Floats:
        """Return the time that its units are present before each instant, in all."""
        readings = self.clock.reading(instants)
        if self.absent is None or not len(self.absent[0]):
            return np.asarray(self.size * readings.astype(float))
        changes = np.append(0, self.clock.reading(self.absent[0]))
        present = np.append(self.size, np.maximum(self.size - self.absent[1], 0)).astype(float)
        so_far = np.append(0, np.cumsum(present[:-1] * np.diff(changes)))
        piece = np.searchsorted(changes, readings, "right") - 1
        total: Floats = so_far[piece] + present[piece] * (readings - changes[piece])
        return total


def form_pools(arrays: ShopArrays) -> list[Pool]:
    """Return the pools of machines, ordered by work centre, and then one pool for each resource."""
    pools = _machine_pools(arrays)
    return pools + _resource_pools(arrays, pools) if arrays.resource_count else pools


def closed_for(arrays: ShopArrays, pool: Pool | None, calendar: int) -> Spans:
    """Return when work cannot go on in a pool of machines, or without one, if it follows a calendar too."""
    closed = NO_SPANS if pool is None else pool.clock.closed
    return _from_now(arrays, union(closed, downtime(arrays, calendar))) if calendar else closed


def needs_of(arrays: ShopArrays, options: Indices) -> tuple[Ticks, Indices, Ticks]:
    """List the options' needs, each as the place in ``options``, the resource and the units."""
    first = arrays.needs_first_need[arrays.option_needs[options]]
    count = arrays.needs_first_need[arrays.option_needs[options] + 1] - first
    place, need = expanded(first, count)
    return place, arrays.need_resource[need], arrays.need_units[need]


def expanded(first: Indices | Ticks, count: Indices | Ticks) -> tuple[Ticks, Ticks]:
    """List the entries of some ranges, each with the number of its range."""
    owner = np.repeat(np.arange(len(count)), count)
    return owner, np.arange(len(owner)) + (first - np.cumsum(count) + count)[owner]


def _machine_pools(arrays: ShopArrays) -> list[Pool]:
    groups = [list(range(first, end)) for first, end in pairwise(arrays.center_first_machine.tolist())]
    pins = _pins_by_machine(arrays)
    if not pins and not len(arrays.down_start) and not arrays.machine_available.any():
        return [Pool(center, group, len(group)) for center, group in enumerate(groups)]

    resumable = np.repeat(arrays.op_resumable, np.diff(arrays.op_first_option)) > 0
    pausing = set(np.unique(arrays.option_center[resumable]).tolist())
    pools = []
    for center, group in enumerate(groups):
        calendars = arrays.machine_calendar[group]
        distinct = np.unique(calendars)
        # An operation may pause over its machine's own downtime. Only a pool of that calendar can price it well.
        split = center in pausing and 1 < len(distinct) <= PARAMETERS.most_calendars
        for machines in [np.array(group)[calendars == key].tolist() for key in distinct] if split else [group]:
            pools.append(_machine_pool(arrays, center, machines, pins, downtime_is_absence=center not in pausing))
    return pools


def _pins_by_machine(arrays: ShopArrays) -> dict[int, Spans]:
    """Return the pinned spans that reach past ``now``."""
    ops = np.flatnonzero((arrays.op_pin_machine != NONE) & (arrays.op_pin_end > arrays.now))
    if not len(ops):
        return {}
    ops = ops[np.argsort(arrays.op_pin_machine[ops], kind="stable")]
    machines, firsts = np.unique(arrays.op_pin_machine[ops], return_index=True)
    spans = np.stack((arrays.op_pin_start[ops], arrays.op_pin_end[ops]))
    return dict(zip(machines.tolist(), np.split(spans, firsts[1:], axis=1), strict=True))


def _machine_pool(
    arrays: ShopArrays, center: int, machines: list[int], pins: dict[int, Spans], *, downtime_is_absence: bool
) -> Pool:
    kinds = Counter(
        (int(arrays.machine_calendar[m]), int(arrays.machine_available[m]), m if m in pins else NONE) for m in machines
    )
    blocked, absent = [], []
    for (calendar, available, machine), count in kinds.items():
        taken, down = NO_SPANS, downtime(arrays, calendar)
        if available or machine != NONE:
            taken = union(pins.get(machine, NO_SPANS), np.array([[0], [available]]))
        blocked.append(union(taken, down) if taken.size else down)
        absent.append((blocked[-1] if downtime_is_absence else taken, count))
    clock = Clock(_from_now(arrays, intersection(*blocked)))
    return Pool(center, machines, len(machines), clock, depth_changes(absent) if len(kinds) > 1 else None)


def _resource_pools(arrays: ShopArrays, machine_pools: list[Pool]) -> list[Pool]:
    """A resource's clock stands still while no work that needs it can go on, so that nights are not capacity."""
    option_op = np.repeat(np.arange(arrays.op_count), np.diff(arrays.op_first_option))
    option, resource, units = needs_of(arrays, np.arange(len(option_op), dtype=np.int32))
    by_center: dict[int, list[Pool | None]] = {NONE: [None]}
    for pool in machine_pools:
        by_center.setdefault(pool.owner, []).append(pool)
    pools = []
    for index, capacity in enumerate(arrays.resource_capacity.tolist()):
        own = np.flatnonzero((resource == index) & (units > 0))
        is_pinned = arrays.op_pinned[option_op[option[own]]] > 0
        free, pinned = option[own[~is_pinned]], option_op[option[own[is_pinned]]]
        calendars = arrays.joint_calendar[arrays.option_needs[free], 0]
        places = set(zip(arrays.option_center[free].tolist(), calendars.tolist(), strict=True))
        closed = [closed_for(arrays, pool, calendar) for center, calendar in places for pool in by_center[center]]
        rows = slice(*arrays.resource_first_absence[index : index + 2])
        absent = depth_changes([
            (np.stack((arrays.absence_start[rows], arrays.absence_end[rows])), arrays.absence_units[rows]),
            (np.stack((arrays.op_pin_start[pinned], arrays.op_pin_end[pinned])), units[own[is_pinned]]),
        ])  # fmt: skip
        lot = 2.0 ** np.round(np.log2(units[own].mean())) if len(own) else 1
        clock = Clock(intersection(*closed)) if closed else WALL_CLOCK
        pools.append(Pool(arrays.center_count + index, [], capacity, clock, absent, float(lot)))
    return pools


def _from_now(arrays: ShopArrays, spans: Spans) -> Spans:
    return np.maximum(spans[:, spans[1] > arrays.now], arrays.now)
