"""Run the negotiation between jobs: its time grid, the capacity and price of each cell, and its schedule."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from lrcore.arrays import NONE, SQUARED_TARDINESS, Floats, Plan, ShopArrays, Ticks
from lrcore.search.gaps import GapFiller
from lrcore.search.negotiation import Negotiation
from lrshop.prices import PriceCurve
from lrshop.solver.dispatch import Scheduler
from lrshop.solver.lane import STEP_WORK, WORK_PER_PLANNED_OPERATION, Lane

CELLS_PER_OPERATION = 11
# A pass updates every cell's price, so a mostly empty timeline is not worth it.
MOST_CELLS_PER_OPERATION = 100
# Prices must move fast while jobs look for their places, and then calm down so that the overlaps can vanish.
FIRST_PRICE_RATE, LAST_PRICE_RATE = 0.8, 0.1
LOOKS = 30
"""The most plans that are made from one negotiation, all in its second half."""
LOOKS_SHARE = 0.08


def can_negotiate(scheduler: Scheduler, plan: Plan) -> bool:
    """Tell whether the negotiation's picture of the shop is close enough: chains of operations, and no setups."""
    arrays = scheduler.arrays
    follows = np.flatnonzero(np.diff(arrays.op_job) == 0)
    return (
        not arrays.has_setups
        and np.array_equal(arrays.pred_op, follows)
        and np.array_equal(arrays.succ_op, follows + 1)
        and not (scheduler.shop.has_downtime and arrays.op_resumable.any())
        and len(_cell_edges(scheduler, plan)) * arrays.center_count <= MOST_CELLS_PER_OPERATION * arrays.op_count
    )


class Bargainer:
    """Runs negotiations, each from the lane's best plan and the latest prices."""

    def __init__(self, lane: Lane, filler: GapFiller) -> None:
        scheduler = lane.scheduler
        self._lane, self._filler, self._step = lane, filler, _step(scheduler)
        self._edges = self._step * np.array(_cell_edges(scheduler, lane.best), np.float64)
        self._capacity = _capacity(scheduler.arrays, lane.best, self._edges)
        self._curves: list[PriceCurve] = []
        self._prices = np.zeros_like(self._capacity)

    def negotiate(self, work: float, share: float, stiffness: tuple[float, float]) -> Generator[None, None, Plan]:
        """Return the best plan on the way from the first stiffness to the last, each in cells of a typical delay."""
        lane, base = self._lane, self._lane.best
        shop, (first, last), unit = lane.scheduler.shop, stiffness, self._cost_of_a_cell(base)
        negotiation = Negotiation(shop, base, self._step, self._capacity, self._cell_prices(), lane.seed())
        yield from lane.spend(WORK_PER_PLANNED_OPERATION * shop.op_count)
        piece = min(int(work / 40) + 1, STEP_WORK)
        looks = min(LOOKS, LOOKS_SHARE * work / (WORK_PER_PLANNED_OPERATION * shop.op_count))
        plans, next_look = [], 0.5 + 0.5 / max(looks, 1)
        for progress in lane.stage(work, share, piece):
            price_rate = FIRST_PRICE_RATE * (LAST_PRICE_RATE / FIRST_PRICE_RATE) ** progress
            negotiation.negotiate(piece, unit * first * (last / first) ** progress, price_rate)
            yield from lane.spend(piece)
            if progress >= next_look:
                next_look += 0.5 / looks
                plans = [min([*plans, self._settle(negotiation, base)], key=lane.score)]
                yield from lane.spend(WORK_PER_PLANNED_OPERATION * shop.op_count)
        return min([*plans, self._settle(negotiation, base)], key=lane.score)

    def _settle(self, negotiation: Negotiation, base: Plan) -> Plan:
        """Resolve the remaining overlaps. On a coarse grid, short operations do better if they win the ties."""
        scheduler = self._lane.scheduler
        times = negotiation.starts() + self._lane.random.choice((0, 0, 0.25, 0.5)) * scheduler.duration * (self._step > 1)
        plan = scheduler.in_order(*self._filler.arrange(times, base.machine))
        self._lane.offer(plan)
        return plan

    def _cost_of_a_cell(self, plan: Plan) -> float:
        arrays, tick_cost = self._lane.scheduler.arrays, self._lane.scheduler.tick_cost
        if arrays.objective == SQUARED_TARDINESS:
            tick_cost = 2 * float(np.sqrt(plan.cost * arrays.job_weight.mean() / arrays.job_count)) or tick_cost
        return tick_cost * self._step

    def _cell_prices(self) -> Floats:
        if self._curves is not self._lane.board.prices:
            self._curves = self._lane.board.prices
            for row, curve in zip(self._prices, self._curves, strict=False):
                row[:] = curve.total(self._edges[:-1], self._edges[1:])
        return self._prices


def _step(scheduler: Scheduler) -> int:
    """Return the ticks per cell: the coarsest that nearly all durations are close to a multiple of."""
    target = scheduler.mean_duration / CELLS_PER_OPERATION
    steps = np.unique(np.maximum(np.rint(target * np.geomspace(0.6, 1.3, 120)), 1))
    cells = scheduler.duration[:: len(scheduler.duration) // 200 + 1, None] / steps
    return int(steps[np.argmin(np.abs(cells - np.rint(cells)).mean(axis=0) - 1e-3 * steps / steps[-1])])


def _cell_edges(scheduler: Scheduler, plan: Plan) -> range:
    return range(int(1.15 * plan.end.max(initial=0) / _step(scheduler)) + 4 * CELLS_PER_OPERATION)


def _capacity(arrays: ShopArrays, plan: Plan, edges: Floats) -> Floats:
    """Return how many machines each work centre has free in each cell."""
    step = edges[1]
    capacity = np.zeros((arrays.center_count, len(edges) - 1))
    kinds = np.column_stack((arrays.machine_center, arrays.machine_calendar, arrays.machine_available))
    for (center, calendar, available), count in zip(*np.unique(kinds, axis=0, return_counts=True), strict=True):
        spans = slice(*arrays.calendar_first_span[calendar : calendar + 2])
        times = np.maximum(edges, available)
        down = _time_inside(arrays.down_start[spans], arrays.down_end[spans], times)
        capacity[center] += count * np.diff(times - down) / step
    pins = np.flatnonzero(arrays.op_pin_machine != NONE)
    pin_center = arrays.machine_center[plan.machine[pins]]
    for center in np.unique(pin_center):
        ops = pins[pin_center == center]
        capacity[center] -= np.diff(_time_inside(plan.start[ops], plan.end[ops], edges)) / step
    return np.maximum(capacity, 0)


def _time_inside(starts: Ticks, ends: Ticks, times: Floats) -> Floats:
    """Return, for each time, how much of the spans lies before it."""

    def since(marks: Ticks) -> Floats:
        marks = np.sort(marks)
        passed = np.searchsorted(marks, times)
        total: Floats = passed * times - np.append(0.0, np.cumsum(marks, dtype=np.float64))[passed]
        return total

    return since(starts) - since(ends)
