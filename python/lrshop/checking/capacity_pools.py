"""Clocks and priced pools, as the checker of capacity certificates sees them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrcore.shop.arrays import NEVER, Floats, ShopArrays, Ticks

Mask = NDArray[np.bool_]


class Clock:
    """Time is cut into segments at ``edges``. The clock runs in the open ones, which join up into gaps."""

    def __init__(self, edges: Ticks, is_open: Mask) -> None:
        turns = edges[np.flatnonzero(np.diff(is_open, prepend=False, append=False))]
        self.gap_start, self.gap_end = turns[0::2], turns[1::2]
        self.gap_work = np.append(0, np.cumsum(self.gap_end - self.gap_start)[:-1])
        self.always_open = len(self.gap_start) == 1 and self.gap_start[0] == 0

    @property
    def gaps(self) -> Ticks:
        return np.stack((self.gap_start, self.gap_end))

    def key(self, now: int) -> bytes:
        """Return what is equal for clocks that run alike from ``now`` on."""
        return np.maximum(self.gaps[:, self.gap_end > now], now).tobytes()

    def reading(self, times: Any) -> Any:
        if self.always_open:
            return times
        gap = np.searchsorted(self.gap_end, times, "right")
        return self.gap_work[gap] + np.maximum(times - self.gap_start[gap], 0)

    def instant(self, readings: Any) -> Any:
        """Return the last time at which the clock shows each reading. It is negative for a negative reading."""
        if self.always_open:
            return readings
        gap = np.searchsorted(self.gap_work, readings, "right") - 1
        return readings + (self.gap_start - self.gap_work)[gap] * (gap >= 0)

    def first_fit(self, ready: Any, duration: int, resumable: bool) -> tuple[Any, Any]:
        """Return the earliest start from each ready time, and its end."""
        if self.always_open:
            return ready, ready + duration
        unbroken = 1 if resumable else duration
        usable = np.flatnonzero(self.gap_end - self.gap_start >= unbroken)
        gap = usable[np.searchsorted(self.gap_end[usable], ready + unbroken)]
        start = np.maximum(ready, self.gap_start[gap])
        work = self.gap_work[gap] + start - self.gap_start[gap] + duration
        last = np.searchsorted(self.gap_work, work) - 1
        return start, self.gap_start[last] + work - self.gap_work[last]


def edges_of(*spans: Ticks) -> Ticks:
    return np.unique(np.concatenate([[0, NEVER], *(some.ravel() for some in spans)]))


def depth(edges: Ticks, spans: Ticks, weights: Ticks | None = None) -> Ticks:
    """Return the weighted number of spans that cover each segment."""
    changes = np.zeros(len(edges), np.int64)
    for times, sign in zip(spans, (1, -1), strict=True):
        np.add.at(changes, np.searchsorted(edges, times), sign if weights is None else sign * weights)
    return np.cumsum(changes)[:-1]


def downtime(arrays: ShopArrays, calendar: int) -> Ticks:
    own = slice(*arrays.calendar_first_span[calendar : calendar + 2])
    return np.stack((arrays.down_start[own], arrays.down_end[own]))


WALL_CLOCK = Clock(edges_of(), np.ones(1, bool))


class PricedPool:
    """Units that share a price. ``present`` counts them in each segment."""

    def __init__(self, clock: Clock, edges: Ticks, present: Ticks, *, has_one_calendar: bool = True) -> None:
        self.clock, self.present, self.has_one_calendar = clock, present, has_one_calendar
        self.edge_work = clock.reading(np.minimum(edges, NEVER - 1))

    def set_prices(self, prices: Floats, origin: int, step: int, cells: int) -> None:
        """Lay price cells along the clock, from its reading at ``origin``."""
        self.work_origin = int(self.clock.reading(origin))
        self.step = step
        self.cells = len(prices)
        self.prices = np.concatenate((prices, np.zeros(cells + 1)))
        self.paid = np.concatenate(([0], np.cumsum(self.prices)))

    def price_until(self, work: Any) -> Floats:
        """Return the price of one unit from the origin to each reading of the clock."""
        ticks = np.minimum(np.maximum(work - self.work_origin, 0), self.cells * self.step)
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

    def capacity_between(self, start: int, end: int) -> int:
        work = np.diff(np.clip(self.edge_work, self.clock.reading(start), self.clock.reading(end)))
        return sum(units * ticks for units, ticks in zip(self.present.tolist(), work.tolist(), strict=True))


def machine_pool(arrays: ShopArrays, machines: list[int], *, downtime_is_absence: bool) -> PricedPool:
    states = _machine_states(arrays, machines)
    edges = edges_of(*(spans for state in states for spans in state[1:]))
    usable, present = np.zeros((2, len(edges) - 1), np.int64)
    for count, taken, down in states:
        free, up = depth(edges, taken) == 0, depth(edges, down) == 0
        usable += count * (free & up)
        present += count * (free & up if downtime_is_absence else free)
    has_one_calendar = len(set(arrays.machine_calendar[machines].tolist())) == 1
    return PricedPool(Clock(edges, usable > 0), edges, present, has_one_calendar=has_one_calendar)


def resource_pool(arrays: ShopArrays, resource: int, users: list[Clock], pinned: dict[int, int]) -> PricedPool:
    """Return a pool whose clock runs while any of its users' does. ``pinned`` has the units that operations hold."""
    rows, ops = slice(*arrays.resource_first_absence[resource : resource + 2]), list(pinned)
    absent = np.stack((arrays.absence_start[rows], arrays.absence_end[rows]))
    held = np.stack((arrays.op_pin_start[ops], arrays.op_pin_end[ops]))
    gaps = np.hstack([clock.gaps for clock in users or [WALL_CLOCK]])
    edges = edges_of(absent, held, gaps)
    away = depth(edges, absent, arrays.absence_units[rows]) + depth(edges, held, np.array([*pinned.values()], np.int64))
    present = np.maximum(arrays.resource_capacity[resource] - away, 0)
    return PricedPool(Clock(edges, depth(edges, gaps) > 0), edges, present)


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
        states.append((len(group), taken, downtime(arrays, calendar)))
    return states
