"""Section 2.2: a quadratic penalty on precedence, solved one operation at a time."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from lrcore.paper.gauss_seidel import sweep
from lrcore.paper.shop import ChainShop
from lrcore.shop.arrays import SQUARED_TARDINESS, Ticks
from lrshop.paper.ascent import Ascent
from lrshop.paper.parameters import PaperParameters


class AugmentedAscent(Ascent):
    """The Gauss-Seidel starts move the prices π and are repaired into schedules (Hoitomt, Luh and Pattipati, 1993).

    The penalised value is no bound: a sweep does not find its minimum. So each π is valued by the exact job
    subproblem, as in the default method, and that true value is the one that sets the step size and is reported.
    """

    def __init__(self, shop: ChainShop, parameters: PaperParameters, must_stop: Callable[[], bool]) -> None:
        super().__init__(shop, parameters.initial_lambda, parameters.patience, must_stop)
        self._price_sums = np.zeros((len(self.dual.prices), self.horizon + 1))
        self._multipliers = np.zeros(len(shop.op_center))
        self._penalty = parameters.penalty * self._suitable_penalty()

    def _suitable_penalty(self) -> float:
        """Return the weight at which overlapping by three typical operations costs as much a tick as being late."""
        shop = self.shop
        cost_per_tick = float(shop.job_weight.mean())
        if shop.objective == SQUARED_TARDINESS and cost_per_tick:
            cost_per_tick *= 1 + 2 * math.sqrt(self.best.cost / shop.job_weight.sum())
        return (cost_per_tick or 1) / max(3 * float(shop.op_duration.mean()), 1)

    def _relax(self, steps: int) -> Ticks:
        dual = self.dual
        for _ in range(steps):
            np.cumsum(dual.prices, axis=1, out=self._price_sums[:, 1:])
            sweep(self.shop, self._price_sums, self._penalty, self._multipliers, dual.starts)
            dual.update_prices(dual.value_with_precedence(), self.best.cost)
        return dual.starts
