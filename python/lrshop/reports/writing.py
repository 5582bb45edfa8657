"""Write a result, or the answers of ``what_if``, in the format that a file's ending names."""

from __future__ import annotations

import os
from pathlib import Path

from lrshop.model.errors import InputError
from lrshop.model.files.atomic import atomic_write
from lrshop.model.problem import Problem
from lrshop.model.result import Result
from lrshop.replan.answers import WhatIf
from lrshop.reports.answers import Answers, answers_page, answers_workbook
from lrshop.reports.csv_file import csv_bytes
from lrshop.reports.digest import Digest
from lrshop.reports.html_page import report_bytes
from lrshop.reports.tables import build_table

FilePath = str | os.PathLike[str]

# What each ending holds. Longer endings come before the shorter ones that they end in.
ENDINGS = {
    ".html": "report",
    ".htm": "report",
    ".xlsx": "workbook",
    ".dispatch.csv": "dispatch",
    ".jobs.csv": "jobs",
    ".late.csv": "late",
    ".load.csv": "load",
    ".moved.csv": "moved",
    ".csv": "schedule",
    ".json": "result",
}
_WHOLE_NAMES = {"dispatch.csv": "dispatch", "jobs.csv": "jobs"}


def content_of(path: FilePath) -> str:
    """Return what a file of this name would hold."""
    name = Path(path).name.lower()
    for ending, content in ENDINGS.items():
        if name.endswith(ending):
            return _WHOLE_NAMES.get(name, content)
    raise InputError(f"cannot write {path}: its name must end in .html, .xlsx, .csv or .json")


def export(
    problem: Problem,
    result: Result | WhatIf,
    path: FilePath,
    *,
    title: str | None = None,
    previous: Result | None = None,
) -> None:
    """Write the result, whole or not at all, in the format that the path's ending names.

    Args:
        problem: The problem that was solved.
        result: Its result, or the answers of ``what_if`` about it.
        path: ``.html`` is the report, ``.xlsx`` a workbook of all the tables, and ``.json`` the whole result. ``.csv``
            is the schedule; ``.dispatch.csv``, ``.jobs.csv``, ``.late.csv``, ``.load.csv`` and ``.moved.csv`` are the
            other tables.
        title: The heading of the report.
        previous: The plan that was rescheduled. With it, the before-and-after view also marks the new orders.

    Raises:
        InputError: The ending is unknown, the file cannot be written, or the result is not for this problem.
        VerificationError: The result is a plain schedule without a cost, and breaks a rule.

    Example:
        >>> import pathlib, tempfile
        >>> import lrshop
        >>> problem = lrshop.example("fms")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "plan.csv")
        ...     lrshop.export(problem, lrshop.solve(problem, iterations=1, threads=1), path)
        ...     path.read_text().splitlines()[0]
        'job,operation,workcenter,machine,start,end'
    """
    content_of(path)
    if isinstance(result, WhatIf) and isinstance(problem, Problem):
        write_answers(Answers(problem, result), path, title)
    else:
        write_plan(Digest(problem, result, previous), path, title)


def write_plan(digest: Digest, path: FilePath, title: str | None) -> None:
    content = content_of(path)
    if content == "result":
        digest.result.save(path)
    elif content == "report":
        _write(path, report_bytes(digest, title))
    elif content == "workbook":
        from lrshop.reports.workbook import workbook_bytes

        _write(path, workbook_bytes(digest))
    else:
        _write(path, csv_bytes(build_table(digest, content), digest.units))


def write_answers(answers: Answers, path: FilePath, title: str | None) -> None:
    content = content_of(path)
    if content == "result":
        answers.what_if.save(path)
    elif content == "report":
        _write(path, answers_page(answers, title))
    else:
        _write(path, answers_workbook(answers) if content == "workbook" else csv_bytes(answers.table(), answers.units))


def _write(path: FilePath, data: bytes) -> None:
    with atomic_write(path) as file:
        file.write(data)
