"""What a scenario is, and the scenarios that change the orders."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

from lrshop.model import fields
from lrshop.model.limits import MAX_TIME
from lrshop.model.problem import Job, Problem, Resource, Workcenter
from lrshop.replan.times import Time, to_ticks

Named = TypeVar("Named", Job, Workcenter, Resource)


class Scenario(ABC):
    """A change to a problem. Subclass it to ask a question of your own; ``str()`` names it in the answers.

    Example:
        >>> import lrshop
        >>> problem = lrshop.example("fms")
        >>> from dataclasses import replace
        >>> class FirstJobOnly(Scenario):
        ...     def apply(self, problem):
        ...         return replace(problem, jobs=problem.jobs[:1])
        >>> len(FirstJobOnly().apply(problem).jobs)
        1
    """

    @abstractmethod
    def apply(self, problem: Problem) -> Problem:
        """Return the changed problem, or raise InputError if the change does not fit it."""


@dataclass(frozen=True)
class Combined(Scenario):
    """Several changes, made in order, under one name.

    Args:
        name: Stands for them in the answers.
        changes: The scenarios.

    Example:
        >>> import lrshop
        >>> problem = lrshop.example("fms")
        >>> urgent = Combined("urgent", [ChangeDue("1", 50), ChangeWeight("1", 9)])
        >>> job = urgent.apply(problem).jobs[0]
        >>> str(urgent), job.due, job.weight
        ('urgent', 50, 9)
    """

    name: str
    changes: tuple[Scenario, ...]

    def __init__(self, name: str, changes: Iterable[Scenario]) -> None:
        object.__setattr__(self, "name", fields.name(name))
        listed = tuple(fields.instance(change, Scenario, "a change") for change in fields.items(changes, "changes"))
        object.__setattr__(self, "changes", listed)

    def apply(self, problem: Problem) -> Problem:
        for change in self.changes:
            problem = change.apply(problem)
        return problem

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class AcceptOrder(Scenario):
    """Add a job. The answer gives the time by which it is done, which is the date that can be promised.

    Args:
        job: The new job. Its ``after`` may name jobs of the problem.

    Example:
        >>> import lrshop
        >>> problem = lrshop.example("fms")
        >>> order = lrshop.Job("rush", problem.jobs[0].operations, due=90, weight=5)
        >>> AcceptOrder(order).apply(problem).jobs[-1].name
        'rush'
    """

    job: Job

    def apply(self, problem: Problem) -> Problem:
        return replace(problem, jobs=(*problem.jobs, fields.instance(self.job, Job, "job")))

    def __str__(self) -> str:
        return f"accept order {getattr(self.job, 'name', self.job)}"


@dataclass(frozen=True)
class CancelOrder(Scenario):
    """Remove a job, with its pins and its links. Jobs that came after it no longer wait for it.

    Args:
        job: Its name.

    Example:
        >>> import lrshop
        >>> problem = lrshop.example("fms")
        >>> len(problem.jobs) - len(CancelOrder("1").apply(problem).jobs)
        1
    """

    job: str

    def apply(self, problem: Problem) -> Problem:
        name = _job(problem, self.job).name
        jobs = tuple(
            replace(job, after=tuple(other for other in job.after if other != name)) if name in job.after else job
            for job in problem.jobs
            if job.name != name
        )
        links = tuple(link for link in problem.links if name not in (link.source[0], link.target[0]))
        pins = tuple(pin for pin in problem.commitments.pins if pin.job != name)
        return replace(problem, jobs=jobs, links=links, commitments=replace(problem.commitments, pins=pins))

    def __str__(self) -> str:
        return f"cancel order {self.job}"


@dataclass(frozen=True)
class ChangeDue(Scenario):
    """Give a job another due date, or none.

    Args:
        job: Its name.
        due: Ticks, a datetime or None.

    Example:
        >>> import lrshop
        >>> problem = lrshop.example("fms")
        >>> ChangeDue("1", 50).apply(problem).jobs[0].due
        50
    """

    job: str
    due: Time | None

    def apply(self, problem: Problem) -> Problem:
        due = None if self.due is None else to_ticks(self.due, "due", problem.timeline, "down", low=-MAX_TIME)
        jobs = _with_job(problem, replace(_job(problem, self.job), due=due))
        return replace(problem, jobs=jobs, notes=replace(problem.notes, date_only=problem.notes.date_only - {self.job}))

    def __str__(self) -> str:
        return f"job {self.job} {'without a due date' if self.due is None else f'due at {self.due}'}"


@dataclass(frozen=True)
class ChangeWeight(Scenario):
    """Give a job another weight.

    Args:
        job: Its name.
        weight: The new weight.

    Example:
        >>> import lrshop
        >>> problem = lrshop.example("fms")
        >>> ChangeWeight("1", 9).apply(problem).jobs[0].weight
        9
    """

    job: str
    weight: float

    def apply(self, problem: Problem) -> Problem:
        return replace(problem, jobs=_with_job(problem, replace(_job(problem, self.job), weight=self.weight)))

    def __str__(self) -> str:
        return f"job {self.job} with weight {self.weight}"


def _job(problem: Problem, name: str) -> Job:
    return named("job", name, problem.jobs)


def _with_job(problem: Problem, job: Job) -> tuple[Job, ...]:
    return tuple(job if other.name == job.name else other for other in problem.jobs)


def named(kind: str, name: str, parts: tuple[Named, ...]) -> Named:
    """Return the part with this name, or raise InputError."""
    for part in parts:
        if part.name == name:
            return part
    raise fields.unknown(kind, name, (part.name for part in parts))
