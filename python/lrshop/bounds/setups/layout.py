"""Choose what the path relaxation covers, and how finely, within a fixed budget of time and memory."""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from lrcore.shop.arrays import NONE, Indices, Plan, ShopArrays
from lrshop.bounds.setups.changeovers import Changeovers
from lrshop.bounds.setups.grid import Grid, affordable_periods
from lrshop.bounds.setups.groups import Groups
from lrshop.bounds.setups.parameters import PARAMETERS
from lrshop.bounds.setups.pools import Pool, machine_pools
from lrshop.bounds.setups.tasks import Precedence, Tasks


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
    periods: int

    def grid(self, step: int, plan: Plan) -> Grid:
        """Return a grid that reaches as far as the plan needs, within the budget."""
        cells = min(_span(self.pools, _horizon(plan, self.tasks.ops)) / step, _affordable_cells(self.pools))
        return Grid(step, math.ceil(cells / self.periods), self.periods)


def lay_out(changeovers: Changeovers, plan: Plan) -> Generator[None, None, Layout | None]:
    """Return a layout, pausing after each step's worth of work, or None if none is both useful and affordable."""
    arrays = changeovers.arrays
    if arrays.op_count > PARAMETERS.most_operations or len(arrays.setup_time) > PARAMETERS.most_setup_entries:
        return None
    precedence = Precedence(arrays)
    tasks = Tasks(precedence, _choose_operations(changeovers, precedence, plan))
    if not len(tasks):
        return None
    end = _horizon(plan, tasks.ops)
    step, pools = yield from _finest_grid(changeovers, tasks, end)
    if not pools:
        return None
    # A task must last a cell, or a path could repeat it without end.
    if tasks.durations.min() < step:
        tasks = Tasks(precedence, tasks.ops[tasks.durations >= step])
        centers = _centers_of(changeovers, tasks.ops)
        pools = yield from _pools(changeovers, tasks, [pool.machines for pool in pools if pool.center in centers])

    # A coarser grid saves time on visits, but little on setups by pair, whose vector loop it would starve.
    span, steps = _span(pools, end), [step]
    visits, pairs = sum(pool.visit_count for pool in pools), sum(pool.pair_count for pool in pools)
    coarsest = min(tasks.durations.min(), tasks.durations.mean() / PARAMETERS.fewest_cells_per_task)
    while (
        span / steps[0] * visits > PARAMETERS.cheap_sweep
        and steps[0] * PARAMETERS.coarsening <= coarsest
        and pairs <= 8 * visits
    ):
        steps.insert(0, steps[0] * PARAMETERS.coarsening)
    groups = Groups(changeovers, tasks)
    constant = changeovers.past_cost + precedence.least_cost + float(changeovers.forced_cost[~groups.visited].sum())
    periods = affordable_periods(len(tasks), span // steps[0]) if groups.is_batched.any() else 1
    return Layout(arrays, tasks, groups, pools, constant, steps, periods)


def _finest_grid(changeovers: Changeovers, tasks: Tasks, end: int) -> Generator[None, None, tuple[int, list[Pool]]]:
    """Return the ticks per cell and the pools, of which there are none if the grid would be too coarse.

    Machines keep their own calendars unless the graphs for that would force a coarse grid.
    """
    unit, typical = _common_divisor(changeovers, tasks.ops), float(tasks.durations.mean())
    centers = _centers_of(changeovers, tasks.ops)
    for by_calendar, fewest_cells in (
        (True, PARAMETERS.ample_cells_per_task),
        (False, PARAMETERS.fewest_cells_per_task),
    ):
        machines = machine_pools(changeovers.arrays, centers, by_calendar=by_calendar)
        if len(machines) > PARAMETERS.most_pools:
            continue
        pools = yield from _pools(changeovers, tasks, machines)
        if cells := _affordable_cells(pools):
            step = unit * math.ceil(max(_span(pools, end) / cells, typical / PARAMETERS.most_cells_per_task) / unit)
            if step == unit or step * fewest_cells <= typical:
                return step, pools
    return 0, []


def _choose_operations(changeovers: Changeovers, precedence: Precedence, plan: Plan) -> Indices:
    """Take the jobs of one operation, and of the other jobs what must run in the busiest centre with setups.

    More centres count more setups, but each sees only a share of a job's lateness. That pays where setups are dear.
    """
    arrays = changeovers.arrays
    needs_machine = np.minimum.reduceat(arrays.option_center, arrays.op_first_option[:-1]) != NONE
    ops = np.flatnonzero((arrays.op_pinned == 0) & (precedence.shortest > 0) & needs_machine).astype(np.int32)
    alone = np.diff(arrays.job_first_op)[arrays.op_job[ops]] == 1
    center = arrays.option_center[arrays.op_first_option[ops]]
    bound_here = (np.diff(arrays.op_first_option)[ops] == 1) & (arrays.setup_row[center, 0] > 0)
    work = np.bincount(center, precedence.shortest[ops] * bound_here, arrays.center_count)
    busiest = np.argmax(work / np.diff(arrays.center_first_machine))
    setups_are_dear = changeovers.floor() > PARAMETERS.dear_setups * plan.cost
    chosen: Indices = ops[alone | (bound_here & ((center == busiest) | setups_are_dear))]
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


def _span(pools: list[Pool], end: int) -> int:
    return max(pool.span(end) for pool in pools)


def _common_divisor(changeovers: Changeovers, ops: Indices) -> int:
    arrays = changeovers.arrays
    durations = arrays.option_duration[np.isin(changeovers.option_op, ops)]
    return math.gcd(int(np.gcd.reduce(durations)), int(np.gcd.reduce(arrays.setup_time)))


def _affordable_cells(pools: list[Pool]) -> int:
    visits = sum(pool.visit_count + PARAMETERS.visits_per_state * len(pool.families) for pool in pools)
    pairs = sum(pool.pair_count for pool in pools)
    return min(
        PARAMETERS.most_cells // len(pools),
        PARAMETERS.most_visit_cells // visits,
        PARAMETERS.most_pair_cells // (pairs + 1),
    )
