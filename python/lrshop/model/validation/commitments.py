"""Checks of pins and of setups under way."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import Any

from lrshop.model import fields
from lrshop.model.downtime import Calendars
from lrshop.model.errors import InputError
from lrshop.model.problem import Commitments, Job, Operation, Pin, Problem, SetupUnderWay


def plain_commitments(value: Any) -> Commitments:
    """Check the types and ranges, which needs no problem."""
    commitments = fields.instance(value, Commitments, "commitments")
    return Commitments(
        fields.whole(commitments.now, "now"),
        tuple(map(_plain_pin, fields.items(commitments.pins, "pins"))),
        tuple(map(_plain_setup, fields.items(commitments.setups_under_way, "setups_under_way"))),
    )


def _label(pin: Pin) -> str:
    return f"the pin of job {fields.shown(pin.job)}, operation {fields.shown(pin.operation)}"


def _plain_pin(value: Any) -> Pin:
    pin = fields.instance(value, Pin, "a pin")
    try:
        job, operation = fields.name(pin.job, "job"), fields.name(pin.operation, "operation")
        start = fields.whole(pin.start, "start")
        end = None if pin.end is None else fields.whole(pin.end, "end", low=start)
        return Pin(job, operation, fields.name(pin.machine, "machine"), start, end)
    except InputError as error:
        raise fields.located(_label(pin), error) from None


def _plain_setup(value: Any) -> SetupUnderWay:
    setup = fields.instance(value, SetupUnderWay, "a setup under way")
    with fields.inside(f"the setup under way on {fields.shown(setup.machine)}"):
        machine, family = fields.name(setup.machine, "machine"), fields.name(setup.family, "family")
        return SetupUnderWay(machine, family, fields.whole(setup.start, "start"))


def check_commitments(problem: Problem, calendars: Calendars) -> None:
    """Refuse commitments that name nothing, or that contradict the problem or each other."""
    now, pins = problem.commitments.now, problem.commitments.pins
    _check_setups_under_way(problem.commitments, calendars)
    if not pins:
        return
    jobs = {job.name: job for job in problem.jobs}
    operations = {name: {op.name: op for op in jobs[name].operations} for name in jobs.keys() & {p.job for p in pins}}
    ends: dict[tuple[str, str], int] = {}
    for pin in pins:
        try:
            if pin.job not in jobs:
                raise fields.unknown("job", pin.job, jobs)
            if pin.operation not in operations[pin.job]:
                raise fields.unknown("operation", pin.operation, operations[pin.job])
            if (pin.job, pin.operation) in ends:
                raise InputError("the operation is pinned twice")
            ends[pin.job, pin.operation] = _end_of(pin, operations[pin.job][pin.operation], calendars)
        except InputError as error:
            raise fields.located(_label(pin), error) from None
    predecessors = {name: jobs[name].predecessors() for name in {pin.job for pin in pins if pin.start >= now}}
    for pin in pins:
        if pin.start >= now:
            operation = operations[pin.job][pin.operation]
            _check_start(pin, jobs[pin.job], operation.lag, predecessors[pin.job][pin.operation], ends, calendars)
    _check_overlap(pins, ends)


def _check_setups_under_way(commitments: Commitments, calendars: Calendars) -> None:
    seen = set()
    for setup in commitments.setups_under_way:
        with fields.inside(f"the setup under way on {setup.machine!r}"):
            if setup.machine not in calendars:
                raise fields.unknown("machine", setup.machine, calendars)
            if setup.machine in seen:
                raise InputError("the machine has two of them")
            if setup.start > commitments.now:
                raise InputError(f"it starts at {setup.start}, after now ({commitments.now})")
        seen.add(setup.machine)


def _end_of(pin: Pin, operation: Operation, calendars: Calendars) -> int:
    if pin.machine not in calendars:
        raise fields.unknown("machine", pin.machine, calendars)
    calendar = calendars[pin.machine]
    duration = dict(operation.options).get(calendar.center.name)
    if duration is None:
        raise InputError(f"the operation cannot run on {pin.machine!r}, a machine of {calendar.center.name!r}")
    if pin.end is not None:
        return pin.end
    end = calendar.finish(pin.start, duration)
    if end > pin.start + duration and not operation.resumable:
        raise InputError(f"{pin.machine!r} is down for part of {pin.start} to {pin.start + duration}")
    return end


def _check_start(
    pin: Pin, job: Job, lag: int, after: tuple[str, ...], ends: dict[tuple[str, str], int], calendars: Calendars
) -> None:
    end = ends[pin.job, pin.operation]
    available = calendars[pin.machine].machine.available_from if end > pin.start else 0
    limits = [(job.release, "the job is released"), (available, f"{pin.machine!r} is available")]
    limits += [(ends[job.name, name] + lag, f"pinned {name!r} allows it") for name in after if (job.name, name) in ends]
    for earliest, event in limits:
        if pin.start < earliest:
            raise InputError(f"{_label(pin)}: it starts at {pin.start}, before {event} at {earliest}")


def _check_overlap(pins: tuple[Pin, ...], ends: dict[tuple[str, str], int]) -> None:
    queues = defaultdict(list)
    for pin in sorted(pins, key=lambda pin: pin.start):
        if ends[pin.job, pin.operation] > pin.start:
            queues[pin.machine].append(pin)
    for machine, queue in queues.items():
        for first, second in pairwise(queue):
            end = ends[first.job, first.operation]
            if second.start < end:
                raise InputError(
                    f"{_label(second)}, at {second.start} on {machine!r}, "
                    f"overlaps {_label(first)}, which runs from {first.start} to {end}"
                )
