"""Worksheets of typed cells. Each cell is written by its type, so no name becomes a formula."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_rowcol_to_cell

from lrshop.model.errors import InputError
from lrshop.model.units import DAY, MINUTE, Units, clock_text, occurs_twice
from lrshop.reports.tables import Cell, DueDay, Kind, Table

MAX_ROWS = 1_048_575
# Excel counts days from here, and shows no date correctly before March 1900.
_DAY_ZERO = datetime(1899, 12, 30)
_FIRST_DATE = datetime(1900, 3, 1)
_WIDEST_TEXT = 40
_WRAPPED_WIDTH = 80
_LINE_POINTS = 15
_SAMPLED_ROWS = 1_000


class Book:
    """A workbook with the formats that its sheets share."""

    def __init__(self, workbook: Any, units: Units) -> None:
        self._workbook, self._units = workbook, units
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        self._seconds = ":ss" if units.timespec != "minutes" or (units.step and units.step % MINUTE) else ""
        self.date_pattern = f"yyyy-mm-dd hh:mm{self._seconds}"
        self.heading = self.format(bold=True, font_color="#FFFFFF", bg_color="#34495E")
        self._date, self._day = self.format(num_format=self.date_pattern), self.format(num_format="yyyy-mm-dd")
        self._duration = self.format(num_format=f"[h]:mm{self._seconds}")
        self._right, self._share = self.format(align="right"), self.format(num_format="0%")

    def format(self, **settings: Any) -> Any:
        key = tuple(settings.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format({"valign": "top", **settings})
        return self._formats[key]

    def sheet(self, name: str) -> Any:
        sheet = self._workbook.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_margins(0.4, 0.4, 0.6, 0.6)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def table(self, name: str, table: Table, *, wrapped: str = "", fit: bool = True) -> Any:
        """Add a sheet that is ready for filtering and printing. The column ``wrapped`` takes several lines."""
        count = len(next(iter(table.values()))[1])
        if count > MAX_ROWS:
            raise InputError(f"a worksheet holds at most {MAX_ROWS:,} rows: write a .csv file instead")
        sheet = self.sheet(name)
        for column, (header, (kind, cells)) in enumerate(table.items()):
            # A name stays text when someone edits its cell, too.
            style = self.format(num_format="@", text_wrap=header == wrapped) if kind == "text" else self.format()
            sheet.set_column(
                column, column, _WRAPPED_WIDTH if header == wrapped else width_of(header, kind, cells), style
            )
            write_text(sheet, 0, column, header, self.heading)
            for row, cell in enumerate(cells, 1):
                if cell is not None:
                    self.write(sheet, row, column, cell, self._share if kind == "share" else None)
                    if header == wrapped:
                        _make_room(sheet, row, str(cell), _WRAPPED_WIDTH)
        corner = count, len(table) - 1
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, *corner)
        sheet.ignore_errors({"number_stored_as_text": f"A1:{xl_rowcol_to_cell(*corner)}"})
        sheet.repeat_rows(0)
        if fit:
            sheet.fit_to_pages(1, 0)
        return sheet

    def facts(self, name: str, lines: Mapping[str, Cell], shares: Sequence[str] = ()) -> Any:
        """Add a sheet of labels and values, leaving out the empty ones."""
        sheet, plain = self.sheet(name), {"align": "left", "text_wrap": True}
        sheet.fit_to_pages(1, 0)
        sheet.set_column(0, 0, 20, self.format(bold=True))
        sheet.set_column(1, 1, _WRAPPED_WIDTH + 20, self.format(**plain))
        for row, (label, value) in enumerate(item for item in lines.items() if item[1] not in (None, "")):
            sheet.write_string(row, 0, label)
            self.write(sheet, row, 1, value, self.format(**plain, num_format="0.00%") if label in shares else None)
            _make_room(sheet, row, str(value), _WRAPPED_WIDTH + 20)
        return sheet

    def notices(self, notices: Sequence[str]) -> None:
        if notices:
            self.table("Notices", {"notice": ("text", list(notices))}, wrapped="notice")

    def write(self, sheet: Any, row: int, column: int, value: Cell, number_format: Any = None) -> None:
        if isinstance(value, str):
            write_text(sheet, row, column, value)
        elif isinstance(value, datetime):
            if (wall := value.replace(tzinfo=None)) >= _FIRST_DATE and not occurs_twice(value):
                sheet.write_number(row, column, (wall - _DAY_ZERO) / DAY, self._date)
            else:  # No date cell can say this.
                sheet.write_string(row, column, value.isoformat(" ", self._units.timespec), self._right)
        elif isinstance(value, DueDay):
            if (wall := datetime.combine(value.day, time())) >= _FIRST_DATE:
                sheet.write_number(row, column, (wall - _DAY_ZERO).days, self._day)
            else:
                sheet.write_string(row, column, value.day.isoformat(), self._right)
        elif isinstance(value, timedelta):
            if value >= timedelta():
                sheet.write_number(row, column, value / DAY, self._duration)
            else:  # Excel shows a negative duration as ####.
                sheet.write_string(
                    row, column, clock_text(value).removesuffix("" if self._seconds else ":00"), self._right
                )
        elif value is not None:
            sheet.write_number(row, column, value, number_format)


@contextmanager
def new_book(buffer: io.BytesIO, units: Units) -> Iterator[Book]:
    with Workbook(buffer, {"in_memory": True}) as workbook:
        yield Book(workbook, units)


def width_of(header: str, kind: Kind, cells: Sequence[Cell]) -> int:
    """Return a column's width in characters, with room for the filter's button."""
    longest = max((len(str(cell)) for cell in cells[:_SAMPLED_ROWS] if cell is not None), default=0)
    return min(max(len(header) + 3, min(longest, _WIDEST_TEXT if kind == "text" else 18)), _WIDEST_TEXT) + 2


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy this into the file as markup. In pieces, it is escaped.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *[style] * (style is not None))
    else:
        sheet.write_string(row, column, text, style)


def _make_room(sheet: Any, row: int, text: str, width: int) -> None:
    """Not every spreadsheet program fits a row to wrapped text when it opens a file."""
    lines = sum(math.ceil(len(line) / width) or 1 for line in text.splitlines())
    if lines > 1:
        sheet.set_row(row, _LINE_POINTS * min(lines, 27))
