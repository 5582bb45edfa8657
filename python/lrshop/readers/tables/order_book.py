"""The order table before its times are read: the routes, how far the work has come, and what is left to plan."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Container
from dataclasses import replace

from lrshop.readers.tables.durations import combine_durations
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.order_lines import split_by_part
from lrshop.readers.tables.order_vocabulary import JOB_FIELDS, WORK_FIELDS
from lrshop.readers.tables.quantities import Number
from lrshop.readers.tables.routes import Route, fill_down, group_rows, read_routes
from lrshop.readers.tables.statuses import read_states, shares_done
from lrshop.readers.tables.table import DASHES, Table
from lrshop.readers.tables.times import table_quantities

_COUNTED = ("piece_time", "rate", "standard", "base_quantity", "transfer_quantity", "quantity_done", "quantity_left")
_READ_ON_ANY_ROW = ("part", "quantity", "family", "lag", "wait_after", "actual_start", "actual_end", "operation_due")


class OrderBook:
    """Finished and cancelled rows keep their place in the table, so that the others keep their names."""

    def __init__(self, table: Table, options: TableOptions, kept: Collection[tuple[str, str]] = ()) -> None:
        """``kept`` are the operations that stay in the problem even if they are finished."""
        self.table, self.quantities = table, table_quantities("orders", table, options)
        self.earlier = {job for job, _ in kept}
        """The jobs of the plan that is being followed."""
        jobs = split_by_part(table, group_rows(table), self.earlier)
        for field in ("quantity", "part"):
            fill_down(table, field, jobs)
        self.counts: list[Number | None] = [None] * len(table.rows)
        if table.has_any(*_COUNTED):
            self.counts = table["quantity"].convert(self.quantities.count)
        self.shares = shares_done(table, self.counts, self.quantities)
        """The part that is done of each row that has begun."""
        self.states = read_states(table, jobs.values(), self.shares, options.statuses)
        self.routes = self.all_routes = read_routes(table, jobs, self.earlier)
        self.left_out: dict[tuple[str, str], int] = {}
        """The row of each operation that is not planned."""
        self.planned = list(range(len(table.rows)))
        if not {"finished", "cancelled"}.isdisjoint(self.states):
            self._leave_out(kept)
        self.transfers, self.blocking = (
            table["transfer_quantity"].convert(self.quantities.count),
            table["blocking"].flags(),
        )
        self.setup_shares = combine_durations(table, self.counts, self.quantities, options, self.planned)

    def work_left(self, durations: list[int | None], remaining: list[int | None]) -> list[int | None]:
        """Return each row's ticks without what is done. Work that has yielded pieces is past its setup."""
        for row, share in self.shares.items():
            if self.states[row] != "finished" and (ticks := durations[row]):
                durations[row] = math.ceil(ticks * (1 - (self.setup_shares[row] or 0)) * (1 - share))
        for row, left in enumerate(remaining if "remaining" in self.table else ()):
            if left and self.states[row] != "finished":
                durations[row] = left
        return durations

    def _leave_out(self, kept: Container[tuple[str, str]]) -> None:
        table, states = self.table, self.states
        timed = [table[field].cells for field in (*WORK_FIELDS, "setup") if field in table]
        counts: Counter[str] = Counter()
        gone = {row for row, state in enumerate(states) if state in ("finished", "cancelled")}
        for route in self.routes:
            if gone.isdisjoint(route.rows):
                continue
            dropped = set()
            for step, rows in [item for item in route.steps.items() if not gone.isdisjoint(item[1])]:
                finished = [row for row in rows if states[row] == "finished"]
                alive = finished[:1] or [row for row in rows if states[row] != "cancelled"]
                is_kept = (route.job, step) in kept and any(
                    cells[row] not in ("", *DASHES) for cells in timed for row in alive
                )
                if not alive or (finished and not is_kept):
                    dropped.add(step)
                    self.left_out[route.job, step] = (alive or rows)[0]
                    counts["finished" if finished else "cancelled"] += 1
                route.steps[step] = rows if finished and is_kept else alive or rows
                for row in rows if finished else ():
                    states[row] = "finished"
            route.leave_out(dropped)
            route.finished = {
                step: [r for r in rows if states[r] == "finished"] for step, rows in route.finished.items()
            }
        self.routes = [route for route in self.routes if route.steps]
        self._release_successors({route.job: route for route in self.all_routes if not route.steps})
        self.planned = sorted(row for route in self.routes for rows in route.steps.values() for row in rows)
        self._blank_the_rest()
        if counts:
            listed = " and ".join(f"{count:,} {state}" for state, count in counts.items())
            table.findings.notice(f"{table.grid.place}: {listed} operation(s) are not planned")

    def _release_successors(self, gone: dict[str, Route]) -> None:
        for route in self.routes:
            route.after_jobs = tuple(name for name in route.after_jobs if name not in gone)

    def _blank_the_rest(self) -> None:
        """What is not planned need not be readable, and has no say in the choice of ticks and of the first day."""
        planned, of_jobs = set(self.planned), {row for route in self.routes for row in route.rows}
        of_steps, of_orders = (set(range(len(self.states))) - alive for alive in (planned, of_jobs))
        for field, column in self.table.columns.items():
            if field != "job":
                cells = list(column.cells)
                for row in of_orders if field in (*JOB_FIELDS, *_READ_ON_ANY_ROW) else of_steps:
                    cells[row] = ""
                self.table.columns[field] = replace(column, cells=cells)
