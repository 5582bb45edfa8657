"""Write the format ``lrshop-problem/1``, leaving out what a problem does not use."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from lrshop.model.calendars import Shifts
from lrshop.model.files.json_text import Json, save_json, without_defaults
from lrshop.model.files.shared_json import commitments_to_json, notes_to_json, record_to_json, timeline_to_json
from lrshop.model.jobs import Job, Link, Operation, Option
from lrshop.model.shop import Machine, Resource, Setup, Workcenter, numbered_machines

if TYPE_CHECKING:
    from lrshop.model.problem import Problem

FORMAT = "lrshop-problem/1"


def save_problem(problem: Problem, path: str | os.PathLike[str]) -> None:
    save_json(path, problem_to_json(problem))


def problem_to_json(problem: Problem) -> Json:
    return {
        "format": FORMAT,
        "objective": problem.objective if isinstance(problem.objective, str) else problem.terms,
        **without_defaults({"timeline": timeline_to_json(problem.timeline)}),
        **without_defaults({"resources": [_resource_to_json(resource) for resource in problem.resources]}),
        "workcenters": [_center_to_json(center) for center in problem.workcenters],
        "jobs": [job_to_json(job) for job in problem.jobs],
        **without_defaults({"links": [link_to_json(link) for link in problem.links]}),
        **without_defaults({"commitments": commitments_to_json(problem.commitments)}),
        **without_defaults({"notes": notes_to_json(problem.notes)}),
    }


def job_to_json(job: Job) -> Json:
    data = {
        "name": job.name,
        "weight": job.weight,
        "release": job.release,
        "due": job.due,
        "deadline": job.deadline,
        "family": job.family,
        "after": job.after,
        "earliness_weight": job.earliness_weight,
        "operations": [_operation_to_json(operation) for operation in job.operations],
    }
    return without_defaults(data, weight=1, release=0)


def _operation_to_json(op: Operation) -> Json:
    data: Json = {"name": op.name}
    if len(op.options) == 1 and not op.options[0].needs:
        data |= _option_to_json(op.options[0])
    else:
        data["options"] = [_option_to_json(option) for option in op.options]
    if op.after is not None:
        data["after"] = op.after
    for key in ("lag", "family", "resumable", "release", "leaves", "blocking"):
        if value := getattr(op, key):
            data[key] = value
    if op.max_lag is not None:
        data["max_lag"] = op.max_lag
    if op.needs:
        data["needs"] = dict(op.needs)
    return data


def _option_to_json(option: Option) -> Json:
    data: Json = {"workcenter": option.workcenter, "duration": option.duration}
    if option.needs:
        data["needs"] = dict(option.needs)
    if option.cost:
        data["cost"] = option.cost
    return data


def _center_to_json(center: Workcenter) -> Json:
    count = len(center.machines)
    numbered = center.machines == numbered_machines(center.name, count)
    data = {
        "name": center.name,
        "machines": count if numbered else [_machine_to_json(machine) for machine in center.machines],
        "setups": [_setup_to_json(setup) for setup in center.setups],
        "setup_needs": dict(center.setup_needs) or None,
    }
    return without_defaults(data | _calendar_to_json(center))


def _resource_to_json(resource: Resource) -> Json:
    data = {"name": resource.name, "capacity": resource.capacity, **_calendar_to_json(resource)}
    return without_defaults(data | {"absences": resource.absences})


def link_to_json(link: Link) -> Json:
    data = {"from": link.source, "to": link.target, "type": link.type, "min": link.min, "max": link.max}
    return without_defaults(data, type="end_start", min=0)


def _machine_to_json(machine: Machine) -> Json:
    data = {"name": machine.name, "available_from": machine.available_from, "initial_family": machine.initial_family}
    return without_defaults(data | _calendar_to_json(machine), available_from=0)


def _setup_to_json(setup: Setup) -> Json:
    data = {"from": setup.from_family, "to": setup.to_family, "time": setup.time, "cost": setup.cost}
    return without_defaults(data, cost=0)


def _calendar_to_json(part: Workcenter | Machine | Resource) -> Json:
    return {
        "downtime": part.downtime,
        "periodic_downtime": [record_to_json(rule) for rule in part.periodic_downtime],
        "shifts": part.shifts and _shifts_to_json(part.shifts),
    }


def _shifts_to_json(shifts: Shifts) -> Json:
    holidays = [day.isoformat() for day in shifts.holidays]
    return {"weekly": shifts.weekly, **without_defaults({"holidays": holidays, "overtime": shifts.overtime})}
