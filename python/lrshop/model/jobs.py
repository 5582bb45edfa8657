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
    """One way to run an operation. It unpacks into its work centre and its working time.

    Attributes:
        workcenter: None for work that needs no machine.
        duration: In ticks.
        needs: The units of each resource that it holds. An entry wins over the operation's.
        cost: Is added to the objective if it is chosen.

    Examples:
        >>> option = lrshop.Option("saw", 4, cost=5)
        >>> workcenter, duration = option
        >>> option._replace(duration=6)
        Option(workcenter='saw', duration=6, cost=5)
    """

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
    """One step of a job.

    Attributes:
        name: Unique in its job.
        options: The ways to run it, of which one is chosen.
        after: Predecessors in the same job. None means the operation listed before.
        lag: The least wait after each predecessor ends.
        family: What its machine must be set up for. None means the job's family.
        resumable: It and its setup may pause over downtime.
        needs: The units of each resource that it holds. It works only while all these resources are open.
        release: Its own earliest start.
        leaves: The family that its machine is in afterwards. None means its own.
        max_lag: The longest wait after each predecessor ends.
        blocking: It keeps its machine, but not its resources, until all its successors have started.

    Examples:
        >>> bake = lrshop.Operation("bake", (lrshop.Option("oven", 30),), max_lag=60)
        >>> bake.option_index("oven")
        0
    """

    name: str
    options: tuple[Option, ...]
    after: tuple[str, ...] | None = None
    lag: int = 0
    family: str | None = None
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
    """An order. It ends with its last-ending operation; ``due`` is soft and ``deadline`` is hard.

    Attributes:
        name: Unique in the problem.
        operations: At least one.
        weight: The factor of its cost.
        release: None of its operations starts before this.
        family: That of its operations, unless they have their own.
        after: Jobs that must end before any of its operations starts.
        earliness_weight: Its weight in the term ``earliness``. None means ``weight``.

    Examples:
        >>> steps = tuple(lrshop.Operation(name, (lrshop.Option("mill", 5),)) for name in ("rough", "finish"))
        >>> lrshop.Job("17", steps, due=40).predecessors()
        {'rough': (), 'finish': ('rough',)}
    """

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
    """``min <= target's point - source's point <= max``, between any two operations.

    Attributes:
        source: A (job, operation), as is ``target``.
        type: The source's point, then the target's.
        min: It may be negative.
        max: None for no limit.

    Examples:
        >>> together = lrshop.Link(("0", "1"), ("1", "1"), "end_end", min=0, max=0)
        >>> problem = dataclasses.replace(lrshop.from_arrays([2, 5], machines=2), links=(together,))
        >>> lrshop.check_plan(problem, [("0", "1", "W0#1", 3, 5), ("1", "1", "W0#2", 0, 5)])
        0.0
    """

    source: tuple[str, str]
    target: tuple[str, str]
    type: LinkType = "end_start"
    min: int = 0
    max: int | None = None
