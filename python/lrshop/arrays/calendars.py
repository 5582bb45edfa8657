"""List the downtime of machines and resources, and of each combination that work needs."""

from __future__ import annotations

from itertools import chain, pairwise

import numpy as np

from lrshop.arrays.columns import Columns, indices, offsets, ticks
from lrshop.model.calendars import Span
from lrshop.model.downtime import machine_downtime, merge_spans, resource_downtime
from lrshop.model.problem import Problem


def calendar_columns(problem: Problem, needs_first_need: list[int], need_resource: list[int], until: int) -> Columns:
    calendars: dict[tuple[Span, ...], int] = {(): 0}

    def index(spans: tuple[Span, ...]) -> int:
        return calendars.setdefault(spans, len(calendars))

    machine_calendar = [index(spans) for spans in _downtime_per_machine(problem, until)]
    of_machines = list(calendars)
    of_resources = [tuple(resource_downtime(resource, problem.timeline, until)) for resource in problem.resources]
    resource_calendar = [index(spans) for spans in of_resources]
    listed = list(calendars)
    joint: dict[frozenset[int], list[int]] = {frozenset(): list(range(len(of_machines)))}
    rows = []
    for first, end in pairwise(needs_first_need):
        closed = frozenset(resource_calendar[resource] for resource in need_resource[first:end]) - {0}
        if closed not in joint:
            spans = list(chain.from_iterable(listed[calendar] for calendar in closed))
            joint[closed] = [index(tuple(merge_spans([*own, *spans]))) for own in of_machines]
        rows.append(joint[closed])
    return {
        "machine_calendar": indices(machine_calendar),
        "resource_calendar": indices(resource_calendar),
        "joint_calendar": np.array(rows, np.int32),
        "calendar_first_span": offsets([len(spans) for spans in calendars]),
        "down_start": ticks([start for spans in calendars for start, _ in spans]),
        "down_end": ticks([end for spans in calendars for _, end in spans]),
    }


def _downtime_per_machine(problem: Problem, until: int) -> list[tuple[Span, ...]]:
    downtime = []
    for center in problem.workcenters:
        known: dict[object, tuple[Span, ...]] = {}
        for machine in center.machines:
            key = (machine.downtime, machine.periodic_downtime, machine.shifts)
            if key not in known:
                known[key] = tuple(machine_downtime(center, machine, problem.timeline, until))
            downtime.append(known[key])
    return downtime
