"""The schedule's side of the default method."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import perf_counter

from lrcore.arrays import Floats, Plan
from lrcore.search.graph_moves import GraphAnnealer
from lrcore.search.sequence_moves import SequenceAnnealer
from lrshop.solver.dispatch import Scheduler
from lrshop.solver.opening import OldPlan

STEP_WORK = 1_000_000


@dataclass
class Board:
    best: Plan
    rank: Callable[[Plan], tuple[float, float]]
    is_warm: bool
    guide: Floats | None = None
    guide_rounds: int = 0


class Searcher:
    def __init__(
        self, scheduler: Scheduler, board: Board, old: OldPlan | None, seed: int, lane: int, lanes: int
    ) -> None:
        self.scheduler, self.board, self.old, self.lane, self.lanes = scheduler, board, old, lane, lanes
        self.seed = seed * 1000 + lane
        self.found: list[Plan] = []
        self.work_left = math.inf
        self.program = self._search()
        self.annealer = None
        self.reported = math.inf

    def allow(self, work: float) -> None:
        self.work_left = work

    def allow_seconds(self, seconds: float) -> None:
        self.work_left = seconds * 1e9

    def step(self) -> None:
        next(self.program)

    def report(self) -> list[Plan]:
        if self.annealer is not None and self.annealer.best < min(
            self.reported, self.board.rank(self.board.best)[1] + self.penalty * self.board.best.overrun
        ):
            self.reported = self.annealer.best
            self.found.append(self._best())
        found, self.found = self.found, []
        return found

    def _best(self) -> Plan:
        machine, start = self.annealer.best_schedule()
        return self.scheduler.in_order(start, machine, start)

    def _search(self) -> Iterator[None]:
        shop = self.scheduler.shop
        if self.lane:
            self.scheduler = Scheduler(shop)
        scheduler, rng = self.scheduler, random.Random(self.seed)
        size = shop.op_count
        if self.lane == self.lanes - 1:
            for n, rule in enumerate(scheduler.rules()[1:]):
                self.found.append(scheduler.by_rule(rule))
                if size * (n % 8 + 1) > 2000:
                    yield
        stable = self.old is not None and self.old.stability
        annealer = (SequenceAnnealer if size == shop.job_count and not stable else GraphAnnealer)(
            shop, rng.getrandbits(64)
        )
        if stable:
            annealer.keep_near(self.old.machine, self.old.start, self.old.stability)
        annealer.temperature = 0.1 * scheduler.tick_cost * scheduler.mean_duration
        self.penalty = 100 * scheduler.tick_cost
        length = 20_000 * size + STEP_WORK
        while True:
            if self.board.guide is not None:
                self.found += [scheduler.in_order(self.board.guide), scheduler.without_delay(self.board.guide)]
            start = min([self.board.best, *self.found], key=self.board.rank)
            if start.overrun:
                self.penalty = min(4 * self.penalty, 1e9 * scheduler.tick_cost)
            annealer.load(start, self.penalty)
            self.annealer, self.reported = annealer, annealer.best
            progress, hot = 0.0, rng.choice([0.1, 0.03, 0.01])
            while progress < 1:
                annealer.anneal(STEP_WORK, hot * (0.0005 / hot) ** progress)
                progress += max(STEP_WORK / length, (1 - progress) * STEP_WORK / max(self.work_left, 1))
                yield
            self.found.append(self._best())
            length *= 1.5
