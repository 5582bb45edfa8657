"""Capacity prices for the jobs, plus the setups that no schedule avoids."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lrcore.shop.arrays import Floats, Indices, Plan
from lrshop.bounds.capacity import CapacityRelaxation
from lrshop.bounds.protocol import Bound
from lrshop.bounds.setups.changeovers import Changeovers
from lrshop.bounds.setups.standings import Standings
from lrshop.model.prices import PriceCurve

ROUNDING_MARGIN = 2.0**-36


class FlooredCapacity:
    """Implements ``Relaxation``. A machine that must be set up first has no capacity until that can be done."""

    def __init__(
        self, changeovers: Changeovers, incumbent: Plan, standings: Standings, warm: list[PriceCurve] | None
    ) -> None:
        arrays = changeovers.arrays
        self._standings = standings
        self._floor = changeovers.floor()
        self._is_whole = changeovers.has_whole_costs
        without_setups = replace(
            arrays, machine_available=changeovers.first_work(), setup_row=np.zeros_like(arrays.setup_row)
        )
        self._capacity = CapacityRelaxation(without_setups, self._less_floor(incumbent), warm)

    @property
    def converged(self) -> bool:
        return self._capacity.converged

    def step(self, incumbent: Plan) -> None:
        self._capacity.step(self._less_floor(incumbent))
        self._standings.floor = self.bound().value

    def wants_work(self, incumbent: Plan) -> bool:
        # Work after convergence gains a little, which is of no use if the paths give more.
        if self.converged and not self._standings.floor_has_won:
            return False
        return self._capacity.wants_work(self._less_floor(incumbent))

    def bound(self) -> Bound:
        jobs = self._capacity.bound()
        total = (jobs.value + self._floor) * (1 - ROUNDING_MARGIN)
        value = float(math.ceil(total)) if self._is_whole else total
        return Bound(value, lambda: {"kind": "setup_floor", "jobs": jobs.certificate()})

    def prices(self) -> list[PriceCurve]:
        return self._capacity.prices()

    def starts(self) -> Floats | None:
        return self._capacity.starts()

    def options(self) -> Indices | None:
        return self._capacity.options()

    def _less_floor(self, plan: Plan) -> Plan:
        return plan._replace(cost=max(plan.cost - self._floor, 0))
