"""The names that people, and ERPNext, Odoo, SAP, Epicor and frePPLe, give to the columns of orders."""

from __future__ import annotations

from lrshop.readers.tables.headings import key_of

Layout = dict[str, dict[str, int]]
"""For each field of a table, the rank of each header key. The lowest rank wins where several columns fit."""


def ranked(*groups: str) -> dict[str, int]:
    """Rank groups of headers. ``order*`` also stands for ``order id``, ``order no`` and the like."""
    endings = ("", "id", "no", "nr", "num", "number", "name", "code", "ref")
    ranks: dict[str, int] = {}
    for rank, group in enumerate(groups):
        for name in group.split(","):
            key = key_of(name)
            for ending in endings if name.endswith("*") else ("",):
                ranks.setdefault(key + ending, 2 * rank + (ending == "name"))
    return ranks


def each(firsts: str, lasts: str) -> str:
    """Return every header that is one of the first words and then one of the last."""
    return ",".join(first + last for first in firsts.split(",") for last in lasts.split(","))


CENTER = (
    "work center*, wc, machine group, machine type, resource group*, resource grp*, workstation type, machine pool, "
    "arbpl, arbeitsplatz"
)
MACHINE = "machine*, resource*, workstation*, station*, equipment*"
_PLANNED = "expected, planned, plan, estimated, est, standard, std, target, scheduled, budgeted"
_QUANTITY = "qty, quantity"
NEEDS = "needs, requires, needed resources, required resources, resources needed, resources required"
_DONE = "done, completed, complete, finished, produced, good, confirmed, made"

PLANNED_TIMES = ranked(
    each(_PLANNED, "duration, time, hours, hrs, minutes, run time, time required") + ", duration expected"
)
UNCLEAR_TIMES = ("runtime", "run", "machinetime", "standardtime", "stdtime")
"""Durations that some systems give for the lot, and others for a piece."""

REPORTED: Layout = {
    "status": ranked(each("operation, op, step, task, routing", "status, state"), "status, state", "system status"),
    "done": ranked(
        each("op, operation, is", "complete, completed, done, finished") + ", operation is confirmed",
        "done, complete, completed, finished, erledigt, fertig",
    ),
    "quantity_done": ranked(
        f"{each(_QUANTITY, _DONE)}, {each(_DONE, _QUANTITY)}, total completed qty, pieces done",
        "confirmed yield, manufactured qty, delivered quantity, lmnga, op total confirmed yield qty, gutmenge",
    ),
    "quantity_left": ranked(each("remaining, open, balance", _QUANTITY), each(_QUANTITY, "remaining, open, left")),
    "percent_done": ranked(each("percent, pct", _DONE), "progress, percent completion"),
    "remaining": ranked(each("remaining", ", time, duration, work") + ", time left, time remaining, hours remaining"),
    "actual_start": ranked(
        each("actual start, act start, real start", ", date, date time"),
        "actual start time, started at, started on, started",
    ),
    "actual_end": ranked(
        each("actual end, actual finish, act end, act finish, real end", ", date, date time"),
        "actual end time, actual finish time, date completed, completed date, " + each("finished, completed", "at, on"),
    ),
    "quantity": ranked(
        each("operation, op, run, input", _QUANTITY) + ", mgvrg, vorgangsmenge, op planned total quantity",
        _QUANTITY,
        each("order, job, prod, production, planned, required, total, target, product, for, lot", _QUANTITY)
        + ", "
        + each(_QUANTITY, "to manufacture, to produce, to make, ordered, required")
        + ", gamng, auftragsmenge, original production quantity",
        "pieces, pcs, units, menge, stückzahl, anzahl, qty kg, quantity kg, lot size",
        "batch size, batch qty, batch quantity",
    ),
}
ORDERS: Layout = {
    "job": ranked(
        "job",
        "job*",
        "work order*, production order*, shop order*, manufacturing order*, wo*, mo, mo no, mo number, prod order*, "
        "production id, aufnr, auftrag, auftragsnummer, fertigungsauftrag",
        "order*",
        "sales order*, lot*, batch*",
        "id, name",
        "reference, demand",
    ),
    "operation": ranked(
        "operation",
        "operation*, op*, oper*, opr*, vornr, vorgang, operation activity, manufacturing order operation",
        "step*, task*, activity*",
        "process, process step, process name",
    ),
    "sequence": ranked(
        "sequence*, seq*",
        each("operation, op, oper, opr, step, routing, route, process", "seq*, sequence*")
        + ", routing step, route step, step order, operation order, op order, order of operations"
        ", order of operation",
    ),
    "workcenter": ranked(
        "workcenter",
        CENTER,
        MACHINE,
        "machines, work centers, " + each("eligible, allowed, possible, capable", "machines, resources"),
        each("primary, main, default", "machine, work center, resource") + ", production line, work cell",
    ),
    "machine": ranked(
        "machine",
        MACHINE,
        each("assigned, specific, fixed, required, dedicated, pinned, locked", "machine, resource, workstation"),
    ),
    "alternatives": ranked(
        "alternatives, "
        + each(
            "alternative, alternate, alt, backup",
            ", machine, machines, work center, work centers, workstation, workstations, resource, resources, wc",
        ),
        each("secondary, second, other, optional", "machine, machines, work center, work centers"),
    ),
    "duration": ranked(
        "duration",
        "processing time, process time, proc time, run time, operation time, op time, machining time, processing, "
        "processing duration, operation duration, run, work time, machine time, bearbeitungszeit, dauer",
        "time, hours, hrs, minutes, mins, seconds, work, machine hours, estimated hours, estimated time, est hours, "
        "est time, planned hours, planned time, standard hours, standard time, job time, job duration, task duration",
        ",".join(PLANNED_TIMES) + ", est prod hours, est prod, prod hours, production time, production hours",
        "total time, total hours, total duration, total run time",
    ),
    "setup": ranked(
        each(",est, estimated, planned, standard, std", "setup, setup time, setup duration")
        + ", est set hours, rüstzeit",
        "changeover, changeover time, make ready, preparation, preparation time, prep, prep time",
    ),
    "teardown": ranked("teardown, teardown time, cleanup, cleanup time"),
    "piece_time": ranked(
        "piece time, unit time, unit run time, duration per, stückzeit",
        "cycle time, cycle, time cycle, std cycle time, standard cycle time",
    ),
    "rate": ranked("rate"),
    "standard": ranked("prod standard, production standard, prod std, production std"),
    "standard_format": ranked("std format, standard format"),
    "base_quantity": ranked("base quantity, base qty, std basis, standard basis, bmsch"),
    "time_unit": ranked("time unit, time units, duration unit, time uom, unit of time"),
    "part": ranked(
        "part*, item*, product*, article*, sku, production item, item to manufacture, material number, "
        "material no, matnr, plnbez",
        "material",
        "routing*, route*, bom*",
    ),
    "due": ranked(
        "due",
        "req due date, required by, req by, order due date, job due date",
        "due date, date due, due by, due on, due at, due date time",
        "due time",
        "delivery date, promise date, promised date, ship date, required date, need date, need by, customer due date",
        "expected delivery date, requested date, requested delivery date, commitment date, basic finish date, "
        "basic finish, basic fin, basic fin date, gltrp, liefertermin, eckendtermin, eckende",
    ),
    "operation_due": ranked("operation due, operation due date, op due, op due date, latest finish date"),
    "weight": ranked("weight", "job weight, tardiness weight, priority weight", "penalty, tardiness cost, importance"),
    "earliness_weight": ranked("earliness weight, earliness penalty, earliness cost, early penalty"),
    "priority": ranked("priority, prio", "urgency", "order priority, job priority"),
    "release": ranked(
        "release",
        "release date, release time, released, ready, ready date, ready time, earliest start",
        "arrival, arrival date, arrival time, available from",
        "earliest start date, not before, start not before, start no earlier than, start after, "
        "available date, date available, available on",
    ),
    "material": ranked(
        "operation release, op release, "
        + each(
            "material, materials",
            "date, available, available date, available from, availability date, ready, "
            "ready date, arrival, arrival date, due, due date, eta",
        )
    ),
    "deadline": ranked(
        "deadline",
        "hard deadline, deadline date, latest end, latest finish",
        "date deadline, manufacturing order deadline, production id date deadline",
    ),
    "family": ranked("family", "family*, setup family, product family, part family, setup group"),
    "leaves": ranked("leaves, leaves family, family after, end family"),
    "after": ranked(
        "after",
        "predecessor, predecessors, depends on",
        "blocked by, dependencies, previous operation, preceding operation, predecessor operation",
    ),
    "after_job": ranked(each("after, predecessor, depends on, waits for", "job, jobs, order, orders")),
    "lag": ranked("lag", "lag time", "min lag, minimum lag, min wait, minimum wait, wait before"),
    "max_lag": ranked(
        each("max, maximum, longest", "lag, lag time, wait, wait time, waiting time, queue time, delay, gap")
        + ", lag max, wait max"
    ),
    "wait_after": ranked(
        "wait after, move, move time, transfer time, posttime, post op time, post operation time, "
        "cooling time, cool down, cure time, curing time, dry time, drying time"
    ),
    "transfer_quantity": ranked(
        each("transfer, send ahead, min send ahead, overlap", _QUANTITY)
        + ", transfer batch, transfer batch size, transfer lot, transfer lot size"
    ),
    "resumable": ranked("resumable", "can pause, pausable", "interruptible"),
    "blocking": ranked("blocking, blocks machine, no buffer"),
    "needs": ranked(NEEDS),
    "cost": ranked("option cost, extra cost, subcontract cost, subcontracting cost"),
    "job_status": ranked(
        each("job, order, work order, wo, mo, production, production order, manufacturing order", "status, state")
    ),
    "job_done": ranked("job complete, job completed, order complete, order completed", "job closed, closed"),
    "cancelled": ranked(
        "cancelled, canceled, is cancelled, deleted, deletion flag, operation is deleted, void, voided"
    ),
    **REPORTED,
}
JOB_FIELDS = ("due", "weight", "priority", "release", "deadline", "earliness_weight", "after_job")
"""They belong to the job, and may stand on any of its rows."""
PROGRESS_FIELDS = tuple(field for field in REPORTED if field != "quantity")
WORK_FIELDS = ("duration", "piece_time", "rate", "standard")
"""Any one of them says how long an operation takes."""
