"""Weekly working hours: a column for each day, or a row for each day or range of days."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta

from lrshop.model.calendars import Shifts, Span
from lrshop.model.errors import InputError
from lrshop.model.fields import shown
from lrshop.readers.tables.dates import time_of_day
from lrshop.readers.tables.grid import Cell, Findings, as_text, some
from lrshop.readers.tables.header import HEADER_SEARCH_ROWS, Header
from lrshop.readers.tables.headings import heading
from lrshop.readers.tables.machines import Owner, Shop
from lrshop.readers.tables.table import DASHES, Table
from lrshop.readers.tables.vocabulary import CALENDAR_OWNER

_CLOSED = ("closed", "off", "none", "0", *DASHES)
_ALL_DAY = ("24h", "24 h", "all day", "24/7", "24x7")
_DAY_GROUPS = {"weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun", "daily": "mon-sun", "all": "mon-sun"}
_DAY_GROUPS |= {"m-f": "mon-fri"}
_DASH = re.compile(r"\s*(?:[-\u2010-\u2015\u2212~]|\bto\b)\s*")
_RANGE = re.compile(rf"(?i)\d ?(?:[ap]m|h)?{_DASH.pattern}\d")
_DAYS_AND_HOURS = re.compile(
    r"(?i)((?:(?:m-f|[a-z]{2,})[-\u2013 ,./&:]+)+)(\d[^a-z]*(?:(?:[ap]m|to|and|h)\b[^a-z]*)*|closed|off)[;, ]*"
)
_DAY_FIELD = "on "

Hours = list[tuple[str, str]]


def shift_table(header: Header, findings: Findings, ignored: Sequence[str]) -> Table | None:
    """Return the table. In the wide layout each day's column becomes a field of its own."""
    grid = header.grid
    if "days" in header.candidates and not {"hours", "start"}.isdisjoint(header.candidates):
        wanted = ("hours",) if "start" not in header.candidates else ("start", "end")
        return header.table(findings, "shifts.") if header.require(findings, "shifts.", *wanted) else None
    days = {}
    for cell in (cell for row in grid.rows[:HEADER_SEARCH_ROWS] for cell in row if isinstance(cell, str) and cell):
        with suppress(InputError):
            days[_DAY_FIELD + _days(cell)] = {heading(cell).key: 0}
    wide = Header(grid, CALENDAR_OWNER | days, header.mapped, ignored)
    if any(field.startswith(_DAY_FIELD) for field in wide.candidates):
        _refuse_unread_hours(wide, findings)
        return wide.table(findings, "shifts.")
    if _has_hours(header):
        return header.table(findings, "shifts.")
    findings.error(grid.place, "expected a column for each day (Mon, Tue, ...), or the columns days and hours")
    return None


def claim_hours(header: Header) -> None:
    """Keep the columns of a machines or resources table that hold working hours, and add those headed by a day."""
    found = header.candidates
    for column, text in header.texts.items():
        with suppress(InputError):
            if any(_RANGE.search(value) for value in header.values(column)):
                found[_DAY_FIELD + _days(text)] = [column]
    if not _has_hours(header):
        for field in {"days", "hours", "start", "end"} - header.mapped.keys():
            found.pop(field, None)


def own_hours(table: Table) -> Table | None:
    """Return the working hours on a machines or resources table as shifts. A row with no name adds to the one above."""
    hours = [
        column for field, column in table.columns.items() if field in ("hours", "start") or field.startswith(_DAY_FIELD)
    ]
    rows = [row for row in range(len(table.rows)) if any(column.cells[row] != "" for column in hours)]
    if not rows:
        return None
    owners = [field for field in CALENDAR_OWNER if field in table]
    named, sources = 0, []
    for row in range(len(table.rows)):
        named = row if any(table[field].cells[row] != "" for field in owners) else named
        sources.append(named)
    return replace(table, columns=table.columns | {field: table[field].take(sources) for field in owners}).take(rows)


def _has_hours(header: Header) -> bool:
    found = header.candidates
    values = {text.lower() for column in found.get("hours", ()) for text in header.values(column)}
    if "hours" in found and "hours" not in header.mapped and not any(_RANGE.search(t) or t in _ALL_DAY for t in values):
        del found["hours"]  # a number of hours, or the name of a calendar
    return "hours" in found or ("start" in found and "end" in found)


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
        weekly = dict.fromkeys(shop.everyone(), weekly[None]) | weekly
    for owner, own in weekly.items():
        if owner is not None:
            shop.update(owner, shifts=Shifts(tuple(sorted(own))))
    always = [
        machine.name
        for center, machines in shop.machines.items()
        for machine in machines.values()
        if not (machine.shifts or shop.centers[center].shifts)
    ]
    always += [name for name, resource in shop.resources.by_name.items() if not resource.shifts]
    if tables and always:
        tables[0].findings.notice(f"{tables[0].grid.place} has no row for {some(always)}, which work round the clock")


def _row_spans(table: Table) -> list[list[Span]]:
    spans: list[list[Span]] = [[] for _ in table.rows]
    entries: list[tuple[int, str | None, Hours | None]]
    if table.has_any("hours", "start"):
        if "days" in table:
            table["days"].require("the day")
        days = table["days"].convert(lambda cell: _days(as_text(cell)))
        if "start" in table:
            listed: list[list[tuple[str | None, Hours | None]] | None] = [
                [(None, each)] if each else None for each in _start_and_end(table)
            ]
        else:
            listed = table["hours"].convert(_days_and_hours)
        entries = [(row, day or days[row], each) for row, own in enumerate(listed) for day, each in own or ()]
        if "days" not in table and any(day is None for _, day, _ in entries):
            table.findings.notice(
                f"{table.grid.place} names no days, so its hours hold on all seven; write Mon-Fri 8-16 for fewer"
            )
            entries = [(row, day or "mon-sun", each) for row, day, each in entries]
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


def _days_and_hours(cell: Cell) -> list[tuple[str | None, Hours | None]]:
    """Read hours that may begin with their days, as in ``Mon-Fri 06:00-22:00; Sat 06:00-14:00``."""
    text = as_text(cell)
    if days_last := re.fullmatch(r"(?i)([^a-z]+?)[ ,(]+([a-z]{3}[-\u2013a-z ,]*)\)?", text):
        text = text if days_last[2].lower().startswith("and") else f"{days_last[2]} {days_last[1]}"
    parts = list(_DAYS_AND_HOURS.finditer(text)) if text[:1].isalpha() and len(text) < 300 else []
    if not parts or "".join(part[0] for part in parts) != text:
        return [(None, _hours(cell))]
    return [(_days(part[1].strip(" :,")), _hours(part[2].strip(" ;,"))) for part in parts]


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
