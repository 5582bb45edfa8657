"""The time columns of all tables, parsed but not yet in ticks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import Enum, auto
from functools import partial
from itertools import chain

from lrshop.model.errors import InputError
from lrshop.model.fields import shown
from lrshop.readers.tables.dates import Dates
from lrshop.readers.tables.grid import Cell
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


_ROLES = {
    "orders": {
        "duration": Role.LENGTH,
        "lag": Role.LENGTH,
        "release": Role.EARLIEST,
        "due": Role.LATEST,
        "deadline": Role.LATEST,
    },
    "machines": {"available_from": Role.EARLIEST},
    "setups": {"time": Role.LENGTH},
    "downtime": {"start": Role.CLOSES, "end": Role.REOPENS, "duration": Role.LENGTH},
}
_AMOUNTS = ("weight", "priority", "cost")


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
    instants = chain.from_iterable(each.column.cells for each in columns if each.role is not Role.LENGTH)
    dates = Dates(instants, options.date_order)
    readers = {table: table_quantities(kind, table, options) for kind in _ROLES for table in tables[kind]}
    for each in columns:
        parse = partial(parse_time, each.role, readers[each.table], dates, each.column.unit)
        each.values = {cell: value for cell, value in each.column.distinct(parse).items() if value is not None}
    for table in readers:
        _recognise_days([each for each in columns if each.table is table])
    return columns, dates


def parse_time(
    role: Role, quantities: Quantities, dates: Dates, unit: timedelta | None, cell: Cell
) -> TimeValue | None:
    """Return a plain number, a length of time or, unless the role is a length, a date. A dash is no value."""
    if (whole := small_whole_number(cell)) is not None:
        return whole
    if role is not Role.LENGTH and (moment := dates.plain_date_or_none(cell)):
        return moment
    if type(cell) is str and cell in DASHES:
        return None
    length = quantities.length_or_none(cell, unit)
    if length is None:
        if role is not Role.LENGTH and (moment := dates.date_or_none(cell)):
            return moment
        wanted = "a duration such as 90, 1:30 or 1.5 h" if role is Role.LENGTH else "a number or a date with its year"
        raise InputError(f"{shown(str(cell))} is not {wanted}")
    if role is not Role.LATEST and (length < timedelta() if isinstance(length, timedelta) else length.numerator < 0):
        raise InputError(f"{shown(str(cell))} is negative")
    return length


def _recognise_days(columns: list[TimeColumn]) -> None:
    """Frames and many exports write a day as its midnight. That shows where a column has no other time of day."""
    ranges = [each for each in columns if each.role in (Role.CLOSES, Role.REOPENS)]
    for group in (ranges, *([each] for each in columns if each.role is Role.LATEST)):
        moments = (value for each in group for value in each.values.values() if isinstance(value, datetime))
        if all(moment.time() == time() and moment.tzinfo is None for moment in moments):
            for each in group:
                each.values |= {cell: day.date() for cell, day in each.values.items() if isinstance(day, datetime)}
