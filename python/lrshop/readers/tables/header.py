"""Find the table in a grid: its header row, the column of each field, and the rows that hold data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import timedelta
from itertools import islice
from operator import itemgetter

from lrshop.readers.tables.grid import BadCell, Cell, Findings, Grid, SheetAccount, as_text, column_letters, some
from lrshop.readers.tables.headings import UNITS, heading, key_of
from lrshop.readers.tables.order_vocabulary import PROGRESS_FIELDS, Layout
from lrshop.readers.tables.table import Column, Table
from lrshop.readers.tables.vocabulary import TIME_FIELDS

HEADER_SEARCH_ROWS = 100
TOTALS = ("total", "totals", "grandtotal", "sum")
_SUBTOTAL = re.compile(r"(?i)(?:.+ )?(?:(?:sub-?)?totals?|sum|summe|ergebnis):?|(?:sub-?)?total:? .+")
_OWN_PROGRESS = 100  # An operation's progress outranks its order's.

Fits = dict[str, dict[int, int]]
"""For each field, the rank of each column that fits it."""


class Header:
    """The row that names most of a layout's fields, and where each field stands in it."""

    def __init__(
        self, grid: Grid, layout: Layout, mapped: dict[str, str] | None = None, ignored: Sequence[str] = ()
    ) -> None:
        self.grid, self._layout, self.mapped = grid, layout, dict(mapped or {})
        self._ignored = set(map(key_of, ignored))
        self._known = {key for ranks in layout.values() for key in ranks}
        self._values: dict[int, set[str]] = {}
        filled = (row for row, cells in enumerate(grid.rows) if any(cell != "" for cell in cells))
        rows = list(islice(filled, 1 if grid.is_frame else HEADER_SEARCH_ROWS))
        self.row = max(rows, key=self._fitness, default=-1)
        self.texts = self._texts(self.row) if rows else {}
        self.fits = self._fits(self.row) if rows else {}
        self.candidates = {field: best_of(ranks) for field, ranks in self.fits.items()}
        """The columns that fit each field best. Whoever knows better changes this before ``table`` is called."""

    def cells(self, column: int) -> Sequence[Cell]:
        """Return all that stands below a header."""
        return self.grid.column(column)[self.row + 1 :]

    def values(self, column: int) -> set[str]:
        """Return the distinct texts below a header."""
        if column not in self._values:
            texts = {as_text(cell) for cell in set(self.cells(column)) if type(cell) is not BadCell}
            self._values[column] = texts - {"", self.texts[column]}
        return self._values[column]

    def key(self, field: str) -> str:
        """Return the key of the header that holds a field, without its unit."""
        return heading(self.texts[self.candidates[field][0]]).bare_key if field in self.candidates else ""

    def free_columns(self) -> list[int]:
        taken = {column for columns in self.candidates.values() for column in columns}
        return [n for n, text in self.texts.items() if n not in taken and key_of(text) not in self._ignored]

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

    def table(self, findings: Findings, prefix: str = "", *, quiet: bool = False) -> Table:
        """Cut out the data. Rows and, unless ``quiet``, columns that are left out get a notice."""
        grid = self.grid
        positions = {field: self._choose(field, findings, prefix) for field in self.candidates}
        for field, text in self.mapped.items():
            if text and field not in self.fits:
                findings.error(grid.place, f"--column: no header {text!r} among {some(self.texts.values(), 20)}")
        used = sorted(set(positions.values()))
        body = range(self.row + 1, len(grid.rows))
        width = max(self.texts) + 1
        padded = [row if len(row) >= width else [*row, *[""] * (width - len(row))] for row in grid.rows]
        used_cells = itemgetter(*used)
        blank, header_again = used_cells([""] * width), used_cells(padded[self.row])
        first, odd = grid.column(used[0]), ("", padded[self.row][used[0]])
        rows = [row for row in body if first[row] not in odd or used_cells(padded[row]) not in (blank, header_again)]
        units = self._take_units_row(rows, padded, used)
        self._drop_totals_row(rows, padded, positions, findings)
        self._drop_subtotals(rows, positions, findings)
        self._check_overflow(rows, padded, positions, findings)
        if not quiet:  # The orders' other columns are carried along, and not ignored.
            self._report_ignored(set(used if prefix else self.texts), findings)
        is_unbroken = bool(rows) and rows[-1] - rows[0] + 1 == len(rows)

        def column_at(column: int) -> Column:
            text, cells = self.texts[column], grid.column(column)
            return Column(
                cells[rows[0] : rows[-1] + 1] if is_unbroken else [cells[row] for row in rows],
                lambda row: grid.cell_name(rows[row], column, text),
                findings,
                units.get(column) or heading(text).unit,
                text,
            )

        columns = {field: column_at(column) for field, column in positions.items()}
        findings.sheets[grid.place] = self.account(prefix.rstrip(".") or "orders", len(rows))
        return Table(grid, rows, columns, findings, unread=[column_at(n) for n in self.texts if n not in used])

    def account(self, kind: str, rows: int | None = None) -> SheetAccount:
        """Return how each column is read."""
        columns = [
            (column_letters(n), text, [field for field, found in self.candidates.items() if n in found])
            for n, text in self.texts.items()
        ]
        return SheetAccount(kind, rows, columns)

    def _texts(self, row: int) -> dict[int, str]:
        cells = enumerate(self.grid.rows[row])
        return {n: " ".join(as_text(cell).split()) for n, cell in cells if cell != "" and not isinstance(cell, BadCell)}

    def _fitness(self, row: int) -> tuple[int, bool]:
        """A row of data may hold a word such as Done, so fields count only as far as they have a column each."""
        fits = self._fits(row)
        return min(len(fits), len({n for ranks in fits.values() for n in ranks})), len(self._texts(row)) > 1

    def _fits(self, row: int) -> Fits:
        texts = self._texts(row)
        found: Fits = {}
        for field, wanted in self.mapped.items():
            exact = [n for n, text in texts.items() if text == wanted]
            loose = [n for n, text in texts.items() if key_of(wanted) == key_of(text)]
            looser = [n for n, text in texts.items() if key_of(wanted) == heading(text).key]
            if wanted and (exact or loose or looser):
                found[field] = dict.fromkeys(exact or loose or looser, 0)
        taken = {column for columns in found.values() for column in columns}
        free = {
            column: each
            for column, text in texts.items()
            if column not in taken
            and not self._known.isdisjoint((each := heading(text))[:2])
            and key_of(text) not in self._ignored
        }
        for field, ranks in self._layout.items() if free else ():
            fits = {
                n: rank - _OWN_PROGRESS * (each.of_operation and field in PROGRESS_FIELDS)
                for n, each in free.items()
                if (rank := ranks.get(each.key, ranks.get(each.bare_key) if field in TIME_FIELDS else None)) is not None
            }
            if fits and field not in self.mapped:
                found[field] = fits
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

    def _drop_subtotals(self, rows: list[int], positions: dict[str, int], findings: Findings) -> None:
        """A grouped report has rows such as ``WO-7 Total``, with no due date, operation or machine."""
        if "job" not in positions or "due" not in positions:
            return
        jobs, dues = (self.grid.column(positions[field]) for field in ("job", "due"))
        others = [self.grid.column(positions[field]) for field in ("operation", "workcenter") if field in positions]
        undated = (row for row in rows if dues[row] == "" and all(cells[row] == "" for cells in others))
        if totals := {row for row in undated if _SUBTOTAL.fullmatch(str(jobs[row]))}:
            rows[:] = [row for row in rows if row not in totals]
            first = self.grid.row_name(min(totals))
            findings.notice(f"{self.grid.place}: ignored {len(totals):,} row(s) of subtotals, first {first}")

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


def best_of(ranks: dict[int, int]) -> list[int]:
    """Return the columns of the lowest rank."""
    best = min(ranks.values(), default=0)
    return [column for column, rank in ranks.items() if rank == best]
