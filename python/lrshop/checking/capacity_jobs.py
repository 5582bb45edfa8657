"""One job's cheapest placement at the prices of a capacity certificate, in plain NumPy."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lrcore.shop.arrays import NEVER, Floats
from lrshop.checking.capacity_network import Mode, RelaxedShop, Step, entries
from lrshop.checking.capacity_pools import WALL_CLOCK, Clock, PricedPool

Windows = dict[int, tuple[int, int]]
"""The first and last start cell of the operations that are restricted."""


class Grid(NamedTuple):
    unit: int
    origin: int
    step: int
    cells: int
    working_time: bool

    @property
    def slack(self) -> int:
        """How far a start can move inside its cell."""
        return self.step - self.unit


class RelaxedJob:
    """The tree of operations ``ops``, each before its parent, that leads to the end of a job."""

    def __init__(self, shop: RelaxedShop, grid: Grid, job: int, ops: list[int]) -> None:
        self.shop, self.grid, self.ops, self.root = shop, grid, ops, shop.arrays.op_count + job
        self.release, self.due, *terms = shop.arrays.job_curve[job].item()
        self.linear, self.squared, self.jump, self.flow, self.early, _ = terms
        self.earliest_end, self._own_ops = shop.steps[self.root].head, entries(shop.arrays.job_first_op, job)
        self.clocks = {op: self._cell_clock(shop.steps[op]) for op in ops} | {self.root: WALL_CLOCK}
        self.zeros = {op: int(clock.reading(shop.steps[op].head)) for op, clock in self.clocks.items()}
        self.waits = {op: wait for op in ops if (wait := self._wait_in_cells(op)) is not None}

    def least_cost(self) -> float:
        """Return the job's least cost from its earliest end on, or just then if it is wholly pinned."""
        may_wait = self.early > self.flow and any(self.shop.steps[op].modes for op in self._own_ops)
        end = max(self.earliest_end, self.due) if may_wait else self.earliest_end
        late = max(end - self.due, 0)
        tardy = self.linear * late + self.squared * late**2 + self.jump * (late > 0)
        return float(tardy + self.flow * (end - self.release) + self.early * max(self.due - end, 0))

    def least_payment(self, windows: Windows) -> float:
        """Return the least sum of prices and of cost above the least. It is infinite if no placement is left."""
        steps, grid = self.shop.steps, self.grid
        if not self.ops or any(steps[op].head < grid.origin for op in self.ops):
            return 0.0
        delay, earliness = self._added_costs()
        is_free = not self.waits and not any(op in windows for op in self.ops)
        known = self._payment_in_reach(delay) if is_free else math.inf
        # No price is negative, so only ends that cost less than a known placement pays can do better.
        sizes = {self.root: int(np.searchsorted(delay, known))}
        if not sizes[self.root]:
            return known
        for op in reversed(self.ops):
            sizes[op] = self._cells_in_time(op, sizes[steps[op].parent])
        fed: dict[int, Floats] = {}
        for op in self.ops:
            parent = steps[op].parent
            paid = self._by_parent_cell(op, fed.pop(op, 0.0), windows.get(op), sizes[op], sizes[parent])
            fed[parent] = fed[parent] + paid if parent in fed else paid
        added = delay + earliness if self.ops[-1] in self.waits else delay
        return min(float(np.min(fed[self.root] + added[: sizes[self.root]])), known)

    def _cell_clock(self, step: Step) -> Clock:
        """Return the clock of all the operation's modes and pools if they share one, and otherwise the wall's."""
        if not self.grid.working_time:
            return WALL_CLOCK
        clocks = {mode.place.clock for mode in step.modes}
        clocks |= {self.shop.pool_clocks[pool] for mode in step.modes for pool, _ in mode.place.uses}
        return clocks.pop() if len(clocks) == 1 else WALL_CLOCK

    def _wait_in_cells(self, op: int) -> int | None:
        """Return the longest wait, if it is limited and a cell tells the operation's true end to within the slack."""
        step, clock = self.shop.steps[op], self.clocks[op]
        if step.wait is None or (step.resumable and not all(mode.place.has_one_calendar for mode in step.modes)):
            return None
        never_pauses = all(mode.place.clock is WALL_CLOCK for mode in step.modes)
        in_step = clock is not WALL_CLOCK and clock is self.clocks[step.parent] and not step.lag
        if self.grid.slack and not never_pauses and not in_step:
            return None
        return (step.wait + 2 * self.grid.slack) // self.grid.step

    def _added_costs(self) -> tuple[Floats, Floats]:
        """Return the least cost above ``least_cost`` in each end cell: a part that rises, and one that falls."""
        ticks, overdue = np.arange(self.grid.cells + 1) * self.grid.step, self.earliest_end - self.due
        spare = max(-overdue, 0)
        more = np.maximum(ticks - spare, 0).astype(float)
        delay = more * (self.linear + self.flow + self.squared * (2.0 * max(overdue, 0) + more))
        if self.jump and overdue <= 0:
            delay += self.jump * (more > 0)
        if self.flow > self.early:
            delay += (self.flow - self.early) * np.minimum(ticks, spare)
        earliness = np.zeros(len(ticks))
        if self.early > self.flow:
            earliness[:-1] = (self.early - self.flow) * np.maximum(spare - self.grid.slack - ticks[:-1], 0)
        return delay, earliness

    def _payment_in_reach(self, delay: Floats) -> float:
        """Return what the job pays as early as it can go or, if that is less and allowed, in the last, free cells."""
        paid, steps = 0.0, [self.shop.steps[op] for op in self.ops]
        for step in steps:
            fits = [mode.place.clock.first_fit(step.head, mode.duration, step.resumable) for mode in step.modes]
            (start, _), mode = min(zip(fits, step.modes, strict=True), key=lambda pair: pair[0][1])
            paid += mode.cost
            for index, units in mode.place.uses:
                pool = self.shop.pools[index]
                work = int(pool.clock.reading(start))
                paid += units * (pool.price_until_each(work + mode.duration, 1) - pool.price_until_each(work, 1))[0]
        return float(min(paid, delay[-1]) if all(step.latest_end == NEVER for step in steps) else paid)

    def _cells_in_time(self, op: int, parent_size: int) -> int:
        """Return how many of the operation's start cells can lead to the first cells of its parent."""
        step, grid = self.shop.steps[op], self.grid
        if parent_size > grid.cells:
            return parent_size
        end = self.clocks[step.parent].instant(self.zeros[step.parent] + parent_size * grid.step) - step.lag
        start = int(self.clocks[op].reading(end)) - min(mode.duration for mode in step.modes)
        return min(
            max(-((self.zeros[op] - start) // grid.step), 1) + (self.clocks[op] is not WALL_CLOCK), grid.cells + 1
        )

    def _by_parent_cell(
        self, op: int, fed: Floats | float, window: tuple[int, int] | None, size: int, parent_size: int
    ) -> Floats:
        """Return the least that an operation and all that feeds it pay, for each start cell of its parent."""
        step, grid, clock, zero = self.shop.steps[op], self.grid, self.clocks[op], self.zeros[op]
        parent_clock, parent_zero = self.clocks[step.parent], self.zeros[step.parent]
        mode, *others = step.modes
        if (
            not (others or op in self.waits or step.latest_end < NEVER)
            and clock is parent_clock is mode.place.clock
            and (clock is WALL_CLOCK or (step.resumable and not step.lag))
            and zero + mode.duration + step.lag == parent_zero
        ):
            return np.minimum.accumulate(self._values(op, mode, None, size, fed, window))[:parent_size]

        cell = np.arange(size)
        ready = clock.instant(zero + cell * grid.step)
        any_later, within_wait = np.full((2, parent_size + 1), np.inf)
        for mode in step.modes:
            start, end = mode.place.clock.first_fit(ready, mode.duration, step.resumable)
            values = self._values(op, mode, start if clock is WALL_CLOCK else None, size, fed, window)
            starts_in_cell = (clock.reading(start) < zero + (cell + 1) * grid.step) | (cell == grid.cells)
            values[~starts_in_cell | (end > step.latest_end)] = np.inf
            target = (parent_clock.reading(end + step.lag) - parent_zero) // grid.step
            target = np.clip(target, 0, min(grid.cells, parent_size))
            if op in self.waits:
                # Downtime that is not listed may put off the end of an operation that pauses.
                is_limited = (cell < grid.cells) & ~(
                    step.resumable & (end + grid.step >= self.shop.arrays.calendar_end)
                )
                np.minimum.at(within_wait, target[is_limited], values[is_limited])
                target, values = target[~is_limited], values[~is_limited]
            np.minimum.at(any_later, target, values)
        paid = np.minimum.accumulate(any_later)
        return (np.minimum(paid, _sliding_minimum(within_wait, self.waits[op])) if op in self.waits else paid)[:-1]

    def _values(
        self, op: int, mode: Mode, starts: Any, size: int, fed: Floats | float, window: tuple[int, int] | None
    ) -> Floats:
        """Return what a mode and its feeders pay in each cell. Without ``starts``, it starts as its cells begin."""
        prices, grid = np.zeros(size), self.grid
        for index, units in mode.place.uses:
            pool = self.shop.pools[index]
            if pool.cells and starts is None:
                work = int(pool.clock.reading(self.shop.steps[op].head))
                prices += units * _least_price(pool, grid, work, mode, partial(pool.price_until_each, count=size))
            elif pool.cells:
                prices += units * _least_price(pool, grid, pool.clock.reading(starts), mode, pool.price_until)
        prices[grid.cells :] = 0  # the last cell stands for all later starts, and is free
        values = prices + (fed + mode.cost)
        if window is not None:
            values[: window[0]] = values[window[1] + 1 :] = np.inf
        return values


def _least_price(pool: PricedPool, grid: Grid, work: Any, mode: Mode, price_until: Callable[[Any], Floats]) -> Floats:
    """Return the least price of starting less than a cell's length after ``work`` on the pool's clock."""
    duration, to_edge = mode.duration, pool.work_origin - work
    least = price_until(work + duration) - price_until(work)
    # The price is linear in the start, except where the start or the end meets the edge of a price cell.
    for slide in (to_edge % grid.step, (to_edge - duration) % grid.step, grid.slack) if grid.slack else ():
        least = np.minimum(least, price_until(work + slide + duration) - price_until(work + slide))
    return least


def _sliding_minimum(values: Floats, width: int) -> Floats:
    """Return the least of each value and the ``width`` before it, from minima over blocks (van Herk, 1992)."""
    count, block = len(values), min(width + 1, len(values))
    padded = np.full((count // block + 2) * block, np.inf)
    padded[block - 1 : block - 1 + count] = values
    blocks = padded.reshape(-1, block)
    so_far = np.minimum.accumulate(blocks, axis=1).ravel()
    to_come = np.minimum.accumulate(blocks[:, ::-1], axis=1)[:, ::-1].ravel()
    least: Floats = np.minimum(to_come[:count], so_far[block - 1 : block - 1 + count])
    return least
