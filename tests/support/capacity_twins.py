"""Slow, plain versions of the capacity kernels, and ways to drive the fast ones."""

import numpy as np

from lrcore.shop.arrays import NEVER, NONE
from lrcore.shop.curves import costs_at
from lrshop.bounds.capacity import CapacityRelaxation
from lrshop.heuristics.dispatch import dispatch_plan
from lrshop.kernels import Jobs

TARDINESS, SQUARED_TARDINESS, TARDY_JOBS, FLOW_TIME = range(4)


def converged(arrays, plan=None, **options):
    """Return a relaxation that has ascended until its prices settled."""
    plan = plan or dispatch_plan(arrays)
    relaxation = CapacityRelaxation(arrays, plan, **options)
    while not relaxation.converged:
        relaxation.step(plan)
    return relaxation


def chains_of(arrays):
    columns = arrays.option_center, arrays.option_duration, arrays.job_release, arrays.job_due, arrays.job_weight
    return Jobs(arrays.job_first_op, *columns)


def cost_of_ends(objective, weight, release, due, end):
    if objective == FLOW_TIME:
        return weight * (end - release)
    late = np.maximum(end - due, 0)
    return weight * {SQUARED_TARDINESS: late * late, TARDY_JOBS: late > 0}.get(objective, late)


def machine_ticks(arrays, machine, horizon):
    """Return, for each tick, whether the machine is free of pins and available, and whether it is up."""
    ticks = np.arange(horizon)
    free, up = ticks >= arrays.machine_available[machine], np.ones(horizon, bool)
    for op in np.flatnonzero(arrays.op_pin_machine == machine):
        free[arrays.op_pin_start[op] : arrays.op_pin_end[op]] = False
    calendar = arrays.machine_calendar[machine]
    for span in range(*arrays.calendar_first_span[calendar : calendar + 2]):
        up[arrays.down_start[span] : arrays.down_end[span]] = False
    return free, up


def open_ticks(arrays, pool, horizon):
    if not pool.machines:
        ticks = np.arange(horizon)
        return pool.clock.reading(ticks + 1) > pool.clock.reading(ticks)
    return np.any([np.logical_and(*machine_ticks(arrays, machine, horizon)) for machine in pool.machines], axis=0)


def cheapest_by_enumeration(arrays, job, pools, tick_prices):
    """Try every start and mode of every operation of a job, under its routes and lags. Prices are by pool and tick."""
    ops = range(*arrays.job_first_op[job : job + 2])
    placed = {}
    for axis, op in enumerate(ops):
        ways = np.array(_ways(arrays, op, pools, tick_prices), float).reshape(-1, 3)
        placed[op] = ways.T.reshape(3, *(len(ways) if n == axis else 1 for n in range(len(ops))))
    total, job_end = 0, 0
    for op, (start, end, price) in placed.items():
        total, job_end = total + price, np.maximum(job_end, end)
        for pred in () if arrays.op_past[op] else arrays.pred_op[slice(*arrays.op_first_pred[op : op + 2])]:
            wait = start - placed[pred][1]
            total = np.where((arrays.op_lag[op] <= wait) & (wait <= arrays.op_max_lag[op]), total, np.inf)
    total = total + costs_at(arrays.job_curve[job], job_end)
    return np.where(job_end <= min(arrays.job_deadline[job], NEVER), total, np.inf).min(initial=np.inf)


def _ways(arrays, op, pools, tick_prices):
    """Return every (start, end, price) of an operation. A pool is paid for the duration, on its own clock."""
    options = range(*arrays.op_first_option[op : op + 2])
    if arrays.op_pinned[op]:
        return [(arrays.op_pin_start[op], arrays.op_pin_end[op], arrays.option_cost[options[0]])]
    horizon, first, ways = tick_prices.shape[1], max(arrays.now, arrays.op_release[op]), []
    is_open = [open_ticks(arrays, pool, horizon) for pool in pools]
    for option in options:
        duration, cost, needs = arrays.option_duration[option], arrays.option_cost[option], arrays.option_needs[option]
        if duration == 0:
            ways += [(start, start, cost) for start in range(first, horizon)]
            continue
        held, can_work = {}, np.ones(horizon, bool)
        for need in range(*arrays.needs_first_need[needs : needs + 2]):
            resource = arrays.need_resource[need]
            index, calendar = len(pools) - arrays.resource_count + resource, arrays.resource_calendar[resource]
            held[index] = arrays.need_units[need] / pools[index].lot
            for span in range(*arrays.calendar_first_span[calendar : calendar + 2]):
                can_work[arrays.down_start[span] : arrays.down_end[span]] = False
        for own in [n for n, pool in enumerate(pools) if pool.owner == arrays.option_center[option]] or [NONE]:
            ticks, uses = np.flatnonzero(can_work & (own == NONE or is_open[own])), held | {own: int(own != NONE)}
            for n in range(np.searchsorted(ticks, first), len(ticks) - duration + 1):
                start, end = ticks[n], ticks[n + duration - 1] + 1
                if arrays.op_resumable[op] or end - start == duration:
                    paid = (
                        units * tick_prices[p, start:][is_open[p][start:]][:duration].sum() for p, units in uses.items()
                    )
                    ways.append((start, end, cost + sum(paid)))
    return ways


def price_equal_chains(jobs, prices, objective):
    """Return the starts, values and load of jobs of equal length, vectorised over jobs and delays."""
    (centers, horizon), count = prices.shape, len(jobs.release)
    center, duration = np.reshape(jobs.center, (count, -1)), np.reshape(jobs.duration, (count, -1))
    ends = np.asarray(jobs.release)[:, None] + np.cumsum(duration, axis=1)
    paid = np.zeros((centers, horizon + ends.max() + 2), prices.dtype)
    paid[:, 1:] = np.cumsum(np.pad(prices, ((0, 0), (0, ends.max() + 1))), axis=1)
    by_start = np.lib.stride_tricks.sliding_window_view(paid, horizon + 1, axis=1)
    least, rows = 0, []
    for where, end, length in zip(center.T, ends.T, duration.T, strict=True):
        least = np.minimum.accumulate(least + by_start[where, end] - by_start[where, end - length], axis=1)
        rows.append(least)
    terms = (np.asarray(column)[:, None] for column in (jobs.weight, jobs.release, jobs.due))
    total = least + cost_of_ends(objective, *terms, ends[:, -1:] + np.arange(horizon + 1))
    delay, start = total.argmin(axis=1), ends - duration
    for n, row in reversed(list(enumerate(rows))):
        delay = (row <= row[np.arange(count), delay, None]).argmax(axis=1)
        start[:, n] += delay
    return start.ravel(), total.min(axis=1), load_of(jobs, start.ravel(), prices.shape)


def load_of(jobs, start, shape):
    change = np.zeros((shape[0], shape[1] + 1))
    np.add.at(change, (jobs.center, np.minimum(start, shape[1])), 1)
    np.add.at(change, (jobs.center, np.minimum(start + jobs.duration, shape[1])), -1)
    return np.cumsum(change[:, :-1], axis=1)


def greedy_scan(jobs, priority, capacity):
    """Always take the lowest priority among the jobs' next operations, and give it the first stretch with room."""
    room, start = np.array(capacity), np.zeros(len(jobs.center), np.int64)
    next_op, ready = dict(enumerate(jobs.first_op[:-1])), list(jobs.release)
    while next_op:
        job, op = min(next_op.items(), key=lambda item: priority[item[1]])
        length, row = jobs.duration[op], room[jobs.center[op]]
        full_before = np.concatenate(([0], np.cumsum(row[ready[job] :] == 0)))
        start[op] = ready[job] + np.flatnonzero(full_before[length:] == full_before[: len(full_before) - length])[0]
        ready[job], next_op[job] = start[op] + length, op + 1
        row[start[op] : ready[job]] -= 1
        if op + 1 == jobs.first_op[job + 1]:
            del next_op[job]
    return start
