"""What does the work: work centres, their machines and setups, and resources."""

from __future__ import annotations

from dataclasses import dataclass

from lrshop.model.calendars import PeriodicDowntime, Shifts, Span
from lrshop.model.fields import whole
from lrshop.model.jobs import Needs
from lrshop.model.limits import MAX_MACHINES


@dataclass(frozen=True, slots=True)
class Machine:
    """One named machine. Its downtime adds to its work centre's."""

    name: str
    available_from: int = 0
    initial_family: str | None = None
    downtime: tuple[Span, ...] = ()
    periodic_downtime: tuple[PeriodicDowntime, ...] = ()
    shifts: Shifts | None = None
    """Replaces the work centre's shifts."""


def numbered_machines(workcenter: str, count: int) -> tuple[Machine, ...]:
    """Return the machines that a bare count stands for: ``saw#1``, ``saw#2`` and so on."""
    return tuple(Machine(f"{workcenter}#{n + 1}") for n in range(whole(count, "machines", 1, MAX_MACHINES)))


@dataclass(frozen=True, slots=True)
class Setup:
    """The time and cost of changing to a family. A row with ``from_family`` wins over one without."""

    to_family: str
    time: int = 0
    cost: float = 0
    from_family: str | None = None


@dataclass(frozen=True, slots=True)
class Workcenter:
    """A pool of machines that work at the same speed."""

    name: str
    machines: tuple[Machine, ...]
    setups: tuple[Setup, ...] = ()
    downtime: tuple[Span, ...] = ()
    periodic_downtime: tuple[PeriodicDowntime, ...] = ()
    shifts: Shifts | None = None
    setup_needs: Needs = ()


@dataclass(frozen=True, slots=True)
class Resource:
    """Equal units of something that operations hold beside a machine: operators, tools, fixtures or power."""

    name: str
    capacity: int = 1
    downtime: tuple[Span, ...] = ()
    periodic_downtime: tuple[PeriodicDowntime, ...] = ()
    shifts: Shifts | None = None
    absences: tuple[tuple[int, int, int], ...] = ()
    """Each (start, end, units) takes some units away."""
