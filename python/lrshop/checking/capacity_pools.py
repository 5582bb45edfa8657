"""A priced pool of machines, as the checker of capacity certificates sees it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from lrcore.shop.arrays import NEVER, Floats, ShopArrays, Ticks


class PricedPool:
    """Time is cut into segments on which no machine changes state. The clock runs in the open ones."""

    def __init__(self, arrays: ShopArrays, machines: list[int], *, downtime_is_absence: bool) -> None:
        states = _machine_states(arrays, machines)
        self.edges = np.unique(
            np.concatenate([[0, NEVER], *(spans.ravel() for state in states for spans in state[1:])])
        )
        usable, self.present = np.zeros((2, len(self.edges) - 1), np.int64)
        for count, taken, down in states:
            free, up = self._outside(taken), self._outside(down)
            usable += count * (free & up)
            self.present += count * (free & up if downtime_is_absence else free)
        self.edge_work = np.concatenate(([0], np.cumsum(np.diff(self.edges) * (usable > 0))))
        turns = np.flatnonzero(np.diff(usable > 0, prepend=False, append=False))
        self.gap_start, self.gap_end = self.edges[turns[0::2]], self.edges[turns[1::2]]
        self.gap_work = self.edge_work[turns[0::2]]
        self.always_open = len(self.gap_start) == 1 and self.gap_start[0] == 0

    def set_prices(self, prices: Floats, origin: int, step: int, cells: int) -> None:
        """Lay price cells along the clock, from its reading at ``origin``."""
        gap = np.searchsorted(self.gap_end, origin, "right")
        self.work_origin = int(self.gap_work[gap] + max(origin - self.gap_start[gap], 0))
        self.step = step
        self.cells = len(prices)
        self.prices = np.concatenate((prices, np.zeros(cells + 1)))
        self.paid = np.concatenate(([0], np.cumsum(self.prices)))

    def price_until(self, work: Ticks) -> Floats:
        """Return the price of one machine from the origin to each reading of the clock."""
        ticks = np.clip(work - self.work_origin, 0, self.cells * self.step)
        cell = ticks // self.step
        price: Floats = self.paid[cell] + self.prices[cell] * ((ticks - cell * self.step) / self.step)
        return price

    def price_until_each(self, work: int, count: int) -> Floats:
        """Do as ``price_until``, but quickly, for readings a cell apart that begin at or after the origin."""
        cell, rest = divmod(min(work - self.work_origin, self.cells * self.step), self.step)
        paid = self.paid[cell : cell + count]
        return paid + self.prices[cell : cell + count] * (rest / self.step) if rest else paid

    def worth(self) -> float:
        """Return the price of all the pool's capacity."""
        return float(self.present @ np.diff(self.price_until(self.edge_work)))

    def first_fit(self, ready: Ticks, duration: int, resumable: bool) -> tuple[Ticks, Ticks, Ticks]:
        """Return the earliest start from each ready time, its end, and the clock's reading at that start."""
        if self.always_open:
            return ready, ready + duration, ready
        unbroken = 1 if resumable else duration
        usable = np.flatnonzero(self.gap_end - self.gap_start >= unbroken)
        gap = usable[np.searchsorted(self.gap_end[usable], ready + unbroken)]
        start = np.maximum(ready, self.gap_start[gap])
        work = self.gap_work[gap] + start - self.gap_start[gap]
        last = np.searchsorted(self.gap_work, work + duration) - 1
        return start, self.gap_start[last] + work + duration - self.gap_work[last], work

    def _outside(self, spans: Ticks) -> NDArray[np.bool_]:
        begun, ended = (np.searchsorted(np.sort(times), self.edges[:-1], "right") for times in spans)
        outside: NDArray[np.bool_] = begun == ended
        return outside


def _machine_states(arrays: ShopArrays, machines: list[int]) -> list[tuple[int, Ticks, Ticks]]:
    """Return, for each kind of machine, how many there are, when they are taken, and when they are down."""
    holding = np.flatnonzero(np.isin(arrays.op_pin_machine, machines))
    holder = arrays.op_pin_machine[holding]
    pinned = set(holder.tolist())
    alike: dict[tuple[int, int, int], list[int]] = {}
    for machine in machines:
        key = arrays.machine_calendar[machine], arrays.machine_available[machine], machine if machine in pinned else -1
        alike.setdefault(key, []).append(machine)
    states = []
    for (calendar, available, machine), group in alike.items():
        pins = holding[holder == machine]
        taken = np.stack((np.append(arrays.op_pin_start[pins], 0), np.append(arrays.op_pin_end[pins], available)))
        own = slice(*arrays.calendar_first_span[calendar : calendar + 2])
        states.append((len(group), taken, np.stack((arrays.down_start[own], arrays.down_end[own]))))
    return states
