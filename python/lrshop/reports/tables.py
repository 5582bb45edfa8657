"""The tables of a plan, in the user's dates and units, before they take any file's form.

A column for a feature appears only if the problem uses that feature.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple

from lrshop.model.errors import InputError
from lrshop.model.problem import Job, Notes
from lrshop.model.units import within_reach
from lrshop.reports.comparison import Comparison, OrderChange
from lrshop.reports.details import Details, column_names, headers_of, job_details, operation_details
from lrshop.reports.digest import Digest
from lrshop.reports.load import shop_load
from lrshop.reports.reasons import why_late
from lrshop.reports.runs import Run
from lrshop.reports.times import PlannerUnits


class DueDay(NamedTuple):
    """A due date that was given without a time of day."""

    day: date
    instant: datetime | timedelta | float | None


Cell = str | float | datetime | timedelta | DueDay | None
Kind = Literal["text", "count", "number", "share", "instant", "duration"]
TableName = Literal["schedule", "dispatch", "jobs", "late", "load", "moved"]
Table = dict[str, tuple[Kind, list[Cell]]]
"""Each column's kind and cells, by its name."""

PROGRESS_COLUMNS = ("actual_start", "actual_end", "quantity_done", "status")
_READ_BACK = ("job", "operation", "machine", "start", "end", "option", "setup_start", "setup_end", *PROGRESS_COLUMNS)


def rows_of(table: Table) -> list[tuple[Cell, ...]]:
    return list(zip(*(cells for _, cells in table.values()), strict=True))


def schedule_table(digest: Digest) -> Table:
    """Each operation, job by job. It holds all that it takes to read the plan back."""
    runs = list(digest.runs.values())
    table = _columns(digest, runs, "job", "operation", "workcenter", "machine", "start", "end")
    if any(run.row.option is not None for run in runs):
        table |= _columns(digest, runs, "option")
    if any(digest.crews.values()):
        table |= _columns(digest, runs, "setup_start", "setup_end")
    return _with_details(table, [operation_details(digest.problem.notes, run) for run in runs])


def dispatch_table(digest: Digest) -> Table:
    """Each machine's work in order, with the setup that comes before it. Work without a machine comes last."""
    runs = [run for queue in digest.queues.values() for run in queue]
    table = _columns(digest, runs, "workcenter", "machine")
    table["position"] = "count", [n for queue in digest.queues.values() for n in range(1, len(queue) + 1)]
    table |= _columns(digest, runs, "job", "operation", "family", "setup_start", "setup_end", "start", "end", "due")
    for name, wanted in (
        ("option", any(run.row.option is not None for run in runs)),
        ("needs", bool(digest.problem.resources)),
        ("setup_needs", any(digest.crews.values())),
        ("blocked_until", any(run.operation.blocking for run in runs)),
    ):
        if wanted:
            table |= _columns(digest, runs, name)
    return _with_details(table, [operation_details(digest.problem.notes, run) for run in runs])


def _columns(digest: Digest, runs: Sequence[Run], *names: str) -> Table:
    instant = digest.units.instant

    def of_setup(run: Run, part: str) -> Cell:
        setup = digest.setup_of.get((run.row.job, run.row.operation))
        if setup is None:
            return None
        return needs_text(digest.crews[setup.machine]) if part == "needs" else instant(getattr(setup, part))

    columns: dict[str, tuple[Kind, Callable[[Run], Cell]]] = {
        "job": ("text", lambda run: run.row.job),
        "operation": ("text", lambda run: run.row.operation),
        "workcenter": ("text", lambda run: run.workcenter),
        "machine": ("text", lambda run: run.row.machine),
        "start": ("instant", lambda run: instant(run.row.start)),
        "end": ("instant", lambda run: instant(run.row.end)),
        "option": ("count", lambda run: run.row.option),
        "family": ("text", lambda run: run.family),
        "due": ("instant", lambda run: due_cell(digest.units, run.job)),
        "needs": ("text", lambda run: needs_text(run.needs)),
        "setup_start": ("instant", lambda run: of_setup(run, "start")),
        "setup_end": ("instant", lambda run: of_setup(run, "end")),
        "setup_needs": ("text", lambda run: of_setup(run, "needs")),
        "blocked_until": (
            "instant",
            lambda run: instant(run.frees_machine) if run.frees_machine > run.row.end else None,
        ),
    }
    return {name: (columns[name][0], list(map(columns[name][1], runs))) for name in names}


def jobs_table(digest: Digest) -> Table:
    """Each job with its lateness, which is negative when it is early, and its tardiness, which is then 0."""
    units, jobs = digest.units, digest.jobs
    lateness = [None if each.job.due is None else each.end - each.job.due for each in jobs]
    table: Table = {
        "job": ("text", [each.job.name for each in jobs]),
        "weight": ("number", [each.job.weight for each in jobs]),
        "release": ("instant", [units.instant(each.job.release) for each in jobs]),
        "start": ("instant", [units.instant(each.start) for each in jobs]),
        "end": ("instant", [units.instant(each.end) for each in jobs]),
        "due": ("instant", [due_cell(units, each.job) for each in jobs]),
        "lateness": ("duration", [within_reach(units.duration, ticks) for ticks in lateness]),
        "tardiness": ("duration", [within_reach(units.duration, each.tardiness) for each in jobs]),
        "cost": ("number", [each.cost for each in jobs]),
    }
    return _with_details(table, [job_details(digest.problem.notes, each.job) for each in jobs])


def late_table(digest: Digest) -> Table:
    """The late jobs, dearest first, with the reasons."""
    units, late = digest.units, digest.late_jobs
    table: Table = {
        "job": ("text", [each.job.name for each in late]),
        "due": ("instant", [due_cell(units, each.job) for each in late]),
        "end": ("instant", [units.instant(each.end) for each in late]),
        "tardiness": ("duration", [within_reach(units.duration, each.tardiness) for each in late]),
        "why": ("text", list(why_late(digest, late))),
        "cost": ("number", [each.cost for each in late]),
    }
    return _with_details(table, [job_details(digest.problem.notes, each.job) for each in late])


def load_table(digest: Digest) -> Table:
    """Each work centre and each resource in each period."""
    load, units = shop_load(digest), digest.units
    table: Table = {
        "name": ("text", [row.name for row in load.rows for _ in load.periods]),
        "kind": ("text", [row.kind for row in load.rows for _ in load.periods]),
        "start": ("instant", [units.instant(period.start) for _ in load.rows for period in load.periods]),
        "end": ("instant", [units.instant(period.end) for _ in load.rows for period in load.periods]),
    }
    for name in ("available", "work", "setup", "blocked"):
        table[name] = (
            "duration",
            [within_reach(units.duration, round(t)) for row in load.rows for t in getattr(row, name)],
        )
    table["load"] = "share", [share for row in load.rows for share in row.shares]
    return table


def moved_table(digest: Digest) -> Table:
    """The operations that changed machine or start, in order of their new start."""
    moves, units = Comparison(digest).moves, digest.units
    runs = [digest.runs[move.after.job, move.after.operation] for move in moves]
    table = _columns(digest, runs, "job", "operation")
    table |= {
        "old_machine": ("text", [before.machine for before, _ in moves]),
        "new_machine": ("text", [after.machine for _, after in moves]),
        "old_start": ("instant", [units.instant(before.start) for before, _ in moves]),
        "new_start": ("instant", [units.instant(after.start) for _, after in moves]),
        "moved_by": ("duration", [units.duration(after.start - before.start) for before, after in moves]),
    }
    return _with_details(table, [operation_details(digest.problem.notes, run) for run in runs])


def changes_table(units: PlannerUnits, notes: Notes, changes: Sequence[OrderChange]) -> Table:
    """Jobs that end at another time in a new plan."""
    old = [None if each.before is None else each.late_by(each.before) for each in changes]
    table: Table = {
        "job": ("text", [each.job.name for each in changes]),
        "change": ("text", [each.verdict for each in changes]),
        "due": ("instant", [due_cell(units, each.job) for each in changes]),
        "old_end": ("instant", [within_reach(units.instant, each.before) for each in changes]),
        "new_end": ("instant", [units.instant(each.after) for each in changes]),
        "old_tardiness": ("duration", [within_reach(units.duration, ticks) for ticks in old]),
        "new_tardiness": ("duration", [within_reach(units.duration, each.late_by(each.after)) for each in changes]),
    }
    return _with_details(table, [job_details(notes, each.job) for each in changes])


def due_cell(units: PlannerUnits, job: Job) -> Cell:
    instant, day = within_reach(units.instant, job.due), units.due_day(job)
    return instant if day is None else DueDay(day, instant)


def needs_text(needs: Mapping[str, int]) -> str | None:
    return "; ".join(name if units == 1 else f"{units} x {name}" for name, units in needs.items() if units) or None


def _with_details(table: Table, details: Sequence[Details]) -> Table:
    headers = headers_of(details)
    for header, name in zip(headers, column_names(headers, [*table, *_READ_BACK, "due_day"]), strict=True):
        table[name] = "text", [row.get(header) for row in details]
    return table


TABLES: dict[str, Callable[[Digest], Table]] = {
    "schedule": schedule_table,
    "dispatch": dispatch_table,
    "jobs": jobs_table,
    "late": late_table,
    "load": load_table,
    "moved": moved_table,
}


def build_table(digest: Digest, name: str) -> Table:
    if name not in TABLES:
        raise InputError(f"table must be one of {', '.join(TABLES)}, not {name!r}")
    return TABLES[name](digest)
