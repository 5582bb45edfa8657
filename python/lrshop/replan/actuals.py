"""Reports from the shop floor, which correct the plan's account of the past."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from datetime import date, timedelta
from typing import Literal, get_args

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.problem import Problem
from lrshop.replan.steps import Key, Steps
from lrshop.replan.times import Time, to_ticks

Status = Literal["waiting", "running", "paused", "finished"]


@dataclass(frozen=True)
class Actual:
    """What really happened to an operation. Whatever is left out went as planned.

    Args:
        job: The job's name.
        operation: The operation's name.
        start: When it began, in ticks or as a datetime.
        end: When it ended or was paused. An end after ``now`` is the expected end of a running operation.
        machine: Where it ran.
        started: False is the same as the status ``"waiting"``.
        status: ``"waiting"`` has not begun. ``"running"`` keeps its machine until the work left is done. The work left
            of a ``"paused"`` one is planned again. ``"finished"`` ended by ``now``.
        quantity_done: How much of ``quantity`` is done. The work left is the same share of the duration as is left
            of the quantity.
        quantity: The whole lot.
        remaining: The working time left, in ticks or as a timedelta. It wins over the quantities.
        option: The index of the option, where the machine does not tell.

    Example:
        >>> import lrshop
        >>> job = lrshop.Job("A", (lrshop.Operation("cut", (lrshop.Option("saw", 100),)),), due=100)
        >>> problem = lrshop.Problem((lrshop.Workcenter("saw", (lrshop.Machine("S1"),)),), (job,))
        >>> plan = lrshop.solve(problem, iterations=1)
        >>> slow = lrshop.Actual("A", "cut", quantity_done=10, quantity=40)
        >>> lrshop.reschedule(problem, plan, now=50, actuals=[slow], iterations=1).schedule[0].end
        125
    """

    job: str
    operation: str
    _: KW_ONLY
    start: Time | None = None
    end: Time | None = None
    machine: str | None = None
    started: bool = True
    status: Status | None = None
    quantity_done: float | None = None
    quantity: float | None = None
    remaining: int | timedelta | None = None
    option: int | None = None


@dataclass(frozen=True)
class Report:
    """An actual that has been checked, in ticks. Without a status, it is a plain correction of the plan's times."""

    key: Key
    status: Status | None
    start: int | None = None
    end: int | None = None
    machine: str | None = None
    option: int | None = None
    share_left: float | None = None
    remaining: int | None = None


def where(key: Key) -> str:
    return f"the actual of job {fields.shown(key[0])}, operation {fields.shown(key[1])}"


def check_actuals(actuals: Iterable[Actual], problem: Problem, steps: Steps, now: int) -> list[Report]:
    """Return the actuals as reports, or raise InputError naming the one at fault."""
    pinned = {(pin.job, pin.operation) for pin in problem.commitments.pins}
    reports: dict[Key, Report] = {}
    for actual in fields.items(actuals, "actuals"):
        fields.instance(actual, Actual, "each of actuals")
        with fields.inside(where((actual.job, actual.operation))):
            key = (fields.name(actual.job, "job"), fields.name(actual.operation, "operation"))
            if actual.job not in steps.jobs:
                raise fields.unknown("job", actual.job, steps.jobs)
            if (step := steps.get(key)) is None:
                raise fields.unknown("operation", actual.operation, steps.jobs[actual.job].predecessors())
            if key in reports:
                raise InputError("the operation is reported twice")
            if key in pinned:
                raise InputError("the problem pins this operation too: keep one of the two")
            if actual.option is not None:
                fields.whole(actual.option, "option", 0, len(step.operation.options) - 1)
            reports[key] = _with_status(_in_ticks(actual, key, problem), now)
    return list(reports.values())


def _in_ticks(actual: Actual, key: Key, problem: Problem) -> Report:
    status = actual.status
    if status is not None and status not in get_args(Status):
        raise InputError(f"status must be one of {', '.join(get_args(Status))}, not {fields.shown(status)}")
    if not fields.flag(actual.started, "started"):
        if status not in (None, "waiting"):
            raise InputError(f"an operation that has not started cannot be {status}")
        if (actual.start, actual.end, actual.machine) != (None, None, None):
            raise InputError("an operation that has not started has no start, end or machine")
        status = "waiting"
    if isinstance(actual.remaining, date):
        raise InputError(f"remaining must be a length of time, not the date {actual.remaining}")
    # Rounding both ends the same way keeps work that was back to back from overlapping.
    return Report(
        key,
        status,
        None if actual.start is None else to_ticks(actual.start, "start", problem.timeline, "down"),
        None if actual.end is None else to_ticks(actual.end, "end", problem.timeline, "down"),
        fields.optional_name(actual.machine, "machine"),
        None if actual.option is None else int(actual.option),
        _share_left(actual),
        None if actual.remaining is None else to_ticks(actual.remaining, "remaining", problem.timeline, "up"),
    )


def _share_left(actual: Actual) -> float | None:
    quantity = None if actual.quantity is None else fields.amount(actual.quantity, "quantity")
    if actual.quantity_done is None:
        return None
    done = fields.amount(actual.quantity_done, "quantity_done")
    if not quantity:
        raise InputError("quantity_done needs the quantity of the whole lot, above 0")
    return max(0.0, (quantity - done) / quantity)


def _with_status(report: Report, now: int) -> Report:
    """Check that the parts agree, and give a report of the work left the status that they imply."""
    start, end, status = report.start, report.end, report.status
    if start is not None and start > now:
        raise InputError(f"it starts at {start}, after now ({now}); to fix a future start, pin the operation")
    if start is not None and end is not None and end < start:
        raise InputError(f"it ends at {end}, before its start at {start}")
    left = report.share_left if report.remaining is None else report.remaining
    is_over = end is not None and end <= now
    if status is None and left is not None:
        untouched = report.share_left == 1 and start is None and end is None
        done = left == 0 and (is_over or end is None)
        status = "finished" if done else "waiting" if untouched else "paused" if is_over else "running"
    if status == "waiting" and (start is not None or end is not None):
        raise InputError("an operation that has not started has no start or end")
    if status in ("finished", "paused") and end is not None and end > now:
        raise InputError(f"it is {status}, but its end at {end} is after now ({now})")
    if status == "running" and is_over:
        raise InputError(f"it is running, but its end at {end} is not after now ({now})")
    return replace(report, status="finished" if status == "paused" and left == 0 else status)
