"""Work out what is already decided, from the previous plan, the changed problem and reports from the floor.

Reports and the problem's own pins are taken as they are. Beyond those, the plan is presumed to have been followed
up to ``now``, except where a breakdown or a delay made that impossible. Frozen operations keep their place if they
still can. Each stage fixes operations in order of their start, so an operation is judged after all that it waits for.
"""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from lrshop.model import fields
from lrshop.model.downtime import machine_calendars
from lrshop.model.errors import InputError
from lrshop.model.problem import Commitments, Job, Operation, Pin, Problem, SetupUnderWay
from lrshop.model.result import AbandonedWork, Result, ScheduledOperation
from lrshop.replan.actuals import Key, Reports
from lrshop.replan.shop_floor import MachineState, Slot

logger = logging.getLogger("lrshop")


class _Step(NamedTuple):
    """An operation of the changed problem, with its place in its job."""

    job: Job
    operation: Operation
    predecessors: list[Key]
    successors: list[Key]
    rank: int

    @property
    def family(self) -> str | None:
        return self.operation.family or self.job.family

    def slot(self, start: int, end: int) -> Slot:
        return Slot(start, end, self.family, self.operation.resumable)


def commit(
    problem: Problem,
    previous: Result,
    now: int,
    is_frozen: Callable[[ScheduledOperation], bool],
    reports: Reports,
) -> tuple[Commitments, tuple[AbandonedWork, ...]]:
    """Return the commitments at ``now``, and the abandoned work that left machines in their families."""
    ledger = _Ledger(problem, previous, now)
    ledger.fix_stated(reports)
    kept = [row for row in previous.schedule if row.start < now or is_frozen(row)]
    rows = ledger.in_order(row for row in kept if row[:2] not in reports and row[:2] not in ledger.pins)
    ledger.fix_started([row for row in rows if row.start < now])
    ledger.carry_families()
    ledger.carry_setups()
    ledger.fix_frozen([row for row in rows if row.start >= now])
    ledger.log_released(rows)
    under_way = [
        SetupUnderWay(name, *state.setup_under_way) for name, state in ledger.machines.items() if state.setup_under_way
    ]
    abandoned = tuple(work for state in ledger.machines.values() for work in state.abandoned)
    return Commitments(now, tuple(ledger.pins.values()), tuple(under_way)), abandoned


def _steps_of(job: Job) -> dict[Key, _Step]:
    graph = job.predecessors()
    is_chain = all(operation.after is None for operation in job.operations)
    ranks = {name: rank for rank, name in enumerate(graph if is_chain else TopologicalSorter(graph).static_order())}
    steps = {
        (job.name, op.name): _Step(job, op, [(job.name, name) for name in graph[op.name]], [], ranks[op.name])
        for op in job.operations
    }
    for key, step in steps.items():
        for predecessor in step.predecessors:
            steps[predecessor].successors.append(key)
    return steps


class _Ledger:
    """The pins made so far, by operation and by machine."""

    def __init__(self, problem: Problem, previous: Result, now: int) -> None:
        self.problem, self.previous, self.now = problem, previous, now
        self.planned = {(row.job, row.operation): row for row in previous.schedule}
        self.machines = {name: MachineState(calendar, now) for name, calendar in machine_calendars(problem).items()}
        self.pins: dict[Key, Pin] = {}
        self.ends: dict[Key, int] = {}
        self._jobs = {job.name: job for job in problem.jobs}
        self._steps: dict[str, dict[Key, _Step]] = {}
        self._stated: set[Key] = set()

    def step(self, key: Key) -> _Step | None:
        """Return the operation, or None if it was cancelled."""
        if key[0] not in self._steps:
            self._steps[key[0]] = _steps_of(self._jobs[key[0]]) if key[0] in self._jobs else {}
        return self._steps[key[0]].get(key)

    def in_order(self, rows: Iterable[ScheduledOperation]) -> list[ScheduledOperation]:
        """Drop cancelled operations and sort the rest. The rank orders those of length 0 that start together."""
        ranked = [(row.start, step.rank, row) for row in rows if (step := self.step(row[:2]))]
        return [row for _, _, row in sorted(ranked)]

    def fix_stated(self, reports: Reports) -> None:
        """Fix the problem's own pins and the reported operations."""
        for pin in (*self.problem.commitments.pins, *filter(None, reports.values())):
            key = (pin.job, pin.operation)
            step = self.step(key)
            assert step is not None
            duration = self._duration(step, pin.machine)
            if pin.end is not None and (pin.machine in self.machines or self._finished_as_planned_on(pin)):
                self._fix(step, pin, pin.end)
            elif duration is None:
                with fields.inside(f"the actual of job {pin.job!r}, operation {pin.operation!r}"):
                    if pin.machine not in self.machines:
                        raise fields.unknown("machine", pin.machine, self.machines)
                    raise InputError(f"it has no duration on {pin.machine!r}, so its end is needed")
            else:
                self._fix_reported_start(step, pin, duration)
            self._stated.add(key)

    def fix_started(self, rows: list[ScheduledOperation]) -> None:
        """Fix the operations that were planned to start before now, and could."""
        queues: dict[str, list[ScheduledOperation]] = defaultdict(list)
        for row in rows:
            if row.end > row.start:
                queues[row.machine].append(row)
        next_start = {first[:2]: second.start for queue in queues.values() for first, second in pairwise(queue)}
        earlier = self.previous.commitments
        known_ends = {(p.job, p.operation) for p in earlier.pins if p.end is not None and p.start < earlier.now}
        for row in rows:
            step = self.step(row[:2])
            assert step is not None
            if any(self._holds_up(key, row, step.operation.lag) for key in step.predecessors):
                continue
            if row.machine in self.machines:
                self._fix_started(step, row, row[:2] in known_ends, next_start.get(row[:2]))
            elif row.end <= self.now:
                self._fix(step, Pin(*row), row.end)

    def carry_families(self) -> None:
        """Record the work that set up a machine and then left the schedule."""
        families = {(setup.job, setup.operation): setup.to_family for setup in self.previous.setups}
        cancelled = [
            AbandonedWork(*self.planned[key], family)
            for key, family in families.items()
            if key in self.planned and self.planned[key].start < self.now and self.step(key) is None
        ]
        for work in (*self.previous.abandoned, *cancelled):
            state = self.machines.get(work.machine)
            if state and not state.is_taken(work.start) and not self._was_down(state, work.start):
                state.abandoned.append(work)
        for state in self.machines.values():
            state.keep_telling_abandoned_work()

    def carry_setups(self) -> None:
        """Record the setups that were begun for an operation that has not started."""
        setups = [
            SetupUnderWay(setup.machine, setup.to_family, max(setup.start, 0))
            for setup in self.previous.setups
            if setup.start < self.now and self._is_next(setup.machine, (setup.job, setup.operation), setup.from_family)
        ]
        if self.previous.stop_reason is None and not self.previous.setups:
            setups = self._implied_setups()
        if self.previous.commitments.now == self.now:
            setups += self.previous.commitments.setups_under_way
        for setup in (*setups, *self.problem.commitments.setups_under_way):
            state = self.machines.get(setup.machine)
            if state and state.free_since(self.now) <= setup.start < self.now:
                work_ends = [work.end for work in state.abandoned]
                state.setup_under_way = (setup.family, max([setup.start, *work_ends]))

    def fix_frozen(self, rows: list[ScheduledOperation]) -> None:
        """Fix the operations inside the freeze window that can still start as planned."""
        for row in rows:
            step = self.step(row[:2])
            assert step is not None
            duration, lag = self._duration(step, row.machine), step.operation.lag
            if duration is None or row.start < step.job.release:
                continue
            if any(key not in self.ends or self.ends[key] + lag > row.start for key in step.predecessors):
                continue
            state = self.machines[row.machine]
            end = state.calendar.finish(row.start, duration)
            stop = state.first_stop(row.start, end)
            if stop is not None and (stop == row.start or not step.operation.resumable):
                continue
            if (duration == 0 or state.has_room_for(step.slot(row.start, end))) and self._leaves_time(step, end):
                self._fix(step, Pin(*row[:4]), end)

    def log_released(self, rows: list[ScheduledOperation]) -> None:
        released = [row for row in rows if row[:2] not in self.pins]
        if released:
            logger.warning(
                "%d started or frozen operation(s) cannot keep their place and are planned again; "
                "the first is job %r, operation %r, planned at %d on %r",
                *(len(released), released[0].job, released[0].operation, released[0].start, released[0].machine),
            )

    def _fix(self, step: _Step, pin: Pin, end: int) -> None:
        self.pins[pin.job, pin.operation], self.ends[pin.job, pin.operation] = pin, end
        if pin.machine in self.machines:
            self.machines[pin.machine].add(step.slot(pin.start, end))

    def _lose(self, step: _Step, machine: str, start: int, stop: int) -> None:
        """The operation must be done again, but it did set up the machine."""
        if step.family is not None and stop > start:
            work = AbandonedWork(step.job.name, step.operation.name, machine, start, stop, step.family)
            self.machines[machine].abandoned.append(work)

    def _duration(self, step: _Step, machine: str) -> int | None:
        state = self.machines.get(machine)
        return dict(step.operation.options).get(state.calendar.center.name) if state else None

    def _finished_as_planned_on(self, pin: Pin) -> bool:
        row = self.planned.get((pin.job, pin.operation))
        return row is not None and row.machine == pin.machine and pin.start < self.now and (pin.end or 0) <= self.now

    def _fix_reported_start(self, step: _Step, pin: Pin, duration: int) -> None:
        state = self.machines[pin.machine]
        end = state.calendar.finish(pin.start, duration)
        stop = state.first_stop(pin.start, end)
        if stop is None or step.operation.resumable:
            self._fix(step, pin, end)
        elif stop == pin.start:  # Someone was there to start it, whatever the calendar says.
            self._fix(step, replace(pin, end=pin.start + duration), pin.start + duration)
        else:
            self._lose(step, pin.machine, pin.start, stop)

    def _holds_up(self, predecessor: Key, row: ScheduledOperation, lag: int) -> bool:
        """Tell whether a predecessor that was planned to be in time for the row was not."""
        planned = self.planned.get(predecessor)
        if planned is None or planned.end > row.start:
            return False
        end = self.ends.get(predecessor)
        return end is None or (end > planned.end and end + lag > row.start)

    def _was_down(self, state: MachineState, time: int) -> bool:
        """Work from before the previous ``now`` is settled, so only later downtime can have prevented it."""
        return time >= self.previous.commitments.now and state.first_stop(time, time + 1) is not None

    def _fix_started(self, step: _Step, row: ScheduledOperation, end_is_known: bool, next_start: int | None) -> None:
        state, duration = self.machines[row.machine], self._duration(step, row.machine)
        takes_time = row.end > row.start and (duration != 0 or end_is_known)
        if takes_time and (state.is_taken(row.start) or self._was_down(state, row.start)):
            return
        as_modelled = None
        if duration is not None:
            as_modelled = state.calendar.finish(row.start, duration)
            if as_modelled > row.start + duration and not step.operation.resumable:
                as_modelled = None
        end = row.end if as_modelled is None or end_is_known else as_modelled

        settled = self.previous.commitments.now
        violations = row.end < end and row.end <= self.now and not self._was_down(state, row.end - 1)
        if violations and self._is_in_the_way(step, row, end, next_start):
            end = row.end  # A longer duration cannot undo the work that has started since.
        if takes_time and row.end > settled and not step.operation.resumable:
            running_until = row.start + duration if duration and not end_is_known and row.end > self.now else row.end
            stop = state.first_stop(max(row.start, settled), min(running_until, as_modelled or running_until))
            if stop is not None and self._evident_end(step, state, row, running_until) > stop:
                self._lose(step, row.machine, row.start, stop)
                return
        end = self._evident_end(step, state, row, end)
        self._fix(step, Pin(*row[:4], None if end == as_modelled and not end_is_known else end), end)

    def _is_in_the_way(self, step: _Step, row: ScheduledOperation, end: int, next_start: int | None) -> bool:
        if row.end == row.start or (next_start is not None and next_start < end):
            return True
        for key in step.successors:
            later, successor = self.planned.get(key), self.step(key)
            if later and successor and later.start < min(self.now, end + successor.operation.lag):
                return True
        return False

    def _evident_end(self, step: _Step, state: MachineState, row: ScheduledOperation, end: int) -> int:
        """An operation was over when its successor, or other work on its machine, is stated to have started."""
        following = state.next_slot(row.start)
        starts = [self.pins[key].start for key in step.successors if key in self._stated and key in self.pins]
        if following is not None:
            starts.append(following.start)
        return min([end, *(start for start in starts if row.start < start <= self.now)])

    def _leaves_time(self, step: _Step, end: int) -> bool:
        """Tell whether the successors that the problem pins can still start."""
        steps = self._steps[step.job.name]
        return all(self.pins[k].start >= end + steps[k].operation.lag for k in step.successors if k in self.pins)

    def _is_next(self, machine: str, key: Key, from_family: str | None) -> bool:
        """Tell whether the machine reached the setup for this operation in the state that was planned."""
        row, state = self.planned.get(key), self.machines.get(machine)
        if row is None or state is None or (key in self.pins and self.pins[key].start < self.now):
            return False
        return row.start >= self.now and state.family_at(self.now) == from_family

    def _implied_setups(self) -> list[SetupUnderWay]:
        """A plain schedule lists no setups, so take each as late as it can be."""
        setups = []
        waiting = (row for row in self.previous.schedule if row.end > row.start >= self.now)
        for row in {row.machine: row for row in reversed(self.in_order(waiting))}.values():
            step, state = self.step(row[:2]), self.machines.get(row.machine)
            if step and state and step.family and (time := state.setup_time(state.family_at(self.now), step.family)):
                start = state.latest_setup_start(state.free_since(self.now), step.slot(row.start, row.end), time)
                if start is not None:
                    setups.append(SetupUnderWay(row.machine, step.family, start))
        return setups
