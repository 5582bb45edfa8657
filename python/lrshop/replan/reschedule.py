"""Plan again after a change, with the past fixed."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date, timedelta
from time import perf_counter
from typing import Any

from lrshop.model import fields
from lrshop.model.carryover import with_past
from lrshop.model.errors import InputError
from lrshop.model.prices import Prices
from lrshop.model.problem import Problem
from lrshop.model.result import Move, Result, ScheduledOperation
from lrshop.replan.actuals import Actual, Reports, check_actuals
from lrshop.replan.commitments import commit
from lrshop.replan.times import Time, on_timeline, to_ticks
from lrshop.solver.monitor import Callback
from lrshop.solver.solve import resolve

logger = logging.getLogger("lrshop")


def reschedule(
    problem: Problem,
    previous: Result,
    *,
    now: Time,
    freeze: int | timedelta = 0,
    actuals: Iterable[Actual] = (),
    stability: float = 0.0,
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
    callback: Callback | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """Solve a changed problem, starting from the sequence and prices of a previous result.

    Jobs, operations and machines are matched by name. Operations that started before ``now``, or that start before
    ``now + freeze``, keep their machine and start, and nothing else starts before ``now``. The exception is an
    operation that a breakdown or a delay rules out: it is planned again, and listed in ``Result.moved``. When its
    machine goes down, a running operation pauses if it is resumable, and otherwise starts over.

    ``now`` and ``freeze`` are ticks, or a datetime and a timedelta, which are rounded up. ``actuals`` correct the
    plan's account of the past. ``stability`` is the cost that moving one operation must save; it is no part of the
    reported cost. The other options are those of ``solve``. The bound holds for the problem with the past fixed.
    """
    started = perf_counter()
    fields.instance(problem, Problem, "problem")
    if fields.instance(previous, Result, "previous").cost is None:
        raise InputError(f"the previous result has no schedule to start from: its status is {previous.status}")
    if isinstance(freeze, date):
        raise InputError(f"freeze must be a length of time, not the date {freeze}")
    tick = to_ticks(now, "now", problem.timeline, "up")
    frozen_until = tick + to_ticks(freeze, "freeze", problem.timeline, "up")
    previous = on_timeline(previous, problem, frozen_until)
    reports = check_actuals(actuals, problem, previous.schedule, tick)
    if any(pin is not None and pin.start == tick for pin in reports.values()):
        tick += 1  # Work has started in this tick, so it is already part of the past.
    for owner, earlier in (("previous result", previous.commitments.now), ("problem", problem.commitments.now)):
        if tick < earlier:
            raise InputError(f"now is {tick}, but the {owner} has already fixed the past up to {earlier}")
    if previous.schedule and problem.jobs and not _shares_a_name(problem, previous):
        logger.warning("the previous result has none of this problem's jobs or machines, so nothing is kept from it")
    return replan(
        problem,
        previous,
        tick,
        lambda row: row.start < frozen_until,
        reports,
        started=started,
        stability=fields.amount(stability, "stability"),
        time_limit=time_limit,
        iterations=iterations,
        gap=gap,
        seed=seed,
        threads=threads,
        callback=callback,
        cancel=cancel,
    )


def replan(
    problem: Problem,
    previous: Result,
    now: int,
    is_frozen: Callable[[ScheduledOperation], bool],
    reports: Reports,
    **options: Any,
) -> Result:
    """Fix the past, solve, and give the result in the changed problem's own terms."""
    commitments, abandoned = commit(problem, previous, now, is_frozen, reports)
    solved, stand_ins = with_past(problem, commitments, abandoned)
    result = resolve(solved, (*previous.schedule, *stand_ins), previous.prices, **options)
    hidden = {row.job for row in stand_ins}
    schedule = tuple(row for row in result.schedule if row.job not in hidden)
    planned = {row[:2]: row for row in previous.schedule}
    moved = [Move(before, row) for row in schedule if (before := planned.get(row[:2])) and before[2:4] != row[2:4]]
    prices = Prices({c.name: result.prices[c.name] for c in problem.workcenters if c.name in result.prices})
    return replace(
        result, schedule=schedule, prices=prices, commitments=commitments, abandoned=abandoned, moved=tuple(moved)
    )


def _shares_a_name(problem: Problem, previous: Result) -> bool:
    machines = {machine.name for center in problem.workcenters for machine in center.machines}
    jobs = {job.name for job in problem.jobs}
    return any(row.machine in machines or row.job in jobs for row in previous.schedule)
