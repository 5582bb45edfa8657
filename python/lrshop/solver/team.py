"""The default method's outer loop: a prover and some searchers work in rounds, and meet between them."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from time import perf_counter

from lrcore.arrays import Floats, Plan
from lrshop.prices import PriceCurve
from lrshop.solver.dispatch import Scheduler
from lrshop.solver.lane import Board, Lane
from lrshop.solver.monitor import Monitor
from lrshop.solver.opening import OldPlan
from lrshop.solver.options import Options
from lrshop.solver.prover import Prover
from lrshop.solver.searcher import Searcher

STEPS_PER_ITERATION = 2
LONGEST_ROUND = 0.02
MOST_ITERATIONS_PER_ROUND = 4
MOST_OPERATIONS_WITH_CASES = 1_250
ROUND_GROWTH = 8
"""Early news is worth the most, so a round takes at most the work so far divided by this."""

Task = Callable[[], None]


class Team:
    """Each thread runs a lane. The first lane proves for as long as that pays, and all others search.

    Lanes share nothing within a round, and report in a fixed order after it. Under an iteration budget a round is a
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
        self._board = Board(monitor.plan, monitor.rank, old, prices=warm or [])
        self._prover = Prover(scheduler.arrays, warm)
        self._tried_starts: Floats | None = None
        schedulers = [scheduler, *(Scheduler(scheduler.shop) for _ in range(1, options.threads))]
        self._searchers = [
            Searcher(Lane(own, self._board, options.seed, index, options.threads))
            for index, own in enumerate(schedulers)
        ]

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
            for searcher in self._searchers:
                searcher.lane.flush()
            self._collect()
            monitor.prices = self._prover.prices()

    def _iterations_in_round(self) -> int:
        """Counted steps differ in length, so lanes that met after every iteration would often wait for each other."""
        number, budget = self._monitor.iteration, self._monitor.rules.iterations
        if budget is None:
            return 1
        return max(1, min(MOST_ITERATIONS_PER_ROUND, number // ROUND_GROWTH, budget - number + 1))

    def _plan_round(self, iterations: int) -> list[Task]:
        """Return each lane's work for the next round."""
        monitor, best, first = self._monitor, self._board.best, self._searchers[0]
        lanes: list[list[Task]] = [[searcher.step] for searcher in self._searchers]
        if self._prover.takes_round(best):
            lanes[0] = [partial(self._prove, best)]
        if self._threads == 1:
            lanes[0].append(first.step)
        # The first lane plans its search as if the prover's present claim would last.
        searching = 1 - self._prover.claim / (2 if self._threads == 1 else 1)
        shares = [max(searching, 0.5), *[1.0] * (self._threads - 1)]
        if monitor.rules.iterations is not None:
            steps = STEPS_PER_ITERATION * len(lanes[0]) * (monitor.rules.iterations - monitor.iteration + 1)
            for searcher, share in zip(self._searchers, shares, strict=True):
                searcher.allow_steps(share * steps)
            return [partial(self._take_steps, lane * iterations) for lane in lanes]
        left, now = monitor.seconds_left(), perf_counter()
        for searcher, share in zip(self._searchers, shares, strict=True):
            searcher.allow_seconds(share * left)
        until = now + min(LONGEST_ROUND, (now - monitor.rules.started) / ROUND_GROWTH, left)
        return [partial(self._work_until, lane, until) for lane in lanes]

    def _prove(self, best: Plan) -> None:
        if not self._prover.step(best):
            self._searchers[0].step()
        elif self._prover.converged and len(best.start) <= MOST_OPERATIONS_WITH_CASES:
            self._try_latest_case()

    def _try_latest_case(self) -> None:
        """Deep in a proof by cases, the relaxation's schedule is nearly feasible, and often the optimum."""
        starts, lane = self._prover.starts(), self._searchers[0].lane
        if starts is not None and starts is not self._tried_starts:
            self._tried_starts = starts
            lane.offer(lane.scheduler.in_order(starts))
            lane.offer(lane.scheduler.without_delay(starts))

    def _take_steps(self, tasks: list[Task]) -> None:
        for step in tasks * STEPS_PER_ITERATION:
            if not self._monitor.must_stop():
                step()

    def _work_until(self, tasks: list[Task], until: float) -> None:
        """Share the time evenly among the lane's tasks."""
        began = perf_counter()
        for n, step in enumerate(tasks, 1):
            while not self._monitor.must_stop():
                step()
                if perf_counter() >= began + (until - began) * n / len(tasks):
                    break

    def _collect(self) -> None:
        self._monitor.offer_bound(self._prover.bound())
        for searcher in self._searchers:
            if (plan := searcher.lane.take_find()) is not None:
                self._monitor.offer_plan(plan)

    def _meet(self) -> None:
        monitor, prover, board = self._monitor, self._prover, self._board
        self._collect()
        assert monitor.plan is not None
        board.best, board.bound = monitor.plan, monitor.bound.value
        if prover.review(monitor.plan) and board.proving:
            board.guide, board.prices, board.proving = prover.starts(), prover.prices(), not prover.converged
            board.has_useful_prices |= prover.has_useful_prices
