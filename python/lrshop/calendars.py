"""Real dates and recurring downtime, and their conversion to ticks."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from fractions import Fraction

Span = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Timeline:
    """What a tick means: tick ``t`` is ``origin + t * unit`` of elapsed time.

    Without an origin, times are plain numbers or durations; a ``Fraction`` unit then says how much of the user's
    own unit one tick is.
    """

    origin: datetime | None
    unit: timedelta | Fraction


@dataclass(frozen=True, slots=True)
class Shifts:
    """A weekly working pattern that never ends. All other time is downtime."""

    weekly: tuple[Span, ...]
    """Working spans in seconds after Monday 00:00, by the wall clock of the timeline's zone."""
    holidays: tuple[date, ...] = ()
    overtime: tuple[Span, ...] = ()
    """Extra working spans, in ticks."""


@dataclass(frozen=True, slots=True)
class PeriodicDowntime:
    """Downtime over ``[start + n * period, start + n * period + duration)`` for every n >= 0, in ticks."""

    start: int
    duration: int
    period: int
