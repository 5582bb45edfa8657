"""The best plan and bound of a solve, and the rules that end it."""

from __future__ import annotations

import logging
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Any

from lrcore.shop.arrays import Plan
from lrshop.bounds.protocol import NO_BOUND, Bound
from lrshop.model.prices import PriceCurve
from lrshop.model.result import OPTIMALITY_TOLERANCE, Progress, StopReason

logger = logging.getLogger("lrshop")

# A solve with no budget has stalled after three times as long as its last gain took, plus a wait that grows with size.
STALL_FACTOR, STALL_SECONDS, STALL_SECONDS_PER_OPERATION = 3, 0.3, 0.02

Callback = Callable[[Progress], bool | None]


@dataclass(frozen=True)
class StopRules:
    """When to stop. ``started`` is the ``perf_counter`` reading at entry."""

    started: float
    time_limit: float = math.inf
    iterations: int | None = None
    gap: float = 0.0
    callback: Callback | None = None
    cancel: threading.Event | None = None
    until_converged: bool = False
    """The user set no budget, so a solve that has stalled need not use all of the default one."""


class Monitor:
    """Every method reports here, from the calling thread, and asks here whether to go on."""

    def __init__(self, rules: StopRules) -> None:
        self.rules = rules
        self.plan: Plan | None = None
        self.bound = NO_BOUND
        self.prices: list[PriceCurve] = []
        self.iteration = 0
        self.history: list[Progress] = []
        self.stop_reason: StopReason | None = None
        self.message = ""
        self.rank: Callable[[Plan], tuple[float, float]] = lambda plan: (plan.violation, plan.cost)
        self.reserve = 0.0
        """Seconds of the time limit that are kept for putting the result together."""

    @property
    def cost(self) -> float | None:
        """The cost of the best feasible plan."""
        return self.plan.cost if self.plan is not None and not self.plan.violation else None

    @property
    def proven_optimal(self) -> bool:
        return self.cost is not None and self.bound.value >= self.cost * (1 - OPTIMALITY_TOLERANCE)

    def seconds_left(self) -> float:
        return self.rules.started + self.rules.time_limit - self.reserve - perf_counter()

    def must_stop(self) -> bool:
        """Tell whether time is up or the solve was cancelled. Any thread may ask."""
        return self.stop_reason is not None or self.seconds_left() <= 0 or self._cancelled()

    def offer_plan(self, plan: Plan) -> bool:
        """Keep the plan, whose arrays must not change afterwards, if it is the best so far."""
        if self.plan is not None and self.rank(plan) >= self.rank(self.plan):
            return False
        self.plan = plan
        return True

    def offer_bound(self, bound: Bound) -> bool:
        """Keep the bound if it is the best so far."""
        if bound.value <= self.bound.value:
            return False
        self.bound = bound
        return True

    def declare_infeasible(self, message: str, certificate: dict[str, Any]) -> None:
        self.bound, self.message, self.stop_reason = Bound(math.inf, lambda: certificate), message, "infeasible"

    def next_iteration(self) -> bool:
        """Report progress, then count a new iteration and return True, or set the stop reason and return False."""
        progress = self.record()
        if self.rules.callback is not None and self.rules.callback(progress) and not self.proven_optimal:
            self.stop_reason = "callback"
        self.stop_reason = self.stop_reason or self._reason_to_stop(progress)
        if self.stop_reason is None:
            self.iteration += 1
        return self.stop_reason is None

    def record(self) -> Progress:
        """Return the present state, and add it to the history if it is news."""
        cost = self.cost
        bound = self.bound.value if cost is None else min(self.bound.value, cost)
        progress = Progress(perf_counter() - self.rules.started, self.iteration, cost, bound)
        if not self.history or (cost, bound) != (self.history[-1].cost, self.history[-1].lower_bound):
            self.history.append(progress)
            logger.debug("%.3f s: cost %s, bound %s", progress.seconds, cost, bound)
        return progress

    def _cancelled(self) -> bool:
        return self.rules.cancel is not None and self.rules.cancel.is_set()

    def _reason_to_stop(self, progress: Progress) -> StopReason | None:
        if self.proven_optimal:
            return "optimal"
        if self.bound.value == math.inf:
            return "infeasible"
        if self._cancelled():
            return "interrupted"
        if progress.gap is not None and progress.gap <= self.rules.gap:
            return "gap"
        if self.rules.iterations is not None and self.iteration >= self.rules.iterations:
            return "iterations"
        if self.seconds_left() <= 0:
            return "time_limit"
        return "converged" if self.rules.until_converged and self._has_stalled(progress) else None

    def _has_stalled(self, progress: Progress) -> bool:
        if self.plan is None or self.plan.violation:
            return False
        patience = STALL_SECONDS + STALL_SECONDS_PER_OPERATION * len(self.plan.start)
        return progress.seconds > STALL_FACTOR * self.history[-1].seconds + patience
