"""A from/to matrix of setups, unfolded into the columns of a list."""

from __future__ import annotations

import re

from lrshop.readers.tables.grid import BadCell, Cell, Findings, Grid, SheetAccount, as_text, column_letters, some
from lrshop.readers.tables.header import HEADER_SEARCH_ROWS, TOTALS
from lrshop.readers.tables.headings import heading, key_of
from lrshop.readers.tables.table import DASHES, Column, Table
from lrshop.readers.tables.vocabulary import SETUPS

Texts = dict[int, dict[int, str]]
"""What each filled cell shows, by row and column."""


def unfold_matrix(grid: Grid, findings: Findings) -> Table | None:
    """Rows are the family before and columns the family after. A further column may name the work centre."""
    texts: Texts = {
        row: filled
        for row, cells in enumerate(grid.rows)
        if (
            filled := {
                n: "#" if isinstance(cell, BadCell) else as_text(cell) for n, cell in enumerate(cells) if cell != ""
            }
        )
    }
    top = _header_row(texts)
    body = [row for row in texts if row > top]
    if not body:
        findings.error(
            grid.place,
            "expected a list of setups with the columns to and time or cost, or a matrix with the families across "
            "the top and down the side; --column setups.to=HEADER names a column",
        )
        return None
    header = texts[top]
    owner = next((n for n, text in header.items() if heading(text).key in SETUPS["workcenter"]), None)
    columns = sorted({n for row in (top, *body) for n in texts[row]} - {owner}) or [0]
    side = next((n for n, text in header.items() if heading(text).key in ("from", "fromto")), columns[0])
    if key_of(texts[body[-1]].get(side, "")) in TOTALS and texts[body[-1]][side] not in header.values():
        findings.notice(f"{grid.place}: ignored {grid.row_name(body.pop())}, which holds totals")
    targets = _family_columns(grid, texts, top, body, side, [n for n in columns if n not in (side, owner)], findings)
    entries = [(row, n) for row in body for n in targets if n in texts[row] and texts[row][n] not in DASHES]

    corner = header.get(side, "")
    # A unit counts only in brackets, since "Line D" is no count of days.
    unit = heading("".join(re.findall(r"[(\[].*?[)\]]", corner + grid.title)[:1])).unit
    field = "cost" if re.search(r"(?i)(?<![a-z])costs?(?![a-z])", f"{corner} {grid.title}") else "time"

    def column_of(positions: list[tuple[int, int]]) -> Column:
        cells: list[Cell] = [grid.rows[row][n] if n in texts[row] else "" for row, n in positions]
        return Column(cells, lambda n: grid.cell_name(*positions[n], header.get(positions[n][1], "")), findings, unit)

    before, after = column_of([(row, side) for row, _ in entries]), column_of([(top, n) for _, n in entries])
    if re.fullmatch(r"to(family)?from(family)?", heading(corner).key):
        before, after = after, before
    unfolded = {"from": before, "to": after, field: column_of(entries)}
    if owner is not None:
        # A work centre may stand on the first row of its block only.
        named_in: dict[int, int] = {}
        latest = body[0]
        for row in body:
            named_in[row] = latest = row if owner in texts[row] else latest
        unfolded["workcenter"] = column_of([(named_in[row], owner) for row, _ in entries])
    findings.sheets[grid.place] = SheetAccount(f"setups, as a matrix of {field}s", len(body))
    return Table(grid, [row for row, _ in entries], unfolded, findings, corner)


def _header_row(texts: Texts) -> int:
    """Return the first row that is about full, or the next if that one has the families and the first only labels."""
    widest = max(map(len, texts.values()), default=0)
    full = [row for row in list(texts)[:HEADER_SEARCH_ROWS] if len(texts[row]) >= max(widest - 1, 2)][:2]

    def recurring_names(top: int) -> int:
        below = {text for row, filled in texts.items() if row > top for text in list(filled.values())[:2]}
        return sum(text in below and not text[0].isdigit() and text not in DASHES for text in texts[top].values())

    if len(full) == 2 and not recurring_names(full[0]) and not re.search(r"\d", "".join(texts[full[0]].values())):
        labels_only = {key_of(text) for text in texts[full[0]].values()} <= {"from", "to"}
        if labels_only or recurring_names(full[1]) >= 2:
            return full[1]
    return next(iter(full or texts), 0)


def _family_columns(
    grid: Grid, texts: Texts, top: int, body: list[int], side: int, columns: list[int], findings: Findings
) -> list[int]:
    """Return the columns that hold setups. One with no digit in it, and not named like a row, holds remarks."""
    header, families = texts[top], {texts[row].get(side) for row in body}
    targets, ignored = [], []
    for column in columns:
        filled = [row for row in body if column in texts[row]]
        if column in header and (header[column] in families or not filled):
            targets.append(column)
        elif not any(re.match(r"[-+.,]?\d|#", texts[row][column]) for row in filled):
            ignored.append(header.get(column) or f"column {column_letters(column)}")
        elif column in header:
            targets.append(column)
        else:
            findings.error(grid.cell_name(filled[0], column, ""), "there is no family above this cell")
    if ignored:
        findings.notice(f"{grid.place}: ignored the column(s) {some(ignored)}")
    return targets
