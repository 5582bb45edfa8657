"""HiGHS on the time-indexed LP, whose value is the best that capacity prices can prove.

Variable ``y[op, t]`` is the share of the operation that has started by tick ``t``. Every row then has few entries, and
precedence holds tick by tick. Capacity ends some way after the warm start's makespan and operations may run past it, so
the value is a true bound.
"""

import multiprocessing
from functools import partial
from time import perf_counter

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array, vstack

from peers.common import Answer, Unsupported, last_operations, pools_of, predecessors_of, require_classic_shop

MOST_VARIABLES = 2_000_000
FEW_VARIABLES = 5_000
METHODS = ("highs-ds", "highs-ipm")
NOT_IN_TIME = "not solved in time"


def _check_scope(problem, arrays):
    require_classic_shop(problem, arrays)
    if len(arrays.option_center) > arrays.op_count:
        raise Unsupported("alternative work centres")
    if len(arrays.down_start) and arrays.op_resumable.any():
        raise Unsupported("resumable operations")
    if any(len(last_operations(arrays, job)) > 1 for job in range(arrays.job_count)):
        raise Unsupported("jobs with several last operations")


def _costs(arrays, job, ends):
    curve, late = arrays.job_curve[job], np.maximum(ends - arrays.job_due[job], 0).astype(float)
    lateness = curve["linear"] * late + curve["squared"] * late * late + curve["step"] * (late > 0)
    return lateness + curve["flow"] * (ends - curve["release"])


def _capacity(arrays, horizon):
    capacity = np.zeros((arrays.center_count, horizon))
    for pool in pools_of(arrays):
        working = np.arange(horizon) >= arrays.machine_available[pool.machines, None]
        for start, end in pool.downtime:
            working[:, start:end] = False
        capacity[pool.center] += working.sum(axis=0)
    return capacity.ravel()


def build(arrays, horizon):
    """Return the LP as keyword arguments of ``linprog``."""
    duration, head = arrays.option_duration, arrays.job_release[arrays.op_job].copy()
    for op in range(arrays.op_count):
        head[op] = max([head[op], *(head[p] + duration[p] + arrays.op_lag[op] for p in predecessors_of(arrays, op))])
    # An operation's variables run from its head to the horizon, by when it has started or stands for a later start.
    last = np.maximum(head, horizon)
    first = np.cumsum([0, *(last - head + 1)])
    if first[-1] > MOST_VARIABLES:
        raise Unsupported(f"the LP would have {first[-1]:,} variables")
    cost, lower = np.zeros((2, first[-1]))
    lower[first[1:] - 1] = 1
    smaller, larger, rows, columns, signs = [], [], [], [], []
    for op in range(arrays.op_count):
        ticks, own = np.arange(head[op], last[op] + 1), np.arange(first[op], first[op + 1])
        smaller.append(own[:-1])
        larger.append(own[1:])
        for before in predecessors_of(arrays, op):
            smaller.append(own[:-1])
            larger.append(first[before] + ticks[:-1] - duration[before] - arrays.op_lag[op] - head[before])
        for shift, sign in ((0, 1.0), (duration[op], -1.0)):
            inside = ticks + shift < horizon
            rows.append(arrays.option_center[op] * horizon + ticks[inside] + shift)
            columns.append(own[inside])
            signs.append(np.full(inside.sum(), sign))
        if op in last_operations(arrays, arrays.op_job[op]):
            cost[own] = -np.diff(_costs(arrays, arrays.op_job[op], ticks + duration[op]), append=0)
    smaller, larger, rows, columns, signs = map(np.concatenate, (smaller, larger, rows, columns, signs))
    pairs = np.arange(len(smaller))
    order = coo_array(
        (np.repeat([1.0, -1.0], len(pairs)), (np.tile(pairs, 2), np.concatenate([smaller, larger]))),
        shape=(len(pairs), len(cost)),
    )
    usage = coo_array((signs, (rows, columns)), shape=(arrays.center_count * horizon, len(cost)))
    return {
        "c": cost,
        "A_ub": vstack([order, usage]).tocsr(),
        "b_ub": np.concatenate([np.zeros(len(pairs)), _capacity(arrays, horizon)]),
        "bounds": np.column_stack([lower, np.ones(len(cost))]),
    }


def _optimise(program, seconds, method):
    """Return the LP's value, or None and the reason, with the time taken."""
    started = perf_counter()
    result = linprog(**program, method=method, options={"time_limit": seconds})
    reason = {0: "", 1: NOT_IN_TIME}.get(result.status, result.message)
    return None if reason else max(result.fun, 0.0), reason, perf_counter() - started


def _race(program, seconds):
    """Return the first answer of simplex and interior point, each on a core of its own.

    They run in processes, which can be ended: HiGHS may go on for many minutes past its time limit.
    """
    with multiprocessing.get_context("spawn").Pool(len(METHODS)) as pool:
        pool.map(partial(_optimise, {"c": [1]}, 1), METHODS)  # The processes start off the clock.
        answers = pool.imap_unordered(partial(_optimise, program, seconds), METHODS)
        try:
            first = answers.next(seconds + 1)
            return first if first[0] is not None else answers.next(max(seconds - first[2], 0) + 1)
        except multiprocessing.TimeoutError:
            return None, NOT_IN_TIME, seconds


def solve(problem, arrays, warm, seconds, seed):
    makespan = int(warm.end.max())
    _check_scope(problem, arrays)
    program = build(arrays, makespan + max(makespan // 5, int(arrays.option_duration.max())))
    is_tiny = len(program["c"]) <= FEW_VARIABLES
    value, reason, elapsed = _optimise(program, seconds, METHODS[0]) if is_tiny else _race(program, seconds)
    return Answer(None, value, elapsed, [], reason or ("ignores setups" if arrays.has_setups else ""))
