"""The names of the further tables, and of their columns."""

from __future__ import annotations

from lrshop.readers.tables.headings import key_of
from lrshop.readers.tables.order_vocabulary import CENTER, MACHINE, NEEDS, ORDERS, REPORTED, Layout, each, ranked

_WEEKLY_HOURS: Layout = {
    "days": ranked("days, day, weekday, weekdays, day of week", "working days, work days"),
    "hours": ranked(
        "hours, working hours, times",
        "shifts, time",
        "shift, shift hours, shift times, work hours, working time, opening hours, operating hours, "
        "available hours, availability, calendar",
    ),
    "start": ranked("start, start time, from, begin, shift start", "opens, work from, day start"),
    "end": ranked("end, end time, to, until, finish, shift end", "closes, work to, day end"),
}
_COUNT = "capacity, job capacity, production capacity, maximum, available units, units available"
_COUNT += ", quantity available, qty available, available qty, number of units, anzahl, how many, instances"
MACHINES: Layout = {
    "workcenter": ranked(CENTER),
    "machine": ranked(MACHINE, "name"),
    "machines": ranked(
        "machines, count, machine count, number of machines",
        "number, quantity, qty, units",
        f"{_COUNT}, no of machines, num machines, parallel machines, parallel units, "
        "stations, number of individual capacities, total machines, machines available, parallel capacity",
    ),
    "available_from": ranked("available from, available, available at, free from"),
    "initial_family": ranked("initial family", "current family, initial setup, current setup, set up for, family"),
    "needs": ranked(NEEDS),
    "setup_needs": ranked("setup needs, setup requires, setup resources"),
    **_WEEKLY_HOURS,
}
_RESOURCE = "resource*, operator*, tool*, fixture*, crew*, skill*, role"
RESOURCES: Layout = {
    "resource": ranked(_RESOURCE, "name"),
    "capacity": ranked(f"{_COUNT}, count, units, number, quantity, qty, headcount, people, available"),
    **_WEEKLY_HOURS,
}
SETUPS: Layout = {
    "workcenter": ranked(CENTER, MACHINE),
    "from": ranked("from, from family, family from, previous, previous family, from setup"),
    "to": ranked("to, to family, family to, next, next family, to setup", "family"),
    "time": ranked("time, setup time, changeover time, duration", "setup, changeover, minutes, hours"),
    "cost": ranked("cost, setup cost, changeover cost"),
}
CALENDAR_OWNER: Layout = {
    "workcenter": ranked(CENTER),
    "machine": ranked(MACHINE.replace("resource*,", "")),
    "resource": ranked(_RESOURCE),
}
SHIFTS: Layout = CALENDAR_OWNER | _WEEKLY_HOURS
DOWNTIME: Layout = {
    **CALENDAR_OWNER,
    "date": ranked("date, day", "holiday date"),
    "start": ranked("start, start time, start date, from, begin", "from time, from date, date from"),
    "end": ranked("end, end time, end date, to, until, finish", "to time, to date, date to"),
    "duration": ranked("duration", "hours, minutes"),
    "units": ranked("units, units absent, absent, count, people"),
    "reason": ranked("reason"),
}
LINKS: Layout = {
    "from_job": ranked("from job, from order, predecessor job, predecessor order", "from, predecessor"),
    "from_operation": ranked("from operation, from op, from step, predecessor operation"),
    "to_job": ranked("to job, to order, successor job, successor order", "to, successor"),
    "to_operation": ranked("to operation, to op, to step, successor operation"),
    "type": ranked("type, link type, relation, relationship"),
    "min": ranked("min, minimum, min lag, lag, min wait"),
    "max": ranked("max, maximum, max lag, max wait"),
}
PLAN: Layout = {
    "job": ORDERS["job"],
    "operation": ORDERS["operation"],
    "machine": ranked("machine", MACHINE),
    "start": ranked("start", "start time, start date, begin", each("planned, scheduled", "start, start time")),
    "end": ranked("end", "end time, end date, finish", each("planned, scheduled", "end, end time, finish")),
    "option": ranked("option"),
    "setup_start": ranked("setup start"),
    "setup_end": ranked("setup end"),
}
PROGRESS: Layout = {
    **{field: PLAN[field] for field in ("job", "operation", "machine")},
    "sequence": ORDERS["sequence"],
    "workcenter": ranked(CENTER),
    "start": ranked("start, start time, start date, begin"),
    "end": ranked("end, end time, end date, finish"),
    **REPORTED,
}
QUESTIONS: Layout = {
    "name": ranked("name, scenario, scenario name, question"),
    "type": ranked("type, change, what, action, what if"),
    **CALENDAR_OWNER,
    "job": ranked("job*, order*, work order*"),
    "count": ranked("count, units, number, machines"),
    "start": ranked("start, start time, from, begin, available from"),
    "end": ranked("end, end time, to, until, finish"),
    "due": ranked("due, due date, new due date, new due"),
    "weight": ranked("weight, new weight"),
    "file": ranked("file, orders file"),
}
TIME_FIELDS = (
    *("duration", "lag", "due", "release", "deadline", "available_from", "time", "start", "end", "min", "max"),
    *("setup", "teardown", "piece_time", "max_lag", "wait_after", "material", "remaining"),
    *("actual_start", "actual_end"),
)
"""Only their headers may end in a unit: ``Due day`` is a due date, but ``Order week`` is no job."""
LAYOUTS = {
    "orders": ORDERS,
    "machines": MACHINES,
    "resources": RESOURCES,
    "setups": SETUPS,
    "shifts": SHIFTS,
    "downtime": DOWNTIME,
    "links": LINKS,
    "progress": PROGRESS,
}
HEADER_KEYS = frozenset(
    key for layout in (*LAYOUTS.values(), PLAN, QUESTIONS) for ranks in layout.values() for key in ranks
)

# In this order, so that "Machine downtime" is downtime.
_SHEET_WORDS = {
    "downtime": ("downtime", "breakdown", "maintenance", "holiday", "absence", "shutdown", "outage", "closure"),
    "setups": ("setup", "changeover"),
    "shifts": ("shift", "calendar", "workinghours", "workingtime"),
    "links": ("link", "dependenc", "precedence"),
    "operations": ("routing", "route", "operation"),
    "orders": ("order", "job", "demand"),
    "machines": ("machine", "workcenter", "workstation", "equipment", "capacit"),
    "resources": ("resource", "operator", "tool", "fixture", "crew", "staff", "labor", "labour", "people"),
}


def sheet_kind(title: str) -> str | None:
    """Return the table that a sheet's name announces."""
    key = key_of(title)
    return next((kind for kind, words in _SHEET_WORDS.items() if any(word in key for word in words)), None)


def says_only_its_kind(title: str) -> bool:
    """Tell ``Machines`` from ``Machine suppliers``, which may be about something else."""
    key = key_of(title)
    return any(key in (word, f"{word}s") for words in _SHEET_WORDS.values() for word in words)
