"""The arguments that say how to read a problem. Each flag is a keyword of ``lrshop.read``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import lrshop
from lrshop.model.calendars import Timeline
from lrshop.model.errors import InputError
from lrshop.model.problem import TERMS, Problem
from lrshop.model.result import Result

_TABLE_FLAGS: dict[str, dict[str, Any]] = {
    "mapping": {"metavar": "FILE", "help": "these flags from a .toml file, as 'lrshop check --save-mapping' writes it"},
    "ignore": {
        "metavar": "HEADER",
        "action": "append",
        "help": "a column or sheet that does not matter; may be repeated",
    },
    "resumable": {"action": "store_const", "const": True, "help": "every operation may pause between shifts"},
    "operations": {"metavar": "FILE", "help": "a table of the orders' operations, or of their parts' routings"},
    "machines": {"metavar": "N|FILE", "help": "machines in each work centre (default 1), or a table of machines"},
    "setups": {"metavar": "FILE", "action": "append", "help": "a list or a from/to matrix of setups; may be repeated"},
    "shifts": {"metavar": "FILE", "help": "a table of weekly working hours"},
    "downtime": {"metavar": "FILE", "help": "a table of breakdowns, maintenance and holidays"},
    "resources": {"metavar": "FILE", "help": "a table of operators, tools and the like"},
    "links": {"metavar": "FILE", "help": "a table of least and longest waits between any two operations"},
    "objective": {
        "metavar": "TERMS",
        "help": f"what to minimise: one of {', '.join(TERMS)}, or a mix such as tardiness=1,makespan=0.1 "
        "(default tardiness)",
    },
    "sheet": {"metavar": "NAME", "help": "the sheet that holds the orders"},
    "priority": {"choices": ("high-first", "low-first", "ignore"), "help": "which numbers of a priority are urgent"},
    "duration_unit": {"metavar": "UNIT", "help": "what a plain number means: s, min, h or d"},
    "date_order": {"choices": ("dmy", "mdy"), "help": "whether 03/04/2027 is in April (dmy) or in March (mdy)"},
    "due_time": {"metavar": "HH:MM", "help": "when a due date with no time of day is due (default 24:00)"},
    "origin": {"metavar": "DATE", "help": "when the plan starts, such as '2027-03-01 06:00' or now"},
    "timezone": {"metavar": "ZONE", "help": "the zone of dates and shifts, such as Europe/Berlin"},
    "unit": {"metavar": "TICK", "help": "the time step, such as '5 min' or 0.1; durations round up to it"},
    "decimal": {"choices": ("point", "comma"), "help": "the decimal mark, where the numbers do not show it"},
    "delimiter": {"metavar": "CHARACTER", "help": "what separates the cells of a text file, or 'tab'"},
    "encoding": {"metavar": "NAME", "help": "the encoding of a text file, such as cp1250"},
}
_BENCHMARK_FLAGS: dict[str, dict[str, Any]] = {
    "format": {
        "choices": ("orlib-wt", "orlib-sch", "jobshop", "taillard", "fjs", "cicirello", "psplib", "progen"),
        "help": "the benchmark format, where the content does not show it",
    },
    "instance": {"metavar": "NAME|N", "help": "which instance of a file of many, counted from 1"},
    "jobs": {"metavar": "N", "type": int, "help": "jobs per instance of a weighted tardiness file"},
    "due_factor": {"metavar": "F", "type": float, "help": "due = F x work (usually 1.3), with weights 4, 2 and 1"},
}
_OF_ANY_TABLE = ("columns", "statuses", "ignore", "date_order", "decimal", "encoding")


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the positional ``problem`` and the flags that ``read_problem`` uses."""
    parser.add_argument(
        "problem", metavar="PROBLEM", help="an order table (.xlsx, .xls, .ods, .csv), a .json or a benchmark file"
    )
    tables = parser.add_argument_group("reading tables")
    tables.add_argument(
        "--column", metavar="FIELD=HEADER", action="append", help="read a field from this column; may be repeated"
    )
    tables.add_argument(
        "--status",
        metavar="WORD=MEANING",
        action="append",
        help="a status means open, running, done or skip; may be repeated",
    )
    benchmarks = parser.add_argument_group("reading benchmark files")
    for group, flags in ((tables, _TABLE_FLAGS), (benchmarks, _BENCHMARK_FLAGS)):
        for name, settings in flags.items():
            group.add_argument("--" + name.replace("_", "-"), **settings)


def given_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords of ``lrshop.read`` that the flags give."""
    given = {name: getattr(args, name) for name in (*_TABLE_FLAGS, *_BENCHMARK_FLAGS)}
    if args.column:
        given["columns"] = _pairs(args.column, "--column takes FIELD=HEADER, such as --column due='Ship by'")
    if args.status:
        given["statuses"] = _pairs(args.status, "--status takes WORD=MEANING, such as --status 'On hold=skip'")
    return {name: value for name, value in given.items() if value is not None}


def table_options(args: argparse.Namespace, *, of_any_table: bool = False) -> dict[str, Any]:
    """Return the options for a table, the mapping's too; or only those that also hold for a plan or progress."""
    from lrshop.readers.tables.mapping import with_mapping

    options = with_mapping(given_options(args))
    wanted = _OF_ANY_TABLE if of_any_table else options.keys() - _BENCHMARK_FLAGS.keys()
    return {name: value for name, value in options.items() if name in wanted}


def read_problem(
    args: argparse.Namespace, *, timeline: Timeline | None = None, previous: Result | None = None
) -> Problem:
    """Read ``args.problem``. A table is read onto ``timeline`` and beside ``previous``, those of an earlier result."""
    from lrshop.readers.tables import is_table

    options = given_options(args)
    if is_table(args.problem) and not args.format:
        options |= {"timeline": timeline, "previous": previous, "latest_origin": getattr(args, "latest_origin", None)}
    return lrshop.read(args.problem, **options)


def input_paths(args: argparse.Namespace) -> list[Path]:
    """Return every file that ``read_problem`` reads, so that no output replaces one."""
    from lrshop.readers.tables.mapping import as_list
    from lrshop.readers.tables.paths import SHOP_TABLES, companion_files

    options = table_options(args)
    named = [args.problem, args.mapping, *(name for kind in SHOP_TABLES for name in as_list(options.get(kind)))]
    paths = [Path(str(name)) for name in named if name is not None]
    return [path for path in paths if path.is_file()] + list(companion_files(args.problem).values())


def _pairs(texts: list[str], usage: str) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise InputError(f"{usage}, not {text!r}")
    return {name.strip(): value for name, _, value in (text.partition("=") for text in texts)}
