"""Exact optima of tiny problems (up to about 7 operations), by trying every machine and every order.

In a basic problem no cost falls when an operation ends later, and nothing but machines and routes holds one back, so
operations can be placed one at a time, each as early as it can be. The other problems go to ``enumeration``.
"""

import math
from functools import cache, partial

from lrshop import ScheduledOperation
from support.checker import is_working, job_cost, predecessors, room_for_setup, setup_between, setup_may_begin
from support.enumeration import Answer, Enumeration

LONGEST_WAIT = 600
"""An operation that finds no window in this many ticks is taken never to fit."""


class Shop:
    """Places operations one at a time. A machine's state is (end of its last operation, family)."""

    def __init__(self, problem):
        self.problem = problem
        self.homes = [(center, machine) for center in problem.workcenters for machine in center.machines]
        self.operations = [(job, op) for job in problem.jobs for op in job.operations]
        index = {(job.name, op.name): n for n, (job, op) in enumerate(self.operations)}
        self.after = [
            [index[job.name, name] for name in predecessors(job, position)]
            for job in problem.jobs
            for position in range(len(job.operations))
        ]
        self.pins = {index[pin.job, pin.operation]: pin for pin in problem.commitments.pins}
        self.working = [cache(partial(is_working, problem, *home)) for home in self.homes]
        self.place = cache(self._place)

    def first_states(self):
        return tuple((0, machine.initial_family) for _, machine in self.homes)

    def machines_for(self, n):
        centers, pin = dict(self.operations[n][1].options), self.pins.get(n)
        return [
            m
            for m, (center, machine) in enumerate(self.homes)
            if (machine.name == pin.machine if pin else center.name in centers)
        ]

    def is_past(self, n):
        return n in self.pins and self.pins[n].start < self.problem.commitments.now

    def ready(self, n, ends):
        job, op = self.operations[n]
        return max(job.release, self.problem.commitments.now, *(ends[other] + op.lag for other in self.after[n]))

    def row(self, n, m, start, end):
        job, op = self.operations[n]
        return ScheduledOperation(job.name, op.name, self.homes[m][1].name, start, end)

    def _place(self, n, m, state, ready):
        """Return the earliest (start, end, setup cost, new state) of operation n next on machine m, or None."""
        (job, op), (center, machine), pin = self.operations[n], self.homes[m], self.pins.get(n)
        duration, family, working = dict(op.options)[center.name], op.family or job.family, self.working[m]
        if pin and pin.end is not None:
            duration = pin.end - pin.start
        if duration == 0:
            start = pin.start if pin else ready
            return (start, start, 0, state) if start >= ready else None
        time, cost = setup_between(center, state[1], family)
        free = state[0] if self.is_past(n) else max(state[0], machine.available_from)
        begin, first = max(free, setup_may_begin(self.problem, machine, family)), max(free, ready)
        for start in [pin.start] if pin else range(first, first + LONGEST_WAIT):
            if start < first or not (pin or working(start)):
                continue
            if time and not self.is_past(n) and room_for_setup(working, begin, start, op.resumable) < time:
                continue
            end = pin.end if pin and pin.end is not None else _finish(working, start, duration, op.resumable)
            if end is not None:
                return start, end, cost, (end, family or state[1])
        return None


def _finish(working, start, duration, resumable):
    for tick in range(start, start + duration + LONGEST_WAIT):
        if not (working(tick) or resumable):
            return None
        duration -= working(tick)
        if duration == 0:
            return tick + 1
    return None


def is_basic(problem):
    operations = [op for job in problem.jobs for op in job.operations]
    return not (
        problem.objective not in ("tardiness", "squared_tardiness", "tardy_jobs", "flow_time")
        or problem.resources
        or problem.links
        or any(job.after for job in problem.jobs)
        or any(op.release or op.leaves or op.blocking or op.max_lag is not None for op in operations)
        or any(option.cost or option.workcenter is None for op in operations for option in op.options)
        or any(len(dict(op.options)) < len(op.options) for op in operations)
    )


def optimal_plan(problem):
    """Return (cost, rows, setups that hold resources) of an optimal schedule, or None if there is no schedule."""
    return _basic_optimum(problem) if is_basic(problem) else Enumeration(problem).solve()


def optimal_schedule(problem):
    """Return (cost, rows) of an optimal schedule, or None if there is no schedule."""
    answer = optimal_plan(problem)
    return answer and answer[:2]


def _basic_optimum(problem):
    shop = Shop(problem)

    @cache
    def best(ends, states):
        waiting = [n for n, end in enumerate(ends) if end is None]
        if not waiting:
            job_ends = {job.name: 0 for job in problem.jobs}
            for (job, _), end in zip(shop.operations, ends, strict=True):
                job_ends[job.name] = max(job_ends[job.name], end)
            return sum(job_cost(problem.objective, job, job_ends[job.name]) for job in problem.jobs), ()
        past = sorted(filter(shop.is_past, waiting), key=lambda n: shop.pins[n].start)
        answer = math.inf, ()
        for n in past[:1] or [n for n in waiting if all(ends[other] is not None for other in shop.after[n])]:
            deadline = shop.operations[n][0].deadline
            for m in shop.machines_for(n):
                placed = shop.place(n, m, states[m], 0 if past else shop.ready(n, ends))
                if placed is None or (deadline is not None and placed[1] > deadline):
                    continue
                start, end, setup_cost, state = placed
                cost, rows = best((*ends[:n], end, *ends[n + 1 :]), (*states[:m], state, *states[m + 1 :]))
                if cost + setup_cost < answer[0]:
                    answer = cost + setup_cost, (shop.row(n, m, start, end), *rows)
        return answer

    answer = best((None,) * len(shop.operations), shop.first_states())
    return None if answer[0] == math.inf else Answer(*answer, ())


def brute_force_optimum(problem):
    """Return the least cost of any schedule, or None if there is no schedule."""
    answer = optimal_schedule(problem)
    return None if answer is None else answer[0]
