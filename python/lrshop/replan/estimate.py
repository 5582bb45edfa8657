"""Quick estimates of what a change would cost, from short searches that start at the plan.

Prices cannot do this where the cost is close to a step function, as when orders are due at the end of a day: the
relaxation lets fractions of jobs share a machine, and prices it at next to nothing. So each variant is searched a few
times, for some milliseconds each. These trials show their own scatter, and an estimate that it swamps is withheld.
Only a problem that is too large for trials is estimated from its prices, and only if those are strong.
"""

from __future__ import annotations

import logging
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lrshop.model.problem import OBJECTIVES, Problem
from lrshop.model.result import Result
from lrshop.replan.price_estimate import PriceEstimator
from lrshop.replan.sweep import describe
from lrshop.replan.variants import Variant, job_ends

logger = logging.getLogger("lrshop")


@dataclass(frozen=True)
class EstimateParameters:
    iterations: int = 8
    """Of one trial."""
    trials: int = 2
    base_rounds: int = 3
    """The unchanged problem is searched for this many times a variant's effort first, which every variant inherits."""
    upheaval: float = 0.05
    """An effect beyond this share of the plan's cost calls for another plan altogether, and so for longer trials."""
    longer_trials: tuple[int, ...] = (32, 48)
    most_scatter: float = 0.5
    """As a share of the estimate."""
    most_operations: int = 3000
    """Beyond this, a trial is neither quick nor telling."""
    widest_gap: float = 0.05
    """Up to this gap, prices are strong."""


PARAMETERS = EstimateParameters()


class Estimate(NamedTuple):
    """A change of cost, or None with the reason why not."""

    change: float | None
    promises: dict[str, int]
    note: str = ""
    plan: Result | None = None
    """The best that the trials found for the changed problem. A full search can go on from it."""
    base_plan: Result | None = None


def estimates(
    problem: Problem, result: Result, changed: Sequence[Problem], cancel: threading.Event | None = None
) -> list[Estimate]:
    """Return an estimate for each changed problem. The same arguments always give the same estimates."""
    if reason := refusal(problem, result):
        return [Estimate(None, {}, reason) for _ in changed]
    if _is_large(result):
        prices = PriceEstimator(problem, result)
        return [_from_prices(prices, variant) for variant in changed]
    trials, found = _Trials(problem, result, cancel), []
    try:
        if changed:
            trials.settle_base()
        for variant in changed:
            found.append(trials.estimate(variant))
    except _CancelledError:
        found += [Estimate(None, {}, "cancelled") for _ in changed[len(found) :]]
    return found


def refusal(problem: Problem, result: Result) -> str:
    """Return why no change to this plan can be estimated, or nothing if one can."""
    if not result.schedule and result.cost is None:
        return "there is no plan to compare with"
    if _is_large(result) and (_has_wide_gap(result) or not _is_priced(problem)):
        return "the problem is too large for quick trials, and its prices are too weak"
    return ""


def _has_wide_gap(result: Result) -> bool:
    return result.gap is None or result.gap > PARAMETERS.widest_gap


def _is_large(result: Result) -> bool:
    return len(result.schedule) - len(result.commitments.pins) > PARAMETERS.most_operations


def _from_prices(prices: PriceEstimator, changed: Problem) -> Estimate:
    change, promises = prices.estimate(changed) if _is_priced(changed) else (None, {})
    note = "the problem is too large for quick trials, and its prices do not cover this" if change is None else ""
    return Estimate(change, promises, note)


def _is_priced(problem: Problem) -> bool:
    """Tell whether jobs meet only on machines, and their cost is a plain sum."""
    on_machines = all(o.workcenter for job in problem.jobs for op in job.operations for o in op.options)
    linked = problem.links or problem.resources or any(job.after for job in problem.jobs)
    return (
        problem.objective in OBJECTIVES
        and on_machines
        and not linked
        and not any(c.setups for c in problem.workcenters)
    )


def _units(problem: Problem) -> int:
    return sum(len(center.machines) for center in problem.workcenters) + sum(r.capacity for r in problem.resources)


class _CancelledError(Exception):
    pass


class _Trials:
    def __init__(self, problem: Problem, result: Result, cancel: threading.Event | None) -> None:
        self._base, self._cancel = Variant(problem, result), cancel
        self._known = {job.name for job in problem.jobs}
        self._drift = 0.0

    def settle_base(self) -> None:
        """Improve the plan, so that a variant is not credited with what any search would have gained."""
        base = self._base
        for number in range(PARAMETERS.base_rounds):
            before = base.cost
            if base.origin.status == "optimal" and before is not None:
                break
            self._run(base, base.best, -1 - number, PARAMETERS.trials * PARAMETERS.iterations)
            self._drift = 0.0 if before is None or base.cost is None else before - base.cost

    def estimate(self, problem: Problem) -> Estimate:
        base, variant = self._base, Variant(problem, self._base.origin)
        try:
            costs = [self._run(variant, base.best, seed, PARAMETERS.iterations) for seed in range(PARAMETERS.trials)]
            before = base.cost
            if variant.best is None or variant.cost is None or before is None:
                return Estimate(None, {}, "a short search found no plan")
            if abs(variant.cost - before) > PARAMETERS.upheaval * before and variant.best.status != "optimal":
                costs = [self._run(variant, variant.best, length, length) for length in PARAMETERS.longer_trials]
            base.repair(variant.best)
        except _CancelledError:
            raise
        except Exception as error:
            logger.debug("a trial failed", exc_info=True)
            return Estimate(None, {}, describe(error))
        assert base.cost is not None
        promises = {job: end for job, end in job_ends(variant.best).items() if job not in self._known}
        change = variant.cost - base.cost
        scatter = max(self._drift, before - base.cost)
        if change >= 0:  # A saving that one trial has found is there, even if another missed it.
            scatter = max(scatter, *(change if cost is None else cost - variant.cost for cost in costs))
        if scatter > PARAMETERS.most_scatter * abs(change):
            note = f"short searches differ by {scatter:,.6g} among themselves, which hides the effect"
            return Estimate(None, promises, note, variant.best, base.best)
        # With a wide gap, other orders may be the late ones in a better plan, which more capacity brings within reach.
        may_save = change < 0 or _units(problem) > _units(base.problem)
        is_small_saving = may_save and 0 <= -change < PARAMETERS.upheaval * before
        if is_small_saving and _has_wide_gap(base.origin) and problem.jobs == base.problem.jobs:
            note = f"short searches save {abs(change):,.6g}, too little to tell what a full search would make of it"
            return Estimate(None, promises, note, variant.best, base.best)
        return Estimate(change, promises, "", variant.best, base.best)

    def _run(self, variant: Variant, start: Result | None, seed: int, iterations: int) -> float | None:
        if self._cancel is not None and self._cancel.is_set():
            raise _CancelledError
        result = variant.solve(start, iterations=iterations, seed=seed, threads=1, bound=False)
        if result.stop_reason == "interrupted":
            raise KeyboardInterrupt
        return result.cost
