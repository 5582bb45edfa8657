"""The time columns of all tables, parsed but not yet in ticks."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from enum import Enum, auto
from functools import partial
from itertools import chain

from lrshop.model.errors import InputError
from lrshop.model.fields import shown
from lrshop.readers.tables.dates import Dates
from lrshop.readers.tables.grid import Cell, as_text
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.quantities import Number, Quantities, small_whole_number
from lrshop.readers.tables.table import DASHES, Column, Table

TimeValue = Number | timedelta | date


class Role(Enum):
    """What a time means decides how it rounds: always so that a plan holds in the user's exact times."""

    LENGTH = auto()
    """Rounds up."""
    EARLIEST = auto()
    """Rounds up. A day means its start."""
    LATEST = auto()
    """Rounds down. A day means its end."""
    CLOSES = auto()
    """Rounds down. A day means its start."""
    REOPENS = auto()
    """Rounds up. A day means its end."""
    LONGEST = auto()
    """A length that rounds down."""
    OFFSET = auto()
    """A length that rounds up, and may be negative."""

    @property
    def is_length(self) -> bool:
        return self in (Role.LENGTH, Role.LONGEST, Role.OFFSET)


_ROLES = {
    "orders": {
        "duration": Role.LENGTH,
        "remaining": Role.LENGTH,
        "lag": Role.LENGTH,
        "wait_after": Role.LENGTH,
        "max_lag": Role.LONGEST,
        "material": Role.EARLIEST,
        "operation_due": Role.LATEST,
        "release": Role.EARLIEST,
        "due": Role.LATEST,
        "deadline": Role.LATEST,
    },
    "machines": {"available_from": Role.EARLIEST},
    "setups": {"time": Role.LENGTH},
    "downtime": {"start": Role.CLOSES, "end": Role.REOPENS, "duration": Role.LENGTH},
    "links": {"min": Role.OFFSET, "max": Role.LONGEST},
}
_AMOUNTS = (
    "weight",
    "priority",
    "cost",
    "earliness_weight",
    "quantity",
    "setup",
    "teardown",
    "piece_time",
    "rate",
    "standard",
    "base_quantity",
    "quantity_done",
)
_YEAR_FIRST = re.compile(r"((?:19|20)\d\d|9999)(\d\d)(\d\d)(?:[T _]?(\d\d):?(\d\d)(?::?(\d\d))?)?", re.ASCII)
_YEAR_LAST = re.compile(r"([0-3]?\d)([0-3]\d)(20\d\d)", re.ASCII)


@dataclass(eq=False)
class TimeColumn:
    kind: str
    field: str
    role: Role
    table: Table
    values: dict[Cell, TimeValue]
    """The value of each distinct cell that has one."""

    @property
    def column(self) -> Column:
        return self.table[self.field]

    def holds(self, *types: type) -> bool:
        return any(issubclass(kind, types) for kind in set(map(type, self.values.values())))


def table_quantities(kind: str, table: Table, options: TableOptions) -> Quantities:
    """Return the reader of a table's numbers, which learns the decimal mark from all its numeric columns."""
    numeric = [field for field in (*_ROLES.get(kind, ()), *_AMOUNTS) if field in table]
    return Quantities([table[field].cells for field in numeric], options.decimal, table.grid.delimiter)


def parse_times(tables: Mapping[str, Iterable[Table]], options: TableOptions) -> tuple[list[TimeColumn], Dates]:
    """Parse every time column, recording the errors. Also return the reader of dates, for the options."""
    columns = [
        TimeColumn(kind, field, role, table, {})
        for kind, roles in _ROLES.items()
        for table in tables[kind]
        for field, role in roles.items()
        if field in table
    ]
    for each in columns:
        if not each.role.is_length:
            _spell_out_dates(each, options)
    instants = chain.from_iterable(each.column.cells for each in columns if not each.role.is_length)
    dates = Dates(instants, options.date_order)
    readers = {table: table_quantities(kind, table, options) for kind in _ROLES for table in tables[kind]}
    for each in columns:
        parse = partial(parse_time, each.role, readers[each.table], dates, each.column.unit)
        if each.column.computed:
            parse = partial(_computed_length, readers[each.table])
        each.values = {cell: value for cell, value in each.column.distinct(parse).items() if value is not None}
    for table in readers:
        _recognise_days([each for each in columns if each.table is table])
    return columns, dates


def _computed_length(quantities: Quantities, cell: Cell) -> TimeValue | None:
    return cell if isinstance(cell, timedelta) else quantities.number_or_none(cell)


def parse_time(
    role: Role, quantities: Quantities, dates: Dates, unit: timedelta | None, cell: Cell
) -> TimeValue | None:
    """Return a plain number, a length of time or, unless the role is a length, a date. A dash is no value."""
    if (whole := small_whole_number(cell)) is not None:
        return whole
    if not role.is_length and (moment := dates.plain_date_or_none(cell)):
        return moment
    if type(cell) is str and cell in DASHES:
        return None
    length = quantities.length_or_none(cell, unit)
    if length is None:
        if not role.is_length and (moment := dates.date_or_none(cell)):
            return moment
        wanted = "a duration such as 90, 1:30 or 1.5 h" if role.is_length else "a number or a date with its year"
        raise InputError(f"{shown(str(cell))} is not {wanted}")
    is_signed = role in (Role.LATEST, Role.OFFSET, Role.LONGEST)
    if not is_signed and (length < timedelta() if isinstance(length, timedelta) else length.numerator < 0):
        raise InputError(f"{shown(str(cell))} is negative")
    return length


def compact_dates(cells: Sequence[Cell]) -> list[Cell]:
    """Write ``20270301`` and its like as ordinary dates, if every number among the cells has that form.

    Such a column uses 0 for no date.
    """
    texts = [as_text(cell) if isinstance(cell, str | int | float) else "" for cell in cells]
    numbers = [text for text in texts if text.isdecimal() and text.strip("0")]
    if all(map(_YEAR_FIRST.fullmatch, numbers)) and any(map(_YEAR_FIRST.fullmatch, texts)):
        found = map(_YEAR_FIRST.fullmatch, texts)
        spelt = [m and f"{m[1]}-{m[2]}-{m[3]}" + (f" {m[4]}:{m[5]}:{m[6] or '00'}" if m[4] else "") for m in found]
    elif numbers and all(map(_YEAR_LAST.fullmatch, numbers)):
        spelt = [m and f"{m[1]}/{m[2]}/{m[3]}" for m in map(_YEAR_LAST.fullmatch, texts)]
    else:
        return list(cells)
    return [new or ("" if text.isdecimal() else cell) for cell, text, new in zip(cells, texts, spelt, strict=True)]


def _spell_out_dates(each: TimeColumn, options: TableOptions) -> None:
    column = each.column
    if column.unit is not None and "da" not in column.header.lower():
        return
    distinct = list(set(column.cells))
    numbers = [number for cell in distinct if (number := small_whole_number(cell))]
    if numbers and min(numbers) < 100_000:
        numbers = []
    if not numbers and not any(type(cell) is str and cell[:8].isdecimal() for cell in distinct):
        return
    spelt = dict(zip(distinct, compact_dates(distinct), strict=True))
    if any(cell != new for cell, new in spelt.items()):
        each.table.columns[each.field] = replace(column, cells=[spelt[cell] for cell in column.cells])
    elif numbers and "date" in column.header.lower():
        is_short = options.duration_unit is None and all(map(_is_short_date, numbers))
        if is_short or any(_YEAR_FIRST.fullmatch(str(n)) for n in numbers):
            row = next(row for row, cell in enumerate(column.cells) if small_whole_number(cell))
            column.error(row, "these numbers look like dates, but not all are written as 20270301; write them so")


def _is_short_date(number: int) -> bool:
    """Tell whether it could be 270301, 010327, or 1270301 with a digit for the century."""
    return re.fullmatch(r"1?\d\d(0[1-9]|1[0-2])[0-3]\d|[0-3]\d[0-3]\d[23]\d", str(number)) is not None


def _recognise_days(columns: list[TimeColumn]) -> None:
    """Frames and many exports write a day as its midnight. That shows where a column has no other time of day."""
    ranges = [each for each in columns if each.role in (Role.CLOSES, Role.REOPENS)]
    for group in (ranges, *([each] for each in columns if each.role is Role.LATEST)):
        moments = (value for each in group for value in each.values.values() if isinstance(value, datetime))
        if all(moment.time() == time() and moment.tzinfo is None for moment in moments):
            for each in group:
                each.values |= {cell: day.date() for cell, day in each.values.items() if isinstance(day, datetime)}
