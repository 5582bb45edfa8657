"""Find the table in a grid: its header row, the column of each field, and the rows that hold data."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import islice
from operator import itemgetter
from typing import TypeVar

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.readers.tables.grid import BadCell, Cell, Findings, Grid, as_text, column_letters, some
from lrshop.readers.tables.vocabulary import TIME_FIELDS, UNITS, Layout, heading, key_of

T = TypeVar("T")

HEADER_SEARCH_ROWS = 100
DASHES = ("-", "\N{EN DASH}", "\N{EM DASH}")
TOTALS = ("total", "totals", "grandtotal", "sum")


class AmbiguousError(InputError):
    """A fault that one flag settles for a whole column, so that it is reported once."""


@dataclass(eq=False)
class Column:
    """The cells of one field, one for each row of data."""

    cells: Sequence[Cell]
    place: Callable[[int], str]
    findings: Findings
    unit: timedelta | None = None

    def error(self, row: int, message: str) -> None:
        self.findings.error(self.place(row), message)

    def convert(self, parse: Callable[[Cell], T]) -> list[T | None]:
        """Parse each distinct cell once. Empty cells give None, as do faulty ones, whose errors are recorded."""
        return list(map(self.distinct(parse).get, self.cells))

    def distinct(self, parse: Callable[[Cell], T]) -> dict[Cell, T]:
        """Return the value of each distinct cell that is neither empty nor faulty."""
        values: dict[Cell, T] = {}
        faults: dict[Cell, InputError] = {}
        for cell in dict.fromkeys(self.cells):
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

    def require(self, what: str) -> None:
        empty = {"", *DASHES}
        for row, cell in enumerate(self.cells):
            if cell in empty:
                self.error(row, f"{what} is missing")

    def _report(self, faults: dict[Cell, InputError]) -> None:
        ambiguity_reported = False
        for row, cell in enumerate(self.cells):
            if cell in faults:
                ambiguous = isinstance(faults[cell], AmbiguousError)
                if not (ambiguous and ambiguity_reported):
                    self.error(row, str(faults[cell]))
                ambiguity_reported |= ambiguous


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

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def __getitem__(self, field: str) -> Column:
        return self.columns.get(field) or Column([""] * len(self.rows), self.place, self.findings)

    def row_name(self, row: int) -> str:
        return self.grid.row_name(self.rows[row])

    def place(self, row: int) -> str:
        return f"{self.grid.place}, {self.row_name(row)}"


class Header:
    """The row that names most of a layout's fields, and where each field stands in it."""

    def __init__(self, grid: Grid, layout: Layout, mapped: dict[str, str] | None = None) -> None:
        self.grid, self._layout, self.mapped = grid, layout, mapped or {}
        filled = (row for row, cells in enumerate(grid.rows) if any(cell != "" for cell in cells))
        rows = list(islice(filled, 1 if grid.is_frame else HEADER_SEARCH_ROWS))
        self.row = max(rows, key=lambda row: (len(self._candidates(row)), len(self._texts(row)) > 1), default=-1)
        self.texts = self._texts(self.row) if rows else {}
        self.candidates = self._candidates(self.row) if rows else {}

    def require(self, findings: Findings, prefix: str, *wanted: str) -> bool:
        """Record an error for each wanted field that has no column, and tell whether all have one."""
        missing = [field for field in wanted if field not in self.candidates]
        if missing and not self.texts:
            findings.error(self.grid.place, "there is no table here: it is empty or has no header row")
            return False
        for field in missing:
            findings.error(
                f"{self.grid.place}, {self.grid.row_name(self.row)}",
                f"no {field} column among {some(self.texts.values(), 20)}; "
                f"name one with --column {prefix}{field}=HEADER",
            )
        return not missing

    def table(self, findings: Findings, prefix: str = "") -> Table:
        """Cut out the data. Rows and columns that are left out get a notice."""
        grid = self.grid
        positions = {field: self._choose(field, findings, prefix) for field in self.candidates}
        for field, text in self.mapped.items():
            if text and field not in positions:
                findings.error(grid.place, f"--column: no header {text!r} among {some(self.texts.values(), 20)}")
        used = sorted(set(positions.values()))
        body = range(self.row + 1, len(grid.rows))
        width = used[-1] + 1
        padded = [row if len(row) >= width else [*row, *[""] * (width - len(row))] for row in grid.rows]
        used_cells = itemgetter(*used)
        blank, header_again = used_cells([""] * width), used_cells(padded[self.row])
        rows = [row for row in body if used_cells(padded[row]) not in (blank, header_again)]
        units = self._take_units_row(rows, padded, used)
        self._drop_totals_row(rows, padded, positions, findings)
        self._check_overflow(rows, padded, positions, findings)
        self._report_ignored(set(used), findings)

        def column_at(column: int) -> Column:
            text = self.texts[column]
            return Column(
                [padded[row][column] for row in rows],
                lambda row: grid.cell_name(rows[row], column, text),
                findings,
                units.get(column) or heading(text).unit,
            )

        return Table(grid, rows, {field: column_at(column) for field, column in positions.items()}, findings)

    def _texts(self, row: int) -> dict[int, str]:
        cells = enumerate(self.grid.rows[row])
        return {n: " ".join(as_text(cell).split()) for n, cell in cells if cell != "" and not isinstance(cell, BadCell)}

    def _candidates(self, row: int) -> dict[str, list[int]]:
        """Return the columns that fit each field best."""
        texts = self._texts(row)
        found = {}
        for field, wanted in self.mapped.items():
            exact = [n for n, text in texts.items() if text == wanted]
            loose = [n for n, text in texts.items() if key_of(wanted) in (key_of(text), heading(text).key)]
            if wanted and (exact or loose):
                found[field] = exact or loose
        taken = {column for columns in found.values() for column in columns}
        free = {column: heading(text) for column, text in texts.items() if column not in taken}
        for field, ranks in self._layout.items():
            fits = {
                n: ranks.get(each.key, ranks.get(each.bare_key if field in TIME_FIELDS else each.key))
                for n, each in free.items()
            }
            best = min((rank for rank in fits.values() if rank is not None), default=None)
            if best is not None and field not in self.mapped:
                found[field] = [column for column, rank in fits.items() if rank == best]
        return found

    def _choose(self, field: str, findings: Findings, prefix: str) -> int:
        """Of equal candidates, those beyond an unnamed column belong to a side table."""
        anchors = [columns[0] for columns in self.candidates.values() if len(columns) == 1]
        columns = [
            column
            for column in self.candidates[field]
            if any(all(n in self.texts for n in range(min(column, to), max(column, to))) for to in anchors)
        ] or self.candidates[field]
        if len(columns) > 1:
            both = " and ".join(f"{column_letters(column)} ({self.texts[column]})" for column in columns)
            findings.error(
                f"{self.grid.place}, {self.grid.row_name(self.row)}",
                f"columns {both} could each be the {field}; "
                f"rename one, or pick it with --column {prefix}{field}=HEADER",
            )
        return columns[0]

    @staticmethod
    def _take_units_row(rows: list[int], padded: list[Sequence[Cell]], used: list[int]) -> dict[int, timedelta]:
        keys = {column: key_of(str(padded[rows[0]][column])) for column in used} if rows else {}
        if not keys or keys[used[0]] in ("s", "m", "h", "d", "w") or not set(keys.values()) <= {"", *UNITS}:
            return {}
        del rows[0]
        return {column: UNITS[key] for column, key in keys.items() if key}

    def _drop_totals_row(
        self, rows: list[int], padded: list[Sequence[Cell]], positions: dict[str, int], findings: Findings
    ) -> None:
        if len(rows) < 2:
            return
        words = [cell for cell in padded[rows[-1]] if isinstance(cell, str) and cell[:1].isalpha()]
        center = padded[rows[-1]][positions["workcenter"]] if "workcenter" in positions else ""
        if len(words) != 1 or key_of(words[0]) not in TOTALS or center not in ("", words[0]):
            return
        if "workcenter" not in positions and "duration" in positions:  # then it may be a job of that name
            *parts, total = (str(padded[row][positions["duration"]]).removesuffix(".0") for row in rows)
            if all(re.fullmatch("[0-9]{1,15}", each) for each in (*parts, total)) and sum(map(int, parts)) != int(
                total
            ):
                return
        findings.notice(f"{self.grid.place}: ignored {self.grid.row_name(rows.pop())}, which holds totals")

    def _check_overflow(
        self, rows: list[int], padded: list[Sequence[Cell]], positions: dict[str, int], findings: Findings
    ) -> None:
        """An unquoted delimiter in a cell, as in 1,5, would move all later cells under the wrong headers."""
        if self.grid.delimiter not in (",", ";") or not rows:
            return
        width = len(self.grid.rows[self.row])
        listable = {"operation", "after"} <= positions.keys()
        steps = {padded[row][positions["operation"]] for row in rows} - {""} if listable else set()
        for row in rows:
            cells = padded[row]
            if len(cells) > width and (str(cells[width])[:1].isdigit() or cells[width] in steps):
                findings.error(
                    self.grid.cell_name(row, width, ""),
                    f"{cells[width]!r} has no header; if a cell to its left holds {self.grid.delimiter!r}, "
                    "put that cell in quotes, or else give this column a header",
                )

    def _report_ignored(self, used: set[int], findings: Findings) -> None:
        body = self.grid.rows[self.row + 1 :]
        unnamed = [
            f"column {column_letters(column)}" for column in sorted(self._filled_columns(body) - self.texts.keys())
        ]
        ignored = [text for column, text in self.texts.items() if column not in used] + unnamed
        if ignored:
            findings.notice(f"{self.grid.place}: ignored the column{'s' * (len(ignored) > 1)} {some(ignored, 40)}")

    def _filled_columns(self, body: Sequence[Sequence[Cell]]) -> set[int]:
        named = next(n for n in range(len(self.texts) + 1) if n not in self.texts)
        return {n for row in body if len(row) > named for n, cell in enumerate(row[named:], named) if cell != ""}
