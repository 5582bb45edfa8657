"""Real dates and recurring downtime, and their conversion to ticks."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from lrshop.model.errors import InputError
from lrshop.model.shift_notation import DAY_SECONDS as DAY_SECONDS
from lrshop.model.shift_notation import Hours, weekly_spans
from lrshop.model.zones import in_standard_zone, standard_zone

Span = tuple[int, int]
Rounding = Literal["exact", "up", "down"]
Duration = timedelta | float | Fraction | Decimal
Instant = datetime | date | Duration

WEEK_SECONDS = 7 * DAY_SECONDS
MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True, slots=True)
class Timeline:
    """What a tick means: tick ``t`` is ``origin + t * unit`` of elapsed time.

    Without an origin, times are plain numbers or durations; a ``Fraction`` unit then says how much of the user's
    own unit one tick is. Under a ``timedelta`` unit a plain number is a count of ticks.

    The origin's zone is the shop's: datetimes without a zone, shifts and holidays are read on its wall clock.

    Attributes:
        origin: The moment of tick 0, or None. A zone of dateutil or pytz becomes a ``ZoneInfo``.
        unit: The length of a tick.

    Raises:
        InputError: If the unit is not above 0, the origin does not exist, or its zone has no name and no fixed offset.

    Examples:
        >>> from datetime import datetime, timedelta
        >>> timeline = lrshop.Timeline(datetime(2027, 3, 1), timedelta(minutes=15))
        >>> timeline.instant_to_tick(datetime(2027, 3, 1, 8, 10), rounding="up")
        33
        >>> str(timeline.tick_to_instant(33))
        '2027-03-01 08:15:00'
    """

    origin: datetime | None
    unit: timedelta | Fraction
    # Datetimes in different zones can be equal, but their timelines are not.
    zone: tzinfo | None = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.unit, timedelta | Fraction) or not self.unit or abs(self.unit) != self.unit:
            raise InputError(f"timeline: unit must be a timedelta or a Fraction above 0, not {self.unit!r}")
        if self.origin is not None:
            if not isinstance(self.origin, date):
                raise InputError(f"timeline: origin must be a datetime or None, not {self.origin!r}")
            if not isinstance(self.unit, timedelta):
                raise InputError("timeline: with an origin, the unit must be a timedelta")
            object.__setattr__(self, "origin", _with_savable_zone(_as_datetime(self.origin)))
        object.__setattr__(self, "zone", self.origin and self.origin.tzinfo)
        if self.origin is not None:
            _refuse_skipped(self.origin)

    def instant_to_tick(self, value: Instant, *, rounding: Rounding = "exact") -> int:
        """Convert a datetime, a date (its first moment), or the time since tick 0.

        ``"exact"`` refuses a value between two ticks. A wall time that the clocks skip is refused; one that they
        repeat is the first, unless its ``fold`` is 1.
        """
        if not isinstance(value, date):
            return self.duration_to_ticks(value, rounding=rounding)
        moment = _as_datetime(value)
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=self.zone)
        if isinstance(value, datetime):
            _refuse_skipped(moment)
        return self._round(self._in_ticks(self.elapsed(moment)), rounding, value)

    def duration_to_ticks(self, value: Duration, *, rounding: Rounding = "exact") -> int:
        """Convert a length of time. A float counts as the decimal that it prints as, so 0.1 is a tenth."""
        return self._round(self._in_ticks(value), rounding, value)

    def tick_to_instant(self, tick: int) -> datetime | timedelta | float:
        """Return the tick's datetime in the origin's zone or, without an origin, the time since tick 0."""
        since = self.ticks_to_duration(tick)
        if self.origin is None or not isinstance(since, timedelta):
            return since
        try:
            if self.zone is None:
                return self.origin + since
            return (self.origin.astimezone(timezone.utc) + since).astimezone(self.zone)
        except OverflowError:
            raise InputError(f"tick {tick} lies outside the years 1 to 9999") from None

    def ticks_to_duration(self, ticks: int) -> timedelta | float:
        """Return a ``timedelta`` or, under a ``Fraction`` unit, a number in the user's own unit."""
        if isinstance(self.unit, Fraction):
            amount = self.unit * int(ticks)
            return int(amount) if amount.denominator == 1 else float(amount)
        try:
            return self.unit * int(ticks)
        except OverflowError:
            raise InputError(f"{ticks} ticks of {self.unit} are too long for a timedelta") from None

    def elapsed(self, moment: datetime) -> timedelta:
        """Return the real time from the origin to the moment, whatever the clocks did in between."""
        if self.origin is None:
            raise InputError(f"{moment} is a date, but the timeline has no origin")
        if self.zone is None and moment.tzinfo is not None:
            raise InputError(f"{moment} has a time zone, but the timeline's origin has none")
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=self.zone)
        elif moment.tzinfo is not self.zone:
            moment = _as_datetime(moment)
        shift = (moment.utcoffset() or timedelta()) - (self.origin.utcoffset() or timedelta())
        return moment.replace(tzinfo=None) - self.origin.replace(tzinfo=None) - shift

    def _in_ticks(self, value: Duration) -> Fraction:
        if isinstance(value, timedelta):
            if not isinstance(self.unit, timedelta):
                raise InputError(f"{value} is a duration, but the timeline's unit is a plain number")
            return Fraction(value // MICROSECOND, self.unit // MICROSECOND)
        if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
            raise InputError(f"{value!r} is not a length of time or a number")
        try:
            amount = Fraction(str(value))
        except ValueError:
            raise InputError(f"{value} is not a finite number") from None
        return amount / self.unit if isinstance(self.unit, Fraction) else amount

    def _round(self, ticks: Fraction, rounding: Rounding, value: Instant) -> int:
        if rounding not in ("exact", "up", "down"):
            raise InputError(f"rounding must be 'exact', 'up' or 'down', not {rounding!r}")
        if rounding == "exact" and ticks.denominator != 1:
            raise InputError(f"{value} falls between two ticks of {self.unit}")
        return math.ceil(ticks) if rounding == "up" else math.floor(ticks)


def _as_datetime(value: date) -> datetime:
    """Return a plain datetime, also for a date or for a subclass such as pandas' Timestamp."""
    if not isinstance(value, datetime):
        return datetime.combine(value, time())
    try:
        moment = datetime.combine(value.date(), value.timetz())
    except ValueError:
        raise InputError(f"{value} is not a date") from None
    return in_standard_zone(moment)


def _with_savable_zone(origin: datetime) -> datetime:
    if origin.tzinfo is not None and standard_zone(origin.tzinfo) is None:
        raise InputError(
            f"timeline: the origin's zone must have a name, such as ZoneInfo('Europe/Berlin'), or a fixed offset, "
            f"not {origin.tzinfo!r}"
        )
    return origin


def _refuse_skipped(moment: datetime) -> None:
    before, after = moment.replace(fold=0).utcoffset(), moment.replace(fold=1).utcoffset()
    if before is not None and after is not None and before < after:
        raise InputError(f"{moment.replace(tzinfo=None)} does not exist in {moment.tzinfo}: the clocks skip it")


@dataclass(frozen=True, slots=True)
class Shifts:
    """A weekly working pattern that never ends. All other time is downtime.

    Examples:
        >>> lrshop.Shifts.of({"mon-tue": "08:00-16:00"}).weekly
        ((28800, 57600), (115200, 144000))
    """

    weekly: tuple[Span, ...]
    """Working spans in seconds after Monday 00:00, by the wall clock of the timeline's zone."""
    holidays: tuple[date, ...] = ()
    """Days that are closed from midnight to midnight."""
    overtime: tuple[Span, ...] = ()
    """Extra working spans, in ticks. They win over holidays, but not over other downtime."""

    @classmethod
    def of(cls, hours: Mapping[str, Hours], *, holidays: Iterable[date] = (), overtime: Iterable[Span] = ()) -> Shifts:
        """Build from days and hours, such as ``{"mon-fri": "06:00-14:00; 22:00-06:00", "sat": [("8:00", "12:00")]}``.

        Hours that end at or before their start run into the next day.
        """
        return cls(weekly_spans(hours), tuple(holidays), tuple(overtime))


@dataclass(frozen=True, slots=True)
class PeriodicDowntime:
    """Downtime over ``[start + n * period, start + n * period + duration)`` for every n >= 0, in ticks.

    Examples:
        >>> model = lrshop.Model("flow_time")
        >>> kiln = model.add_workcenter("kiln", periodic_downtime=[lrshop.PeriodicDowntime(8, 2, period=10)])
        >>> _ = model.add_operation(model.add_job("fire"), kiln, 20, resumable=True)
        >>> model.solve(iterations=5).cost
        24
    """

    start: int
    duration: int
    period: int
