"""The record of what is decided at a reschedule."""

from __future__ import annotations

from collections.abc import Iterable

from lrshop.model.calendars import Span
from lrshop.model.downtime import Calendar
from lrshop.model.problem import Commitments, Pin, Problem, SetupUnderWay
from lrshop.model.result import AbandonedWork, Result, ScheduledOperation
from lrshop.replan.progress import Progress
from lrshop.replan.shop_floor import Hold, MachineState, ResourceState, Slot, WorkingTime, first_stop
from lrshop.replan.steps import Key, Step, Steps, Way


class Ledger:
    """The pins made so far, by operation, by machine and by resource."""

    def __init__(self, problem: Problem, previous: Result, now: int, progress: Progress) -> None:
        self.problem, self.previous, self.now = problem, previous, now
        self.steps, self.time = Steps(problem, progress.remainders.values()), WorkingTime(problem)
        self.planned = {row[:2]: row for row in previous.schedule}
        self.machines = {
            name: MachineState(own, self.time.calendar(name, dict(own.center.setup_needs)), now)
            for name, own in self.time.machines.items()
        }
        self.waived_before = set(previous.waived)
        self.resources = {resource.name: ResourceState(resource) for resource in problem.resources}
        self.pins: dict[Key, Pin] = {}
        self.spans: dict[Key, Span] = {}
        self.stated: set[Key] = set()
        """The operations that are reported, or that the problem pins."""
        self.undecided: set[Key] = set()
        """The started and frozen operations that have not been judged yet."""
        self.trusting: set[Key] = set()
        """The operations that were judged on the assumption that an undecided one keeps its place."""
        self.rerouted: list[Key] = []
        """The operations that ran outside their present routing."""
        self.released: list[ScheduledOperation] = []
        """The rows that should have been kept, and could not."""
        self.restarted: list[Key] = []
        """The operations that are reported as started, and lose their work to downtime."""
        self.notices: list[str] = []

    @property
    def commitments(self) -> Commitments:
        under_way = (SetupUnderWay(name, *s.setup_under_way) for name, s in self.machines.items() if s.setup_under_way)
        return Commitments(self.now, tuple(self.pins.values()), tuple(under_way))

    @property
    def abandoned(self) -> tuple[AbandonedWork, ...]:
        return tuple(work for state in self.machines.values() for work in state.abandoned)

    def in_order(self, rows: Iterable[ScheduledOperation]) -> list[ScheduledOperation]:
        """Drop cancelled operations and sort the rest. The rank orders those of length 0 that start together."""
        ranked = [(row.start, step.rank, row[:2], row) for row in rows if (step := self.steps.get(row[:2]))]
        return [row for *_, row in sorted(ranked)]

    def may_yet_be_fixed(self, key: Key, *, by: Key) -> bool:
        """Tell whether the operation is undecided, and note that the judgement of ``by`` then rests on it."""
        if key in self.undecided:
            self.trusting.add(by)
        return key in self.undecided

    def was_down(self, calendar: Calendar, time: int) -> bool:
        """Work from before the previous ``now`` is settled, so only later downtime can have prevented it."""
        return time >= self.previous.commitments.now and first_stop(calendar, time, time + 1) is not None

    def fix(self, step: Step, pin: Pin, end: int, way: Way | None) -> None:
        self.pins[step.key], self.spans[step.key] = pin, (pin.start, end)
        if pin.machine in self.machines:
            self.machines[pin.machine].add(Slot(pin.start, end, step))
        if way is None:
            self.rerouted.append(step.key)
        elif end > pin.start:
            row = self.planned.get(step.key)
            for name, units in way.needs.items():
                self.resources[name].add(Hold(pin.start, end, units, row[3:] if row else (0, 0)))

    def abandon(self, step: Step, machine: str | None, start: int, stop: int) -> None:
        """The operation is planned again, but it did set up the machine."""
        if step.family is not None and stop > start and machine in self.machines:
            self.machines[machine].abandoned.append(AbandonedWork(*step.key, machine, start, stop, step.family))
