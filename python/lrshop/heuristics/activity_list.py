"""The fallback: simulated annealing over an activity list, which supports every feature."""

from __future__ import annotations

from dataclasses import dataclass

from lrcore.construct.list_annealer import ListAnnealer
from lrcore.shop.arrays import Plan
from lrcore.shop.features import EVERY_FEATURE, Feature
from lrshop.heuristics.worker import STEP_WORK, WORK_PER_PLANNED_OPERATION, Steps, Worker

SUPPORTS = EVERY_FEATURE


@dataclass(frozen=True)
class Parameters:
    first_epoch: float = 100_000
    """Work for each operation."""
    growth: float = 4
    longest_epoch: float = 2e7
    job_order_share: float = 0.4
    """Of an epoch, for the order of whole jobs."""
    # Shares of the moves that go uphill.
    hot: float = 0.05
    warm: float = 0.02
    cold: float = 0.001


TUNING = Parameters()


def search_lists(worker: Worker) -> Steps:
    """Anneal in epochs of growing length: first the order of whole jobs, then that of single operations."""
    scheduler, shop, old = worker.scheduler, worker.scheduler.shop, worker.shared.old
    annealer = ListAnnealer(shop, worker.seed(), scheduler.ticks_per_cost)
    annealer.temperature = 0.1 * scheduler.tick_cost * scheduler.mean_duration
    keeps_near = old is not None and old.stability > 0
    if old is not None and keeps_near:
        annealer.keep_near(old.machine, old.start, old.stability)
    work = TUNING.first_epoch * shop.op_count
    while True:
        worker.tighten_penalty()
        work = max(worker.work_left, STEP_WORK) if worker.work_left < 3 * work else work
        plan, rest = worker.best, work
        if Feature.ROUTES in shop.arrays.features and shop.job_count > 1 and not keeps_near:
            annealer.job_share, rest = 1, work * (1 - TUNING.job_order_share)
            annealer.load(scheduler.order_by_jobs(plan.start), worker.penalty)
            yield from worker.anneal(annealer, work - rest, TUNING.hot, TUNING.cold, TUNING.job_order_share)
            plan = annealer.best_plan()
            if worker.score(plan) > 1.1 * worker.score(worker.best):
                plan = worker.best
        yield from _anneal_operations(worker, annealer, plan, rest, holds=keeps_near)
        work = min(TUNING.growth * work, TUNING.longest_epoch * shop.op_count)


def _anneal_operations(worker: Worker, annealer: ListAnnealer, plan: Plan, work: float, *, holds: bool) -> Steps:
    shop, order = worker.scheduler.shop, worker.scheduler.order_by(plan.start)
    annealer.job_share = 0.3
    annealer.load(order, worker.penalty)
    # Left to itself, the decoder may not find the plan again.
    if annealer.current > worker.score(plan):
        holds = holds or Feature.EARLINESS in shop.arrays.features
        annealer.load(order, worker.penalty, plan.machine, plan.start if holds else None, plan.option)
    yield from worker.spend(2 * WORK_PER_PLANNED_OPERATION * shop.op_count)
    yield from worker.anneal(annealer, work, TUNING.warm, TUNING.cold)
