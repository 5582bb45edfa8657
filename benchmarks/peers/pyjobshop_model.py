"""PyJobShop, on its CP-SAT back end, warm-started."""

import numpy as np
import pyjobshop

from lrcore.shop.arrays import FLOW_TIME, NONE, TARDINESS, TARDY_JOBS, Plan
from lrshop.model.downtime import merge_spans
from peers.common import (
    WORKERS,
    Answer,
    Unsupported,
    name_machines,
    options_of,
    pools_of,
    predecessors_of,
    require_plain_calendar,
    setup_between,
)

OBJECTIVES = {TARDINESS: "weight_total_tardiness", TARDY_JOBS: "weight_tardy_jobs", FLOW_TIME: "weight_total_flow_time"}
MOST_SETUP_PAIRS = 200_000


def _check_scope(arrays):
    require_plain_calendar(arrays)
    if arrays.objective not in OBJECTIVES:
        raise Unsupported("squared tardiness")
    if (arrays.job_weight % 1).any():
        raise Unsupported("fractional weights")
    if not arrays.option_duration.all():
        raise Unsupported("operations of length 0")
    if arrays.setup_cost.any():
        raise Unsupported("setup costs")
    if arrays.has_setups:
        if len(arrays.down_start) or arrays.machine_available.any():
            raise Unsupported("setups that must keep out of downtime")
        if (arrays.op_family == NONE).any():
            raise Unsupported("operations that leave the family as it is")
        if arrays.op_count**2 * arrays.machine_count > MOST_SETUP_PAIRS:
            raise Unsupported("too many pairs of tasks with setups")


def _add_resource(model, arrays, pool):
    breaks = merge_spans([(0, int(arrays.machine_available[pool.machines[0]])), *pool.downtime])
    return model.add_machine(breaks) if len(pool.machines) == 1 else model.add_renewable(len(pool.machines), breaks)


def _add_job(model, arrays, job):
    limits = (arrays.job_weight, arrays.job_release, arrays.job_deadline, arrays.job_due)
    return model.add_job(*(min(int(values[job]), pyjobshop.MAX_VALUE) for values in limits))


def _build(arrays, pools, warm):
    """Return the model, whose first tasks are the operations, and the warm start's tasks."""
    model = pyjobshop.Model()
    resources = [_add_resource(model, arrays, pool) for pool in pools]
    jobs = [_add_job(model, arrays, job) for job in range(arrays.job_count)]
    tasks, hints = [], []
    for op in range(arrays.op_count):
        tasks.append(model.add_task(jobs[arrays.op_job[op]], allow_breaks=bool(arrays.op_resumable[op])))
        for before in predecessors_of(arrays, op):
            model.add_end_before_start(tasks[before], tasks[op], int(arrays.op_lag[op]))
        options = options_of(arrays, op)
        for index, pool in enumerate(pools):
            if pool.center not in options:
                continue
            if warm.machine[op] in pool.machines:
                start, end = int(warm.start[op]), int(warm.end[op])
                paused = end - start - options[pool.center]
                hints.append(pyjobshop.ScheduledTask(len(model.modes), [index], start, end, breaks=paused))
            model.add_mode(tasks[op], resources[index], options[pool.center], int(len(pool.machines) > 1))
    for index, pool in enumerate(pools):
        if not arrays.setup_row[pool.center].any():
            continue
        # An empty task at time 0 stands for the family that the machine starts in.
        opening = model.add_task(latest_end=0)
        hints.append(pyjobshop.ScheduledTask(len(model.modes), [index], 0, 0))
        model.add_mode(opening, resources[index], 0)
        own = [(task, arrays.op_family[op]) for op, task in enumerate(tasks) if pool.center in options_of(arrays, op)]
        for first, before in [(opening, arrays.machine_family[pool.machines[0]]), *own]:
            for second, after in own:
                if time := setup_between(arrays, pool.center, before, after)[0]:
                    model.add_setup_time(resources[index], first, second, time)
    model.set_objective(**{OBJECTIVES[arrays.objective]: 1})
    return model, hints


def solve(flat, warm, seconds, seed):
    arrays = flat.arrays
    _check_scope(arrays)

    def split(machine):
        return arrays.machine_available[machine], machine if arrays.setup_row[
            arrays.machine_center[machine]
        ].any() else 0

    pools = pools_of(arrays, split=split)
    model, hints = _build(arrays, pools, warm)
    data = model.data()
    initial = pyjobshop.Solution(data, hints)
    result = pyjobshop.solve(data, time_limit=seconds, num_workers=WORKERS, initial_solution=initial, random_seed=seed)
    if not warm.violation and result.objective > warm.cost:
        return Answer(warm, result.lower_bound, result.runtime, [], "no schedule of its own: the warm start is shown")
    tasks = result.best.tasks[: arrays.op_count]
    if not tasks:
        return Answer(None, None, result.runtime, [])
    start, end = np.array([(task.start, task.end) for task in tasks]).T
    machine = np.zeros(len(tasks), np.int32)
    for index, pool in enumerate(pools):
        name_machines(arrays, pool, [op for op, t in enumerate(tasks) if index in t.resources], start, end, machine)
    return Answer(Plan(machine, start, end, result.objective), result.lower_bound, result.runtime, [])
