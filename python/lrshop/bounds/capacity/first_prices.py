"""Guess prices from a schedule, so that the ascent need not start from zero."""

from __future__ import annotations

from collections.abc import Generator, Sequence

import numpy as np

from lrcore.shop.arrays import NEVER, NONE, Floats, Plan, ShopArrays, Ticks
from lrshop.bounds.capacity.dual import GridDual
from lrshop.bounds.capacity.parameters import PARAMETERS
from lrshop.bounds.capacity.pools import Pool, needs_of


def guess_prices(arrays: ShopArrays, plan: Plan, dual: GridDual) -> Generator[None, None, Floats]:
    """Return prices per cell at which no operation of the plan gains by moving a little earlier.

    Going back in time, a pool's price rises by the cost of delay of the work that it runs, per unit of that work.
    Pauses like any ``Work``.
    """
    grid, (used_by, used, units) = dual.grid, _uses(arrays, plan, dual.pools)
    delay_cost = _cost_of_delay(arrays, plan) * grid.step / np.maximum(np.bincount(used_by, None, arrays.op_count), 1)
    order = np.argsort(used, kind="stable")
    order = order[(plan.end > np.maximum(plan.start, grid.origin))[used_by[order]]]
    groups = np.split(order, np.searchsorted(used[order], np.arange(1, len(dual.pools))))
    prices: Floats = np.zeros(dual.capacity.shape)
    work, cells = 0, prices.shape[1]
    for pool, uses, capacity, row in zip(dual.pools, groups, dual.capacity, prices, strict=True):
        work += PARAMETERS.guess_work * (len(uses) + cells + 500)
        if work > PARAMETERS.step_work:
            work = 0
            yield
        if not len(ops := used_by[uses]):
            continue
        origin = pool.clock.reading(np.array([grid.origin]))
        start, end = ((pool.clock.reading(times[ops]) - origin) / grid.step for times in (plan.start, plan.end))
        length, lots = np.maximum(end - start, 1 / grid.step), np.maximum(capacity, 1)
        rise = _spread(start, end, delay_cost[ops] / length, cells) / lots
        idle = np.maximum(capacity - _spread(start, end, units[uses] / pool.lot, cells), 0) / lots
        row[:] = _fading_sum(rise, PARAMETERS.idle_fading * idle / length.mean())
    return prices


def _uses(arrays: ShopArrays, plan: Plan, pools: Sequence[Pool]) -> tuple[Ticks, Ticks, Ticks]:
    """List what the plan's operations hold, each as the operation, the pool and the units."""
    pool_of = np.zeros(arrays.machine_count, np.int64)
    for index, pool in enumerate(pools):
        pool_of[pool.machines] = index
    ops = np.flatnonzero(plan.machine != NONE)
    holders, resource, units = needs_of(arrays, arrays.op_first_option[:-1] if plan.option is None else plan.option)
    used: Ticks = np.append(pool_of[plan.machine[ops]], len(pools) - arrays.resource_count + resource)
    return np.append(ops, holders).astype(np.int64), used, np.append(np.ones(len(ops), np.int64), units)


def _cost_of_delay(arrays: ShopArrays, plan: Plan) -> Floats:
    """Share out what each job loses per tick of delay among its operations, by how long they waited."""
    firsts, curve = arrays.job_first_op[:-1], arrays.job_curve
    end = np.maximum.reduceat(plan.end, firsts)
    late = np.maximum(end - curve["due"], 0).astype(float)
    rate = curve["flow"] + np.where(late > 0, curve["linear"], curve["early"] / 4) + 2 * curve["squared"] * late
    rate += curve["step"] * (curve["due"] < NEVER) / np.maximum(end - curve["release"], 1)
    ready = arrays.op_release.copy()
    followers = np.repeat(np.arange(arrays.op_count), np.diff(arrays.op_first_pred))
    np.maximum.at(ready, followers, plan.end[arrays.pred_op] + arrays.op_lag[followers])
    wait = np.maximum(plan.start - ready, 0) + 1e-6
    shares: Floats = wait * (rate / np.add.reduceat(wait, firsts))[arrays.op_job]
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
