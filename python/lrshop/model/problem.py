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


class Option(NamedTuple):
    """A work centre that can run an operation, and the working time it takes there."""

    workcenter: str
    duration: int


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

    def __reduce__(self) -> tuple[object, ...]:
        # Much quicker to pickle than a dataclass's default.
        return type(self), (self.name, self.options, self.after, self.lag, self.family, self.resumable)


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


@dataclass(frozen=True, slots=True)
class Pin:
    """Fixes an operation's machine and start."""

    job: str
    operation: str
    machine: str
    start: int
    end: int | None = None
    """A reported end. It overrides the operation's duration and the machine's calendar."""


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
    objective: Objective = "tardiness"
    timeline: Timeline | None = None
    commitments: Commitments = Commitments()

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
