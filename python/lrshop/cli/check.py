"""``lrshop check``: show how a file is read, without solving."""

from __future__ import annotations

import argparse
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from lrshop.cli import examples
from lrshop.cli.console import Exit, say
from lrshop.cli.input_options import given_options
from lrshop.cli.inputs import check_outputs, load_problem
from lrshop.model import words
from lrshop.model.downtime import Calendar, JointCalendars
from lrshop.model.errors import InputError
from lrshop.model.problem import Job, Operation, Problem
from lrshop.model.units import Units, counted, number_text
from lrshop.readers import tables

if TYPE_CHECKING:
    from lrshop.readers.tables.grid import SheetAccount

_FIRST_JOBS = 3
_MOST_ROWS = 40


def run(args: argparse.Namespace) -> Exit:
    if args.save_mapping:
        check_outputs(argparse.Namespace(**{**vars(args), "mapping": None}), [args.save_mapping])
        if not args.save_mapping.lower().endswith(".toml"):
            raise InputError(f"cannot write {args.save_mapping}: the name of a mapping must end in .toml")
    problem = _read(args)
    lines = [f"{words.size_text(problem)}; the objective is {words.objective_text(problem.objective)}."]
    if problem.timeline is not None:
        units = Units(problem.timeline)
        start = f" from {units.instant_text(0)}" if units.origin else ""
        lines.append(f"Time is counted in {units.tick_text() or 'plain numbers'}{start}.")
    say("\n".join([*lines, "", *_first_jobs(problem), "", *_loads(problem)]))
    if args.save_mapping:
        from lrshop.readers.tables.mapping import save_mapping

        save_mapping(args.save_mapping, given_options(args))
        command = shlex.join(["lrshop", "solve", args.problem, "--mapping", args.save_mapping])
        say(f"\nWrote {args.save_mapping}. Next: {command}")
    return Exit.DONE


def _read(args: argparse.Namespace) -> Problem:
    """Show the sheets even if they are refused, since that is when they are most wanted."""
    from lrshop.readers.tables.grid import Findings
    from lrshop.readers.tables.options import TableOptions
    from lrshop.readers.tables.reading import read_source

    with TemporaryDirectory() as folder:
        path = args.problem
        if (name := path.removeprefix(examples.PREFIX)) != path and name in examples.TEMPLATES:
            [path] = tables.write_template(Path(folder, "orders.xlsx"), full=name != examples.TEMPLATE)
        if args.format or not tables.is_table(path):
            return load_problem(args)
        findings = Findings()
        try:
            return read_source(path, TableOptions.of(given_options(args)), findings).problem
        finally:
            if findings.sheets:
                say("\n".join(_sheets(findings.sheets)))
            findings.log_notices()


def _sheets(sheets: Mapping[str, SheetAccount]) -> Iterator[str]:
    for place, sheet in sorted(sheets.items(), key=lambda item: not item[1].is_of_orders):
        yield f"{place}: {sheet.kind}" + ("" if sheet.rows is None else f", {counted(sheet.rows, 'row')}")
        unread = "carried along as text" if sheet.is_of_orders else "not read"
        yield from _aligned(
            [(letter, header, " and ".join(fields) or f"({unread})") for letter, header, fields in sheet.columns]
        )
        yield ""


def _first_jobs(problem: Problem) -> Iterator[str]:
    units = Units(problem.timeline)
    yield "The first jobs, as understood" if len(problem.jobs) > _FIRST_JOBS else "The jobs, as understood"
    for job in problem.jobs[:_FIRST_JOBS]:
        yield f"  {job.name}: {', '.join(_job_facts(job, problem, units))}"
        waits, rows = job.predecessors(), []
        for operation in job.operations[:_MOST_ROWS]:
            ways = [
                f"{way.workcenter or 'no machine'} for {units.duration_text(way.duration)}"
                + "".join(f" with {count} {name}" for name, count in operation.needs_with(way))
                + (f" at a cost of {number_text(way.cost)}" if way.cost else "")
                for way in operation.options
            ]
            rules = ", ".join(_rules(job, operation, waits[operation.name], problem, units))
            rows.append((operation.name, " or ".join(ways[:4]) + " or ..." * (len(ways) > 4), rules))
        yield from (f"  {line}" for line in _aligned(rows))


def _job_facts(job: Job, problem: Problem, units: Units) -> Iterator[str]:
    if job.due is None:
        yield "no due date"
    elif job.name in problem.notes.date_only:
        yield f"due by the end of {units.instant_text(job.due - 1)[:10]}"
    else:
        yield f"due {units.instant_text(job.due)}"
    yield f"weight {number_text(job.weight)}"
    if job.release:
        yield f"released {units.instant_text(job.release)}"
    if job.deadline is not None:
        yield f"deadline {units.instant_text(job.deadline)}"
    if job.family:
        yield f"family {job.family}"
    if job.after:
        yield f"after {' and '.join(job.after)}"


def _rules(job: Job, operation: Operation, waits: Sequence[str], problem: Problem, units: Units) -> Iterator[str]:
    if waits:
        lag = f"{units.duration_text(operation.lag)} " if operation.lag else ""
        yield f"{lag}after {' and '.join(waits)}"
    if operation.max_lag is not None:
        yield f"waits at most {units.duration_text(operation.max_lag)}"
    if linked := [link.source for link in problem.links if link.target == (job.name, operation.name)]:
        yield f"linked to {' and '.join(dict.fromkeys(' '.join(source) for source in linked))}"
    if operation.release:
        yield f"not before {units.instant_text(operation.release)}"
    if operation.family:
        yield f"family {operation.family}"
    yield from (text for text, holds in (("may pause", operation.resumable), ("blocks", operation.blocking)) if holds)


def _loads(problem: Problem) -> Iterator[str]:
    """Compare the work with the open time up to the last due date."""
    units, calendars = Units(problem.timeline), JointCalendars(problem)
    work: dict[tuple[str, str], float] = defaultdict(float)
    counts: Counter[tuple[str, str]] = Counter()
    for operation in (operation for job in problem.jobs for operation in job.operations):
        for way in operation.options:
            held = [(("resource", name), count) for name, count in operation.needs_with(way)]
            for key, count in [(("center", way.workcenter), 1), *held] if way.workcenter else held:
                work[key] += count * way.duration / len(operation.options)
                counts[key] += 1
    last = max((job.due for job in problem.jobs if job.due is not None), default=0)
    places: list[tuple[tuple[str, str], list[Calendar], int]] = [
        (("center", center.name), [calendars.of(machine.name) for machine in center.machines], 1)
        for center in problem.workcenters
    ]
    places += [
        (("resource", each.name), [calendars.of(None, ((each.name, 1),))], each.capacity) for each in problem.resources
    ]
    rows = []
    for key, own, capacity in places:
        opened = capacity * sum(map(_open_time, own, [last] * len(own)))
        load = work[key] / opened if opened else 0
        cells = (f"{len(own) * capacity:,}", f"{counts[key]:,}", _hours(work[key], units), _hours(opened, units))
        rows.append((load, work[key], (key[1], *cells, f"{load:.0%}" if opened else "")))
    rows.sort(key=lambda row: (-row[0], -row[1]))
    until = f" up to the last due date, {units.instant_text(last)}" if last > 0 else ""
    yield f"Load{until} (without changeovers; work with alternatives is shared evenly)"
    header = ("work centre" + " or resource" * bool(problem.resources), "units", "operations", "work", "open", "load")
    yield from _aligned([header, *(row[2] for row in rows[:_MOST_ROWS])], numbers_from=1)
    if len(rows) > _MOST_ROWS:
        yield f"  and {len(rows) - _MOST_ROWS:,} more"


def _open_time(calendar: Calendar, until: int) -> int:
    start = calendar.home[1].available_from if calendar.home else 0
    try:
        return sum(end - begin for begin, end in calendar.working_spans(start, until)) if until > start else 0
    except InputError:  # a due date that stands for "never"
        return 0


def _hours(ticks: float, units: Units) -> str:
    if units.step is None:
        return number_text(ticks * float(units.timeline.unit))  # type: ignore[arg-type]
    return f"{ticks * units.step.total_seconds() / 3600:,.1f} h"


def _aligned(rows: Sequence[Sequence[str]], numbers_from: int = 99) -> Iterator[str]:
    widths = [min(max(map(len, column)), 60) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.rjust(width) if n >= numbers_from else cell.ljust(width)
            for n, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield f"  {'  '.join(cells)}".rstrip()
