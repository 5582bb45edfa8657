"""A thread's search where waits are limited: large neighbourhoods take turns with the search that suits the shop."""

from __future__ import annotations

from lrcore.shop.features import Feature
from lrshop.exact.engine import fits_engine
from lrshop.exact.neighbourhood import Neighbourhoods
from lrshop.heuristics.worker import Worker
from lrshop.solver.search_worker import SearchWorker

TIGHT = Feature.MAX_LAG | Feature.CYCLES | Feature.BLOCKING
"""With these, most changes to a plan are infeasible, so it pays to make them under propagation."""
MOST_OPERATIONS = 400
FIRST_SHARE, LEAST_SHARE, MOST_SHARE = 0.5, 0.15, 0.85
LEARNING = 0.15
"""A new best plan moves the share of the turns this far towards the search that found it."""


class NeighbourhoodWorker(SearchWorker):
    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self._neighbourhoods: Neighbourhoods | None = None
        self._share, self._credit = FIRST_SHARE, 0.0

    @staticmethod
    def suits(worker: Worker) -> bool:
        arrays, old = worker.scheduler.arrays, worker.shared.old
        keeps_near = old is not None and old.stability > 0
        return (
            bool(arrays.features & TIGHT)
            and not keeps_near
            and arrays.op_count <= MOST_OPERATIONS
            and fits_engine(arrays)
        )

    def allow_steps(self, steps: float) -> None:
        super().allow_steps(steps * (1 - self._share))

    def step(self) -> None:
        worker, before = self.worker, self.worker.best
        is_its_turn, self._credit = divmod(self._credit + self._share, 1)
        if is_its_turn:
            self._neighbourhoods = self._neighbourhoods or Neighbourhoods(worker.scheduler.arrays, worker.seed())
            if (plan := self._neighbourhoods.step(before)) is not None:
                worker.offer(plan)
        else:
            super().step()
        if worker.best is not before and not worker.best.violation:
            self._share += LEARNING * ((MOST_SHARE if is_its_turn else LEAST_SHARE) - self._share)

    def close(self) -> None:
        if self._neighbourhoods is not None:
            self._neighbourhoods.close()
