"""The dual function of the path relaxation on one time grid. docs/setup-bound.md states it."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from lrcore.arrays import Floats
from lrcore.setups.paths import PathGraph
from lrshop.bounds.setups.layout import Layout
from lrshop.bounds.setups.pools import Grid

WORK_PER_STEP = 400_000
"""Visits that a sweep looks at in about a millisecond."""
WORK_PER_CALL = 40_000
"""What the Python around one sweep costs, in the same unit."""


class Evaluation(NamedTuple):
    value: float
    """Less than the exact value, whatever the rounding."""
    subgradient: Floats
    runs: Floats
    """How often the paths run each task."""
    start_cells: Floats
    """The sum of the cells in which they start it."""


class PathDual:
    """Prices are one vector, with a part for each kind of relaxed constraint.

    - Each task is done once.
    - Each group is set up at least once.
    - For each period but the last, and each task: if it has started by the period's end, its group has been set up.
    """

    def __init__(self, layout: Layout, grid: Grid) -> None:
        self.layout, self.grid = layout, grid
        self.graphs: list[PathGraph] = []
        groups = layout.groups
        self._state_groups = [groups.of_states(pool.center, pool.families) for pool in layout.pools]
        self._slots = (np.arange(grid.periods)[:, None] * (len(groups) + 1) + groups.of_task).ravel()
        self._machine_count = sum(len(pool.machines) for pool in layout.pools)
        self._work_left = WORK_PER_STEP

        is_priced = np.append(groups.needs_setup, np.tile(groups.needs_setup[groups.of_task], grid.periods - 1))
        unlimited = np.full(len(layout.tasks), np.inf)
        self.lowest = np.append(-unlimited, np.zeros(len(is_priced)))
        self.highest = np.append(unlimited, np.where(is_priced, np.inf, 0))

    def split(self, prices: Floats) -> tuple[Floats, Floats, Floats]:
        """Return views of the three parts. The last has a row for each period but the last."""
        tasks, groups = len(self.layout.tasks), len(self.layout.groups)
        return prices[:tasks], prices[tasks : tasks + groups], prices[tasks + groups :].reshape(-1, tasks)

    def build(self) -> Iterator[None]:
        """Build the graphs, pausing after each step's worth of work."""
        # A task may also run after the grid, so a price above the cost of that earns nothing.
        late_cost = self.split(self.highest)[0]
        for pool in self.layout.pools:
            self.graphs.append((yield from pool.build(self.grid, late_cost)))
        self._all_late_cost = self.layout.groups.entry_cost + np.bincount(self.layout.groups.of_task, late_cost)

    def evaluate(self, prices: Floats) -> Generator[None, None, Evaluation]:
        """Evaluate prices between ``lowest`` and ``highest``, pausing after each step's worth of work."""
        group_of_task = self.layout.groups.of_task
        task_price, group_price, early_price = self.split(prices)
        # What a task pays for starting in a period, its group's setups earn for having ended by then.
        toll = np.zeros((self.grid.periods, len(task_price)))
        toll[:-1] = early_price[::-1].cumsum(axis=0)[::-1]
        reward = np.bincount(self._slots, toll.ravel(), len(toll) * (len(group_price) + 1)).reshape(len(toll), -1)
        reward[:, :-1] += group_price
        net_price = task_price - toll

        runs, entries, start_cells, paths = np.zeros_like(toll), np.zeros_like(reward), np.zeros(len(task_price)), 0.0
        for graph, state_group in zip(self.graphs, self._state_groups, strict=True):
            graph.set_prices(net_price, reward.take(state_group, axis=1))
            yield from self._sweep(graph)
            state_entries = np.zeros((len(toll), len(state_group)))
            paths += graph.trace(runs, start_cells, state_entries)
            entries[:, state_group] += state_entries
        runs, entries = runs.cumsum(axis=0), entries.cumsum(axis=0)

        # A group pays its prices, unless it is cheaper to run it all after the grid.
        asked = group_price + np.bincount(group_of_task, task_price)
        pays = asked <= self._all_late_cost
        too_early = runs[:-1] - entries[:-1].take(group_of_task, axis=1)
        subgradient = np.concatenate((pays[group_of_task] - runs[-1], pays - entries[-1, :-1], too_early.ravel()))
        value = self.layout.constant + paths + float(np.minimum(asked, self._all_late_cost).sum())
        return Evaluation(value - self._rounding(prices, paths), subgradient, runs[-1], start_cells)

    def _sweep(self, graph: PathGraph) -> Iterator[None]:
        self._work_left -= WORK_PER_CALL
        while not graph.swept:
            if self._work_left <= 0:
                yield
                self._work_left = WORK_PER_STEP
            self._work_left -= graph.sweep(self._work_left)

    def _rounding(self, prices: Floats, paths: float) -> float:
        """Return four times the margin that the checker allows for rounding."""
        size = self.layout.constant - paths + float(np.abs(prices).sum()) * (1 + self._machine_count)
        return size * (self.grid.cells + self.layout.arrays.op_count + 16) * 2.0**-48
