"""Checks of jobs and their operations."""

from __future__ import annotations

from collections.abc import Collection
from graphlib import CycleError, TopologicalSorter
from typing import Any

from lrshop import fields
from lrshop.errors import InputError
from lrshop.limits import MAX_OPERATIONS, MAX_TIME
from lrshop.problem import Job, Operation, Option


def plain_jobs(value: Any, centers: Collection[str]) -> tuple[Job, ...]:
    """Check the jobs against the names of the work centres. A job that is already plain is kept, not copied."""
    jobs: dict[str, Job] = {}
    operation_count = 0
    for job in fields.items(value, "jobs"):
        fields.instance(job, Job, "a job")
        try:
            job = _plain_job(job, centers)
        except InputError as error:
            raise fields.located(f"job {fields.shown(job.name)}", error) from None
        if job.name in jobs:
            raise InputError(f"two jobs are named {job.name!r}")
        jobs[job.name] = job
        operation_count += len(job.operations)
        check_operation_count(operation_count)
    return tuple(jobs.values())


def check_operation_count(count: int) -> None:
    if count > MAX_OPERATIONS:
        raise InputError(f"there are more operations than the limit of {MAX_OPERATIONS:,}")


def _plain_job(job: Job, centers: Collection[str]) -> Job:
    job = plain_job_values(job, _plain_operations(job.operations, centers))
    for operation in job.operations:
        if operation.after:
            _check_precedence(job)
            break
    return job


def plain_job_values(job: Job, operations: tuple[Operation, ...]) -> Job:
    """Check the job's own fields, and give it these operations."""
    name = fields.name(job.name)
    weight, release = fields.amount(job.weight, "weight"), fields.whole(job.release, "release")
    due = None if job.due is None else fields.whole(job.due, "due", -MAX_TIME)
    deadline = None if job.deadline is None else fields.whole(job.deadline, "deadline", -MAX_TIME)
    family = None if job.family is None else fields.name(job.family, "family")
    if (
        name is job.name
        and operations is job.operations
        and weight is job.weight
        and release is job.release
        and due is job.due
        and deadline is job.deadline
        and family is job.family
    ):
        return job
    return Job(name, operations, weight, release, due, deadline, family)


def _plain_operations(value: Any, centers: Collection[str]) -> tuple[Operation, ...]:
    operations: dict[str, Operation] = {}
    unchanged = type(value) is tuple
    for given in value if unchanged else fields.items(value, "operations"):
        fields.instance(given, Operation, "an operation")
        try:
            operation = plain_operation(given, centers)
        except InputError as error:
            raise fields.located(f"operation {fields.shown(given.name)}", error) from None
        if operation.name in operations:
            raise InputError(f"two operations are named {operation.name!r}")
        operations[operation.name] = operation
        unchanged = unchanged and operation is given
    if not operations:
        raise InputError("it has no operations")
    return value if unchanged else tuple(operations.values())  # type: ignore[no-any-return]


def plain_operation(op: Operation, centers: Collection[str]) -> Operation:
    name, options, lag = fields.name(op.name), _plain_options(op.options, centers), fields.whole(op.lag, "lag")
    family = None if op.family is None else fields.name(op.family, "family")
    resumable = op.resumable if type(op.resumable) is bool else fields.flag(op.resumable, "resumable")
    after = op.after
    if after is not None and (type(after) is not tuple or any(type(item) is not str for item in after)):
        after = tuple(fields.name(item, "each name in after") for item in fields.items(after, "after"))
    if (
        name is op.name
        and options is op.options
        and after is op.after
        and lag is op.lag
        and family is op.family
        and resumable is op.resumable
    ):
        return op
    return Operation(name, options, after, lag, family, resumable)


def _plain_options(value: Any, centers: Collection[str]) -> tuple[Option, ...]:
    if type(value) is tuple and len(value) == 1 and type(value[0]) is Option:  # Nearly all, so worth a short cut.
        center, duration = value[0]
        if type(center) is str and center in centers and type(duration) is int and 0 <= duration <= MAX_TIME:
            return value
    options: dict[str, Option] = {}
    for item in fields.items(value, "options"):
        center, duration = fields.pair(item, "options", "work centre and duration")
        center = fields.name(center, "workcenter")
        if center not in centers:
            raise fields.unknown("work centre", center, centers)
        if center in options:
            raise InputError(f"work centre {center!r} is in its options twice")
        options[center] = Option(center, fields.whole(duration, "duration"))
    if not options:
        raise InputError("it has no work centre to run on")
    return tuple(options.values())


def _check_precedence(job: Job) -> None:
    graph = job.predecessors()
    seen: set[str] = set()
    in_order = True
    for name, after in graph.items():
        for other in after:
            if other not in graph:
                raise fields.located(f"operation {name!r}: after", fields.unknown("operation", other, graph))
            in_order = in_order and other in seen
        seen.add(name)
    if in_order:
        return
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        cycle = [repr(name) for name in error.args[1]]
        path = " -> ".join(cycle if len(cycle) <= 12 else [*cycle[:10], "...", cycle[-1]])
        implied = any(op.after is None and op.name in set(error.args[1][:12]) for op in job.operations)
        note = " (an operation without 'after' follows the one listed before it)" if implied else ""
        raise InputError(f"its operations wait for each other in a cycle: {path}{note}") from None
