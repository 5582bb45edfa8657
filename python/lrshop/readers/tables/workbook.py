"""The sheets of an xlsx workbook.

openpyxl sees everything about a cell, but is slow. calamine is several times faster, but it shows
uncalculated formulas as empty cells, hides number formats, and aborts the process when it cannot allocate a sheet.
So a large workbook goes to calamine only after a scan of its XML has shown that none of this applies.
"""

from __future__ import annotations

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any, cast
from xml.etree.ElementTree import fromstring

from lrshop.model.errors import InputError
from lrshop.readers.tables.grid import MAX_CELLS, BadCell, Cell, Grid, column_letters, text_cell

MAX_UNPACKED_BYTES = 250_000_000
LARGE_BYTES = 1_000_000
_MAX_ROWS = 1_048_576

_UNCALCULATED = BadCell("this formula has no saved value; open the workbook in a spreadsheet program and save it")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_FORMULA_AND_VALUE = re.compile(rb"<c ([^<>]*)>(?:<f [^<>]*/>|<f[^<>]*>[^<]*</f>)<v>([^<]*)</v>")
_ZERO_PADDED = re.compile(rb'formatCode="00+"')
_ODD_STRING_COUNT = re.compile(rb'uniqueCount(?!="\d{1,7}")')
_CELL_WITHOUT_ADDRESS = re.compile(rb'c(?<=[<:]c)(?! r="[A-Z])[\s>/]')
# calamine allocates a sheet's whole rectangle. It is under MAX_CELLS if all cells lie in A1:BZ99999 or A1:Z699999.
_ADDRESS_OUTSIDE = [
    re.compile(rb"""r(?<=[\s"']r)(?!="(?:%b|\d{1,7})")\s*=""" % address)
    for address in (rb"[AB]?[A-Z]\d{1,5}", rb"[A-Z][1-6]?\d{1,5}")
]

Sheets = dict[str, list[list[Cell]]]


def read_workbook(data: bytes, name: str) -> list[Grid]:
    """Return every worksheet, with formulas as their saved values."""
    try:
        parts = _unpack(data, name)
        sheets = _read_fast(parts) if sum(map(len, parts.values())) > LARGE_BYTES and _is_plain(parts) else None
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
    for part in parts.values():
        if _ZERO_PADDED.search(part) or _ODD_STRING_COUNT.search(part):
            return False
        if b"sheetData" in part and (
            _has_uncalculated(part)
            or _CELL_WITHOUT_ADDRESS.search(part)
            or all(outside.search(part) for outside in _ADDRESS_OUTSIDE)
        ):
            return False
    return True


def _has_uncalculated(part: bytes) -> bool:
    """Libraries that cannot calculate write a formula with no value, or with 0."""
    formulas = len(_FORMULA.findall(part))
    found = _FORMULA_AND_VALUE.findall(part) if formulas else []
    values = [value for attributes, value in found if value or b't="str"' in attributes]
    return formulas > len(values) or set(values) == {b"0"}


def _read_fast(parts: dict[str, bytes]) -> Sheets | None:
    """Return None where the thorough reader must take over."""
    from python_calamine import CalamineWorkbook

    # Packed anew, so that it reads just what was scanned, with error values turned into text.
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub(rb' t="e"(?=[^<>]*>)', b' t="str"', part))
    packed.seek(0)
    sheets: Sheets = {}
    cells = 0
    try:
        book = CalamineWorkbook.from_filelike(packed)
        for title, xml in _sheet_parts(parts).items():
            sheet = book.get_sheet_by_name(title)
            last_row, last_column = sheet.end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
            if cells > MAX_CELLS:
                return None
            sheets[title] = cast("list[list[Cell]]", sheet.to_python(skip_empty_area=False))
            _tidy(sheets[title], xml)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in Rust is no Exception
        return None
    return sheets


def _sheet_parts(parts: dict[str, bytes]) -> dict[str, bytes]:
    """Return each sheet's XML by its title."""
    links = {link.get("Id"): link.attrib["Target"] for link in fromstring(parts["xl/_rels/workbook.xml.rels"])}
    return {
        sheet.attrib["name"]: parts[posixpath.join("/xl", links[link])[1:]]
        for sheet in fromstring(parts["xl/workbook.xml"]).iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _tidy(rows: list[list[Cell]], xml: bytes) -> None:
    """Make calamine's cells what the thorough reader gives."""
    for column, cells in enumerate(zip(*rows, strict=True)):
        types = set(map(type, cells))
        untidy = {text for text in {cell for cell in cells if type(cell) is str} if text_cell(text) != text}
        if untidy or bool in types:
            for row, cell in zip(rows, cells, strict=True):
                if type(cell) is bool or cell in untidy:
                    row[column] = _cell(cell)
        if {date, datetime} <= types:
            # It gives a date for any midnight, but a day is due at its end. One styled like a time of day is a time.
            pattern = rb'<c r="%b(\d+)"[^>]*? s="(\d+)"' % column_letters(column).encode()
            styles = {int(number) - 1: style for number, style in re.findall(pattern, xml)}
            timed = {styles.get(number) for number, cell in enumerate(cells) if type(cell) is datetime}
            for number, cell in enumerate(cells):
                if type(cell) is date and styles.get(number) in timed:
                    rows[number][column] = datetime.combine(cell, time())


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
        return text_cell(value)
    return str(value).upper() if isinstance(value, bool) else value
