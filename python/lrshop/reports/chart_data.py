"""What the report's scripts draw, as JSON data. Times come as positions on the axis and as finished text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from lrcore.shop.arrays import Floats
from lrshop.model.calendars import Span
from lrshop.model.result import Progress
from lrshop.model.units import number_text, within_reach
from lrshop.reports import colors
from lrshop.reports.comparison import Comparison
from lrshop.reports.details import Details, headers_of, job_details, operation_details
from lrshop.reports.digest import Digest
from lrshop.reports.load import resource_profile
from lrshop.reports.tables import needs_text
from lrshop.reports.working_time import Closed, Spans

_MOST_PRICE_COLUMNS = 1_000
_MOST_PRICE_CELLS = 100_000
_MOST_HISTORY_POINTS = 2_000


class PriceGrid(NamedTuple):
    """The mean price between neighbouring edges, for one machine or unit and one unit of the axis."""

    names: list[str]
    """The work centres, and then the resources that have a price curve."""
    edges: list[int]
    values: Floats


def price_grid(digest: Digest) -> PriceGrid:
    (start, end), prices = digest.span, digest.result.prices
    names = [*(center.name for center in digest.workcenters), *prices.resources.values()]
    columns = max(1, min(end - start, _MOST_PRICE_COLUMNS, _MOST_PRICE_CELLS // max(1, len(names))))
    edges = np.array([start + (end - start) * n // columns for n in range(columns + 1)])
    values = np.zeros((len(names), columns))
    for row, name in zip(values, names, strict=True):
        if name in prices:
            row[:] = prices[name].total(edges[:-1], edges[1:]) / np.diff(edges) * digest.axis.ticks_per_unit
    return PriceGrid(names, edges.tolist(), values)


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


def idle_closed_time(digest: Digest) -> list[Span]:
    """Return when the shop is closed and nothing is at work, so that a chart can leave it out."""
    closed = digest.closed.inside(*digest.span)
    if not closed:
        return []
    work: list[Span] = []
    for run in digest.runs.values():
        start, end = run.row.start, run.row.end
        stretches = digest.calendars.of(run.row.machine, run.needs).outside(start, end)
        # Reported work may have gone on while its machine was closed.
        work += stretches if stretches and (stretches[0][0], stretches[-1][1]) == (start, end) else [(start, end)]
    for holds in digest.machine_holds.values():
        work += (span for hold in holds if hold.kind == "setup" for span in hold.closed.outside(hold.start, hold.end))
    idle = Spans(work).split(closed)[1]
    return [] if idle == [digest.span] else idle


def chart_data(digest: Digest, prices: PriceGrid, closed: Sequence[Span]) -> dict[str, Any]:
    axis, result = digest.axis, digest.result
    centers = {center.name: n for n, center in enumerate(digest.workcenters)}
    calendars: dict[Closed, int] = {}

    def calendar(machine: str | None, resources: Iterable[str] = ()) -> int:
        return calendars.setdefault(digest.calendars.of(machine, resources), len(calendars))

    now = result.commitments.now
    return {
        "colors": {name.lower(): value for name, value in vars(colors).items() if name.isupper()},
        "time": {
            "dated": axis.dated,
            "range": list(map(axis.position, digest.span)),
            "now": axis.position(now) if now else None,
            "closed": [list(map(axis.position, span)) for span in closed],
        },
        "workcenters": list(centers),
        "machines": {
            "name": list(digest.center_of),
            "workcenter": [centers[name] for name in digest.center_of.values()],
            "calendar": list(map(calendar, digest.center_of)),
        },
        "jobs": _job_columns(digest),
        "jobDetails": _detail_columns([job_details(digest.problem.notes, each.job) for each in digest.jobs]),
        **_work_columns(digest, calendar),
        # After all that asks for a calendar.
        "calendars": [_span_columns(digest, each.inside(*digest.span)) for each in calendars],
        "resources": [
            {"name": resource.name, "capacity": resource.capacity, "times": list(map(axis.position, times))}
            | {"used": used, "available": available}
            for resource in digest.problem.resources
            for times, used, available in [resource_profile(digest, resource)]
        ],
        "prices": {
            "names": prices.names,
            "edges": [axis.position(edge) for edge in prices.edges],
            "values": [[float(f"{value:.3g}") for value in row] for row in prices.values.tolist()],
            "unit": f"for one more {axis.unit_name}",
        },
        "history": progress_points(result.history, result.runtime),
    }


def _span_columns(digest: Digest, spans: Sequence[Span]) -> dict[str, list[Any]]:
    position, text = cache(digest.axis.position), cache(digest.units.moment_text)
    return {
        "start": [position(start) for start, _ in spans],
        "end": [position(end) for _, end in spans],
        "startText": [text(start) for start, _ in spans],
        "endText": [text(end) for _, end in spans],
    }


def _detail_columns(details: Sequence[Details]) -> list[tuple[str, list[str]]]:
    """As pairs, because a header may be any text, such as ``__proto__``."""
    return [(header, [row.get(header, "") for row in details]) for header in headers_of(details)]


def _job_columns(digest: Digest) -> dict[str, list[Any]]:
    units, jobs = digest.units, digest.jobs
    spare = [0 if each.job.due is None else each.job.due - each.end for each in jobs]
    return {
        "name": [each.job.name for each in jobs],
        "late": [each.tardiness > 0 for each in jobs],
        "due": [within_reach(digest.axis.position, each.job.due) for each in jobs],
        "dueText": [units.due_text(each.job) for each in jobs],
        "lateText": [units.duration_text(each.tardiness) if each.tardiness else "" for each in jobs],
        "spareText": [units.duration_text(ticks) if ticks > 0 else "" for ticks in spare],
        "spare": spare,
        **_span_columns(digest, [(each.start, each.end) for each in jobs]),
    }


def _work_columns(digest: Digest, calendar: Callable[[str | None, Iterable[str]], int]) -> dict[str, Any]:
    machines: dict[str | None, int] = {name: n for n, name in enumerate(digest.center_of)}
    jobs = {name: n for n, name in enumerate(digest.outcomes)}
    runs = [run for queue in digest.queues.values() for run in queue]
    index = {run.row[:2]: n for n, run in enumerate(runs)}
    named = [family for family in dict.fromkeys(run.family for run in digest.runs.values()) if family is not None]
    families: dict[str | None, int] = {family: n for n, family in enumerate(named)}
    blocked = [run for run in runs if run.frees_machine > run.row.end]
    moves = digest.result.moved
    return {
        "families": named,
        "operations": {
            "name": [run.row.operation for run in runs],
            "job": [jobs[run.row.job] for run in runs],
            "machine": [machines.get(run.row.machine) for run in runs],
            "family": [families.get(run.family) for run in runs],
            "calendar": [calendar(run.row.machine, run.needs) for run in runs],
            "needs": [needs_text(run.needs) or "" for run in runs],
            **_span_columns(digest, [(run.row.start, run.row.end) for run in runs]),
        },
        "operationDetails": _detail_columns([operation_details(digest.problem.notes, run) for run in runs]),
        # A setup for abandoned work has no operation in the plan.
        "setups": {
            "machine": [machines[setup.machine] for setup in digest.setups],
            "operation": [index.get((setup.job, setup.operation)) for setup in digest.setups],
            "from": [setup.from_family for setup in digest.setups],
            "to": [setup.to_family for setup in digest.setups],
            "cost": [number_text(setup.cost) if setup.cost else "" for setup in digest.setups],
            "needs": [needs_text(digest.crews[setup.machine]) or "" for setup in digest.setups],
            "calendar": [calendar(setup.machine, digest.crews[setup.machine]) for setup in digest.setups],
            **_span_columns(digest, [(setup.start, setup.end) for setup in digest.setups]),
        },
        "blocked": {
            "operation": [index[run.row[:2]] for run in blocked],
            **_span_columns(digest, [(run.row.end, run.frees_machine) for run in blocked]),
        },
        "moves": {
            "operation": [index[after[:2]] for _, after in moves],
            "machine": [before.machine for before, _ in moves],
            **_span_columns(digest, [(before.start, before.end) for before, _ in moves]),
        },
        "added": sorted(jobs[name] for name in Comparison(digest).added) if digest.previous else [],
    }
