"""The search for jobs of several operations: found a population of schedules, and breed it."""

from __future__ import annotations

import numpy as np

from lrcore.arrays import Plan
from lrcore.search.breeder import Breeder
from lrcore.search.gaps import GapFiller
from lrcore.search.graph_moves import GraphAnnealer
from lrshop.solver.bargaining import Bargainer, can_negotiate
from lrshop.solver.lane import STEP_WORK, WORK_PER_PLANNED_OPERATION, Lane, Steps

# Amounts of work are per operation.
FIRST_POLISH = 3_000
FIRST_EPOCH = 40_000
FOUNDER_PER_JOB = 2_000
LEAST_FOUNDER = 40_000
LONGEST_EPOCH_PER_JOB = 1_000_000
CHILD = 2_000

EPOCH_GROWTH = 5
FOUNDING_SHARE = 0.5
LONE_SHARE = 0.75
LARGEST_POPULATION = 30
LEAST_CHILDREN_PER_JOB = 3
POLISH_SHARE = 0.1
HOT = 0.05
LOOSEST, TIGHTEST = (0.07, 0.7), (5, 15)
RADIUS = 1
REACH = 1.5


def search_routed(lane: Lane) -> Steps:
    """Work in epochs of growing length, so that a good plan comes early and a long budget is still used well."""
    search, shop = _Search(lane), lane.scheduler.shop
    yield from search.polish(lane.best, FIRST_POLISH * shop.op_count, 0.3 if lane.board.old else 0.1)
    work = float(FIRST_EPOCH * shop.op_count)
    while True:
        lane.tighten_penalty()
        # The last epoch takes all that is left.
        yield from search.epoch(work if 3 * work < lane.work_left else max(lane.work_left, STEP_WORK))
        work = min(EPOCH_GROWTH * work, LONGEST_EPOCH_PER_JOB * shop.job_count * shop.op_count)


class _Search:
    def __init__(self, lane: Lane) -> None:
        scheduler, old = lane.scheduler, lane.board.old
        self._lane, self._shop = lane, scheduler.shop
        self._annealer = GraphAnnealer(scheduler.shop, lane.seed())
        self._annealer.temperature = 0.03 * scheduler.tick_cost * scheduler.mean_duration
        self._filler = GapFiller(scheduler.shop, scheduler.ticks_per_cost)
        self._is_stable = old is not None and old.stability > 0
        if old is not None and self._is_stable:
            self._annealer.keep_near(old.machine, old.start, old.stability)
        self._bargainer = Bargainer(lane, self._filler) if can_negotiate(scheduler, lane.best) else None

    def polish(self, plan: Plan, work: float, share: float = 1.0, first_rate: float = 0.01) -> Steps:
        self._annealer.load(plan, self._lane.penalty)
        yield from self._lane.spend(WORK_PER_PLANNED_OPERATION * self._shop.op_count)
        yield from self._lane.anneal(self._annealer, work, first_rate, 0.0005, share)

    def epoch(self, work: float) -> Steps:
        lane, shop = self._lane, self._shop
        if self._is_stable:
            # Repacking a child moves most operations, so only the annealer can stay near the old plan.
            yield from self.polish(lane.best, work, first_rate=lane.random.choice((0.003, 0.03)))
            return
        founder_work = max(FOUNDER_PER_JOB * shop.job_count, LEAST_FOUNDER) * shop.op_count
        size = int(min(max(FOUNDING_SHARE * work / founder_work, 1), LARGEST_POPULATION))
        founder_work = min(founder_work * 1.5, (LONE_SHARE if size == 1 else FOUNDING_SHARE) * work / size)
        breeder = Breeder(self._annealer, self._filler, size + 1, lane.seed())
        for _ in range(size):
            yield from self._found(founder_work, LONE_SHARE if size == 1 else 0.5, alone=size == 1)
            breeder.adopt(0)
        work -= size * founder_work
        if work > LEAST_CHILDREN_PER_JOB * shop.job_count * WORK_PER_PLANNED_OPERATION * shop.op_count:
            yield from self._breed(breeder, work)
        else:
            yield from self.polish(lane.best, work, first_rate=0.005)

    def _found(self, work: float, share: float, *, alone: bool) -> Steps:
        """Leave a new schedule in the annealer."""
        lane = self._lane
        if self._bargainer is None:
            yield from self.polish(self._dispatch(alone), work, share, HOT)
            return
        first, last = (low * (high / low) ** lane.random.random() for low, high in (LOOSEST, TIGHTEST))
        plan = yield from self._bargainer.negotiate((1 - POLISH_SHARE) * work, share, (first, last))
        yield from self.polish(plan, POLISH_SHARE * work, share)

    def _dispatch(self, alone: bool) -> Plan:
        """Return a plan to anneal: a random rule's with noisy weights, or the best at hand for a lone founder."""
        lane, scheduler, guide = self._lane, self._lane.scheduler, self._lane.board.guide
        if alone:
            if guide is not None:
                lane.offer(scheduler.in_order(*self._filler.arrange(guide)))
                lane.offer(scheduler.without_delay(guide))
            return lane.best
        rule = lane.random.choice(scheduler.rules())
        urgency, latest_start = scheduler.priorities(rule)
        noise = np.array([lane.random.gauss(0, 0.5) for _ in range(self._shop.job_count)])
        return scheduler.by_urgency(urgency + noise[scheduler.arrays.op_job], latest_start, rule)

    def _breed(self, breeder: Breeder, work: float) -> Steps:
        lane, shop, best = self._lane, self._shop, self._lane.best
        firsts = shop.arrays.job_first_op[:-1]
        reach = REACH * float((np.maximum.reduceat(best.end, firsts) - np.minimum.reduceat(best.start, firsts)).mean())
        in_reach = min(2 * reach / (float(np.ptp(best.start)) + 1), 1)
        child_work = int(CHILD * max(in_reach * shop.op_count, min(shop.op_count, 20)))
        rate = min(max(1 / shop.job_count, 0.01), HOT)
        # The best plan so far joins late, or its relatives would crowd out the newcomers.
        joins_at, owed = (0.0 if breeder.size < 4 else 0.6), 0
        for progress in lane.stage(work):
            radius = RADIUS * lane.scheduler.mean_duration * (1 - progress)
            if progress >= joins_at:
                joins_at = progress + 0.1
                self._annealer.load(lane.best, lane.penalty)
                breeder.adopt(radius)
            owed += STEP_WORK
            if owed > 0:
                owed -= breeder.breed(owed, child_work, rate, radius, reach)
            lane.watch(breeder)
            yield
        lane.flush()
