"""The dual function of the path relaxation on one time grid. docs/setup-bound.md states it."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from lrcore.setups.paths import PathGraph
from lrcore.setups.prices import measure_windows, spread_window_prices
from lrcore.shop.arrays import Floats
from lrshop.bounds.setups.grid import Grid, windows_of
from lrshop.bounds.setups.layout import Layout

WORK_PER_STEP = 400_000
"""Visits that a sweep looks at in about a millisecond."""
WORK_PER_SWEEP = 50_000
"""What the Python around one sweep costs, in the same unit."""
WORK_PER_PRICE = 3


class Evaluation(NamedTuple):
    value: float
    """No more than the exact value, whatever the rounding."""
    subgradient: Floats


class PathDual:
    """Prices are one vector, with a part for each kind of relaxed constraint.

    - Each task is done once.
    - Each group is set up at least once.
    - For each window and task: the task starts in the window no more often than batches of its group overlap it.
    """

    def __init__(self, layout: Layout, grid: Grid) -> None:
        self.layout, self.grid = layout, grid
        self.graphs: list[PathGraph] = []
        groups = layout.groups
        self._windows = (*windows_of(grid.periods), groups.of_task)
        # A state that no task has belongs to a spare group at the end, which has no prices.
        self._state_groups = [groups.of_states(pool.center, pool.families) for pool in layout.pools]
        held = np.concatenate([groups.of_states(pool.center, pool.held) for pool in layout.pools])
        self._machine_count, self._first_batches = len(held), np.bincount(held, minlength=len(groups) + 1)
        self._work_left = WORK_PER_STEP

        is_priced = np.append(groups.needs_setup, np.tile(groups.is_batched[groups.of_task], len(self._windows[0])))
        unlimited = np.full(len(layout.tasks), np.inf)
        self.lowest = np.append(-unlimited, np.zeros(len(is_priced)))
        self.highest = np.append(unlimited, np.where(is_priced, np.inf, 0))

    @property
    def work(self) -> int:
        """What one evaluation takes, once the graphs are built."""
        sweeps = sum(WORK_PER_SWEEP + graph.work_per_cell * self.grid.cells for graph in self.graphs)
        return sweeps + WORK_PER_PRICE * len(self.lowest)

    def split(self, prices: Floats) -> tuple[Floats, Floats, Floats]:
        """Return views of the three parts. The last has a row for each window."""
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
        task_price, group_price, window_price = self.split(prices)
        rows, task_group = self.grid.periods + 1, self.layout.groups.of_task
        start_price, runs = np.zeros((2, rows, len(task_price)))
        entry_price, exit_price, entries, exits = np.zeros((4, rows, len(group_price) + 1))
        spread_window_prices(*self._windows, window_price, start_price, entry_price, exit_price)
        # A machine begins in a batch of its first family, as if it had just been set up.
        paths = -float((entry_price[0] * self._first_batches).sum())
        entries[0] = self._first_batches
        entry_price[:, :-1] += group_price
        self._work_left -= WORK_PER_PRICE * len(prices)

        net_price = task_price - start_price
        for graph, state_group in zip(self.graphs, self._state_groups, strict=True):
            graph.set_prices(net_price, entry_price.take(state_group, axis=1), exit_price.take(state_group, axis=1))
            yield from self._sweep(graph)
            state_entries, state_exits = np.zeros((2, rows - 1, len(state_group)))
            paths += graph.trace(runs[1:], state_entries, state_exits)
            entries[1:, state_group] += state_entries
            exits[1:, state_group] += state_exits
        runs, entries, exits = runs.cumsum(axis=0), entries.cumsum(axis=0), exits.cumsum(axis=0)

        # A group pays its prices, unless it is cheaper to run it all after the grid.
        asked = group_price + np.bincount(task_group, task_price)
        pays = asked <= self._all_late_cost
        subgradient = np.empty_like(prices)
        task_excess, group_excess, window_excess = self.split(subgradient)
        task_excess[:], group_excess[:] = pays[task_group] - runs[-1], pays - (entries[-1] - entries[0])[:-1]
        measure_windows(*self._windows, runs, entries, exits, window_excess)
        value = self.layout.constant + paths + float(np.minimum(asked, self._all_late_cost).sum())
        return Evaluation(value - self._rounding(prices, paths), subgradient)

    def _sweep(self, graph: PathGraph) -> Iterator[None]:
        self._work_left -= WORK_PER_SWEEP
        while not graph.swept:
            if self._work_left <= 0:
                yield
                self._work_left = WORK_PER_STEP
            self._work_left -= graph.sweep(self._work_left)

    def _rounding(self, prices: Floats, paths: float) -> float:
        """Return four times the margin that the checker allows for rounding."""
        size = self.layout.constant + abs(paths) + float(np.abs(prices).sum()) * (1 + self._machine_count)
        return size * (self.grid.cells + self.layout.arrays.op_count + 16) * 2.0**-48
