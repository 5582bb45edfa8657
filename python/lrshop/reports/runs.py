"""The rows of a schedule, each joined to the operation and the option that it stands for."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from lrshop.model.problem import Job, Operation, Option
from lrshop.model.result import ScheduledOperation

Key = tuple[str, str]
"""The names of a job and of one of its operations."""


class Run(NamedTuple):
    row: ScheduledOperation
    job: Job
    operation: Operation
    option: Option
    workcenter: str | None
    needs: dict[str, int]
    frees_machine: int
    """Its end, or later if it blocks its machine."""

    @property
    def family(self) -> str | None:
        return self.job.family if self.operation.family is None else self.operation.family


_NO_NEEDS: dict[str, int] = {}


def job_runs(job: Job, rows: Mapping[Key, ScheduledOperation], center_of: Mapping[str, str]) -> list[Run]:
    taken_over: dict[str, int] = {}
    if any(operation.blocking for operation in job.operations):
        for name, predecessors in job.predecessors().items():
            for before in predecessors:
                taken_over[before] = max(taken_over.get(before, 0), rows[job.name, name].start)
    runs = []
    for operation in job.operations:
        row = rows[job.name, operation.name]
        center = None if row.machine is None else center_of[row.machine]
        option = _option(operation, row, center)
        needs = operation.needs_with(option)
        blocks = operation.blocking and center is not None and row.end > row.start
        frees = max(row.end, taken_over.get(operation.name, 0)) if blocks else row.end
        runs.append(Run(row, job, operation, option, center, dict(needs) if needs else _NO_NEEDS, frees))
    return runs


def _option(operation: Operation, row: ScheduledOperation, center: str | None) -> Option:
    """Whether the row fits an option is for ``verify`` to say."""
    options = operation.options
    if len(options) == 1:
        return options[0]
    if row.option is not None and 0 <= row.option < len(options):
        return options[row.option]
    return next((option for option in options if option.workcenter == center), options[0])
