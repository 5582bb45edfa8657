"""Set up the negotiation between jobs: its time grid, and the capacity and price of each cell."""

from __future__ import annotations

import numpy as np

from lrcore.arrays import NONE, SQUARED_TARDINESS, Floats, Plan, ShopArrays, Ticks
from lrcore.search.negotiation import Negotiation
from lrshop.prices import PriceCurve
from lrshop.solver.dispatch import Scheduler

CELLS_PER_OPERATION = 11
# A pass updates every cell's price, so a mostly empty timeline is not worth it.
MOST_CELLS_PER_OPERATION = 100


def can_negotiate(scheduler: Scheduler, plan: Plan) -> bool:
    """Tell whether the negotiation's picture of the shop is close enough: chains of operations, and no setups."""
    arrays = scheduler.arrays
    follows = np.flatnonzero(np.diff(arrays.op_job) == 0)
    return (
        not arrays.has_setups
        and np.array_equal(arrays.pred_op, follows)
        and np.array_equal(arrays.succ_op, follows + 1)
        and not (scheduler.shop.has_downtime and arrays.op_resumable.any())
        and len(_cell_edges(scheduler, plan)) * arrays.center_count <= MOST_CELLS_PER_OPERATION * arrays.op_count
    )


def open_negotiation(scheduler: Scheduler, plan: Plan, prices: list[PriceCurve], seed: int) -> tuple[Negotiation, float]:
    """Return a negotiation that starts from this plan and these prices, and the unit of its stiffness."""
    arrays, cells = scheduler.arrays, _cell_edges(scheduler, plan)
    step = _step(scheduler)
    edges = step * np.array(cells, np.float64)
    cell_prices = np.zeros((arrays.center_count, len(edges) - 1))
    for row, curve in zip(cell_prices, prices, strict=False):
        row[:] = curve.total(edges[:-1], edges[1:])
    tick_cost = scheduler.tick_cost
    if arrays.objective == SQUARED_TARDINESS:
        tick_cost = 2 * float(np.sqrt(plan.cost * arrays.job_weight.mean() / arrays.job_count)) or tick_cost
    capacity = _capacity(arrays, plan, edges)
    return Negotiation(scheduler.shop, plan, step, capacity, cell_prices, seed), tick_cost * step


def _step(scheduler: Scheduler) -> int:
    """Return the ticks per cell: the coarsest that nearly all durations are close to a multiple of."""
    target = scheduler.mean_duration / CELLS_PER_OPERATION
    steps = np.unique(np.maximum(np.rint(target * np.geomspace(0.6, 1.3, 120)), 1))
    cells = scheduler.duration[:: len(scheduler.duration) // 200 + 1, None] / steps
    return int(steps[np.argmin(np.abs(cells - np.rint(cells)).mean(axis=0) - 1e-3 * steps / steps[-1])])


def _cell_edges(scheduler: Scheduler, plan: Plan) -> range:
    return range(int(1.15 * plan.end.max(initial=0) / _step(scheduler)) + 4 * CELLS_PER_OPERATION)


def _capacity(arrays: ShopArrays, plan: Plan, edges: Floats) -> Floats:
    """Return how many machines each work centre has free in each cell."""
    step = edges[1]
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
        return passed * times - np.append(0.0, np.cumsum(marks, dtype=np.float64))[passed]

    return since(starts) - since(ends)
