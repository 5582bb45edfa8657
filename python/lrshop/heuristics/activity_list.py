"""The fallback: simulated annealing over an activity list, which supports every feature."""

from __future__ import annotations

from dataclasses import dataclass

from lrcore.construct.list_annealer import ListAnnealer
from lrcore.shop.features import EVERY_FEATURE, Feature
from lrshop.heuristics.polish import Polisher
from lrshop.heuristics.worker import STEP_WORK, WORK_PER_PLANNED_OPERATION, Steps, Worker

SUPPORTS = EVERY_FEATURE


@dataclass(frozen=True)
class ActivityListParameters:
    """Amounts of work are for each operation. Temperatures are in a typical operation's delay of one job."""

    first_epoch: float = 100_000
    growth: float = 4
    longest_epoch: float = 2e7
    job_order_share: float = 0.5
    """Of an epoch, for the order of whole jobs."""
    hot: float = 2
    warm: float = 0.3
    cold: float = 0.02


PARAMETERS = ActivityListParameters()


def search_lists(worker: Worker) -> Steps:
    """Anneal in epochs of growing length: first the order of whole jobs, then that of single operations."""
    p, scheduler, shop, old = PARAMETERS, worker.scheduler, worker.scheduler.shop, worker.shared.old
    polisher = Polisher(scheduler, worker.best, old, worker.seed())
    annealer, unit, work = polisher.annealer, polisher.unit_temperature, p.first_epoch * shop.op_count
    has_job_order = Feature.ROUTES in shop.arrays.features and shop.job_count > 1 and not (old and old.stability)
    while True:
        worker.tighten_penalty()
        work = max(worker.work_left, STEP_WORK) if worker.work_left < 3 * work else work
        plan, rest = worker.best, work
        if has_job_order and isinstance(annealer, ListAnnealer):
            annealer.job_share, rest = 1, work * (1 - p.job_order_share)
            annealer.load(scheduler.order_by_jobs(plan.start), worker.penalty)
            yield from worker.anneal(annealer, work - rest, p.hot * unit, p.warm * unit / 2, p.job_order_share)
            plan = annealer.best_plan()
            if worker.score(plan) > 1.1 * worker.score(worker.best):
                plan = worker.best
        polisher.load(plan, worker.penalty)
        yield from worker.spend(2 * WORK_PER_PLANNED_OPERATION * shop.op_count)
        yield from worker.anneal(annealer, rest, p.warm * unit * worker.random.choice((0.3, 1, 3)), p.cold * unit)
        work = min(p.growth * work, p.longest_epoch * shop.op_count)
