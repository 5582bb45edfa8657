"""Plain Python versions of the search's kernels, and the check that their tests share."""

import math

import pytest

from support.checker import schedule_cost


def rows_of(flat, plan):
    places = zip(plan.machine.tolist(), plan.start.tolist(), plan.end.tolist(), strict=True)
    return [(*name, flat.machine_names[m], *span) for name, (m, *span) in zip(flat.op_names, places, strict=True)]


def assert_sound(problem, flat, plan):
    """A plan without violation must keep every rule, and cost what it says."""
    if not plan.violation:
        assert schedule_cost(problem, rows_of(flat, plan)) == pytest.approx(plan.cost)


def list_schedule(arrays, order, machine):
    """Return the starts of a shop without setups, calendars or pins, taken in this order."""
    free, start, end = arrays.machine_available.tolist(), [0] * arrays.op_count, [0] * arrays.op_count
    for op in order:
        preds = arrays.pred_op[arrays.op_first_pred[op] : arrays.op_first_pred[op + 1]]
        waits = [end[pred] + arrays.op_lag[op] for pred in preds]
        start[op] = max(arrays.job_release[arrays.op_job[op]], free[machine[op]], *waits)
        end[op] = free[machine[op]] = start[op] + arrays.option_duration[op]
    return start


def dispatch_one_machine(arrays, look_ahead):
    """Return the starts by the apparent-tardiness-cost rule as it is usually written, for jobs of one operation."""
    duration, scale = arrays.option_duration, look_ahead * arrays.option_duration.mean()
    waiting, start, now = set(range(arrays.job_count)), [0] * arrays.job_count, 0

    def index(job):
        slack = max(arrays.job_due[job] - duration[job] - now, 0)
        return arrays.job_weight[job] / duration[job] * math.exp(-slack / scale)

    while waiting:
        now = max(now, min(arrays.job_release[job] for job in waiting))
        job = max((job for job in waiting if arrays.job_release[job] <= now), key=index)
        waiting.remove(job)
        start[job], now = now, now + duration[job]
    return start
