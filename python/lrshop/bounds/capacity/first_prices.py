"""Guess prices from a schedule, so that the ascent need not start from zero."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from lrcore.shop.arrays import FLOW_TIME, NEVER, SQUARED_TARDINESS, TARDINESS, Floats, Plan, ShopArrays
from lrshop.bounds.capacity.level import STEP_WORK, Level

SLACK_FADES_IN = 4.0
"""A pool that stands idle forgets its price this many times faster than it could run one operation."""
NUMPY_WORK = 200
"""What an operation or a cell costs here, in cells scanned by the kernel."""


def guess_prices(arrays: ShopArrays, plan: Plan, level: Level) -> Generator[None, None, Floats]:
    """Return prices per cell at which no operation of the plan gains by moving a little earlier.

    Going back in time, a pool's price rises by the cost of delay of the work that it runs, per unit of that work.
    Pauses like any ``Work``.
    """
    grid = level.grid
    pool_of = np.zeros(arrays.machine_count, np.int64)
    for index, pool in enumerate(level.pools):
        pool_of[pool.machines] = index
    op_pool = pool_of[plan.machine]
    delay_cost = _cost_of_delay(arrays, plan) * grid.step
    order = np.argsort(op_pool, kind="stable")
    groups = np.split(order, np.searchsorted(op_pool[order], np.arange(1, len(level.pools))))
    prices = np.zeros(level.capacity.shape)
    work = 0
    for pool, ops, capacity, row in zip(level.pools, groups, level.capacity, prices, strict=True):
        work += NUMPY_WORK * (len(ops) + grid.cells + 500)
        if work > STEP_WORK:
            work = 0
            yield
        ops = ops[plan.end[ops] > np.maximum(plan.start[ops], grid.origin)]
        if not len(ops):
            continue
        origin = pool.work_at(np.array([grid.origin]))
        start, end = ((pool.work_at(times[ops]) - origin) / grid.step for times in (plan.start, plan.end))
        length = np.maximum(end - start, 1 / grid.step)
        machines = np.maximum(capacity, 1)
        rise = _spread(start, end, delay_cost[ops] / length, grid.cells) / machines
        idle = np.maximum(capacity - _spread(start, end, np.ones(len(ops)), grid.cells), 0) / machines
        row[:] = _fading_sum(rise, SLACK_FADES_IN * idle / length.mean())
    return prices


def _cost_of_delay(arrays: ShopArrays, plan: Plan) -> Floats:
    """Share out what each job loses per tick of delay among its operations, by how long they waited."""
    firsts = arrays.job_first_op[:-1]
    end = np.maximum.reduceat(plan.end, firsts)
    flow = np.maximum(end - arrays.job_release, 1)
    late = np.maximum(end - arrays.job_due, 0).astype(float)
    if arrays.objective in (TARDINESS, FLOW_TIME):
        rate = 1.0 * (late > 0) if arrays.objective == TARDINESS else np.ones(len(end))
    else:
        rate = 2 * late if arrays.objective == SQUARED_TARDINESS else (arrays.job_due < NEVER) / flow
    ready = arrays.job_release[arrays.op_job].copy()
    followers = np.repeat(np.arange(arrays.op_count), np.diff(arrays.op_first_pred))
    np.maximum.at(ready, followers, plan.end[arrays.pred_op] + arrays.op_lag[followers])
    wait = np.maximum(plan.start - ready, 0) + 1e-6
    shares: Floats = wait * (arrays.job_weight * rate / np.add.reduceat(wait, firsts))[arrays.op_job]
    return shares


def _spread(start: Floats, end: Floats, heights: Floats, cells: int) -> Floats:
    """Return the mean height, in each cell, of a sum of boxes."""
    places, changes = np.clip(np.concatenate((start, end)), 0, cells), np.concatenate((heights, -heights))
    cell = places.astype(np.int64)
    mean = np.cumsum(np.bincount(cell, changes, cells + 1)) - np.bincount(cell, changes * (places - cell), cells + 1)
    clipped: Floats = np.maximum(mean[:cells], 0)
    return clipped


def _fading_sum(rise: Floats, fade: Floats) -> Floats:
    """Return ``x`` with ``x[k] = rise[k] + exp(-fade[k]) * x[k + 1]``, by doubling the reach."""
    total, kept, reach = rise.copy(), np.exp(-fade), 1
    while reach < len(total):
        total[:-reach] += kept[:-reach] * total[reach:]
        kept[:-reach] = kept[:-reach] * kept[reach:]
        reach *= 2
    return total
