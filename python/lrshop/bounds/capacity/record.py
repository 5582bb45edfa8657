"""The best bound proven so far, and its certificate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from lrcore.capacity.network import JobNetwork
from lrcore.shop.arrays import FLOW_TIME, NEVER, SQUARED_TARDINESS, TARDY_JOBS, ShopArrays
from lrshop.bounds.capacity.branching import Split
from lrshop.bounds.capacity.grids import Grid
from lrshop.bounds.capacity.level import Proof
from lrshop.bounds.capacity.pools import Pool
from lrshop.bounds.protocol import Bound

NEARLY_CLOSED = 1e-5
"""Where costs are not whole numbers, an ascent cannot close the last of a gap."""


class Record:
    """A bound is the jobs' least cost plus a gain, rounded up to a value that a cost can take."""

    def __init__(self, network: JobNetwork, pools: list[Pool], unit: int) -> None:
        self.least_cost = math.fsum(network.least_costs.tolist()) * (1 - 2.0**-48)
        self._granule = _cost_granule(network.arrays, unit)
        self._machines = [pool.machines for pool in pools]
        self.bound = self._bound(Grid(unit, 0, unit, 1), 0.0, [Proof(0.0, 1.0, np.zeros((len(pools), 0), np.int32))])

    def value(self, gain: float) -> float:
        value = self.least_cost + max(gain, 0)
        return (
            float(-(-math.ceil(value) // self._granule) * self._granule) if self._granule and value < 2**53 else value
        )

    def goal(self, cost: float) -> float:
        """Return the gain beyond which there is nothing to prove about a plan of this cost."""
        return cost - self.least_cost - (0.95 * self._granule or NEARLY_CLOSED * cost)

    def offer(self, grid: Grid, gain: float, nodes: Sequence[Split | Proof]) -> None:
        if self.bound.value < self.value(gain) < math.inf:
            self.bound = self._bound(grid, gain, nodes)

    def _bound(self, grid: Grid, gain: float, nodes: Sequence[Split | Proof]) -> Bound:
        return Bound(self.value(gain), partial(_certificate, grid, self._machines, nodes))


def _cost_granule(arrays: ShopArrays, unit: int) -> int:
    """Return a whole number that divides the least cost without setups, or 0 if the weights are not whole."""
    if (arrays.job_weight % 1).any():
        return 0
    weight = int(np.gcd.reduce(arrays.job_weight.astype(np.int64), initial=0)) or 1
    if unit > 1 and arrays.objective != FLOW_TIME:
        unit = int(np.gcd.reduce(arrays.job_due[arrays.job_due < NEVER], initial=unit))
    return weight * {TARDY_JOBS: 1, SQUARED_TARDINESS: unit * unit}.get(arrays.objective, unit)


def _certificate(grid: Grid, pools: list[list[int]], nodes: Sequence[Split | Proof]) -> dict[str, Any]:
    return {"kind": "capacity", **grid._asdict(), "pools": pools, "nodes": [node.to_json() for node in nodes]}
