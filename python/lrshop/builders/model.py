"""Build a Problem one part at a time."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from lrshop.builders.handles import Handle, Kind, Ref, known_name, name_of, new_name
from lrshop.builders.shop import AnyNeeds, ShopBuilder, named_needs
from lrshop.model import fields
from lrshop.model.calendars import Duration, Instant, Timeline
from lrshop.model.errors import InputError
from lrshop.model.lots import overlap_links
from lrshop.model.objective import AnyObjective, plain_objective
from lrshop.model.problem import Commitments, Job, Link, LinkType, Operation, Option, Pin, Problem, SetupUnderWay
from lrshop.model.result import Result
from lrshop.model.validation.jobs import plain_job_values, plain_operation
from lrshop.model.validation.links import plain_link
from lrshop.model.validation.problem import check_settings

logger = logging.getLogger("lrshop")

Step = Handle | tuple[Ref, str]
"""An operation's handle, or its job and its name."""


class Model(ShopBuilder):
    """Collects a shop and its jobs, checking each part as it comes. ``problem()`` gives the immutable Problem.

    Args:
        objective: A term's name, or a mapping from terms to factors.
        timeline: With one, times may be datetimes and timedeltas. One that falls between two ticks is rounded so that
            the schedule holds in real time: durations, releases and downtime take more room, and due dates, deadlines
            and greatest lags come sooner.
        now: Only what is pinned starts before this.

    Raises:
        InputError: From any method, naming the part and the field at fault.

    Examples:
        >>> model = lrshop.Model("tardiness")
        >>> saw = model.add_workcenter("saw")
        >>> for name, due in [("A", 4), ("B", 6)]:
        ...     _ = model.add_operation(model.add_job(name, due=due), saw, duration=4)
        >>> model.solve(iterations=5).cost
        2
    """

    def __init__(
        self, objective: AnyObjective = "tardiness", *, timeline: Timeline | None = None, now: Instant = 0
    ) -> None:
        check_settings(objective, timeline)
        super().__init__(timeline)
        self._objective = plain_objective(objective)
        self._now = fields.whole(self._ticks.since(now, "now", "up"), "now")
        self._jobs: dict[str, Job] = {}
        self._operations: dict[str, dict[str, Operation]] = {}
        self._links: list[Link] = []
        self._pins: list[Pin] = []
        self._setups_under_way: list[SetupUnderWay] = []

    def add_job(
        self,
        name: str,
        *,
        due: Instant | None = None,
        weight: float = 1,
        release: Instant = 0,
        deadline: Instant | None = None,
        family: str | None = None,
        after: Ref | Iterable[Ref] = (),
        earliness_weight: float | None = None,
    ) -> Handle:
        """Add an order.

        Args:
            name: Unique among jobs.
            due: Soft. As for the deadline, a date without a time means the end of that day.
            weight: The factor of its cost.
            release: None of its operations starts before this.
            deadline: Hard.
            family: What machines must be set up for.
            after: Jobs that must end before it starts.
            earliness_weight: Its weight in the term ``earliness``, if that differs.

        Returns:
            The job's handle.
        """
        try:
            name, start = new_name(name, self._jobs), self._ticks.since(release, "release", "up")
            ends = self._ticks.latest(due, "due"), self._ticks.latest(deadline, "deadline")
            earlier = tuple(name_of(ref, "job") for ref in _several(after))
            self._jobs[name] = plain_job_values(
                Job(name, (), weight, start, *ends, family, earlier, earliness_weight), ()
            )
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
        options: Mapping[Any, Duration] | Iterable[tuple[Ref | None, Duration]] | None = None,
        after: Ref | Iterable[Ref] | None = None,
        lag: Duration = 0,
        family: str | None = None,
        resumable: bool = False,
        needs: AnyNeeds = (),
        cost: float = 0,
        release: Instant = 0,
        leaves: str | None = None,
        max_lag: Duration | None = None,
        blocking: bool = False,
    ) -> Handle:
        """Add a step to a job.

        Args:
            job: Its job.
            workcenter: Where it runs. Work that has ``needs`` or a ``cost`` may do without.
            duration: Its working time.
            name: By default its position in the job, from "1".
            options: In place of the work centre and duration: a duration for each work centre, where None is no
                machine, or a list of ``Option``, each with its own needs and cost.
            after: Its predecessors in the job, by default the previous operation.
            lag: The least wait after each predecessor ends, as ``max_lag`` is the longest.
            family: Replaces the job's.
            resumable: It may pause over downtime.
            needs: The units of each resource that it holds.
            cost: Is added to the objective.
            release: Its own earliest start.
            leaves: The family that its machine is in afterwards, by default its own.
            blocking: It keeps its machine until all its successors have started.

        Returns:
            The operation's handle.
        """
        owner, ticks = known_name(job, "job", self._jobs), self._ticks
        siblings = self._operations[owner]
        name = str(len(siblings) + 1) if name is None else name
        try:
            name, held = new_name(name, siblings), named_needs(needs)
            choices = self._options(workcenter, duration, options, held, cost)
            preds = None if after is None else tuple(_sibling(ref, owner) for ref in _several(after))
            route = name, choices, preds, ticks.length(lag, "lag"), family, resumable
            longest = None if max_lag is None else ticks.length(max_lag, "max_lag", "down")
            operation = Operation(*route, held, ticks.since(release, "release", "up"), leaves, longest, blocking)
            siblings[name] = plain_operation(operation, self._centers, self._resources)
        except InputError as error:
            raise fields.located(f"job {owner!r}: operation {fields.shown(name)}", error) from None
        return Handle("operation", name, owner)

    def add_link(
        self,
        source: Step,
        target: Step,
        type: LinkType = "end_start",
        *,
        min: Duration = 0,
        max: Duration | None = None,
    ) -> None:
        """Keep ``min <= target's point - source's point <= max`` between any two operations.

        Args:
            source: An operation's handle or its ``(job, name)``, as is ``target``.
            type: The source's point, then the target's: "end_start", "start_start", "end_end" or "start_end".
            min: It may be negative.
            max: By default there is none.
        """
        first, second = self._step(source, "a link"), self._step(target, "a link")
        with fields.inside(f"the link from {first} to {second}"):
            limits = (
                self._ticks.offset(min, "min", "up"),
                None if max is None else self._ticks.offset(max, "max", "down"),
            )
        self._links.append(plain_link(Link(first, second, type, *limits)))

    def add_overlap(self, source: Step, target: Step, *, quantity: float, transfer: float) -> None:
        """Let a lot move on in batches, so that the target starts before the source has ended.

        Two links take the place of the target's wait for the source, and keep its ``lag``. They assume that both
        operations go at an even pace.

        Args:
            source: An operation's handle or its ``(job, name)``, as is ``target``.
            quantity: The pieces in the lot.
            transfer: The pieces that move on together.

        Examples:
            >>> model = lrshop.Model("makespan")
            >>> job = model.add_job("100 shafts")
            >>> turn = model.add_operation(job, model.add_workcenter("lathe"), 200)
            >>> grind = model.add_operation(job, model.add_workcenter("grinder"), 100)
            >>> model.add_overlap(turn, grind, quantity=100, transfer=10)
            >>> [(link.type, link.min) for link in model.problem().links]
            [('start_start', 20), ('end_end', 10)]
        """
        keys = self._step(source, "an overlap"), self._step(target, "an overlap")
        (first, second), siblings = (self._operations[job][name] for job, name in keys), self._operations[keys[1][0]]
        after = Job("", tuple(siblings.values())).predecessors()[second.name]
        follows = keys[0][0] == keys[1][0] and first.name in after
        with fields.inside(f"the overlap of {keys[0]} and {keys[1]}"):
            if follows and (first.blocking or second.max_lag is not None):
                raise InputError("it cannot go with blocking or a max_lag; a link can limit the wait")
            durations = [time for _, time in first.options], [time for _, time in second.options]
            self._links += overlap_links(*keys, *durations, quantity, transfer, second.lag if follows else 0)
        if follows:
            siblings[second.name] = replace(second, after=tuple(name for name in after if name != first.name))

    def pin(
        self,
        operation: Step,
        machine: Ref | None,
        start: Instant,
        *,
        end: Instant | None = None,
        option: int | None = None,
    ) -> None:
        """Fix the machine and start of an operation.

        Args:
            operation: Its handle or its ``(job, name)``.
            machine: None for work that needs no machine.
            start: It must fall on a tick.
            end: A reported end, which overrides the duration and the calendar.
            option: The index of its option, where the machine does not tell.
        """
        job, name = self._step(operation, "the pin")
        with fields.inside(f"the pin of job {job!r}"):
            times = (
                self._ticks.tick(start, "start", "exact"),
                None if end is None else self._ticks.tick(end, "end", "exact"),
            )
            self._pins.append(Pin(job, name, _optional(machine, "machine"), *times, option))

    def add_setup_under_way(self, machine: Ref, family: str, start: Instant) -> None:
        """Say that a setup began before ``now``, so that the machine's next operation may count it."""
        began = self._ticks.since(start, "start", "up")
        self._setups_under_way.append(SetupUnderWay(name_of(machine, "machine"), family, began))

    def problem(self) -> Problem:
        """Return the validated problem. The model can be extended afterwards without changing it."""
        if rounded := self._ticks.rounded:
            logger.warning("Rounded %d time(s) to whole ticks, the first being %s.", len(rounded), rounded[0])
        jobs = tuple(
            replace(job, operations=tuple(self._operations[name].values())) for name, job in self._jobs.items()
        )
        commitments = Commitments(self._now, tuple(self._pins), tuple(self._setups_under_way))
        centers = tuple(map(self._finished_center, self._centers.values()))
        resources = tuple(map(self._finished_resource, self._resources.values()))
        return Problem(centers, jobs, self._objective, self._timeline, commitments, resources, tuple(self._links))

    def solve(self, **options: Any) -> Result:
        """Return ``lrshop.solve(self.problem(), **options)``."""
        from lrshop.solver.solve import solve

        return solve(self.problem(), **options)

    def _step(self, operation: Step, owner: str) -> tuple[str, str]:
        if isinstance(operation, Handle) and operation.job is not None:
            operation = operation.job, operation.name
        job, name = fields.pair(operation, f"the operation of {owner}", "job and operation name")
        job = known_name(job, "job", self._jobs)
        with fields.inside(f"{owner} of job {job!r}"):
            return job, known_name(name, "operation", self._operations[job])

    def _options(
        self, workcenter: Ref | None, duration: Duration | None, options: Any, needs: AnyNeeds, cost: float
    ) -> tuple[Option, ...]:
        if options is None and duration is not None and (workcenter is not None or needs or cost):
            return (Option(_optional(workcenter, "work centre"), self._ticks.length(duration, "duration"), (), cost),)
        if options is None or workcenter is not None or duration is not None:
            raise InputError("give either a work centre and a duration, or options; {None: duration} needs no machine")
        if cost:
            raise InputError("with options, a cost belongs to each Option")
        choices = []
        for item in options.items() if isinstance(options, Mapping) else fields.items(options, "options"):
            center, time = fields.pair(item, "options", "work centre and duration")
            extras = (named_needs(item.needs), item.cost) if isinstance(item, Option) else ((), 0)
            choices.append(Option(_optional(center, "work centre"), self._ticks.length(time, "duration"), *extras))
        return tuple(choices)


def _several(refs: Ref | Iterable[Ref]) -> tuple[Ref, ...]:
    return (refs,) if isinstance(refs, Handle | str) else fields.items(refs, "after")


def _optional(ref: Ref | None, kind: Kind) -> str | None:
    return None if ref is None else name_of(ref, kind)


def _sibling(ref: Ref, job: str) -> str:
    name = name_of(ref, "operation")
    if isinstance(ref, Handle) and ref.job != job:
        raise InputError(f"it cannot follow operation {name!r} of another job, {ref.job!r}; use add_link")
    return name
