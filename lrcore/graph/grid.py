"""The time grid of the augmented Lagrangian heuristic: its periods, and the capacity that is free in each.

Periods count working time, so each calendar has an axis of its own, on which an operation has one length wherever it
starts. Capacities have a row for each work centre, then one for each resource, then those of families.py, and last one
for work without a machine.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrcore.graph.families import Families, weighty_families
from lrcore.shop.arrays import NEVER, NONE, Floats, Indices, Plan, ShopArrays, Ticks, options_on
from lrcore.shop.timing import Shop

PERIODS_PER_OPERATION = 11
# A pass updates every period's price, so a mostly empty timeline is not worth it.
MOST_PERIODS_PER_OPERATION = 100
MOST_FAMILY_PERIODS_PER_OPERATION, MOST_FAMILY_PERIODS = 600, 1 << 23
"""Over the families' rows and their machines."""

Closures = tuple[Ticks, Ticks]
"""The starts and ends of the spans in which an axis stands still."""


class Grid(NamedTuple):
    step: int
    """Working ticks per period."""
    starts: Floats
    """For each axis, when each period starts."""
    ends: Floats
    """For each axis, when each number of periods is over."""
    room: Floats
    """For each axis and period, the time from its start to the next closure."""
    option_axis: Indices
    row_axis: Indices
    capacity: Floats
    unit: Floats
    """For each row, the typical need, in which its capacity is counted."""
    option_row: Indices
    families: Families
    supply: Floats
    """For each machine of the families' work centres, the share of each period in which it is free."""

    @property
    def first_family_row(self) -> int:
        return len(self.capacity) - 1 - len(self.families.center)


def lay_grid(shop: Shop, plan: Plan, ticks_per_cost: float) -> Grid | None:
    """Return a grid that is somewhat longer than the plan, or None if it would have too many periods."""
    arrays, step = shop.arrays, _step(shop)
    axes, option_axis, row_axis = _axes(arrays)
    span = np.array([np.min(shop.op_earliest), plan.end.max(initial=0)], np.float64)
    worked = np.array([span - _time_inside(*closures, span) for closures in axes])
    used = np.unique(option_axis)
    count = int(1.15 * np.diff(worked[used]).max() / step) + 4 * PERIODS_PER_OPERATION
    if count * max(len(row_axis) - 1, len(axes)) > MOST_PERIODS_PER_OPERATION * arrays.op_count:
        return None
    starts, ends, room = np.empty((3, len(axes), count))
    for axis, (closes, opens) in enumerate(axes):
        work, closed = worked[axis, 0] + step * np.arange(count), np.append(0, np.cumsum(opens - closes))
        marks = closes - closed[:-1]
        starts[axis] = work + closed[np.searchsorted(marks, work, side="right")]
        ends[axis] = work + closed[np.searchsorted(marks, work)]
        room[axis] = np.append(marks, NEVER)[np.searchsorted(marks, work + step / 2)] - work
    row_axis = np.where(row_axis == NONE, used[np.argmax(np.diff(worked[used]))], row_axis).astype(np.int32)
    unit = np.ones(len(row_axis))
    needs = np.bincount(arrays.need_resource, minlength=arrays.resource_count)
    unit[arrays.center_count : -1] = np.bincount(arrays.need_resource, arrays.need_units, len(needs)) / (needs + 1e-9)
    unit = np.maximum(unit, 1)
    capacity = _capacity(arrays, plan, [axes[axis] for axis in row_axis], starts[row_axis]) / step / unit[:, None]
    families, last = weighty_families(arrays, ticks_per_cost), len(row_axis) - 1
    family_periods = count * (len(families.center) + len(families.machines(arrays)))
    if family_periods > min(MOST_FAMILY_PERIODS_PER_OPERATION * arrays.op_count, MOST_FAMILY_PERIODS):
        families = Families.none()
    rows = np.concatenate((np.arange(last), families.center, [last]))
    capacity, entry = np.maximum(capacity[rows], 0), families.of_options(arrays)
    capacity[last:-1] = 0
    option_row = np.where(entry == NONE, arrays.option_center % len(rows), last + entry).astype(np.int32)
    supply = _supply(arrays, families.machines(arrays), starts[row_axis]) / step
    return Grid(
        step, starts, ends, room, option_axis, row_axis[rows], capacity, unit[rows], option_row, families, supply
    )


def is_rounded(shop: Shop, step: int) -> bool:
    """Tell whether periods of this size misstate the durations noticeably."""
    periods = np.asarray(shop.op_shortest) / step
    return bool(np.abs(periods - np.rint(periods)).mean() > 0.1)


def _step(shop: Shop) -> int:
    """Return the ticks per period: the coarsest that nearly all durations are close to a multiple of."""
    duration = np.maximum(np.asarray(shop.op_shortest), 0.5)
    target = duration.mean() / PERIODS_PER_OPERATION
    steps = np.unique(np.maximum(np.rint(target * np.geomspace(0.6, 1.3, 120)), 1))
    periods = duration[:: len(duration) // 200 + 1, None] / steps
    return int(steps[np.argmin(np.abs(periods - np.rint(periods)).mean(axis=0) - 1e-3 * steps / steps[-1])])


def _axes(arrays: ShopArrays) -> tuple[list[Closures], Indices, Indices]:
    """Return the distinct axes, that of each option, and that of each row (NONE for the one with the most hours).

    A work centre's axis stands still while all its machines are down, and an option's also while its resources are.
    """
    known: dict[bytes, int] = {}
    axes: list[Closures] = []

    def axis_of(center: int, needs: int) -> int:
        own = (
            [0] if center == NONE else arrays.machine_calendar[slice(*arrays.center_first_machine[center : center + 2])]
        )
        closures = _closures(arrays, np.unique(arrays.joint_calendar[needs, own]))
        axis = known.setdefault(closures[0].tobytes() + closures[1].tobytes(), len(axes))
        axes[axis : axis + 1] = [closures]
        return axis

    if not len(arrays.down_start):
        rows = arrays.center_count + arrays.resource_count + 1
        return [(arrays.down_start, arrays.down_end)], np.zeros_like(arrays.option_center), np.zeros(rows, np.int32)
    kinds = (arrays.option_center.astype(np.int64) << 32) + arrays.joint_calendar[arrays.option_needs, 0]
    _, samples, kind = np.unique(kinds, return_index=True, return_inverse=True)
    of_kinds = [axis_of(arrays.option_center[option], arrays.option_needs[option]) for option in samples]
    of_rows = [*(axis_of(center, 0) for center in range(arrays.center_count)), *[NONE] * (arrays.resource_count + 1)]
    return axes, np.array(of_kinds, np.int32)[kind], np.array(of_rows, np.int32)


def _closures(arrays: ShopArrays, calendars: Indices) -> Closures:
    """Return the spans in which all the calendars are down."""
    spans = np.concatenate([np.arange(*arrays.calendar_first_span[n : n + 2]) for n in calendars])
    times = np.append(arrays.down_end[spans], arrays.down_start[spans])
    order = np.argsort(times, kind="stable")
    all_down = np.flatnonzero(np.cumsum(np.where(order < len(spans), -1, 1)) == len(calendars))
    return times[order[all_down]], times[order[all_down + 1]]


def _capacity(arrays: ShopArrays, plan: Plan, closures: list[Closures], starts: Floats) -> Floats:
    """Return the ticks that each row has free in each period."""
    capacity, first_resource = np.zeros((len(starts), starts.shape[1] - 1)), arrays.center_count

    def working(row: int, begins: Ticks, ends: Ticks) -> Floats:
        def worked(times: Ticks | Floats) -> Floats:
            return times - _time_inside(*closures[row], times.astype(np.float64))

        return np.diff(_time_inside(worked(begins), worked(ends), worked(starts[row])))

    kinds = np.column_stack((arrays.machine_center, arrays.machine_calendar, arrays.machine_available))
    for (center, calendar, available), count in zip(*np.unique(kinds, axis=0, return_counts=True), strict=True):
        capacity[center] += count * _open_ticks(arrays, calendar, np.maximum(starts[center], available))
    for row in range(first_resource, len(starts)):
        units = arrays.op_count if row == len(starts) - 1 else arrays.resource_capacity[row - first_resource]
        capacity[row] = units * np.diff(starts[row] - _time_inside(*closures[row], starts[row]))
    taken = [
        (first_resource + resource, arrays.absence_start[n], arrays.absence_end[n], arrays.absence_units[n])
        for resource in range(arrays.resource_count)
        for n in range(*arrays.resource_first_absence[resource : resource + 2])
    ]
    option = options_on(arrays, plan.machine)
    for op in np.flatnonzero(arrays.op_pinned & (plan.end > starts[:, 0].min())):
        held = range(*arrays.needs_first_need[arrays.option_needs[option[op]] :][:2])
        uses = [
            (arrays.option_center[option[op]], 1),
            *((first_resource + arrays.need_resource[n], arrays.need_units[n]) for n in held),
        ]
        taken += [(row, plan.start[op], plan.end[op], units) for row, units in uses]
    table = np.array(taken, np.int64).reshape(-1, 4)
    for row, units in np.unique(table[:, [0, 3]], axis=0):
        spans_taken = table[(table[:, 0] == row) & (table[:, 3] == units)]
        capacity[row] -= units * working(row, spans_taken[:, 1], spans_taken[:, 2])
    return capacity


def _supply(arrays: ShopArrays, machines: Indices, starts: Floats) -> Floats:
    """Return the ticks that each of these machines has free in each period of its work centre."""
    supply = np.empty((len(machines), starts.shape[1] - 1))
    for row, machine in zip(supply, machines, strict=True):
        times = np.maximum(starts[arrays.machine_center[machine]], arrays.machine_available[machine])
        pins = arrays.op_pin_machine == machine
        pinned = np.diff(_time_inside(arrays.op_pin_start[pins], arrays.op_pin_end[pins], times))
        row[:] = np.maximum(_open_ticks(arrays, arrays.machine_calendar[machine], times) - pinned, 0)
    return supply


def _open_ticks(arrays: ShopArrays, calendar: int, times: Floats) -> Floats:
    """Return the calendar's working time between each time and the next."""
    spans = slice(*arrays.calendar_first_span[calendar : calendar + 2])
    return np.diff(times - _time_inside(arrays.down_start[spans], arrays.down_end[spans], times))


def _time_inside(starts: Ticks | Floats, ends: Ticks | Floats, times: Floats) -> Floats:
    """Return, for each time, how much of the spans lies before it."""

    def since(marks: Ticks | Floats) -> Floats:
        rising = np.sort(marks)
        passed = np.searchsorted(rising, times)
        total: Floats = passed * times - np.append(0.0, np.cumsum(rising, dtype=np.float64))[passed]
        return total

    return since(starts) - since(ends)
