"""Capacity prices for the jobs, plus the setups that no schedule avoids."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lrcore.shop.arrays import Floats, Plan
from lrshop.bounds.capacity import CapacityRelaxation
from lrshop.bounds.capacity.grids import common_divisor
from lrshop.bounds.protocol import Bound
from lrshop.bounds.setups.changeovers import Changeovers
from lrshop.bounds.setups.parameters import PARAMETERS
from lrshop.model.prices import PriceCurve

ROUNDING_MARGIN = 2.0**-36


class FlooredCapacity:
    """Implements ``Relaxation``. A machine that must be set up first has no capacity until that can be done."""

    def __init__(self, changeovers: Changeovers, incumbent: Plan, warm: list[PriceCurve] | None) -> None:
        arrays, available = changeovers.arrays, changeovers.first_work()
        self.steps, self._floor, self._is_whole = 0, changeovers.floor(), changeovers.has_whole_costs
        if incumbent.end.max(initial=0) - arrays.now > PARAMETERS.short_plan:
            available -= available % common_divisor(arrays)
        without_setups = replace(arrays, machine_available=available, setup_row=np.zeros_like(arrays.setup_row))
        self._capacity = CapacityRelaxation(without_setups, self._less_floor(incumbent), warm)

    @property
    def converged(self) -> bool:
        return self._capacity.converged

    def step(self, incumbent: Plan) -> None:
        self._capacity.step(self._less_floor(incumbent))
        self.steps += 1

    def wants_work(self, incumbent: Plan) -> bool:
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

    def _less_floor(self, plan: Plan) -> Plan:
        return plan._replace(cost=max(plan.cost - self._floor, 0))
