"""Pools: machines of one work centre that share a clock, and so share one graph of paths."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from lrcore.setups.paths import PathGraph
from lrcore.shop.arrays import NONE, Floats, Indices, ShopArrays, Ticks
from lrshop.bounds.clocks import Clock, downtime, intersection
from lrshop.bounds.setups.changeovers import Changeovers, cheapest_changes
from lrshop.bounds.setups.grid import Grid
from lrshop.bounds.setups.tasks import Tasks

COSTS_PER_STEP = 50_000


class Pool:
    """A pool's states and visits. Its time is working time, counted from ``origin``."""

    def __init__(self, changeovers: Changeovers, tasks: Tasks, machines: Indices) -> None:
        arrays = changeovers.arrays
        self.tasks, self.machines = tasks, machines
        self.center = int(arrays.machine_center[machines[0]])
        self.clock = Clock(intersection(*(downtime(arrays, n) for n in np.unique(arrays.machine_calendar[machines]))))
        here = changeovers.option_occupies & (arrays.option_center == self.center)
        is_task = np.isin(changeovers.option_op, tasks.ops)
        self._options = np.flatnonzero(here & is_task)
        self._option_task = np.searchsorted(tasks.ops, changeovers.option_op[self._options]).astype(np.int32)
        self._option_family = changeovers.option_family[self._options]
        self.held = changeovers.machine_family[machines]
        self.families = np.union1d(self._option_family[self._option_family != NONE], self.held)
        """The family of each state."""
        plain = int(np.count_nonzero(self._option_family == NONE))
        self.visit_count = len(self._options) + plain * (len(self.families) - 1)

        rows = arrays.setup_row[self.center, self.families + 1]
        self._has_own_row = rows != arrays.setup_row[self.center, 0]
        self.pair_count = int(self._has_own_row.sum()) * len(self.families)
        entries = np.append(arrays.setup_row[self.center, 0], rows[self._has_own_row])[:, None] + self.families.clip(0)
        # An operation that is no task may come in between, and leave a family from which the change is easier.
        others = np.unique(changeovers.option_family[here & ~is_task])
        time, cost = cheapest_changes(arrays, self.center, others[others != NONE], self.families.clip(0))
        self.change_time = np.minimum(arrays.setup_time[entries], time)
        self._change_cost = np.where(self.families == NONE, np.inf, np.minimum(arrays.setup_cost[entries], cost))

        self._ready = self.clock.reading(changeovers.machine_ready[machines])
        first_release = self.clock.reading(tasks.precedence.head[tasks.ops[self._option_task]].min(keepdims=True))
        self.origin = int(max(self._ready.min(), first_release[0] - self.change_time.max()))

    def span(self, end: int) -> int:
        """Return the working time from the origin to an instant, and at least 1."""
        return max(1, int(self.clock.reading(np.array([end]))[0]) - self.origin)

    def build(self, grid: Grid, late_cost: Floats) -> Generator[None, None, PathGraph]:
        """Build the graph in short steps, and lower ``late_cost`` to each task's cost of starting after the grid."""
        step, cells = grid.step, grid.cells
        # A task with no family can run in every state.
        by_family = np.flatnonzero(self._option_family != NONE)
        plain = np.flatnonzero(self._option_family == NONE)
        states = np.arange(len(self.families))
        state = np.append(np.searchsorted(self.families, self._option_family[by_family]), np.repeat(states, len(plain)))
        visits = np.append(by_family, np.tile(plain, len(states)))[np.argsort(state, kind="stable")]
        task, duration = self._option_task[visits], self.tasks.precedence.arrays.option_duration[self._options[visits]]

        extra = self.tasks.precedence.option_extra[self._options[visits]]
        cost = np.empty((cells, len(visits)))
        stride = max(1, COSTS_PER_STEP // len(visits))
        for first in range(0, cells, stride):
            cell_start = self.origin + step * np.arange(first, min(first + stride, cells))[:, None]
            start = self._earliest_start(task, duration, cell_start)
            costs = extra + self.tasks.costs(task, self.clock.first_instant(start + duration))
            cost[first : first + stride] = np.where(start < cell_start + step, costs, np.inf)
            yield
        start = self._earliest_start(task, duration, np.array([self.origin + step * cells]))
        np.minimum.at(late_cost, task, extra + self.tasks.costs(task, self.clock.first_instant(start + duration)))

        visit_count = np.bincount(state, minlength=len(states))
        first_visit = np.append(0, np.cumsum(visit_count))
        is_sole = (visit_count == 1) & self._has_own_row & ~np.isin(self.families, self.held)
        sole = np.full(len(states), NONE, np.int32)
        sole[is_sole] = task[first_visit[:-1][is_sole]]
        return PathGraph(
            visit_cost=cost,
            visit_task=task,
            visit_length=grid.in_cells(duration),
            state_first_visit=first_visit.astype(np.int32),
            state_row=(np.cumsum(self._has_own_row) * self._has_own_row).astype(np.int32),
            state_sole=sole,
            change_length=grid.in_cells(self.change_time),
            change_cost=self._change_cost,
            machine_state=np.searchsorted(self.families, self.held).astype(np.int32),
            machine_cell=grid.in_cells(self._ready - self.origin),
            period=grid.period,
        )

    def _earliest_start(self, task: Indices, duration: Ticks, not_before: Ticks) -> Ticks:
        precedence, ops = self.tasks.precedence, self.tasks.ops[task]
        start = np.maximum(not_before, self.clock.reading(precedence.head[ops]))
        if not self.clock.closed.size:
            return start
        next_break = self.clock.next_pause(start)
        return np.where((start + duration > next_break) & (precedence.arrays.op_resumable[ops] == 0), next_break, start)


def machine_pools(arrays: ShopArrays, centers: Indices, *, by_calendar: bool) -> list[Indices]:
    """Return the machines of each centre, split by calendar or not."""
    pools = []
    for center in centers:
        machines = np.arange(*arrays.center_first_machine[center : center + 2], dtype=np.int32)
        calendars = arrays.machine_calendar[machines] * by_calendar
        pools += [machines[calendars == calendar] for calendar in np.unique(calendars)]
    return pools
