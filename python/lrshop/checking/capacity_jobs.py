"""One job's cheapest placement at the prices of a capacity certificate, in plain NumPy."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lrcore.arrays import FLOW_TIME, NEVER, NONE, SQUARED_TARDINESS, TARDY_JOBS, Floats, ShopArrays, Ticks
from lrshop.checking.capacity_pools import PricedPool

Windows = dict[int, tuple[int, int]]
"""The first and last start cell of the operations that are restricted."""


class Grid(NamedTuple):
    unit: int
    origin: int
    step: int
    cells: int


@dataclass
class _Step:
    """An unpinned operation. A mode of length 0 has no pool."""

    modes: list[tuple[PricedPool | None, int]]
    resumable: bool
    lag: int
    head: int = NEVER
    latest_end: int = NEVER
    parent: int = NONE
    handover: int = 0
    shortest: int = field(init=False)

    def __post_init__(self) -> None:
        self.shortest = min(duration for _, duration in self.modes)

    def first_fit(self, pool: PricedPool | None, duration: int, ready: Ticks) -> tuple[Ticks, Ticks, Ticks]:
        return (ready, ready, ready) if pool is None else pool.first_fit(ready, duration, self.resumable)


class RelaxedJob:
    """A job cut down to a tree, with the earliest times of its full graph."""

    def __init__(self, arrays: ShopArrays, job: int, center_pools: list[list[PricedPool]]) -> None:
        self.objective, self.weight = arrays.objective, float(arrays.job_weight[job])
        self.release, self.due = int(arrays.job_release[job]), int(arrays.job_due[job])
        self.steps: dict[int, _Step] = {}
        ends = {
            op: self._add_step(arrays, op, center_pools) for op in range(*arrays.job_first_op[job : job + 2].tolist())
        }
        for op, step in self.steps.items():
            preds = arrays.pred_op[arrays.op_first_pred[op] : arrays.op_first_pred[op + 1]].tolist()
            ready: Ticks = np.int64(max([self.release, arrays.now] + [ends[pred] + step.lag for pred in preds]))  # type: ignore[assignment]
            fits = [step.first_fit(pool, duration, ready) for pool, duration in step.modes]
            step.head, ends[op] = int(min(fit[0] for fit in fits)), int(min(fit[1] for fit in fits))
        self.earliest_end = max(ends.values())
        self._link_steps(arrays, int(arrays.job_deadline[job]), ends)

    def least_cost(self) -> float:
        """Return the job's cost at its earliest end."""
        late = max(self.earliest_end - self.due, 0)
        if self.objective == FLOW_TIME:
            return self.weight * (self.earliest_end - self.release)
        return self.weight * {SQUARED_TARDINESS: late**2, TARDY_JOBS: min(late, 1)}.get(self.objective, late)

    def least_payment(self, grid: Grid, windows: Windows) -> float:
        """Return the least sum of prices and of cost above ``least_cost``. It is infinite if no placement is left."""
        if any(step.head < grid.origin for step in self.steps.values()):
            return 0.0
        ceiling = math.inf if any(op in windows for op in self.steps) else self._ceiling(grid)
        if ceiling == 0:
            return 0.0
        added = self._added_cost(grid)
        sizes = {NONE: int(np.searchsorted(added, ceiling, "right"))}
        for op, step in reversed(self.steps.items()):
            lead = (step.handover - step.head - step.shortest + grid.step - 1) // grid.step
            sizes[op] = min(sizes[step.parent] + lead, grid.cells + 1)
        fed: dict[int, Floats | float] = {}
        for op, step in self.steps.items():
            window = windows.get(op, (0, grid.cells))
            paid = _by_parent_cell(step, grid, fed.pop(op, 0.0), window, sizes[op], sizes[step.parent])
            fed[step.parent] = fed.get(step.parent, 0.0) + paid
        return float(np.min(fed.get(NONE, 0.0) + added[: sizes[NONE]]))

    def _add_step(self, arrays: ShopArrays, op: int, center_pools: list[list[PricedPool]]) -> int:
        """Add an operation unless it is pinned, and return its pinned end."""
        if arrays.op_pin_machine[op] == NONE:
            modes: list[tuple[PricedPool | None, int]] = []
            for option in range(arrays.op_first_option[op], arrays.op_first_option[op + 1]):
                duration, pools = int(arrays.option_duration[option]), center_pools[arrays.option_center[option]]
                modes += [(pool, duration) for pool in pools] if duration else [(None, 0)]
            self.steps[op] = _Step(modes, bool(arrays.op_resumable[op]), int(arrays.op_lag[op]))
        return int(arrays.op_pin_end[op])

    def _link_steps(self, arrays: ShopArrays, deadline: int, ends: dict[int, int]) -> None:
        way_to_go: dict[int, int] = {}
        for op, step in reversed(self.steps.items()):
            limits, free = [deadline], []
            for after in arrays.succ_op[arrays.op_first_succ[op] : arrays.op_first_succ[op + 1]].tolist():
                if after in self.steps:
                    free.append(after)
                    limits.append(self.steps[after].latest_end - self.steps[after].shortest - self.steps[after].lag)
                elif not arrays.op_past[after]:
                    limits.append(int(arrays.op_pin_start[after] - arrays.op_lag[after]))
            step.latest_end = max(min(limits), ends[op])
            step.parent = max(free, key=way_to_go.__getitem__, default=NONE)
            way_to_go[op] = step.lag + step.shortest + way_to_go.get(step.parent, 0)
            step.handover = self.steps[step.parent].head - self.steps[step.parent].lag if free else self.earliest_end

    def _ceiling(self, grid: Grid) -> float:
        """Return more than the earliest placement can pay."""
        return sum(
            max((pool.peak * (duration / grid.step + 1) for pool, duration in step.modes if pool), default=0)
            for step in self.steps.values()
        )

    def _added_cost(self, grid: Grid) -> Floats:
        """Return the cost above ``least_cost`` of ending in each cell."""
        overdue = 0 if self.objective == FLOW_TIME else self.earliest_end - self.due
        more = np.maximum(np.arange(grid.cells + 1) * grid.step + min(overdue, 0), 0).astype(float)
        if self.objective == TARDY_JOBS:
            return self.weight * np.minimum(more, overdue <= 0)
        return self.weight * (more * (2 * max(overdue, 0) + more) if self.objective == SQUARED_TARDINESS else more)


def _by_parent_cell(
    step: _Step, grid: Grid, fed: Floats | float, window: tuple[int, int], size: int, parent_size: int
) -> Floats:
    """Return the least that an operation and all that feeds it pay, for each start cell of its parent."""
    ready = step.head + np.arange(size) * grid.step
    paid = np.full(parent_size, np.inf)
    for pool, duration in step.modes:
        start, end, work = step.first_fit(pool, duration, ready)
        values = np.zeros(size) if pool is None else _least_price(pool, grid, work, duration)
        late_start = start >= ready + grid.step
        if size > grid.cells:  # the last cell stands for all later starts, and is free
            values[-1], late_start[-1] = 0, False
        values += fed
        values[late_start | (end > step.latest_end)] = np.inf
        values[: window[0]] = values[window[1] + 1 :] = np.inf
        target = np.clip((end - step.handover) // grid.step, 0, grid.cells)
        in_time = np.cumsum(np.bincount(target, minlength=parent_size)[:parent_size])
        paid = np.minimum(paid, np.minimum.accumulate(np.append(np.inf, values))[in_time])
    return paid


def _least_price(pool: PricedPool, grid: Grid, work: Ticks, duration: int) -> Floats:
    """Return the least price of starting within a cell's length of each reading of the pool's clock."""
    slack = grid.step - grid.unit
    if not slack:
        return pool.price_until(work + duration) - pool.price_until(work)
    # The price is linear in the start, except where the start or the end meets the edge of a price cell.
    edge = pool.work_origin - work
    slides = np.stack((0 * work, edge % grid.step, (edge - duration) % grid.step, 0 * work + slack))
    starts = work + np.minimum(slides, slack)
    least: Floats = (pool.price_until(starts + duration) - pool.price_until(starts)).min(axis=0)
    return least
