"""The order table: one row for each operation."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import TypeVar

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.problem import Job, Operation, Option
from lrshop.readers.tables.clock import Clock
from lrshop.readers.tables.grid import Cell, as_text, some
from lrshop.readers.tables.names import folded
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.table import DASHES, Table
from lrshop.readers.tables.times import table_quantities

T = TypeVar("T")

_JOB_FIELDS = ("due", "weight", "priority", "release", "deadline")
_URGENCY = {"low": 1, "normal": 2, "medium": 2, "high": 4, "urgent": 8, "rush": 8, "critical": 8}
_TRUTH = {
    **dict.fromkeys(("yes", "y", "true", "1", "x"), True),
    **dict.fromkeys(("no", "n", "false", "0", *DASHES), False),
}


def group_rows(table: Table) -> dict[str, list[int]]:
    """Return each job's rows. A row with no job and none of a job's values continues the job above."""
    jobs: dict[str, list[int]] = {}
    column = table["job"]
    job_values = [table[field].cells for field in _JOB_FIELDS if field in table]
    above, continued = None, 0
    for row, name in enumerate(column.names()):
        if column.cells[row] == "":
            if not row or any(cells[row] != "" for cells in job_values):
                column.error(row, "the job is missing")
            else:
                name, continued = above, continued + 1
        if name is not None:
            jobs.setdefault(name, []).append(row)
        above = name
    if continued:
        table.findings.notice(f"{table.grid.place}: {continued:,} row(s) with no job continue the job above")
    spellings = Counter(map(str.casefold, jobs))
    if len(spellings) < len(jobs):
        alike = [name for name in jobs if spellings[name.casefold()] > 1]
        table.findings.notice(f"{table.grid.place}: the jobs {some(alike)} differ only in case, and are kept apart")
    return jobs


def read_jobs(
    table: Table,
    jobs: dict[str, list[int]],
    centers: Sequence[str | None],
    families: Sequence[str | None],
    clock: Clock,
    options: TableOptions,
) -> tuple[Job, ...]:
    """Build the jobs, given each row's work centre and family. A faulty cell is recorded and gets a stand-in."""
    table["duration"].require("the duration")
    durations, lags = clock.ticks(table, "duration"), clock.ticks(table, "lag")
    resumable, names, after = table["resumable"].convert(_yes_or_no), table["operation"].names(), table["after"].names()
    weights = _job_values(table, *_weights(table, options), jobs)
    releases, dues, deadlines = (
        _job_values(table, field, clock.ticks(table, field), jobs) for field in ("release", "due", "deadline")
    )
    family_cells, has_after = table["family"].cells, "after" in table
    operation = cache(_operation)  # orders for the same product repeat their operations
    built = []
    for (job, rows), weight, release, due, deadline in zip(
        jobs.items(), weights, releases, dues, deadlines, strict=True
    ):
        steps = _operation_names(table, job, rows, names)
        predecessors = _predecessors(table, job, steps, after) if has_after else {}
        own = [families[rows[0] if family_cells[row] == "" else row] for row in rows]
        family = own[0] if own.count(own[0]) == len(own) else None
        operations = [
            operation(
                step,
                centers[row],
                durations[row],
                predecessors.get(step),
                lags[row],
                None if family else its,
                resumable[row],
            )
            for (step, row), its in zip(steps.items(), own, strict=False)
        ]
        built.append(Job(job, tuple(operations), 1 if weight is None else weight, release or 0, due, deadline, family))
    if "operation" in table and not has_after:
        _notice_step_order(table, built)
    return tuple(built)


def _operation(
    name: str,
    center: str | None,
    duration: int | None,
    after: tuple[str, ...] | None,
    lag: int | None,
    family: str | None,
    resumable: bool | None,
) -> Operation:
    return Operation(name, (Option(center or "", duration or 0),), after, lag or 0, family, bool(resumable))


def _job_values(table: Table, field: str, values: Sequence[T | None], jobs: dict[str, list[int]]) -> list[T | None]:
    """Return each job's value, which may stand on any of its rows but must be the same on all."""
    if field not in table:
        return [None] * len(jobs)
    if len(jobs) == len(values):
        return list(values)
    column, chosen = table[field], []
    for job, rows in jobs.items():
        first = rows[0]
        for row in rows[1:]:
            if values[first] is None:
                first = row
            elif values[row] is not None and values[row] != values[first]:
                here, there = as_text(column.cells[row]), as_text(column.cells[first])
                column.error(row, f"job {job!r} has the {field} {here} here, but {there} in {table.row_name(first)}")
        chosen.append(values[first])
    return chosen


def _operation_names(table: Table, job: str, rows: list[int], names: Sequence[str | None]) -> dict[str, int]:
    """Return each operation's row. One with no name is called by its position in the job."""
    steps: dict[str, int] = {}
    for position, row in enumerate(rows, 1):
        name = names[row] or str(position)
        if steps.setdefault(name, row) != row:
            earlier = table.row_name(steps[name])
            table["operation"].error(row, f"job {job!r} already has an operation {name!r}, in {earlier}")
    return steps


def _predecessors(
    table: Table, job: str, steps: dict[str, int], after: Sequence[str | None]
) -> dict[str, tuple[str, ...]]:
    given = {}
    for step, row in steps.items():
        if (text := after[row]) is not None:
            try:
                given[step] = _named_steps(text, steps)
            except InputError as error:
                table["after"].error(row, f"job {job!r}: {error}")
    if any(given.values()):
        graph: dict[str, tuple[str, ...]] = {later: (earlier,) for earlier, later in pairwise(steps)}
        try:
            TopologicalSorter(graph | given).prepare()
        except CycleError as error:
            cycle = error.args[1][1:]
            table["after"].error(
                min(steps[step] for step in cycle if step in given),
                f"job {job!r}: the operations {some(cycle)} wait for each other in a cycle "
                "(an empty cell means the row before, and - means none)",
            )
    return given


def _named_steps(text: str, steps: dict[str, int]) -> tuple[str, ...]:
    if text in steps:
        return (text,)
    if text in DASHES or text.lower() == "none":
        return ()
    found = []
    for part in filter(None, map(str.strip, re.split(r"[;,|+\n]", text))):
        matches = [part] if part in steps else [step for step in steps if folded(step) == folded(part)]
        if len(matches) != 1:
            raise fields.unknown("operation", part, steps)
        found += matches
    return tuple(dict.fromkeys(found))


def _weights(table: Table, options: TableOptions) -> tuple[str, list[float | None]]:
    """Return the field that gives the weights, and each row's weight."""
    quantities = table_quantities("orders", table, options)
    if "priority" not in table:
        return "weight", table["weight"].convert(quantities.amount)
    column, place = table["priority"], table.grid.place
    words = {str(cell).lower() for cell in column.cells} - {"", *DASHES}
    if words and words <= _URGENCY.keys():
        scale = ", ".join(f"{word} {weight}" for word, weight in _URGENCY.items() if word in words)
        table.findings.notice(f"{place}: the priorities became these weights: {scale}")
        return "priority", [_URGENCY.get(str(cell).lower()) for cell in column.cells]
    if words and options.priority is None:
        column.error(
            next(row for row, cell in enumerate(column.cells) if cell != ""),
            "a priority may run either way; say --priority high-first if a larger number is more urgent, "
            "--priority low-first if 1 is the most urgent, or --priority ignore",
        )
        return "priority", [None] * len(column.cells)
    numbers = column.convert(quantities.amount)
    if options.priority == "low-first" and words:
        last = max(number or 0 for number in numbers)
        table.findings.notice(f"{place}: each weight is {last + 1:g} minus the priority")
        numbers = [None if number is None else last + 1 - number for number in numbers]
    return "priority", numbers


def _yes_or_no(cell: Cell) -> bool:
    answer = _TRUTH.get(as_text(cell).lower())
    if answer is None:
        raise InputError(f"{fields.shown(as_text(cell))} is neither yes nor no")
    return answer


def _notice_step_order(table: Table, jobs: list[Job]) -> None:
    """A table sorted by machine or date no longer lists operations 10, 20, 30 in their order."""

    def is_shuffled(job: Job) -> bool:
        numbers = [int(op.name) for op in job.operations if op.name.isdecimal()]
        return len(numbers) == len(job.operations) and numbers != sorted(numbers)

    if shuffled := [job.name for job in jobs if len(job.operations) > 1 and is_shuffled(job)]:
        table.findings.notice(
            f"{table.grid.place}: operations run in the order of their rows, "
            f"which is not that of their numbers in the job(s) {some(shuffled)}"
        )
