"""The facts that every table, chart and summary draws from a problem and its result."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Literal, NamedTuple

from lrshop.checking.costs import job_cost
from lrshop.model import fields
from lrshop.model.calendars import Span
from lrshop.model.carryover import as_solved
from lrshop.model.errors import InputError, VerificationError
from lrshop.model.problem import Job, Problem
from lrshop.model.result import Result, ScheduledSetup
from lrshop.model.units import DAY, HOUR, TimeAxis
from lrshop.replan.bottlenecks import Ranking, rank_bottlenecks
from lrshop.replan.times import on_timeline
from lrshop.reports.own_plans import completed
from lrshop.reports.runs import Key, Run, job_runs
from lrshop.reports.times import PlannerUnits
from lrshop.reports.working_time import Closed, ShopCalendars


class JobOutcome(NamedTuple):
    """When a job runs, in ticks, and what it adds to the cost."""

    job: Job
    start: int
    end: int
    tardiness: int
    cost: float


class Hold(NamedTuple):
    """A job takes a machine, or some units of a resource, over ``[start, end)``."""

    start: int
    end: int
    units: int
    kind: Literal["work", "setup", "blocked"]
    job: str
    closed: Closed
    """When it pauses."""


class Digest:
    """A result joined to its problem. Raises InputError if the two do not belong together.

    ``previous`` is the plan that the result replaces, and ``notices`` add to those of the problem and the result.
    """

    def __init__(
        self, problem: Problem, result: Result, previous: Result | None = None, notices: Iterable[str] = ()
    ) -> None:
        for value, kind in ((problem, Problem), (result, Result)):
            if not isinstance(value, kind):
                raise InputError(f"expected a problem and then its result, but got a {type(value).__name__}")
        self.problem = problem
        self.result = completed(problem, result)
        self.previous = previous and on_timeline(fields.instance(previous, Result, "previous"), problem, 0)
        self.notices = list(dict.fromkeys([*problem.notes.notices, *result.notices, *notices]))
        self.units = PlannerUnits(problem.timeline, problem.notes.date_only)
        # A rescheduled result may have finished work on a machine that the problem no longer has.
        self._solved = as_solved(problem, result)[0]
        self.workcenters = self._solved.workcenters
        self.center_of = {machine.name: center.name for center in self.workcenters for machine in center.machines}
        self._check_match()

    def _check_match(self) -> None:
        if self.result.timeline not in (None, self.problem.timeline):
            raise InputError("the result is not for this problem: their timelines differ")
        jobs = self.problem.jobs if self.result.cost is not None else ()
        missing = dict.fromkeys((job.name, operation.name) for job in jobs for operation in job.operations)
        for row in self.result.schedule:
            if (row.job, row.operation) not in missing or not (row.machine is None or row.machine in self.center_of):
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
        last = max([self.end, *(move.before.end for move in self.result.moved)])
        first = min([first, *(move.before.start for move in self.result.moved)])
        start = first if first > last / 4 else 0
        return start, max(last, start + 1)

    @cached_property
    def horizon(self) -> int:
        """A time after the last day of the span, which may have 25 hours."""
        step, last = self.units.step, self.span[1]
        return last if step is None or not self.by_day else last + (DAY + HOUR) // step + 1

    @cached_property
    def by_day(self) -> bool:
        """Whether the plan has days: it has dates, or real durations that add up to more than a day."""
        step = self.units.step
        return step is not None and step <= DAY and (self.axis.dated or self.span[1] > DAY // step)

    @cached_property
    def axis(self) -> TimeAxis:
        return TimeAxis(self.units, self.span[1])

    @cached_property
    def runs(self) -> dict[Key, Run]:
        """Each scheduled operation, in the problem's order."""
        rows = {(row.job, row.operation): row for row in self.result.schedule}
        names = {row.job for row in self.result.schedule}
        return {
            (job.name, run.operation.name): run
            for job in self._solved.jobs
            if job.name in names
            for run in job_runs(job, rows, self.center_of)
        }

    @cached_property
    def outcomes(self) -> dict[str, JobOutcome]:
        """The scheduled jobs by name, in the problem's order."""
        outcomes = {}
        for job in self.problem.jobs if self.result.schedule else ():
            runs = [self.runs[job.name, operation.name] for operation in job.operations]
            start, end = min(run.row.start for run in runs), max(run.row.end for run in runs)
            cost = job_cost(self.problem.objective, job, end) + sum(run.option.cost for run in runs)
            outcomes[job.name] = JobOutcome(job, start, end, 0 if job.due is None else max(0, end - job.due), cost)
        return outcomes

    @cached_property
    def jobs(self) -> list[JobOutcome]:
        return list(self.outcomes.values())

    @cached_property
    def has_due_dates(self) -> bool:
        return any(job.due is not None for job in self.problem.jobs)

    @cached_property
    def late_jobs(self) -> list[JobOutcome]:
        """Dearest first."""
        return sorted((job for job in self.jobs if job.tardiness), key=lambda job: (-job.cost, -job.tardiness))

    @cached_property
    def ranking(self) -> Ranking:
        """The bottlenecks, by trial. The plan is worth writing even if they cannot be found."""
        if self.result.stop_reason == "interrupted":
            return Ranking((), "The bottlenecks are not ranked, as the search was interrupted.")
        try:
            return rank_bottlenecks(self.problem, self.result)
        except (InputError, VerificationError) as error:
            return Ranking((), f"The bottlenecks are not ranked: {error}.")

    @cached_property
    def queues(self) -> dict[str | None, list[Run]]:
        """Each machine's operations in the order in which it runs them, and last, under None, those without one."""
        queues: dict[str | None, list[Run]] = {machine: [] for machine in self.center_of}
        for run in sorted(self.runs.values(), key=lambda run: (run.row.start, run.row.end)):
            queues.setdefault(run.row.machine, []).append(run)
        return queues

    @cached_property
    def setups(self) -> list[ScheduledSetup]:
        """The changes of family that take time or cost money."""
        return [setup for setup in self.result.setups if setup.end > setup.start or setup.cost]

    @cached_property
    def setup_of(self) -> dict[Key, ScheduledSetup]:
        return {(setup.job, setup.operation): setup for setup in self.setups}

    @cached_property
    def crews(self) -> dict[str, dict[str, int]]:
        """What each machine's setups hold."""
        return {machine.name: dict(center.setup_needs) for center in self.workcenters for machine in center.machines}

    @cached_property
    def calendars(self) -> ShopCalendars:
        return ShopCalendars(self._solved, self.horizon)

    @cached_property
    def closed(self) -> Closed:
        """The nights, weekends and holidays of the shop as a whole."""
        return Closed(self.calendars.mostly_closed())

    @cached_property
    def machine_holds(self) -> dict[str, list[Hold]]:
        """What takes each machine's time, in order."""
        calendar = self.calendars.of
        holds: dict[str, list[Hold]] = {machine: [] for machine in self.center_of}
        for row, _, _, _, _, needs, frees in self.runs.values():
            if row.machine is not None and row.end > row.start:
                holds[row.machine].append(Hold(row.start, row.end, 1, "work", row.job, calendar(row.machine, needs)))
                if frees > row.end:
                    holds[row.machine].append(Hold(row.end, frees, 1, "blocked", row.job, calendar(row.machine)))
        for setup in self.setups:
            closed = calendar(setup.machine, self.crews[setup.machine])
            holds[setup.machine].append(Hold(setup.start, setup.end, 1, "setup", setup.job, closed))
        return {machine: sorted(each, key=lambda hold: hold.end) for machine, each in holds.items()}

    @cached_property
    def resource_holds(self) -> dict[str, list[Hold]]:
        calendar = self.calendars.of
        holds: dict[str, list[Hold]] = {resource.name: [] for resource in self.problem.resources}
        for row, _, _, _, _, needs, _ in self.runs.values() if holds else ():
            for name, units in needs.items():
                holds[name].append(Hold(row.start, row.end, units, "work", row.job, calendar(row.machine, needs)))
        for setup in self.setups:
            for name, units in (crew := self.crews[setup.machine]).items():
                holds[name].append(
                    Hold(setup.start, setup.end, units, "setup", setup.job, calendar(setup.machine, crew))
                )
        return holds
