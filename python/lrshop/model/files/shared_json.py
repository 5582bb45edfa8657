"""The JSON form of the timeline and the commitments, which results hold too, and of notes."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import MISSING, fields
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any, TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from lrshop.model.calendars import MICROSECOND, PeriodicDowntime, Timeline
from lrshop.model.commitments import Commitments, Pin, SetupUnderWay
from lrshop.model.errors import InputError
from lrshop.model.fields import amount, inside, items, shown
from lrshop.model.files.json_text import Json, check_keys, without_defaults
from lrshop.model.notes import Notes

T = TypeVar("T", bound=Pin | SetupUnderWay | PeriodicDowntime)


def records_from_json(data: Json, key: str, kind: type[T]) -> tuple[T, ...]:
    """Read the list under ``key`` into dataclasses whose field names are the JSON keys."""
    defaults = {field.name: field.default for field in fields(kind)}
    required = [name for name, default in defaults.items() if default is MISSING]
    listed = items(data.get(key, ()), key)
    return tuple(kind(**check_keys(item, f"{key} item {n}", defaults, required)) for n, item in enumerate(listed, 1))


def record_to_json(record: Any) -> Json:
    """A null machine is kept, as the key is required."""
    return {key: value for key in record.__slots__ if (value := getattr(record, key)) is not None or key == "machine"}


def commitments_from_json(data: Any) -> Commitments:
    if data is None:
        return Commitments()
    check_keys(data, "commitments", ("now", "pins", "setups_under_way"))
    with inside("commitments"):
        pins = records_from_json(data, "pins", Pin)
        return Commitments(data.get("now", 0), pins, records_from_json(data, "setups_under_way", SetupUnderWay))


def commitments_to_json(commitments: Commitments) -> Json | None:
    data = {
        "now": commitments.now,
        "pins": [record_to_json(pin) for pin in commitments.pins],
        "setups_under_way": [record_to_json(setup) for setup in commitments.setups_under_way],
    }
    return without_defaults(data, now=0) or None


def notes_from_json(data: Any) -> Notes:
    if data is None:
        return Notes()
    check_keys(data, "notes", ("notices", "jobs", "operations", "quantities", "date_only"))

    def by_operation(key: str) -> dict[tuple[str, str], Any]:
        jobs = check_keys(data.get(key, {}), f"notes: {key}", None)
        return {
            (job, name): value
            for job, operations in jobs.items()
            for name, value in check_keys(operations, f"notes: {key} of job {shown(job)}", None).items()
        }

    tables = data.get("jobs", {}), by_operation("operations"), by_operation("quantities")
    return Notes(data.get("notices", ()), *tables, data.get("date_only", ()))


def notes_to_json(notes: Notes) -> Json | None:
    def by_job(table: Mapping[tuple[str, str], Any]) -> Json:
        jobs: Json = {}
        for (job, name), value in table.items():
            jobs.setdefault(job, {})[name] = value
        return jobs

    data = {
        "notices": notes.notices,
        "jobs": notes.jobs,
        "operations": by_job(notes.operations),
        "quantities": by_job(notes.quantities),
        "date_only": sorted(notes.date_only),
    }
    return {key: value for key, value in data.items() if value} or None


def timeline_from_json(data: Any) -> Timeline | None:
    if data is None:
        return None
    check_keys(data, "timeline", ("origin", "zone", "unit_seconds", "unit"))
    with inside("timeline"):
        origin, unit = _origin(data), _unit(data)
    return Timeline(origin, unit)


def timeline_to_json(timeline: Timeline | None) -> Json | None:
    if timeline is None:
        return None
    if isinstance(timeline.unit, Fraction):
        return {"unit": str(timeline.unit)}
    seconds = timeline.unit.total_seconds()
    return without_defaults(
        {
            "origin": timeline.origin and timeline.origin.isoformat(),
            "zone": timeline.zone.key if isinstance(timeline.zone, ZoneInfo) else None,
            "unit_seconds": int(seconds) if seconds.is_integer() else seconds,
        }
    )


def _unit(data: Json) -> timedelta | Fraction:
    if ("unit" in data) == ("unit_seconds" in data):
        raise InputError("give either 'unit_seconds' or 'unit'")
    if "unit" in data:
        if not re.fullmatch(r"\d{1,40}(/[1-9]\d{0,40}|\.\d{1,40})?", str(data["unit"])):
            raise InputError(f'unit must be a fraction such as "1/4", not {shown(data["unit"])}')
        return Fraction(str(data["unit"]))
    microseconds = Fraction(str(amount(data["unit_seconds"], "unit_seconds", high=10**9))) * 10**6
    if microseconds.denominator != 1:
        raise InputError(f"unit_seconds must be a whole number of microseconds, not {data['unit_seconds']}")
    return int(microseconds) * MICROSECOND


def _origin(data: Json) -> datetime | None:
    text, zone_name = data.get("origin"), data.get("zone")
    if text is None and zone_name is None:
        return None
    try:
        origin = datetime.fromisoformat(re.sub("Z$", "+00:00", str(text)))
    except ValueError:
        raise InputError(f'origin must be a date and time such as "2027-03-01T06:00", not {shown(text)}') from None
    if zone_name is None:
        return origin
    try:
        zone = ZoneInfo(zone_name)
        return origin.astimezone(zone) if origin.tzinfo else origin.replace(tzinfo=zone)
    except (ZoneInfoNotFoundError, ValueError, TypeError, OSError):
        raise InputError(f'zone must be a time zone such as "Europe/Berlin", not {shown(zone_name)}') from None
    except OverflowError:
        raise InputError(f"origin {text} is out of range in {zone_name}") from None
