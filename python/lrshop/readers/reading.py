"""Pick the reader for a file by its ending."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from lrshop.model.errors import InputError
from lrshop.model.fields import shown
from lrshop.model.problem import Problem


def read(path: str | os.PathLike[str], **options: Any) -> Problem:
    """Read a problem from JSON, from a CSV or xlsx table, or from a file in a benchmark format.

    The options go to the format's reader. JSON has one, ``encoding``, for a file that is not in Unicode.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read needs the path of a file, not {shown(path)}")
    if Path(path).suffix.lower() == ".json" or _begins_as_json(Path(path)):
        from lrshop.model.files.problem_json import read_problem

        if unknown := sorted(options.keys() - {"encoding"}):
            raise InputError(f"{path}: the option {unknown[0]!r} does not apply to a JSON problem")
        return read_problem(path, **options)
    from lrshop.readers import tables

    if "format" not in options and tables.is_table(path):
        return tables.read_table(path, **options)
    from lrshop.readers.benchmarks import read_benchmark

    return read_benchmark(path, **options)


def _begins_as_json(path: Path) -> bool:
    """Recognise JSON that was saved under another ending, in any Unicode encoding."""
    with suppress(OSError):
        if path.is_file():  # Looking into a pipe would use it up.
            with path.open("rb") as file:
                return file.read(400).translate(None, b"\xef\xbb\xbf\xfe\xff\x00 \t\r\n").startswith(b'{"')
    return False
