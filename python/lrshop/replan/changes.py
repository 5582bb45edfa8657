"""The changes that a what-if question can make to a problem."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, replace

from lrshop.model import fields
from lrshop.model.calendars import PeriodicDowntime, Span
from lrshop.model.downtime import gaps_between
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_MACHINES, MAX_RECURRING_SPANS, MAX_TIME
from lrshop.model.problem import Job, Machine, Problem, Workcenter
from lrshop.replan.times import Time, to_ticks


class Scenario(ABC):
    """A change to a problem. Subclass it to ask a question of your own; ``str()`` names it in the answers."""

    @abstractmethod
    def apply(self, problem: Problem) -> Problem:
        """Return the changed problem."""


@dataclass(frozen=True)
class Combined(Scenario):
    """Several changes, made in order, under one name."""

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
class AddMachine(Scenario):
    """Add machines to a work centre. They have no family yet, and work the shifts of its first machine."""

    workcenter: str
    count: int = 1
    _: KW_ONLY
    available_from: Time = 0

    def apply(self, problem: Problem) -> Problem:
        center = _center(problem, self.workcenter)
        count = fields.whole(self.count, "count", 1, MAX_MACHINES)
        available = to_ticks(self.available_from, "available_from", problem.timeline, "up")
        taken = {machine.name for other in problem.workcenters for machine in other.machines}
        numbers = range(len(center.machines) + 1, len(center.machines) + len(taken) + count + 1)
        names = [name for number in numbers if (name := f"{center.name}#{number}") not in taken][:count]
        added = (Machine(name, available, shifts=center.machines[0].shifts) for name in names)
        return _with_center(problem, replace(center, machines=(*center.machines, *added)))

    def __str__(self) -> str:
        when = f" from {self.available_from}" if self.available_from else ""
        return f"add {'a machine' if self.count == 1 else f'{self.count} machines'} to {self.workcenter}{when}"


@dataclass(frozen=True)
class RemoveMachine(Scenario):
    """Remove a machine. With its last machine a work centre goes too, if every operation has somewhere else to run."""

    machine: str

    def apply(self, problem: Problem) -> Problem:
        center = _center_of(problem, self.machine)
        others = tuple(machine for machine in center.machines if machine.name != self.machine)
        if others:
            return _with_center(problem, replace(center, machines=others))
        centers = tuple(other for other in problem.workcenters if other is not center)
        return replace(problem, workcenters=centers, jobs=tuple(self._rerouted(job, center) for job in problem.jobs))

    def _rerouted(self, job: Job, closed: Workcenter) -> Job:
        operations = []
        for operation in job.operations:
            options = tuple(option for option in operation.options if option.workcenter != closed.name)
            if not options:
                raise InputError(f"job {job.name!r}, operation {operation.name!r} can run only on {self.machine!r}")
            operations.append(replace(operation, options=options))
        return replace(job, operations=tuple(operations))

    def __str__(self) -> str:
        return f"remove {self.machine}"


@dataclass(frozen=True, kw_only=True)
class _CalendarChange(Scenario):
    start: Time
    end: Time
    workcenter: str | None = None
    machine: str | None = None

    def _target(self, problem: Problem) -> Workcenter:
        if (self.workcenter is None) == (self.machine is None):
            raise InputError("name either a workcenter or a machine")
        return _center(problem, self.workcenter) if self.machine is None else _center_of(problem, self.machine)

    def _span(self, problem: Problem, *, widen: bool) -> Span:
        start = to_ticks(self.start, "start", problem.timeline, "down" if widen else "up")
        end = to_ticks(self.end, "end", problem.timeline, "up" if widen else "down")
        if end <= start:
            raise InputError(f"end ({self.end}) must be at least a tick after start ({self.start})")
        return start, end

    def _with_machines(self, problem: Problem, center: Workcenter, change: Callable[[Machine], Machine]) -> Problem:
        machines = tuple(change(m) if self.machine in (None, m.name) else m for m in center.machines)
        return _with_center(problem, replace(center, machines=machines))

    def __str__(self) -> str:
        return f"{type(self).__name__.lower()} on {self.machine or self.workcenter} from {self.start} to {self.end}"


class Downtime(_CalendarChange):
    """Stop one ``machine``, or all of a ``workcenter``, from ``start`` to ``end``."""

    def apply(self, problem: Problem) -> Problem:
        center, span = self._target(problem), self._span(problem, widen=True)
        if self.machine is None:
            return _with_center(problem, replace(center, downtime=(*center.downtime, span)))
        return self._with_machines(
            problem, center, lambda machine: replace(machine, downtime=(*machine.downtime, span))
        )


class Overtime(_CalendarChange):
    """Let one ``machine``, or all of a ``workcenter``, work from ``start`` to ``end``, whatever closed that time."""

    def apply(self, problem: Problem) -> Problem:
        center, span = self._target(problem), self._span(problem, widen=False)
        # The centre's calendar moves to its machines, so that each can be opened on its own.
        machines = tuple(
            replace(
                machine,
                downtime=(*center.downtime, *machine.downtime),
                periodic_downtime=(*center.periodic_downtime, *machine.periodic_downtime),
                shifts=machine.shifts or center.shifts,
            )
            for machine in center.machines
        )
        center = replace(center, machines=machines, downtime=(), periodic_downtime=())
        return self._with_machines(problem, center, lambda machine: _opened(machine, span))


@dataclass(frozen=True)
class AcceptOrder(Scenario):
    """Add a job. The answer gives the time by which it is done, which is the date that can be promised."""

    job: Job

    def apply(self, problem: Problem) -> Problem:
        return replace(problem, jobs=(*problem.jobs, fields.instance(self.job, Job, "job")))

    def __str__(self) -> str:
        return f"accept order {getattr(self.job, 'name', self.job)}"


@dataclass(frozen=True)
class ChangeDue(Scenario):
    """Give a job another due date, or none."""

    job: str
    due: Time | None

    def apply(self, problem: Problem) -> Problem:
        due = None if self.due is None else to_ticks(self.due, "due", problem.timeline, "down", low=-MAX_TIME)
        return _with_job(problem, self.job, lambda job: replace(job, due=due))

    def __str__(self) -> str:
        return f"job {self.job} {'without a due date' if self.due is None else f'due at {self.due}'}"


@dataclass(frozen=True)
class ChangeWeight(Scenario):
    """Give a job another weight."""

    job: str
    weight: float

    def apply(self, problem: Problem) -> Problem:
        return _with_job(problem, self.job, lambda job: replace(job, weight=self.weight))

    def __str__(self) -> str:
        return f"job {self.job} with weight {self.weight}"


def _center(problem: Problem, name: object) -> Workcenter:
    for center in problem.workcenters:
        if center.name == name:
            return center
    raise fields.unknown("work centre", name, (center.name for center in problem.workcenters))


def _center_of(problem: Problem, machine: str) -> Workcenter:
    centers = {item.name: center for center in problem.workcenters for item in center.machines}
    if fields.name(machine, "machine") not in centers:
        raise fields.unknown("machine", machine, centers)
    return centers[machine]


def _with_center(problem: Problem, center: Workcenter) -> Problem:
    return replace(problem, workcenters=tuple(center if c.name == center.name else c for c in problem.workcenters))


def _with_job(problem: Problem, name: str, change: Callable[[Job], Job]) -> Problem:
    if all(job.name != name for job in problem.jobs):
        raise fields.unknown("job", fields.name(name, "job"), (job.name for job in problem.jobs))
    return replace(problem, jobs=tuple(change(job) if job.name == name else job for job in problem.jobs))


def _opened(machine: Machine, span: Span) -> Machine:
    downtime, rules = list(machine.downtime), []
    for rule in machine.periodic_downtime:
        # List the stops up to the end of the span, and let the rule carry on from there.
        starts = range(rule.start, span[1], rule.period)
        if len(starts) > MAX_RECURRING_SPANS:
            raise InputError(f"the overtime comes after more than {MAX_RECURRING_SPANS:,} periodic stops")
        downtime += [(start, start + rule.duration) for start in starts]
        rules.append(PeriodicDowntime(rule.start + len(starts) * rule.period, rule.duration, rule.period))
    return replace(
        machine,
        downtime=tuple(part for stop in downtime for part in gaps_between([span], *stop)),
        periodic_downtime=tuple(rules),
        shifts=machine.shifts and replace(machine.shifts, overtime=(*machine.shifts.overtime, span)),
    )
