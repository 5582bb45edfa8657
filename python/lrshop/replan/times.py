"""Times that callers give, and results from another timeline, in a problem's own ticks."""

from __future__ import annotations

import math
from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction
from typing import Any

import numpy as np

from lrshop.model import fields
from lrshop.model.calendars import MICROSECOND, Rounding, Timeline
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_TIME
from lrshop.model.prices import PriceCurve, Prices
from lrshop.model.problem import Problem
from lrshop.model.result import Result, ScheduledOperation

Time = int | date | timedelta
"""A count of ticks or, where the problem has a timeline, a datetime, a date or the time since tick 0."""

_PLAIN = Timeline(None, Fraction(1))
# Cost is counted in ticks, or in ticks to this power, and a price is a cost per tick.
_COST_POWER = {"squared_tardiness": 2, "tardy_jobs": 0}


def to_ticks(value: Time, field: str, timeline: Timeline | None, rounding: Rounding, *, low: int = 0) -> int:
    """Return a time or a duration in ticks."""
    if isinstance(value, date | timedelta):
        if timeline is None:
            raise InputError(f"{field} is {value}, but the problem has no timeline: give it in ticks")
        with fields.inside(field):
            ticks = timeline.instant_to_tick(value, rounding=rounding)
        if ticks < low:
            raise InputError(f"{field} is {value}, which is before time 0 ({timeline.tick_to_instant(0)})")
        return fields.whole(ticks, field, low)
    return fields.whole(value, field, low)


def on_timeline(previous: Result, problem: Problem, exact_before: int) -> Result:
    """Return the result in the problem's ticks, for use as a starting point.

    Operations that the problem still has, and that start before ``exact_before``, must fall on its ticks. The rest
    only suggest a sequence, so they may be rounded.
    """
    old, new = previous.timeline or _PLAIN, problem.timeline or _PLAIN
    if old == new or (previous.timeline is None and previous.stop_reason is None):
        return previous  # A plain schedule from a file can only be in the problem's own ticks.
    offset, scale = _relation(old, new)

    def tick(old_tick: int) -> int:
        return math.floor(offset + scale * old_tick)

    def moved(item: Any, *names: str) -> Any:
        changes = {name: max(0, tick(getattr(item, name))) for name in names if getattr(item, name) is not None}
        return item._replace(**changes) if hasattr(item, "_replace") else replace(item, **changes)

    def converted(row: ScheduledOperation) -> ScheduledOperation:
        times = (offset + scale * row.start, offset + scale * row.end)
        if row.job in jobs and times[0] < exact_before and any(t < 0 or t.denominator != 1 for t in times):
            fault = "before the changed problem's origin" if times[0] < 0 else f"between two ticks of {new.unit}"
            raise InputError(
                f"job {row.job!r}, operation {row.operation!r} must keep its time, {old.tick_to_instant(row.start)} to "
                f"{old.tick_to_instant(row.end)}, which lies {fault}: give both problems the same origin and unit"
            )
        return row._replace(start=tick(row.start), end=tick(row.end))

    jobs = {job.name for job in problem.jobs}
    commitments = replace(
        moved(previous.commitments, "now"),
        pins=tuple(moved(pin, "start", "end") for pin in previous.commitments.pins),
        setups_under_way=tuple(moved(setup, "start") for setup in previous.commitments.setups_under_way),
    )
    factor = float(scale) ** (max((_COST_POWER.get(term, 1) for term in problem.terms), default=1) - 1)
    prices = {name: _rescaled(curve, offset, scale, factor) for name, curve in previous.prices.items()}
    return replace(
        previous,
        timeline=problem.timeline,
        schedule=tuple(map(converted, previous.schedule)),
        # Rounding up never makes a setup look further along than it is.
        setups=tuple(s._replace(start=math.ceil(offset + scale * s.start), end=tick(s.end)) for s in previous.setups),
        abandoned=tuple(work._replace(start=tick(work.start), end=tick(work.end)) for work in previous.abandoned),
        commitments=commitments,
        remainders=tuple(r._replace(work=tuple(math.ceil(scale * w) for w in r.work)) for r in previous.remainders),
        prices=Prices(prices, previous.prices.resources),
    )


def _relation(old: Timeline, new: Timeline) -> tuple[Fraction, Fraction]:
    """Return ``(offset, scale)`` such that old tick ``t`` is new tick ``offset + scale * t``."""
    if isinstance(old.unit, Fraction) and isinstance(new.unit, Fraction):
        return Fraction(0), old.unit / new.unit
    if isinstance(old.unit, timedelta) and isinstance(new.unit, timedelta) and _kind(old) == _kind(new):
        shift = new.elapsed(old.origin) if old.origin else timedelta()
        unit = new.unit // MICROSECOND
        return Fraction(shift // MICROSECOND, unit), Fraction(old.unit // MICROSECOND, unit)
    raise InputError(f"the previous result is timed in {_kind(old)}, but the changed problem in {_kind(new)}")


def _kind(timeline: Timeline) -> str:
    if timeline.origin is not None:
        return "dates with a time zone" if timeline.zone else "dates without a time zone"
    return "durations" if isinstance(timeline.unit, timedelta) else "plain numbers"


def _rescaled(curve: PriceCurve, offset: Fraction, scale: Fraction, factor: float) -> PriceCurve:
    old_times = curve.times.astype(np.float64)
    times = np.unique(np.clip(np.rint(float(offset) + float(scale) * old_times), 0, MAX_TIME).astype(np.int64))
    edges = (times - float(offset)) / float(scale)
    return PriceCurve(times, factor * curve.total(edges[:-1], edges[1:]) / np.diff(edges))
