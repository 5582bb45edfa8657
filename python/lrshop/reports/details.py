"""The columns of the input that the plan does not use, such as part and customer. They travel as text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from lrshop.model.carryover import unused_name
from lrshop.model.problem import Job, Notes
from lrshop.reports.runs import Run

Details = Mapping[str, str]


def job_details(notes: Notes, job: Job) -> Details:
    """Return the job's own details, and those that all its operations share."""
    if not notes.operations:
        return notes.jobs.get(job.name, {})
    first, *others = (notes.operations.get((job.name, operation.name), {}) for operation in job.operations)
    shared = {header: text for header, text in first.items() if all(each.get(header) == text for each in others)}
    return {**notes.jobs.get(job.name, {}), **shared}


def operation_details(notes: Notes, run: Run) -> Details:
    return {**notes.jobs.get(run.row.job, {}), **notes.operations.get((run.row.job, run.row.operation), {})}


def headers_of(rows: Iterable[Details]) -> list[str]:
    return list(dict.fromkeys(header for row in rows for header in row))


def column_names(headers: Iterable[str], ours: Iterable[str]) -> list[str]:
    """Return names for the columns that no reader could take for one of ours."""
    reserved, names = {_plain(name) for name in ours}, list[str]()
    for header in headers:
        names.append(unused_name(f"{header} (input)" if _plain(header) in reserved else header, names))
    return names


def _plain(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold())
