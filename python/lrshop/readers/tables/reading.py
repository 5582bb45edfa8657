"""From tables to a problem.

Sources become grids of cells, and grids become tables of named columns. All times are parsed before the timeline is
chosen, since any one of them may call for dates or a finer tick. Errors are collected and raised together.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from lrshop.model import fields
from lrshop.model.allocation import collector_paused
from lrshop.model.problem import Problem
from lrshop.readers.tables.clock import Clock
from lrshop.readers.tables.downtime import add_downtime, downtime_table
from lrshop.readers.tables.frames import frame_grid
from lrshop.readers.tables.grid import Findings, Grid
from lrshop.readers.tables.machines import Shop, machine_count
from lrshop.readers.tables.names import Spellings
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.orders import group_rows, read_jobs
from lrshop.readers.tables.paths import FilePath
from lrshop.readers.tables.setups import add_setups, setup_table
from lrshop.readers.tables.shifts import add_shifts, shift_table
from lrshop.readers.tables.sources import Grids, file_grids, option_grids
from lrshop.readers.tables.table import DASHES, Header, Table
from lrshop.readers.tables.timeline import WHOLE_NUMBERS, choose_timeline
from lrshop.readers.tables.times import parse_times
from lrshop.readers.tables.vocabulary import LAYOUTS


@collector_paused()
def read_table(path: FilePath, **options: Any) -> Problem:
    """Read a CSV or xlsx order table, with its further sheets or files."""
    settings, findings = TableOptions.of(options), Findings()
    return _problem(file_grids(Path(path), settings, findings), settings, findings)


@collector_paused()
def from_frames(
    orders: Any, *, machines: Any = None, setups: Any = None, shifts: Any = None, downtime: Any = None, **options: Any
) -> Problem:
    """Build a problem from pandas or Polars frames that are laid out like the sheets of a workbook.

    ``machines`` may also be a count, and ``setups`` a list of frames. The options are those of ``read`` for a table.
    """
    settings = TableOptions.of(
        {"machines": machines, "setups": setups, "shifts": shifts, "downtime": downtime} | options
    )
    findings = Findings()
    return _problem({"orders": [frame_grid(orders, "orders")], **option_grids(settings, findings)}, settings, findings)


def _problem(grids: Grids, options: TableOptions, findings: Findings) -> Problem:
    tables = {
        kind: [table for grid in each if (table := _table(kind, grid, options, findings)) is not None]
        for kind, each in grids.items()
    }
    if not tables["orders"]:
        findings.raise_errors()
    [orders] = tables["orders"]
    job_rows = group_rows(orders)

    columns, dates = parse_times(tables, options)
    unreleased = {row for row, cell in enumerate(orders["release"].cells) if cell in ("", *DASHES)}
    released = not any(map(unreleased.issuperset, job_rows.values()))
    has_shifts = any(table.rows for table in tables["shifts"])
    timeline = choose_timeline(columns, dates, options, findings, shifts=has_shifts, released=released)
    clock = Clock(timeline, columns, options, findings)

    families = Spellings("family")
    row_families = families.unify(orders["family"])
    with fields.inside("--machines"):
        count = machine_count(str(options.machines)) if options.counts_machines else None
    shop = Shop(orders, tables["machines"], count, families, clock)
    jobs = read_jobs(orders, job_rows, shop.row_centers, row_families, clock, options)
    used = {*row_families, *(each.initial_family for machines in shop.machines.values() for each in machines.values())}
    add_setups(shop, tables["setups"], used, families, clock, options)
    if has_shifts:
        add_shifts(shop, tables["shifts"])
    add_downtime(shop, tables["downtime"], clock)

    findings.raise_errors()
    findings.log_notices()
    with fields.inside(orders.grid.place):
        return Problem(shop.workcenters(), jobs, options.objective, None if timeline == WHOLE_NUMBERS else timeline)


def _table(kind: str, grid: Grid, options: TableOptions, findings: Findings) -> Table | None:
    """Return None, with an error recorded, if the grid does not have the columns of its kind."""
    header = Header(grid, LAYOUTS[kind], options.mapped(kind))
    if kind == "orders":
        return _orders_table(header, options, findings)
    if kind == "setups":
        return setup_table(header, findings)
    if kind == "shifts":
        return shift_table(header, findings)
    if kind == "downtime":
        return downtime_table(header, findings)
    named = "machine" in header.candidates or header.require(findings, "machines.", "workcenter")
    return header.table(findings, "machines.") if named else None


def _orders_table(header: Header, options: TableOptions, findings: Findings) -> Table | None:
    found, place = header.candidates, header.grid.place
    if "job" not in found and header.texts.get(found.get("operation", [-1])[0], "").lower().startswith("task"):
        found["job"] = found.pop("operation")  # tasks are operations only within jobs
    if "weight" in found or options.priority == "ignore":
        found.pop("priority", None)
    does_without_due = options.objective == "flow_time" or "deadline" in found or header.mapped.get("due") == ""
    if not header.require(findings, "", "job", "duration", *(() if does_without_due else ("due",))):
        return None
    if "deadline" in found and "due" not in found:
        findings.notice(
            f"{place} has hard deadlines and no due dates; if jobs may be late, use "
            f"--column due={header.texts[found['deadline'][0]]!r}"
        )
    table = header.table(findings)
    if not table.rows:
        findings.notice(f"{place} has no rows below its header")
    elif "due" in table and all(cell == "" for cell in table["due"].cells):
        findings.notice(f"{place}: the due column is empty, so no job can be late")
    return table
