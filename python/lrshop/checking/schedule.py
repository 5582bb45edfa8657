"""The rules of a schedule, and its cost.

An operation that is pinned before ``now`` is a fact. No rule that leads to it is checked, but it binds the others.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from lrshop.checking import crews
from lrshop.checking.costs import job_cost, term_values
from lrshop.checking.crews import Changeover
from lrshop.checking.rows import Key, check_pin, label, listed_spans, rows_by_operation
from lrshop.model.calendars import Span
from lrshop.model.downtime import Calendar, JointCalendars, MachineCalendar
from lrshop.model.errors import InputError, VerificationError
from lrshop.model.loads import Hold, first_overload
from lrshop.model.problem import Job, Link, Needs, Operation, Option, Pin, Problem, Resource
from lrshop.model.result import ScheduledOperation

__all__ = ["Changeover", "ScheduleCheck", "job_cost"]


class _Visit(NamedTuple):
    row: ScheduledOperation
    op: Operation
    family: str | None


class ScheduleCheck:
    """Making one checks the rows against every rule of the problem, and raises VerificationError at the first fault.

    ``setups`` must list each setup that holds resources. Without it, a time for each of them is looked for.
    """

    def __init__(self, problem: Problem, rows: Iterable[Any], setups: Iterable[Any] | None = None) -> None:
        self._problem = problem
        self._now = problem.commitments.now
        self._pins = {(pin.job, pin.operation): pin for pin in problem.commitments.pins}
        self._under_way = {(s.machine, s.family): s.start for s in problem.commitments.setups_under_way}
        self._visits: dict[str, list[_Visit]] = defaultdict(list)
        self._joint = JointCalendars(problem)
        self._option_costs: list[float] = []
        self.calendars = self._joint.machines
        self.changeovers: list[Changeover] = []
        self.needs: dict[Key, Needs] = {}
        """What each operation holds, if anything."""
        self.blocked_until: dict[Key, int] = {}
        """When each operation that keeps its machine past its end lets go of it."""
        self.crew_spans: dict[Key, Span] = {}
        """The span of each setup that holds resources, by its operation."""
        try:
            self.rows = rows_by_operation(problem, rows)
            self.job_ends = {job.name: self._check_job(job) for job in problem.jobs}
            for job in problem.jobs:
                self._check_job_order(job)
            for link in problem.links:
                self._check_link(link)
            for center in problem.workcenters:
                table = {(setup.from_family, setup.to_family): (setup.time, setup.cost) for setup in center.setups}
                for machine in center.machines:
                    self._check_machine(self.calendars[machine.name], table)
            self._check_resources(setups)
        except InputError as error:
            raise VerificationError(str(error)) from None
        self.terms = term_values(problem, self.job_ends, sum(change.time for change in self.changeovers))
        """The value of each term of the objective, before its factor."""
        self.setup_cost = math.fsum(change.cost for change in self.changeovers)
        self.option_cost = math.fsum(self._option_costs)
        objective = math.fsum(factor * self.terms[term] for term, factor in problem.terms.items())
        self.cost = objective + self.setup_cost + self.option_cost

    def room_for(self, change: Changeover, start: int, end: int) -> int:
        """Return the longest setup that could be done for this change within ``[start, end)``."""
        gaps = [high - low for low, high in change.calendar.working_spans(start, end)]
        return sum(gaps) if change.resumable else max(gaps, default=0)

    def _check_job(self, job: Job) -> int:
        predecessors, end = job.predecessors(), 0
        blocking = {op.name for op in job.operations if op.blocking}
        for op in job.operations:
            row, pin = self.rows[job.name, op.name], self._pins.get((job.name, op.name))
            if pin is not None:
                check_pin(pin, row)
            elif row.start < self._now:
                limit = f"now ({self._now})" if self._now else "time 0"
                raise VerificationError(f"{label(row)} starts at {row.start}, before {limit}")
            option = self._option_of(op, row, pin)
            needs = op.needs_with(option)
            if pin is None or pin.end is None:
                _check_work(op, row, option.duration, self._joint.of(row.machine, needs), pinned=pin is not None)
            if row.start >= self._now:
                self._check_start(job, op, row, predecessors[op.name])
            if option.cost:
                self._option_costs.append(option.cost)
            if row.end > row.start:
                if row.machine is not None:
                    self._visits[row.machine].append(_Visit(row, op, op.family or job.family))
                if needs:
                    self.needs[job.name, op.name] = needs
            for name in blocking.intersection(predecessors[op.name]) if blocking else ():
                self._block(self.rows[job.name, name], row.start)
            end = max(end, row.end)
        if job.deadline is not None and end > job.deadline:
            raise VerificationError(f"job {job.name!r} ends at {end}, after its deadline of {job.deadline}")
        return end

    def _block(self, row: ScheduledOperation, until: int) -> None:
        key = row.job, row.operation
        if row.machine is not None and row.end > row.start and until > self.blocked_until.get(key, row.end):
            self.blocked_until[key] = until

    def _option_of(self, op: Operation, row: ScheduledOperation, pin: Pin | None) -> Option:
        try:
            center = self._joint.center_of(row.machine)
            index = pin.option if pin is not None and row.option is None else row.option
            if index is None and len(op.options) == 1 and op.options[0].workcenter == center:
                return op.options[0]
            if center is not None and center not in dict(op.options):
                raise VerificationError(f"{label(row)} cannot run on {row.machine!r}, a machine of {center!r}")
            return op.options[op.option_index(center, index)]
        except InputError as error:
            raise VerificationError(f"{label(row)}: {error}") from None

    def _check_start(self, job: Job, op: Operation, row: ScheduledOperation, after: tuple[str, ...]) -> None:
        if row.start < job.release or row.start < op.release:
            release = max(job.release, op.release)
            raise VerificationError(f"{label(row)} starts at {row.start}, before its release at {release}")
        for name in after:
            if row.start < (end := self.rows[job.name, name].end) + op.lag:
                lag = f", plus a lag of {op.lag}" if op.lag else ""
                raise VerificationError(f"{label(row)} starts at {row.start}, before {name!r} ends at {end}{lag}")
            if op.max_lag is not None and row.start > end + op.max_lag:
                raise VerificationError(
                    f"{label(row)} starts at {row.start}, more than its max_lag of {op.max_lag} "
                    f"after {name!r} ends at {end}"
                )

    def _check_job_order(self, job: Job) -> None:
        if not job.after:
            return
        last = max(job.after, key=self.job_ends.__getitem__)
        for op in job.operations:
            if self._now <= (row := self.rows[job.name, op.name]).start < self.job_ends[last]:
                raise VerificationError(
                    f"{label(row)} starts at {row.start}, before job {last!r} ends at {self.job_ends[last]}"
                )

    def _check_link(self, link: Link) -> None:
        source, target = self.rows[link.source], self.rows[link.target]
        first, second = link.type.split("_")
        wait = getattr(target, second) - getattr(source, first)
        if target.start >= self._now and (wait < link.min or (link.max is not None and wait > link.max)):
            limit = f"at least {link.min}" if wait < link.min else f"at most {link.max}"
            raise VerificationError(
                f"{label(target)} {second}s {wait} after the {first} of {label(source)}, but their link says {limit}"
            )

    def _check_machine(self, own: MachineCalendar, table: dict[tuple[str | None, str], tuple[int, float]]) -> None:
        machine, crew = own.machine, own.center.setup_needs
        calendar = self._joint.of(machine.name, crew)
        state, free = machine.initial_family, 0
        previous: ScheduledOperation | None = None
        holder = previous
        for row, op, family in sorted(self._visits[machine.name], key=lambda visit: visit.row.start):
            past = row.start < self._now
            # A past operation did start, whatever was blocking its machine.
            other, until = (previous, previous.end if previous else 0) if past else (holder, free)
            if other is not None and row.start < until:
                raise VerificationError(
                    f"{label(row)} starts at {row.start} on {machine.name!r}, "
                    f"while {label(other)} {'holds' if until == other.end else 'blocks'} it until {until}"
                )
            if not past and row.start < machine.available_from:
                raise VerificationError(
                    f"{label(row)} starts at {row.start}, "
                    f"but {machine.name!r} is available from {machine.available_from}"
                )
            if family is not None and family != state:
                time, cost = table.get((state, family), table.get((None, family), (0, 0)))
                earliest = max(free, machine.available_from, self._under_way.get((machine.name, family), self._now))
                held = crew if time and not past else ()
                self._check_room(Changeover(row, state, family, time, cost, earliest, op.resumable, calendar, held))
            state, previous = op.leaves or family or state, row
            if (end := self.blocked_until.get((row.job, row.operation), row.end) if op.blocking else row.end) > free:
                holder, free = row, end

    def _check_room(self, change: Changeover) -> None:
        row = change.row
        if (
            change.time
            and row.start >= self._now
            and (room := self.room_for(change, change.earliest, row.start)) < change.time
        ):
            raise VerificationError(
                f"{label(row)} needs a setup of {change.time} to family {change.to_family!r} on {row.machine!r}, "
                f"but there is room for {room} before its start at {row.start}"
            )
        self.changeovers.append(change)

    def _check_resources(self, setups: Iterable[Any] | None) -> None:
        resources = self._problem.resources
        holds: dict[str, list[Hold]] = {resource.name: [] for resource in resources}
        facts = {resource.name: list(resource.absences) for resource in resources}
        for key, needs in self.needs.items():
            row = self.rows[key]
            for name, units in needs:
                (facts if row.start < self._now else holds)[name].append((row.start, row.end, units))
        changes = [change for change in self.changeovers if change.crew]
        if changes and setups is not None:
            listed = listed_spans(setups)
            self.crew_spans = {change.key: crews.check_listed(change, listed) for change in changes}
            for change in changes:
                start, end = (max(time, self._now) for time in self.crew_spans[change.key])
                for name, units in change.crew:
                    holds[name].append((start, end, units))
        for resource in resources:
            if overload := first_overload(resource.capacity, holds[resource.name], facts[resource.name]):
                time, units = overload
                raise VerificationError(
                    f"{units} of resource {resource.name!r} are taken at {time}, but its capacity is "
                    f"{resource.capacity}: by {self._holders(resource, time)}"
                )
        if changes and setups is None:
            taken = {name: holds[name] + facts[name] for name in holds}
            self.crew_spans = crews.place(changes, taken, {r.name: r.capacity for r in resources}, self._now)

    def _holders(self, resource: Resource, time: int) -> str:
        work = [(label(self.rows[key]), self.rows[key][3:], needs) for key, needs in self.needs.items()]
        work += [
            (f"the setup for {label(change.row)}", self.crew_spans[change.key], change.crew)
            for change in self.changeovers
            if change.key in self.crew_spans
        ]
        work += [("an absence", (start, end), ((resource.name, units),)) for start, end, units in resource.absences]
        names = [text for text, (start, end), needs in work if start <= time < end and dict(needs).get(resource.name)]
        return "; ".join(names[:5]) + (f"; and {len(names) - 5} more" if len(names) > 5 else "")


def _check_work(op: Operation, row: ScheduledOperation, duration: int, calendar: Calendar, *, pinned: bool) -> None:
    if row.end - row.start != duration and not (op.resumable and duration):
        raise VerificationError(f"{label(row)} runs from {row.start} to {row.end}, but its duration is {duration}")
    if calendar.is_always_open and row.end - row.start == duration:
        return
    spans = calendar.working_spans(row.start, row.end)
    worked = sum([high - low for low, high in spans])
    if worked != duration:
        place = f"with {calendar}" if calendar.resources else f"on {row.machine!r}"
        raise VerificationError(
            f"{label(row)} runs from {row.start} to {row.end} {place}, which outside its downtime "
            f"gives {worked} of work, but the duration is {duration}"
        )
    if duration and (spans[-1][1] != row.end or (spans[0][0] != row.start and not pinned)):
        raise VerificationError(
            f"{label(row)} runs from {row.start} to {row.end}, but must start and end in working time: "
            f"its work is done from {spans[0][0]} to {spans[-1][1]}"
        )
