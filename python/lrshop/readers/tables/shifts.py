"""Weekly working hours: a column for each day, or a row for each day or range of days."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, timedelta

from lrshop.model.calendars import Shifts, Span
from lrshop.model.errors import InputError
from lrshop.model.fields import shown
from lrshop.readers.tables.dates import time_of_day
from lrshop.readers.tables.grid import Cell, Findings, as_text, some
from lrshop.readers.tables.machines import Owner, Shop
from lrshop.readers.tables.table import DASHES, HEADER_SEARCH_ROWS, Header, Table
from lrshop.readers.tables.vocabulary import SHIFTS, heading

_CLOSED = ("closed", "off", "none", "0", *DASHES)
_ALL_DAY = ("24h", "24 h", "all day")
_DAY_GROUPS = {"weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun", "daily": "mon-sun", "all": "mon-sun"}
_DASH = re.compile(r"\s*(?:[-\u2010-\u2015\u2212~]|\bto\b)\s*")
_DAY_FIELD = "on "

Hours = list[tuple[str, str]]


def shift_table(header: Header, findings: Findings) -> Table | None:
    """Return the table. In the wide layout each day's column becomes a field of its own."""
    grid = header.grid
    if "days" in header.candidates and not {"hours", "start"}.isdisjoint(header.candidates):
        wanted = ("hours",) if "start" not in header.candidates else ("start", "end")
        return header.table(findings, "shifts.") if header.require(findings, "shifts.", *wanted) else None
    days = {}
    for cell in (cell for row in grid.rows[:HEADER_SEARCH_ROWS] for cell in row if isinstance(cell, str) and cell):
        with suppress(InputError):
            days[_DAY_FIELD + _days(cell)] = {heading(cell).key: 0}
    layout = {field: SHIFTS[field] for field in ("workcenter", "machine")} | days
    wide = Header(grid, layout, header.mapped)
    if any(field.startswith(_DAY_FIELD) for field in wide.candidates):
        _refuse_unread_hours(wide, findings)
        return wide.table(findings, "shifts.")
    findings.error(grid.place, "expected a column for each day (Mon, Tue, ...), or the columns days and hours")
    return None


def _refuse_unread_hours(header: Header, findings: Findings) -> None:
    """Ignoring a day whose name is misspelt would close the shop on that day."""
    grid, read = header.grid, {column for columns in header.candidates.values() for column in columns}
    for column in header.texts.keys() - read:
        cells = (str(row[column]) for row in grid.rows[header.row + 1 :] if column < len(row))
        if any(re.match(rf"\d\d?:\d\d{_DASH.pattern}\d", cell) for cell in cells):
            place = grid.cell_name(header.row, column, header.texts[column])
            findings.error(place, "this column has working hours, but its header is no day such as Mon or Mon-Fri")


def add_shifts(shop: Shop, tables: list[Table]) -> None:
    """Rows for one owner add up. A machine's replace its work centre's, which replace those for the whole shop."""
    weekly: dict[Owner | None, set[Span]] = {}
    places: dict[Owner | None, str] = {}
    for table in tables:
        for row, (owners, spans) in enumerate(zip(shop.owners(table), _row_spans(table), strict=True)):
            for owner in [None] if owners is None else owners:
                weekly.setdefault(owner, set()).update(spans)
                places[owner] = table.place(row)
    for owner, own in weekly.items():
        if not own and not tables[0].findings.errors:
            tables[0].findings.error(places[owner], "there are no working hours on any day")
    if None in weekly:
        weekly = {(center, None): weekly[None] for center in shop.centers} | weekly
    for owner, own in weekly.items():
        if owner is not None:
            shop.update(owner, shifts=Shifts(tuple(sorted(own))))
    always = [
        machine.name
        for center, machines in shop.machines.items()
        for machine in machines.values()
        if not (machine.shifts or shop.centers[center].shifts)
    ]
    if tables and always:
        tables[0].findings.notice(f"{tables[0].grid.place} has no row for {some(always)}, which work round the clock")


def _row_spans(table: Table) -> list[list[Span]]:
    spans: list[list[Span]] = [[] for _ in table.rows]
    if "days" in table:
        table["days"].require("the day")
        days = table["days"].convert(lambda cell: _days(as_text(cell)))
        hours = _start_and_end(table) if "start" in table else table["hours"].convert(_hours)
        entries = list(zip(range(len(spans)), days, hours, strict=True))
    else:
        entries = [
            (row, field.removeprefix(_DAY_FIELD), each)
            for field in table.columns
            if field.startswith(_DAY_FIELD)
            for row, each in enumerate(table[field].convert(_hours))
        ]
    for row, day, each in entries:
        if day and each:
            spans[row] += Shifts.of({day: each}).weekly
    return spans


def _start_and_end(table: Table) -> list[Hours | None]:
    starts, ends = table["start"].convert(_clock), table["end"].convert(_clock)
    for row, cells in enumerate(zip(table["start"].cells, table["end"].cells, strict=True)):
        if cells.count("") == 1:
            table["start" if cells[0] == "" else "end"].error(row, "the time is missing")
    return [[(start, end)] if start and end else None for start, end in zip(starts, ends, strict=True)]


def _days(text: str) -> str:
    """Return the days in the notation of ``Shifts.of``, having checked them."""
    text = _DASH.sub("-", text.lower().replace(".", ""))
    text = _DAY_GROUPS.get(text, re.sub(r"\s*(?:[/&+]|\band\b)\s*", ",", text))
    try:
        Shifts.of({text: "0-1"})
    except InputError:
        raise InputError(f"{shown(text)} is not a day or a range of days such as Mon-Fri") from None
    return text


def _hours(cell: Cell) -> Hours:
    text = unicodedata.normalize("NFKC", as_text(cell)).lower()
    if text in _CLOSED:
        return []
    if text in _ALL_DAY:
        return [("0", "24")]
    spans = [_DASH.split(part.strip()) for part in re.split(r"[;,/&\n]|\band\b", text) if part.strip()]
    if any(len(span) != 2 for span in spans):
        raise InputError(f"{shown(as_text(cell))} is not working hours such as 08:00 - 14:00; 14:30 - 16:00")
    return [(_clock(start), _clock(end)) for start, end in spans]


def _clock(cell: Cell) -> str:
    """Return a time of day as ``h:mm:ss``."""
    if cell in (timedelta(days=1), datetime(1900, 1, 1), date(1900, 1, 1)):  # a workbook's 24:00
        return "24:00"
    text = as_text(cell)
    typed = re.fullmatch(r"(\d\d?)(?:[:.h]?([0-5]\d)(?::([0-5]\d))?)? ?h?", text, re.ASCII)
    if typed and (text.isdigit() or not isinstance(cell, float)):  # the number 8.25 is not 08:25
        hour, minute, second = (int(part or 0) for part in typed.groups())
        if (hour, minute, second) <= (24, 0, 0):
            return f"{hour}:{minute:02}:{second:02}"
    if text.lower().endswith(("am", "pm")) and (clock := time_of_day(text)):
        return clock.isoformat("seconds")
    raise InputError(f"{shown(text)} is not a time of day such as 08:00")
