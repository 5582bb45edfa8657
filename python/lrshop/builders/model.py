"""Build a Problem one part at a time."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Any, Literal, TypeVar

from lrshop.model import fields
from lrshop.model.allocation import collector_paused
from lrshop.model.calendars import Duration, Instant, PeriodicDowntime, Rounding, Shifts, Span, Timeline
from lrshop.model.errors import InputError
from lrshop.model.problem import (
    Commitments,
    Job,
    Machine,
    Objective,
    Operation,
    Option,
    Pin,
    Problem,
    Setup,
    SetupUnderWay,
    Workcenter,
    numbered_machines,
)
from lrshop.model.validation.jobs import plain_job_values, plain_operation
from lrshop.model.validation.problem import check_settings
from lrshop.model.validation.workcenters import plain_machine, plain_setup, plain_workcenter

logger = logging.getLogger("lrshop")

Kind = Literal["work centre", "machine", "job", "operation"]
Resource = TypeVar("Resource", Workcenter, Machine)


@dataclass(frozen=True, slots=True)
class Handle:
    """Refers to a part of a Model. Wherever one is expected, the part's name will do as well."""

    kind: Kind
    name: str
    job: str | None = None
    """The job of an operation."""


Ref = Handle | str


@dataclass
class _Extras:
    """What is added to a work centre or machine after it is made."""

    machines: list[str] = field(default_factory=list)
    setups: list[Setup] = field(default_factory=list)
    downtime: list[Span] = field(default_factory=list)
    overtime: list[Span] = field(default_factory=list)


class Model:
    """Collects work centres and jobs, checking each as it comes. ``problem()`` gives the immutable Problem.

    With a ``timeline``, times may be datetimes and timedeltas. One that falls between two ticks is rounded so that the
    schedule holds in real time: durations, releases and downtime take more room, due dates and deadlines come sooner.
    """

    def __init__(
        self, objective: Objective = "tardiness", *, timeline: Timeline | None = None, now: Instant = 0
    ) -> None:
        check_settings(objective, timeline)
        self._objective, self._timeline = objective, timeline
        self._rounded: list[str] = []
        self._now = fields.whole(self._since(now, "now", "up"), "now")
        self._centers: dict[str, Workcenter] = {}
        self._machines: dict[str, Machine] = {}
        self._extras: dict[Handle, _Extras] = {}
        self._jobs: dict[str, Job] = {}
        self._operations: dict[str, dict[str, Operation]] = {}
        self._pins: list[Pin] = []
        self._setups_under_way: list[SetupUnderWay] = []

    def add_workcenter(
        self,
        name: str,
        machines: int | Iterable[str | Machine] | None = None,
        *,
        downtime: Iterable[tuple[Instant, Instant]] = (),
        periodic_downtime: Iterable[PeriodicDowntime] = (),
        shifts: Shifts | None = None,
    ) -> Handle:
        """Add a pool of machines that work at the same speed.

        ``machines`` is a count or a list of names. Without it there is one machine, or those of ``add_machine``.
        """
        with fields.inside(f"work centre {fields.shown(name)}"):
            name = _new_name(name, self._centers)
            if machines is None or isinstance(machines, Iterable):
                listed = () if machines is None else fields.items(machines, "machines")
                if machines is not None and not listed:
                    raise InputError("machines is an empty list")
                members = tuple(item if isinstance(item, Machine) else Machine(item) for item in listed)
            else:
                members = numbered_machines(name, machines)
            rules, spans = fields.items(periodic_downtime, "periodic_downtime"), self._downtime(downtime)
        center = Workcenter(name, members or numbered_machines(name, 1), (), spans, rules, shifts)
        center = plain_workcenter(center, self._timeline)
        self._enlist(Handle("work centre", name), center.machines if members else ())
        self._centers[name] = center
        return Handle("work centre", name)

    def add_machine(
        self,
        workcenter: Ref,
        name: str,
        *,
        available_from: Instant = 0,
        initial_family: str | None = None,
        downtime: Iterable[tuple[Instant, Instant]] = (),
        periodic_downtime: Iterable[PeriodicDowntime] = (),
        shifts: Shifts | None = None,
    ) -> Handle:
        """Add a named machine. Its downtime adds to its work centre's; its shifts replace them."""
        center = Handle("work centre", _known(workcenter, "work centre", self._centers))
        with fields.inside(f"machine {fields.shown(name)}"):
            available = self._since(available_from, "available_from", "up")
            rules, spans = fields.items(periodic_downtime, "periodic_downtime"), self._downtime(downtime)
        machine = plain_machine(Machine(name, available, initial_family, spans, rules, shifts), self._timeline)
        self._enlist(center, (machine,))
        return Handle("machine", machine.name)

    def add_setup(
        self, workcenter: Ref, to_family: str, *, time: Duration = 0, cost: float = 0, from_family: str | None = None
    ) -> None:
        """Set the time and cost of changing to a family: from ``from_family``, or else from any other state."""
        name = _known(workcenter, "work centre", self._centers)
        with fields.inside(f"work centre {name!r}"):
            setup = plain_setup(Setup(to_family, self._length(time, "time"), cost, from_family))
        self._extras[Handle("work centre", name)].setups.append(setup)

    def add_downtime(self, where: Ref, start: Instant, end: Instant) -> None:
        """Close a work centre or a machine over ``[start, end)``."""
        part = self._resource(where)
        with fields.inside(f"{part.kind} {part.name!r}"):
            self._extras[part].downtime.extend(self._downtime([(start, end)]))

    def add_overtime(self, where: Ref, start: Instant, end: Instant) -> None:
        """Add ``[start, end)`` to the shifts of a work centre or a machine."""
        part = self._resource(where)
        with fields.inside(f"{part.kind} {part.name!r}"):
            self._extras[part].overtime.append(self._span(start, end, "overtime", "up", "down"))

    def add_job(
        self,
        name: str,
        *,
        due: Instant | None = None,
        weight: float = 1,
        release: Instant = 0,
        deadline: Instant | None = None,
        family: str | None = None,
    ) -> Handle:
        """Add an order. ``due`` is soft and ``deadline`` is hard; a date without a time means the end of that day."""
        try:
            name, start = _new_name(name, self._jobs), self._since(release, "release", "up")
            job = Job(name, (), weight, start, self._latest(due, "due"), self._latest(deadline, "deadline"), family)
            self._jobs[name] = plain_job_values(job, ())
        except InputError as error:
            raise fields.located(f"job {fields.shown(name)}", error) from None
        self._operations[name] = {}
        return Handle("job", name)

    def add_operation(
        self,
        job: Ref,
        workcenter: Ref | None = None,
        duration: Duration | None = None,
        *,
        name: str | None = None,
        options: Mapping[Any, Duration] | Iterable[tuple[Ref, Duration]] | None = None,
        after: Ref | Iterable[Ref] | None = None,
        lag: Duration = 0,
        family: str | None = None,
        resumable: bool = False,
    ) -> Handle:
        """Add a step to a job, on one work centre or on any of ``options``, a duration for each work centre.

        It keeps ``start >= end + lag`` for each operation in ``after``, by default the job's previous one. It is named
        by its position, from "1", unless ``name`` is given.
        """
        owner = _known(job, "job", self._jobs)
        siblings = self._operations[owner]
        name = str(len(siblings) + 1) if name is None else name
        try:
            name, choices = _new_name(name, siblings), self._options(workcenter, duration, options)
            listed = [after] if isinstance(after, Handle | str) else after
            preds = None if listed is None else tuple(_sibling(ref, owner) for ref in fields.items(listed, "after"))
            operation = Operation(name, choices, preds, self._length(lag, "lag"), family, resumable)
            siblings[name] = plain_operation(operation, self._centers)
        except InputError as error:
            raise fields.located(f"job {owner!r}: operation {fields.shown(name)}", error) from None
        return Handle("operation", name, owner)

    def pin(
        self, operation: Handle | tuple[Ref, str], machine: Ref, start: Instant, *, end: Instant | None = None
    ) -> None:
        """Fix the machine and start of an operation, given by its handle or as ``(job, name)``.

        ``end`` is a reported end, which overrides the duration and the machine's calendar.
        """
        if isinstance(operation, Handle) and operation.job is not None:
            operation = operation.job, operation.name
        job, name = fields.pair(operation, "a pin's operation", "job and operation name")
        job = _known(job, "job", self._jobs)
        with fields.inside(f"the pin of job {job!r}"):
            name = _known(name, "operation", self._operations[job])
            last = None if end is None else self._tick(end, "end", "exact")
            self._pins.append(Pin(job, name, _name(machine, "machine"), self._tick(start, "start", "exact"), last))

    def add_setup_under_way(self, machine: Ref, family: str, start: Instant) -> None:
        """Say that a setup began before ``now``, so that the machine's next operation may count it."""
        self._setups_under_way.append(
            SetupUnderWay(_name(machine, "machine"), family, self._since(start, "start", "up"))
        )

    @collector_paused()
    def problem(self) -> Problem:
        """Return the validated problem. The model can be extended afterwards without changing it."""
        if self._rounded:
            logger.warning(
                "Rounded %d time(s) to whole ticks, the first being %s.", len(self._rounded), self._rounded[0]
            )
        jobs = tuple(
            replace(job, operations=tuple(self._operations[name].values())) for name, job in self._jobs.items()
        )
        commitments = Commitments(self._now, tuple(self._pins), tuple(self._setups_under_way))
        centers = tuple(map(self._finished_center, self._centers.values()))
        return Problem(centers, jobs, self._objective, self._timeline, commitments)

    def _finished_center(self, center: Workcenter) -> Workcenter:
        extras = self._extras[Handle("work centre", center.name)]
        center = _with_extras(center, extras, None)
        machines = tuple(
            _with_extras(self._machines[name], self._extras[Handle("machine", name)], center.shifts)
            for name in extras.machines
        )
        return replace(center, machines=machines or center.machines, setups=tuple(extras.setups))

    def _enlist(self, center: Handle, machines: tuple[Machine, ...]) -> None:
        added: dict[str, Machine] = {}
        for machine in machines:
            if machine.name in self._machines or machine.name in added:
                raise InputError(f"two machines are named {machine.name!r}")
            added[machine.name] = machine
        self._machines |= added
        self._extras |= {Handle("machine", name): _Extras() for name in added}
        self._extras.setdefault(center, _Extras()).machines.extend(added)

    def _resource(self, where: Ref) -> Handle:
        """Find a work centre or a machine. A name that is both means the work centre."""
        candidates = [Handle("work centre", where), Handle("machine", where)] if isinstance(where, str) else [where]
        for part in candidates:
            if isinstance(part, Handle) and part in self._extras:
                return part
        raise fields.unknown("work centre or machine", getattr(where, "name", where), [*self._centers, *self._machines])

    def _options(self, workcenter: Ref | None, duration: Duration | None, options: Any) -> tuple[Option, ...]:
        if (options is None) != (workcenter is not None) or (options is None) != (duration is not None):
            raise InputError("give either a work centre and a duration, or options")
        if options is None:
            options = [(workcenter, duration)]
        listed = options.items() if isinstance(options, Mapping) else fields.items(options, "options")
        pairs = [fields.pair(item, "options", "work centre and duration") for item in listed]
        return tuple(Option(_name(center, "work centre"), self._length(time, "duration")) for center, time in pairs)

    def _downtime(self, spans: Iterable[tuple[Instant, Instant]]) -> tuple[Span, ...]:
        pairs = [fields.pair(item, "downtime", "start and end") for item in fields.items(spans, "downtime")]
        return tuple(self._span(start, end, "downtime", "down", "up") for start, end in pairs)

    def _span(self, start: Instant, end: Instant, what: str, round_start: Rounding, round_end: Rounding) -> Span:
        first = fields.whole(self._since(start, what, round_start), f"the start of {what}")
        return first, fields.whole(self._since(end, what, round_end), f"the end of {what}", first)

    def _latest(self, value: Instant | None, what: str) -> int | None:
        if isinstance(value, date) and not isinstance(value, datetime) and value < date.max:
            value += timedelta(days=1)
        return None if value is None else self._tick(value, what, "down")

    def _since(self, value: Instant, what: str, rounding: Rounding) -> int:
        """Convert a moment from which something holds. What holds since before the origin holds from tick 0."""
        tick = self._tick(value, what, rounding)
        return max(tick, 0) if isinstance(value, date) else tick

    def _length(self, value: Duration, what: str) -> int:
        if isinstance(value, date):
            raise InputError(f"{what} must be a length of time, not the date {value}")
        # Rounding up must not turn a small negative length into 0.
        negative = self._timeline is not None and self._tick(value, what, "down", note=False) < 0
        return self._tick(value, what, "down" if negative else "up")

    def _tick(self, value: Any, what: str, rounding: Rounding, *, note: bool = True) -> int:
        """Convert a time. A plain count of ticks is passed on as it is, for validation to judge."""
        timeline, is_real_time = self._timeline, isinstance(value, date | timedelta)
        if timeline is None and is_real_time:
            raise InputError(f"{what} is {value}, so the model needs a timeline")
        if timeline is None or not (is_real_time or isinstance(timeline.unit, Fraction)):
            return value  # type: ignore[no-any-return]
        with fields.inside(what):
            tick = timeline.instant_to_tick(value, rounding=rounding)
            if note and tick != timeline.instant_to_tick(value, rounding="down" if rounding == "up" else "up"):
                self._rounded.append(f"{what} {value}")
        return tick


def _with_extras(part: Resource, extras: _Extras, inherited: Shifts | None) -> Resource:
    shifts = _with_overtime(part.name, part.shifts or inherited, extras.overtime) if extras.overtime else part.shifts
    return replace(part, downtime=(*part.downtime, *extras.downtime), shifts=shifts)


def _with_overtime(owner: str, shifts: Shifts | None, overtime: list[Span]) -> Shifts:
    if shifts is None:
        raise InputError(f"{owner!r} has overtime, but no shifts")
    return replace(shifts, overtime=(*shifts.overtime, *overtime))


def _name(ref: Ref, kind: Kind) -> str:
    if not isinstance(ref, Handle):
        return fields.name(ref, f"the {kind}")
    if ref.kind != kind:
        raise InputError(f"{ref.kind} {ref.name!r} is given in place of the {kind}")
    return ref.name


def _known(ref: Ref, kind: Kind, known: Mapping[str, object]) -> str:
    name = _name(ref, kind)
    if name not in known:
        raise fields.unknown(kind, name, known)
    return name


def _new_name(value: str, taken: Mapping[str, object]) -> str:
    name = fields.name(value)
    if name in taken:
        raise InputError("the name is already taken")
    return name


def _sibling(ref: Ref, job: str) -> str:
    name = _name(ref, "operation")
    if isinstance(ref, Handle) and ref.job != job:
        raise InputError(f"it cannot follow operation {name!r} of another job, {ref.job!r}")
    return name
