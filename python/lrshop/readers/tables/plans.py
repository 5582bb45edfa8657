"""Times that refer to an existing problem: a plan in a table, or one value from the command line."""

from __future__ import annotations

from collections.abc import Collection
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from lrshop.model import fields
from lrshop.model.calendars import Rounding, Timeline
from lrshop.model.errors import InputError
from lrshop.model.problem import Problem
from lrshop.model.result import ScheduledOperation
from lrshop.readers.tables.dates import Dates
from lrshop.readers.tables.grid import Cell, Findings, clean_text
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.paths import FilePath
from lrshop.readers.tables.quantities import Quantities
from lrshop.readers.tables.sources import load_grids
from lrshop.readers.tables.table import Header
from lrshop.readers.tables.timeline import WHOLE_NUMBERS
from lrshop.readers.tables.times import Role, parse_time
from lrshop.readers.tables.vocabulary import PLAN


def read_plan(path: FilePath, problem: Problem, **options: Any) -> tuple[ScheduledOperation, ...]:
    """Read a table with the columns job, operation, machine, start and end, such as an exported schedule.

    Times are in the problem's own dates or units. Whether the plan is feasible is for ``check_plan`` to say.
    """
    settings, findings = TableOptions.of(options), Findings()
    headers = [Header(grid, PLAN) for grid in load_grids(Path(path), settings, findings)]
    header = max(headers, key=lambda each: len(each.candidates), default=None)
    if header is None or len(header.candidates) < len(PLAN):
        raise InputError(f"{Path(path).name}: a plan needs the columns {', '.join(PLAN)}")
    table = header.table(findings)
    for field in PLAN:
        table[field].require(f"the {field}")
    stamps = [*table["start"].cells, *table["end"].cells]
    to_ticks = partial(
        _ticks,
        timeline=problem.timeline,
        role=Role.CLOSES,
        rounding="exact",
        quantities=Quantities([stamps], settings.decimal, table.grid.delimiter),
        dates=Dates(stamps, settings.date_order),
    )
    known = {
        "job": {job.name for job in problem.jobs},
        "operation": {op.name for job in problem.jobs for op in job.operations},
        "machine": {machine.name for center in problem.workcenters for machine in center.machines},
    }
    names = [[_unescaped(name or "", each) for name in table[field].names()] for field, each in known.items()]
    starts, ends = table["start"].convert(to_ticks), table["end"].convert(to_ticks)
    findings.raise_errors()
    return tuple(map(ScheduledOperation._make, zip(*names, starts, ends, strict=True)))


def parse_instant(text: str, timeline: Timeline | None, what: str = "the time") -> int:
    """Return the tick of a date, of a length of time since tick 0, or of a plain number. It rounds up."""
    with fields.inside(what):
        return _ticks(clean_text(text), timeline, Role.EARLIEST, "up", Quantities(), Dates())


def parse_duration(text: str, timeline: Timeline | None, what: str = "the duration") -> int:
    """Return the ticks of text such as ``2 h`` or of a plain number. It rounds up."""
    with fields.inside(what):
        return _ticks(clean_text(text), timeline, Role.LENGTH, "up", Quantities(), Dates())


def _ticks(
    cell: Cell, timeline: Timeline | None, role: Role, rounding: Rounding, quantities: Quantities, dates: Dates
) -> int:
    """A plain number is in the table's own numbers, or in ticks where the problem has real times."""
    timeline = timeline or WHOLE_NUMBERS
    value = parse_time(role, quantities, dates, None, cell)
    if value is None:
        raise InputError("the time is missing")
    if isinstance(value, date) and timeline.origin is None:
        raise InputError(f"{value} is a date, but the problem has no dates")
    return timeline.instant_to_tick(value, rounding=rounding)


def _unescaped(name: str, known: Collection[str]) -> str:
    """An exported CSV puts an apostrophe before a name that a spreadsheet would take for a formula."""
    return name[1:] if name.startswith("'") and name not in known and name[1:] in known else name
