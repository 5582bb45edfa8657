"""What exports write where they have no value. Taken for an actual end, it would finish work that has not begun."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import date, time

from lrshop.readers.tables.grid import Cell
from lrshop.readers.tables.table import Table

_ACTUALS = ("actual_start", "actual_end")
_PLANNED = ("due", "operation_due", "release", "deadline", "material")
# The first and last days of spreadsheets, SQL Server, .NET and Unix.
_NEVER = ("1899-12-30", "1899-12-31", "1900-01-01", "1753-01-01", "0001-01-01", "1970-01-01", "9999-12-31")
_NO_DATE = re.compile(
    rf"(?i)(?:{'|'.join(_NEVER)}|0?1[./]0?1[./](?:1900|1753|0001|1970)|(?:31[./]12|12/31)[./]9999|0+[-./]0+[-./]\d+)"
    r"(?:[T ][\d:. ]+(?:[ap]m|z)?)?|99991231|0{8}|[-./ ]{2,}|null|none|nan|nat|n/?a|false"
)
_DATE = re.compile(r"\d+[-./]\w+[-./]\d|20\d{6}(?!\d)|\d+ [^\W\d]{3}")


def blank_placeholders(table: Table) -> None:
    """Empty the cells of the date columns that only say that there is no date."""
    present = [field for field in (*_ACTUALS, *_PLANNED) if field in table]
    distinct = {field: set(table[field].cells) for field in present}
    has_dates = any(_is_date(cell) for cells in distinct.values() for cell in cells)
    for field in present:
        empty = {cell for cell in distinct[field] if _is_placeholder(cell, field in _ACTUALS)}
        # Among plain numbers work may begin at 0, but a column of nothing else is a default.
        if field in _ACTUALS and (has_dates or field == "actual_end" or distinct[field] <= {0, "0"}):
            empty |= distinct[field] & {0, "0", time()}
        if empty:
            cells = ["" if cell in empty else cell for cell in table[field].cells]
            table.columns[field] = replace(table[field], cells=cells)


def _is_date(cell: Cell) -> bool:
    return isinstance(cell, date) or _DATE.match(str(cell)) is not None


def _is_placeholder(cell: Cell, is_actual: bool) -> bool:
    if isinstance(cell, date):  # In a workbook, a due time of 30:00 is also a moment of 1900.
        return cell.isoformat()[:10] in _NEVER and (is_actual or cell.year not in (1899, 1900))
    return _NO_DATE.fullmatch(str(cell).removesuffix(".0")) is not None
