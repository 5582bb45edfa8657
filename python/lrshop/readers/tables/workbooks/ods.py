"""OpenDocument spreadsheets."""

from __future__ import annotations

import re

from lrshop.model.errors import InputError
from lrshop.readers.tables.workbooks.prepared import Prepared, check_size, pack

_CELL = rb"<table:(?:covered-)?table-cell"
_ROWS_REPEATED = re.compile(rb"""number-rows-repeated\s*=\s*["'](\d+)""")
_COLUMNS_REPEATED = re.compile(rb"""number-columns-repeated\s*=\s*["'](\d+)""")
_FORMULA_CELL = re.compile(_CELL + rb"[^<>]* table:formula=[^<>]*>")
_UNCALCULATED = b' office:value-type="string" office:string-value="#VALUE!"'


def prepare(parts: dict[str, bytes], name: str) -> Prepared:
    """Return the workbook with failed formulas as text, having checked how far its repeated cells reach."""
    if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
        raise InputError(f"{name} has a password; save it without one")
    xml = parts["content.xml"]
    for sheet in re.split(rb"<table:table\s", xml)[1:]:
        check_size(*_size(sheet), name)
    if b"table:formula=" in xml:
        parts["content.xml"] = _FORMULA_CELL.sub(_with_error_shown, xml)
    return Prepared(pack(parts))


def _with_error_shown(match: re.Match[bytes]) -> bytes:
    tag = match[0]
    if b'calcext:value-type="error"' not in tag and b"office:value-type=" in tag:
        return tag
    if tag.endswith(b"/>") and b"office:value-type=" not in tag and b"IF(" in tag:
        return tag  # LibreOffice saves the result "" like this.
    bare = re.sub(rb' (?:office|calcext):(?:value-type|value|string-value)="[^"]*"', b"", tag)
    return bare.replace(b" table:formula=", _UNCALCULATED + b" table:formula=", 1)


def _size(sheet: bytes) -> tuple[int, int]:
    """Return the rows and columns up to the last filled cell."""
    rows = columns = position = 0
    for row in re.split(rb"<table:table-row[\s>]", sheet)[1:]:
        repeated = _ROWS_REPEATED.search(row, 0, row.find(b">") + 1)
        position += int(repeated[1]) if repeated else 1
        if (last := row.rfind(b"value-type")) >= 0:
            end = row.find(b">", last)
            cells = row.count(b"<table:table-cell", 0, end) + row.count(b"<table:covered-table-cell", 0, end)
            cells += sum(int(count) - 1 for count in _COLUMNS_REPEATED.findall(row, 0, end))
            rows, columns = position, max(columns, cells)
    return rows, columns
