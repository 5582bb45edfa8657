"""Give a plain schedule, read from a file, the cost and setups that a solved one comes with."""

from __future__ import annotations

from dataclasses import replace

from lrshop.checking.schedule import Changeover, ScheduleCheck
from lrshop.model.problem import Problem
from lrshop.model.result import Result, ScheduledSetup


def completed(problem: Problem, result: Result) -> Result:
    """Return the result with whatever it left out. Raises VerificationError if such a schedule breaks a rule."""
    if result.stop_reason is not None or result.status not in ("optimal", "feasible"):
        return result
    check = ScheduleCheck(problem, result.schedule)
    setups = tuple(_placed(change, check) for change in check.changeovers)
    return replace(result, cost=check.cost, setups=setups, setup_cost=check.setup_cost, timeline=problem.timeline)


def _placed(change: Changeover, check: ScheduleCheck) -> ScheduledSetup:
    """Put the setup as late as it fits before its operation."""
    row, left = change.row, change.time
    start = end = row.start
    for low, high in reversed(check.calendars[row.machine].working_spans(change.earliest, row.start)):
        if left and (change.resumable or high - low >= left):
            if left == change.time:
                end = high
            start = max(low, high - left)
            left -= high - start
    return ScheduledSetup(row.machine, start, end, change.cost, change.from_family, change.to_family, *row[:2])
