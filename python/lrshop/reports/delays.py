"""Why a job ends when it does.

Going back from its last operation through whatever each had to wait for gives the job's critical path. Every wait on
that path is split by what stood in the way. Waits count working time: nights and weekends are nobody's fault.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from graphlib import TopologicalSorter
from typing import Literal, NamedTuple

from lrshop.model.calendars import Span
from lrshop.model.problem import Job, Link
from lrshop.reports.digest import Digest, JobOutcome
from lrshop.reports.runs import Key, Run
from lrshop.reports.working_time import Spans, length, steps

Kind = Literal["machine", "resource", "setup", "closed", "fit", "order", "link", "release", "fixed", "lag", "idle"]


class Cause(NamedTuple):
    kind: Kind
    name: str
    """The work centre, resource, machine, job or operation that it is about."""


class Delay(NamedTuple):
    causes: list[tuple[Cause, int]]
    """With the working time that each took, longest first."""
    ahead: dict[str, dict[str, int]]
    """For each work centre, the jobs that held the machine meanwhile, and for how long."""
    alone: int
    """The job could not end before this even with the shop to itself."""
    work: int
    """The working time of the operations on its critical path."""


class _Occupation(NamedTuple):
    """A machine's holds: all their time, and for each its end, and its job and working time."""

    taken: Spans
    ends: list[int]
    jobs: list[tuple[str, int]]


class Delays:
    """Explains one job at a time, so that a summary pays only for those that it shows."""

    def __init__(self, digest: Digest) -> None:
        self._digest = digest
        self._now = digest.result.commitments.now
        self._pinned = {(pin.job, pin.operation) for pin in digest.result.commitments.pins}
        self._centers = {center.name: center for center in digest.workcenters}
        self._occupations: dict[str, _Occupation] = {}
        self._shortages: dict[tuple[str, int], Spans] = {}
        self._links: dict[Key, list[Link]] = defaultdict(list)
        for link in digest.problem.links:
            self._links[link.target].append(link)
        self._tied = {
            key[0] for link in digest.problem.links if link.max is not None for key in (link.source, link.target)
        }

    def of(self, outcome: JobOutcome) -> Delay:
        job, runs = outcome.job, self._digest.runs
        predecessors = job.predecessors()
        causes: Counter[Cause] = Counter()
        ahead: dict[str, dict[str, int]] = defaultdict(dict)
        run: Run | None = max((runs[job.name, name] for name in predecessors), key=lambda run: run.row.end)
        work, seen = 0, set()
        while run is not None and run.operation.name not in seen:  # Links may form a cycle.
            seen.add(run.operation.name)
            work += run.option.duration
            since, ready, cause, before = self._ready(run, predecessors[run.operation.name])
            if cause is not None:
                causes[cause] += length(self._digest.closed.outside(since, ready))
            for cause, spans in self._obstacles(run, ready, ahead):
                causes[cause] += length(spans)
            run = before
        for jobs in ahead.values():
            jobs.pop(job.name, None)
        return Delay((+causes).most_common(), ahead, self._end_alone(job, predecessors), work)

    def _ready(self, run: Run, predecessors: tuple[str, ...]) -> tuple[int, int, Cause | None, Run | None]:
        """Return when the job reached the operation, when that was free to start, why, and the run before it."""
        job, operation, row, runs = run.job, run.operation, run.row, self._digest.runs
        own = [(runs[job.name, name].row.end + operation.lag, runs[job.name, name]) for name in predecessors]
        others = [(operation.release, Cause("release", operation.name))]
        others += [(self._digest.outcomes[name].end, Cause("order", name)) for name in job.after]
        for link in self._links.get((job.name, operation.name), ()):
            source, (from_point, to_point) = runs[link.source], link.type.split("_")
            start = getattr(source.row, from_point) + link.min - (getattr(row, to_point) - row.start)
            if source.job.name != job.name:
                others.append((start, Cause("link", source.job.name)))
            elif source.row.start <= row.start:
                own.append((start, source))
        first = max(job.release, self._now if row.start >= self._now and not own else 0)
        since, before = max(own, key=lambda item: item[0], default=(first, None))
        since = min(max(since, first), row.start)
        ready, cause = max(others)
        return (since, min(ready, row.start), cause, before) if ready > since else (since, since, None, before)

    def _obstacles(self, run: Run, ready: int, ahead: dict[str, dict[str, int]]) -> Iterator[tuple[Cause, list[Span]]]:
        """Share out the time from ``ready`` to the end of the run that went neither to its work nor to closing."""
        digest, row = self._digest, run.row
        if ready == row.start and row.end - row.start == run.option.duration:
            return
        left = [(ready, row.end)]
        owners = [(name, digest.calendars.resources[name]) for name in run.needs]
        for owner, closed in [(row.machine, digest.calendars.of(row.machine)), *owners]:
            lost, left = closed.split(left)
            yield Cause("closed", owner or ""), digest.closed.split(lost)[1]
        left = [(start, min(end, row.start)) for start, end in left if start < row.start]
        if row.start >= self._now and row[:2] in self._pinned:
            yield Cause("fixed", row.operation), left
            return
        needs, begins, queue = run.needs, row.start, None
        if run.workcenter is not None and row.machine is not None:
            if setup := digest.setup_of.get((row.job, row.operation)):
                lost, left = Spans([(setup.start, setup.end)]).split(left)
                yield Cause("setup", run.workcenter), lost
                needs, begins = digest.crews[row.machine] | needs, setup.start
            taken, ends, jobs = self._machine(row.machine)
            ahead[run.workcenter].update(jobs[bisect_right(ends, ready) : bisect_right(ends, row.start)])
            lost, left = taken.split(left)
            if lost:
                yield (queue := Cause("machine", run.workcenter)), lost
        for name, units in needs.items():
            lost, left = self._shortage(name, units).split(left)
            if lost:
                yield Cause("resource", name), lost
                queue = queue or Cause("resource", name)
        # What is left was free, as far as is known: the problem need not hold all the work of the past.
        left = [(max(start, self._now), end) for start, end in left if end > self._now]
        # Unless it leads straight to the start, it was too short to be of use.
        short = [span for span in left if span[1] not in (begins, row.start) and (queue or not run.operation.resumable)]
        yield queue or Cause("fit", row.operation), short
        tied = row.job in self._tied or any(op.max_lag is not None for op in run.job.operations)
        yield Cause("lag", "") if tied else Cause("idle", ""), sorted({*left} - {*short})

    def _machine(self, name: str) -> _Occupation:
        if name not in self._occupations:
            holds = self._digest.machine_holds[name]
            jobs = [(hold.job, length(hold.closed.outside(hold.start, hold.end))) for hold in holds]
            self._occupations[name] = _Occupation(Spans(hold[:2] for hold in holds), [hold.end for hold in holds], jobs)
        return self._occupations[name]

    def _shortage(self, name: str, units: int) -> Spans:
        """Return when fewer than this many units of the resource are free."""
        if (name, units) not in self._shortages:
            resource = next(resource for resource in self._digest.problem.resources if resource.name == name)
            taken = steps([*resource.absences, *(hold[:3] for hold in self._digest.resource_holds[name])])
            short = [(start, end) for start, end, level in taken if level + units > resource.capacity]
            self._shortages[name, units] = Spans([*short, *self._digest.calendars.resources[name].spans])
        return self._shortages[name, units]

    def _end_alone(self, job: Job, predecessors: dict[str, tuple[str, ...]]) -> int:
        """Run the job as early as its calendars allow, with no setups and no other jobs. No plan ends it sooner."""
        digest, ends = self._digest, dict[str, int]()
        for name in TopologicalSorter(predecessors).static_order():
            run = digest.runs[job.name, name]
            operation = run.operation
            if (job.name, name) in self._pinned:
                ends[name] = run.row.end
                continue
            ready = max(
                self._now, job.release, operation.release, *(ends[n] + operation.lag for n in predecessors[name])
            )
            ends[name] = min(
                closed.earliest_end(ready, option.duration, operation.resumable)
                for option in operation.options
                for closed in {
                    digest.calendars.of(machine, dict(operation.needs_with(option)))
                    for machine in self._machines(option.workcenter)
                }
            )
        return max(ends.values())

    def _machines(self, center: str | None) -> list[str | None]:
        return [None] if center is None else [machine.name for machine in self._centers[center].machines]
