"""Choose what the path relaxation covers, and how finely, within a fixed budget of time and memory."""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from lrcore.arrays import NONE, Indices, Plan, ShopArrays
from lrshop.bounds.setups.changeovers import Changeovers
from lrshop.bounds.setups.groups import Groups
from lrshop.bounds.setups.pools import Grid, Pool, machine_pools
from lrshop.bounds.setups.tasks import Tasks, Windows

MOST_OPERATIONS = 20_000
MOST_POOLS = 64
# These three are summed over the pools.
MOST_CELLS = 16_000
MOST_VISIT_CELLS = 4_000_000
MOST_PAIR_CELLS = 60_000_000
VISITS_PER_STATE = 4
"""A state takes about as much time and memory as this many visits."""

FEWEST_CELLS_PER_TASK = 3
"""On a coarser grid, rounding takes more from the bound than setups add."""
MOST_CELLS_PER_TASK = 128
PERIODS = 16
COARSENING = 4
CHEAP_SWEEP = 0.1
"""A sweep within this share of the budget needs no coarser grid to warm it up."""


@dataclass(frozen=True)
class Layout:
    """The tasks and machines of a path relaxation."""

    arrays: ShopArrays
    tasks: Tasks
    groups: Groups
    pools: list[Pool]
    constant: float
    """The cost that no path is charged: each job's least, past setups, and forced setups that no task needs."""
    steps: list[int]
    """Ticks per cell, from coarse to fine."""

    def grid(self, step: int, plan: Plan) -> Grid:
        """Return a grid that reaches as far as the plan needs, within the budget."""
        end = _horizon(plan, self.tasks.ops)
        cells = min(math.ceil(max(pool.span(end) for pool in self.pools) / step), 2 * _affordable_cells(self.pools))
        # A lone task is always preceded by its own setup, so pricing that period by period would add nothing.
        periods = PERIODS if (np.bincount(self.groups.of_task)[self.groups.needs_setup] > 1).any() else 1
        return Grid(step, math.ceil(cells / periods), periods)


def lay_out(changeovers: Changeovers, plan: Plan) -> Generator[None, None, Layout | None]:
    """Return a layout, pausing after each step's worth of work, or None if none is both useful and affordable."""
    arrays = changeovers.arrays
    windows = Windows(arrays)
    ops = _choose_operations(changeovers, windows, plan)
    if not len(ops):
        return None
    end, unit = _horizon(plan, ops), _common_divisor(changeovers, ops)
    typical = float(windows.shortest[ops].mean())

    # Machines keep their own calendars unless the graphs for that would force a coarser grid.
    tasks, choices = Tasks(windows, ops), []
    centers = _centers_of(changeovers, ops)
    split, merged = (machine_pools(arrays, centers, by_calendar=flag) for flag in (True, False))
    for machines in [split] if len(split) == len(merged) else [split, merged]:
        if len(machines) <= MOST_POOLS:
            pools = yield from _pools(changeovers, tasks, machines)
            ticks = max(pool.span(end) for pool in pools) / _affordable_cells(pools)
            choices.append((unit * math.ceil(max(ticks, typical / MOST_CELLS_PER_TASK) / unit), pools))
    if not choices:
        return None
    step, pools = min(choices, key=lambda choice: max(choice[0], typical / 16))
    if step > unit and step * FEWEST_CELLS_PER_TASK > typical:
        return None

    # A task must last a cell, or a path could repeat it without end.
    if windows.shortest[ops].min() < step:
        tasks = Tasks(windows, ops[windows.shortest[ops] >= step])
        centers = _centers_of(changeovers, tasks.ops)
        pools = yield from _pools(changeovers, tasks, [pool.machines for pool in pools if pool.center in centers])
    steps, shortest = [step], windows.shortest[tasks.ops].min()
    cheap_step = max(pool.span(end) for pool in pools) / _affordable_cells(pools) / CHEAP_SWEEP
    while steps[0] < cheap_step and steps[0] * COARSENING <= min(shortest, typical / FEWEST_CELLS_PER_TASK):
        steps.insert(0, steps[0] * COARSENING)
    groups = Groups(changeovers, tasks)
    constant = changeovers.past_cost + float(windows.job_cost.sum() + changeovers.forced_cost[~groups.visited].sum())
    return Layout(arrays, tasks, groups, pools, constant, steps)


def _choose_operations(changeovers: Changeovers, windows: Windows, plan: Plan) -> Indices:
    """Take the jobs of one operation, and of the other jobs what must run in the busiest centre with setups."""
    arrays = changeovers.arrays
    ops = np.flatnonzero((arrays.op_pin_machine == NONE) & (windows.shortest > 0)).astype(np.int32)
    alone = np.diff(arrays.job_first_op)[arrays.op_job[ops]] == 1
    center = arrays.option_center[arrays.op_first_option[ops]]
    bound_here = (np.diff(arrays.op_first_option)[ops] == 1) & arrays.setup_row.any(axis=1)[center]
    work = np.bincount(center, windows.shortest[ops] * bound_here, arrays.center_count)
    busiest = np.argmax(work / np.diff(arrays.center_first_machine))
    chosen: Indices = ops[alone | (bound_here & (center == busiest))]
    return chosen


def _centers_of(changeovers: Changeovers, ops: Indices) -> Indices:
    return np.unique(changeovers.arrays.option_center[np.isin(changeovers.option_op, ops)])


def _pools(changeovers: Changeovers, tasks: Tasks, machines: list[Indices]) -> Generator[None, None, list[Pool]]:
    pools = []
    for group in machines:
        yield
        pools.append(Pool(changeovers, tasks, group))
    return pools


def _horizon(plan: Plan, ops: Indices) -> int:
    """Return where the grid should end: with the plan, unless a few stragglers are far behind the rest."""
    ends, first = np.sort(plan.end[ops]), int(plan.start[ops].min())
    return min(int(ends[-1]), 2 * int(ends[len(ends) * 9 // 10 - 1 if len(ends) > 3 else -1]) - first)


def _common_divisor(changeovers: Changeovers, ops: Indices) -> int:
    arrays = changeovers.arrays
    durations = arrays.option_duration[np.isin(changeovers.option_op, ops)]
    return math.gcd(int(np.gcd.reduce(durations)), int(np.gcd.reduce(arrays.setup_time)))


def _affordable_cells(pools: list[Pool]) -> int:
    visits = sum(pool.visit_count + VISITS_PER_STATE * len(pool.families) for pool in pools)
    pairs = sum(pool.pair_count for pool in pools)
    return max(1, min(MOST_CELLS // len(pools), MOST_VISIT_CELLS // visits, MOST_PAIR_CELLS // (pairs + 1)))
