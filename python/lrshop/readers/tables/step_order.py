"""With no sequence column the rows give each route. Refuse a table in which something else says otherwise."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime, time
from itertools import pairwise

from lrshop.model.errors import InputError
from lrshop.readers.tables.dates import Dates
from lrshop.readers.tables.grid import Cell, shown_text
from lrshop.readers.tables.headings import key_of, spaced
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.routes import NUMBERED_NAME
from lrshop.readers.tables.table import Column, Table

_START = re.compile(
    r"((planned|plan|scheduled|sched|expected|op|operation)\W+)*start( date| time)*|date (planned )?start"
)
_POSITION = re.compile(r"pos|position|stage|phase|level|rank|index|idx|no|nr|")

Ranks = Sequence[float | None]


def settle_step_order(table: Table, options: TableOptions) -> None:
    """Sort the rows by a column of dates that was named as the sequence, or check the rows' order if there is none."""
    if "sequence" in options.mapped("orders"):
        if any(times := _times(table["sequence"], options)):
            _sort_by(table, times)
        return
    if table.has_any("sequence", "after"):
        return
    waived = set(map(key_of, options.ignore))
    witnesses = [(table["operation"], _numbers(table["operation"], NUMBERED_NAME.fullmatch))]
    for column in (column for column in table.unread if key_of(column.header) not in waived):
        if _START.fullmatch(spaced(column.header)):
            witnesses.append((column, _times(column, options)))
        elif _POSITION.fullmatch(key_of(column.header)):
            witnesses.append((column, _numbers(column, re.compile(r"([0-9]{1,6})").fullmatch)))
    for column, ranks in witnesses:
        if any(ranks) and (row := _first_out_of_order(table, ranks)) is not None:
            column.error(
                row,
                f"by this column, the step comes before the one above it; --column sequence={column.header!r} orders "
                "each job's steps by it, and --column sequence= keeps the order of the rows",
            )
            return


def _routes(table: Table) -> list[list[int]]:
    routes: dict[Cell, list[int]] = {}
    job: Cell = ""
    for row, cell in enumerate(table["job"].cells):
        job = job if cell == "" else cell
        routes.setdefault(job, []).append(row)
    return list(routes.values())


def _first_out_of_order(table: Table, ranks: Ranks) -> int | None:
    parts, names = table["part"].cells, table["operation"].cells
    for rows in _routes(table):
        known = [(rank, row) for row in rows if (rank := ranks[row]) is not None]
        for (before, above), (rank, row) in pairwise(known):
            is_alternative = names[row] == names[above] != ""
            if rank < before and parts[row] in ("", parts[above]) and not is_alternative:
                return row
    return None


def _sort_by(table: Table, times: Ranks) -> None:
    """Steps of one day keep the order of their rows, since a date does not say that they run side by side."""
    column = table["sequence"]
    positions: list[Cell] = [""] * len(times)
    for rows in _routes(table):
        column.require("the start", rows if any(times[row] for row in rows) else ())
        for position, row in enumerate(sorted(rows, key=lambda row: times[row] or 0), 1):
            positions[row] = position
    names = table["operation"].cells
    for rows in _routes(table):  # Alternatives share the position of their first row.
        for above, row in pairwise(rows):
            if names[row] == names[above] != "" and table["workcenter"].cells[row] != table["workcenter"].cells[above]:
                positions[row] = positions[above]
    table.unread.append(column)
    table.columns["sequence"] = Column(positions, column.place, column.findings)


def _numbers(column: Column, match: Callable[[str], re.Match[str] | None]) -> Ranks:
    found = {cell: match(shown_text(cell)) for cell in set(column.cells) - {""}}
    numbers: dict[Cell, float] = {cell: int(each[1]) for cell, each in found.items() if each}
    return list(map(numbers.get, column.cells)) if numbers and len(numbers) == len(found) else ()


def _times(column: Column, options: TableOptions) -> Ranks:
    """Return each row's date as a number. A cell that is no certain date says nothing."""
    cells = set(column.cells)
    dates, seconds = Dates(cells, options.date_order), dict[Cell, float]()
    for cell in cells:
        with suppress(InputError):
            if isinstance(cell, str | date) and not str(cell).isdecimal() and (day := dates.date_or_none(cell)):
                moment = day if isinstance(day, datetime) else datetime.combine(day, time())
                seconds[cell] = (moment.replace(tzinfo=None) - datetime.min).total_seconds()
    return list(map(seconds.get, column.cells))
