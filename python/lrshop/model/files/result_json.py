"""Read the format ``lrshop-result/1``. This module checks types; whether the claims hold is for ``verify``."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable
from typing import Any, TypeVar, get_args

import numpy as np

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.files.json_text import Json, check_format, check_keys, load_json
from lrshop.model.files.result_writer import FORMAT, result_to_json
from lrshop.model.files.shared_json import (
    commitments_from_json,
    timeline_from_json,
)
from lrshop.model.limits import MAX_HORIZON
from lrshop.model.prices import PriceCurve, Prices
from lrshop.model.result import (
    AbandonedWork,
    Move,
    Progress,
    Remainder,
    Result,
    ScheduledOperation,
    ScheduledSetup,
    Status,
    StopReason,
    plain_row,
)
from lrshop.model.validation.commitments import plain_commitments

__all__ = ["read_result", "result_from_json", "result_to_json"]

T = TypeVar("T")


def read_result(path: str | os.PathLike[str], *, encoding: str | None = None) -> Result:
    """Read a saved result, or a plain schedule: only the key ``schedule`` is required.

    Args:
        path: A JSON file.
        encoding: That of a file which is not in Unicode. By default it is guessed, with a warning.

    Returns:
        The result as it was saved. ``verify`` checks its claims.

    Raises:
        InputError: Naming the file, and the row or key at fault.

    Examples:
        >>> lrshop.solve(lrshop.from_arrays([4], due=1), iterations=5).save("plan.json")
        >>> lrshop.read_result("plan.json").cost
        3
    """
    data = load_json(path, encoding=encoding)
    with fields.inside(str(path)):
        return result_from_json(data)


def result_from_json(data: Any) -> Result:
    check_format(data, FORMAT)
    # Other tools may add keys of their own. A null stands for an absent key.
    check_keys(data, "the result", None, ("schedule",))
    data = {key: value for key, value in data.items() if value is not None}
    schedule = _rows(data, "schedule", _operation)
    cost = _number(data, "cost") if "cost" in data else None
    status: Status = _choice(data, "status", Status) or ("feasible" if schedule or cost is not None else "unknown")
    message = data.get("message", "")
    return Result(
        status=status,
        stop_reason=_choice(data, "stop_reason", StopReason),
        cost=cost,
        lower_bound=_number(data, "lower_bound", math.inf if status == "infeasible" else 0),
        runtime=_number(data, "runtime"),
        schedule=schedule,
        certificate=check_keys(data.get("certificate", {}), "certificate", None),
        setups=_rows(data, "setups", _setup),
        setup_cost=_number(data, "setup_cost"),
        option_cost=_number(data, "option_cost"),
        prices=_prices(data.get("prices", {})),
        iterations=fields.whole(data.get("iterations", 0), "iterations"),
        history=_rows(data, "history", _progress),
        message=fields.instance(message, str, "message"),
        timeline=timeline_from_json(data.get("timeline")),
        commitments=plain_commitments(commitments_from_json(data.get("commitments"))),
        moved=_rows(data, "moved", lambda move: Move(_operation(move["before"]), _operation(move["after"]))),
        abandoned=_rows(data, "abandoned", _abandoned),
        repaired_cost=_number(data, "repaired_cost") if "repaired_cost" in data else None,
        notices=tuple(
            fields.instance(text, str, "a notice") for text in fields.items(data.get("notices", ()), "notices")
        ),
        rerouted=tuple(_key(item, "rerouted") for item in fields.items(data.get("rerouted", ()), "rerouted")),
        remainders=_rows(data, "remainders", _remainder),
        waived=_rows(data, "waived", lambda pair: (_key(pair["from"], "from"), _key(pair["to"], "to"))),
    )


def _choice(data: Json, key: str, choices: Any) -> Any:
    if key in data and data[key] not in get_args(choices):
        raise InputError(f"{key} must be one of {', '.join(get_args(choices))}, not {fields.shown(data[key])}")
    return data.get(key)


def _number(data: Json, key: str, default: float = 0) -> float:
    return default if data.get(key) is None else _finite_number(data[key], key)


def _finite_number(value: Any, field: str) -> float:
    return fields.amount(value, field, -sys.float_info.max, sys.float_info.max)


def _tick(value: Any, field: str) -> int:
    return fields.whole(value, field, -MAX_HORIZON, MAX_HORIZON)


def _rows(data: Json, key: str, convert: Callable[[Json], T]) -> tuple[T, ...]:
    rows = []
    for n, item in enumerate(fields.items(data.get(key, ()), key), 1):
        try:
            rows.append(convert(check_keys(item, "it", None)))
        except KeyError as error:
            raise InputError(f"{key} row {n}: the key {error} is missing") from None
        except InputError as error:
            raise fields.located(f"{key} row {n}", error) from None
    return tuple(rows)


def _operation(data: Any) -> ScheduledOperation:
    check_keys(data, "an operation", None)
    values = data["job"], data["operation"], data["machine"], data["start"], data["end"]
    return plain_row(ScheduledOperation(*values, data.get("option")))


def _on_machine(data: Json) -> tuple[str, str, str, int, int]:
    job, operation, machine, start, end = _operation(data)
    return job, operation, fields.name(machine, "machine"), start, end


def _setup(data: Json) -> ScheduledSetup:
    job, operation, machine, start, end = _on_machine(data)
    before = fields.optional_name(data.get("from_family"), "from_family")
    after = fields.name(data["to_family"], "to_family")
    return ScheduledSetup(machine, start, end, _number(data, "cost"), before, after, job, operation)


def _abandoned(data: Json) -> AbandonedWork:
    return AbandonedWork(*_on_machine(data), fields.name(data["family"], "family"))


def _key(value: Any, field: str) -> tuple[str, str]:
    job, operation = fields.pair(value, field, "job and operation")
    return fields.name(job, "job"), fields.name(operation, "operation")


def _remainder(data: Json) -> Remainder:
    work = tuple(fields.whole(time, "work") for time in fields.items(data["work"], "work"))
    return Remainder(fields.name(data["job"], "job"), fields.name(data["operation"], "operation"), work)


def _progress(data: Json) -> Progress:
    cost = None if data["cost"] is None else _number(data, "cost")
    iteration = fields.whole(data["iteration"], "iteration")
    return Progress(_number(data, "seconds"), iteration, cost, _number(data, "lower_bound", math.inf))


def _prices(data: Any) -> Prices:
    curves, resources = {}, {}
    for name, curve in check_keys(data, "prices", None).items():
        where = f"prices of {fields.shown(name)}"
        check_keys(curve, where, None, ("times", "values"))
        with fields.inside(where):
            times = np.array([_tick(time, "a time") for time in fields.items(curve["times"], "times")], np.int64)
            values = [_finite_number(value, "a value") for value in fields.items(curve["values"], "values")]
            if len(values) != max(len(times) - 1, 0) or (np.diff(times) < 0).any():
                raise InputError("times must rise, and hold one entry more than values")
            if curve.get("resource") is not None:
                resources[fields.name(curve["resource"], "resource")] = name
        curves[name] = PriceCurve(times, np.array(values, np.float64))
    return Prices(curves, resources)
