"""Recognise a benchmark file by its content, and read one instance."""

from __future__ import annotations

import logging
import os
from collections.abc import Set
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.files.text import decode, read_bytes
from lrshop.model.limits import MAX_MACHINES
from lrshop.model.objective import AnyObjective, plain_objective, terms_of
from lrshop.model.problem import Problem
from lrshop.readers.benchmarks import job_shops, projects, single_machine
from lrshop.readers.benchmarks.lines import Line, pick, split_lines

_OPTIONS_OF_FORMAT = {
    "orlib-wt": {"jobs", "machines"},
    "cicirello": set(),
    "jobshop": {"due_factor"},
    "taillard": {"due_factor"},
    "fjs": {"due_factor"},
    "orlib-sch": {"due_factor"},
    "psplib": set(),
    "progen": set(),
}
_FORMAT_OF_ENDING = {".fjs": "fjs", ".sm": "psplib", ".mm": "psplib"}
_WITHOUT_DUE_DATES = {"makespan", "flow_time", "setup_time"}


def read_benchmark(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    instance: str | int | None = None,
    objective: AnyObjective | None = None,
    encoding: str | None = None,
    **options: Any,
) -> Problem:
    """Read one instance. The further options are ``due_factor``, ``jobs`` and ``machines``."""
    path = Path(path)
    lines = split_lines(decode(read_bytes(path), path.name, encoding, logging.getLogger("lrshop").warning))
    with fields.inside(path.name):
        form = format or _detect(lines, path)
        if form not in _OPTIONS_OF_FORMAT:
            raise fields.unknown("format", form, _OPTIONS_OF_FORMAT)
        options = {name: value for name, value in options.items() if value is not None}
        if foreign := sorted(options.keys() - _OPTIONS_OF_FORMAT[form]):
            raise InputError(f"--{foreign[0].replace('_', '-')} does not apply to the {form} format")
        wanted = None if objective is None else plain_objective(objective)
        problem = _read(lines, form, instance, options, None if wanted is None else terms_of(wanted).keys())
        return problem if wanted in (None, problem.objective) else replace(problem, objective=wanted)


def _read(
    lines: list[Line], form: str, instance: str | int | None, options: dict[str, Any], terms: Set[str] | None
) -> Problem:
    """``terms`` are those of the objective that is asked for, or None for the format's own."""
    counts_due_dates = terms is not None and not terms <= _WITHOUT_DUE_DATES
    factor = _due_factor(options.get("due_factor"))
    if form == "orlib-wt":
        jobs, machines = (_count(options.get(name), name) for name in ("jobs", "machines"))
        return single_machine.read_orlib(lines, instance, jobs, machines or 1)
    if form == "orlib-sch":
        return single_machine.read_common_due_date(lines, instance, factor)
    if form == "cicirello":
        return single_machine.read_cicirello(lines, instance)
    if form == "psplib":
        return projects.read_psplib(pick({"1": lines}, instance), with_due_date=counts_due_dates)
    if form == "progen":
        if counts_due_dates:
            raise InputError("this format has no due dates; its objective is makespan")
        return projects.read_progen(pick({"1": lines}, instance))
    shop = job_shops.read_routes(pick(job_shops.split_instances(lines), instance), form)
    if factor is None and (terms is None or counts_due_dates):
        raise InputError(
            "this format has no due dates; --due-factor 1.3 applies the usual ones, with weights 4, 2 and 1, "
            "and --objective makespan or flow_time needs none"
        )
    return job_shops.build_shop(*shop, factor)


def _detect(lines: list[Line], path: Path) -> str:
    if not lines:
        raise InputError("the file is empty")
    if any(line.text.startswith(("problem instance", "begin problem spec")) for line in lines[:30]):
        return "cicirello"
    if any(line.text.startswith("nb of jobs") for line in lines[:30]):
        return "taillard"
    if any(line.text.startswith("precedence relations") for line in lines[:30]):
        return "psplib"
    if any(line.is_numeric and line.words[-1].endswith("]") for line in lines[:30]):
        return "progen"
    if path.suffix.lower() in _FORMAT_OF_ENDING:
        return _FORMAT_OF_ENDING[path.suffix.lower()]
    numeric = next(iter(job_shops.split_instances(lines).values()))
    if [len(line.words) for line in numeric[:3]] == [1, 1, 3]:
        return "orlib-sch"
    if len(numeric) >= 2:
        header, body = numeric[0], numeric[1:]
        jobs, widths = int(header.words[0]), {len(line.words) for line in body}
        if len(header.words) == 2 and header.words[1].isdecimal():
            machines = header.integers()[1]
            if widths == {machines} and len(body) == 2 * jobs:
                return "taillard"
            # Where no line is as wide as a standard one, or several widths differ, it is no standard file with a slip.
            return "jobshop" if 2 * machines in widths and len(widths) <= 2 else "fjs"
        if len(header.words) == 3 and len(body) == jobs and min(widths) > 3:
            return "fjs"
    if len(numeric) == len(lines):
        return "orlib-wt"
    raise InputError(
        "this is no known benchmark format, and no table with job and duration columns; "
        f"end its name in .csv, .xlsx or .json, or give --format ({', '.join(_OPTIONS_OF_FORMAT)})"
    )


def _count(value: Any, name: str) -> int | None:
    if isinstance(value, str) and value.isdecimal() and len(value) < 10:
        value = int(value)
    return None if value is None else fields.whole(value, f"--{name}", 1, MAX_MACHINES)


def _due_factor(value: Any) -> Fraction | None:
    # As a decimal, so that 1.3 x 10 is 13 and not 12.99...
    return None if value is None else Fraction(str(fields.amount(value, "--due-factor")))
