"""Checks of work centres, machines, setups and calendars."""

from __future__ import annotations

from datetime import date, datetime
from typing import Any

from lrshop.model import fields
from lrshop.model.calendars import WEEK_SECONDS, PeriodicDowntime, Shifts, Span, Timeline
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_MACHINES, MAX_TIME
from lrshop.model.problem import Machine, Setup, Workcenter


def plain_workcenters(value: Any, timeline: Timeline | None) -> tuple[Workcenter, ...]:
    centers: dict[str, Workcenter] = {}
    homes: dict[str, str] = {}
    for center in fields.items(value, "workcenters"):
        center = plain_workcenter(fields.instance(center, Workcenter, "a work centre"), timeline)
        if center.name in centers:
            raise InputError(f"two work centres are named {center.name!r}")
        centers[center.name] = center
        for machine in center.machines:
            if machine.name in homes:
                raise InputError(
                    f"two machines are named {machine.name!r}, in {homes[machine.name]!r} and in {center.name!r}"
                )
            homes[machine.name] = center.name
        if len(homes) > MAX_MACHINES:
            raise InputError(f"work centre {center.name!r} brings the machines past the limit of {MAX_MACHINES:,}")
    return tuple(centers.values())


def plain_workcenter(center: Workcenter, timeline: Timeline | None) -> Workcenter:
    with fields.inside(f"work centre {fields.shown(center.name)}"):
        name = fields.name(center.name)
        machines = tuple(plain_machine(machine, timeline) for machine in fields.items(center.machines, "machines"))
        if not machines:
            raise InputError("it has no machines")
        return Workcenter(name, machines, _plain_setups(center.setups), *_plain_calendar(center, timeline))


def plain_machine(value: Any, timeline: Timeline | None) -> Machine:
    machine = fields.instance(value, Machine, "a machine")
    try:
        return Machine(
            fields.name(machine.name),
            fields.whole(machine.available_from, "available_from"),
            fields.optional_name(machine.initial_family, "initial_family"),
            *_plain_calendar(machine, timeline),
        )
    except InputError as error:
        raise fields.located(f"machine {fields.shown(machine.name)}", error) from None


def _plain_setups(value: Any) -> tuple[Setup, ...]:
    setups: dict[tuple[str | None, str], Setup] = {}
    for item in fields.items(value, "setups"):
        setup = plain_setup(fields.instance(item, Setup, "a setup"))
        if (setup.from_family, setup.to_family) in setups:
            raise InputError(f"{_label(setup)} is listed twice")
        setups[setup.from_family, setup.to_family] = setup
    return tuple(setups.values())


def plain_setup(setup: Setup) -> Setup:
    try:
        after, before = fields.name(setup.to_family, "to"), fields.optional_name(setup.from_family, "from")
        time, cost = fields.whole(setup.time, "time"), fields.amount(setup.cost, "cost")
    except InputError as error:
        raise fields.located(_label(setup), error) from None
    if after is setup.to_family and before is setup.from_family and time is setup.time and cost is setup.cost:
        return setup
    return Setup(after, time, cost, before)


def _label(setup: Setup) -> str:
    before = "" if setup.from_family is None else f" from {fields.shown(setup.from_family)}"
    return f"the setup{before} to {fields.shown(setup.to_family)}"


def _plain_calendar(
    part: Workcenter | Machine, timeline: Timeline | None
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
