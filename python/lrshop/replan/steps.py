"""The operations of a problem by name, each with the time rules that tie it to others."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from graphlib import TopologicalSorter
from typing import NamedTuple

from lrshop.model.calendars import Span
from lrshop.model.carryover import shortened
from lrshop.model.problem import Job, Link, Operation, Problem
from lrshop.model.result import Remainder

Key = tuple[str, str]
"""The names of a job and of one of its operations."""


def source_point(rule: Link, span: Span) -> int:
    return span[rule.type.startswith("end")]


def target_point(rule: Link, span: Span) -> int:
    return span[rule.type.endswith("end")]


def wait(rule: Link, source: Span, target: Span) -> int:
    """Return the time that the rule's ``min`` and ``max`` limit."""
    return target_point(rule, target) - source_point(rule, source)


class Way(NamedTuple):
    """How an operation runs on a given machine."""

    option: int | None
    """The option's index, where the machine does not tell."""
    duration: int
    needs: dict[str, int]


class Step(NamedTuple):
    """An operation with its place in the problem. Routes and jobs after jobs are stated as links too."""

    job: Job
    operation: Operation
    rules_in: list[Link]
    rules_out: list[Link]
    successors: list[Key]
    """Those in its own job."""
    rank: int
    """Its place in a topological order of the job."""

    @property
    def key(self) -> Key:
        return self.job.name, self.operation.name

    @property
    def family(self) -> str | None:
        return self.operation.family or self.job.family

    @property
    def leaves(self) -> str | None:
        return self.operation.leaves or self.family

    @property
    def release(self) -> int:
        return max(self.job.release, self.operation.release)

    def ways(self, center: str | None) -> list[Way]:
        """Return how it can run in the work centre, or without a machine."""
        fitting = [(n, option) for n, option in enumerate(self.operation.options) if option.workcenter == center]
        ways = []
        for index, option in fitting:
            needs = dict(self.operation.needs_with(option))
            ways.append(Way(index if len(fitting) > 1 else None, option.duration, needs))
        return ways


class Steps:
    """Builds the steps of a job when they are first asked for, as most of a large problem lies in the future."""

    def __init__(self, problem: Problem, remainders: Iterable[Remainder] = ()) -> None:
        self.jobs = {job.name: job for job in problem.jobs}
        self._problem = problem
        self._work_left = {(rest.job, rest.operation): rest.work for rest in remainders}
        self._steps: dict[str, dict[str, Step]] = {}

    def __getitem__(self, key: Key) -> Step:
        step = self.get(key)
        assert step is not None
        return step

    def get(self, key: Key) -> Step | None:
        """Return the step, or None if the problem has no such operation."""
        if key[0] not in self._steps:
            self._steps[key[0]] = self._steps_of(self.jobs[key[0]]) if key[0] in self.jobs else {}
        return self._steps[key[0]].get(key[1])

    @cached_property
    def have_leaves(self) -> bool:
        """Whether any operation leaves its machine in another family than its own."""
        return any(operation.leaves for job in self._problem.jobs for operation in job.operations)

    def _steps_of(self, job: Job) -> dict[str, Step]:
        graph = job.predecessors()
        is_chain = all(operation.after is None for operation in job.operations)
        order = graph if is_chain else TopologicalSorter(graph).static_order()
        ranks = {name: rank for rank, name in enumerate(order)}
        steps = {op.name: Step(job, self._what_is_left(job, op), [], [], [], ranks[op.name]) for op in job.operations}
        for op in job.operations:
            for name in graph[op.name]:
                rule = Link((job.name, name), (job.name, op.name), min=op.lag, max=op.max_lag)
                steps[op.name].rules_in.append(rule)
                steps[name].rules_out.append(rule)
                steps[name].successors.append(rule.target)
        for rule in self._links.get(job.name, ()):
            if rule.target[0] == job.name:
                steps[rule.target[1]].rules_in.append(rule)
            if rule.source[0] == job.name:
                steps[rule.source[1]].rules_out.append(rule)
        return steps

    def _what_is_left(self, job: Job, operation: Operation) -> Operation:
        if (work := self._work_left.get((job.name, operation.name))) is None:
            return operation
        return shortened(operation, work)

    @cached_property
    def _links(self) -> dict[str, list[Link]]:
        """Return the links of each job, and those that its ``after`` stands for."""
        links = list(self._problem.links)
        for job in self._problem.jobs:
            for name in job.after:
                graph = self.jobs[name].predecessors()
                inner = {before for names in graph.values() for before in names}
                last = [(name, operation) for operation in graph if operation not in inner]
                links += [Link(source, (job.name, op.name)) for source in last for op in job.operations]
        by_job = defaultdict(list)
        for link in links:
            for name in {link.source[0], link.target[0]}:
                by_job[name].append(link)
        return by_job
