"""A table as columns by field, each of which knows where its cells came from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import TypeVar

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.readers.tables.grid import BadCell, Cell, Findings, Grid, as_text

T = TypeVar("T")

DASHES = ("-", "\N{EN DASH}", "\N{EM DASH}")
TRUTH = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "ja", "wahr", "\N{CHECK MARK}", "\N{HEAVY CHECK MARK}"), True),
    **dict.fromkeys(("no", "n", "false", "0", "nein", "falsch", *DASHES), False),
}


class AmbiguousError(InputError):
    """A fault that one flag settles for a whole column, so that it is reported once."""


@dataclass(eq=False)
class Column:
    """The cells of one field, one for each row of data."""

    cells: Sequence[Cell]
    place: Callable[[int], str]
    findings: Findings
    unit: timedelta | None = None
    header: str = ""
    computed: bool = False
    """Its cells are lengths of time that need no parsing."""

    def error(self, row: int, message: str) -> None:
        self.findings.error(self.place(row), message)

    def first_filled(self) -> int:
        return next((row for row, cell in enumerate(self.cells) if cell != ""), 0)

    def take(self, rows: Sequence[int | None]) -> Column:
        """Return the column of these rows, with an empty cell for None."""
        cells = ["" if row is None else self.cells[row] for row in rows]
        return replace(self, cells=cells, place=lambda n: self.place(rows[n] or 0))

    def convert(self, parse: Callable[[Cell], T]) -> list[T | None]:
        """Parse each distinct cell once. Empty cells give None, as do faulty ones, whose errors are recorded."""
        values = self.distinct(parse)
        return list(map(values.get, self.cells)) if values else [None] * len(self.cells)

    def distinct(self, parse: Callable[[Cell], T]) -> dict[Cell, T]:
        """Return the value of each distinct cell that is neither empty nor faulty."""
        values: dict[Cell, T] = {}
        faults: dict[Cell, InputError] = {}
        is_absent = not self.header and self.cells.count("") == len(self.cells)
        for cell in () if is_absent else dict.fromkeys(self.cells):
            try:
                if cell != "":
                    values[cell] = parse(as_text(cell) if type(cell) is BadCell else cell)
            except InputError as error:
                faults[cell] = error
        if faults:
            self._report(faults)
        return values

    def names(self) -> list[str | None]:
        return self.convert(lambda cell: fields.name(as_text(cell), "the name"))

    def flags(self) -> list[bool | None]:
        return self.convert(_yes_or_no)

    def require(self, what: str, rows: Sequence[int] | None = None) -> None:
        empty = {"", *DASHES}
        if not empty.isdisjoint(self.cells):
            for row in range(len(self.cells)) if rows is None else rows:
                if self.cells[row] in empty:
                    self.error(row, f"{what} is missing")

    def _report(self, faults: dict[Cell, InputError]) -> None:
        ambiguities = set()
        for row, cell in enumerate(self.cells):
            if cell in faults:
                kind = type(faults[cell])
                if kind not in ambiguities:
                    self.error(row, str(faults[cell]))
                if issubclass(kind, AmbiguousError):
                    ambiguities.add(kind)


@dataclass(eq=False)
class Table:
    """Columns by field. A field that the table lacks reads as a column of empty cells."""

    grid: Grid
    rows: list[int]
    """Each row's position in the grid."""
    columns: dict[str, Column]
    findings: Findings
    corner: str = ""
    """The text in the corner of a matrix."""
    unread: list[Column] = field(default_factory=list)
    """The columns that have a header and no field."""

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def __getitem__(self, field: str) -> Column:
        return self.columns.get(field) or Column([""] * len(self.rows), self.place, self.findings)

    def has_any(self, *names: str) -> bool:
        return not self.columns.keys().isdisjoint(names)

    def row_name(self, row: int) -> str:
        return self.grid.row_name(self.rows[row])

    def place(self, row: int) -> str:
        return f"{self.grid.place}, {self.row_name(row)}"

    def take(self, rows: Sequence[int]) -> Table:
        """Return the table of these rows."""
        return replace(
            self,
            rows=[self.rows[row] for row in rows],
            columns={name: column.take(rows) for name, column in self.columns.items()},
            unread=[column.take(rows) for column in self.unread],
        )


def _yes_or_no(cell: Cell) -> bool:
    answer = TRUTH.get(as_text(cell).lower())
    if answer is None:
        raise InputError(f"{fields.shown(as_text(cell))} is neither yes nor no")
    return answer
