"""Choose the stretch of time to price, and the grids over it, from coarse to fine."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lrcore.shop.arrays import FLOW_TIME, NEVER, NONE, TARDY_JOBS, Indices, Plan, ShopArrays, Ticks

MOST_CELLS = 1 << 14
MOST_PRICES = 1 << 19
"""Pools times cells: bounds the memory and the size of a certificate."""
MOST_STARTS = 1 << 28
"""In the windows of all operations: bounds the time of a pass."""
MOST_STARTS_OF_A_JOB = 1 << 22
QUICK_PASS = 1 << 19
"""A grid with fewer starts than this needs no coarser one before it."""
CELLS_PER_OPERATION, CELLS_PER_WAIT = 3, 40
"""A grid that is coarser than both of these misleads, and is only used when no finer one fits."""
REFINEMENT = 4


class Grid(NamedTuple):
    """``cells`` cells of ``step`` ticks from ``origin``. Every time in the problem is a multiple of ``unit``."""

    unit: int
    origin: int
    step: int
    cells: int


def plan_grids(arrays: ShopArrays, unit: int, heads: Ticks, incumbent: Plan, pool_count: int) -> list[Grid]:
    """Return the grids to climb on, coarsest first. There are none if no operation competes for a machine."""
    ops = _competing_ops(arrays, incumbent)
    if not len(ops):
        return []
    typical = max(int(np.median(incumbent.end[ops] - incumbent.start[ops])), 1)
    origin, end = _busy_period(arrays, heads, incumbent, ops, typical)
    units = max(-((origin - end) // unit), 1)
    widest_job = int(np.diff(arrays.job_first_op).max())
    most_cells = max(min(MOST_CELLS, MOST_PRICES // pool_count, MOST_STARTS_OF_A_JOB // widest_job), 1)
    # An operation's window of starts is a few times as long as it waits.
    wait = float(np.clip(incumbent.start[ops] - heads[ops], 0, end - origin).mean())
    starts = arrays.op_count * min(units, 4 * (wait + typical) / unit)
    strides = [max(-(-units // most_cells), math.ceil(starts / MOST_STARTS))]
    coarsest = max(typical / CELLS_PER_OPERATION, wait / CELLS_PER_WAIT) / unit
    while starts / strides[-1] > QUICK_PASS and REFINEMENT * strides[-1] <= coarsest:
        strides.append(REFINEMENT * strides[-1])
    return [Grid(unit, origin, stride * unit, -(-units // stride)) for stride in reversed(strides)]


def common_divisor(arrays: ShopArrays) -> int:
    """Return the greatest divisor of all times at which an operation can be made to start or end."""
    divisor = arrays.now
    for times in (
        arrays.option_duration,
        arrays.job_release,
        arrays.op_lag,
        arrays.op_pin_start,
        arrays.op_pin_end,
        arrays.machine_available,
        arrays.down_start,
        arrays.down_end,
    ):
        if divisor != 1:
            divisor = int(np.gcd.reduce(times, initial=divisor))
    return divisor or 1


def _competing_ops(arrays: ShopArrays, incumbent: Plan) -> Indices:
    """Return the unpinned operations that take time and have a reason to be early."""
    has_cost = (arrays.job_weight > 0) & ((arrays.job_due < NEVER) | (arrays.objective == FLOW_TIME))
    pinned = arrays.op_pin_machine != NONE
    hurried = has_cost | (arrays.job_deadline < NEVER)
    hurried[arrays.op_job[pinned & (arrays.op_past == 0)]] = True
    return np.flatnonzero(hurried[arrays.op_job] & ~pinned & (incumbent.end > incumbent.start)).astype(np.int32)


def _busy_period(arrays: ShopArrays, heads: Ticks, incumbent: Plan, ops: Indices, typical: int) -> tuple[int, int]:
    """Return the stretch that holds most operations. A far outlier would only make the cells too long."""
    far = min(typical * max(8 * len(ops), 4096), NEVER)
    starts = incumbent.start[ops]
    origin = int(heads[arrays.op_pin_machine == NONE].min())
    if starts.max() - origin > far:
        ops = ops[np.argsort(starts, kind="stable")]
        ops = max(np.split(ops, np.flatnonzero(np.diff(incumbent.start[ops]) > far) + 1), key=len)
        starts, earliest = incumbent.start[ops], int(heads[ops].min())
        origin = earliest if earliest - origin > far else origin
    end = int(np.minimum(incumbent.end[ops], starts + far).max())
    if arrays.objective == TARDY_JOBS:
        # Once every job is late anyway, time is worth nothing.
        jobs = arrays.op_job[ops]
        deadlines = arrays.job_deadline[jobs]
        end = min(end, int(np.where(deadlines < NEVER, deadlines, arrays.job_due[jobs]).max()))
    return origin, end + (end - origin) // 8
