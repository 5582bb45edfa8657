"""The format ``lrshop-problem/1``. This module checks the structure; ``Problem`` checks the values."""

from __future__ import annotations

import os
from dataclasses import replace
from datetime import date
from typing import Any

from lrshop.model.allocation import collector_paused
from lrshop.model.calendars import PeriodicDowntime, Shifts
from lrshop.model.errors import InputError
from lrshop.model.fields import inside, items, located, shown
from lrshop.model.files.json_text import Json, check_format, check_keys, load_json, save_json, without_defaults
from lrshop.model.files.shared_json import (
    commitments_from_json,
    commitments_to_json,
    record_to_json,
    records_from_json,
    timeline_from_json,
    timeline_to_json,
)
from lrshop.model.limits import MAX_MACHINES
from lrshop.model.problem import Job, Machine, Operation, Option, Problem, Setup, Workcenter, numbered_machines

FORMAT = "lrshop-problem/1"

_PROBLEM_KEYS = {"format", "objective", "workcenters", "jobs", "timeline", "commitments"}
_CALENDAR_KEYS = {"downtime", "periodic_downtime", "shifts"}
_CENTER_KEYS = {"name", "machines", "setups", *_CALENDAR_KEYS}
_MACHINE_KEYS = {"name", "available_from", "initial_family", *_CALENDAR_KEYS}
_JOB_KEYS = {"name", "operations", "weight", "release", "due", "deadline", "family"}
_OPTION_KEYS = ("workcenter", "duration")
_OPERATION_KEYS = {"name", "options", "after", "lag", "family", "resumable", *_OPTION_KEYS}


@collector_paused()
def read_problem(path: str | os.PathLike[str], *, encoding: str | None = None) -> Problem:
    data = load_json(path, encoding=encoding)
    with inside(str(path)):
        return problem_from_json(data)


@collector_paused()
def save_problem(problem: Problem, path: str | os.PathLike[str]) -> None:
    save_json(path, problem_to_json(problem))


def problem_from_json(data: Any) -> Problem:
    check_format(data, FORMAT)
    check_keys(data, "the problem", _PROBLEM_KEYS, ("workcenters", "jobs"))
    centers, machine_count = [], 0
    for n, item in enumerate(items(data["workcenters"], "workcenters"), 1):
        centers.append(_center_from_json(item, _label("work centre", item, n)))
        machine_count += len(centers[-1].machines)
        if machine_count > MAX_MACHINES:
            break  # Problem refuses this many; a few bytes of counts must not fill the memory first.
    return Problem(
        tuple(centers),
        tuple([job_from_json(item, n) for n, item in enumerate(items(data["jobs"], "jobs"), 1)]),
        data.get("objective", "tardiness"),
        timeline_from_json(data.get("timeline")),
        commitments_from_json(data.get("commitments")),
    )


def problem_to_json(problem: Problem) -> Json:
    return {
        "format": FORMAT,
        "objective": problem.objective,
        **without_defaults({"timeline": timeline_to_json(problem.timeline)}),
        "workcenters": [_center_to_json(center) for center in problem.workcenters],
        "jobs": [job_to_json(job) for job in problem.jobs],
        **without_defaults({"commitments": commitments_to_json(problem.commitments)}),
    }


def _label(kind: str, data: Any, position: int) -> str:
    named = isinstance(data, dict) and "name" in data
    return f"{kind} {shown(data['name'])}" if named else f"{kind} number {position}"


def job_from_json(data: Any, position: int = 1) -> Job:
    # Labels are made only for a fault: this runs once for each job.
    if type(data) is not dict or not _JOB_KEYS.issuperset(data) or "name" not in data or "operations" not in data:
        check_keys(data, _label("job", data, position), _JOB_KEYS, ("name", "operations"))
    try:
        listed = items(data["operations"], "operations")
        operations = [_operation_from_json(item, n) for n, item in enumerate(listed, 1)]
    except InputError as error:
        raise located(_label("job", data, position), error) from None
    get, family = data.get, data.get("family")
    if family is not None and any(item.get("family", family) is None for item in listed):
        # An operation's own null wins over the job's family, so hand that down to the others.
        pairs = zip(operations, listed, strict=True)
        operations, family = [replace(op, family=item.get("family", family)) for op, item in pairs], None
    return Job(
        data["name"], tuple(operations), get("weight", 1), get("release", 0), get("due"), get("deadline"), family
    )


def _operation_from_json(data: Any, position: int) -> Operation:
    if type(data) is not dict or not _OPERATION_KEYS.issuperset(data) or "name" not in data:
        check_keys(data, _label("operation", data, position), _OPERATION_KEYS, ("name",))
    try:
        if "options" not in data:
            options: tuple[Option, ...] = (Option(data["workcenter"], data["duration"]),)
        elif "workcenter" in data or "duration" in data:
            raise InputError("give either 'options', or 'workcenter' and 'duration', not both")
        else:
            listed = items(data["options"], "options")
            options = tuple([Option(**check_keys(item, "an option", _OPTION_KEYS, _OPTION_KEYS)) for item in listed])
        get = data.get
        after = None if get("after") is None else items(data["after"], "after")
    except KeyError as error:
        raise InputError(f"{_label('operation', data, position)}: the key {error} is missing") from None
    except InputError as error:
        raise located(_label("operation", data, position), error) from None
    return Operation(data["name"], options, after, get("lag", 0), get("family"), get("resumable", False))


def job_to_json(job: Job) -> Json:
    data = {
        "name": job.name,
        "weight": job.weight,
        "release": job.release,
        "due": job.due,
        "deadline": job.deadline,
        "family": job.family,
        "operations": [_operation_to_json(operation) for operation in job.operations],
    }
    return without_defaults(data, weight=1, release=0)


def _operation_to_json(operation: Operation) -> Json:
    options = [option._asdict() for option in operation.options]
    data = {
        "name": operation.name,
        **(options[0] if len(options) == 1 else {"options": options}),
        "after": operation.after,
        "lag": operation.lag,
        "family": operation.family,
        "resumable": operation.resumable,
    }
    return without_defaults(data, after=None, lag=0, resumable=False)


def _center_from_json(data: Any, label: str) -> Workcenter:
    check_keys(data, label, _CENTER_KEYS, ("name",))
    with inside(label):
        listed = data.get("machines", 1)
        if isinstance(listed, list):
            machines = tuple(_machine_from_json(item, _label("machine", item, n)) for n, item in enumerate(listed, 1))
        else:
            machines = numbered_machines(data["name"], listed)
        setups = tuple(_setup_from_json(item, n) for n, item in enumerate(items(data.get("setups", ()), "setups"), 1))
        return Workcenter(data["name"], machines, setups, **_calendar_from_json(data))


def _center_to_json(center: Workcenter) -> Json:
    count = len(center.machines)
    numbered = center.machines == numbered_machines(center.name, count)
    data = {
        "name": center.name,
        "machines": count if numbered else [_machine_to_json(machine) for machine in center.machines],
        "setups": [_setup_to_json(setup) for setup in center.setups],
    }
    return without_defaults(data | _calendar_to_json(center))


def _machine_from_json(data: Any, label: str) -> Machine:
    check_keys(data, label, _MACHINE_KEYS, ("name",))
    with inside(label):
        calendar = _calendar_from_json(data)
    return Machine(data["name"], data.get("available_from", 0), data.get("initial_family"), **calendar)


def _machine_to_json(machine: Machine) -> Json:
    data = {"name": machine.name, "available_from": machine.available_from, "initial_family": machine.initial_family}
    return without_defaults(data | _calendar_to_json(machine), available_from=0)


def _setup_from_json(data: Any, position: int) -> Setup:
    check_keys(data, f"setup number {position}", ("from", "to", "time", "cost"), ("to",))
    return Setup(data["to"], data.get("time", 0), data.get("cost", 0), data.get("from"))


def _setup_to_json(setup: Setup) -> Json:
    data = {"from": setup.from_family, "to": setup.to_family, "time": setup.time, "cost": setup.cost}
    return without_defaults(data, cost=0)


def _calendar_from_json(data: Json) -> Json:
    return {
        "downtime": data.get("downtime", ()),
        "periodic_downtime": records_from_json(data, "periodic_downtime", PeriodicDowntime),
        "shifts": None if data.get("shifts") is None else _shifts_from_json(data["shifts"]),
    }


def _calendar_to_json(part: Workcenter | Machine) -> Json:
    return {
        "downtime": part.downtime,
        "periodic_downtime": [record_to_json(rule) for rule in part.periodic_downtime],
        "shifts": part.shifts and _shifts_to_json(part.shifts),
    }


def _shifts_from_json(data: Any) -> Shifts:
    check_keys(data, "shifts", ("weekly", "holidays", "overtime"), ("weekly",))
    holidays = []
    for text in items(data.get("holidays", ()), "holidays"):
        try:
            holidays.append(date.fromisoformat(text))
        except (ValueError, TypeError):
            raise InputError(f'a holiday must be a date such as "2027-12-25", not {shown(text)}') from None
    return Shifts(data["weekly"], tuple(holidays), data.get("overtime", ()))


def _shifts_to_json(shifts: Shifts) -> Json:
    holidays = [day.isoformat() for day in shifts.holidays]
    return {"weekly": shifts.weekly, **without_defaults({"holidays": holidays, "overtime": shifts.overtime})}
