"""The flexible manufacturing system of section 4.1, as a job shop."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from lrshop.model import fields
from lrshop.model.calendars import PeriodicDowntime
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_MACHINES
from lrshop.model.problem import Job, Machine, Objective, Operation, Option, Problem, Workcenter

VEHICLES, STATIONS, MACHINES = "RGV", "PPA", "NC"


class Pallet(NamedTuple):
    """One order of a flexible manufacturing system. Times are in ticks."""

    name: str
    machining: int
    due: int | None = None
    weight: float = 1
    release: int = 0


def build_fms(
    pallets: Iterable[Pallet],
    *,
    pool_travel: int = 2,
    machine_travel: int = 1,
    mount: int = 3,
    unmount: int = 1,
    vehicles: int = 1,
    stations: int = 1,
    machines: int = 3,
    tool_feeding: PeriodicDowntime | None = None,
    objective: Objective = "squared_tardiness",
) -> Problem:
    """Build a cell in which vehicles carry each pallet from the pool to be mounted, machined and unmounted, and back.

    The defaults are the paper's cell. As there, an empty vehicle travels in no time, and buffers have no limit.

    Args:
        pallets: The orders. Each becomes a job of seven operations.
        pool_travel: A loaded trip between the pallet pool and the preparation area, either way.
        machine_travel: A loaded trip between the preparation area and the machines, either way.
        mount: The time to mount a fixture.
        unmount: The time to unmount it.
        vehicles: The size of work centre ``RGV``.
        stations: The size of work centre ``PPA``, which mounts and unmounts.
        machines: The size of work centre ``NC``.
        tool_feeding: The trips on which the first vehicle feeds the tool magazines, and carries no pallet.
        objective: What to minimise.
    """

    def route(machining: int) -> tuple[Operation, ...]:
        steps = (
            ("travel_to_ppa", VEHICLES, pool_travel),
            ("mount", STATIONS, mount),
            ("travel_to_nc", VEHICLES, machine_travel),
            ("machining", MACHINES, machining),
            ("travel_from_nc", VEHICLES, machine_travel),
            ("unmount", STATIONS, unmount),
            ("travel_to_pool", VEHICLES, pool_travel),
        )
        return tuple(Operation(name, (Option(center, duration),)) for name, center, duration in steps)

    times = {"pool_travel": pool_travel, "machine_travel": machine_travel, "mount": mount, "unmount": unmount}
    for field, time in times.items():
        fields.whole(time, field)
    if tool_feeding is not None and not isinstance(tool_feeding, PeriodicDowntime):
        raise InputError(f"tool_feeding must be a PeriodicDowntime, not {tool_feeding!r}")
    jobs = []
    for number, pallet in enumerate(fields.items(pallets, "pallets"), 1):
        if not isinstance(pallet, Pallet):
            raise InputError(f"pallet {number} must be a Pallet, not {pallet!r}")
        jobs.append(Job(pallet.name, route(pallet.machining), pallet.weight, pallet.release, pallet.due))
    workcenters = (
        _pool(VEHICLES, "vehicles", vehicles, (tool_feeding,) if tool_feeding else ()),
        _pool(STATIONS, "stations", stations),
        _pool(MACHINES, "machines", machines),
    )
    return Problem(workcenters, tuple(jobs), objective)


def _pool(name: str, field: str, count: int, trips_of_first: tuple[PeriodicDowntime, ...] = ()) -> Workcenter:
    count = fields.whole(count, field, 1, MAX_MACHINES)
    others = (Machine(f"{name}#{n}") for n in range(2, count + 1))
    return Workcenter(name, (Machine(f"{name}#1", periodic_downtime=trips_of_first), *others))
