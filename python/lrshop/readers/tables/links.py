"""Links between operations: from a table of them, or from lots that move on in parts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.lots import overlap_links
from lrshop.model.problem import Link, LinkType
from lrshop.readers.tables.clock import Clock
from lrshop.readers.tables.grid import Cell, as_text
from lrshop.readers.tables.headings import key_of
from lrshop.readers.tables.order_book import OrderBook
from lrshop.readers.tables.routes import Route
from lrshop.readers.tables.table import DASHES, Table

_TYPES: dict[str, LinkType] = {
    **dict.fromkeys(("endstart", "fs", "es"), "end_start"),
    **dict.fromkeys(("startstart", "ss"), "start_start"),
    **dict.fromkeys(("endend", "ff", "ee"), "end_end"),
    **dict.fromkeys(("startend", "sf", "se"), "start_end"),
}


def read_links(table: Table, book: OrderBook, clock: Clock) -> Iterator[Link]:
    """With no operation, a link leaves from the end of its job, or leads to its beginning."""
    routes = {route.job: route for route in book.all_routes}
    types = table["type"].convert(_link_type)
    least, most = (clock.ticks(table, field, signed=True) for field in ("min", "max"))
    # The next export drops finished rows, while the links stay. A link into a new job is new, and is checked.
    is_old = [bool(book.earlier) and (job in book.earlier or job not in routes) for job in table["to_job"].names()]
    sources, targets = (_ends(table, side, routes, book, is_old) for side in ("from", "to"))
    for row, kind in enumerate(types):
        if (high := most[row]) is not None and high < (least[row] or 0):
            table["max"].error(row, "the maximum is below the minimum")
        elif most[row] is not None and len(sources[row]) * len(targets[row]) > 1:
            table["max"].error(row, "a maximum holds between two operations; name them")
        for source in sources[row]:
            yield from (Link(source, target, kind or "end_start", least[row] or 0, high) for target in targets[row])
    if dropped := [row for row, ends in enumerate(zip(sources, targets, strict=True)) if not all(ends)]:
        table.findings.notice(
            f"{table.grid.place}: {len(dropped):,} link(s) to work that is not planned have no effect, "
            f"first in {table.row_name(dropped[0])}"
        )


def _ends(
    table: Table, side: str, routes: dict[str, Route], book: OrderBook, is_old: list[bool]
) -> list[list[tuple[str, str]]]:
    jobs, steps = table[f"{side}_job"], table[f"{side}_operation"]
    jobs.require("the job")
    ends: list[list[tuple[str, str]]] = []
    for row, (job, step) in enumerate(zip(jobs.names(), steps.names(), strict=True)):
        ends.append([])
        if job is None or (job, step) in book.left_out:
            continue
        if is_old[row] and (job not in routes or step not in (None, *routes[job].steps)):
            continue
        if job not in routes:
            jobs.error(row, str(fields.unknown("job", job, routes)))
        elif step is None:
            graph = routes[job].graph()
            followed = {name for before in graph.values() for name in before}
            ends[-1] = [(job, name) for name in graph if (name not in followed if side == "from" else not graph[name])]
        elif step in routes[job].steps:
            ends[-1] = [(job, step)]
        else:
            steps.error(row, f"job {job!r}: {fields.unknown('operation', step, routes[job].steps)}")
    return ends


def _link_type(cell: Cell) -> LinkType:
    kind = _TYPES.get(
        key_of(as_text(cell)).replace("finish", "end").replace("tostart", "start").replace("toend", "end")
    )
    if kind is None:
        raise InputError(f"{fields.shown(as_text(cell))} is none of {', '.join(dict.fromkeys(_TYPES.values()))}")
    return kind


def overlap_lots(
    book: OrderBook, route: Route, durations: Sequence[int | None], lags: Sequence[int | None]
) -> list[Link]:
    """Let the successors of each operation that has a transfer quantity start once that many pieces are made."""
    table, graph, links = book.table, route.graph(), []
    column = table["transfer_quantity"]

    def setup(row: int) -> int:
        return 0 if row in book.shares else math.ceil((durations[row] or 0) * (book.setup_shares[row] or 0))

    def runs(step: str) -> list[int]:
        return [(durations[row] or 0) - setup(row) for row in route.steps[step]]

    for step, rows in route.steps.items():
        batch, count = book.transfers[rows[0]], book.counts[rows[0]]
        if batch and count is None:
            column.error(rows[0], "this needs the quantity of the whole lot; name it with --column quantity=HEADER")
        if not batch or not count or batch >= count:
            continue
        for later in [name for name, before in graph.items() if step in before]:
            row = route.steps[later][0]
            if book.blocking[rows[0]] or ("max_lag" in table and table["max_lag"].cells[row] not in ("", *DASHES)):
                column.error(rows[0], "a lot that moves on in parts cannot also block, or have a longest wait")
            graph[later] = tuple(name for name in graph[later] if name != step)
            ends = (route.job, step), (route.job, later)
            first, last = overlap_links(*ends, runs(step), runs(later), float(count), float(batch), lags[row] or 0)
            links += [replace(first, min=first.min + max(map(setup, rows))), last]
    route.set_graph(graph)
    return links
