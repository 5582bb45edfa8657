"""The half of a Model that describes the shop: work centres, machines and resources."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from lrshop.builders.handles import Handle, Kind, Ref, known_name, name_of, new_name
from lrshop.builders.ticks import Ticks
from lrshop.model import fields
from lrshop.model.calendars import Duration, Instant, PeriodicDowntime, Shifts, Span, Timeline
from lrshop.model.errors import InputError
from lrshop.model.problem import Machine, Needs, Resource, Setup, Workcenter, numbered_machines
from lrshop.model.validation.resources import plain_resource
from lrshop.model.validation.workcenters import plain_machine, plain_setup, plain_workcenter

Part = TypeVar("Part", Workcenter, Machine, Resource)
AnyNeeds = Mapping[Any, int] | Iterable[tuple[Ref, int]]
"""Units by resource."""


@dataclass
class _Extras:
    """What is added to a work centre, machine or resource after it is made."""

    machines: list[str] = field(default_factory=list)
    setups: list[Setup] = field(default_factory=list)
    downtime: list[Span] = field(default_factory=list)
    overtime: list[Span] = field(default_factory=list)
    absences: list[tuple[int, int, int]] = field(default_factory=list)


class ShopBuilder:
    """The base of Model."""

    def __init__(self, timeline: Timeline | None) -> None:
        self._timeline, self._ticks = timeline, Ticks(timeline)
        self._centers: dict[str, Workcenter] = {}
        self._machines: dict[str, Machine] = {}
        self._resources: dict[str, Resource] = {}
        self._extras: dict[Handle, _Extras] = {}

    def add_workcenter(
        self,
        name: str,
        machines: int | Iterable[str | Machine] | None = None,
        *,
        downtime: Iterable[tuple[Instant, Instant]] = (),
        periodic_downtime: Iterable[PeriodicDowntime] = (),
        shifts: Shifts | None = None,
        setup_needs: AnyNeeds = (),
    ) -> Handle:
        """Add a pool of machines that work at the same speed.

        Args:
            name: Unique among work centres.
            machines: A count or a list of names. Without it there is one machine, or those of ``add_machine``.
            downtime: Spans in which all its machines are closed.
            periodic_downtime: Downtime that repeats for ever.
            shifts: The weekly working hours.
            setup_needs: The units of each resource that a setup holds.

        Returns:
            The work centre's handle.
        """
        with fields.inside(f"work centre {fields.shown(name)}"):
            name = new_name(name, self._centers)
            if machines is None or isinstance(machines, Iterable):
                listed = () if machines is None else fields.items(machines, "machines")
                if machines is not None and not listed:
                    raise InputError("machines is an empty list")
                members = tuple(item if isinstance(item, Machine) else Machine(item) for item in listed)
            else:
                members = numbered_machines(name, machines)
            rules, spans = fields.items(periodic_downtime, "periodic_downtime"), self._ticks.downtime(downtime)
            crew = named_needs(setup_needs, "setup_needs")
        center = Workcenter(name, members or numbered_machines(name, 1), (), spans, rules, shifts, crew)
        center = plain_workcenter(center, self._timeline, self._resources)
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
        """Add a named machine to a work centre.

        Args:
            workcenter: Its pool.
            name: Unique in the shop.
            available_from: No work and no setup starts before this.
            initial_family: What it is set up for at first.
            downtime: Adds to the work centre's, as ``periodic_downtime`` does.
            shifts: Replace the work centre's.

        Returns:
            The machine's handle.
        """
        center = Handle("work centre", known_name(workcenter, "work centre", self._centers))
        with fields.inside(f"machine {fields.shown(name)}"):
            available = self._ticks.since(available_from, "available_from", "up")
            rules, spans = fields.items(periodic_downtime, "periodic_downtime"), self._ticks.downtime(downtime)
        machine = plain_machine(Machine(name, available, initial_family, spans, rules, shifts), self._timeline)
        self._enlist(center, (machine,))
        return Handle("machine", machine.name)

    def add_resource(
        self,
        name: str,
        capacity: int = 1,
        *,
        downtime: Iterable[tuple[Instant, Instant]] = (),
        periodic_downtime: Iterable[PeriodicDowntime] = (),
        shifts: Shifts | None = None,
    ) -> Handle:
        """Add operators, tools, fixtures or power, which operations and setups can then need.

        Args:
            name: Unique among resources.
            capacity: The number of equal units.
            downtime: Spans in which no work that needs it goes on. It may recur, as for a machine.

        Returns:
            The resource's handle.

        Examples:
            >>> model = lrshop.Model("makespan")
            >>> fitter = model.add_resource("fitter", capacity=2)
            >>> model.add_absence(fitter, 0, 5)
            >>> _ = model.add_operation(model.add_job("lift"), duration=3, needs={fitter: 2})
            >>> lrshop.check_plan(model.problem(), [("lift", "1", None, 5, 8)])
            8.0
        """
        with fields.inside(f"resource {fields.shown(name)}"):
            name = new_name(name, self._resources)
            rules, spans = fields.items(periodic_downtime, "periodic_downtime"), self._ticks.downtime(downtime)
        self._resources[name] = plain_resource(Resource(name, capacity, spans, rules, shifts), self._timeline)
        self._extras[Handle("resource", name)] = _Extras()
        return Handle("resource", name)

    def add_absence(self, resource: Ref, start: Instant, end: Instant, units: int = 1) -> None:
        """Take some units of a resource away over ``[start, end)``."""
        name = known_name(resource, "resource", self._resources)
        with fields.inside(f"resource {name!r}"):
            span = self._ticks.span(start, end, "absence", "down", "up")
            units = fields.whole(units, "units", 0, self._resources[name].capacity)
        self._extras[Handle("resource", name)].absences.append((*span, units))

    def add_setup(
        self, workcenter: Ref, to_family: str, *, time: Duration = 0, cost: float = 0, from_family: str | None = None
    ) -> None:
        """Set the time and cost of changing to a family: from ``from_family``, or else from any other state."""
        name = known_name(workcenter, "work centre", self._centers)
        with fields.inside(f"work centre {name!r}"):
            setup = plain_setup(Setup(to_family, self._ticks.length(time, "time"), cost, from_family))
        self._extras[Handle("work centre", name)].setups.append(setup)

    def add_downtime(self, where: Ref, start: Instant, end: Instant) -> None:
        """Close a work centre, a machine or a resource over ``[start, end)``."""
        part = self._part(where)
        with fields.inside(f"{part.kind} {part.name!r}"):
            self._extras[part].downtime.extend(self._ticks.downtime([(start, end)]))

    def add_overtime(self, where: Ref, start: Instant, end: Instant) -> None:
        """Add ``[start, end)`` to the shifts of a work centre, a machine or a resource."""
        part = self._part(where)
        with fields.inside(f"{part.kind} {part.name!r}"):
            self._extras[part].overtime.append(self._ticks.span(start, end, "overtime", "up", "down"))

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

    def _part(self, where: Ref) -> Handle:
        """Find a work centre, a machine or a resource. A name that several have means the first of these."""
        kinds: tuple[Kind, ...] = "work centre", "machine", "resource"
        candidates = [Handle(kind, where) for kind in kinds] if isinstance(where, str) else [where]
        for part in candidates:
            if isinstance(part, Handle) and part in self._extras:
                return part
        kind = "work centre, machine or resource" if self._resources else "work centre or machine"
        raise fields.unknown(kind, getattr(where, "name", where), [*self._centers, *self._machines, *self._resources])

    def _finished_resource(self, resource: Resource) -> Resource:
        extras = self._extras[Handle("resource", resource.name)]
        return replace(_with_extras(resource, extras, None), absences=tuple(extras.absences))


def named_needs(needs: AnyNeeds, what: str = "needs") -> Needs:
    return tuple((name_of(ref, "resource"), units) for ref, units in fields.entries(needs, what, "resource and units"))


def _with_extras(part: Part, extras: _Extras, inherited: Shifts | None) -> Part:
    shifts = _with_overtime(part.name, part.shifts or inherited, extras.overtime) if extras.overtime else part.shifts
    return replace(part, downtime=(*part.downtime, *extras.downtime), shifts=shifts)


def _with_overtime(owner: str, shifts: Shifts | None, overtime: list[Span]) -> Shifts:
    if shifts is None:
        raise InputError(f"{owner!r} has overtime, but no shifts")
    return replace(shifts, overtime=(*shifts.overtime, *overtime))
