"""Turn the gain of some prices into a bound, and write its certificate."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from lrcore.capacity.network import JobNetwork
from lrcore.shop.arrays import NEVER, ShopArrays
from lrshop.bounds.capacity.dual import Proof
from lrshop.bounds.capacity.grids import Grid
from lrshop.bounds.capacity.parameters import PARAMETERS
from lrshop.bounds.costs import SUMMED, are_whole, cheapest_options, least_job_costs
from lrshop.bounds.protocol import Bound


class BestBound:
    """A bound is the jobs' least cost plus a gain, rounded up to a value that a cost can take."""

    def __init__(self, network: JobNetwork, unit: int) -> None:
        self._network, self.least_cost = network, least_cost(network)
        self._granule = _cost_granule(network.arrays, unit)
        no_prices = Proof(0.0, 1.0, np.zeros((len(network.pools), 0), np.int32))
        self.bound = self._bound(Grid(unit, 0, unit, 1), no_prices)

    def value(self, gain: float) -> float:
        value = self.least_cost + max(gain, 0)
        return (
            float(-(-math.ceil(value) // self._granule) * self._granule) if self._granule and value < 2**53 else value
        )

    def goal(self, cost: float) -> float:
        """Return the gain beyond which there is nothing to prove about a plan of this cost."""
        return cost - self.least_cost - (0.95 * self._granule or PARAMETERS.nearly_closed * cost)

    def offer(self, grid: Grid, proof: Proof) -> None:
        if self.bound.value < self.value(proof.gain) < math.inf:
            self.bound = self._bound(grid, proof)

    def _bound(self, grid: Grid, proof: Proof) -> Bound:
        return Bound(self.value(proof.gain), partial(certificate_of, self._network, grid, proof))


def least_cost(network: JobNetwork) -> float:
    """Return what the jobs cost with the shop to themselves, less a margin for rounding."""
    costs = least_job_costs(network.arrays, network.earliest_job_ends).tolist()
    if network.arrays.option_cost.any():
        costs += cheapest_options(network.arrays).tolist()
    return math.fsum(costs) * (1 - 2.0**-48)


def certificate_of(network: JobNetwork, grid: Grid, proof: Proof) -> dict[str, Any]:
    arrays, pools = network.arrays, network.pools
    certificate = {"kind": "capacity", **grid._asdict(), "pools": [pool.machines for pool in pools if pool.machines]}
    if network.column("clock").any():
        certificate["working_time"] = True
    if len(joins := network.joins):
        certificate["joins"] = np.column_stack((arrays.arc_from, arrays.arc_to, arrays.arc_delay))[joins].tolist()
    rows = (np.trim_zeros(row, "b") for row in proof.multiples)
    prices = [(row if pool.lot == 1 else row / pool.lot).tolist() for row, pool in zip(rows, pools, strict=True)]
    return certificate | {"nodes": [{"scale": proof.scale, "prices": prices}]}


def _cost_granule(arrays: ShopArrays, unit: int) -> int:
    """Return a whole number that divides the least cost without setups, or 0 if there is none."""
    curve = arrays.job_curve
    columns = [*(curve[name] for name in SUMMED), arrays.option_cost]
    if not are_whole(*columns):
        return 0
    late = int(np.gcd.reduce(curve["due"][curve["due"] < NEVER], initial=unit)) if unit > 1 else 1
    divisors = (int(np.gcd.reduce(column[column > 0].astype(np.int64), initial=0)) for column in columns)
    return math.gcd(*(a * b for a, b in zip(divisors, (late, late**2, 1, unit, late, 1), strict=True))) or 1
