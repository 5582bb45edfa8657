"""The scenarios that add or remove machines, and units of a resource."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, replace
from itertools import pairwise

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_MACHINES
from lrshop.model.problem import Job, Machine, Operation, Option, Problem, Resource, Workcenter
from lrshop.replan.changes import Scenario, named
from lrshop.replan.times import Time, to_ticks


@dataclass(frozen=True)
class AddMachine(Scenario):
    """Add machines to a work centre. They have no family yet, and work the shifts of its first machine.

    Args:
        workcenter: Its name.
        count: How many to add.
        available_from: When they arrive.

    Example:
        >>> import lrshop
        >>> problem = lrshop.example("fms")
        >>> changed = AddMachine("NC", 2).apply(problem)
        >>> sum(len(c.machines) for c in changed.workcenters) - sum(len(c.machines) for c in problem.workcenters)
        2
    """

    workcenter: str
    count: int = 1
    _: KW_ONLY
    available_from: Time = 0

    def apply(self, problem: Problem) -> Problem:
        center = named("work centre", self.workcenter, problem.workcenters)
        count = fields.whole(self.count, "count", 1, MAX_MACHINES)
        available = to_ticks(self.available_from, "available_from", problem.timeline, "up")
        taken = {machine.name for other in problem.workcenters for machine in other.machines}
        numbers = range(len(center.machines) + 1, len(center.machines) + len(taken) + count + 1)
        names = [name for number in numbers if (name := f"{center.name}#{number}") not in taken][:count]
        added = (Machine(name, available, shifts=center.machines[0].shifts) for name in names)
        return with_center(problem, replace(center, machines=(*center.machines, *added)))

    def __str__(self) -> str:
        when = f" from {self.available_from}" if self.available_from else ""
        return f"add {'a machine' if self.count == 1 else f'{self.count} machines'} to {self.workcenter}{when}"


@dataclass(frozen=True)
class RemoveMachine(Scenario):
    """Remove a machine. With its last machine a work centre goes too, if every operation has somewhere else to run.

    Args:
        machine: Its name.

    Example:
        >>> import lrshop
        >>> problem = lrshop.example("fms")
        >>> changed = RemoveMachine("NC#1").apply(problem)
        >>> any(m.name == "NC#1" for center in changed.workcenters for m in center.machines)
        False
    """

    machine: str

    def apply(self, problem: Problem) -> Problem:
        center = center_of(problem, self.machine)
        others = tuple(machine for machine in center.machines if machine.name != self.machine)
        if others:
            return with_center(problem, replace(center, machines=others))
        centers = tuple(other for other in problem.workcenters if other is not center)
        jobs = _keeping_options(
            problem, lambda _, option: option.workcenter != center.name, f"can run only on {self.machine!r}"
        )
        return replace(problem, workcenters=centers, jobs=jobs)

    def __str__(self) -> str:
        return f"remove {self.machine}"


@dataclass(frozen=True)
class AddUnits(Scenario):
    """Add units to a resource, such as one more operator. They share its calendar.

    Args:
        resource: Its name.
        count: How many to add.

    Example:
        >>> import lrshop
        >>> job = lrshop.Job("A", (lrshop.Operation("fit", (lrshop.Option(None, 5),), needs=(("fitter", 1),)),))
        >>> problem = lrshop.Problem((), (job,), resources=(lrshop.Resource("fitter", 2),))
        >>> AddUnits("fitter").apply(problem).resources[0].capacity
        3
    """

    resource: str
    count: int = 1

    def apply(self, problem: Problem) -> Problem:
        resource = named("resource", self.resource, problem.resources)
        capacity = resource.capacity + fields.whole(self.count, "count", 1)
        return with_resource(problem, replace(resource, capacity=capacity))

    def __str__(self) -> str:
        return f"{self.count} more of {self.resource}"


@dataclass(frozen=True)
class RemoveUnits(Scenario):
    """Take units of a resource away for good. An option that needs more than are left goes too.

    Args:
        resource: Its name.
        count: How many to take. At least one must stay.

    Example:
        >>> import lrshop
        >>> job = lrshop.Job("A", (lrshop.Operation("fit", (lrshop.Option(None, 5),), needs=(("fitter", 1),)),))
        >>> problem = lrshop.Problem((), (job,), resources=(lrshop.Resource("fitter", 2),))
        >>> RemoveUnits("fitter").apply(problem).resources[0].capacity
        1
    """

    resource: str
    count: int = 1

    def apply(self, problem: Problem) -> Problem:
        resource = named("resource", self.resource, problem.resources)
        left = resource.capacity - fields.whole(self.count, "count", 1)
        if left < 1:
            raise InputError(f"{resource.name!r} has a capacity of {resource.capacity}, and one unit must stay")
        jobs = _keeping_options(
            problem,
            lambda operation, option: dict(operation.needs_with(option)).get(resource.name, 0) <= left,
            f"needs more of {resource.name!r} than the {left} left",
        )
        smaller = replace(resource, capacity=left, absences=capped(resource.absences, left))
        resources = tuple(smaller if other is resource else other for other in problem.resources)
        return replace(problem, resources=resources, jobs=jobs)

    def __str__(self) -> str:
        return f"{self.count} fewer of {self.resource}"


def center_of(problem: Problem, machine: str) -> Workcenter:
    centers = {item.name: center for center in problem.workcenters for item in center.machines}
    if fields.name(machine, "machine") not in centers:
        raise fields.unknown("machine", machine, centers)
    return centers[machine]


def with_center(problem: Problem, center: Workcenter) -> Problem:
    return replace(problem, workcenters=tuple(center if c.name == center.name else c for c in problem.workcenters))


def with_resource(problem: Problem, resource: Resource) -> Problem:
    return replace(problem, resources=tuple(resource if r.name == resource.name else r for r in problem.resources))


def capped(absences: Iterable[tuple[int, int, int]], capacity: int) -> tuple[tuple[int, int, int], ...]:
    """Return the absences without overlap, and never taking more units than there are."""
    steps: Counter[int] = Counter()
    for start, end, units in absences:
        steps[start] += units
        steps[end] -= units
    away, rows = 0, []
    for start, end in pairwise(sorted(steps)):
        if away := away + steps[start]:
            rows.append((start, end, min(away, capacity)))
    return tuple(rows)


def _keeping_options(problem: Problem, keep: Callable[[Operation, Option], bool], fault: str) -> tuple[Job, ...]:
    """Return the jobs with only the options to keep. Raise InputError with the fault if an operation has none."""

    def narrowed(job: Job, operation: Operation) -> Operation:
        if options := tuple(option for option in operation.options if keep(operation, option)):
            return replace(operation, options=options)
        raise InputError(f"job {job.name!r}, operation {operation.name!r} {fault}")

    return tuple(replace(job, operations=tuple(narrowed(job, op) for op in job.operations)) for job in problem.jobs)
