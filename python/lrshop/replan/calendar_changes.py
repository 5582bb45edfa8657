"""The scenarios that open or close working time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from lrshop.model import fields
from lrshop.model.calendars import PeriodicDowntime, Shifts, Span
from lrshop.model.downtime import gaps_between
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_RECURRING_SPANS
from lrshop.model.problem import Machine, Problem, Resource, Workcenter
from lrshop.replan.capacity_changes import capped, center_of, with_center, with_resource
from lrshop.replan.changes import Scenario, named
from lrshop.replan.times import Time, to_ticks

_Owner = TypeVar("_Owner", Machine, Resource)


@dataclass(frozen=True, kw_only=True)
class _CalendarChange(Scenario):
    start: Time
    end: Time
    workcenter: str | None = None
    machine: str | None = None
    resource: str | None = None

    def _target(self, problem: Problem) -> Workcenter | Resource:
        if [self.workcenter, self.machine, self.resource].count(None) != 2:
            raise InputError("name either a workcenter or a machine or a resource")
        if self.resource is not None:
            return named("resource", self.resource, problem.resources)
        if self.workcenter is not None:
            return named("work centre", self.workcenter, problem.workcenters)
        return center_of(problem, self.machine or "")

    def _with_machines(self, problem: Problem, center: Workcenter, change: Callable[[Machine], Machine]) -> Problem:
        machines = tuple(change(m) if self.machine in (None, m.name) else m for m in center.machines)
        return with_center(problem, replace(center, machines=machines))

    def __str__(self) -> str:
        target = self.machine or self.workcenter or self.resource
        return f"{type(self).__name__.lower()} on {target} from {self.start} to {self.end}"


class Downtime(_CalendarChange):
    """Stop a machine, a work centre or a resource for a time.

    Args:
        start: Ticks or a datetime.
        end: Likewise.
        workcenter: The target, for all its machines. Give one target only.
        machine: The target.
        resource: The target, for all its units.

    Example:
        >>> import lrshop
        >>> problem = lrshop.example("fms")
        >>> changed = Downtime(workcenter="NC", start=0, end=60).apply(problem)
        >>> next(center.downtime for center in changed.workcenters if center.name == "NC")
        ((0, 60),)
    """

    def apply(self, problem: Problem) -> Problem:
        target, span = self._target(problem), _span(problem, self.start, self.end, widen=True)
        if isinstance(target, Resource):
            return with_resource(problem, replace(target, downtime=(*target.downtime, span)))
        if self.machine is None:
            return with_center(problem, replace(target, downtime=(*target.downtime, span)))
        return self._with_machines(
            problem, target, lambda machine: replace(machine, downtime=(*machine.downtime, span))
        )


class Overtime(_CalendarChange):
    """Let a machine, a work centre or a resource work for a time, whatever closed it.

    An operation needs its machine and its resources open, so combine the overtime of both.

    Args:
        start: Ticks or a datetime.
        end: Likewise.
        workcenter: The target, for all its machines. Give one target only.
        machine: The target.
        resource: The target, for all its units.

    Example:
        >>> import lrshop
        >>> problem = lrshop.example("fms")
        >>> closed = Downtime(machine="NC#1", start=0, end=60).apply(problem)
        >>> changed = Overtime(machine="NC#1", start=0, end=20).apply(closed)
        >>> next(m.downtime for center in changed.workcenters for m in center.machines if m.name == "NC#1")
        ((20, 60),)
    """

    def apply(self, problem: Problem) -> Problem:
        target, span = self._target(problem), _span(problem, self.start, self.end, widen=False)
        if isinstance(target, Resource):
            return with_resource(problem, _opened(target, span))
        # The centre's calendar moves to its machines, so that each can be opened on its own.
        machines = tuple(
            replace(
                machine,
                downtime=(*target.downtime, *machine.downtime),
                periodic_downtime=(*target.periodic_downtime, *machine.periodic_downtime),
                shifts=machine.shifts or target.shifts,
            )
            for machine in target.machines
        )
        target = replace(target, machines=machines, downtime=(), periodic_downtime=())
        return self._with_machines(problem, target, lambda machine: _opened(machine, span))


@dataclass(frozen=True)
class Absence(Scenario):
    """Take some units of a resource away for a time, as for an operator's day off.

    Args:
        resource: Its name.
        start: Ticks or a datetime.
        end: Likewise.
        units: How many are away, beside those that are absent already.

    Example:
        >>> import lrshop
        >>> job = lrshop.Job("A", (lrshop.Operation("fit", (lrshop.Option(None, 5),), needs=(("fitter", 1),)),))
        >>> problem = lrshop.Problem((), (job,), resources=(lrshop.Resource("fitter", 2),))
        >>> Absence("fitter", 0, 480).apply(problem).resources[0].absences
        ((0, 480, 1),)
    """

    resource: str
    start: Time
    end: Time
    units: int = 1

    def apply(self, problem: Problem) -> Problem:
        resource = named("resource", self.resource, problem.resources)
        units = fields.whole(self.units, "units", 1, resource.capacity)
        absences = (*resource.absences, (*_span(problem, self.start, self.end, widen=True), units))
        return with_resource(problem, replace(resource, absences=capped(absences, resource.capacity)))

    def __str__(self) -> str:
        return f"{self.units} of {self.resource} absent from {self.start} to {self.end}"


def _span(problem: Problem, start: Time, end: Time, *, widen: bool) -> Span:
    low = to_ticks(start, "start", problem.timeline, "down" if widen else "up")
    high = to_ticks(end, "end", problem.timeline, "up" if widen else "down")
    if high <= low:
        raise InputError(f"end ({end}) must be at least a tick after start ({start})")
    return low, high


def _opened(owner: _Owner, span: Span) -> _Owner:
    downtime, rules = list(owner.downtime), []
    for rule in owner.periodic_downtime:
        # List the stops up to the end of the span, and let the rule carry on from there.
        starts = range(rule.start, span[1], rule.period)
        if len(starts) > MAX_RECURRING_SPANS:
            raise InputError(f"the overtime comes after more than {MAX_RECURRING_SPANS:,} periodic stops")
        downtime += [(start, start + rule.duration) for start in starts]
        rules.append(PeriodicDowntime(rule.start + len(starts) * rule.period, rule.duration, rule.period))
    return replace(
        owner,
        downtime=tuple(part for stop in downtime for part in gaps_between([span], *stop)),
        periodic_downtime=tuple(rules),
        shifts=_with_overtime(owner.shifts, span),
    )


def _with_overtime(shifts: Shifts | None, span: Span) -> Shifts | None:
    return None if shifts is None else replace(shifts, overtime=(*shifts.overtime, span))
