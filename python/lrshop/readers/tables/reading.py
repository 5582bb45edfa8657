"""From tables to a problem.

Sources become grids of cells, and grids become tables of named columns. All times are parsed before the timeline is
chosen, since any one of them may call for dates or a finer tick. Errors are collected and raised together.
"""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.problem import Problem
from lrshop.readers.tables.clock import Clock
from lrshop.readers.tables.downtime import add_downtime
from lrshop.readers.tables.frames import frame_grid
from lrshop.readers.tables.further import further_tables
from lrshop.readers.tables.grid import Findings
from lrshop.readers.tables.instants import actual_ticks
from lrshop.readers.tables.joins import order_table
from lrshop.readers.tables.links import read_links
from lrshop.readers.tables.machines import Shop, machine_count
from lrshop.readers.tables.names import Spellings
from lrshop.readers.tables.needs import Resources, resource_names
from lrshop.readers.tables.notes import notes_of
from lrshop.readers.tables.objectives import scaled_objective
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.order_book import OrderBook
from lrshop.readers.tables.orders import RowFacts, read_jobs
from lrshop.readers.tables.paths import FilePath
from lrshop.readers.tables.places import read_places
from lrshop.readers.tables.setups import add_setups
from lrshop.readers.tables.sheets import Sheet, centers_of
from lrshop.readers.tables.shifts import add_shifts
from lrshop.readers.tables.sources import Grids, file_grids, option_grids
from lrshop.readers.tables.table import DASHES, Table
from lrshop.readers.tables.timeline import WHOLE_NUMBERS, choose_timeline
from lrshop.readers.tables.times import parse_times


class Reading(NamedTuple):
    problem: Problem
    book: OrderBook


def read_table(path: FilePath, **options: Any) -> Problem:
    """Read an order table from a text file or a workbook, with its further sheets or files."""
    findings = Findings()
    problem = read_source(path, TableOptions.of(options), findings).problem
    findings.log_notices()
    return problem


def from_frames(
    orders: Any, *, machines: Any = None, setups: Any = None, shifts: Any = None, downtime: Any = None, **options: Any
) -> Problem:
    """Build a problem from pandas or Polars frames that are laid out like the sheets of a workbook.

    Args:
        orders: A row for each operation or, with ``operations``, for each order.
        machines: A frame, or the number of machines in each work centre.
        setups: A frame or a list of frames, each a list or a matrix.
        shifts: Weekly working hours.
        downtime: Breakdowns, holidays and absences.
        **options: The frames ``operations``, ``resources`` and ``links``, and the options of ``read`` for a table.

    Returns:
        The problem. Its ``notes`` hold the notices and the columns that were not read.

    Raises:
        InputError: With every fault, each by its frame, row and column.

    Example:
        >>> import pandas as pd
        >>> orders = pd.DataFrame({"job": ["A"], "qty": [10], "setup": [5], "time per piece": [2], "due": [30]})
        >>> from_frames(orders).jobs[0].operations[0].options[0].duration
        25
    """
    given = {"machines": machines, "setups": setups, "shifts": shifts, "downtime": downtime} | options
    settings, findings = TableOptions.of(given), Findings()
    grids = {"orders": [frame_grid(orders, "orders")], **option_grids(settings, findings)}
    problem = read_grids(grids, settings, findings).problem
    findings.log_notices()
    return problem


def read_source(
    source: Any, options: TableOptions, findings: Findings, kept: Collection[tuple[str, str]] = ()
) -> Reading:
    """Read a file or a frame. ``kept`` are the operations that stay in the problem even if they are finished."""
    if isinstance(source, str | os.PathLike):
        return read_grids(file_grids(Path(source), options, findings), options, findings, kept)
    return read_grids(
        {"orders": [frame_grid(source, "orders")], **option_grids(options, findings)}, options, findings, kept
    )


def read_grids(
    grids: Grids, options: TableOptions, findings: Findings, kept: Collection[tuple[str, str]] = ()
) -> Reading:
    if options.previous is not None:
        kept = {row[:2] for row in options.previous.schedule}
    routed = grids["orders"] + grids["operations"] if grids["machines"] + grids["shifts"] + grids["downtime"] else []
    tables = further_tables(grids, centers_of(Sheet(grid, options) for grid in routed), options, findings)
    resources, earlier = resource_names(tables["resources"]), {job for job, _ in kept}
    orders = order_table(grids["orders"] + grids["operations"], resources, options, findings, earlier)
    if orders is None:
        findings.raise_errors()
    assert orders is not None
    book = OrderBook(orders, options, kept)
    clock = _clock(book, tables, options)

    shop, families = Shop(Resources(tables["resources"], findings)), Spellings("family")
    row_families, leaves = families.unify(orders["family"]), families.unify(orders["leaves"])
    with fields.inside("--machines"):
        count = machine_count(str(options.machines)) if options.counts_machines else None
    shop.center_names.unify(orders["workcenter"])  # The orders' spelling wins.
    for table in tables["machines"]:
        shop.add_listed(table, "workcenter" in orders, families, clock)
    needs = shop.resources.row_needs(orders)
    listing = next((table.grid.place for table in tables["machines"] if table.rows), None)
    places = read_places(orders, book.planned, needs, shop, listing, count)
    waits = book.left_out and orders.has_any("lag", "wait_after")
    ended = actual_ticks(orders, "actual_end", clock.timeline, options) if waits else [None] * len(orders.rows)
    jobs, links = read_jobs(book, RowFacts(places, needs, row_families, leaves, ended), clock, options)
    links += [link for table in tables["links"] for link in read_links(table, book, clock)]
    initial = (each.initial_family for machines in shop.machines.values() for each in machines.values())
    add_setups(shop, tables["setups"], {*row_families, *leaves, *initial}, families, clock, options)
    if any(table.rows for table in tables["shifts"]):
        add_shifts(shop, tables["shifts"])
    add_downtime(shop, tables["downtime"], clock)
    objective = scaled_objective(options, jobs, clock.cost_scale, findings)

    findings.raise_errors()
    timeline = None if clock.timeline == WHOLE_NUMBERS else clock.timeline
    try:
        problem = Problem(
            shop.workcenters(),
            jobs,
            objective,
            timeline,
            resources=tuple(shop.resources.by_name.values()),
            links=tuple(links),
            notes=notes_of(book, clock),
        )
    except InputError as error:
        advice = "; --resumable lets every operation pause" * ("resumable" in str(error))
        raise InputError(f"{orders.grid.place}: {error}{advice}") from None
    return Reading(problem, book)


def _clock(book: OrderBook, tables: dict[str, list[Table]], options: TableOptions) -> Clock:
    findings = book.table.findings
    columns, dates = parse_times({"orders": [book.table], **tables}, options)
    unreleased = {row for row, cell in enumerate(book.table["release"].cells) if cell in ("", *DASHES)}
    released = not any(unreleased.issuperset(route.rows) for route in book.routes)
    has_shifts = any(table.rows for table in tables["shifts"])
    timeline = choose_timeline(columns, dates, options, findings, shifts=has_shifts, released=released)
    return Clock(timeline, columns, options, findings)
