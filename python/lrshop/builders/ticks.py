"""Convert a Model's times to ticks, rounding so that the schedule holds in real time."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Any

from lrshop.model import fields
from lrshop.model.calendars import Duration, Instant, Rounding, Span, Timeline
from lrshop.model.errors import InputError


class Ticks:
    """Each method takes a value, and ``what`` it is for the messages."""

    def __init__(self, timeline: Timeline | None) -> None:
        self._timeline = timeline
        self.rounded: list[str] = []
        """The values that fell between two ticks."""

    def downtime(self, spans: Iterable[tuple[Instant, Instant]]) -> tuple[Span, ...]:
        pairs = [fields.pair(item, "downtime", "start and end") for item in fields.items(spans, "downtime")]
        return tuple(self.span(start, end, "downtime", "down", "up") for start, end in pairs)

    def span(self, start: Instant, end: Instant, what: str, round_start: Rounding, round_end: Rounding) -> Span:
        first = fields.whole(self.since(start, what, round_start), f"the start of {what}")
        return first, fields.whole(self.since(end, what, round_end), f"the end of {what}", first)

    def latest(self, value: Instant | None, what: str) -> int | None:
        if isinstance(value, date) and not isinstance(value, datetime) and value < date.max:
            value += timedelta(days=1)
        return None if value is None else self.tick(value, what, "down")

    def since(self, value: Instant, what: str, rounding: Rounding) -> int:
        """Convert a moment from which something holds. What holds since before the origin holds from tick 0."""
        tick = self.tick(value, what, rounding)
        return max(tick, 0) if isinstance(value, date) else tick

    def length(self, value: Duration, what: str, rounding: Rounding = "up") -> int:
        # Rounding up must not turn a small negative length into 0.
        negative = self._timeline is not None and self.offset(value, what, "down", note=False) < 0
        return self.offset(value, what, "down" if negative else rounding)

    def offset(self, value: Duration, what: str, rounding: Rounding, *, note: bool = True) -> int:
        """Convert a length of time that may be negative."""
        if isinstance(value, date):
            raise InputError(f"{what} must be a length of time, not the date {value}")
        return self.tick(value, what, rounding, note=note)

    def tick(self, value: Any, what: str, rounding: Rounding, *, note: bool = True) -> int:
        """Convert a time. A plain count of ticks is passed on as it is, for validation to judge."""
        timeline, is_real_time = self._timeline, isinstance(value, date | timedelta)
        if timeline is None and is_real_time:
            raise InputError(f"{what} is {value}, so the model needs a timeline")
        if timeline is None or not (is_real_time or isinstance(timeline.unit, Fraction)):
            return value  # type: ignore[no-any-return]
        with fields.inside(what):
            tick = timeline.instant_to_tick(value, rounding=rounding)
            if note and tick != timeline.instant_to_tick(value, rounding="down" if rounding == "up" else "up"):
                self.rounded.append(f"{what} {value}")
        return tick
