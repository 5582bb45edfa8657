"""pandas and Polars frames as grids. Neither library is imported."""

from __future__ import annotations

import numbers
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from typing import Any

from lrshop.model.errors import InputError
from lrshop.model.zones import in_standard_zone
from lrshop.readers.tables.grid import Cell, Grid, clean_text


def frame_grid(frame: Any, kind: str) -> Grid:
    """Return the header and the rows. A pandas index that holds names counts as columns."""
    if hasattr(frame, "collect_schema"):
        frame = frame.lazy().collect()
        rows = frame.iter_rows()
    elif hasattr(frame, "itertuples"):
        if any(frame.index.names) or frame.index.dtype.kind not in "iu":
            names = [name or "" for name in frame.index.names]
            if not set(names) & set(frame.columns):
                frame = frame.reset_index(names=names, allow_duplicates=True)
        rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    else:
        raise InputError(f"{kind} must be a pandas or Polars DataFrame, not {type(frame).__name__}")
    cells = [list(map(_cell, frame.columns)), *(list(map(_cell, row)) for row in rows)]
    return Grid(f"the {kind} frame", cells, is_frame=True)


def _cell(value: Any) -> Cell:
    if type(value) is int:
        return value
    if isinstance(value, str):
        return clean_text(value)
    if value is None or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, float):
        return float(value)
    if isinstance(value, datetime):  # pandas' subclass is slow and overflows early
        moment = in_standard_zone(datetime.combine(value.date(), value.timetz()))
        # The two passes through a repeated hour compare equal in their own zone.
        return moment.astimezone(timezone.utc) if moment.fold and moment.tzinfo else moment
    if isinstance(value, timedelta):
        return timedelta(value.days, value.seconds, value.microseconds)
    if isinstance(value, date | time):
        return value
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(value, list | tuple):  # predecessors; an empty list is "none", where a blank is "the row before"
        return ";".join(map(str, value)) or "-"
    return clean_text(str(value))
