"""What the tables say besides the problem itself, for the reports."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import compress
from operator import ne
from typing import cast

from lrshop.model.errors import InputError
from lrshop.model.notes import Notes
from lrshop.readers.tables.clock import Clock
from lrshop.readers.tables.grid import Cell, shown_text
from lrshop.readers.tables.order_book import OrderBook
from lrshop.readers.tables.quantities import Number


def notes_of(book: OrderBook, clock: Clock) -> Notes:
    """Carry the part, the quantity and every unread column along: with the job where all its rows agree."""
    table, routes = book.table, book.routes
    jobs: dict[str, dict[str, str]] = {}
    operations: dict[tuple[str, str], dict[str, str]] = {}
    seen: set[str] = set()
    firsts = list(range(len(table.rows)))
    is_numbered = "operation" in table and table["sequence"].header not in ("", table["operation"].header)
    described = routes if table.unread or is_numbered or table.has_any("part", "quantity") else ()
    steps = [((route.job, step), rows[0]) for route in described for step, rows in route.steps.items()]
    for route in described:
        for row in route.rows:
            firsts[row] = route.rows[0]
    sheets = (sheet for sheet in table.findings.sheets.values() if sheet.is_of_orders)
    headers = [header for sheet in sheets for _, header, _ in sheet.columns]
    carried = [*(table[field] for field in ("part", "quantity") if field in table), *table.unread]
    if is_numbered:  # The shop floor knows a step by its number too.
        carried.append(table["sequence"])
    for column in sorted(carried, key=lambda each: headers.index(each.header)):
        texts = _texts(column.cells)
        if not any(texts) or column.header in seen:
            continue
        seen.add(column.header)
        # A job's value may stand on its first row only, but one that stands on a later row alone is that step's.
        if not any(compress(texts, map(ne, texts, map(texts.__getitem__, firsts)))):
            for route in routes:
                if text := texts[route.rows[0]]:
                    jobs.setdefault(route.job, {})[column.header] = text
        else:
            for key, row in steps:
                if text := texts[row]:
                    operations.setdefault(key, {})[column.header] = text
    counts = book.counts if any(book.counts) else _readable_counts(book)
    quantities = {
        key: count if isinstance(count, int) else float(count) for key, row in steps if (count := counts[row])
    }
    return Notes(tuple(dict.fromkeys(table.findings.notices)), jobs, operations, quantities, _date_only(book, clock))


def _texts(cells: Sequence[Cell]) -> Sequence[str]:
    if set(map(type, cells)) == {str}:
        return cast("Sequence[str]", cells)
    return list(map({cell: shown_text(cell) for cell in set(cells)}.__getitem__, cells))


def _readable_counts(book: OrderBook) -> list[Number | None]:
    """A quantity that is only carried along may be any text."""
    counts: dict[Cell, Number | None] = {}
    for cell in set(book.table["quantity"].cells):
        with suppress(InputError):
            counts[cell] = book.quantities.count(cell)
    return list(map(counts.get, book.table["quantity"].cells))


def _date_only(book: OrderBook, clock: Clock) -> frozenset[str]:
    if not clock.is_due_at_midnight:
        return frozenset()
    dues = clock.values(book.table, "due" if "due" in book.table else "operation_due")
    days = {row for row, due in enumerate(dues) if type(due) is date}
    return frozenset(route.job for route in book.routes if days and not days.isdisjoint(route.rows))
