"""A table of a plan as a pandas or Polars frame."""

from __future__ import annotations

from datetime import datetime, timezone
from importlib import import_module
from typing import Any, Literal

from lrshop.model.errors import InputError
from lrshop.model.problem import Problem
from lrshop.model.result import Result
from lrshop.model.units import Units
from lrshop.reports.digest import Digest
from lrshop.reports.tables import DueDay, Kind, TableName, build_table

Storage = Literal["text", "integer", "float", "date", "datetime", "timedelta"]


def to_frame(
    problem: Problem,
    result: Result,
    *,
    table: TableName = "schedule",
    library: Literal["pandas", "polars"] = "pandas",
) -> Any:
    """Return a table of the plan as a data frame, in the problem's dates and units.

    The columns are those of the CSV files, and their types do not depend on the rows. So ``due`` is always a moment;
    where due dates were given without a time, ``due_day`` follows it with the day as it was written.

    Args:
        problem: The problem that was solved.
        result: Its result.
        table: ``schedule``, ``dispatch``, ``jobs``, ``late``, ``load`` or ``moved``.
        library: ``pandas`` or ``polars``.

    Returns:
        A data frame of that library.

    Raises:
        InputError: The result is not for this problem, or there is no such table or library.
        ImportError: The library is not installed.

    Example:
        >>> import lrshop
        >>> problem = lrshop.example("fms")
        >>> frame = lrshop.to_frame(problem, lrshop.solve(problem, iterations=1, threads=1))
        >>> len(frame), list(frame.columns)
        (70, ['job', 'operation', 'workcenter', 'machine', 'start', 'end'])
    """
    if library not in ("pandas", "polars"):
        raise InputError(f"library must be 'pandas' or 'polars', not {library!r}")
    try:
        module = import_module(library)
    except ImportError as error:
        raise ImportError(f"to_frame(library={library!r}) needs {library}: pip install {library}") from error
    digest = Digest(problem, result)
    series = _pandas_series if library == "pandas" else _polars_series
    has_days = any(map(digest.units.due_day, problem.jobs))
    columns = {}
    for name, (kind, cells) in build_table(digest, table).items():
        exact = [cell.instant if isinstance(cell, DueDay) else cell for cell in cells]
        columns[name] = series(module, exact, _storage(kind, digest.units), digest.units)
        if name == "due" and has_days:
            days = [cell.day if isinstance(cell, DueDay) else None for cell in cells]
            columns["due_day"] = series(module, days, "date", digest.units)
    return module.DataFrame(columns)


def _storage(kind: Kind, units: Units) -> Storage:
    if kind == "text":
        return "text"
    if kind in ("count", "number", "share"):
        return "integer" if kind == "count" else "float"
    if units.step is not None:
        return "datetime" if kind == "instant" and units.origin is not None else "timedelta"
    return "integer" if isinstance(units.duration(1), int) else "float"


def _in_utc(cells: list[Any]) -> list[Any]:
    """Go through UTC, where no time of day occurs twice."""
    return [
        cell.astimezone(timezone.utc).replace(tzinfo=None) if isinstance(cell, datetime) else cell for cell in cells
    ]


def _pandas_series(pandas: Any, cells: list[Any], storage: Storage, units: Units) -> Any:
    if storage == "datetime" and units.timeline.zone:
        moments = pandas.Series(_in_utc(cells), dtype="datetime64[us]")
        return moments.dt.tz_localize("UTC").dt.tz_convert(units.timeline.zone)
    types = {"text": "string", "integer": "Int64", "float": "float64", "date": "datetime64[us]"}
    return pandas.Series(cells, dtype=types.get(storage, f"{storage}64[us]"))


def _polars_series(polars: Any, cells: list[Any], storage: Storage, units: Units) -> Any:
    if storage == "datetime" and units.timeline.zone:
        moments = polars.Series(_in_utc(cells), dtype=polars.Datetime("us", "UTC"))
        # Polars has named zones only, so a fixed offset stays in UTC.
        return moments.dt.convert_time_zone(getattr(units.timeline.zone, "key", "UTC"))
    types = {"text": polars.String, "integer": polars.Int64, "float": polars.Float64}
    types |= {"date": polars.Date, "datetime": polars.Datetime("us"), "timedelta": polars.Duration("us")}
    return polars.Series(cells, dtype=types[storage])
