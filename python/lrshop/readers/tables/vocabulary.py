"""The names that people, and ERPNext, Odoo, SAP, Epicor and frePPLe, give to columns and sheets."""

from __future__ import annotations

from lrshop.readers.tables.headings import key_of

Layout = dict[str, dict[str, int]]
"""For each field of a table, the rank of each header key. The lowest rank wins where several columns fit."""


def _ranked(*groups: str) -> dict[str, int]:
    """Rank groups of headers. ``order*`` also stands for ``order id``, ``order no`` and the like."""
    endings = ("", "id", "no", "nr", "num", "number", "name", "code", "ref")
    ranks: dict[str, int] = {}
    for rank, group in enumerate(groups):
        for name in group.split(","):
            key = key_of(name)
            for ending in endings if name.endswith("*") else ("",):
                ranks.setdefault(key + ending, 2 * rank + (ending == "name"))
    return ranks


def _each(firsts: str, lasts: str) -> str:
    """Return every header that is one of the first words and then one of the last."""
    return ",".join(first + last for first in firsts.split(",") for last in lasts.split(","))


_CENTER = (
    "work center*, wc, machine group, machine type, resource group*, resource grp*, workstation type, machine pool, "
    "arbpl, arbeitsplatz"
)
_MACHINE = "machine*, resource*, workstation*, station*, equipment*"
_PLANNED = "expected, planned, plan, estimated, est, standard, std, target, scheduled, budgeted"
_QUANTITY = "qty, quantity"
_NEEDS = "needs, requires, needed resources, required resources, resources needed, resources required"
_DONE = "done, completed, complete, finished, produced, good, confirmed, made"

PLANNED_TIMES = _ranked(_each(_PLANNED, "duration, time, hours, hrs, minutes, run time") + ", duration expected")
UNCLEAR_TIMES = ("runtime", "run", "machinetime", "standardtime", "stdtime")
"""Durations that some systems give for the lot, and others for a piece."""

_PROGRESS: Layout = {
    "status": _ranked(_each("operation, op, step, task", "status, state"), "status, state", "system status"),
    "done": _ranked(
        _each("op, operation, is", "complete, completed, done, finished"), "done, complete, completed, finished"
    ),
    "quantity_done": _ranked(
        f"{_each(_QUANTITY, _DONE)}, {_each(_DONE, _QUANTITY)}, total completed qty, pieces done",
        "confirmed yield, manufactured qty, delivered quantity, lmnga",
    ),
    "quantity_left": _ranked(_each("remaining, open, balance", _QUANTITY), _each(_QUANTITY, "remaining, open, left")),
    "percent_done": _ranked(_each("percent, pct", _DONE), "progress, percent completion"),
    "remaining": _ranked(_each("remaining", ", time, duration, work") + ", time left, time remaining, hours remaining"),
    "actual_start": _ranked(
        _each("actual start, act start, real start", ", date, date time"),
        "actual start time, started at, started on, started",
    ),
    "actual_end": _ranked(
        _each("actual end, actual finish, act end, act finish, real end", ", date, date time"),
        "actual end time, actual finish time, date completed, " + _each("finished, completed", "at, on"),
    ),
    "quantity": _ranked(
        _each("operation, op, run", _QUANTITY) + ", mgvrg",
        _QUANTITY,
        _each("order, job, prod, production, planned, required, total, target, product, for, lot", _QUANTITY)
        + ", "
        + _each(_QUANTITY, "to manufacture, to produce, to make, ordered, required")
        + ", gamng",
        "pieces, pcs, units, menge, stückzahl, lot size",
        "batch size",
    ),
}
ORDERS: Layout = {
    "job": _ranked(
        "job",
        "job*",
        "work order*, production order*, shop order*, manufacturing order*, wo*, mo, mo no, mo number, prod order*, "
        "production id, aufnr",
        "order*",
        "sales order*, lot*, batch*",
        "id, name",
        "reference, demand",
    ),
    "operation": _ranked(
        "operation",
        "operation*, op*, oper*, opr*, vornr, operation activity",
        "step*, task*, activity*",
        "process, process step, process name",
    ),
    "sequence": _ranked(
        "sequence*, seq*",
        _each("operation, op, oper, opr, step, routing, route, process", "seq*, sequence*")
        + ", routing step, route step, step order, operation order, op order",
    ),
    "workcenter": _ranked(
        "workcenter",
        _CENTER,
        _MACHINE,
        "machines, work centers, " + _each("eligible, allowed, possible, capable", "machines, resources"),
    ),
    "machine": _ranked(
        "machine", _MACHINE, _each("assigned, specific, fixed, required, dedicated", "machine, resource, workstation")
    ),
    "alternatives": _ranked(
        "alternatives, "
        + _each(
            "alternative, alternate, alt, backup",
            ", machine, machines, work center, work centers, workstation, workstations, resource, resources, wc",
        )
    ),
    "duration": _ranked(
        "duration",
        "processing time, process time, proc time, run time, operation time, op time, machining time, processing, "
        "processing duration, operation duration, run, work time, machine time",
        "time, hours, hrs, minutes, mins, seconds, work, machine hours, estimated hours, estimated time, est hours, "
        "est time, planned hours, planned time, standard hours, standard time, job time, job duration, task duration",
        ",".join(PLANNED_TIMES) + ", est prod hours, est prod, prod hours, production time, production hours",
        "total time, total hours, total duration, total run time",
    ),
    "setup": _ranked(
        _each(",est, estimated, planned, standard, std", "setup, setup time, setup duration")
        + ", est set hours, rüstzeit",
        "changeover, changeover time, make ready, preparation time, prep time",
    ),
    "teardown": _ranked("teardown, teardown time, cleanup, cleanup time"),
    "piece_time": _ranked(
        "piece time, unit time, unit run time, duration per, stückzeit",
        "cycle time, cycle, time cycle, std cycle time, standard cycle time",
    ),
    "rate": _ranked("rate"),
    "standard": _ranked("prod standard, production standard, prod std, production std"),
    "standard_format": _ranked("std format, standard format"),
    "base_quantity": _ranked("base quantity, base qty, std basis, standard basis, bmsch"),
    "time_unit": _ranked("time unit, time units, duration unit, time uom, unit of time"),
    "part": _ranked(
        "part*, item*, product*, article*, sku, production item, item to manufacture, material number, "
        "material no, matnr",
        "material",
        "routing*, route*, bom*",
    ),
    "due": _ranked(
        "due",
        "req due date, required by, order due date, job due date",
        "due date, date due, due by, due on, due at, due date time",
        "due time",
        "delivery date, promise date, promised date, ship date, required date, need date, need by",
        "expected delivery date, requested date, requested delivery date, commitment date, basic finish date, "
        "basic finish, basic fin date, gltrp, liefertermin",
    ),
    "operation_due": _ranked("operation due, operation due date, op due, op due date, latest finish date"),
    "weight": _ranked("weight", "job weight, tardiness weight, priority weight", "penalty, tardiness cost, importance"),
    "earliness_weight": _ranked("earliness weight, earliness penalty, earliness cost, early penalty"),
    "priority": _ranked("priority, prio", "urgency", "order priority, job priority"),
    "release": _ranked(
        "release",
        "release date, release time, released, ready, ready date, ready time, earliest start",
        "arrival, arrival date, arrival time, available from",
        "earliest start date, not before, start not before, start no earlier than",
    ),
    "material": _ranked(
        "operation release, op release, "
        + _each(
            "material, materials",
            "date, available, available date, available from, availability date, ready, "
            "ready date, arrival, arrival date, due, due date, eta",
        )
    ),
    "deadline": _ranked("deadline", "hard deadline, deadline date, latest end, latest finish", "date deadline"),
    "family": _ranked("family", "family*, setup family, product family, part family, setup group"),
    "leaves": _ranked("leaves, leaves family, family after, end family"),
    "after": _ranked(
        "after",
        "predecessor, predecessors, depends on",
        "blocked by, dependencies, previous operation, preceding operation, predecessor operation",
    ),
    "after_job": _ranked(_each("after, predecessor, depends on, waits for", "job, jobs, order, orders")),
    "lag": _ranked("lag", "lag time", "min lag, minimum lag, min wait, minimum wait, wait before"),
    "max_lag": _ranked(
        _each("max, maximum, longest", "lag, lag time, wait, wait time, waiting time, queue time, delay")
        + ", lag max, wait max"
    ),
    "wait_after": _ranked(
        "wait after, move, move time, transfer time, posttime, post op time, post operation time, "
        "cooling time, cool down, cure time, curing time, drying time"
    ),
    "transfer_quantity": _ranked(
        _each("transfer, send ahead, min send ahead, overlap", _QUANTITY)
        + ", transfer batch, transfer batch size, transfer lot, transfer lot size"
    ),
    "resumable": _ranked("resumable", "can pause, pausable", "interruptible"),
    "blocking": _ranked("blocking, blocks machine, no buffer"),
    "needs": _ranked(_NEEDS),
    "cost": _ranked("option cost, extra cost, subcontract cost, subcontracting cost"),
    "job_status": _ranked(_each("job, order, work order, wo, mo, production order", "status, state")),
    "job_done": _ranked("job complete, job completed, order complete, order completed", "job closed, closed"),
    "cancelled": _ranked("cancelled, canceled, is cancelled, deleted, deletion flag"),
    **_PROGRESS,
}
JOB_FIELDS = ("due", "weight", "priority", "release", "deadline", "earliness_weight", "after_job")
"""They belong to the job, and may stand on any of its rows."""
PROGRESS_FIELDS = tuple(field for field in _PROGRESS if field != "quantity")
WORK_FIELDS = ("duration", "piece_time", "rate", "standard")
"""Any one of them says how long an operation takes."""

_WEEKLY_HOURS: Layout = {
    "days": _ranked("days, day, weekday, weekdays, day of week", "working days, work days"),
    "hours": _ranked(
        "hours, working hours, times",
        "shifts, time",
        "shift, shift hours, shift times, work hours, working time, opening hours, operating hours, "
        "available hours, availability, calendar",
    ),
    "start": _ranked("start, start time, from, begin, shift start", "opens, work from, day start"),
    "end": _ranked("end, end time, to, until, finish, shift end", "closes, work to, day end"),
}
_COUNT = "capacity, job capacity, production capacity, maximum, available units"
MACHINES: Layout = {
    "workcenter": _ranked(_CENTER),
    "machine": _ranked(_MACHINE, "name"),
    "machines": _ranked(
        "machines, count, machine count, number of machines",
        "number, quantity, qty, units",
        f"{_COUNT}, no of machines, num machines, parallel machines, number of individual capacities",
    ),
    "available_from": _ranked("available from, available, available at, free from"),
    "initial_family": _ranked("initial family", "current family, initial setup, current setup, set up for, family"),
    "needs": _ranked(_NEEDS),
    "setup_needs": _ranked("setup needs, setup requires, setup resources"),
    **_WEEKLY_HOURS,
}
_RESOURCE = "resource*, operator*, tool*, fixture*, crew*, skill*, role"
RESOURCES: Layout = {
    "resource": _ranked(_RESOURCE, "name"),
    "capacity": _ranked(f"{_COUNT}, count, units, number, quantity, qty, headcount, people, available"),
    **_WEEKLY_HOURS,
}
SETUPS: Layout = {
    "workcenter": _ranked(_CENTER, _MACHINE),
    "from": _ranked("from, from family, family from, previous, previous family, from setup"),
    "to": _ranked("to, to family, family to, next, next family, to setup", "family"),
    "time": _ranked("time, setup time, changeover time, duration", "setup, changeover, minutes, hours"),
    "cost": _ranked("cost, setup cost, changeover cost"),
}
CALENDAR_OWNER: Layout = {
    "workcenter": _ranked(_CENTER),
    "machine": _ranked(_MACHINE.replace("resource*,", "")),
    "resource": _ranked(_RESOURCE),
}
SHIFTS: Layout = CALENDAR_OWNER | _WEEKLY_HOURS
DOWNTIME: Layout = {
    **CALENDAR_OWNER,
    "date": _ranked("date, day"),
    "start": _ranked("start, start time, start date, from, begin", "from time, from date, date from"),
    "end": _ranked("end, end time, end date, to, until, finish", "to time, to date, date to"),
    "duration": _ranked("duration", "hours, minutes"),
    "units": _ranked("units, units absent, absent, count, people"),
    "reason": _ranked("reason"),
}
LINKS: Layout = {
    "from_job": _ranked("from job, from order, predecessor job, predecessor order", "from, predecessor"),
    "from_operation": _ranked("from operation, from op, from step, predecessor operation"),
    "to_job": _ranked("to job, to order, successor job, successor order", "to, successor"),
    "to_operation": _ranked("to operation, to op, to step, successor operation"),
    "type": _ranked("type, link type, relation, relationship"),
    "min": _ranked("min, minimum, min lag, lag, min wait"),
    "max": _ranked("max, maximum, max lag, max wait"),
}
PLAN: Layout = {
    "job": ORDERS["job"],
    "operation": ORDERS["operation"],
    "machine": _ranked("machine", _MACHINE),
    "start": _ranked("start", "start time, start date, begin", _each("planned, scheduled", "start, start time")),
    "end": _ranked("end", "end time, end date, finish", _each("planned, scheduled", "end, end time, finish")),
    "option": _ranked("option"),
    "setup_start": _ranked("setup start"),
    "setup_end": _ranked("setup end"),
}
PROGRESS: Layout = {
    **{field: PLAN[field] for field in ("job", "operation", "machine")},
    "sequence": ORDERS["sequence"],
    "workcenter": _ranked(_CENTER),
    "start": _ranked("start, start time, start date, begin"),
    "end": _ranked("end, end time, end date, finish"),
    **_PROGRESS,
}
QUESTIONS: Layout = {
    "name": _ranked("name, scenario, scenario name, question"),
    "type": _ranked("type, change, what, action, what if"),
    **CALENDAR_OWNER,
    "job": _ranked("job*, order*, work order*"),
    "count": _ranked("count, units, number, machines"),
    "start": _ranked("start, start time, from, begin, available from"),
    "end": _ranked("end, end time, to, until, finish"),
    "due": _ranked("due, due date, new due date, new due"),
    "weight": _ranked("weight, new weight"),
    "file": _ranked("file, orders file"),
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
    "downtime": ("downtime", "breakdown", "maintenance", "holiday", "absence"),
    "setups": ("setup", "changeover"),
    "shifts": ("shift", "calendar", "workinghours"),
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
