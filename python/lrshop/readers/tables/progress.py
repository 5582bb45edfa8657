"""Progress from the shop floor, as ``reschedule`` takes it: from a table of its own, or from an export's columns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_TIME
from lrshop.model.problem import Job, Notes, Problem
from lrshop.readers.tables.grid import Findings, Grid, shown_text
from lrshop.readers.tables.header import Header
from lrshop.readers.tables.headings import heading
from lrshop.readers.tables.instants import actual_ticks, ticks_of, time_values
from lrshop.readers.tables.names import folded
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.order_columns import find_times_of_day, join_days_and_times, settle_progress
from lrshop.readers.tables.order_vocabulary import ORDERS, PROGRESS_FIELDS, WORK_FIELDS
from lrshop.readers.tables.placeholders import blank_placeholders
from lrshop.readers.tables.plans import is_exported, keep_own_columns, unescaped
from lrshop.readers.tables.quantities import Number, Quantities
from lrshop.readers.tables.reading import read_source
from lrshop.readers.tables.sheets import Sheet
from lrshop.readers.tables.sources import source_grids
from lrshop.readers.tables.statuses import State, read_states, shares_done
from lrshop.readers.tables.table import Table
from lrshop.readers.tables.timeline import WHOLE_NUMBERS
from lrshop.readers.tables.times import Role
from lrshop.readers.tables.vocabulary import PROGRESS
from lrshop.replan.actuals import Actual

Key = tuple[str, str]
_NUMBER_FIELDS = ("sequence", "operation")


def read_progress(source: Any, problem: Problem, *, now: int | None = None, **options: Any) -> list[Actual]:
    """Read what has really happened, for the ``actuals`` of ``reschedule``.

    Args:
        source: A file or a frame: a table of progress, an exported plan with its last columns filled in, or the
            order table that ``problem`` was read from.
        problem: The problem to be planned again.
        now: In ticks. With it and ``previous``, work that is still open after its planned end counts as not begun.
        **options: Those of ``read`` for a table. ``previous`` is the earlier result.

    Returns:
        An actual for each operation that the table says something about.

    Raises:
        InputError: With every fault, each by its row and column.

    Example:
        >>> import lrshop, pandas as pd
        >>> problem = lrshop.from_frames(pd.DataFrame({"job": ["A"], "duration": [60], "due": [60]}))
        >>> floor = pd.DataFrame({"job": ["A"], "status": ["done"], "actual end": [45]})
        >>> [(each.status, each.end) for each in lrshop.read_progress(floor, problem)]
        [('finished', 45)]
    """
    fields.instance(problem, Problem, "problem")
    settings, findings = TableOptions.of(options), Findings()
    grids = source_grids(source, "progress", settings, findings)
    headers = [Header(grid, PROGRESS, settings.mapped("progress"), settings.ignore) for grid in grids]
    sheets = [Sheet(grid, settings) for grid in grids]
    is_export = any(each.has(*WORK_FIELDS) for each in sheets) and any(each.has("due", "deadline") for each in sheets)
    if is_export and not any(map(_is_our_plan, headers)):
        return export_progress(source, problem, now, settings)
    actuals = _table_progress(grids[0], _progress_header(headers), problem, now, settings, findings)
    findings.log_notices()
    return actuals


def plan_progress(source: Any, problem: Problem, now: int | None, options: TableOptions) -> list[Actual]:
    """Return what has been filled in on an exported plan, if anything."""
    findings = Findings()
    grids = source_grids(source, "plan", options, findings)
    header = next(filter(_is_our_plan, (Header(grid, PROGRESS) for grid in grids)), None)
    actuals = _table_progress(header.grid, header, problem, now, options, findings) if header else []
    findings.log_notices()
    return actuals


def export_progress(source: Any, problem: Problem, now: int | None, options: TableOptions) -> list[Actual]:
    """Return the progress in the order table that the problem was read from. Its notices were given then."""
    findings = Findings()
    durations = {(job.name, op.name): op.options for job in problem.jobs for op in job.operations}
    settings = replace(options, timeline=problem.timeline or WHOLE_NUMBERS, origin=None, unit=None, previous=None)
    book = read_source(source, settings, findings, durations).book
    table, findings.notices = book.table, []
    reports = _Reports(table, book.states, problem, now, options)
    # An open status that never differs within an order may be the order's, and say nothing of any one step.
    is_of_steps = any(len({book.states[row] for row in route.rows}) > 1 for route in book.all_routes)
    actuals: list[Actual] = []
    for route in book.routes:
        for step, rows in route.steps.items():
            row = next((row for row in rows if book.states[row] in ("running", "paused")), rows[0])
            key = route.job, step
            if key in durations and (is_of_steps or len(route.rows) == 1 or book.states[row] != "open"):
                is_shrunk = row in book.shares or (
                    "remaining" in table and table["remaining"].cells[row] not in ("", 0, "0")
                )
                left = max(option.duration for option in durations[key]) if is_shrunk else None
                actuals += reports.actual(key, row, remaining=left)
    findings.raise_errors()
    findings.log_notices()
    return actuals


class _Reports:
    """Turns rows into actuals."""

    def __init__(
        self, table: Table, states: list[State | None], problem: Problem, now: int | None, options: TableOptions
    ) -> None:
        self._table, self._states, self._now = table, states, now
        self._starts, self._ends = (
            actual_ticks(table, f, problem.timeline, options) for f in ("actual_start", "actual_end")
        )
        self._machines = {folded(each.name): each.name for center in problem.workcenters for each in center.machines}
        self._named = table["machine" if "machine" in table else "workcenter"].names()
        self._plan = {row[:2]: row for row in options.previous.schedule} if options.previous else {}

    def actual(self, key: Key, row: int, **left: Any) -> Iterator[Actual]:
        state, planned = self._states[row], self._plan.get(key)
        is_overdue = planned is not None and self._now is not None and planned.end <= self._now
        if state == "waiting" or (state == "open" and is_overdue):
            yield Actual(*key, status="waiting")
        elif state in ("running", "paused", "finished"):
            # Work from before the plan's first moment has no ticks of its own.
            start, end = (None if tick is None else max(tick, 0) for tick in (self._starts[row], self._ends[row]))
            if start is not None and end is not None and end < start:
                self._table["actual_end"].error(row, "the end is before the start")
            for field, tick in (("actual_start", start), ("actual_end", end if state == "finished" else None)):
                if tick is not None and self._now is not None and tick > self._now:
                    self._table[field].error(row, "this is after now")
            if state == "running" and end is not None and (self._now is None or end <= self._now):
                end = None  # the end of the latest booking
            machine = self._machines.get(folded(self._named[row] or ""))
            yield Actual(
                *key, start=start, end=end, machine=machine, status=state, **({} if state == "finished" else left)
            )


def _is_our_plan(header: Header) -> bool:
    return is_exported(header) and not {"actual_start", "actual_end", "quantity_done", "status"}.isdisjoint(
        header.texts.values()
    )


def _progress_header(headers: list[Header]) -> Header | None:
    def fit(header: Header) -> int:
        found = header.candidates
        return len(found.keys() & {*PROGRESS_FIELDS, "start", "end"}) if "job" in found else 0

    best = next(filter(_is_our_plan, headers), None) or max(headers, key=fit)
    return best if fit(best) else None


def _table_progress(
    grid: Grid, header: Header | None, problem: Problem, now: int | None, options: TableOptions, findings: Findings
) -> list[Actual]:
    if header is None:
        raise InputError(
            f"{grid.place}: progress needs a job column, and status, actual_start, actual_end or quantity_done; "
            "name them with --column progress.status=HEADER and the like"
        )
    table = _table(header, findings)
    keys = _keys(table, problem, options)
    quantities = Quantities([table[f].cells for f in ("quantity", "quantity_done")], options.decimal, grid.delimiter)
    counted = [
        row if done != "" or left != "" else None
        for row, (done, left) in enumerate(zip(table["quantity_done"].cells, table["quantity_left"].cells, strict=True))
    ]
    listed = table["quantity"].take(counted).convert(quantities.count)
    counts: list[Any] = [
        listed[row] or (quantities.count(problem.notes.quantities.get(own[0], "-")) if len(own) == 1 else None)
        for row, own in enumerate(keys)
    ]
    # For a row that names no known work, that is the fault to report, and not its missing quantity.
    counts = [count or (None if own else MAX_TIME) for count, own in zip(counts, keys, strict=True)]
    shares: dict[int, Number] = shares_done(table, counts, quantities)
    states = read_states(table, ([row] for row in range(len(keys))), shares, options.statuses)
    lengths = time_values(table, "remaining", problem.timeline, options, Role.LENGTH)
    remaining = ticks_of(table, "remaining", lengths, problem.timeline, "up")
    states = [state or ("running" if left else None) for state, left in zip(states, remaining, strict=True)]
    reports = _Reports(table, states, problem, now, options)
    actuals: dict[Key, Actual] = {}
    for row, own in enumerate(keys):
        if states[row] is not None and _is_usable(table, row, own, states[row], problem):
            done = {"quantity_done": float(shares[row]), "quantity": 1} if row in shares else {}
            for key in own:
                for actual in reports.actual(key, row, remaining=remaining[row] or None, **done):
                    if actuals.setdefault(key, actual) != actual:
                        table["job"].error(row, f"operation {key[1]!r} of {key[0]!r} is reported twice; keep one row")
    findings.raise_errors()
    return list(actuals.values())


def _table(header: Header, findings: Findings) -> Table:
    found = header.candidates
    if _is_our_plan(header):
        keep_own_columns(header)
        return header.table(findings, "progress.", quiet=True)
    settle_progress(header)
    if "sequence" in found:
        found.setdefault("operation", found.pop("sequence"))
    # Beside actual times, a bare start or end is the planned one.
    has_actuals = not found.keys().isdisjoint(("actual_start", "actual_end"))
    for field in ("start", "end"):
        if (columns := found.pop(field, None)) and not has_actuals:
            found[f"actual_{field}"] = columns
    find_times_of_day(header)
    table = header.table(findings, "progress.", quiet=has_actuals)
    blank_placeholders(table)
    join_days_and_times(table)
    return table


def _keys(table: Table, problem: Problem, options: TableOptions) -> list[list[Key]]:
    """Return each row's operations: the one named, the one on its machine, or else all of its job."""
    jobs = {job.name: job for job in problem.jobs}
    homes = {
        folded(name): center.name
        for center in problem.workcenters
        for name in (center.name, *(m.name for m in center.machines))
    }
    steps = unescaped(table["operation"].names(), {op.name for job in problem.jobs for op in job.operations})
    places = [a or b for a, b in zip(table["machine"].names(), table["workcenter"].names(), strict=True)]
    keys: list[list[Key]] = []
    for name, step, place in zip(unescaped(table["job"].names(), jobs), steps, places, strict=True):
        job = jobs.get(name or "")
        step = _by_number(job, step, problem.notes) if job and step else step
        keys.append(
            [(job.name, each) for each in _operations(job, step, homes.get(folded(place or "")))] if job else []
        )
    return keys


def _by_number(job: Job, step: str, notes: Notes) -> str:
    """Return the name of the operation whose sequence number this is, if no operation is called so."""
    numbered = [
        op.name
        for op in job.operations
        for header, text in {**notes.jobs.get(job.name, {}), **notes.operations.get((job.name, op.name), {})}.items()
        if text.lstrip("0") == step.lstrip("0") and any(heading(header).key in ORDERS[f] for f in _NUMBER_FIELDS)
    ]
    return numbered[0] if len(set(numbered)) == 1 and all(op.name != step for op in job.operations) else step


def _operations(job: Job, step: str | None, center: str | None) -> list[str]:
    names = [operation.name for operation in job.operations]
    there = [op.name for op in job.operations if any(option.workcenter == center for option in op.options)]
    if step is None:
        return there if center else names
    # Numbers that are only positions shift when an export drops its finished rows, and the machine shows that.
    if center and step.isdecimal() and names == [str(n + 1) for n in range(len(names))] and step not in there:
        return there if len(there) == 1 else []
    return (
        [step]
        if step in names
        else [name for name in names if folded(name) == folded(step) or name == step.lstrip("0")]
    )


def _is_usable(table: Table, row: int, keys: list[Key], state: State | None, problem: Problem) -> bool:
    job, step = (str(table[field].cells[row]) for field in ("job", "operation"))
    if not keys and state in ("finished", "cancelled"):
        table.findings.notice(
            f"{table.place(row)}: the orders have no such work left, so this {state} row has no effect"
        )
    elif not keys:
        known = {each.name: each for each in problem.jobs}
        job = unescaped([shown_text(table["job"].cells[row])], known)[0] or job
        fault = (
            fields.unknown("operation", step, known[job].predecessors())
            if job in known
            else fields.unknown("job", job, known)
        )
        table["operation" if job in known else "job"].error(row, str(fault))
    elif state == "cancelled":
        table["status"].error(row, "cancelled work must be taken out of the orders, or be marked as cancelled there")
    elif len(keys) > 1 and (state != "finished" or table["actual_start"].cells[row] or table["actual_end"].cells[row]):
        table["operation"].error(row, f"say which operation of {job!r} this is")
    else:
        return True
    return False
