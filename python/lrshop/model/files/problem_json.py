"""Read the format ``lrshop-problem/1``. This module checks the structure; ``Problem`` checks the values."""

from __future__ import annotations

import os
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import Any

from lrshop.model.calendars import PeriodicDowntime, Shifts
from lrshop.model.errors import InputError
from lrshop.model.fields import inside, items, located, shown
from lrshop.model.files.json_text import Json, check_format, check_keys, load_json
from lrshop.model.files.problem_writer import FORMAT, job_to_json, problem_to_json
from lrshop.model.files.shared_json import (
    commitments_from_json,
    notes_from_json,
    records_from_json,
    timeline_from_json,
)
from lrshop.model.limits import MAX_MACHINES
from lrshop.model.problem import (
    Job,
    Link,
    Machine,
    Operation,
    Option,
    Problem,
    Resource,
    Setup,
    Workcenter,
    numbered_machines,
)

__all__ = ["job_from_json", "job_to_json", "link_from_json", "problem_from_json", "problem_to_json", "read_problem"]

_PROBLEM_KEYS = {"format", "objective", "workcenters", "jobs", "timeline", "commitments", "resources", "links", "notes"}
_CALENDAR_KEYS = {"downtime", "periodic_downtime", "shifts"}
_CENTER_KEYS = {"name", "machines", "setups", "setup_needs", *_CALENDAR_KEYS}
_MACHINE_KEYS = {"name", "available_from", "initial_family", *_CALENDAR_KEYS}
_JOB_KEYS = {"name", "operations", "weight", "release", "due", "deadline", "family", "after", "earliness_weight"}
_RESOURCE_KEYS = {"name", "capacity", "absences", *_CALENDAR_KEYS}
_LINK_KEYS = ("from", "to", "type", "min", "max")
_OPTION_KEYS = ("workcenter", "duration", "needs", "cost")
_OPERATION_KEYS = {
    "name",
    "options",
    "after",
    "lag",
    "family",
    "resumable",
    "release",
    "leaves",
    "max_lag",
    "blocking",
    *_OPTION_KEYS,
}


def read_problem(path: str | os.PathLike[str], *, encoding: str | None = None) -> Problem:
    data = load_json(path, encoding=encoding)
    with inside(str(path)):
        return problem_from_json(data)


def problem_from_json(data: Any) -> Problem:
    check_format(data, FORMAT)
    check_keys(data, "the problem", _PROBLEM_KEYS)
    check_keys(data, "the problem", None, ("jobs",) if "resources" in data else ("workcenters", "jobs"))
    centers, machine_count = [], 0
    for n, item in enumerate(items(data.get("workcenters", ()), "workcenters"), 1):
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
        tuple(_resource_from_json(item, n) for n, item in enumerate(items(data.get("resources", ()), "resources"), 1)),
        tuple(link_from_json(item, n) for n, item in enumerate(items(data.get("links", ()), "links"), 1)),
        notes_from_json(data.get("notes")),
    )


def _label(kind: str, data: Any, position: int) -> str:
    named = isinstance(data, dict) and "name" in data
    return f"{kind} {shown(data['name'])}" if named else f"{kind} number {position}"


def job_from_json(data: Any, position: int = 1) -> Job:
    # Labels are made only for a fault: this runs once for each job.
    if type(data) is not dict or not _JOB_KEYS.issuperset(data) or "name" not in data or "operations" not in data:
        check_keys(data, _label("job", data, position), _JOB_KEYS, ("name", "operations"))
    try:
        listed = items(data["operations"], "operations")
        operations = [_operation_from_json(item, n, data.get("family")) for n, item in enumerate(listed, 1)]
    except InputError as error:
        raise located(_label("job", data, position), error) from None
    get, family = data.get, data.get("family")
    if family is not None and any(item.get("family", family) is None for item in listed):
        # An operation's own null wins over the job's family, so hand that down to the others.
        pairs = zip(operations, listed, strict=True)
        operations, family = [replace(op, family=item.get("family", family)) for op, item in pairs], None
    times = get("release", 0), get("due"), get("deadline")
    return Job(
        data["name"], tuple(operations), get("weight", 1), *times, family, get("after", ()), get("earliness_weight")
    )


def _operation_from_json(data: Any, position: int, job_family: Any) -> Operation:
    if type(data) is not dict or not _OPERATION_KEYS.issuperset(data) or "name" not in data:
        check_keys(data, _label("operation", data, position), _OPERATION_KEYS, ("name",))
    get = data.get
    try:
        if len(data) == 3 and type(get("duration")) is int and type(get("workcenter")) is str:
            return Operation(data["name"], _only_option(data["workcenter"], data["duration"]))
        if "options" not in data:
            options: tuple[Option, ...] = (Option(data["workcenter"], data["duration"], (), get("cost", 0)),)
        elif "workcenter" in data or "duration" in data:
            raise InputError("give either 'options', or 'workcenter' and 'duration', not both")
        elif "cost" in data:
            raise InputError("with 'options', a 'cost' belongs to each option")
        else:
            listed = [
                check_keys(item, "an option", _OPTION_KEYS, _OPTION_KEYS[:2])
                for item in items(data["options"], "options")
            ]
            options = tuple([Option(**item) for item in listed])
        after = None if get("after") is None else items(data["after"], "after")
        if get("leaves", "") is None and get("family", job_family) is not None:
            raise InputError("'leaves' must name a family; without the key, the operation leaves its own")
    except KeyError as error:
        raise InputError(f"{_label('operation', data, position)}: the key {error} is missing") from None
    except InputError as error:
        raise located(_label("operation", data, position), error) from None
    route = data["name"], options, after, get("lag", 0), get("family"), get("resumable", False)
    return Operation(*route, get("needs", ()), get("release", 0), get("leaves"), get("max_lag"), get("blocking", False))


# Operations with equal options share them, which spares the garbage collector two objects in three.
@lru_cache(maxsize=8192)
def _only_option(workcenter: str, duration: int) -> tuple[Option, ...]:
    return (Option(workcenter, duration),)


def _center_from_json(data: Any, label: str) -> Workcenter:
    check_keys(data, label, _CENTER_KEYS, ("name",))
    with inside(label):
        listed = data.get("machines", 1)
        if isinstance(listed, list):
            machines = tuple(_machine_from_json(item, _label("machine", item, n)) for n, item in enumerate(listed, 1))
        else:
            machines = numbered_machines(data["name"], listed)
        setups = tuple(_setup_from_json(item, n) for n, item in enumerate(items(data.get("setups", ()), "setups"), 1))
        return Workcenter(
            data["name"], machines, setups, **_calendar_from_json(data), setup_needs=data.get("setup_needs", ())
        )


def _resource_from_json(data: Any, position: int) -> Resource:
    label = _label("resource", data, position)
    check_keys(data, label, _RESOURCE_KEYS, ("name",))
    with inside(label):
        calendar = _calendar_from_json(data)
    return Resource(data["name"], data.get("capacity", 1), **calendar, absences=data.get("absences", ()))


def link_from_json(data: Any, position: int = 1) -> Link:
    check_keys(data, f"link number {position}", _LINK_KEYS, ("from", "to"))
    return Link(data["from"], data["to"], data.get("type", "end_start"), data.get("min", 0), data.get("max"))


def _machine_from_json(data: Any, label: str) -> Machine:
    check_keys(data, label, _MACHINE_KEYS, ("name",))
    with inside(label):
        calendar = _calendar_from_json(data)
    return Machine(data["name"], data.get("available_from", 0), data.get("initial_family"), **calendar)


def _setup_from_json(data: Any, position: int) -> Setup:
    check_keys(data, f"setup number {position}", ("from", "to", "time", "cost"), ("to",))
    return Setup(data["to"], data.get("time", 0), data.get("cost", 0), data.get("from"))


def _calendar_from_json(data: Json) -> Json:
    return {
        "downtime": data.get("downtime", ()),
        "periodic_downtime": records_from_json(data, "periodic_downtime", PeriodicDowntime),
        "shifts": None if data.get("shifts") is None else _shifts_from_json(data["shifts"]),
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
