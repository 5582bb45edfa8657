"""All the tables of a plan as one xlsx workbook. Each cell is written by its type, so no name becomes a formula."""

from __future__ import annotations

import io
from datetime import datetime, timedelta
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_rowcol_to_cell

from lrshop.model import words
from lrshop.model.errors import InputError
from lrshop.model.units import DAY, MINUTE, Units, clock_text, occurs_twice
from lrshop.reports import wording
from lrshop.reports.digest import Digest
from lrshop.reports.tables import TABLES, Cell, Table

MAX_ROWS = 1_048_575
# Excel counts days from here, and shows no date correctly before March 1900.
_DAY_ZERO = datetime(1899, 12, 30)
_FIRST_DATE = datetime(1900, 3, 1)


def workbook_bytes(digest: Digest) -> bytes:
    if len(digest.result.schedule) > MAX_ROWS:
        raise InputError(f"a worksheet holds at most {MAX_ROWS:,} operations: write a .csv file instead")
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        for name, build in TABLES.items():
            sheet, table = book.add_worksheet(name.capitalize()), build(digest)
            _lay_out(book, sheet, table)
            _write_rows(book, sheet, table, digest.units)
        _write_summary(book, book.add_worksheet("Summary"), digest)
    return buffer.getvalue()


def _lay_out(book: Any, sheet: Any, table: Table) -> None:
    """Head and size the columns, and set the sheet up for filtering and printing."""
    names = list(table.columns)
    heading = book.add_format({"bold": True, "font_color": "#FFFFFF", "bg_color": "#34495E"})
    text = book.add_format({"num_format": "@"})  # A name stays text when someone edits its cell, too.
    for column, (name, kind) in enumerate(table.columns.items()):
        longest = max((len(str(row[column])) for row in table.rows[:1000] if row[column] is not None), default=0)
        width = max(len(name) + 3, min(longest, 40 if kind == "text" else 18)) + 2
        sheet.set_column(column, column, width, text if kind == "text" else None)
        sheet.write_string(0, column, name, heading)
    corner = len(table.rows), len(names) - 1
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, *corner)
    sheet.ignore_errors({"number_stored_as_text": f"A1:{xl_rowcol_to_cell(*corner)}"})
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    if "tardiness" in names and table.rows:
        is_late = f"={xl_rowcol_to_cell(1, names.index('tardiness'), col_abs=True)}>0"
        red = book.add_format({"font_color": "#B3301C"})
        sheet.conditional_format(1, 0, *corner, {"type": "formula", "criteria": is_late, "format": red})
    if "position" in names:
        # Each machine's list prints on pages of its own.
        position = names.index("position")
        sheet.set_h_pagebreaks([n for n, row in enumerate(table.rows, 1) if row[position] == 1][1:])


def _write_rows(book: Any, sheet: Any, table: Table, units: Units) -> None:
    seconds = ":ss" if units.timespec != "minutes" or (units.step and units.step % MINUTE) else ""
    date_format = book.add_format({"num_format": f"yyyy-mm-dd hh:mm{seconds}"})
    duration_format = book.add_format({"num_format": f"[h]:mm{seconds}"})
    right = book.add_format({"align": "right"})

    def write(row: int, column: int, value: Cell) -> None:
        if isinstance(value, str):
            _write_text(sheet, row, column, value)
        elif isinstance(value, datetime):
            if (wall := value.replace(tzinfo=None)) >= _FIRST_DATE and not occurs_twice(value):
                sheet.write_number(row, column, (wall - _DAY_ZERO) / DAY, date_format)
            else:  # No date cell can say this.
                sheet.write_string(row, column, value.isoformat(" ", units.timespec), right)
        elif isinstance(value, timedelta):
            if value >= timedelta():
                sheet.write_number(row, column, value / DAY, duration_format)
            else:  # Excel shows a negative duration as ####.
                sheet.write_string(row, column, clock_text(value).removesuffix("" if seconds else ":00"), right)
        elif value is not None:
            sheet.write_number(row, column, value)

    for row, values in enumerate(table.rows, 1):
        for column, value in enumerate(values):
            write(row, column, value)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy this into the file as markup. In pieces, it is escaped.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text)


def _write_summary(book: Any, sheet: Any, digest: Digest) -> None:
    result, zone = digest.result, digest.units.timeline.zone
    lines: dict[str, str | float | None] = {"Status": result.status, "In short": words.verdict(result)}
    if result.cost is None:
        sheet.activate()
    else:
        lines |= {"Cost": result.cost, "Cost counts": wording.cost_text(digest), "Lower bound": result.lower_bound}
        lines |= {"Gap": result.gap, "Late jobs": len(digest.late_jobs)}
    lines |= {
        "Fixed": wording.commitments_text(result.commitments, digest.units) or None,
        "Problem": words.size_text(digest.problem),
        "Search": wording.stop_text(result),
        "Time zone": str(zone) if zone else None,
    }
    plain = {"align": "left", "valign": "top", "text_wrap": True}
    sheet.set_column(0, 0, 16, book.add_format({"bold": True, "valign": "top"}))
    sheet.set_column(1, 1, 90, book.add_format(plain))
    for row, (label, value) in enumerate(item for item in lines.items() if item[1] is not None):
        sheet.write_string(row, 0, label)
        if isinstance(value, str):
            sheet.write_string(row, 1, value)
        else:
            sheet.write_number(
                row, 1, value, book.add_format(plain | {"num_format": "0.00%"}) if label == "Gap" else None
            )
