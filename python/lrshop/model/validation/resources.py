"""Checks of resources, and of what work needs of them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from lrshop.model import fields
from lrshop.model.calendars import Timeline
from lrshop.model.errors import InputError
from lrshop.model.jobs import Needs
from lrshop.model.limits import MAX_RESOURCES, MAX_UNITS
from lrshop.model.loads import Hold, first_overload
from lrshop.model.shop import Resource
from lrshop.model.validation.calendars import plain_calendar

Resources = Mapping[str, Resource]
NO_RESOURCES: Resources = {}


def plain_resources(value: Any, timeline: Timeline | None) -> dict[str, Resource]:
    resources: dict[str, Resource] = {}
    listed = fields.items(value, "resources")
    if len(listed) > MAX_RESOURCES:
        raise InputError(f"there are more resources than the limit of {MAX_RESOURCES:,}")
    for item in listed:
        resource = plain_resource(fields.instance(item, Resource, "a resource"), timeline)
        if resource.name in resources:
            raise InputError(f"two resources are named {resource.name!r}")
        resources[resource.name] = resource
    return resources


def plain_resource(resource: Resource, timeline: Timeline | None) -> Resource:
    with fields.inside(f"resource {fields.shown(resource.name)}"):
        name, capacity = fields.name(resource.name), fields.whole(resource.capacity, "capacity", 1, MAX_UNITS)
        absences = [_plain_absence(item) for item in fields.items(resource.absences, "absences")]
        if overload := first_overload(capacity, absences):
            raise InputError(f"its absences take away {overload[1]} at {overload[0]}, but its capacity is {capacity}")
        return Resource(name, capacity, *plain_calendar(resource, timeline), tuple(absences))


def _plain_absence(value: Any) -> Hold:
    with fields.inside(f"the absence {fields.shown(value)}"):
        row = fields.items(value, "it")
        if len(row) != 3:
            raise InputError("it must hold a start, an end and a number of units")
        start = fields.whole(row[0], "its start")
        return start, fields.whole(row[1], "its end", start), fields.whole(row[2], "its units", 0, MAX_UNITS)


def plain_needs(value: Any, resources: Resources, field: str = "needs") -> Needs:
    if type(value) is tuple and not value:
        return ()
    needs: dict[str, int] = {}
    for name, units in fields.entries(value, field, "resource and units"):
        name = fields.name(name, f"each resource in {field}")
        if name not in resources:
            raise fields.located(field, fields.unknown("resource", name, resources))
        if name in needs:
            raise InputError(f"{field} lists {name!r} twice")
        needs[name] = fields.whole(units, f"the units of {name!r} in {field}")
        if needs[name] > resources[name].capacity:
            raise InputError(f"it needs {needs[name]} of {name!r}, whose capacity is {resources[name].capacity}")
    return tuple(needs.items())
