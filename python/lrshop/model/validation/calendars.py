"""Checks of downtime and shifts."""

from __future__ import annotations

from datetime import date, datetime
from typing import Any

from lrshop.model import fields
from lrshop.model.calendars import WEEK_SECONDS, PeriodicDowntime, Shifts, Span, Timeline
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_TIME
from lrshop.model.shop import Machine, Resource, Workcenter


def plain_calendar(
    part: Workcenter | Machine | Resource, timeline: Timeline | None
) -> tuple[tuple[Span, ...], tuple[PeriodicDowntime, ...], Shifts | None]:
    rules = tuple(map(_plain_rule, fields.items(part.periodic_downtime, "periodic_downtime")))
    shifts = None if part.shifts is None else _plain_shifts(part.shifts, timeline)
    return _plain_spans(part.downtime, "downtime"), rules, shifts


def _plain_spans(value: Any, field: str, high: int = MAX_TIME) -> tuple[Span, ...]:
    spans = []
    for item in fields.items(value, field):
        start, end = fields.pair(item, field, "start and end")
        try:
            start = fields.whole(start, "its start", 0, high)
            spans.append((start, fields.whole(end, "its end", start, high)))
        except InputError as error:
            raise fields.located(f"{field} {fields.shown(item)}", error) from None
    return tuple(spans)


def _plain_rule(value: Any) -> PeriodicDowntime:
    rule = fields.instance(value, PeriodicDowntime, "periodic_downtime")
    with fields.inside("periodic downtime"):
        duration, period = fields.whole(rule.duration, "duration"), fields.whole(rule.period, "period", 1)
        if duration >= period:
            raise InputError(f"its duration of {duration} leaves no working time in a period of {period}")
        return PeriodicDowntime(fields.whole(rule.start, "start"), duration, period)


def _plain_shifts(value: Any, timeline: Timeline | None) -> Shifts:
    shifts = fields.instance(value, Shifts, "shifts")
    if timeline is None or timeline.origin is None:
        raise InputError("shifts need a timeline with an origin, to tell which tick is a Monday")
    holidays = fields.items(shifts.holidays, "holidays")
    for day in holidays:
        if not isinstance(day, date) or isinstance(day, datetime):
            raise InputError(f"a holiday must be a date without a time, not {fields.shown(day)}")
    weekly = _plain_spans(shifts.weekly, "weekly shift", 2 * WEEK_SECONDS)
    return Shifts(weekly, holidays, _plain_spans(shifts.overtime, "overtime"))
