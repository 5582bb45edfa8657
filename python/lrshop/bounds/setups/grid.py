"""How the path relaxation cuts up time: into cells, periods of cells, and windows of periods."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from lrcore.shop.arrays import Indices, Ticks
from lrshop.bounds.setups.parameters import PARAMETERS

PERIOD_COUNTS = (32, 24, 16, 12, 8, 4, 2)
WINDOW_LENGTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
LONG_WINDOW = 8


class Grid(NamedTuple):
    """A cell is ``step`` ticks, and a period is ``period`` cells."""

    step: int
    period: int
    periods: int

    @property
    def cells(self) -> int:
        return self.period * self.periods

    def in_cells(self, times: Ticks) -> Indices:
        """Round down, which keeps every schedule a path."""
        return (times // self.step).clip(0, self.cells).astype(np.int32)


@cache
def windows_of(periods: int) -> tuple[Indices, Indices]:
    """Return the first and last period of each window: all that begin at 0, all short ones, and some long ones."""
    windows = [
        (first, first + length - 1)
        for first in range(periods if periods > 1 else 0)
        for length in range(1, periods - first + 1)
        if first == 0 or (length in WINDOW_LENGTHS and (length < LONG_WINDOW or first % 2 == 0))
    ]
    first, last = np.array(windows, np.int32).reshape(-1, 2).T
    return first.copy(), last.copy()


def affordable_periods(tasks: int, cells: int) -> int:
    """Return the most periods whose windows can all be priced for every task."""
    counts = (n for n in PERIOD_COUNTS if n <= cells and tasks * len(windows_of(n)[0]) <= PARAMETERS.most_window_prices)
    return next(counts, 1)
