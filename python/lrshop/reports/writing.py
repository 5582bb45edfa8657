"""Write a result in the format that a file's ending names."""

from __future__ import annotations

import os
from pathlib import Path

from lrshop.model.errors import InputError
from lrshop.model.files.atomic import atomic_write
from lrshop.model.problem import Problem
from lrshop.model.result import Result
from lrshop.reports.digest import Digest

# What each ending holds. Longer endings come before the shorter ones that they end in.
ENDINGS = {
    ".html": "report",
    ".htm": "report",
    ".xlsx": "workbook",
    ".dispatch.csv": "dispatch",
    ".jobs.csv": "jobs",
    ".csv": "schedule",
    ".json": "result",
}
ENDINGS_TEXT = ".html, .xlsx, .csv, .dispatch.csv, .jobs.csv or .json"


def content_of(path: str | os.PathLike[str]) -> str:
    """Return what a file of this name would hold. ``jobs.csv`` counts as ending in ``.jobs.csv``."""
    name = f".{Path(path).name.lower()}"
    for ending, content in ENDINGS.items():
        if name.endswith(ending):
            return content
    raise InputError(f"cannot write {path}: its name must end in {ENDINGS_TEXT}")


def export(problem: Problem, result: Result, path: str | os.PathLike[str], *, title: str | None = None) -> None:
    """Write the result, whole or not at all, in the format that the path's ending names.

    ``.html`` is the report, headed by ``title``; ``.xlsx`` is a workbook of all the tables; ``.csv`` is the schedule,
    ``.dispatch.csv`` each machine's list and ``.jobs.csv`` the jobs with their lateness; ``.json`` is the whole result.
    """
    content = content_of(path)
    digest = Digest(problem, result)
    if content == "result":
        digest.result.save(path)
        return
    if content == "report":
        from lrshop.reports.html_page import report_bytes

        data = report_bytes(digest, title)
    elif content == "workbook":
        from lrshop.reports.workbook import workbook_bytes

        data = workbook_bytes(digest)
    else:
        from lrshop.reports.csv_file import csv_bytes

        data = csv_bytes(digest, content)
    with atomic_write(path) as file:
        file.write(data)
