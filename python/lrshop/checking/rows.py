"""Match the rows of a schedule with the operations of its problem."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from lrshop.model import fields
from lrshop.model.errors import InputError, VerificationError
from lrshop.model.problem import Pin, Problem
from lrshop.model.result import ScheduledOperation, plain_row

Key = tuple[str, str]
"""Job and operation."""


def label(row: ScheduledOperation | Pin) -> str:
    return f"job {row.job!r}, operation {row.operation!r}"


def check_pin(pin: Pin, row: ScheduledOperation) -> None:
    if (row.machine, row.start) != (pin.machine, pin.start):
        raise VerificationError(
            f"{label(row)} is pinned to {pin.machine!r} at {pin.start}, but runs on {row.machine!r} at {row.start}"
        )
    if pin.end is not None and row.end != pin.end:
        raise VerificationError(f"{label(row)} is reported to end at {pin.end}, but ends at {row.end}")
    if None not in (pin.option, row.option) and row.option != pin.option:
        raise VerificationError(f"{label(row)} is pinned to option {pin.option}, but uses option {row.option}")


def rows_by_operation(problem: Problem, rows: Iterable[Any]) -> dict[Key, ScheduledOperation]:
    found: dict[Key, ScheduledOperation] = {}
    for given in fields.items(rows, "the schedule"):
        row = _plain_row(given)
        if (row.job, row.operation) in found:
            raise VerificationError(f"{label(row)} is in the schedule twice")
        found[row.job, row.operation] = row
    wanted = dict.fromkeys((job.name, op.name) for job in problem.jobs for op in job.operations)
    for key, row in found.items():
        if key not in wanted:
            raise VerificationError(f"{label(row)} is in the schedule, but not in the problem")
    if missing := [key for key in wanted if key not in found]:
        others = f", and so are {len(missing) - 1} more" if len(missing) > 1 else ""
        raise VerificationError(
            f"job {missing[0][0]!r}, operation {missing[0][1]!r} is missing from the schedule{others}"
        )
    return found


def _plain_row(given: Any) -> ScheduledOperation:
    try:
        if type(given) is not ScheduledOperation:
            given = ScheduledOperation(**given) if isinstance(given, dict) else ScheduledOperation._make(given)
    except (TypeError, ValueError):
        raise InputError(f"a row must hold job, operation, machine, start and end, not {fields.shown(given)}") from None
    try:
        return plain_row(given)
    except InputError as error:
        raise fields.located(
            f"job {fields.shown(given.job)}, operation {fields.shown(given.operation)}", error
        ) from None


def listed_spans(setups: Iterable[Any]) -> dict[Key, tuple[int, int]]:
    """Return each listed setup's span, by its operation. A row is a ScheduledSetup, or a dict with the same keys."""
    spans = {}
    for given in fields.items(setups, "setups"):
        row = given._asdict() if hasattr(given, "_asdict") else given
        if not isinstance(row, dict) or not row.keys() >= {"job", "operation", "start", "end"}:
            raise InputError(f"a setup row must hold job, operation, start and end, not {fields.shown(given)}")
        plain = _plain_row((row["job"], row["operation"], None, row["start"], row["end"]))
        spans[plain.job, plain.operation] = plain.start, plain.end
    return spans
