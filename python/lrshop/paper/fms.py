"""The flexible manufacturing system of section 4.1, as a job shop."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import permutations
from typing import NamedTuple

from lrshop.model import fields
from lrshop.model.calendars import PeriodicDowntime
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_MACHINES
from lrshop.model.objective import AnyObjective, plain_objective
from lrshop.model.problem import Job, Machine, Operation, Option, Problem, Setup, Workcenter

VEHICLES, STATIONS, MACHINES = "RGV", "PPA", "NC"
POOL = "pool"


class Pallet(NamedTuple):
    """One order of a flexible manufacturing system. Times are in ticks.

    Attributes:
        name: It becomes the job's name, as ``due``, ``weight`` and ``release`` become the job's.
        machining: Its time on a machine.

    Examples:
        >>> lrshop.build_fms([lrshop.Pallet("flange", machining=12, due=25)]).jobs[0].due
        25
    """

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
    objective: AnyObjective = "squared_tardiness",
    empty_travel: bool | tuple[int, int] = False,
) -> Problem:
    """Build a cell in which vehicles carry each pallet from the pool to be mounted, machined and unmounted, and back.

    The defaults are the paper's cell. As there, buffers have no limit.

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
        empty_travel: How long an empty vehicle takes. False is no time, as in the paper, and True is as long as a
            loaded one. A pair gives the empty times for ``pool_travel`` and ``machine_travel``. Vehicles start at the
            pool, and pass the preparation area between the pool and the machines.

    Returns:
        The cell as a job shop. Empty trips are the setups of ``RGV``, whose families are the places.

    Raises:
        InputError: Naming the argument or pallet at fault.

    Examples:
        >>> pallets = [lrshop.Pallet(name, machining=1) for name in ("flange", "housing")]
        >>> for empty_travel in (False, True):
        ...     cell = lrshop.build_fms(pallets, objective="makespan", empty_travel=empty_travel)
        ...     print(lrshop.solve(cell, iterations=50, threads=1).cost)
        15
        18
    """

    def trip(name: str, duration: int, origin: str, destination: str) -> Operation:
        family, leaves = (origin, destination) if empty_trips else (None, None)
        return Operation(name, (Option(VEHICLES, duration),), family=family, leaves=leaves)

    def route(machining: int) -> tuple[Operation, ...]:
        return (
            trip("travel_to_ppa", pool_travel, POOL, STATIONS),
            Operation("mount", (Option(STATIONS, mount),)),
            trip("travel_to_nc", machine_travel, STATIONS, MACHINES),
            Operation("machining", (Option(MACHINES, machining),)),
            trip("travel_from_nc", machine_travel, MACHINES, STATIONS),
            Operation("unmount", (Option(STATIONS, unmount),)),
            trip("travel_to_pool", pool_travel, STATIONS, POOL),
        )

    times = {"pool_travel": pool_travel, "machine_travel": machine_travel, "mount": mount, "unmount": unmount}
    for field, time in times.items():
        fields.whole(time, field)
    if tool_feeding is not None and not isinstance(tool_feeding, PeriodicDowntime):
        raise InputError(f"tool_feeding must be a PeriodicDowntime, not {tool_feeding!r}")
    empty_trips = _empty_trips(empty_travel, (pool_travel, machine_travel))
    jobs = []
    for number, pallet in enumerate(fields.items(pallets, "pallets"), 1):
        if not isinstance(pallet, Pallet):
            raise InputError(f"pallet {number} must be a Pallet, not {pallet!r}")
        jobs.append(Job(pallet.name, route(pallet.machining), pallet.weight, pallet.release, pallet.due))
    workcenters = (
        _pool(VEHICLES, "vehicles", vehicles, (tool_feeding,) if tool_feeding else (), empty_trips),
        _pool(STATIONS, "stations", stations),
        _pool(MACHINES, "machines", machines),
    )
    return Problem(workcenters, tuple(jobs), plain_objective(objective))


def _empty_trips(empty_travel: object, loaded: tuple[int, int]) -> tuple[Setup, ...]:
    if empty_travel is False:
        return ()
    times = loaded if empty_travel is True else empty_travel
    if not isinstance(times, tuple | list) or len(times) != 2:
        raise InputError(f"empty_travel must be True, False or a pair of times, not {fields.shown(empty_travel)}")
    to_pool, to_machines = (fields.whole(time, "each time in empty_travel") for time in times)
    on_rail = {POOL: -to_pool, STATIONS: 0, MACHINES: to_machines}
    return tuple(Setup(to, abs(on_rail[to] - on_rail[at]), from_family=at) for at, to in permutations(on_rail, 2))


def _pool(
    name: str, field: str, count: int, trips_of_first: tuple[PeriodicDowntime, ...] = (), setups: tuple[Setup, ...] = ()
) -> Workcenter:
    count, place = fields.whole(count, field, 1, MAX_MACHINES), POOL if setups else None
    first = Machine(f"{name}#1", initial_family=place, periodic_downtime=trips_of_first)
    others = (Machine(f"{name}#{n}", initial_family=place) for n in range(2, count + 1))
    return Workcenter(name, (first, *others), setups)
