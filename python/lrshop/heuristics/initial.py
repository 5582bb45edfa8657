"""The first plans of a solve: a dispatch rule's, and those made from an earlier schedule."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrcore.shop.arrays import NEVER, NONE, Indices, Plan, Ticks
from lrcore.shop.features import LIMITS_WAITING
from lrcore.shop.timing import Shop
from lrshop.arrays.flatten import FlatProblem, flatten, with_calendar
from lrshop.arrays.rows import match_rows
from lrshop.heuristics.dispatch import FIRST_RULE, Scheduler
from lrshop.model.downtime import has_recurring_downtime
from lrshop.model.problem import Problem
from lrshop.model.result import ScheduledOperation

FAIR_TRIAL_SPANS = 300


class Opening(NamedTuple):
    flat: FlatProblem
    scheduler: Scheduler
    plan: Plan


@dataclass(frozen=True)
class OldPlan:
    """An earlier schedule in the indices of this problem. New operations have NONE for each value."""

    machine: Indices
    start: Ticks
    stability: float = 0.0
    option: Indices | None = None

    def rank(self, plan: Plan) -> tuple[float, float]:
        moved = (self.start != NONE) & ((plan.machine != self.machine) | (plan.start != self.start))
        return plan.violation, plan.cost + self.stability * int(np.count_nonzero(moved))


def open_shop(problem: Problem, at_least_until: int = 0) -> Opening:
    """Flatten the problem and dispatch it once.

    Recurring downtime is listed until twice the end of that plan, which leaves the search room to move in.
    """
    flat = flatten(problem)
    recurs, refusals = has_recurring_downtime(problem), 0
    while True:
        scheduler = Scheduler(Shop(flat.arrays))
        plan = scheduler.by_rule(FIRST_RULE)
        end = max(int(plan.end.max(initial=1)), at_least_until)
        if not recurs or 2 * end <= flat.arrays.calendar_end:
            return Opening(flat, scheduler, plan)
        # Work that fits no shift, of its machine and resources together or within its lags, lands just past the
        # listed calendar however long that is.
        is_pushed_out = flat.arrays.calendar_end < end < 1.1 * flat.arrays.calendar_end
        refusals = (refusals + 1) * (is_pushed_out and len(flat.arrays.down_start) > FAIR_TRIAL_SPANS)
        if refusals == 2 and (problem.resources or flat.arrays.features & LIMITS_WAITING):
            return Opening(flat, scheduler, plan)
        flat = with_calendar(flat, problem, 3 * end)


def old_plan(flat: FlatProblem, rows: Iterable[ScheduledOperation], stability: float) -> OldPlan:
    """Match an earlier schedule to the problem by name, leaving out what no longer exists."""
    machine, start, _, option = match_rows(flat, rows)
    return OldPlan(machine, start, stability, option)


def plans_from(old: OldPlan, scheduler: Scheduler) -> Iterator[Plan]:
    """Yield the old schedule fitted to the problem in several ways. If it is feasible as it is, it comes first."""
    arrays, is_new = scheduler.arrays, old.start < 0
    choices = [old.start.astype(float)]
    if is_new.any():
        # New operations go first, or just in time, or last.
        due = np.minimum(arrays.job_due, arrays.job_deadline)[arrays.op_job].astype(float)
        earliest = np.asarray(scheduler.shop.op_earliest)
        heads = scheduler.shop.earliest_starts()
        in_time = np.clip(scheduler.shop.latest_starts(due, 1.5), heads, np.maximum(heads, old.start.max()))
        choices = [np.where(is_new, times, old.start) for times in (heads, in_time, earliest + NEVER)]
    for times in choices:
        yield scheduler.in_order(times, old.machine, old.start, old.option)
        yield scheduler.in_order(times, old.machine, option=old.option)
        yield scheduler.in_order(times)
        yield scheduler.without_delay(np.minimum(times, 2.0 * old.start.max(initial=0) + 1))
