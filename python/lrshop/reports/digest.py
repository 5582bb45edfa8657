"""The facts that every table, chart and summary draws from a problem and its result."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from lrshop.checking.schedule import job_cost
from lrshop.model.calendars import Span
from lrshop.model.carryover import as_solved
from lrshop.model.downtime import machine_downtime, merge_spans
from lrshop.model.errors import InputError
from lrshop.model.problem import Job, Problem
from lrshop.model.result import Result, ScheduledOperation, ScheduledSetup
from lrshop.model.units import TimeAxis, Units
from lrshop.reports.own_plans import completed


class JobOutcome(NamedTuple):
    """When a job runs, in ticks, and what it adds to the cost."""

    job: Job
    start: int
    end: int
    tardiness: int
    cost: float


class Digest:
    """A result joined to its problem. Raises InputError if the two do not belong together."""

    def __init__(self, problem: Problem, result: Result) -> None:
        for value, kind in ((problem, Problem), (result, Result)):
            if not isinstance(value, kind):
                raise InputError(f"expected a problem and then its result, but got a {type(value).__name__}")
        self.problem = problem
        self.result = completed(problem, result)
        self.units = Units(problem.timeline)
        # A rescheduled result may have finished work on a machine that the problem no longer has.
        self.workcenters = as_solved(problem, result)[0].workcenters
        self.center_of = {machine.name: center.name for center in self.workcenters for machine in center.machines}
        self.family_of = {
            (job.name, op.name): job.family if op.family is None else op.family
            for job in problem.jobs
            for op in job.operations
        }
        self._check_match()

    def _check_match(self) -> None:
        if self.result.timeline not in (None, self.problem.timeline):
            raise InputError("the result is not for this problem: their timelines differ")
        missing = dict(self.family_of) if self.result.cost is not None else {}
        for row in self.result.schedule:
            if (row.job, row.operation) not in missing or row.machine not in self.center_of:
                raise InputError(
                    f"the result is not for this problem: it has job {row.job!r}, operation {row.operation!r} "
                    f"on {row.machine!r}, which is unknown or repeated"
                )
            del missing[row.job, row.operation]
        for job, operation in missing:
            raise InputError(f"the result is not for this problem: it lacks job {job!r}, operation {operation!r}")

    @cached_property
    def end(self) -> int:
        """When the last operation ends."""
        return max((row.end for row in self.result.schedule), default=0)

    @cached_property
    def span(self) -> Span:
        """The time that charts show: from tick 0, unless the work begins much later."""
        first = min((row.start for rows in (self.result.schedule, self.result.setups) for row in rows), default=0)
        start = first if first > self.end / 4 else 0
        return start, max(self.end, start + 1)

    @cached_property
    def axis(self) -> TimeAxis:
        return TimeAxis(self.units, self.span[1])

    @cached_property
    def jobs(self) -> list[JobOutcome]:
        """The scheduled jobs, in the problem's order."""
        spans: dict[str, Span] = {}
        for row in self.result.schedule:
            start, end = spans.get(row.job, (row.start, row.end))
            spans[row.job] = min(start, row.start), max(end, row.end)
        return [self._outcome(job, *spans[job.name]) for job in self.problem.jobs if job.name in spans]

    def _outcome(self, job: Job, start: int, end: int) -> JobOutcome:
        late = 0 if job.due is None else max(0, end - job.due)
        return JobOutcome(job, start, end, late, job_cost(self.problem.objective, job, end))

    @cached_property
    def late_jobs(self) -> list[JobOutcome]:
        """Dearest first."""
        return sorted((job for job in self.jobs if job.tardiness), key=lambda job: (-job.cost, -job.tardiness))

    @cached_property
    def queues(self) -> dict[str, list[ScheduledOperation]]:
        """Each machine's operations, in the order in which it runs them."""
        queues: dict[str, list[ScheduledOperation]] = {machine: [] for machine in self.center_of}
        for row in sorted(self.result.schedule, key=lambda row: (row.start, row.end)):
            queues[row.machine].append(row)
        return queues

    @cached_property
    def setups(self) -> list[ScheduledSetup]:
        """The changes of family that take time or cost money."""
        return [setup for setup in self.result.setups if setup.end > setup.start or setup.cost]

    @cached_property
    def downtime(self) -> dict[str, tuple[Span, ...]]:
        """When each machine cannot work within ``span``, counting the time before it becomes available."""
        first, last = self.span
        downtime = {}
        for center in self.workcenters:
            known: dict[object, tuple[Span, ...]] = {}
            for machine in center.machines:
                key = (machine.available_from, machine.downtime, machine.periodic_downtime, machine.shifts)
                if key not in known:
                    ready = max(first, min(machine.available_from, last))
                    spans = machine_downtime(center, machine, self.problem.timeline, last)
                    clipped = [(first, ready), *((max(start, ready), min(end, last)) for start, end in spans)]
                    known[key] = tuple((start, end) for start, end in clipped if start < end)
                downtime[machine.name] = known[key]
        return downtime

    @cached_property
    def utilisation(self) -> dict[str, float]:
        """The share of each work centre's working time within ``span`` that goes to operations and setups."""
        taken = {machine: [(row.start, row.end) for row in queue] for machine, queue in self.queues.items()}
        for setup in self.setups:
            taken[setup.machine].append((setup.start, setup.end))
        shares = {}
        for center in self.workcenters:
            busy = working = 0
            for machine in center.machines:
                down = self.downtime[machine.name]
                busy += _length(merge_spans([*taken[machine.name], *down])) - _length(down)
                working += self.span[1] - self.span[0] - _length(down)
            shares[center.name] = busy / working if working else 0.0
        return shares


def _length(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in spans)
