"""A memetic search for jobs of several operations, with simulated annealing as its local search.

Initial solutions come from the augmented Lagrangian heuristic. lrcore/graph/memetic.pyx has the operators.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrcore.graph.gaps import GapFiller
from lrcore.graph.grid import is_rounded, lay_grid
from lrcore.graph.memetic import MemeticSearch
from lrcore.graph.moves import GraphAnnealer
from lrcore.shop.arrays import Plan
from lrcore.shop.features import Feature
from lrcore.shop.timing import Shop
from lrshop.heuristics.graph.augmented_lagrangian import FROM_BOUND, AugmentedLagrangianHeuristic
from lrshop.heuristics.graph.reinsertion import can_reinsert, polish_by_reinsertion
from lrshop.heuristics.worker import STEP_WORK, WORK_PER_PLANNED_OPERATION, Steps, Worker

SUPPORTS = (
    Feature.ROUTES
    | Feature.MAKESPAN
    | Feature.MAX_TARDINESS
    | Feature.OPTION_COST
    | Feature.OPERATION_RELEASE
    | Feature.LEAVES
    | Feature.LINKS
)


class Construction(NamedTuple):
    """How an initial solution's work is split. The cruder the Lagrangian model, the more is left for the annealer."""

    effort: float
    lagrangian_share: float
    lagrangian_work: float
    """The Lagrangian heuristic gets this much for each operation, even if that is more than its share."""
    first_rate: float


@dataclass(frozen=True)
class MemeticParameters:
    """Amounts of work are for each operation. A rate is the share of the annealer's moves that go uphill."""

    first_polish: int = 3_000
    longest_wait_for_prices: int = 60_000
    share_for_waiting: float = 0.35
    first_epoch: int = 40_000
    epoch_growth: int = 5
    longest_epoch_per_job: int = 1_000_000
    largest_population: int = 30

    least_initial_work: int = 40_000
    initial_work_per_job: int = 2_000
    initial_share: float = 0.5
    lone_initial_share: float = 0.75
    """The share of an epoch for its initial solution, if it has only one."""
    least_lagrangian_work: int = 8_000
    most_lagrangian_share: float = 0.8
    on_exact_grid: Construction = Construction(1, 0.8, 0, 0.02)  # noqa: RUF009
    on_rounded_grid: Construction = Construction(1.5, 0.4, 100_000, 0.1)  # noqa: RUF009
    with_setups_or_options: Construction = Construction(5, 0.15, 10_000, 0.1)  # noqa: RUF009

    child_work: int = 2_000
    least_children_per_job: int = 3
    least_population_for_reinsertion: int = 12
    reinsertion_share: float = 0.02
    """Before the best plan joins a large population, its jobs are reinserted for this share of the work."""
    radius: float = 1
    """Members first differ by at least this many mean durations in a mean start."""
    reach: float = 1.5
    """A child is annealed this many mean flow times either side of its change."""

    hot: float = 0.1
    warm: float = 0.05
    mild: float = 0.01
    cold: float = 0.0005
    work_to_cool_from_hot: int = 100_000


PARAMETERS = MemeticParameters()


def suits(shop: Shop) -> bool:
    """Tell whether the features are supported, no link leads to a pin, and options that take no time are free."""
    arrays = shop.arrays
    links = np.diff(arrays.op_first_arc) - np.diff(arrays.op_first_pred) * (1 - arrays.op_past)
    return (
        arrays.features in SUPPORTS
        and not (arrays.op_pinned * links).any()
        and not arrays.option_cost[arrays.option_duration == 0].any()
    )


def search_routed(worker: Worker) -> Steps:
    """Work in epochs of growing length, so that a good plan comes early and a long budget is still used well."""
    search, shop, p = _Search(worker), worker.scheduler.shop, PARAMETERS
    # Without good prices, the Lagrangian heuristic does worse than a dispatch rule.
    latest = (1 - p.share_for_waiting) * worker.work_left
    for _ in range(p.longest_wait_for_prices // p.first_polish):
        yield from search.polish(worker.best, p.first_polish * shop.op_count, p.share_for_waiting, p.mild / 3)
        if worker.shared.has_useful_prices or worker.work_left < latest:
            break
    work = p.first_epoch * search.construction.effort * shop.op_count
    while True:
        worker.tighten_penalty()
        is_last = worker.work_left < 4 * work
        yield from search.epoch(max(worker.work_left, STEP_WORK) if is_last else work, is_last=is_last)
        work = min(p.epoch_growth * work, p.longest_epoch_per_job * shop.job_count * shop.op_count)


class _Search:
    """``share`` is everywhere the most of the worker's remaining budget that a stage may take."""

    def __init__(self, worker: Worker) -> None:
        scheduler = worker.scheduler
        self._worker, self._shop = worker, scheduler.shop
        self._annealer = GraphAnnealer(scheduler.shop, worker.seed())
        self._annealer.temperature = 0.03 * scheduler.tick_cost * scheduler.mean_duration
        self._filler = GapFiller(scheduler.shop, scheduler.ticks_per_cost)
        grid = lay_grid(self._shop, worker.best, scheduler.ticks_per_cost)
        self._lagrangian = None if grid is None else AugmentedLagrangianHeuristic(worker, grid, FROM_BOUND)
        if scheduler.shop.has_setups or len(scheduler.arrays.option_center) > self._shop.op_count:
            self.construction = PARAMETERS.with_setups_or_options
        elif grid is not None and is_rounded(self._shop, grid.step):
            self.construction = PARAMETERS.on_rounded_grid
        else:
            self.construction = PARAMETERS.on_exact_grid

    def polish(self, plan: Plan, work: float, share: float, first_rate: float) -> Steps:
        self._annealer.load(plan, self._worker.penalty)
        yield from self._worker.spend(WORK_PER_PLANNED_OPERATION * self._shop.op_count)
        yield from self._worker.anneal(self._annealer, work, first_rate, PARAMETERS.cold, share)

    def epoch(self, work: float, *, is_last: bool) -> Steps:
        """Build a population, and evolve it."""
        worker, shop, p = self._worker, self._shop, PARAMETERS
        if work < p.least_lagrangian_work * shop.op_count:
            yield from self.polish(worker.best, work, 1, worker.random.choice((p.mild / 3, p.mild, 3 * p.mild)))
            return
        enough = max(p.initial_work_per_job * shop.job_count, p.least_initial_work) * shop.op_count
        enough = int(enough * self.construction.effort)
        size = int(min(max(p.initial_share * work / enough, 1), p.largest_population))
        share = p.lone_initial_share if size == 1 else p.initial_share
        initial_work = min(1.5 * enough, share * work / size)
        population = MemeticSearch(self._annealer, self._filler, size + 1, worker.seed())
        for _ in range(size):
            yield from self._construct(initial_work, share, alone=size == 1)
            population.add_member(0)
        # The budget is only an estimate. A stage that is given too much hurries to end with it.
        work = max(1.5 * worker.work_left, STEP_WORK) if is_last else work - size * initial_work
        if work > p.least_children_per_job * shop.job_count * WORK_PER_PLANNED_OPERATION * shop.op_count:
            yield from self._evolve(population, work)
        else:
            yield from self.polish(worker.best, work, 1, p.mild / 2)

    def _construct(self, work: float, share: float, *, alone: bool) -> Steps:
        """Leave a new schedule in the annealer."""
        p, ops = PARAMETERS, self._shop.op_count
        if self._lagrangian is None:
            yield from self.polish(self._best_with_guide() if alone else self._noisy_dispatch(), work, share, p.hot)
            return
        _, part, least_work, rate = self.construction
        part = min(max(part, least_work * ops / work), p.most_lagrangian_share)
        plan = yield from self._lagrangian.run(part * work, part * share)
        # A short annealing could not recover from much heat.
        rate = min(rate, max(2 * p.mild, p.hot * (1 - part) * work / (p.work_to_cool_from_hot * ops)))
        yield from self.polish(plan, (1 - part) * work, share, rate)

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

    def _evolve(self, population: MemeticSearch, work: float) -> Steps:
        worker, shop, best, p = self._worker, self._shop, self._worker.best, PARAMETERS
        firsts = shop.arrays.job_first_op[:-1]
        flow_times = np.maximum.reduceat(best.end, firsts) - np.minimum.reduceat(best.start, firsts)
        reach = p.reach * float(flow_times.mean())
        in_reach = min(2 * reach / (float(np.ptp(best.start)) + 1), 1)
        child_work = int(p.child_work * max(in_reach * shop.op_count, min(shop.op_count, 20)))
        rate = min(max(1 / shop.job_count, p.mild), p.warm)
        # The best plan so far joins a real population late, or its offspring would crowd out the other members.
        joins_at, owed = (0.0 if population.size < 4 else 0.6), 0
        piece = min(int(work / 4) + 1, STEP_WORK)
        for progress in worker.stage(work, piece=piece):
            radius = p.radius * worker.scheduler.mean_duration * (1 - progress)
            if progress >= joins_at:
                joins_at = progress + 0.1
                if population.size >= p.least_population_for_reinsertion and can_reinsert(shop):
                    worker.flush()
                    yield from polish_by_reinsertion(worker, p.reinsertion_share * work)
                self._annealer.load(worker.best, worker.penalty)
                population.add_member(radius)
            # One child of a large shop takes several steps.
            owed += piece
            if owed > 0:
                owed -= population.evolve(owed, child_work, rate, radius, reach)
            worker.watch(population)
            yield from worker.spend(piece)
        worker.flush()
