"""Numbers and lengths of time as people type them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from lrshop.model.errors import InputError
from lrshop.model.fields import shown
from lrshop.model.limits import MAX_TIME
from lrshop.readers.tables.grid import Cell
from lrshop.readers.tables.headings import UNITS
from lrshop.readers.tables.table import DASHES, AmbiguousError

Number = int | Fraction

_DIGITS = r"(?:\d[\d.,' ]*|[.,]\d+)"
_NUMBER = re.compile(rf"([+-]?)({_DIGITS})(e[+-]?\d{{1,3}})?", re.ASCII | re.IGNORECASE)
_UNMISTAKABLE = re.compile(r"(\d{1,15})\.(\d\d?|\d{4,30})", re.ASCII)
_WITH_MARK = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(?:[,' ]\d{3})+)(?:\.(\d*))?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,(\d*))?"),
}
_TERM = re.compile(rf"({_DIGITS})([a-z]+)\.?,? ?", re.ASCII)
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h)?", re.ASCII)
_PIECES = re.compile(r"(?i) ?(?:pcs?|pieces?|ea|each|units?|nos|stk?|stück)\.?$")
_MAX_LENGTH = 60
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
_COMMON_DENOMINATOR = 36_000  # of thousandths, of seconds in an hour, and of minutes in a day


class Quantities:
    """Reads the numbers of one table, all with the same decimal mark."""

    def __init__(
        self, columns: Sequence[Sequence[Cell]] = (), decimal: str | None = None, delimiter: str | None = None
    ) -> None:
        self._columns, self._delimiter = columns, delimiter
        self._given = {"point": ".", "comma": ",", None: None}[decimal]

    @cached_property
    def _shown_marks(self) -> set[str]:
        """The decimal marks that some number proves, as 1,5 does and 1,500 does not."""
        shown_marks = set()
        for text in {cell for cells in self._columns for cell in cells if isinstance(cell, str)}:
            match = re.fullmatch(r"[-+]?([\d.,' ]+) ?[a-z]*", text[:_MAX_LENGTH], re.ASCII | re.IGNORECASE)
            marks = [mark for mark, form in _WITH_MARK.items() if match and form.fullmatch(match[1].strip())]
            if len(marks) == 1:
                shown_marks.add(marks[0])
        return shown_marks

    def amount(self, cell: Cell, scale: Number = 1) -> float | None:
        """Return a weight or a cost, times ``scale``: an int where it is whole, and None for a dash."""
        if cell in DASHES:
            return None
        value = self.number_or_none(cell.strip("$€£¥ ") if isinstance(cell, str) else cell)
        if value is None or value.numerator < 0:
            raise InputError(f"{shown(str(cell))} is {'not a number' if value is None else 'negative'}")
        numerator, denominator = value.numerator * scale.numerator, value.denominator * scale.denominator
        return numerator / denominator if numerator % denominator else numerator // denominator

    def count(self, cell: Cell) -> Number | None:
        """Return a number of pieces, which may be followed by their unit, and None for a dash."""
        if (whole := small_whole_number(cell)) is not None or cell in DASHES:
            return whole
        value = self.number_or_none(_PIECES.sub("", cell) if isinstance(cell, str) else cell)
        if value is None or value < 0:
            raise InputError(f"{shown(str(cell))} is {'not a number' if value is None else 'negative'}")
        return value

    def number_or_none(self, cell: Cell) -> Number | None:
        if type(cell) is Fraction:
            return _decimal(cell.numerator, cell.denominator)
        if isinstance(cell, str):
            if self._given != "," and (simple := _UNMISTAKABLE.fullmatch(cell)):
                return _decimal(int(simple[1] + simple[2]), 10 ** len(simple[2]))
            match = _NUMBER.fullmatch(_plain(cell)) if len(cell) <= _MAX_LENGTH else None
            value = self._unsigned(match[2]) if match else None
            if match is None or value is None:
                return None
            if match[3]:
                value *= Fraction(10) ** int(match[3][1:])
            return _decimal(-value.numerator if match[1] == "-" else value.numerator, value.denominator)
        if isinstance(cell, float) and not cell.is_integer():
            if 0 < cell < 1e9 and (thousandths := round(cell * 1000)) / 1000 == cell:
                return Fraction(thousandths, 1000)
            return _decimal(*Decimal(repr(cell)).as_integer_ratio()) if math.isfinite(cell) else None
        return _decimal(int(cell), 1) if isinstance(cell, int | float) else None

    def length_or_none(self, cell: Cell, unit: timedelta | None = None) -> Number | timedelta | None:
        """Return a plain number, or a real length of time such as ``1:30`` or ``1 h 30 min``."""
        if (number := self.number_or_none(cell)) is not None:
            return number
        if isinstance(cell, timedelta):
            return cell
        if isinstance(cell, time):
            return datetime.combine(date.min, cell, None) - datetime.min
        if isinstance(cell, date):
            # A workbook stores 30:00 under a time-of-day format as a moment soon after its day 0.
            moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
            day_zero = _DAY_ZERO.get(cell.year) if cell.month <= 2 else None
            return moment.replace(tzinfo=None) - day_zero if day_zero else None
        if not isinstance(cell, str) or len(cell) > _MAX_LENGTH:
            return None
        text = _plain(cell).lower()
        length = self._typed_length(text.removeprefix("-"), unit)
        return -length if length and text.startswith("-") else length

    def _typed_length(self, text: str, unit: timedelta | None) -> timedelta | None:
        if clock := _CLOCK.fullmatch(text):
            days, hours, minutes, seconds = (Fraction(part or 0) for part in clock.groups())
            if clock[4] is None and unit is not None and unit < UNITS["h"]:
                raise AmbiguousError(f"under this header {text!r} may be h:mm or m:ss; write it as h:mm:ss")
            return times(((days * 24 + hours) * 60 + minutes) * 60 + seconds, UNITS["s"])
        if re.fullmatch(r"\d+ ?h ?[0-5]\d", text):  # 1h30
            text += "min"
        elif iso := re.fullmatch(r"p(\d+d)?t([\d.hms]+)", text):  # PT1H30M
            text = (iso[1] or "") + iso[2]
        total, position = timedelta(), 0
        while term := _TERM.match(text, position):
            count = self._unsigned(term[1])
            if count is None or term[2] not in UNITS:
                return None
            total, position = total + times(count, UNITS[term[2]]), term.end()
        return total if position and position == len(text) else None

    def _unsigned(self, digits: str) -> Fraction | None:
        digits = digits.strip()
        readings = {}
        for mark, form in _WITH_MARK.items():
            if (match := form.fullmatch(digits)) and self._given in (None, mark):
                decimals = match[2] or ""
                readings[mark] = Fraction(int(re.sub(r"\D", "", match[1]) + decimals), 10 ** len(decimals))
        if len(readings) < 2 or readings["."] == readings[","]:
            return next(iter(readings.values()), None)
        if len(self._shown_marks) == 1:
            return readings[next(iter(self._shown_marks))]
        # Programs that group thousands with a point also separate cells with semicolons.
        if "." in digits and not self._shown_marks and self._delimiter != ";":
            return readings["."]
        raise AmbiguousError(
            f"{digits!r} is {float(readings['.']):g} with a decimal point and {float(readings[',']):g} with a "
            "decimal comma; say which with --decimal point or --decimal comma"
        )


def small_whole_number(cell: Cell) -> int | None:
    """The short way for most numbers: whole, not negative, and within the limit."""
    if type(cell) is str:
        return int(cell) if cell.isdecimal() and len(cell) <= 15 else None
    if type(cell) is int or (type(cell) is float and cell.is_integer()):
        return int(cell) if 0 <= cell <= MAX_TIME else None
    return None


def times(count: Number, unit: timedelta) -> timedelta:
    """Return ``count * unit``, rounded up to a microsecond."""
    microseconds = -(-count.numerator * (unit // timedelta.resolution) // count.denominator)
    if abs(microseconds) > 3 * 10**17:
        raise InputError("this is longer than the calendar, which ends in the year 9999")
    return timedelta(microseconds=microseconds)


def _plain(text: str) -> str:
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").replace("\u2019", "'")


def _decimal(numerator: int, denominator: int) -> Number:
    """Refuse what is too large, and restore a third that a spreadsheet saved as 0.333333333."""
    if abs(numerator) > MAX_TIME * denominator:
        raise InputError(f"the number is above the limit of {MAX_TIME:.0e}")
    if denominator > 10**7:
        parts = round(numerator / denominator * _COMMON_DENOMINATOR)
        if parts and abs(numerator / denominator - parts / _COMMON_DENOMINATOR) < 1e-8:
            numerator, denominator = parts, _COMMON_DENOMINATOR
    return Fraction(numerator, denominator) if numerator % denominator else numerator // denominator
