"""The entry points of the solver."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lrcore.shop.arrays import NONE, Plan
from lrshop.arrays.flatten import FlatProblem
from lrshop.arrays.rows import match_rows
from lrshop.heuristics.dispatch import Scheduler
from lrshop.heuristics.initial import OldPlan, open_shop, repaired, replanned
from lrshop.model import fields
from lrshop.model.errors import InputError, VerificationError
from lrshop.model.plans import plan_rows
from lrshop.model.prices import PriceCurve, Prices
from lrshop.model.problem import Problem
from lrshop.model.result import Result, ScheduledOperation, ScheduledSetup
from lrshop.solver.assemble import assemble, assembly_seconds
from lrshop.solver.monitor import Callback, Monitor
from lrshop.solver.options import Method, Options, check_options

if TYPE_CHECKING:
    from lrshop.checking.schedule import ScheduleCheck
    from lrshop.paper.parameters import PaperParameters

logger = logging.getLogger("lrshop")

TIE_BREAK = 1e-3
"""Moving every operation must gain at least this share of what a tick's delay of one job costs."""
UNDO_SECONDS_PER_OPERATION, LEAST_UNDO_SECONDS, MOST_UNDO_SHARE = 4e-5, 0.005, 0.1
WORK_PER_SECOND = 3e8


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
    method: Method = "auto",
    initial: Result | Iterable[ScheduledOperation] | None = None,
    callback: Callback | None = None,
    cancel: threading.Event | None = None,
    parameters: PaperParameters | None = None,
) -> Result:
    """Schedule the problem, and bound the cost of every schedule from below.

    It stops at the first of: a proof of optimality or infeasibility, a limit below, or Ctrl-C. It always returns the
    best schedule and bound so far. With neither ``time_limit`` nor ``iterations`` it runs for 10 seconds, or until a
    small problem stops improving.

    Args:
        problem: What to schedule.
        time_limit: Seconds from entry. One schedule is made however short this is.
        iterations: Rounds of work, a few milliseconds each. The same seed, threads and iterations give the same result.
        gap: Stop once ``(cost - lower_bound) / cost`` is at most this.
        seed: Seeds the search.
        threads: By default the available cores, within a container's quota, up to 4.
        method: ``"auto"``, or the published methods ``"paper"`` and ``"augmented"``.
        initial: A feasible schedule to start from. The result is never worse. A Result also lends its prices.
        callback: Called with a ``Progress`` after each iteration, in the calling thread. Return True to stop.
        cancel: Set it from any thread to stop.
        parameters: For the published methods.

    Returns:
        The best schedule with its cost, a lower bound with its certificate, and the prices.

    Raises:
        InputError: If an argument is not valid, ``initial`` is not feasible, or a published method does not cover the
            problem.

    Example:
        >>> import lrshop
        >>> result = lrshop.solve(lrshop.example("example1"), iterations=50, threads=1)
        >>> result.cost, result.lower_bound <= result.cost
        (274, True)
    """
    options = check_options(
        perf_counter(),
        time_limit=time_limit,
        iterations=iterations,
        gap=gap,
        seed=seed,
        threads=threads,
        method=method,
        callback=callback,
        cancel=cancel,
        parameters=parameters,
    )
    fields.instance(problem, Problem, "problem")
    if initial is None:
        return _run(problem, options, None)
    setups = initial.setups or None if isinstance(initial, Result) else None
    try:
        check = _checked(problem, plan_rows(initial, problem), setups)
    except VerificationError as error:
        raise InputError(f"the initial schedule is not feasible: {error}. To repair a plan, use reschedule") from None
    prices = initial.prices if isinstance(initial, Result) else Prices()
    return _run(problem, options, _Start(tuple(check.rows.values()), prices, check))


def resolve(
    problem: Problem,
    rows: Iterable[ScheduledOperation],
    prices: Prices,
    *,
    setups: Iterable[ScheduledSetup] = (),
    stability: float = 0.0,
    bound: bool = True,
    started: float | None = None,
    **options: Any,
) -> Result:
    """Solve from an earlier schedule and prices, which need not fit the problem any more.

    An operation leaves its old machine or start only if that pays. The search counts ``stability`` for each one that
    does; the result's cost does not. Without ``bound``, one thread only searches, and moves what it likes.
    ``started`` is the ``perf_counter`` reading from which time is counted.
    """
    checked = check_options(perf_counter() if started is None else started, **options)
    rows, check = tuple(rows), None
    if problem.resources:
        # Where setups compete for a crew, the decoder may not find a valid schedule again from its rows.
        names = {job.name for job in problem.jobs}
        with suppress(VerificationError):
            check = _checked(
                problem, [row for row in rows if row.job in names], [s for s in setups if s.job in names] or None
            )
    return _run(problem, checked, _Start(rows, prices, check, fields.amount(stability, "stability")), bound=bound)


class _Start(NamedTuple):
    """An earlier schedule to start from."""

    rows: tuple[ScheduledOperation, ...]
    prices: Prices
    check: ScheduleCheck | None
    """Present if the rows are known to be feasible as they are."""
    stability: float | None = None
    """None if moves do not matter."""


def _checked(problem: Problem, rows: Iterable[Any], setups: Iterable[ScheduledSetup] | None) -> ScheduleCheck:
    from lrshop.checking.schedule import ScheduleCheck

    if setups is not None and problem.resources:
        with suppress(VerificationError):
            return ScheduleCheck(problem, rows, setups)
    return ScheduleCheck(problem, rows)


def _run(problem: Problem, options: Options, start: _Start | None, *, bound: bool = True) -> Result:
    if options.method != "auto":
        from lrshop.paper.method import check_scope

        check_scope(problem, augmented=options.method == "augmented")
    monitor = Monitor(options.rules)
    flat, repaired_cost = None, None
    try:
        flat, scheduler, first = open_shop(problem, max((row.end for row in start.rows), default=0) if start else 0)
        monitor.reserve = assembly_seconds(flat.arrays)
        old = None
        if start is not None and start.rows:
            old = _offer_old_plan(start, flat, scheduler, monitor, keeps_near=bound)
            repaired_cost = None if start.stability is None else monitor.cost
            for plan in replanned(old, scheduler):
                monitor.offer_plan(plan)
        # The published methods must find their own schedules.
        if options.method == "auto":
            monitor.offer_plan(first)
        if bound and monitor.plan is not None and monitor.plan.violation:
            _try_to_prove_infeasible(problem, flat, monitor)
        if options.method != "auto":
            _run_published_method(problem, flat, monitor, options)
        elif monitor.next_iteration():
            _search(scheduler, monitor, options, old, _warm_prices(problem, start), bound=bound)
        if old is not None and old.stability and monitor.stop_reason != "interrupted":
            _undo_idle_moves(scheduler, monitor, old, options.seed)
    except KeyboardInterrupt:
        monitor.stop_reason = "interrupted"
    result = assemble(problem, flat, monitor, repaired_cost)
    logger.info("%s (%s): cost %s, bound %s", result.status, result.stop_reason, result.cost, result.lower_bound)
    return result


def _offer_old_plan(
    start: _Start, flat: FlatProblem, scheduler: Scheduler, monitor: Monitor, *, keeps_near: bool
) -> OldPlan:
    """Offer the earlier schedule with as few changes as make it fit."""
    machine, begin, end, option = match_rows(flat, start.rows)
    old = OldPlan(machine, begin, option=option)
    if keeps_near and start.stability is not None:
        old = replace(
            old,
            stability=max(start.stability, TIE_BREAK * scheduler.tick_cost / max(len(begin), 1)),
            is_firm=start.stability > 0,
        )
        monitor.rank = old.rank
        monitor.reserve += _undo_seconds(monitor, old)
    if start.check is not None:
        spans = start.check.crew_spans
        setup_start = np.array([spans.get(name, (NONE,))[0] for name in flat.op_names], np.int64)
        monitor.offer_plan(Plan(machine, begin, end, start.check.cost, 0, option, setup_start))
    for plan in repaired(old, scheduler):
        monitor.offer_plan(plan)
    return old


def _search(
    scheduler: Scheduler,
    monitor: Monitor,
    options: Options,
    old: OldPlan | None,
    warm: list[PriceCurve] | None,
    *,
    bound: bool,
) -> None:
    if bound:
        from lrshop.solver.portfolio import Portfolio

        Portfolio(scheduler, monitor, options, old, warm).run()
    else:
        from lrshop.solver.search_worker import search_alone

        search_alone(scheduler, monitor, old, options.seed)


def _undo_seconds(monitor: Monitor, old: OldPlan) -> float:
    wanted = max(UNDO_SECONDS_PER_OPERATION * len(old.start), LEAST_UNDO_SECONDS)
    return min(wanted, MOST_UNDO_SHARE * monitor.rules.time_limit)


def _undo_idle_moves(scheduler: Scheduler, monitor: Monitor, old: OldPlan, seed: int) -> None:
    if monitor.plan is not None and not monitor.plan.violation and monitor.iteration and old.moved(monitor.plan):
        from lrshop.heuristics.stability import undo_idle_moves

        monitor.offer_plan(
            undo_idle_moves(scheduler, monitor.plan, old, seed, int(WORK_PER_SECOND * _undo_seconds(monitor, old)))
        )


def _warm_prices(problem: Problem, start: _Start | None) -> list[PriceCurve] | None:
    if start is None or not start.prices:
        return None
    nothing, prices = PriceCurve(np.zeros(1, np.int64), np.zeros(0)), start.prices
    keys = [
        *(center.name for center in problem.workcenters),
        *(prices.resources.get(r.name, "") for r in problem.resources),
    ]
    return [prices.get(key, nothing) for key in keys]


def _try_to_prove_infeasible(problem: Problem, flat: FlatProblem, monitor: Monitor) -> None:
    from lrshop.exact.infeasibility import prove_infeasible

    if proof := prove_infeasible(problem, flat.arrays):
        monitor.declare_infeasible(*proof)


def _run_published_method(problem: Problem, flat: FlatProblem, monitor: Monitor, options: Options) -> None:
    from lrshop.paper.method import run

    run(
        problem,
        flat.arrays,
        monitor,
        augmented=options.method == "augmented",
        parameters=options.parameters,
        seed=options.seed,
        threads=options.threads,
    )
