"""What a change would cost, read from the prices without solving.

The changed problem is compared with the original, so any scenario can be estimated: machine time that is gained or
lost is valued at its price, and a job that differs is valued by its cheapest route through the prices.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from lrshop.downtime import MachineCalendar
from lrshop.prices import PriceCurve
from lrshop.problem import Job, Problem, Workcenter
from lrshop.replan.priced_route import cheapest_route
from lrshop.result import Result

# Stands for a work centre that loses all of its priced time, where the scaling below would divide by 0.
_LEAST_CAPACITY = 0.1


class Estimator:
    """Estimates changes to one problem from the prices of its result."""

    def __init__(self, problem: Problem, result: Result) -> None:
        self.problem, self.result = problem, result
        self.now = result.commitments.now
        self._jobs = {job.name: job for job in problem.jobs}

    def estimate(self, changed: Problem) -> tuple[float | None, dict[str, int]]:
        """Return the change of cost, or None if the prices cannot tell, and the end of each new job."""
        cost = self.result.cost
        if cost is None or (cost > 0 and not self.result.prices) or changed.objective != self.problem.objective:
            return None, {}
        centers = {center.name: center for center in changed.workcenters}
        change = sum(self._capacity_change(old, centers.get(old.name)) for old in self.problem.workcenters)
        jobs = {job.name: job for job in changed.jobs}
        ends = {}
        for name in {**self._jobs, **jobs}:
            before, after = self._jobs.get(name), jobs.get(name)
            if before is after or before == after:
                continue
            if before is not None:
                change -= self._route(self.problem, before)[0]
            if after is not None:
                price, end = self._route(changed, after)
                change += price
                if before is None:
                    ends[name] = end
        return (max(change, -cost) + 0.0, ends) if math.isfinite(change) else (None, {})

    def _route(self, problem: Problem, job: Job) -> tuple[float, int]:
        return cheapest_route(problem, job, self.result.prices, self.now, self._pinned_ends.get(job.name, {}))

    @cached_property
    def _pinned_ends(self) -> dict[str, dict[str, int]]:
        pinned = {(pin.job, pin.operation) for pin in self.result.commitments.pins}
        ends: dict[str, dict[str, int]] = {}
        for row in self.result.schedule:
            if row[:2] in pinned:
                ends.setdefault(row.job, {})[row.operation] = row.end
        return ends

    def _capacity_change(self, old: Workcenter, new: Workcenter | None) -> float:
        curve = self.result.prices.get(old.name)
        if old == new or curve is None:
            return 0.0
        before, after = self._worth(old, curve), self._worth(new, curve) if new else 0.0
        if not before:
            return 0.0
        # The prices hold for small changes. A queue drains in inverse proportion to capacity, so each added machine
        # saves less than the last, and each one removed costs more.
        return (before - after) / max(after / before, _LEAST_CAPACITY)

    def _worth(self, center: Workcenter, curve: PriceCurve) -> float:
        """Return the price of all the centre's working time from now on."""
        if not len(curve.values):
            return 0.0
        spans = [
            span
            for machine in center.machines
            for span in MachineCalendar(center, machine, self.problem.timeline).working_spans(
                max(self.now, machine.available_from), int(curve.times[-1])
            )
        ]
        return float(curve.total(*np.array(spans).T).sum()) if spans else 0.0
