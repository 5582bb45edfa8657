"""Give a plain schedule, read from a file, the cost and setups that a solved one comes with."""

from __future__ import annotations

from dataclasses import replace

from lrshop.checking.schedule import Changeover, ScheduleCheck
from lrshop.model.calendars import Span
from lrshop.model.problem import Problem
from lrshop.model.result import Result, ScheduledSetup


def completed(problem: Problem, result: Result) -> Result:
    """Return the result with whatever it left out. Raises VerificationError if such a schedule breaks a rule."""
    if result.stop_reason is not None or result.status not in ("optimal", "feasible"):
        return result
    check = ScheduleCheck(problem, result.schedule, result.setups or None)
    setups = tuple(_setup(change, check.crew_spans.get(change.key) or _latest(change)) for change in check.changeovers)
    result = replace(result, cost=check.cost, setup_cost=check.setup_cost, option_cost=check.option_cost)
    return replace(result, setups=setups, timeline=problem.timeline)


def _setup(change: Changeover, span: Span) -> ScheduledSetup:
    return ScheduledSetup(
        change.row.machine or "", *span, change.cost, change.from_family, change.to_family, *change.key
    )


def _latest(change: Changeover) -> Span:
    """Put the setup as late as it fits before its operation."""
    left = change.time
    start = end = change.row.start
    for low, high in reversed(change.calendar.working_spans(change.earliest, end)):
        if left and (change.resumable or high - low >= left):
            if left == change.time:
                end = high
            start = max(low, high - left)
            left -= high - start
    return start, end
