"""Excel 97 to 2003 workbooks: BIFF records in a compound file, as [MS-XLS] and [MS-CFB] describe them."""

from __future__ import annotations

from collections.abc import Iterator
from struct import iter_unpack, unpack_from

from lrshop.model.errors import InputError
from lrshop.readers.tables.grid import BadCell
from lrshop.readers.tables.workbooks.prepared import (
    TIMED_FORMATS,
    Prepared,
    SheetFacts,
    check_size,
    padded_width,
    shows_hours,
)

SIGNATURE = b"\xd0\xcf\x11\xe0"

_FORMULA, _END, _PASSWORD, _SHEET, _NUMBERS, _STYLE, _STRINGS = 0x06, 0x0A, 0x2F, 0x85, 0xBD, 0xE0, 0xFC
_SIZE, _NUMBER, _BOOL_OR_ERROR, _SHORT_NUMBER, _FORMAT = 0x200, 0x203, 0x205, 0x27E, 0x41E
_CELLS = frozenset((_FORMULA, _NUMBERS, _NUMBER, _BOOL_OR_ERROR, _SHORT_NUMBER, 0xD6, 0xFD, 0x204))
_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!"}
_LAST_SECTOR = 0xFFFFFFFA


def prepare(data: bytes, name: str) -> Prepared:
    """Return the workbook as it is, with its failed formulas and the cells whose format matters."""
    stream = _workbook_stream(data)
    if stream is None or any(kind == _PASSWORD for kind, _ in _records(stream, 0)):
        raise InputError(f"{name} has a password or is no workbook; save it as plain .xlsx or as .csv")
    starts, styles, codes = [], [], {}
    for kind, record in _records(stream, 0):
        if kind == _SHEET:
            starts.append(unpack_from("<I", record)[0])
        elif kind == _STYLE:
            styles.append(unpack_from("<2xH", record)[0])
        elif kind == _FORMAT and len(record) > 5:
            codes[unpack_from("<H", record)[0]] = record[5:].decode(
                "utf-16-le" if record[4] == 1 else "latin-1", "replace"
            )
        elif kind == _STRINGS and unpack_from("<4xI", record)[0] > len(stream):
            raise ValueError("it counts more strings than it has room for")
    timed = {n for n, number in enumerate(styles) if number in TIMED_FORMATS or shows_hours(codes.get(number, ""))}
    padded = {n: width for n, number in enumerate(styles) if (width := padded_width(codes.get(number, "")))}
    return Prepared(data, {n: _facts(stream, start, timed, padded, name) for n, start in enumerate(starts)})


def _facts(stream: bytes, start: int, timed: set[int], padded: dict[int, int], name: str) -> SheetFacts:
    facts, columns = SheetFacts(), 0
    for kind, record in _records(stream, start):
        if kind == _SIZE and len(record) == 14:
            first_row, rows, first_column, width = unpack_from("<IIHH", record)
            if first_row > rows or first_column > width:
                raise ValueError("a sheet ends before it begins")
            check_size(rows, width, name)
        if kind not in _CELLS:
            continue
        row, column, style = unpack_from("<HHH", record)
        columns = max(columns, column + (len(record) // 6 if kind == _NUMBERS else 1))
        if kind == _NUMBERS or style in timed or style in padded:
            for offset, (its_style, number) in enumerate(_numbers(kind, record)):
                if its_style in timed:
                    facts.timed.append((row, column + offset))
                elif its_style in padded and number.is_integer():
                    facts.replaced[row, column + offset] = str(int(number)).zfill(padded[its_style])
        if (kind == _BOOL_OR_ERROR and record[7]) or (
            kind == _FORMULA and record[6:7] + record[12:14] == b"\x02\xff\xff"
        ):
            error = _ERRORS.get(record[6 if kind == _BOOL_OR_ERROR else 8], "#N/A")
            facts.replaced[row, column] = BadCell(f"the cell holds the error {error}")
    check_size(2**16, columns, name)
    return facts


def _numbers(kind: int, record: bytes) -> Iterator[tuple[int, float]]:
    """Yield the style and the value of each number in a record."""
    if kind == _NUMBER or (kind == _FORMULA and record[12:14] != b"\xff\xff"):
        yield unpack_from("<4xHd", record)
    elif kind in (_SHORT_NUMBER, _NUMBERS):
        for style, bits in iter_unpack("<Hi", record[4 : 4 + (len(record) - 4) // 6 * 6]):
            top_half = (bits & ~3).to_bytes(4, "little", signed=True)
            number = bits >> 2 if bits & 2 else unpack_from("<d", bytes(4) + top_half)[0]
            yield style, number / (100 if bits & 1 else 1)


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    while position + 4 <= len(stream):
        kind, length = unpack_from("<HH", stream, position)
        if kind == _END:
            return
        yield kind, stream[position + 4 : position + 4 + length]
        position += 4 + length


def _workbook_stream(data: bytes) -> bytes | None:
    if len(data) < 1024:
        return None
    shift, table_sectors, directory, small_table, more_tables = unpack_from("<H12xII8xI4xI", data, 30)
    size = 1 << shift
    if shift not in (9, 12) or table_sectors * size > len(data):
        raise ValueError("its header is not that of a compound file")
    sectors, table_index = data[size:], data[76:512]
    for _ in range(len(data) // size):
        if more_tables < _LAST_SECTOR:
            *_, following = _words(sector := sectors[more_tables * size : (more_tables + 1) * size])
            table_index, more_tables = table_index + sector[:-4], following
    table = _words(b"".join(sectors[n * size : (n + 1) * size] for n in _words(table_index)[:table_sectors]))
    listing = _chain(sectors, size, table, directory)
    entries = [listing[n : n + 128] for n in range(0, len(listing), 128)]
    for entry in entries:
        if entry[:64].decode("utf-16-le", "replace").partition("\0")[0] in ("Workbook", "Book"):
            first, length = unpack_from("<II", entry, 116)
            if length >= 4096:
                return _chain(sectors, size, table, first)[:length]
            small = _chain(sectors, size, table, unpack_from("<I", entries[0], 116)[0])
            return _chain(small, 64, _words(_chain(sectors, size, table, small_table)), first)[:length]
    return None


def _chain(sectors: bytes, size: int, table: list[int], sector: int) -> bytes:
    pieces: list[bytes] = []
    while sector < _LAST_SECTOR:
        if len(pieces) > len(table):
            raise ValueError("its sectors form a loop")
        pieces.append(sectors[sector * size : (sector + 1) * size])
        sector = table[sector]
    return b"".join(pieces)


def _words(data: bytes) -> list[int]:
    return [word for (word,) in iter_unpack("<I", data)]
