"""Dates as people type them. Nothing is guessed: not a missing year, and not the order of day and month."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta, timezone
from functools import cached_property

from lrshop.model.errors import InputError
from lrshop.readers.tables.grid import BadCell, Cell, as_text
from lrshop.readers.tables.table import AmbiguousError

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?(?:[+-]\d\d:\d\d)?)?", re.ASCII)
_DAY_AND_TIME = re.compile(r"(.+?)(?:T|,? +(?:at )?)(\d{1,2}(?::\d\d.*| ?[ap]m))", re.ASCII | re.IGNORECASE)
_YEAR_LAST = re.compile(r"(?:[^\W\d]+\.?,? )?(\d{1,2})([-/. ]) ?(\d{1,2})\2 ?(?:\d{4}|\d\d)\b")
_MAX_LENGTH = 60
_LAST_YEAR = 9998  # leaves room for the end of a day in any zone


class Dates:
    """Reads dates with one order of day and month: the given one, or the one that a day above 12 shows."""

    def __init__(self, cells: Iterable[Cell] = (), order: str | None = None) -> None:
        self._days: dict[str, date | None] = {}
        self._times: dict[str, time | None] = {}
        self._order = order
        self._cells = cells

    @cached_property
    def _evidence(self) -> dict[str, str]:
        """An example of each order that some date proves."""
        examples: dict[str, str] = {}
        for cell in self._cells:
            if isinstance(cell, str) and (match := _YEAR_LAST.match(cell)):
                first, second = int(match[1]), int(match[3])
                if (first > 12) != (second > 12):
                    examples.setdefault("dmy" if first > 12 else "mdy", cell)
        return examples

    def plain_date_or_none(self, cell: Cell) -> date | None:
        """The short way for most dates: a date cell or text that is no number, in a year that needs no second look."""
        if type(cell) is str and _ISO.fullmatch(cell):
            try:
                cell = datetime.fromisoformat(cell) if len(cell) > 10 else date.fromisoformat(cell)
            except ValueError:
                return None
        elif type(cell) is str and _YEAR_LAST.match(cell):
            cell = self._parse(cell) or ""
        return cell if isinstance(cell, date) and 1904 < cell.year <= _LAST_YEAR else None

    def date_or_none(self, cell: Cell) -> date | None:
        """Return a datetime, a date where no time of day is given, or None if the cell is neither."""
        moment = self.plain_date_or_none(cell) or (self._parse(cell) if isinstance(cell, str) else cell)
        if not isinstance(moment, date):
            return None
        if not 1 < moment.year <= _LAST_YEAR:
            raise InputError(f"the year {moment.year} is out of range; leave the cell empty for no date")
        return moment

    def _parse(self, text: str) -> date | None:
        if len(text) > _MAX_LENGTH:
            return None
        text = unicodedata.normalize("NFKC", text)
        # Days and times of day repeat where whole stamps do not, and the general parser is slow.
        both = _DAY_AND_TIME.fullmatch(text)
        day_text = both[1] if both else text
        if day_text not in self._days:
            self._days[day_text] = self._day(day_text)
        day = self._days[day_text]
        if day is None or both is None:
            return day
        if both[2] in ("24:00", "24:00:00") and day < date.max:
            return datetime.fromordinal(day.toordinal() + 1)
        if both[2] not in self._times:
            self._times[both[2]] = time_of_day(both[2])
        clock = self._times[both[2]]
        return None if clock is None else datetime.combine(day, clock)

    def _day(self, text: str) -> date | None:
        numeric = _YEAR_LAST.match(text)
        day_first = numeric is not None and self._is_day_first(text, numeric)
        # The parser fills gaps from its default, so two defaults reveal a missing day, month or year.
        first, second = (_general(text, datetime(n, n - 2000, n - 2000), day_first) for n in (2001, 2003))
        if first is None or first != second or first.time() != time() or first.tzinfo:
            return None
        # It also swaps day and month when the stated order gives no date.
        if numeric and first.day != int(numeric[1 if day_first else 3]):
            raise InputError(f"{text!r} is no date with the {'day' if day_first else 'month'} first")
        if (year_first := re.match(r"\d{4}\D+(\d\d?)\D+\d", text)) and not re.search("[a-z]", text.lower()):
            return first.date() if first.month == int(year_first[1]) else None
        return first.date()

    def _is_day_first(self, text: str, numeric: re.Match[str]) -> bool:
        if self._order:
            return self._order == "dmy"
        if re.fullmatch(r"\d\d-\d\d-\d\d", text):
            raise AmbiguousError(
                f"{text!r} may have the year first; write all four digits, or give --date-order dmy or mdy"
            )
        if len(self._evidence) == 2:
            raise AmbiguousError(
                f"{self._evidence['dmy']!r} has the day first, but {self._evidence['mdy']!r} has the month first; "
                "--date-order dmy or --date-order mdy lists the dates to correct"
            )
        if self._evidence:
            return "dmy" in self._evidence
        first, second = int(numeric[1]), int(numeric[3])
        if numeric[2] == "." or first == second or max(first, second) > 12:  # points are written day first only
            return second <= 12
        raise AmbiguousError(
            f"{text!r} may have the day or the month first; say which with --date-order dmy or --date-order mdy"
        )


def on_day(day: Cell, cell: Cell) -> Cell:
    """Put a time of day onto its date. Any other cell stands for itself."""
    if cell == "" or isinstance(day, BadCell):
        return day
    if day == "" or not re.fullmatch(r"(?i)\d\d?(:\d\d){1,2} ?([ap]m)?", str(cell)):
        return cell
    if is_no_date(day):
        return ""
    text = as_text(day.date() if isinstance(day, datetime) else day)
    return f"{text} {str(cell).zfill(5) if text.isdecimal() else cell}"


def is_no_date(cell: Cell) -> bool:
    """Recognise what exports write where a date is not set. A lone 0 is a time."""
    return (
        isinstance(cell, str) and re.fullmatch(r"0{8}|0+[-./]0+[-./]0+[ 0:]*|[-\u2013\u2014]?|False", cell) is not None
    )


def time_of_day(text: str) -> time | None:
    """Read ``14:30``, ``2:30 pm`` or ``14:30+01:00``."""
    default = datetime(2001, 1, 1)
    # The general parser reads UTC+1 by the POSIX rule, as an hour behind.
    moment = _general(re.sub(r"(?i) ?(?:utc|gmt)(?=[+-])", "", text), default, day_first=False)
    return moment.timetz() if moment and moment.date() == default.date() else None


def _general(text: str, default: datetime, day_first: bool) -> datetime | None:
    from dateutil import parser

    def fixed_zone(name: str | None, offset: int | None) -> timezone | None:
        if offset is None and name:
            raise ValueError(f"{name} means different zones in different countries")
        return None if offset is None else timezone(timedelta(seconds=offset))

    try:
        return parser.parse(text, default=default, dayfirst=day_first, tzinfos=fixed_zone)
    except (ValueError, ArithmeticError):
        return None
