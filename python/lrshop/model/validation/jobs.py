"""Checks of jobs and their operations."""

from __future__ import annotations

from collections.abc import Collection
from graphlib import CycleError, TopologicalSorter
from typing import Any

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.jobs import Job, Operation, Option
from lrshop.model.limits import MAX_AMOUNT, MAX_NAME_LENGTH, MAX_OPERATIONS, MAX_TIME
from lrshop.model.validation.resources import NO_RESOURCES, Resources, plain_needs


def plain_jobs(value: Any, centers: Collection[str], resources: Resources) -> tuple[Job, ...]:
    """Check the jobs against the work centres and resources."""
    jobs: dict[str, Job] = {}
    operation_count = 0
    for job in fields.items(value, "jobs"):
        if not _is_plain_job(job, centers):
            job = _plain_job(fields.instance(job, Job, "a job"), centers, resources)
        if job.name in jobs:
            raise InputError(f"two jobs are named {job.name!r}")
        jobs[job.name] = job
        operation_count += len(job.operations)
        if operation_count > MAX_OPERATIONS:
            break
    check_operation_count(operation_count)
    _check_job_order(jobs)
    return tuple(jobs.values())


def check_operation_count(count: int) -> None:
    if count > MAX_OPERATIONS:
        raise InputError(f"there are more operations than the limit of {MAX_OPERATIONS:,}")


def _is_plain_job(job: Any, centers: Collection[str]) -> bool:
    """Pass a job that is valid and plain already, without copying it: this keeps large problems quick to build.

    False says nothing: the full checks then decide.
    """
    if type(job) is not Job or type(job.operations) is not tuple or not job.operations:
        return False
    if type(job.after) is not tuple or job.after or job.earliness_weight is not None:
        return False
    names: set[str] = set()
    for op in job.operations:
        if type(op) is not Operation or type(op.options) is not tuple or type(op.resumable) is not bool:
            return False
        if type(op.needs) is not tuple or op.needs:
            return False
        if op.leaves is not None or op.max_lag is not None or op.blocking is not False:
            return False
        for option in op.options:
            if type(option) is not Option or option.needs != () or option.cost != 0:
                return False
            center, duration = option
            if type(center) is not str or center not in centers:
                return False
            if type(duration) is not int or not 0 <= duration <= MAX_TIME:
                return False
        if not op.options:
            return False
        if op.after is not None and (
            type(op.after) is not tuple or not all(type(a) is str and a in names for a in op.after)
        ):
            return False
        if not _is_plain_name(op.name) or not (op.family is None or _is_plain_name(op.family)):
            return False
        names.add(op.name)
        lag, release = op.lag, op.release
        if type(lag) is not int or type(release) is not int or not (0 <= lag <= MAX_TIME and 0 <= release <= MAX_TIME):
            return False
    return (
        len(names) == len(job.operations)
        and _is_plain_name(job.name)
        and (job.family is None or _is_plain_name(job.family))
        and (type(job.weight) is int or type(job.weight) is float)
        and 0 <= job.weight <= MAX_AMOUNT
        and (type(job.release) is int and 0 <= job.release <= MAX_TIME)
        and (job.due is None or (type(job.due) is int and -MAX_TIME <= job.due <= MAX_TIME))
        and (job.deadline is None or (type(job.deadline) is int and 0 <= job.deadline <= MAX_TIME))
    )


def _is_plain_name(name: Any) -> bool:
    return type(name) is str and 0 < len(name) <= MAX_NAME_LENGTH and name.isprintable()


def _plain_job(job: Job, centers: Collection[str], resources: Resources) -> Job:
    try:
        job = plain_job_values(job, _plain_operations(job.operations, centers, resources))
        _check_precedence(job)
    except InputError as error:
        raise fields.located(f"job {fields.shown(job.name)}", error) from None
    return job


def plain_job_values(job: Job, operations: tuple[Operation, ...]) -> Job:
    """Check the job's own fields, and give it these operations."""
    return Job(
        fields.name(job.name),
        operations,
        fields.amount(job.weight, "weight"),
        fields.whole(job.release, "release"),
        None if job.due is None else fields.whole(job.due, "due", -MAX_TIME),
        None if job.deadline is None else fields.whole(job.deadline, "deadline", -MAX_TIME),
        fields.optional_name(job.family, "family"),
        tuple(dict.fromkeys(fields.name(item, "each name in after") for item in fields.items(job.after, "after"))),
        None if job.earliness_weight is None else fields.amount(job.earliness_weight, "earliness_weight"),
    )


def _plain_operations(value: Any, centers: Collection[str], resources: Resources) -> tuple[Operation, ...]:
    operations: dict[str, Operation] = {}
    for given in fields.items(value, "operations"):
        fields.instance(given, Operation, "an operation")
        try:
            operation = plain_operation(given, centers, resources)
        except InputError as error:
            raise fields.located(f"operation {fields.shown(given.name)}", error) from None
        if operation.name in operations:
            raise InputError(f"two operations are named {operation.name!r}")
        operations[operation.name] = operation
    if not operations:
        raise InputError("it has no operations")
    return tuple(operations.values())


def plain_operation(op: Operation, centers: Collection[str], resources: Resources = NO_RESOURCES) -> Operation:
    after = op.after
    if after is not None:
        after = tuple([fields.name(item, "each name in after") for item in fields.items(after, "after")])
    return Operation(
        fields.name(op.name),
        _plain_options(op.options, centers, resources),
        after,
        fields.whole(op.lag, "lag"),
        fields.optional_name(op.family, "family"),
        fields.flag(op.resumable, "resumable"),
        plain_needs(op.needs, resources),
        fields.whole(op.release, "release"),
        fields.optional_name(op.leaves, "leaves"),
        None if op.max_lag is None else fields.whole(op.max_lag, "max_lag"),
        fields.flag(op.blocking, "blocking"),
    )


def _plain_options(value: Any, centers: Collection[str], resources: Resources) -> tuple[Option, ...]:
    options = []
    for item in fields.items(value, "options"):
        center, duration = fields.pair(item, "options", "work centre and duration")
        center = fields.optional_name(center, "workcenter")
        if center is not None and center not in centers:
            raise fields.unknown("work centre", center, centers)
        needs, cost = (item.needs, item.cost) if isinstance(item, Option) else ((), 0)
        duration = fields.whole(duration, "duration")
        options.append(Option(center, duration, plain_needs(needs, resources), fields.amount(cost, "cost")))
    if not options:
        raise InputError("it has no work centre to run on")
    return tuple(options)


def _check_job_order(jobs: dict[str, Job]) -> None:
    graph = {name: job.after for name, job in jobs.items() if job.after}
    for name, after in graph.items():
        for other in after:
            if other not in jobs:
                raise fields.located(f"job {name!r}: after", fields.unknown("job", other, jobs))
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        path = fields.path_text([repr(name) for name in error.args[1]])
        raise InputError(f"jobs wait for each other in a cycle: {path}") from None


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
        path = fields.path_text([repr(name) for name in error.args[1]])
        implied = any(op.after is None and op.name in set(error.args[1][:12]) for op in job.operations)
        note = " (an operation without 'after' follows the one listed before it)" if implied else ""
        raise InputError(f"its operations wait for each other in a cycle: {path}{note}") from None
