"""The immutable problem and its parts. Times are integer ticks from 0, and spans are ``[start, end)``."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Literal, NamedTuple

from lrshop.model.calendars import PeriodicDowntime, Shifts, Span, Timeline
from lrshop.model.fields import whole
from lrshop.model.limits import MAX_MACHINES

Objective = Literal["tardiness", "squared_tardiness", "tardy_jobs", "flow_time"]
OBJECTIVES: tuple[Objective, ...] = ("tardiness", "squared_tardiness", "tardy_jobs", "flow_time")


Needs = tuple[tuple[str, int], ...]
"""(resource, units) pairs."""
LinkType = Literal["end_start", "start_start", "end_end", "start_end"]


class _Place(NamedTuple):
    workcenter: str | None
    duration: int


class Option(_Place):
    """One way to run an operation. It unpacks into its work centre and its working time."""

    needs: Needs = ()
    cost: float = 0

    def __new__(cls, workcenter: str | None, duration: int, needs: Needs = (), cost: float = 0) -> Option:
        option = tuple.__new__(cls, (workcenter, duration))
        if needs or cost:
            option.needs, option.cost = needs, cost
        return option


@dataclass(frozen=True, slots=True)
class Operation:
    """One step of a job: ``start >= end of each predecessor + lag``."""

    name: str
    options: tuple[Option, ...]
    after: tuple[str, ...] | None = None
    """Predecessors in the same job. None means the operation listed before."""
    lag: int = 0
    family: str | None = None
    """None means the job's family."""
    resumable: bool = False
    needs: Needs = ()
    release: int = 0
    leaves: str | None = None
    max_lag: int | None = None
    blocking: bool = False

    def __reduce__(self) -> tuple[object, ...]:
        # Much quicker to pickle than a dataclass's default.
        timing = self.release, self.leaves, self.max_lag, self.blocking
        return type(self), (
            self.name,
            self.options,
            self.after,
            self.lag,
            self.family,
            self.resumable,
            self.needs,
            *timing,
        )


@dataclass(frozen=True, slots=True)
class Job:
    """An order. It ends with its last-ending operation; ``due`` is soft and ``deadline`` is hard."""

    name: str
    operations: tuple[Operation, ...]
    weight: float = 1
    release: int = 0
    due: int | None = None
    deadline: int | None = None
    family: str | None = None
    after: tuple[str, ...] = ()
    earliness_weight: float | None = None

    def predecessors(self) -> dict[str, tuple[str, ...]]:
        """Return the names that each operation waits for, with the default of ``after`` filled in."""
        graph: dict[str, tuple[str, ...]] = {}
        previous: tuple[str, ...] = ()
        for operation in self.operations:
            graph[operation.name] = previous if operation.after is None else operation.after
            previous = (operation.name,)
        return graph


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


@dataclass(frozen=True, slots=True)
class Link:
    """``min <= target's point - source's point <= max``, between any two (job, operation)."""

    source: tuple[str, str]
    target: tuple[str, str]
    type: LinkType = "end_start"
    min: int = 0
    max: int | None = None


@dataclass(frozen=True, slots=True)
class Pin:
    """Fixes an operation's machine and start."""

    job: str
    operation: str
    machine: str | None
    start: int
    end: int | None = None
    """A reported end. It overrides the operation's duration and the machine's calendar."""
    option: int | None = None
    """The index of the option, where the machine does not tell."""


@dataclass(frozen=True, slots=True)
class SetupUnderWay:
    """A setup that began before ``now``, so the machine's next operation of that family may count it."""

    machine: str
    family: str
    start: int


@dataclass(frozen=True, slots=True)
class Commitments:
    """What is already decided. Only pinned operations and setups under way start before ``now``.

    A pin that starts before ``now`` is a fact: its release, predecessors and room for a setup are not checked,
    though its setup is paid for.
    """

    now: int = 0
    pins: tuple[Pin, ...] = ()
    setups_under_way: tuple[SetupUnderWay, ...] = ()


@dataclass(frozen=True)
class Problem:
    """A validated scheduling problem. Derive a changed one with ``dataclasses.replace``."""

    workcenters: tuple[Workcenter, ...]
    jobs: tuple[Job, ...]
    objective: Objective | tuple[tuple[str, float], ...] = "tardiness"
    timeline: Timeline | None = None
    commitments: Commitments = Commitments()
    resources: tuple[Resource, ...] = ()
    links: tuple[Link, ...] = ()

    @property
    def terms(self) -> dict[str, float]:
        """The objective's terms and their factors."""
        return {self.objective: 1} if isinstance(self.objective, str) else dict(self.objective)

    def __post_init__(self) -> None:
        from lrshop.model.validation.problem import validate

        validate(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the problem as JSON, whole or not at all. ``lrshop.read`` opens it."""
        from lrshop.model.files.problem_json import save_problem

        save_problem(self, path)

    def __repr__(self) -> str:
        from lrshop.model.display import problem_repr

        return problem_repr(self)

    def _repr_html_(self) -> str:
        from lrshop.model.display import problem_html

        return problem_html(self)
