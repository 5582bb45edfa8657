"""The first plans of a solve: a dispatch rule's, and those made from an earlier schedule."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrcore.shop.arrays import NEVER, NONE, Floats, Indices, Plan, Ticks
from lrcore.shop.features import LIMITS_WAITING
from lrcore.shop.timing import Shop
from lrshop.arrays.flatten import FlatProblem, flatten, with_calendar
from lrshop.heuristics.dispatch import FIRST_RULE, Scheduler
from lrshop.model.downtime import has_recurring_downtime
from lrshop.model.errors import InputError
from lrshop.model.problem import Problem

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
    """What the rank counts for each operation that is moved."""
    option: Indices | None = None
    is_firm: bool = False
    """The user has set a price on moves, so the search must see it. Otherwise it is enough to undo idle ones."""

    def moved(self, plan: Plan) -> int:
        return int(
            np.count_nonzero((self.start != NONE) & ((plan.machine != self.machine) | (plan.start != self.start)))
        )

    def rank(self, plan: Plan) -> tuple[float, float]:
        return plan.violation, plan.cost + self.stability * self.moved(plan)


def open_shop(problem: Problem, at_least_until: int = 0) -> Opening:
    """Flatten the problem and dispatch it once.

    Recurring downtime is listed until twice the end of that plan, which leaves the search room to move in. Where it
    costs to be early, that holds for the due dates too.
    """
    flat = flatten(problem)
    recurs, refusals = has_recurring_downtime(problem), 0
    curves = flat.arrays.job_curve
    waited_for = int(curves["due"][(curves["early"] > curves["flow"]) & (curves["due"] < NEVER)].max(initial=0))
    if recurs and waited_for:
        with suppress(InputError):  # Too far off to list. Those jobs are then early, and the gap shows it.
            flat = with_calendar(flat, problem, 2 * waited_for)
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


def repaired(old: OldPlan, scheduler: Scheduler) -> Iterator[Plan]:
    """Yield the old schedule with its machines and order kept, and nothing brought forward."""
    for times in _priorities(old, scheduler):
        yield scheduler.in_order(times, old.machine, old.start, old.option)


def replanned(old: OldPlan, scheduler: Scheduler) -> Iterator[Plan]:
    """Yield plans that keep less and less of the old schedule."""
    for times in _priorities(old, scheduler):
        yield scheduler.in_order(times, old.machine, option=old.option)
        yield scheduler.in_order(times)
        yield scheduler.without_delay(np.minimum(times, 2.0 * old.start.max(initial=0) + 1))


def _priorities(old: OldPlan, scheduler: Scheduler) -> list[Floats]:
    """Return the old starts, with new operations going first, or just in time, or last."""
    arrays, is_new = scheduler.arrays, old.start < 0
    if not is_new.any():
        return [old.start.astype(float)]
    due = np.minimum(arrays.job_due, arrays.job_deadline)[arrays.op_job].astype(float)
    heads = scheduler.shop.earliest_starts()
    in_time = np.clip(scheduler.shop.latest_starts(due, 1.5), heads, np.maximum(heads, old.start.max()))
    return [np.where(is_new, times, old.start) for times in (heads, in_time, heads + old.start.max() + 1)]
