"""Turn reports into pins and remainders, filling in from the plan what they leave out.

Stated times are facts, and are placed first. A time that is taken from the plan gives way to them, so that a bare
"finished" or "running" never makes two operations overlap.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from lrshop.model import fields
from lrshop.model.calendars import Span
from lrshop.model.downtime import gaps_between, merge_spans
from lrshop.model.errors import InputError
from lrshop.model.problem import Pin, Problem
from lrshop.model.result import Remainder, Result, ScheduledOperation
from lrshop.replan import notices
from lrshop.replan.actuals import Report, where
from lrshop.replan.shop_floor import WorkingTime
from lrshop.replan.steps import Key, Steps

# Keeps a share such as 1 - 0.7 from rounding the work left up by a whole tick.
_ROUNDING = 1e-9


@dataclass
class Progress:
    """What the reports say."""

    pins: dict[Key, Pin | None] = field(default_factory=dict)
    """A pin for each operation that is running or finished, and None for each that is to be planned again."""
    remainders: dict[Key, Remainder] = field(default_factory=dict)
    paused: list[ScheduledOperation] = field(default_factory=list)
    """The parts that were done before a pause. They have set up their machines."""
    notices: list[str] = field(default_factory=list)


def read_progress(reports: Iterable[Report], problem: Problem, previous: Result, now: int) -> Progress:
    """Return the progress at ``now``, with the remainders of earlier pauses that still apply."""
    reader = _Reader(problem, previous, now)
    for report in sorted(reports, key=reader.certainty):
        with fields.inside(where(report.key)):
            reader.add(report)
    if reader.displaced:
        reader.progress.notices.append(
            "Reported as running, but the machine has gone on to other work or closes too soon, so the work left is "
            f"planned again: {notices.operations(reader.displaced)}."
        )
    if reader.overdue:
        reader.progress.notices.append(
            f"Still running after the whole duration, and taken to end at once: {notices.operations(reader.overdue)}. "
            "Report the quantity done or an expected end."
        )
    return reader.progress


class _Reader:
    def __init__(self, problem: Problem, previous: Result, now: int) -> None:
        self.now, self.time, self.steps = now, WorkingTime(problem), Steps(problem)
        self.planned = {row[:2]: row for row in previous.schedule}
        self.progress = Progress()
        self.displaced: list[Key] = []
        self.overdue: list[Key] = []
        self._machines = {center.name: [m.name for m in center.machines] for center in problem.workcenters}
        self._taken: dict[str | None, list[Span]] = defaultdict(list)
        for pin in problem.commitments.pins:
            if pin.start < now:
                self._take(pin.machine, pin.start, self._modelled_end(pin) if pin.end is None else pin.end)
        for rest in previous.remainders:
            if step := self.steps.get((rest.job, rest.operation)):
                same = len(rest.work) == len(step.operation.options)
                work = rest.work if same else (max(rest.work),) * len(step.operation.options)
                self.progress.remainders[step.key] = rest._replace(work=work)

    def certainty(self, report: Report) -> tuple[int, int]:
        """Order the reports: stated times, running work (the latest first), and then finished work without times."""
        row = self.planned.get(report.key)
        planned_start = row.start if row and row.start < self.now else -1
        if report.status is None or (report.status == "finished" and None not in (report.start, report.end)):
            return 0, 0
        if report.status == "finished":
            return (1 if report.end is not None else 4), planned_start
        return (2, -report.start) if report.start is not None else (3, -planned_start)

    def add(self, report: Report) -> None:
        row = self.planned.get(report.key)
        if report.status is None:
            self._pin(self._corrected(report, row))
        elif report.status == "finished":
            self._finish(report, row)
        elif report.status == "running":
            self._run(report, row)
        else:
            self._pause(report, row)

    def _corrected(self, report: Report, row: ScheduledOperation | None) -> Pin:
        start = row.start if report.start is None and row and row.start < self.now else report.start
        machine = report.machine or (row.machine if row else None)
        if machine is None and row is None and not self.steps[report.key].ways(None):
            raise InputError("it was not planned to start before now, so its machine is needed")
        if start is None:
            raise InputError("it was not planned to start before now, so its start is needed")
        if report.end is not None and report.end < start:
            raise InputError(f"it ends at {report.end}, before its start at {start}")
        return Pin(*report.key, machine, start, report.end, self._option(report, row, machine))

    def _finish(self, report: Report, row: ScheduledOperation | None) -> None:
        machine, start, end = self._machines_for(report, row)[0], report.start, report.end
        option = self._option(report, row, machine)
        if start is None:
            # Without a start, work that was planned for later takes no time: the past has no known place for it.
            end = min(row.end if row else self.now, self.now) if end is None else end
            free = self._free(machine, row.start, end) if row and row.start < end else []
            last = max(0, min(end, self.now - 1))
            start, end = free[-1] if free and report.end in (None, free[-1][1]) else (last, report.end or last)
        elif end is None:
            modelled = min(self._modelled_end(Pin(*report.key, machine, start, None, option)), self.now)
            free = self._free(machine, start, modelled)
            end = free[0][1] if free and free[0][0] == start else start
        self._pin(Pin(*report.key, machine, start, end, option))

    def _run(self, report: Report, row: ScheduledOperation | None) -> None:
        places = ((machine, self._running_since(report, row, machine)) for machine in self._machines_for(report, row))
        machine, start = next((place for place in places if place[1] is not None), (None, None))
        if start is None:
            self.displaced.append(report.key)
            return self._pause(report, row)
        pin = Pin(*report.key, machine, start, report.end, self._option(report, row, machine))
        way = self.time.way(self.steps[report.key], machine, pin.option)
        if pin.end is not None or way is None:
            return self._pin(pin)
        calendar, left = self.time.calendar(machine, way.needs), self._left(report, way.duration)
        if left is not None:
            end = calendar.finish(self.now, left)
            if end > self.now + left and not self.steps[report.key].operation.resumable:
                self.displaced.append(report.key)
                return self._pause(report, row)
        elif (end := self._modelled_end(pin)) > self.now:
            self._take(machine, start, end)
            return self._pin(pin)
        else:
            self.overdue.append(report.key)
            end = self.now + len(calendar.working_spans(self.now, self.now + 1))
        return self._pin(replace(pin, end=end))

    def _running_since(self, report: Report, row: ScheduledOperation | None, machine: str | None) -> int | None:
        """Return the start of a run that lasts until now, or None if the machine is known to have done other work."""
        free_since = max((end for _, end in self._taken[machine]), default=0)
        if report.start is not None:
            return report.start if free_since <= report.start else None
        planned = row.start if row and row.start < self.now else self.now - 1
        return max(planned, free_since) if free_since <= self.now else None

    def _pause(self, report: Report, row: ScheduledOperation | None) -> None:
        self.progress.pins[report.key] = None
        options = self.steps[report.key].operation.options
        if report.remaining is not None or report.share_left is not None:
            self.progress.remainders.pop(report.key, None)
            work = tuple(min(option.duration, self._left(report, option.duration) or 0) for option in options)
            if work != tuple(option.duration for option in options):
                self.progress.remainders[report.key] = Remainder(*report.key, work)
        start = row.start if report.start is None and row else report.start
        if report.status != "waiting" and start is not None and start < self.now:
            end = self.now if report.end is None else report.end
            self.progress.paused.append(ScheduledOperation(*report.key, self._machines_for(report, row)[0], start, end))

    def _left(self, report: Report, duration: int) -> int | None:
        if report.remaining is not None or report.share_left is None:
            return report.remaining
        return math.ceil(duration * report.share_left * (1 - _ROUNDING))

    def _machines_for(self, report: Report, row: ScheduledOperation | None) -> list[str | None]:
        """Return where the work may have run, the likeliest first."""
        if report.machine is not None:
            if report.machine not in self.time.centers and (row is None or row.machine != report.machine):
                raise fields.unknown("machine", report.machine, self.time.centers)
            return [report.machine]
        step = self.steps[report.key]
        options = step.operation.options if report.option is None else [step.operation.options[report.option]]
        machines: list[str | None] = []
        for option in options:
            machines += [None] if option.workcenter is None else self._machines[option.workcenter]
        if row is not None and row.start < self.now and report.option is None:
            return [row.machine] if row.machine in machines or report.status == "finished" else machines
        return sorted(machines, key=lambda machine: row is None or machine != row.machine)

    def _option(self, report: Report, row: ScheduledOperation | None, machine: str | None) -> int | None:
        step = self.steps[report.key]
        if report.option is not None:
            if step.operation.options[report.option].workcenter != self.time.centers.get(machine or ""):
                raise InputError(f"its option {report.option} does not run on {machine!r}")
            way = self.time.way(step, machine, report.option)
        else:
            way = self.time.way(step, machine, row.option if row else None, row[3:] if row else None)
        return way.option if way else None

    def _modelled_end(self, pin: Pin) -> int:
        key = (pin.job, pin.operation)
        way = self.time.way(self.steps[key], pin.machine, pin.option)
        if way is None:
            return self.now
        rest = self.progress.remainders.get(key)
        duration = min(way.duration, max(rest.work) if rest else way.duration)
        return self.time.calendar(pin.machine, way.needs).finish(pin.start, duration)

    def _free(self, machine: str | None, start: int, end: int) -> list[Span]:
        return gaps_between(merge_spans(span for span in self._taken[machine] if span[1] > start), start, end)

    def _take(self, machine: str | None, start: int, end: int) -> None:
        if machine is not None and end > start:
            self._taken[machine].append((start, end))

    def _pin(self, pin: Pin) -> None:
        self.progress.pins[pin.job, pin.operation] = pin
        # Without a stated end, it is over when other work is known to have started.
        end = min(self._modelled_end(pin), pin.start + 1) if pin.end is None else pin.end
        self._take(pin.machine, pin.start, end)
