"""Where each job stood idle in a schedule."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from lrshop.model.errors import InputError

if TYPE_CHECKING:
    from lrshop.model.problem import Problem
    from lrshop.model.result import Result


class Wait(NamedTuple):
    """An operation was ready at ``start``, and began at ``end``. In between it queued for its machine or resources."""

    operation: str
    workcenter: str | None
    """None, like the machine, for work that needs no machine."""
    machine: str | None
    start: int
    end: int

    @property
    def duration(self) -> int:
        return self.end - self.start


def job_waits(problem: Problem, result: Result) -> dict[str, tuple[Wait, ...]]:
    """Return each job's waits in order of time. An operation is ready when its releases, lags and links allow."""
    if result.cost is None:
        return {}
    center_of = {machine.name: center.name for center in problem.workcenters for machine in center.machines}
    rows = {(row.job, row.operation): row for row in result.schedule}
    for job in problem.jobs:
        for op in job.operations:
            if (job.name, op.name) not in rows:
                raise InputError(f"the result is of another problem: it lacks job {job.name!r}, operation {op.name!r}")
    job_ends = {job.name: max(rows[job.name, op.name].end for op in job.operations) for job in problem.jobs}
    linked: dict[tuple[str, str], int] = {}
    for link in problem.links:
        if link.source != link.target:
            (first, second), target = link.type.split("_"), rows[link.target]
            slack = getattr(target, second) - getattr(rows[link.source], first) - link.min
            linked[link.target] = max(linked.get(link.target, 0), target.start - slack)
    waits = {}
    for job in problem.jobs:
        predecessors, released = job.predecessors(), max([job.release, *(job_ends[name] for name in job.after)])
        found = []
        for op in job.operations:
            row = rows[job.name, op.name]
            ends = [rows[job.name, name].end + op.lag for name in predecessors[op.name]]
            ready = max([released, op.release, linked.get((job.name, op.name), 0), *ends])
            if ready < row.start:
                # Finished work may stand on a machine that has since been removed.
                center = row.machine and center_of.get(row.machine, op.options[0].workcenter)
                found.append(Wait(op.name, center, row.machine, ready, row.start))
        waits[job.name] = tuple(sorted(found, key=lambda wait: wait.start))
    return waits
