"""Cells as a file or a frame holds them, and the record of what is wrong with them."""

from __future__ import annotations

import logging
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from operator import itemgetter
from typing import NamedTuple

from lrshop.model.errors import InputError

MAX_CELLS = 20_000_000
MAX_LISTED_ERRORS = 200

_ERROR_VALUES = frozenset(("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"))
_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\u200b\ufeff")


@dataclass(frozen=True, slots=True)
class BadCell:
    """A cell with no usable value. It is an error only in a column that is read."""

    reason: str


Cell = str | int | float | Fraction | datetime | date | time | timedelta | BadCell
"""An empty cell is ``""``, and text is trimmed. Only a computed duration is a ``Fraction``."""


@dataclass(frozen=True)
class Grid:
    """One sheet, text file or frame. Rows may differ in length."""

    place: str
    """Such as ``orders.xlsx, sheet 'Shifts'``."""
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    delimiter: str | None = None
    is_frame: bool = False
    _columns: dict[int, Sequence[Cell]] = field(default_factory=dict, init=False, repr=False, compare=False)

    def has_cells(self) -> bool:
        return any(cell != "" for row in self.rows for cell in row)

    def column(self, position: int) -> Sequence[Cell]:
        """Return a cell for each row. The order table is looked at many times, so each column is cut out once."""
        if position not in self._columns:
            try:
                self._columns[position] = list(map(itemgetter(position), self.rows))
            except IndexError:
                self._columns[position] = [row[position] if position < len(row) else "" for row in self.rows]
        return self._columns[position]

    def row_name(self, row: int) -> str:
        """Name a row as its user sees it: from 1 in a file, and by position from 0 in a frame."""
        if self.is_frame:
            return f"row {row - 1}" if row else "header"
        return f"row {row + 1}"

    def cell_name(self, row: int, column: int, header: str) -> str:
        name = repr(header) if self.is_frame else column_letters(column) + (f" ({header})" if header else "")
        return f"{self.place}, {self.row_name(row)}, column {name}"


class SheetAccount(NamedTuple):
    """How one sheet was read, for ``lrshop check``."""

    kind: str
    rows: int | None = None
    columns: Sequence[tuple[str, str, list[str]]] = ()
    """Each column's letter, header and fields."""

    @property
    def is_of_orders(self) -> bool:
        return self.kind.startswith(("orders", "operations"))


@dataclass
class Findings:
    """Collects errors, so that one run reports them all, and notices of whatever was assumed or left out."""

    errors: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    sheets: dict[str, SheetAccount] = field(default_factory=dict)

    def error(self, place: str, message: str) -> None:
        self.errors.append(f"{place}: {message}")

    def notice(self, message: str) -> None:
        self.notices.append(message)

    def raise_errors(self) -> None:
        errors = list(dict.fromkeys(self.errors))
        if len(errors) == 1:
            raise InputError(errors[0])
        if errors:
            unlisted = len(errors) - MAX_LISTED_ERRORS
            lines = errors[:MAX_LISTED_ERRORS] + [f"and {unlisted:,} more"] * (unlisted > 0)
            raise InputError("\n  ".join([f"{len(errors):,} errors:", *lines]))

    def log_notices(self) -> None:
        for message in dict.fromkeys(self.notices):
            logging.getLogger("lrshop").warning("%s", message)


def column_letters(column: int) -> str:
    """Return a spreadsheet's name of the column at this position from 0."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def clean_text(text: str) -> str:
    """Trim, and undo differences that nobody can see."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE).strip()


def text_cell(text: str) -> Cell:
    """Return clean text, unless it stands for no value or is what a spreadsheet shows for a failed formula."""
    text = clean_text(text)
    if text == "NULL":  # how databases export an empty cell
        return ""
    return BadCell(f"the cell holds the error {text}") if text in _ERROR_VALUES else text


def as_text(cell: Cell) -> str:
    """Return what the cell shows, so that the number 7 and the text "7" are one name."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, BadCell):
        raise InputError(cell.reason)
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def shown_text(cell: Cell) -> str:
    """Return any cell as a report should show it."""
    if isinstance(cell, datetime):
        return (
            str(cell.date()) if cell.time() == time() else cell.isoformat(" ", "seconds" if cell.second else "minutes")
        )
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "#N/A" if isinstance(cell, BadCell) else as_text(cell)


def some(names: Iterable[str], most: int = 8) -> str:
    """List names for a message."""
    listed = [repr(name[:60]) for name in names]
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")
