"""Pick the reader for a file by its ending."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from lrshop.model.errors import InputError
from lrshop.model.fields import shown
from lrshop.model.problem import Problem


def read(path: str | os.PathLike[str], **options: Any) -> Problem:
    """Read a problem from JSON, from a table in a text file or a workbook, or from a file in a benchmark format.

    Args:
        path: The file. Its ending and its content tell the format.
        **options: The command's reading flags, which docs/files.md lists. JSON takes ``encoding`` and ``objective``.

    Returns:
        The problem. What was assumed or ignored is logged as a warning, and kept in its ``notes``.

    Raises:
        InputError: If the file cannot be read, with each fault by its place.

    Example:
        >>> import lrshop, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "orders.csv")
        ...     _ = path.write_text("job,machine,duration,due\\nA,saw,4,10\\n")
        ...     lrshop.read(path).jobs[0].due
        10
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read needs the path of a file, not {shown(path)}")
    if options.get("objective") is not None:
        from lrshop.readers.tables.objectives import parse_objective

        options["objective"] = parse_objective(options["objective"])
    if Path(path).suffix.lower() == ".json" or _begins_as_json(Path(path)):
        from lrshop.model.files.problem_json import read_problem

        objective = options.pop("objective", None)
        if unknown := sorted(options.keys() - {"encoding"}):
            raise InputError(f"{path}: the option {unknown[0]!r} does not apply to a JSON problem")
        problem = read_problem(path, **options)
        return problem if objective is None else replace(problem, objective=objective)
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
