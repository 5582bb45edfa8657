"""Exact optima of tiny problems with any features, by enumeration. It shares no code with the library's solver.

First every choice of options and machine sequences is tried. What is left are rules of the form "this point in time is
not before that one", whose earliest solution is found by moving points later until all hold. Where that solution
overloads a resource, two of the tasks involved must be apart, and each pair is tried. Where it pays for a job to end
later, the range of its end is halved.
"""

import math
from contextlib import suppress
from functools import cache
from itertools import permutations
from typing import NamedTuple

from lrshop import ScheduledOperation, ScheduledSetup
from support.checker import can_work, job_cost, peak_cost, predecessors, setup_between, setup_may_begin, terms

RECURRING_MARGIN = 600
"""With downtime that never ends, no schedule is looked for that it delays by more than this."""


class Answer(NamedTuple):
    cost: float
    rows: tuple
    setups: tuple
    """A ScheduledSetup for each setup that holds resources."""


class Task(NamedTuple):
    """An operation, a setup or an absence. Task n starts at point 2n, and ends at point 2n + 1."""

    fit: object
    """Gives the first (start, end) from the earliest start and end."""
    needs: dict
    is_fact: bool = False
    row: object = None
    length: int = 0
    """The least time from its start to its end."""
    is_rigid: bool = False
    """It never takes longer."""


class Node(NamedTuple):
    tasks: tuple
    arcs: tuple
    """(point, later point, least time between them)"""
    low: tuple
    high: tuple
    paid: float


class _DoneError(Exception):
    pass


def _put(values, n, value):
    return (*values[:n], value, *values[n + 1 :])


def _plain_fit(duration):
    return lambda start, end: (start, max(end, start + duration))


def _has_positive_cycle(tasks, arcs):
    arcs += tuple((2 * n, 2 * n + 1, task.length) for n, task in enumerate(tasks))
    arcs += tuple((2 * n + 1, 2 * n, -task.length) for n, task in enumerate(tasks) if task.is_rigid)
    times = [0] * (2 * len(tasks))
    for _ in range(len(times) + 1):
        moved = False
        for first, second, delay in arcs:
            if times[first] + delay > times[second]:
                times[second], moved = times[first] + delay, True
        if not moved:
            return False
    return True


class Enumeration:
    """With ``rng``, it looks for any schedule, in a random order, and gives up after a while."""

    def __init__(self, problem, rng=None):
        self.problem, self.rng, self.now, self.best, self.steps = problem, rng, problem.commitments.now, None, 0
        self.homes = [(center, machine) for center in problem.workcenters for machine in center.machines]
        self.operations = [(job, op) for job in problem.jobs for op in job.operations]
        self.index = {(job.name, op.name): n for n, (job, op) in enumerate(self.operations)}
        self.of_job = {job.name: [self.index[job.name, op.name] for op in job.operations] for job in problem.jobs}
        self.after = [
            [self.index[job.name, name] for name in predecessors(job, position)]
            for job in problem.jobs
            for position in range(len(job.operations))
        ]
        self.pins = {self.index[pin.job, pin.operation]: pin for pin in problem.commitments.pins}
        self.past = {n for n, pin in self.pins.items() if pin.start < self.now}
        self.horizon = self._horizon()
        self.working = cache(lambda m, needs, t: can_work(problem, None if m is None else self.homes[m], needs, t))
        self.fitter = cache(self._fitter)
        self.cost_at = cache(lambda j, end: job_cost(problem.objective, problem.jobs[j], end))
        self.peak = cache(lambda ends: peak_cost(problem, ends))
        self.modes = [list(self._modes(n)) for n in range(len(self.operations))]

    def solve(self):
        """Return the best Answer, or None if there is no schedule."""
        tasks, low, high = [], [], []
        for n, (job, op) in enumerate(self.operations):
            shortest = min(length for _, length, _, _ in self.modes[n])
            tasks.append(Task(_plain_fit(shortest), {}, length=shortest))
            start = 0 if n in self.past else max(job.release, op.release, self.now)
            low += [max(start, self.pins[n].start if n in self.pins else 0)] * 2
            last = self.horizon if job.deadline is None else min(job.deadline, self.horizon)
            high += [self.pins[n].start if n in self.pins else last, last]
        for resource in self.problem.resources:
            for start, end, units in resource.absences:
                tasks.append(Task(_plain_fit(0), {resource.name: units}, is_fact=True))
                low += [start, end]
                high += [start, end]
        with suppress(_DoneError):
            self._choose_machineless(Node(tuple(tasks), tuple(self._arcs()), tuple(low), tuple(high), 0), 0, ())
        return self.best

    def _horizon(self):
        """Return a time by which some best schedule ends: the last time that is given, then everything in a row."""
        problem = self.problem
        parts = [*problem.workcenters, *(machine for _, machine in self.homes), *problem.resources]
        given = [self.now, *(machine.available_from for _, machine in self.homes)]
        given += [end for part in parts for _, end in part.downtime]
        given += [end for resource in problem.resources for _, end, _ in resource.absences]
        given += [time or 0 for pin in self.pins.values() for time in (pin.start, pin.end)]
        given += [time or 0 for job, op in self.operations for time in (job.release, job.due, op.release)]
        setup = max((row.time for center in problem.workcenters for row in center.setups), default=0)
        work = sum(op.lag + setup + max(time for _, time in op.options) for _, op in self.operations)
        work += sum(abs(link.min) + abs(link.max or 0) for link in problem.links)
        return max(given) + work + RECURRING_MARGIN * any(part.shifts or part.periodic_downtime for part in parts)

    def _arcs(self):
        for n, (job, op) in enumerate(self.operations):
            for other in () if n in self.past else self.after[n]:
                yield 2 * other + 1, 2 * n, op.lag
                if op.max_lag is not None:
                    yield 2 * n, 2 * other + 1, -op.max_lag
            for name in () if n in self.past else job.after:
                yield from ((2 * other + 1, 2 * n, 0) for other in self.of_job[name])
        for link in self.problem.links:
            first = 2 * self.index[link.source] + link.type.startswith("end")
            second = 2 * self.index[link.target] + link.type.endswith("end")
            if second // 2 not in self.past:
                yield first, second, link.min
                if link.max is not None:
                    yield second, first, -link.max

    def _fitter(self, m, needs, duration, resumable):
        @cache
        def finish(start):
            left, tick = duration, start
            while left and tick < self.horizon:
                works = self.working(m, needs, tick)
                if not (works or resumable):
                    return None
                left, tick = left - works, tick + 1
            return math.inf if left else tick

        @cache
        def fit(first, first_end):
            for start in range(first, self.horizon + 1):
                if (
                    (not duration or self.working(m, needs, start))
                    and (end := finish(start)) is not None
                    and end >= first_end
                ):
                    return start, end
            return math.inf, math.inf

        return fit, finish

    def _modes(self, n):
        """Yield (machine that is taken or None, least length, cost, task) for each way to run the operation."""
        (job, op), pin = self.operations[n], self.pins.get(n)
        for k, option in enumerate(op.options):
            needs = dict(op.needs) | dict(option.needs)
            machines = [m for m, (center, _) in enumerate(self.homes) if center.name == option.workcenter]
            shared = sum(other.workcenter == option.workcenter for other in op.options) > 1
            for m in (machines if option.duration or pin else machines[:1]) or [None]:
                name = None if m is None else self.homes[m][1].name
                if pin and (pin.machine != name or pin.option not in (None, k)):
                    continue
                (fit, finish), length = self.fitter(m, tuple(needs), option.duration, op.resumable), option.duration
                if pin:
                    end = finish(pin.start) if pin.end is None else pin.end
                    length = end - pin.start

                    def fit(start, first_end, end=end):
                        return start, end if first_end <= end else math.inf

                row = ScheduledOperation(job.name, op.name, name, 0, 0, k if shared else None)
                yield (
                    m if length else None,
                    length,
                    option.cost,
                    Task(fit, needs, n in self.past, row, length, not op.resumable),
                )

    def _shuffled(self, choices):
        return self.rng.sample(choices, len(choices)) if self.rng else choices

    def _choose_machineless(self, node, n, waiting):
        """Decide for each operation in turn whether it takes a machine, and if not, how it runs."""
        if n == len(self.operations):
            return self._start_machine(node, 0, waiting)
        choices = [mode for mode in self.modes[n] if mode[0] is None]
        if choices and (node := self._earliest(node)) is None:
            return None
        for mode in self._shuffled(choices + [None] * (len(choices) < len(self.modes[n]))):
            if mode is None:
                self._choose_machineless(node, n + 1, (*waiting, n))
            else:
                chosen = node._replace(tasks=_put(node.tasks, n, mode[3]), paid=node.paid + mode[2])
                self._choose_machineless(chosen, n + 1, waiting)
        return None

    def _start_machine(self, node, m, waiting):
        if waiting:
            self._extend(node, m, self.homes[m][1].initial_family, (), waiting)
        else:
            self._settle(node)

    def _extend(self, node, m, state, free, waiting):
        """Try each operation next on machine m, which is free after some points, or go on to the next machine."""
        forced = [n for n in waiting if all(mode[0] is None or mode[0] <= m for mode in self.modes[n])]
        arcs = tuple((point, 2 * n, 0) for n in forced if n not in self.past for point in free)
        if (node := self._earliest(node, arcs)) is None:
            return
        past = sorted((n for n in forced if n in self.past), key=lambda n: self.pins[n].start)
        order = past[:1] or sorted(waiting, key=lambda n: node.low[2 * n] + (self.rng.randrange(6) if self.rng else 0))
        choices = [(n, mode) for n in order for mode in self._shuffled(self.modes[n]) if mode[0] == m]
        if not forced:
            choices.insert(self.rng.randint(0, len(choices)) if self.rng else min(1, len(choices)), (None, None))
        for n, mode in choices:
            if n is None:
                self._start_machine(node, m + 1, waiting)
                continue
            job, op = self.operations[n]
            frees = [2 * n + 1, *(2 * k for k, after in enumerate(self.after) if op.blocking and n in after)]
            frees += free if n in self.past else ()
            rest = tuple(other for other in waiting if other != n)
            self._extend(
                self._append(node, n, mode, state, free), m, op.leaves or op.family or job.family or state, frees, rest
            )

    def _append(self, node, n, mode, state, free):
        m, _, cost, task = mode
        (job, op), (center, machine) = self.operations[n], self.homes[m]
        family = op.family or job.family
        time, charge = setup_between(center, state, family)
        tasks, (_, arcs, low, high, paid) = _put(node.tasks, n, task), node
        if n not in self.past:
            low, first = _put(low, 2 * n, max(low[2 * n], machine.available_from)), 2 * n
            if time:
                crew, first = dict(center.setup_needs), len(low)
                row = ScheduledSetup(machine.name, 0, 0, charge, state, family, job.name, op.name) if crew else None
                tasks += (
                    Task(self.fitter(m, tuple(crew), time, op.resumable)[0], crew, False, row, time, not op.resumable),
                )
                low += (max(machine.available_from, setup_may_begin(self.problem, machine, family)),) * 2
                high += (self.horizon,) * 2
                arcs += ((first + 1, 2 * n, 0),)
            arcs += tuple((point, first, 0) for point in free)
        paid += cost + charge + terms(self.problem.objective).get("setup_time", 0) * time
        return Node(tasks, arcs, low, high, paid)

    def _earliest(self, node, implied=()):
        """Move every point to its earliest time. Return None if there is none, or if no better schedule can follow."""
        self.steps += 1
        if self.rng and self.steps > 500:
            raise _DoneError
        low, high, arcs, moved, rounds = list(node.low), node.high, node.arcs + implied, True, 0
        while moved:
            moved, rounds = False, rounds + 1
            if rounds == 6 and _has_positive_cycle(node.tasks, arcs):
                return None  # The points would only creep on to the horizon.
            for n, task in enumerate(node.tasks):
                low[2 * n], low[2 * n + 1] = start, end = task.fit(low[2 * n], low[2 * n + 1])
                if start > high[2 * n] or end > high[2 * n + 1]:
                    return None
            for first, second, delay in arcs:
                if low[first] + delay > low[second]:
                    low[second], moved = low[first] + delay, True
        node = Node(node.tasks, node.arcs, tuple(low), high, node.paid)
        if self.best is not None:
            ends = self._job_ends(low)
            least = sum(map(self.cost_at, range(len(ends)), self._cheapest_ends(node, ends)))
            if node.paid + least + self.peak(ends) >= self.best.cost - 1e-9:
                return None
        return node

    def _job_ends(self, times):
        return tuple([max([times[2 * n + 1] for n in ops]) for ops in self.of_job.values()])

    def _cheapest_ends(self, node, ends):
        """A job's cost is linear up to its due date, and never falls after it."""
        if "earliness" not in terms(self.problem.objective):
            return ends
        latest, cheapest = self._job_ends(node.high), []
        for j, (job, end) in enumerate(zip(self.problem.jobs, ends, strict=True)):
            due = max(end, min(job.due or 0, latest[j]))
            cheapest.append(due if self.cost_at(j, due) < self.cost_at(j, end) else end)
        return cheapest

    def _settle(self, node):
        if (node := self._earliest(node)) is None:
            return
        if clash := self._overload(node):
            for first, second in self._shuffled(list(permutations(clash, 2))):
                self._settle(node._replace(arcs=(*node.arcs, (2 * first + 1, 2 * second, 0))))
            return
        ends = self._job_ends(node.low)
        self._record(node, node.paid + sum(map(self.cost_at, range(len(ends)), ends)) + self.peak(ends))
        cheapest = self._cheapest_ends(node, ends)
        gain, j = max(
            ((self.cost_at(j, ends[j]) - self.cost_at(j, end), j) for j, end in enumerate(cheapest)), default=(0, 0)
        )
        if gain > 0:
            ops, middle = self.of_job[self.problem.jobs[j].name], (ends[j] + cheapest[j] + 1) // 2
            followed = {other for n in ops if n not in self.past for other in self.after[n]}
            for n in set(ops) - followed:
                self._settle(node._replace(low=_put(node.low, 2 * n + 1, middle)))
            high = tuple(min(time, middle - 1) if point // 2 in ops else time for point, time in enumerate(node.high))
            self._settle(node._replace(high=high))

    def _overload(self, node):
        """Return tasks that run together but may not, of which the first is no fact."""
        low = node.low
        for resource in self.problem.resources:
            users = [
                (task.needs[resource.name], n) for n, task in enumerate(node.tasks) if task.needs.get(resource.name)
            ]
            for time in sorted({max(low[2 * n], self.now) for _, n in users}):
                running = [
                    (node.tasks[n].is_fact, -units, n) for units, n in users if low[2 * n] <= time < low[2 * n + 1]
                ]
                running.sort()
                taken = 0
                for count, (_, units, _) in enumerate(running if running and not running[0][0] else (), 1):
                    if (taken := taken - units) > resource.capacity:
                        return [n for _, _, n in running[:count]]
        return None

    def _record(self, node, cost):
        if self.best is None or cost < self.best.cost:
            tasks = [(n, task.row) for n, task in enumerate(node.tasks) if task.row]
            rows = tuple(row._replace(start=node.low[2 * n], end=node.low[2 * n + 1]) for n, row in tasks)
            self.best = Answer(cost, rows[: len(self.operations)], rows[len(self.operations) :])
        if self.rng:
            raise _DoneError
