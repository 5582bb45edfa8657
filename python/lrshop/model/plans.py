"""Take a plan in any of its forms: a result, rows, or a pandas or Polars frame."""

from __future__ import annotations

import math
from collections.abc import Iterable
from datetime import date, timedelta
from fractions import Fraction
from typing import Any

from lrshop.model import fields
from lrshop.model.calendars import Timeline
from lrshop.model.errors import InputError
from lrshop.model.problem import Problem
from lrshop.model.result import Result, ScheduledOperation


def plan_rows(plan: Any, problem: Problem) -> Iterable[Any]:
    """Return the rows of a plan, in ticks. A frame's times are read on the problem's timeline, and must fit it."""
    if isinstance(plan, Result):
        return plan.schedule
    if not hasattr(plan, "columns"):
        return plan  # type: ignore[no-any-return]
    for name in ScheduledOperation._fields:
        if name not in list(plan.columns):
            raise InputError(f"the plan has no column {name!r}")
    names = [*ScheduledOperation._fields, *(["option"] if "option" in list(plan.columns) else [])]
    rows = []
    for n, (job, operation, machine, start, end, *option) in enumerate(
        zip(*(_cells(plan[name]) for name in names), strict=True), 1
    ):
        try:
            times = _tick(start, "start", problem.timeline), _tick(end, "end", problem.timeline)
        except InputError as error:
            raise fields.located(f"row {n} of the plan", error) from None
        rows.append(ScheduledOperation(_name(job), _name(operation), _name(machine) or None, *times, *option))
    return rows


def _cells(column: Any) -> list[Any]:
    values = column.to_list()
    missing = column.isna().to_list() if hasattr(column, "isna") else [value != value for value in values]
    return [None if absent else value for value, absent in zip(values, missing, strict=True)]


def _name(value: Any) -> Any:
    """A frame that was read from a file holds names such as "17" as numbers."""
    return str(value) if type(value) is int else value


def _tick(value: Any, field: str, timeline: Timeline | None) -> int:
    if timeline is None or value is None:
        return fields.whole(value, field)
    if isinstance(value, float) and isinstance(timeline.unit, Fraction) and math.isfinite(value):
        # A tick such as a third has no exact float.
        nearest = round(Fraction(value) / timeline.unit)
        if timeline.ticks_to_duration(nearest) == value:
            return nearest
    if isinstance(value, date | timedelta) or isinstance(timeline.unit, Fraction):
        with fields.inside(field):
            return timeline.instant_to_tick(value)
    return fields.whole(value, field)
