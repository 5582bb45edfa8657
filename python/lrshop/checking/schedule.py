"""The rules of a schedule, and its cost."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from lrshop.model import fields
from lrshop.model.downtime import MachineCalendar, machine_calendars
from lrshop.model.errors import InputError, VerificationError
from lrshop.model.limits import MAX_HORIZON
from lrshop.model.problem import Job, Objective, Operation, Pin, Problem
from lrshop.model.result import ScheduledOperation


class Changeover(NamedTuple):
    """A change of family that the schedule needs before an operation."""

    row: ScheduledOperation
    from_family: str | None
    to_family: str
    time: int
    cost: float
    earliest: int
    """The setup may not begin before this."""
    resumable: bool


class _Visit(NamedTuple):
    row: ScheduledOperation
    family: str | None
    resumable: bool


def label(row: ScheduledOperation | Pin) -> str:
    return f"job {row.job!r}, operation {row.operation!r}"


def check_pin(pin: Pin, row: ScheduledOperation) -> None:
    if (row.machine, row.start) != (pin.machine, pin.start):
        raise VerificationError(
            f"{label(row)} is pinned to {pin.machine!r} at {pin.start}, but runs on {row.machine!r} at {row.start}"
        )
    if pin.end is not None and row.end != pin.end:
        raise VerificationError(f"{label(row)} is reported to end at {pin.end}, but ends at {row.end}")


class ScheduleCheck:
    """Making one checks the rows against every rule of the problem, and raises VerificationError at the first fault."""

    def __init__(self, problem: Problem, rows: Iterable[Any]) -> None:
        self._problem = problem
        self._now = problem.commitments.now
        self._pins = {(pin.job, pin.operation): pin for pin in problem.commitments.pins}
        self._under_way = {(s.machine, s.family): s.start for s in problem.commitments.setups_under_way}
        self._visits: dict[str, list[_Visit]] = defaultdict(list)
        self.calendars = machine_calendars(problem)
        self.changeovers: list[Changeover] = []
        try:
            self.rows = _rows_by_operation(problem, rows)
            jobs_cost = math.fsum(self._check_job(job) for job in problem.jobs)
            for center in problem.workcenters:
                setups = {(setup.from_family, setup.to_family): (setup.time, setup.cost) for setup in center.setups}
                for machine in center.machines:
                    self._check_machine(self.calendars[machine.name], setups)
        except InputError as error:
            raise VerificationError(str(error)) from None
        self.setup_cost = math.fsum(change.cost for change in self.changeovers)
        self.cost = jobs_cost + self.setup_cost

    def room_for(self, change: Changeover, start: int, end: int) -> int:
        """Return the longest setup that could be done for this change within ``[start, end)``."""
        gaps = [high - low for low, high in self.calendars[change.row.machine].working_spans(start, end)]
        return sum(gaps) if change.resumable else max(gaps, default=0)

    def _check_job(self, job: Job) -> float:
        predecessors, end = job.predecessors(), 0
        for op in job.operations:
            row, pin = self.rows[job.name, op.name], self._pins.get((job.name, op.name))
            if pin is not None:
                check_pin(pin, row)
            elif row.start < self._now:
                limit = f"now ({self._now})" if self._now else "time 0"
                raise VerificationError(f"{label(row)} starts at {row.start}, before {limit}")
            self._check_work(op, row, reported=pin is not None and pin.end is not None)
            if row.start >= self._now:
                self._check_start(job, op, row, predecessors[op.name])
            if row.end > row.start:
                self._visits[row.machine].append(_Visit(row, op.family or job.family, op.resumable))
            end = max(end, row.end)
        if job.deadline is not None and end > job.deadline:
            raise VerificationError(f"job {job.name!r} ends at {end}, after its deadline of {job.deadline}")
        return job_cost(self._problem.objective, job, end)

    def _check_work(self, op: Operation, row: ScheduledOperation, *, reported: bool) -> None:
        calendar = self.calendars.get(row.machine)
        if calendar is None:
            raise VerificationError(f"{label(row)}: {fields.unknown('machine', row.machine, self.calendars)}")
        duration = dict(op.options).get(calendar.center.name)
        if duration is None:
            raise VerificationError(
                f"{label(row)} cannot run on {row.machine!r}, a machine of {calendar.center.name!r}"
            )
        if reported:
            return
        if row.end - row.start != duration and not (op.resumable and duration):
            raise VerificationError(f"{label(row)} runs from {row.start} to {row.end}, but its duration is {duration}")
        worked = sum(high - low for low, high in calendar.working_spans(row.start, row.end))
        if worked != duration:
            raise VerificationError(
                f"{label(row)} runs from {row.start} to {row.end} on {row.machine!r}, which outside its downtime "
                f"gives {worked} of work, but the duration is {duration}"
            )

    def _check_start(self, job: Job, op: Operation, row: ScheduledOperation, after: tuple[str, ...]) -> None:
        if row.start < job.release:
            raise VerificationError(f"{label(row)} starts at {row.start}, before its release at {job.release}")
        for name in after:
            if row.start < (end := self.rows[job.name, name].end) + op.lag:
                lag = f", plus a lag of {op.lag}" if op.lag else ""
                raise VerificationError(f"{label(row)} starts at {row.start}, before {name!r} ends at {end}{lag}")

    def _check_machine(
        self, calendar: MachineCalendar, setups: dict[tuple[str | None, str], tuple[int, float]]
    ) -> None:
        machine = calendar.machine
        state, previous = machine.initial_family, None
        for row, family, resumable in sorted(self._visits[machine.name], key=lambda visit: visit.row.start):
            if previous is not None and row.start < previous.end:
                raise VerificationError(
                    f"{label(row)} starts at {row.start} on {machine.name!r}, "
                    f"while {label(previous)} holds it until {previous.end}"
                )
            if self._now <= row.start < machine.available_from:
                raise VerificationError(
                    f"{label(row)} starts at {row.start}, "
                    f"but {machine.name!r} is available from {machine.available_from}"
                )
            if family is not None and family != state:
                time, cost = setups.get((state, family), setups.get((None, family), (0, 0)))
                allowed = self._under_way.get((machine.name, family), self._now)
                earliest = max(previous.end if previous else 0, machine.available_from, allowed)
                self._check_room(Changeover(row, state, family, time, cost, earliest, resumable))
                state = family
            previous = row

    def _check_room(self, change: Changeover) -> None:
        row = change.row
        if (
            change.time
            and row.start >= self._now
            and (room := self.room_for(change, change.earliest, row.start)) < change.time
        ):
            raise VerificationError(
                f"{label(row)} needs a setup of {change.time} to family {change.to_family!r} on {row.machine!r}, "
                f"but there is room for {room} before its start at {row.start}"
            )
        self.changeovers.append(change)


def _rows_by_operation(problem: Problem, rows: Iterable[Any]) -> dict[tuple[str, str], ScheduledOperation]:
    found: dict[tuple[str, str], ScheduledOperation] = {}
    for given in fields.items(rows, "the schedule"):
        row = _plain_row(given)
        if (row.job, row.operation) in found:
            raise VerificationError(f"{label(row)} is in the schedule twice")
        found[row.job, row.operation] = row
    wanted = dict.fromkeys((job.name, op.name) for job in problem.jobs for op in job.operations)
    for key, row in found.items():
        if key not in wanted:
            raise VerificationError(f"{label(row)} is in the schedule, but not in the problem")
    if missing := [key for key in wanted if key not in found]:
        others = f", and so are {len(missing) - 1} more" if len(missing) > 1 else ""
        raise VerificationError(
            f"job {missing[0][0]!r}, operation {missing[0][1]!r} is missing from the schedule{others}"
        )
    return found


def _plain_row(given: Any) -> ScheduledOperation:
    try:
        job, operation, machine, start, end = ScheduledOperation(**given) if isinstance(given, dict) else given
    except (TypeError, ValueError):
        raise InputError(f"a row must hold job, operation, machine, start and end, not {fields.shown(given)}") from None
    try:
        return ScheduledOperation(
            fields.name(job, "job"),
            fields.name(operation, "operation"),
            fields.name(machine, "machine"),
            fields.whole(start, "start", -MAX_HORIZON, MAX_HORIZON),
            fields.whole(end, "end", -MAX_HORIZON, MAX_HORIZON),
        )
    except InputError as error:
        raise fields.located(f"job {fields.shown(job)}, operation {fields.shown(operation)}", error) from None


def job_cost(objective: Objective, job: Job, end: int) -> float:
    if objective == "flow_time":
        return job.weight * (end - job.release)
    late = 0 if job.due is None else max(0, end - job.due)
    return job.weight * {"tardiness": late, "squared_tardiness": late * late, "tardy_jobs": min(late, 1)}[objective]
