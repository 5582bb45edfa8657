"""The default method's outer loop: a prover and some searchers work in rounds, and meet between them."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from time import perf_counter

from lrcore.arrays import Plan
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


class Team:
    """Each thread is a lane. The first lane proves while the bound still rises, and all others search.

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
        self._monitor, self._threads, self._warm = monitor, options.threads, warm
        self._board = Board(monitor.plan, monitor.rank, old, prices=warm or [])
        self._scheduler, self._seed = scheduler, options.seed
        self._searchers: list[Searcher] = []
        self._arrays = scheduler.arrays
        self._prover: Prover | None = None
        self._proving_rounds = self._guide_rounds = 0

    def run(self) -> None:
        monitor = self._monitor
        with ThreadPoolExecutor(max(self._threads - 1, 1), "lrshop") as pool:
            try:
                while monitor.next_iteration():
                    first, *others = self._plan_round()
                    futures = [pool.submit(task) for task in others]
                    first()
                    for future in futures:
                        future.result()
                    self._meet()
            finally:
                monitor.stop_reason = monitor.stop_reason or "interrupted"
                for searcher in self._searchers:
                    searcher.lane.flush()
                if self._prover is not None:
                    self._collect(self._prover)
                    monitor.prices = self._prover.prices()

    def _hire(self, index: int) -> Searcher:
        scheduler = Scheduler(self._scheduler.shop) if index else self._scheduler
        return Searcher(Lane(scheduler, self._board, self._seed, index, self._threads))

    def _plan_round(self) -> list[Callable[[], None]]:
        """Return each lane's work for the next round."""
        monitor, best = self._monitor, self._board.best
        if self._prover is None:
            self._prover = Prover(self._arrays, best, self._warm)
            self._searchers = [self._hire(index) for index in range(self._threads)]
        proving = self._prover.has_work(best)
        self._proving_rounds += proving
        prove = partial(self._prove, self._prover, best, self._searchers[0])
        if self._threads == 1:
            lanes = [[prove if proving else self._searchers[0].step, self._searchers[0].step]]
        else:
            lanes = [[searcher.step] for searcher in self._searchers]
            if proving:
                lanes[0] = [prove]
        if monitor.rules.iterations is not None:
            steps = STEPS_PER_ITERATION * (monitor.rules.iterations - monitor.iteration + 1)
            for searcher in self._searchers:
                searcher.allow_steps(steps * (2 if self._threads == 1 else 1))
            return [partial(self._take_steps, lane) for lane in lanes]
        left, now = monitor.seconds_left(), perf_counter()
        for searcher in self._searchers:
            searcher.allow_seconds(left)
        until = now + min(LONGEST_ROUND, (now - monitor.rules.started) / 8, left)
        return [partial(self._work_until, lane, until) for lane in lanes]

    @staticmethod
    def _prove(prover: Prover, best: Plan, otherwise: Searcher) -> None:
        if not prover.step(best):
            otherwise.step()

    def _take_steps(self, lane: list[Callable[[], None]]) -> None:
        for step in lane * STEPS_PER_ITERATION:
            if not self._monitor.must_stop():
                step()

    def _work_until(self, lane: list[Callable[[], None]], until: float) -> None:
        """Share the time evenly among the lane's jobs."""
        began = perf_counter()
        for n, step in enumerate(lane, 1):
            step()
            while perf_counter() < began + (until - began) * n / len(lane) and not self._monitor.must_stop():
                step()

    def _collect(self, prover: Prover) -> None:
        for bound in prover.bounds():
            self._monitor.offer_bound(bound)
        for searcher in self._searchers:
            if (plan := searcher.lane.take_find()) is not None:
                self._monitor.offer_plan(plan)

    def _meet(self) -> None:
        monitor, prover, board = self._monitor, self._prover, self._board
        assert prover is not None
        self._collect(prover)
        assert monitor.plan is not None
        board.best, board.bound = monitor.plan, monitor.bound.value
        rounds, was_proving = self._proving_rounds, board.proving
        board.proving = not prover.converged
        if was_proving and (rounds > self._guide_rounds * 1.3 or not board.proving):
            board.guide, board.prices, self._guide_rounds = prover.starts(), prover.prices(), rounds
