"""Sections 2.1 and 4.2: subgradient ascent, with a greedy repair of the relaxed starts as it goes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lrcore.paper.dual import Dual
from lrcore.paper.repair import Repair
from lrcore.paper.shop import ChainShop
from lrcore.shop.arrays import Ticks
from lrshop.paper.chains import Schedule
from lrshop.paper.scope import longest_horizon


@dataclass(frozen=True)
class Tuning:
    steps_per_iteration: int = 10
    cells_per_iteration: int = 3_000_000
    gaps_per_call: int = 1_000_000
    cells_per_gap: int = 8
    """Long queues make a repair dear. The next waits until the ascent has scanned this much for each gap of it."""
    smallest_lambda: float = 1e-4


TUNING = Tuning()


def default_patience(cells: int) -> int:
    """Patience always helps the bound in the end. Give as much as lets λ shrink within some seconds."""
    return max(10, min(300, 50_000_000 // cells))


class Ascent:
    """A relaxation of one shop, and the best schedule repaired from it. The schedule's cost is the estimate L̄.

    Without a ``horizon``, a list schedule gives that and the first L̄. With one, every schedule is a repair of
    relaxed starts, and there is none until the first iteration has repaired those of zero prices.
    """

    def __init__(
        self,
        shop: ChainShop,
        initial_lambda: float,
        patience: int | None,
        must_stop: Callable[[], bool],
        *,
        horizon: int | None = None,
        smallest_lambda: float = TUNING.smallest_lambda,
    ) -> None:
        self.shop = shop
        self._must_stop = must_stop
        self._repair = Repair(shop)
        self._smallest_lambda = min(smallest_lambda, initial_lambda / 4)
        self._whole_costs = not (shop.job_weight % 1).any()
        self.best = Schedule(math.inf, np.zeros(0, np.int32), np.zeros(0, np.int64))
        if horizon is None:
            self.best = first_schedule(shop, self._repair)
            horizon = int((self.best.starts + shop.op_duration).max() + shop.op_duration.max()) + 1
        operations, centers = len(shop.op_center), len(shop.center_first_machine) - 1
        self.horizon = min(horizon, longest_horizon(operations, centers))
        cells = (operations + centers) * self.horizon
        self.dual = Dual(shop, self.horizon, initial_lambda, patience or default_patience(cells))
        self._steps = max(1, min(TUNING.steps_per_iteration, TUNING.cells_per_iteration // cells))
        self._cells_per_iteration = self._steps * cells
        self._cells_until_repair = 0

    @property
    def bound(self) -> float:
        """The best dual value, rounded up where every cost is a whole number."""
        value = max(self.dual.best_value, 0.0)
        return float(math.ceil(value)) if self._whole_costs else value

    @property
    def converged(self) -> bool:
        """True once the steps have become small, or the schedule is proved optimal."""
        return self.dual.step_scale < self._smallest_lambda or self.bound >= self.best.cost

    def iterate(self) -> None:
        """Take a few subgradient steps, and repair the last relaxed starts."""
        if self.best.cost == math.inf:
            self.dual.enumerate_starts()
            self._repair_starts(self.dual.starts)
            return
        starts = self._relax(self._steps)
        self._cells_until_repair -= self._cells_per_iteration
        if self._cells_until_repair <= 0 or self.converged:
            self._repair_starts(starts)

    def _relax(self, steps: int) -> Ticks:
        self.dual.ascend(steps, self.best.cost)
        return self.dual.starts

    def _repair_starts(self, starts: Ticks) -> None:
        repair = self._repair
        repair.begin(starts)
        while not repair.advance(TUNING.gaps_per_call):
            if self._must_stop():
                return
        self._cells_until_repair = TUNING.cells_per_gap * repair.work
        if repair.cost < self.best.cost:
            self.best = _schedule_in(repair)


def first_schedule(shop: ChainShop, repair: Repair) -> Schedule:
    """List-schedule from the latest starts that meet the due dates."""
    last = shop.job_first_op[1:] - 1
    slack = shop.job_due - shop.op_earliest[last] - shop.op_duration[last]
    repair.begin(shop.op_earliest + np.repeat(slack, last + 1 - shop.job_first_op[:-1]), defer=False)
    while not repair.advance(TUNING.gaps_per_call):
        pass  # Each return to Python lets Ctrl-C through.
    return _schedule_in(repair)


def _schedule_in(repair: Repair) -> Schedule:
    return Schedule(repair.cost, repair.machines.copy(), repair.starts.copy())
