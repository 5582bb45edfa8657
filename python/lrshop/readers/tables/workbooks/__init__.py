"""The sheets of a workbook: xlsx, xls or ods.

calamine reads them all. It shows failed and uncalculated formulas as empty cells, hides number formats, and aborts the
process when it cannot allocate a sheet. So each format has a module that looks at the file first, and hands calamine
a copy that is safe, with a list of the cells to correct.
"""

from __future__ import annotations

import io
from datetime import date, datetime, time
from typing import cast

from lrshop.model.errors import InputError
from lrshop.readers.tables.grid import MAX_CELLS, Cell, Findings, Grid, text_cell
from lrshop.readers.tables.workbooks import ods, xls, xlsx
from lrshop.readers.tables.workbooks.prepared import Prepared, SheetFacts, unpack

SIGNATURES = (b"PK\x03\x04", xls.SIGNATURE)


def read_workbook(data: bytes, name: str, findings: Findings) -> list[Grid]:
    """Return every worksheet, with formulas as their saved values."""
    try:
        sheets = _read(_prepare(data, name, findings), name)
    except (InputError, ImportError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # damage surfaces as a dozen unrelated types, and a panic in Rust is no Exception
        raise InputError(f"{name} is damaged, or is no workbook ({type(error).__name__}: {error})") from error
    return [Grid(f"{name}, sheet {title!r}", rows, title=title) for title, rows in sheets.items()]


def _prepare(data: bytes, name: str, findings: Findings) -> Prepared:
    if data.startswith(xls.SIGNATURE):
        return xls.prepare(data, name)
    parts = unpack(data, name)
    if "xl/workbook.bin" in parts:
        raise InputError(f"{name} is a binary workbook; save it as .xlsx or .csv")
    return ods.prepare(parts, name) if "content.xml" in parts else xlsx.prepare(parts, name, findings)


def _read(prepared: Prepared, name: str) -> dict[str, list[list[Cell]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(prepared.data))
    sheets: dict[str, list[list[Cell]]] = {}
    cells = 0
    for position, about in enumerate(book.sheets_metadata):
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_index(position)
            last_row, last_column = sheet.end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
            if cells > MAX_CELLS:
                raise InputError(f"{name}, sheet {about.name!r}: the workbook has more than {MAX_CELLS:,} cells")
            sheets[about.name] = rows = cast("list[list[Cell]]", sheet.to_python(skip_empty_area=False))
            _clean(rows)
            _correct(rows, prepared.sheets.get(position, SheetFacts()))
    return sheets


def _clean(rows: list[list[Cell]]) -> None:
    """Cells repeat, and equal ones that are one object are quicker to compare."""
    clean = _CleanCells().__getitem__
    for row in rows:
        if bool in map(type, row):  # True would be looked up as 1
            row[:] = [str(cell).upper() if type(cell) is bool else cell for cell in row]
        row[:] = map(clean, row)


class _CleanCells(dict[Cell, Cell]):
    def __missing__(self, cell: Cell) -> Cell:
        self[cell] = clean = text_cell(cell) if type(cell) is str else cell
        return clean


def _correct(rows: list[list[Cell]], facts: SheetFacts) -> None:
    for row, column in facts.timed:
        # calamine gives a date for any midnight, but a day is due at its end, and a midnight is not.
        if row < len(rows) and column < len(rows[row]) and type(day := rows[row][column]) is date:
            rows[row][column] = datetime.combine(day, time())
    for (row, column), cell in facts.replaced.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = cell
