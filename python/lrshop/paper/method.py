"""Pick the published method that suits a problem's shape, and run it under the solver's stop rules."""

from __future__ import annotations

import random
from collections.abc import Generator
from contextlib import closing
from typing import Any, Protocol

import numpy as np

from lrcore.paper.repair import Repair
from lrcore.shop.arrays import NEVER, Floats, Plan, ShopArrays
from lrshop.arrays.flatten import flatten
from lrshop.bounds.protocol import Bound
from lrshop.model.prices import PriceCurve
from lrshop.model.problem import Problem
from lrshop.model.result import StopReason
from lrshop.paper.annealing import anneal
from lrshop.paper.ascent import Ascent, first_schedule
from lrshop.paper.augmented import AugmentedAscent
from lrshop.paper.chains import chain_shop, objective_of, origin_of, to_plan
from lrshop.paper.families import FamilyScheduler, Stopped
from lrshop.paper.parameters import PaperParameters
from lrshop.paper.scope import check_scope

__all__ = ["check_scope", "run"]

Iterations = Generator[None, None, None]
"""A method at work. It pauses after its first schedule and after each iteration, and ends when it has converged."""


class Monitor(Protocol):
    """Where a method reports its plans and bounds, and asks whether to go on."""

    bound: Bound
    prices: list[PriceCurve]
    iteration: int
    stop_reason: StopReason | None

    def offer_plan(self, plan: Plan) -> bool: ...

    def offer_bound(self, bound: Bound) -> bool: ...

    def must_stop(self) -> bool: ...

    def next_iteration(self) -> bool: ...


def run(
    problem: Problem,
    arrays: ShopArrays,
    monitor: Monitor,
    *,
    augmented: bool,
    parameters: PaperParameters | None,
    seed: int,
    threads: int,
) -> None:
    """Solve a problem that passed ``check_scope``, reporting each better plan and bound to the monitor."""
    parameters = parameters or PaperParameters()
    objective = objective_of(problem)
    if not arrays.op_count:
        iterations = _schedule_nothing(monitor)
    elif arrays.setup_row[arrays.option_center[0]].any():
        iterations = _anneal_families(arrays, objective, monitor, parameters, seed, threads)
    else:
        iterations = _ascend(_with_long_calendar(problem, arrays), objective, monitor, parameters, augmented)
    with closing(iterations):
        for _ in iterations:
            if not monitor.next_iteration():
                return
    monitor.iteration -= 1  # The method had no more to do in the iteration that was granted last.
    monitor.stop_reason = "converged"


def _schedule_nothing(monitor: Monitor) -> Iterations:
    monitor.offer_plan(Plan(np.zeros(0, np.int32), np.zeros(0, np.int64), np.zeros(0, np.int64), 0.0))
    yield


def _anneal_families(
    arrays: ShopArrays, objective: int, monitor: Monitor, parameters: PaperParameters, seed: int, threads: int
) -> Iterations:
    """Section 3. An iteration tries one order of the families. The paper has no bound here, and so this has none."""
    with closing(FamilyScheduler(arrays, objective, parameters, threads, monitor.must_stop)) as scheduler:
        rng, order = random.Random(seed), scheduler.families
        rng.shuffle(order)
        monitor.offer_plan(scheduler.plan(scheduler.unrelaxed(order)))
        yield
        try:
            for batches in anneal(scheduler, order, parameters.cooling, rng):
                if batches is not None:
                    monitor.offer_plan(scheduler.plan(batches))
                yield
        except Stopped:
            yield  # The monitor names the reason.


def _ascend(
    arrays: ShopArrays, objective: int, monitor: Monitor, parameters: PaperParameters, augmented: bool
) -> Iterations:
    """Sections 2.1, 4.2 and 2.2. An iteration is up to ten subgradient steps, and a repair."""
    shop = chain_shop(arrays, objective)
    if augmented:
        ascent: Ascent = AugmentedAscent(shop, parameters, monitor.must_stop)
    else:
        ascent = Ascent(shop, parameters.initial_lambda, parameters.patience, monitor.must_stop)
    while True:
        plan = to_plan(arrays, ascent.best)
        if plan.end.max() <= arrays.calendar_end:
            monitor.offer_plan(plan)
        if ascent.bound > monitor.bound.value:
            _offer_bound(arrays, ascent, monitor)
        yield
        if ascent.converged:
            return
        ascent.iterate()


def _with_long_calendar(problem: Problem, arrays: ShopArrays) -> ShopArrays:
    """Return arrays that list recurring downtime well past the end of the first schedule."""
    while arrays.calendar_end != NEVER:
        shop = chain_shop(arrays, objective_of(problem))
        end = int(to_plan(arrays, first_schedule(shop, Repair(shop))).end.max())
        wanted = 2 * end - origin_of(arrays)
        if wanted <= arrays.calendar_end:
            break
        arrays = flatten(problem, wanted + (wanted - origin_of(arrays)) // 2).arrays
    return arrays


def _offer_bound(arrays: ShopArrays, ascent: Ascent, monitor: Monitor) -> None:
    """Offer π as a capacity certificate. Its checker keeps precedence exact, so it finds at least the value with μ."""
    origin, prices = origin_of(arrays), ascent.dual.best_prices.copy()
    is_open = ascent.dual.machine_counts > 0

    def certificate() -> dict[str, Any]:
        firsts = arrays.center_first_machine.tolist()
        # A certificate lays its prices along the time in which some machine of the pool can work.
        rows = [np.trim_zeros(row[ticks], "b").tolist() for row, ticks in zip(prices, is_open, strict=True)]
        return {
            "kind": "capacity",
            **({"calendar_end": arrays.calendar_end} if arrays.calendar_end < NEVER else {}),
            "unit": 1,
            "origin": origin,
            "step": 1,
            "cells": prices.shape[1],
            "pools": [list(range(*firsts[center : center + 2])) for center in range(arrays.center_count)],
            "nodes": [{"scale": 1, "prices": rows}],
        }

    monitor.offer_bound(Bound(ascent.bound, certificate))
    monitor.prices = [_curve(origin, row) for row in prices * is_open]


def _curve(origin: int, prices: Floats) -> PriceCurve:
    changes = np.flatnonzero(np.diff(prices, prepend=-1))
    return PriceCurve(origin + np.append(changes, len(prices)), prices[changes])
