"""The search for jobs of several operations: found a population of schedules, and breed it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrcore.graph.gaps import GapFiller
from lrcore.graph.memetic import MemeticSearch
from lrcore.graph.moves import GraphAnnealer
from lrcore.shop.arrays import Plan
from lrshop.heuristics.graph.augmented_lagrangian import AugmentedLagrangianHeuristic
from lrshop.heuristics.graph.grid import is_rounded, lay_cells
from lrshop.heuristics.worker import STEP_WORK, WORK_PER_PLANNED_OPERATION, Steps, Worker

# Amounts of work for each operation of the shop.
FIRST_POLISH = 3_000
LONGEST_WAIT = 60_000
FIRST_EPOCH = 40_000
LONGEST_EPOCH_PER_JOB = 1_000_000
LEAST_FOUNDER, FOUNDER_PER_JOB = 40_000, 2_000
LEAST_NEGOTIATION = 8_000
HOT_POLISH = 100_000
CHILD = 2_000

SHARE_FOR_WAITING = 0.35
EPOCH_GROWTH = 5
LARGEST_POPULATION = 30
FOUNDERS_SHARE, LONE_FOUNDER_SHARE = 0.5, 0.75
MOST_NEGOTIATING = 0.8
LEAST_CHILDREN_PER_JOB = 3
REACH = 1.5
"""A child is annealed this many mean flow times either side of its change."""

# Shares of the annealer's moves that go uphill.
HOT, WARM, MILD, COLD = 0.1, 0.05, 0.01, 0.0005


class _Founder(NamedTuple):
    """The less truly the negotiation sees the shop, the more is left for the annealer."""

    effort: float
    negotiating: float
    """The negotiation's share of the work, once it has had ``first_claim`` for each operation."""
    first_claim: float
    first_rate: float


AFTER_EXACT_NEGOTIATION = _Founder(1, MOST_NEGOTIATING, 0, 2 * MILD)
AFTER_ROUNDED_NEGOTIATION = _Founder(1.5, 0.4, 100_000, HOT)
AFTER_BLIND_NEGOTIATION = _Founder(5, 0.15, 10_000, HOT)
"""It sees neither setups nor a choice of routes."""


def search_routed(worker: Worker) -> Steps:
    """Work in epochs of growing length, so that a good plan comes early and a long budget is still used well."""
    search, shop = _Search(worker), worker.scheduler.shop
    # A negotiation without good prices does worse than a dispatch rule.
    latest = (1 - SHARE_FOR_WAITING) * worker.work_left
    for _ in range(LONGEST_WAIT // FIRST_POLISH):
        yield from search.polish(worker.best, FIRST_POLISH * shop.op_count, SHARE_FOR_WAITING, MILD / 3)
        if worker.shared.has_useful_prices or worker.work_left < latest:
            break
    work = FIRST_EPOCH * search.founder.effort * shop.op_count
    while True:
        worker.tighten_penalty()
        is_last = worker.work_left < 4 * work
        yield from search.epoch(max(worker.work_left, STEP_WORK) if is_last else work, is_last=is_last)
        work = min(EPOCH_GROWTH * work, LONGEST_EPOCH_PER_JOB * shop.job_count * shop.op_count)


class _Search:
    """``share`` is everywhere the most of the worker's remaining budget that a stage may take."""

    def __init__(self, worker: Worker) -> None:
        scheduler, old = worker.scheduler, worker.shared.old
        self._worker, self._shop = worker, scheduler.shop
        self._annealer = GraphAnnealer(scheduler.shop, worker.seed())
        self._annealer.temperature = 0.03 * scheduler.tick_cost * scheduler.mean_duration
        self._filler = GapFiller(scheduler.shop, scheduler.ticks_per_cost)
        self._keeps_near = old is not None and old.stability > 0
        if old is not None and self._keeps_near:
            self._annealer.keep_near(old.machine, old.start, old.stability)
        cells = lay_cells(scheduler, worker.best)
        self._bargainer = None if cells is None else AugmentedLagrangianHeuristic(worker, self._filler, cells)
        if scheduler.shop.has_setups or len(scheduler.arrays.option_center) > self._shop.op_count:
            self.founder = AFTER_BLIND_NEGOTIATION
        elif cells is not None and is_rounded(scheduler, cells.step):
            self.founder = AFTER_ROUNDED_NEGOTIATION
        else:
            self.founder = AFTER_EXACT_NEGOTIATION

    def polish(self, plan: Plan, work: float, share: float, first_rate: float) -> Steps:
        self._annealer.load(plan, self._worker.penalty)
        yield from self._worker.spend(WORK_PER_PLANNED_OPERATION * self._shop.op_count)
        yield from self._worker.anneal(self._annealer, work, first_rate, COLD, share)

    def epoch(self, work: float, *, is_last: bool) -> Steps:
        worker, shop = self._worker, self._shop
        # Repacking a schedule moves most operations, so only the annealer can stay near an old plan.
        if self._keeps_near or work < LEAST_NEGOTIATION * shop.op_count:
            yield from self.polish(worker.best, work, 1, worker.random.choice((MILD / 3, MILD, 3 * MILD)))
            return
        enough = max(FOUNDER_PER_JOB * shop.job_count, LEAST_FOUNDER) * shop.op_count * self.founder.effort
        size = int(min(max(FOUNDERS_SHARE * work / enough, 1), LARGEST_POPULATION))
        share = LONE_FOUNDER_SHARE if size == 1 else FOUNDERS_SHARE
        founder_work = min(1.5 * enough, share * work / size)
        breeder = MemeticSearch(self._annealer, self._filler, size + 1, worker.seed())
        for _ in range(size):
            yield from self._found(founder_work, share, alone=size == 1)
            breeder.adopt(0)
        # The budget is only an estimate. A stage that is given too much hurries to end with it.
        work = max(1.5 * worker.work_left, STEP_WORK) if is_last else work - size * founder_work
        if work > LEAST_CHILDREN_PER_JOB * shop.job_count * WORK_PER_PLANNED_OPERATION * shop.op_count:
            yield from self._breed(breeder, work)
        else:
            yield from self.polish(worker.best, work, 1, MILD / 2)

    def _found(self, work: float, share: float, *, alone: bool) -> Steps:
        """Leave a new schedule in the annealer."""
        if self._bargainer is None:
            yield from self.polish(self._best_with_guide() if alone else self._noisy_dispatch(), work, share, HOT)
            return
        _, negotiating, first_claim, rate = self.founder
        negotiating = min(max(negotiating, first_claim * self._shop.op_count / work), MOST_NEGOTIATING)
        plan = yield from self._bargainer.negotiate(negotiating * work, negotiating * share)
        # A short annealing could not recover from much heat.
        rate = min(rate, max(2 * MILD, HOT * (1 - negotiating) * work / (HOT_POLISH * self._shop.op_count)))
        yield from self.polish(plan, (1 - negotiating) * work, share, rate)

    def _best_with_guide(self) -> Plan:
        worker, guide = self._worker, self._worker.shared.guide
        if guide is not None:
            worker.offer(worker.scheduler.in_order(*self._filler.arrange(guide)))
            worker.offer(worker.scheduler.without_delay(guide))
        return worker.best

    def _noisy_dispatch(self) -> Plan:
        worker, scheduler = self._worker, self._worker.scheduler
        rule = worker.random.choice(scheduler.rules())
        urgency, latest_start = scheduler.priorities(rule)
        noise = np.array([worker.random.gauss(0, 0.5) for _ in range(self._shop.job_count)])
        return scheduler.by_urgency(urgency + noise[scheduler.arrays.op_job], latest_start, rule)

    def _breed(self, breeder: MemeticSearch, work: float) -> Steps:
        worker, shop, best = self._worker, self._shop, self._worker.best
        firsts = shop.arrays.job_first_op[:-1]
        reach = REACH * float((np.maximum.reduceat(best.end, firsts) - np.minimum.reduceat(best.start, firsts)).mean())
        in_reach = min(2 * reach / (float(np.ptp(best.start)) + 1), 1)
        child_work = int(CHILD * max(in_reach * shop.op_count, min(shop.op_count, 20)))
        rate = min(max(1 / shop.job_count, MILD), WARM)
        # In a real population the best plan so far joins late, or its relatives would crowd out the newcomers.
        joins_at, owed = (0.0 if breeder.size < 4 else 0.6), 0
        piece = min(int(work / 4) + 1, STEP_WORK)
        for progress in worker.stage(work, piece=piece):
            radius = worker.scheduler.mean_duration * (1 - progress)
            if progress >= joins_at:
                joins_at = progress + 0.1
                self._annealer.load(worker.best, worker.penalty)
                breeder.adopt(radius)
            # One child of a large shop takes several steps.
            owed += piece
            if owed > 0:
                owed -= breeder.breed(owed, child_work, rate, radius, reach)
            worker.watch(breeder)
            yield from worker.spend(piece)
        worker.flush()
