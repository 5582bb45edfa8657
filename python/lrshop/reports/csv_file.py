"""One table as CSV."""

from __future__ import annotations

import csv
import io
import re
from datetime import datetime, timedelta

from lrshop.model.units import Units, clock_text, occurs_twice
from lrshop.reports.tables import Cell, DueDay, Table, rows_of

_FORMULA_START = re.compile(r"[\t\r]|\s*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"-\d+(\.\d+)?")


def csv_bytes(table: Table, units: Units) -> bytes:
    rows = rows_of(table)
    # Spreadsheets do not read UTC offsets, so dates have one only if some time of day would otherwise be ambiguous.
    offsets = any(isinstance(cell, datetime) and occurs_twice(cell) for row in rows for cell in row)

    def text(cell: Cell) -> object:
        if isinstance(cell, str):
            return f"'{cell}" if _FORMULA_START.match(cell) and not _PLAIN_NUMBER.fullmatch(cell) else cell
        if isinstance(cell, datetime):
            return (cell if offsets else cell.replace(tzinfo=None)).isoformat(" ", units.timespec)
        if isinstance(cell, DueDay):
            return cell.day.isoformat()
        if isinstance(cell, timedelta):
            return clock_text(cell)
        return f"{cell:.15g}" if isinstance(cell, float) else cell

    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(text, row) for row in (table, *rows))
    content = buffer.getvalue()
    # Excel takes a file for UTF-8 only if it has a byte-order mark, which plain ASCII is better without.
    return content.encode("ascii" if content.isascii() else "utf-8-sig", "backslashreplace")
