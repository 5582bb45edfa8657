"""One job's cheapest placement at the prices of a capacity certificate, in plain NumPy."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lrcore.shop.arrays import (
    FLOW_TIME,
    NEVER,
    NONE,
    SQUARED_TARDINESS,
    TARDINESS,
    TARDY_JOBS,
    Floats,
    Indices,
    ShopArrays,
)
from lrshop.checking.capacity_pools import PricedPool

Windows = dict[int, tuple[int, int]]
"""The first and last start cell of the operations that are restricted."""


class Grid(NamedTuple):
    unit: int
    origin: int
    step: int
    cells: int


class _Mode(NamedTuple):
    """One way to run an operation. It has no pool if it takes no time."""

    pool: PricedPool | None
    duration: int
    resumable: bool

    def first_fit(self, ready: Any) -> tuple[Any, Any, Any]:
        """Return the start, the end and the pool's clock at the start, for one ready time or an array of them."""
        return (ready, ready, ready) if self.pool is None else self.pool.first_fit(ready, self.duration, self.resumable)


@dataclass
class _Step:
    """An unpinned operation."""

    modes: list[_Mode]
    lag: int
    shortest: int
    head: int
    earliest_mode: _Mode
    earliest_work: int
    latest_end: int = NEVER
    parent: int = NONE
    handover: int = 0


class RelaxedJob:
    """A job cut down to a tree, with the earliest times of its full graph."""

    def __init__(self, arrays: ShopArrays, job: int, center_pools: list[list[PricedPool]]) -> None:
        self.objective, self.weight = arrays.objective, arrays.job_weight.item(job)
        self.release, self.due = arrays.job_release.item(job), arrays.job_due.item(job)
        self.steps: dict[int, _Step] = {}
        ends: dict[int, int] = {}
        for op in _entries(arrays.job_first_op, job):
            if arrays.op_pin_machine.item(op) == NONE:
                self._add_step(arrays, op, center_pools, ends)
            else:
                ends[op] = arrays.op_pin_end.item(op)
        self.earliest_end = max(ends.values())
        self._link_steps(arrays, arrays.job_deadline.item(job), ends)

    def least_cost(self) -> float:
        """Return the job's cost at its earliest end."""
        late = max(self.earliest_end - self.due, 0)
        measures = {TARDINESS: late, SQUARED_TARDINESS: late**2, TARDY_JOBS: min(late, 1)}
        return float(self.weight * measures.get(self.objective, self.earliest_end - self.release))

    def least_payment(self, grid: Grid, windows: Windows) -> float:
        """Return the least sum of prices and of cost above ``least_cost``. It is infinite if no placement is left."""
        if any(step.head < grid.origin for step in self.steps.values()):
            return 0.0
        added = self._added_cost(grid)
        known = math.inf if any(op in windows for op in self.steps) else self._payment_in_reach(added)
        # No price is negative, so only ends that cost less than a known placement pays can do better.
        sizes = {NONE: int(np.searchsorted(added, known))}
        if not sizes[NONE]:
            return known
        for op, step in reversed(self.steps.items()):
            lead = (step.handover - step.head - step.shortest + grid.step - 1) // grid.step
            sizes[op] = min(sizes[step.parent] + lead, grid.cells + 1)
        fed: dict[int, Floats | float] = {}
        for op, step in self.steps.items():
            paid = _by_parent_cell(step, grid, fed.pop(op, 0.0), windows.get(op), sizes[op], sizes[step.parent])
            fed[step.parent] = fed[step.parent] + paid if step.parent in fed else paid
        return min(float(np.min(fed.get(NONE, 0.0) + added[: sizes[NONE]])), known)

    def _add_step(self, arrays: ShopArrays, op: int, pools: list[list[PricedPool]], ends: dict[int, int]) -> None:
        modes: list[_Mode] = []
        for option in _entries(arrays.op_first_option, op):
            duration = arrays.option_duration.item(option)
            usable = pools[arrays.option_center.item(option)] if duration else [None]
            modes += [_Mode(pool, duration, bool(arrays.op_resumable.item(op))) for pool in usable]
        lag = arrays.op_lag.item(op)
        preds = [ends[arrays.pred_op.item(link)] + lag for link in _entries(arrays.op_first_pred, op)]
        ready = max(self.release, arrays.now, *preds)
        starts, mode_ends, work = zip(*(map(int, mode.first_fit(ready)) for mode in modes), strict=True)
        ends[op] = min(mode_ends)
        earliest, shortest = mode_ends.index(ends[op]), min(mode.duration for mode in modes)
        self.steps[op] = _Step(modes, lag, shortest, min(starts), modes[earliest], work[earliest])

    def _link_steps(self, arrays: ShopArrays, deadline: int, ends: dict[int, int]) -> None:
        way_to_go: dict[int, int] = {}
        for op, step in reversed(self.steps.items()):
            limits, free = [deadline], []
            for after in map(arrays.succ_op.item, _entries(arrays.op_first_succ, op)):
                if after in self.steps:
                    free.append(after)
                    later = self.steps[after]
                    limits.append(later.latest_end - later.shortest - later.lag if later.latest_end < NEVER else NEVER)
                elif not arrays.op_past[after]:
                    limits.append(int(arrays.op_pin_start[after] - arrays.op_lag[after]))
            step.latest_end = max(min(limits), ends[op])
            step.parent = max(free, key=way_to_go.__getitem__, default=NONE)
            way_to_go[op] = step.lag + step.shortest + way_to_go.get(step.parent, 0)
            step.handover = self.steps[step.parent].head - self.steps[step.parent].lag if free else self.earliest_end

    def _payment_in_reach(self, added: Floats) -> float:
        """Return what the job pays as early as it can go or, if that is less and allowed, in the last, free cells."""
        paid = 0.0
        for step in self.steps.values():
            pool, duration, _ = step.earliest_mode
            if pool is not None:
                start, end = (pool.price_until_each(step.earliest_work + ticks, 1)[0] for ticks in (0, duration))
                paid += end - start
        unlimited = all(step.latest_end == NEVER for step in self.steps.values())
        return float(min(paid, added[-1]) if unlimited else paid)

    def _added_cost(self, grid: Grid) -> Floats:
        """Return the cost above ``least_cost`` of ending in each cell."""
        overdue = 0 if self.objective == FLOW_TIME else self.earliest_end - self.due
        more = np.maximum(np.arange(grid.cells + 1) * grid.step + min(overdue, 0), 0).astype(float)
        if self.objective == TARDY_JOBS:
            more = np.minimum(more, overdue <= 0)
        elif self.objective == SQUARED_TARDINESS:
            more *= 2.0 * max(overdue, 0) + more
        added: Floats = self.weight * more
        return added


def _entries(firsts: Indices, index: int) -> range:
    return range(firsts.item(index), firsts.item(index + 1))


def _by_parent_cell(
    step: _Step, grid: Grid, fed: Floats | float, window: tuple[int, int] | None, size: int, parent_size: int
) -> Floats:
    """Return the least that an operation and all that feeds it pay, for each start cell of its parent."""
    pool, duration, _ = step.modes[0]
    in_step_with_parent = step.head + duration == step.handover and step.latest_end == NEVER and len(step.modes) == 1
    if in_step_with_parent and pool is not None and pool.always_open:
        prices = _least_price(pool, grid, step.head, duration, partial(pool.price_until_each, count=size))
        return np.minimum.accumulate(_values(prices, grid, fed, window))

    ready = step.head + np.arange(size) * grid.step
    paid = np.full(parent_size, np.inf)
    for mode in step.modes:
        start, end, work = mode.first_fit(ready)
        pool = mode.pool
        prices = np.zeros(size) if pool is None else _least_price(pool, grid, work, mode.duration, pool.price_until)
        values = _values(prices, grid, fed, window)
        starts_in_cell = (start < ready + grid.step) | (np.arange(size) == grid.cells)
        values[~starts_in_cell | (end > step.latest_end)] = np.inf
        target = np.clip((end - step.handover) // grid.step, 0, grid.cells)
        in_time = np.cumsum(np.bincount(target, minlength=parent_size)[:parent_size])
        paid = np.minimum(paid, np.minimum.accumulate(np.append(np.inf, values))[in_time])
    return paid


def _values(prices: Floats, grid: Grid, fed: Floats | float, window: tuple[int, int] | None) -> Floats:
    prices[grid.cells :] = 0  # the last cell stands for all later starts, and is free
    values = prices + fed
    if window is not None:
        values[: window[0]] = values[window[1] + 1 :] = np.inf
    return values


def _least_price(
    pool: PricedPool, grid: Grid, work: Any, duration: int, price_until: Callable[[Any], Floats]
) -> Floats:
    """Return the least price of starting less than a cell's length after ``work`` on the pool's clock."""
    least = price_until(work + duration) - price_until(work)
    slack, to_edge = grid.step - grid.unit, pool.work_origin - work
    # The price is linear in the start, except where the start or the end meets the edge of a price cell.
    for slide in (to_edge % grid.step, (to_edge - duration) % grid.step, slack) if slack else ():
        least = np.minimum(least, price_until(work + slide + duration) - price_until(work + slide))
    return least
