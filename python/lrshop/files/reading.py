"""Pick the reader for a file by its ending."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from lrshop.errors import InputError
from lrshop.problem import Problem

_TABLE_ENDINGS = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"}


def read(path: str | os.PathLike[str], **options: Any) -> Problem:
    """Read a problem from JSON, from a CSV or xlsx table, or from a file in a benchmark format.

    The options go to the format's reader. JSON has one, ``encoding``, for a file that is not in Unicode.
    """
    ending = Path(path).suffix.lower()
    if ending == ".json":
        from lrshop.files.problem_json import read_problem

        if unknown := sorted(options.keys() - {"encoding"}):
            raise InputError(f"{path}: the option {unknown[0]!r} does not apply to a JSON problem")
        return read_problem(path, **options)
    if ending in _TABLE_ENDINGS:
        from lrshop.files.tables import read_table

        return read_table(path, **options)
    from lrshop.files.benchmarks import read_benchmark

    return read_benchmark(path, **options)
