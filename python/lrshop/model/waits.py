"""Where each job stood idle in a schedule."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from lrshop.model.errors import InputError

if TYPE_CHECKING:
    from lrshop.model.problem import Problem
    from lrshop.model.result import Result


class Wait(NamedTuple):
    """An operation was ready at ``start``, and began at ``end``. In between it queued for its work centre."""

    operation: str
    workcenter: str
    machine: str
    start: int
    end: int

    @property
    def duration(self) -> int:
        return self.end - self.start


def job_waits(problem: Problem, result: Result) -> dict[str, tuple[Wait, ...]]:
    """Return each job's waits in order of time. An operation is ready after its release, predecessors and lag."""
    if result.cost is None:
        return {}
    center_of = {machine.name: center.name for center in problem.workcenters for machine in center.machines}
    rows = {(row.job, row.operation): row for row in result.schedule}
    waits = {}
    for job in problem.jobs:
        predecessors = job.predecessors()
        for name in predecessors:
            if (job.name, name) not in rows:
                raise InputError(f"the result is of another problem: it lacks job {job.name!r}, operation {name!r}")
        found = []
        for operation in job.operations:
            row = rows[job.name, operation.name]
            ends = [rows[job.name, name].end + operation.lag for name in predecessors[operation.name]]
            ready = max([job.release, *ends])
            if ready < row.start:
                # Finished work may stand on a machine that has since been removed.
                center = center_of.get(row.machine, operation.options[0].workcenter)
                found.append(Wait(operation.name, center, row.machine, ready, row.start))
        waits[job.name] = tuple(sorted(found, key=lambda wait: wait.start))
    return waits
