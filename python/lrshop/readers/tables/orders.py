"""From the order table's rows to jobs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import TypeVar

from lrshop.model.problem import Job, Link, Needs, Operation, Option
from lrshop.readers.tables.clock import Clock
from lrshop.readers.tables.grid import as_text, some
from lrshop.readers.tables.links import overlap_lots
from lrshop.readers.tables.needs import merged
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.order_book import OrderBook
from lrshop.readers.tables.places import Places
from lrshop.readers.tables.routes import Route
from lrshop.readers.tables.table import DASHES, Table

T = TypeVar("T")
Way = tuple[str | None, int, Needs, float]
"""An option's work centre, duration, needs and cost."""

_URGENCY = {"low": 1, "normal": 2, "medium": 2, "high": 4, "urgent": 8, "rush": 8, "critical": 8}
_URGENCY |= {"not urgent": 1, "standard": 2, "very high": 8, "very urgent": 16}


@dataclass(frozen=True)
class RowFacts:
    """What other tables have settled about each row."""

    places: Sequence[Places]
    needs: Sequence[Needs]
    families: Sequence[str | None]
    leaves: Sequence[str | None]
    ended: Sequence[int | None]
    """When a finished row really ended."""


def read_jobs(
    book: OrderBook, facts: RowFacts, clock: Clock, options: TableOptions
) -> tuple[tuple[Job, ...], list[Link]]:
    """Build the jobs, and the links of overlapping lots. A faulty cell is recorded and gets a stand-in."""
    table, routes = book.table, book.routes
    durations = book.work_left(clock.ticks(table, "duration"), clock.ticks(table, "remaining"))
    lags, waits, materials = (clock.ticks(table, field) for field in ("lag", "wait_after", "material"))
    costs = table["cost"].convert(partial(book.quantities.amount, scale=clock.cost_factor(options.terms)))
    resumable = [options.resumable if flag is None else flag for flag in table["resumable"].flags()]
    longest_waits = clock.ticks(table, "max_lag")
    places, needs, family_cells, families = facts.places, facts.needs, table["family"].cells, facts.families

    @cache  # orders for the same product repeat their operations
    def only_option(center: str | None, duration: int, cost: float) -> tuple[Option, ...]:
        return (Option(center, duration, (), cost),)

    def operation(name: str, rows: list[int], after: tuple[str, ...] | None, family: str | None) -> Operation:
        row = rows[0]
        if len(rows) == len(places[row]) == 1:
            [(center, its)] = places[row]
            ways, shared = only_option(center, durations[row] or 0, costs[row] or 0), merged(its, needs[row])
        else:
            ways, shared = _alternatives(
                (center, durations[n] or 0, merged(its, needs[n]), costs[n] or 0)
                for n in rows
                for center, its in places[n]
            )
        return Operation(
            name, ways, after, lags[row] or 0, family, resumable[row], shared, materials[row] or 0,
            facts.leaves[row], longest_waits[row], bool(book.blocking[row]),
        )  # fmt: skip

    has_lags, has_waits, has_transfers = (field in table for field in ("lag", "wait_after", "transfer_quantity"))
    links: list[Link] = []
    jobs = []
    for route, (weight, early, release, due, deadline) in zip(routes, _job_facts(book, clock, options), strict=True):
        if has_waits or (has_lags and route.finished):
            links += _add_waits(route, lags, waits, materials, facts.ended)
        if has_transfers:
            links += overlap_lots(book, route, durations, lags)
        own = [families[route.rows[0] if family_cells[rows[0]] == "" else rows[0]] for rows in route.steps.values()]
        family = own[0] if own.count(own[0]) == len(own) else None
        operations = [
            operation(step, rows, route.after.get(step), None if family else its)
            for (step, rows), its in zip(route.steps.items(), own, strict=True)
        ]
        if has_waits:
            operations += _closing_waits(route, operations, waits)
        weight = 1 if weight is None else weight
        jobs.append(
            Job(route.job, tuple(operations), weight, release or 0, due, deadline, family, route.after_jobs, early)
        )
    if "max_lag" in table:
        _check_longest_waits(table, routes, longest_waits)
    _check_alternatives(table, routes, {"lag": lags, "material": materials, "family": families})
    return tuple(jobs), links


def _alternatives(ways: Iterable[Way]) -> tuple[tuple[Option, ...], Needs]:
    """Return the options, and what the operation needs whichever is chosen."""
    distinct = list(dict.fromkeys(ways))
    shared = distinct[0][2] if len({way[2] for way in distinct}) == 1 else ()
    return tuple(Option(center, time, () if shared else needs, cost) for center, time, needs, cost in distinct), shared


def _add_waits(
    route: Route,
    lags: list[int | None],
    waits: list[int | None],
    releases: list[int | None],
    ended: Sequence[int | None],
) -> list[Link]:
    """Move each wait after an operation into its successors' lags, and a wait after finished work into a release."""
    links = []
    for step, before in route.graph().items():
        row = route.steps[step][0]
        lag = lags[row] or 0
        for finished in route.finished.get(step, ()):
            if wait := lag + (waits[finished] or 0):
                releases[row] = max(releases[row] or 0, (ended[finished] or 0) + wait)
        own = {name: waits[route.steps[name][0]] or 0 for name in before}
        least = min(own.values(), default=0)
        for each in route.steps[step]:
            lags[each], releases[each] = lag + least, releases[row]
        links += [
            Link((route.job, name), (route.job, step), min=lag + wait) for name, wait in own.items() if wait > least
        ]
    return links


def _closing_waits(route: Route, operations: list[Operation], waits: Sequence[int | None]) -> list[Operation]:
    """A wait after the last operation delays the job's end, so it ends in an operation of no length."""
    followed = {name for before in route.graph().values() for name in before}
    return [
        Operation(f"{each.name} (wait)", (Option(each.options[0].workcenter, 0),), (each.name,), wait)
        for each in operations
        if each.name not in followed and each.options and (wait := waits[route.steps[each.name][0]])
    ]


def _check_longest_waits(table: Table, routes: list[Route], limits: Sequence[int | None]) -> None:
    """A limit that only ever stands on first steps was meant for the wait after them."""
    graphs = [(route, route.graph()) for route in routes]
    limited = [
        (route, graph, step) for route, graph in graphs for step in graph if limits[route.steps[step][0]] is not None
    ]
    firsts = [(route, step) for route, graph, step in limited if not graph[step]]
    if len(firsts) == len(limited):
        for route, step in firsts:
            if len(route.steps) > 1 and not route.finished:
                message = "this limits the wait before an operation, but nothing comes before; move it to the next row"
                table["max_lag"].error(route.steps[step][0], message)
    if firsts:
        table.findings.notice(
            f"{table.grid.place}: the longest wait has no effect where no planned operation comes before, "
            f"in the job(s) {some(dict.fromkeys(route.job for route, _ in firsts))}"
        )


def _check_alternatives(table: Table, routes: list[Route], values: dict[str, Sequence[object]]) -> None:
    shared = [field for field in ("after", "resumable", "leaves", "max_lag", "blocking", *values) if field in table]
    for route in routes if shared else ():
        for step, (first, *others) in route.steps.items():
            for row, field in ((row, field) for row in others for field in shared):
                cells = table[field].cells
                if cells[row] not in ("", cells[first]):
                    table[field].error(
                        row, f"the alternatives of {step!r} share this, and {table.row_name(first)} gives it"
                    )


def _job_facts(
    book: OrderBook, clock: Clock, options: TableOptions
) -> list[tuple[float | None, float | None, int | None, int | None, int | None]]:
    table, routes = book.table, book.routes
    weights = _job_values(table, *_weights(book, options), routes)
    early = _job_values(table, "earliness_weight", table["earliness_weight"].convert(book.quantities.amount), routes)
    releases, dues, deadlines = (
        _job_values(table, field, clock.ticks(table, field), routes) for field in ("release", "due", "deadline")
    )
    if "operation_due" in table:
        ticks = clock.ticks(table, "operation_due")
        dues = [max((due for row in route.rows if (due := ticks[row]) is not None), default=None) for route in routes]
        table.findings.notice(f"{table.grid.place}: each job is due at its latest {table['operation_due'].header!r}")
    return list(zip(weights, early, releases, dues, deadlines, strict=True))


def _job_values(table: Table, field: str, values: Sequence[T | None], routes: list[Route]) -> list[T | None]:
    """Return each job's value, which may stand on any of its rows but must be the same on all."""
    if field not in table:
        return [None] * len(routes)
    own_field = {"due": "operation_due", "release": "material"}.get(field)
    column, chosen = table[field], []
    advice = f"; if each operation has its own, add --column {own_field}={column.header!r}" if own_field else ""
    for route in routes:
        first = route.rows[0]
        for row in route.rows[1:]:
            if values[first] is None:
                first = row
            elif values[row] is not None and values[row] != values[first]:
                here, there = as_text(column.cells[row]), as_text(column.cells[first])
                column.error(
                    row,
                    f"job {route.job!r} has the {field} {here} here, but {there} in {table.row_name(first)}{advice}",
                )
        chosen.append(values[first])
    return chosen


def _weights(book: OrderBook, options: TableOptions) -> tuple[str, list[float | None]]:
    """Return the field that gives the weights, and each row's weight."""
    table = book.table
    if "priority" not in table or "weight" in table:
        return "weight", table["weight"].convert(book.quantities.amount)
    column, place = table["priority"], table.grid.place
    words = {str(cell).lower() for cell in set(column.cells)} - {"", *DASHES}
    if words and words <= _URGENCY.keys():
        scale = ", ".join(f"{word} {weight}" for word, weight in _URGENCY.items() if word in words)
        table.findings.notice(f"{place}: the priorities became these weights: {scale}")
        return "priority", [_URGENCY.get(str(cell).lower()) for cell in column.cells]
    if words and options.priority is None:
        if len(words) > 1 or any(all(column.cells[row] == "" for row in route.rows) for route in book.routes):
            column.error(
                column.first_filled(),
                "a priority may run either way; say --priority high-first if a larger number is more urgent, "
                "--priority low-first if 1 is the most urgent, or --priority ignore",
            )
        return "priority", [None] * len(column.cells)
    numbers = column.convert(book.quantities.amount)
    if options.priority == "low-first" and words:
        last = max(number or 0 for number in numbers)
        table.findings.notice(f"{place}: each weight is {last + 1:g} minus the priority")
        numbers = [None if number is None else last + 1 - number for number in numbers]
    return "priority", numbers
