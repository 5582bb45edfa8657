"""Choose the stretch of time to price, and the grids over it, from coarse to fine."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lrcore.capacity.network import JobNetwork
from lrcore.shop.arrays import NEVER, Indices, Plan, ShopArrays, Ticks
from lrcore.shop.features import Feature
from lrshop.bounds.capacity.parameters import PARAMETERS


class Grid(NamedTuple):
    """``cells`` cells of ``step`` ticks from ``origin``. Every time in the problem is a multiple of ``unit``."""

    unit: int
    origin: int
    step: int
    cells: int


def plan_grids(network: JobNetwork, unit: int, incumbent: Plan) -> list[Grid]:
    """Return the grids to ascend on, coarsest first. There are none if no operations compete."""
    arrays, heads, limits = network.arrays, network.heads, PARAMETERS
    ops = _competing_ops(arrays, incumbent)
    if not len(ops) or not network.pools:
        return []
    typical = max(int(np.median(incumbent.end[ops] - incumbent.start[ops])), 1)
    origin, end = _busy_period(arrays, heads, incumbent, ops, typical)
    units = max(-((origin - end) // unit), 1)
    open_units = [np.ptp(pool.clock.reading(np.array([origin, end]))) / unit for pool in network.pools]
    # An operation's window of starts is a few times as long as it waits.
    wait = float(np.clip(incumbent.start[ops] - heads[ops], 0, end - origin).mean())
    starts = arrays.op_count * min(units, 4 * (wait + typical) / unit)
    finest = max(
        units / min(limits.most_cells, max(limits.most_starts_of_a_job // network.widest_tree, 1)),
        max(open_units) / limits.most_cells_of_a_pool,
        sum(open_units) / limits.most_prices,
        starts / limits.most_starts,
    )
    strides = [math.ceil(finest)]
    coarsest = max(typical / limits.cells_per_operation, wait / limits.cells_per_wait) / unit
    while starts / strides[-1] > limits.quick_pass and limits.refinement * strides[-1] <= coarsest:
        strides.append(limits.refinement * strides[-1])
    return [Grid(unit, origin, stride * unit, -(-units // stride)) for stride in reversed(strides)]


def common_divisor(arrays: ShopArrays) -> int:
    """Return the greatest unit on whose multiples some best schedule without setups starts everything."""
    columns = [arrays.option_duration, arrays.job_curve["release"], arrays.op_release, arrays.op_lag, arrays.arc_delay]
    columns += [arrays.op_pin_start, arrays.op_pin_end, arrays.machine_available, arrays.down_start, arrays.down_end]
    columns += [arrays.absence_start, arrays.absence_end]
    if arrays.features & Feature.EARLINESS:
        columns += [times[times < NEVER] for times in (arrays.job_curve["due"], arrays.job_deadline)]
    # An operation that ends just after a pause would end long before that if it were moved to a multiple.
    pauses = arrays.op_resumable.any() and (len(arrays.down_start) or arrays.calendar_end < NEVER)
    divisor = 1 if pauses and arrays.features & (Feature.EARLINESS | Feature.MAX_LAG) else arrays.now
    for times in columns:
        if divisor != 1:
            divisor = int(np.gcd.reduce(times, initial=divisor))
    return divisor or 1


def _competing_ops(arrays: ShopArrays, incumbent: Plan) -> Indices:
    """Return the unpinned operations that take time and have a reason to be early."""
    curve = arrays.job_curve
    hurried = (curve["linear"] + curve["squared"] + curve["step"] + curve["early"] > 0) & (curve["due"] < NEVER)
    hurried |= (curve["flow"] > 0) | (arrays.job_deadline < NEVER)
    hurried[arrays.op_job[arrays.op_pinned > arrays.op_past]] = True
    if arrays.features & Feature.LINKS and hurried.any():
        source, target = arrays.op_job[arrays.arc_from], arrays.op_job[arrays.arc_to]
        hurried[source[source != target]] = True
    competes = hurried[arrays.op_job] & (arrays.op_pinned == 0) & (incumbent.end > incumbent.start)
    return np.flatnonzero(competes).astype(np.int32)


def _busy_period(arrays: ShopArrays, heads: Ticks, incumbent: Plan, ops: Indices, typical: int) -> tuple[int, int]:
    """Return the stretch that holds most operations. A far outlier would only make the cells too long."""
    far = min(typical * max(8 * len(ops), 4096), NEVER)
    starts = incumbent.start[ops]
    origin = int(heads[arrays.op_pinned == 0].min())
    if starts.max() - origin > far:
        ops = ops[np.argsort(starts, kind="stable")]
        ops = max(np.split(ops, np.flatnonzero(np.diff(incumbent.start[ops]) > far) + 1), key=len)
        starts, earliest = incumbent.start[ops], int(heads[ops].min())
        origin = earliest if earliest - origin > far else origin
    end = int(np.minimum(incumbent.end[ops], starts + far).max())
    curve, deadlines = arrays.job_curve[arrays.op_job[ops]], arrays.job_deadline[arrays.op_job[ops]]
    if not (curve["linear"] + curve["squared"] + curve["flow"]).any():
        # Once every job is late anyway, time is worth nothing.
        end = min(end, int(np.where(deadlines < NEVER, deadlines, curve["due"]).max()))
    if curve["early"].any():
        # A first plan may not wait for the due dates, around which the work will crowd.
        dues = curve["due"][(curve["early"] > 0) & (curve["due"] < end + far)]
        end = max(end, int(dues.max(initial=0)) + (end - int(starts.min())) // 2)
    return origin, end + (end - origin) // 8
