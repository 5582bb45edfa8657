"""The sheets of an xlsx workbook.

openpyxl sees everything about a cell, but is slow. calamine is several times faster, but it shows errors and
uncalculated formulas as empty cells, hides number formats, and aborts the process when it cannot allocate a sheet.
So a large workbook goes to calamine only after a scan of its XML has shown that none of this applies.
"""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any

from lrshop.errors import InputError
from lrshop.files.tables.grid import MAX_CELLS, BadCell, Cell, Grid, clean_text, column_letters

MAX_UNPACKED_BYTES = 250_000_000
LARGE_BYTES = 1_000_000
_MAX_ROWS = 1_048_576

_UNCALCULATED = BadCell("this formula has no saved value; open the workbook in a spreadsheet program and save it")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_VALUE_OF_FORMULA = re.compile(rb"(?:</f>|<f [^<>]*/>)<v>([^<]*)</v>")
_ZERO_PADDED = re.compile(rb'formatCode="00+"')

Sheets = dict[str, list[list[Cell]]]


def read_workbook(data: bytes, name: str) -> list[Grid]:
    """Return every worksheet, with formulas as their saved values."""
    try:
        parts = _unpack(data, name)
        sheets = _read_fast(data, parts) if sum(map(len, parts.values())) > LARGE_BYTES and _is_plain(parts) else None
        if sheets is None:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it skips
                sheets = _read_thoroughly(data, parts, name)
    except (InputError, ImportError):
        raise
    except Exception as error:  # damaged archives and XML surface as a dozen unrelated types
        raise InputError(f"{name} is damaged, or is no xlsx workbook ({type(error).__name__}: {error})") from error
    return [Grid(f"{name}, sheet {title!r}", rows, title=title) for title, rows in sheets.items()]


def _unpack(data: bytes, name: str) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to {size // 10**6:,} MB, above the limit of {MAX_UNPACKED_BYTES // 10**6} MB; "
                "save the orders as CSV"
            )
        parts = {}
        for member in archive.infolist():
            with archive.open(member) as file:
                parts[member.filename] = file.read(member.file_size + 1)  # bounded, should the stated size be false
    if "content.xml" in parts or "xl/workbook.bin" in parts:
        raise InputError(f"{name} is an OpenDocument or binary workbook; save it as .xlsx or .csv")
    if any(b"<!ENTITY" in part.replace(b"\0", b"") for part in parts.values()):
        raise InputError(f"{name} declares XML entities, which no spreadsheet program writes")
    return parts


def _is_plain(parts: dict[str, bytes]) -> bool:
    """Tell whether calamine can read the workbook safely and without loss."""
    cells = 0
    for part in parts.values():
        if _ZERO_PADDED.search(part) or re.search(rb"uniqueCount(?!=\"\d{1,7}\")", part):
            return False
        if b"sheetData" not in part:
            continue
        addresses = re.findall(rb'<c r="([A-Z]{1,2})(\d{1,7})"', part)
        numbered_rows = len(re.findall(rb'<row r="\d{1,7}"', part))
        if (
            b' t="e"' in part
            or _has_uncalculated(part)
            or len(addresses) != len(re.findall(rb"c[\s>/](?<=[<:]c.)", part, re.DOTALL))
            or len(addresses) + numbered_rows != len(re.findall(rb"r(?<=[\s\"']r)\s*=", part))
        ):
            return False
        if addresses:
            letters = max({column for column, _ in addresses}, key=lambda column: (len(column), column))
            width = (letters[0] - 64) * 26 + letters[1] - 64 if len(letters) == 2 else letters[0] - 64
            cells += width * max(int(row) for _, row in addresses)
    return cells <= MAX_CELLS


def _has_uncalculated(part: bytes) -> bool:
    """Libraries that cannot calculate write a formula with no value, or with 0."""
    formulas = len(_FORMULA.findall(part))
    values = _VALUE_OF_FORMULA.findall(part) if formulas else []
    return formulas > len(values) or (formulas > 0 and set(values) <= {b"", b"0"})


def _read_fast(data: bytes, parts: dict[str, bytes]) -> Sheets | None:
    """Return None where the thorough reader must take over."""
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in book.sheet_names}
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in Rust is no Exception
        return None
    plain = (float, int, datetime, date)
    result: Sheets = {
        title: [[cell if type(cell) in plain else _cell(cell) for cell in row] for row in rows]
        for title, rows in sheets.items()
    }
    return result if all(_restore_midnights(rows, parts) for rows in result.values()) else None


def _restore_midnights(rows: list[list[Cell]], parts: dict[str, bytes]) -> bool:
    """calamine gives a date for any midnight, but a day is due at its end. Return False if only formats can tell."""
    for column, cells in enumerate(zip(*rows, strict=True)):
        if {date, datetime} <= set(map(type, cells)):
            style = re.compile(rb'<c r="%b(\d+)" s="(\d+)"' % column_letters(column).encode())
            dated = {b"%d" % (row + 1) for row, cell in enumerate(cells) if isinstance(cell, date)}
            sheet = max(parts.values(), key=lambda part: part.count(b"</row>"))
            if len({number for row, number in style.findall(sheet) if row in dated}) > 1:
                return False
            for row, cell in zip(rows, cells, strict=True):
                if type(cell) is date:
                    row[column] = datetime.combine(cell, time())
    return True


def _read_thoroughly(data: bytes, parts: dict[str, bytes], name: str) -> Sheets:
    sheets: Sheets = {}
    cells = 0
    for title, rows in _worksheets(data, formulas=False):
        sheets[title] = []
        for row in rows:
            cells += len(row)
            if cells > MAX_CELLS or len(sheets[title]) >= _MAX_ROWS:
                raise InputError(f"{name}, sheet {title!r}: more than {_MAX_ROWS:,} rows or {MAX_CELLS:,} cells")
            sheets[title].append([_formatted_cell(cell) for cell in row])
    if any(b"sheetData" in part and _has_uncalculated(part) for part in parts.values()):
        _mark_uncalculated(data, sheets, b'fullCalcOnLoad="1"' in parts.get("xl/workbook.xml", b""))
    return sheets


def _mark_uncalculated(data: bytes, sheets: Sheets, awaits_calculation: bool) -> None:
    formulas, unsaved = [], []
    both = zip(_worksheets(data, formulas=True), _worksheets(data, formulas=False), strict=True)
    for (title, written_rows), (_, saved_rows) in both:
        for row, written, saved in zip(sheets[title], written_rows, saved_rows, strict=True):
            for column, cell in enumerate(written):
                if cell.data_type == "f":
                    formulas.append((row, column))
                    if saved[column].value is None and saved[column].data_type != "str":  # "str" is a saved ""
                        unsaved.append((row, column))
    placeholders = awaits_calculation and all(row[column] in (0, "", time()) for row, column in formulas)
    for row, column in formulas if placeholders else unsaved:
        row[column] = _UNCALCULATED


def _worksheets(data: bytes, *, formulas: bool) -> Iterator[tuple[str, Iterator[tuple[Any, ...]]]]:
    from openpyxl import load_workbook

    book: Any = load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the stated size is often wrong, and would cut rows off
        yield sheet.title, sheet.iter_rows()


def _formatted_cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return BadCell(f"the cell holds the error {value}")
    if type(value) is int and cell.has_style and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    if type(value) is datetime and value.time() == time() and "h" not in cell.number_format.lower():
        return value.date()
    if isinstance(value, str) and "_x" in value:
        from openpyxl.utils.escape import unescape

        value = unescape(value)
    return _cell(value)


def _cell(value: Cell) -> Cell:
    if isinstance(value, str):
        return clean_text(value)
    return str(value).upper() if isinstance(value, bool) else value
