"""Breakdowns, maintenance and holidays."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime

from lrshop.model.calendars import Span
from lrshop.readers.tables.clock import Clock
from lrshop.readers.tables.dates import on_day
from lrshop.readers.tables.grid import Findings
from lrshop.readers.tables.header import Header
from lrshop.readers.tables.machines import Owner, Shop
from lrshop.readers.tables.needs import units
from lrshop.readers.tables.order_columns import find_times_of_day, join_days_and_times
from lrshop.readers.tables.table import DASHES, Table
from lrshop.readers.tables.times import Role


def downtime_table(header: Header, findings: Findings) -> Table | None:
    """Return the table with a full date in each start and end. A date column holds whole days, or the day of both."""
    if "date" not in header.candidates and not header.require(findings, "downtime.", "start"):
        return None
    if "date" not in header.candidates:
        find_times_of_day(header)
    table = header.table(findings, "downtime.")
    join_days_and_times(table)
    days = table.columns.pop("date", None)
    if days is not None:
        starts = table["start"].cells
        table.columns["start"] = replace(days, cells=list(map(on_day, days.cells, starts)))
        if "end" in table:
            ends = [end and on_day(day, end) for day, end in zip(days.cells, table["end"].cells, strict=True)]
            table.columns["end"] = replace(table["end"], cells=ends)
    return table


def add_downtime(shop: Shop, tables: list[Table], clock: Clock) -> None:
    """A row that names nothing closes the whole shop. One with a number of units takes those from a resource."""
    spans: dict[Owner, list[Span]] = {}
    absences: dict[Owner, list[tuple[int, int, int]]] = {}
    for table in tables:
        rows = zip(shop.owners(table), _spans(table, clock), table["units"].convert(units), strict=True)
        for row, (owners, span, count) in enumerate(rows):
            for owner in shop.everyone() if owners is None else owners:
                center, name = owner
                if count is None or (center and count == (1 if name else len(shop.machines[center]))):
                    spans.setdefault(owner, []).extend([span] if span else [])
                elif center or owners is None:
                    table["units"].error(row, "only a resource loses some of its units; name the machines that stop")
                elif count > (capacity := shop.resources.by_name[name or ""].capacity):
                    table["units"].error(row, f"{name!r} has only {capacity}")
                elif span:
                    absences.setdefault(owner, []).append((*span, count))
    for owner, own in spans.items():
        shop.update(owner, downtime=tuple(own))
    for owner, away in absences.items():
        shop.update(owner, absences=tuple(away))


def _spans(table: Table, clock: Clock) -> Iterator[Span | None]:
    """Yield each row's span, or None if it is faulty or over before the plan starts."""
    table["start"].require("the start")
    written, written_ends = clock.values(table, "start"), clock.values(table, "end")
    starts, ends, lengths = (clock.ticks(table, field, signed=True) for field in ("start", "end", "duration"))
    late_starts = clock.ticks(table, "start", as_role=Role.EARLIEST, signed=True)
    day_ends = clock.ticks(table, "start", as_role=Role.REOPENS, signed=True)
    for row, (start, end, length) in enumerate(zip(starts, ends, lengths, strict=True)):
        has_end, has_length = table["end"].cells[row] != "", table["duration"].cells[row] != ""
        if start is None:
            end = None
        elif not has_end and has_length:
            end = None if length is None else (late_starts[row] or 0) + length
        elif not has_end and isinstance(written[row], date) and not isinstance(written[row], datetime):
            end = day_ends[row]
        elif not has_end or table["end"].cells[row] in DASHES:
            table["end"].error(row, "the end is missing")
        elif end is not None and isinstance(written[row], date) != isinstance(written_ends[row], date):
            table["end"].error(row, "the start and the end must both have a date, or neither")
        elif end is not None and end < start:
            table["end"].error(row, "the end is before the start")
        yield (max(start, 0), end) if start is not None and end is not None and end > max(start, 0) else None
