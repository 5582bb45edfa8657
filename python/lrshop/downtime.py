"""A machine's downtime from all its sources, as plain spans."""

from __future__ import annotations

from collections.abc import Iterable

from lrshop.calendars import Span, Timeline
from lrshop.problem import Machine, Problem, Workcenter


def merge_spans(spans: Iterable[Span]) -> list[Span]:
    """Return the union of the spans: sorted, with none empty, touching or overlapping."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        elif start < end:
            merged.append((start, end))
    return merged


def has_recurring_downtime(problem: Problem) -> bool:
    """Tell whether any machine has downtime that never ends."""
    return any(
        part.shifts or part.periodic_downtime for center in problem.workcenters for part in (center, *center.machines)
    )


def machine_downtime(center: Workcenter, machine: Machine, timeline: Timeline | None, until: int) -> list[Span]:
    """Return the machine's merged downtime. Recurring downtime is complete before ``until``."""
    spans = [*center.downtime, *machine.downtime]
    for rule in (*center.periodic_downtime, *machine.periodic_downtime):
        spans += [(start, start + rule.duration) for start in range(rule.start, until, rule.period)]
    return merge_spans(spans)
