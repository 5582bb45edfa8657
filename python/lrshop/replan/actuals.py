"""Reports from the shop floor, which correct the plan's account of the past."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.problem import Pin, Problem
from lrshop.model.result import ScheduledOperation
from lrshop.replan.times import Time, to_ticks

Key = tuple[str, str]
"""The names of a job and of one of its operations."""
Reports = dict[Key, Pin | None]
"""A pin for each operation that is reported as started, and None for each that is reported as not."""


@dataclass(frozen=True)
class Actual:
    """What really happened to an operation. Whatever is left out went as planned."""

    job: str
    operation: str
    _: KW_ONLY
    start: Time | None = None
    end: Time | None = None
    """An end after ``now`` is the expected end of a running operation."""
    machine: str | None = None
    started: bool = True
    """False for an operation that should have started by now, and has not."""


def check_actuals(actuals: Iterable[Actual], problem: Problem, plan: Iterable[ScheduledOperation], now: int) -> Reports:
    """Return the actuals in ticks, with what they leave out filled in from the plan."""
    planned = {(row.job, row.operation): row for row in plan}
    jobs = {job.name: job for job in problem.jobs}
    pinned = {(pin.job, pin.operation) for pin in problem.commitments.pins}
    reports: Reports = {}
    for actual in fields.items(actuals, "actuals"):
        fields.instance(actual, Actual, "each of actuals")
        with fields.inside(f"the actual of job {fields.shown(actual.job)}, operation {fields.shown(actual.operation)}"):
            key = (fields.name(actual.job, "job"), fields.name(actual.operation, "operation"))
            if actual.job not in jobs:
                raise fields.unknown("job", actual.job, jobs)
            names = [operation.name for operation in jobs[actual.job].operations]
            if actual.operation not in names:
                raise fields.unknown("operation", actual.operation, names)
            if key in reports:
                raise InputError("the operation is reported twice")
            if key in pinned:
                raise InputError("the problem pins this operation too: keep one of the two")
            reports[key] = _pin(actual, problem, planned.get(key), now)
    return reports


def _pin(actual: Actual, problem: Problem, row: ScheduledOperation | None, now: int) -> Pin | None:
    if not fields.flag(actual.started, "started"):
        if (actual.start, actual.end, actual.machine) != (None, None, None):
            raise InputError("an operation that has not started has no start, end or machine")
        return None
    # Rounding both ends the same way keeps work that was back to back from overlapping.
    start = None if actual.start is None else to_ticks(actual.start, "start", problem.timeline, "down")
    end = None if actual.end is None else to_ticks(actual.end, "end", problem.timeline, "down")
    machine = fields.optional_name(actual.machine, "machine")
    if row is not None:
        machine = machine or row.machine
        if start is None and row.start < now:
            start = row.start
    if start is None or machine is None:
        raise InputError(
            f"it was not planned to start before now, so its {'start' if machine else 'machine'} is needed"
        )
    if start > now:
        raise InputError(f"it starts at {start}, after now ({now}); to fix a future start, pin the operation")
    if end is not None and end < start:
        raise InputError(f"it ends at {end}, before its start at {start}")
    return Pin(actual.job, actual.operation, machine, start, end)
