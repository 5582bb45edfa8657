"""Times that refer to an existing problem's timeline."""

from __future__ import annotations

from datetime import date, datetime, time, timedelta
from fractions import Fraction

from lrshop.model import fields
from lrshop.model.calendars import Rounding, Timeline
from lrshop.model.errors import InputError
from lrshop.readers.tables.clock import DATE_SERIALS
from lrshop.readers.tables.dates import Dates, is_no_date
from lrshop.readers.tables.grid import Cell, clean_text
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.quantities import Quantities, times
from lrshop.readers.tables.table import Table
from lrshop.readers.tables.timeline import WHOLE_NUMBERS, given_unit
from lrshop.readers.tables.times import Role, TimeValue, compact_dates, parse_time


def parse_instant(text: str, timeline: Timeline | None, what: str = "the time", *, closes: bool = False) -> int:
    """Return the tick of a date, of the word ``now``, of a length of time since tick 0, or of a plain number.

    It rounds up, unless the time ``closes`` a span: then it rounds down, and a day with no time means its end.
    """
    with fields.inside(what):
        text = clean_text(text)
        if text.lower() != "now":
            [cell] = compact_dates([text]) if timeline and timeline.origin else [text]
            value = parse_time(Role.EARLIEST, Quantities(), Dates(), None, cell)
            return to_ticks(end_of_day(value) if closes else value, timeline, "down" if closes else "up")
        if timeline is None or timeline.origin is None:
            raise InputError("now is a date, but the problem has no dates")
        if (tick := to_ticks(datetime.now(timeline.zone), timeline, "up")) < 0:
            raise InputError(f"it is now before the start of the plan, {timeline.origin:%Y-%m-%d %H:%M}")
        return tick


def parse_duration(text: str, timeline: Timeline | None, what: str = "the duration") -> int:
    """Return the ticks of text such as ``2 h`` or of a plain number. It rounds up."""
    with fields.inside(what):
        return to_ticks(parse_time(Role.LENGTH, Quantities(), Dates(), None, clean_text(text)), timeline, "up")


def end_of_day(value: TimeValue | None) -> TimeValue | None:
    return datetime.combine(value, time()) + timedelta(days=1) if type(value) is date else value


def to_ticks(value: TimeValue | None, timeline: Timeline | None, rounding: Rounding) -> int:
    """A plain number is in the table's own numbers, or in ticks where the problem has real times."""
    timeline = timeline or WHOLE_NUMBERS
    if value is None:
        raise InputError("the time is missing")
    if isinstance(value, date) and timeline.origin is None:
        raise InputError(f"{value} is a date, but the problem has no dates")
    return timeline.instant_to_tick(value, rounding=rounding)


def time_values(
    table: Table, field: str, timeline: Timeline | None, options: TableOptions, role: Role = Role.CLOSES
) -> list[TimeValue | None]:
    """Parse a column of times. Its table's other times settle the decimal mark and the order of day and month."""
    names = ("start", "end", "actual_start", "actual_end", "setup_start", "setup_end", "due", "release", field)
    stamps = [cell for name in dict.fromkeys(names) if name in table for cell in table[name].cells]
    quantities, dates = Quantities([stamps], options.decimal, table.grid.delimiter), Dates(stamps, options.date_order)
    column, is_real = table[field], timeline is not None and isinstance(timeline.unit, timedelta)
    unit = (column.unit or given_unit(options)) if is_real else None
    distinct = [cell for cell in set(column.cells) if not is_no_date(cell)]
    is_dated = timeline is not None and timeline.origin is not None and role is not Role.LENGTH
    spelt = dict(zip(distinct, compact_dates(distinct) if is_dated else distinct, strict=True))

    def parse(cell: Cell) -> TimeValue | None:
        value = parse_time(role, quantities, dates, column.unit, spelt[cell]) if cell in spelt else None
        return times(value, unit) if unit and isinstance(value, int | Fraction) else value

    values = column.convert(parse)
    numbers = [value for value in set(values) if isinstance(value, int | Fraction)]
    if is_dated and numbers and all(DATE_SERIALS[0] <= number <= DATE_SERIALS[1] for number in numbers):
        column.error(values.index(numbers[0]), "this looks like the serial number of a date; format the cells as dates")
        return [None] * len(values)
    return values


def ticks_of(
    table: Table, field: str, values: list[TimeValue | None], timeline: Timeline | None, rounding: Rounding
) -> list[int | None]:
    """Convert the values of a column, recording the errors."""
    by_cell = dict(zip(table[field].cells, values, strict=True))
    return table[field].convert(
        lambda cell: None if by_cell[cell] is None else to_ticks(by_cell[cell], timeline, rounding)
    )


def actual_ticks(table: Table, field: str, timeline: Timeline | None, options: TableOptions) -> list[int | None]:
    """Return when work began or ended. A day with no time of day is too rough for that, and gives None."""
    if field not in table:
        return [None] * len(table.rows)
    values = time_values(table, field, timeline, options)
    days = [value for value in set(values) if isinstance(value, date)]
    all_midnights = all(not isinstance(day, datetime) or day.time() == time() for day in days)
    rough = {day for day in days if (all_midnights and len(days) > 1) or not isinstance(day, datetime)}
    if rough:
        table.findings.notice(
            f"{table.grid.place}: {table[field].header!r} has days with no time of day; the plan's times stand for them"
        )
    return ticks_of(table, field, [None if value in rough else value for value in values], timeline, "down")
