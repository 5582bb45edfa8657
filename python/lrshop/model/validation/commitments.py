"""Checks of pins and of setups under way."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from lrshop.model import fields
from lrshop.model.commitments import Commitments, Pin, SetupUnderWay
from lrshop.model.downtime import Calendars, JointCalendars
from lrshop.model.errors import InputError
from lrshop.model.jobs import Job, Needs, Operation
from lrshop.model.loads import Hold, first_overload
from lrshop.model.validation.links import link_label

if TYPE_CHECKING:
    from lrshop.model.problem import Problem

Key = tuple[str, str]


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
        option = None if pin.option is None else fields.whole(pin.option, "option")
        return Pin(job, operation, fields.optional_name(pin.machine, "machine"), start, end, option)
    except InputError as error:
        raise fields.located(_label(pin), error) from None


def _plain_setup(value: Any) -> SetupUnderWay:
    setup = fields.instance(value, SetupUnderWay, "a setup under way")
    with fields.inside(f"the setup under way on {fields.shown(setup.machine)}"):
        machine, family = fields.name(setup.machine, "machine"), fields.name(setup.family, "family")
        return SetupUnderWay(machine, family, fields.whole(setup.start, "start"))


def check_commitments(problem: Problem, calendars: JointCalendars) -> None:
    """Refuse commitments that name nothing, or that contradict the problem or each other."""
    now, pins = problem.commitments.now, problem.commitments.pins
    _check_setups_under_way(problem.commitments, calendars.machines)
    if not pins:
        return
    jobs = {job.name: job for job in problem.jobs}
    operations = {name: {op.name: op for op in jobs[name].operations} for name in jobs.keys() & {p.job for p in pins}}
    ends: dict[Key, int] = {}
    needs: dict[Key, Needs] = {}
    for pin in pins:
        try:
            if pin.job not in jobs:
                raise fields.unknown("job", pin.job, jobs)
            if pin.operation not in operations[pin.job]:
                raise fields.unknown("operation", pin.operation, operations[pin.job])
            if (pin.job, pin.operation) in ends:
                raise InputError("the operation is pinned twice")
            key = pin.job, pin.operation
            ends[key], needs[key] = _end_and_needs(pin, operations[pin.job][pin.operation], calendars)
        except InputError as error:
            raise fields.located(_label(pin), error) from None
    predecessors = {name: jobs[name].predecessors() for name in {pin.job for pin in pins if pin.start >= now}}
    for pin in pins:
        if pin.start >= now:
            operation = operations[pin.job][pin.operation]
            _check_start(pin, jobs[pin.job], operation, predecessors[pin.job][pin.operation], ends, calendars.machines)
    _check_overlap(pins, ends)
    _check_links(problem, ends)
    _check_resources(problem, ends, needs)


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


def _end_and_needs(pin: Pin, operation: Operation, calendars: JointCalendars) -> tuple[int, Needs]:
    center = calendars.center_of(pin.machine)
    if center is not None and center not in dict(operation.options):
        raise InputError(f"the operation cannot run on {pin.machine!r}, a machine of {center!r}")
    option = operation.options[operation.option_index(center, pin.option)]
    needs = operation.needs_with(option)
    if pin.end is not None:
        return pin.end, needs
    calendar = calendars.of(pin.machine, needs)
    end = calendar.finish(pin.start, option.duration)
    if end > pin.start + option.duration and not operation.resumable:
        closed = calendar if calendar.resources else repr(pin.machine)
        raise InputError(f"{closed} is down for part of {pin.start} to {pin.start + option.duration}")
    return end, needs


def _check_start(
    pin: Pin, job: Job, op: Operation, after: tuple[str, ...], ends: dict[Key, int], calendars: Calendars
) -> None:
    limits = [(job.release, "the job is released"), (op.release, "the operation is released")]
    if pin.machine is not None and ends[pin.job, pin.operation] > pin.start:
        limits.append((calendars[pin.machine].machine.available_from, f"{pin.machine!r} is available"))
    pinned = {name: ends[job.name, name] for name in after if (job.name, name) in ends}
    limits += [(end + op.lag, f"pinned {name!r} allows it") for name, end in pinned.items()]
    for earliest, event in limits:
        if pin.start < earliest:
            raise InputError(f"{_label(pin)}: it starts at {pin.start}, before {event} at {earliest}")
    for name, end in pinned.items():
        if op.max_lag is not None and pin.start > end + op.max_lag:
            raise InputError(
                f"{_label(pin)}: it starts at {pin.start}, more than its max_lag of {op.max_lag} "
                f"after pinned {name!r} ends at {end}"
            )


def _check_links(problem: Problem, ends: dict[Key, int]) -> None:
    """Check the links and the order of jobs between pins."""
    now, pins = problem.commitments.now, problem.commitments.pins
    points = {"start": {(pin.job, pin.operation): pin.start for pin in pins}, "end": ends}
    for link in problem.links:
        if link.source in ends and link.target in ends and points["start"][link.target] >= now:
            first, second = link.type.split("_")
            wait = points[second][link.target] - points[first][link.source]
            if wait < link.min or (link.max is not None and wait > link.max):
                raise InputError(f"the pins at both ends of {link_label(link)} break it: they are {wait} apart")
    after = {job.name: job.after for job in problem.jobs if job.after}
    job_ends = {job: end for (job, _), end in sorted(ends.items(), key=lambda item: item[1])} if after else {}
    for pin in pins:
        for name in after.get(pin.job, ()):
            if now <= pin.start < job_ends.get(name, 0):
                raise InputError(f"{_label(pin)}: it starts at {pin.start}, before pinned job {name!r} has ended")


def _check_resources(problem: Problem, ends: dict[Key, int], needs: dict[Key, Needs]) -> None:
    holds: dict[tuple[str, bool], list[Hold]] = defaultdict(list)
    for pin in problem.commitments.pins:
        for name, units in needs[pin.job, pin.operation]:
            holds[name, pin.start < problem.commitments.now].append((pin.start, ends[pin.job, pin.operation], units))
    for resource in problem.resources:
        facts = [*holds[resource.name, True], *resource.absences]
        if overload := first_overload(resource.capacity, holds[resource.name, False], facts):
            time, units = overload
            pin = next(
                pin
                for pin in problem.commitments.pins
                if problem.commitments.now <= pin.start <= time < ends[pin.job, pin.operation]
                and dict(needs[pin.job, pin.operation]).get(resource.name)
            )
            raise InputError(
                f"{_label(pin)}: with it, pins and absences take {units} of {resource.name!r} at {time}, "
                f"but its capacity is {resource.capacity}"
            )


def _check_overlap(pins: tuple[Pin, ...], ends: dict[tuple[str, str], int]) -> None:
    queues = defaultdict(list)
    for pin in sorted(pins, key=lambda pin: pin.start):
        if pin.machine is not None and ends[pin.job, pin.operation] > pin.start:
            queues[pin.machine].append(pin)
    for machine, queue in queues.items():
        for first, second in pairwise(queue):
            end = ends[first.job, first.operation]
            if second.start < end:
                raise InputError(
                    f"{_label(second)}, at {second.start} on {machine!r}, "
                    f"overlaps {_label(first)}, which runs from {first.start} to {end}"
                )
