"""Which rows make a job, which make each of its operations, and what each operation waits for."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Container, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.readers.tables.grid import Cell, as_text, shown_text, some
from lrshop.readers.tables.names import folded
from lrshop.readers.tables.order_vocabulary import JOB_FIELDS
from lrshop.readers.tables.quantities import Number, Quantities
from lrshop.readers.tables.table import DASHES, Table

STEP_NUMBER = re.compile(r"(?i)(?:(?:op|oper|operation|step|seq)[ .#_-]*)?(\d+(?:[.,]\d+)?)")
NUMBERED_NAME = re.compile(r"([0-9]{1,5}(?=[.:)]? ?[-.:)\u2013] )|[0-9]{1,4}0(?= )|[0-9]{1,4}0(?=[-_]))\W*[^\W\d].*")
"""Such as ``2 - Cut`` or ``20 Cut``, but not ``5 Axis``."""
_SEPARATOR = re.compile(r"[;,|+\n]")

Graph = dict[str, tuple[str, ...]]


@dataclass(slots=True)
class Route:
    """One job's rows."""

    job: str
    rows: list[int]
    steps: dict[str, list[int]]
    """Each operation's rows, one for each alternative, in the order of the route."""
    after: Graph
    """The predecessors, where they are not the step before."""
    after_jobs: tuple[str, ...] = ()
    finished: dict[str, list[int]] = field(default_factory=dict)
    """For an operation, the rows of its predecessors that are left out."""

    def graph(self) -> Graph:
        return dict(zip(self.steps, [(), *zip(self.steps)], strict=False)) | self.after

    def set_graph(self, graph: Graph) -> None:
        self.after = {}
        self.after = {step: graph[step] for step, default in self.graph().items() if graph[step] != default}

    def leave_out(self, dropped: set[str]) -> None:
        """Remove operations. What waited for one now waits for whatever that waited for."""
        graph = self.graph()
        for step, before in graph.items():
            if step not in dropped and not dropped.isdisjoint(before):
                self.finished[step] = [self.steps[name][0] for name in before if name in dropped]
        if not self.after:
            self.steps = {step: rows for step, rows in self.steps.items() if step not in dropped}
            return
        for step in TopologicalSorter(graph).static_order():
            waits = (graph[before] if before in dropped else (before,) for before in graph[step])
            graph[step] = tuple(dict.fromkeys(name for names in waits for name in names))
        self.steps = {step: rows for step, rows in self.steps.items() if step not in dropped}
        self.set_graph(graph)


def group_rows(table: Table) -> dict[str, list[int]]:
    """Return each job's rows. A row with no job and none of a job's values continues the job above."""
    jobs: dict[str, list[int]] = {}
    column = table["job"]
    job_values = [table[field].cells for field in JOB_FIELDS if field in table]
    above, continued = None, 0
    for row, name in enumerate(column.names()):
        if column.cells[row] == "":
            if not row or any(cells[row] != "" for cells in job_values):
                column.error(row, "the job is missing")
            else:
                name, continued = above, continued + 1
        if name is not None:
            jobs.setdefault(name, []).append(row)
        above = name
    if continued:
        table.findings.notice(f"{table.grid.place}: {continued:,} row(s) with no job continue the job above")
    spellings = Counter(map(str.casefold, jobs))
    if len(spellings) < len(jobs):
        alike = [name for name in jobs if spellings[name.casefold()] > 1]
        table.findings.notice(f"{table.grid.place}: the jobs {some(alike)} differ only in case, and are kept apart")
    return jobs


def fill_down(table: Table, name: str, jobs: dict[str, list[int]]) -> None:
    """Give an empty cell the value on its job's first row that has one."""
    if name in table and "" in (cells := list(table[name].cells)):
        for rows in jobs.values():
            value: Cell = next((cells[row] for row in rows if cells[row] != ""), "")
            for row in rows:
                cells[row] = value if cells[row] == "" else cells[row]
        table.columns[name] = replace(table[name], cells=cells)


def read_routes(table: Table, jobs: dict[str, list[int]], earlier: Container[str] = ()) -> list[Route]:
    """Name and order each job's operations. One with no name is called by its number, or else its position.

    A job of the ``earlier`` plan may wait for finished work that the export no longer lists.
    """
    gone: list[str] = []
    names, after = table["operation"].names(), table["after"].names()
    # In an outline, 1.10 follows 1.9.
    texts = {cell for cell in set(table["sequence"].cells) if isinstance(cell, str)}
    is_outline = all(any(re.fullmatch(form, text) for text in texts) for form in (r"\d+\.[1-9]0", r"\d+\.[1-9]"))
    numbers = table["sequence"].convert(partial(_step_number, is_outline))
    labels = table["sequence"].names() if "sequence" in table else names
    has_sequence, has_after = "sequence" in table, "after" in table
    routes = []
    for job, rows in jobs.items():
        own = set(map(numbers.__getitem__, rows)) if has_sequence and len(rows) > 1 else set()
        is_numbered = any(own) and None not in own
        if None in own and any(own):
            table["sequence"].require("the step's number", rows)
        ordered = sorted(rows, key=numbers.__getitem__) if is_numbered else rows  # type: ignore[arg-type]
        steps = {names[row] or labels[row] or str(position): [row] for position, row in enumerate(ordered, 1)}
        if len(steps) < len(rows):
            steps = _repeated_steps(table, job, ordered, names, labels if is_numbered else None)
        route = Route(job, rows, steps, {})
        if is_numbered and len(own) < len(steps):
            stages = [tuple(stage) for _, stage in groupby(steps, lambda step: numbers[steps[step][0]])]  # noqa: B023
            route.set_graph({step: before for before, stage in pairwise([(), *stages]) for step in stage})
        if has_after:
            _add_predecessors(table, route, after, labels, jobs, gone if job in earlier else None)
        routes.append(route)
    if "after_job" in table:
        _add_jobs_before(table, routes, jobs, earlier, gone)
    if gone:
        table.findings.notice(
            f"{table.grid.place} no longer lists {some(dict.fromkeys(gone))}, so nothing waits for it"
        )
    _notice_order(table, routes)
    return routes


def _step_number(is_outline: bool, cell: Cell) -> Number | None:
    if is_outline and (match := re.fullmatch(r"(\d{1,9})\.(\d{1,3})", str(cell))):
        return int(match[1]) + Fraction(int(match[2]), 1000)
    match = STEP_NUMBER.fullmatch(cell) or NUMBERED_NAME.fullmatch(cell) if isinstance(cell, str) else None
    number = None if cell in DASHES else Quantities().number_or_none(match[1] if match else cell)
    if number is None and cell not in DASHES:
        raise InputError(f"{fields.shown(as_text(cell))} is no number; --column sequence= keeps the order of the rows")
    return number


def _repeated_steps(
    table: Table, job: str, rows: list[int], names: Sequence[str | None], numbers: Sequence[str | None] | None
) -> dict[str, list[int]]:
    """Rows with one name and one number are alternatives. A name that recurs later in the route gets its number."""
    groups: dict[tuple[str, str | None], list[int]] = {}
    for position, row in enumerate(rows, 1):
        name, number = names[row] or "", numbers[row] if numbers else None
        if not name:  # steps that share a number run side by side, and are told apart by their work centres
            is_shared = numbers is not None and sum(numbers[other] == number for other in rows) > 1
            name = f"{number} {_shown(table, 'workcenter', row)}".strip() if is_shared else number or str(position)
        groups.setdefault((name, number), []).append(row)
    counts = Counter(name for name, _ in groups)
    positions = {row: position for position, row in enumerate(rows)}
    steps = {}
    for (name, number), own in groups.items():
        ways: set[tuple[str, ...]] = set()
        for before, row in pairwise([own[0], *own]):
            way = tuple(
                folded(_shown(table, f, row)) for f in table.columns if re.match("workcenter|machine|needs|cost", f)
            )
            is_apart = positions[row] - positions[before] > 1
            if row != before and (
                way in ways or is_apart or _shown(table, "part", row) not in ("", _shown(table, "part", before))
            ):
                column = table["operation" if "operation" in table else "sequence"]
                column.error(row, f"job {job!r} already has an operation {name!r}, in {table.row_name(own[0])}")
            ways.add(way)
        steps[f"{number} {name}" if counts[name] > 1 else name] = own
    return steps


def _shown(table: Table, name: str, row: int) -> str:
    cell = table.columns[name].cells[row] if name in table else ""
    return as_text(cell) if isinstance(cell, str | float) else str(cell)


def _add_predecessors(
    table: Table,
    route: Route,
    after: Sequence[str | None],
    labels: Sequence[str | None],
    jobs: Collection[str],
    gone: list[str] | None,
) -> None:
    given = {}
    for step, rows in route.steps.items():
        if (text := after[rows[0]]) is not None:
            if gone is not None:
                numbers = [labels[own[0]] or "" for own in route.steps.values()]
                text = _still_listed(text, gone, route.steps, numbers, jobs if len(route.steps) == 1 else ())
            try:
                given[step] = _named(text, route.steps, "operation")
            except InputError as error:
                try:
                    given[step] = _by_number_or_job(text, route, labels, jobs)
                except InputError:
                    table["after"].error(rows[0], f"job {route.job!r}: {error}")
    route.after |= given
    if any(given.values()):
        try:
            TopologicalSorter(route.graph()).prepare()
        except CycleError as error:
            cycle = error.args[1][1:]
            table["after"].error(
                min(route.steps[step][0] for step in cycle if step in given),
                f"job {route.job!r}: the operations {some(cycle)} wait for each other in a cycle "
                "(an empty cell means the row before, and - means none)",
            )
            route.after = {}


def _by_number_or_job(text: str, route: Route, labels: Sequence[str | None], jobs: Collection[str]) -> tuple[str, ...]:
    """A predecessor may also be given by its number or, in a list of single tasks, be another job."""
    if len(route.steps) == 1:
        route.after_jobs = _named(text, jobs, "job")
        return ()
    numbers = _named(text, {labels[rows[0]] or "" for rows in route.steps.values()}, "operation")
    return tuple(step for step, rows in route.steps.items() if labels[rows[0]] in numbers)


def _add_jobs_before(
    table: Table, routes: list[Route], jobs: Collection[str], earlier: Container[str], gone: list[str]
) -> None:
    cells = list(table["after_job"].cells)
    for row in (row for route in routes if route.job in earlier for row in route.rows if cells[row] != ""):
        cells[row] = _still_listed(shown_text(cells[row]), gone, jobs)
    named = replace(table["after_job"], cells=cells).convert(lambda cell: _named(as_text(cell), jobs, "job"))
    for route in routes:
        listed = (name for row in route.rows for name in named[row] or ())
        route.after_jobs = tuple(dict.fromkeys((*route.after_jobs, *listed)))


def _still_listed(text: str, gone: list[str], *known: Collection[str]) -> str:
    """Return a list of names without those that are not known, which are added to ``gone``."""
    if text in DASHES or text.lower() == "none" or any(text in names for names in known):
        return text
    listed: list[str] = []
    for part in filter(None, map(str.strip, _SEPARATOR.split(text))):
        is_known = any(part in names or folded(part) in map(folded, names) for names in known)
        (listed if is_known else gone).append(part)
    return ";".join(listed) or DASHES[0]


def _named(text: str, known: Collection[str], noun: str) -> tuple[str, ...]:
    if text in known:
        return (text,)
    if text in DASHES or text.lower() == "none":
        return ()
    found = []
    for part in filter(None, map(str.strip, _SEPARATOR.split(text))):
        matches = [part] if part in known else [name for name in known if folded(name) == folded(part)]
        if len(matches) != 1:
            raise fields.unknown(noun, part, known)
        found += matches
    return tuple(dict.fromkeys(found))


def _notice_order(table: Table, routes: list[Route]) -> None:
    def is_shuffled(route: Route) -> bool:
        return "".join(route.steps).isdecimal() and [*route.steps] != sorted(route.steps, key=int)

    def notice(what: str, jobs: list[str]) -> None:
        if jobs:
            table.findings.notice(f"{table.grid.place}: {what} in the job(s) {some(jobs)}")

    notice(
        "rows that repeat an operation are its alternatives",
        [route.job for route in routes if len(route.steps) < len(route.rows)],
    )
    if "sequence" in table and "after" not in table:
        notice("steps with equal numbers run side by side", [route.job for route in routes if route.after])
    elif "operation" in table and "after" not in table:
        notice(
            "operations run in the order of their rows, which is not that of their numbers",
            [route.job for route in routes if len(route.steps) > 1 and is_shuffled(route)],
        )
