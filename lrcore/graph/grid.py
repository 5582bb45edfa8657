"""The time grid of the augmented Lagrangian heuristic: its periods, and how many machines are free in each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrcore.shop.arrays import NONE, Floats, Plan, ShopArrays, Ticks
from lrcore.shop.timing import Shop

PERIODS_PER_OPERATION = 11
# A pass updates every period's price, so a mostly empty timeline is not worth it.
MOST_PERIODS_PER_OPERATION = 100


class Grid(NamedTuple):
    step: int
    """Ticks per period, not counting those in which the whole shop is closed."""
    edges: Floats
    capacity: Floats
    """A row of periods per work centre."""


def lay_grid(shop: Shop, plan: Plan) -> Grid | None:
    """Return a grid that is somewhat longer than the plan, or None if it would have too many periods."""
    arrays, step = shop.arrays, _step(shop)
    closes, opens = _closures(arrays)
    end = np.array([plan.end.max(initial=0)], np.float64)
    count = int(1.15 * (end - _time_inside(closes, opens, end))[0] / step) + 4 * PERIODS_PER_OPERATION
    if count * arrays.center_count > MOST_PERIODS_PER_OPERATION * arrays.op_count:
        return None
    worked, closed = step * np.arange(count, dtype=np.float64), np.append(0, np.cumsum(opens - closes))
    edges = worked + closed[np.searchsorted(closes - closed[:-1], worked, side="right")]
    return Grid(step, edges, _capacity(arrays, plan, edges, step))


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


def _closures(arrays: ShopArrays) -> tuple[Ticks, Ticks]:
    """Return the starts and ends of the spans in which every machine is down."""
    calendars = np.unique(arrays.machine_calendar)
    spans = np.concatenate([np.arange(*arrays.calendar_first_span[n : n + 2]) for n in calendars])
    times = np.append(arrays.down_end[spans], arrays.down_start[spans])
    order = np.argsort(times, kind="stable")
    all_down = np.flatnonzero(np.cumsum(np.where(order < len(spans), -1, 1)) == len(calendars))
    return times[order[all_down]], times[order[all_down + 1]]


def _capacity(arrays: ShopArrays, plan: Plan, edges: Floats, step: int) -> Floats:
    """Return how many machines each work centre has free in each period."""
    capacity = np.zeros((arrays.center_count, len(edges) - 1))
    kinds = np.column_stack((arrays.machine_center, arrays.machine_calendar, arrays.machine_available))
    for (center, calendar, available), count in zip(*np.unique(kinds, axis=0, return_counts=True), strict=True):
        spans = slice(*arrays.calendar_first_span[calendar : calendar + 2])
        times = np.maximum(edges, available)
        down = _time_inside(arrays.down_start[spans], arrays.down_end[spans], times)
        capacity[center] += count * np.diff(times - down) / step
    pins = np.flatnonzero(arrays.op_pin_machine != NONE)
    pin_center = arrays.machine_center[plan.machine[pins]]
    for center in np.unique(pin_center):
        ops = pins[pin_center == center]
        capacity[center] -= np.diff(_time_inside(plan.start[ops], plan.end[ops], edges)) / step
    return np.maximum(capacity, 0)


def _time_inside(starts: Ticks, ends: Ticks, times: Floats) -> Floats:
    """Return, for each time, how much of the spans lies before it."""

    def since(marks: Ticks) -> Floats:
        marks = np.sort(marks)
        passed = np.searchsorted(marks, times)
        total: Floats = passed * times - np.append(0.0, np.cumsum(marks, dtype=np.float64))[passed]
        return total

    return since(starts) - since(ends)
