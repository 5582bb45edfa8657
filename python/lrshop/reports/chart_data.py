"""What the report's scripts draw, as JSON data. Times come as positions on the axis and as finished text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lrcore.shop.arrays import Floats
from lrshop.model.calendars import Span
from lrshop.model.result import Progress
from lrshop.model.units import number_text, within_reach
from lrshop.reports import colors
from lrshop.reports.digest import Digest

_MOST_PRICE_COLUMNS = 1_000
_MOST_PRICE_CELLS = 100_000
_MOST_HISTORY_POINTS = 2_000


class PriceGrid(NamedTuple):
    """The mean price of each work centre between neighbouring edges, for one machine and one unit of the axis."""

    edges: list[int]
    values: Floats


def price_grid(digest: Digest) -> PriceGrid:
    start, end = digest.span
    centers, prices = digest.workcenters, digest.result.prices
    columns = max(1, min(end - start, _MOST_PRICE_COLUMNS, _MOST_PRICE_CELLS // max(1, len(centers))))
    edges = np.array([start + (end - start) * n // columns for n in range(columns + 1)])
    values = np.zeros((len(centers), columns))
    for row, center in zip(values, centers, strict=True):
        if center.name in prices:
            row[:] = prices[center.name].total(edges[:-1], edges[1:]) / np.diff(edges) * digest.axis.ticks_per_unit
    return PriceGrid(edges.tolist(), values)


def progress_points(history: Sequence[Progress], runtime: float) -> dict[str, list[float | None]]:
    """Return the history as columns, thinned if it is long, and carried on to the end of the solve."""
    points = [*history[:: 1 + len(history) // _MOST_HISTORY_POINTS], *history[-1:]]
    seconds: list[float | None] = [point.seconds for point in points]
    if points:
        seconds[-1] = max(runtime, points[-1].seconds)
        if len(points) > 1 and points[-2] is not points[-1]:
            seconds.insert(-1, points[-1].seconds)
            points.append(points[-1])
    return {"seconds": seconds, "cost": [p.cost for p in points], "bound": [p.lower_bound for p in points]}


def chart_data(digest: Digest, prices: PriceGrid) -> dict[str, Any]:
    axis, result = digest.axis, digest.result
    start, end = map(axis.position, digest.span)
    margin = abs(end - start) / 100
    centers = {center.name: n for n, center in enumerate(digest.workcenters)}
    calendars = {spans: n for n, spans in enumerate(dict.fromkeys(digest.downtime.values()))}
    now = result.commitments.now
    return {
        "colors": {name.lower(): value for name, value in vars(colors).items() if name.isupper()},
        "time": {
            "dated": axis.dated,
            "range": [start - margin, end + margin],
            "now": axis.position(now) if now else None,
        },
        "workcenters": list(centers),
        "machines": {
            "name": list(digest.center_of),
            "workcenter": [centers[name] for name in digest.center_of.values()],
            "calendar": [calendars[spans] for spans in digest.downtime.values()],
        },
        "calendars": [_span_columns(digest, spans) for spans in calendars],
        "jobs": _job_columns(digest),
        **_work_columns(digest),
        "prices": {
            "edges": [axis.position(edge) for edge in prices.edges],
            "values": [[float(f"{value:.3g}") for value in row] for row in prices.values.tolist()],
            "unit": f"per machine and {axis.unit_name}",
        },
        "history": progress_points(result.history, result.runtime),
    }


def _span_columns(digest: Digest, spans: Sequence[Span]) -> dict[str, list[Any]]:
    position, text = digest.axis.position, digest.units.instant_text
    return {
        "start": [position(start) for start, _ in spans],
        "end": [position(end) for _, end in spans],
        "startText": [text(start) for start, _ in spans],
        "endText": [text(end) for _, end in spans],
    }


def _job_columns(digest: Digest) -> dict[str, list[Any]]:
    units, jobs = digest.units, digest.jobs
    dues = [outcome.job.due for outcome in jobs]
    return {
        "name": [outcome.job.name for outcome in jobs],
        "late": [outcome.tardiness > 0 for outcome in jobs],
        "due": [within_reach(digest.axis.position, due) for due in dues],
        "dueText": [None if due is None else units.instant_text(due) for due in dues],
        "endText": [units.instant_text(outcome.end) for outcome in jobs],
        "lateText": [units.duration_text(outcome.tardiness) if outcome.tardiness else None for outcome in jobs],
    }


def _work_columns(digest: Digest) -> dict[str, Any]:
    machines = {name: n for n, name in enumerate(digest.center_of)}
    jobs = {outcome.job.name: n for n, outcome in enumerate(digest.jobs)}
    named = [family for family in dict.fromkeys(digest.family_of.values()) if family is not None]
    families: dict[str | None, int] = {family: n for n, family in enumerate(named)}
    rows = [row for queue in digest.queues.values() for row in queue]
    setups = sorted(digest.setups, key=lambda setup: setup.start)
    return {
        "families": named,
        "operations": {
            "name": [row.operation for row in rows],
            "job": [jobs[row.job] for row in rows],
            "machine": [machines[row.machine] for row in rows],
            "family": [families.get(digest.family_of[row.job, row.operation]) for row in rows],
            **_span_columns(digest, [(row.start, row.end) for row in rows]),
        },
        "setups": {
            "machine": [machines[setup.machine] for setup in setups],
            "from": [setup.from_family for setup in setups],
            "to": [setup.to_family for setup in setups],
            "cost": [number_text(setup.cost) for setup in setups],
            **_span_columns(digest, [(setup.start, setup.end) for setup in setups]),
        },
    }
