"""A workbook that is safe to hand to calamine, and what calamine will not tell about its cells."""

from __future__ import annotations

import io
import re
import zipfile
from dataclasses import dataclass, field

from lrshop.model.errors import InputError
from lrshop.readers.tables.grid import MAX_CELLS, BadCell, Cell

MAX_UNPACKED_BYTES = 250_000_000
UNCALCULATED = BadCell("this formula has no saved value; open the workbook in a spreadsheet program and save it")
TIMED_FORMATS = frozenset((18, 19, 20, 21, 22))
"""Excel's built-in number formats that show the hour."""

Address = tuple[int, int]
"""A row and a column, from 0."""


@dataclass
class SheetFacts:
    timed: list[Address] = field(default_factory=list)
    """Cells whose format shows a time of day. Only those that hold a midnight need to be listed."""
    replaced: dict[Address, Cell] = field(default_factory=dict)


@dataclass
class Prepared:
    data: bytes
    sheets: dict[int, SheetFacts] = field(default_factory=dict)
    """By the sheet's position."""


def shows_hours(number_format: str) -> bool:
    return "h" in re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", number_format).lower()


def padded_width(number_format: str) -> int:
    """Return 3 for the format ``000``, under which the number 7 is the name 007, and 0 for any other kind."""
    return len(number_format) if re.fullmatch("00+", number_format) else 0


def check_size(rows: int, columns: int, name: str) -> None:
    """calamine allocates a sheet's whole rectangle."""
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} has a sheet of {rows:,} rows by {columns:,} columns, above the limit of {MAX_CELLS:,} cells; "
            "delete any stray cells far below or beside the table"
        )


def unpack(data: bytes, name: str) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to {size // 10**6:,} MB, above the limit of {MAX_UNPACKED_BYTES // 10**6} MB; "
                "save the orders as CSV"
            )
        parts = {}
        for member in archive.infolist():
            with archive.open(member) as file:  # The read is bounded, should the stated size be false.
                parts[member.filename.replace("\\", "/")] = file.read(member.file_size + 1)
    if any(b"!" in part and b"<!ENTITY" in part.replace(b"\0", b"") for part in parts.values()):
        raise InputError(f"{name} declares XML entities, which no spreadsheet program writes")
    return parts


def pack(parts: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return packed.getvalue()
