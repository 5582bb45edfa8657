"""Section 2.2: a quadratic penalty on precedence, solved one operation at a time."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from lrcore.capacity.pricing import JobPricer
from lrcore.paper.gauss_seidel import sweep
from lrcore.paper.shop import ChainShop
from lrcore.shop.arrays import SQUARED_TARDINESS, ShopArrays, Ticks
from lrshop.bounds.capacity.pools import form_pools, job_network
from lrshop.paper.ascent import Ascent
from lrshop.paper.chains import origin_of
from lrshop.paper.parameters import PaperParameters

HIGHEST_PRICE = 1e30


class AugmentedAscent(Ascent):
    """The Gauss-Seidel starts move the prices π and are repaired into schedules.

    The penalised value is no bound: a sweep does not find its minimum. So each π is valued by the default method's
    exact job subproblem, and that true value is the one that sets the step size and is reported.
    """

    def __init__(
        self, arrays: ShopArrays, shop: ChainShop, parameters: PaperParameters, must_stop: Callable[[], bool]
    ) -> None:
        super().__init__(shop, parameters.initial_lambda, parameters.patience, must_stop)
        network = job_network(arrays, form_pools(arrays))
        self._least_cost = math.fsum(network.least_costs)
        self._pricer = JobPricer(network, 1, origin_of(arrays), 1, self.horizon)
        self._is_open = self.dual.machine_counts > 0
        # The pricer's clocks stand still while a whole pool is closed, so its prices are those of the open ticks.
        self._on_clock = np.arange(self.horizon) < self._is_open.sum(axis=1, keepdims=True)
        self._price_sums = np.zeros((arrays.center_count, self.horizon + 1))
        self._multipliers = np.zeros(arrays.op_count)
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
            dual.update_prices(self._true_value(), self.best.cost)
        return dual.starts

    def _true_value(self) -> float:
        dual, unit = self.dual, self._pricer.cost_unit
        # The pricer takes single precision. π is rounded in place, so that the certificate holds what was valued.
        rounded = np.minimum(dual.prices / unit, HIGHEST_PRICE).astype(np.float32)
        dual.prices[:] = rounded.astype(float) * unit
        prices = np.zeros_like(rounded)
        prices[self._on_clock] = rounded[self._is_open]
        paid: float = self._least_cost + unit * self._pricer.price(prices, exact=True)[0]
        margin = dual.rounding_margin(paid, self._price_sums[:, -1].max())
        return paid - float((dual.prices * dual.machine_counts).sum()) - margin
