"""The work of a problem: jobs, their operations, and links between operations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from lrshop.model.errors import InputError
from lrshop.model.extras import WithExtras

Needs = tuple[tuple[str, int], ...]
"""(resource, units) pairs. A mapping may be given in their place."""
LinkType = Literal["end_start", "start_start", "end_end", "start_end"]
LINK_TYPES: tuple[LinkType, ...] = get_args(LinkType)


class _Place(NamedTuple):
    workcenter: str | None
    duration: int


class Option(WithExtras, _Place):  # type: ignore[misc]
    """One way to run an operation. It unpacks into its work centre and its working time."""

    _extra_fields = ("needs", "cost")
    needs: Needs = ()
    cost: float = 0

    def __new__(cls, workcenter: str | None, duration: int, needs: Needs = (), cost: float = 0) -> Option:
        option = tuple.__new__(cls, (workcenter, duration))
        if needs != () or cost != 0:
            vars(option).update(needs=needs, cost=cost)
        return option

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (*self, self.needs, self.cost)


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

    def needs_with(self, option: Option) -> Needs:
        """Return what the operation holds under one of its options, whose entries win."""
        if not (self.needs and option.needs):
            return self.needs or option.needs
        return tuple(dict(self.needs + option.needs).items())

    def option_index(self, workcenter: str | None, option: int | None = None) -> int:
        """Return the index of the option that runs in this work centre, or without a machine for None.

        ``option`` decides where there are several. InputError is raised if none fits, or more than one.
        """
        fitting = [n for n, (center, _) in enumerate(self.options) if center == workcenter and option in (None, n)]
        if len(fitting) == 1:
            return fitting[0]
        place = "without a machine" if workcenter is None else f"in work centre {workcenter!r}"
        if fitting:
            raise InputError(f"it has {len(fitting)} options {place}, so 'option' must say which")
        if option is not None:
            raise InputError(f"it has no option {option} {place}; options are counted from 0")
        raise InputError(f"it cannot run {place}")

    def __reduce__(self) -> tuple[object, ...]:
        # Much quicker to pickle than a dataclass's default.
        route = self.name, self.options, self.after, self.lag, self.family, self.resumable
        return type(self), (*route, self.needs, self.release, self.leaves, self.max_lag, self.blocking)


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
class Link:
    """``min <= target's point - source's point <= max``, between any two (job, operation)."""

    source: tuple[str, str]
    target: tuple[str, str]
    type: LinkType = "end_start"
    min: int = 0
    max: int | None = None
