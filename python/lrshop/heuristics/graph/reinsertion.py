"""The search for shops in which work cannot wait: blocking, maximum lags, and links with a maximum.

Nearly every move of one operation deadlocks such a shop, so whole jobs are taken out and inserted again, as in the
iterated greedy algorithm of Pranzo and Pacciarelli (2016). Simulated annealing decides which results are kept.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from lrcore.graph.alternative import has_job_costs
from lrcore.graph.insertion import MOST_OPERATIONS_OF_A_JOB
from lrcore.graph.modes import Modes, has_fixed_arcs
from lrcore.graph.reinsertion import ReinsertionAnnealer
from lrcore.shop.arrays import NEVER
from lrcore.shop.features import EVERY_FEATURE, LIMITS_WAITING, Feature
from lrcore.shop.timing import Shop
from lrshop.heuristics.worker import STEP_WORK, Steps, Worker

SUPPORTS = EVERY_FEATURE & ~(Feature.EARLINESS | Feature.RESOURCES | Feature.SETUP_NEEDS)


@dataclass(frozen=True)
class ReinsertionParameters:
    """Amounts of work are for each operation. A rate is the share of the moves that go uphill."""

    most_operations: int = 5_000
    """Each insertion retimes the whole shop."""
    most_job_tails: int = 250_000
    """If jobs have costs, each insertion also finds the longest path from every operation to every job."""
    first_run: int = 100_000
    run_growth: int = 8
    longest_run_per_job: int = 500_000
    first_rate: float = 0.07
    last_rate: float = 0.008
    first_temperature: float = 0.3
    """In the cost of delaying a job by a mean duration."""
    far: float = 0.3
    """The share of insertions that try the whole timeline, in a shop of up to ``jobs_in_view`` jobs."""
    jobs_in_view: int = 30
    polishing_temperature: float = 0.1
    polishing_rate: float = 0.01


PARAMETERS = ReinsertionParameters()


def suits(shop: Shop) -> bool:
    return bool(shop.arrays.features & LIMITS_WAITING) and can_reinsert(shop)


def can_reinsert(shop: Shop) -> bool:
    """Tell whether the shop is small enough, its arcs have fixed lengths, and no past operation still blocks."""
    arrays = shop.arrays
    successor_is_past = np.repeat(arrays.op_past, np.diff(arrays.op_first_pred))
    return (
        arrays.features in SUPPORTS
        and shop.op_count <= PARAMETERS.most_operations
        and (shop.job_count * shop.op_count <= PARAMETERS.most_job_tails or not has_job_costs(shop))
        and int(np.diff(arrays.job_first_op).max()) <= MOST_OPERATIONS_OF_A_JOB
        and not ((arrays.op_blocking & arrays.op_past)[arrays.pred_op] > successor_is_past).any()
        and has_fixed_arcs(shop)
    )


def search_blocking(worker: Worker) -> Steps:
    """Anneal in runs of growing length, each from the best schedule. Build one first, if there is none."""
    scheduler, p = worker.scheduler, PARAMETERS
    shop, modes = scheduler.shop, Modes(scheduler.shop)
    far = p.far * min(p.jobs_in_view / shop.job_count, 1)
    annealer, work = ReinsertionAnnealer(modes, worker.seed(), far=far), float(p.first_run * shop.op_count)
    while True:
        annealer.load(modes.of_plan(worker.best), worker.best.start)
        yield from worker.spend(100 * shop.op_count)
        if annealer.best == math.inf:
            yield from _construct(worker, annealer)
        if annealer.best < math.inf:
            annealer.temperature = p.first_temperature * scheduler.tick_cost * scheduler.mean_duration
            next_work = min(p.run_growth * work, p.longest_run_per_job * shop.job_count * shop.op_count)
            is_last = worker.work_left < work + next_work
            yield from _anneal(worker, annealer, max(worker.work_left, STEP_WORK) if is_last else work, p.first_rate)
            work = next_work


def polish_by_reinsertion(worker: Worker, work: float) -> Steps:
    """Anneal the best plan at a low temperature, for another search whose moves do not reach these schedules."""
    scheduler, modes = worker.scheduler, Modes(worker.scheduler.shop)
    annealer = ReinsertionAnnealer(modes, worker.seed())
    annealer.load(modes.of_plan(worker.best), worker.best.start)
    annealer.temperature = PARAMETERS.polishing_temperature * scheduler.tick_cost * scheduler.mean_duration
    if annealer.best < math.inf:
        yield from _anneal(worker, annealer, work, PARAMETERS.polishing_rate)


def _construct(worker: Worker, annealer: ReinsertionAnnealer) -> Steps:
    """Insert the jobs in about the order of the best plan, until one finds no place."""
    arrays, start = worker.scheduler.arrays, worker.best.start
    noise = np.random.default_rng(worker.seed()).random(arrays.job_count)
    job_start = start[arrays.job_first_op[:-1]]
    annealer.clear(start)
    for job in np.argsort(job_start + noise * float(np.ptp(start) + 1) * worker.random.random() ** 2).tolist():
        began = annealer.work
        placed = annealer.place(job) < math.inf or annealer.place(job, NEVER) < math.inf
        yield from worker.spend(annealer.work - began)
        if not placed:
            return


def _anneal(worker: Worker, annealer: ReinsertionAnnealer, work: float, first_rate: float) -> Steps:
    p, piece, until = PARAMETERS, min(int(work / 20) + 1, STEP_WORK), annealer.work
    for progress in worker.stage(work, piece=piece):
        # One move in a large shop can take several pieces.
        until += piece
        annealer.anneal(until - annealer.work, first_rate * (p.last_rate / first_rate) ** progress)
        if worker.best.violation or annealer.best < worker.best.cost:
            worker.offer(annealer.best_plan())
        yield from worker.spend(piece)
