"""The format ``lrshop-scenarios/1``."""

from __future__ import annotations

import os
import re
from dataclasses import MISSING, fields
from datetime import datetime
from typing import Any

from lrshop.model.errors import InputError
from lrshop.model.fields import inside, items, shown, unknown
from lrshop.model.files.json_text import check_format, check_keys, load_json
from lrshop.model.files.problem_json import job_from_json
from lrshop.model.problem import Problem
from lrshop.replan.calendar_changes import Absence, Downtime, Overtime
from lrshop.replan.capacity_changes import AddMachine, AddUnits, RemoveMachine, RemoveUnits
from lrshop.replan.changes import AcceptOrder, CancelOrder, ChangeDue, ChangeWeight, Combined, Scenario
from lrshop.replan.times import to_ticks

FORMAT = "lrshop-scenarios/1"

TYPES: dict[str, Any] = {
    "add_machine": AddMachine,
    "remove_machine": RemoveMachine,
    "add_units": AddUnits,
    "remove_units": RemoveUnits,
    "absence": Absence,
    "overtime": Overtime,
    "downtime": Downtime,
    "accept_order": AcceptOrder,
    "cancel_order": CancelOrder,
    "change_due": ChangeDue,
    "change_weight": ChangeWeight,
}
_TIME_KEYS = ("start", "end", "available_from", "due")


def read_scenarios(path: str | os.PathLike[str], problem: Problem, *, encoding: str | None = None) -> list[Scenario]:
    """Read a file of scenarios for the problem. Faults in its structure are all reported at once.

    A scenario that is well formed but does not fit the problem, say by naming an unknown machine, is returned:
    ``what_if`` reports it and still answers the others.

    Args:
        path: A JSON file in the format ``lrshop-scenarios/1``.
        problem: Its timeline converts the dates of new orders.
        encoding: Of the text, if it is not Unicode.

    Returns:
        The scenarios, in the file's order.

    Raises:
        InputError: If the file cannot be read, or is not well formed.

    Example:
        >>> import json, lrshop, pathlib, tempfile
        >>> listed = [{"type": "add_machine", "workcenter": "NC"}]
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "questions.json")
        ...     _ = path.write_text(json.dumps({"format": "lrshop-scenarios/1", "scenarios": listed}))
        ...     print(*lrshop.scenarios.read(path, lrshop.example("fms")))
        add a machine to NC
    """
    data = load_json(path, encoding=encoding)
    scenarios, faults = [], []
    with inside(str(path)):
        check_format(data, FORMAT)
        check_keys(data, "the file", ("format", "scenarios"), ("scenarios",))
        for number, item in enumerate(items(data["scenarios"], "scenarios"), 1):
            try:
                scenarios.append(scenario_from_json(item, f"scenario {number}", problem))
            except InputError as error:
                faults.append(str(error))
        if faults:
            raise InputError("\n".join(faults[:20]) + (f"\nand {len(faults) - 20} more" if faults[20:] else ""))
    return scenarios


def scenario_from_json(data: Any, where: str, problem: Problem) -> Scenario:
    """Return the scenario for one entry of a file. ``where`` names the entry in errors."""
    if "changes" in check_keys(data, where, None):
        check_keys(data, where, ("name", "changes"), ("name",))
        with inside(where):
            listed = enumerate(items(data["changes"], "changes"), 1)
            return Combined(data["name"], [scenario_from_json(item, f"change {n}", problem) for n, item in listed])
    check_keys(data, where, None, ("type",))
    with inside(where):
        if not isinstance(data["type"], str) or data["type"] not in TYPES:
            raise InputError(f"{unknown('type', data['type'], TYPES)}; the types are {', '.join(TYPES)}")
    kind = TYPES[data["type"]]
    keys = [field.name for field in fields(kind)]
    check_keys(data, where, ("type", "name", *keys), [f.name for f in fields(kind) if f.default is MISSING])
    with inside(where):
        values = {key: _time(data[key], key) if key in _TIME_KEYS else data[key] for key in keys if key in data}
        if kind is AcceptOrder:
            values["job"] = job_from_json(_with_ticks(values["job"], problem))
        scenario: Scenario = kind(**values)
        return Combined(data["name"], [scenario]) if "name" in data else scenario


def _time(value: Any, key: str) -> Any:
    if not isinstance(value, str):
        return value
    if re.match(r"\d{4}-\d\d-\d\d[T ]\d", value):
        try:
            return datetime.fromisoformat(re.sub("Z$", "+00:00", value))
        except ValueError:
            pass
    # A bare date could mean the start of that day or its end.
    raise InputError(f'{key} must be ticks, or a date and time such as "2027-03-01T06:00", not {shown(value)}')


def _with_ticks(job: Any, problem: Problem) -> Any:
    """A new order's own times may be dates too."""
    dated = {
        key: to_ticks(_time(job[key], key), key, problem.timeline, "up" if key == "release" else "down")
        for key in ("release", "due", "deadline")
        if isinstance(check_keys(job, "job", None).get(key), str)
    }
    return job | dated
