"""The entry points of the solver."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterable
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from lrshop.arrays.flatten import FlatProblem
from lrshop.heuristics.initial import old_plan, open_shop, plans_from
from lrshop.model import fields
from lrshop.model.errors import InputError, VerificationError
from lrshop.model.prices import PriceCurve, Prices
from lrshop.model.problem import Problem
from lrshop.model.result import Result, ScheduledOperation
from lrshop.solver.assemble import assemble, assembly_seconds
from lrshop.solver.monitor import Callback, Monitor
from lrshop.solver.options import Method, Options, check_options

if TYPE_CHECKING:
    from lrshop.paper.parameters import PaperParameters

logger = logging.getLogger("lrshop")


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
        time_limit: Seconds from entry. One schedule is made however short this is.
        iterations: Rounds of work, a few milliseconds each. The same seed, threads and iterations give the same result.
        gap: Stop once ``(cost - lower_bound) / cost`` is at most this.
        seed: Seeds the search.
        threads: By default the available cores, up to 4.
        method: ``"auto"``, or the published methods ``"paper"`` and ``"augmented"``.
        initial: A feasible schedule to start from. The result is never worse. A Result also lends its prices.
        callback: Called with a ``Progress`` after each iteration, in the calling thread. Return True to stop.
        cancel: Set it from any thread to stop.
        parameters: For the published methods.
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
    rows = () if initial is None else _feasible_rows(problem, initial)
    return _run(problem, options, rows, initial.prices if isinstance(initial, Result) else Prices(), 0.0)


def resolve(
    problem: Problem,
    rows: Iterable[ScheduledOperation],
    prices: Prices,
    *,
    stability: float = 0.0,
    started: float | None = None,
    **options: Any,
) -> Result:
    """Solve from an earlier schedule and prices, which need not fit the problem any more.

    The search counts ``stability`` for each operation that leaves its old machine or start; the result's cost does
    not. ``started`` is the ``perf_counter`` reading from which time is counted.
    """
    checked = check_options(perf_counter() if started is None else started, **options)
    return _run(problem, checked, tuple(rows), prices, fields.amount(stability, "stability"))


def _feasible_rows(problem: Problem, initial: Result | Iterable[ScheduledOperation]) -> tuple[ScheduledOperation, ...]:
    from lrshop.checking.schedule import ScheduleCheck

    try:
        return tuple(ScheduleCheck(problem, initial.schedule if isinstance(initial, Result) else initial).rows.values())
    except VerificationError as error:
        raise InputError(f"the initial schedule is not feasible: {error}. To repair a plan, use reschedule") from None


def _run(
    problem: Problem, options: Options, rows: tuple[ScheduledOperation, ...], prices: Prices, stability: float
) -> Result:
    if options.method != "auto":
        from lrshop.paper.method import check_scope

        check_scope(problem, augmented=options.method == "augmented")
    monitor = Monitor(options.rules)
    flat: FlatProblem | None = None
    try:
        flat, scheduler, first = open_shop(problem, max((row.end for row in rows), default=0))
        monitor.reserve = assembly_seconds(flat.arrays)
        old = old_plan(flat, rows, stability) if rows else None
        if old is not None and stability:
            monitor.rank = old.rank
        # The published methods must find their own schedules.
        if options.method == "auto":
            monitor.offer_plan(first)
        for plan in plans_from(old, scheduler) if old else ():
            monitor.offer_plan(plan)
        if monitor.plan is not None and monitor.plan.violation:
            _try_to_prove_infeasible(problem, flat, monitor)
        if options.method != "auto":
            _run_published_method(problem, flat, monitor, options)
        elif monitor.next_iteration():
            from lrshop.solver.portfolio import Portfolio

            Portfolio(scheduler, monitor, options, old, _warm_prices(problem, prices)).run()
    except KeyboardInterrupt:
        monitor.stop_reason = "interrupted"
    result = assemble(problem, flat, monitor)
    logger.info("%s (%s): cost %s, bound %s", result.status, result.stop_reason, result.cost, result.lower_bound)
    return result


def _warm_prices(problem: Problem, prices: Prices) -> list[PriceCurve] | None:
    if not prices:
        return None
    nothing = PriceCurve(np.zeros(1, np.int64), np.zeros(0))
    return [prices.get(center.name, nothing) for center in problem.workcenters]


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
