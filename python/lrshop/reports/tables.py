"""The tables of a plan, in the user's dates and units, before they take any file's form."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from lrshop.model.errors import InputError
from lrshop.model.units import within_reach
from lrshop.reports.digest import Digest

Cell = str | float | datetime | timedelta | None
Kind = Literal["text", "count", "number", "instant", "duration"]
TableName = Literal["schedule", "dispatch", "jobs"]


class Table(NamedTuple):
    columns: dict[str, Kind]
    rows: list[tuple[Cell, ...]]


def schedule_table(digest: Digest) -> Table:
    """Each operation, job by job."""
    instant = digest.units.instant
    order = {name: n for n, name in enumerate(digest.family_of)}
    rows = sorted(digest.result.schedule, key=lambda row: order[row.job, row.operation])
    return Table(
        {
            "job": "text",
            "operation": "text",
            "workcenter": "text",
            "machine": "text",
            "start": "instant",
            "end": "instant",
        },
        [
            (row.job, row.operation, digest.center_of[row.machine], row.machine, instant(row.start), instant(row.end))
            for row in rows
        ],
    )


def dispatch_table(digest: Digest) -> Table:
    """Each machine's work in order, with the setup that comes before it."""
    instant = digest.units.instant
    setups = {(setup.job, setup.operation): setup for setup in digest.setups}
    due = {job.name: within_reach(instant, job.due) for job in digest.problem.jobs}
    columns: dict[str, Kind] = {"workcenter": "text", "machine": "text", "position": "count", "job": "text"}
    columns |= {"operation": "text", "family": "text", "setup_start": "instant", "setup_end": "instant"}
    columns |= {"start": "instant", "end": "instant", "due": "instant"}
    rows: list[tuple[Cell, ...]] = []
    for machine, queue in digest.queues.items():
        for position, row in enumerate(queue, 1):
            setup = setups.get((row.job, row.operation))
            rows.append(
                (
                    *(digest.center_of[machine], machine, position, row.job, row.operation),
                    digest.family_of[row.job, row.operation],
                    *((instant(setup.start), instant(setup.end)) if setup else (None, None)),
                    *(instant(row.start), instant(row.end), due[row.job]),
                )
            )
    return Table(columns, rows)


def jobs_table(digest: Digest) -> Table:
    """Each job with its lateness, which is negative when it is early, and its tardiness, which is then 0."""
    instant, duration = digest.units.instant, digest.units.duration
    columns: dict[str, Kind] = {"job": "text", "weight": "number", "release": "instant", "start": "instant"}
    columns |= {"end": "instant", "due": "instant", "lateness": "duration", "tardiness": "duration", "cost": "number"}
    rows: list[tuple[Cell, ...]] = [
        (
            *(job.name, job.weight, instant(job.release), instant(start), instant(end)),
            *(within_reach(instant, job.due), within_reach(duration, None if job.due is None else end - job.due)),
            *(within_reach(duration, tardiness), cost),
        )
        for job, start, end, tardiness, cost in digest.jobs
    ]
    return Table(columns, rows)


TABLES: dict[str, Callable[[Digest], Table]] = {
    "schedule": schedule_table,
    "dispatch": dispatch_table,
    "jobs": jobs_table,
}


def build_table(digest: Digest, name: str) -> Table:
    if name not in TABLES:
        raise InputError(f"table must be one of {', '.join(TABLES)}, not {name!r}")
    return TABLES[name](digest)
