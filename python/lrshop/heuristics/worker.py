"""One thread's share of the search: its budget, its finds, and what it knows of the other threads'."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

from lrcore.construct.genetic import GeneticSearch
from lrcore.construct.list_annealer import ListAnnealer
from lrcore.shop.annealer import Annealer
from lrcore.shop.arrays import Floats, Indices, Plan, Ticks
from lrshop.heuristics.dispatch import Scheduler
from lrshop.heuristics.initial import OldPlan
from lrshop.model.prices import PriceCurve

STEP_WORK = 1_000_000
"""Work is counted by the kernels in rough nanoseconds of a fast core, so a step takes one to three milliseconds."""
WORK_PER_PIECE = 10_000
"""The Python around a kernel call, which is most of the work in a tiny shop."""
WORK_PER_PLANNED_OPERATION = 300
# Turning an annealer's schedule into a plan should stay a small share of the work.
WORK_PER_OPERATION_BETWEEN_PLANS = 16 * WORK_PER_PLANNED_OPERATION

Steps = Iterator[None]
"""A search strategy is a generator that pauses after each step of work."""


class Sequencer(Protocol):
    """A kernel that keeps the machines and starts of the best schedule that it has seen."""

    @property
    def best(self) -> float: ...

    def best_schedule(self) -> tuple[Indices, Ticks]: ...


Improver = Sequencer | ListAnnealer | GeneticSearch


@dataclass
class SharedState:
    """What the workers share. It changes only between rounds."""

    best: Plan
    rank: Callable[[Plan], tuple[float, float]]
    old: OldPlan | None
    bound: float = 0.0
    prices: list[PriceCurve] = field(default_factory=list)
    guide: Floats | None = None
    """The relaxation's start times."""
    proving: bool = True
    """The prices and the guide may still improve."""
    has_useful_prices: bool = False


class Worker:
    def __init__(self, scheduler: Scheduler, shared: SharedState, seed: int, index: int, count: int) -> None:
        self.scheduler, self.shared, self.index, self.count = scheduler, shared, index, count
        self.random = random.Random(f"{seed}/{index}")
        self.work_left = math.inf
        """An estimate of this worker's work until the solve ends."""
        self.penalty = 100 * scheduler.tick_cost
        """What an annealer's score counts for a tick past a deadline or a pin."""
        self._found: Plan | None = None
        self._watched: Improver | None = None
        self._quiet_work = 0
        self._unpaused_work = 0.0

    @property
    def best(self) -> Plan:
        """The best plan that this worker knows."""
        return self.shared.best if self._found is None else self._found

    def seed(self) -> int:
        return self.random.getrandbits(64)

    def score(self, plan: Plan) -> float:
        violation, cost = self.shared.rank(plan)
        return cost + self.penalty * violation

    def offer(self, plan: Plan) -> None:
        if self.shared.rank(plan) < self.shared.rank(self.best):
            self._found = plan

    def take_find(self) -> Plan | None:
        found, self._found = self._found, None
        return found

    def tighten_penalty(self) -> None:
        """Call between runs: while no plan is feasible, violation weighs more each time."""
        if self.best.violation:
            self.penalty = min(4 * self.penalty, 1e9 * self.scheduler.tick_cost)

    def spend(self, work: float) -> Steps:
        """Count work that was done in pieces of any size, and pause once for each step's worth."""
        self._unpaused_work += work + WORK_PER_PIECE
        while self._unpaused_work >= STEP_WORK:
            self._unpaused_work -= STEP_WORK
            yield

    def stage(self, work: float, share: float = 1.0, piece: float = STEP_WORK) -> Iterator[float]:
        """Yield a progress from 0 towards 1, once for each piece of this much work.

        The stage hurries if it would take more than ``share`` of the worker's remaining budget.
        """
        progress = spent = 0.0
        while progress < 1:
            yield progress
            # The budget is an estimate that may be revised, so the stage's part of it is worked out afresh.
            left = share * (spent + self.work_left) - spent
            progress, spent = progress + piece * max(1 / work, (1 - progress) / max(left, piece)), spent + piece

    def anneal(self, annealer: Annealer, work: float, first_rate: float, last_rate: float, share: float = 1.0) -> Steps:
        """Cool a loaded annealer from one uphill rate, or temperature, to the other, offering its best on the way."""
        piece = min(int(work / 4) + 1, STEP_WORK)
        for progress in self.stage(work, share, piece):
            annealer.anneal(piece, first_rate * (last_rate / first_rate) ** progress)
            self.watch(annealer)
            yield from self.spend(piece)
        self._watched = annealer
        self.flush()

    def watch(self, improver: Improver) -> None:
        """Call after each step of an improver. Its best is offered now and then, and when the solve ends."""
        self._watched = improver
        self._quiet_work += STEP_WORK
        if self._quiet_work > WORK_PER_OPERATION_BETWEEN_PLANS * self.scheduler.shop.op_count:
            self.flush()

    def flush(self) -> None:
        improver, self._watched = self._watched, None
        if improver is not None and improver.best < self.score(self.best) * (1 - 1e-12):
            self.offer(self.plan_of(improver))
            self._quiet_work = 0

    def plan_of(self, improver: Improver) -> Plan:
        return plan_of(improver, self.scheduler)


def plan_of(improver: Improver, scheduler: Scheduler) -> Plan:
    """Return the improver's best schedule, timed and costed afresh."""
    if isinstance(improver, ListAnnealer | GeneticSearch):
        return improver.best_plan()
    machine, start = improver.best_schedule()
    return scheduler.in_order(start, machine, start)
