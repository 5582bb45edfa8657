"""Working time: a machine's clock that stands still during its downtime."""

from __future__ import annotations

import numpy as np

from lrcore.shop.arrays import NEVER, Indices, ShopArrays, Ticks


class WorkingClock:
    """Converts between instants and the time, since instant 0, during which any of some machines was working."""

    def __init__(self, arrays: ShopArrays, machines: Indices) -> None:
        calendars = np.unique(arrays.machine_calendar[machines])
        spans = np.concatenate([np.arange(*arrays.calendar_first_span[n : n + 2]) for n in calendars])
        starts, ends = np.sort(arrays.down_start[spans]), np.sort(arrays.down_end[spans])
        # All are down from the start that makes as many spans open as there are calendars, until the next end.
        closed = np.searchsorted(ends, starts, side="right")
        all_down = np.arange(1, len(starts) + 1) - closed == len(calendars)
        down_start, self._down_end = starts[all_down], ends[closed[all_down]]
        self._lost = np.append(0, np.cumsum(self._down_end - down_start))
        self._breaks = np.append(down_start - self._lost[:-1], NEVER)
        self.has_breaks = len(down_start) > 0

    def worked(self, instants: Ticks) -> Ticks:
        """Return the working time before each instant."""
        finished = np.searchsorted(self._down_end, instants, side="right")
        worked: Ticks = np.minimum(instants - self._lost[finished], self._breaks[finished])
        return worked

    def instant(self, worked: Ticks) -> Ticks:
        """Return the first instant by which this much has been worked."""
        if not self.has_breaks:
            return worked
        instants: Ticks = worked + self._lost[np.searchsorted(self._breaks, worked)]
        return instants

    def next_break(self, worked: Ticks) -> Ticks:
        """Return the working time at which work that starts here is first interrupted."""
        breaks: Ticks = self._breaks[np.searchsorted(self._breaks, worked, side="right")]
        return breaks
