"""Turn the tables' times into ticks."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import cache, partial

from lrshop.model.calendars import Timeline
from lrshop.model.errors import InputError
from lrshop.model.fields import shown
from lrshop.model.limits import MAX_TIME
from lrshop.readers.tables.dates import time_of_day
from lrshop.readers.tables.grid import Cell, Findings
from lrshop.readers.tables.objectives import time_power
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.quantities import Number, times
from lrshop.readers.tables.table import AmbiguousError, Table
from lrshop.readers.tables.timeline import MINUTE, plain_unit
from lrshop.readers.tables.times import Role, TimeColumn, TimeValue

DAY = timedelta(days=1)
_SAFE_COUNT = 3_000_000  # so many days still fit the calendar
DATE_SERIALS = (36_526, 73_050)  # how spreadsheets number the days of the years 2000 to 2099


class Clock:
    """Converts each time column onto the timeline, with a notice of every kind of rounding."""

    def __init__(
        self, timeline: Timeline, columns: list[TimeColumn], options: TableOptions, findings: Findings
    ) -> None:
        self.timeline, self._findings = timeline, findings
        self._columns = {(each.table, each.field): each for each in columns}
        self._dated_tables = {each.table for each in columns if each.holds(date)}
        self._plain_unit = plain_unit(columns, options)
        self._has_header_unit = plain_unit(columns, TableOptions()) is not None
        self._unit_is_given = options.duration_unit is not None
        self._wall_origin = cache(partial(_wall_origin, timeline))
        self._due_time = _due_time(options.due_time)

    @property
    def cost_scale(self) -> Fraction:
        """Ticks in the time that a weight is a cost for: 1 of the table's numbers, or a minute."""
        unit = self.timeline.unit
        return 1 / unit if isinstance(unit, Fraction) else Fraction(MINUTE // unit.resolution, unit // unit.resolution)

    @property
    def is_due_at_midnight(self) -> bool:
        return self._due_time == DAY

    def cost_factor(self, terms: Collection[str]) -> Fraction:
        """Return what a setup's or an option's cost is multiplied by, to keep its balance with these terms."""
        return self.cost_scale ** time_power(terms)

    def values(self, table: Table, field: str) -> list[TimeValue | None]:
        each = self._columns.get((table, field))
        return list(map(each.values.get, table[field].cells)) if each else [None] * len(table.rows)

    def ticks(self, table: Table, field: str, *, as_role: Role | None = None, signed: bool = False) -> list[int | None]:
        """Return the column in ticks, with None for a cell that is empty or faulty.

        Unless ``signed``, a date before the origin that is not due then becomes tick 0.
        """
        each = self._columns.get((table, field))
        if each is None:
            return [None] * len(table.rows)
        role, unit = as_role or each.role, each.column.unit
        rounds_up = role not in (Role.LATEST, Role.CLOSES, Role.LONGEST)
        has_dates = table in self._dated_tables or (bool(self._dated_tables) and _are_date_serials(each))
        among_dates = has_dates and not role.is_length and unit is None
        rounded: set[Cell] = set()

        per_unit = None if among_dates else self._ticks_per(unit)

        def convert(cell: Cell) -> int | None:
            value = each.values.get(cell)
            if value is None:
                return None
            if per_unit and isinstance(value, int | Fraction) and abs(value.numerator) < _SAFE_COUNT:
                whole, rest = divmod(value.numerator * per_unit[0], value.denominator * per_unit[1])
                exact = not rest
            else:
                whole, exact = self._divide(value, role, unit, among_dates)
            if not exact:
                rounded.add(cell)
                whole += rounds_up
            if abs(whole) > MAX_TIME:
                raise InputError(f"{shown(str(cell))} is more than the limit of {MAX_TIME:.0e} ticks; see --unit")
            return whole if whole >= 0 or signed or role is Role.LATEST else 0

        ticks = each.column.convert(convert)
        if as_role is None:
            self._explain(each, rounded, "up" if rounds_up else "down")
        return ticks

    def _ticks_per(self, unit: timedelta | None) -> tuple[int, int] | None:
        """Return the ticks in one of a column's numbers as a ratio, which is quicker than going through real times."""
        tick, unit = self.timeline.unit, unit or self._plain_unit
        if not isinstance(tick, timedelta) or unit is None or unit > DAY:
            return None
        return Fraction(unit // unit.resolution, tick // tick.resolution).as_integer_ratio()

    def _divide(self, value: TimeValue, role: Role, unit: timedelta | None, among_dates: bool) -> tuple[int, bool]:
        """Return the tick at or before the value, and whether it is the value itself."""
        tick = self.timeline.unit
        if isinstance(value, date):
            value = self._elapsed(value, role)
        if not isinstance(tick, timedelta):
            if isinstance(value, timedelta):
                raise AmbiguousError("this is a real duration, but the earlier result counts in plain numbers")
            whole, rest = divmod(value.numerator * tick.denominator, value.denominator * tick.numerator)
            return whole, not rest
        whole, remainder = divmod(value if isinstance(value, timedelta) else self._real(value, unit, among_dates), tick)
        return whole, not remainder

    def _real(self, number: Number, unit: timedelta | None, among_dates: bool) -> timedelta:
        unit = unit or self._plain_unit
        if number and among_dates:
            raise AmbiguousError(
                f"{float(number):.10g} is a plain number in a table of dates; format the cell as a date, or add a unit"
            )
        if number and unit is None:
            serial = ", or format it as a date if it is one" * (DATE_SERIALS[0] <= number <= DATE_SERIALS[1])
            raise AmbiguousError(
                f"{float(number):.10g} has no unit, but other times are real; "
                f"say what plain numbers mean with --duration-unit min (or s, h, d){serial}"
            )
        return times(number, unit or MINUTE)

    def _elapsed(self, value: date, role: Role) -> timedelta:
        if self.timeline.origin is None:
            raise AmbiguousError("this is a date, but the earlier result has no dates")
        if not isinstance(value, datetime):
            into_day = {Role.LATEST: self._due_time, Role.REOPENS: DAY}.get(role, timedelta())
            return self.timeline.elapsed(datetime.combine(value, time()) + into_day)
        if value.tzinfo is None and (origin := self._wall_origin(value.date())) is not None:
            return value - origin
        if self.timeline.zone is not None:
            self.timeline.instant_to_tick(value, rounding="down")  # refuses a time that the clocks skip
        return self.timeline.elapsed(value)

    def _explain(self, each: TimeColumn, rounded: set[Cell], direction: str) -> None:
        column, where = each.column, f"{each.table.grid.place}: {each.field}"
        if rounded:
            rows = [row for row, cell in enumerate(column.cells) if cell in rounded]
            self._findings.notice(
                f"{where} was rounded {direction} to a multiple of {self.timeline.unit} in {len(rows):,} "
                f"row{'s' * (len(rows) > 1)}, first in {each.table.row_name(rows[0])}; --unit sets a finer step"
            )
        kinds = set(map(type, each.values.values()))
        if each.role is Role.LATEST and date in kinds and self._due_time == DAY:
            self._findings.notice(f"{where} with no time of day means the end of that day; --due-time sets another")
        dated = self.timeline.origin is not None
        if dated and not each.role.is_length and timedelta in kinds:
            self._findings.notice(f"{where} has times with no date, which count from the start of the plan")
        if column.unit is None and not self._unit_is_given and kinds & {int, Fraction}:
            self._explain_plain_numbers(each, where)

    def _explain_plain_numbers(self, each: TimeColumn, where: str) -> None:
        if isinstance(self.timeline.unit, timedelta) and any(_plain_numbers(each)):
            self._findings.notice(f"{where} has plain numbers, read in the unit of the durations' header")
        if each.field == "due" and not self._dated_tables and _are_date_serials(each):
            advice = "these look like a spreadsheet's serial numbers of dates; if they are, format the cells as dates"
            if self._has_header_unit:
                row = next(row for row, cell in enumerate(each.column.cells) if cell in each.values)
                each.column.error(row, f"{advice}, and if not, say what they count with --duration-unit")
            else:
                self._findings.notice(f"{where} is read as plain numbers, though {advice}")


def _wall_origin(timeline: Timeline, day: date) -> datetime | None:
    """Return the origin as that day's clock would show it, or None if the clocks change on the day."""
    midnight = datetime.combine(day, time())
    since = timeline.elapsed(midnight)
    return midnight - since if timeline.elapsed(midnight + DAY) - since == DAY else None


def _plain_numbers(each: TimeColumn) -> Iterator[Number]:
    return (value for value in each.values.values() if not isinstance(value, (date, timedelta)))


def _are_date_serials(each: TimeColumn) -> bool:
    first, last = DATE_SERIALS
    return all(first <= number <= last for number in _plain_numbers(each)) and each.holds(int, Fraction)


def _due_time(given: str | time | None) -> timedelta:
    if given is None or given == "24:00":
        return DAY
    clock = given if isinstance(given, time) else time_of_day(str(given))
    if clock is None or clock.tzinfo:
        raise InputError(f"--due-time takes a time of day such as 17:00, not {shown(given)}")
    return datetime.combine(date.min, clock) - datetime.min
