"""How much of each work centre's and each resource's open time the plan takes, day by day."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from lrcore.shop.arrays import Floats
from lrshop.model.problem import Resource
from lrshop.model.units import DAY
from lrshop.reports.digest import Digest, Hold
from lrshop.reports.times import day_text
from lrshop.reports.working_time import Closed, steps

_MOST_DAYS = 400
_PLAIN_PERIODS = 14


class Period(NamedTuple):
    start: int
    end: int
    label: str


class LoadRow(NamedTuple):
    """Ticks of one machine or one unit, for each period."""

    name: str
    kind: Literal["work centre", "resource"]
    size: int
    """Its machines or units."""
    available: Floats
    work: Floats
    setup: Floats
    blocked: Floats

    @property
    def busy(self) -> Floats:
        return self.work + self.setup + self.blocked

    @property
    def shares(self) -> list[float | None]:
        """None for a period in which it is closed."""
        pairs = zip(self.busy.tolist(), self.available.tolist(), strict=True)
        return [busy / available if available else None for busy, available in pairs]

    @property
    def share(self) -> float:
        """Over all the periods."""
        return float(self.busy.sum() / self.available.sum()) if self.available.any() else 0.0


class Load(NamedTuple):
    period_name: str
    periods: list[Period]
    rows: list[LoadRow]
    """The work centres and then the resources, the busiest of each first."""


def shop_load(digest: Digest) -> Load:
    """Count from now to the end of the plan's last day. Periods in which all is closed are left out."""
    if not digest.result.schedule:
        return Load("day", [], [])
    name, periods = _periods(digest)
    edges = [periods[0].start, *(period.end for period in periods)]
    rows = [*_center_rows(digest, edges), *(_resource_row(digest, each, edges) for each in digest.problem.resources)]
    used = np.flatnonzero(sum((row.available + row.busy for row in rows), np.zeros(len(periods))))
    rows = [LoadRow(*row[:3], *(amounts[used] for amounts in row[3:])) for row in rows]
    rows.sort(key=lambda row: (row.kind == "resource", -row.share))
    return Load(name, [periods[index] for index in used], rows)


def _periods(digest: Digest) -> tuple[str, list[Period]]:
    units, now = digest.units, digest.result.commitments.now
    first, last = digest.span
    if first < now < last:
        first = now
    if units.step is None or not digest.by_day:
        size = _round_size((last - first) / _PLAIN_PERIODS, units.step)
        edges = [first, *range((first // size + 1) * size, last, size), last]
        return "period", [Period(*span, f"from {units.instant_text(span[0])}") for span in pairwise(edges)]
    days = units.step * (last - first) / DAY
    stride = 1 if days <= _MOST_DAYS else 7 * int(1 + days / 7 // _MOST_DAYS)
    periods: list[Period] = []
    day = units.step * first // DAY if units.origin is None else 0
    first_day = units.day_of(first)
    while first < last:
        if first_day is None:
            label, end = f"Day {day + 1}", -(-(day + stride) * DAY // units.step)
        else:
            label = day_text(first_day + timedelta(day))
            end = units.timeline.instant_to_tick(first_day + timedelta(day + stride), rounding="up")
        if end > first:
            periods.append(Period(first, min(end, digest.horizon), label))
        first, day = max(first, end), day + stride
    return "day" if stride == 1 else "week" if stride == 7 else "period", periods


def _round_size(ticks: float, step: timedelta | None) -> int:
    """Return a period of at least this many ticks that is a round length of time, or else a round number."""
    spans = [timedelta(minutes=minutes) for minutes in (1, 5, 10, 15, 30, 60, 120)]
    sizes = [span // step for span in spans if not span % step] if step else []
    sizes += [digit * 10**power for power in range(19) for digit in (1, 2, 5)]
    return next(size for size in sizes if size >= ticks)


def _center_rows(digest: Digest, edges: Sequence[int]) -> list[LoadRow]:
    by_center: dict[str, list[Hold]] = defaultdict(list)
    for machine, holds in digest.machine_holds.items():
        by_center[digest.center_of[machine]] += holds
    rows = []
    for center in digest.workcenters:
        calendars = [digest.calendars.machines[machine.name] for machine in center.machines]
        open_time = {closed: np.diff(closed.working_time(edges)) for closed in set(calendars)}
        available = np.sum([open_time[closed] for closed in calendars], axis=0, dtype=float)
        amounts = _by_kind(by_center[center.name], edges)
        rows.append(LoadRow(center.name, "work centre", len(calendars), available, *amounts))
    return rows


def _resource_row(digest: Digest, resource: Resource, edges: Sequence[int]) -> LoadRow:
    closed = digest.calendars.resources[resource.name]
    away = [(start, end, min(units, resource.capacity)) for start, end, units in steps(resource.absences)]
    available = float(resource.capacity) * np.diff(closed.working_time(edges)) - _per_period(away, closed, edges)
    # A unit is held through its operation's pauses, so it counts for as long as the resource itself is open.
    holds = [hold._replace(closed=closed) for hold in digest.resource_holds[resource.name]]
    return LoadRow(resource.name, "resource", resource.capacity, available, *_by_kind(holds, edges))


def _by_kind(holds: Sequence[Hold], edges: Sequence[int]) -> list[Floats]:
    groups: dict[tuple[str, Closed], list[tuple[int, int, int]]] = defaultdict(list)
    for hold in holds:
        groups[hold.kind, hold.closed].append(hold[:3])
    totals = {kind: np.zeros(len(edges) - 1) for kind in ("work", "setup", "blocked")}
    for (kind, closed), rows in groups.items():
        totals[kind] += _per_period(rows, closed, edges)
    return list(totals.values())


def _per_period(rows: Sequence[tuple[int, int, int]], closed: Closed, edges: Sequence[int]) -> Floats:
    """Return units x open time of (start, end, units) rows, between each two edges."""
    if not rows:
        return np.zeros(len(edges) - 1)
    starts, ends, units = np.array(rows, np.int64).T
    times = closed.working_time(np.concatenate((starts, ends)))
    order = np.argsort(times, kind="stable")
    times, level = times[order], np.cumsum(np.concatenate((units, -units))[order], dtype=float)
    so_far = np.concatenate(([0.0], np.cumsum(level[:-1] * np.diff(times))))
    return np.diff(np.interp(closed.working_time(edges), times, so_far)).round()


class Profile(NamedTuple):
    """Step functions: over ``[times[i], times[i + 1])``, ``used[i]`` of ``available[i]`` units are at work."""

    times: list[int]
    used: list[int]
    available: list[int]


def resource_profile(digest: Digest, resource: Resource) -> Profile:
    first, last = digest.span
    closed = [(*span, resource.capacity) for span in digest.calendars.resources[resource.name].spans]
    layers = [steps(hold[:3] for hold in digest.resource_holds[resource.name]), steps(resource.absences), closed]
    times = sorted({first, last, *(t for rows in layers for row in rows for t in row[:2] if first < t < last)})
    used, away, shut = (_levels(rows, times[:-1]) for rows in layers)
    available = np.maximum(resource.capacity - away - shut, 0)
    return Profile(times, np.where(shut, 0, used).tolist(), available.tolist())


def _levels(rows: Sequence[tuple[int, int, int]], times: Sequence[int]) -> Floats:
    starts, ends, units = np.array([*rows, (0, 0, 0)], np.int64).T
    index = np.searchsorted(starts[:-1], times, "right") - 1
    return np.where(np.asarray(times) < ends[index], units[index], 0)
