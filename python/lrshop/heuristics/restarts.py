"""The search for shops with shifts, crews or long setups: the augmented Lagrangian heuristic with restarts.

An order that misses its evening pays for a night or a weekend, so what matters is which orders are late. Local moves
hardly change that, nor which family a machine runs when. Each run of the augmented Lagrangian heuristic chooses these
anew, and a local search polishes its plan.
"""

from __future__ import annotations

from dataclasses import dataclass

from lrcore.graph.families import weighty_families
from lrcore.graph.grid import lay_grid
from lrcore.graph.moves import GraphAnnealer
from lrcore.shop.arrays import Plan
from lrcore.shop.features import EVERY_FEATURE, LIMITS_WAITING, Feature
from lrcore.shop.timing import Shop
from lrshop.heuristics.dispatch import Scheduler
from lrshop.heuristics.graph import memetic
from lrshop.heuristics.graph.augmented_lagrangian import FROM_BOUND, FROM_NO_PRICES, AugmentedLagrangianHeuristic
from lrshop.heuristics.polish import Polisher
from lrshop.heuristics.stability import pull_home
from lrshop.heuristics.worker import STEP_WORK, WORK_PER_PLANNED_OPERATION, Steps, Worker

SUPPORTS = EVERY_FEATURE & ~(LIMITS_WAITING | Feature.EARLINESS)


@dataclass(frozen=True)
class RestartParameters:
    """Amounts of work are for each operation. Temperatures are in a typical operation's delay of one job."""

    least_operations: int = 40
    first_run: float = 70_000
    longest_run: float = 3_000_000
    growth: float = 1.12
    least_run: float = 5_000
    polish_share: float = 0.3
    promising: float = 1.3
    """A run's plan is polished if it costs at most this many times the best."""
    last_polish_share: float = 0.1
    """Of the whole budget."""
    warm: float = 0.2
    cold: float = 0.01
    graph_share: float = 0.0
    """Of a polish, for the graph annealer, which moves whole batches."""
    graph_rates: tuple[float, float] = (0.04, 0.0005)


PARAMETERS = RestartParameters()
WITH_CAMPAIGNS = RestartParameters(
    first_run=400_000,
    growth=1.5,
    least_run=50_000,
    polish_share=0.55,
    promising=2,
    last_polish_share=0.15,
    warm=0.6,
    cold=0.04,
    graph_share=0.5,
)


def has_campaigns(scheduler: Scheduler) -> bool:
    return len(weighty_families(scheduler.arrays, scheduler.ticks_per_cost).center) > 0


def suits(shop: Shop) -> bool:
    curves = shop.arrays.job_curve
    has_job_costs = any(curves[name].any() for name in ("linear", "squared", "step", "flow", "peak"))
    return shop.arrays.features in SUPPORTS and shop.op_count >= PARAMETERS.least_operations and has_job_costs


def search_by_restarts(worker: Worker) -> Steps:
    scheduler, shop, old = worker.scheduler, worker.scheduler.shop, worker.shared.old
    p = WITH_CAMPAIGNS if has_campaigns(scheduler) else PARAMETERS
    polisher = Polisher(scheduler, worker.best, old, worker.seed())
    unit, grid = polisher.unit_temperature, lay_grid(shop, worker.best, scheduler.ticks_per_cost)
    moves_batches = p.graph_share > 0 and memetic.suits(shop) and not (old and old.is_firm)
    graph = GraphAnnealer(shop, worker.seed()) if moves_batches else None
    kept = p.last_polish_share * min(worker.work_left, 100 * p.longest_run * shop.op_count)
    work = p.first_run * shop.op_count
    starts = (FROM_NO_PRICES, FROM_BOUND)
    runs = {} if grid is None else {start: AugmentedLagrangianHeuristic(worker, grid, start) for start in starts}

    def within_budget(work: float) -> float:
        return max(min(work, worker.work_left), STEP_WORK)

    def anneal(plan: Plan, work: float, share: float, first: float = p.warm) -> Steps:
        polisher.load(plan, worker.penalty)
        yield from worker.spend(2 * WORK_PER_PLANNED_OPERATION * shop.op_count)
        yield from worker.anneal(polisher.annealer, work, first * unit, min(first, p.cold) * unit, share)

    def polish(plan: Plan, work: float, share: float) -> Steps:
        if graph is not None:
            graph.load(plan, worker.penalty)
            graph.temperature = p.cold * unit
            yield from worker.anneal(graph, p.graph_share * work, *p.graph_rates, p.graph_share * share)
            plan, work = worker.plan_of(graph), (1 - p.graph_share) * work
        yield from anneal(plan, work, share)

    if old is not None:
        yield from anneal(worker.best, min(kept, work), p.last_polish_share)
    while True:
        worker.tighten_penalty()
        left = worker.work_left - kept
        if runs and left >= p.least_run * shop.op_count:
            run, share = left if left < 2 * work else work, min(left / worker.work_left, 1) if left < 1e300 else 1
            lagrangian = runs[FROM_NO_PRICES if shop.has_downtime or not worker.shared.prices else FROM_BOUND]
            plan = yield from lagrangian.run((1 - p.polish_share) * run, (1 - p.polish_share) * share)
            if worker.score(plan) <= p.promising * worker.score(worker.best):
                yield from polish(plan, p.polish_share * run, share)
        elif old is not None and old.stability > 0:
            yield from polish(worker.best, within_budget(2 * kept if runs else work), 0.5)
            worker.offer(pull_home(scheduler, worker.best, old))
            yield from anneal(worker.best, within_budget(work), 1, old.stability / 4 / unit)
        else:
            yield from polish(worker.best, within_budget(2 * kept if runs else work), 1)
        work = min(p.growth * work, p.longest_run * shop.op_count)
