"""A model's problem, with the correspondence that leads back to the model's indices."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import fields
from graphlib import CycleError, TopologicalSorter
from typing import Any, cast

from lrshop.model.objective import plain_objective
from lrshop.model.problem import Job, Link, LinkType, Operation, Option, Problem
from lrshop.model.result import ScheduledOperation
from lrshop.readers.pyjobshop.shop import Shop
from lrshop.readers.pyjobshop.source import Source, derived_name
from lrshop.readers.pyjobshop.timing import TIMING_CONSTRAINTS, Point, Range, Timing

_TERMS = {
    "weight_total_tardiness": "tardiness",
    "weight_tardy_jobs": "tardy_jobs",
    "weight_total_flow_time": "flow_time",
    "weight_total_earliness": "earliness",
    "weight_max_tardiness": "max_tardiness",
    "weight_makespan": "makespan",
}
_CONSTRAINTS = (*TIMING_CONSTRAINTS, "setup_times", "same_sequence")
_MARK = "mark"
"""The one operation, of length 0, of a job that only marks an instant for links to refer to."""


class Translation:
    def __init__(self, model: Any) -> None:
        self.source = source = Source(model)
        self._data = source.data
        self._terms, self._job_factor = self._objective()
        self._shop = Shop(source)
        self._timing = Timing(source, self._shop)
        for field in fields(self._data.constraints):
            if field.name not in _CONSTRAINTS and getattr(self._data.constraints, field.name):
                source.refuse(f"{field.name} constraints")
        for n, task in enumerate(self._data.tasks):
            if task.optional:
                source.refuse_task(n, "optional")
        source.raise_refusals()

        self._sources = dict(zip(source.job_names, self._data.jobs, strict=True))
        self._add_jobs_for_lone_tasks()
        self._job_of = {task: name for name, job in self._sources.items() for task in job.tasks}
        # Each rule is taken out of these two as a job or an operation states it. The rest become links.
        self._distances, self._windows = dict(self._timing.distances), self._timing.windows
        self._predecessors = self._routes()
        self._jobs = {name: self._job(name, job) for name, job in self._sources.items()}
        self._links = [*self._distance_links(), *self._window_links(), *self._no_idle_links()]

    def problem(self) -> Problem:
        jobs, objective = tuple(self._jobs.values()), plain_objective(self._terms)
        return Problem(
            self._shop.workcenters, jobs, objective, resources=self._shop.resources, links=tuple(self._links)
        )

    def solution(self, schedule: Iterable[ScheduledOperation]) -> Any:
        rows, tasks = {row[:2]: row for row in schedule}, []
        for task in range(len(self._data.tasks) if rows else 0):
            row = rows[self._key(task)]
            index = self._shop.mode(task, row.machine, row.option)
            mode, following = self._data.modes[index], self._timing.blocked_until.get(task)
            end = row.end if following is None else rows[self._key(following)].start
            waits = {"idle": end - row.end, "breaks": row.end - row.start - mode.duration}
            tasks.append(self.source.library.ScheduledTask(index, list(mode.resources), row.start, end, **waits))
        return self.source.library.Solution(self._data, tasks)

    def _key(self, task: int) -> tuple[str, str]:
        return self._job_of[task], self.source.task_names[task]

    def _objective(self) -> tuple[dict[str, float], int]:
        """Return the terms, and a factor on every job's weight. Setup time is charged as the setups' cost."""
        terms = {}
        for field in fields(self._data.objective):
            weight = getattr(self._data.objective, field.name)
            if weight and field.name in _TERMS:
                terms[_TERMS[field.name]] = weight
            elif weight and field.name != "weight_total_setup_time":
                self.source.refuse(f"objective {field.name}")
        if len(terms) > 1 or "makespan" in terms:
            return terms, 1
        term, weight = next(iter(terms.items()), ("tardiness", 0))
        return {term: 1}, weight

    def _orderings(self) -> Iterator[tuple[int, int]]:
        """Yield each pair of tasks of which the first ends before the second starts."""
        for (first, second), distance in self._timing.distances.items():
            if (first.side, second.side) == ("end", "start") and distance.least >= 0:
                yield first.task, second.task

    def _add_jobs_for_lone_tasks(self) -> None:
        """Tasks without a job get one that costs nothing. Those that follow each other share it."""
        owned = {task for job in self._data.jobs for task in job.tasks}
        groups = {task: [task] for task in range(len(self._data.tasks)) if task not in owned}
        for first, second in self._orderings():
            if first in groups and second in groups and groups[first] is not groups[second]:
                small, large = sorted((groups[first], groups[second]), key=len)
                large += small
                groups |= dict.fromkeys(small, large)
        for tasks in {id(group): group for group in groups.values()}.values():
            name = derived_name(self.source.task_names[min(tasks)], "", self._sources)
            self._sources[name] = self.source.library.Job(weight=0, tasks=sorted(tasks))

    def _routes(self) -> dict[int, list[int]]:
        """Return each task's predecessors in its job. Only links may form a cycle, so one is cut wherever it is."""
        predecessors: dict[int, list[int]] = defaultdict(list)
        for first, second in self._orderings():
            if self._job_of[first] == self._job_of[second]:
                predecessors[second].append(first)
        for task in self._timing.blocked_until.keys() - {task for tasks in predecessors.values() for task in tasks}:
            self.source.refuse_task(task, "allow_idle, with a next task that its job does not list")
        self.source.raise_refusals()
        while True:
            try:
                TopologicalSorter(predecessors).prepare()
            except CycleError as error:
                first, second = error.args[1][:2]
                predecessors[second].remove(first)
            else:
                return predecessors

    def _job(self, name: str, job: Any) -> Job:
        """Windows of tasks that amount to one window for the whole job become its release and deadline."""
        tasks = list(dict.fromkeys(job.tasks))
        followed = {first for task in tasks for first in self._predecessors[task]}
        opens = min(self._windows[Point(n, "start")].least for n in tasks if not self._predecessors[n])
        closes = max(self._windows[Point(n, "end")].most for n in tasks if n not in followed)
        counts_release = "flow_time" in self._terms and job.weight > 0
        release = job.release_date if counts_release else int(max(job.release_date, opens))
        deadline = min(job.deadline if job.deadline < self.source.library.MAX_VALUE else math.inf, closes)
        operations = tuple(self._operation(task, release, deadline) for task in tasks)
        return Job(name, operations, job.weight * self._job_factor, release, job.due_date, _whole(deadline))

    def _operation(self, task: int, release: int, deadline: float) -> Operation:
        start, end = Point(task, "start"), Point(task, "end")
        earliest = self._windows[start].least
        self._windows[start] = self._windows[start]._replace(least=-math.inf)
        if self._windows[end].most >= deadline:
            self._windows[end] = self._windows[end]._replace(most=math.inf)
        waits = {first: self._distances[Point(first, "end"), start] for first in self._predecessors[task]}
        lag = min((wait.least for wait in waits.values()), default=0)
        max_lag = max((max(wait.most, lag) for wait in waits.values()), default=math.inf)
        for first, wait in waits.items():
            if wait == (lag, max_lag):
                del self._distances[Point(first, "end"), start]
        return Operation(
            self.source.task_names[task],
            tuple(self._shop.options[task]),
            after=tuple(self.source.task_names[first] for first in waits),
            lag=int(lag),
            family=self._shop.families.get(task),
            resumable=bool(self._data.tasks[task].allow_breaks),
            release=int(earliest) if earliest > release else 0,
            max_lag=_whole(max_lag),
            blocking=task in self._timing.blocked_until,
        )

    def _mark(self, name: str, suffix: str, deadline: int | None = None) -> tuple[str, str]:
        name = derived_name(name, suffix, self._jobs)
        self._jobs[name] = Job(name, (Operation(_MARK, (Option(None, 0),)),), weight=0, deadline=deadline)
        return name, _MARK

    def _distance_links(self) -> Iterator[Link]:
        for (first, second), distance in self._distances.items():
            yield from _links(self._key(first.task), first.side, self._key(second.task), second.side, distance)

    def _window_links(self) -> Iterator[Link]:
        if windows := {point: window for point, window in self._windows.items() if window != Range()}:
            zero = self._mark("time 0", "", deadline=0)
            for point, (least, most) in windows.items():
                yield from _links(zero, "start", self._key(point.task), point.side, Range(max(least, 0), most))

    def _no_idle_links(self) -> Iterator[Link]:
        for machine, tasks, work in self._timing.unbroken:
            opening = self._mark(self.source.resource_names[machine], " starts")
            for task in tasks:
                latest = work - self._shop.options[task][0].duration
                yield Link(opening, self._key(task), "start_start", 0, latest)


def _whole(limit: float) -> int | None:
    return None if limit == math.inf else int(limit)


def _links(first: tuple[str, str], side: str, second: tuple[str, str], other_side: str, distance: Range) -> list[Link]:
    """A link needs a minimum that is at most its maximum. Any other maximum is a minimum in the other direction."""
    least, most = distance
    forward, backward = cast(LinkType, f"{side}_{other_side}"), cast(LinkType, f"{other_side}_{side}")
    if -math.inf < least <= most:
        return [Link(first, second, forward, int(least), _whole(most))]
    links = [Link(second, first, backward, -int(most))]
    return links if least == -math.inf else [*links, Link(first, second, forward, int(least))]
