"""What a change would cost, read from the prices without solving.

The changed problem is compared with the original, so any scenario can be estimated: machine time that is gained or
lost is valued at its price, and a job that differs is valued by its cheapest route through the prices.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from functools import cached_property

import numpy as np

from lrshop.checking.schedule import job_cost
from lrshop.model.calendars import Span
from lrshop.model.downtime import MachineCalendar, gaps_between, merge_spans
from lrshop.model.prices import PriceCurve
from lrshop.model.problem import Job, Problem, Workcenter
from lrshop.model.result import Result
from lrshop.model.waits import Wait
from lrshop.replan.priced_route import cheapest_route

# Stands for a work centre that loses all of its priced time, where the scaling below would divide by 0.
_LEAST_CAPACITY = 0.1


class PriceEstimator:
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
        change = sum(self._capacity_change(old, centers.get(old.name), cost) for old in self.problem.workcenters)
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

    def _capacity_change(self, old: Workcenter, new: Workcenter | None, cost: float) -> float:
        if old == new:
            return 0.0
        before, after = self._working_spans(old), self._working_spans(new) if new else []
        change = 0.0
        curve = self.result.prices.get(old.name)
        if curve is not None and before and len(curve.values):
            curve = _carried_back(curve, self.now, opening=min(start for start, _ in before))
            worth_before, worth_after = _worth(curve, before), _worth(curve, after)
            # The prices hold for small changes. A queue drains in inverse proportion to capacity, so each added
            # machine saves less than the last, and each one removed costs more.
            if worth_before:
                change = (worth_before - worth_after) / max(worth_after / worth_before, _LEAST_CAPACITY)
        if change < 0:
            change = cost * math.tanh(change / cost) if cost else 0.0  # No saving exceeds the whole cost.
        # A work centre with time to spare has no price, yet closing it holds up whatever must pass through.
        standstill = self._standstill_cost(old, new, merge_spans(before), merge_spans(after)) if new else 0.0
        return max(change, standstill) if change >= 0 else change + standstill

    def _working_spans(self, center: Workcenter) -> list[Span]:
        """Return the working time of each of the centre's machines, from now until nothing is planned or priced."""
        return [
            span
            for machine in center.machines
            for span in MachineCalendar(center, machine, self.problem.timeline).working_spans(
                max(self.now, machine.available_from), self._horizon
            )
        ]

    @cached_property
    def _horizon(self) -> int:
        priced = [int(curve.times[-1]) for curve in self.result.prices.values() if len(curve.values)]
        return 2 * max([self.now, *priced, *self._job_ends.values()])

    @cached_property
    def _job_ends(self) -> dict[str, int]:
        return {row.job: row.end for row in sorted(self.result.schedule, key=lambda row: row.end)}

    @cached_property
    def _waits(self) -> dict[str, tuple[Wait, ...]]:
        return self.result.waits(self.problem)

    def _standstill_cost(self, old: Workcenter, new: Workcenter, was_open: list[Span], is_open: list[Span]) -> float:
        """Return the cost of holding back the work planned for times when no machine of the centre runs any more."""
        closed = [gap for span in was_open for gap in _uncovered(is_open, span)]
        if not closed:
            return 0.0
        machines = {machine.name for machine in old.machines}
        delays: dict[str, int] = {}
        for row in self.result.schedule:
            if row.machine in machines and row.end > row.start:
                index = bisect_right(closed, row.start, key=lambda span: span[1])
                if index < len(closed) and closed[index][0] < row.end:
                    slack = sum(wait.duration for wait in self._waits[row.job] if wait.start >= row.end)
                    restart = closed[index][1]
                    if not self._has_choice(row.job, row.operation):
                        restart = self._reopening(new, is_open, restart)
                    delays[row.job] = max(delays.get(row.job, 0), restart - row.start - slack)
        objective, ends = self.problem.objective, self._job_ends
        return sum(
            job_cost(objective, self._jobs[name], ends[name] + delay)
            - job_cost(objective, self._jobs[name], ends[name])
            for name, delay in delays.items()
        )

    def _has_choice(self, job: str, operation: str) -> bool:
        return any(op.name == operation and len(op.options) > 1 for op in self._jobs[job].operations)

    def _reopening(self, center: Workcenter, is_open: list[Span], time: int) -> int:
        """Return when a machine of the centre next runs. Past the horizon, only one-off downtime is followed."""
        index = bisect_right(is_open, time, key=lambda span: span[1])
        if index < len(is_open):
            return max(time, is_open[index][0])
        downtimes = (merge_spans([*center.downtime, *machine.downtime]) for machine in center.machines)
        return min(
            max([self._horizon, *(end for start, end in spans if start <= self._horizon)]) for spans in downtimes
        )


def _uncovered(spans: list[Span], within: Span) -> list[Span]:
    first, last = (bisect_right(spans, time, key=lambda span: span[1]) for time in within)
    return gaps_between(spans[first : last + 1], *within)


def _worth(curve: PriceCurve, spans: list[Span]) -> float:
    return float(curve.total(*np.array(spans).T).sum()) if spans else 0.0


def _carried_back(curve: PriceCurve, now: int, opening: int) -> PriceCurve:
    """If work is waiting when a centre first opens, the time before that is worth as much."""
    if now < curve.times[0] <= opening:
        return PriceCurve(np.insert(curve.times, 0, now), np.insert(curve.values, 0, curve.values[0]))
    return curve
