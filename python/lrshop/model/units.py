"""Ticks and costs as their reader knows them: dates, durations or plain numbers."""

from __future__ import annotations

import math
from collections.abc import Callable
from datetime import datetime, timedelta
from fractions import Fraction
from typing import TypeVar

from lrshop.model.calendars import Timeline
from lrshop.model.errors import InputError

T = TypeVar("T")

SECOND = timedelta(seconds=1)
MINUTE = timedelta(minutes=1)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
UNIT_NAMES = {DAY: "day", HOUR: "hour", MINUTE: "minute", SECOND: "second"}
# How long a chart must be to count in each unit.
_LEAST_SECONDS = {DAY: 20 * 86_400, HOUR: 3 * 3_600, MINUTE: 3 * 60}
_EPOCH = datetime(1970, 1, 1)


def number_text(value: float) -> str:
    """Return the number with thousands separators, to two decimals or four significant digits."""
    if not math.isfinite(value) or value == int(value):
        return f"{value:,.0f}"
    decimals = max(2, 3 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")


def gap_text(gap: float) -> str:
    """Return a percentage that never shows an open gap as closed."""
    if 0 < gap < 0.0001:
        return "<0.01%"
    return f"{gap:.0%}" if gap in (0, 1) else f"{gap:.2%}" if gap < 0.01 else f"{gap:.1%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def span_text(span: timedelta) -> str:
    """Return text such as ``2 d 3 h 15 min``."""
    rest, parts = abs(span), []
    for unit, symbol in ((DAY, "d"), (HOUR, "h"), (MINUTE, "min")):
        count, rest = divmod(rest, unit)
        if count:
            parts.append(f"{count:,} {symbol}")
    if rest:
        parts.append(f"{rest.total_seconds():g} s")
    return "-" * (span < timedelta()) + (" ".join(parts) or "0")


def clock_text(span: timedelta) -> str:
    """Return hours, minutes and seconds as a spreadsheet reads them: ``26:30:00``."""
    minutes, rest = divmod(abs(span), MINUTE)
    fraction = f".{rest.microseconds:06}".rstrip("0") if rest.microseconds else ""
    return f"{'-' * (span < timedelta())}{minutes // 60}:{minutes % 60:02}:{rest.seconds:02}{fraction}"


def occurs_twice(moment: datetime) -> bool:
    """Tell whether the wall clock shows this time twice, as it does when summer time ends."""
    return moment.tzinfo is not None and moment.replace(fold=1 - moment.fold).utcoffset() != moment.utcoffset()


def within_reach(convert: Callable[[int], T], ticks: int | None) -> T | None:
    """Convert a time that may be absent, or beyond any calendar, as a due date that stands for "never" is."""
    try:
        return None if ticks is None else convert(ticks)
    except InputError:
        return None


class Units:
    """Converts ticks for tables, text and charts. Without a timeline they stay as they are."""

    def __init__(self, timeline: Timeline | None) -> None:
        self.timeline = timeline or Timeline(None, Fraction(1))
        self.origin = self.timeline.origin
        self.step = self.timeline.unit if isinstance(self.timeline.unit, timedelta) else None
        self._instants: dict[int, datetime | timedelta | float] = {}
        self.timespec = "minutes"
        """How much of a time of day it takes to tell two ticks apart."""
        if self.origin is not None and self.step is not None:
            if self.origin.microsecond or self.step % SECOND:
                self.timespec = "microseconds"
            elif self.origin.second or self.step % MINUTE:
                self.timespec = "seconds"

    def instant(self, tick: int) -> datetime | timedelta | float:
        # Remembered, because one operation's end is usually another's start.
        if tick not in self._instants:
            self._instants[tick] = self.timeline.tick_to_instant(tick)
        return self._instants[tick]

    def duration(self, ticks: int) -> timedelta | float:
        return self.timeline.ticks_to_duration(ticks)

    def instant_text(self, tick: int) -> str:
        value = within_reach(self.instant, tick)
        if isinstance(value, datetime):
            return value.replace(tzinfo=None).isoformat(" ", self.timespec)
        return f"tick {tick:,}" if value is None else self.duration_text(tick)

    def duration_text(self, ticks: int) -> str:
        value = within_reach(self.duration, ticks)
        if value is None:
            return f"{ticks:,} ticks"
        return span_text(value) if isinstance(value, timedelta) else f"{value:,}"

    def window_text(self, start: int, end: int) -> str:
        return f"{self.instant_text(start)} to {self.instant_text(end)}"

    def tick_text(self) -> str | None:
        """Return what a cost counts time in, such as ``minutes``, or None for the user's own plain numbers."""
        if self.step in UNIT_NAMES:
            return f"{UNIT_NAMES[self.step]}s"
        return None if self.timeline.unit == 1 else f"steps of {self.duration_text(1)}"


class TimeAxis:
    """Places ticks on a chart that ends at ``end``: by date, or as a number of a unit that suits that length."""

    def __init__(self, units: Units, end: int) -> None:
        self.units = units
        self.dated = units.origin is not None
        step = units.timeline.unit
        if isinstance(step, Fraction):
            self.unit_name, self.ticks_per_unit = "time unit", float(1 / step)
            self.title = "Time"
        else:
            seconds = step.total_seconds() * end
            unit = next((unit for unit, least in _LEAST_SECONDS.items() if seconds >= least), SECOND)
            self.unit_name, self.ticks_per_unit = UNIT_NAMES[unit], unit / step
            self.title = f"{self.unit_name.capitalize()}s from the start"
        if self.dated:
            self.title = f"Time in {units.timeline.zone}" if units.timeline.zone else ""

    def position(self, tick: int) -> float:
        """Return the tick in the axis's unit or, for a date, in milliseconds since 1970 on the shop's wall clock."""
        value = self.units.instant(tick) if self.dated else None
        if isinstance(value, datetime):
            return (value.replace(tzinfo=None) - _EPOCH) / timedelta(milliseconds=1)
        return tick / self.ticks_per_unit
