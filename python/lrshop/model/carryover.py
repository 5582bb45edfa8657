"""Put back into a problem the parts of the past that it no longer mentions.

After a change, a job that set up a machine may be gone, and so may a machine on which work was finished. Both are
restored as ordinary pinned work, so that the solver and the checker need no rules of their own for them. Paused
operations are shortened to their work left, and maximum lags that the past has broken are taken out.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import replace

from lrshop.model.errors import InputError
from lrshop.model.problem import Commitments, Job, Link, Machine, Operation, Option, Pin, Problem, Workcenter
from lrshop.model.result import AbandonedWork, Remainder, Result, ScheduledOperation

Key = tuple[str, str]


def as_solved(problem: Problem, result: Result) -> tuple[Problem, Result]:
    """Return the problem that the result's bound holds for, and the result with a row for each of its operations."""
    if result.commitments == Commitments() and not (result.abandoned or result.remainders or result.waived):
        return problem, result
    solved, rows = with_past(problem, result.commitments, result.abandoned, result.remainders, result.waived)
    schedule = result.schedule + rows if result.cost is not None else result.schedule
    return solved, replace(
        result, schedule=schedule, commitments=solved.commitments, abandoned=(), remainders=(), waived=()
    )


def with_past(
    problem: Problem,
    commitments: Commitments,
    abandoned: Sequence[AbandonedWork],
    remainders: Sequence[Remainder] = (),
    waived: Sequence[tuple[Key, Key]] = (),
) -> tuple[Problem, tuple[ScheduledOperation, ...]]:
    """Return the problem under these commitments, and the rows of the jobs that stand for the abandoned work."""
    center_of = {machine.name: center.name for center in problem.workcenters for machine in center.machines}
    for work in abandoned:
        if work.machine not in center_of or work.end > commitments.now:
            raise InputError(f"the abandoned work of job {work.job!r} is not in the past of a known machine")
    centers = _with_families(problem.workcenters, {work.machine: work.family for work in abandoned if work.end <= 0})
    stand_in = unused_name("removed machines", {center.name for center in centers})
    finished = [pin for pin in commitments.pins if pin.end is not None and pin.start < commitments.now]
    removed = dict.fromkeys(
        pin.machine
        for pin in finished
        if pin.machine and pin.machine not in center_of and (pin.end or 0) <= commitments.now
    )
    if removed:
        centers += (Workcenter(stand_in, tuple(Machine(name) for name in removed)),)
        center_of |= dict.fromkeys(removed, stand_in)
    jobs = _rerouted(_with_remainders(problem.jobs, remainders), finished, center_of)
    links = _waive(jobs, problem.links, waived, commitments)

    rows = []
    names = {job.name for job in jobs}
    for work in abandoned:
        if work.end > 0:
            name = unused_name(f"{work.job} (abandoned on {work.machine})", names)
            names.add(name)
            option = Option(center_of[work.machine], work.end - work.start)
            jobs.append(Job(name, (Operation(work.operation, (option,)),), weight=0, family=work.family))
            rows.append(ScheduledOperation(name, work.operation, work.machine, work.start, work.end))
    commitments = replace(commitments, pins=(*commitments.pins, *(Pin(*row) for row in rows)))
    return replace(problem, workcenters=centers, jobs=tuple(jobs), links=links, commitments=commitments), tuple(rows)


def unused_name(name: str, taken: Container[str]) -> str:
    """Return the name, with a number after it if it is taken."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate


def shortened(operation: Operation, work: Sequence[int]) -> Operation:
    """Return the operation with at most this much work under each of its options."""
    pairs = zip(operation.options, work, strict=True)
    return replace(
        operation, options=tuple(option._replace(duration=min(option.duration, left)) for option, left in pairs)
    )


def _with_remainders(jobs: tuple[Job, ...], remainders: Sequence[Remainder]) -> tuple[Job, ...]:
    if not remainders:
        return jobs
    by_name = {job.name: job for job in jobs}
    for name, operation, work in remainders:
        operations = by_name[name].operations if name in by_name else ()
        if not any(op.name == operation and len(op.options) == len(work) for op in operations):
            raise InputError(f"the work left of job {name!r}, operation {operation!r} fits no operation")
        shorter = tuple(shortened(op, work) if op.name == operation else op for op in operations)
        by_name[name] = replace(by_name[name], operations=shorter)
    return tuple(by_name.values())


def _waive(
    jobs: list[Job], links: tuple[Link, ...], waived: Sequence[tuple[Key, Key]], commitments: Commitments
) -> tuple[Link, ...]:
    """Take the maximum lag of each pair out of the jobs, in place, and return the links that then hold."""
    if not waived:
        return links
    pairs, started = set(waived), {(pin.job, pin.operation) for pin in commitments.pins if pin.start < commitments.now}
    for earlier, _ in waived:
        if earlier not in started:
            raise InputError(
                f"a maximum lag after job {earlier[0]!r}, operation {earlier[1]!r} is waived, but that has not started"
            )
    kept = [replace(link, max=None) if (link.source, link.target) in pairs else link for link in links]
    names = {later[0] for _, later in waived}
    for index, job in enumerate(jobs):
        if job.name in names:
            operations, graph = list(job.operations), job.predecessors()
            for n, op in enumerate(operations):
                rules = [Link((job.name, name), (job.name, op.name), max=op.max_lag) for name in graph[op.name]]
                others = [rule for rule in rules if (rule.source, rule.target) not in pairs]
                if op.max_lag is not None and others != rules:
                    operations[n] = replace(op, max_lag=None)
                    kept += others
            jobs[index] = replace(job, operations=tuple(operations))
    return tuple(kept)


def _with_families(centers: tuple[Workcenter, ...], families: dict[str, str]) -> tuple[Workcenter, ...]:
    """Work from before tick 0 has no place on the timeline, so it becomes the machine's initial family."""
    if not families:
        return centers
    return tuple(
        replace(
            center,
            machines=tuple(replace(m, initial_family=families.get(m.name, m.initial_family)) for m in center.machines),
        )
        for center in centers
    )


def _rerouted(jobs: tuple[Job, ...], facts: list[Pin], center_of: dict[str, str]) -> list[Job]:
    """Let each operation run where it did run, even if its routing no longer goes there."""
    used: dict[str, dict[str, Option]] = {}
    for pin in facts:
        if (pin.machine is None or pin.machine in center_of) and pin.end is not None:
            used.setdefault(pin.job, {})[pin.operation] = Option(center_of.get(pin.machine or ""), pin.end - pin.start)

    def reroute(op: Operation, option: Option | None) -> Operation:
        return op if option is None or option.workcenter in dict(op.options) else replace(op, options=(option,))

    return [
        replace(job, operations=tuple(reroute(op, used[job.name].get(op.name)) for op in job.operations))
        if job.name in used
        else job
        for job in jobs
    ]
