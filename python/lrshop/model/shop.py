"""What does the work: work centres, their machines and setups, and resources."""

from __future__ import annotations

from dataclasses import dataclass

from lrshop.model.calendars import PeriodicDowntime, Shifts, Span
from lrshop.model.fields import whole
from lrshop.model.jobs import Needs
from lrshop.model.limits import MAX_MACHINES


@dataclass(frozen=True, slots=True)
class Machine:
    """One named machine.

    Attributes:
        name: Unique in the shop.
        available_from: No work and no setup starts before this.
        initial_family: What it is set up for at first.
        downtime: Adds to its work centre's, as ``periodic_downtime`` does.
        shifts: Replace its work centre's.

    Examples:
        >>> saw = lrshop.Workcenter("saw", (lrshop.Machine("old saw", available_from=3),))
        >>> lrshop.solve(lrshop.from_arrays([4], due=0, workcenters=[saw]), iterations=5).cost
        7
    """

    name: str
    available_from: int = 0
    initial_family: str | None = None
    downtime: tuple[Span, ...] = ()
    periodic_downtime: tuple[PeriodicDowntime, ...] = ()
    shifts: Shifts | None = None


def numbered_machines(workcenter: str, count: int) -> tuple[Machine, ...]:
    """Return the machines that a bare count stands for: ``saw#1``, ``saw#2`` and so on."""
    return tuple(Machine(f"{workcenter}#{n + 1}") for n in range(whole(count, "machines", 1, MAX_MACHINES)))


@dataclass(frozen=True, slots=True)
class Setup:
    """The time and cost of changing to a family. A row with ``from_family`` wins over one without.

    Attributes:
        to_family: The family afterwards.
        time: In ticks of working time.
        cost: Is added to the objective.
        from_family: None for any other state, also a machine that has no family yet.

    Examples:
        >>> booth = lrshop.Workcenter("booth", (lrshop.Machine("B1"),), (lrshop.Setup("red", time=2, cost=9),))
        >>> lrshop.check_plan(lrshop.from_arrays([4], family="red", workcenters=[booth]), [("0", "1", "B1", 2, 6)])
        9.0
    """

    to_family: str
    time: int = 0
    cost: float = 0
    from_family: str | None = None


@dataclass(frozen=True, slots=True)
class Workcenter:
    """A pool of machines that work at the same speed.

    Attributes:
        name: Unique among work centres.
        machines: At least one.
        setups: The changes of family that take time or cost something.
        downtime: Spans in which all its machines are closed. It recurs with ``periodic_downtime`` and ``shifts``.
        setup_needs: The units of each resource that each of its setups holds.

    Examples:
        >>> saw = lrshop.Workcenter("saw", (lrshop.Machine("S1"), lrshop.Machine("S2")), downtime=((0, 8),))
        >>> lrshop.solve(lrshop.from_arrays([4, 4], due=10, workcenters=[saw]), iterations=5).cost
        4
    """

    name: str
    machines: tuple[Machine, ...]
    setups: tuple[Setup, ...] = ()
    downtime: tuple[Span, ...] = ()
    periodic_downtime: tuple[PeriodicDowntime, ...] = ()
    shifts: Shifts | None = None
    setup_needs: Needs = ()


@dataclass(frozen=True, slots=True)
class Resource:
    """Equal units of something that operations hold beside a machine: operators, tools, fixtures or power.

    Attributes:
        name: Unique among resources.
        capacity: The number of units.
        downtime: Spans in which no work that needs it goes on. It recurs with ``periodic_downtime`` and ``shifts``.
        absences: Each (start, end, units) takes some units away.

    Examples:
        >>> lift = lrshop.Operation("lift", (lrshop.Option(None, 3),), needs={"fitter": 2})
        >>> lrshop.Problem((), (lrshop.Job("press", (lift,)),), resources=(lrshop.Resource("fitter", 2),))
        <Problem: 1 job, 1 operation, 1 resource; tardiness>
    """

    name: str
    capacity: int = 1
    downtime: tuple[Span, ...] = ()
    periodic_downtime: tuple[PeriodicDowntime, ...] = ()
    shifts: Shifts | None = None
    absences: tuple[tuple[int, int, int], ...] = ()
