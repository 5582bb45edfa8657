"""The arguments that say how to read a problem. Each flag is a keyword of ``lrshop.read``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import lrshop
from lrshop.model.calendars import Timeline
from lrshop.model.errors import InputError
from lrshop.model.problem import OBJECTIVES, Problem

_TABLE_FLAGS: dict[str, dict[str, Any]] = {
    "machines": {"metavar": "N|FILE", "help": "machines in each work centre (default 1), or a table of machines"},
    "setups": {"metavar": "FILE", "action": "append", "help": "a list or a from/to matrix of setups; may be repeated"},
    "shifts": {"metavar": "FILE", "help": "a table of weekly working hours"},
    "downtime": {"metavar": "FILE", "help": "a table of breakdowns, maintenance and holidays"},
    "objective": {"choices": OBJECTIVES, "help": "what to minimise (default tardiness)"},
    "sheet": {"metavar": "NAME", "help": "the sheet that holds the orders"},
    "priority": {"choices": ("high-first", "low-first", "ignore"), "help": "which numbers of a priority are urgent"},
    "duration_unit": {"metavar": "UNIT", "help": "what a plain number means: s, min, h or d"},
    "date_order": {"choices": ("dmy", "mdy"), "help": "whether 03/04/2027 is in April (dmy) or in March (mdy)"},
    "due_time": {"metavar": "HH:MM", "help": "when a due date with no time of day is due (default 24:00)"},
    "origin": {"metavar": "DATE", "help": "when the plan starts, such as '2027-03-01 06:00'"},
    "timezone": {"metavar": "ZONE", "help": "the zone of dates and shifts, such as Europe/Berlin"},
    "unit": {"metavar": "TICK", "help": "the time step, such as '5 min' or 0.1; durations round up to it"},
    "decimal": {"choices": ("point", "comma"), "help": "the decimal mark, where the numbers do not show it"},
    "delimiter": {"metavar": "CHARACTER", "help": "what separates the cells of a text file, or 'tab'"},
    "encoding": {"metavar": "NAME", "help": "the encoding of a text file, such as cp1250"},
}
_BENCHMARK_FLAGS: dict[str, dict[str, Any]] = {
    "format": {
        "choices": ("orlib-wt", "jobshop", "taillard", "fjs", "cicirello"),
        "help": "the benchmark format, where the content does not show it",
    },
    "instance": {"metavar": "NAME|N", "help": "which instance of a file of many, counted from 1"},
    "jobs": {"metavar": "N", "type": int, "help": "jobs per instance of a weighted tardiness file"},
    "due_factor": {"metavar": "F", "type": float, "help": "due = F x work (usually 1.3), with weights 4, 2 and 1"},
}


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the positional ``problem`` and the flags that ``read_problem`` uses."""
    parser.add_argument("problem", metavar="PROBLEM", help="an order table (.xlsx, .csv), a .json or a benchmark file")
    tables = parser.add_argument_group("reading tables")
    tables.add_argument(
        "--column", metavar="FIELD=HEADER", action="append", help="read a field from this column; may be repeated"
    )
    benchmarks = parser.add_argument_group("reading benchmark files")
    for group, flags in ((tables, _TABLE_FLAGS), (benchmarks, _BENCHMARK_FLAGS)):
        for name, settings in flags.items():
            group.add_argument("--" + name.replace("_", "-"), **settings)


def read_problem(args: argparse.Namespace, *, timeline: Timeline | None = None) -> Problem:
    """Read ``args.problem``. A table is read onto ``timeline``, that of an earlier result, if one is given."""
    from lrshop.readers.tables import is_table

    given = {name: getattr(args, name) for name in (*_TABLE_FLAGS, *_BENCHMARK_FLAGS)}
    options = {name: value for name, value in given.items() if value is not None}
    if args.column:
        options["columns"] = dict(map(_column_mapping, args.column))
    if timeline is not None and is_table(args.problem):
        options["timeline"] = timeline
    return lrshop.read(args.problem, **options)


def input_paths(args: argparse.Namespace) -> list[Path]:
    """Return every file that ``read_problem`` reads, so that no output replaces one."""
    from lrshop.readers.tables import companion_files

    named = [args.problem, args.machines, args.shifts, args.downtime, *(args.setups or ())]
    paths = [Path(name) for name in named if name is not None]
    return [path for path in paths if path.is_file()] + list(companion_files(args.problem).values())


def _column_mapping(text: str) -> tuple[str, str]:
    field, equals, header = text.partition("=")
    if not equals:
        raise InputError(f"--column takes FIELD=HEADER, such as --column due='Ship by', not {text!r}")
    return field.strip(), header
