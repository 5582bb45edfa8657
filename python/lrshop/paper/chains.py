"""From the solver's arrays to the paper's kernels, and back."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrcore.paper.shop import ChainShop
from lrcore.shop.arrays import NEVER, SQUARED_TARDINESS, TARDINESS, Indices, Plan, ShopArrays, Ticks
from lrshop.model.problem import Problem


class Schedule(NamedTuple):
    """A feasible schedule of a ChainShop, in that shop's time."""

    cost: float
    machines: Indices
    starts: Ticks


def objective_of(problem: Problem) -> int:
    """Return the kernels' code for the objective of a problem that is within the paper's scope."""
    return SQUARED_TARDINESS if problem.objective == "squared_tardiness" else TARDINESS


def origin_of(arrays: ShopArrays) -> int:
    """Return the tick that the kernels call 0: no horizon need cover the time before the first release."""
    return int(arrays.job_release.min())


def chain_shop(arrays: ShopArrays, objective: int) -> ChainShop:
    """Return a problem that is within the paper's scope, with its times counted from ``origin_of``."""
    origin = origin_of(arrays)
    duration = arrays.option_duration
    work_before = np.cumsum(duration) - duration
    first_op = arrays.job_first_op[arrays.op_job]
    earliest = arrays.job_release[arrays.op_job] - origin + work_before - work_before[first_op]
    windows = [_windows(arrays, machine, origin) for machine in range(arrays.machine_count)]
    return ChainShop(
        objective,
        arrays.job_first_op,
        arrays.job_weight,
        arrays.job_due - origin,
        arrays.option_center,
        duration,
        earliest,
        arrays.center_first_machine,
        np.cumsum([0, *(len(starts) for starts, _ in windows)], dtype=np.int32),
        np.concatenate([starts for starts, _ in windows]),
        np.concatenate([ends for _, ends in windows]),
    )


def _windows(arrays: ShopArrays, machine: int, origin: int) -> tuple[Ticks, Ticks]:
    calendar = arrays.machine_calendar[machine]
    spans = slice(*arrays.calendar_first_span[calendar : calendar + 2])
    starts = np.maximum(np.append(0, arrays.down_end[spans]), max(origin, arrays.machine_available[machine])) - origin
    ends = np.append(arrays.down_start[spans] - origin, NEVER)
    return starts[starts < ends], ends[starts < ends]


def to_plan(arrays: ShopArrays, schedule: Schedule) -> Plan:
    starts = schedule.starts + origin_of(arrays)
    return Plan(schedule.machines, starts, starts + arrays.option_duration, schedule.cost)
