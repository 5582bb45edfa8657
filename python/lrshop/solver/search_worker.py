"""The schedule's side of the default method: dispatch rules, then the search that suits the shop."""

from __future__ import annotations

from time import perf_counter

from lrcore.shop.features import LIMITS_WAITING, Feature
from lrshop.heuristics.dispatch import Scheduler
from lrshop.heuristics.initial import OldPlan
from lrshop.heuristics.searches import search_for
from lrshop.heuristics.worker import STEP_WORK, SharedState, Steps, Worker
from lrshop.solver.monitor import Monitor

RULE_WORK_PER_OPERATION = 500
SHARE_FOR_RULES = 0.1
SHARE_FOR_RULES_IF_SMALL = 0.03
"""Below the size that is guided, any search soon overtakes all rules."""
REMEMBERED_STEPS = 200
LEAST_GUIDED_OPERATIONS = 1_000
UNGUIDED = LIMITS_WAITING | Feature.EARLINESS | Feature.MAKESPAN
FAR_BEHIND = 1.5


class SearchWorker:
    """Runs a worker's search a step at a time, and learns how long a step takes."""

    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self._steps = _search(worker)
        self._step_seconds, self._count = 2.5e-3, 4

    def allow_steps(self, steps: float) -> None:
        self.worker.work_left = steps * STEP_WORK

    def allow_seconds(self, seconds: float) -> None:
        self.allow_steps(seconds / self._step_seconds)

    def step(self) -> None:
        began = perf_counter()
        next(self._steps)
        self.worker.work_left -= STEP_WORK
        self._count = min(self._count + 1, REMEMBERED_STEPS)
        self._step_seconds += (perf_counter() - began - self._step_seconds) / self._count


def search_alone(scheduler: Scheduler, monitor: Monitor, old: OldPlan | None, seed: int) -> None:
    """Search in the calling thread, with no bound, through the iteration just granted and all further ones."""
    assert monitor.plan is not None
    worker = Worker(scheduler, SharedState(monitor.plan, monitor.rank, old, proving=False), seed, 0, 1)
    search, budget = SearchWorker(worker), monitor.rules.iterations
    while True:
        if budget is None:
            search.allow_seconds(monitor.seconds_left())
        else:
            search.allow_steps(budget - monitor.iteration + 1)
        search.step()
        monitor.offer_plan(worker.best)
        if not monitor.next_iteration():
            break
    worker.flush()
    monitor.offer_plan(worker.best)


def _search(worker: Worker) -> Steps:
    shop, old = worker.scheduler.shop, worker.shared.old
    steps = search_for(worker.scheduler, old)(worker)
    if worker.index == worker.count - 1:
        yield from _try_rules(worker)
        if shop.op_count >= LEAST_GUIDED_OPERATIONS and not shop.arrays.features & UNGUIDED:
            steps = _between_guides(worker, steps)
    yield from steps


def _between_guides(worker: Worker, steps: Steps) -> Steps:
    """Dispatch by each new set of the relaxation's starts, until that falls far behind the search."""
    guide = None
    for _ in steps:
        yield
        if (latest := worker.shared.guide) is not guide and latest is not None:
            guide, plan = latest, worker.scheduler.by_guide(latest)
            worker.offer(plan)
            yield from worker.spend(RULE_WORK_PER_OPERATION * len(latest))
            if worker.score(plan) > FAR_BEHIND * worker.score(worker.best):
                break
    yield from steps


def _try_rules(worker: Worker) -> Steps:
    rules, size = worker.scheduler.rules()[1:], worker.scheduler.shop.op_count
    each = RULE_WORK_PER_OPERATION * size + 50_000
    share = SHARE_FOR_RULES if size >= LEAST_GUIDED_OPERATIONS else SHARE_FOR_RULES_IF_SMALL
    for rule in rules[: int(min(len(rules), share * worker.work_left / each + 2))]:
        worker.offer(worker.scheduler.by_rule(rule))
        yield from worker.spend(each)
