"""All the tables of a plan as one xlsx workbook."""

from __future__ import annotations

import io
import re
from datetime import datetime, timedelta
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.formatting.rule import Rule
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from lrshop.errors import InputError
from lrshop.reports import wording
from lrshop.reports.digest import Digest
from lrshop.reports.tables import TABLES, Cell, Table
from lrshop.reports.units import Units, clock_text

MAX_ROWS = 1_048_575
# Excel shows no date before this one correctly.
_FIRST_DATE = datetime(1900, 3, 1)
_MOST_PAGE_BREAKS = 1_000
# XML cannot hold these characters, so the format spells them _xHHHH_, and escapes text that merely looks like that.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def workbook_bytes(digest: Digest) -> bytes:
    if len(digest.result.schedule) > MAX_ROWS:
        raise InputError(f"a worksheet holds at most {MAX_ROWS:,} operations: write a .csv file instead")
    tables = {name: build(digest) for name, build in TABLES.items()}
    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name.capitalize())
        _lay_out(sheet, table)
        _write_rows(sheet, table, digest.units)
    _write_summary(book.create_sheet("Summary"), digest)
    if digest.result.cost is None:
        book.active = len(tables)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _lay_out(sheet: Any, table: Table) -> None:
    """Size the columns, and set the sheet up for filtering and printing."""
    letters = {name: get_column_letter(n) for n, name in enumerate(table.columns, 1)}
    for n, (name, letter) in enumerate(letters.items()):
        longest = max((len(str(row[n])) for row in table.rows[:1000] if row[n] is not None), default=0)
        widest = 40 if table.columns[name] == "text" else 18
        sheet.column_dimensions[letter].width = max(len(name) + 3, min(longest, widest)) + 2
    last_cell = f"{get_column_letter(len(letters))}{len(table.rows) + 1}"
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{last_cell}"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    if "tardiness" in letters and table.rows:
        late = Rule("expression", formula=[f"${letters['tardiness']}2>0"], dxf=DifferentialStyle(Font(color="B3301C")))
        sheet.conditional_formatting.add(f"A2:{last_cell}", late)
    if "position" in letters:
        # Each machine's list prints on pages of its own.
        position = list(letters).index("position")
        firsts = [n for n, row in enumerate(table.rows, 1) if row[position] == 1][1:]
        for row in firsts[:_MOST_PAGE_BREAKS]:
            sheet.row_breaks.append(Break(id=row))


def _write_rows(sheet: Any, table: Table, units: Units) -> None:
    seconds = ":ss" if units.timespec != "minutes" or (units.step and units.step % timedelta(minutes=1)) else ""
    header = [_text_cell(sheet, name) for name in table.columns]
    for cell in header:
        cell.font, cell.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", start_color="34495E")
    sheet.append(header)

    def convert(value: Cell) -> object:
        if isinstance(value, str):
            return _text_cell(sheet, value)
        if isinstance(value, datetime):
            wall = value.replace(tzinfo=None)
            return _formatted(sheet, wall, f"yyyy-mm-dd hh:mm{seconds}") if wall >= _FIRST_DATE else str(wall)
        if isinstance(value, timedelta):
            if value >= timedelta():
                return _formatted(sheet, value, f"[h]:mm{seconds}")
            # Excel shows a negative duration as ####.
            cell = _text_cell(sheet, clock_text(value) if seconds else clock_text(value).removesuffix(":00"))
            cell.alignment = Alignment(horizontal="right")
            return cell
        return value

    for row in table.rows:
        sheet.append([convert(value) for value in row])


def _write_summary(sheet: Any, digest: Digest) -> None:
    result = digest.result
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 16, 90
    lines: dict[str, object] = {
        "Status": result.status,
        "In short": wording.verdict(result),
        "Cost": result.cost,
        "Cost counts": wording.cost_text(digest),
        "Lower bound": None if result.cost is None else result.lower_bound,
        "Gap": result.gap,
        "Late jobs": None if result.cost is None else len(digest.late_jobs),
        "Fixed": wording.commitments_text(result.commitments, digest.units),
        "Problem": wording.size_text(digest.problem),
        "Search": wording.stop_text(result),
        "Time zone": digest.units.timeline.zone and str(digest.units.timeline.zone),
    }
    for label, value in lines.items():
        if value is not None and value != "":
            name = _text_cell(sheet, label)
            name.font, name.alignment = Font(bold=True), Alignment(vertical="top")
            cell = _text_cell(sheet, value) if isinstance(value, str) else _formatted(sheet, value, "General")
            cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
            if label == "Gap":
                cell.number_format = "0.00%"
            sheet.append([name, cell])


def _text_cell(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, _UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", text))
    if cell.data_type != "s":
        # Taken for a formula or an error value. The prefix keeps it text when someone edits the cell, too.
        cell.data_type, cell.quotePrefix = "s", True
    return cell


def _formatted(sheet: Any, value: Any, number_format: str) -> Any:
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = number_format
    return cell
