"""The cheapest way for one job to buy its machine time at given prices.

This is the job's subproblem of the relaxation, simplified for an estimate: times are sampled, every operation may
pause over downtime, and setups are left out.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from graphlib import TopologicalSorter

import numpy as np

from lrcore.shop.arrays import Floats
from lrshop.model.downtime import MachineCalendar
from lrshop.model.prices import PriceCurve, Prices
from lrshop.model.problem import Job, Problem

_SAMPLES = 4096
_FREE = PriceCurve(np.zeros(0, np.int64), np.zeros(0))


def cheapest_route(
    problem: Problem, job: Job, prices: Prices, now: int, pinned_ends: Mapping[str, int]
) -> tuple[float, int]:
    """Return the least sum of the job's own cost and the prices that it pays, and when the job then ends."""
    operations = {operation.name: operation for operation in job.operations}
    graph = {name: set(names) for name, names in job.predecessors().items()}
    if pinned_ends.keys() >= graph.keys():
        end = max(pinned_ends[name] for name in graph)
        return float(_job_cost(str(problem.objective), job, np.array([end], np.float64))[0]), end
    used = {option.workcenter for operation in job.operations for option in operation.options}
    calendars: dict[str | None, MachineCalendar] = {
        center.name: MachineCalendar(center, min(center.machines, key=lambda m: m.available_from), problem.timeline)
        for center in problem.workcenters
        if center.name in used
    }
    times = _sample_times(job, calendars, prices, max(now, job.release), pinned_ends)
    clocks = {
        name: _WorkingClock(calendar, times, prices.get(name or "", _FREE)) for name, calendar in calendars.items()
    }

    # done_by[name][i] is the least price of ending the operation, and all before it, by times[i].
    done_by: dict[str, Floats] = {}
    successors = Counter(name for names in graph.values() for name in names)
    for name in TopologicalSorter(graph).static_order():
        if name in pinned_ends:
            done_by[name] = np.where(times >= pinned_ends[name], 0.0, np.inf)
            continue
        lag = operations[name].lag
        ending = np.full(len(times), np.inf)
        for center, duration in operations[name].options:
            start, price = clocks[center].work_before(duration)
            for before in graph[name]:
                if before in pinned_ends:
                    price = np.where(start - lag >= pinned_ends[before], price, np.inf)
                else:  # A shared predecessor is paid for in equal parts.
                    price = price + _value_at(done_by[before], times, start - lag) / successors[before]
            ending = np.minimum(ending, price)
        done_by[name] = np.minimum.accumulate(ending)
    total = _job_cost(str(problem.objective), job, times) + sum(done_by[name] for name in graph if not successors[name])
    if job.deadline is not None:
        total[times > job.deadline] = np.inf
    best = int(np.argmin(total))
    return float(total[best]), int(times[best])


def _sample_times(
    job: Job,
    calendars: Mapping[str | None, MachineCalendar],
    prices: Prices,
    start: int,
    pinned_ends: Mapping[str, int],
) -> Floats:
    """Cover the priced time, and enough after it to do the whole job for nothing."""
    end = max(
        [start, *pinned_ends.values(), *(int(prices[c].times[-1]) for c in calendars if c and _is_priced(prices, c))]
    )
    for operation in job.operations:
        center, duration = operation.options[0]
        calendar = calendars[center]
        end = calendar.finish(max(end + operation.lag, calendar.machine.available_from), duration)
    step = math.ceil((end - start + 1) / _SAMPLES)
    # Each operation can lose up to two steps to sampling.
    return np.arange(start, end + step * (2 * len(job.operations) + 1), step).astype(np.float64)


def _is_priced(prices: Prices, center: str) -> bool:
    return center in prices and len(prices[center].values) > 0


def _value_at(values: Floats, times: Floats, at: Floats) -> Floats:
    index = np.searchsorted(times, at, side="right") - 1
    return np.where(index >= 0, values[index], np.inf)


def _job_cost(objective: str, job: Job, ends: Floats) -> Floats:
    if objective == "flow_time":
        return job.weight * (ends - job.release)
    late = np.maximum(ends - job.due, 0.0) if job.due is not None else np.zeros(len(ends))
    measure: Floats = {"tardiness": late, "squared_tardiness": late * late, "tardy_jobs": np.sign(late)}[objective]
    return job.weight * measure


class _WorkingClock:
    """Working time, and its price, accumulated on one machine up to each sampled time."""

    def __init__(self, calendar: MachineCalendar, times: Floats, curve: PriceCurve) -> None:
        first = max(int(times[0]), calendar.machine.available_from)
        spans = calendar.working_spans(first, int(times[-1])) or [(first, first)]
        self.times = times
        self.starts, self.ends = np.array(spans, np.float64).T
        self.worked_before = np.cumsum(self.ends - self.starts) - (self.ends - self.starts)
        span_prices = curve.total(self.starts, self.ends)
        self.paid_before = np.cumsum(span_prices) - span_prices
        self.curve = curve

    def work_before(self, duration: int) -> tuple[Floats, Floats]:
        """Return the latest start, and the price, of this much work that is done by each sampled time."""
        if duration == 0:
            return self.times, np.zeros(len(self.times))
        last = np.maximum(np.searchsorted(self.starts, self.times, side="right") - 1, 0)
        end = np.clip(self.times, self.starts[last], self.ends[last])
        worked = self.worked_before[last] + end - self.starts[last] - duration
        first = np.maximum(np.searchsorted(self.worked_before, worked, side="right") - 1, 0)
        start = self.starts[first] + worked - self.worked_before[first]
        return start, np.where(worked >= 0, self._paid(last, end) - self._paid(first, start), np.inf)

    def _paid(self, span: np.typing.NDArray[np.intp], time: Floats) -> Floats:
        paid: Floats = self.paid_before[span] + self.curve.total(self.starts[span], time)
        return paid
