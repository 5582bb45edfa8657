"""A plan in a table, such as a schedule that was exported and edited."""

from __future__ import annotations

from collections.abc import Collection
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from lrshop.model import fields
from lrshop.model.calendars import Timeline
from lrshop.model.errors import InputError
from lrshop.model.problem import Problem
from lrshop.model.result import ScheduledOperation, ScheduledSetup
from lrshop.readers.tables.grid import Cell, Findings
from lrshop.readers.tables.header import Header
from lrshop.readers.tables.headings import UNITS
from lrshop.readers.tables.instants import ticks_of, time_values
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.order_columns import find_times_of_day, join_days_and_times
from lrshop.readers.tables.paths import FilePath
from lrshop.readers.tables.quantities import small_whole_number
from lrshop.readers.tables.sources import load_grids
from lrshop.readers.tables.table import DASHES
from lrshop.readers.tables.vocabulary import PLAN

_REQUIRED = ("job", "operation", "machine", "start", "end")


class PlanTable:
    """A table with the columns job, operation, machine, start and end, before it is put on a problem's ticks."""

    def __init__(self, path: FilePath, **options: Any) -> None:
        self._options, self._findings = TableOptions.of(options), Findings()
        headers = (Header(grid, PLAN) for grid in load_grids(Path(path), self._options, self._findings))
        header = next((each for each in headers if each.candidates.keys() >= set(_REQUIRED)), None)
        if header is None:
            raise InputError(f"{Path(path).name}: a plan needs the columns {', '.join(_REQUIRED)}")
        if is_exported(header):
            keep_own_columns(header)
        else:
            find_times_of_day(header)
        self._table = header.table(self._findings, quiet=True)
        join_days_and_times(self._table)

    def first_moment(self) -> datetime | None:
        """Return the plan's earliest date, if it has dates."""
        dated = Timeline(datetime(2000, 1, 1), UNITS["min"])
        starts = {
            each for field in ("start", "setup_start") for each in time_values(self._table, field, dated, self._options)
        }
        moments = [
            each if isinstance(each, datetime) else datetime.combine(each, time())
            for each in starts
            if isinstance(each, date)
        ]
        return min(moments, key=lambda moment: moment.replace(tzinfo=None), default=None)

    def names(self) -> tuple[ScheduledOperation, ...]:
        """Return the operations that the plan holds, without their times."""
        pairs = zip(self._table["job"].names(), self._table["operation"].names(), strict=True)
        return tuple(
            ScheduledOperation(name, step, None, 0, 0)
            for job, step in pairs
            if job and step
            for name in {job, job.removeprefix("'")}
        )

    def setups(self, problem: Problem) -> tuple[ScheduledSetup, ...]:
        """Return the setups that hold resources, which are part of the plan. The families follow from the problem."""
        if not any(center.setup_needs for center in problem.workcenters) or "setup_start" not in self._table:
            return ()
        centers = {machine.name: center for center in problem.workcenters for machine in center.machines}
        state = {machine.name: machine.initial_family for center in problem.workcenters for machine in center.machines}
        steps = {
            (job.name, op.name): (op.family or job.family, op.leaves) for job in problem.jobs for op in job.operations
        }
        spans = zip(
            self.rows(problem), self._ticks("setup_start", problem), self._ticks("setup_end", problem), strict=True
        )
        setups = []
        for row, start, end in sorted(spans, key=lambda each: each[0].start):
            family, leaves = steps.get(row[:2], (None, None))
            if row.machine not in centers or row.end == row.start:
                continue
            before, center = state[row.machine], centers[row.machine]
            if family and start is not None and end is not None and center.setup_needs:
                costs = {each.from_family: each.cost for each in center.setups if each.to_family == family}
                cost = costs.get(before, costs.get(None, 0))
                setups.append(ScheduledSetup(row.machine, start, end, cost, before, family, *row[:2]))
            state[row.machine] = leaves or family or before
        return tuple(setups)

    def rows(self, problem: Problem) -> tuple[ScheduledOperation, ...]:
        table = self._table
        for field in ("job", "operation", "start", "end"):
            table[field].require(f"the {field}")
        machines = {machine.name for center in problem.workcenters for machine in center.machines}
        jobs = unescaped(table["job"].names(), {job.name for job in problem.jobs})
        steps = unescaped(table["operation"].names(), {op.name for job in problem.jobs for op in job.operations})
        places = [None if name in DASHES else name for name in unescaped(table["machine"].names(), machines)]
        if not any(way.workcenter is None for job in problem.jobs for op in job.operations for way in op.options):
            table["machine"].require("the machine")
        rows = zip(
            jobs,
            steps,
            places,
            self._ticks("start", problem),
            self._ticks("end", problem),
            table["option"].convert(_option),
            strict=True,
        )
        listed = [*rows]
        self._findings.raise_errors()
        return tuple(ScheduledOperation(*row) for row in listed)

    def _ticks(self, field: str, problem: Problem) -> list[int | None]:
        values = time_values(self._table, field, problem.timeline, self._options)
        for row, value in enumerate(values if field in _REQUIRED else ()):
            if value is None and not self._findings.errors:
                self._table[field].error(row, f"the {field} is missing")
        ticks = ticks_of(self._table, field, values, problem.timeline, "exact")
        self._findings.raise_errors()
        return ticks


def read_plan(path: FilePath, problem: Problem, **options: Any) -> tuple[ScheduledOperation, ...]:
    """Read a table with the columns job, operation, machine, start and end, such as an exported schedule.

    Times are in the problem's own dates or units. Whether the plan is feasible is for ``check_plan`` to say.
    """
    return PlanTable(path, **options).rows(problem)


def is_exported(header: Header) -> bool:
    """Recognise a schedule that lrshop wrote."""
    return list(header.texts.values())[:6] == ["job", "operation", "workcenter", "machine", "start", "end"]


def keep_own_columns(header: Header) -> None:
    """The other columns of an exported schedule are carried over from the orders, whatever they are called."""
    by_text = {text: [column] for column, text in header.texts.items()}
    header.candidates = {field: by_text[field] for field in header.fits if field in by_text and field != "quantity"}


def unescaped(names: list[str | None], known: Collection[str]) -> list[str | None]:
    """Undo what a spreadsheet does to names: it drops the zeros of 007, and needs an apostrophe before ``=1``."""
    padded: dict[str, list[str]] = {}
    for name in filter(str.isdecimal, known):
        padded.setdefault(name.lstrip("0") or "0", []).append(name)
    meant = {short: full[0] for short, full in padded.items() if len(full) == 1}
    meant |= {name: name[1:] for name in names if name and name[0] == "'" and name[1:] in known}
    return [name if name is None or name in known else meant.get(name, name) for name in names]


def _option(cell: Cell) -> int:
    number = small_whole_number(cell)
    return fields.whole(str(cell) if number is None else number, "the option")
