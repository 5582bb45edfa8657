"""Checks of work centres, machines and setups."""

from __future__ import annotations

from typing import Any

from lrshop.model import fields
from lrshop.model.calendars import Timeline
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_MACHINES
from lrshop.model.shop import Machine, Setup, Workcenter
from lrshop.model.validation.calendars import plain_calendar
from lrshop.model.validation.resources import NO_RESOURCES, Resources, plain_needs


def plain_workcenters(value: Any, timeline: Timeline | None, resources: Resources) -> tuple[Workcenter, ...]:
    centers: dict[str, Workcenter] = {}
    homes: dict[str, str] = {}
    for center in fields.items(value, "workcenters"):
        center = plain_workcenter(fields.instance(center, Workcenter, "a work centre"), timeline, resources)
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


def plain_workcenter(center: Workcenter, timeline: Timeline | None, resources: Resources = NO_RESOURCES) -> Workcenter:
    with fields.inside(f"work centre {fields.shown(center.name)}"):
        name = fields.name(center.name)
        machines = tuple(plain_machine(machine, timeline) for machine in fields.items(center.machines, "machines"))
        if not machines:
            raise InputError("it has no machines")
        crew = plain_needs(center.setup_needs, resources, "setup_needs")
        return Workcenter(name, machines, _plain_setups(center.setups), *plain_calendar(center, timeline), crew)


def plain_machine(value: Any, timeline: Timeline | None) -> Machine:
    machine = fields.instance(value, Machine, "a machine")
    try:
        return Machine(
            fields.name(machine.name),
            fields.whole(machine.available_from, "available_from"),
            fields.optional_name(machine.initial_family, "initial_family"),
            *plain_calendar(machine, timeline),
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
