"""Plan again after a change, with the past fixed."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta
from time import perf_counter

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.plans import plan_rows
from lrshop.model.problem import Problem
from lrshop.model.result import Result, ScheduledOperation, plain_row
from lrshop.replan import notices
from lrshop.replan.actuals import Actual, check_actuals
from lrshop.replan.continuation import continuation
from lrshop.replan.matching import match_operations
from lrshop.replan.progress import Progress, read_progress
from lrshop.replan.steps import Steps
from lrshop.replan.times import Time, on_timeline, to_ticks
from lrshop.solver.monitor import Callback

logger = logging.getLogger("lrshop")


def reschedule(
    problem: Problem,
    previous: Result | Iterable[ScheduledOperation],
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
    """Solve a changed problem with the past fixed, moving only what it pays to move.

    Started and frozen operations keep their machine and start, unless a breakdown or a delay rules that out. When its
    machine goes down, a running operation pauses if it is resumable, and otherwise starts over.

    Args:
        problem: The problem as it is now.
        previous: The plan that was being followed: a result, its rows or a frame of them. It is matched by name.
        now: Ticks, or a datetime, which is rounded up. Nothing new starts before it.
        freeze: Operations planned to start within this time from ``now`` stay. Ticks or a timedelta.
        actuals: Reports that correct the plan's account of the past.
        stability: The cost that moving one operation must save. It is no part of the reported cost.
        time_limit: As for ``solve``, like ``iterations``, ``gap``, ``seed``, ``threads``, ``callback`` and ``cancel``.

    Returns:
        A result for the whole problem, whose bound holds with the past fixed. ``moved`` lists what changed place,
        ``repaired_cost - cost`` is what the moves bought, and ``notices`` says what had to be assumed or given up.

    Raises:
        InputError: If an argument is not valid, or if operations without names cannot be matched safely.

    Example:
        >>> import lrshop
        >>> problem = lrshop.example("example1")
        >>> plan = lrshop.solve(problem, iterations=2, threads=1)
        >>> changed = lrshop.scenarios.ChangeWeight(problem.jobs[-1].name, 50).apply(problem)
        >>> new_plan = lrshop.reschedule(changed, plan, now=2, iterations=2, threads=1)
        >>> all(move.before.start >= 2 for move in new_plan.moved)
        True
    """
    started = perf_counter()
    fields.instance(problem, Problem, "problem")
    if not isinstance(previous, Result):
        previous = _plain_result(previous, problem)
    if previous.cost is None and not previous.schedule:
        raise InputError(f"the previous result has no schedule to start from: its status is {previous.status}")
    if isinstance(freeze, date):
        raise InputError(f"freeze must be a length of time, not the date {freeze}")
    stability = fields.amount(stability, "stability")
    tick = to_ticks(now, "now", problem.timeline, "up")
    frozen_until = tick + to_ticks(freeze, "freeze", problem.timeline, "up")
    previous, said = match_operations(problem, on_timeline(previous, problem, frozen_until), tick, frozen_until)
    steps = Steps(problem)
    progress = read_progress(check_actuals(actuals, problem, steps, tick), problem, previous, tick)
    if any(pin is not None and pin.start == tick for pin in progress.pins.values()):
        tick += 1  # Work has started in this tick, so it is already part of the past.
    for owner, earlier in (("previous result", previous.commitments.now), ("problem", problem.commitments.now)):
        if tick < earlier:
            raise InputError(f"now is {tick}, but the {owner} has already fixed the past up to {earlier}")
    if previous.schedule and problem.jobs and not _shares_a_name(problem, previous):
        said.append("The previous result has none of this problem's jobs or machines, so nothing is kept from it.")
    said += _presumed_finished(steps, previous, progress, tick)

    result = continuation(problem, previous, tick, lambda row: row.start < frozen_until, progress).solve(
        started=started,
        stability=stability,
        time_limit=time_limit,
        iterations=iterations,
        gap=gap,
        seed=seed,
        threads=threads,
        callback=callback,
        cancel=cancel,
    )
    result = replace(result, notices=(*said, *result.notices))
    for notice in result.notices:
        logger.warning("%s", notice)
    return result


def _plain_result(plan: Iterable[ScheduledOperation], problem: Problem) -> Result:
    rows = fields.items(plan_rows(plan, problem), "previous")
    schedule = tuple(plain_row(fields.instance(row, ScheduledOperation, "each row of previous")) for row in rows)
    return Result(
        status="unknown", stop_reason=None, cost=None, lower_bound=0, runtime=0, schedule=schedule, certificate={}
    )


def _shares_a_name(problem: Problem, previous: Result) -> bool:
    machines = {machine.name for center in problem.workcenters for machine in center.machines}
    jobs = {job.name for job in problem.jobs}
    return any(row.machine in machines or row.job in jobs for row in previous.schedule)


def _presumed_finished(steps: Steps, previous: Result, progress: Progress, now: int) -> list[str]:
    """An export that drops its finished rows casts doubt on a row that it still holds after its planned end."""
    over = [row[:2] for row in previous.schedule if row.end <= now and row.job in steps.jobs]
    listed = [key for key in over if steps.get(key)]
    if len(listed) == len(over) or not (doubtful := [key for key in listed if key not in progress.pins]):
        return []
    return [
        f"Some finished operations have left the problem, but these are still in it after their planned end: "
        f"{notices.operations(doubtful)}. They are taken as done; report their progress if they are not."
    ]
