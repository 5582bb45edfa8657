"""The default method's outer loop: a bound worker and some search workers work in rounds, and meet between them."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from time import perf_counter

from lrcore.shop.arrays import Plan
from lrshop.exact.branch_and_bound import BranchAndBound
from lrshop.heuristics.dispatch import Scheduler
from lrshop.heuristics.initial import OldPlan
from lrshop.heuristics.worker import SharedState, Worker
from lrshop.model.prices import PriceCurve
from lrshop.solver.bound_worker import BoundWorker
from lrshop.solver.monitor import Monitor
from lrshop.solver.neighbourhood_worker import NeighbourhoodWorker
from lrshop.solver.options import Options
from lrshop.solver.search_worker import SearchWorker

STEPS_PER_ITERATION = 2
LONGEST_ROUND = 0.02
MOST_ITERATIONS_PER_ROUND = 4
STEP_SECONDS = 1.5e-3
STALL_FACTOR = 2
"""The search has stalled once the solve is this many times as old as the search's last find."""
ROUND_GROWTH = 8
"""Early news is worth the most, so a round takes at most the work so far divided by this."""

Task = Callable[[], None]


class Portfolio:
    """Each thread runs a worker. The first worker proves for as long as that pays, and all others search.

    Workers share nothing within a round, and report in a fixed order after it. Under an iteration budget a round is a
    fixed number of steps, so the clock decides nothing.
    """

    def __init__(
        self,
        scheduler: Scheduler,
        monitor: Monitor,
        options: Options,
        old: OldPlan | None,
        warm: list[PriceCurve] | None,
    ) -> None:
        assert monitor.plan is not None
        self._monitor, self._threads = monitor, options.threads
        self._shared = SharedState(monitor.plan, monitor.rank, old, prices=warm or [])
        self._bound_worker = BoundWorker(scheduler.arrays, warm, options.threads)
        self._found_at = self._longest_proof_step = 0.0
        self._proof_steps, self._proof_seconds = 20.0, 20 * STEP_SECONDS
        schedulers = [scheduler, *(Scheduler(scheduler.shop) for _ in range(1, options.threads))]
        workers = [Worker(own, self._shared, options.seed, n, options.threads) for n, own in enumerate(schedulers)]
        kind = NeighbourhoodWorker if NeighbourhoodWorker.suits(workers[0]) else SearchWorker
        self._search_workers = [kind(worker) for worker in workers]

    def run(self) -> None:
        """Work through the iteration that the monitor has just granted, and all further ones."""
        monitor = self._monitor
        try:
            with ThreadPoolExecutor(max(self._threads - 1, 1), "lrshop") as pool:
                while monitor.stop_reason is None:
                    iterations = self._iterations_in_round()
                    first, *others = self._plan_round(iterations)
                    futures = [pool.submit(task) for task in others]
                    first()
                    for future in futures:
                        future.result()
                    self._meet()
                    while iterations and monitor.next_iteration():
                        iterations -= 1
        finally:
            for search_worker in self._search_workers:
                search_worker.worker.flush()
                if isinstance(search_worker, NeighbourhoodWorker):
                    search_worker.close()
            self._collect()
            if (general := self._bound_worker.general) is not None:
                monitor.offer_bound(general.close())
            monitor.prices = self._bound_worker.prices()

    def _iterations_in_round(self) -> int:
        """Counted steps differ in length, so workers that met after every iteration would often wait for each other."""
        number, budget = self._monitor.iteration, self._monitor.rules.iterations
        if budget is None:
            return 1
        return max(1, min(MOST_ITERATIONS_PER_ROUND, number // ROUND_GROWTH, budget - number + 1))

    def _plan_round(self, iterations: int) -> list[Task]:
        """Return each worker's work for the next round."""
        monitor, best, first = self._monitor, self._shared.best, self._search_workers[0]
        workers: list[list[Task]] = [[search_worker.step] for search_worker in self._search_workers]
        age, steps_left = self._age(), self._steps_left()
        has_stalled = age > STALL_FACTOR * self._found_at
        if self._bound_worker.takes_round(best, age, steps_left, search_has_stalled=has_stalled):
            workers[0] = [partial(self._prove, best)]
        general = self._bound_worker.general
        for helper in range(1, self._threads):
            if general is not None and general.can_use(helper):
                workers[helper] = [partial(self._help, general, helper)]
        if self._threads == 1:
            workers[0].append(first.step)
        # The first worker plans its search as if the bound worker's present claim would last.
        searching = 1 - self._bound_worker.claim / (2 if self._threads == 1 else 1)
        shares = [max(searching, 0.5), *[1.0] * (self._threads - 1)]
        if monitor.rules.iterations is not None:
            steps = STEPS_PER_ITERATION * len(workers[0]) * (monitor.rules.iterations - monitor.iteration + 1)
            for search_worker, share in zip(self._search_workers, shares, strict=True):
                search_worker.allow_steps(share * steps)
            return [partial(self._take_steps, worker * iterations) for worker in workers]
        left, now = monitor.seconds_left(), perf_counter()
        for search_worker, share in zip(self._search_workers, shares, strict=True):
            search_worker.allow_seconds(share * left)
        until = now + min(LONGEST_ROUND, (now - monitor.rules.started) / ROUND_GROWTH, left)
        return [partial(self._work_until, worker, until) for worker in workers]

    def _age(self) -> float:
        """Return about how many steps each thread has taken. Under an iteration budget the clock has no say."""
        rules = self._monitor.rules
        if rules.iterations is not None:
            return STEPS_PER_ITERATION * self._monitor.iteration
        return (perf_counter() - rules.started) / STEP_SECONDS

    def _steps_left(self) -> float:
        """Return about how many steps the bound worker could still take."""
        monitor = self._monitor
        if monitor.rules.iterations is not None:
            return STEPS_PER_ITERATION * (monitor.rules.iterations - monitor.iteration + 1)
        seconds = max(self._proof_seconds_left(), 0.0) / (2 if self._threads == 1 else 1)
        return seconds * self._proof_steps / self._proof_seconds

    def _proof_seconds_left(self) -> float:
        """A node of a large problem cannot be paused, so none is begun that would overrun the time limit."""
        return self._monitor.seconds_left() - self._longest_proof_step

    def _help(self, general: BranchAndBound, helper: int) -> None:
        if general.can_use(helper) and self._proof_seconds_left() >= 0:
            general.help(helper)
        else:
            self._search_workers[helper].step()

    def _prove(self, best: Plan) -> None:
        general, began = self._bound_worker.general, perf_counter()
        steps = general.steps_taken if general else 0.0
        if self._proof_seconds_left() < 0 or not self._bound_worker.step(best):
            self._search_workers[0].step()
        elif general and general.steps_taken > steps:
            seconds = perf_counter() - began
            self._proof_steps += general.steps_taken - steps
            self._proof_seconds += seconds
            self._longest_proof_step = max(seconds, 0.9 * self._longest_proof_step)

    def _take_steps(self, tasks: list[Task]) -> None:
        for step in tasks * STEPS_PER_ITERATION:
            if not self._monitor.must_stop():
                step()

    def _work_until(self, tasks: list[Task], until: float) -> None:
        """Share the time evenly among the worker's tasks."""
        began = perf_counter()
        for n, step in enumerate(tasks, 1):
            while not self._monitor.must_stop():
                step()
                if perf_counter() >= began + (until - began) * n / len(tasks):
                    break

    def _collect(self) -> None:
        self._monitor.offer_bound(self._bound_worker.bound())
        for search_worker in self._search_workers:
            if (plan := search_worker.worker.take_find()) is not None and self._monitor.offer_plan(plan):
                self._found_at = self._age()
        for plan in self._bound_worker.take_plans():
            self._monitor.offer_plan(plan)

    def _meet(self) -> None:
        monitor, bound_worker, shared = self._monitor, self._bound_worker, self._shared
        self._collect()
        assert monitor.plan is not None
        shared.best, shared.bound = monitor.plan, monitor.bound.value
        if bound_worker.review(monitor.plan) and shared.proving:
            shared.guide, shared.prices, shared.proving = (
                bound_worker.starts(),
                bound_worker.prices(),
                not bound_worker.converged,
            )
            shared.has_useful_prices |= bound_worker.has_useful_prices
